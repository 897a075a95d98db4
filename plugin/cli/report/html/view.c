#include "report/html/view.h"

#include "base/escape.h"

#include <libxml/entities.h>
#include <string.h>

struct view {
    GHashTable *texts;
    GHashTable *lists; /* of arrays of views; NULL until there is one */
};

view *view_new(void)
{
    view *one = g_new0(view, 1);
    one->texts = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
    return one;
}

void view_free(view *whole)
{
    g_hash_table_unref(whole->texts);
    if (whole->lists)
        g_hash_table_unref(whole->lists);
    g_free(whole);
}

void view_text(view *one, const char *name, const char *text)
{
    if (text && *text)
        g_hash_table_insert(one->texts, (void *)name, g_utf8_make_valid(text, -1));
}

void view_format(view *one, const char *name, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    view_text(one, name, text);
}

void view_take(view *one, const char *name, GString *text)
{
    g_hash_table_insert(one->texts, (void *)name, g_string_free(text, FALSE));
}

void view_number(view *one, const char *name, uint64_t number)
{
    view_format(one, name, "%" G_GUINT64_FORMAT, number);
}

void view_count(view *one, const char *name, uint64_t count)
{
    if (count)
        view_number(one, name, count);
}

void view_flag(view *one, const char *name, bool is_set)
{
    view_count(one, name, is_set);
}

view *view_add(view *parent, const char *list)
{
    if (!parent->lists)
        parent->lists =
            g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_ptr_array_unref);
    GPtrArray *views = g_hash_table_lookup(parent->lists, list);
    if (!views) {
        views = g_ptr_array_new_with_free_func((GDestroyNotify)view_free);
        g_hash_table_insert(parent->lists, (void *)list, views);
    }
    view *added = view_new();
    g_ptr_array_add(views, added);
    return added;
}

static void append_text(GString *out, const char *text)
{
    g_autoptr(GString) visible = g_string_new(NULL);
    append_terminal(visible, text);
    xmlChar *escaped = xmlEncodeSpecialChars(NULL, (const xmlChar *)visible->str);
    g_assert(escaped);
    g_string_append(out, (const char *)escaped);
    xmlFree(escaped);
}

/* The template is ours, so a fault in it is an assertion. Sections of one name do not nest. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as the template's sections
static void render(const view *one, const char *at, const char *end, GString *out)
{
    for (const char *open; (open = g_strstr_len(at, end - at, "{{"));) {
        g_string_append_len(out, at, open - at);
        const char *close = strstr(open, "}}");
        g_assert(close);
        const char sign = open[2];
        const char *start = open + (g_ascii_isalpha(sign) ? 2 : 3);
        g_autofree char *name = g_strndup(start, (gsize)(close - start));
        const char *text = g_hash_table_lookup(one->texts, name);
        at = close + 2;
        if (sign == '#' || sign == '^') {
            g_autofree char *closer = g_strconcat("{{/", name, "}}", NULL);
            const char *stop = g_strstr_len(at, end - at, closer);
            g_assert(stop);
            const GPtrArray *list = one->lists ? g_hash_table_lookup(one->lists, name) : NULL;
            for (guint i = 0; sign == '#' && list && i < list->len; i++)
                render(list->pdata[i], at, stop, out);
            if (!list && (sign == '#') == (text != NULL))
                render(one, at, stop, out);
            at = stop + strlen(closer);
        } else if (text && sign == '&') {
            g_string_append(out, text);
        } else if (text) {
            append_text(out, text);
        }
    }
    g_string_append_len(out, at, end - at);
}

void view_render(const view *whole, const char *template, GString *out)
{
    render(whole, template, template + strlen(template), out);
}

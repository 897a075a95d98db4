#include "report/view.h"

#include "base/output.h"

#include <libxml/entities.h>

typedef struct slot {
    struct slot *next;
    const char *name;
    const char *text;
    MC_LIST(view) list;
} slot;

static slot *find(const view *one, const char *name)
{
    slot *found = one->slots;
    while (found && strcmp(found->name, name) != 0)
        found = found->next;
    return found;
}

static slot *add_slot(view *one, const char *name, const char *text)
{
    return one->slots = MC_MAKE(one->arena, slot, .next = one->slots, .name = name, .text = text);
}

void view_text(view *one, const char *name, const char *text)
{
    if (text && *text)
        add_slot(one, name, mc_copy_text(one->arena, mc_str(text)));
}

void view_format(view *one, const char *name, const char *format, ...)
{
    MC_FORMAT_ARGUMENTS(text, format);
    view_text(one, name, text);
}

void view_take(view *one, const char *name, GString *text)
{
    add_slot(one, name, mc_take(one->arena, text).at);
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
    slot *owner = find(parent, list);
    if (!owner)
        owner = add_slot(parent, list, NULL);
    return MC_ADD(parent->arena, owner->list, view, .arena = parent->arena);
}

static const char *escape(mc_arena *arena, const char *text)
{
    xmlChar *escaped = xmlEncodeSpecialChars(NULL, (const xmlChar *)text);
    g_assert(escaped);
    const char *kept = mc_copy(arena, mc_str((const char *)escaped)).at;
    xmlFree(escaped);
    return kept;
}

void view_lines(view *one, const char *name, const char *lines)
{
    view_text(one, name, escape(one->arena, lines));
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
        const slot *found = find(one, name);
        const char *text = found ? found->text : NULL;
        at = close + 2;
        if (sign == '#' || sign == '^') {
            g_autofree char *closer = g_strconcat("{{/", name, "}}", NULL);
            const char *stop = g_strstr_len(at, end - at, closer);
            g_assert(stop);
            for (const view *each = found ? found->list.first : NULL; sign == '#' && each; each = each->next)
                render(each, at, stop, out);
            if (sign == '#' ? text != NULL : !found)
                render(one, at, stop, out);
            at = stop + strlen(closer);
        } else if (text && sign == '&') {
            g_string_append(out, text);
        } else if (text) {
            g_autoptr(GString) visible = g_string_new(NULL);
            append_terminal(visible, text);
            g_string_append(out, escape(one->arena, visible->str));
        }
    }
    g_string_append_len(out, at, end - at);
}

void view_render(const view *whole, const char *template, GString *out)
{
    render(whole, template, template + strlen(template), out);
}

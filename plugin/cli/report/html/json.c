#include "report/html/parts.h"

GString *page_json_end(json_dumper *json)
{
    json_dumper_finish(json);
    g_autoptr(GString) plain = json->output_string;
    GString *safe = g_string_sized_new(plain->len);
    for (const char *at = plain->str; *at;) {
        const size_t size = strcspn(at, "<");
        g_string_append_len(safe, at, (gssize)size);
        at += size;
        if (*at) {
            g_string_append(safe, "\\u003c");
            at++;
        }
    }
    return safe;
}

void page_json_text(json_dumper *json, const char *text)
{
    g_autoptr(GString) visible = g_string_new(NULL);
    append_terminal(visible, text);
    json_dumper_value_string(json, text ? visible->str : NULL);
}

void page_json_member(json_dumper *json, const char *name, const char *text)
{
    if (!text)
        return;
    json_dumper_set_member_name(json, name);
    page_json_text(json, text);
}

void page_json_lines(json_dumper *json, const char *name, const char *text)
{
    g_autoptr(GString) visible = g_string_new(NULL);
    for (const char *at = text; *at;) {
        const size_t size = strcspn(at, "\n\t");
        const bool ends_in_crlf = size && at[size] == '\n' && at[size - 1] == '\r';
        g_autofree char *piece = g_strndup(at, size - ends_in_crlf);
        append_terminal(visible, piece);
        at += size;
        if (*at)
            g_string_append_c(visible, *at++);
    }
    json_dumper_set_member_name(json, name);
    json_dumper_value_string(json, visible->str);
}

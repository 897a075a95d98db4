#include "base/output.h"

static bool is_unsafe(gunichar c)
{
    const bool changes_direction = (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
    return c < 0x20 || (c >= 0x7f && c <= 0x9f) || changes_direction || c == 0xfffe || c == 0xffff;
}

/* `replacements` has an entry for each ASCII character. */
static void append_escaped(GString *out, const char *text, const char *const *replacements, bool is_json)
{
    for (; text && *text; text = g_utf8_next_char(text)) {
        const gunichar c = (guchar)*text < 0x80 ? (gunichar)*text : g_utf8_get_char(text);
        if (c < 0x80 && replacements[c])
            g_string_append(out, replacements[c]);
        else if (is_unsafe(c))
            g_string_append_printf(out, is_json || c > 0xff ? "\\u%04x" : "\\x%02x", c);
        else if (c < 0x80)
            g_string_append_c(out, *text);
        else
            g_string_append_unichar(out, c);
    }
}

void append_terminal(GString *out, const char *text)
{
    static const char *const none[0x80];
    append_escaped(out, text, none, false);
}

void append_line(GString *out, const char *format, ...)
{
    MC_FORMAT_ARGUMENTS(text, format);
    append_terminal(out, text);
    g_string_append_c(out, '\n');
}

void append_json(GString *out, const char *text)
{
    static const char *const escapes[0x80] = {['"'] = "\\\"", ['\\'] = "\\\\"};
    g_string_append(out, text ? "\"" : "null");
    append_escaped(out, text, escapes, true);
    if (text)
        g_string_append_c(out, '"');
}

void append_csv(GString *out, const char *text)
{
    static const char *const doubled[0x80] = {['"'] = "\"\""};
    const char *first = text ? text + strspn(text, " ") : "";
    g_string_append(out, *first && strchr("=+-@", *first) ? "\"'" : "\"");
    append_escaped(out, text, doubled, false);
    g_string_append_c(out, '"');
}

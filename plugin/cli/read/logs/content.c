#include "read/logs/logs.h"

#include "base/codec.h"

enum {
    MAX_TEXT_SIZE = 1 << 30
};

/* CR CR LF is what Windows makes of CRLF in text mode. A CR alone ends lines only if nothing else does. */
static bool mend_line_ends(GString *text)
{
    const mc_span all = {text->str, text->len};
    if (!mc_find_char(all, '\n') && mc_find_char(all, '\r')) {
        for (size_t i = 0; i < text->len; i++)
            if (text->str[i] == '\r')
                text->str[i] = '\n';
        return true;
    }
    if (!mc_find(all, mc_str("\r\r\n\r\r\n")))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < all.len; i++)
        if (!mc_starts(mc_skip(all, i), "\r\r\n"))
            text->str[kept++] = text->str[i];
    g_string_truncate(text, kept);
    return true;
}

text_content text_load(const input_file *file)
{
    text_content content = {.storage = g_string_new(NULL)};
    const char *cause = NULL;
    const load_state state = input_load(file, MAX_TEXT_SIZE, content.storage, &cause);
    content.state = state == LOADED_ALL ? FILE_WHOLE : state == LOADED_CUT ? FILE_CUT : FILE_FAILED;
    if (state == LOAD_FAILED)
        content.trouble = cause;
    else if (state == LOADED_TO_LIMIT)
        content.trouble = "text is read up to 1 GiB; split the file, and use --join";
    else if (state == LOADED_CUT)
        content.trouble = "its compressed data is cut short";

    const mc_span octets = {content.storage->str, content.storage->len};
    const char *charset = mc_wide_charset(octets);
    GString *converted = charset ? mc_to_utf8(octets, charset) : NULL;
    /* NULs at the start of a log, as after logrotate's copytruncate, do not make it UTF-32. */
    if (converted) {
        g_string_free(content.storage, TRUE);
        content.storage = converted;
        content.was_wide = true;
    } else if (charset && (uint8_t)octets.at[0] >= 0xfe) {
        content.state = FILE_FAILED;
        content.trouble = "it is not valid UTF-16; save it as UTF-8";
    }
    content.had_odd_line_ends = mend_line_ends(content.storage);
    content.text = (mc_span){content.storage->str, content.storage->len};
    content.text = mc_skip(content.text, mc_starts(content.text, "\xef\xbb\xbf") ? 3 : 0);
    return content;
}

#include "keys/files/key_file.h"

#include "base/codec.h"

#include <errno.h>
#include <glib/gstdio.h>

enum {
    MAX_FILE_SIZE = 256 << 20
};

void mc_secret_free(GString *text)
{
    mc_wipe(text->str, text->len);
    g_string_free(text, TRUE);
}

/* Not realloc, which would free the old octets unwiped. */
static GString *grow(GString *text)
{
    GString *larger = g_string_sized_new(text->allocated_len * 2);
    g_string_append_len(larger, text->str, (gssize)text->len);
    mc_secret_free(text);
    return larger;
}

GString *mc_secret_file_read(const char *path, const char **cause)
{
    FILE *file = g_fopen(path, "rb");
    if (!file) {
        /* Windows calls a folder forbidden, and a name that it cannot use an invalid argument. */
        const int error = errno;
        *cause = error == EINVAL ? "its name is not valid; look for quotes, or letters that are not in UTF-8"
                                 : g_strerror(g_file_test(path, G_FILE_TEST_IS_DIR) ? EISDIR : error);
        return NULL;
    }
    (void)setvbuf(file, NULL, _IONBF, 0);
    GString *text = g_string_sized_new(4096);
    while (!feof(file) && !ferror(file) && text->len < MAX_FILE_SIZE) {
        if (text->len + 1 == text->allocated_len)
            text = grow(text);
        text->len += fread(text->str + text->len, 1, text->allocated_len - text->len - 1, file);
    }
    text->str[text->len] = '\0';
    if (!feof(file)) {
        *cause = ferror(file) ? g_strerror(errno) : "it is too large";
        g_clear_pointer(&text, mc_secret_free);
    }
    (void)fclose(file);
    return text;
}

GString *mc_secret_to_utf8(GString *text, const char **cause)
{
    const mc_span octets = {text->str, text->len};
    const char *charset = mc_wide_charset(octets);
    if (charset) {
        GString *converted = mc_to_utf8(octets, charset);
        mc_secret_free(text);
        text = converted;
    }
    if (text && mc_find_char((mc_span){text->str, text->len}, '\0'))
        g_clear_pointer(&text, mc_secret_free);
    if (!text)
        *cause = "it is not text; save it as UTF-8 text or CSV";
    return text;
}

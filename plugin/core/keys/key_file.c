#include "keys/key_file.h"

#include "keys/key_columns.h"
#include "keys/secret_file.h"

#include <glib/gstdio.h>

struct mc_key_file {
    char *path;
    bool was_read;
    GStatBuf seen;
    GHashTable *complaints; /* already made */
};

typedef struct {
    mc_key_file *file;
    mc_store *store;
    const char *source;
    mc_complain complain;
    void *context;
    GPtrArray *preamble; /* complaints held back about what may be a title; NULL once entries begin */
    mc_key_columns columns;
} reader;

mc_key_file *mc_key_file_new(const char *path)
{
    mc_key_file *file = g_new0(mc_key_file, 1);
    file->path = g_strdup(path);
    file->complaints = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    return file;
}

void mc_key_file_free(mc_key_file *file)
{
    g_hash_table_unref(file->complaints);
    g_free(file->path);
    g_free(file);
}

static void complain_once(const reader *in, const char *message)
{
    if (g_hash_table_add(in->file->complaints, g_strdup(message)))
        in->complain(message, in->context);
}

static void end_preamble(reader *in, bool is_table)
{
    for (guint i = 0; in->preamble && !is_table && i < in->preamble->len; i++)
        complain_once(in, in->preamble->pdata[i]);
    g_clear_pointer(&in->preamble, g_ptr_array_unref);
}

static bool is_header_row(mc_span text, const mc_key_line *line)
{
    return line->cells->len >= 3 && mc_find_nocase(text, "key") && mc_find_nocase(text, "id") &&
           (mc_find_nocase(text, "label") || mc_find_nocase(text, "type"));
}

static void read_line(reader *in, mc_span text, uint32_t number, mc_key_line *line)
{
    if (in->preamble && mc_key_columns_read(&in->columns, text, line)) {
        end_preamble(in, true);
        return;
    }
    const char *cause = mc_key_columns_split(&in->columns, text, line);
    if (!cause && !line->cells->len)
        return;
    if (!cause)
        cause = mc_key_line_add(in->store, line, in->source, number);
    if (!cause || mc_looks_like_key(text))
        end_preamble(in, line->is_spreadsheet);
    if (!cause)
        return;

    g_autofree char *message = g_strdup_printf("%s:%u: %s", in->file->path, number, cause);
    if (!in->preamble)
        complain_once(in, message);
    else if (is_header_row(text, line))
        end_preamble(in, true);
    else
        g_ptr_array_add(in->preamble, g_steal_pointer(&message));
}

/* Undoes what editors do to text, in place and without changing its length. */
static void normalise(GString *text)
{
    static const struct {
        const char *from;
        const char *to;
    } replacements[] = {
        {"\xef\xbb\xbf", "   "}, /* byte-order mark */
        {"\xe2\x80\x8b", "   "}, /* zero-width space */
        {"\xc2\xa0", "  "},      /* no-break space */
        {"\xe2\x80\x9c", "  \""}, {"\xe2\x80\x9d", "\"  "},
    };
    for (size_t i = 0; i < text->len; i++) {
        char *at = text->str + i;
        if ((at[0] == '\r' && at[1] != '\n') || at[0] == '\x1a')
            at[0] = '\n';
        for (size_t r = 0; (uint8_t)at[0] >= 0x80 && r < G_N_ELEMENTS(replacements); r++)
            if (mc_starts(mc_octets(at, text->len - i), replacements[r].from))
                memcpy(at, replacements[r].to, strlen(replacements[r].to));
    }
}

static void read_text(reader *in, GString *text)
{
    normalise(text);
    mc_span rest = {text->str, text->len};
    while (in->file->was_read && rest.len && rest.at[rest.len - 1] != '\n')
        rest.len--;
    mc_key_line line = {.cells = g_array_new(FALSE, FALSE, sizeof(mc_cell)), .path = in->file->path};
    in->preamble = g_ptr_array_new_with_free_func(g_free);
    for (uint32_t number = 1; rest.len; number++)
        read_line(in, mc_next_line(&rest), number, &line);
    end_preamble(in, false);
    g_array_unref(line.cells);
}

static bool has_changed(mc_key_file *file)
{
    GStatBuf now = {0};
    /* A pipe can be read only once. */
    const bool is_file = g_stat(file->path, &now) == 0 && S_ISREG(now.st_mode);
    const bool differs = now.st_size != file->seen.st_size || now.st_mtime != file->seen.st_mtime ||
                         now.st_ino != file->seen.st_ino;
    file->seen = now;
    return !file->was_read || (is_file && differs);
}

mc_file_state mc_key_file_update(mc_key_file *file, mc_store *store, mc_complain complain, void *context)
{
    if (!has_changed(file))
        return MC_FILE_UNCHANGED;
    g_autofree char *name = g_filename_display_basename(file->path);
    reader in = {file, store, mc_copy(store->arena, mc_str(name)).at, complain, context, NULL, {0}};
    const char *cause = NULL;
    GString *text = mc_secret_file_read(file->path, &cause);
    if (text)
        text = mc_secret_to_utf8(text, &cause);
    if (text) {
        read_text(&in, text);
        mc_secret_free(text);
    } else {
        g_autofree char *message = g_strdup_printf("%s: cannot read the key file: %s", file->path, cause);
        complain_once(&in, message);
    }
    file->was_read = true;
    return cause ? MC_FILE_UNREADABLE : MC_FILE_READ;
}

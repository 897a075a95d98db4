#include "keys/files/key_file.h"

#include "base/system.h"
#include "keys/files/key_line.h"

struct mc_key_file {
    char *path;
    bool was_read;
    mc_file_status seen;
    GHashTable *complaints; /* already made */
};

typedef struct {
    mc_key_file *file;
    mc_store *store;
    const char *source;
    mc_complain complain;
    void *context;
    GPtrArray
        *preamble; /* complaints that are dropped if their lines are a title; NULL after the first entry */
    mc_key_columns columns;
} reader;

mc_key_file *mc_key_file_new(const char *path)
{
    return MC_OWN(mc_key_file, .path = g_strdup(path),
                  .complaints = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL));
}

void mc_key_file_free(mc_key_file *file)
{
    g_hash_table_unref(file->complaints);
    g_free(file->path);
    g_free(file);
}

const char *mc_key_file_path(const mc_key_file *file)
{
    return file->path;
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

/* A header that gives no order of columns, such as one with tabs. */
static bool is_header_row(mc_span text, const mc_key_line *line)
{
    if (line->cells->len < 3 || !mc_find_nocase(text, "key") || !mc_find_nocase(text, "id"))
        return false;
    return mc_find_nocase(text, "label") || mc_find_nocase(text, "type") ||
           mc_starts_nocase(g_array_index(line->cells, mc_cell, 0).text, "key");
}

/* Below a header, a line that starts with a label, a key ID or a number is an entry, however wrong the rest
 * is. */
static bool is_row(const reader *in, const mc_key_line *line)
{
    return in->columns.separator && line->cells->len > 1 &&
           (mc_key_line_starts_entry(line) ||
            mc_is_spreadsheet_number(g_array_index(line->cells, mc_cell, 0).text));
}

static void read_line(reader *in, mc_span text, uint32_t number, mc_key_line *line)
{
    if (in->preamble && mc_key_columns_read(&in->columns, text, line)) {
        /* Without a label column it may only be a title, so the real header can still follow. */
        if (in->columns.has_label)
            end_preamble(in, true);
        else
            g_ptr_array_set_size(in->preamble, 0);
        return;
    }
    const char *cause = mc_key_columns_split(&in->columns, text, line);
    if (!cause && !line->cells->len)
        return;
    if (!cause)
        cause = mc_key_line_add(in->store, line, in->source, number);
    if (!cause || mc_looks_like_key(text) || mc_key_line_has_key(line) || is_row(in, line))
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

/* Turns invisible characters, curly quotes and odd line ends into plain ones, in place. */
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

/* XML, as against a key file whose title happens to be in angle brackets. */
static bool is_kms_document(mc_span text)
{
    text = mc_trim(text);
    return mc_starts(text, "<?xml") ||
           (mc_starts(text, "<") && mc_find(text, mc_str("</")) && mc_find(text, mc_str("Kms")));
}

/* Takes over `octets`. */
static mc_file_state read_content(reader *in, GString *octets, const char **cause)
{
    const uint64_t entries = in->store->entries;
    const uint32_t users = in->store->users.count;
    GString *text = mc_secret_to_utf8(g_string_new_len(octets->str, (gssize)octets->len), cause);
    if (text)
        normalise(text);
    if (text && is_kms_document(mc_octets(text->str, text->len)))
        mc_store_add_kms_content(in->store, in->file->path, g_steal_pointer(&octets));
    else if (text)
        read_text(in, text);
    g_clear_pointer(&octets, mc_secret_free);
    g_clear_pointer(&text, mc_secret_free);
    if (*cause)
        return MC_FILE_UNREADABLE;
    const bool serves_other_keys = entries && in->store->users.count > users;
    return in->store->entries > entries || serves_other_keys ? MC_FILE_READ : MC_FILE_KEYLESS;
}

static bool has_changed(mc_key_file *file)
{
    const mc_file_status now = mc_file_status_of(file->path);
    const bool differs = now.size != file->seen.size || now.modified != file->seen.modified ||
                         now.identity != file->seen.identity;
    file->seen = now;
    /* A pipe can be read only once. */
    return !file->was_read || (now.is_regular && differs);
}

mc_file_state mc_key_file_update(mc_key_file *file, mc_store *store, mc_complain complain, void *context)
{
    if (!has_changed(file))
        return MC_FILE_UNCHANGED;
    g_autofree char *name = g_filename_display_basename(file->path);
    reader in = {file, store, mc_copy(store->arena, mc_str(name)).at, complain, context, NULL, {0}};
    const char *cause = NULL;
    GString *octets = mc_secret_file_read(file->path, &cause);
    const mc_file_state state = octets ? read_content(&in, octets, &cause) : MC_FILE_UNREADABLE;
    if (state == MC_FILE_UNREADABLE) {
        g_autofree char *message =
            mc_is_key_text(mc_str(file->path))
                ? g_strdup("a key was given in place of a key file's name; put it in a file")
                : g_strdup_printf("%s: cannot read the key file: %s", file->path, cause);
        complain_once(&in, message);
    }
    file->was_read = true;
    return state;
}

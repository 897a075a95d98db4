#include "keys/files/key_line.h"

#include "base/codec.h"

static const char NUMBER_ID[] = "the key ID is a number, as a spreadsheet makes of hex digits; format the "
                                "column as text and enter all 8 digits";

char mc_find_separator(mc_span text)
{
    text = mc_trim(text);
    size_t at = 0;
    while (at < text.len && !mc_is_blank(text.at[at]) && text.at[at] != ',' && text.at[at] != ';')
        at++;
    const mc_span rest = mc_trim(mc_skip(text, at));
    return (char)(mc_starts(rest, ",") || mc_starts(rest, ";") ? rest.at[0] : '\0');
}

/* The length of the quoted cell at the front of `text`, in which "" is a quote; 0 if it is not closed. */
static size_t quoted_length(mc_span text)
{
    for (size_t at = 1; at < text.len; at++)
        if (text.at[at] == '"' && (++at == text.len || text.at[at] != '"'))
            return at;
    return 0;
}

static size_t plain_length(mc_span text, char separator)
{
    size_t at = 0;
    while (at < text.len && text.at[at] != '#' &&
           (separator ? text.at[at] != separator : !mc_is_blank(text.at[at])))
        at++;
    return at;
}

const char *mc_key_line_split(mc_span text, char separator, mc_key_line *line)
{
    size_t column = 0;
    line->is_spreadsheet = separator != '\0';
    g_array_set_size(line->cells, 0);
    while ((text = mc_trim(text)).len && text.at[0] != '#') {
        if (separator && text.at[0] == separator) {
            text = mc_skip(text, 1);
            column++;
            continue;
        }
        /* Spreadsheets write ="0123" to keep digits as text. */
        text = mc_skip(text, mc_starts(text, "=\""));
        mc_cell cell = {.quoted = text.at[0] == '"', .column = column};
        const size_t len = cell.quoted ? quoted_length(text) : plain_length(text, separator);
        if (!len)
            return "a quotation mark is not closed";
        cell.text = mc_head(text, len);
        text = mc_skip(text, len);
        while (cell.quoted && mc_starts(cell.text, "\"") && mc_ends_nocase(cell.text, "\"") &&
               cell.text.len > 1)
            cell.text = mc_unwrap(cell.text, '"', '"');
        cell.text = mc_trim(cell.text);
        if (mc_starts(cell.text, "#"))
            break;
        if (cell.text.len)
            g_array_append_val(line->cells, cell);
    }
    return NULL;
}

bool mc_looks_like_key(mc_span text)
{
    size_t run = 0;
    for (size_t i = 0; i < text.len && run < 16; i++)
        if (text.at[i] != ':')
            run = g_ascii_isxdigit(text.at[i]) ? run + 1 : 0;
    return run >= 16;
}

bool mc_key_line_has_key(const mc_key_line *line)
{
    for (guint i = 0; i < line->cells->len; i++)
        if (mc_is_key_text(g_array_index(line->cells, mc_cell, i).text))
            return true;
    return false;
}

bool mc_name_may_be_key(mc_key_name name)
{
    uint8_t octets[4 * MC_MAX_KEY_SIZE];
    size_t hex_size = sizeof octets;
    size_t base64_size = sizeof octets;
    const bool may_be = name.kind == MC_NAME_TEXT &&
                        (mc_looks_like_key(name.text) || mc_is_key_text(name.text) ||
                         (mc_pasted_hex_into(name.text, octets, &hex_size) && hex_size >= 8) ||
                         (mc_ends_nocase(name.text, "=") &&
                          mc_base64_into(name.text, octets, &base64_size, NULL) && base64_size >= 16));
    mc_wipe(octets, sizeof octets);
    return may_be;
}

static const char *parse_name(mc_cell cell, bool is_spreadsheet, mc_key_name *name)
{
    uint8_t id[4];
    size_t len = sizeof id;
    if (mc_equals(cell.text, "*")) {
        *name = (mc_key_name){.kind = MC_NAME_NONE};
        return NULL;
    }
    if (mc_pasted_hex_into(cell.text, id, &len) && len == sizeof id) {
        *name = (mc_key_name){.kind = MC_NAME_ID, .id = (uint32_t)mc_big_endian(mc_octets(id, len))};
        return NULL;
    }
    if (mc_is_spreadsheet_number(cell.text) && (is_spreadsheet || !cell.quoted))
        return NUMBER_ID;
    *name = mc_key_name_parse(cell.text);
    if (name->kind == MC_NAME_TEXT && !cell.quoted)
        return "the key ID is not 8 hex digits, the base64 of 4 octets, a \"quoted name\" or *";
    return NULL;
}

/* Reads the key that starts at cell `*next`, and moves past it. Blanks split a plain line into cells, so hex
 * in groups of one size is joined again. */
static const char *parse_key(const mc_key_line *line, guint *next, mc_key *key)
{
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    const mc_cell *first = &cells[(*next)++];
    const char *cause = mc_key_text_read(first->text, key);
    const size_t group = mc_hex_group_size(first->text);
    if (!cause || !group || line->is_spreadsheet || !line->path)
        return cause;
    for (; *next < line->cells->len && mc_hex_group_size(cells[*next].text); ++*next)
        if (mc_hex_group_size(cells[*next].text) != group)
            return "the key length is wrong, or its groups of hex digits differ in length";
    return mc_key_text_read(mc_between(first->text.at, mc_end(cells[*next - 1].text)), key);
}

/* Reports show user IDs, so a key or a remark in that column must not be taken for one. */
static bool is_user_id(mc_span text)
{
    uint8_t octets[4 * MC_MAX_KEY_SIZE];
    size_t len = sizeof octets;
    const bool is_hex = mc_pasted_hex_into(text, octets, &len);
    mc_wipe(octets, sizeof octets);
    return !is_hex && (mc_find_char(text, ':') || mc_find_char(text, '@'));
}

/* User IDs are shown in reports, so a second copy of the key must not pass as part of one. */
static bool repeats_key(mc_span word, const mc_key *key)
{
    bool is_repeat = false;
    for (size_t at = 0; key && !is_repeat && at + key->size < word.len; at++) {
        if (at && g_ascii_isalnum(word.at[at - 1]) && word.at[at - 1] != 'x')
            continue;
        /* Its length in hex, and in base64 without padding. */
        const size_t lengths[] = {2 * key->size, (4 * key->size + 2) / 3};
        for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
            mc_key piece;
            is_repeat = is_repeat || (!mc_key_text_read(mc_head(mc_skip(word, at), lengths[i]), &piece) &&
                                      mc_same_secret(mc_key_octets(&piece), mc_key_octets(key)));
            mc_wipe(&piece, sizeof piece);
        }
    }
    return is_repeat;
}

static const char *add_user(mc_store *store, mc_key *key, mc_span word)
{
    word = mc_unwrap(word, '<', '>');
    if (!mc_is_text(word))
        return "a user ID is not UTF-8 and is ignored; save the file as UTF-8";
    if (repeats_key(word, key))
        return "a user ID holds the key itself and is ignored";
    if (!is_user_id(word))
        return word.len ? "a user ID is not a URI and is ignored; start a remark with #" : NULL;
    mc_store_add_user(store, key, word);
    return NULL;
}

/* A comma mostly stands between two user IDs, but it may be part of one. */
static const char *add_listed_users(mc_store *store, mc_key *key, mc_span word)
{
    word.len -= mc_ends_nocase(word, ",") || mc_ends_nocase(word, ";");
    bool is_list = true;
    for (mc_span rest = word; rest.at;)
        is_list = mc_find_char(mc_split(&rest, ','), '@') && is_list;
    const char *cause = is_list ? NULL : add_user(store, key, word);
    while (is_list && word.at) {
        const char *fault = add_user(store, key, mc_split(&word, ','));
        cause = fault ? fault : cause;
    }
    return cause;
}

static const char *add_users(mc_store *store, mc_key *key, const mc_key_line *line, guint first)
{
    const char *cause = NULL;
    for (guint i = first; i < line->cells->len; i++) {
        mc_span words = g_array_index(line->cells, mc_cell, i).text;
        for (mc_span word = mc_next_word(&words); word.len; word = mc_next_word(&words)) {
            const char *fault = add_listed_users(store, key, word);
            cause = fault ? fault : cause;
        }
    }
    return cause;
}

static const char *add_kms_file(mc_store *store, const mc_key_line *line, const char *source, uint32_t number)
{
    if (line->cells->len < 2)
        return "KMS needs the name of a file";
    /* In a plain key file the name runs to the end of the line, blanks and all. */
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    const bool is_one_cell = line->is_spreadsheet || !line->path || cells[1].quoted;
    const mc_span text =
        mc_between(cells[1].text.at, mc_end(cells[is_one_cell ? 1 : line->cells->len - 1].text));
    g_autofree char *name = g_strndup(text.at, text.len);
    g_autofree char *folder = g_path_get_dirname(line->path ? line->path : ".");
    g_autofree char *path = g_path_is_absolute(name) ? g_strdup(name) : g_build_filename(folder, name, NULL);
    if (!g_file_test(path, G_FILE_TEST_EXISTS))
        g_strdelimit(path, "\\", G_DIR_SEPARATOR);
    g_autofree char *where = g_strdup_printf("%s:%u", line->path ? line->path : source, number);
    mc_store_add_kms_file(store, path, where);
    return NULL;
}

static const char *add_rand(mc_store *store, const mc_key_line *line)
{
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    if (line->cells->len < 3)
        return "a key ID and the RAND in hex must follow RAND";
    mc_key_name name;
    const char *cause = parse_name(cells[1], line->is_spreadsheet, &name);
    if (cause || name.kind != MC_NAME_ID)
        return cause ? cause : "a RAND needs the ID of its key, as 8 hex digits";
    uint8_t octets[MC_MAX_RAND_SIZE];
    size_t size = 0;
    for (guint i = 2; i < line->cells->len; i++) {
        size_t len = sizeof octets - size;
        if (!mc_pasted_hex_into(cells[i].text, octets + size, &len))
            return "the RAND is not hex, or has an odd number of digits; start a remark with #";
        size += len;
    }
    if (size < MC_MIN_RAND_SIZE)
        return "the RAND is too short: it has at least 16 octets (32 hex digits)";
    mc_rands_add(&store->rands, name.id, mc_octets(octets, size), 0);
    return NULL;
}

static mc_key_type type_named(mc_span label)
{
    mc_key_type type = 0;
    while (type < MC_KEY_TYPE_COUNT && !mc_equals_nocase(label, mc_key_type_names[type]))
        type++;
    return type;
}

bool mc_is_key_type(mc_span word)
{
    return type_named(word) < MC_KEY_TYPE_COUNT;
}

bool mc_is_key_label(mc_span word)
{
    return mc_is_key_type(word) || mc_equals_nocase(word, "KMS") || mc_equals_nocase(word, "USER") ||
           mc_equals_nocase(word, "RAND");
}

/* Any word of six letters is also the base64 of 4 octets, so without a label base64 needs its padding. */
static bool is_plainly_an_id(mc_span text)
{
    uint8_t id[4];
    size_t len = sizeof id;
    return mc_equals(text, "*") || (mc_pasted_hex_into(text, id, &len) && len == sizeof id) ||
           (mc_ends_nocase(text, "==") && mc_key_name_parse(text).kind == MC_NAME_ID);
}

bool mc_key_line_starts_entry(const mc_key_line *line)
{
    const mc_span first = g_array_index(line->cells, mc_cell, 0).text;
    return mc_is_key_label(first) || is_plainly_an_id(first);
}

static const char *why_no_entry(const mc_key_line *line)
{
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    if (mc_is_key_text(cells[0].text))
        return "the line starts with a key; put its label and key ID first, or XPK * if you know neither";
    if (line->cells->len > 1 && mc_is_spreadsheet_number(cells[0].text) &&
        (line->is_spreadsheet || mc_is_key_text(cells[1].text)))
        return NUMBER_ID;
    return "unknown label; expected XPK, CSK, SPK, GMK, PCK, TRK, INK, USER, RAND or KMS, "
           "or a key ID of 8 hex digits";
}

const char *mc_key_line_add(mc_store *store, const mc_key_line *line, const char *source, uint32_t number)
{
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    if (mc_equals_nocase(cells[0].text, "KMS"))
        return add_kms_file(store, line, source, number);
    if (mc_equals_nocase(cells[0].text, "USER"))
        return line->cells->len > 1 ? add_users(store, NULL, line, 1) : "USER needs a user ID";
    if (mc_equals_nocase(cells[0].text, "RAND"))
        return add_rand(store, line);

    if (!mc_key_line_starts_entry(line))
        return why_no_entry(line);

    mc_key key = {.type = type_named(cells[0].text), .source = source, .line = number};
    const bool has_label = key.type != MC_KEY_TYPE_COUNT;
    guint next = has_label ? 1 : 0;
    if (line->cells->len < next + 2)
        return has_label ? "a key ID and a key must follow the label" : "a key must follow the key ID";
    const char *cause = parse_name(cells[next++], line->is_spreadsheet, &key.name);
    /* The top four bits of a key ID say what the key is for. */
    if (!has_label)
        key.type = key.name.kind == MC_NAME_ID ? mc_key_type_of(key.name.id) : MC_KEY_XPK;
    if (!cause)
        cause = parse_key(line, &next, &key);
    if (!cause)
        cause = add_users(store, mc_store_add(store, &key), line, next);
    mc_wipe(&key, sizeof key);
    return cause;
}


#include "keys/files/key_line.h"

static mc_column_role role_named(mc_span title)
{
    /* The first word that matches decides, so "Key type" is the label and "User ID" is the user. */
    static const struct {
        const char *word;
        mc_column_role role;
    } words[] = {
        {"comment", MC_COLUMN_REMARK}, {"note", MC_COLUMN_REMARK}, {"remark", MC_COLUMN_REMARK},
        {"descr", MC_COLUMN_REMARK},   {"user", MC_COLUMN_USERS},  {"mc", MC_COLUMN_USERS},
        {"label", MC_COLUMN_LABEL},    {"type", MC_COLUMN_LABEL},  {"id", MC_COLUMN_ID},
        {"key", MC_COLUMN_KEY},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (mc_find_nocase(title, words[i].word))
            return words[i].role;
    return MC_COLUMN_USERS;
}

static bool read_titles(mc_key_columns *columns, const GArray *titles)
{
    unsigned counts[MC_COLUMN_ROLE_COUNT] = {0};
    for (size_t i = 0; i < MC_MAX_NAMED_COLUMNS; i++)
        columns->roles[i] = MC_COLUMN_USERS;
    MC_EACH_STRUCT (const mc_cell, title, titles)
        if (title->column < MC_MAX_NAMED_COLUMNS)
            counts[columns->roles[title->column] = role_named(title->text)]++;
    /* In "CSK ID, CSK, User" the key's column is named after its type. */
    for (guint i = 0; i < titles->len && !counts[MC_COLUMN_KEY] && !counts[MC_COLUMN_LABEL]; i++) {
        const mc_cell *title = &g_array_index(titles, mc_cell, i);
        if (title->column < MC_MAX_NAMED_COLUMNS && mc_is_key_type(title->text))
            counts[columns->roles[title->column] = MC_COLUMN_KEY]++;
    }
    columns->has_label = counts[MC_COLUMN_LABEL];
    return counts[MC_COLUMN_LABEL] <= 1 && counts[MC_COLUMN_ID] == 1 && counts[MC_COLUMN_KEY] == 1;
}

/* An entry's words may happen to contain "key" and "id", as in "KMS,david/keys.xml". */
static bool is_entry(mc_span text, const mc_key_line *line)
{
    const mc_span first = g_array_index(line->cells, mc_cell, 0).text;
    return mc_find_char(text, '@') || mc_equals_nocase(first, "KMS") ||
           mc_equals_nocase(mc_next_word(&text), "KMS");
}

bool mc_key_columns_read(mc_key_columns *columns, mc_span text, mc_key_line *scratch)
{
    for (const char *separator = ",;"; *separator && !mc_looks_like_key(text); separator++) {
        mc_key_columns named = {.separator = *separator};
        if (!mc_key_line_split(text, *separator, scratch) && read_titles(&named, scratch->cells) &&
            !mc_key_line_has_key(scratch) && (named.has_label || !is_entry(text, scratch))) {
            *columns = named;
            return true;
        }
    }
    return false;
}

static mc_column_role role_of(const mc_key_columns *columns, mc_cell cell)
{
    const mc_column_role role =
        cell.column < MC_MAX_NAMED_COLUMNS ? columns->roles[cell.column] : MC_COLUMN_USERS;
    /* The labels may be there under a title that we do not know. */
    return !columns->has_label && role == MC_COLUMN_USERS && mc_is_key_label(cell.text) ? MC_COLUMN_LABEL
                                                                                        : role;
}

static void arrange(const mc_key_columns *columns, GArray *cells)
{
    const guint count = cells->len;
    for (mc_column_role role = MC_COLUMN_LABEL; role < MC_COLUMN_REMARK; role++) {
        for (guint i = 0; i < count; i++) {
            const mc_cell cell = g_array_index(cells, mc_cell, i);
            if (role_of(columns, cell) == role)
                g_array_append_val(cells, cell);
        }
    }
    g_array_remove_range(cells, 0, count);
}

/* A title such as "Lab keys, Madrid" passes for a header with no label column. So a row that makes sense as
 * label, key ID and key is read as that, whatever such a header says. */
static bool is_in_plain_order(mc_span text, mc_key_line *line)
{
    if (mc_key_line_split(text, mc_find_separator(text), line) || line->cells->len < 2)
        return false;
    const mc_cell *cells = &g_array_index(line->cells, mc_cell, 0);
    return mc_is_key_label(cells[0].text) &&
           (!mc_is_key_type(cells[0].text) ||
            (line->cells->len > 2 && mc_is_key_text(cells[2].text) && !mc_find_char(cells[1].text, '@')));
}

const char *mc_key_columns_split(const mc_key_columns *columns, mc_span text, mc_key_line *line)
{
    /* A plain line, such as one appended by a script, starts with its label and a blank. */
    mc_span rest = text;
    const bool is_plain = mc_is_key_label(mc_next_word(&rest)) && !mc_find_separator(text);
    if (!columns->separator || !mc_find_char(text, columns->separator) || is_plain)
        return mc_key_line_split(text, mc_find_separator(text), line);
    if (!columns->has_label && is_in_plain_order(text, line))
        return NULL;
    const char *cause = mc_key_line_split(text, columns->separator, line);
    if (!cause)
        arrange(columns, line->cells);
    return cause;
}

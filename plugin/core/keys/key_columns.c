#include "keys/key_columns.h"

static mc_column_role role_named(mc_span title)
{
    /* The first that fits counts: "Key type" is the label, and "User ID" no key ID. */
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
    for (guint i = 0; i < titles->len; i++) {
        const mc_cell *title = &g_array_index(titles, mc_cell, i);
        if (title->column < MC_MAX_NAMED_COLUMNS)
            counts[columns->roles[title->column] = role_named(title->text)]++;
    }
    return counts[MC_COLUMN_LABEL] == 1 && counts[MC_COLUMN_ID] == 1 && counts[MC_COLUMN_KEY] == 1;
}

bool mc_key_columns_read(mc_key_columns *columns, mc_span text, mc_key_line *scratch)
{
    for (const char *separator = ",;"; *separator && !mc_looks_like_key(text); separator++) {
        mc_key_columns named = {.separator = *separator};
        if (!mc_key_line_split(text, *separator, scratch) && read_titles(&named, scratch->cells)) {
            *columns = named;
            return true;
        }
    }
    return false;
}

static void arrange(const mc_key_columns *columns, GArray *cells)
{
    const guint count = cells->len;
    for (mc_column_role role = MC_COLUMN_LABEL; role < MC_COLUMN_REMARK; role++) {
        for (guint i = 0; i < count; i++) {
            const mc_cell cell = g_array_index(cells, mc_cell, i);
            if ((cell.column < MC_MAX_NAMED_COLUMNS ? columns->roles[cell.column] : MC_COLUMN_USERS) == role)
                g_array_append_val(cells, cell);
        }
    }
    g_array_remove_range(cells, 0, count);
}

const char *mc_key_columns_split(const mc_key_columns *columns, mc_span text, mc_key_line *line)
{
    /* A plain line, such as one appended by a script, starts with its label and a blank. */
    mc_span rest = text;
    const bool is_plain = mc_is_key_label(mc_next_word(&rest)) && !mc_find_separator(text);
    if (!columns->separator || !mc_find_char(text, columns->separator) || is_plain)
        return mc_key_line_split(text, mc_find_separator(text), line);
    const char *cause = mc_key_line_split(text, columns->separator, line);
    if (!cause)
        arrange(columns, line->cells);
    return cause;
}

/* One entry of a key file or of the key table. No message made here repeats any of its content. */
#pragma once

#include "keys/store.h"

typedef struct {
    mc_span text;
    bool quoted;
    size_t column; /* in a spreadsheet, counting empty cells too */
} mc_cell;

typedef struct {
    GArray *cells;       /* of mc_cell, none of them empty */
    const char *path;    /* of the key file; NULL for the table */
    bool is_spreadsheet; /* cells are separated by commas or semicolons */
} mc_key_line;

/* The comma or semicolon that follows the first cell, or NUL. Later ones may belong to a URI. */
char mc_find_separator(mc_span text);
/* Splits `text` at `separator`, or at blanks if that is NUL, dropping any comment. Returns the cause if it
 * cannot. */
const char *mc_key_line_split(mc_span text, char separator, mc_key_line *line);
/* CSK, SPK and so on. A label is one of those, USER or KMS. */
bool mc_is_key_type(mc_span word);
bool mc_is_key_label(mc_span word);
/* Whether its first cell is a label or a key ID. It must have a cell. */
bool mc_key_line_starts_entry(const mc_key_line *line);
/* Whether one of its cells is a whole key. */
bool mc_key_line_has_key(const mc_key_line *line);
/* Adds a key, USER or KMS entry. Returns the cause if anything is wrong with it. */
const char *mc_key_line_add(mc_store *store, const mc_key_line *line, const char *source, uint32_t number);
/* Whether `text` has a run of hex digits long enough to be a key or most of one. */
bool mc_looks_like_key(mc_span text);
/* Whether a quoted name from a key file may be a key in the wrong column, and so must not be shown. */
bool mc_name_may_be_key(mc_key_name name);

/* The ways in which people write the octets of a key. Hex, with or without 0x, colons between octets, or a
 * spreadsheet's leading apostrophe. `*len` is the room in `out`, and then the length used. */
bool mc_pasted_hex_into(mc_span text, uint8_t *out, size_t *len);
/* The length in octets of one group of a key in hex, such as "0001" or "0x00,"; 0 if it is not one. */
size_t mc_hex_group_size(mc_span word);
/* Reads 16 or 32 octets of hex or base64 into `key`. Returns the cause if it cannot. */
const char *mc_key_text_read(mc_span text, mc_key *key);
bool mc_is_key_text(mc_span text);
/* Whether it is a number as a spreadsheet shows one: digits, with grouping marks or an exponent. */
bool mc_is_spreadsheet_number(mc_span text);

/* The order of a spreadsheet's columns, as its header row gives it. */
enum {
    MC_MAX_NAMED_COLUMNS = 16
};

/* In the order of a plain key file. */
typedef enum {
    MC_COLUMN_LABEL,
    MC_COLUMN_ID,
    MC_COLUMN_KEY,
    MC_COLUMN_USERS,
    MC_COLUMN_REMARK,
    MC_COLUMN_ROLE_COUNT,
} mc_column_role;

typedef struct {
    char separator; /* NUL until a header row is read */
    bool has_label;
    mc_column_role roles[MC_MAX_NAMED_COLUMNS];
} mc_key_columns;

/* True if `text` is a header row that names one key ID column, one key column and at most one label column.
 */
bool mc_key_columns_read(mc_key_columns *columns, mc_span text, mc_key_line *scratch);
/* As mc_key_line_split, with the cells put in the order of a plain key file, and no remarks. */
const char *mc_key_columns_split(const mc_key_columns *columns, mc_span text, mc_key_line *line);

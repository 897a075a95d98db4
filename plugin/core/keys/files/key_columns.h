/* The order of a spreadsheet's columns, as its header row gives it. */
#pragma once

#include "keys/files/key_line.h"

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

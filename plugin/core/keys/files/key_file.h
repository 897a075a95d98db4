/* Reading a key file into the store, and again whenever it grows. */
#pragma once

#include "keys/store.h"

/* Gets "FILE:LINE: cause" for each fault, once. */
typedef void (*mc_complain)(const char *message, void *context);

typedef struct mc_key_file mc_key_file;

mc_key_file *mc_key_file_new(const char *path);
void mc_key_file_free(mc_key_file *file);
const char *mc_key_file_path(const mc_key_file *file);

typedef enum {
    MC_FILE_UNCHANGED,
    MC_FILE_READ,
    MC_FILE_KEYLESS, /* it was read, and has no key and no KMS line */
    MC_FILE_UNREADABLE,
} mc_file_state;

/* Reads the file if it is new or has changed. On later reads a last line with no newline is left for the
 * next, since it may be half written. A file that is a KMS response joins the store's KMS files. */
mc_file_state mc_key_file_update(mc_key_file *file, mc_store *store, mc_complain complain, void *context);

/* Files that hold key octets: no copy of their content is left behind in freed memory. NULL with a cause if
 * it cannot be read. */
GString *mc_secret_file_read(const char *path, const char **cause);
/* Converts UTF-16 or UTF-32 text, and consumes `text`. NULL with a cause if it is not text. */
GString *mc_secret_to_utf8(GString *text, const char **cause);
void mc_secret_free(GString *text);

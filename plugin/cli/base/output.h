/* How a command ends, and all that it writes. */
#pragma once

#include "base/arena.h"

#include <glib/gstdio.h>
#include <stdio.h>

/* How a command, or the check of one file, has ended. */
typedef enum {
    EXIT_PASS = 0,
    EXIT_FAIL = 1,
    EXIT_TROUBLE = 2, /* usage or I/O */
    EXIT_INCONCLUSIVE = 3,
} exit_status;

/* "pass", "fail", "error" and "inconclusive" */
extern const char *const status_names[EXIT_INCONCLUSIVE + 1];

static inline const char *status_name(exit_status status)
{
    return status_names[status];
}

exit_status worse_status(exit_status first, exit_status second);

/* Packet text stays text. Each takes valid UTF-8, or NULL for none, and appends it safely. */

/* Control and direction characters become \xNN or \uNNNN. */
void append_terminal(GString *out, const char *text);
/* The same for formatted text, and then a line end. */
void append_line(GString *out, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* A string in quotes, or null. */
void append_json(GString *out, const char *text);
/* A cell in quotes, which no spreadsheet takes for a formula. */
void append_csv(GString *out, const char *text);

/* Messages for the user, and files that are written whole or not at all. */

/* One line on standard error. Always false, for use in a return. */
bool complain(const char *format, ...) G_GNUC_PRINTF(1, 2);
/* From now on each complaint begins with this, such as a file's name and line. NULL ends that. */
void complain_about(const char *subject);

/* For "the nearest is ...". Set `typed`, which must end in a NUL, and offer each valid name. */
typedef struct {
    mc_span typed;
    const char *name; /* NULL until one is offered */
    size_t distance;
} name_search;

void nearest_offer(name_search *search, const char *name);
/* The names end with NULL. */
const char *nearest_of(const char *typed, const char *const *names);

/* From now on, what libraries and Lua plugins print goes to standard error. */
void reserve_standard_output(void);
/* The standard output that the command was started with. */
FILE *standard_output(void);
#define IS_STANDARD_STREAM(path) (!(path) || strcmp(path, "-") == 0)

typedef struct {
    FILE *stream;
    char *path; /* NULL for standard output */
    int mode;
    bool is_file; /* and not a terminal, pipe or device, which are written at once */
} output;

/* Whether an output of this name would go over a regular file, and which. */
bool output_exists(const char *path, GStatBuf *status);
/* Whether two names lead to one place, which need not exist yet. NULL or "-" is standard output. */
bool is_same_output(const char *first, const char *second);
/* NULL or "-" is standard output. Each function complains if it fails. */
bool output_open(output *out, const char *path, int mode);
bool output_commit(output *out);
void output_discard(output *out);
/* Writes the text and empties it. Errors show at the commit. */
void output_drain(FILE *stream, GString *text);

/* A file with no name, which only this user can read. NULL, with a complaint, if there is no room. */
FILE *open_spool(void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FILE, fclose) // NOLINT(cert-err33-c): for files whose errors are known by then

/* Files that have no name until they are whole, so that no signal can leave one behind. For reading and
 * writing, on the file system of `folder`. Both functions set errno if they fail. */
FILE *unnamed_open(const char *folder, int mode);
/* Puts the flushed file at `path` in one step, replacing what is there. */
bool unnamed_publish(FILE *file, const char *path, int mode);
/* Appends the rest of `from`. False if either stream has failed. */
bool copy_stream(FILE *from, FILE *to);

/* Colour, for a terminal that wants it. */
#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"
#define BOLD "1"

/* `stream` is where the text will go. */
void append_in_colour(GString *out, FILE *stream, const char *colour, const char *text);

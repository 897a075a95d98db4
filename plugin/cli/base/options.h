/* The command line. */
#pragma once

#include "result/result.h"

#define CHECK_STATUS_HELP \
    "Exit status:\n" \
    "  0  pass\n" \
    "  1  fail: a message is bad, or breaks a rule whose severity is error\n" \
    "  2  error: wrong usage, or a file that cannot be read or written\n" \
    "  3  inconclusive: a key is missing, something could not be read, or no MC message was found\n"

typedef enum {
    COMMAND_CHECK = 1 << 0,
    COMMAND_DECRYPT = 1 << 1,
    COMMAND_KEYS = 1 << 2,
    COMMAND_RULES = 1 << 3,
    COMMAND_REPORT = 1 << 4,
    COMMAND_CALLS = 1 << 5,
    COMMAND_PROTECT = 1 << 6,
} command;

typedef struct {
    const char *program;
    command which;
    char **paths; /* files and folders; "-" is standard input; NULL if there is none */
    char **key_files;
    char **preferences;
    char **decode_as;
    char **service_configs;
    char *profile;
    char *documents;
    char *schemas;
    char *key_id;
    char **spoils;
    char *spoil; /* "signature", "ciphertext" or NULL */
    char *format;
    char **outputs; /* each --output, or --export; NULL if there is none */
    char *output;   /* the first of them, for the commands that take only one */
    char *title;
    char **baselines;  /* each --baseline; NULL if there is none */
    GArray *endpoints; /* of named_endpoint */
    GArray *limits;    /* of time_limit */
    char **under_test;
    GArray *devices;         /* of device: those under test */
    const struct plan *plan; /* or NULL */
    mc_arena *arena;         /* of those two */
    char *audio;             /* the folder for --audio */
    uint32_t call;           /* the number from --call; else 0 */
    int jobs;
    gboolean joins;
    gboolean writes_media;
    gboolean writes_body;
    gboolean shows_tokens;
    gboolean redacts;
    gboolean is_verbose;
    gboolean shows_matrix;
    bool drops_requirements; /* those of the profile, by --require none */
    mc_requirements required;
    bool ignored[MC_RULE_COUNT];
} options;

/* Complains and returns false if the command line is wrong. */
bool options_parse(command which, int argc, char **argv, options *given);

/* These take the values of an option or of a plan's key, and complain likewise. */
bool options_each_word(options *given, const char *list, bool (*take)(options *given, mc_span word));
bool options_require(options *given, mc_span word);
bool options_ignore(options *given, mc_span word);
bool options_limit(options *given, mc_span word);
bool parse_rule(const char *option, mc_span word, mc_rule *rule);

/* Where the output goes: at least one path. That of standard output may be NULL. */
static inline guint output_count(const options *given)
{
    return given->outputs ? g_strv_length(given->outputs) : 1;
}

static inline const char *output_path(const options *given, guint index)
{
    return given->outputs ? given->outputs[index] : NULL;
}

/* The endpoints that the user has named with --endpoint. */
typedef struct {
    mc_endpoint endpoint; /* port 0 is any */
    mc_role role;         /* UNKNOWN unless it is fixed */
    char *name;
} named_endpoint;

/* Parses ADDRESS[:PORT]=NAME[,ROLE] and appends it to an array of named_endpoint. Complains if it fails. */
bool endpoints_add(GArray *named, const char *setting);
/* Its name, else its address, else "unknown". A name given for its port goes before one for any port. */
const char *endpoint_label(mc_arena *arena, const GArray *named, const mc_endpoint *endpoint);
/* NULL if it is not known. */
const char *endpoint_address(mc_arena *arena, const mc_endpoint *endpoint);
mc_role endpoint_given_role(const GArray *named, const mc_endpoint *endpoint);

#define UNKNOWN_ENDPOINT "unknown"

enum {
    PERCENTILE_UNIT = 1000,
    ALL_SAMPLES = 100 * PERCENTILE_UNIT,
};

typedef struct {
    const char *text;    /* as it was given, without blanks: "access=300ms@95%" */
    uint32_t figure;     /* mc_figure */
    uint32_t percentile; /* the share of each device's samples that must meet it */
    int64_t time;        /* microseconds */
} time_limit;

/* Parses NAME=TIME[@SHARE%] and appends it to an array of time_limit. Complains if it fails. */
bool limits_add(GArray *limits, mc_span setting);

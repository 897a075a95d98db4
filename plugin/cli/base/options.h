/* The command line. */
#pragma once

#include "result/rules.h"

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
} command;

typedef struct {
    const char *program;
    char **paths; /* files and folders; "-" is standard input; NULL if there is none */
    char **key_files;
    char **preferences;
    char **decode_as;
    char **service_configs;
    char *profile;
    char *documents;
    char *format;
    char *output; /* --output, or --export */
    char *title;
    GArray *endpoints; /* of named_endpoint */
    int jobs;
    gboolean joins;
    gboolean writes_media;
    gboolean shows_tokens;
    gboolean is_verbose;
    bool drops_requirements; /* those of the profile, by --require none */
    mc_requirements required;
    bool ignored[MC_RULE_COUNT];
} options;

/* Complains and returns false if the command line is wrong. */
bool options_parse(command which, int argc, char **argv, options *given);

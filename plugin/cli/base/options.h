/* The command line. */
#pragma once

#include "result/rules.h"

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
    char *documents;
    char *format;
    char *output; /* --output, or --export */
    char *title;
    GArray *endpoints; /* of named_endpoint */
    int jobs;
    gboolean joins;
    gboolean shows_tokens;
    mc_requirements required;
    bool ignored[MC_RULE_COUNT];
} options;

/* Says what is wrong, if anything is. */
bool options_parse(command which, int argc, char **argv, options *given);

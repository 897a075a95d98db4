/* To add a target, write FUZZ_TARGET(name) { ... } in any file of this folder, and give it seeds in seeds.py.
 */
#pragma once

#include "session.h"

typedef struct fuzz_target {
    const struct fuzz_target *next;
    const char *name;
    void (*run)(mc_span input);
} fuzz_target;

void add_target(fuzz_target *target);

/* The body gets `mc_span input`. On the command line, the name has hyphens for underscores. */
#define FUZZ_TARGET(name) \
    static void fuzz_##name(mc_span input); \
    __attribute__((constructor)) static void add_##name(void) \
    { \
        static fuzz_target target = {NULL, #name, fuzz_##name}; \
        add_target(&target); \
    } \
    static void fuzz_##name(mc_span input)

/* With the keys of the file that MCSEC_FUZZ_KEYS names. */
mc_session *new_session(void);

static inline void expect_within(mc_span input, mc_span piece)
{
    g_assert_true(!piece.len || mc_contains(input, piece));
}

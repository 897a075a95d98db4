/* One <testsuite>, through libxml2's writer. Its cases wait in memory, since their counts come first. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

typedef enum {
    CASE_PASS,
    CASE_FAILURE,
    CASE_ERROR,
    CASE_SKIPPED,
    CASE_STATE_COUNT,
} case_state;

typedef struct {
    case_state state;
    const char *type; /* either may be NULL */
    const char *message;
} test_case;

typedef struct suite suite;

/* The name must outlast it. */
suite *suite_new(const char *name);
void suite_free(suite *cases);
/* `lines`, here and below, hold no control character but line ends: see append_line(). */
void suite_add(suite *cases, const char *name, test_case outcome, const char *lines);
/* After the last case. */
void suite_remark(suite *cases, const char *lines);
/* False if libxml2 has failed at any point. */
bool suite_write(suite *cases, FILE *stream);

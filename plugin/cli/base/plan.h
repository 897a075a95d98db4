/* The terms of an acceptance run: the devices under test, and a plan's test cases and waivers. */
#pragma once

#include "base/options.h"

/* ADDRESS[:PORT], or a name from --endpoint. It may stand for several labels. */
typedef struct device {
    const char *name; /* its label, if it has only one */
    mc_endpoint host; /* with no size unless all ports of an address are meant */
} device;

/* Complains if it is neither. An address with a port becomes an endpoint of its own. */
bool device_parse(options *given, const char *text, device *parsed);
bool device_has_label(const options *given, const device *one, const char *label);
/* Whether the label is the rest of a host of which the device is known to have some ports. */
bool device_may_have_label(const options *given, const device *one, const char *label);

typedef struct planned_test {
    struct planned_test *next;
    const char *id;
    const char *title;   /* or NULL */
    GPtrArray *captures; /* paths */
    GPtrArray *absent;   /* those of them with nothing to read, as inputs_gather() finds */
    mc_rule_set exercises;
} planned_test;

typedef struct planned_waiver {
    struct planned_waiver *next;
    mc_rule rule;
    GArray *devices; /* with none, it is for all whose faults would count */
    const char *reason;
} planned_waiver;

typedef struct plan {
    const char *path;
    MC_LIST(planned_test) tests;
    MC_LIST(planned_waiver) waivers;
} plan;

/* Sets `given->plan`, and adds the plan's settings to the options. Complains of every mistake. */
bool plan_read(options *given, const char *path);

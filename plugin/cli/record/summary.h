/* The totals of a run, which every report shares. */
#pragma once

#include "base/output.h"
#include "base/plan.h"
#include "read/inputs.h"
#include "record/record.h"

/* Requirement by endpoint: what each was shown to do right, and wrong. */
typedef struct {
    uint64_t messages;
    uint64_t verdicts[MC_STATUS_COUNT];
    uint64_t findings[MC_SEVERITY_COUNT];
    uint64_t streams[MC_STATUS_COUNT]; /* by verdict */
    uint64_t packets[MC_STATUS_COUNT];
} counts;

/* A message or a stream, without its findings. */
void counts_add_verdict(counts *counted, const record *message);
void counts_add_message(counts *counted, const record *message);

static inline uint64_t of_any_status(const uint64_t *by_status)
{
    return by_status[MC_GOOD] + by_status[MC_BAD] + by_status[MC_UNVERIFIED] + by_status[MC_CLEAR];
}

/* In messages and streams. If none passed or failed, the requirement was not exercised. */
typedef struct {
    uint64_t passed;
    uint64_t failed;
    uint64_t errors; /* those of the failures that have that severity */
} tally;

typedef struct endpoint_summary {
    struct endpoint_summary *next;
    const char *label; /* its name, else its address */
    uint32_t roles;    /* a bit for each mc_role that it is known to have played */
    counts counted; /* the MC messages and streams that it sent, and the findings that it is at fault for */
    uint64_t faults[MC_SEVERITY_COUNT]; /* see is_fault() */
    tally rules[MC_RULE_COUNT];
    mc_rule_set broken[STANDING_COUNT][MC_SEVERITY_COUNT]; /* the rules of those faults */
} endpoint_summary;

typedef struct {
    mc_arena *arena;
    MC_LIST(endpoint_summary) endpoints; /* in the order in which they appear */
    GHashTable *by_label;
    tally rules[MC_RULE_COUNT]; /* of all endpoints */
} matrix;

/* The one way to count for a reader: a fault is a message or stream that breaks a rule. Its other findings of
 * that rule and severity are the same fault, and so are its relayed copies and retransmissions. */
bool is_fault(const record *message, const record_finding *finding);

void matrix_init(matrix *table, mc_arena *arena);
/* Adds it if it is new. */
endpoint_summary *matrix_endpoint(matrix *table, const char *label);
void matrix_count(matrix *table, const record *message, const bool *ignored);
void matrix_add_passes(matrix *table, endpoint_summary *endpoint, mc_rule rule, uint64_t count);
/* One that no message or stream carries. */
void matrix_add_error(matrix *table, const char *label, mc_rule rule);
/* The endpoints, those with errors first, then warnings, then unverified messages. */
GPtrArray *matrix_worst_first(const matrix *table);
/* "client", "client, server", or "" if none is known. */
const char *endpoint_roles(mc_arena *arena, const endpoint_summary *endpoint);

static inline void tally_add(tally *sum, const tally *more)
{
    *sum = (tally){sum->passed + more->passed, sum->failed + more->failed, sum->errors + more->errors};
}

static inline bool is_exercised(const tally *cell)
{
    return cell->passed || cell->failed;
}

#define NO_MESSAGE_REMARK "no MC message was found"
#define NO_DEVICE_REMARK "no device under test sent anything that could be judged"

enum {
    MAX_EXAMPLES = 25 /* kept for each cause */
};

/* One endpoint's errors against one rule, or its verdicts of one kind, in one capture. */
typedef struct ground {
    struct ground *next;
    exit_status status; /* that it gives if it decides */
    standing standing;
    const char *name; /* of the rule or verdict; NULL if another ground tells of it */
    const char *endpoint;
    place where;      /* of the first, */
    const char *text; /* and what is said of it; or NULL */
    uint64_t count;
    bool is_verdict;
} ground;

typedef struct capture_summary {
    struct capture_summary *next;
    const char *name;                        /* its path as valid UTF-8 */
    const struct capture_summary *recording; /* the array of files that it is one of; NULL if it is alone */
    file_outcome outcome;
    bool lacks_messages; /* its recording has no MC message, nor media that is all good */
    bool requires_media;
    bool ignores_unread;
    bool has_unread;  /* it has unread frames, and that rule is not ignored */
    const char *note; /* what the reader should know, though it does not bear on the result; or NULL */
    counts counted;
    uint64_t calls; /* that begin in it */
    uint64_t refusals;
    exit_status of_content; /* what its messages and streams give */
    bool waives_unread;
    bool has_device;       /* in the first file: a device under test sent something in the recording */
    bool lacks_device;     /* there is one, and it did not */
    name_list tests;       /* the IDs of its test cases. Only with those are the rest filled */
    mc_rule_set exercised; /* by a device under test, if there is one */
    MC_LIST(ground) grounds;
    bool lacks_grounds; /* there were too many to keep */
} capture_summary;

/* In these three, the pointer to what was given is NULL in mcsec report. */
typedef struct device_summary {
    struct device_summary *next;
    const char *name;
    bool has_sent;
    const device *given;
} device_summary;

typedef struct waiver_summary {
    struct waiver_summary *next;
    uint32_t rule;        /* mc_rule */
    const char *endpoint; /* one or more; NULL for any */
    const char *reason;
    uint64_t matches; /* faults */
    const planned_waiver *planned;
} waiver_summary;

typedef struct test_capture {
    struct test_capture *next;
    const capture_summary *capture;
} test_capture;

typedef struct test_summary {
    struct test_summary *next;
    const char *id;
    const char *title; /* or NULL */
    MC_LIST(test_capture) captures;
    name_list absent; /* paths with nothing to read */
    name_list exercises;
    name_list not_exercised;
    const planned_test *planned;
} test_summary;

typedef struct stream_summary {
    struct stream_summary *next;
    const record *stream;
    const capture_summary *files; /* the array that its places count in */
} stream_summary;

/* In these, `files` is the array that the places count in: a place is in files[where.file]. */
typedef struct call_summary {
    struct call_summary *next;
    record_call *call;
    capture_summary *files;
} call_summary;

typedef struct refusal_summary {
    struct refusal_summary *next;
    const record_refusal *refusal;
    const capture_summary *files;
} refusal_summary;

/* The refusals by one device with one method, status and warning. */
typedef struct refusal_group {
    struct refusal_group *next;
    const refusal_summary *first;
    const char *cause; /* see describe_refusal(); it holds text from a packet */
    uint64_t count;
    uint64_t requesters; /* how many different ones */
} refusal_group;

/* One figure of one device. See describe_figure(). */
typedef struct figure_summary {
    struct figure_summary *next;
    uint32_t figure; /* mc_figure */
    const char *endpoint;
    uint64_t count;
    int64_t median;
    int64_t p95;
    int64_t worst;
    place where;   /* of the worst, */
    uint32_t call; /* and the number of its call */
    const capture_summary *files;
} figure_summary;

typedef struct limit_summary {
    struct limit_summary *next;
    time_limit limit;
    uint64_t samples; /* with none, it was not exercised */
    uint64_t over;    /* those that took longer, which a percentile may allow */
    bool is_broken;
} limit_summary;

typedef struct example {
    struct example *next;
    const capture_summary *capture;
    place where;
    const char *text;
    const endpoint_summary *endpoint; /* that of its cause */
    const stream_summary *stream;     /* NULL unless the place is a packet */
} example;

typedef struct cause_group {
    struct cause_group *next;
    const char *cause;                /* see mc_word() */
    const endpoint_summary *endpoint; /* at fault, or that sent what is unverified; NULL for unread frames */
    uint64_t count;                   /* of findings, with those in copies */
    uint64_t repeats;                 /* those in copies */
    uint64_t faults;                  /* that have this cause; one fault may have several */
    standing standing;
    struct culprit_summary *culprit;
    struct cause_group *sibling; /* the culprit's next cause */
    MC_LIST(example) examples;
} cause_group;

/* One endpoint's share of a group. */
typedef struct culprit_summary {
    struct culprit_summary *next;
    const endpoint_summary *endpoint; /* as in its causes */
    uint64_t faults;
    cause_group *first_cause;
    cause_group *last_cause;
} culprit_summary;

/* In a group of verdicts, every message and stream counts under `faults`, as it does in the headline. */
typedef struct {
    uint64_t count;
    uint64_t faults;
    MC_LIST(culprit_summary) culprits;
    MC_LIST(cause_group) causes; /* by cause, endpoint and standing */
    uint64_t counts_by_standing[STANDING_COUNT];
    uint64_t faults_by_standing[STANDING_COUNT];
} group;

/* What a run was asked to do. */
typedef struct {
    mc_requirements required;
    MC_LIST(record_demand) demands; /* of the captures' own documents */
    bool ignored[MC_RULE_COUNT];
    const char *title; /* or NULL */
    const char *date;  /* UTC in ISO 8601 */
    bool is_redacted;
    /* These are for mcsec report. */
    bool is_merged;  /* so there are only the listed messages, and not their text */
    bool are_mixed;  /* the reports differ in what they required or ignored */
    bool is_partial; /* some are from a release that did not count passes or unread frames */
} run_terms;

typedef struct key_summary {
    struct key_summary *next;
    record_key key; /* as it first worked, if it ever did; with the counts of the run */
    const capture_summary *capture;
    place first;
    const capture_summary *carrier; /* the capture that `key.carried` speaks of */
    bool lacks_user;
    bool opens_signalling;
    uint32_t streams; /* among its uses */
} key_summary;

typedef struct voucher_summary {
    struct voucher_summary *next;
    record_voucher voucher;         /* with the count of the run */
    const capture_summary *capture; /* where it was first relied on */
} voucher_summary;

typedef struct {
    mc_arena *arena;
    const options *given;
    run_terms terms;
    counts counted;
    uint64_t faults[MC_SEVERITY_COUNT]; /* see is_fault(); each kind of unread frame in a file is one too */
    matrix matrix;
    MC_LIST(capture_summary) captures;
    MC_LIST(stream_summary) streams;
    capture_summary *recording; /* an array: the files that are being read */
    group findings[MC_SEVERITY_COUNT][MC_RULE_COUNT];
    group unverified[MC_REASON_COUNT];
    group bad[MC_REASON_COUNT]; /* by sender: what is bad with no error to say so, as under --ignore */
    GHashTable *causes;
    GHashTable *culprits;
    MC_LIST(key_summary) keys;
    GHashTable *keys_by_id;
    MC_LIST(voucher_summary) vouchers;
    MC_LIST(call_summary) calls;
    MC_LIST(refusal_summary) refused; /* each request */
    MC_LIST(refusal_group) refusals;  /* in the order in which they first appear */
    GHashTable *refusals_by_cause;
    MC_LIST(device_summary) devices; /* under test */
    MC_LIST(waiver_summary) waivers;
    MC_LIST(test_summary) tests;
    uint32_t report_count; /* that mcsec report has read */
    /* These are filled by summary_finish(). */
    MC_LIST(figure_summary) figures; /* by figure, then by device */
    MC_LIST(limit_summary) limits;
    bool is_finished;
    const struct comparison *changes; /* NULL unless there is a baseline */
} summary;

summary *summary_new(const options *given);
void summary_free(summary *totals);
void summary_begin_recording(summary *totals, const GPtrArray *files);
/* Of the latest recording. */
capture_summary *summary_file(const summary *totals, uint32_t index);
void summary_count(summary *totals, const record *message);
/* Takes over what the outcomes hold. */
void summary_end_recording(summary *totals, const file_outcome *outcomes);
/* After the last recording: works out the figures, and judges the limits. That may fail a capture. */
void summary_finish(summary *totals);

/* Parts of summary_count(). */
void summary_count_calls(summary *totals, const record *made);
void summary_count_too_slow(summary *totals, const call_summary *call, const record_sample *sample);

/* Devices under test, waivers and test cases. */
static inline bool has_acceptance_terms(const summary *totals)
{
    return totals->devices.count || totals->tests.count;
}

/* These are the rules that a failed check breaks. */
static inline bool explains_bad_verdict(mc_rule rule)
{
    return rule == MC_RULE_SIGNATURE_BAD || rule == MC_RULE_DECRYPTION_BAD ||
           rule == MC_RULE_MALFORMED_BODY || rule == MC_RULE_UNSIGNED_BODY ||
           rule == MC_RULE_MIKEY_SIGNATURE_BAD || rule == MC_RULE_MEDIA_BAD;
}

/* Before summary_count(): sets the standing of its verdict and findings, unless a report has given them. */
void mark_standing(summary *totals, record *message);
/* `label` is NULL for unread frames, and `receiver` may be. With `is_counted`, its waivers count a match. */
standing standing_of_fault(summary *totals, mc_rule rule, const char *label, const char *receiver,
                           bool is_counted);
/* Whether it is a device under test, or there is none. */
bool counts_as_own(const options *given, const char *label);
/* Its causes of that standing. The culprits are not listed. */
const group *group_with_standing(const summary *totals, const group *alike, standing wanted);
/* Each adds it if it is new. */
device_summary *summary_device(summary *totals, const char *name);
test_summary *summary_test(summary *totals, const char *id);
void summary_join_test(summary *totals, capture_summary *capture, const char *id);
/* Never EXIT_TROUBLE: a capture that cannot be read leaves it inconclusive. */
exit_status test_status(const test_summary *test);
/* Parts of summary_new(), summary_count() and summary_finish(). */
void acceptance_begin(summary *totals);
void acceptance_count(summary *totals, const record *message);
void acceptance_finish(summary *totals);
void summary_weigh(summary *totals, capture_summary *capture, ground one);
void summary_note_exercise(const summary *totals, capture_summary *capture, mc_rule rule, const char *label);

/* "pass", "fail" or "not-exercised" */
const char *limit_result(const limit_summary *judged);
/* "Limit access=300ms: met; 0 of 12 took longer." Every report says this, so that none passes in silence. */
const char *describe_limit(mc_arena *arena, const limit_summary *judged);
/* The text of a sample's finding. */
const char *describe_too_slow(mc_arena *arena, const record_sample *sample);

exit_status capture_status(const capture_summary *capture);
/* Why a capture is in doubt as a whole, or NULL. */
const char *capture_remark(const capture_summary *capture);
exit_status summary_status(const summary *totals);
/* The stream_summary of each, those that fail first, then those that are unverified or have a warning. */
GPtrArray *streams_worst_first(const summary *totals);
/* The culprit_summary of each, those with the most faults first. */
GPtrArray *culprits_worst_first(const group *alike);
uint64_t summary_findings_of(const summary *totals, mc_rule rule);
/* Whether it is a requirement that was looked for, and that no endpoint has passed or failed. */
bool is_unexercised(const summary *totals, mc_rule rule);
/* Media opens without one, and so does not show that the user ID is there. */
static inline bool key_needs_user(const key_summary *known)
{
    return known->lacks_user && !known->opens_signalling;
}
/* "works", "missing" and so on. */
const char *key_state(const key_summary *key);

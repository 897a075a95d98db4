/* The tables for the parts of the summary that are read back. */
#include "report/machine/jsonl.h"

// clang-format off

#define OWNER counts
static bool has_streams(const void *counted)
{
    return of_any_status(((const counts *)counted)->streams) != 0;
}

const field counts_fields[] = {
    {"messages", FIELD_NUMBER, NEEDED, AT(messages)},
    {"verdicts", FIELD_COUNTS, NEEDED, AT(verdicts), NAMES(mc_statuses)},
    {"severities", FIELD_COUNTS, NEEDED, AT(findings), NAMES(mc_severity_names)},
    {"stream_verdicts", FIELD_COUNTS, AT(streams), NAMES(mc_statuses), .is_present = has_streams},
    {"packets", FIELD_COUNTS, AT(packets), NAMES(mc_statuses), .is_present = has_streams},
    {0},
};
#undef OWNER

#define OWNER unread_entry
static const char *remedy_of(const void *entry)
{
    return mcsec_unread_kinds[((const unread_entry *)entry)->kind].remedy;
}

static const field unread_fields[] = {
    {"kind", FIELD_NAME, NEEDED, AT(kind), NAMES(mcsec_unread_kinds)},
    {"frames", FIELD_NUMBER, AT(tally.frames)},
    {"first_frame", FIELD_NUMBER, AT(tally.first_frame)},
    {"remedy", FIELD_DERIVED, .text_of = remedy_of},
    {0},
};
#undef OWNER

#define OWNER file_entry
static const char *const file_kinds[] = {[false] = "capture", [true] = "text"};

static bool is_in_test(const void *entry)
{
    return ((const file_entry *)entry)->capture.tests.count != 0;
}

const field file_fields[] = {
    {"file", FIELD_TEXT, NEEDED, AT(capture.name)},
    {"kind", FIELD_NAME, AT(capture.outcome.is_text), NAMES(file_kinds)},
    {"recording", FIELD_TEXT, AT(recording)},
    {"sha256", FIELD_TEXT, AT(sha256)},
    {"frames", FIELD_NUMBER, AT(capture.outcome.frames)},
    {"result", FIELD_NAME, NEEDED, AT(status), NAMES(status_names)},
    {GROUP(counts_fields), AT(capture.counted)},
    {"remark", FIELD_TEXT, AT(remark)},
    {"note", FIELD_TEXT, AT(capture.note)},
    {"unread", LIST_OF(unread, unread_fields)},
    {"unread_ignored", FIELD_FLAG, AT(capture.ignores_unread)},
    {"media_required", FIELD_FLAG, AT(capture.requires_media)},
    {"calls", FIELD_NUMBER, AT(capture.calls)},
    {"refusals", FIELD_NUMBER, AT(capture.refusals)},
    {"unread_waived", FIELD_FLAG, ONLY_IF_SET, AT(capture.waives_unread)},
    {"lacks_device", FIELD_FLAG, ONLY_IF_SET, AT(capture.lacks_device)},
    {"tests", LIST_OF(capture.tests, name_fields), .is_present = is_in_test},
    {0},
};
#undef OWNER

#define OWNER device_summary
const field device_fields[] = {
    {"endpoint", FIELD_TEXT, NEEDED, AT(name)},
    {"sent", FIELD_FLAG, NEEDED, AT(has_sent)},
    {0},
};
#undef OWNER

#define OWNER waiver_summary
const field waiver_fields[] = {
    {"rule", FIELD_NAME, NEEDED, AT(rule), NAMES(mc_rules)},
    {"endpoint", FIELD_TEXT, AT(endpoint)},
    {"reason", FIELD_TEXT, NEEDED, AT(reason)},
    {"matches", FIELD_NUMBER, NEEDED, AT(matches)},
    {0},
};
#undef OWNER

#define OWNER test_summary
static const char *result_of_test(const void *test)
{
    return status_name(test_status(test));
}

const field test_fields[] = {
    {"id", FIELD_TEXT, NEEDED, AT(id)},
    {"title", FIELD_TEXT, AT(title)},
    {"result", FIELD_DERIVED, .text_of = result_of_test},
    {"exercises", LIST_OF(exercises, name_fields), .traits = NEEDED},
    {"not_exercised", LIST_OF(not_exercised, name_fields), .traits = NEEDED},
    {"missing_captures", LIST_OF(absent, name_fields), .traits = NEEDED},
    {0},
};
#undef OWNER

#define OWNER limit_summary
static const char *result_of(const void *judged)
{
    return limit_result(judged);
}

const field limit_fields[] = {
    {"limit", FIELD_TEXT, NEEDED, AT(limit.text)},
    {"figure", FIELD_NAME, NEEDED, AT(limit.figure), NAMES(mc_figures)},
    {"ms", FIELD_DECIMAL, NEEDED, MILLISECONDS(limit.time)},
    {"percent", FIELD_DECIMAL, NEEDED, AT(limit.percentile), .decimals = 3},
    {"samples", FIELD_NUMBER, NEEDED, AT(samples)},
    {"over", FIELD_NUMBER, NEEDED, AT(over)},
    {"broken", FIELD_FLAG, NEEDED, AT(is_broken)},
    {"result", FIELD_DERIVED, MUST_FIT, .text_of = result_of},
    {0},
};
#undef OWNER

#define OWNER skipped_file
const field skipped_fields[] = {
    {"file", FIELD_TEXT, NEEDED, AT(name)},
    {"reason", FIELD_TEXT, NEEDED, AT(reason)},
    {0},
};
#undef OWNER

#define OWNER endpoint_summary
const field endpoint_fields[] = {
    {"endpoint", FIELD_TEXT, NEEDED, AT(label)},
    {"roles", FIELD_NAME_SET, NEEDED, AT(roles), NAMES(mc_role_names)},
    {GROUP(counts_fields), AT(counted)},
    {0},
};
#undef OWNER

#define OWNER requirement_entry
static const char *clause_of(const void *entry)
{
    return mc_rules[((const requirement_entry *)entry)->rule].clause;
}

const field requirement_fields[] = {
    {"rule", FIELD_NAME, NEEDED, AT(rule), NAMES(mc_rules)},
    {"clause", FIELD_DERIVED, .text_of = clause_of},
    {"endpoint", FIELD_TEXT, NEEDED, AT(endpoint)},
    {"passed", FIELD_NUMBER, NEEDED, AT(tally.passed)},
    {"failed", FIELD_NUMBER, NEEDED, AT(tally.failed)},
    {0},
};
// clang-format on

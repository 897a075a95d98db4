#include "record/fields.h"

enum {
    MAX_STATUS_CODE = 999
};

uint64_t field_number(const field *row, const void *member)
{
    if (row->size == sizeof(bool))
        return *(const bool *)member;
    return row->size == sizeof(uint32_t) ? *(const uint32_t *)member : *(const uint64_t *)member;
}

void field_set_number(const field *row, void *member, uint64_t number)
{
    if (row->size == sizeof(bool))
        *(bool *)member = number;
    else if (row->size == sizeof(uint32_t))
        *(uint32_t *)member = (uint32_t)number;
    else
        *(uint64_t *)member = number;
}

void *field_pointer(const void *member)
{
    void *pointer = NULL;
    memcpy(&pointer, member, sizeof pointer);
    return pointer;
}

void *field_append(mc_arena *arena, const field *row, void *member)
{
    MC_LIST(void) list;
    void *added = memset(mc_alloc(arena, row->size), 0, row->size);
    memcpy(&list, member, sizeof list);
    memcpy(list.last ? list.last : (void *)&list.first, &added, sizeof added);
    list.last = added;
    list.count++;
    memcpy(member, &list, sizeof list);
    return added;
}

/* The tables are laid out by hand, with a row to a line, in the order of JSON Lines. */
// clang-format off

#define OWNER record_digest
static const field digest_fields[] = {
    {HIDDEN(uri), .privacy = IDENTITY},
    {HIDDEN(stated), .privacy = PUBLIC},
    {HIDDEN(computed), .privacy = PUBLIC},
    {0},
};
#undef OWNER

#define OWNER record_document
static const field document_fields[] = {{HIDDEN(name)}, {HIDDEN(text)}, {0}};
#undef OWNER

#define OWNER record_name
const char *const standing_names[] = {"decides", "uncertain", "waived", "other-device"};

const field name_fields[] = {{"", FIELD_TEXT, NEEDED, AT(id), .privacy = IDENTITY}, {0}};
#undef OWNER

#define OWNER record_number
static const field number_fields[] = {{HIDDEN(value)}, {0}};
#undef OWNER

#define OWNER record_talk
static const field talk_fields[] = {
    {"user", FIELD_TEXT, AT(user), .privacy = IDENTITY},
    {"endpoint", FIELD_TEXT, AT(endpoint), .privacy = PUBLIC},
    {"file", FIELD_FILE, AT(where)},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"time", FIELD_TIME, AT(time)},
    {"access_ms", FIELD_DECIMAL, MAY_BE_UNKNOWN, MILLISECONDS(access_time)},
    {"queued", FIELD_FLAG, AT(was_queued)},
    {"emergency", FIELD_FLAG, AT(is_emergency)},
    {"seconds", FIELD_DECIMAL, NEEDED, AT(duration), .decimals = 6},
    {"packets", FIELD_NUMBER, NEEDED, AT(packets)},
    {"lost", FIELD_NUMBER, NEEDED, AT(lost)},
    {0},
};
#undef OWNER

#define OWNER record_sample
static bool is_loss(const void *sample)
{
    return ((const record_sample *)sample)->figure == MC_FIGURE_LOSS;
}

static bool is_time(const void *sample)
{
    return !is_loss(sample);
}

static const field sample_fields[] = {
    {"figure", FIELD_NAME, NEEDED, AT(figure), NAMES(mc_figures)},
    {"ms", FIELD_DECIMAL, MILLISECONDS(value), .is_present = is_time},
    {"percent", FIELD_DECIMAL, AT(value), .decimals = 4, .is_present = is_loss},
    {"endpoint", FIELD_TEXT, NEEDED, AT(endpoint), .privacy = PUBLIC},
    {"awaited", FIELD_TEXT, NEEDED, AT(awaited), .privacy = PUBLIC},
    {"standing", FIELD_NAME, ONLY_IF_SET, AT(standing), NAMES(standing_names)},
    {"file", FIELD_FILE, AT(where)},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"too_slow", FIELD_TEXT, ONLY_IF_SET, AT(broken), .privacy = PUBLIC},
    {0},
};
#undef OWNER

#define OWNER record_call
const field call_fields[] = {
    {"number", FIELD_NUMBER, NEEDED, AT(number)},
    {"file", FIELD_FILE, NEEDED, AT(where)},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"time", FIELD_TIME, AT(time)},
    {"call_ids", LIST_OF(call_ids, name_fields), .traits = NEEDED},
    {"service", FIELD_TEXT, AT(service), .privacy = PUBLIC},
    {"kind", FIELD_NAME, NEEDED, AT(kind), NAMES(mc_call_kind_names)},
    {"caller", FIELD_TEXT, AT(caller), .privacy = IDENTITY},
    {"called", FIELD_TEXT, AT(called), .privacy = IDENTITY},
    {"calling_endpoint", FIELD_TEXT, AT(calling_endpoint), .privacy = PUBLIC},
    {"called_endpoint", FIELD_TEXT, AT(called_endpoint), .privacy = PUBLIC},
    {"emergency", FIELD_FLAG, AT(is_emergency)},
    {"outcome", FIELD_NAME, NEEDED, AT(outcome), NAMES(mc_outcome_names)},
    {"status", FIELD_NUMBER, ZERO_IS_NULL, AT(status), .most = MAX_STATUS_CODE},
    {"phrase", FIELD_TEXT, AT(phrase), .privacy = DROPPED},
    {"warning", FIELD_TEXT, AT(warning), .privacy = WARNING_CODE},
    {"setup_ms", FIELD_DECIMAL, MAY_BE_UNKNOWN, MILLISECONDS(setup_time)},
    {"verdict", FIELD_NAME, NEEDED, AT(verdict), NAMES(mc_statuses)},
    {"fault", FIELD_TEXT, AT(fault), NAMES(mc_rules)},
    {"talks", LIST_OF(talks, talk_fields), .traits = NEEDED},
    {"samples", LIST_OF(samples, sample_fields), .traits = NEEDED},
    {NULL, LIST_OF(dialogs, number_fields)},
    {0},
};
#undef OWNER

#define OWNER record_refusal
const field refusal_fields[] = {
    {"file", FIELD_FILE, NEEDED, AT(where)},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"time", FIELD_TIME, AT(time)},
    {"method", FIELD_TEXT, NEEDED, AT(method), .privacy = PLAIN_NAME},
    {"status", FIELD_NUMBER, ZERO_IS_NULL, AT(status), .most = MAX_STATUS_CODE},
    {"phrase", FIELD_TEXT, AT(phrase), .privacy = DROPPED},
    {"warning", FIELD_TEXT, AT(warning), .privacy = WARNING_CODE},
    {"refuser", FIELD_TEXT, NEEDED, AT(refuser), .privacy = PUBLIC},
    {"requester", FIELD_TEXT, NEEDED, AT(requester), .privacy = PUBLIC},
    {"user", FIELD_TEXT, AT(user), .privacy = IDENTITY},
    {"call_id", FIELD_TEXT, AT(call_id), .privacy = IDENTITY},
    {"call", FIELD_NUMBER, ZERO_IS_NULL, AT(call)},
    {0},
};
#undef OWNER

#define OWNER record_demand
const field demand_fields[] = {
    {"file", FIELD_TEXT, NEEDED, AT(file), .privacy = PUBLIC},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"in_log", FIELD_FLAG, AT(where.is_line)},
    {"service", FIELD_NAME, NEEDED, AT(service), NAMES(mc_service_names)},
    {"group", FIELD_TEXT, AT(group), .privacy = IDENTITY},
    {"protections", FIELD_NAME_SET, NEEDED, AT(protections), NAMES(mc_protection_names)},
    {HIDDEN(where.file)},
    {0},
};
#undef OWNER

#define OWNER record_check
static const char *status_of_check(const void *check)
{
    return mc_statuses[mc_reasons[((const record_check *)check)->reason].status].name;
}

static const field outcome_fields[] = {
    {"status", FIELD_DERIVED, MUST_FIT, .text_of = status_of_check},
    {"reason", FIELD_NAME, ZERO_IS_NULL, AT(reason), NAMES(mc_reasons)},
    {"detail", FIELD_TEXT, AT(explanation), .privacy = CHECK_WORDING},
    {"key_id", FIELD_TEXT, AT(key_id), .privacy = KEY_NAME},
    {0},
};

static const field check_fields[] = {
    {HIDDEN(kind)},
    {HIDDEN(name), .privacy = PLAIN_NAME},
    {HIDDEN(text), .privacy = CONTENT},
    {HIDDEN(is_authenticated)},
    {HIDDEN(signed_info), .privacy = DROPPED},
    {GROUP(outcome_fields)},
    {NULL, LIST_OF(digests, digest_fields)},
    {0},
};

/* JSON has its own words for the name and text of each kind of check. */
static const field signature_fields[] = {{"covers", FIELD_TEXT, AT(name)}, {GROUP(outcome_fields)}, {0}};
static const field mikey_fields[] = {{GROUP(outcome_fields)}, {"text", FIELD_TEXT, AT(text)}, {0}};

static const field item_fields[] = {
    {"name", FIELD_TEXT, AT(name)},
    {GROUP(outcome_fields)},
    {"plaintext", FIELD_TEXT, AT(text)},
    {0},
};

static const field indirect_fields[] = {
    {"url", FIELD_TEXT, AT(name)},
    {GROUP(outcome_fields)},
    {"value", FIELD_TEXT, AT(text)},
    {"authenticated", FIELD_FLAG, AT(is_authenticated)},
    {0},
};
#undef OWNER

#define OWNER record_value
static const field value_fields[] = {
    {"name", FIELD_TEXT, NEEDED, AT(name), .privacy = PLAIN_NAME},
    {"value", FIELD_TEXT, AT(text), .privacy = CONTENT},
    {"encrypted", FIELD_FLAG, AT(is_encrypted)},
    {"authenticated", FIELD_FLAG, AT(is_authenticated)},
    {HIDDEN(repeats_item)},
    {0},
};
#undef OWNER

#define OWNER record_key
static bool is_suspect(const void *key)
{
    return ((const record_key *)key)->is_suspect;
}

const field key_fields[] = {
    {"id", FIELD_TEXT, NEEDED, AT(id), .privacy = KEY_NAME},
    {"type", FIELD_TEXT, NEEDED, AT(type), NAMES(mc_key_type_names)},
    {"derivation", FIELD_TEXT, AT(derivation), NAMES(mc_derivation_names)},
    {"user", FIELD_TEXT, AT(user), .privacy = IDENTITY},
    {"origin", FIELD_TEXT, AT(origin)},
    {"uses", FIELD_NUMBER, AT(uses)},
    {"good_uses", FIELD_NUMBER, MAY_BE_UNKNOWN, AT(good)},
    {"lacks_rand", FIELD_FLAG, ONLY_IF_SET, AT(lacks_rand)},
    {"carried", FIELD_TEXT, ONLY_IF_SET, AT(carried)},
    {"users_tried", FIELD_PRESENCE, AT(is_suspect)},
    {"users_tried", LIST_OF(users_tried, name_fields), .is_present = is_suspect},
    {"users_left_out", FIELD_NUMBER, AT(users_left_out), .is_present = is_suspect},
    {"connect_frame", FIELD_NUMBER, ONLY_IF_SET, AT(connect.number)},
    {"connect_file", FIELD_FILE, ONLY_IF_SET, AT(connect)},
    {0},
};
#undef OWNER

#define OWNER record_voucher
static const char *const sources[] = {[false] = "capture", [true] = "file"};

const field voucher_fields[] = {
    {"uri", FIELD_TEXT, NEEDED, AT(kms_uri), .privacy = IDENTITY},
    {"source", FIELD_NAME, NEEDED, AT(is_from_file), NAMES(sources)},
    {"origin", FIELD_TEXT, NEEDED, AT(origin)},
    {"signatures", FIELD_NUMBER, AT(signatures)},
    {0},
};
#undef OWNER

#define OWNER record_finding
static const char *clause_of(const void *finding)
{
    return mc_rules[((const record_finding *)finding)->rule].clause;
}

static const field finding_fields[] = {
    {"rule", FIELD_NAME, NEEDED, AT(rule), NAMES(mc_rules)},
    {"severity", FIELD_NAME, NEEDED, AT(severity), NAMES(mc_severity_names)},
    {"clause", FIELD_DERIVED, .text_of = clause_of},
    {"text", FIELD_TEXT, NEEDED, AT(text), .privacy = FINDING_WORDING},
    {"cause", FIELD_TEXT, ONLY_IF_SET, AT(cause), .privacy = FINDING_WORDING},
    {"frame", FIELD_NUMBER, ONLY_IF_SET, AT(first.number)},
    {"file", FIELD_FILE, ONLY_IF_SET, AT(first)},
    {"packets", FIELD_NUMBER, ONLY_IF_SET, AT(packets)},
    {"related_frame", FIELD_NUMBER, ZERO_IS_NULL, AT(related.number)},
    {"related_file", FIELD_FILE, AT(related)},
    {"endpoint", FIELD_TEXT, AT(endpoint), .privacy = PUBLIC},
    {"repeat", FIELD_FLAG, AT(is_repeat)},
    {"standing", FIELD_NAME, ONLY_IF_SET, AT(standing), NAMES(standing_names)},
    {0},
};
#undef OWNER

#define OWNER record
static bool has_route(const void *message)
{
    return ((const record *)message)->source != NULL;
}

static uint64_t line_of(const void *owner)
{
    const record *message = owner;
    return message->where.is_line ? message->where.number : 0;
}

static const char *detail_of(const void *stream)
{
    return record_explanation(stream);
}

static const field route_fields[] = {
    {"source", FIELD_TEXT, AT(source), .privacy = PUBLIC},
    {"source_port", FIELD_NUMBER, AT(source_port), .most = UINT16_MAX, .is_known = has_route},
    {"destination", FIELD_TEXT, AT(destination), .privacy = PUBLIC},
    {"destination_port", FIELD_NUMBER, AT(destination_port), .most = UINT16_MAX, .is_known = has_route},
    {0},
};

static const field verdict_fields[] = {
    {"standing", FIELD_NAME, ONLY_IF_SET, AT(standing), NAMES(standing_names)},
    {"verdict", FIELD_NAME, NEEDED, AT(verdict), NAMES(mc_statuses)},
    {"reason", FIELD_NAME, ZERO_IS_NULL, AT(reason), NAMES(mc_reasons)},
    {"cause", FIELD_TEXT, ONLY_IF_SET, AT(cause), .privacy = VERDICT_WORDING},
    {NULL, LIST_OF(checks, check_fields)},
    {HIDDEN(passed)},
    {0},
};

const field message_fields[] = {
    {"file", FIELD_FILE, NEEDED, AT(where)},
    {"frame", FIELD_NUMBER, NEEDED, AT(where.number)},
    {"line", FIELD_DERIVED, ZERO_IS_NULL, .number_of = line_of},
    {"time", FIELD_TIME, AT(time)},
    {GROUP(route_fields)},
    {"sender", FIELD_TEXT, AT(sender), .privacy = PUBLIC},
    {"sender_role", FIELD_NAME, ZERO_IS_NULL, AT(sender_role), NAMES(mc_role_names)},
    {"receiver", FIELD_TEXT, AT(receiver), .privacy = PUBLIC},
    {"receiver_role", FIELD_NAME, ZERO_IS_NULL, AT(receiver_role), NAMES(mc_role_names)},
    {"leg", FIELD_NAME, ZERO_IS_NULL, AT(leg), NAMES(mc_leg_names)},
    {"author", FIELD_TEXT, AT(author), .privacy = PUBLIC},
    {"first_copy_frame", FIELD_NUMBER, ZERO_IS_NULL, AT(first_copy.number)},
    {"first_copy_file", FIELD_FILE, AT(first_copy)},
    {"protocol", FIELD_NAME, AT(carrier), NAMES(mc_carriers)},
    {"method", FIELD_TEXT, AT(method), .privacy = PLAIN_NAME},
    {"status_code", FIELD_NUMBER, ZERO_IS_NULL, AT(status), .most = MAX_STATUS_CODE},
    {"call_id", FIELD_TEXT, AT(call_id), .privacy = IDENTITY},
    {"call", FIELD_NUMBER, ZERO_IS_NULL, AT(call)},
    {"mc_content", FIELD_FLAG, AT(is_mc)},
    {GROUP(verdict_fields)},
    {"signatures", LIST_OF(checks, signature_fields), .traits = NEEDED, .only_kind = 1 + CHECK_SIGNATURE},
    {"items", LIST_OF(checks, item_fields), .traits = NEEDED, .only_kind = 1 + CHECK_ITEM},
    {"mikey", LIST_OF(checks, mikey_fields), .traits = NEEDED, .only_kind = 1 + CHECK_MIKEY},
    {"indirect", LIST_OF(checks, indirect_fields), .traits = NEEDED, .only_kind = 1 + CHECK_INDIRECT},
    {"problems", LIST_OF(checks, outcome_fields), .traits = NEEDED, .only_kind = 1 + CHECK_PROBLEM},
    {"values", LIST_OF(values, value_fields), .traits = NEEDED},
    {"keys", LIST_OF(keys, key_fields), .traits = NEEDED},
    {"kms", LIST_OF(vouchers, voucher_fields)},
    {"variants", FIELD_NAME_SET, NEEDED, AT(variants), NAMES(mc_variant_terms)},
    {"findings", LIST_OF(findings, finding_fields), .traits = NEEDED},
    {HIDDEN(dialog)}, {HIDDEN(sip_text), .privacy = DROPPED}, {HIDDEN(texts_left_out)},
    {NULL, LIST_OF(documents, document_fields), .privacy = DROPPED},
    {0},
};

const field stream_fields[] = {
    {"kind", FIELD_NAME, NEEDED, AT(media.kind), NAMES(mc_stream_kinds)},
    {GROUP(route_fields)},
    {"ssrc", FIELD_NUMBER, AT(media.ssrc)},
    {"key_id", FIELD_TEXT, AT(key_id), .privacy = KEY_NAME},
    {"", FIELD_COUNTS, NEEDED, AT(media.packets), NAMES(mc_statuses)},
    {GROUP(verdict_fields)},
    {"detail", FIELD_DERIVED, .text_of = detail_of},
    {"reason_frame", FIELD_NUMBER, ZERO_IS_NULL, AT(media.reason_at.number)},
    {"reason_file", FIELD_FILE, AT(media.reason_at)},
    {"frame", FIELD_NUMBER, ZERO_IS_NULL, AT(where.number)},
    {"file", FIELD_FILE, AT(where)},
    {"last_frame", FIELD_NUMBER, ZERO_IS_NULL, AT(media.last.number)},
    {"last_file", FIELD_FILE, AT(media.last)},
    {"time", FIELD_TIME, AT(time)},
    {"last_time", FIELD_TIME, AT(media.last_time)},
    {"sender", FIELD_TEXT, AT(sender), .privacy = PUBLIC},
    {"receiver", FIELD_TEXT, AT(receiver), .privacy = PUBLIC},
    {"call_id", FIELD_TEXT, AT(call_id), .privacy = IDENTITY},
    {"call", FIELD_NUMBER, ZERO_IS_NULL, AT(call)},
    {"guk_id", FIELD_KEY_ID, ZERO_IS_NULL, AT(media.guk_id), .privacy = DROPPED},
    {"talker", FIELD_TEXT, AT(user), .privacy = IDENTITY},
    {"variant", FIELD_TEXT, AT(form), .privacy = MEDIA_FORM},
    {"floor_messages", FIELD_NUMBER, AT(media.floor_messages)},
    {"keys", LIST_OF(keys, key_fields), .traits = NEEDED},
    {"kms", LIST_OF(vouchers, voucher_fields)},
    {"findings", LIST_OF(findings, finding_fields), .traits = NEEDED},
    {HIDDEN(dialog)},
    {HIDDEN(media)},
    {HIDDEN(method), .privacy = PLAIN_NAME},
    {HIDDEN(author), .privacy = PUBLIC},
    {HIDDEN(sender_role)},
    {0},
};

const field calls_fields[] = {
    {NULL, LIST_OF(calls, call_fields)},
    {NULL, LIST_OF(refusals, refusal_fields)},
    {NULL, LIST_OF(demands, demand_fields)},
    {0},
};
// clang-format on

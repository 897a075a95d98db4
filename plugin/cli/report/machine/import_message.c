#include "report/machine/import_message.h"

#include "base/endpoints.h"
#include "record/stream.h"
#include "report/machine/jsonl.h"

enum {
    MAX_STATUS_CODE = 999
};

static const char *text_of(json_reader *in, const json *object, const char *name)
{
    return name ? json_may(in, object, name, JSON_TEXT)->text : NULL;
}

static const char *text_or(json_reader *in, const json *object, const char *name, const char *otherwise)
{
    const char *text = text_of(in, object, name);
    return text ? text : otherwise;
}

static bool flag_of(json_reader *in, const json *object, const char *name)
{
    return json_may(in, object, name, JSON_FLAG)->number;
}

static mc_reason reason_of(json_reader *in, const json *object)
{
    return JSON_LOOK_UP(in, json_may(in, object, "reason", JSON_TEXT), mc_reasons);
}

static int64_t time_of(json_reader *in, const char *text)
{
    g_autoptr(GDateTime) time = text ? g_date_time_new_from_iso8601(text, NULL) : NULL;
    if (text && !time)
        json_fail(in, "\"time\" is not a time in ISO 8601");
    return time ? g_date_time_to_unix(time) * G_USEC_PER_SEC + g_date_time_get_microsecond(time) : -1;
}

static void import_checks(json_reader *in, const json *line, record *message, check_kind kind)
{
    const check_members *members = &jsonl_checks[kind];
    MC_EACH (const json, one, json_need(in, line, members->array, JSON_ARRAY)->children) {
        record_check *check = MC_NEW(in->arena, record_check);
        *check = (record_check){.kind = kind,
                                .reason = reason_of(in, one),
                                .name = text_or(in, one, members->name, kind == CHECK_ITEM ? "" : NULL),
                                .text = text_of(in, one, members->text),
                                .explanation = text_of(in, one, "detail"),
                                .key_id = text_of(in, one, "key_id")};
        check->is_unauthenticated =
            kind == CHECK_INDIRECT && check->text && !flag_of(in, one, "authenticated");
        if (JSON_LOOK_UP(in, json_need(in, one, "status", JSON_TEXT), mc_statuses) !=
            mc_reasons[check->reason].status)
            json_fail(in, "the status of a check does not fit its reason");
        MC_APPEND(message->checks, check);
    }
}

static void import_values(json_reader *in, const json *line, record *message)
{
    g_autoptr(GHashTable) plaintexts = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (const record_check, check, message->checks)
        if (check->kind == CHECK_ITEM && check->text)
            g_hash_table_add(plaintexts, (void *)check->text);
    MC_EACH (const json, one, json_need(in, line, "values", JSON_ARRAY)->children) {
        record_value *value = MC_NEW(in->arena, record_value);
        value->name = json_need(in, one, "name", JSON_TEXT)->text;
        value->text = text_of(in, one, "value");
        value->is_encrypted = flag_of(in, one, "encrypted");
        value->is_authenticated = value->is_encrypted || flag_of(in, one, "authenticated");
        value->repeats_item =
            value->is_encrypted && value->text && g_hash_table_contains(plaintexts, value->text);
        MC_APPEND(message->values, value);
    }
}

static void import_keys(json_reader *in, const json *line, record *message)
{
    MC_EACH (const json, one, json_need(in, line, "keys", JSON_ARRAY)->children) {
        record_key *key = MC_NEW(in->arena, record_key);
        const uint32_t uses = json_small_count(in, one, "uses", UINT32_MAX);
        key->id = json_need(in, one, "id", JSON_TEXT)->text;
        key->type =
            mc_key_type_names[JSON_LOOK_UP(in, json_need(in, one, "type", JSON_TEXT), mc_key_type_names)];
        key->derivation = mc_derivation_names[JSON_LOOK_UP(in, json_may(in, one, "derivation", JSON_TEXT),
                                                           mc_derivation_names)];
        key->user = text_of(in, one, "user");
        key->origin = text_of(in, one, "origin");
        /* Only a key that has worked has a derivation. */
        key->good = json_find(one, "good_uses") ? json_small_count(in, one, "good_uses", uses)
                                                : (key->derivation ? uses : 0);
        key->failed = uses - key->good;
        key->lacks_rand = flag_of(in, one, "lacks_rand");
        if (message->kind == RECORD_STREAM)
            key->connect.number = json_small_count(in, one, "connect_frame", UINT32_MAX);
        key->carried = text_of(in, one, "carried");
        key->is_suspect = key->origin && json_find(one, "users_tried");
        MC_EACH (const json, user, json_may(in, one, "users_tried", JSON_ARRAY)->children)
            record_add_user_tried(in->arena, key, json_need(in, user, NULL, JSON_TEXT)->text);
        key->users_left_out = json_small_count(in, one, "users_left_out", UINT32_MAX);
        MC_APPEND(message->keys, key);
    }
    MC_EACH (const json, one, json_may(in, line, "kms", JSON_ARRAY)->children) {
        record_voucher *voucher = MC_NEW(in->arena, record_voucher);
        voucher->kms_uri = json_need(in, one, "uri", JSON_TEXT)->text;
        voucher->origin = json_need(in, one, "origin", JSON_TEXT)->text;
        voucher->is_from_file = strcmp(json_need(in, one, "source", JSON_TEXT)->text, "file") == 0;
        voucher->signatures = json_small_count(in, one, "signatures", UINT32_MAX);
        MC_APPEND(message->vouchers, voucher);
    }
}

static void import_findings(json_reader *in, const json *line, record *message)
{
    MC_EACH (const json, one, json_need(in, line, "findings", JSON_ARRAY)->children) {
        record_finding *finding = MC_NEW(in->arena, record_finding);
        finding->rule = JSON_LOOK_UP(in, json_need(in, one, "rule", JSON_TEXT), mc_rules);
        finding->severity = JSON_LOOK_UP(in, json_need(in, one, "severity", JSON_TEXT), mc_severity_names);
        finding->related.number = json_small_count(in, one, "related_frame", UINT32_MAX);
        if (message->kind == RECORD_STREAM) {
            finding->first.number = json_small_count(in, one, "frame", UINT32_MAX);
            finding->packets = json_small_count(in, one, "packets", UINT32_MAX);
        }
        finding->is_repeat = flag_of(in, one, "repeat");
        finding->text = json_need(in, one, "text", JSON_TEXT)->text;
        finding->endpoint = text_or(in, one, "endpoint", message->sender);
        MC_APPEND(message->findings, finding);
    }
}

static void import_speakers(json_reader *in, const json *line, record *message)
{
    message->source = text_of(in, line, "source");
    message->destination = text_of(in, line, "destination");
    if (!message->source != !message->destination)
        json_fail(in, "it has only one of \"source\" and \"destination\"");
    message->source_port = json_small_count(in, line, "source_port", UINT16_MAX);
    message->destination_port = json_small_count(in, line, "destination_port", UINT16_MAX);
    message->sender = text_or(in, line, "sender", text_or(in, line, "source", UNKNOWN_ENDPOINT));
    message->receiver = text_or(in, line, "receiver", text_or(in, line, "destination", UNKNOWN_ENDPOINT));
    message->author = text_or(in, line, "author", message->sender);
    message->sender_role = JSON_LOOK_UP(in, json_may(in, line, "sender_role", JSON_TEXT), mc_role_names);
    message->receiver_role = JSON_LOOK_UP(in, json_may(in, line, "receiver_role", JSON_TEXT), mc_role_names);
    message->leg = JSON_LOOK_UP(in, json_may(in, line, "leg", JSON_TEXT), mc_leg_names);
    message->first_copy.number = json_small_count(in, line, "first_copy_frame", UINT32_MAX);
}

/* The totals go by the verdict, so it must not be better than what the line itself shows. */
static void check_verdict(json_reader *in, const record *message)
{
    const bool is_sound = message->verdict == MC_GOOD || message->verdict == MC_CLEAR;
    if (message->reason ? mc_reasons[message->reason].status != message->verdict : !is_sound)
        json_fail(in, "the verdict does not fit its reason");
    if (message->kind == RECORD_STREAM) {
        const mc_status of_packets = worst_of_packets(message->media.packets);
        if (message->verdict != of_packets && (is_sound || of_packets == MC_BAD))
            json_fail(in, "the verdict of a stream does not fit its packets");
    } else if (!message->is_mc && (message->verdict != MC_CLEAR || !message->findings.count)) {
        json_fail(in, "a message with no MC content has a verdict, or no finding");
    }
}

void import_message(json_reader *in, const json *line, record *message)
{
    /* In the order that record_from() uses, so that a CSV row lists its details in the same order. */
    static const check_kind kinds[CHECK_KIND_COUNT] = {CHECK_PROBLEM, CHECK_MIKEY, CHECK_ITEM, CHECK_INDIRECT,
                                                       CHECK_SIGNATURE};
    *message = (record){0};
    json_need(in, line, "frame", JSON_COUNT);
    message->where.number = json_small_count(in, line, "frame", UINT32_MAX);
    message->time = time_of(in, text_of(in, line, "time"));
    message->status = json_small_count(in, line, "status_code", MAX_STATUS_CODE);
    message->method = text_or(in, line, "method", message->status ? "" : NULL);
    message->call_id = text_of(in, line, "call_id");
    message->is_mc = !json_find(line, "mc_content") || flag_of(in, line, "mc_content");
    message->verdict = JSON_LOOK_UP(in, json_need(in, line, "verdict", JSON_TEXT), mc_statuses);
    message->reason = reason_of(in, line);
    import_speakers(in, line, message);
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
        import_checks(in, line, message, kinds[i]);
    import_values(in, line, message);
    import_keys(in, line, message);
    MC_EACH (const json, one, json_need(in, line, "variants", JSON_ARRAY)->children)
        message->variants |= (mc_variants)1
                             << JSON_LOOK_UP(in, json_need(in, one, NULL, JSON_TEXT), mc_variant_terms);
    import_findings(in, line, message);
    check_verdict(in, message);
}

static uint32_t key_id_of(json_reader *in, const json *object, const char *name)
{
    const char *text = text_of(in, object, name);
    guint64 id = 0;
    if (text && !g_ascii_string_to_unsigned(text, 16, 0, UINT32_MAX, &id, NULL))
        json_fail(in, "\"%s\" is not a key ID", name);
    return (uint32_t)id;
}

void import_stream(json_reader *in, const json *entry, record *stream)
{
    *stream = (record){.kind = RECORD_STREAM};
    record_media *media = &stream->media;
    media->kind = JSON_LOOK_UP(in, json_need(in, entry, "kind", JSON_TEXT), mc_stream_kinds);
    media->ssrc = json_small_count(in, entry, "ssrc", UINT32_MAX);
    media->guk_id = key_id_of(in, entry, "guk_id");
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        media->packets[status] = json_need(in, entry, mc_statuses[status].name, JSON_COUNT)->number;
    media->floor_messages = json_may(in, entry, "floor_messages", JSON_COUNT)->number;
    media->reason_at.number = json_small_count(in, entry, "reason_frame", UINT32_MAX);
    media->last.number = json_small_count(in, entry, "last_frame", UINT32_MAX);
    media->last_time = time_of(in, text_of(in, entry, "last_time"));
    stream->where.number = json_small_count(in, entry, "frame", UINT32_MAX);
    stream->time = time_of(in, text_of(in, entry, "time"));
    stream->verdict = JSON_LOOK_UP(in, json_need(in, entry, "verdict", JSON_TEXT), mc_statuses);
    stream->reason = reason_of(in, entry);
    stream->call_id = text_of(in, entry, "call_id");
    stream->key_id = text_of(in, entry, "key_id");
    stream->user = text_of(in, entry, "talker");
    stream->form = text_of(in, entry, "variant");
    if (stream->reason) {
        record_check *check = MC_NEW(in->arena, record_check);
        *check = (record_check){.kind = CHECK_PROBLEM,
                                .reason = stream->reason,
                                .explanation = json_need(in, entry, "detail", JSON_TEXT)->text};
        MC_APPEND(stream->checks, check);
    }
    import_speakers(in, entry, stream);
    import_keys(in, entry, stream);
    import_findings(in, entry, stream);
    check_verdict(in, stream);
}

bool import_leaves_content_open(const json *line, const record *message)
{
    return !json_find(line, "mc_content") && message->verdict == MC_CLEAR && message->findings.count &&
           !message->values.count && !message->checks.count;
}

/* The line for one message, and the summary's entry for one stream. */
#include "report/machine/jsonl.h"

const check_members jsonl_checks[CHECK_KIND_COUNT] = {
    [CHECK_SIGNATURE] = {"signatures", "covers", NULL},
    [CHECK_ITEM] = {"items", "name", "plaintext"},
    [CHECK_MIKEY] = {"mikey", NULL, "text"},
    [CHECK_INDIRECT] = {"indirect", "url", "value"},
    [CHECK_PROBLEM] = {"problems", NULL, NULL},
};

static void put_checks(json_dumper *out, const record *message, check_kind kind)
{
    const check_members *members = &jsonl_checks[kind];
    begin_array(out, members->array);
    MC_EACH (const record_check, check, message->checks) {
        if (check->kind != kind)
            continue;
        begin_object(out, NULL);
        if (members->name)
            put_text(out, members->name, check->name);
        put_text(out, "status", mc_statuses[mc_reasons[check->reason].status].name);
        put_text(out, "reason", check->reason ? mc_reasons[check->reason].name : NULL);
        put_text(out, "detail", check->explanation);
        put_text(out, "key_id", check->key_id);
        if (members->text)
            put_text(out, members->text, check->text);
        if (kind == CHECK_INDIRECT)
            put_flag(out, "authenticated", check->text && !check->is_unauthenticated);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

void jsonl_begin_key(json_dumper *out, const record_key *key)
{
    begin_object(out, NULL);
    put_text(out, "id", key->id);
    put_text(out, "type", key->type);
    put_text(out, "derivation", key->derivation);
    put_text(out, "user", key->user);
    put_text(out, "origin", key->origin);
    put_number(out, "uses", (uint64_t)key->good + key->failed);
    put_number(out, "good_uses", key->good);
    if (key->lacks_rand)
        put_flag(out, "lacks_rand", true);
    if (key->carried)
        put_text(out, "carried", key->carried);
    if (!key->is_suspect)
        return;
    begin_array(out, "users_tried");
    MC_EACH (const record_user, user, key->users_tried)
        put_text(out, NULL, user->id);
    json_dumper_end_array(out);
    put_number(out, "users_left_out", key->users_left_out);
}

void jsonl_begin_voucher(json_dumper *out, const record_voucher *voucher)
{
    begin_object(out, NULL);
    put_text(out, "uri", voucher->kms_uri);
    put_text(out, "source", voucher->is_from_file ? "file" : "capture");
    put_text(out, "origin", voucher->origin);
    put_number(out, "signatures", voucher->signatures);
}

/* `files`, here and below, are those of the recording. */
static void put_place(json_dumper *out, const capture_summary *files, const char *frame_name,
                      const char *file_name, place where)
{
    put_number_or_null(out, frame_name, where.number);
    put_text(out, file_name, where.number ? files[where.file].name : NULL);
}

static void put_keys(json_dumper *out, const capture_summary *files, const record *message)
{
    begin_array(out, "keys");
    MC_EACH (const record_key, key, message->keys) {
        jsonl_begin_key(out, key);
        if (key->connect.number)
            put_place(out, files, "connect_frame", "connect_file", key->connect);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    begin_array(out, "kms");
    MC_EACH (const record_voucher, voucher, message->vouchers) {
        jsonl_begin_voucher(out, voucher);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_contents(json_dumper *out, const capture_summary *files, const record *message)
{
    begin_array(out, "values");
    MC_EACH (const record_value, value, message->values) {
        begin_object(out, NULL);
        put_text(out, "name", value->name);
        put_text(out, "value", value->text);
        put_flag(out, "encrypted", value->is_encrypted);
        put_flag(out, "authenticated", value->is_authenticated);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    put_keys(out, files, message);
    begin_array(out, "variants");
    for (mc_variant variant = 0; variant < MC_VARIANT_COUNT; variant++)
        if (message->variants >> variant & 1)
            put_text(out, NULL, mc_variant_terms[variant].name);
    json_dumper_end_array(out);
}

static void put_findings(json_dumper *out, const capture_summary *files, const record *message)
{
    begin_array(out, "findings");
    MC_EACH (const record_finding, finding, message->findings) {
        begin_object(out, NULL);
        put_text(out, "rule", mc_rules[finding->rule].name);
        put_text(out, "severity", mc_severity_names[finding->severity]);
        put_text(out, "clause", mc_rules[finding->rule].clause);
        put_text(out, "text", finding->text);
        if (message->kind == RECORD_STREAM) {
            put_place(out, files, "frame", "file", finding->first);
            put_number(out, "packets", finding->packets);
        }
        put_place(out, files, "related_frame", "related_file", finding->related);
        put_text(out, "endpoint", finding->endpoint);
        put_flag(out, "repeat", finding->is_repeat);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_speakers(json_dumper *out, const capture_summary *files, const record *message)
{
    put_text(out, "sender", message->sender);
    put_text(out, "sender_role", message->sender_role ? mc_role_names[message->sender_role] : NULL);
    put_text(out, "receiver", message->receiver);
    put_text(out, "receiver_role", message->receiver_role ? mc_role_names[message->receiver_role] : NULL);
    put_text(out, "leg", message->leg ? mc_leg_names[message->leg] : NULL);
    put_text(out, "author", message->author);
    put_place(out, files, "first_copy_frame", "first_copy_file", message->first_copy);
}

static void put_port(json_dumper *out, const char *name, const char *host, uint32_t port)
{
    if (host)
        put_number(out, name, port);
    else
        put_text(out, name, NULL);
}

static void put_route(json_dumper *out, const record *message)
{
    put_text(out, "source", message->source);
    put_port(out, "source_port", message->source, message->source_port);
    put_text(out, "destination", message->destination);
    put_port(out, "destination_port", message->destination, message->destination_port);
}

void jsonl_write_message(report *to, const record *message)
{
    if (message->kind != RECORD_MESSAGE)
        return;
    const capture_summary *files = to->totals->recording;
    json_dumper dumper = {.output_string = to->text};
    json_dumper *out = &dumper;
    g_autofree char *time = record_time(message);
    begin_object(out, NULL);
    put_text(out, "type", "message");
    put_text(out, "file", files[message->where.file].name);
    put_number(out, "frame", message->where.number);
    put_number_or_null(out, "line", message->where.is_line ? message->where.number : 0);
    put_text(out, "time", time);
    put_route(out, message);
    put_speakers(out, files, message);
    put_text(out, "protocol", message->method ? "sip" : (message->where.is_line ? "xml" : "http"));
    put_text(out, "method", message->method);
    put_number_or_null(out, "status_code", message->status);
    put_text(out, "call_id", message->call_id);
    put_flag(out, "mc_content", message->is_mc);
    put_text(out, "verdict", mc_statuses[message->verdict].name);
    put_text(out, "reason", message->reason ? mc_reasons[message->reason].name : NULL);
    for (check_kind kind = 0; kind < CHECK_KIND_COUNT; kind++)
        put_checks(out, message, kind);
    put_contents(out, files, message);
    put_findings(out, files, message);
    json_dumper_end_object(out);
    json_dumper_finish(out);
}

void jsonl_put_stream(json_dumper *out, const stream_summary *one)
{
    const record *stream = one->stream;
    const record_media *media = &stream->media;
    g_autofree char *time = record_time(stream);
    g_autofree char *last_time = format_time(media->last_time);
    g_autofree char *guk_id = media->guk_id ? g_strdup_printf("%08x", media->guk_id) : NULL;
    begin_object(out, NULL);
    put_text(out, "kind", mc_stream_kinds[media->kind].name);
    put_route(out, stream);
    put_number(out, "ssrc", media->ssrc);
    put_text(out, "key_id", stream->key_id);
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        put_number(out, mc_statuses[status].name, media->packets[status]);
    put_text(out, "verdict", mc_statuses[stream->verdict].name);
    put_text(out, "reason", stream->reason ? mc_reasons[stream->reason].name : NULL);
    put_text(out, "detail", record_explanation(stream));
    put_place(out, one->files, "reason_frame", "reason_file", media->reason_at);
    put_place(out, one->files, "frame", "file", stream->where);
    put_place(out, one->files, "last_frame", "last_file", media->last);
    put_text(out, "time", time);
    put_text(out, "last_time", last_time);
    put_text(out, "sender", stream->sender);
    put_text(out, "receiver", stream->receiver);
    put_text(out, "call_id", stream->call_id);
    put_text(out, "guk_id", guk_id);
    put_text(out, "talker", stream->user);
    put_text(out, "variant", stream->form);
    put_number(out, "floor_messages", media->floor_messages);
    put_keys(out, one->files, stream);
    put_findings(out, one->files, stream);
    json_dumper_end_object(out);
}

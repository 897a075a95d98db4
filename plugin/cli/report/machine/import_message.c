#include "report/machine/replay.h"

/* As record_from() has them, so that a CSV row lists its details in the same order. */
static void order_checks(record *message)
{
    static const check_kind kinds[CHECK_KIND_COUNT] = {CHECK_PROBLEM, CHECK_MIKEY, CHECK_ITEM, CHECK_INDIRECT,
                                                       CHECK_SIGNATURE};
    g_autoptr(GPtrArray) checks = g_ptr_array_new();
    MC_EACH (record_check, check, message->checks)
        g_ptr_array_add(checks, check);
    memset(&message->checks, 0, sizeof message->checks);
    for (size_t k = 0; k < G_N_ELEMENTS(kinds); k++) {
        MC_EACH_POINTER (record_check, check, checks) {
            if (check->kind == kinds[k]) {
                check->next = NULL;
                MC_APPEND(message->checks, check);
            }
        }
    }
}

static const char *or_else(const char *text, const char *otherwise)
{
    return text ? text : otherwise;
}

static void complete_values(record *message)
{
    g_autoptr(GHashTable) plaintexts = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (record_check, check, message->checks) {
        if (check->kind != CHECK_ITEM)
            continue;
        check->name = or_else(check->name, "");
        if (check->text)
            g_hash_table_add(plaintexts, (void *)check->text);
    }
    MC_EACH (record_value, value, message->values) {
        value->is_authenticated |= value->is_encrypted;
        value->repeats_item =
            value->is_encrypted && value->text && g_hash_table_contains(plaintexts, value->text);
    }
}

static void complete_keys(json_reader *in, record *message)
{
    MC_EACH (record_key, key, message->keys) {
        /* Only a key that has worked has a derivation. */
        if (key->good == (uint32_t)FIELD_UNKNOWN)
            key->good = key->derivation ? key->uses : 0;
        if (key->good > key->uses)
            json_fail(in, "\"good_uses\" is more than %u", key->uses);
        key->is_suspect = key->is_suspect && key->origin;
    }
}

static void complete_labels(json_reader *in, record *message)
{
    if (!message->source != !message->destination)
        json_fail(in, "it has only one of \"source\" and \"destination\"");
    message->sender = or_else(message->sender, or_else(message->source, UNKNOWN_ENDPOINT));
    message->receiver = or_else(message->receiver, or_else(message->destination, UNKNOWN_ENDPOINT));
    message->author = or_else(message->author, message->sender);
    MC_EACH (record_finding, finding, message->findings)
        finding->endpoint = or_else(finding->endpoint, message->sender);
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

void import_line(json_reader *in, mc_span text, record *message)
{
    *message = (record){.arena = in->arena};
    if (strcmp(json_read_line(in, text), "message") != 0)
        json_fail(in, "the line is neither a message nor a summary");
    json_read_fields(in, in->line, message_fields, message);
    message->method = or_else(message->method, message->status ? "" : NULL);
    message->is_mc |= !json_find(in->line, "mc_content");
    order_checks(message);
    complete_values(message);
    complete_labels(in, message);
    complete_keys(in, message);
    check_verdict(in, message);
}

void import_stream(json_reader *in, const json_t *entry, record *stream)
{
    *stream = (record){.arena = in->arena, .kind = RECORD_STREAM};
    json_read_fields(in, entry, stream_fields, stream);
    if (stream->reason) {
        MC_ADD(in->arena, stream->checks, record_check, .kind = CHECK_PROBLEM, .reason = stream->reason,
               .explanation = json_text(in, entry, "detail"));
    }
    complete_labels(in, stream);
    complete_keys(in, stream);
    check_verdict(in, stream);
}

bool import_leaves_content_open(const json_t *line, const record *message)
{
    return !json_find(line, "mc_content") && message->verdict == MC_CLEAR && message->findings.count &&
           !message->values.count && !message->checks.count;
}

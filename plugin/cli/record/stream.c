#include "record/recorder.h"

static bool is_worse(mc_reason reason, mc_reason than)
{
    return reason && (!than || (mc_reasons[reason].status == MC_BAD && mc_reasons[than].status != MC_BAD));
}

static void note_voucher(stream_notes *notes, record_voucher *voucher)
{
    MC_EACH (record_voucher, known, notes->vouchers) {
        if (g_strcmp0(known->kms_uri, voucher->kms_uri) == 0 &&
            g_strcmp0(known->origin, voucher->origin) == 0) {
            known->signatures += voucher->signatures;
            return;
        }
    }
    MC_APPEND(notes->vouchers, voucher);
}

void stream_note_connect(stream_notes *notes, record *connect, mc_reason reason)
{
    connect->reason = reason;
    if (is_worse(reason, notes->worst_connect ? notes->worst_connect->reason : MC_REASON_NONE))
        notes->worst_connect = connect;
    for (record_key *key = connect->keys.first, *next; key; key = next) {
        next = g_steal_pointer(&key->next);
        key->connect = connect->where;
        MC_APPEND(notes->keys, key);
    }
    for (record_voucher *voucher = connect->vouchers.first, *next; voucher; voucher = next) {
        next = g_steal_pointer(&voucher->next);
        note_voucher(notes, voucher);
    }
}

mc_status worst_of_packets(const uint64_t *packets)
{
    if (packets[MC_BAD])
        return MC_BAD;
    if (packets[MC_UNVERIFIED])
        return MC_UNVERIFIED;
    return packets[MC_CLEAR] ? MC_CLEAR : MC_GOOD;
}

record record_of_route(mc_arena *arena, record_kind kind, const mc_stream *stream, const options *given)
{
    const char *sender = endpoint_label(arena, given->endpoints, &stream->sender);
    return (record){.arena = arena,
                    .kind = kind,
                    .media = {.kind = stream->kind,
                              .ssrc = stream->ssrc,
                              .guk_id = stream->has_several_talkers ? 0 : stream->guk_id},
                    .source_port = stream->sender.port,
                    .destination_port = stream->receiver.port,
                    .sender_role = endpoint_given_role(given->endpoints, &stream->sender),
                    .source = endpoint_address(arena, &stream->sender),
                    .destination = endpoint_address(arena, &stream->receiver),
                    .sender = sender,
                    .receiver = endpoint_label(arena, given->endpoints, &stream->receiver),
                    .author = sender,
                    .key_id = mc_key_id_text(arena, stream->key.name)};
}

void record_set_call(record *made, const mc_dialog *dialog)
{
    made->call = mc_call_number(dialog);
    made->dialog = dialog ? dialog->serial : 0;
    dialog = dialog && dialog->session ? dialog->session : dialog;
    made->call_id = dialog ? dialog->call_id : NULL;
}

static bool has_carried_group_rand(const mc_rands *rands)
{
    for (guint i = rands->of_groups->len; i--;)
        if (((const mc_rand *)rands->of_groups->pdata[i])->frame)
            return true;
    return false;
}

/* With no key it is asked for too, so that the user need not come back for it. Until a GMK is known, the
 * RAND of any group's MIKEY message may be its own. */
static bool lacks_rand(const mc_stream *stream, const mc_store *store)
{
    const uint32_t id = stream->key.name.id;
    if (stream->packets[MC_GOOD] || stream->packets[MC_BAD] || !store || mc_rands_of(&store->rands, id))
        return false;
    return stream->unverified_reason == MC_REASON_NO_RAND ||
           (stream->unverified_reason == MC_REASON_NO_KEY &&
            (mc_key_type_of(id) != MC_KEY_GMK || !has_carried_group_rand(&store->rands)));
}

/* A stream is one use of its key, however many packets it has. */
static void add_keys(mc_arena *arena, record *made, const mc_stream *stream, const stream_notes *notes)
{
    if (made->key_id)
        MC_ADD(arena, made->keys, record_key, .type = mc_key_type_names[stream->key.type], .id = made->key_id,
               .origin = mc_key_origin(arena, &stream->key), .good = stream->packets[MC_GOOD] != 0, .uses = 1,
               .carried = stream->key.sealed_advice, .lacks_rand = lacks_rand(stream, notes->store));
    MC_EACH (const record_key, carried, notes->keys) {
        record_key *key = MC_CLONE(arena, record_key, carried);
        key->next = NULL;
        MC_APPEND(made->keys, key);
    }
    made->vouchers.first = notes->vouchers.first;
    made->vouchers.last = notes->vouchers.last;
    made->vouchers.count = notes->vouchers.count;
}

static void add_verdict(mc_arena *arena, record *made, const mc_stream *stream, const stream_notes *notes,
                        places *frames)
{
    made->verdict = worst_of_packets(stream->packets);
    if (made->verdict == MC_BAD) {
        made->reason = MC_REASON_TAG_MISMATCH;
        made->media.reason_at = places_find(frames, notes->first_bad_frame);
    } else if (made->verdict == MC_UNVERIFIED) {
        made->reason = stream->unverified_reason;
        made->media.reason_at = places_find(frames, stream->first_frames[made->reason]);
    }
    const char *explanation = made->reason ? mc_explain_media(arena, stream, made->reason) : NULL;
    const char *subject = mc_key_type_names[stream->key.type];
    const record *connect = notes->worst_connect;
    if (connect && is_worse(connect->reason, made->reason)) {
        const char *cause = record_explanation(connect);
        made->reason = connect->reason;
        made->verdict = mc_reasons[connect->reason].status;
        made->media.reason_at = connect->where;
        subject = "MIKEY message in Connect";
        explanation = mc_join(arena, subject, ": ", cause ? cause : mc_reasons[made->reason].text, NULL);
    }
    if (!made->reason)
        return;
    if (made->verdict == MC_UNVERIFIED)
        made->cause = mc_join(arena, subject, ": ", mc_reasons[made->reason].text, NULL);
    MC_ADD(arena, made->checks, record_check, .kind = CHECK_PROBLEM, .reason = made->reason,
           .explanation = explanation);
}

static void add_findings(record *made, const mc_stream *stream, places *frames, const options *given)
{
    made->passed = stream->applied;
    MC_EACH (const mc_stream_finding, found, stream->findings) {
        mc_rule_set_put(&made->passed, found->first.rule, false);
        record_finding *added = record_add_finding(made, &found->first, frames, given);
        if (!added)
            continue;
        added->first = places_find(frames, found->frame);
        added->packets = found->packets;
    }
}

record record_of_stream(mc_arena *arena, const mc_stream *stream, const stream_notes *notes, places *frames,
                        const options *given)
{
    record made = record_of_route(arena, RECORD_STREAM, stream, given);
    made.where = places_find(frames, stream->first_frame);
    made.time = stream->first_time;
    record_set_call(&made, stream->dialog);
    made.user = mc_sole_talker(stream);
    made.form = stream->variant;
    made.media.last = places_find(frames, stream->last_frame);
    made.media.last_time = stream->last_time;
    made.media.floor_messages = stream->floor_messages;
    memcpy(made.media.packets, stream->packets, sizeof stream->packets);
    add_verdict(arena, &made, stream, notes, frames);
    add_keys(arena, &made, stream, notes);
    add_findings(&made, stream, frames, given);
    return made;
}

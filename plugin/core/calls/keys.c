#include "calls/keys.h"

#include "calls/transactions.h"
#include "formats/mikey/mikey.h"

/* A client's CSK is followed in all, for each server that sends one, and for each ID. */
typedef enum {
    FOR_CLIENT,
    FOR_SERVER,
    FOR_KEY,
} scope;

static uint64_t changes_of(const mc_endpoint *client, uint32_t user, scope kind, uint32_t name)
{
    return mc_mix(mc_mix(mc_hash_host(client), user), (uint64_t)kind << 32 | name);
}

/* `server` is 0 for an upload, which matters only after a download. */
static void note_change(const mc_seen *seen, uint32_t user, uint32_t key_id, uint32_t server)
{
    mc_facts *facts = seen->calls->facts;
    const mc_endpoint *client = &seen->input->sender;
    const mc_fact change = {seen->input->frame, key_id, server};
    if (!server && !mc_recall(seen, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_CLIENT, 0)).frame)
        return;
    mc_note_change(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_CLIENT, 0), change);
    mc_note_change(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_SERVER, server), change);
    mc_note_change(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_KEY, key_id), change);
}

static void note_csk(const mc_seen *seen, const mc_mikey *mikey)
{
    const mc_input *input = seen->input;
    if (seen->result->sip.status || !input->sender.size || !mikey->initiator.user)
        return;
    const uint32_t initiator = mc_hash_identity(mikey->initiator.user);
    const mc_validity *validity = &mikey->parameters.validity;
    if (!mc_is_key_download(&seen->result->sip)) {
        note_change(seen, initiator, mikey->name.id, 0);
    } else if (!mikey->signature.reason && mikey->responder.user && !validity->is_revoked &&
               (int64_t)validity->activation <= mc_seconds(input->time)) {
        const uint64_t transaction = mc_transaction_of(seen);
        mc_note_fact(seen->calls->facts, MC_FACT_OFFERED_CSK, transaction,
                     (mc_fact){input->frame, mikey->name.id, mc_hash_identity(mikey->responder.user)});
        mc_note(seen, MC_FACT_OFFERING_SERVER, transaction, initiator);
    }
}

static void note_acceptance(const mc_seen *seen)
{
    const uint64_t transaction = mc_transaction_of(seen);
    const mc_fact offer = mc_recall(seen, MC_FACT_OFFERED_CSK, transaction);
    if (offer.frame)
        note_change(seen, offer.detail, offer.value,
                    mc_recall(seen, MC_FACT_OFFERING_SERVER, transaction).value);
}

mc_fact mc_download_for_request(const mc_seen *seen, const mc_key_use *used)
{
    const mc_facts *facts = seen->calls->facts;
    const mc_endpoint *client = &seen->input->sender;
    const uint32_t user = mc_hash_identity(used->user);
    if (!mc_first_fact(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_CLIENT, 0)).frame)
        return (mc_fact){0};
    const uint32_t server =
        mc_hash_identity(mc_copy_text(seen->result->arena, mc_sip_request_uri(&seen->result->sip)));
    /* A retransmission is judged as of its first copy. */
    const uint32_t sent = mc_first_sent(seen);
    const mc_fact download =
        mc_fact_at(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_SERVER, server), sent);
    const mc_fact renewal =
        mc_fact_at(facts, MC_FACT_CSK_CHANGE, changes_of(client, user, FOR_KEY, used->name.id), sent);
    return renewal.frame > download.frame ? (mc_fact){0} : download;
}

mc_fact mc_latest_download(const mc_calls *calls, const mc_endpoint *client, const char *user, uint32_t frame)
{
    const uint64_t key = changes_of(client, mc_hash_identity(user), FOR_CLIENT, 0);
    const mc_fact latest = mc_fact_at(calls->facts, MC_FACT_CSK_CHANGE, key, frame);
    return latest.detail ? latest : (mc_fact){0};
}

/* Its key parameters name its groups (TS 33.180 E.6.3). It goes by its own ID, and by its receiver's GUK-ID.
 */
static void note_gmk(const mc_seen *seen, const mc_mikey *mikey)
{
    if (!mikey->parameters.groups || mc_status_of(&mikey->signature) == MC_BAD)
        return;
    const uint32_t ids[] = {mikey->name.id, mikey->gmk_id, mikey->message->gmk_id};
    for (mc_span rest = mc_str(mikey->parameters.groups); rest.at;) {
        const uint32_t group = mc_hash_identity(mc_copy_text(seen->result->arena, mc_split(&rest, ' ')));
        mc_note(seen, MC_FACT_GROUP_HAS_GMK, group, 0);
        for (size_t i = 0; i < G_N_ELEMENTS(ids); i++) {
            mc_note(seen, MC_FACT_GMK, ids[i], group);
            mc_note(seen, MC_FACT_GMK, (uint64_t)group << 32 | ids[i], 0);
        }
    }
}

/* A temporary group's call names its constituents, or the group whose GMK it borrows (TS 24.379 16). */
static void note_groups(const mc_seen *seen, const mc_dialog *dialog)
{
    const bool is_regroup = mc_has_part(seen->result, "-regroup+xml");
    MC_EACH (const mc_value, value, seen->result->values) {
        if (value->field->kind != MC_VALUE_GROUP_ID)
            continue;
        const uint32_t group = mc_hash_identity(value->text);
        if (is_regroup)
            mc_note(seen, MC_FACT_REGROUPED, group, 0);
        else if (dialog && dialog->group && group != mc_hash_identity(dialog->group))
            mc_note(seen, MC_FACT_CALL_GROUP, (uint64_t)group << 32 | mc_hash_identity(dialog->group), 0);
    }
}

void mc_follow_keys(const mc_seen *seen, const mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        const mc_key_type type = mc_key_type_of(mikey->name.id);
        if (type == MC_KEY_CSK && result->in_mc_dialog)
            note_csk(seen, mikey);
        else if (type == MC_KEY_GMK && mikey->message)
            note_gmk(seen, mikey);
        else if (type == MC_KEY_PCK)
            mc_note(seen, MC_FACT_PCK, mikey->name.id, 0);
        if (type == MC_KEY_PCK && dialog)
            mc_note(seen, MC_FACT_PCK, (uint64_t)dialog->serial << 32 | mikey->name.id, 0);
    }
    if (result->in_mc_dialog && result->sip.status / 100 == 2 && mc_is_key_download(&result->sip))
        note_acceptance(seen);
    const mc_key_use *key = mc_xml_key(result);
    if (key && key->type == MC_KEY_CSK && key->derivation && key->user)
        mc_note(seen, MC_FACT_CSK_USER, key->name.id, mc_hash_identity(key->user));
    if (dialog || mc_has_part(result, "-regroup+xml"))
        note_groups(seen, dialog);
}

static uint32_t frame_of(const mc_calls *calls, mc_fact_kind kind, uint32_t owner, uint32_t id,
                         uint32_t frame)
{
    return mc_fact_at(calls->facts, kind, (uint64_t)owner << 32 | id, frame).frame;
}

static mc_key_standing judge_control_key(const mc_calls *calls, const mc_dialog *dialog,
                                         const mc_key_use *key, uint32_t frame)
{
    if (!dialog->key_id || dialog->has_several_keys)
        return (mc_key_standing){0};
    if (mc_key_type_of(key->name.id) != mc_key_type_of(dialog->key_id))
        return (mc_key_standing){MC_KEY_OF_OTHER_LEG, dialog->first_frame};
    const uint32_t shown = mc_fact_at(calls->facts, MC_FACT_CSK_USER, key->name.id, frame).value;
    const uint32_t owner = shown || !key->user ? shown : mc_hash_identity(key->user);
    if (key->name.id == dialog->key_id || (dialog->user && owner == mc_hash_identity(dialog->user)))
        return (mc_key_standing){MC_KEY_FITS, 0};
    return (mc_key_standing){owner && dialog->user ? MC_KEY_OF_OTHER_USER : MC_KEY_NOT_JUDGED,
                             dialog->first_frame};
}

static mc_key_standing judge_pck(const mc_calls *calls, const mc_dialog *dialog, uint32_t id, uint32_t frame)
{
    if (id == dialog->pck_id || frame_of(calls, MC_FACT_PCK, dialog->serial, id, frame))
        return (mc_key_standing){MC_KEY_FITS, 0};
    if (!dialog->pck_id)
        return (mc_key_standing){mc_is_group_call(dialog->kind) ? MC_KEY_OF_OTHER_KIND : MC_KEY_NOT_JUDGED,
                                 dialog->first_frame};
    const uint32_t carried = frame_of(calls, MC_FACT_PCK, 0, id, frame);
    return (mc_key_standing){carried ? MC_KEY_OF_OTHER_CALL : MC_KEY_OF_NO_CALL, carried};
}

static mc_key_standing judge_gmk(const mc_calls *calls, const mc_dialog *dialog, uint32_t key_id,
                                 uint32_t guk_id, uint32_t frame)
{
    if (dialog->pck_id || dialog->kind == MC_CALL_PRIVATE || dialog->kind == MC_CALL_FIRST_TO_ANSWER)
        return (mc_key_standing){MC_KEY_OF_OTHER_KIND, dialog->first_frame};
    const uint32_t id = frame_of(calls, MC_FACT_GMK, 0, key_id, frame) ? key_id : guk_id;
    const mc_fact named = mc_fact_at(calls->facts, MC_FACT_GMK, id, frame);
    if (!id || !named.frame || !dialog->group)
        return (mc_key_standing){0};
    const uint32_t group = mc_hash_identity(dialog->group);
    if (frame_of(calls, MC_FACT_GMK, group, id, frame))
        return (mc_key_standing){MC_KEY_FITS, 0};
    if (dialog->kind == MC_CALL_AD_HOC || mc_call_of(dialog)->is_regrouped ||
        frame_of(calls, MC_FACT_CALL_GROUP, named.value, group, frame) ||
        frame_of(calls, MC_FACT_REGROUPED, 0, group, frame))
        return (mc_key_standing){0};
    return (mc_key_standing){frame_of(calls, MC_FACT_GROUP_HAS_GMK, 0, group, frame)
                                 ? MC_KEY_OF_OTHER_GROUP
                                 : MC_KEY_OF_LENDING_GROUP,
                             named.frame};
}

/* The keys of multicast are for a server's own use. The keys of voice break another rule. */
static bool is_legs_to_choose(const mc_stream *control, mc_key_type type)
{
    if (type == MC_KEY_MUSIK || type == MC_KEY_MSCCK || type == MC_KEY_MKFC)
        return control->is_to_server && !control->is_from_server;
    return type == MC_KEY_CSK || type == MC_KEY_SPK;
}

mc_key_standing mc_judge_media_key(const mc_calls *calls, const mc_dialog *dialog, const mc_stream *stream,
                                   uint32_t frame)
{
    const mc_key_type type = mc_key_type_of(stream->key.name.id);
    if (stream->kind == MC_STREAM_SRTCP)
        return is_legs_to_choose(stream, type) ? judge_control_key(calls, dialog, &stream->key, frame)
                                               : (mc_key_standing){0};
    if (type == MC_KEY_PCK)
        return judge_pck(calls, dialog, stream->key.name.id, frame);
    return type == MC_KEY_GMK ? judge_gmk(calls, dialog, stream->key.name.id, stream->guk_id, frame)
                              : (mc_key_standing){0};
}

mc_key_standing mc_judge_data_key(const mc_calls *calls, const mc_dialog *dialog, const mc_key_use *key,
                                  uint32_t frame)
{
    const mc_key_type type = mc_key_type_of(key->name.id);
    if (type == MC_KEY_PCK)
        return judge_pck(calls, dialog, key->name.id, frame);
    if (type == MC_KEY_GMK)
        return judge_gmk(calls, dialog, key->name.id, 0, frame);
    const mc_key_standing standing = judge_control_key(calls, dialog, key, frame);
    return standing.fit == MC_KEY_NOT_JUDGED && standing.frame
               ? (mc_key_standing){MC_KEY_OF_UNKNOWN_USER, standing.frame}
               : standing;
}

/* Following SIP dialogs (RFC 3261 12), and the calls in pre-established sessions (TS 24.379 8). */
#include "calls/dialogs.h"

typedef enum {
    TIE_SESSION,
    TIE_GROUP,
    TIE_PCK,
    TIE_CALLEE,
    TIE_MEMBER,
} tie_kind;

/* By the values of session-type and request-type (TS 24.379 F.1.3, TS 24.281 F.1.3, TS 24.282 D.1.3). */
static mc_call_kind kind_in(const mc_result *result)
{
    mc_span word = mc_clear_element(result, "session-type>");
    word = word.at ? word : mc_clear_element(result, "request-type>");
    for (mc_call_kind kind = MC_CALL_PRIVATE; word.at && kind < MC_CALL_KIND_COUNT; kind++)
        if (mc_find(word, mc_str(mc_call_kind_names[kind])))
            return kind;
    return MC_CALL_UNKNOWN;
}

static uint64_t tie_of(tie_kind kind, uint64_t value)
{
    return mc_mix_pair(kind, value);
}

/* Without its parameters, but for the one that may be all that tells sessions apart (RFC 5627). */
static uint64_t session_tie(mc_span uri)
{
    const mc_span instance = mc_parameter(uri, "gr");
    return tie_of(TIE_SESSION, mc_mix_octets(mc_mix_octets(0, mc_split(&uri, ';')), instance));
}

/* A session has one identity, but some servers give their own address for every session. */
static void tie_by_session(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_span uri = mc_sip_focus(&seen->result->sip);
    if (!uri.len || dialog->is_carried)
        return;
    mc_calls *calls = seen->calls;
    const uint64_t tie = session_tie(uri);
    const mc_dialog *other = mc_dialog_at(calls, mc_recall(seen, MC_FACT_TIE, tie).value);
    const bool is_another = other && (other->kind != dialog->kind || other->group != dialog->group ||
                                      dialog->kind == MC_CALL_PRE_ESTABLISHED ||
                                      (other->pck_id && dialog->pck_id && other->pck_id != dialog->pck_id));
    const bool are_both_known = other && other->kind && dialog->kind && !other->group == !dialog->group;
    if (is_another && (are_both_known || dialog->kind == MC_CALL_PRE_ESTABLISHED))
        mc_note_change(calls->facts, MC_FACT_TIE, tie, (mc_fact){seen->input->frame, dialog->serial, 0});
    else
        mc_tie_dialog(calls, dialog, tie, seen->input->frame);
}

/* A client that calls a group while it seems to be in that group's call shows that the end was lost. */
static void tie_by_group(const mc_seen *seen, mc_dialog *dialog, bool is_invitation)
{
    mc_calls *calls = seen->calls;
    const mc_fact own = {seen->input->frame, dialog->serial, 0};
    const uint64_t tie =
        tie_of(TIE_GROUP, (uint64_t)seen->result->services << 32 | mc_hash_identity(dialog->group));
    const uint64_t member =
        tie_of(TIE_MEMBER, mc_mix(tie, mc_hash_host(&seen->input->sender) + dialog->key_id));
    const mc_dialog *earlier = mc_dialog_at(calls, mc_recall(seen, MC_FACT_TIE, member).value);
    const bool is_from_client = !is_invitation && mc_key_type_of(dialog->key_id) != MC_KEY_SPK;
    if (is_from_client && earlier && !earlier->end_frame && earlier->call_id != dialog->call_id)
        mc_note_change(calls->facts, MC_FACT_TIE, tie, own);
    const mc_call *alone = mc_call_of(dialog);
    mc_tie_dialog(calls, dialog, tie, own.frame);
    dialog->is_joiner = is_from_client && mc_call_of(dialog) != alone;
    if (is_from_client)
        mc_note_change(calls->facts, MC_FACT_TIE, member, own);
}

/* A private call's next leg names a callee of a leg that still awaits its answer. */
static void tie_by_callee(const mc_seen *seen, mc_dialog *dialog, const char *callee, const char *caller)
{
    mc_calls *calls = seen->calls;
    const uint64_t tie = tie_of(TIE_CALLEE, mc_hash_identity(callee));
    const mc_fact asked = mc_recall(seen, MC_FACT_TIE, tie);
    const mc_dialog *earlier = mc_dialog_at(calls, asked.value);
    if (caller && earlier && !earlier->end_frame && !earlier->is_answered &&
        (!asked.detail || asked.detail == mc_hash_identity(caller)))
        mc_tie_dialog(calls, dialog, tie, seen->input->frame);
    caller = caller ? caller : dialog->user;
    mc_note_change(calls->facts, MC_FACT_TIE, tie,
                   (mc_fact){seen->input->frame, dialog->serial, caller ? mc_hash_identity(caller) : 0});
}

static void note_keys(const mc_seen *seen, mc_dialog *dialog)
{
    MC_EACH (const mc_mikey, mikey, seen->result->mikeys)
        if (!dialog->pck_id && mc_key_type_of(mikey->name.id) == MC_KEY_PCK)
            dialog->pck_id = mikey->name.id;
    const mc_key_use *key = mc_xml_key(seen->result);
    if (!key || (key->type != MC_KEY_CSK && key->type != MC_KEY_SPK))
        return;
    const char *user = key->type == MC_KEY_CSK && key->derivation ? key->user : NULL;
    if (dialog->key_id && (mc_key_type_of(dialog->key_id) != mc_key_type_of(key->name.id) ||
                           (user && dialog->user && strcmp(user, dialog->user) != 0)))
        dialog->has_several_keys = true;
    dialog->key_id = dialog->key_id ? dialog->key_id : key->name.id;
    dialog->user = dialog->user ? dialog->user : mc_keep_name(seen->calls, user);
}

static void name_parties(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    const char *caller = mc_first_value(result, MC_VALUE_CALLING_USER_ID);
    const bool is_invitation =
        mc_has_value(result, MC_VALUE_CALLING_USER_ID) || mc_sip_focus(&result->sip).len;
    const char *callee = mc_first_value(result, MC_VALUE_LIST_ENTRY);
    callee = callee ? callee : mc_first_value(result, MC_VALUE_REQUEST_URI);
    dialog->caller = is_invitation ? mc_keep_name(seen->calls, caller) : dialog->user;
    dialog->callee = mc_keep_name(seen->calls, callee);
}

/* What the request that begins a leg says of it. A server's invitation names the caller. */
static void describe(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    const bool is_invitation = mc_has_value(result, MC_VALUE_CALLING_USER_ID);
    dialog->kind = dialog->kind ? dialog->kind : kind_in(result);
    if (!dialog->kind && !result->is_mc && !mc_sip_focus(&result->sip).len && !seen->to_tag)
        dialog->kind = MC_CALL_PRE_ESTABLISHED;
    if (!result->sip.status)
        name_parties(seen, dialog);
    if (dialog->group || mc_is_private_call(dialog->kind))
        return;
    const char *group = NULL;
    MC_EACH (const mc_value, value, result->values) {
        const mc_value_kind kind = value->field->kind;
        const bool is_called =
            kind == MC_VALUE_REQUEST_URI || (kind == MC_VALUE_LIST_ENTRY && dialog->is_carried);
        if (mc_ends_nocase(mc_str(value->name), "calling-group-id") ||
            (!group && is_called && mc_is_group_call(dialog->kind) && dialog->kind != MC_CALL_AD_HOC &&
             (!is_invitation || !mc_sip_focus(&result->sip).len ||
              mc_key_type_of(dialog->key_id) == MC_KEY_SPK)))
            group = value->text;
    }
    dialog->group = mc_keep_name(seen->calls, group);
}

static void tie_by_content(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    const char *caller = mc_first_value(result, MC_VALUE_CALLING_USER_ID);
    if (dialog->group)
        tie_by_group(seen, dialog, caller || mc_sip_focus(&result->sip).len);
    if (dialog->pck_id)
        mc_tie_dialog(seen->calls, dialog, tie_of(TIE_PCK, dialog->pck_id), seen->input->frame);
    MC_EACH (const mc_value, value, result->values)
        if (mc_is_private_call(dialog->kind) &&
            (value->field->kind == MC_VALUE_REQUEST_URI || value->field->kind == MC_VALUE_LIST_ENTRY))
            tie_by_callee(seen, dialog, value->text, caller);
}

/* By the Call-ID and the caller's tag, which forks share, or by both tags. */
static uint64_t key_of(const mc_seen *seen, uint32_t one_tag, uint32_t other_tag)
{
    return mc_mix(seen->call_id, (uint64_t)MIN(one_tag, other_tag) << 32 | MAX(one_tag, other_tag));
}

static mc_dialog *find(const mc_seen *seen, uint64_t key)
{
    return mc_dialog_at(seen->calls,
                        mc_fact_at(seen->calls->facts, MC_FACT_DIALOG, key, seen->input->frame).value);
}

static void enter(const mc_seen *seen, uint64_t key, const mc_dialog *dialog)
{
    mc_note_change(seen->calls->facts, MC_FACT_DIALOG, key, (mc_fact){seen->input->frame, dialog->serial, 0});
}

static void carry(mc_calls *calls, const mc_dialog *session, mc_dialog *dialog)
{
    dialog->session = session;
    const mc_fact last = mc_fact_at(calls->facts, MC_FACT_CARRIED_CALL, session->serial, dialog->first_frame);
    if (last.value)
        mc_end_dialog(mc_dialog_at(calls, last.value), dialog->first_frame, dialog->start_time);
    mc_note_change(calls->facts, MC_FACT_CARRIED_CALL, session->serial,
                   (mc_fact){dialog->first_frame, dialog->serial, 0});
}

/* A REFER goes to the identity of its session, and names that in Target-Dialog (TS 24.379 10.1.1.2.2.1). */
static const mc_dialog *session_of_refer(const mc_seen *seen)
{
    const mc_sip *sip = &seen->result->sip;
    mc_span target = mc_sip_header(sip, "Target-Dialog");
    const mc_dialog *session =
        find(seen, target.at ? mc_mix_octets(0, mc_trim(mc_split(&target, ';'))) : seen->call_id);
    if (!session)
        session = mc_dialog_at(seen->calls,
                               mc_recall(seen, MC_FACT_TIE, session_tie(mc_sip_request_uri(sip))).value);
    return session && !session->is_carried && session->kind <= MC_CALL_PRE_ESTABLISHED ? session : NULL;
}

static const char *keep(const mc_seen *seen, mc_span text)
{
    return mc_keep_name(seen->calls, mc_copy_text_or_null(seen->result->arena, text));
}

static const char *keep_call_id(const mc_seen *seen)
{
    return mc_keep_name(seen->calls,
                        mc_copy_text(seen->result->arena, seen->result->sip.headers.values[MC_CALL_ID]));
}

mc_dialog *mc_begin_bearer(const mc_seen *seen)
{
    mc_call *unlisted = MC_NEW(seen->calls->arena, mc_call);
    mc_dialog *dialog = mc_begin_dialog(seen->calls, unlisted, seen->input->frame, seen->input->time);
    dialog->call_id = keep_call_id(seen);
    return dialog;
}

/* A request that is sent again after a challenge or a redirection is another leg of the same call. */
static mc_dialog *begin(const mc_seen *seen, mc_dialog *attempt)
{
    const mc_input *input = seen->input;
    const mc_sip *sip = &seen->result->sip;
    mc_call *call = attempt && !attempt->is_answered ? mc_call_of(attempt) : NULL;
    mc_dialog *dialog = mc_begin_dialog(seen->calls, call, input->frame, input->time);
    if (call && attempt->end_frame)
        attempt->is_retried = true;
    dialog->call_id = keep_call_id(seen);
    dialog->caller_tag = seen->from_tag;
    dialog->sequence = seen->sequence;
    dialog->is_carried = mc_equals(sip->method, "REFER");
    dialog->is_answered = seen->to_tag && !sip->status && !dialog->is_carried;
    dialog->has_start = !sip->status && !dialog->is_answered;
    dialog->outcome = dialog->has_start ? MC_OUTCOME_UNANSWERED : MC_OUTCOME_UNKNOWN;
    dialog->from_uri = keep(seen, mc_sip_party(sip, MC_FROM));
    dialog->to_uri = keep(seen, mc_sip_party(sip, MC_TO));
    dialog->inviter = sip->status ? input->receiver : input->sender;
    dialog->invitee = sip->status ? input->sender : input->receiver;
    const mc_dialog *session = dialog->is_carried ? session_of_refer(seen) : NULL;
    if (session)
        carry(seen->calls, session, dialog);
    enter(seen, key_of(seen, seen->from_tag, 0), dialog);
    if (!session || session->call_id != dialog->call_id)
        enter(seen, seen->call_id, dialog);
    note_keys(seen, dialog);
    describe(seen, dialog);
    if (!call)
        tie_by_content(seen, dialog);
    return dialog;
}

/* The first tag that answers an INVITE completes its dialog, and each other tag is a fork. */
static mc_dialog *complete(const mc_seen *seen, mc_dialog *begun)
{
    mc_dialog *dialog = begun;
    if (begun->callee_tag) {
        dialog = mc_begin_dialog(seen->calls, mc_call_of(begun), begun->first_frame, begun->start_time);
        const uint32_t serial = dialog->serial;
        *dialog = *begun;
        dialog->serial = serial;
        dialog->channels = NULL;
        dialog->end_frame = 0;
        dialog->is_answered = dialog->is_joiner = false;
        dialog->outcome = dialog->has_start ? MC_OUTCOME_UNANSWERED : MC_OUTCOME_UNKNOWN;
        dialog->ringing = dialog->answer = (mc_instant){0};
        dialog->status = 0;
        dialog->phrase = dialog->warning = NULL;
    }
    dialog->callee_tag = seen->to_tag;
    enter(seen, key_of(seen, seen->from_tag, seen->to_tag), dialog);
    return dialog;
}

static bool begins_leg(const mc_seen *seen, const mc_dialog *known)
{
    const mc_sip *sip = &seen->result->sip;
    if (mc_equals(sip->method, "REFER"))
        return !sip->status && (!known || known->sequence != seen->sequence) && kind_in(seen->result);
    if (!mc_equals(sip->method, "INVITE"))
        return false;
    return !known || (!sip->status && !seen->to_tag && known->end_frame && known->sequence != seen->sequence);
}

/* Behind a proxy the device answers first, but the caller waits for the last copy. */
static void note_response(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_sip *sip = &seen->result->sip;
    const mc_instant now = {seen->input->frame, seen->input->time};
    const bool has_arrived = dialog->answer.frame && dialog->is_answer_home;
    if (sip->status == 180 && !dialog->ringing.frame)
        dialog->ringing = now;
    /* Only the Connect, which may not be readable, tells how a REFER has fared. */
    if (sip->status / 100 == 2 && dialog->is_carried && dialog->outcome == MC_OUTCOME_UNANSWERED)
        dialog->outcome = MC_OUTCOME_UNKNOWN;
    if (sip->status < 200 || has_arrived || (sip->status < 300 && dialog->is_carried) ||
        (sip->status >= 300 && dialog->answer.frame))
        return;
    dialog->status = sip->status;
    dialog->phrase = keep(seen, mc_sip_phrase(sip));
    dialog->warning = keep(seen, mc_sip_warning(sip));
    dialog->outcome = sip->status < 300    ? MC_OUTCOME_ANSWERED
                      : sip->status == 487 ? MC_OUTCOME_CANCELLED
                      : sip->status == 408 ? MC_OUTCOME_UNANSWERED
                                           : MC_OUTCOME_REFUSED;
    if (sip->status >= 300)
        return;
    if (!dialog->answer.frame)
        dialog->invitee = seen->input->sender;
    dialog->answer = now;
    dialog->is_answer_home = mc_same_host(&seen->input->receiver, &dialog->inviter);
}

static void advance(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_sip *sip = &seen->result->sip;
    const mc_input *input = seen->input;
    const bool is_of_first = mc_equals(sip->method, dialog->is_carried ? "REFER" : "INVITE") &&
                             seen->sequence == dialog->sequence && !dialog->is_answered;
    if (is_of_first ||
        (dialog->answer.frame && mc_equals(sip->method, "INVITE") && seen->sequence == dialog->sequence))
        note_response(seen, dialog);
    if (dialog->outcome == MC_OUTCOME_UNANSWERED && !dialog->status && mc_equals(sip->method, "CANCEL"))
        dialog->outcome = MC_OUTCOME_CANCELLED;
    /* The answer was lost, but it was one that a call followed. */
    if (dialog->outcome == MC_OUTCOME_UNANSWERED && !dialog->status && !dialog->is_carried &&
        mc_equals(sip->method, "BYE"))
        dialog->outcome = MC_OUTCOME_UNKNOWN;
    if (is_of_first && sip->status < 300)
        tie_by_session(seen, dialog);
    const bool is_challenge = sip->status == 401 || sip->status == 407;
    const bool is_bye = mc_equals(sip->method, "BYE");
    if ((is_of_first && sip->status / 100 == 2 && !dialog->is_carried) || (is_bye && is_challenge)) {
        /* A fork may answer after another, with the same tag or none, has refused. */
        mc_call_of(dialog)->live_dialogs += dialog->end_frame != 0;
        dialog->end_frame = 0;
        dialog->is_answered = true;
    }
    if ((is_of_first && sip->status >= 300) || (is_bye && !is_challenge))
        mc_end_dialog(dialog, input->frame, input->time);
    /* One who is turned away was never in the call. A challenge is no refusal. */
    if (is_of_first && sip->status >= 400 && dialog->is_joiner && !is_challenge) {
        dialog->is_joiner = false;
        mc_untie_dialog(seen->calls, dialog);
    }
}

/* An upgrade counts once it is accepted. */
static void note_emergency(const mc_seen *seen, mc_dialog *dialog)
{
    const uint16_t status = seen->result->sip.status;
    const mc_span emergency = mc_str(mc_first_value(seen->result, MC_VALUE_EMERGENCY));
    if (!status && (mc_equals(emergency, "true") || mc_equals(emergency, "1")))
        dialog->emergency_sequence = seen->sequence;
    dialog->is_emergency |= dialog->emergency_sequence && dialog->emergency_sequence == seen->sequence &&
                            (seen->sequence == dialog->sequence || status / 100 == 2);
}

mc_dialog *mc_follow_dialog(const mc_seen *seen)
{
    const mc_sip *sip = &seen->result->sip;
    const bool is_new = seen->input->is_first_visit;
    mc_dialog *dialog = seen->to_tag ? find(seen, key_of(seen, seen->from_tag, seen->to_tag)) : NULL;
    /* The answer to a new attempt may have the tag of the last one's. */
    if (!dialog || (dialog->is_retried && seen->sequence != dialog->sequence)) {
        dialog = find(seen, key_of(seen, seen->from_tag, 0));
        if (is_new && dialog && seen->to_tag && sip->status && seen->sequence == dialog->sequence)
            dialog = complete(seen, dialog);
    }
    /* A sender whose tags are wrong, or missing, is still read by its Call-ID. */
    const bool is_initial = !sip->status && !seen->to_tag && mc_equals(sip->method, "INVITE");
    if (!dialog && !is_initial) {
        dialog = seen->to_tag ? find(seen, key_of(seen, seen->to_tag, 0)) : NULL;
        dialog = dialog ? dialog : find(seen, seen->call_id);
    }
    if (is_new && begins_leg(seen, dialog))
        dialog = begin(seen, dialog);
    if (!dialog)
        return NULL;
    note_keys(seen, dialog);
    dialog->services = dialog->services ? dialog->services : seen->result->services;
    note_emergency(seen, dialog);
    if (is_new)
        advance(seen, dialog);
    else if (seen->input->frame == dialog->first_frame)
        describe(seen, dialog);
    return dialog;
}

/* A server refuses with Disconnect in place of Connect, and a client in its Acknowledge (TS 24.380 9). */
static void note_session_refusal(mc_calls *calls, const mc_floor_message *message, mc_dialog *dialog)
{
    const mc_floor_value *cause = mc_find_floor_value(message, MC_FLOOR_CAUSE);
    const mc_floor_value *warning = mc_find_floor_value(message, MC_FLOOR_WARNING);
    const bool is_declined =
        message->event == MC_FLOOR_OTHER && strcmp(message->name, "MCPC") == 0 && cause && cause->number;
    if (!is_declined && (message->event != MC_FLOOR_DISCONNECT || dialog->is_answered))
        return;
    dialog->outcome = MC_OUTCOME_REFUSED;
    dialog->warning = mc_keep_name(calls, warning ? warning->text : cause ? cause->text : NULL);
}

/* A Connect may be repeated, and may answer the client's own REFER. */
static bool is_known_call(const mc_dialog *dialog, const mc_datagram *datagram, const char *group,
                          uint32_t pck_id)
{
    return dialog->is_carried &&
           (dialog->first_frame == datagram->frame ||
            (!dialog->end_frame && (!group || !dialog->group || group == dialog->group) &&
             (!pck_id || !dialog->pck_id || pck_id == dialog->pck_id)));
}

mc_dialog *mc_follow_session_control(mc_calls *calls, const mc_datagram *datagram,
                                     const mc_floor_message *message, mc_dialog *session, mc_dialog *dialog)
{
    if (dialog->is_carried && !dialog->end_frame)
        note_session_refusal(calls, message, dialog);
    if (message->event == MC_FLOOR_DISCONNECT && dialog->is_carried)
        mc_end_dialog(dialog, datagram->frame, datagram->time);
    if (message->event != MC_FLOOR_CONNECT)
        return dialog;
    static const mc_call_kind kinds[] = {
        [1] = MC_CALL_PRIVATE, [3] = MC_CALL_PREARRANGED, [4] = MC_CALL_CHAT};
    const mc_floor_value *type = mc_find_floor_value(message, MC_FLOOR_SESSION_TYPE);
    const mc_floor_value *identity = mc_find_floor_value(message, MC_FLOOR_SESSION);
    const mc_floor_value *named = mc_find_floor_value(message, MC_FLOOR_GROUP);
    const char *group = mc_keep_name(calls, named ? named->text : NULL);
    const uint32_t pck_id = (uint32_t)mc_big_endian(mc_head(mc_skip(message->i_message, 4), 4));
    if (!is_known_call(dialog, datagram, group, pck_id) && !calls->is_replayed) {
        dialog = mc_begin_dialog(calls, NULL, datagram->frame, datagram->time);
        dialog->is_carried = true;
        dialog->call_id = session->call_id;
        dialog->user = session->user;
        dialog->key_id = session->key_id;
        dialog->services = 1 << MC_SERVICE_MCPTT;
        dialog->inviter = datagram->sender;
        dialog->invitee = datagram->receiver;
        dialog->callee = session->user;
        const mc_floor_value *inviting = mc_find_floor_value(message, MC_FLOOR_INVITING_USER);
        dialog->caller = mc_keep_name(calls, inviting ? inviting->text : NULL);
        carry(calls, session, dialog);
    }
    if (!dialog->is_carried)
        return dialog;
    if (!dialog->is_answered) {
        dialog->answer = (mc_instant){datagram->frame, datagram->time};
        dialog->outcome = MC_OUTCOME_ANSWERED;
    }
    dialog->is_answered = true;
    dialog->group = dialog->group ? dialog->group : group;
    dialog->pck_id = dialog->pck_id ? dialog->pck_id : pck_id;
    if (!dialog->kind && type && type->number < G_N_ELEMENTS(kinds))
        dialog->kind = kinds[type->number];
    if (pck_id)
        mc_tie_dialog(calls, dialog, tie_of(TIE_PCK, pck_id), datagram->frame);
    if (group)
        mc_tie_dialog(calls, dialog,
                      tie_of(TIE_GROUP, UINT64_C(1) << MC_SERVICE_MCPTT << 32 | mc_hash_identity(group)),
                      datagram->frame);
    else if (!pck_id && identity && *identity->text)
        mc_tie_dialog(calls, dialog, session_tie(mc_str(identity->text)), datagram->frame);
    return dialog;
}

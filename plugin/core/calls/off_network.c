/* Following off-network calls (TS 24.379 10.2, 11.2; TS 24.281 9.3, 10.3). Each is one leg. */
#include "calls/dialogs.h"

/* A call identifier has only 16 bits, and is drawn by whoever calls. */
static uint64_t key_of(const mc_result *result, mc_span call_id)
{
    const char *group = mc_first_value(result, MC_VALUE_GROUP_ID);
    const char *caller = mc_first_value(result, MC_VALUE_CALLING_USER_ID);
    const char *callee = mc_first_value(result, MC_VALUE_CALLED_PARTY_ID);
    /* Whoever releases a call may name itself as the caller. */
    const uint64_t parties =
        group ? mc_hash_identity(group)
              : (uint64_t)mc_hash_identity(caller ? caller : "") + mc_hash_identity(callee ? callee : "");
    return mc_mix_octets(mc_mix_pair(result->monp->service, parties), call_id);
}

static mc_dialog *find(const mc_seen *seen, uint64_t key)
{
    return mc_dialog_at(seen->calls,
                        mc_fact_at(seen->calls->facts, MC_FACT_OFF_NETWORK, key, seen->input->frame).value);
}

static mc_dialog *begin(const mc_seen *seen)
{
    mc_calls *calls = seen->calls;
    const mc_input *input = seen->input;
    const mc_result *result = seen->result;
    const mc_monp *message = result->monp;
    const bool is_group = message->event == MC_MONP_ANNOUNCEMENT;
    const bool is_answer = !is_group && message->event != MC_MONP_SETUP;
    mc_dialog *dialog = mc_begin_dialog(calls, NULL, input->frame, input->time);
    dialog->is_off_network = true;
    dialog->call_id =
        mc_keep_name(calls, mc_format(result->arena, "%u", (unsigned)mc_big_endian(message->call_id)));
    dialog->services = result->services;
    dialog->kind = is_group                 ? MC_CALL_OFF_NETWORK_GROUP
                   : message->is_video_push ? MC_CALL_VIDEO_PUSH
                                            : MC_CALL_PRIVATE;
    dialog->group = mc_keep_name(calls, mc_first_value(result, MC_VALUE_GROUP_ID));
    dialog->caller = mc_keep_name(calls, mc_first_value(result, MC_VALUE_CALLING_USER_ID));
    dialog->callee = mc_keep_name(calls, mc_first_value(result, MC_VALUE_CALLED_PARTY_ID));
    dialog->inviter = is_answer ? input->receiver : input->sender;
    dialog->invitee = is_answer ? input->sender : input->receiver;
    dialog->has_start = message->event == MC_MONP_SETUP;
    /* A group call needs no answer. */
    dialog->is_answered = is_group;
    dialog->outcome = is_group ? MC_OUTCOME_ANSWERED : MC_OUTCOME_UNANSWERED;
    const mc_fact own = {input->frame, dialog->serial, 0};
    mc_note_change(calls->facts, MC_FACT_OFF_NETWORK, key_of(result, message->call_id), own);
    if (!is_group)
        return dialog;
    /* No message ends a group call, but the group has one at a time. */
    mc_dialog *earlier = find(seen, key_of(result, MC_ABSENT));
    if (earlier)
        mc_end_dialog(earlier, input->frame, input->time);
    mc_note_change(calls->facts, MC_FACT_OFF_NETWORK, key_of(result, MC_ABSENT), own);
    return dialog;
}

static void advance(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_monp *message = seen->result->monp;
    const mc_instant now = {seen->input->frame, seen->input->time};
    const bool is_pending = dialog->outcome == MC_OUTCOME_UNANSWERED;
    dialog->is_emergency |= message->is_emergency;
    if (message->event == MC_MONP_RINGING && !dialog->ringing.frame)
        dialog->ringing = now;
    if (message->event == MC_MONP_ACCEPT && is_pending) {
        dialog->outcome = MC_OUTCOME_ANSWERED;
        dialog->is_answered = true;
        dialog->answer = now;
    }
    /* Within a call, a setup request only asks for another call type. */
    if (message->event == MC_MONP_REJECT && is_pending) {
        dialog->outcome = MC_OUTCOME_REFUSED;
        dialog->warning = mc_keep_name(seen->calls, message->refusal);
    }
    if (message->event == MC_MONP_RELEASE && is_pending)
        dialog->outcome = MC_OUTCOME_CANCELLED;
    if (message->event == MC_MONP_RELEASE || dialog->outcome == MC_OUTCOME_REFUSED)
        mc_end_dialog(dialog, now.frame, now.time);
}

mc_dialog *mc_follow_off_network(const mc_seen *seen)
{
    const mc_input *input = seen->input;
    const mc_result *result = seen->result;
    const mc_monp_event event = result->monp->event;
    if (!result->monp->call_id.at ||
        (!mc_has_value(result, MC_VALUE_CALLING_USER_ID) && !mc_has_value(result, MC_VALUE_GROUP_ID)))
        return NULL;
    mc_dialog *dialog = find(seen, key_of(result, result->monp->call_id));
    if (!input->is_first_visit)
        return dialog;
    const bool is_over = dialog && dialog->end_frame && input->time - dialog->end_time > MC_TIME_IN_FLIGHT;
    if (event == MC_MONP_SETUP || event == MC_MONP_ANNOUNCEMENT
            ? !dialog || is_over
            : !dialog && event != MC_MONP_OTHER && event != MC_MONP_RELEASE)
        dialog = begin(seen);
    if (!dialog)
        return NULL;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        if (!dialog->pck_id && mc_key_type_of(mikey->name.id) == MC_KEY_PCK)
            dialog->pck_id = mikey->name.id;
    advance(seen, dialog);
    return dialog;
}

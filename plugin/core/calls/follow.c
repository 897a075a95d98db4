/* The steps by which a message enters the model, in their order. */
#include "calls/floor.h"
#include "calls/hosts.h"
#include "calls/keys.h"
#include "calls/msrp_sessions.h"
#include "calls/transactions.h"

static uint32_t hash_or_zero(mc_span text)
{
    return text.len ? (uint32_t)mc_mix_octets(0, text) | 1 : 0;
}

/* All dialogs under a Call-ID count as MC's together, so that wrong tags cannot hide a message. */
static void note_content(const mc_seen *seen)
{
    mc_calls *calls = seen->calls;
    mc_result *result = seen->result;
    const bool shows_mc = result->is_mc || mc_asks_for_service(result) || mc_announces_floor(result);
    if (shows_mc)
        mc_note(seen, MC_FACT_MC_CONTENT, seen->call_id, 0);
    else if (mc_has_content(result))
        mc_note(seen, MC_FACT_OTHER_CONTENT, seen->call_id, 0);
    if (shows_mc && mc_first_fact(calls->facts, MC_FACT_OTHER_CONTENT, seen->call_id).frame)
        calls->has_learnt_late = true;
    result->in_mc_dialog = shows_mc || mc_first_fact(calls->facts, MC_FACT_MC_CONTENT, seen->call_id).frame;
    calls->has_signalling = calls->has_signalling || result->in_mc_dialog;
}

static void link_notification(const mc_seen *seen, mc_data_message *message)
{
    uint64_t key = 0;
    MC_EACH (const mc_data_field, field, message->fields)
        if (field->kind == MC_DATA_CONVERSATION_ID || field->kind == MC_DATA_MESSAGE_ID)
            key = mc_mix_octets(key, field->octets);
    if (!key || message->fault)
        return;
    static const mc_fact_kind kinds[] = {MC_FACT_DATA_MESSAGE, MC_FACT_DATA_NOTIFICATION};
    const bool is_notification = mc_is_notification(message);
    mc_note(seen, kinds[is_notification], key, 0);
    message->linked_frame = mc_first_fact(seen->calls->facts, kinds[!is_notification], key).frame;
}

static void follow_floor_terms(mc_seen *seen, mc_dialog *dialog)
{
    seen->floor = mc_floor_terms_of(seen->result);
    if (!seen->floor.is_present)
        return;
    if (!seen->result->sip.status)
        mc_note(seen, MC_FACT_FLOOR_OFFER, mc_transaction_of(seen), seen->floor.options);
    if ((seen->input->is_first_visit || seen->calls->is_replayed) && !seen->is_copy)
        mc_follow_implicit_floor(seen, dialog);
    const mc_fact access = mc_recall_access(seen->calls, seen->input->frame, dialog);
    seen->result->access_time = access.value;
    seen->result->floor_request_frame = access.detail;
}

mc_seen mc_follow_message(mc_calls *calls, const mc_input *input, mc_result *result)
{
    const mc_sip *sip = &result->sip;
    const mc_span call_id = sip->headers.values[MC_CALL_ID];
    mc_seen seen = {.calls = calls,
                    .input = input,
                    .result = result,
                    .call_id = call_id.len ? mc_mix_octets(0, call_id) : 0,
                    .from_tag = hash_or_zero(mc_sip_tag(sip, MC_FROM)),
                    .to_tag = hash_or_zero(mc_sip_tag(sip, MC_TO)),
                    .sequence = hash_or_zero(mc_sip_sequence(sip))};
    result->speakers = (mc_speakers){.author = {input->sender, false}};
    if (seen.call_id)
        note_content(&seen);
    /* A decrypted copy shows nothing of its sender, and must not count in what others are compared with. */
    const bool is_as_sent = result->reason != MC_REASON_DECRYPTED_COPY;
    if (result->in_mc_dialog && is_as_sent)
        mc_find_speakers(&seen);
    mc_dialog *dialog = result->in_mc_dialog ? mc_follow_dialog(&seen) : NULL;
    if (result->monp)
        dialog = mc_follow_off_network(&seen);
    result->dialog = dialog;
    if (input->carrier == MC_OVER_MSRP) {
        mc_follow_msrp(&seen);
    } else if (input->is_first_visit) {
        mc_follow_sdp(&seen, dialog);
        mc_follow_msrp_paths(&seen, dialog);
    }
    const bool sets_up =
        dialog && (result->monp ? result->monp->event == MC_MONP_ACCEPT
                                : seen.sequence == dialog->sequence && mc_equals(sip->method, "INVITE") &&
                                      sip->status / 100 == 2);
    result->setup_time = sets_up ? mc_setup_time(dialog, (mc_instant){input->frame, input->time}) : -1;
    if (dialog && !dialog->is_off_network)
        follow_floor_terms(&seen, dialog);
    if (!is_as_sent)
        return seen;
    mc_follow_keys(&seen, dialog);
    MC_EACH (mc_data_message, message, result->data_messages)
        link_notification(&seen, message);
    return seen;
}

mc_seen mc_follow_connect(mc_calls *calls, const mc_input *input, mc_result *result, const mc_dialog *dialog)
{
    const mc_seen seen = {.calls = calls, .input = input, .result = result};
    result->speakers = (mc_speakers){.author = {input->sender, false}, .author_role = MC_ROLE_SERVER};
    mc_follow_keys(&seen, dialog);
    return seen;
}

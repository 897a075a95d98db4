#include "calls/msrp_sessions.h"

#include "calls/dialogs.h"
#include "calls/hosts.h"
#include "formats/mcdata/msrp.h"

enum {
    MAX_PATHS = 16, /* in one SDP body */
};

/* The fact has the leg, and the role of the end that the URI names. */
static void note_path(const mc_seen *seen, uint64_t path, const mc_dialog *dialog, mc_role role)
{
    mc_facts *facts = seen->calls->facts;
    if (!path || (!dialog && !mc_first_fact(facts, MC_FACT_MSRP_PATH, path).frame))
        return;
    const mc_fact fact = {seen->input->frame, dialog ? dialog->serial : 0, role};
    mc_note_change(facts, MC_FACT_MSRP_PATH, path, fact);
    if (dialog)
        mc_note_fact(facts, MC_FACT_MSRP_PATH, mc_mix(path, dialog->serial), fact);
}

static mc_role role_of_author(const mc_result *result)
{
    const mc_speakers *speakers = &result->speakers;
    if (speakers->author_role)
        return speakers->author_role;
    return speakers->receiver_role == MC_ROLE_CLIENT || mc_sip_focus(&result->sip).len ? MC_ROLE_SERVER
                                                                                       : MC_ROLE_UNKNOWN;
}

void mc_follow_msrp_paths(const mc_seen *seen, const mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    MC_EACH (const mc_part, part, result->parts) {
        mc_span rest = part->type.kind == MC_BODY_SDP && !seen->is_copy ? part->body : MC_ABSENT;
        mc_span path;
        for (unsigned count = 0; count < MAX_PATHS && (path = mc_next_msrp_path(&rest)).at; count++)
            note_path(seen, mc_hash_msrp_path(path), dialog, role_of_author(result));
    }
}

static mc_fact fact_in(const mc_calls *calls, uint64_t path, uint32_t serial)
{
    return mc_first_fact(calls->facts, MC_FACT_MSRP_PATH, mc_mix(path, serial));
}

/* A server may give one URI to many legs, or pass a client's on. So a leg that has both comes first. */
mc_dialog *mc_msrp_dialog(const mc_calls *calls, const mc_input *input)
{
    const uint64_t paths[] = {input->msrp.from, input->msrp.to};
    mc_fact facts[2];
    for (size_t i = 0; i < 2; i++) {
        facts[i] = mc_fact_at(calls->facts, MC_FACT_MSRP_PATH, paths[i], input->frame);
        if (facts[i].value && fact_in(calls, paths[!i], facts[i].value).frame)
            return mc_dialog_at(calls, facts[i].value);
    }
    mc_dialog *dialog = mc_dialog_at(calls, facts[facts[1].frame > facts[0].frame].value);
    /* A leg that only MSRP shows is this pair's alone, from its first frame on. */
    return dialog ? dialog
                  : mc_dialog_at(calls,
                                 mc_first_fact(calls->facts, MC_FACT_MSRP_PAIR, paths[0] + paths[1]).value);
}

static mc_dialog *improvise(const mc_seen *seen)
{
    const mc_input *input = seen->input;
    mc_dialog *dialog = mc_begin_dialog(seen->calls, NULL, input->frame, input->time);
    dialog->is_answered = true;
    dialog->services = 1 << MC_SERVICE_MCDATA;
    dialog->inviter = input->sender;
    dialog->invitee = input->receiver;
    const uint64_t pair = input->msrp.from + input->msrp.to;
    mc_note(seen, MC_FACT_MSRP_PAIR, pair, dialog->serial);
    if (mc_first_fact(seen->calls->facts, MC_FACT_OTHER_CONTENT, pair).frame)
        seen->calls->has_learnt_late = true;
    return dialog;
}

/* The host of a server's media is often not that of its SIP. */
static void add_roles(const mc_seen *seen, const mc_dialog *dialog)
{
    mc_speakers *speakers = &seen->result->speakers;
    const mc_role author = fact_in(seen->calls, seen->input->msrp.from, dialog->serial).detail;
    const mc_role receiver = fact_in(seen->calls, seen->input->msrp.to, dialog->serial).detail;
    speakers->author_role = speakers->author_role ? speakers->author_role : author;
    speakers->sender_role = speakers->sender_role ? speakers->sender_role : author;
    speakers->receiver_role = speakers->receiver_role ? speakers->receiver_role : receiver;
    const mc_key_type type = dialog->key_id ? mc_key_type_of(dialog->key_id) : MC_KEY_XPK;
    if (!speakers->leg && (type == MC_KEY_CSK || author == MC_ROLE_CLIENT || receiver == MC_ROLE_CLIENT))
        speakers->leg = MC_LEG_CLIENT;
    else if (!speakers->leg && type == MC_KEY_SPK)
        speakers->leg = MC_LEG_SERVERS;
}

void mc_follow_msrp(mc_seen *seen)
{
    const mc_input *input = seen->input;
    mc_result *result = seen->result;
    const uint64_t pair = input->msrp.from + input->msrp.to;
    mc_dialog *dialog = mc_dialog_at(seen->calls, input->msrp.leg ? input->msrp.leg->serial : 0);
    if (!dialog && result->is_mc && pair)
        dialog = improvise(seen);
    else if (!dialog && (input->is_cut || mc_has_content(result)))
        mc_note(seen, MC_FACT_OTHER_CONTENT, pair, 0);
    result->dialog = dialog;
    if (!result->is_mc)
        return;
    mc_find_speakers(seen);
    if (dialog) {
        dialog->has_content = true;
        add_roles(seen, dialog);
    }
}

/* The rules that compare a message with earlier ones. */
#include "calls/keys.h"
#include "review/reviewing.h"

static void review_iv(mc_reviewing *review, const mc_item *item)
{
    const mc_key_use *key = &item->check.key;
    /* Content that fails was not made by the key's holder as it stands. Without the key, its name must do. */
    if (!item->iv.len || mc_status_of(&item->check) == MC_BAD ||
        (!key->serial && key->name.kind == MC_NAME_NONE))
        return;
    const uint64_t name = key->name.kind == MC_NAME_ID ? key->name.id : mc_mix_octets(0, key->name.text);
    const uint64_t hash =
        mc_mix_octets(mc_mix(mc_mix_pair(mc_is_xml_item(item), key->serial), name), item->iv);
    const mc_span call_id = item->part->scope->call_id;
    /* Its value stands for the ciphertext, and its detail for the Call-ID. */
    const mc_fact now = {review->input->frame, (uint32_t)mc_mix_octets(0, item->ciphertext),
                         call_id.len ? (uint32_t)mc_mix_octets(0, call_id) | 1 : 0};
    mc_facts *facts = review->seen->calls->facts;
    mc_fact first = mc_note_fact(facts, MC_FACT_IV, hash, now);
    mc_apply(review, MC_RULE_IV_REUSE);
    if (first.value != now.value) {
        mc_link_finding(mc_add_finding(review->result, MC_RULE_IV_REUSE, item->check.wire,
                                       "%s has the key and IV of a different ciphertext in %-s", item->name,
                                       mc_place_name(review, first.frame)),
                        first.frame);
        first = mc_note_fact(facts, MC_FACT_IV, mc_mix(hash, now.value), now);
    }
    /* Servers pass an MCData payload on as it is (TS 24.282 6.6.3.3). */
    if (!mc_is_xml_item(item) || !first.detail || !now.detail)
        return;
    mc_apply(review, MC_RULE_REPLAYED_CIPHERTEXT);
    if (first.detail != now.detail)
        mc_link_finding(mc_add_finding(review->result, MC_RULE_REPLAYED_CIPHERTEXT, item->check.wire,
                                       "ciphertext from %-s appears again under another Call-ID",
                                       mc_place_name(review, first.frame)),
                        first.frame);
}

static bool has_clear_secret(const mc_result *result)
{
    MC_EACH (const mc_value, value, result->values)
        if (!value->item && value->field->sensitivity == MC_MUST_ENCRYPT)
            return true;
    return false;
}

static bool has_body_to_sign(const mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts)
        if (mc_must_be_signed(part))
            return true;
    return false;
}

static uint64_t dialog_key(const mc_seen *seen, uint32_t one_tag, uint32_t other_tag)
{
    return mc_mix(seen->call_id, (uint64_t)MIN(one_tag, other_tag) << 32 | MAX(one_tag, other_tag));
}

/* The first frame in which the dialog had it, if that was before this one. The request that begins a dialog
 * has one tag, and binds every fork. */
static uint32_t first_in_dialog(const mc_seen *seen, mc_fact_kind kind, bool has_it)
{
    const uint64_t own = dialog_key(seen, seen->from_tag, seen->to_tag);
    if (has_it)
        mc_note(seen, kind, own, 0);
    uint32_t frame = mc_recall(seen, kind, dialog_key(seen, seen->from_tag, 0)).frame;
    if (!frame && seen->to_tag)
        frame = mc_recall(seen, kind, dialog_key(seen, seen->to_tag, 0)).frame;
    return frame || !seen->to_tag ? frame : mc_recall(seen, kind, own).frame;
}

static void review_protection(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const uint32_t encrypted = first_in_dialog(review->seen, MC_FACT_ENCRYPTED, mc_encrypts_xml(result));
    const uint32_t with_signature = first_in_dialog(review->seen, MC_FACT_SIGNED, result->signatures.count);
    /* With encryption alone, a message that has nothing to hide looks the same protected or not. */
    const bool wants_signature = with_signature && has_body_to_sign(result);
    const bool wants_encryption = encrypted && (mc_encrypts_xml(result) || has_clear_secret(result));
    if (result->problems.count || !(wants_signature || wants_encryption))
        return;
    mc_apply(review, MC_RULE_PROTECTION_DROPPED);
    const bool lacks_signature = wants_signature && !result->signatures.count;
    const uint32_t since = lacks_signature ? with_signature : encrypted;
    if (lacks_signature || (wants_encryption && !mc_encrypts_xml(result)))
        mc_link_finding(mc_add_finding(review->result, MC_RULE_PROTECTION_DROPPED, MC_ABSENT,
                                       "the dialog was %s in %-s, and this message is not",
                                       lacks_signature ? "signed" : "encrypted",
                                       mc_place_name(review, since)),
                        since);
}

/* An initial SUBSCRIBE to documents is known by the CSK that it carries. */
static void review_subscription(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const mc_key_use *key = mc_xml_key(result);
    if (result->sip.status || !mc_equals(result->sip.method, "SUBSCRIBE") || !key || key->type != MC_KEY_CSK)
        return;
    const mc_seen *seen = review->seen;
    const uint64_t subscriber = dialog_key(seen, seen->from_tag, 0) + mc_hash_host(&review->input->sender);
    const mc_fact initial = mc_recall(seen, MC_FACT_SUBSCRIBED, subscriber);
    if (result->mikeys.count)
        mc_note(seen, MC_FACT_SUBSCRIBED, subscriber, key->name.id);
    if (!initial.frame)
        return;
    mc_apply(review, MC_RULE_RESUBSCRIBE_KEY);
    if (initial.value != key->name.id)
        mc_link_finding(mc_add_finding(review->result, MC_RULE_RESUBSCRIBE_KEY, MC_ABSENT,
                                       "%-s is not the CSK of the SUBSCRIBE in %-s",
                                       mc_key_label(review->arena, key),
                                       mc_place_name(review, initial.frame)),
                        initial.frame);
}

static void review_release(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const mc_sip *sip = &result->sip;
    const mc_seen *seen = review->seen;
    const uint64_t dialog = dialog_key(seen, seen->from_tag, seen->to_tag);
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        if (sip->status / 100 == 2 && mc_equals(sip->method, "INVITE") &&
            mc_status_of(&mikey->signature) == MC_BAD)
            mc_note(seen, MC_FACT_FORGED_ANSWER, dialog + mc_hash_host(&review->input->receiver),
                    seen->sequence);
    const mc_fact answer =
        sip->status ? (mc_fact){0}
                    : mc_recall(seen, MC_FACT_FORGED_ANSWER, dialog + mc_hash_host(&review->input->sender));
    /* The ACK, and a retransmission of the INVITE, have the answer's CSeq. A server does not check the PCK.
     */
    if (!answer.frame || answer.value == seen->sequence || result->speakers.sender_role != MC_ROLE_CLIENT)
        return;
    mc_apply(review, MC_RULE_CALL_NOT_RELEASED);
    if (!mc_equals(sip->method, "BYE"))
        mc_link_finding(mc_add_finding(review->result, MC_RULE_CALL_NOT_RELEASED, sip->start_line,
                                       "the answer in %-s had a bad MIKEY signature, and BYE is due",
                                       mc_place_name(review, answer.frame)),
                        answer.frame);
}

/* A downloaded CSK replaces the old one (TS 33.180 9.2.1.4). A proxy may pass on a request that was sent
 * before the download, or by another of the user's devices. A subscription keeps its CSK
 * (TS 24.481 6.3.13.2.1). */
static void review_old_csk(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const mc_key_use *key = mc_xml_key(result);
    if (result->sip.status || !key || key->type != MC_KEY_CSK || !key->user || !key->derivation ||
        result->speakers.sender_role == MC_ROLE_CORE || mc_equals(result->sip.method, "SUBSCRIBE"))
        return;
    const mc_fact download = mc_download_for_request(review->seen, key);
    if (download.frame)
        mc_apply(review, MC_RULE_OLD_CSK);
    if (download.frame && download.value != key->name.id)
        mc_link_finding(mc_add_finding(review->result, MC_RULE_OLD_CSK, MC_ABSENT,
                                       "%-s is used, though the client accepted CSK %08x in %-s",
                                       mc_key_label(review->arena, key), download.value,
                                       mc_place_name(review, download.frame)),
                        download.frame);
}

/* TS 24.379 11.2.2.4.3.2: the callee rejects a call whose MIKEY message does not verify. */
static void review_off_network_answer(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const mc_monp_event event = result->monp->event;
    const uint64_t call = result->dialog->serial;
    bool is_forged = false;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        is_forged = is_forged || mc_status_of(&mikey->signature) == MC_BAD;
    /* The caller repeats its request, and the callee may have got a sound copy. */
    if (event == MC_MONP_SETUP && result->mikeys.count)
        mc_note(review->seen, MC_FACT_OFF_NETWORK_MIKEY, call << 1 | is_forged, 0);
    const uint32_t forged = mc_recall(review->seen, MC_FACT_OFF_NETWORK_MIKEY, call << 1 | 1).frame;
    if (!forged || mc_recall(review->seen, MC_FACT_OFF_NETWORK_MIKEY, call << 1).frame ||
        (event != MC_MONP_ACCEPT && event != MC_MONP_REJECT))
        return;
    mc_apply(review, MC_RULE_ACCEPTED_BAD_MESSAGE);
    if (event == MC_MONP_ACCEPT)
        mc_link_finding(mc_add_finding(review->result, MC_RULE_ACCEPTED_BAD_MESSAGE, MC_ABSENT,
                                       "the request in %-s has a bad MIKEY signature, and a rejection is due",
                                       mc_place_name(review, forged)),
                        forged);
}

void mc_review_dialog(mc_reviewing *review)
{
    const mc_result *result = review->result;
    MC_EACH (const mc_item, item, result->items)
        review_iv(review, item);
    if (result->monp && result->dialog)
        review_off_network_answer(review);
    if (!result->in_mc_dialog)
        return;
    if (result->is_mc) {
        review_protection(review);
        review_subscription(review);
        review_old_csk(review);
    }
    review_release(review);
}

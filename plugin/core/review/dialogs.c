/* The rules that compare a message with earlier ones. */
#include "review/reviewing.h"

static void link_frame(mc_finding *finding, uint32_t frame)
{
    if (finding)
        finding->related_frame = frame;
}

static mc_iv_use first_use(mc_table *ivs, uint64_t key, mc_iv_use now)
{
    mc_iv_use *first = mc_table_insert(ivs, key);
    if (!first->frame || now.frame < first->frame)
        *first = now;
    return *first;
}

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
    const mc_iv_use now = {review->input->frame, (uint32_t)mc_mix_octets(0, item->ciphertext),
                           call_id.len ? (uint32_t)mc_mix_octets(0, call_id) | 1 : 0};
    mc_table *ivs = review->history->ivs;
    mc_iv_use first = first_use(ivs, hash, now);
    mc_apply(review, MC_RULE_IV_REUSE);
    if (first.ciphertext != now.ciphertext) {
        link_frame(mc_add_finding(review->result, MC_RULE_IV_REUSE, item->check.wire,
                                  "%s has the key and IV of a different ciphertext in %-s", item->name,
                                  mc_place_name(review, first.frame)),
                   first.frame);
        first = first_use(ivs, mc_mix(hash, now.ciphertext), now);
    }
    /* Servers pass an MCData payload on as it is (TS 24.282 6.6.3.3). */
    if (!mc_is_xml_item(item) || !first.call || !now.call)
        return;
    mc_apply(review, MC_RULE_REPLAYED_CIPHERTEXT);
    if (first.call != now.call)
        link_frame(mc_add_finding(review->result, MC_RULE_REPLAYED_CIPHERTEXT, item->check.wire,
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

static void review_dialog(mc_reviewing *review, uint64_t call)
{
    const mc_result *result = review->result;
    const uint32_t frame = review->input->frame;
    mc_dialog *past = mc_table_insert(review->history->dialogs, call);
    if (mc_encrypts_xml(result))
        mc_note_first(&past->encrypted, frame);
    if (result->signatures.count)
        mc_note_first(&past->with_signature, frame);
    /* With encryption alone, a message that has nothing to hide looks the same protected or not. */
    const bool wants_signature =
        past->with_signature && past->with_signature < frame && has_body_to_sign(result);
    const bool wants_encryption =
        past->encrypted && past->encrypted < frame && (mc_encrypts_xml(result) || has_clear_secret(result));
    if (result->problems.count || !(wants_signature || wants_encryption))
        return;
    mc_apply(review, MC_RULE_PROTECTION_DROPPED);
    const bool lacks_signature = wants_signature && !result->signatures.count;
    const uint32_t since = lacks_signature ? past->with_signature : past->encrypted;
    if (lacks_signature || (wants_encryption && !mc_encrypts_xml(result)))
        link_frame(mc_add_finding(review->result, MC_RULE_PROTECTION_DROPPED, MC_ABSENT,
                                  "the dialog was %s in %-s, and this message is not",
                                  lacks_signature ? "signed" : "encrypted", mc_place_name(review, since)),
                   since);
}

/* The bond of that kind which an earlier frame has laid on the message's sender in its dialog, or NULL. */
static const mc_bond *find_bond(const mc_reviewing *review, uint64_t call, mc_rule rule)
{
    const mc_bond *bond = mc_table_find(review->history->bonds,
                                        mc_mix(mc_mix(call, rule), mc_hash_host(&review->input->sender)));
    return bond && bond->frame < review->input->frame ? bond : NULL;
}

static void lay_bond(const mc_reviewing *review, uint64_t call, mc_rule rule, const mc_endpoint *on,
                     uint32_t value)
{
    mc_bond *bond = mc_table_insert(review->history->bonds, mc_mix(mc_mix(call, rule), mc_hash_host(on)));
    if (!bond->frame)
        *bond = (mc_bond){review->input->frame, value};
}

/* An initial SUBSCRIBE to documents is known by the CSK that it carries. */
static void review_subscription(mc_reviewing *review, uint64_t call)
{
    const mc_result *result = review->result;
    const mc_key_use *key = mc_xml_key(result);
    if (result->sip.status || !mc_equals(result->sip.method, "SUBSCRIBE") || !key || key->type != MC_KEY_CSK)
        return;
    const mc_bond *initial = find_bond(review, call, MC_RULE_RESUBSCRIBE_KEY);
    if (!initial && result->mikeys.count)
        lay_bond(review, call, MC_RULE_RESUBSCRIBE_KEY, &review->input->sender, key->name.id);
    if (!initial)
        return;
    mc_apply(review, MC_RULE_RESUBSCRIBE_KEY);
    if (initial->value != key->name.id)
        link_frame(mc_add_finding(review->result, MC_RULE_RESUBSCRIBE_KEY, MC_ABSENT,
                                  "%-s is not the CSK of the SUBSCRIBE in %-s",
                                  mc_key_label(review->arena, key), mc_place_name(review, initial->frame)),
                   initial->frame);
}

static void review_release(mc_reviewing *review, uint64_t call)
{
    const mc_result *result = review->result;
    const mc_sip *sip = &result->sip;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        if (sip->status / 100 == 2 && mc_equals(sip->method, "INVITE") &&
            mc_status_of(&mikey->signature) == MC_BAD)
            lay_bond(review, call, MC_RULE_CALL_NOT_RELEASED, &review->input->receiver,
                     (uint32_t)mc_mix_octets(0, mc_sip_sequence(sip)));
    const mc_bond *answer = sip->status ? NULL : find_bond(review, call, MC_RULE_CALL_NOT_RELEASED);
    /* The ACK, and a retransmission of the INVITE, have the answer's CSeq. A server does not check the PCK.
     */
    if (!answer || answer->value == (uint32_t)mc_mix_octets(0, mc_sip_sequence(sip)) ||
        result->speakers.sender_role != MC_ROLE_CLIENT)
        return;
    mc_apply(review, MC_RULE_CALL_NOT_RELEASED);
    if (!mc_equals(sip->method, "BYE"))
        link_frame(mc_add_finding(review->result, MC_RULE_CALL_NOT_RELEASED, sip->start_line,
                                  "the answer in %-s had a bad MIKEY signature, and BYE is due",
                                  mc_place_name(review, answer->frame)),
                   answer->frame);
}

static void link_notification(mc_reviewing *review, mc_data_message *message)
{
    uint64_t key = 0;
    MC_EACH (const mc_data_field, field, message->fields)
        if (field->kind == MC_DATA_CONVERSATION_ID || field->kind == MC_DATA_MESSAGE_ID)
            key = mc_mix_octets(key, field->octets);
    if (!key || message->fault)
        return;
    mc_data_frames *frames = mc_table_insert(review->history->data_messages, key);
    mc_note_first(mc_is_notification(message) ? &frames->notification : &frames->message,
                  review->input->frame);
    message->linked_frame = mc_is_notification(message) ? frames->message : frames->notification;
}

void mc_review_history(mc_reviewing *review)
{
    mc_result *result = review->result;
    const mc_span call_id = result->sip.headers.values[MC_CALL_ID];
    const uint64_t call = mc_mix_octets(0, call_id);
    if (result->is_mc) {
        MC_EACH (const mc_item, item, result->items)
            review_iv(review, item);
        MC_EACH (mc_data_message, message, result->data_messages)
            link_notification(review, message);
        if (call_id.len) {
            review_dialog(review, call);
            review_subscription(review, call);
        }
    }
    if (!result->is_mc && call_id.len && mc_has_content(result))
        mc_table_insert(review->history->other_dialogs, call);
    else if (result->is_mc && mc_table_find(review->history->other_dialogs, call))
        review->history->has_learnt_late = true;
    if (result->in_mc_dialog)
        review_release(review, call);
}

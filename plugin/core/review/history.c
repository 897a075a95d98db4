#include "review/history.h"

#include "review/reviewing.h"

typedef struct {
    uint32_t frame;
    uint32_t ciphertext;
    uint32_t call;
} iv_use;

/* The first frame of each kind; 0 for none. */
typedef struct {
    uint32_t encrypted;
    uint32_t with_signature;
} dialog;

mc_history *mc_history_new(void)
{
    mc_history *history = g_new(mc_history, 1);
    *history = (mc_history){.ivs = mc_table_new(sizeof(iv_use)),
                            .dialogs = mc_table_new(sizeof(dialog)),
                            .other_dialogs = mc_table_new(0),
                            .latest_requests = mc_table_new(sizeof(uint32_t)),
                            .first_requests = mc_table_new(sizeof(uint32_t)),
                            .early_answers = mc_table_new(sizeof(mc_answer)),
                            .exchanges = mc_table_new(sizeof(mc_exchange)),
                            .data_messages = mc_table_new(sizeof(mc_data_frames))};
    return history;
}

void mc_history_free(mc_history *history)
{
    mc_table_free(history->ivs);
    mc_table_free(history->dialogs);
    mc_table_free(history->other_dialogs);
    mc_table_free(history->latest_requests);
    mc_table_free(history->first_requests);
    mc_table_free(history->early_answers);
    mc_table_free(history->exchanges);
    mc_table_free(history->data_messages);
    g_free(history);
}

bool mc_is_in_mc_dialog(const mc_history *history, mc_span call_id)
{
    return call_id.len && mc_table_find(history->dialogs, mc_mix_octets(0, call_id));
}

static void link_frame(mc_finding *finding, uint32_t frame)
{
    if (finding)
        finding->related_frame = frame;
}

static iv_use first_use(mc_table *ivs, uint64_t key, iv_use now)
{
    iv_use *first = mc_table_insert(ivs, key);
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
    const uint64_t hash = mc_mix_octets(mc_mix(mc_mix(mc_is_xml_item(item), key->serial), name), item->iv);
    const mc_span call_id = item->part->scope->call_id;
    const iv_use now = {review->input->frame, (uint32_t)mc_mix_octets(0, item->ciphertext),
                        call_id.len ? (uint32_t)mc_mix_octets(0, call_id) | 1 : 0};
    mc_table *ivs = review->history->ivs;
    iv_use first = first_use(ivs, hash, now);
    if (first.ciphertext != now.ciphertext) {
        link_frame(mc_add_finding(review->result, MC_RULE_IV_REUSE, item->check.wire,
                                  "%s has the key and IV of a different ciphertext in %s", item->name,
                                  mc_place_name(review, first.frame)),
                   first.frame);
        first = first_use(ivs, mc_mix(hash, now.ciphertext), now);
    }
    if (first.call && now.call && first.call != now.call)
        link_frame(mc_add_finding(review->result, MC_RULE_REPLAYED_CIPHERTEXT, item->check.wire,
                                  "ciphertext from %s appears again under another Call-ID",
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

static bool has_xml(const mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts)
        if (mc_is_xml(part) && !part->is_indirect)
            return true;
    return false;
}

static void review_dialog(mc_reviewing *review, uint64_t call)
{
    const mc_result *result = review->result;
    const uint32_t frame = review->input->frame;
    dialog *past = mc_table_insert(review->history->dialogs, call);
    if (mc_encrypts_xml(result))
        mc_note_first(&past->encrypted, frame);
    if (result->signatures.count)
        mc_note_first(&past->with_signature, frame);
    if (result->verdict != MC_CLEAR)
        return;
    /* With encryption alone, a message that has nothing to hide looks the same protected or not. */
    uint32_t since = past->with_signature < frame && has_xml(result) ? past->with_signature : 0;
    if (!since && past->encrypted < frame && has_clear_secret(result))
        since = past->encrypted;
    if (since)
        link_frame(mc_add_finding(review->result, MC_RULE_PROTECTION_DROPPED, MC_ABSENT,
                                  "the dialog was protected in %s, and this message is not",
                                  mc_place_name(review, since)),
                   since);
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
        if (call_id.len)
            review_dialog(review, call);
    }
    if (!result->is_mc && call_id.len && mc_has_content(result))
        mc_table_insert(review->history->other_dialogs, call);
    else if (result->is_mc && mc_table_find(review->history->other_dialogs, call))
        review->history->has_learnt_late = true;
    result->in_mc_dialog = mc_is_in_mc_dialog(review->history, call_id);
}

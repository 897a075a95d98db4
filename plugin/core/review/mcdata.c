/* The rules on MCData's binary messages, and on the keys that protect them. */
#include "calls/keys.h"
#include "formats/mcdata/protected_payload.h"
#include "review/reviewing.h"

enum {
    MANDATORY_DOWNLOAD = 0xa1, /* with its IEI */
};

/* The item that protects a whole body, or NULL. */
static const mc_item *envelope_of(const mc_result *result, const mc_part *part)
{
    if (!(mc_big_endian(mc_head(part->body, 1)) & MC_PROTECTED_FLAG))
        return NULL;
    MC_EACH (const mc_item, item, result->items)
        if (item->part == part && item->kind == MC_ITEM_PAYLOAD)
            return item;
    return NULL;
}

/* The leg whose INVITE says which keys the message should use. Over SIP the message says so itself. */
static const mc_dialog *session_of(const mc_reviewing *review)
{
    return review->input->carrier == MC_OVER_MSRP ? review->result->dialog : NULL;
}

static void review_owner(mc_reviewing *review, const mc_dialog *session, const mc_item *item)
{
    static const struct {
        const char *text;
        mc_severity severity;
    } misfits[] = {
        [MC_KEY_OF_OTHER_USER] = {"belongs to another user than this leg's", MC_ERROR},
        [MC_KEY_OF_UNKNOWN_USER] = {"is not the key that protects this leg's SIP", MC_WARNING},
        [MC_KEY_OF_OTHER_LEG] = {"is not the kind of key that protects this leg's SIP", MC_ERROR},
        [MC_KEY_OF_OTHER_CALL] = {"belongs to another call", MC_ERROR},
        [MC_KEY_OF_NO_CALL] = {"is not the PCK that this call has carried", MC_WARNING},
        [MC_KEY_OF_OTHER_GROUP] = {"belongs to another group", MC_ERROR},
        [MC_KEY_OF_LENDING_GROUP] = {"belongs to another group, unless this one borrows it", MC_WARNING},
        [MC_KEY_OF_OTHER_KIND] = {"is not for this kind of call", MC_ERROR},
    };
    const mc_key_use *key = &item->check.key;
    const mc_key_standing standing =
        mc_judge_data_key(review->seen->calls, session, key, review->input->frame);
    if (standing.fit != MC_KEY_NOT_JUDGED)
        mc_apply(review, MC_RULE_MCDATA_KEY);
    if (!misfits[standing.fit].text)
        return;
    mc_finding *finding = mc_add_finding(review->result, MC_RULE_MCDATA_KEY, item->check.wire, "%-s %s",
                                         mc_key_label(review->arena, key), misfits[standing.fit].text);
    mc_link_finding(finding, standing.frame);
    if (finding)
        finding->severity = misfits[standing.fit].severity;
}

static void review_data_key(mc_reviewing *review, const mc_item *item)
{
    const mc_key_use *key = &item->check.key;
    const mc_key_type type = mc_key_type_of(key->name.id);
    const mc_span request = mc_clear_element(review->result, "request-type>");
    const mc_dialog *session = session_of(review);
    const bool is_private = session ? mc_is_private_call(session->kind) : mc_starts(request, "one-to-one-");
    const bool is_for_group = session ? mc_is_group_call(session->kind) : mc_starts(request, "group-");
    mc_apply(review, MC_RULE_MCDATA_KEY);
    if ((type == MC_KEY_PCK && !is_for_group) || (type == MC_KEY_GMK && !is_private)) {
        if (session)
            review_owner(review, session, item);
        return;
    }
    mc_add_finding(review->result, MC_RULE_MCDATA_KEY, item->check.wire, "the data is under %-s, not %s",
                   mc_key_label(review->arena, key),
                   is_private ? "a PCK" : (is_for_group ? "a GMK" : "a PCK or GMK"));
}

/* The key of the message's XML shows which leg this is. */
static void review_signalling_key(mc_reviewing *review, const mc_item *item)
{
    const mc_key_use *key = &item->check.key;
    const mc_key_type type = mc_key_type_of(key->name.id);
    const mc_key_use *leg = mc_xml_key(review->result);
    const mc_key_type leg_type = leg ? mc_key_type_of(leg->name.id) : MC_KEY_XPK;
    if (type != MC_KEY_CSK && type != MC_KEY_SPK) {
        mc_add_finding(review->result, MC_RULE_MCDATA_KEY, item->check.wire,
                       "the signalling is under %-s, not a CSK or SPK", mc_key_label(review->arena, key));
        return;
    }
    if (session_of(review))
        review_owner(review, session_of(review), item);
    if (!leg || (leg_type != MC_KEY_CSK && leg_type != MC_KEY_SPK))
        return;
    mc_apply(review, MC_RULE_MCDATA_KEY);
    if (leg->name.id == key->name.id)
        return;
    mc_finding *finding = mc_add_finding(review->result, MC_RULE_MCDATA_KEY, item->check.wire,
                                         "the signalling is under %-s, and the XML of this leg under %-s",
                                         mc_key_label(review->arena, key), mc_key_label(review->arena, leg));
    /* One leg may have two keys of its kind while one replaces the other. */
    if (finding && type == leg_type)
        finding->severity = MC_WARNING;
}

static bool names_its_key(const mc_item *item)
{
    return item->kind == MC_ITEM_PAYLOAD && item->check.key.name.kind == MC_NAME_ID &&
           mc_status_of(&item->check) != MC_BAD;
}

static void review_keys(mc_reviewing *review, const mc_data_message *message)
{
    const mc_part *part = message->part;
    const mc_item *envelope = envelope_of(review->result, part);
    const bool is_signalling = mc_ends_nocase(mc_str(part->type.name), "-signalling");
    /* A message within another is the stored message of some other leg. */
    if (message->wire.at != part->wire.at || !mc_data_type_name(message->type))
        return;
    MC_EACH (const mc_item, item, review->result->items) {
        if (item->part != part || !names_its_key(item))
            continue;
        if (message->type == MC_DATA_PAYLOAD_TYPE)
            review_data_key(review, item);
        else if (is_signalling && item == envelope)
            review_signalling_key(review, item);
    }
}

static bool is_reserved(const mc_data_field *field, const mc_item *envelope)
{
    if (field->kind == MC_DATA_DISPOSITION || field->kind == MC_DATA_DISPOSITION_REQUEST)
        return strcmp(field->text, "reserved") == 0;
    if (strcmp(field->name, "mandatory-download") == 0)
        return field->number != MANDATORY_DOWNLOAD;
    /* The plaintext of a nested payload may be bare data, with no content type. */
    return strcmp(field->name, "payload") == 0 && field->octets.len && field->item == envelope;
}

static bool stands_once(const mc_data_field *field)
{
    return field->kind == MC_DATA_REPLY_TO || field->kind == MC_DATA_APPLICATION_ID ||
           field->kind == MC_DATA_DISPOSITION_REQUEST || field->kind == MC_DATA_SENDER ||
           field->kind == MC_DATA_METADATA || strcmp(field->name, "mandatory-download") == 0 ||
           strcmp(field->name, "extended-application-id") == 0 || strcmp(field->name, "user-location") == 0;
}

static void review_elements(mc_reviewing *review, const mc_data_message *message)
{
    const mc_item *envelope = envelope_of(review->result, message->part);
    if (!message->fields.count)
        return;
    mc_apply(review, MC_RULE_MCDATA_ELEMENT);
    if (!mc_data_type_name(message->type))
        mc_add_finding(review->result, MC_RULE_MCDATA_ELEMENT, message->wire, "message type %u is reserved",
                       message->type);
    MC_EACH (const mc_data_field, field, message->fields) {
        if (is_reserved(field, envelope))
            mc_add_finding(review->result, MC_RULE_MCDATA_ELEMENT, message->wire, "%s: %s has a reserved %s",
                           message->name, field->name,
                           strcmp(field->name, "payload") == 0 ? "content type" : "value");
        const mc_data_field *other = stands_once(field) ? field->next : NULL;
        while (other && strcmp(other->name, field->name) != 0)
            other = other->next;
        if (other)
            mc_add_finding(review->result, MC_RULE_MCDATA_ELEMENT, message->wire, "%s: %s is repeated",
                           message->name, field->name);
    }
}

void mc_review_mcdata(mc_reviewing *review)
{
    if (review->result->problems.count)
        return;
    MC_EACH (const mc_data_message, message, review->result->data_messages) {
        if (message->fault)
            mc_add_finding(review->result, MC_RULE_MCDATA_MALFORMED, message->wire, "%s: %s", message->name,
                           message->fault);
        else
            review_elements(review, message);
        if (review->input->carrier == MC_OVER_SIP || review->input->carrier == MC_OVER_MSRP)
            review_keys(review, message);
    }
    MC_EACH (const mc_file, file, review->result->files)
        if (file->item && file->item->check.key.name.kind == MC_NAME_ID && mc_is_good_file(file))
            review_data_key(review, file->item);
    /* Off the network the key of the data protects the signalling too (TS 33.180 8.2). */
    MC_EACH (const mc_item, item, review->result->items)
        if (review->result->monp && item->check.key.name.kind == MC_NAME_ID &&
            mc_status_of(&item->check) != MC_BAD)
            review_data_key(review, item);
}

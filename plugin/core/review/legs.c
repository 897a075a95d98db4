/* The rules on whose key protects a message. */
#include "review/reviewing.h"

static void review_key_for_leg(mc_reviewing *review, const mc_key_use *key)
{
    const mc_speakers *speakers = &review->result->speakers;
    const bool has_client =
        speakers->author_role == MC_ROLE_CLIENT || speakers->receiver_role == MC_ROLE_CLIENT;
    /* That two hosts have acted as servers does not show that neither is a client too. */
    const bool has_only_servers = mc_fixed_role_of(review, &speakers->author) == MC_ROLE_SERVER &&
                                  mc_fixed_role_of(review, &review->input->receiver) == MC_ROLE_SERVER;
    if ((key->type != MC_KEY_CSK && key->type != MC_KEY_SPK) || (!has_client && !has_only_servers))
        return;
    mc_apply(review, MC_RULE_KEY_FOR_LEG);
    if (has_client == (key->type == MC_KEY_CSK))
        return;
    const bool is_sure = has_only_servers || mc_has_value(review->result, MC_VALUE_ACCESS_TOKEN) ||
                         mc_fixed_role_of(review, &speakers->author) == MC_ROLE_CLIENT ||
                         mc_fixed_role_of(review, &review->input->receiver) == MC_ROLE_CLIENT;
    mc_finding *finding = mc_add_finding(
        review->result, MC_RULE_KEY_FOR_LEG, MC_ABSENT, "%-s is used %s%s", mc_key_label(review->arena, key),
        has_client ? "between a client and a server" : "between two servers",
        is_sure ? "" : ", unless the host that has registered as a client is a server too");
    if (finding && !is_sure)
        finding->severity = MC_WARNING;
}

static void review_users(mc_reviewing *review)
{
    const char *first = NULL;
    MC_EACH (const mc_used_key, used, review->result->keys) {
        const char *user = used->key->user;
        if (!used->good || !user || used->key->type != MC_KEY_CSK)
            continue;
        mc_apply(review, MC_RULE_MIXED_USERS);
        if (first && strcmp(first, user) != 0)
            mc_add_finding(review->result, MC_RULE_MIXED_USERS, MC_ABSENT,
                           "keys of both %.300s and %.300s are used", first, user);
        first = first ? first : user;
    }
}

static bool was_held_earlier(const mc_reviewing *review, uint64_t holder)
{
    const uint32_t *frame = mc_table_find(review->history->holders, holder);
    return frame && *frame < review->input->frame;
}

/* A CSK belongs to the client that asked for authorisation under it. That may have moved, so this only warns.
 */
static void review_holder(mc_reviewing *review, const mc_key_use *key)
{
    const mc_speakers *speakers = &review->result->speakers;
    const bool is_from_client = speakers->author_role == MC_ROLE_CLIENT && !speakers->is_author_unseen;
    if (!key || key->type != MC_KEY_CSK || (!is_from_client && speakers->receiver_role != MC_ROLE_CLIENT))
        return;
    const uint64_t by_host =
        mc_mix(mc_hash_host(is_from_client ? &speakers->author : &review->input->receiver), key->name.id);
    if (is_from_client && mc_has_value(review->result, MC_VALUE_ACCESS_TOKEN)) {
        mc_note_first(mc_table_insert(review->history->holders, key->name.id), review->input->frame);
        mc_note_first(mc_table_insert(review->history->holders, by_host), review->input->frame);
    } else if (was_held_earlier(review, key->name.id) && !was_held_earlier(review, by_host)) {
        mc_finding *finding =
            mc_add_finding(review->result, MC_RULE_KEY_FOR_LEG, MC_ABSENT,
                           "%-s is that of a client at another address", mc_key_label(review->arena, key));
        if (finding)
            finding->severity = MC_WARNING;
    }
}

/* A PUBLISH asks for service authorisation only with the service settings beside the token
 * (TS 24.379 7.3.1A). */
static void review_authorisation(mc_reviewing *review)
{
    const mc_result *result = review->result;
    const mc_span method = result->sip.method;
    if (result->sip.status || result->problems.count || !mc_xml_key(result) ||
        !(mc_equals(method, "REGISTER") ||
          (mc_equals(method, "PUBLISH") && mc_has_part(result, "/poc-settings+xml"))) ||
        !mc_has_value(result, MC_VALUE_ACCESS_TOKEN))
        return;
    mc_apply(review, MC_RULE_REGISTRATION_WITHOUT_MIKEY);
    const mc_key_use *key = mc_xml_key(result);
    uint32_t *upload = mc_table_insert(review->history->uploads, key->name.id);
    if (result->mikeys.count) {
        mc_note_first(upload, review->input->frame);
        return;
    }
    /* The server has the key if an earlier request carried it, so nothing fails. */
    const bool is_known = *upload && *upload < review->input->frame;
    mc_finding *finding = mc_add_finding(
        review->result, MC_RULE_REGISTRATION_WITHOUT_MIKEY, MC_ABSENT,
        "it is protected under %-s, and has no MIKEY message%s%-s", mc_key_label(review->arena, key),
        is_known ? "; the key was sent in " : "", is_known ? mc_place_name(review, *upload) : "");
    if (finding && is_known)
        finding->severity = MC_WARNING;
}

void mc_review_legs(mc_reviewing *review)
{
    const mc_result *result = review->result;
    if (review->input->carrier != MC_OVER_SIP)
        return;
    MC_EACH (const mc_signature, signature, result->signatures)
        if (signature->check.key.name.kind == MC_NAME_ID)
            review_key_for_leg(review, &signature->check.key);
    const mc_key_use *last = NULL;
    MC_EACH (const mc_item, item, result->items) {
        const mc_key_use *key = &item->check.key;
        if (mc_is_xml_item(item) && !item->part->is_indirect && key->name.kind == MC_NAME_ID &&
            (!last || last->name.id != key->name.id))
            review_key_for_leg(review, last = key);
    }
    review_users(review);
    review_holder(review, mc_xml_key(result));
    review_authorisation(review);
}

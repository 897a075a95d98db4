/* The rules on whose key protects a message. */
#include "formats/service.h"
#include "review/reviewing.h"

static void review_key_for_leg(mc_reviewing *review, const mc_key_use *key)
{
    const mc_speakers *speakers = &review->result->speakers;
    const bool has_client =
        speakers->author_role == MC_ROLE_CLIENT || speakers->receiver_role == MC_ROLE_CLIENT;
    /* That two hosts have acted as servers does not show that neither is a client too. */
    const bool has_only_servers =
        mc_fixed_role_of(review->seen->calls, &speakers->author.endpoint) == MC_ROLE_SERVER &&
        mc_fixed_role_of(review->seen->calls, &review->input->receiver) == MC_ROLE_SERVER;
    if ((key->type != MC_KEY_CSK && key->type != MC_KEY_SPK) || (!has_client && !has_only_servers))
        return;
    mc_apply(review, MC_RULE_KEY_FOR_LEG);
    if (has_client == (key->type == MC_KEY_CSK))
        return;
    const bool is_sure =
        has_only_servers || mc_has_value(review->result, MC_VALUE_ACCESS_TOKEN) ||
        mc_fixed_role_of(review->seen->calls, &speakers->author.endpoint) == MC_ROLE_CLIENT ||
        mc_fixed_role_of(review->seen->calls, &review->input->receiver) == MC_ROLE_CLIENT;
    mc_finding *finding = mc_add_finding(
        review->result, MC_RULE_KEY_FOR_LEG, MC_ABSENT, "%-s is used %s%s", mc_key_label(review->arena, key),
        has_client ? "between a client and a server" : "between two servers",
        is_sure ? "" : ", unless the host that has registered as a client is a server too");
    if (finding && !is_sure)
        finding->severity = MC_WARNING;
}

/* The services in whose bodies a user's key protects something. */
static mc_services services_of_user(const mc_result *result, const char *user)
{
    mc_services services = 0;
    MC_EACH (const mc_item, item, result->items)
        if (g_strcmp0(item->check.key.user, user) == 0)
            services |= mc_services_of(result, item->part);
    MC_EACH (const mc_signature, signature, result->signatures)
        MC_EACH (const mc_reference, reference, signature->references)
            if (reference->target && g_strcmp0(signature->check.key.user, user) == 0)
                services |= mc_service_of_type(reference->target->type.name);
    return services;
}

/* Whether a token that can be read gives one of the services another user. */
static bool is_denied_by_token(const mc_reviewing *review, const char *user, mc_services services)
{
    MC_EACH (const mc_value, value, review->result->values) {
        g_autofree char *claims =
            value->field->kind == MC_VALUE_ACCESS_TOKEN ? mc_token_claims(value->text) : NULL;
        for (mc_service service = 0; claims && service < MC_SERVICE_COUNT; service++) {
            const char *named = mc_string_claim(review->arena, mc_str(claims), mc_user_claims[service]);
            if (named && services >> service & 1 && mc_hash_identity(named) != mc_hash_identity(user))
                return true;
        }
    }
    return false;
}

/* A user has an ID and a CSK in each service, and may register them together (TS 24.379 7.1). */
static bool may_be_one_user(const mc_reviewing *review, const char *one, const char *other)
{
    const mc_services ones = services_of_user(review->result, one);
    const mc_services others = services_of_user(review->result, other);
    return ones && others && !(ones & others) && mc_has_value(review->result, MC_VALUE_ACCESS_TOKEN) &&
           !is_denied_by_token(review, one, ones) && !is_denied_by_token(review, other, others);
}

static void review_users(mc_reviewing *review)
{
    const char *first = NULL;
    MC_EACH (const mc_used_key, used, review->result->keys) {
        const char *user = used->key->user;
        if (!used->good || !user || used->key->type != MC_KEY_CSK)
            continue;
        mc_apply(review, MC_RULE_MIXED_USERS);
        if (first && strcmp(first, user) != 0 && !may_be_one_user(review, first, user))
            mc_add_finding(review->result, MC_RULE_MIXED_USERS, MC_ABSENT,
                           "keys of both %.300s and %.300s are used", first, user);
        first = first ? first : user;
    }
}

static bool was_held_earlier(const mc_reviewing *review, uint64_t holder)
{
    return mc_recall(review->seen, MC_FACT_CSK_HOLDER, holder).frame;
}

/* A CSK belongs to the client that asked for authorisation under it. That may have moved, so this only warns.
 */
static void review_holder(mc_reviewing *review, const mc_key_use *key)
{
    const mc_speakers *speakers = &review->result->speakers;
    const bool is_from_client = speakers->author_role == MC_ROLE_CLIENT && !speakers->author.only_relays;
    if (!key || key->type != MC_KEY_CSK || (!is_from_client && speakers->receiver_role != MC_ROLE_CLIENT))
        return;
    const uint64_t by_host = mc_mix(
        mc_hash_host(is_from_client ? &speakers->author.endpoint : &review->input->receiver), key->name.id);
    if (is_from_client && mc_has_value(review->result, MC_VALUE_ACCESS_TOKEN)) {
        mc_note(review->seen, MC_FACT_CSK_HOLDER, key->name.id, 0);
        mc_note(review->seen, MC_FACT_CSK_HOLDER, by_host, 0);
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

    if (result->mikeys.count) {
        mc_note(review->seen, MC_FACT_CSK_UPLOAD, key->name.id, 0);
        return;
    }
    /* The server has the key if an earlier request carried it, so nothing fails. */
    const uint32_t upload = mc_recall(review->seen, MC_FACT_CSK_UPLOAD, key->name.id).frame;
    mc_finding *finding = mc_add_finding(
        review->result, MC_RULE_REGISTRATION_WITHOUT_MIKEY, MC_ABSENT,
        "it is protected under %-s, and has no MIKEY message%s%-s", mc_key_label(review->arena, key),
        upload ? "; the key was sent in " : "", upload ? mc_place_name(review, upload) : "");
    if (finding && upload)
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

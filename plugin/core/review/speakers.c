/* Roles and legs. Only what this frame and earlier ones show counts, so every pass comes to the same. */
#include "review/reviewing.h"

mc_role mc_fixed_role_of(const mc_reviewing *review, const mc_endpoint *endpoint)
{
    mc_role role = MC_ROLE_UNKNOWN;
    for (guint i = 0; i < review->fixed_roles->len; i++) {
        const mc_fixed_role *fixed = &g_array_index(review->fixed_roles, mc_fixed_role, i);
        if (!mc_same_host(&fixed->endpoint, endpoint))
            continue;
        if (fixed->endpoint.port == endpoint->port)
            return fixed->role;
        role = fixed->endpoint.port ? role : fixed->role;
    }
    return role;
}

/* A host that has shown several roles may have any of them in this message. */
static mc_role role_of(const mc_reviewing *review, const mc_endpoint *endpoint)
{
    const mc_role fixed = mc_fixed_role_of(review, endpoint);
    const mc_shown_roles *shown = mc_table_find(review->history->roles, mc_hash_host(endpoint));
    if (fixed || !shown)
        return fixed;
    mc_role only = MC_ROLE_UNKNOWN;
    for (mc_role role = MC_ROLE_CLIENT; role < MC_ROLE_COUNT; role++) {
        if (!shown->first_frames[role] || shown->first_frames[role] >= review->input->frame)
            continue;
        if (only)
            return MC_ROLE_UNKNOWN;
        only = role;
    }
    return only;
}

static void learn_role(const mc_reviewing *review, const mc_endpoint *endpoint, mc_role role)
{
    if (!endpoint->size)
        return;
    mc_shown_roles *shown = mc_table_insert(review->history->roles, mc_hash_host(endpoint));
    mc_note_first(&shown->first_frames[role], review->input->frame);
}

/* A CSK's user is the client. Its place in a MIKEY message then says which way that goes. */
static mc_role author_by_mikey(const mc_result *result, const mc_key_use *key)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        if (mc_key_type_of(mikey->name.id) == MC_KEY_CSK && !result->sip.status)
            return mc_equals(result->sip.method, "MESSAGE") || mc_equals(result->sip.method, "NOTIFY")
                       ? MC_ROLE_SERVER
                       : MC_ROLE_CLIENT;
        if (key && key->user && g_strcmp0(key->user, mikey->responder.user) == 0)
            return MC_ROLE_SERVER;
        if (key && key->user && g_strcmp0(key->user, mikey->initiator.user) == 0)
            return MC_ROLE_CLIENT;
    }
    return MC_ROLE_UNKNOWN;
}

static mc_role author_by_content(const mc_result *result, const mc_key_use *key)
{
    const mc_sip *sip = &result->sip;
    if (!sip->status && mc_has_value(result, MC_VALUE_ACCESS_TOKEN))
        return MC_ROLE_CLIENT;
    if (key && key->type == MC_KEY_SPK)
        return MC_ROLE_SERVER;
    const mc_role by_mikey = author_by_mikey(result, key);
    if (by_mikey || sip->status)
        return by_mikey;
    /* The server adds the caller's ID, which a client is known by. */
    if (mc_equals(sip->method, "NOTIFY") || mc_has_value(result, MC_VALUE_CALLING_USER_ID))
        return MC_ROLE_SERVER;
    const bool is_of_client = mc_equals(sip->method, "PUBLISH") || mc_equals(sip->method, "SUBSCRIBE") ||
                              mc_equals(sip->method, "REFER");
    return mc_equals(sip->method, "REGISTER") || (key && key->type == MC_KEY_CSK && is_of_client)
               ? MC_ROLE_CLIENT
               : MC_ROLE_UNKNOWN;
}

/* The same for every copy of a message that is passed on unchanged, also inside a third-party REGISTER. */
static uint64_t identity_of(const mc_result *result)
{
    const mc_part *message = result->root;
    MC_EACH (const mc_part, part, result->parts)
        if (part->is_sip && part->encoded.len && message == result->root &&
            mc_equals(result->sip.method, "REGISTER"))
            message = part;
    uint64_t hash =
        mc_mix_octets(mc_mix_octets(result->sip.status, message->scope->call_id), message->scope->sequence);
    hash = mc_mix(mc_mix(mc_mix_octets(hash, result->sip.method), message->encoded.len), result->reason);
    return mc_mix_octets(hash, result->items.first ? result->items.first->iv : MC_ABSENT);
}

static bool is_proxied(const mc_result *result)
{
    return !result->sip.status &&
           (mc_sip_has_several_vias(&result->sip) || mc_has_part(result, "message/sip"));
}

static mc_first_copy *first_copy_of(const mc_reviewing *review, bool only_relays)
{
    const mc_author author = {review->input->sender, only_relays};
    mc_first_copy *first = mc_table_insert(review->history->copies, identity_of(review->result));
    if (!first->frame) {
        const uint64_t hash =
            mc_mix(mc_mix(mc_hash_host(&author.endpoint), author.endpoint.port), author.only_relays);
        *first = (mc_first_copy){.frame = review->input->frame, .author = (uint32_t)hash};
        *(mc_author *)mc_table_insert(review->history->authors, first->author) = author;
    }
    return first;
}

static mc_origin origin_of(const mc_reviewing *review)
{
    mc_origin origin = {.is_proxied = is_proxied(review->result)};
    origin.only_relays =
        origin.is_proxied || mc_fixed_role_of(review, &review->input->sender) == MC_ROLE_CORE;
    origin.first = first_copy_of(review, origin.only_relays);
    origin.author = *(const mc_author *)mc_table_find(review->history->authors, origin.first->author);
    return origin;
}

static bool is_sender(const mc_reviewing *review, const mc_endpoint *endpoint)
{
    return mc_same_host(endpoint, &review->input->sender) && endpoint->port == review->input->sender.port;
}

static void find_author(const mc_reviewing *review, const mc_origin *origin, mc_speakers *speakers)
{
    const mc_first_copy *first = origin->first;
    const mc_author *author = &origin->author;
    speakers->is_author_unseen = origin->only_relays;
    /* Where the clocks of two taps differ, the original may come after its copy. */
    const bool is_original = author->only_relays && !speakers->is_author_unseen;
    if (first->frame < review->input->frame && !is_sender(review, &author->endpoint) && !is_original) {
        speakers->author = author->endpoint;
        speakers->is_author_unseen = author->only_relays;
        speakers->first_copy = first->frame;
    }
}

static mc_leg leg_of(const mc_speakers *speakers, const mc_key_use *key)
{
    if (speakers->author_role == MC_ROLE_CLIENT || speakers->receiver_role == MC_ROLE_CLIENT)
        return MC_LEG_CLIENT;
    if (key && (key->type == MC_KEY_CSK || key->type == MC_KEY_SPK))
        return key->type == MC_KEY_CSK ? MC_LEG_CLIENT : MC_LEG_SERVERS;
    return speakers->author_role == MC_ROLE_SERVER && speakers->receiver_role == MC_ROLE_SERVER
               ? MC_LEG_SERVERS
               : MC_LEG_UNKNOWN;
}

mc_origin mc_find_speakers(mc_reviewing *review)
{
    const mc_input *input = review->input;
    mc_result *result = review->result;
    mc_speakers *speakers = &result->speakers;
    *speakers = (mc_speakers){.author = input->sender};
    if (!result->in_mc_dialog)
        return (mc_origin){0};
    const mc_origin origin = origin_of(review);
    find_author(review, &origin, speakers);
    const mc_key_use *key = mc_xml_key(result);
    const mc_role by_content = author_by_content(result, key);
    const mc_role known = role_of(review, &speakers->author);
    const bool is_at_hand = !speakers->is_author_unseen;
    /* A client that has registered stays one, whatever key it uses. */
    const bool outweighs = mc_fixed_role_of(review, &speakers->author) || !by_content ||
                           (known == MC_ROLE_CLIENT && key && key->type == MC_KEY_SPK);
    speakers->author_role = is_at_hand && outweighs && known != MC_ROLE_CORE ? known : by_content;
    speakers->sender_role = mc_fixed_role_of(review, &input->sender);
    if (!speakers->sender_role && (origin.is_proxied || speakers->first_copy))
        speakers->sender_role = MC_ROLE_CORE;
    else if (!speakers->sender_role)
        speakers->sender_role = speakers->author_role ? speakers->author_role : known;
    speakers->receiver_role = role_of(review, &input->receiver);
    speakers->leg = leg_of(speakers, key);

    if (origin.is_proxied)
        learn_role(review, &input->sender, MC_ROLE_CORE);
    else if (!speakers->first_copy &&
             (by_content == MC_ROLE_SERVER || (by_content && mc_has_value(result, MC_VALUE_ACCESS_TOKEN))))
        learn_role(review, &input->sender, by_content);
    return origin;
}

void mc_settle_review(mc_reviewing *review, const mc_origin *origin)
{
    mc_result *result = review->result;
    mc_rule_set failed = {0};
    MC_EACH (const mc_finding, finding, result->findings) {
        mc_rule_set_put(&failed, finding->rule, true);
        mc_rule_set_put(&result->passed, finding->rule, false);
    }
    if (!result->in_mc_dialog)
        return;
    mc_first_copy *first = origin->first;
    if (first->frame == review->input->frame)
        memcpy(first->findings, &failed, sizeof failed);
    const bool is_retransmission =
        first->frame < review->input->frame && is_sender(review, &origin->author.endpoint);
    if (!result->speakers.first_copy && !is_retransmission)
        return;
    memcpy(&failed, first->findings, sizeof failed);
    MC_EACH (mc_finding, finding, result->findings)
        finding->is_repeat = mc_rule_set_has(&failed, finding->rule);
    result->passed = (mc_rule_set){0};
}

#include "calls/hosts.h"

mc_role mc_fixed_role_of(const mc_calls *calls, const mc_endpoint *endpoint)
{
    mc_role role = MC_ROLE_UNKNOWN;
    for (guint i = 0; i < calls->fixed_roles->len; i++) {
        const mc_fixed_role *fixed = &g_array_index(calls->fixed_roles, mc_fixed_role, i);
        if (!mc_same_host(&fixed->endpoint, endpoint))
            continue;
        if (fixed->endpoint.port == endpoint->port)
            return fixed->role;
        role = fixed->endpoint.port ? role : fixed->role;
    }
    return role;
}

static bool has_shown(const mc_calls *calls, uint64_t host, mc_role role, uint32_t frame)
{
    return mc_fact_before(calls->facts, MC_FACT_ROLE, host + role, frame).frame;
}

/* A host that has shown several roles may have any of them in this message. */
static mc_role role_of(const mc_seen *seen, const mc_endpoint *endpoint)
{
    const mc_role fixed = mc_fixed_role_of(seen->calls, endpoint);
    const uint64_t host = mc_hash_host(endpoint);
    mc_role only = fixed;
    for (mc_role role = MC_ROLE_CLIENT; !fixed && role < MC_ROLE_COUNT; role++) {
        if (!has_shown(seen->calls, host, role, seen->input->frame))
            continue;
        if (only)
            return MC_ROLE_UNKNOWN;
        only = role;
    }
    return only;
}

static void learn_role(const mc_seen *seen, mc_role role)
{
    if (!seen->input->sender.size)
        return;
    mc_note(seen, MC_FACT_ROLE, mc_hash_host(&seen->input->sender) + role, 0);
    if (role == MC_ROLE_CLIENT)
        mc_note(seen, MC_FACT_SERVES, mc_hash_host(&seen->input->receiver), 0);
}

bool mc_is_in_network(const mc_calls *calls, const mc_endpoint *endpoint, uint32_t frame)
{
    const uint64_t host = mc_hash_host(endpoint);
    return mc_fixed_role_of(calls, endpoint) == MC_ROLE_SERVER ||
           has_shown(calls, host, MC_ROLE_SERVER, frame) ||
           mc_fact_before(calls->facts, MC_FACT_SERVES, host, frame).frame;
}

/* A CSK's user is the client. Its place in a MIKEY message then says which way that goes. */
static mc_role author_by_mikey(const mc_result *result, const mc_key_use *key)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        if (mc_key_type_of(mikey->name.id) == MC_KEY_CSK && !result->sip.status &&
            !mc_equals(result->sip.method, "INVITE"))
            return mc_is_key_download(&result->sip) ? MC_ROLE_SERVER : MC_ROLE_CLIENT;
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

/* The same for every copy of a message that is passed on unchanged, also inside a third-party REGISTER. The
 * answers of two forks differ in their tags alone. */
static uint64_t identity_of(const mc_seen *seen)
{
    const mc_result *result = seen->result;
    const bool is_register = mc_equals(result->sip.method, "REGISTER");
    const mc_part *message = result->root;
    MC_EACH (const mc_part, part, result->parts)
        if (part->is_sip && part->encoded.len && message == result->root && is_register)
            message = part;
    uint64_t hash =
        mc_mix_pair(result->sip.status, is_register ? 0 : (uint64_t)seen->from_tag << 32 | seen->to_tag);
    hash = mc_mix(hash, seen->input->msrp.message);
    hash = mc_mix_octets(mc_mix_octets(hash, message->scope->call_id), message->scope->sequence);
    hash = mc_mix(mc_mix(mc_mix_octets(hash, result->sip.method), message->encoded.len), result->reason);
    return mc_mix_octets(hash, result->items.first ? result->items.first->iv : MC_ABSENT);
}

static bool is_proxied(const mc_result *result)
{
    return !result->sip.status &&
           (mc_sip_has_several_vias(&result->sip) || mc_has_part(result, "message/sip"));
}

/* The answers of forks that write no tag can still be told apart: a proxy gets what it passes on. */
static bool is_untagged_fork(const mc_seen *seen)
{
    const mc_input *input = seen->input;
    if (!seen->result->sip.status || seen->to_tag)
        return false;
    mc_note(seen, MC_FACT_COPY, seen->identity + mc_hash_host(&input->receiver), 0);
    return role_of(seen, &input->sender) != MC_ROLE_CORE &&
           !mc_recall(seen, MC_FACT_COPY, seen->identity + mc_hash_host(&input->sender)).frame;
}

static void find_author(mc_seen *seen, bool only_relays)
{
    const mc_input *input = seen->input;
    mc_speakers *speakers = &seen->result->speakers;
    speakers->author.only_relays = only_relays;
    seen->identity = identity_of(seen);
    const mc_original first = mc_note_copy(seen, MC_FACT_COPY, seen->identity, speakers->author);
    const bool is_retransmission = mc_same_endpoint(&first.author.endpoint, &input->sender);
    /* Where the clocks of two taps differ, the original may come after its copy. */
    const bool is_original = is_untagged_fork(seen) || (first.author.only_relays && !only_relays);
    seen->is_copy = first.frame < input->frame && (is_retransmission || !is_original);
    if (seen->is_copy && !is_retransmission) {
        speakers->author = first.author;
        speakers->first_copy = first.frame;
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

void mc_find_speakers(mc_seen *seen)
{
    const mc_input *input = seen->input;
    const mc_result *result = seen->result;
    mc_speakers *speakers = &seen->result->speakers;
    const bool has_passed_proxy = is_proxied(result) || input->msrp.is_relayed;
    speakers->sender_role = mc_fixed_role_of(seen->calls, &input->sender);
    find_author(seen, has_passed_proxy || speakers->sender_role == MC_ROLE_CORE);
    const mc_key_use *key = mc_xml_key(result);
    const mc_role by_content = author_by_content(result, key);
    const mc_role known = role_of(seen, &speakers->author.endpoint);
    /* A client that has registered stays one, whatever key it uses. */
    const bool outweighs = mc_fixed_role_of(seen->calls, &speakers->author.endpoint) || !by_content ||
                           (known == MC_ROLE_CLIENT && key && key->type == MC_KEY_SPK);
    speakers->author_role =
        !speakers->author.only_relays && outweighs && known != MC_ROLE_CORE ? known : by_content;
    if (!speakers->sender_role && (has_passed_proxy || speakers->first_copy))
        speakers->sender_role = MC_ROLE_CORE;
    else if (!speakers->sender_role)
        speakers->sender_role = speakers->author_role ? speakers->author_role : known;
    speakers->receiver_role = role_of(seen, &input->receiver);
    speakers->leg = leg_of(speakers, key);

    if (has_passed_proxy)
        learn_role(seen, MC_ROLE_CORE);
    else if (!speakers->first_copy &&
             (by_content == MC_ROLE_SERVER || (by_content && mc_has_value(result, MC_VALUE_ACCESS_TOKEN))))
        learn_role(seen, by_content);
}

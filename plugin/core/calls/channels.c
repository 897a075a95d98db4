#include "calls/channels.h"

#include "formats/media/sdp.h"

enum {
    MAX_CHANNELS_OF_DIALOG = 256,
    MAX_CODECS_OF_SECTION = 64,
};

typedef struct mc_payload_type {
    struct mc_payload_type *next;
    mc_codec codec;
    uint8_t number;
} mc_payload_type;

static mc_payload_type *find_payload_type(const mc_dialog *dialog, uint8_t number)
{
    mc_payload_type *type = dialog ? dialog->payload_types : NULL;
    while (type && type->number != number)
        type = type->next;
    return type;
}

bool mc_has_payload_type(const mc_dialog *session, uint8_t type)
{
    return find_payload_type(session, type) != NULL;
}

mc_codec mc_find_codec(const mc_dialog *session, uint8_t type)
{
    const mc_payload_type *known = find_payload_type(session, type);
    return known ? known->codec : mc_static_codec(type);
}

/* A number keeps its codec for the whole session (RFC 3264 8.3.2). Video may share it with voice. */
static void note_codecs(mc_calls *calls, mc_dialog *dialog, const mc_sdp_media *section)
{
    mc_payload_type read = {0};
    mc_span rest = section->lines;
    for (unsigned i = 0;
         i < MAX_CODECS_OF_SECTION && mc_sdp_next_codec(section, &rest, &read.number, &read.codec); i++) {
        mc_payload_type *known = find_payload_type(dialog, read.number);
        if (!known)
            dialog->payload_types =
                MC_MAKE(calls->arena, mc_payload_type, dialog->payload_types, read.codec, read.number);
        else
            known->codec = known->codec.is_video == read.codec.is_video ? read.codec : (mc_codec){0};
    }
}

static mc_channel *find(const mc_calls *calls, uint64_t key, uint32_t frame)
{
    const uint32_t serial = mc_fact_at(calls->facts, MC_FACT_CHANNEL, key, frame).value;
    return serial ? calls->channels->pdata[serial - 1] : NULL;
}

static void enter(mc_calls *calls, uint64_t key, const mc_channel *channel, uint32_t frame)
{
    mc_note_change(calls->facts, MC_FACT_CHANNEL, key, (mc_fact){frame, channel->serial, 0});
}

static bool is_open(const mc_channel *channel, uint32_t frame, int64_t time)
{
    return channel && mc_is_current(channel->dialog, frame, time) &&
           (!channel->end_frame || frame <= channel->end_frame || time <= channel->end_time);
}

/* Calls that share a port differ in the SSRC of floor control (TS 24.380 4.3), or else in their other end. */
static uint64_t narrowed(uint64_t port, uint32_t peer, uint32_t ssrc)
{
    return mc_mix(port, (uint64_t)peer << 32 | ssrc);
}

static void enter_shared(mc_calls *calls, uint64_t port, const mc_channel *channel, uint32_t frame)
{
    enter(calls, narrowed(port, channel->peer, 0), channel, frame);
    if (channel->floor_ssrc)
        enter(calls, narrowed(port, 0, channel->floor_ssrc), channel, frame);
}

static void announce(const mc_seen *seen, mc_channel made)
{
    if (!made.end.size)
        return;
    mc_calls *calls = seen->calls;
    const uint32_t frame = seen->input->frame;
    const uint64_t port = mc_hash_endpoint(&made.end);
    mc_channel *last = find(calls, port, frame);
    const bool is_taken = last && !last->end_frame && !last->dialog->end_frame;
    if (!made.dialog) {
        if (last && !last->end_frame)
            *last = (mc_channel){
                .next = last->next, .dialog = last->dialog, .end_frame = frame, .end_time = INT64_MIN};
        return;
    }
    unsigned count = 0;
    for (mc_channel *known = made.dialog->channels; known; known = known->next, count++) {
        if (!known->end_frame && mc_same_endpoint(&known->end, &made.end) &&
            known->floor_ssrc == made.floor_ssrc) {
            known->is_withdrawn = false;
            return;
        }
    }
    if (count == MAX_CHANNELS_OF_DIALOG)
        return;
    mc_channel *channel = MC_NEW(calls->arena, mc_channel);
    *channel = made;
    g_ptr_array_add(calls->channels, channel);
    channel->serial = calls->channels->len;
    channel->next = made.dialog->channels;
    made.dialog->channels = channel;
    channel->is_shared = last && (last->is_shared || (is_taken && last->dialog != made.dialog));
    /* A server that leaves the media to the clients passes their SDP on. */
    channel->is_servers = made.is_servers && (!is_taken || last->is_servers);
    enter(calls, port, channel, frame);
    if (channel->is_shared && !last->is_shared)
        enter_shared(calls, port, last, frame);
    if (channel->is_shared)
        enter_shared(calls, port, channel, frame);
}

/* Where one host runs both sides, its role says nothing. */
static bool is_from_server(const mc_seen *seen)
{
    const mc_speakers *speakers = &seen->result->speakers;
    return mc_sip_focus(&seen->result->sip).len ||
           (!mc_same_host(&seen->input->sender, &seen->input->receiver) &&
            (speakers->author_role == MC_ROLE_SERVER || speakers->receiver_role == MC_ROLE_CLIENT));
}

static void announce_all(const mc_seen *seen, mc_dialog *dialog, mc_span body)
{
    const mc_result *result = seen->result;
    const mc_author *author = &result->speakers.author;
    const bool is_callers = dialog && (seen->from_tag == dialog->caller_tag) == !result->sip.status;
    mc_channel made = {.dialog = dialog,
                       .announcer = (uint32_t)mc_hash_host(&author->endpoint) + is_callers,
                       .peer = (uint32_t)mc_hash_host(&seen->input->receiver),
                       .is_servers = dialog && is_from_server(seen)};
    for (mc_channel *known = dialog ? dialog->channels : NULL; known; known = known->next)
        known->is_withdrawn = known->is_withdrawn || known->announcer == made.announcer;
    /* Behind NAT the address is private, but the port is often kept. */
    const bool may_be_translated = dialog && !author->only_relays && !dialog->is_off_network;
    mc_sdp_reader reader = {.rest = body};
    for (mc_sdp_media section; mc_sdp_next(&reader, &section);) {
        made.floor_ssrc = section.floor.floor_ssrc;
        if (dialog) {
            dialog->offers_media = true;
            note_codecs(seen->calls, dialog, &section);
        }
        const mc_endpoint *ends[] = {&section.end, &section.control};
        for (size_t i = 0; i < G_N_ELEMENTS(ends); i++) {
            made.end = *ends[i];
            made.is_guess = false;
            announce(seen, made);
            made.end = mc_at_port(&author->endpoint, ends[i]->port);
            made.is_guess = true;
            if (may_be_translated && !mc_same_host(ends[i], &made.end))
                announce(seen, made);
        }
    }
}

/* RFC 3264 8: ports that the latest SDP leaves out are given up once that is accepted. */
static void settle_offer(const mc_seen *seen, const mc_dialog *dialog, bool is_accepted)
{
    for (mc_channel *channel = dialog->channels; channel; channel = channel->next) {
        if (channel->is_withdrawn && is_accepted && !channel->end_frame) {
            channel->end_frame = seen->input->frame;
            channel->end_time = seen->input->time + MC_TIME_IN_FLIGHT;
        }
        channel->is_withdrawn = false;
    }
}

mc_floor_terms mc_floor_terms_of(const mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts) {
        mc_sdp_reader reader = {.rest = part->type.kind == MC_BODY_SDP ? part->body : MC_ABSENT};
        for (mc_sdp_media section; mc_sdp_next(&reader, &section);)
            if (section.floor.is_present)
                return section.floor;
    }
    return (mc_floor_terms){0};
}

bool mc_announces_floor(const mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts)
        if (part->type.kind == MC_BODY_SDP && mc_sdp_has_floor(part->body))
            return true;
    return false;
}

/* NAT at both ends may hide the ports, but the hosts are still those of the call's signalling. */
void mc_note_media(const mc_calls *calls, const mc_datagram *datagram, const mc_path *path, bool is_voice)
{
    const uint64_t hosts = mc_hash_hosts(&datagram->sender, &datagram->receiver);
    mc_dialog *dialog =
        path->is_announced
            ? path->dialog
            : mc_dialog_at(calls, mc_fact_at(calls->facts, MC_FACT_HOSTS_CALL, hosts, datagram->frame).value);
    if (!dialog || !mc_is_current(dialog, datagram->frame, datagram->time))
        return;
    dialog->has_control = dialog->has_control || !is_voice;
    dialog->has_content = dialog->has_content || is_voice;
}

void mc_follow_sdp(const mc_seen *seen, mc_dialog *dialog)
{
    const mc_result *result = seen->result;
    if (dialog ? dialog->session != NULL : !result->in_mc_dialog && !seen->calls->channels->len)
        return;
    MC_EACH (const mc_part, part, result->parts) {
        if (part->type.kind != MC_BODY_SDP || result->speakers.first_copy)
            continue;
        if (result->in_mc_dialog && !dialog)
            dialog = mc_begin_bearer(seen);
        announce_all(seen, dialog, part->body);
        if (dialog)
            mc_note_change(seen->calls->facts, MC_FACT_HOSTS_CALL,
                           mc_hash_hosts(&seen->input->sender, &seen->input->receiver),
                           (mc_fact){seen->input->frame, dialog->serial, 0});
    }
    const mc_span method = result->sip.method;
    if (dialog && result->sip.status >= 200 && (mc_equals(method, "INVITE") || mc_equals(method, "UPDATE")))
        settle_offer(seen, dialog, result->sip.status < 300);
}

/* The channel at a shared port that a packet fits, or NULL. */
static const mc_channel *narrow(const mc_calls *calls, const mc_endpoint *end, const mc_endpoint *other,
                                uint32_t ssrc, uint32_t frame)
{
    const uint64_t port = mc_hash_endpoint(end);
    const uint32_t peer = (uint32_t)mc_hash_host(other);
    const mc_channel *channel = find(calls, narrowed(port, peer, ssrc), frame);
    channel = channel ? channel : find(calls, narrowed(port, 0, ssrc), frame);
    return channel ? channel : find(calls, narrowed(port, peer, 0), frame);
}

/* Either end may be translated, or its SDP lost. A port that one call has alone is the better guide. */
static const mc_channel *choose(const mc_calls *calls, const mc_datagram *datagram, uint32_t ssrc,
                                const mc_channel *to, const mc_channel *from)
{
    const uint32_t frame = datagram->frame;
    const bool is_to_own = is_open(to, frame, datagram->time) && !to->is_shared;
    const bool is_from_own = is_open(from, frame, datagram->time) && !from->is_shared;
    if (is_to_own && is_from_own && to->is_guess != from->is_guess)
        return to->is_guess ? from : to;
    if (is_to_own || is_from_own)
        return is_to_own && (!is_from_own || to->serial > from->serial) ? to : from;
    const mc_channel *channel = NULL;
    if (to && to->is_shared)
        channel = narrow(calls, &datagram->receiver, &datagram->sender, ssrc, frame);
    if (!is_open(channel, frame, datagram->time) && from && from->is_shared) {
        const mc_channel *other = narrow(calls, &datagram->sender, &datagram->receiver, ssrc, frame);
        channel = other ? other : channel;
    }
    if (channel || !to || !from)
        return channel ? channel : to ? to : from;
    return !to->is_shared || (from->is_shared && to->serial > from->serial) ? to : from;
}

/* With no SDP, the server's SSRC tells calls apart. Off the network every member sends to one address. */
static uint64_t control_path(const mc_datagram *datagram, uint32_t ssrc)
{
    if (mc_is_multicast(&datagram->receiver))
        return mc_hash_host(&datagram->receiver);
    return mc_hash_hosts(&datagram->sender, &datagram->receiver) + ssrc;
}

static mc_dialog *find_improvised(const mc_calls *calls, const mc_datagram *datagram, uint32_t ssrc)
{
    const uint64_t key = control_path(datagram, ssrc);
    return mc_dialog_at(calls, mc_fact_at(calls->facts, MC_FACT_CONTROL_PATH, key, datagram->frame).value);
}

bool mc_was_announced(const mc_calls *calls, uint64_t endpoint_hash)
{
    return mc_first_fact(calls->facts, MC_FACT_CHANNEL, endpoint_hash).frame != 0;
}

mc_path mc_find_path(const mc_calls *calls, const mc_datagram *datagram, uint32_t ssrc)
{
    mc_path path = {0};
    if (!calls->dialogs->len)
        return path;
    const uint32_t frame = datagram->frame;
    const mc_channel *from = find(calls, mc_hash_endpoint(&datagram->sender), frame);
    const mc_channel *to = find(calls, mc_hash_endpoint(&datagram->receiver), frame);
    const mc_channel *channel = choose(calls, datagram, ssrc, to, from);
    path.is_announced = is_open(channel, frame, datagram->time);
    path.is_certain = path.is_announced && !channel->is_shared;
    path.is_over = channel && !path.is_announced;
    path.is_from_server = path.is_announced && from && from->is_servers;
    path.is_to_server = path.is_announced && to && to->is_servers && !mc_is_multicast(&to->end);
    if (path.is_announced)
        path.session = channel->dialog;
    else if (!channel && !(path.session = find_improvised(calls, datagram, ssrc)))
        path.session = find_improvised(calls, datagram, 0);
    const uint32_t carried =
        path.session ? mc_fact_at(calls->facts, MC_FACT_CARRIED_CALL, path.session->serial, frame).value : 0;
    path.dialog = mc_dialog_at(calls, carried);
    if (!path.dialog || !mc_is_current(path.dialog, frame, datagram->time))
        path.dialog = path.session;
    return path;
}

void mc_improvise_path(mc_calls *calls, const mc_datagram *datagram, const mc_floor_message *message,
                       mc_path *path)
{
    if (path->is_announced || path->is_over || message->event == MC_FLOOR_OTHER)
        return;
    const bool is_servers = mc_is_servers_event(message->event) && !mc_is_multicast(&datagram->receiver);
    const uint32_t server = is_servers ? message->ssrc | 1 : 0;
    if (!path->session || (server && path->session->callee_tag && path->session->callee_tag != server))
        path->dialog = path->session = mc_begin_dialog(calls, NULL, datagram->frame, datagram->time);
    path->session->is_answered = true;
    if (mc_is_servers_event(message->event))
        path->session->invitee = datagram->sender;
    path->session->services = message->is_video ? 1 << MC_SERVICE_MCVIDEO : 1 << MC_SERVICE_MCPTT;
    path->session->callee_tag = server ? server : path->session->callee_tag;
    const uint32_t ssrcs[] = {0, message->ssrc};
    for (size_t i = 0; i < G_N_ELEMENTS(ssrcs); i++)
        if (find_improvised(calls, datagram, ssrcs[i]) != path->session)
            mc_note_change(calls->facts, MC_FACT_CONTROL_PATH, control_path(datagram, ssrcs[i]),
                           (mc_fact){datagram->frame, path->session->serial, 0});
}

void mc_assign_ssrc(mc_calls *calls, const mc_datagram *datagram, const mc_dialog *session, uint32_t ssrc)
{
    for (const mc_channel *channel = session->channels; channel; channel = channel->next) {
        const uint64_t port = mc_hash_endpoint(&channel->end);
        const mc_channel *latest = find(calls, port, datagram->frame);
        const mc_endpoint *peer = channel->is_servers ? &datagram->receiver : &datagram->sender;
        const uint64_t key = narrowed(port, (uint32_t)mc_hash_host(peer), ssrc);
        if (latest && latest->is_shared && find(calls, key, datagram->frame) != channel)
            enter(calls, key, channel, datagram->frame);
    }
}

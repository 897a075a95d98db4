#include "find/readers/datagram.h"

enum {
    DTLS_HEADER_SIZE = 13,
    DTLS_FIRST_TYPE = 20,
    DTLS_APPLICATION_DATA = 23,
    DTLS_MAJOR_VERSION = 0xfe,
    RTP_VERSION = 2,
    FIRST_USER_PORT = 1024,
};

/* Whether it matters that a datagram cannot be read. */
typedef enum {
    MATTERS_NEVER,
    MATTERS_BY_PLACE,
    MATTERS_ALWAYS,
} concern;

static bool shows_mirrored_sip(mc_span octets)
{
    const char *start = mcsec_hep_find(octets);
    mcsec_hep hep;
    return start &&
           mcsec_hep_parse(NULL, &(mcsec_packet){.payload = mc_between(start, mc_end(octets))}, &hep) &&
           hep.is_sip;
}

bool mcsec_looks_like_signalling(mc_span octets)
{
    mc_sip sip;
    return mcsec_next_sip(octets, &sip) || mc_shows_mc_traffic(octets) || shows_mirrored_sip(octets) ||
           (mc_speaks_of_mc(octets) && mc_find(octets, mc_str("</")));
}

static bool is_monp(const mcsec_packet *datagram, bool is_cut)
{
    const mcsec_route *route = &datagram->route;
    return route->transport == MCSEC_OVER_UDP && !datagram->is_raw &&
           mc_is_monp(datagram->payload,
                      route->destination.port == MC_MONP_PORT || route->source.port == MC_MONP_PORT, is_cut);
}

static mcsec_message monp_in(const mcsec_packet *datagram)
{
    return (mcsec_message){
        .input = {.carrier = MC_OVER_MONP, .octets = datagram->payload, .is_cut = datagram->missing != 0},
        .route = datagram->route};
}

bool mcsec_enter_front_of_datagram(mcsec_ledger *ledger, const mcsec_packet *front, mcsec_moment when,
                                   bool is_final)
{
    mc_sip sip;
    const bool has_sip = mcsec_next_sip(front->payload, &sip);
    if (!has_sip && !is_monp(front, true))
        return false;
    const mcsec_message message =
        has_sip ? (mcsec_message){.input.octets = mc_sip_octets(&sip), .route = front->route}
                : monp_in(front);
    mcsec_enter_remains(ledger, &message, when, is_final);
    return true;
}

static void enter_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, mcsec_suspicion where)
{
    mcsec_enter_unread(ledger, kind, mcsec_now(ledger).frame, where);
}

/* When an unrecognised datagram counts as unread. A client may reuse its SIP port for media or DNS, so
 * earlier SIP on that port is not enough. */
static mcsec_suspicion suspicion_of(const mcsec_packet *datagram, concern matters)
{
    const mcsec_route *route = &datagram->route;
    if (matters == MATTERS_ALWAYS)
        return MCSEC_CERTAIN;
    if (matters == MATTERS_NEVER || datagram->is_raw || !route->transport)
        return (mcsec_suspicion){0};
    if (MIN(route->source.port, route->destination.port) < FIRST_USER_PORT)
        return mcsec_in_conversation(route);
    const mcsec_suspicion where = mcsec_at_listener(route);
    const bool may_be_rtp = mcsec_number_at(datagram->payload, 0, 1) >> 6 == RTP_VERSION;
    return may_be_rtp && !where.is_certain ? mcsec_in_conversation(route) : where;
}

static mcsec_media offer(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    if (datagram->route.transport != MCSEC_OVER_UDP || datagram->is_raw)
        return MCSEC_MEDIA_NONE;
    return mcsec_offer_datagram(ledger,
                                &(mcsec_datagram){datagram->payload, &datagram->route, mcsec_now(ledger),
                                                  datagram->missing != 0, datagram->is_in_copy});
}

/* Ciphertext may show anything, but what no tag has vouched for must not hide protected XML. */
static bool is_taken(mcsec_media media, mc_span payload)
{
    return media == MCSEC_MEDIA_GOOD || (media == MCSEC_MEDIA_UNPROVEN && !mc_shows_protection(payload));
}

bool mcsec_read_media(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    return !datagram->missing && mcsec_number_at(datagram->payload, 0, 1) >> 6 == RTP_VERSION &&
           is_taken(offer(ledger, datagram), datagram->payload);
}

void mcsec_pass_over(mcsec_ledger *ledger, mc_span octets)
{
    if (octets.len > MCSEC_LONGEST_PING && mc_shows_mc_traffic(octets))
        enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, MCSEC_CERTAIN);
}

/* Decides whether a datagram that contains no SIP message counts as unread. */
static void account_for_rest(mcsec_ledger *ledger, const mcsec_packet *datagram, mcsec_message *message,
                             concern matters)
{
    if (mc_shows_protection(datagram->payload)) {
        enter_unread(ledger, datagram->missing ? MCSEC_UNREAD_CUT : MCSEC_UNREAD_UNKNOWN_CARRIER,
                     MCSEC_CERTAIN);
        message->input = (mc_input){.octets = datagram->payload, .is_cut = true};
        if (mcsec_is_borne_out(ledger, mcsec_at_either_end(&datagram->route)))
            mcsec_enter_message(ledger, message);
    } else if (mc_shows_mc_traffic(datagram->payload)) {
        enter_unread(ledger, datagram->missing ? MCSEC_UNREAD_CUT : MCSEC_UNREAD_UNKNOWN_CARRIER,
                     MCSEC_CERTAIN);
    } else if (datagram->missing) {
        enter_unread(ledger, MCSEC_UNREAD_CUT, mcsec_at_either_end(&datagram->route));
    } else if (mcsec_is_opaque(datagram->payload)) {
        enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, suspicion_of(datagram, matters));
    }
}

/* Syslog's priority (RFC 5424 6.2.1), or other words before a message. */
static bool is_log_line(mc_span prefix)
{
    return prefix.at && mc_trim(prefix).len > MC_WORD_SIZE && mc_is_text(prefix) &&
           !mc_starts(prefix, "PROXY ");
}

static void read_messages(mcsec_ledger *ledger, const mcsec_packet *datagram, nstime_t time, concern matters)
{
    const mc_span payload = datagram->payload;
    mc_sip sip;
    const bool has_sip = mcsec_next_sip(payload, &sip);
    if (!has_sip && is_monp(datagram, datagram->missing != 0)) {
        const mcsec_message monp = monp_in(datagram);
        mcsec_enter_message(ledger, &monp);
        return;
    }
    const mcsec_media media =
        has_sip || matters == MATTERS_ALWAYS ? MCSEC_MEDIA_NONE : offer(ledger, datagram);
    if (is_taken(media, payload))
        return;
    if (media == MCSEC_MEDIA_UNREAD && mcsec_opaque_size(payload) > MCSEC_LONGEST_PING &&
        !mc_shows_protection(payload)) {
        enter_unread(ledger, MCSEC_UNREAD_CHANNEL, MCSEC_CERTAIN);
        return;
    }
    mcsec_message message = {.route = datagram->route, .time = time};
    if (!has_sip) {
        account_for_rest(ledger, datagram, &message, matters);
        return;
    }
    const mc_span prefix = mc_between(payload.at, sip.start_line.at);
    bool has_stray = mc_shows_mc_traffic(prefix) || (!datagram->is_raw && mcsec_is_opaque(prefix));
    for (bool has_next = true; has_next;) {
        mc_sip next;
        has_next = mcsec_next_sip(mc_between(mc_end(sip.body), mc_end(payload)), &next);
        const mc_span after = mc_between(mc_end(sip.body), has_next ? next.start_line.at : mc_end(payload));
        message.input = (mc_input){.octets = mc_sip_octets(&sip),
                                   .octets_after = after.len,
                                   .is_cut = datagram->missing && !sip.headers.values[MC_CONTENT_LENGTH].at};
        if (is_log_line(prefix)) {
            message.input.doubt = "it was sent on as a log, which may have changed it";
            message.input.doubt_extent = MC_DOUBT_ANY_OCTET;
        }
        mcsec_enter_sip(ledger, &message, &sip);
        if (message.input.is_cut || !mc_sip_is_whole(&sip) || (datagram->missing && !has_next))
            enter_unread(ledger, MCSEC_UNREAD_CUT, MCSEC_CERTAIN);
        has_stray = has_stray || mc_shows_mc_traffic(after) || mcsec_is_opaque(after);
        if (has_next)
            sip = next;
    }
    if (has_stray)
        enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, MCSEC_CERTAIN);
}

/* False unless Wireshark has decrypted or decompressed the datagram. */
static bool read_unwrapped(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    bool is_read = false;
    mcsec_sources sources = mcsec_sources_of(datagram->note);
    for (tvbuff_t *source; (source = mcsec_next_source(&sources));) {
        if (sources.kind != MCSEC_SOURCE_SIGCOMP && sources.kind != MCSEC_SOURCE_DTLS)
            continue;
        read_messages(ledger, &(mcsec_packet){.route = datagram->route, .payload = mcsec_octets_of(source)},
                      (nstime_t)NSTIME_INIT_ZERO, MATTERS_BY_PLACE);
        is_read = true;
    }
    return is_read;
}

/* Tells plain SIP behind a prefix from SigComp. SigComp may contain the start of a message uncompressed, but
 * not a whole message that ends exactly at its Content-Length. */
static bool ends_in_whole_message(mc_span payload)
{
    mc_sip sip;
    return mcsec_next_sip(payload, &sip) && mc_sip_is_whole(&sip) &&
           sip.headers.values[MC_CONTENT_LENGTH].at && mc_end(sip.body) == mc_end(payload);
}

/* What follows the DTLS records at the front of `payload`. */
static mc_span skip_dtls(mc_span payload, bool *has_data)
{
    for (;;) {
        const uint32_t type = mcsec_number_at(payload, 0, 1);
        if (payload.len < DTLS_HEADER_SIZE || type < DTLS_FIRST_TYPE || type > DTLS_APPLICATION_DATA ||
            mcsec_number_at(payload, 1, 1) != DTLS_MAJOR_VERSION)
            return payload;
        *has_data = *has_data || type == DTLS_APPLICATION_DATA;
        payload =
            mc_skip(payload, DTLS_HEADER_SIZE + (size_t)mcsec_number_at(payload, DTLS_HEADER_SIZE - 2, 2));
    }
}

static void read_content(mcsec_ledger *ledger, const mcsec_packet *datagram, nstime_t time, concern matters)
{
    const mc_span payload = datagram->payload;
    if (mcsec_number_at(payload, 0, 1) >= MCSEC_SIGCOMP_PREFIX && !ends_in_whole_message(payload)) {
        enter_unread(ledger, mcsec_unread_sigcomp(),
                     suspicion_of(datagram, mcsec_looks_like_signalling(payload) ? MATTERS_ALWAYS : matters));
        return;
    }
    bool has_sealed_data = false;
    const bool is_dtls = !skip_dtls(payload, &has_sealed_data).len;
    if (has_sealed_data)
        enter_unread(ledger, MCSEC_UNREAD_TLS, suspicion_of(datagram, matters));
    read_messages(ledger, datagram, time, is_dtls ? MATTERS_NEVER : matters);
}

/* An agent may put several packets in one datagram. Returns what follows them. */
static mcsec_packet read_mirrored(mcsec_ledger *ledger, mcsec_packet rest)
{
    mcsec_enter_hosts(ledger, &rest.route);
    for (mcsec_hep hep; mcsec_hep_parse(mcsec_frame_pool(ledger), &rest, &hep);) {
        if (hep.is_sip)
            mcsec_enter_listener(ledger, &rest.route.destination);
        if (hep.is_sip && (!hep.packet.payload.at || hep.packet.missing))
            enter_unread(ledger, MCSEC_UNREAD_CUT, MCSEC_CERTAIN);
        else if (hep.is_sip && hep.packet.route.transport == MCSEC_OVER_TCP)
            mcsec_join_mirrored(ledger, &hep);
        if (hep.is_sip || mc_shows_mc_traffic(hep.packet.payload))
            read_content(ledger, &hep.packet, hep.time, MATTERS_ALWAYS);
        rest.payload = mc_skip(rest.payload, mcsec_hep_size(rest.payload));
    }
    return rest;
}

void mcsec_read_datagram(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    const bool is_mirrored = mcsec_hep_size(datagram->payload) != 0;
    const mcsec_packet rest = is_mirrored ? read_mirrored(ledger, *datagram) : *datagram;
    if (is_mirrored || !read_unwrapped(ledger, datagram))
        read_content(ledger, &rest, (nstime_t)NSTIME_INIT_ZERO, MATTERS_BY_PLACE);
}

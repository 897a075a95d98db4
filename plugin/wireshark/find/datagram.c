#include "find/datagram.h"

#include "find/hep.h"
#include "find/sip.h"
#include "formats/signs.h"

enum {
    SIGCOMP_PREFIX = 0xf8, /* RFC 3320 7 */
    DTLS_APPLICATION_DATA = 0x17fe,
};

bool mcsec_looks_like_signalling(mc_span octets)
{
    mc_sip sip;
    return mcsec_next_sip(octets, &sip) || mc_shows_protection(octets) ||
           (mc_speaks_of_mc(octets) && mc_find(octets, mc_str("</")));
}

bool mcsec_enter_front_of_datagram(mcsec_ledger *ledger, const mcsec_packet *front, mcsec_moment when,
                                   bool is_final)
{
    mc_sip sip;
    if (!mcsec_next_sip(front->payload, &sip))
        return false;
    const mcsec_message message = {.input.octets = mc_sip_octets(&sip), .route = front->route};
    mcsec_enter_remains(ledger, &message, when, is_final);
    return true;
}

static void enter_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, mcsec_suspicion where)
{
    mcsec_enter_unread(ledger, kind, mcsec_now(ledger).frame, where);
}

/* With no message in it. */
static void account_for_rest(mcsec_ledger *ledger, const mcsec_packet *datagram, mcsec_message *message)
{
    if (mc_shows_protection(datagram->payload)) {
        enter_unread(ledger, datagram->missing ? MCSEC_UNREAD_CUT : MCSEC_UNREAD_UNKNOWN_CARRIER,
                     MCSEC_CERTAIN);
        message->input = (mc_input){.octets = datagram->payload, .is_cut = true};
        if (mcsec_is_borne_out(ledger, mcsec_at_either_end(&datagram->route)))
            mcsec_enter_message(ledger, message);
    } else if (datagram->missing) {
        enter_unread(ledger, MCSEC_UNREAD_CUT, mcsec_at_either_end(&datagram->route));
    }
}

static void read_messages(mcsec_ledger *ledger, const mcsec_packet *datagram, nstime_t time)
{
    const mc_span payload = datagram->payload;
    mcsec_message message = {.route = datagram->route, .time = time};
    mc_sip sip;
    if (!mcsec_next_sip(payload, &sip)) {
        account_for_rest(ledger, datagram, &message);
        return;
    }
    bool has_stray_protection = mc_shows_protection(mc_between(payload.at, sip.start_line.at));
    for (bool has_next = true; has_next;) {
        mc_sip next;
        has_next = mcsec_next_sip(mc_between(mc_end(sip.body), mc_end(payload)), &next);
        const mc_span after = mc_between(mc_end(sip.body), has_next ? next.start_line.at : mc_end(payload));
        message.input = (mc_input){.octets = mc_sip_octets(&sip),
                                   .octets_after = after.len,
                                   .is_cut = datagram->missing && !sip.headers.values[MC_CONTENT_LENGTH].at};
        mcsec_enter_sip(ledger, &message, &sip);
        if (message.input.is_cut || !mc_sip_is_whole(&sip) || (datagram->missing && !has_next))
            enter_unread(ledger, MCSEC_UNREAD_CUT, MCSEC_CERTAIN);
        has_stray_protection = has_stray_protection || mc_shows_protection(after);
        if (has_next)
            sip = next;
    }
    if (has_stray_protection)
        enter_unread(ledger, MCSEC_UNREAD_UNKNOWN_CARRIER, MCSEC_CERTAIN);
}

/* False unless Wireshark has decrypted or decompressed the datagram. */
static bool read_unwrapped(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    bool is_read = false;
    mcsec_sources sources = mcsec_sources_of(datagram->note);
    mcsec_source_kind kind = MCSEC_SOURCE_OTHER;
    for (tvbuff_t *source; (source = mcsec_next_source(&sources, &kind));) {
        if (kind != MCSEC_SOURCE_SIGCOMP && kind != MCSEC_SOURCE_DTLS)
            continue;
        read_messages(ledger, &(mcsec_packet){.route = datagram->route, .payload = mcsec_octets_of(source)},
                      (nstime_t)NSTIME_INIT_ZERO);
        is_read = true;
    }
    return is_read;
}

/* Compressed text can hold the front of a message as it stands, but not one that ends where it should. */
static bool ends_in_whole_message(mc_span payload)
{
    mc_sip sip;
    return mcsec_next_sip(payload, &sip) && mc_sip_is_whole(&sip) &&
           sip.headers.values[MC_CONTENT_LENGTH].at && mc_end(sip.body) == mc_end(payload);
}

void mcsec_read_datagram(mcsec_ledger *ledger, const mcsec_packet *datagram)
{
    const mc_span payload = datagram->payload;
    mcsec_hep hep;
    if (mcsec_hep_parse(mcsec_frame_pool(ledger), datagram, &hep)) {
        mcsec_enter_hosts(ledger, &datagram->route);
        if (hep.is_sip)
            mcsec_enter_named_end(ledger, &datagram->route.destination);
        if (hep.is_sip && !hep.packet.payload.at)
            enter_unread(ledger, MCSEC_UNREAD_CUT, MCSEC_CERTAIN);
        else if (hep.is_sip || mc_shows_protection(hep.packet.payload))
            read_messages(ledger, &hep.packet, hep.time);
    } else if (read_unwrapped(ledger, datagram)) {
        return;
    } else if (mcsec_number_at(payload, 0, 1) >= SIGCOMP_PREFIX && !ends_in_whole_message(payload)) {
        enter_unread(ledger, MCSEC_UNREAD_SIGCOMP,
                     mcsec_looks_like_signalling(payload) ? MCSEC_CERTAIN
                                                          : mcsec_at_either_end(&datagram->route));
    } else {
        if (mcsec_number_at(payload, 0, 2) == DTLS_APPLICATION_DATA)
            enter_unread(ledger, MCSEC_UNREAD_TLS, mcsec_at_either_end(&datagram->route));
        read_messages(ledger, datagram, (nstime_t)NSTIME_INIT_ZERO);
    }
}

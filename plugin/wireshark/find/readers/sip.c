#include "find/readers/datagram.h"

enum {
    MAX_QUOTED_START_LINES = 16
};

bool mcsec_has_sip_headers(const mc_sip *sip)
{
    const mc_span *values = sip->headers.values;
    return values[MC_VIA].at || values[MC_CALL_ID].at || values[MC_CSEQ].at || values[MC_CONTENT_TYPE].at;
}

bool mcsec_next_sip(mc_span octets, mc_sip *sip)
{
    mc_span rest = octets;
    for (int tries = 0; tries < MAX_QUOTED_START_LINES; tries++) {
        const char *start = mc_sip_find(rest);
        if (!start)
            break;
        rest = mc_between(start, mc_end(octets));
        if (mc_sip_parse(rest, sip) && (mcsec_has_sip_headers(sip) || start == mc_trim(octets).at))
            return true;
        mc_next_line(&rest);
    }
    return false;
}

/* The port at the front of `text`, or 0. */
static uint16_t port_of(mc_span text)
{
    size_t digits = 0;
    while (digits < text.len && g_ascii_isdigit(text.at[digits]))
        digits++;
    uint64_t port = 0;
    return mc_parse_number(mc_head(text, digits), &port) && port <= UINT16_MAX ? (uint16_t)port : 0;
}

/* "192.0.2.1:5071" or "[2001:db8::1]:5071", with anything after it. */
static void enter_end(mcsec_ledger *ledger, mc_span text)
{
    const bool is_ipv6 = mc_starts(text, "[");
    text = mc_skip(text, is_ipv6);
    const mc_span host = mc_split(&text, is_ipv6 ? ']' : ':');
    mc_endpoint end = {.port = port_of(mc_skip(text, is_ipv6))};
    if (end.port && mcsec_parse_host(&end, host) && (end.size == sizeof end.octets) == is_ipv6)
        mcsec_enter_listener(ledger, &end);
}

/* Whether one value of a header asks for a transport in which SIP cannot be seen. */
static bool names_sealed_transport(mc_span text)
{
    return mc_find_nocase(text, "/TLS") || mc_find_nocase(text, "=tls") || mc_find_nocase(text, "sips:") ||
           mc_find_nocase(text, "=sigcomp");
}

/* One of the comma-separated values of a header: a Via, or an address with a URI. */
static void enter_sealed_end(mcsec_ledger *ledger, mc_span value)
{
    if (!names_sealed_transport(value))
        return;
    const char *scheme = mc_find_nocase(value, "sips:");
    scheme = scheme ? scheme : mc_find_nocase(value, "sip:");
    if (scheme) {
        mc_span uri = mc_between(scheme, mc_end(value));
        mc_split(&uri, ':');
        const char *at_sign = mc_find_char(uri, '@');
        enter_end(ledger, at_sign ? mc_between(at_sign + 1, mc_end(uri)) : uri);
    } else if (mc_starts_nocase(mc_next_word(&value), "SIP/")) {
        enter_end(ledger, mc_trim(value));
    }
}

/* One mechanism of a Security header (TS 33.203 annex H). */
static void enter_protected_ports(mcsec_ledger *ledger, mc_endpoint end, mc_span mechanism)
{
    while (mechanism.at) {
        mc_span value = mc_split(&mechanism, ';');
        const mc_span name = mc_trim(mc_split(&value, '='));
        end.port = port_of(mc_trim(value));
        if (mc_equals_nocase(name, "port-c") || mc_equals_nocase(name, "port-s"))
            mcsec_enter_listener(ledger, &end);
    }
}

void mcsec_enter_sip(mcsec_ledger *ledger, mcsec_message *message, const mc_sip *sip)
{
    const mc_endpoint *client = sip->status ? &message->route.destination : &message->route.source;
    const mc_endpoint *server = sip->status ? &message->route.source : &message->route.destination;
    const mc_marks marks = mc_marks_in(mc_between(sip->start_line.at, mc_end(sip->headers.block)));
    message->is_ordinary =
        !message->input.is_cut && !message->input.octets_after && mc_is_plainly_ordinary(sip, marks);
    mcsec_enter_message(ledger, message);
    mcsec_enter_listener(ledger, server);
    mc_span rest = sip->headers.block;
    if (!(marks & MC_MARK_SEALED))
        return;
    for (mc_header header; mc_next_header(&rest, &header);) {
        const mc_endpoint *owner = mc_equals_nocase(header.name, "Security-Client") ? client : server;
        while (header.value.at) {
            const mc_span value = mc_split(&header.value, ',');
            if (mc_starts_nocase(header.name, "Security-"))
                enter_protected_ports(ledger, *owner, value);
            else
                enter_sealed_end(ledger, value);
        }
    }
}

#include "find/sip.h"

#include <wsutil/inet_addr.h>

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

/* "192.0.2.1:5071" or "[2001:db8::1]:5071", with anything after it. */
static void enter_end(mcsec_ledger *ledger, mc_span text)
{
    const bool is_ipv6 = mc_starts(text, "[");
    text = mc_skip(text, is_ipv6);
    const mc_span host = mc_split(&text, is_ipv6 ? ']' : ':');
    text = mc_skip(text, is_ipv6);
    size_t digits = 0;
    while (digits < text.len && g_ascii_isdigit(text.at[digits]))
        digits++;
    uint64_t port = 0;
    if (!mc_parse_number(mc_head(text, digits), &port) || port > UINT16_MAX ||
        host.len >= WS_INET6_ADDRSTRLEN)
        return;
    g_autofree char *name = g_strndup(host.at, host.len);
    union {
        ws_in4_addr four;
        ws_in6_addr six;
    } number;
    if (is_ipv6 ? ws_inet_pton6(name, &number.six) : ws_inet_pton4(name, &number.four))
        mcsec_enter_named_end(
            ledger,
            &(mcsec_end){mcsec_host_from_octets(mc_octets(&number, is_ipv6 ? 16 : 4)), (uint16_t)port});
}

/* One of the comma-separated values of a header: a Via, or an address with a URI. */
static void enter_tls_end(mcsec_ledger *ledger, mc_span value)
{
    const char *scheme = mc_find_nocase(value, "sips:");
    if (!scheme && mc_find_nocase(value, "=tls"))
        scheme = mc_find_nocase(value, "sip:");
    if (scheme) {
        mc_span uri = mc_between(scheme, mc_end(value));
        mc_split(&uri, ':');
        const char *at_sign = mc_find_char(uri, '@');
        enter_end(ledger, at_sign ? mc_between(at_sign + 1, mc_end(uri)) : uri);
    } else if (mc_ends_nocase(mc_next_word(&value), "/TLS")) {
        enter_end(ledger, mc_trim(value));
    }
}

void mcsec_enter_sip(mcsec_ledger *ledger, const mcsec_message *message, const mc_sip *sip)
{
    mcsec_enter_message(ledger, message);
    mc_span rest = sip->headers.block;
    if (!mc_find_nocase(rest, "/TLS") && !mc_find_nocase(rest, "=tls") && !mc_find(rest, mc_str("<sips:")))
        return;
    for (mc_header header; mc_next_header(&rest, &header);)
        while (header.value.at)
            enter_tls_end(ledger, mc_split(&header.value, ','));
}

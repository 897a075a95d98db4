#include "find/network/network.h"

#include "find/readers/datagram.h"

enum {
    HEADER_SIZE = 8,
    GMAC_IV_SIZE = 8, /* RFC 4543 */
    NO_NEXT_HEADER = 59,
};

typedef enum {
    FIT_EXACT,  /* the default padding, and a packet that fills the rest */
    FIT_PADDED, /* a datagram may be followed by filling (RFC 4303 2.7) */
    FIT_ANY_PADDING,
} fit;

/* Whether `inner` looks like a real packet, which shows that the ESP is not encrypted. Ciphertext passes both
 * this test and the padding test only a few times in a million. */
static bool is_plausible(const mcsec_packet *inner, fit needed)
{
    const mc_span payload = inner->payload;
    const uint32_t tcp_size = mcsec_number_at(payload, 12, 1);
    const uint32_t udp_size = mcsec_number_at(payload, 4, 2);
    mcsec_ip ip;
    switch (inner->protocol) {
    case MCSEC_IP_UDP:
        return udp_size >= 8 && (needed == FIT_EXACT ? udp_size == payload.len : udp_size <= payload.len);
    case MCSEC_IP_TCP:
        return !(tcp_size & 0xe) && tcp_size >> 4 >= 5 && (size_t)(tcp_size >> 4) * 4 <= payload.len &&
               !mcsec_number_at(payload, 18, 2);
    case MCSEC_IP_IN_IP:
    case MCSEC_IP_IPV6:
        return mcsec_ip_parse(payload, 0, &ip) && !ip.packet.missing;
    default:
        return mcsec_is_watched_protocol(inner->protocol) || mcsec_is_icmp(inner->protocol) ||
               inner->protocol == NO_NEXT_HEADER;
    }
}

static bool take_content(mc_span content, size_t icv_size, fit needed, mcsec_packet *inner)
{
    if (content.len < icv_size + 2)
        return false;
    const size_t end = content.len - icv_size - 2;
    const size_t padding = mcsec_number_at(content, end, 1);
    if (padding > end)
        return false;
    for (size_t i = 0; needed != FIT_ANY_PADDING && i < padding; i++)
        if ((uint8_t)content.at[end - padding + i] != i + 1)
            return false;
    inner->protocol = (uint8_t)mcsec_number_at(content, end + 1, 1);
    inner->payload = mc_head(content, end - padding);
    mcsec_skip_extensions(inner);
    return is_plausible(inner, needed);
}

/* ESP does not state the length of its integrity check value (ICV), so the usual sizes are tried, starting
 * with the one that fitted last time. */
static bool find_trailer(mc_span content, uint32_t *icv_size, fit needed, mcsec_packet *inner)
{
    const uint32_t sizes[] = {*icv_size, 12, 16, 24, 32, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(sizes); i++) {
        if (take_content(content, sizes[i], needed, inner)) {
            *icv_size = sizes[i];
            return true;
        }
    }
    return false;
}

/* ESP does not state whether it has an IV either, and an IV can look like an inner header. So both readings
 * are tried, and the one that fits better is used. */
static bool find_clear_content(mc_span content, uint32_t *icv_size, fit worst, mcsec_packet *inner)
{
    for (fit needed = FIT_EXACT; needed <= worst; needed++)
        if (find_trailer(content, icv_size, needed, inner) ||
            find_trailer(mc_skip(content, GMAC_IV_SIZE), icv_size, needed, inner))
            return true;
    return false;
}

static mc_span decrypted_by_wireshark(const mcsec_note *note)
{
    mcsec_sources sources = mcsec_sources_of(note);
    tvbuff_t *first = mcsec_next_source(&sources);
    return first && sources.kind == MCSEC_SOURCE_ESP ? mcsec_octets_of(first) : MC_ABSENT;
}

static mcsec_suspicion suspicion_of_clear(mcsec_packet inner)
{
    if (mcsec_looks_like_signalling(inner.payload))
        return MCSEC_CERTAIN;
    if (inner.protocol != MCSEC_IP_UDP && inner.protocol != MCSEC_IP_TCP)
        return mcsec_at_either_host(&inner.route);
    mcsec_read_ports(&inner, inner.protocol == MCSEC_IP_UDP ? MCSEC_OVER_UDP : MCSEC_OVER_TCP);
    return mcsec_at_either_end(&inner.route);
}

bool mcsec_open_esp(mcsec_ledger *ledger, mc_table *trailer_sizes, const mcsec_packet *esp,
                    mcsec_packet *inner)
{
    const uint32_t frame = mcsec_now(ledger).frame;
    const uint64_t association =
        mc_mix(mcsec_place_of_pair(&esp->route), mcsec_number_at(esp->payload, 0, 4));
    uint32_t *icv_size = mc_table_insert(trailer_sizes, association);
    *inner = (mcsec_packet){.route = {esp->route.source, esp->route.destination, MCSEC_OVER_OTHER}};
    inner->route.source.port = inner->route.destination.port = 0;
    const mc_span content = mc_skip(esp->payload, HEADER_SIZE);
    const mc_span decrypted = decrypted_by_wireshark(esp->note);
    if (!esp->missing && (find_trailer(decrypted, icv_size, FIT_PADDED, inner) ||
                          find_trailer(decrypted, icv_size, FIT_ANY_PADDING, inner)))
        return true;
    const bool shows_signalling = mcsec_looks_like_signalling(content);
    if (esp->missing ||
        !find_clear_content(content, icv_size, shows_signalling ? FIT_ANY_PADDING : FIT_PADDED, inner)) {
        mcsec_enter_unread(ledger, esp->missing ? MCSEC_UNREAD_CUT : MCSEC_UNREAD_ESP, frame,
                           shows_signalling ? MCSEC_CERTAIN : mcsec_at_either_host(&esp->route));
        return false;
    }
    if ((esp->note && esp->note->children.count) ||
        mcsec_is_on("esp", "enable_null_encryption_decode_heuristic"))
        return true;
    mcsec_enter_unread(ledger, MCSEC_UNREAD_NULL_ESP, frame, suspicion_of_clear(*inner));
    return false;
}

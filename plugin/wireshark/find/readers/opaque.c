#include "find/readers/datagram.h"

enum {
    STUN_HEADER_SIZE = 20, /* RFC 8489 5 */
    STUN_COOKIE = 0x2112a442,
    STUN_CLASS = 0x0110,
    STUN_BINDING = 1, /* the other methods can carry data */
    PROXY_HEADER_SIZE = 16,
};

/* The size of what is known to be harmless at the front of `octets`, or 0. */
static size_t harmless_size(mc_span octets)
{
    static const char proxy_signature[12] = {'\r', '\n', '\r', '\n', 0, '\r', '\n', 'Q', 'U', 'I', 'T', '\n'};
    const char first = octets.at[0];
    if ((uint8_t)first > ' ')
        return 0;
    if (mcsec_number_at(octets, 4, 4) == STUN_COOKIE &&
        (mcsec_number_at(octets, 0, 2) | STUN_CLASS) == (STUN_BINDING | STUN_CLASS))
        return STUN_HEADER_SIZE + (size_t)mcsec_number_at(octets, 2, 2);
    if (mc_same(mc_head(octets, sizeof proxy_signature), mc_octets(proxy_signature, sizeof proxy_signature)))
        return PROXY_HEADER_SIZE + (size_t)mcsec_number_at(octets, PROXY_HEADER_SIZE - 2, 2);
    return !first || mc_is_blank(first);
}

size_t mcsec_opaque_size(mc_span octets)
{
    size_t count = 0;
    while (octets.len && count <= MCSEC_LONGEST_PREFIX) {
        const size_t harmless = harmless_size(octets);
        count += !harmless;
        octets = mc_skip(octets, MAX(harmless, 1));
    }
    return count;
}

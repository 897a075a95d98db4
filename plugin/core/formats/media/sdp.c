#include "formats/media/sdp.h"

#include "formats/sip/headers.h"

enum {
    IPV4_SIZE = 4,
    IPV6_SIZE = 16,
};

static bool parse_ipv4(mc_span text, uint8_t *address)
{
    for (size_t i = 0; i < IPV4_SIZE; i++) {
        uint64_t octet = 0;
        if (!mc_parse_number(mc_split(&text, '.'), &octet) || octet > UINT8_MAX)
            return false;
        address[i] = (uint8_t)octet;
    }
    return !text.at;
}

/* Groups of hex digits between colons. Returns the count of their octets, or more than 16 if they are not. */
static size_t parse_groups(mc_span text, uint8_t octets[IPV6_SIZE])
{
    size_t size = 0;
    for (; text.len && size < IPV6_SIZE; size += 2) {
        const mc_span group = mc_split(&text, ':');
        unsigned value = 0;
        for (size_t i = 0; i < group.len; i++) {
            if (i > 3 || !g_ascii_isxdigit(group.at[i]))
                return IPV6_SIZE + 1;
            value = value << 4 | (unsigned)g_ascii_xdigit_value(group.at[i]);
        }
        octets[size] = (uint8_t)(value >> 8);
        octets[size + 1] = (uint8_t)value;
    }
    return size + text.len;
}

static bool parse_ipv6(mc_span text, uint8_t *address)
{
    const char *gap = mc_find(text, mc_str("::"));
    uint8_t tail[IPV6_SIZE];
    const size_t head_size = parse_groups(gap ? mc_between(text.at, gap) : text, address);
    const size_t tail_size = gap ? parse_groups(mc_between(gap + 2, mc_end(text)), tail) : 0;
    if (gap ? head_size + tail_size > IPV6_SIZE : head_size != IPV6_SIZE)
        return false;
    memcpy(address + IPV6_SIZE - tail_size, tail, tail_size);
    return true;
}

/* "IN IP4 192.0.2.1", with "/ttl" after a multicast address. */
static void read_connection(mc_span value, mc_sdp_media *media)
{
    mc_next_word(&value);
    mc_next_word(&value);
    mc_span word = mc_next_word(&value);
    const mc_span text = mc_unwrap(mc_split(&word, '/'), '[', ']');
    const bool is_ipv6 = mc_find_char(text, ':');
    memset(media->end.octets, 0, sizeof media->end.octets);
    const bool is_read = is_ipv6 ? parse_ipv6(text, media->end.octets) : parse_ipv4(text, media->end.octets);
    media->end.size = !is_read ? 0 : is_ipv6 ? IPV6_SIZE : IPV4_SIZE;
}

static uint16_t next_port(mc_span *value)
{
    mc_span word = mc_next_word(value);
    uint64_t port = 0;
    return mc_parse_number(mc_split(&word, '/'), &port) && port <= UINT16_MAX ? (uint16_t)port : 0;
}

static void read_attribute(mc_span value, mc_sdp_media *media)
{
    const mc_span name = mc_split(&value, ':');
    uint64_t ssrc = 0;
    if (mc_equals(name, "rtcp")) {
        media->control_port = next_port(&value);
    } else if (mc_equals(name, "fmtp") &&
               (mc_parse_number(mc_parameter(value, "mc_floor_ssrc"), &ssrc) ||
                mc_parse_number(mc_parameter(value, "mc_transmission_ssrc"), &ssrc))) {
        media->floor_ssrc = (uint32_t)ssrc;
    }
}

/* Up to the next media section. */
static void read_section(mc_span *rest, mc_sdp_media *media)
{
    while (rest->len && !mc_starts(*rest, "m=")) {
        const mc_span line = mc_next_line(rest);
        if (mc_starts(line, "c="))
            read_connection(mc_skip(line, 2), media);
        else if (mc_starts(line, "a="))
            read_attribute(mc_skip(line, 2), media);
    }
}

bool mc_sdp_next(mc_sdp_reader *reader, mc_sdp_media *media)
{
    read_section(&reader->rest, &reader->session);
    while (reader->rest.len) {
        mc_span line = mc_next_line(&reader->rest);
        *media = reader->session;
        mc_next_word(&line);
        media->end.port = next_port(&line);
        const mc_span protocol = mc_next_word(&line);
        const bool is_rtp = mc_starts_nocase(protocol, "RTP/");
        /* Floor control is itself RTCP, on the port that is named. */
        media->control_port = (uint16_t)(media->end.port + is_rtp);
        read_section(&reader->rest, media);
        if (media->end.port && media->end.size && (is_rtp || mc_equals_nocase(protocol, "udp")))
            return true;
    }
    return false;
}

bool mc_sdp_has_floor(mc_span body)
{
    for (const char *found; (found = mc_find(body, mc_str("m=application")));) {
        body = mc_between(found, mc_end(body));
        const mc_span line = mc_trim(mc_next_line(&body));
        if (mc_ends_nocase(line, " MCPTT") || mc_ends_nocase(line, " MCVideo"))
            return true;
    }
    return false;
}

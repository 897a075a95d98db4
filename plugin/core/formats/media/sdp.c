#include "formats/media/sdp.h"

#include "formats/sip/headers.h"

enum {
    IPV4_SIZE = 4,
    IPV6_SIZE = 16,
    MAX_PAYLOAD_TYPE = 127,
};

const char *const mc_floor_option_names[MC_OPTION_COUNT] = {
    "mc_queueing",      "mc_priority",   "mc_reception_priority", "mc_granted", "mc_implicit_request",
    "mc_no_floor_ctrl", "mc_floor_ssrc", "mc_transmission_ssrc",  "mc_ssrc",    "mc_audio_ssrc",
    "mc_video_ssrc"};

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
static void read_connection(mc_span value, mc_endpoint *end)
{
    mc_next_word(&value);
    mc_next_word(&value);
    mc_span word = mc_next_word(&value);
    const mc_span text = mc_unwrap(mc_split(&word, '/'), '[', ']');
    const bool is_ipv6 = mc_find_char(text, ':');
    memset(end->octets, 0, sizeof end->octets);
    const bool is_read = is_ipv6 ? parse_ipv6(text, end->octets) : parse_ipv4(text, end->octets);
    end->size = !is_read ? 0 : is_ipv6 ? IPV6_SIZE : IPV4_SIZE;
}

static uint16_t next_port(mc_span *value)
{
    mc_span word = mc_next_word(value);
    uint64_t port = 0;
    return mc_parse_number(mc_split(&word, '/'), &port) && port <= UINT16_MAX ? (uint16_t)port : 0;
}

/* Servers part the parameters with blanks, semicolons, colons or commas, and one repeats the format's name.
 */
static void read_floor_terms(mc_span value, mc_floor_terms *floor)
{
    for (const char *found; (found = mc_find_nocase(value, "mc_"));) {
        value = mc_between(found, mc_end(value));
        size_t size = 0;
        while (size < value.len && !strchr(" \t;:,", value.at[size]))
            size++;
        mc_span setting = mc_head(value, size);
        value = mc_skip(value, size);
        const mc_span name = mc_split(&setting, '=');
        mc_floor_option option = 0;
        while (option < MC_OPTION_COUNT && !mc_equals_nocase(name, mc_floor_option_names[option]))
            option++;
        uint64_t number = 0;
        const bool has_number = mc_parse_number(setting, &number);
        const bool is_flag = option == MC_OPTION_GRANTED || option == MC_OPTION_IMPLICIT_REQUEST;
        if (option == MC_OPTION_COUNT || (is_flag && has_number && !number))
            continue;
        floor->options |= 1U << option;
        if (option == MC_OPTION_FLOOR_SSRC || option == MC_OPTION_TRANSMISSION_SSRC)
            floor->floor_ssrc = (uint32_t)number;
        else if (option == MC_OPTION_SSRC || option == MC_OPTION_AUDIO_SSRC)
            floor->talker_ssrc = (uint32_t)number;
    }
}

static void read_attribute(mc_span value, mc_sdp_media *media)
{
    const mc_span name = mc_split(&value, ':');
    if (mc_equals(name, "rtcp")) {
        media->control.port = next_port(&value);
        read_connection(value, &media->control);
    } else if (mc_equals(name, "fmtp")) {
        read_floor_terms(value, &media->floor);
    }
}

static bool is_floor_section(mc_span line)
{
    line = mc_trim(line);
    return mc_starts(line, "m=application") &&
           (mc_ends_nocase(line, " MCPTT") || mc_ends_nocase(line, " MCVideo"));
}

/* Up to the next media section. */
static void read_section(mc_span *rest, mc_sdp_media *media)
{
    while (rest->len && !mc_starts(*rest, "m=")) {
        const mc_span line = mc_next_line(rest);
        if (mc_starts(line, "c="))
            read_connection(mc_skip(line, 2), &media->end);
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
        media->lines = line;
        media->floor.is_present = is_floor_section(line);
        mc_next_word(&line);
        media->end.port = next_port(&line);
        const mc_span protocol = mc_next_word(&line);
        const bool is_rtp = mc_find_nocase(protocol, "RTP/") && !mc_starts_nocase(protocol, "TCP/");
        /* Floor control is itself RTCP, on the port that is named. */
        media->control = (mc_endpoint){.port = (uint16_t)(media->end.port + is_rtp)};
        read_section(&reader->rest, media);
        media->floor.end = media->end;
        if (!media->control.size)
            media->control = mc_at_port(&media->end, media->control.port);
        if (reader->rest.at)
            media->lines = mc_between(media->lines.at, reader->rest.at);
        if (media->end.port)
            return true;
    }
    return false;
}

bool mc_sdp_has_floor(mc_span body)
{
    for (const char *found; (found = mc_find(body, mc_str("m=application")));) {
        body = mc_between(found, mc_end(body));
        if (is_floor_section(mc_next_line(&body)))
            return true;
    }
    return false;
}

/* Takes lines off `rest` up to the next attribute of that name, and gives what follows its payload type. */
static mc_span next_for_type(mc_span *rest, const char *attribute, uint64_t *type)
{
    while (rest->len) {
        const mc_span line = mc_next_line(rest);
        mc_span value = mc_skip(line, strlen(attribute));
        if (mc_starts(line, attribute) && mc_parse_number(mc_next_word(&value), type) &&
            *type <= MAX_PAYLOAD_TYPE && value.len)
            return mc_trim(value);
    }
    return MC_ABSENT;
}

bool mc_sdp_next_codec(const mc_sdp_media *media, mc_span *rest, uint8_t *type, mc_codec *codec)
{
    static const char *const names[MC_CODEC_OTHER] = {"", "PCMU", "PCMA", "AMR", "AMR-WB"};
    uint64_t number = 0;
    mc_span map = next_for_type(rest, "a=rtpmap:", &number);
    if (!map.at)
        return false;
    *type = (uint8_t)number;
    *codec = (mc_codec){.kind = MC_CODEC_PCMU, .is_video = mc_starts(media->lines, "m=video")};
    const mc_span name = mc_split(&map, '/');
    while (codec->kind < MC_CODEC_OTHER && !mc_equals_nocase(name, names[codec->kind]))
        codec->kind++;
    if (mc_parse_number(mc_split(&map, '/'), &number) && number <= UINT32_MAX)
        codec->clock_rate = (uint32_t)number;
    codec->is_signal = mc_equals_nocase(name, "telephone-event") || mc_equals_nocase(name, "CN");
    codec->is_elaborate = mc_parse_number(map, &number) && number > 1;
    const bool is_amr = codec->kind == MC_CODEC_AMR || codec->kind == MC_CODEC_AMR_WB;
    for (mc_span lines = media->lines, options;
         is_amr && (options = next_for_type(&lines, "a=fmtp:", &number)).at;) {
        if (number != *type)
            continue;
        codec->is_octet_aligned |= mc_equals(mc_parameter(options, "octet-align"), "1");
        codec->is_elaborate |= mc_equals(mc_parameter(options, "crc"), "1") ||
                               mc_equals(mc_parameter(options, "robust-sorting"), "1") ||
                               mc_parameter(options, "interleaving").len;
    }
    return true;
}

mc_codec mc_static_codec(uint8_t type)
{
    switch (type) {
    case 0:
        return (mc_codec){.kind = MC_CODEC_PCMU, .clock_rate = 8000};
    case 8:
        return (mc_codec){.kind = MC_CODEC_PCMA, .clock_rate = 8000};
    case 3:  /* GSM */
    case 9:  /* G.722 */
    case 13: /* comfort noise */
    case 18: /* G.729 */
        return (mc_codec){.kind = MC_CODEC_OTHER, .clock_rate = 8000, .is_signal = type == 13};
    default:
        return (mc_codec){0};
    }
}

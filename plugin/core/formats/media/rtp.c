#include "formats/media/rtp.h"

enum {
    VERSION = 2,
    RTP_HEADER_SIZE = 12,
    FIRST_RTCP_TYPE = 192, /* RFC 5761 4 keeps these free of payload types */
    LAST_RTCP_TYPE = 223,
    SENDER_REPORT = 200, /* but senders do use them, and a datagram of RTCP begins with one of these */
    EXTENDED_REPORT = 207,
    MAX_JOINED_GAP = 16,
    SRTCP_TRAILER_SIZE = MC_GCM_TAG_SIZE + 2 * MC_WORD_SIZE,
};

static bool begins_as_rtcp(mc_span octets)
{
    return octets.len >= MC_WORD_SIZE && (uint8_t)octets.at[0] >> 6 == VERSION &&
           (uint8_t)octets.at[1] >= FIRST_RTCP_TYPE && (uint8_t)octets.at[1] <= LAST_RTCP_TYPE;
}

bool mc_rtp_parse(mc_span datagram, mc_rtp_header *header)
{
    if (datagram.len < MC_RTCP_HEADER_SIZE || (uint8_t)datagram.at[0] >> 6 != VERSION)
        return false;
    const uint32_t first = mc_word_at(datagram.at);
    const uint8_t type = (uint8_t)(first >> 16);
    if (type >= SENDER_REPORT && type <= EXTENDED_REPORT) {
        *header = (mc_rtp_header){.is_control = true,
                                  .type = type,
                                  .ssrc = mc_word_at(datagram.at + 4),
                                  .size = MC_RTCP_HEADER_SIZE};
        return true;
    }
    return mc_rtp_parse_as_data(datagram, header);
}

bool mc_rtp_parse_as_data(mc_span datagram, mc_rtp_header *header)
{
    const uint32_t first = mc_word_at(datagram.at);
    const bool has_extension = first >> 28 & 1;
    size_t size = RTP_HEADER_SIZE + (size_t)((first >> 24 & 15) + has_extension) * MC_WORD_SIZE;
    if (has_extension && size <= datagram.len)
        size += (size_t)(mc_word_at(datagram.at + size - MC_WORD_SIZE) & UINT16_MAX) * MC_WORD_SIZE;
    if (size > datagram.len)
        return false;
    *header = (mc_rtp_header){.type = first >> 16 & 127,
                              .has_marker = first >> 23 & 1,
                              .sequence = (uint16_t)first,
                              .timestamp = mc_word_at(datagram.at + 4),
                              .ssrc = mc_word_at(datagram.at + 8),
                              .size = size};
    return true;
}

mc_span mc_rtp_payload(mc_span packet, const mc_rtp_header *header)
{
    const mc_span rest = mc_skip(packet, header->size);
    if (!(packet.at[0] & 0x20))
        return rest;
    const size_t padding = (uint8_t)mc_end(packet)[-1];
    return padding && padding <= rest.len ? mc_head(rest, rest.len - padding) : MC_ABSENT;
}

bool mc_is_keep_alive(mc_span datagram, const mc_rtp_header *header)
{
    const mc_span payload = header->is_control ? MC_ABSENT : mc_rtp_payload(datagram, header);
    return payload.at && payload.len <= MC_WORD_SIZE && !mc_big_endian(payload) &&
           datagram.len - header->size < MC_GCM_TAG_SIZE;
}

size_t mc_first_rtp_size(mc_span datagram, const mc_rtp_header *header)
{
    const size_t ssrc_offset = RTP_HEADER_SIZE - MC_WORD_SIZE;
    mc_span rest = mc_skip(datagram, header->size + MC_GCM_TAG_SIZE + ssrc_offset);
    for (const char *at; (at = mc_find(rest, mc_octets(datagram.at + ssrc_offset, MC_WORD_SIZE)));) {
        const uint32_t first = mc_word_at(at - ssrc_offset);
        if (first >> 30 == VERSION && (uint16_t)(first - header->sequence - 1) < MAX_JOINED_GAP &&
            (first >> 16 & 127) == header->type)
            return (size_t)(at - ssrc_offset - datagram.at);
        rest = mc_between(at + 1, mc_end(rest));
    }
    return datagram.len;
}

bool mc_rtp_salvage(mc_span datagram, bool is_control, mc_rtp_header *header)
{
    const size_t size = is_control ? MC_RTCP_HEADER_SIZE : RTP_HEADER_SIZE;
    if (datagram.len >= size)
        *header = (mc_rtp_header){
            .is_control = is_control, .ssrc = mc_word_at(datagram.at + size - MC_WORD_SIZE), .size = size};
    return datagram.len >= size;
}

bool mc_srtp_split(mc_span datagram, const mc_rtp_header *header, mc_trailer_form form, mc_srtp *packet)
{
    const size_t index_size = header->is_control ? MC_WORD_SIZE : 0;
    const size_t trailer_size =
        MC_GCM_TAG_SIZE + index_size + form.mki_size + (form.has_roc ? MC_WORD_SIZE : 0);
    if (datagram.len < header->size + trailer_size || (header->is_control && form.has_roc))
        return false;
    const mc_span body = mc_head(datagram, datagram.len - trailer_size);
    const mc_span index_word = mc_octets(mc_end(body) + MC_GCM_TAG_SIZE, index_size);
    const char *mki = index_word.at + index_size;
    const uint32_t index = index_size     ? mc_word_at(index_word.at)
                           : form.has_roc ? mc_word_at(mki + form.mki_size)
                                          : 0;
    *packet = (mc_srtp){.form = form,
                        .body = body,
                        .tag = mc_octets(mc_end(body), MC_GCM_TAG_SIZE),
                        .index_word = index_word,
                        .key_id = form.mki_size ? mc_word_at(mki) : 0,
                        .guk_id = form.mki_size > MC_WORD_SIZE ? mc_word_at(mki + MC_WORD_SIZE) : 0,
                        .index = header->is_control ? index & INT32_MAX : index,
                        .is_encrypted = !header->is_control || index >> 31};
    return true;
}

size_t mc_rtcp_size(mc_span octets)
{
    const size_t size =
        begins_as_rtcp(octets) ? ((size_t)(mc_word_at(octets.at) & UINT16_MAX) + 1) * MC_WORD_SIZE : 0;
    return size <= octets.len ? size : 0;
}

bool mc_is_whole_rtcp(mc_span octets)
{
    for (size_t size; (size = mc_rtcp_size(octets));)
        octets = mc_skip(octets, size);
    return !octets.len;
}

/* TS 24.380 8.1.1 leaves open whether messages that share a datagram share a trailer. */
size_t mc_first_srtcp_size(mc_span datagram)
{
    const size_t size = mc_rtcp_size(datagram) + SRTCP_TRAILER_SIZE;
    const size_t next = mc_rtcp_size(mc_skip(datagram, size));
    const bool has_next =
        size > SRTCP_TRAILER_SIZE && next && size + next + SRTCP_TRAILER_SIZE <= datagram.len;
    return has_next ? size : datagram.len;
}

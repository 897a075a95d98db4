#include "sctp.h"

#include <epan/prefs-int.h>

enum {
    COMMON_HEADER_SIZE = 12,
    CHUNK_HEADER_SIZE = 4,
    CHUNK_DATA = 0,
    CHUNK_I_DATA = 64,
    DATA_HEADER_SIZE = 16,
    I_DATA_HEADER_SIZE = 20,
    FLAG_END = 1,
    FLAG_BEGINNING = 2,
    MAX_LOWER_HEADERS = 512,
};

static pref_t *reassembly_preference;
static wmem_map_t *seen_chunks;

void mcsec_register_sctp(void)
{
    reassembly_preference = prefs_find_preference(prefs_find_module("sctp"), "reassembly");
    seen_chunks = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_int64_hash, g_int64_equal);
}

bool mcsec_sctp_reassembles(void)
{
    return !reassembly_preference || prefs_get_bool_value(reassembly_preference, pref_current);
}

static uint32_t number_at(mc_span octets, size_t offset, size_t size)
{
    return (uint32_t)mc_big_endian(mc_head(mc_skip(octets, offset), size));
}

bool mcsec_sctp_next(mcsec_sctp_packet *packet, mcsec_sctp_data *data)
{
    while (packet->rest.len >= CHUNK_HEADER_SIZE) {
        const uint8_t *header = (const uint8_t *)packet->rest.at;
        const size_t length = number_at(packet->rest, 2, 2);
        if (length < CHUNK_HEADER_SIZE)
            break;
        const mc_span chunk = mc_head(packet->rest, length);
        packet->rest = mc_skip(packet->rest, (length + 3) / 4 * 4);
        const size_t header_size = header[0] == CHUNK_DATA ? DATA_HEADER_SIZE : I_DATA_HEADER_SIZE;
        if ((header[0] != CHUNK_DATA && header[0] != CHUNK_I_DATA) || chunk.len <= header_size)
            continue;
        *data =
            (mcsec_sctp_data){.octets = mc_skip(chunk, header_size),
                              .identity = (uint64_t)packet->verification_tag << 32 | number_at(chunk, 4, 4),
                              .begins = header[1] & FLAG_BEGINNING,
                              .ends = header[1] & FLAG_END,
                              .is_cut = chunk.len < length};
        return true;
    }
    return false;
}

/* SCTP does not say where its packet began, so it is known by its ports and by a chunk of data that fits. */
bool mcsec_sctp_find(const packet_info *pinfo, tvbuff_t *source, mcsec_sctp_packet *packet)
{
    const mc_span octets = mcsec_octets_of(source);
    const bool is_cut = octets.len < tvb_reported_length(source);
    const uint32_t ports = pinfo->srcport << 16 | pinfo->destport;
    for (size_t at = 0; at < MAX_LOWER_HEADERS && at + COMMON_HEADER_SIZE < octets.len; at++) {
        if (number_at(octets, at, 4) != ports)
            continue;
        *packet = (mcsec_sctp_packet){mc_skip(octets, at + COMMON_HEADER_SIZE), number_at(octets, at + 4, 4)};
        mcsec_sctp_packet trial = *packet;
        mcsec_sctp_data data;
        if (mcsec_sctp_next(&trial, &data) && (is_cut || !data.is_cut))
            return true;
    }
    return false;
}

bool mcsec_sctp_is_new(const mcsec_sctp_data *data)
{
    if (wmem_map_contains(seen_chunks, &data->identity))
        return false;
    wmem_map_insert(seen_chunks, wmem_memdup(wmem_file_scope(), &data->identity, sizeof data->identity),
                    NULL);
    return true;
}

/* Frames that fail their frame check sequence. A monitor captures them, and their sender tries again. */
#include "find/network/network.h"

#include <zlib.h>

enum {
    FCS_SIZE = 4,
    RADIOTAP_SIZE = 8,
    RADIOTAP_HAS_TIME = 1 << 0,
    RADIOTAP_HAS_FLAGS = 1 << 1,
    RADIOTAP_TIME_SIZE = 8,
    RADIOTAP_ENDS_IN_FCS = 0x10,
    RADIOTAP_IS_PADDED = 0x20,
    RADIOTAP_BAD_FCS = 0x40,
    RADIOTAP_MORE_WORDS = 0x80, /* in the last octet of a word that says which fields are present */
};

static bool fails_fcs(mc_span frame)
{
    if (frame.len <= FCS_SIZE)
        return false;
    const uint32_t stated = GUINT32_SWAP_LE_BE(mcsec_number_at(frame, frame.len - FCS_SIZE, FCS_SIZE));
    /* Some drivers leave it zero. */
    return stated && crc32(0, (const Bytef *)frame.at, (uInt)(frame.len - FCS_SIZE)) != stated;
}

static bool is_damaged_in_the_air(mc_span frame, bool is_whole)
{
    const uint32_t present = mcsec_number_at(frame, 4, 1);
    size_t at = RADIOTAP_SIZE;
    while (mcsec_number_at(frame, at - 1, 1) & RADIOTAP_MORE_WORDS)
        at += MC_WORD_SIZE;
    if (present & RADIOTAP_HAS_TIME)
        at += at % RADIOTAP_TIME_SIZE + RADIOTAP_TIME_SIZE;
    const uint32_t flags = present & RADIOTAP_HAS_FLAGS ? mcsec_number_at(frame, at, 1) : 0;
    const size_t header_size = GUINT16_SWAP_LE_BE(mcsec_number_at(frame, 2, 2));
    return flags & RADIOTAP_BAD_FCS ||
           (is_whole && (flags & (RADIOTAP_ENDS_IN_FCS | RADIOTAP_IS_PADDED)) == RADIOTAP_ENDS_IN_FCS &&
            fails_fcs(mc_skip(frame, header_size)));
}

static bool is_flagged(const wtap_rec *record)
{
    uint32_t flags = 0;
    return record->block &&
           wtap_block_get_uint32_option_value(record->block, OPT_PKT_FLAGS, &flags) == WTAP_OPTTYPE_SUCCESS &&
           flags & PACK_FLAGS_CRC_ERROR;
}

bool mcsec_is_damaged(const wtap_rec *record, mc_span frame)
{
    if (record->rec_type != REC_TYPE_PACKET)
        return false;
    const wtap_packet_header *header = &record->rec_header.packet_header;
    const bool is_whole = header->caplen == header->len;
    if (header->pkt_encap == WTAP_ENCAP_IEEE_802_11_RADIOTAP && is_damaged_in_the_air(frame, is_whole))
        return true;
    return is_flagged(record) ||
           (header->pkt_encap == WTAP_ENCAP_ETHERNET && header->pseudo_header.eth.fcs_len == FCS_SIZE &&
            is_whole && fails_fcs(frame));
}


#include "find/packet.h"

enum {
    TAG_HEADER_SIZE = 4, /* a type and a length, of two octets each. Type 0 is the last tag */
};

/* Stock Wireshark shows this text in the tree. Its length is a multiple of 4, as tags must be. */
#define MARK "mcsec decrypted copy"

exp_pdu_data_t *mcsec_tags_for_copy(packet_info *pinfo, const char *protocol)
{
    static const uint8_t header[TAG_HEADER_SIZE] = {0, EXP_PDU_TAG_COL_PROT_TEXT, 0, sizeof MARK - 1};
    exp_pdu_data_t *tags = export_pdu_create_common_tags(pinfo, protocol, EXP_PDU_TAG_DISSECTOR_NAME);
    const size_t usual = tags->tlv_buffer_len - TAG_HEADER_SIZE;
    tags->tlv_buffer_len += sizeof header + sizeof MARK - 1;
    uint8_t *all = wmem_alloc0(pinfo->pool, tags->tlv_buffer_len);
    memcpy(all, tags->tlv_buffer, usual);
    memcpy(all + usual, header, sizeof header);
    memcpy(all + usual + sizeof header, MARK, sizeof MARK);
    tags->tlv_buffer = all;
    return tags;
}

mc_span mcsec_read_export_tags(mc_span frame, bool *is_copy)
{
    for (uint32_t type = 1; type && frame.len;) {
        type = mcsec_number_at(frame, 0, 2);
        const mc_span value = mc_head(mc_skip(frame, TAG_HEADER_SIZE), mcsec_number_at(frame, 2, 2));
        *is_copy = *is_copy || (type == EXP_PDU_TAG_COL_PROT_TEXT && mc_equals(value, MARK));
        frame = mc_skip(frame, TAG_HEADER_SIZE + value.len);
    }
    return frame;
}

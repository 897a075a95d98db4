#include "show/stock_rtcp.h"

#include "find/watch.h"
#include "formats/media/rtp.h"
#include "settings.h"

#include <epan/exceptions.h>

#define HEURISTIC "mcsec_srtcp_udp"

enum {
    UDP_HEADER_SIZE = 8,
};

static dissector_handle_t stock_rtcp;
static dissector_handle_t stock_srtcp;
static const heur_dtbl_entry_t *heuristic;
static int proto_rtcp = -1;
static bool is_rtcp_held_off;

/* The core gets a datagram only after Wireshark's dissectors have had it, so this goes by its shape: RTCP,
 * then a tag, an index and the ID of an MC key. It decides nothing of the packet's status. */
static bool has_mc_trailer(mc_span datagram, mc_srtp *packet)
{
    mc_rtp_header header;
    if (datagram.len % MC_WORD_SIZE || !mc_rtp_parse(datagram, &header) || !header.is_control ||
        mc_is_whole_rtcp(datagram))
        return false;
    const mc_key_type last = mc_key_type_of(mc_word_at(mc_end(datagram) - MC_WORD_SIZE));
    if (last == MC_KEY_XPK && header.type != MC_RTCP_APP)
        return false;
    const uint8_t longest = last == MC_KEY_GMK ? 2 * MC_WORD_SIZE : MC_WORD_SIZE;
    for (uint8_t size = MC_WORD_SIZE; size <= longest; size += MC_WORD_SIZE) {
        if (!mc_srtp_split(datagram, &header, (mc_trailer_form){.mki_size = size}, packet))
            return false;
        const mc_span rtcp = mc_between(datagram.at, packet->tag.at);
        if (packet->is_encrypted ? mc_rtcp_size(rtcp) != 0 : mc_is_whole_rtcp(rtcp))
            return true;
    }
    return false;
}

static void hold_off_rtcp(bool is_held_off)
{
    if (is_rtcp_held_off != is_held_off)
        proto_set_decoding(proto_rtcp, !is_held_off);
    is_rtcp_held_off = is_held_off;
}

static ws_heuristic_result dissect_srtcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                                         void *data G_GNUC_UNUSED)
{
    const mc_span datagram = mcsec_octets_of(tvb);
    mc_srtp packet;
    if (!is_rtcp_held_off || !has_mc_trailer(datagram, &packet))
        return false;
    hold_off_rtcp(false);
    /* If the dissector found a conversation, it would go by what SDP has said of the protection. */
    const port_type type = pinfo->ptype;
    pinfo->ptype = PT_NONE;
    TRY
    {
        if (packet.is_encrypted)
            call_dissector(stock_srtcp, tvb, pinfo, tree);
        else
            call_dissector(stock_rtcp, tvb_new_subset_length(tvb, 0, (int)(packet.tag.at - datagram.at)),
                           pinfo, tree);
    }
    FINALLY
    {
        pinfo->ptype = type;
    }
    ENDTRY;
    return true;
}

/* SDP, Decode As and RTCP's own heuristic may each come before ours, so RTCP is off for this one datagram. */
static int call_udp(dissector_handle_t udp, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const mc_span octets = mcsec_octets_of(tvb);
    const mc_span datagram =
        mc_skip(mc_head(octets, mc_big_endian(mc_head(mc_skip(octets, 4), 2))), UDP_HEADER_SIZE);
    mc_srtp packet;
    if (!has_mc_trailer(datagram, &packet) || !heuristic->enabled ||
        !proto_is_protocol_enabled(find_protocol_by_id(proto_mcsec)) ||
        !proto_is_protocol_enabled(find_protocol_by_id(proto_rtcp)))
        return call_dissector_only(udp, tvb, pinfo, tree, data);
    volatile int length = 0;
    hold_off_rtcp(true);
    TRY
    {
        length = call_dissector_only(udp, tvb, pinfo, tree, data);
    }
    FINALLY
    {
        hold_off_rtcp(false);
    }
    ENDTRY;
    return length;
}

void mcsec_register_stock_rtcp(void)
{
    stock_rtcp = find_dissector("rtcp");
    stock_srtcp = find_dissector("srtcp");
    if (!stock_rtcp || !stock_srtcp)
        return;
    proto_rtcp = dissector_handle_get_protocol_index(stock_rtcp);
    heur_dissector_add("udp", dissect_srtcp, "MC SRTCP over UDP", HEURISTIC, proto_mcsec, HEURISTIC_ENABLE);
    heuristic = find_heur_dissector_by_unique_short_name(HEURISTIC);
    mcsec_call_udp_through(call_udp);
}

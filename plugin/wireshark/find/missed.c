#include "missed.h"

#include "gaps.h"

#include <epan/conversation.h>
#include <epan/prefs-int.h>

enum {
    /* TCP_A_RETRANSMISSION, _OUT_OF_ORDER, _FAST_RETRANSMISSION and _SPURIOUS_RETRANSMISSION, which are
     * private to packet-tcp.c. */
    LATE_FLAGS = 0x0001 | 0x0200 | 0x0400 | 0x2000,
    MAX_ENCLOSED = 8,
};

static int proto_tcp = -1;
static int proto_sip = -1;
static dissector_table_t tcp_ports;
static pref_t *reordering_preference;
static mc_table *first_frames; /* of each connection with SIP, each message, and each answer that only a first
                                  visit can give */

void mcsec_register_missed(void)
{
    proto_tcp = proto_get_id_by_filter_name("tcp");
    proto_sip = proto_get_id_by_filter_name("sip");
    tcp_ports = find_dissector_table("tcp.port");
    reordering_preference = prefs_find_preference(prefs_find_module("tcp"), "reassemble_out_of_order");
}

void mcsec_missed_reset(void)
{
    g_clear_pointer(&first_frames, mc_table_free);
}

/* The first frame that noted `key`, which may be this one. */
static uint32_t note(const packet_info *pinfo, uint64_t key)
{
    if (!first_frames)
        first_frames = mc_table_new(sizeof(uint32_t));
    uint32_t *frame = mc_table_insert(first_frames, key);
    if (!*frame)
        *frame = pinfo->num;
    return *frame;
}

static bool is_noted(uint64_t key)
{
    return first_frames && mc_table_find(first_frames, key);
}

/* The same in both directions. */
static uint64_t connection_of(const packet_info *pinfo)
{
    return mc_mix(mcsec_hash_address(&pinfo->src), pinfo->srcport) +
           mc_mix(mcsec_hash_address(&pinfo->dst), pinfo->destport);
}

static bool is_port_of_sip(uint32_t port)
{
    dissector_handle_t handle = dissector_get_uint_handle(tcp_ports, port);
    return handle && dissector_handle_get_protocol_index(handle) == proto_sip &&
           proto_is_protocol_enabled(find_protocol_by_id(proto_sip));
}

/* NULL if TCP does not analyse sequence numbers. get_tcp_conversation_data() would clear the frame's flags.
 */
static const struct tcp_analysis *analysis_of(packet_info *pinfo)
{
    const conversation_t *conversation = find_conversation_pinfo(pinfo, 0);
    const struct tcp_analysis *tcp =
        conversation ? conversation_get_proto_data(conversation, proto_tcp) : NULL;
    return tcp && tcp->fwd->tcp_analyze_seq_info ? tcp : NULL;
}

static bool is_passed_over(packet_info *pinfo)
{
    /* With this on, TCP keeps a segment back and hands it on when it can. */
    if (reordering_preference && prefs_get_bool_value(reordering_preference, pref_current))
        return false;
    const struct tcp_analysis *tcp = analysis_of(pinfo);
    uint32_t base = 0;
    return tcp && ((tcp->ta && tcp->ta->flags & LATE_FLAGS) || !mcsec_pending_pdu(tcp->fwd, &base));
}

bool mcsec_is_still_pending(packet_info *pinfo, const mc_sip *sip)
{
    const mc_span octets = mc_sip_octets(sip);
    const uint64_t message = mc_mix_octets(pinfo->num, octets);
    const struct tcp_analysis *tcp = mcsec_is_first_visit(pinfo) ? analysis_of(pinfo) : NULL;
    uint32_t base = 0;
    const struct tcp_multisegment_pdu *pdu = tcp ? mcsec_pending_pdu(tcp->fwd, &base) : NULL;
    if (pdu && pdu->first_frame == pinfo->num && pdu->nxtpdu - pdu->seq == octets.len)
        note(pinfo, message);
    return is_noted(message);
}

bool mcsec_is_missed_segment(packet_info *pinfo, bool has_sip)
{
    const uint64_t connection = connection_of(pinfo);
    if (has_sip) {
        note(pinfo, connection);
        return false;
    }
    const uint64_t segment = mc_mix(1, pinfo->num);
    if (mcsec_is_first_visit(pinfo) &&
        (is_noted(connection) || is_port_of_sip(pinfo->srcport) || is_port_of_sip(pinfo->destport)) &&
        mc_sip_find(mcsec_octets_of(get_data_source_tvb(g_slist_last(pinfo->data_src)->data))) &&
        is_passed_over(pinfo))
        note(pinfo, segment);
    return is_noted(segment);
}

static uint32_t note_head(const packet_info *pinfo, const mc_sip *sip)
{
    return note(pinfo, mc_mix_octets(connection_of(pinfo), mc_between(sip->start_line.at, sip->body.at)));
}

bool mcsec_is_first_copy(const packet_info *pinfo, const mc_sip *sip)
{
    /* A retransmitted segment may hold nothing but the message that this one encloses. */
    const char *start = mc_sip_find(sip->body);
    mc_sip enclosed;
    for (int i = 0;
         i < MAX_ENCLOSED && start && mc_sip_parse(mc_between(start, mc_end(sip->body)), &enclosed); i++) {
        note_head(pinfo, &enclosed);
        start = mc_sip_find(mc_between(enclosed.body.at, mc_end(sip->body)));
    }
    return sip->headers.is_complete && note_head(pinfo, sip) == pinfo->num;
}

/* What Wireshark's own Telephony windows get from us: voice for the RTP Player, and floor control for the
 * flow sequence of VoIP Calls. Both windows listen to taps. */
#include "show/packet-mcsec.h"

#include <epan/dissectors/packet-rtp.h>
#include <epan/tap-voip.h>

static int tap_rtp;
static int tap_voip;

/* The record that Wireshark's RTP dissector has queued for this packet; or NULL. Listeners read it only after
 * the postdissectors have run. */
static struct _rtp_info *find_queued(const mc_rtp_header *header)
{
    const struct _rtp_info *queued = NULL;
    for (int i = 0; (queued = fetch_tapped_data(tap_rtp, i)); i++)
        if (queued->info_sync_src == header->ssrc && queued->info_seq_num == header->sequence)
            break;
    return (struct _rtp_info *)queued;
}

/* For a packet that Wireshark has not taken for RTP, as it does not without SDP or behind a NAT. */
static struct _rtp_info *queue_rtp(packet_info *pinfo, const mc_packet *packet)
{
    static const char *const names[] = {[MC_CODEC_AMR] = "AMR", [MC_CODEC_AMR_WB] = "AMR-WB"};
    const mc_rtp_header *header = &packet->header;
    struct _rtp_info *info = wmem_new(pinfo->pool, struct _rtp_info);
    *info = (struct _rtp_info){
        .info_version = 2,
        .info_marker_set = header->has_marker,
        .info_payload_type = header->type,
        .info_seq_num = header->sequence,
        .info_extended_seq_num = packet->has_whole_index ? (uint32_t)packet->index : header->sequence,
        .info_timestamp = header->timestamp,
        .info_extended_timestamp = header->timestamp,
        .info_sync_src = header->ssrc,
        .info_is_srtp = true,
        .info_setup_frame_num = packet->dialog ? packet->dialog->first_frame : packet->stream->first_frame,
        .info_payload_type_str = packet->codec.kind < G_N_ELEMENTS(names) ? names[packet->codec.kind] : NULL,
        .info_payload_rate = (int)packet->codec.clock_rate,
    };
    tap_queue_packet(tap_rtp, pinfo, info);
    return info;
}

/* Listeners take the addresses from `pinfo`, which has those of the last layer that Wireshark dissected. */
static bool is_innermost(const packet_info *pinfo, const mc_stream *stream)
{
    return pinfo->srcport == stream->sender.port && pinfo->destport == stream->receiver.port;
}

static void tap_voice(packet_info *pinfo, const mc_packet *packet)
{
    struct _rtp_info *info = find_queued(&packet->header);
    if (!info && packet->clear.at && is_innermost(pinfo, packet->stream))
        info = queue_rtp(pinfo, packet);
    if (!info)
        return;
    /* What could not be opened is played as silence, not as noise. */
    info->info_payload_len = 0;
    if (!packet->clear.at)
        return;
    const mc_span payload = mc_skip(packet->clear, packet->header.size);
    const bool is_padded = payload.len && packet->clear.at[0] & 0x20;
    const size_t padding = is_padded ? (uint8_t)mc_end(payload)[-1] : 0;
    info->info_data = wmem_memdup(pinfo->pool, packet->clear.at, packet->clear.len);
    info->info_data_len = (unsigned)packet->clear.len;
    info->info_all_data_present = true;
    info->info_padding_set = false;
    info->info_payload_offset = (unsigned)packet->header.size;
    info->info_payload_len = (unsigned)(payload.len - MIN(padding, payload.len));
}

static char *printable(packet_info *pinfo, const char *text)
{
    return text ? format_text(pinfo->pool, (const void *)text, strlen(text)) : NULL;
}

/* VoIP Calls keeps SIP dialogs to itself, so the floor control of each call is a row of its own. */
static void queue_arrow(packet_info *pinfo, const mc_packet *packet, const char *label, const char *comment)
{
    const mc_dialog *leg = packet->dialog;
    const uint32_t number = mc_call_number(leg);
    const bool has_ended = number && !mc_call_of(leg)->live_dialogs;
    char *name = number ? wmem_strdup_printf(pinfo->pool, "Floor control of MC call %u", number)
                        : wmem_strdup(pinfo->pool, "Floor control outside any MC call");
    const voip_packet_info_t arrow = {
        .protocol_name = wmem_strdup(pinfo->pool, "MC floor"),
        .call_id = name,
        .call_comment = name,
        .call_state = has_ended ? VOIP_COMPLETED : VOIP_IN_CALL,
        .call_active_state = has_ended ? VOIP_INACTIVE : VOIP_ACTIVE,
        .from_identity = leg ? printable(pinfo, leg->caller) : NULL,
        .to_identity = leg ? printable(pinfo, leg->group ? leg->group : leg->callee) : NULL,
        .frame_label = printable(pinfo, label),
        .frame_comment = printable(pinfo, comment),
    };
    tap_queue_packet(tap_voip, pinfo, wmem_memdup(pinfo->pool, &arrow, sizeof arrow));
}

static void tap_floor(packet_info *pinfo, const mc_packet *packet)
{
    MC_EACH (const mc_floor_message, message, packet->floor)
        queue_arrow(pinfo, packet, message->title, mc_describe_floor(packet->arena, message));
    if (!packet->clear.at && packet->header.type == MC_RTCP_APP)
        queue_arrow(pinfo, packet,
                    wmem_strdup_printf(pinfo->pool, "Floor control (%s)", mc_statuses[packet->status].name),
                    mc_reasons[packet->reason].text);
}

void mcsec_tap_telephony(packet_info *pinfo, const mc_packet *packet)
{
    if (packet->header.is_control && have_tap_listener(tap_voip))
        tap_floor(pinfo, packet);
    if (!packet->header.is_control && packet->status != MC_CLEAR && have_tap_listener(tap_rtp))
        tap_voice(pinfo, packet);
}

void mcsec_register_telephony(void)
{
    /* A name that is already registered keeps its number. */
    tap_rtp = register_tap("rtp");
    tap_voip = register_tap("voip");
}

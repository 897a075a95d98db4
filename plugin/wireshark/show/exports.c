#include "show/packet-mcsec.h"

#include "find/packet.h"
#include "result/rewrite.h"

#include <epan/export_object.h>

static int tap_objects = -1;
static int tap_pdus = -1;

static export_object_entry_t *new_entry(const packet_info *pinfo, const mc_result *result,
                                        const mc_part *part, unsigned number)
{
    const mc_span content = mc_rewrite_body(result->arena, part);
    export_object_entry_t *entry = g_new0(export_object_entry_t, 1);
    entry->pkt_num = pinfo->num;
    entry->hostname = g_strdup(address_to_str(pinfo->pool, &pinfo->src));
    entry->content_type = g_strdup(part->type.name);
    entry->filename = g_strdup_printf("frame%u-%u-%s.%s", pinfo->num, number,
                                      mc_short_type(result->arena, part), mc_is_xml(part) ? "xml" : "bin");
    /* The type comes from the packet. */
    g_strcanon(entry->filename, G_CSET_a_2_z G_CSET_DIGITS "-.", '_');
    entry->payload_len = content.len;
    entry->payload_data = g_memdup2(content.at, content.len);
    return entry;
}

static tap_packet_status list_documents(void *context, packet_info *pinfo,
                                        epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                        tap_flags_t flags G_GNUC_UNUSED)
{
    const export_object_list_t *list = context;
    const mc_result *result = data;
    unsigned count = 0;
    MC_EACH (const mc_part, part, result->parts)
        if (part->edits)
            list->add_entry(list->gui_data, new_entry(pinfo, result, part, ++count));
    return count ? TAP_PACKET_REDRAW : TAP_PACKET_DONT_REDRAW;
}

void mcsec_register_exports(void)
{
    tap_objects = register_export_object(proto_mcsec, list_documents, NULL);
    tap_pdus = register_export_pdu_tap("MC decrypted SIP");
}

bool mcsec_exports_pdus(void)
{
    return have_tap_listener(tap_pdus);
}

void mcsec_export(tvbuff_t *frame, packet_info *pinfo, const mcsec_route *route, const mc_result *result)
{
    if (result->items.count && have_tap_listener(tap_objects))
        tap_queue_packet(tap_objects, pinfo, result);
    if (!result->sip.start_line.at || !mcsec_exports_pdus())
        return;
    const mc_span message = mc_rewrite_message(result);
    packet_info sent = *pinfo;
    mcsec_set_route(&sent, route);
    exp_pdu_data_t *pdu = mcsec_tags_for_copy(&sent, "sip");
    pdu->pdu_tvb =
        tvb_new_child_real_data(frame, (const uint8_t *)message.at, (unsigned)message.len, (int)message.len);
    pdu->tvb_captured_length = pdu->tvb_reported_length = (unsigned)message.len;
    tap_queue_packet(tap_pdus, pinfo, pdu);
}

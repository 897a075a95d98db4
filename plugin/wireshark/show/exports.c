#include "show/packet-mcsec.h"

#include "find/packet.h"
#include "result/rewrite.h"

#include <epan/export_object.h>

static int tap_objects = -1;
static int tap_pdus = -1;

enum {
    MAX_NAME_SIZE = 100,
};

/* The name comes from a packet. So it follows a prefix of ours, and keeps nothing that a file system or a
 * shell gives a meaning to. */
static char *safe_name(uint32_t frame, unsigned number, const char *name)
{
    for (const char *separator; (separator = strpbrk(name, "/\\"));)
        name = separator + 1;
    /* The end says what kind of file it is. */
    name += strlen(name) - MIN(strlen(name), MAX_NAME_SIZE);
    char *safe = g_strdup_printf("frame%u-%u-%s", frame, number, name[strspn(name, ".")] ? name : "file.bin");
    return g_strcanon(safe, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-.", '_');
}

static void add_entry(const export_object_list_t *list, const packet_info *pinfo, const mc_part *part,
                      char *name, mc_span content)
{
    list->add_entry(list->gui_data,
                    MC_OWN(export_object_entry_t, .pkt_num = pinfo->num,
                           .hostname = g_strdup(address_to_str(pinfo->pool, &pinfo->src)),
                           .content_type = g_strdup(part->type.name), .filename = name,
                           .payload_len = content.len, .payload_data = g_memdup2(content.at, content.len)));
}

static tap_packet_status list_documents(void *context, packet_info *pinfo,
                                        epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                        tap_flags_t flags G_GNUC_UNUSED)
{
    const mc_result *result = data;
    unsigned count = 0;
    MC_EACH (const mc_part, part, result->parts) {
        if (!part->edits)
            continue;
        const char *name = mc_join(result->arena, mc_short_type(result->arena, part),
                                   mc_is_xml(part) ? ".xml" : ".bin", NULL);
        add_entry(context, pinfo, part, safe_name(pinfo->num, ++count, name),
                  mc_rewrite_body(result->arena, part));
    }
    MC_EACH (const mc_file, file, result->files)
        if (mc_is_good_file(file) && result->verdict == MC_GOOD)
            add_entry(context, pinfo, file->part,
                      safe_name(pinfo->num, ++count, file->name ? file->name : ""), file->content);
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

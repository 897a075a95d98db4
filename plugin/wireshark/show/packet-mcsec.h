/* The dissector, and the ways in which it presents what the core has found. */
#pragma once

#include "find/found.h"
#include "formats/xml/document.h"
#include "result/media.h"
#include "settings.h"

void mcsec_register_plugin(void);

/* Finds the tab of the bytes pane that holds the message, and points `input` into it. NULL if none does. */
tvbuff_t *mcsec_point_into_source(const packet_info *pinfo, mc_input *input);

/* The tree, expert items, byte tabs and Info column. `source` is that tab, or NULL. */
void mcsec_show(tvbuff_t *frame, tvbuff_t *source, packet_info *pinfo, proto_tree *tree,
                const mc_input *input, const mc_result *result, mc_xml_parser *parser);
/* The lines about its call. A message with no MC content gets these alone, so the filter `mcsec` leaves it
 * out. */
void mcsec_show_call(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, const mc_result *result);
/* `kinds` has a bit for each mcsec_unread_kind. */
void mcsec_show_unread(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, uint32_t kinds);

/* Presenting a packet of voice, video or floor control. */
/* `source` is the tab that holds the packet, or NULL if none does. Tabs and taps get copies of what was
 * decrypted, so the packet may be cleared at once. */
void mcsec_show_media(tvbuff_t *frame, tvbuff_t *source, packet_info *pinfo, proto_tree *tree,
                      const mc_packet *packet);

/* Export Objects for decrypted documents, and Export PDUs for decrypted SIP messages. */
void mcsec_register_exports(void);
bool mcsec_exports_pdus(void);
void mcsec_export(tvbuff_t *frame, packet_info *pinfo, const mcsec_route *route, const mc_result *result);

/* Voice for the RTP Player, and floor control for VoIP Calls. */
void mcsec_register_telephony(void);
void mcsec_tap_telephony(packet_info *pinfo, const mc_packet *packet);

/* The table of calls. */
void mcsec_register_call_table(void);
/* Those of the capture that is open; NULL when it closes. */
void mcsec_set_listed_calls(const mc_calls *listed);
void mcsec_tap_call_message(packet_info *pinfo, const mc_result *result);
void mcsec_tap_call_packet(packet_info *pinfo, const mc_packet *packet);

/* The tap that feeds the statistics. It has a result, a finding or a stream. */
typedef struct {
    const mc_result *result;   /* of a SIP message, or of an HTTP body with MC content */
    const mc_finding *finding; /* of a stream, which this frame is the first to draw */
    const mc_stream *stream;   /* of a media packet, which the next two are about */
    mc_status status;
    mc_reason reason;
} mcsec_tapped;

void mcsec_register_statistics(void);
/* Queues a copy, if anything listens. */
void mcsec_tap(packet_info *pinfo, const mcsec_tapped *tapped);

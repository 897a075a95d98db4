/* packet-mcsec.c
 * 3GPP Mission Critical signalling protection (TS 33.180 clause 9.3)
 *
 * mcsec is a postdissector. A verdict needs a whole message with its headers, also when a stock dissector
 * throws on one of its parts or the capture cut it short, and no dissector table offers that.
 *
 * SPDX-License-Identifier: GPL-2.0-or-later
 */
#include "show/packet-mcsec.h"

#include "find/finder.h"
#include "find/store.h"
#include "show/stock_rtcp.h"
#include "show/stock_xml.h"
#include "show/tree/sections.h"

/* These belong to the capture that is open. */
static mc_session *session;
static mcsec_ledger *ledger;
static mcsec_finder *finder; /* NULL once the first pass has ended */
static mcsec_store *store;

/* The frame that is being dissected. */
typedef struct {
    tvbuff_t *tvb;
    packet_info *pinfo;
    proto_tree *tree;
    bool is_first;
    bool has_media;
    tvbuff_t *source; /* the tab that holds the present datagram, if any does */
} visit;

static visit current;

static ws_wmem_result free_result(wmem_allocator_t *pool G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED,
                                  void *result)
{
    mc_result_free(result);
    return false;
}

/* Returns whether the message has MC content. */
static bool dissect_message(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, mcsec_message *message)
{
    if (message->is_ordinary && session->means.takes_short_cuts && !session->has_seen_mc &&
        !mcsec_exports_pdus())
        return false;
    tvbuff_t *source = mcsec_point_into_source(pinfo, &message->input);
    mc_result *result = mc_analyse(session, &message->input);
    /* Taps and byte tabs use the result after we return, so it lives as long as the packet. */
    wmem_register_callback(pinfo->pool, free_result, result);
    if (result->is_mc || result->sip.start_line.at)
        mcsec_tap(pinfo, &(mcsec_tapped){.result = result});
    mcsec_tap_call_message(pinfo, result);
    mcsec_export(tvb, pinfo, &message->route, result);
    if (result->is_mc || result->findings.count)
        mcsec_show(tvb, source, pinfo, tree, &message->input, result, session->means.parser);
    else
        mcsec_show_call(tvb, pinfo, tree, result);
    return result->is_mc;
}

static void show_packet(const mc_datagram *datagram G_GNUC_UNUSED, const mc_packet *packet, void *context)
{
    visit *frame = context;
    mcsec_tap_call_packet(frame->pinfo, packet);
    mcsec_tap_telephony(frame->pinfo, packet);
    mcsec_show_media(frame->tvb, frame->source, frame->pinfo, frame->tree, packet);
    frame->has_media = true;
}

static mcsec_media dissect_datagram(const mcsec_datagram *found, void *context)
{
    visit *frame = context;
    if (frame->is_first)
        mcsec_store_put_datagram(store, frame->pinfo, found);
    mc_input located = {.octets = found->octets};
    frame->source = mcsec_point_into_source(frame->pinfo, &located);
    mcsec_datagram datagram = *found;
    datagram.octets = located.octets;
    return mcsec_open_datagram(session, &datagram, frame->is_first, show_packet, frame);
}

static const mc_session *give_session(void *context G_GNUC_UNUSED)
{
    return session;
}

static mcsec_frame find_or_recall(packet_info *pinfo)
{
    if (current.is_first) {
        const mcsec_frame frame = mcsec_find(finder, pinfo);
        mcsec_store_put(store, pinfo, &frame);
        return frame;
    }
    mcsec_store_visit_datagrams(store, pinfo, dissect_datagram, &current);
    mcsec_frame frame = mcsec_store_get(store, pinfo);
    if (!finder)
        mcsec_ledger_amend(ledger, pinfo, &frame);
    return frame;
}

static int dissect_mcsec(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    if (!session)
        return 0;
    current =
        (visit){.tvb = tvb, .pinfo = pinfo, .tree = tree, .is_first = finder && !PINFO_FD_VISITED(pinfo)};
    const mcsec_frame frame = find_or_recall(pinfo);
    bool is_shown = frame.unread_kinds || current.has_media;
    MC_EACH (mcsec_message, message, frame.messages)
        is_shown = dissect_message(tvb, pinfo, tree, message) || is_shown;
    mcsec_show_unread(tvb, pinfo, tree, frame.unread_kinds);
    return is_shown ? (int)tvb_captured_length(tvb) : 0;
}

static void open_capture(void)
{
    session = mcsec_open_session();
    session->means.keeps_files = true;
    ledger = mcsec_ledger_new(true, dissect_datagram, give_session, &current);
    finder = mcsec_finder_new(ledger);
    store = mcsec_store_new();
    mcsec_set_listed_calls(session->calls);
}

static void end_first_pass(void)
{
    g_clear_pointer(&finder, mcsec_finder_finish);
}

static void close_capture(void)
{
    end_first_pass();
    mcsec_set_listed_calls(NULL);
    g_clear_pointer(&store, mcsec_store_free);
    g_clear_pointer(&ledger, mcsec_ledger_free);
    g_clear_pointer(&session, mc_session_free);
}

static void register_protocol(void)
{
    mcsec_register_protocol();
    mcsec_register_fields();
    mcsec_register_elements();
    mcsec_register_floor_fields();
    mcsec_register_exports();
    mcsec_register_statistics();
    mcsec_register_call_table();
    mcsec_register_telephony();
    register_postdissector(register_dissector("mcsec", dissect_mcsec, proto_mcsec));
    register_init_routine(open_capture);
    register_postseq_cleanup_routine(end_first_pass);
    register_cleanup_routine(close_capture);
}

static void register_handoff(void)
{
    mcsec_watch_packets();
    mcsec_register_stock_xml();
    mcsec_register_stock_rtcp();
}

void mcsec_register_plugin(void)
{
    static const proto_plugin plugin = {register_protocol, register_handoff};
    proto_register_plugin(&plugin);
}

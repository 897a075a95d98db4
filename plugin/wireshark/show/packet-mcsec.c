/* packet-mcsec.c
 * 3GPP Mission Critical signalling protection (TS 33.180 clause 9.3)
 *
 * mcsec is a postdissector. A verdict needs a whole message with its headers, also when a stock dissector
 * throws on one of its parts or the capture cut it short, and no dissector table offers that.
 *
 * SPDX-License-Identifier: GPL-2.0-or-later
 */
#include "packet-mcsec.h"

#include "bodies.h"
#include "exports.h"
#include "fields.h"
#include "gaps.h"
#include "http_exchange.h"
#include "locate.h"
#include "missed.h"
#include "sctp.h"
#include "settings.h"
#include "statistics.h"
#include "tree.h"

int proto_mcsec = -1;
mcsec_host_state mcsec_host;

static int tap_mcsec = -1;
static mc_session *session;

static ws_wmem_result free_result(wmem_allocator_t *pool G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED,
                                  void *result)
{
    mc_result_free(result);
    return false;
}

static void dissect_message(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, mcsec_message *message)
{
    mc_result *result = mc_analyse(session, &message->input);
    /* Taps and byte tabs use it after we return. */
    wmem_register_callback(pinfo->pool, free_result, result);
    message->result = result;
    if (result->is_mc || result->sip.start_line.at)
        tap_queue_packet(tap_mcsec, pinfo, message);
    mcsec_export(tvb, pinfo, result);
    if (result->is_mc || result->findings.count)
        mcsec_show(tvb, pinfo, tree, message);
}

static int dissect_mcsec(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    if (!session)
        return 0;
    const mcsec_frame frame =
        mcsec_locate(pinfo, mcsec_host.session || session->has_seen_mc || mcsec_exports_pdus());
    if (mcsec_host.session) {
        mcsec_host.take_frame(pinfo, &frame, mcsec_host.context);
        return 0;
    }
    if (frame.refused_put)
        mc_documents_refuse(session->documents, frame.refused_put);
    bool is_shown = false;
    MC_EACH (mcsec_message, message, frame.messages) {
        dissect_message(tvb, pinfo, tree, message);
        is_shown = is_shown || message->result->is_mc;
    }
    return is_shown ? (int)tvb_captured_length(tvb) : 0;
}

static void forget_streams(void)
{
    mcsec_gaps_reset();
    mcsec_missed_reset();
}

static void open_capture(void)
{
    session = mcsec_host.session ? mcsec_host.session : mcsec_open_session();
    mcsec_hook_media_types();
    if (!mcsec_host.is_replay)
        forget_streams();
}

static void close_capture(void)
{
    if (session && session != mcsec_host.session)
        mc_session_free(session);
    session = NULL;
}

static void register_protocol(void)
{
    proto_mcsec = proto_register_protocol("3GPP Mission Critical signalling protection", "MCSEC", "mcsec");
    mcsec_register_fields();
    mcsec_register_settings();
    tap_mcsec = register_tap(MCSEC_TAP);
    mcsec_register_exports();
    mcsec_register_statistics();
    register_postdissector(register_dissector("mcsec", dissect_mcsec, proto_mcsec));
    register_init_routine(open_capture);
    register_cleanup_routine(close_capture);
    register_shutdown_routine(forget_streams);
}

static void register_handoff(void)
{
    mcsec_register_bodies();
    mcsec_register_locator();
    mcsec_register_missed();
    mcsec_register_sctp();
    mcsec_register_http_exchange();
}

void mcsec_register_plugin(void)
{
    static const proto_plugin plugin = {register_protocol, register_handoff};
    proto_register_plugin(&plugin);
}

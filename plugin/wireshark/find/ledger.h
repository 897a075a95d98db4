/* The fate of every frame. The readers enter the messages that they find and whatever they cannot read. Any
 * other frame is plainly unrelated.
 *
 * Whether something unread matters often depends on other frames: TLS does where SIP is seen at the same
 * port, earlier or later. So an entry carries a suspicion, which is settled when the capture ends. */
#pragma once

#include "find/found.h"
#include "find/unread.h"

typedef struct mcsec_ledger mcsec_ledger;

/* Only the core can tell whether a datagram is media, and its fate depends on that. So the host is asked at
 * once. The octets live as long as the frame. */
typedef mcsec_media (*mcsec_datagram_taker)(const mcsec_datagram *datagram, void *host);

/* The session, once it has had every message so far. It knows the channels of calls. */
typedef const mc_session *(*mcsec_session_giver)(void *host);

/* With `gives_previews`, data that seems to be lost is reported at once, as a preview, although a later frame
 * may still supply it. */
mcsec_ledger *mcsec_ledger_new(bool gives_previews, mcsec_datagram_taker take, mcsec_session_giver give,
                               void *host);
void mcsec_ledger_free(mcsec_ledger *ledger);

void mcsec_ledger_begin_frame(mcsec_ledger *ledger, packet_info *pinfo);
mcsec_frame mcsec_ledger_end_frame(mcsec_ledger *ledger);
mcsec_moment mcsec_now(const mcsec_ledger *ledger);
/* The memory of the frame being read. */
wmem_allocator_t *mcsec_frame_pool(const mcsec_ledger *ledger);
/* For readers/http_ranges.c: what has come in ranges so far, on any connection. */
GQueue *mcsec_ledger_ranges(mcsec_ledger *ledger);

/* What the reader of HEP keeps between frames. */
GHashTable *mcsec_mirrored_pieces(const mcsec_ledger *ledger);

/* What follows in this frame lies inside packets between these hosts. */
void mcsec_enter_hosts(mcsec_ledger *ledger, const mcsec_route *route);
/* Signalling runs on this route, and so through the tunnels that it is in. False if Decode As hides it. */
bool mcsec_enter_signalling(mcsec_ledger *ledger, const mcsec_route *route);
/* This address and port receives SIP requests: one was sent to it, or a header names it. */
void mcsec_enter_listener(mcsec_ledger *ledger, const mc_endpoint *end);

/* A message that ends in this frame. Only its input and route are needed; what it points to must live as long
 * as the frame. */
void mcsec_enter_message(mcsec_ledger *ledger, const mcsec_message *message);
/* Passes the datagram to the host, and keeps nothing of it. */
mcsec_media mcsec_offer_datagram(mcsec_ledger *ledger, const mcsec_datagram *datagram);
/* Enters the captured part of an incomplete message. Unless `is_final`, it is only a preview. */
void mcsec_enter_remains(mcsec_ledger *ledger, const mcsec_message *message, mcsec_moment when,
                         bool is_final);
void mcsec_enter_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, uint32_t frame, mcsec_suspicion where);
/* Marks the current frame as unread for now, without entering it for the final report. */
void mcsec_preview_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, mcsec_suspicion where);
/* Withdraws that frame's messages, because they were reassembled from the wrong fragments. */
void mcsec_retract_frame(mcsec_ledger *ledger, uint32_t frame);
/* Whether `where` is certain, or signalling has been seen so far at one of its places. */
bool mcsec_is_borne_out(const mcsec_ledger *ledger, mcsec_suspicion where);

/* Call after the last frame, and before any of the functions below. Nothing can be entered afterwards. */
void mcsec_ledger_close(mcsec_ledger *ledger);
/* Of mcsec_unread, in frame order. */
const GArray *mcsec_ledger_unread(const mcsec_ledger *ledger);
/* Of mcsec_message, in frame order. */
const GPtrArray *mcsec_ledger_remains(const mcsec_ledger *ledger);
/* Whether some frame's messages differ from those that it gave when it was read. */
bool mcsec_ledger_has_amendments(const mcsec_ledger *ledger);
/* Corrects a frame's first-pass results with what the whole capture has shown. */
void mcsec_ledger_amend(const mcsec_ledger *ledger, packet_info *pinfo, mcsec_frame *frame);

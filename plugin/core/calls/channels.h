/* Which leg a packet belongs to, by the ports that SDP has announced. SDP does not say whether media is
 * protected, but it shows that packets with no MKI are an MC service's. */
#pragma once

#include "calls/dialogs.h"

/* One end of one medium. */
typedef struct mc_channel {
    struct mc_channel *next; /* in its dialog */
    mc_dialog *dialog;
    mc_endpoint end;
    int64_t end_time;
    uint32_t end_frame; /* where its dialog moved on, or another call took the port; else 0 */
    uint32_t serial;
    uint32_t announcer;  /* a hash of the side and host whose SDP it is in */
    uint32_t peer;       /* a hash of the host that the SDP went to */
    uint32_t floor_ssrc; /* that the peer is to send floor control with; 0 if none is stated */
    bool is_servers;
    bool is_guess;     /* the SDP has another address, which NAT may have replaced */
    bool is_shared;    /* other calls have had the port at the same time */
    bool is_withdrawn; /* by SDP that is not yet accepted */
} mc_channel;

/* Where a packet is sent. */
typedef struct {
    mc_dialog *dialog;  /* NULL if it is on no call's ports */
    mc_dialog *session; /* the same, unless a pre-established session carries the call */
    bool is_announced;  /* by SDP, for a call that goes on */
    bool is_certain;    /* no other call has its ports */
    bool is_over;       /* the call that had its ports has ended */
    bool is_from_server;
    bool is_to_server;
} mc_path;

/* What its SDP says of floor control. */
mc_floor_terms mc_floor_terms_of(const mc_result *result);
/* Whether it has SDP for floor or transmission control, which only MC services use. */
bool mc_announces_floor(const mc_result *result);
/* With no dialog, the SDP is an ordinary call's, which takes its ports over. */
void mc_follow_sdp(const mc_seen *seen, mc_dialog *dialog);
/* That of a payload type, by the leg's SDP. `session` may be NULL. */
mc_codec mc_find_codec(const mc_dialog *session, uint8_t type);
bool mc_has_payload_type(const mc_dialog *session, uint8_t type);
mc_path mc_find_path(const mc_calls *calls, const mc_datagram *datagram, uint32_t ssrc);
/* Whether an MC call's SDP has ever had that mc_hash_endpoint(), for any transport. */
bool mc_was_announced(const mc_calls *calls, uint64_t endpoint_hash);
/* A packet of MC media shows that its call's media is in the capture. */
void mc_note_media(const mc_calls *calls, const mc_datagram *datagram, const mc_path *path, bool is_voice);
/* For floor control that no SDP has announced: a leg of its own. */
void mc_improvise_path(mc_calls *calls, const mc_datagram *datagram, const mc_floor_message *message,
                       mc_path *path);
/* Floor control has assigned an SSRC, which tells apart the voice of calls that share their ports. */
void mc_assign_ssrc(mc_calls *calls, const mc_datagram *datagram, const mc_dialog *session, uint32_t ssrc);

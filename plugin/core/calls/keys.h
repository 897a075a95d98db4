/* Whose each key is, and which key a leg's media should use (TS 24.380 13.1). */
#pragma once

#include "calls/calls.h"

/* `dialog` may be NULL. */
void mc_follow_keys(const mc_seen *seen, const mc_dialog *dialog);

/* A download's initiator is the server's public service identity (TS 24.379 7.2.5), so it binds the requests
 * that the client addresses to that identity. If the client's CSK for the request at hand is one that it has
 * downloaded: the frame that accepted it, and its ID. */
mc_fact mc_download_for_request(const mc_seen *seen, const mc_key_use *used);
/* The same for any server. */
mc_fact mc_latest_download(const mc_calls *calls, const mc_endpoint *client, const char *user,
                           uint32_t frame);

typedef enum {
    MC_KEY_NOT_JUDGED,
    MC_KEY_FITS,
    MC_KEY_OF_OTHER_USER,
    MC_KEY_OF_UNKNOWN_USER, /* for MSRP: not the leg's, but it may have replaced that */
    MC_KEY_OF_OTHER_LEG,    /* an SPK with a client, or a CSK between servers */
    MC_KEY_OF_OTHER_CALL,
    MC_KEY_OF_NO_CALL, /* a PCK that the capture does not carry, in a call that has another */
    MC_KEY_OF_OTHER_GROUP,
    MC_KEY_OF_LENDING_GROUP, /* the same, but the call's group may have no GMK of its own */
    MC_KEY_OF_OTHER_KIND,    /* a GMK in a private call, or a PCK in a group call */
} mc_key_fit;

typedef struct {
    mc_key_fit fit;
    uint32_t frame; /* that shows whose the key is, or what the leg has; or 0 */
} mc_key_standing;

/* Of a key that has authenticated a packet on that leg. */
mc_key_standing mc_judge_media_key(const mc_calls *calls, const mc_dialog *dialog, const mc_stream *stream,
                                   uint32_t frame);
/* The same for a PCK, GMK, CSK or SPK in the leg's MSRP session (TS 24.582 10.1). */
mc_key_standing mc_judge_data_key(const mc_calls *calls, const mc_dialog *dialog, const mc_key_use *key,
                                  uint32_t frame);

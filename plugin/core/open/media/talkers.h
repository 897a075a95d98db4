/* Who talks in a group stream. Its keys are derived with the talker's GUK-ID, which a user ID gives
 * (TS 33.180 7.4.2). */
#pragma once

#include "open/media/media.h"

/* The users who may talk: the one whom floor control names for the SSRC, then those of this key and of USER
 * lines, then all that the capture has shown, then those of other keys. */
typedef struct {
    const char *granted;
    const mc_user *lists[3];
    const mc_key_set *key_set;
    const GPtrArray *seen;
    guint seen_count;
    const GPtrArray *keys;
    guint keys_done;
    const mc_user *of_key;
} mc_talkers;

mc_talkers mc_talkers_of(const mc_media *media, const mc_key *key, const mc_stream *stream);
/* NULL after the last. */
const char *mc_next_talker(mc_talkers *talkers);
/* It grows whenever another user becomes known. */
uint32_t mc_count_talkers(const mc_media *media);

/* `user` may be NULL. */
void mc_note_user(mc_media *media, const char *user);
/* Those of its MIKEY messages, and of a call's signalling. */
void mc_note_users(mc_media *media, const mc_result *result);
/* For a Good packet. Names the stream's talker, and tells the packet if floor control has named another. */
void mc_name_talker(const mc_arrival *arrival, mc_track *track);

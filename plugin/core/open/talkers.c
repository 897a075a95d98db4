#include "open/talkers.h"

#include "base/bounds.h"
#include "keys/kdf.h"

enum {
    SECONDS_IN_FLIGHT = 1 /* for which the last talker's voice may follow the next grant */
};

/* Servers assign SSRCs each by itself, so a grant holds only at the two ends of its floor message. */
static uint64_t place_of(const mc_endpoint *end, uint32_t ssrc)
{
    return mc_mix(mc_hash_host(end), ssrc);
}

/* NULL if none names a user. */
static const mc_grant *find_grant(const mc_media *media, const mc_stream *stream)
{
    const mc_grant *grant = mc_table_find(media->grants, place_of(&stream->receiver, stream->ssrc));
    grant = grant ? grant : mc_table_find(media->grants, place_of(&stream->sender, stream->ssrc));
    return grant && grant->user ? grant : NULL;
}

uint32_t mc_frame_of_grant(const mc_media *media, const mc_stream *stream)
{
    const mc_grant *grant = find_grant(media, stream);
    return grant ? grant->frame : 0;
}

mc_talkers mc_talkers_of(const mc_media *media, const mc_key *key, const mc_stream *stream)
{
    const mc_store *store = media->ring->store;
    const mc_grant *grant = find_grant(media, stream);
    return (mc_talkers){grant ? media->texts->pdata[grant->user - 1] : NULL,
                        {key->users.first, store->users.first, store->identities.first},
                        store->kms.key_sets.first,
                        media->users,
                        media->users->len};
}

const char *mc_next_talker(mc_talkers *talkers)
{
    if (talkers->granted)
        return g_steal_pointer(&talkers->granted);
    for (size_t i = 0; i < G_N_ELEMENTS(talkers->lists); i++) {
        const mc_user *user = talkers->lists[i];
        if (user) {
            talkers->lists[i] = user->next;
            return user->id;
        }
    }
    const mc_key_set *set = talkers->key_set;
    if (set) {
        talkers->key_set = set->next;
        return set->user;
    }
    return talkers->seen_count ? talkers->seen->pdata[--talkers->seen_count] : NULL;
}

uint32_t mc_count_talkers(const mc_media *media)
{
    const mc_store *store = media->ring->store;
    return store->users.count + store->identities.count + store->kms.generation + media->users->len;
}

void mc_note_user(mc_media *media, const char *user)
{
    if (!user || media->users->len == MC_MAX_TALKERS || strlen(user) > MC_MAX_USER_LENGTH ||
        g_hash_table_contains(media->user_set, user))
        return;
    char *copy = (char *)mc_copy(media->arena, mc_str(user)).at;
    g_hash_table_add(media->user_set, copy);
    g_ptr_array_add(media->users, copy);
    media->ring->has_learnt_late |= media->lacks_talker;
}

static void note_grant(mc_media *media, const mc_datagram *datagram, const mc_endpoint *end,
                       const mc_floor_talker *talker)
{
    mc_grant *grant = mc_table_insert(media->grants, place_of(end, talker->ssrc));
    /* Floor Taken is repeated, and every listener gets its own copy. */
    if (g_strcmp0(grant->user ? media->texts->pdata[grant->user - 1] : NULL, talker->user) == 0)
        return;
    *grant = (mc_grant){talker->user ? mc_media_keep_text(media, mc_str(talker->user)) : 0, datagram->frame,
                        (uint32_t)(datagram->time / G_USEC_PER_SEC)};
    media->grant_count++;
}

/* Floor Granted seldom names its user, but it does end the last talker's claim to the SSRC. */
void mc_note_floor(mc_media *media, const mc_datagram *datagram, const mc_floor_message *message)
{
    mc_note_user(media, message->user);
    if (message->event != MC_FLOOR_TAKEN && message->event != MC_FLOOR_GRANTED)
        return;
    MC_EACH (const mc_floor_talker, talker, message->talkers) {
        mc_note_user(media, talker->user);
        note_grant(media, datagram, &datagram->sender, talker);
        note_grant(media, datagram, &datagram->receiver, talker);
    }
}

static bool is_talker(mc_media *media, const mc_track *track, const char *user)
{
    uint32_t guk_id = track->stream.key.name.id;
    return mc_toggle_user_salt(media->ring->crypto, mc_key_octets(track->context->key), user, &guk_id) &&
           guk_id == track->stream.guk_id;
}

static void compare_with_grant(const mc_arrival *arrival, mc_track *track)
{
    mc_media *media = arrival->media;
    const mc_grant *grant = find_grant(media, &track->stream);
    const uint32_t now = (uint32_t)(arrival->datagram->time / G_USEC_PER_SEC);
    if (grant && track->stream.first_frame < grant->frame && now - grant->second <= SECONDS_IN_FLIGHT)
        return;
    track->compared_grants = media->grant_count;
    if (!grant || grant->frame == track->compared_frame)
        return;
    track->compared_frame = grant->frame;
    const char *user = media->texts->pdata[grant->user - 1];
    arrival->packet->grant = (mc_floor_grant){user, grant->frame, is_talker(media, track, user)};
}

void mc_name_talker(const mc_arrival *arrival, mc_track *track)
{
    mc_media *media = arrival->media;
    mc_stream *stream = &track->stream;
    if (!stream->guk_id)
        return;
    if (!stream->talker && track->named_with != mc_count_talkers(media) + 1) {
        mc_talkers talkers = mc_talkers_of(media, track->context->key, stream);
        track->named_with = mc_count_talkers(media) + 1;
        /* Half of the trials are kept for opening packets, which matters more. */
        for (const char *user; !stream->talker && media->spare_trials > MC_MAX_MEDIA_TRIALS / 2 &&
                               (user = mc_next_talker(&talkers));) {
            media->spare_trials--;
            stream->talker = is_talker(media, track, user) ? user : NULL;
        }
    }
    if (arrival->datagram->is_first_visit && track->compared_grants != media->grant_count &&
        !arrival->packet->header.is_control)
        compare_with_grant(arrival, track);
}

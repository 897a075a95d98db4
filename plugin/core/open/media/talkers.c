#include "open/media/media.h"

#include "base/bounds.h"

enum {
    MAX_KEYS_WITH_TALKERS = 1024,
};

mc_talkers mc_talkers_of(const mc_media *media, const mc_key *key, const mc_stream *stream)
{
    const mc_store *store = media->ring->store;
    const mc_talk *talk = mc_find_talk(media->calls, stream);
    return (mc_talkers){talk ? talk->user : NULL,
                        {key->users.first, store->users.first, store->identities.first},
                        store->kms.key_sets.first,
                        media->users,
                        media->users->len,
                        store->keys,
                        0,
                        NULL};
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
    if (talkers->seen_count)
        return talkers->seen->pdata[--talkers->seen_count];
    while (!talkers->of_key && talkers->keys_done < MIN(talkers->keys->len, MAX_KEYS_WITH_TALKERS))
        talkers->of_key = ((const mc_key *)talkers->keys->pdata[talkers->keys_done++])->users.first;
    const mc_user *user = talkers->of_key;
    talkers->of_key = user ? user->next : NULL;
    return user ? user->id : NULL;
}

uint32_t mc_count_talkers(const mc_media *media)
{
    const mc_store *store = media->ring->store;
    return store->users.count + store->identities.count + store->kms.generation + media->users->len +
           MIN(store->keys->len, MAX_KEYS_WITH_TALKERS);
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

void mc_note_users(mc_media *media, const mc_result *result)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        mc_note_user(media, mikey->initiator.user);
        mc_note_user(media, mikey->responder.user);
    }
    for (const mc_value *value = result->dialog ? result->values.first : NULL; value; value = value->next)
        if (mc_is_identity(value->field->kind))
            mc_note_user(media, value->text);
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
    const mc_talk *talk = mc_find_talk(media->calls, &track->stream);
    /* The last talker's voice may follow the next grant. */
    if (talk && track->stream.first_frame < talk->first_frame &&
        arrival->datagram->time - talk->start_time <= MC_TIME_IN_FLIGHT)
        return;
    track->compared_grants = media->calls->media.talk_changes;
    if (!talk || !talk->user || talk->named_frame == track->compared_frame)
        return;
    track->compared_frame = talk->named_frame;
    /* The one who was granted the floor does not answer for the name that listeners were told. */
    const char *holder = talk->holder && talk->holder == arrival->path.dialog ? talk->holder->user : NULL;
    arrival->packet->grant =
        (mc_floor_grant){talk->user, talk->named_frame,
                         is_talker(media, track, talk->user) || (holder && is_talker(media, track, holder))};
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
    if (arrival->datagram->is_first_visit && track->compared_grants != media->calls->media.talk_changes &&
        !arrival->packet->header.is_control)
        compare_with_grant(arrival, track);
}

#include "open/media/media.h"

#include "base/bounds.h"

enum {
    CS_ID_COUNT = 10,
    ROC_RANGE = 256,           /* at 50 packets a second, almost four days */
    FREE_TRIALS = 32,          /* for each search, so that an honest stream opens whatever others have cost */
    TRIALS_PER_DERIVATION = 4, /* what it costs, in tags */
    MAX_KEYS = 16,
    MAX_OTHER_GMKS = 256,
    MAX_OTHER_RANDS = 16,
    MAX_LIKELY_TALKERS = 4,
    MAX_CONTEXTS_OF_MKI = 256,
};

typedef enum {
    STAGE_STANDARD,
    STAGE_VARIANTS,
    STAGE_ROLL_OVERS, /* for a capture that starts late, where packets carry no ROC */
} stage;

static bool spend(mc_srtp_search *search, uint32_t trials)
{
    uint32_t *spare = &search->arrival->media->spare_trials;
    search->trials += trials;
    if (search->trials > FREE_TRIALS) {
        search->is_cut_short = search->is_cut_short || *spare < trials;
        *spare -= MIN(trials, *spare);
    }
    return !search->is_cut_short;
}

static bool opens_with(const mc_srtp_search *search, const mc_srtp_keys *keys, uint64_t index,
                       size_t clear_size)
{
    const mc_arrival *arrival = search->arrival;
    return mc_srtp_open(arrival->media->ring->crypto, keys, &arrival->srtp, arrival->packet->header.ssrc,
                        index, clear_size, arrival->media->clear);
}

/* TS 24.380 8.1.2 encrypts only what follows an APP packet's name, where RFC 7714 encrypts the name too. */
static bool opens(const mc_srtp_search *search, const mc_srtp_keys *keys)
{
    const mc_arrival *arrival = search->arrival;
    const mc_rtp_header *header = &arrival->packet->header;
    if (!header->is_control)
        return opens_with(search, keys, search->index, header->size);
    const bool shows_name = arrival->srtp.is_encrypted && mc_is_floor_message(arrival->srtp.body);
    const size_t clear_size = shows_name ? MC_RTCP_APP_HEADER_SIZE : header->size;
    if (!opens_with(search, keys, search->index, clear_size))
        return false;
    search->track->clear_size = clear_size;
    return true;
}

static bool opens_after_roll_overs(mc_srtp_search *search, const mc_srtp_keys *keys)
{
    const uint64_t estimate = search->index >> 16;
    const uint64_t first = estimate - MIN(estimate, ROC_RANGE / 2);
    const mc_rtp_header *header = &search->arrival->packet->header;
    for (uint64_t roc = first; roc < first + ROC_RANGE && spend(search, 1); roc++) {
        if (opens_with(search, keys, roc << 16 | header->sequence, header->size)) {
            search->index = roc << 16 | header->sequence;
            return true;
        }
    }
    return false;
}

static mc_context *first_context(const mc_srtp_search *search)
{
    const mc_media *media = search->arrival->media;
    const uint32_t *serial = mc_table_find(media->first_contexts, search->mki);
    return serial ? media->contexts->pdata[*serial - 1] : NULL;
}

bool mc_try_known_contexts(mc_srtp_search *search)
{
    mc_track *track = search->track;
    if (track->context && opens(search, &track->context->keys))
        return true;
    for (const mc_context *context = first_context(search); context; context = context->next) {
        if (context != track->context && opens(search, &context->keys)) {
            track->context = context;
            return true;
        }
    }
    return false;
}

/* The tag does not cover the MKI. So a GMK that has worked under its own ID must not be tried under others,
 * or a packet whose GMK-ID was altered would be Good. */
static void note_true_gmk_id(mc_media *media, const mc_key *key)
{
    const GPtrArray *spares = media->ring->store->spare_keys;
    if (mc_table_find(media->settled_gmks, key->name.id))
        return;
    MC_EACH_POINTER (const mc_key, twin, spares)
        if (mc_same_secret(mc_key_octets(twin), mc_key_octets(key)))
            mc_table_insert(media->settled_gmks, twin->name.id);
}

static bool keep(mc_srtp_search *search, const mc_context *found)
{
    mc_media *media = search->arrival->media;
    unsigned count = 0;
    mc_context *context = first_context(search);
    for (; context && !mc_same_secret(mc_octets(&context->keys, sizeof context->keys),
                                      mc_octets(&found->keys, sizeof found->keys));
         context = context->next)
        count++;
    search->is_cut_short =
        !context && (count == MAX_CONTEXTS_OF_MKI || media->contexts->len == MC_MAX_STREAMS);
    if (search->is_cut_short)
        return false;
    if (!context) {
        context = MC_CLONE(media->arena, mc_context, found);
        context->next = first_context(search);
        g_ptr_array_add(media->contexts, context);
        *(uint32_t *)mc_table_insert(media->first_contexts, search->mki) = context->serial =
            media->contexts->len;
    }
    if (found->key->type == MC_KEY_GMK && found->key->name.id == search->arrival->srtp.key_id)
        note_true_gmk_id(media, found->key);
    search->track->context = context;
    return true;
}

static bool try_recipe(mc_srtp_search *search, stage now, const mc_key *key, const mc_srtp_recipe *recipe)
{
    mc_crypto *crypto = search->arrival->media->ring->crypto;
    mc_context trial = {.key = key, .recipe = *recipe};
    mc_srtp_keys master;
    const bool fits = spend(search, TRIALS_PER_DERIVATION) &&
                      mc_srtp_master(crypto, mc_key_octets(key), recipe, &master) &&
                      mc_srtp_session(crypto, &master, search->arrival->packet->header.is_control,
                                      recipe->has_old_label, &trial.keys) &&
                      (now == STAGE_ROLL_OVERS ? opens_after_roll_overs(search, &trial.keys)
                                               : opens(search, &trial.keys)) &&
                      keep(search, &trial);
    mc_wipe(&master, sizeof master);
    mc_wipe(&trial, sizeof trial);
    return fits;
}

/* A bit for each CS-ID of TS 33.180 table E.1.3-1. It assigns none to the other keys, which follow the CSK.
 */
static unsigned assigned_cs_ids(uint32_t key_id)
{
    switch (mc_key_type_of(key_id)) {
    case MC_KEY_PCK:
        return 1 << 0 | 1 << 1 | 1 << 2 | 1 << 3;
    case MC_KEY_GMK:
        return 1 << 4 | 1 << 5;
    case MC_KEY_MUSIK:
        return 1 << 7 | 1 << 9;
    default:
        return 1 << 6 | 1 << 8;
    }
}

static bool try_rand(mc_srtp_search *search, stage now, const mc_key *key, uint32_t csb_id,
                     const mc_rand *rand)
{
    const unsigned cs_ids = now == STAGE_VARIANTS ? UINT_MAX : assigned_cs_ids(search->arrival->srtp.key_id);
    const unsigned variants = now != STAGE_VARIANTS ? 1 : search->arrival->packet->header.is_control ? 4 : 2;
    for (unsigned variant = 0; variant < variants; variant++) {
        for (unsigned cs_id = 0; cs_id < CS_ID_COUNT; cs_id++) {
            const mc_srtp_recipe recipe = {rand->octets, csb_id, (uint8_t)cs_id, variant & 1, variant >> 1};
            if (cs_ids >> cs_id & 1 && try_recipe(search, now, key, &recipe))
                return true;
        }
    }
    return false;
}

static bool try_csb_id(mc_srtp_search *search, stage now, const mc_key *key, uint32_t csb_id)
{
    const mc_rands *rands = &search->arrival->media->ring->store->rands;
    const uint32_t key_id = search->arrival->srtp.key_id;
    const bool is_members = key->name.kind == MC_NAME_ID && key->name.id != key_id;
    const mc_rand *const lists[] = {csb_id == key_id ? NULL : mc_rands_of(rands, csb_id),
                                    mc_rands_of(rands, key_id),
                                    is_members ? mc_rands_of(rands, key->name.id) : NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        for (const mc_rand *rand = lists[i]; rand && !search->is_cut_short; rand = rand->next)
            if (try_rand(search, now, key, csb_id, rand))
                return true;
    /* A GMK's RAND goes under its receiver's GUK-ID, and only an opened MIKEY message shows whose GMK it is.
     */
    const guint count =
        mc_key_type_of(key_id) == MC_KEY_GMK && !lists[1] && !is_members ? rands->of_groups->len : 0;
    for (guint i = 1; i <= MIN(count, MAX_OTHER_RANDS); i++)
        if (try_rand(search, now, key, csb_id, rands->of_groups->pdata[count - i]))
            return true;
    return false;
}

static bool try_key(mc_srtp_search *search, stage now, const mc_key *key)
{
    const mc_arrival *arrival = search->arrival;
    const mc_srtp *srtp = &arrival->srtp;
    if (key->is_untrusted)
        return false;
    if (srtp->guk_id || mc_key_type_of(srtp->key_id) != MC_KEY_GMK)
        return try_csb_id(search, now, key, srtp->guk_id ? srtp->guk_id : srtp->key_id);
    /* A GMK-ID alone leaves the talker to be guessed. */
    mc_talkers talkers = mc_talkers_of(arrival->media, key, &search->track->stream);
    unsigned count = 0;
    for (const char *user; (now == STAGE_STANDARD || count++ < MAX_LIKELY_TALKERS) &&
                           (user = mc_next_talker(&talkers)) && spend(search, 1);) {
        uint32_t guk_id = srtp->key_id;
        if (mc_toggle_user_salt(arrival->media->ring->crypto, mc_key_octets(key), user, &guk_id) &&
            try_csb_id(search, now, key, guk_id))
            return true;
    }
    return try_csb_id(search, now, key, srtp->key_id);
}

static bool try_keys(mc_srtp_search *search, stage now)
{
    mc_store *store = search->arrival->media->ring->store;
    const mc_slot *slot = mc_store_find(store, search->track->stream.key.name);
    const bool is_named = slot && slot->keys.count;
    unsigned count = 0;
    for (const mc_key *key = is_named ? slot->keys.first : store->wildcards.keys.first;
         key && count++ < MAX_KEYS; key = key->next)
        if (try_key(search, now, key))
            return true;
    /* A GMK may be known only under some member's GUK-ID. */
    const guint spare = !is_named && search->arrival->srtp.guk_id ? store->spare_keys->len : 0;
    for (guint i = 1; i <= MIN(spare, now == STAGE_STANDARD ? MAX_OTHER_GMKS : MAX_KEYS); i++) {
        const mc_key *key = store->spare_keys->pdata[spare - i];
        if (key->type == MC_KEY_GMK && !mc_table_find(search->arrival->media->settled_gmks, key->name.id) &&
            try_key(search, now, key))
            return true;
    }
    return false;
}

bool mc_search_contexts(mc_srtp_search *search)
{
    const bool lacks_roc = !search->arrival->packet->header.is_control && !search->arrival->srtp.form.has_roc;
    if (try_keys(search, STAGE_STANDARD))
        return true;
    for (const mc_context *context = lacks_roc ? first_context(search) : NULL; context;
         context = context->next) {
        if (opens_after_roll_overs(search, &context->keys)) {
            search->track->context = context;
            return true;
        }
    }
    return try_keys(search, STAGE_VARIANTS) || (lacks_roc && try_keys(search, STAGE_ROLL_OVERS));
}

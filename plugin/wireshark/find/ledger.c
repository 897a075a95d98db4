#include "find/ledger.h"

#include "calls/channels.h"

enum {
    MAX_TUNNELS = 8,
    MAX_REMAINS_OCTETS = 256 << 10,
};

/* Frames that could not be read for the same cause. They are reported if `where` turns out to carry
 * signalling. */
typedef struct {
    mcsec_unread_kind kind;
    mcsec_suspicion where;
    GArray *frames;
} entry;

typedef enum {
    ROUTE_NEW,
    ROUTE_READ,
    ROUTE_DECODED_AS_OTHER,
} route_state;

struct mcsec_ledger {
    bool gives_previews;
    bool has_media; /* or SDP that may be an MC call's */
    mcsec_datagram_taker take;
    mcsec_session_giver give;
    GHashTable *pieces;
    void *host;
    packet_info *pinfo; /* NULL between frames */
    mcsec_frame frame;
    mcsec_place tunnels[MAX_TUNNELS];
    unsigned tunnel_count;
    mc_table *routes; /* of route_state, for those with signalling */
    mc_table *places;
    mc_table *entry_numbers;
    GArray *entries;
    GArray *unread;
    GPtrArray *remains;
    GArray *remains_frames; /* to search them by, once they are sorted */
    GHashTable *retracted;
    GQueue ranges;
};

static void clear_entry(void *pointer)
{
    g_array_unref(((entry *)pointer)->frames);
}

mcsec_ledger *mcsec_ledger_new(bool gives_previews, mcsec_datagram_taker take, mcsec_session_giver give,
                               void *host)
{
    mcsec_ledger *ledger = MC_OWN(mcsec_ledger, .gives_previews = gives_previews, .take = take, .give = give,
                                  .pieces = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free),
                                  .host = host, .routes = mc_table_new(sizeof(route_state)),
                                  .places = mc_table_new(0), .entry_numbers = mc_table_new(sizeof(uint32_t)),
                                  .entries = g_array_new(FALSE, FALSE, sizeof(entry)),
                                  .unread = g_array_new(FALSE, FALSE, sizeof(mcsec_unread)),
                                  .remains = g_ptr_array_new_with_free_func(g_free),
                                  .remains_frames = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                                  .retracted = g_hash_table_new(NULL, NULL));
    g_array_set_clear_func(ledger->entries, clear_entry);
    return ledger;
}

void mcsec_ledger_free(mcsec_ledger *ledger)
{
    mc_table_free(ledger->routes);
    mc_table_free(ledger->places);
    mc_table_free(ledger->entry_numbers);
    g_array_unref(ledger->entries);
    g_array_unref(ledger->unread);
    g_ptr_array_unref(ledger->remains);
    g_array_unref(ledger->remains_frames);
    g_hash_table_unref(ledger->retracted);
    g_hash_table_unref(ledger->pieces);
    g_free(ledger);
}

void mcsec_ledger_begin_frame(mcsec_ledger *ledger, packet_info *pinfo)
{
    ledger->pinfo = pinfo;
    ledger->frame = (mcsec_frame){0};
    ledger->tunnel_count = 0;
}

mcsec_frame mcsec_ledger_end_frame(mcsec_ledger *ledger)
{
    ledger->pinfo = NULL;
    return ledger->frame;
}

mcsec_moment mcsec_now(const mcsec_ledger *ledger)
{
    return (mcsec_moment){ledger->pinfo->num, ledger->pinfo->abs_ts};
}

wmem_allocator_t *mcsec_frame_pool(const mcsec_ledger *ledger)
{
    return ledger->pinfo->pool;
}

GQueue *mcsec_ledger_ranges(mcsec_ledger *ledger)
{
    return &ledger->ranges;
}

GHashTable *mcsec_mirrored_pieces(const mcsec_ledger *ledger)
{
    return ledger->pieces;
}

void mcsec_enter_hosts(mcsec_ledger *ledger, const mcsec_route *route)
{
    if (ledger->tunnel_count < MAX_TUNNELS)
        ledger->tunnels[ledger->tunnel_count++] = mcsec_place_of_pair(route);
}

bool mcsec_enter_signalling(mcsec_ledger *ledger, const mcsec_route *route)
{
    for (unsigned i = 0; ledger->pinfo && i < ledger->tunnel_count; i++)
        mc_table_insert(ledger->places, ledger->tunnels[i]);
    route_state *state = mc_table_insert(ledger->routes, mcsec_hash_route(route));
    if (*state != ROUTE_NEW)
        return *state == ROUTE_READ;
    const mcsec_place places[] = {mc_hash_endpoint(&route->source), mc_hash_endpoint(&route->destination),
                                  mc_hash_host(&route->source),     mc_hash_host(&route->destination),
                                  mcsec_place_of_pair(route),       mcsec_place_of_conversation(route)};
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++)
        mc_table_insert(ledger->places, places[i]);
    *state = mcsec_is_decoded_as_other(route) ? ROUTE_DECODED_AS_OTHER : ROUTE_READ;
    return *state == ROUTE_READ;
}

void mcsec_enter_listener(mcsec_ledger *ledger, const mc_endpoint *end)
{
    mc_table_insert(ledger->places, mc_hash_endpoint(end));
    mc_table_insert(ledger->places, mcsec_place_of_listener(end));
}

bool mcsec_is_borne_out(const mcsec_ledger *ledger, mcsec_suspicion where)
{
    for (size_t i = 0; i < G_N_ELEMENTS(where.places) && !where.is_certain && !where.needs_channel; i++)
        where.is_certain = where.places[i] && mc_table_find(ledger->places, where.places[i]);
    return where.is_certain;
}

/* Asking may have to wait for another thread, so it is left to the end and to previews. */
static bool is_to_report(const mcsec_ledger *ledger, mcsec_suspicion where)
{
    where.is_certain = mcsec_is_borne_out(ledger, where);
    for (size_t i = 0; i < G_N_ELEMENTS(where.places) && !where.is_certain; i++) {
        const mc_session *session = where.places[i] ? ledger->give(ledger->host) : NULL;
        where.is_certain = session && (mc_was_announced(session->calls, where.places[i]) ||
                                       mc_stores_files(session->means.announcements, where.places[i]));
    }
    return where.is_certain;
}

static void add_to_frame(mcsec_ledger *ledger, mcsec_message *message)
{
    mcsec_stamp_message(message, mcsec_now(ledger));
    message->input.is_first_visit = true;
    ledger->has_media =
        ledger->has_media || (!message->is_ordinary && mc_find(message->input.octets, mc_str("\nm=")));
    MC_APPEND(ledger->frame.messages, message);
}

void mcsec_enter_message(mcsec_ledger *ledger, const mcsec_message *message)
{
    const bool is_sip = message->input.carrier == MC_OVER_SIP;
    if (is_sip ? !mcsec_enter_signalling(ledger, &message->route)
               : mcsec_is_decoded_as_other(&message->route))
        mcsec_enter_unread(ledger, MCSEC_UNREAD_DECODE_AS, ledger->pinfo->num,
                           mcsec_at_end(&message->route.source, message->route.transport));
    else
        add_to_frame(ledger, wmem_memdup(ledger->pinfo->pool, message, sizeof *message));
}

mcsec_media mcsec_offer_datagram(mcsec_ledger *ledger, const mcsec_datagram *datagram)
{
    /* Once there is media, what does not look like any may be a damaged packet of it, or on its channel. */
    mc_rtp_header header;
    if (!ledger->has_media && !mc_rtp_parse(datagram->octets, &header))
        return MCSEC_MEDIA_NONE;
    const mcsec_media media = ledger->take(datagram, ledger->host);
    ledger->has_media = ledger->has_media || media != MCSEC_MEDIA_NONE;
    return media;
}

void mcsec_enter_remains(mcsec_ledger *ledger, const mcsec_message *message, mcsec_moment when, bool is_final)
{
    if ((!is_final && !ledger->gives_previews) || mcsec_is_decoded_as_other(&message->route))
        return;
    mcsec_message remains = *message;
    remains.input.octets = mc_head(message->input.octets, MAX_REMAINS_OCTETS);
    remains.input.octets_after = 0;
    remains.input.is_cut = true;
    remains.is_preview = !is_final;
    if (is_final) {
        mcsec_stamp_message(&remains, when);
        g_ptr_array_add(ledger->remains, mcsec_copy_message(NULL, &remains));
    } else {
        add_to_frame(ledger, mcsec_copy_message(ledger->pinfo->pool, &remains));
    }
}

void mcsec_preview_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, mcsec_suspicion where)
{
    if (ledger->gives_previews && is_to_report(ledger, where))
        ledger->frame.unread_kinds |= 1U << kind;
}

void mcsec_enter_unread(mcsec_ledger *ledger, mcsec_unread_kind kind, uint32_t frame, mcsec_suspicion where)
{
    if (ledger->pinfo && ledger->pinfo->num == frame)
        mcsec_preview_unread(ledger, kind, where);
    if (mcsec_is_borne_out(ledger, where))
        where = MCSEC_CERTAIN;
    uint32_t *number =
        mc_table_insert(ledger->entry_numbers, mc_mix_octets(mc_mix_pair(kind, where.needs_channel),
                                                             mc_octets(where.places, sizeof where.places)));
    if (!*number) {
        const entry added = {kind, where, g_array_new(FALSE, FALSE, sizeof frame)};
        *number = g_array_append_val(ledger->entries, added)->len;
    }
    g_array_append_val(g_array_index(ledger->entries, entry, *number - 1).frames, frame);
}

void mcsec_retract_frame(mcsec_ledger *ledger, uint32_t frame)
{
    g_hash_table_add(ledger->retracted, GUINT_TO_POINTER(frame));
}

static int by_frame_and_kind(const void *first, const void *second)
{
    const mcsec_unread *a = first;
    const mcsec_unread *b = second;
    return a->frame != b->frame ? MC_COMPARE(a->frame, b->frame) : MC_COMPARE(a->kind, b->kind);
}

static int by_frame(const void *a, const void *b)
{
    return MC_COMPARE((*(mcsec_message *const *)a)->input.frame, (*(mcsec_message *const *)b)->input.frame);
}

void mcsec_ledger_close(mcsec_ledger *ledger)
{
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(mcsec_unread));
    MC_EACH_STRUCT (const entry, cause, ledger->entries) {
        const guint count = is_to_report(ledger, cause->where) ? cause->frames->len : 0;
        for (guint at = 0; at < count; at++) {
            const mcsec_unread unread = {g_array_index(cause->frames, uint32_t, at), cause->kind};
            g_array_append_val(all, unread);
        }
    }
    g_array_sort(all, by_frame_and_kind);
    for (guint i = 0; i < all->len; i++) {
        const mcsec_unread *unread = &g_array_index(all, mcsec_unread, i);
        if (!i || by_frame_and_kind(unread - 1, unread))
            g_array_append_vals(ledger->unread, unread, 1);
    }
    g_ptr_array_sort(ledger->remains, by_frame);
    for (guint i = 0; i < ledger->remains->len; i++)
        g_array_append_val(ledger->remains_frames, ((mcsec_message *)ledger->remains->pdata[i])->input.frame);
}

const GArray *mcsec_ledger_unread(const mcsec_ledger *ledger)
{
    return ledger->unread;
}

const GPtrArray *mcsec_ledger_remains(const mcsec_ledger *ledger)
{
    return ledger->remains;
}

bool mcsec_ledger_has_amendments(const mcsec_ledger *ledger)
{
    return ledger->remains->len || g_hash_table_size(ledger->retracted);
}

void mcsec_ledger_amend(const mcsec_ledger *ledger, packet_info *pinfo, mcsec_frame *frame)
{
    if (g_hash_table_contains(ledger->retracted, GUINT_TO_POINTER(pinfo->num)))
        *frame = (mcsec_frame){0};
    MCSEC_EACH_OF_FRAME (i, ledger->remains_frames, pinfo->num) {
        mcsec_message *message = wmem_memdup(pinfo->pool, ledger->remains->pdata[i], sizeof *message);
        MC_APPEND(frame->messages, message);
    }
    MCSEC_EACH_OF_FRAME (i, ledger->unread, pinfo->num)
        frame->unread_kinds |= 1U << g_array_index(ledger->unread, mcsec_unread, i).kind;
}

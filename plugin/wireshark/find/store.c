#include "find/store.h"

/* A stored message. Most lie entirely within one frame, so only their position is kept, not their octets. */
typedef struct {
    uint32_t frame;
    uint32_t offset;
    uint32_t length;
    uint32_t octets_after;
    uint32_t route; /* its number, from 1; or 0 for a copy */
    uint32_t copy : 31;
    uint32_t is_ordinary : 1;
} kept;

/* Likewise, and smaller, as there may be millions. */
typedef struct {
    uint32_t frame;
    uint32_t offset; /* in the frame; or the index of its copy */
    uint32_t route;
    uint16_t length;
    bool is_copied : 1;
    bool is_cut : 1;
    bool is_in_copy : 1;
} kept_datagram;

struct mcsec_store {
    GArray *datagrams;
    GArray *messages;
    GPtrArray *copies;
    GArray *routes;
    mc_table *route_numbers;
};

mcsec_store *mcsec_store_new(void)
{
    return MC_OWN(mcsec_store, g_array_new(FALSE, FALSE, sizeof(kept_datagram)),
                  g_array_new(FALSE, FALSE, sizeof(kept)), g_ptr_array_new_with_free_func(g_free),
                  g_array_new(FALSE, FALSE, sizeof(mcsec_route)), mc_table_new(sizeof(uint32_t)));
}

void mcsec_store_free(mcsec_store *store)
{
    g_array_unref(store->datagrams);
    g_array_unref(store->messages);
    g_ptr_array_unref(store->copies);
    g_array_unref(store->routes);
    mc_table_free(store->route_numbers);
    g_free(store);
}

static mc_span octets_of_frame(const packet_info *pinfo)
{
    return pinfo->data_src ? mcsec_octets_of(get_data_source_tvb(pinfo->data_src->data)) : MC_ABSENT;
}

static uint32_t number_of(mcsec_store *store, const mcsec_route *route)
{
    uint32_t *number = mc_table_insert(store->route_numbers, mcsec_hash_route(route));
    if (!*number)
        *number = g_array_append_vals(store->routes, route, 1)->len;
    return *number;
}

/* Where the message lies in the frame. NULL if it cannot be rebuilt from the frame and its route alone. */
static const char *place_in_frame(const packet_info *pinfo, const mcsec_message *message)
{
    const mc_input *input = &message->input;
    if (input->carrier != MC_OVER_SIP || input->is_cut || input->is_decrypted_copy || input->doubt ||
        nstime_cmp(&message->time, &pinfo->abs_ts) != 0 ||
        input->is_stream != (message->route.transport == MCSEC_OVER_TCP))
        return NULL;
    const mc_span frame = octets_of_frame(pinfo);
    const mc_span octets = mc_octets(input->octets.at, input->octets.len + input->octets_after);
    return mc_contains(frame, octets) ? octets.at : mc_find(frame, octets);
}

void mcsec_store_put(mcsec_store *store, const packet_info *pinfo, const mcsec_frame *frame)
{
    MC_EACH (const mcsec_message, message, frame->messages) {
        if (message->is_preview)
            continue;
        kept added = {
            .frame = pinfo->num, .copy = store->copies->len & INT32_MAX, .is_ordinary = message->is_ordinary};
        const char *place = place_in_frame(pinfo, message);
        if (place) {
            added.offset = (uint32_t)(place - octets_of_frame(pinfo).at);
            added.length = (uint32_t)message->input.octets.len;
            added.octets_after = (uint32_t)message->input.octets_after;
            added.route = number_of(store, &message->route);
        } else {
            g_ptr_array_add(store->copies, mcsec_copy_message(NULL, message));
        }
        g_array_append_val(store->messages, added);
    }
}

static mcsec_message restore(const mcsec_store *store, const packet_info *pinfo, const kept *entry)
{
    if (!entry->route)
        return *(const mcsec_message *)store->copies->pdata[entry->copy];
    const mcsec_route *route = &g_array_index(store->routes, mcsec_route, entry->route - 1);
    const mc_span rest = mc_skip(octets_of_frame(pinfo), entry->offset);
    mcsec_message message = {
        .input = {.octets = mc_head(rest, entry->length),
                  .octets_after = MIN(entry->octets_after, mc_skip(rest, entry->length).len),
                  .is_stream = route->transport == MCSEC_OVER_TCP},
        .route = *route,
        .is_ordinary = entry->is_ordinary};
    mcsec_stamp_message(&message, (mcsec_moment){pinfo->num, pinfo->abs_ts});
    return message;
}

mcsec_frame mcsec_store_get(const mcsec_store *store, packet_info *pinfo)
{
    mcsec_frame frame = {0};
    GArray *all = store->messages;
    MCSEC_EACH_OF_FRAME (i, all, pinfo->num) {
        mcsec_message *message = wmem_new(pinfo->pool, mcsec_message);
        *message = restore(store, pinfo, &g_array_index(all, kept, i));
        message->input.is_first_visit = false;
        MC_APPEND(frame.messages, message);
    }
    return frame;
}

void mcsec_store_put_datagram(mcsec_store *store, const packet_info *pinfo, const mcsec_datagram *datagram)
{
    const mc_span frame = octets_of_frame(pinfo);
    const mc_span octets = datagram->octets;
    if (octets.len > UINT16_MAX)
        return;
    const char *place = mc_contains(frame, octets) ? octets.at : mc_find(frame, octets);
    const kept_datagram added = {.frame = pinfo->num,
                                 .offset = place ? (uint32_t)(place - frame.at) : store->copies->len,
                                 .route = number_of(store, datagram->route),
                                 .length = (uint16_t)octets.len,
                                 .is_copied = !place,
                                 .is_cut = datagram->is_cut,
                                 .is_in_copy = datagram->is_in_copy};
    if (!place)
        g_ptr_array_add(store->copies, g_memdup2(octets.at, octets.len));
    g_array_append_val(store->datagrams, added);
}

void mcsec_store_visit_datagrams(const mcsec_store *store, const packet_info *pinfo,
                                 mcsec_datagram_taker visit, void *host)
{
    GArray *all = store->datagrams;
    MCSEC_EACH_OF_FRAME (i, all, pinfo->num) {
        const kept_datagram *entry = &g_array_index(all, kept_datagram, i);
        const mc_span octets = entry->is_copied
                                   ? mc_octets(store->copies->pdata[entry->offset], entry->length)
                                   : mc_head(mc_skip(octets_of_frame(pinfo), entry->offset), entry->length);
        visit(&(mcsec_datagram){octets,
                                &g_array_index(store->routes, mcsec_route, entry->route - 1),
                                {pinfo->num, pinfo->abs_ts},
                                entry->is_cut,
                                entry->is_in_copy},
              host);
    }
}

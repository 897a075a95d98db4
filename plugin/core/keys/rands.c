#include "keys/store.h"

bool mc_rands_add(mc_rands *rands, uint32_t key_id, mc_span octets, uint32_t frame)
{
    mc_rand *last = NULL;
    unsigned count = 0;
    for (mc_rand *known = g_hash_table_lookup(rands->by_id, GUINT_TO_POINTER(key_id)); known;
         known = known->next) {
        if (++count == MC_MAX_RANDS || mc_same(known->octets, octets))
            return false;
        last = known;
    }
    mc_rand *added = MC_NEW(rands->arena, mc_rand);
    *added = (mc_rand){NULL, key_id, frame, mc_copy(rands->arena, octets)};
    if (last)
        last->next = added;
    else
        g_hash_table_insert(rands->by_id, GUINT_TO_POINTER(key_id), added);
    if (mc_key_type_of(key_id) == MC_KEY_GMK)
        g_ptr_array_add(rands->of_groups, added);
    rands->count++;
    return true;
}

const mc_rand *mc_rands_of(const mc_rands *rands, uint32_t key_id)
{
    return g_hash_table_lookup(rands->by_id, GUINT_TO_POINTER(key_id));
}

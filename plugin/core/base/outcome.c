#include "base/outcome.h"

#include "base/codec.h"

G_STATIC_ASSERT(MC_VARIANT_COUNT <= 64);

const mc_term mc_statuses[MC_STATUS_COUNT] = {
    [MC_BAD] = {"bad", "Bad"},
    [MC_GOOD] = {"good", "Good"},
    [MC_UNVERIFIED] = {"unverified", "Unverified"},
    [MC_CLEAR] = {"clear", "Not protected"},
};

#define ROW(id, ...) [id] = {__VA_ARGS__},
const mc_reason_info mc_reasons[MC_REASON_COUNT] = {MC_REASONS(ROW)};
const mc_term mc_variant_terms[MC_VARIANT_COUNT] = {MC_VARIANTS(ROW)};
const mc_term mc_mistakes[MC_MISTAKE_COUNT] = {MC_MISTAKES(ROW)};
const mc_term mc_hints[MC_HINT_COUNT] = {MC_HINTS(ROW)};

mc_reason mc_worse(mc_reason first, mc_reason second)
{
    static const int rank[MC_STATUS_COUNT] = {[MC_UNVERIFIED] = 1, [MC_BAD] = 2};
    return rank[mc_reasons[second].status] > rank[mc_reasons[first].status] ? second : first;
}

mc_variants mc_base64_variants(unsigned forms)
{
    return (forms & MC_BASE64_URL_SAFE ? MC_VARIANT(BASE64_URL_SAFE) : 0) |
           (forms & MC_BASE64_UNPADDED ? MC_VARIANT(BASE64_UNPADDED) : 0);
}

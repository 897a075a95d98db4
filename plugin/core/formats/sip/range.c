#include "formats/sip/bodies.h"

bool mc_content_range_parse(mc_span text, mc_content_range *range)
{
    *range = (mc_content_range){0};
    uint64_t last = 0;
    if (!mc_equals_nocase(mc_next_word(&text), "bytes") ||
        !mc_parse_number(mc_trim(mc_split(&text, '-')), &range->offset) ||
        !mc_parse_number(mc_trim(mc_split(&text, '/')), &last) || last < range->offset || last >= INT64_MAX)
        return false;
    range->size = last - range->offset + 1;
    return mc_equals(mc_trim(text), "*") ||
           (mc_parse_number(mc_trim(text), &range->total) && last < range->total);
}

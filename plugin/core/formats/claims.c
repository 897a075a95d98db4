#include "formats/service.h"

const char *const mc_user_claims[MC_SERVICE_COUNT] = {"mcptt_id", "mcdata_id", "mcvideo_id"};

/* Takes the string at the front of `rest` off it. Absent if it does not end. */
static mc_span take_string(mc_span *rest)
{
    size_t end = 1;
    while (end < rest->len && rest->at[end] != '"')
        end += rest->at[end] == '\\' ? 2 : 1;
    const mc_span content = end < rest->len ? mc_skip(mc_head(*rest, end), 1) : MC_ABSENT;
    *rest = mc_skip(*rest, end + 1);
    return content;
}

mc_span mc_find_claim(mc_span claims, const char *name)
{
    for (int depth = 0; claims.len;) {
        const char c = claims.at[0];
        if (c != '"') {
            depth += (c == '{' || c == '[') - (c == '}' || c == ']');
            claims = mc_skip(claims, 1);
            continue;
        }
        const mc_span word = take_string(&claims);
        if (depth == 1 && mc_equals(word, name) && mc_starts(mc_trim(claims), ":"))
            return mc_trim(mc_skip(mc_trim(claims), 1));
    }
    return MC_ABSENT;
}

const char *mc_string_claim(mc_arena *arena, mc_span claims, const char *name)
{
    mc_span value = mc_find_claim(claims, name);
    value = mc_starts(value, "\"") ? take_string(&value) : MC_ABSENT;
    return value.len && !mc_find_char(value, '\\') ? mc_copy_text(arena, value) : NULL;
}

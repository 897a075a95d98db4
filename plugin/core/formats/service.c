#include "formats/service.h"

#include "formats/sip/headers.h"

const char *const mc_service_names[MC_SERVICE_COUNT] = {"MCPTT", "MCData", "MCVideo"};

mc_services mc_services_in(mc_span text)
{
    static const char *const words[MC_SERVICE_COUNT] = {"mcptt", "mcdata", "mcvideo"};
    mc_services found = 0;
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++)
        if (mc_find_nocase(text, words[service]))
            found |= (mc_services)(1 << service);
    return found;
}

/* All three sign with mcptt-signed+xml (TS 24.281 6.6.3.3.3, TS 24.282 6.5.3.3.3). */
mc_services mc_service_of_type(const char *name)
{
    return mc_ends_nocase(mc_str(name), "-signed+xml") ? 0 : mc_services_in(mc_str(name));
}

mc_services mc_services_asked(mc_span headers)
{
    mc_services asked = 0;
    for (mc_header header; mc_next_header(&headers, &header);)
        if (mc_ends_nocase(header.name, "-service") || mc_equals_nocase(header.name, "accept-contact") ||
            mc_equals_nocase(header.name, "a"))
            asked |= mc_services_in(header.value);
    return asked;
}

/* Feature tags stand after the address, whose host may well be named for a service. */
mc_services mc_services_of_message(mc_span headers, mc_services of_bodies)
{
    const mc_services asked = of_bodies | mc_services_asked(headers);
    mc_services offered = 0;
    for (mc_header header; !asked && mc_next_header(&headers, &header);) {
        const char *tags = header.id == MC_CONTACT ? mc_find_nocase(header.value, "+g.3gpp.") : NULL;
        if (tags)
            offered |= mc_services_in(mc_between(tags, mc_end(header.value)));
    }
    return asked | offered;
}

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

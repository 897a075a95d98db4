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

/* Feature tags stand after the address, whose host may well be named for a service. */
mc_services mc_services_of_message(mc_span headers, mc_services of_bodies)
{
    mc_services asked = of_bodies;
    mc_services offered = 0;
    for (mc_header header; mc_next_header(&headers, &header);) {
        const mc_span name = header.name;
        if (mc_ends_nocase(name, "-service") || mc_equals_nocase(name, "accept-contact") ||
            mc_equals_nocase(name, "a"))
            asked |= mc_services_in(header.value);
        const bool is_contact = mc_equals_nocase(name, "contact") || mc_equals_nocase(name, "m");
        const char *tags = is_contact ? mc_find_nocase(header.value, "+g.3gpp.") : NULL;
        if (tags)
            offered |= mc_services_in(mc_between(tags, mc_end(header.value)));
    }
    return asked ? asked : offered;
}

#include "base/plan.h"

#include "base/output.h"
#include "find/route.h"

#include <wsutil/inet_addr.h>

/* An IPv6 address needs brackets only if a port follows. */
static bool parse_address(mc_span text, mc_endpoint *endpoint)
{
    if (mcsec_parse_host(endpoint, mc_unwrap(text, '[', ']')))
        return true;
    const char *colon = g_strrstr_len(text.at, (gssize)text.len, ":");
    uint64_t port = 0;
    if (!colon || !mc_parse_number(mc_between(colon + 1, mc_end(text)), &port) || !port || port > UINT16_MAX)
        return false;
    endpoint->port = (uint16_t)port;
    return mcsec_parse_host(endpoint, mc_unwrap(mc_between(text.at, colon), '[', ']'));
}

static mc_role parse_role(mc_span word)
{
    static const mc_role roles[] = {MC_ROLE_CLIENT, MC_ROLE_SERVER, MC_ROLE_CORE};
    for (size_t i = 0; i < G_N_ELEMENTS(roles); i++)
        if (mc_equals(word, mc_role_names[roles[i]]))
            return roles[i];
    return MC_ROLE_UNKNOWN;
}

static const named_endpoint *find(const GArray *named, const mc_endpoint *endpoint, uint16_t port)
{
    MC_EACH_STRUCT (const named_endpoint, known, named)
        if (known->endpoint.port == port && mc_same_host(&known->endpoint, endpoint))
            return known;
    return NULL;
}

bool endpoints_add(GArray *named, const char *setting)
{
    named_endpoint added = {0};
    mc_span rest = mc_str(setting);
    const mc_span address = mc_trim(mc_split(&rest, '='));
    const mc_span name = rest.at ? mc_trim(mc_split(&rest, ',')) : MC_ABSENT;
    if (!name.len || !mc_is_text(name))
        return complain("--endpoint %s: write ADDRESS[:PORT]=NAME[,client|server|core]", setting);
    if (!parse_address(address, &added.endpoint))
        return complain("--endpoint %s: it does not begin with an IP address, such as 192.0.2.1, "
                        "192.0.2.1:5060 or [2001:db8::1]:5060",
                        setting);
    added.role = parse_role(mc_trim(rest));
    if (rest.at && added.role == MC_ROLE_UNKNOWN)
        return complain("--endpoint %s: the role is client, server or core", setting);
    if (find(named, &added.endpoint, added.endpoint.port))
        return complain("--endpoint %s: that address has a name already", setting);
    added.name = g_strndup(name.at, name.len);
    g_array_append_val(named, added);
    return true;
}

const char *endpoint_address(mc_arena *arena, const mc_endpoint *endpoint)
{
    if (!endpoint->size)
        return NULL;
    char *text = mc_alloc(arena, WS_INET6_ADDRSTRLEN);
    return endpoint->size == sizeof(ws_in4_addr) ? ws_inet_ntop4(endpoint->octets, text, WS_INET6_ADDRSTRLEN)
                                                 : ws_inet_ntop6(endpoint->octets, text, WS_INET6_ADDRSTRLEN);
}

static const named_endpoint *find_best(const GArray *named, const mc_endpoint *endpoint)
{
    const named_endpoint *known = find(named, endpoint, endpoint->port);
    return known ? known : find(named, endpoint, 0);
}

const char *endpoint_label(mc_arena *arena, const GArray *named, const mc_endpoint *endpoint)
{
    if (!endpoint->size)
        return UNKNOWN_ENDPOINT;
    const named_endpoint *known = find_best(named, endpoint);
    return known ? known->name : endpoint_address(arena, endpoint);
}

mc_role endpoint_given_role(const GArray *named, const mc_endpoint *endpoint)
{
    const named_endpoint *known = find_best(named, endpoint);
    return known ? known->role : MC_ROLE_UNKNOWN;
}

static bool parse_name(const options *given, const char *text, device *parsed)
{
    name_search search = {.typed = mc_str(text)};
    MC_EACH_STRUCT (const named_endpoint, known, given->endpoints) {
        if (strcmp(known->name, text) == 0) {
            *parsed = (device){.name = known->name};
            return true;
        }
        nearest_offer(&search, known->name);
    }
    if (search.name)
        return complain("\"%s\" is neither an IP address nor the name of an endpoint; the nearest is \"%s\"",
                        text, search.name);
    return complain("\"%s\" is not an IP address, and no endpoint has been given a name", text);
}

bool device_parse(options *given, const char *text, device *parsed)
{
    mc_endpoint address = {0};
    if (!parse_address(mc_trim(mc_str(text)), &address))
        return parse_name(given, text, parsed);
    if (address.port && !find(given->endpoints, &address, address.port)) {
        const char *host = endpoint_address(given->arena, &address);
        const named_endpoint added = {
            address, endpoint_given_role(given->endpoints, &address),
            g_strdup_printf(strchr(host, ':') ? "[%s]:%u" : "%s:%u", host, address.port)};
        g_array_append_val(given->endpoints, added);
    }
    *parsed = (device){endpoint_label(given->arena, given->endpoints, &address),
                       address.port ? (mc_endpoint){0} : address};
    return true;
}

static bool has_endpoint(const options *given, const mc_endpoint *host, const char *name)
{
    MC_EACH_STRUCT (const named_endpoint, known, given->endpoints)
        if (mc_same_host(&known->endpoint, host) && strcmp(known->name, name) == 0)
            return true;
    return false;
}

bool device_has_label(const options *given, const device *one, const char *label)
{
    return strcmp(one->name, label) == 0 || (one->host.size && has_endpoint(given, &one->host, label));
}

bool device_may_have_label(const options *given, const device *one, const char *label)
{
    mc_endpoint host = {0};
    return mcsec_parse_host(&host, mc_str(label)) && has_endpoint(given, &host, one->name);
}

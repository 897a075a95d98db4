#include "find/route.h"

enum {
    SIP_PORT = 5060,
    SIPS_PORT = 5061,
};

mcsec_host mcsec_host_from_octets(mc_span octets)
{
    mcsec_host host = {0};
    if (octets.len == 4 || octets.len == sizeof host.octets) {
        host.size = (uint8_t)octets.len;
        memcpy(host.octets, octets.at, octets.len);
    }
    return host;
}

mcsec_host mcsec_host_of(const address *from)
{
    const bool is_ip = from->type == AT_IPv4 || from->type == AT_IPv6;
    return mcsec_host_from_octets(is_ip ? mc_octets(from->data, (size_t)from->len) : MC_ABSENT);
}

address mcsec_address_of(const mcsec_host *host)
{
    address made = ADDRESS_INIT_NONE;
    if (host->size)
        set_address(&made, host->size == 4 ? AT_IPv4 : AT_IPv6, host->size, host->octets);
    return made;
}

mcsec_route mcsec_reverse(const mcsec_route *route)
{
    return (mcsec_route){route->destination, route->source, route->transport};
}

static const port_type port_types[] = {[MCSEC_OVER_OTHER] = PT_NONE,
                                       [MCSEC_OVER_UDP] = PT_UDP,
                                       [MCSEC_OVER_TCP] = PT_TCP,
                                       [MCSEC_OVER_SCTP] = PT_SCTP};

mcsec_route mcsec_route_of(const packet_info *pinfo)
{
    mcsec_route route = {{mcsec_host_of(&pinfo->src), (uint16_t)pinfo->srcport},
                         {mcsec_host_of(&pinfo->dst), (uint16_t)pinfo->destport},
                         MCSEC_OVER_SCTP};
    while (route.transport && port_types[route.transport] != pinfo->ptype)
        route.transport--;
    return route;
}

void mcsec_set_route(packet_info *pinfo, const mcsec_route *route)
{
    pinfo->net_src = pinfo->src = mcsec_address_of(&route->source.host);
    pinfo->net_dst = pinfo->dst = mcsec_address_of(&route->destination.host);
    pinfo->srcport = route->source.port;
    pinfo->destport = route->destination.port;
    pinfo->ptype = port_types[route->transport];
}

mcsec_place mcsec_place_of_host(const mcsec_host *host)
{
    uint64_t halves[2];
    G_STATIC_ASSERT(sizeof halves == sizeof host->octets);
    memcpy(halves, host->octets, sizeof halves);
    return mc_mix(mc_mix(host->size + 1U, halves[0]), halves[1]);
}

mcsec_place mcsec_place_of_end(const mcsec_end *end)
{
    return mc_mix(mcsec_place_of_host(&end->host), end->port + 1U);
}

mcsec_place mcsec_place_of_pair(const mcsec_route *route)
{
    return mcsec_place_of_host(&route->source.host) + mcsec_place_of_host(&route->destination.host);
}

mcsec_place mcsec_place_of_conversation(const mcsec_route *route)
{
    return mcsec_place_of_end(&route->source) + mcsec_place_of_end(&route->destination);
}

mcsec_place mcsec_place_of_listener(const mcsec_end *end)
{
    return mc_mix(mcsec_place_of_end(end), 1);
}

uint64_t mcsec_hash_route(const mcsec_route *route)
{
    return mc_mix(mc_mix(route->transport, mcsec_place_of_end(&route->source)),
                  mcsec_place_of_end(&route->destination));
}

static const char *protocol_on(dissector_table_t ports, uint16_t port)
{
    dissector_handle_t handle = ports ? dissector_get_uint_handle(ports, port) : NULL;
    const int protocol = handle ? dissector_handle_get_protocol_index(handle) : -1;
    return protocol == -1 ? "" : proto_get_protocol_filter_name(protocol);
}

static dissector_table_t ports_of(mcsec_transport transport)
{
    static const char *const names[] = {
        [MCSEC_OVER_UDP] = "udp.port", [MCSEC_OVER_TCP] = "tcp.port", [MCSEC_OVER_SCTP] = "sctp.port"};
    return names[transport] ? find_dissector_table(names[transport]) : NULL;
}

static bool is_assigned_to_sip(uint16_t port, mcsec_transport transport)
{
    return port == SIP_PORT || port == SIPS_PORT ||
           strcmp(protocol_on(ports_of(transport), port), "sip") == 0 ||
           strcmp(protocol_on(find_dissector_table("tls.port"), port), "sip") == 0;
}

mcsec_suspicion mcsec_at_end(const mcsec_end *end, mcsec_transport transport)
{
    return (mcsec_suspicion){is_assigned_to_sip(end->port, transport), {mcsec_place_of_end(end)}};
}

mcsec_suspicion mcsec_at_either_end(const mcsec_route *route)
{
    mcsec_suspicion where = mcsec_at_end(&route->source, route->transport);
    where.is_certain = where.is_certain || is_assigned_to_sip(route->destination.port, route->transport);
    where.places[1] = mcsec_place_of_end(&route->destination);
    return where;
}

mcsec_suspicion mcsec_at_listener(const mcsec_route *route)
{
    return (mcsec_suspicion){mcsec_at_either_end(route).is_certain,
                             {mcsec_place_of_listener(&route->source),
                              mcsec_place_of_listener(&route->destination),
                              mcsec_place_of_conversation(route)}};
}

mcsec_suspicion mcsec_in_conversation(const mcsec_route *route)
{
    return (mcsec_suspicion){.places = {mcsec_place_of_conversation(route)}};
}

mcsec_suspicion mcsec_at_either_host(const mcsec_route *route)
{
    return (mcsec_suspicion){.places = {mcsec_place_of_host(&route->source.host),
                                        mcsec_place_of_host(&route->destination.host),
                                        mcsec_place_of_pair(route)}};
}

mcsec_suspicion mcsec_between_hosts(const mcsec_route *route)
{
    return (mcsec_suspicion){.places = {mcsec_place_of_pair(route)}};
}

static bool is_port_of_other(dissector_table_t ports, uint16_t port)
{
    static const char *const carriers[] = {"sip", "http", "http2",   "websocket",
                                           "tls", "dtls", "sigcomp", NULL};
    if (!ports || !dissector_is_uint_changed(ports, port))
        return false;
    const char *protocol = protocol_on(ports, port);
    return !g_strv_contains(carriers, protocol) && !g_str_has_prefix(protocol, "hep");
}

bool mcsec_is_decoded_as_other(const mcsec_route *route)
{
    dissector_table_t ports = ports_of(route->transport);
    return is_port_of_other(ports, route->source.port) || is_port_of_other(ports, route->destination.port);
}

bool mcsec_may_be_tunnel(const mcsec_route *route)
{
    static const char *const plain[] = {"", "sip", "rtp", "rtcp", "srtcp", NULL};
    dissector_table_t ports = ports_of(route->transport);
    return !g_strv_contains(plain, protocol_on(ports, route->source.port)) ||
           !g_strv_contains(plain, protocol_on(ports, route->destination.port));
}

#include "find/route.h"

#include <wsutil/inet_addr.h>

enum {
    SIP_PORT = 5060,
    SIPS_PORT = 5061,
};

void mcsec_set_host(mc_endpoint *end, mc_span octets)
{
    *end = (mc_endpoint){.port = end->port};
    if (octets.len == 4 || octets.len == sizeof end->octets)
        memcpy(end->octets, octets.at, end->size = (uint8_t)octets.len);
}

void mcsec_take_host(mc_endpoint *end, const address *from)
{
    const bool is_ip = from->type == AT_IPv4 || from->type == AT_IPv6;
    mcsec_set_host(end, is_ip ? mc_octets(from->data, (size_t)from->len) : MC_ABSENT);
}

bool mcsec_parse_host(mc_endpoint *end, mc_span text)
{
    g_autofree char *name = g_strndup(text.len ? text.at : "", text.len);
    ws_in4_addr four;
    ws_in6_addr six;
    if (ws_inet_pton4(name, &four))
        mcsec_set_host(end, mc_octets(&four, sizeof four));
    else
        mcsec_set_host(end, ws_inet_pton6(name, &six) ? mc_octets(&six, sizeof six) : MC_ABSENT);
    return end->size != 0;
}

address mcsec_address_of(const mc_endpoint *end)
{
    address made = ADDRESS_INIT_NONE;
    if (end->size)
        set_address(&made, end->size == 4 ? AT_IPv4 : AT_IPv6, end->size, end->octets);
    return made;
}

static const port_type port_types[] = {[MCSEC_OVER_OTHER] = PT_NONE,
                                       [MCSEC_OVER_UDP] = PT_UDP,
                                       [MCSEC_OVER_TCP] = PT_TCP,
                                       [MCSEC_OVER_SCTP] = PT_SCTP};

mcsec_route mcsec_route_of(const packet_info *pinfo)
{
    mcsec_route route = {
        {.port = (uint16_t)pinfo->srcport}, {.port = (uint16_t)pinfo->destport}, MCSEC_OVER_SCTP};
    mcsec_take_host(&route.source, &pinfo->src);
    mcsec_take_host(&route.destination, &pinfo->dst);
    while (route.transport && port_types[route.transport] != pinfo->ptype)
        route.transport--;
    return route;
}

void mcsec_set_route(packet_info *pinfo, const mcsec_route *route)
{
    pinfo->net_src = pinfo->src = mcsec_address_of(&route->source);
    pinfo->net_dst = pinfo->dst = mcsec_address_of(&route->destination);
    pinfo->srcport = route->source.port;
    pinfo->destport = route->destination.port;
    pinfo->ptype = port_types[route->transport];
}

mcsec_place mcsec_place_of_pair(const mcsec_route *route)
{
    return mc_hash_host(&route->source) + mc_hash_host(&route->destination);
}

mcsec_place mcsec_place_of_conversation(const mcsec_route *route)
{
    return mc_hash_endpoint(&route->source) + mc_hash_endpoint(&route->destination);
}

mcsec_place mcsec_place_of_listener(const mc_endpoint *end)
{
    return mc_mix(mc_hash_endpoint(end), 1);
}

uint64_t mcsec_hash_route(const mcsec_route *route)
{
    return mc_mix(mc_hash_ports(&route->source, &route->destination), route->transport);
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

mcsec_suspicion mcsec_at_end(const mc_endpoint *end, mcsec_transport transport)
{
    return (mcsec_suspicion){is_assigned_to_sip(end->port, transport), {mc_hash_endpoint(end)}, false};
}

mcsec_suspicion mcsec_at_either_end(const mcsec_route *route)
{
    mcsec_suspicion where = mcsec_at_end(&route->source, route->transport);
    where.is_certain = where.is_certain || is_assigned_to_sip(route->destination.port, route->transport);
    where.places[1] = mc_hash_endpoint(&route->destination);
    return where;
}

mcsec_suspicion mcsec_at_listener(const mcsec_route *route)
{
    return (mcsec_suspicion){mcsec_at_either_end(route).is_certain,
                             {mcsec_place_of_listener(&route->source),
                              mcsec_place_of_listener(&route->destination),
                              mcsec_place_of_conversation(route)},
                             false};
}

mcsec_suspicion mcsec_in_conversation(const mcsec_route *route)
{
    return (mcsec_suspicion){.places = {mcsec_place_of_conversation(route)}};
}

mcsec_suspicion mcsec_at_either_host(const mcsec_route *route)
{
    return (mcsec_suspicion){.places = {mc_hash_host(&route->source), mc_hash_host(&route->destination),
                                        mcsec_place_of_pair(route)}};
}

static bool is_port_of_other(dissector_table_t ports, uint16_t port)
{
    static const char *const carriers[] = {"sip",  "http",    "http2", "websocket", "tls",
                                           "dtls", "sigcomp", "msrp",  NULL};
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

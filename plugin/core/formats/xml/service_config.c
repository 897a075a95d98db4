#include "formats/xml/service_config.h"

#include "formats/xml/document.h"
#include "formats/xml/sensitive.h"

static const xmlNode *find(const xmlNode *element, const char *name)
{
    const xmlNode *found = mc_is_element(element, NULL, name) ? element : NULL;
    for (xmlNode *child = mc_element_from(element->children); child && !found;
         child = mc_element_from(child->next))
        found = find(child, name);
    return found;
}

const char *const mc_protection_names[MC_PROTECTION_COUNT] = {
    "confidentiality", "integrity", "between-servers", "media", "control", "control-between-servers"};

typedef struct {
    mc_arena *arena;
    bool has_odd_value;
} reading;

/* Each switch is on unless it says otherwise. */
static mc_protections read_switch(reading *in, const xmlNode *parent, const char *name, mc_protections bit)
{
    const xmlNode *element = parent ? find(parent, name) : NULL;
    bool is_on = true;
    if (!element || mc_parse_boolean(mc_copy_text(in->arena, mc_text(in->arena, element)), &is_on))
        return is_on ? bit : 0;
    in->has_odd_value = true;
    return bit;
}

static void demand(mc_services services, bool binds_servers, bool *is_required, mc_services *spared,
                   mc_services *servers_spared)
{
    if (!*is_required)
        *spared = MC_ALL_SERVICES;
    *servers_spared = binds_servers ? *servers_spared & ~services : *servers_spared | (*spared & services);
    *spared &= (mc_services)~services;
    *is_required = true;
}

mc_services mc_must_encrypt(const mc_requirements *required, bool has_client)
{
    const mc_services spared =
        required->spares_confidentiality | (has_client ? 0 : required->spares_servers_confidentiality);
    return required->confidentiality ? MC_ALL_SERVICES & ~spared : 0;
}

mc_services mc_must_sign(const mc_requirements *required, bool has_client)
{
    const mc_services spared =
        required->spares_integrity | (has_client ? 0 : required->spares_servers_integrity);
    return required->integrity ? MC_ALL_SERVICES & ~spared : 0;
}

void mc_require(mc_requirements *required, mc_services services, mc_protections on)
{
    if (on & MC_PROTECT_CONFIDENTIALITY)
        demand(services, on & MC_PROTECT_SERVERS, &required->confidentiality,
               &required->spares_confidentiality, &required->spares_servers_confidentiality);
    if (on & MC_PROTECT_INTEGRITY)
        demand(services, on & MC_PROTECT_SERVERS, &required->integrity, &required->spares_integrity,
               &required->spares_servers_integrity);
}

static mc_span space_of(const xmlNode *element)
{
    return mc_str(element->ns ? (const char *)element->ns->href : NULL);
}

static mc_protections read_signalling(reading *in, const xmlNode *root)
{
    const xmlNode *protection = find(root, "signalling-protection");
    const mc_protections on =
        read_switch(in, protection, "confidentiality-protection", MC_PROTECT_CONFIDENTIALITY) |
        read_switch(in, protection, "integrity-protection", MC_PROTECT_INTEGRITY);
    const mc_protections servers = read_switch(in, root, "allow-signalling-protection", MC_PROTECT_SERVERS);
    return on ? on | servers : 0;
}

/* TS 24.484 8.4.2.6, 9.4.2.6 and 10.4.2.6; TS 24.481 7.2.8 */
static const struct {
    const char *servers_control;
    const char *media;
    const char *control;
} switch_names[MC_SERVICE_COUNT] = {
    [MC_SERVICE_MCPTT] = {"allow-floor-control-protection", "protect-media",
                          "protect-floor-control-signalling"},
    [MC_SERVICE_MCDATA] = {NULL, "mcdata-protect-media", "mcdata-protect-transmission-control"},
    [MC_SERVICE_MCVIDEO] = {"allow-transmission-control-protection", "mcvideo-protect-media",
                            "mcvideo-protect-transmission-control"},
};

static void add_configuration(reading *in, const xmlNode *root, mc_switch_list *found)
{
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++) {
        const char *control = switch_names[service].servers_control;
        if (mc_services_in(space_of(root)) >> service & 1)
            MC_ADD(in->arena, *found, mc_switches, .service = service,
                   .on = read_signalling(in, root) |
                         (control ? read_switch(in, root, control, MC_PROTECT_SERVERS_CONTROL) : 0));
    }
}

/* Those that it says it supports, or has a switch for. If it shows none, it may be for any. */
static mc_services services_of_group(const xmlNode *group)
{
    mc_services services = 0;
    const xmlNode *supported = mc_child(group, "supported-services");
    for (const xmlNode *one = supported ? mc_element_from(supported->children) : NULL; one;
         one = mc_element_from(one->next))
        services |= mc_services_in(mc_attribute(one, "enabler"));
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++)
        if (find(group, switch_names[service].media) || find(group, switch_names[service].control))
            services |= (mc_services)(1 << service);
    return services ? services : MC_ALL_SERVICES;
}

/* A temporary group's switches stand within the documents of its constituents too, and are not theirs. */
static mc_protections read_group_switch(reading *in, const xmlNode *group, const char *name,
                                        mc_protections bit)
{
    return read_switch(in, mc_child(group, name), name, bit);
}

static void add_group(reading *in, const xmlNode *group, mc_switch_list *found)
{
    const char *id = mc_copy_text_or_null(in->arena, mc_trim(mc_attribute(group, "uri")));
    const mc_services services = services_of_group(group);
    for (mc_service service = 0; id && service < MC_SERVICE_COUNT; service++) {
        const mc_protections on =
            read_group_switch(in, group, switch_names[service].media, MC_PROTECT_MEDIA) |
            read_group_switch(in, group, switch_names[service].control, MC_PROTECT_CONTROL);
        MC_ADD(in->arena, *found, mc_switches, NULL, service, id, services >> service & 1 ? on : 0);
    }
}

/* A group document may stand in the answer to a POST (TS 24.481 6.3.16). One in a request is only a wish. */
void mc_find_switches(mc_arena *arena, const xmlNode *element, mc_switch_list *found)
{
    reading in = {arena, false};
    if (mc_is_element(element, NULL, "service-configuration-info"))
        add_configuration(&in, element, found);
    else if (mc_is_element(element, NULL, "list-service"))
        add_group(&in, element, found);
    else if (!mc_is_element(element, NULL, "request"))
        MC_EACH_ELEMENT (child, element)
            mc_find_switches(arena, child, found);
}

static const char *read_configuration(mc_arena *arena, const xmlNode *root, mc_requirements *required)
{
    const mc_span space = space_of(root);
    if (!find(root, "signalling-protection") && !mc_find(space, mc_str("ServiceConfig")) &&
        !find(root, "service-configuration-info"))
        return "it is not a service configuration document";
    reading in = {arena, false};
    const mc_protections on = read_signalling(&in, root);
    if (in.has_odd_value)
        return "a protection switch is neither true nor false";
    const mc_services services = mc_services_in(space) ? mc_services_in(space) : MC_ALL_SERVICES;
    mc_require(required, services, on);
    required->settled_signalling |= services;
    return NULL;
}

const char *mc_service_config_parse(mc_span octets, mc_requirements *required)
{
    mc_parsing parsing = {.arena = mc_arena_new(), .parser = mc_xml_parser_new()};
    mc_fault fault;
    const mc_document *document = mc_parse_document(&parsing, octets, MC_ABSENT, &fault);
    const char *cause = document ? read_configuration(parsing.arena, document->root, required)
                                 : "it is not well-formed XML without a DOCTYPE";
    mc_xml_parser_free(parsing.parser);
    mc_arena_free(parsing.arena);
    return cause;
}

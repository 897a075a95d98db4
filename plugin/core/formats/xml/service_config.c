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

/* Each switch is on unless it says otherwise. */
static bool read_switch(mc_arena *arena, const xmlNode *parent, const char *name, bool *is_on)
{
    const xmlNode *element = parent ? find(parent, name) : NULL;
    *is_on = true;
    return !element || mc_parse_boolean(mc_copy_text(arena, mc_text(arena, element)), is_on);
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

static const char *read_configuration(mc_arena *arena, const xmlNode *root, mc_requirements *required)
{
    const xmlNode *protection = find(root, "signalling-protection");
    const mc_span space = mc_str(root->ns ? (const char *)root->ns->href : NULL);
    if (!protection && !mc_find(space, mc_str("ServiceConfig")) && !find(root, "service-configuration-info"))
        return "it is not a service configuration document";
    bool confidentiality = true;
    bool integrity = true;
    bool binds_servers = true;
    if (!read_switch(arena, protection, "confidentiality-protection", &confidentiality) ||
        !read_switch(arena, protection, "integrity-protection", &integrity) ||
        !read_switch(arena, root, "allow-signalling-protection", &binds_servers))
        return "a protection switch is neither true nor false";
    const mc_services services = mc_services_in(space) ? mc_services_in(space) : MC_ALL_SERVICES;
    if (confidentiality)
        demand(services, binds_servers, &required->confidentiality, &required->spares_confidentiality,
               &required->spares_servers_confidentiality);
    if (integrity)
        demand(services, binds_servers, &required->integrity, &required->spares_integrity,
               &required->spares_servers_integrity);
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

#include "formats/xml/sensitive.h"

#include "base/codec.h"

#define MUST(element, kind) \
    { \
        element, NULL, NULL, MC_VALUE_##kind, MC_MUST_ENCRYPT \
    }
#define MAY(element, kind) \
    { \
        element, NULL, NULL, MC_VALUE_##kind, MC_MAY_ENCRYPT \
    }

#define FREE(element, kind) \
    { \
        element, NULL, NULL, MC_VALUE_##kind, MC_NEED_NOT_ENCRYPT \
    }

/* The first row that fits counts. */
static const mc_field elements[] = {
    /* TS 24.282 D.1.3 and TS 24.281 F.1.3 list fewer than TS 24.379 F.1.3. */
    {"emergency-ind", NULL, "datainfo", MC_VALUE_EMERGENCY, MC_NEED_NOT_ENCRYPT},
    {"imminentperil-ind", NULL, "datainfo", MC_VALUE_IMMINENT_PERIL, MC_NEED_NOT_ENCRYPT},
    {"called-functional-alias-URI", NULL, "videoinfo", MC_VALUE_FUNCTIONAL_ALIAS, MC_MAY_ENCRYPT},
    MUST("request-uri", REQUEST_URI),
    MUST("calling-user-id", CALLING_USER_ID),
    MUST("called-party-id", CALLED_PARTY_ID),
    MUST("calling-group-id", GROUP_ID),
    MUST("client-id", CLIENT_ID),
    MUST("access-token", ACCESS_TOKEN),
    MUST("originated-by", ORIGINATED_BY),
    MUST("functional-alias-URI", FUNCTIONAL_ALIAS),
    MUST("called-functional-alias-URI", FUNCTIONAL_ALIAS),
    MUST("non-acknowledged-user", USER_ID),
    MUST("partner-mcptt-id", USER_ID),
    MUST("partner-mcdata-id", USER_ID),
    MUST("partner-mcvideo-id", USER_ID),
    MUST("emergency-ind", EMERGENCY),
    MUST("alert-ind", ALERT),
    MUST("imminentperil-ind", IMMINENT_PERIL),
    MAY("associated-group-id", GROUP_ID), /* the prose gives it an encrypted form, and the schema none */
    MAY("location-of-functional-alias-URI", FUNCTIONAL_ALIAS),
    /* These can be encrypted, but are not among the sensitive data of TS 24.379 4.8 and its twins. */
    FREE("controller-psi", CONTROLLER_PSI),
    FREE("multiple-devices-ind", OTHER),
    FREE("group-geo-area-ind", OTHER),
    FREE("migration-auth-result", OTHER),
    FREE("migration-autho-result", OTHER), /* as the schema spells it */
    FREE("alert-ind-rcvd", OTHER),
    FREE("emergency-ind-rcvd", OTHER),
    FREE("remotely-initiated-call-request-ind", OTHER),
    FREE("video-pull-url", OTHER),
    {"required", NULL, "info", MC_VALUE_OTHER, MC_NEED_NOT_ENCRYPT},
    /* TS 24.379 F.3.3 */
    MUST("latitude", LATITUDE),
    MUST("longitude", LONGITUDE),
    MUST("altitude", ALTITUDE),
    MUST("horizontalaccuracy", LOCATION_DETAIL),
    MUST("verticalaccuracy", LOCATION_DETAIL),
    MUST("CurrentServingEcgi", CELL),
    MUST("NeighbouringEcgi", CELL),
    MUST("MbmsSaId", LOCATION_DETAIL),
    MUST("MbsfnArea", LOCATION_DETAIL),
    MAY("CurrentServingNcgi", CELL),
    MAY("CL_NeighbouringNcgi", CELL),
    MAY("CL_5GMbsfsaArea", LOCATION_DETAIL),
    MAY("CL_BearingAndSpeed", LOCATION_DETAIL),
    /* These bodies carry IDs but have no syntax for encrypting them. */
    {"group", NULL, "command-list", MC_VALUE_GROUP_ID, MC_MAY_ENCRYPT},
    {"group", NULL, "regroup", MC_VALUE_GROUP_ID, MC_MAY_ENCRYPT},
    {"group", NULL, "usage-info", MC_VALUE_GROUP_ID, MC_MAY_ENCRYPT},
    {"user", NULL, "regroup", MC_VALUE_USER_ID, MC_MAY_ENCRYPT},
    {"user-id", NULL, "-request", MC_VALUE_USER_ID, MC_MAY_ENCRYPT},
    MAY("binding-fa-uri", FUNCTIONAL_ALIAS),
    MAY("unbinding-fa-uri", FUNCTIONAL_ALIAS),
    MAY("forwarded-by-functional-alias", FUNCTIONAL_ALIAS),
    MAY("FunctionalAlias", FUNCTIONAL_ALIAS),
    MAY("functional-alias", FUNCTIONAL_ALIAS),
    MAY("forwarded-by-mcptt-id", USER_ID),
    MAY("forwarding-target-id", USER_ID),
    MAY("forwarding-target-orig-id", USER_ID),
    MAY("preconfigured-group-id", GROUP_ID),
    {"uri-entry", NULL, "info", MC_VALUE_USER_ID, MC_MAY_ENCRYPT},
    MAY("regroup-uri", GROUP_ID),
    MAY("preconfigured-group", GROUP_ID),
};

/* TS 24.379 4.8 */
static const mc_field attributes[] = {
    {"presence", "entity", NULL, MC_VALUE_ENTITY, MC_MUST_ENCRYPT},
    {"tuple", "id", "presence", MC_VALUE_OTHER, MC_MUST_ENCRYPT},
    {"affiliation", "group", NULL, MC_VALUE_GROUP_ID, MC_MUST_ENCRYPT},
    {"affiliation", "client", NULL, MC_VALUE_CLIENT_ID, MC_MUST_ENCRYPT},
    {"functionalAlias", "functionalAliasID", NULL, MC_VALUE_FUNCTIONAL_ALIAS, MC_MUST_ENCRYPT},
    {"functionalAlias", "user", NULL, MC_VALUE_USER_ID, MC_MUST_ENCRYPT},
    {"entry", "uri", "resource-lists", MC_VALUE_LIST_ENTRY, MC_MUST_ENCRYPT},
    {"document", "sel", "xcap-diff", MC_VALUE_LIST_ENTRY, MC_MUST_ENCRYPT},
    {"element", "sel", "xcap-diff", MC_VALUE_LIST_ENTRY, MC_MUST_ENCRYPT},
    {"attribute", "sel", "xcap-diff", MC_VALUE_LIST_ENTRY, MC_MUST_ENCRYPT},
    {"user", "entity", "conference-info", MC_VALUE_USER_ID, MC_MUST_ENCRYPT},
    {"conference-info", "entity", NULL, MC_VALUE_GROUP_ID, MC_MAY_ENCRYPT},
};

static const char *without_service(const char *name)
{
    static const char *const services[] = {"mcptt-", "mcdata-", "mcvideo-"};
    for (size_t i = 0; name[0] == 'm' && i < G_N_ELEMENTS(services); i++)
        if (strncmp(name, services[i], strlen(services[i])) == 0)
            return name + strlen(services[i]);
    return name;
}

const mc_field *mc_find_field(const char *root, const char *element, const char *attribute)
{
    const mc_field *table = attribute ? attributes : elements;
    const size_t count = attribute ? G_N_ELEMENTS(attributes) : G_N_ELEMENTS(elements);
    element = without_service(element);
    for (const mc_field *field = table; field < table + count; field++)
        if (field->element[0] == element[0] && field->element[1] == element[1] &&
            strcmp(field->element, element) == 0 &&
            (!attribute || strcmp(field->attribute, attribute) == 0) &&
            (!field->root || mc_ends_nocase(mc_str(root), field->root)))
            return field;
    return NULL;
}

/* In a subscription to documents the entries are paths, which may name a group or a user. */
static const mc_field *narrow_path(mc_span *path)
{
    static const mc_field group = {"entry", "uri", NULL, MC_VALUE_GROUP_ID, MC_MUST_ENCRYPT};
    static const mc_field user = {"entry", "uri", NULL, MC_VALUE_USER_ID, MC_MUST_ENCRYPT};
    for (mc_span rest = *path, before = MC_ABSENT; rest.at; before = *path) {
        *path = mc_split(&rest, '/');
        if (mc_starts_nocase(*path, "sip:") || mc_starts_nocase(*path, "sip%3a"))
            return mc_equals(before, "byGroupID") ? &group : &user;
    }
    return NULL;
}

const mc_field *mc_narrow_field(const mc_field *field, mc_span *value)
{
    static const mc_field opaque_tuple = {"tuple", "id", "presence", MC_VALUE_OTHER, MC_NEED_NOT_ENCRYPT};
    /* It is a client ID or an MCPTT ID (TS 24.379 9.3.1.2), but the examples have a mere label. */
    if (field->attribute && strcmp(field->element, "tuple") == 0)
        return mc_find_char(*value, ':') ? field : &opaque_tuple;
    if (field->kind != MC_VALUE_LIST_ENTRY)
        return field;
    mc_span uri = *value = mc_split(value, '?');
    const bool is_path = mc_find_char(mc_split(&uri, ':'), '/') || mc_starts_nocase(*value, "http") ||
                         g_strcmp0(field->attribute, "sel") == 0;
    return is_path ? narrow_path(value) : field;
}

bool mc_parse_boolean(const char *text, bool *value)
{
    const mc_span word = mc_str(text);
    *value = mc_equals_nocase(word, "true") || mc_equals(word, "1");
    return *value || mc_equals_nocase(word, "false") || mc_equals(word, "0");
}

const char *mc_format_degrees(mc_arena *arena, double degrees)
{
    return g_ascii_formatd(mc_alloc(arena, G_ASCII_DTOSTR_BUF_SIZE), G_ASCII_DTOSTR_BUF_SIZE, "%.5f",
                           degrees);
}

bool mc_parse_coordinate(mc_value_kind kind, const char *text, double *value)
{
    uint64_t code = 0;
    /* The schema allows a minus sign in an altitude (TS 24.379 F.3.2), where TS 23.032 has a sign bit. */
    if (kind == MC_VALUE_ALTITUDE && text[0] == '-' && mc_parse_number(mc_str(text + 1), &code)) {
        *value = -(double)code;
        return code <= 1 << 15;
    }
    return mc_parse_number(mc_str(text), &code) && mc_decode_coordinate(kind, code, value);
}

bool mc_decode_coordinate(mc_value_kind kind, uint64_t code, double *value)
{
    const uint64_t sign = kind == MC_VALUE_ALTITUDE ? 1 << 15 : 1 << 23;
    if (code >= 2 * sign)
        return false;
    const double magnitude = (double)(code & (sign - 1));
    if (kind == MC_VALUE_LONGITUDE)
        *value = (code & sign ? magnitude - (double)sign : magnitude) * 360 / (1 << 24);
    else
        *value = (code & sign ? -magnitude : magnitude) * (kind == MC_VALUE_LATITUDE ? 90.0 / (1 << 23) : 1);
    return true;
}

char *mc_token_claims(const char *token)
{
    mc_span rest = mc_str(token);
    mc_split(&rest, '.');
    const mc_span payload = mc_split(&rest, '.');
    size_t len = payload.len;
    g_autofree char *claims = g_malloc0(len + 1);
    if (!rest.at || !mc_base64_into(payload, (uint8_t *)claims, &len, NULL))
        return NULL;
    const mc_span text = mc_octets(claims, len);
    return mc_is_text(text) && mc_starts(mc_trim(text), "{") ? g_steal_pointer(&claims) : NULL;
}

#include "base/output.h"
#include "formats/xml/document.h"
#include "formats/xml/libxml_compat.h"
#include "read/schemas/schemas.h"

enum {
    MAX_FAULTS = 8,     /* of one element and all within it */
    MAX_MESSAGE = 2000, /* libxml2 cuts much longer ones, perhaps within a value */
    MAX_TOLD = 10,      /* namespaces without a schema */
};

/* Those of libxml2's messages that hold only names. The others may quote a value, and so a token or a key. */
static bool quotes_no_value(int code)
{
    return code == XML_SCHEMAV_ELEMENT_CONTENT || code == XML_SCHEMAV_CVC_ELT_1 ||
           code == XML_SCHEMAV_CVC_TYPE_3_1_1 || code == XML_SCHEMAV_CVC_TYPE_3_1_2 ||
           (code >= XML_SCHEMAV_CVC_COMPLEX_TYPE_2_1 && code <= XML_SCHEMAV_CVC_COMPLEX_TYPE_2_4) ||
           code == XML_SCHEMAV_CVC_COMPLEX_TYPE_3_2_1 || code == XML_SCHEMAV_CVC_COMPLEX_TYPE_3_2_2 ||
           code == XML_SCHEMAV_CVC_COMPLEX_TYPE_4;
}

static const char *without_namespaces(mc_arena *arena, mc_span text)
{
    GString *out = g_string_new(NULL);
    for (; text.at; mc_split(&text, '}'))
        mc_append(out, mc_split(&text, '{'));
    return mc_copy_text(arena, mc_trim(mc_take(arena, out)));
}

static const char *describe(mc_arena *arena, const mc_libxml_error *error)
{
    const mc_span message = mc_str(error->message);
    if (quotes_no_value(error->code))
        return without_namespaces(arena, mc_head(message, MAX_MESSAGE));
    /* "Element 'a', attribute 'b': [facet 'pattern'] The value..." or "...valid value of the atomic type
     * 'c'." */
    const char *colon = mc_find(message, mc_str("': "));
    if (!colon)
        return "it does not fit the schema";
    const char *place = without_namespaces(arena, mc_head(mc_between(message.at, colon + 1), MAX_MESSAGE));
    mc_span reason = mc_between(colon + strlen("': "), mc_end(message));
    if (mc_starts(reason, "[facet '")) {
        reason = mc_skip(reason, 1);
        return mc_format(arena, "%s: The value breaks the %s.", place,
                         mc_copy_text(arena, mc_split(&reason, ']')));
    }
    const bool names_type = message.len < MAX_MESSAGE &&
                            error->code >= XML_SCHEMAV_CVC_DATATYPE_VALID_1_2_1 &&
                            error->code <= XML_SCHEMAV_CVC_DATATYPE_VALID_1_2_3;
    const char *type = names_type ? g_strrstr(reason.at, " is not a valid value of ") : NULL;
    return mc_format(arena, "%s: The value%s", place,
                     type ? mc_join(arena, " ", without_namespaces(arena, mc_str(type)), NULL)
                          : " does not fit the schema.");
}

/* TS 24.379 9.3.1.2 puts a URI in a tuple's id, where RFC 3863's schema wants a name. */
static bool is_demanded_by_3gpp(const mc_libxml_error *error)
{
    return error->code == XML_SCHEMAV_CVC_DATATYPE_VALID_1_2_1 &&
           mc_starts(mc_str(error->message), "Element '{urn:ietf:params:xml:ns:pidf}tuple', attribute 'id'");
}

static void note_fault(void *context, mc_libxml_error *error)
{
    mc_schema_faults *faults = context;
    if (error->level >= XML_ERR_ERROR && faults->list.count < MAX_FAULTS && !is_demanded_by_3gpp(error))
        MC_ADD(faults->arena, faults->list, mc_schema_fault, NULL, describe(faults->arena, error));
}

static const char *namespace_of(const xmlNode *element)
{
    return element->ns ? (const char *)element->ns->href : "";
}

/* At the top of the file itself. */
static bool is_declared(const schema *file, const xmlNode *element)
{
    MC_EACH_ELEMENT (child, xmlDocGetRootElement(file->source))
        if (is_schema_element(child, "element") &&
            xmlStrEqual(BAD_CAST schema_attribute(child, "name"), element->name))
            return true;
    return false;
}

/* Several schemas may share a namespace. One that accepts the element is enough; else the nearest speaks. */
static bool validate_element(const GPtrArray *schemas, xmlNode *element, bool is_root,
                             mc_schema_faults *faults)
{
    mc_schema_faults best = {0};
    uint32_t best_distance = UINT32_MAX;
    MC_EACH_POINTER (const schema, file, schemas) {
        if (!file->compiled || !best_distance || strcmp(file->target, namespace_of(element)) != 0)
            continue;
        const bool declares = is_declared(file, element);
        xmlSchemaValidCtxt *context = declares || is_root ? xmlSchemaNewValidCtxt(file->compiled) : NULL;
        if (!context)
            continue;
        mc_schema_faults found = {.arena = faults->arena};
        xmlSchemaSetValidStructuredErrors(context, note_fault, &found);
        const bool has_run = xmlSchemaValidateOneElement(context, element) >= 0;
        xmlSchemaFreeValidCtxt(context);
        const bool is_unknown =
            !declares && found.list.count && strstr(found.list.first->text, "No matching global declaration");
        const uint32_t distance = found.list.count + (is_unknown ? MAX_FAULTS : 0);
        if ((has_run || found.list.count) && distance < best_distance) {
            best = found;
            best_distance = distance;
        }
    }
    MC_EACH (const mc_schema_fault, fault, best.list)
        MC_ADD(faults->arena, faults->list, mc_schema_fault, NULL, fault->text);
    return best_distance != UINT32_MAX;
}

/* 3GPP's extensions stand in IETF documents, whose schemas do not know them. */
static bool validate_extensions(const GPtrArray *schemas, const xmlNode *parent, mc_schema_faults *faults)
{
    bool applies = false;
    MC_EACH_ELEMENT (child, parent) {
        if (faults->list.count >= MAX_FAULTS)
            break;
        if (strcmp(namespace_of(child), namespace_of(parent)) != 0)
            applies |= validate_element(schemas, child, false, faults);
        applies |= validate_extensions(schemas, child, faults);
    }
    return applies;
}

static void tell_of_lack(const char *namespace_uri)
{
    static guint told[MAX_TOLD];
    static size_t count;
    const guint hash = g_str_hash(namespace_uri);
    for (size_t i = 0; i < count; i++)
        if (told[i] == hash)
            return;
    if (count == MAX_TOLD)
        return;
    told[count++] = hash;
    complain("--schemas: none is for the namespace \"%.200s\", so such bodies are not validated",
             namespace_uri);
}

bool schemas_validate(void *schemas, mc_span document, mc_schema_faults *faults)
{
    xmlDoc *tree =
        xmlReadMemory(document.at, (int)document.len, NULL, "UTF-8",
                      XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    xmlNode *root = xmlDocGetRootElement(tree);
    bool applies = root && validate_element(schemas, root, true, faults);
    applies = (root && validate_extensions(schemas, root, faults)) || applies;
    if (root && !applies)
        tell_of_lack(namespace_of(root));
    xmlFreeDoc(tree);
    return applies;
}

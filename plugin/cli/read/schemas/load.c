#include "base/output.h"
#include "formats/xml/libxml_compat.h"
#include "read/schemas/schemas.h"

#include <libxml/parserInternals.h>
#include <stdlib.h>

#define SCHEME "mcsec-schema:"

enum {
    MAX_FOLDER_DEPTH = 8,
    MAX_SCHEMA_OCTETS = 8 << 20,
};

/* libxml2's loader has no context. */
static const GPtrArray *loading;

bool is_schema_element(const xmlNode *node, const char *name)
{
    return node && node->type == XML_ELEMENT_NODE && node->ns && xmlStrEqual(node->name, BAD_CAST name) &&
           xmlStrEqual(node->ns->href, BAD_CAST "http://www.w3.org/2001/XMLSchema");
}

const char *schema_attribute(const xmlNode *element, const char *name)
{
    const xmlAttr *attribute = xmlHasNsProp(element, BAD_CAST name, NULL);
    return attribute && attribute->type == XML_ATTRIBUTE_NODE && attribute->children
               ? (const char *)attribute->children->content
               : NULL;
}

/* Gives libxml2 the schemas that have been read, and nothing else: no file, no DTD and no URL. */
static xmlParserInput *load_from_list(const char *url, const char *id G_GNUC_UNUSED, xmlParserCtxt *context)
{
    uint64_t index = 0;
    if (!mc_starts(mc_str(url), SCHEME) || !mc_parse_number(mc_skip(mc_str(url), strlen(SCHEME)), &index) ||
        index >= loading->len)
        return NULL;
    xmlChar *text = NULL;
    int size = 0;
    xmlDocDumpMemoryEnc(((const schema *)loading->pdata[index])->source, &text, &size, "UTF-8");
    xmlParserInputBuffer *buffer =
        xmlParserInputBufferCreateMem((const char *)text, size, XML_CHAR_ENCODING_NONE);
    xmlFree(text);
    xmlParserInput *input = buffer ? xmlNewIOInputStream(context, buffer, XML_CHAR_ENCODING_NONE) : NULL;
    if (input)
        input->filename = (const char *)xmlStrdup(BAD_CAST url);
    return input;
}

static void keep_first_error(void *first, mc_libxml_error *error)
{
    GString *text = first;
    if (error->level >= XML_ERR_ERROR && !text->len)
        mc_append(text, mc_trim(mc_str(error->message)));
}

static void free_schema(void *one)
{
    schema *file = one;
    xmlSchemaFree(file->compiled);
    xmlFreeDoc(file->source);
    g_free(file->path);
    free(file->real_path);
    g_free(file->lack);
    g_free(file);
}

static schema *at_real_path(const GPtrArray *schemas, const char *real_path)
{
    MC_EACH_POINTER (schema, file, schemas)
        if (g_strcmp0(file->real_path, real_path) == 0)
            return file;
    return NULL;
}

/* NULL unless it is a schema. */
static xmlDoc *read_source(const char *path)
{
    g_autofree char *content = NULL;
    gsize size = 0;
    GStatBuf status;
    if (g_stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_SCHEMA_OCTETS ||
        !g_file_get_contents(path, &content, &size, NULL))
        return NULL;
    /* W3C's schemas have a DOCTYPE, with entities of their own. */
    xmlDoc *source = xmlReadMemory(content, (int)size, NULL, NULL, XML_PARSE_NONET | XML_PARSE_NOENT);
    xmlDtd *doctype = source ? xmlGetIntSubset(source) : NULL;
    xmlUnlinkNode((xmlNode *)doctype);
    xmlFreeDtd(doctype);
    if (!is_schema_element(xmlDocGetRootElement(source), "schema"))
        g_clear_pointer(&source, xmlFreeDoc);
    return source;
}

static int by_name(gconstpointer a, gconstpointer b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* `top` is the real path of the user's folder, with a final slash. Returns how many files are named .xsd. */
static unsigned read_folder(GPtrArray *schemas, const char *top, const char *path, unsigned depth,
                            GString *error)
{
    g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
    g_autoptr(GPtrArray) entries = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; folder && (name = g_dir_read_name(folder));)
        g_ptr_array_add(entries, g_build_filename(path, name, NULL));
    g_ptr_array_sort(entries, by_name);
    unsigned count = 0;
    MC_EACH_POINTER (const char, entry, entries) {
        const bool is_named = mc_ends_nocase(mc_str(entry), ".xsd");
        if (g_file_test(entry, G_FILE_TEST_IS_DIR)) {
            if (depth < MAX_FOLDER_DEPTH && !g_file_test(entry, G_FILE_TEST_IS_SYMLINK))
                count += read_folder(schemas, top, entry, depth + 1, error);
            continue;
        }
        count += is_named;
        char *real_path = is_named || mc_ends_nocase(mc_str(entry), ".xml") ? realpath(entry, NULL) : NULL;
        const bool is_inside = real_path && g_str_has_prefix(real_path, top);
        const bool is_known = at_real_path(schemas, real_path);
        g_string_truncate(error, 0);
        xmlDoc *source = is_inside && !is_known ? read_source(real_path) : NULL;
        if (source) {
            const char *target = schema_attribute(xmlDocGetRootElement(source), "targetNamespace");
            g_ptr_array_add(schemas, MC_OWN(schema, g_strdup(entry), real_path, source, target ? target : "",
                                            NULL, false, NULL));
            continue;
        }
        free(real_path);
        if (is_named && !is_known)
            complain("%s does not compile, and is not used: %.300s", entry,
                     !is_inside ? "it is a link out of the folder"
                                : (error->len ? error->str : "it cannot be read as an XML schema"));
    }
    return count;
}

static schema *by_location(const GPtrArray *schemas, const schema *from, const char *location)
{
    g_autofree char *folder = g_path_get_dirname(from->real_path);
    g_autofree char *name = location ? g_uri_unescape_string(location, NULL) : NULL;
    g_autofree char *path = name ? g_canonicalize_filename(name, folder) : NULL;
    char *real_path = path ? realpath(path, NULL) : NULL;
    schema *found = at_real_path(schemas, real_path);
    free(real_path);
    return found;
}

static schema *by_namespace(const GPtrArray *schemas, const char *target)
{
    MC_EACH_POINTER (schema, file, schemas)
        if (!file->is_included && strcmp(file->target, target ? target : "") == 0)
            return file;
    return NULL;
}

/* Points each import, or else each include, at a schema of the list. An import that is not there loses its
 * location, and matters only if something of it is used. */
static void link_up(GPtrArray *schemas, schema *file, bool does_imports)
{
    for (xmlNode *node = xmlDocGetRootElement(file->source)->children; node; node = node->next) {
        if (does_imports ? !is_schema_element(node, "import")
                         : !is_schema_element(node, "include") && !is_schema_element(node, "redefine"))
            continue;
        const char *location = schema_attribute(node, "schemaLocation");
        const char *target = schema_attribute(node, "namespace");
        schema *other = by_location(schemas, file, location);
        other = other || !does_imports ? other : by_namespace(schemas, target);
        guint index = 0;
        if (other && g_ptr_array_find(schemas, other, &index)) {
            g_autofree char *url = g_strdup_printf(SCHEME "%u", index);
            other->is_included |= !does_imports;
            xmlSetProp(node, BAD_CAST "schemaLocation", BAD_CAST url);
            continue;
        }
        char *lack = g_strjoin(file->lack ? ", " : "", file->lack ? file->lack : "",
                               location ? location : target, NULL);
        g_free(file->lack);
        file->lack = lack;
        xmlUnsetProp(node, BAD_CAST "schemaLocation");
    }
}

static void compile(schema *file, guint index, GString *error)
{
    g_autofree char *url = g_strdup_printf(SCHEME "%u", index);
    xmlSchemaParserCtxt *parser = xmlSchemaNewParserCtxt(url);
    xmlSchemaSetParserStructuredErrors(parser, keep_first_error, g_string_truncate(error, 0));
    file->compiled = xmlSchemaParse(parser);
    xmlSchemaFreeParserCtxt(parser);
    if (!file->compiled && !file->is_included)
        complain("%s does not compile, and is not used: %.400s%s%.300s", file->path, error->str,
                 file->lack ? " Not in the folder: " : "", file->lack ? file->lack : "");
}

GPtrArray *schemas_load(const char *folder)
{
    char *real_path = g_file_test(folder, G_FILE_TEST_IS_DIR) ? realpath(folder, NULL) : NULL;
    if (!real_path) {
        complain("--schemas: %s is not a folder", folder);
        return NULL;
    }
    g_autofree char *top = g_build_filename(real_path, "/", NULL);
    free(real_path);
    g_autoptr(GPtrArray) schemas = g_ptr_array_new_with_free_func(free_schema);
    g_autoptr(GString) error = g_string_new(NULL);
    const xmlExternalEntityLoader usual = xmlGetExternalEntityLoader();
    loading = schemas;
    xmlSetExternalEntityLoader(load_from_list);
    xmlSetStructuredErrorFunc(error, keep_first_error);
    const unsigned named = read_folder(schemas, top, folder, 0, error);
    MC_EACH_POINTER (schema, file, schemas)
        link_up(schemas, file, false);
    MC_EACH_POINTER (schema, file, schemas)
        link_up(schemas, file, true);
    for (guint i = 0; i < schemas->len; i++)
        compile(schemas->pdata[i], i, error);
    xmlSetStructuredErrorFunc(NULL, NULL);
    xmlSetExternalEntityLoader(usual);
    loading = NULL;
    if (named || schemas->len)
        return g_steal_pointer(&schemas);
    complain("--schemas: %s holds no XML schema (.xsd)", folder);
    return NULL;
}

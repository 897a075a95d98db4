#include "formats/xml/document.h"

#include "base/crypto.h"
#include "formats/xml/libxml_compat.h"

#include <libxml/parserInternals.h>
#include <libxml/uri.h>

/* No NOENT, DTDLOAD or HUGE. The text is UTF-8 by now, whatever it declares. */
static const int OPTIONS = XML_PARSE_NONET | XML_PARSE_IGNORE_ENC;

enum {
    MAX_DICTIONARY_OCTETS = 1 << 20 /* names from hostile packets must not pile up */
};

struct mc_xml_parser {
    xmlParserCtxt *context;
    mc_parsing *parsing;
    mc_document *document;
    mc_fault *fault;
    xmlNode *open; /* the innermost open element, or the document */
    unsigned depth;
    unsigned namespaces; /* declared by the open elements */
    GString *text;       /* not yet in a node; it can come in many pieces */
};

mc_xml_parser *mc_xml_parser_new(void)
{
    xmlInitParser();
    mc_xml_parser *parser = g_new0(mc_xml_parser, 1);
    parser->text = g_string_new(NULL);
    return parser;
}

void mc_xml_parser_free(mc_xml_parser *parser)
{
    xmlFreeParserCtxt(parser->context);
    mc_wipe(parser->text->str, parser->text->allocated_len);
    g_string_free(parser->text, TRUE);
    g_free(parser);
}

static const char *position(const mc_xml_parser *parser)
{
    return mc_skip(parser->document->text, mc_libxml_offset(parser->context)).at;
}

static void refuse(mc_xml_parser *parser, mc_reason reason, const char *detail)
{
    if (!parser->fault->reason)
        *parser->fault = (mc_fault){reason, detail, false};
    xmlStopParser(parser->context);
}

static void on_doctype(void *context, const xmlChar *name G_GNUC_UNUSED,
                       const xmlChar *public_id G_GNUC_UNUSED, const xmlChar *system_id G_GNUC_UNUSED)
{
    refuse(context, MC_REASON_DOCTYPE, "entities could change what the body says");
}

static void on_error(void *context, mc_libxml_error *error)
{
    mc_xml_parser *parser = context;
    if (error->code == XML_WAR_NS_URI && !mc_find_char(mc_str(error->str2 ? error->str2 : error->str1), '&'))
        parser->document->has_odd_namespace = true;
    if (error->level != XML_ERR_FATAL || parser->fault->reason)
        return;
    const mc_span text = parser->document->text;
    const bool at_last_tag = !mc_find_char(mc_between(position(parser), mc_end(text)), '<');
    const bool is_misnested = error->code == XML_ERR_TAG_NAME_MISMATCH && mc_ends_nocase(text, ">");
    /* libxml2's own message quotes the text, which may be key material. */
    *parser->fault =
        (mc_fault){MC_REASON_MALFORMED,
                   mc_format(parser->parsing->arena, "XML is not well-formed at line %d", error->line),
                   at_last_tag && !is_misnested && error->code != XML_ERR_DOCUMENT_END};
    /* Going on after an error costs time that grows with the square of the input. */
    xmlStopParser(parser->context);
}

static void note_namespace(mc_document *document, mc_span uri)
{
    if (mc_starts(uri, "urn:3gpp:ns:mc") || mc_starts(uri, "urn:3gpp:mcs"))
        document->has_mc_namespace = true;
    if (mc_starts(uri, "http:") || mc_starts(uri, "urn:"))
        return;
    size_t scheme = 0;
    while (scheme < uri.len && uri.at[scheme] != ':' &&
           (g_ascii_isalnum(uri.at[scheme]) || strchr("+-.", uri.at[scheme])))
        scheme++;
    if (uri.len && !(g_ascii_isalpha(uri.at[0]) && mc_starts(mc_skip(uri, scheme), ":")))
        document->has_odd_namespace = true;
}

/* libxml2 hands over each '&' of a namespace name as a character reference, and canonicalises the name as it
 * stands. So it is kept in the form that canonical XML gives it. */
static const xmlChar *escape_namespace(mc_arena *arena, mc_document *document, const xmlChar *name)
{
    if (!name || !strchr((const char *)name, '&'))
        return name;
    GString *escaped = g_string_new((const char *)name);
    g_string_replace(escaped, "&#38;", "&", 0);
    xmlURI *uri = xmlParseURI(escaped->str);
    document->has_escaped_namespace = true;
    document->has_odd_namespace = document->has_odd_namespace || !uri;
    xmlFreeURI(uri);
    g_string_replace(escaped, "&", "&amp;", 0);
    return (const xmlChar *)mc_take(arena, escaped).at;
}

static const char *start_of_tag(const mc_document *document, const char *inside)
{
    /* Eight octets at a time while none of them is '<'. */
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (uint64_t word; inside - document->text.at > (ptrdiff_t)sizeof word; inside -= sizeof word) {
        memcpy(&word, inside - sizeof word, sizeof word);
        word ^= ones * '<';
        if ((word - ones) & ~word & ones << 7)
            break;
    }
    while (inside > document->text.at && *--inside != '<')
        continue;
    return inside;
}

static bool may_add_nodes(mc_xml_parser *parser, unsigned count)
{
    parser->parsing->budget.xml_nodes += count;
    if (parser->parsing->budget.xml_nodes > MC_MAX_XML_NODES)
        refuse(parser, MC_REASON_LIMIT, "too many XML elements, attributes and comments");
    return !parser->fault->reason;
}

static xmlNode *add_node(const mc_xml_parser *parser, xmlNode *parent, xmlElementType type, mc_span content)
{
    static const xmlNode empty;
    xmlNode *node = mc_alloc(parser->parsing->arena, sizeof *node);
    *node = empty;
    node->type = type;
    node->content = content.at ? (xmlChar *)mc_copy(parser->parsing->arena, content).at : NULL;
    node->doc = parser->document->tree;
    node->parent = parent;
    node->prev = parent->last;
    *(parent->last ? &parent->last->next : &parent->children) = node;
    return parent->last = node;
}

static void on_text(void *context, const xmlChar *text, int size)
{
    g_string_append_len(((mc_xml_parser *)context)->text, (const char *)text, size);
}

static void finish_text(mc_xml_parser *parser)
{
    if (!parser->text->len)
        return;
    add_node(parser, parser->open, XML_TEXT_NODE, mc_octets(parser->text->str, parser->text->len));
    g_string_truncate(parser->text, 0);
}

static void on_comment(void *context, const xmlChar *text)
{
    mc_xml_parser *parser = context;
    finish_text(parser);
    if (may_add_nodes(parser, 1))
        add_node(parser, parser->open, XML_COMMENT_NODE, mc_str((const char *)text));
}

static void on_instruction(void *context, const xmlChar *target, const xmlChar *data)
{
    mc_xml_parser *parser = context;
    finish_text(parser);
    if (may_add_nodes(parser, 1))
        add_node(parser, parser->open, XML_PI_NODE, mc_str((const char *)data))->name = target;
}

/* Prefixes come from the parser's dictionary, so equal ones are the same pointer. */
static xmlNs *find_namespace(const xmlNode *element, const xmlChar *prefix)
{
    for (const xmlNode *at = element; at->type == XML_ELEMENT_NODE; at = at->parent)
        for (xmlNs *space = at->nsDef; space; space = space->next)
            if (space->prefix == prefix)
                return space;
    return element->doc->oldNs; /* xml: needs no declaration */
}

/* As in libxml2's own trees, a prefix that is not declared stays in the name. */
static const xmlChar *name_for(mc_arena *arena, const xmlChar *local, const xmlChar *prefix,
                               const xmlChar *uri)
{
    return prefix && !uri
               ? (const xmlChar *)mc_join(arena, (const char *)prefix, ":", (const char *)local, NULL)
               : local;
}

/* With entities not substituted, libxml2 hands over each '&' of an attribute as a character reference. */
static void restore_ampersands(char *value)
{
    char *out = value ? strchr(value, '&') : NULL;
    for (const char *in = out; in && (*out++ = *in);)
        in += strncmp(in, "&#38;", 5) == 0 ? 5 : 1;
}

static void add_attributes(const mc_xml_parser *parser, xmlNode *element, int count, const xmlChar **fields)
{
    mc_arena *arena = parser->parsing->arena;
    for (xmlAttr *previous = NULL; count--; fields += 5) {
        xmlAttr *attribute = MC_NEW(arena, xmlAttr);
        attribute->type = XML_ATTRIBUTE_NODE;
        attribute->name = name_for(arena, fields[0], fields[1], fields[2]);
        attribute->ns = fields[2] ? find_namespace(element, fields[1]) : NULL;
        attribute->parent = element;
        attribute->doc = element->doc;
        attribute->prev = previous;
        *(previous ? &previous->next : &element->properties) = attribute;
        xmlNode holder = {0};
        xmlNode *text = add_node(parser, &holder, XML_TEXT_NODE,
                                 mc_between((const char *)fields[3], (const char *)fields[4]));
        restore_ampersands((char *)text->content);
        text->parent = (xmlNode *)attribute;
        attribute->children = attribute->last = text;
        previous = attribute;
    }
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int default_count G_GNUC_UNUSED, const xmlChar **attributes)
{
    mc_xml_parser *parser = context;
    mc_arena *arena = parser->parsing->arena;
    mc_document *document = parser->document;
    parser->namespaces += (unsigned)namespace_count;
    document->most_namespaces = MAX(document->most_namespaces, parser->namespaces);
    if (++parser->depth > MC_MAX_XML_DEPTH)
        refuse(parser, MC_REASON_LIMIT, "XML is nested too deeply");
    else if (document->most_namespaces > MC_MAX_XML_NAMESPACES)
        refuse(parser, MC_REASON_LIMIT, "too many XML namespaces");
    if (!may_add_nodes(parser, 1 + (unsigned)attribute_count))
        return;
    finish_text(parser);
    xmlNode *element = parser->open = add_node(parser, parser->open, XML_ELEMENT_NODE, MC_ABSENT);
    for (xmlNs **link = &element->nsDef; namespace_count--; link = &(*link)->next, namespaces += 2) {
        *link = mc_alloc(arena, sizeof **link);
        **link = (xmlNs){.type = XML_LOCAL_NAMESPACE,
                         .prefix = namespaces[0],
                         .href = escape_namespace(arena, document, namespaces[1])};
        note_namespace(document, mc_str((const char *)namespaces[1]));
    }
    element->name = name_for(arena, name, prefix, uri);
    element->ns = uri ? find_namespace(element, prefix) : NULL;
    add_attributes(parser, element, attribute_count, attributes);

    /* The parser stands at the tag's '>' or "/>". */
    const mc_span rest = mc_between(position(parser), mc_end(document->text));
    const char *content = mc_skip(rest, mc_starts(rest, "/") ? 2 : 1).at;
    mc_extent *extent = element->_private = mc_alloc(arena, sizeof *extent);
    const mc_span tag = mc_between(start_of_tag(document, rest.at), content);
    *extent = (mc_extent){tag, tag, mc_octets(content, 0), false};
}

static void on_end(void *context, const xmlChar *name G_GNUC_UNUSED, const xmlChar *prefix G_GNUC_UNUSED,
                   const xmlChar *uri G_GNUC_UNUSED)
{
    mc_xml_parser *parser = context;
    if (parser->fault->reason)
        return;
    finish_text(parser);
    mc_extent *extent = parser->open->_private;
    const char *end = position(parser);
    if (end > extent->content.at) {
        extent->whole = mc_between(extent->whole.at, end);
        extent->content =
            mc_between(extent->content.at, MAX(start_of_tag(parser->document, end), extent->content.at));
    }
    for (const xmlNs *space = parser->open->nsDef; space; space = space->next)
        parser->namespaces--;
    parser->open = parser->open->parent;
    parser->depth--;
}

static xmlParserCtxt *new_context(mc_xml_parser *parser)
{
    /* Handlers go on our own context: libxml2's globals are shared with the host. There is none for entities.
     */
    static const xmlSAXHandler handlers = {
        .initialized = XML_SAX2_MAGIC,
        .internalSubset = on_doctype,
        .startElementNs = on_start,
        .endElementNs = on_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
        .cdataBlock = on_text,
        .comment = on_comment,
        .processingInstruction = on_instruction,
        .serror = on_error,
    };
    return mc_libxml_new_context(&handlers, parser, OPTIONS);
}

void mc_xml_parser_tidy(mc_xml_parser *parser)
{
    if (parser->context && xmlDictGetUsage(mc_libxml_dictionary(parser->context)) > MAX_DICTIONARY_OCTETS)
        g_clear_pointer(&parser->context, xmlFreeParserCtxt);
}

/* libxml2 compares each attribute with all before it, and does so before any handler can object. */
static bool has_too_many_attributes(mc_span text)
{
    if (text.len < (size_t)MC_MAX_XML_ATTRIBUTES * 16)
        return false;
    while (text.at) {
        mc_span tag = mc_split(&text, '<');
        const bool is_start_tag = !mc_starts(tag, "!") && !mc_starts(tag, "?");
        for (unsigned count = 0; is_start_tag && tag.len > 4 && tag.at[0] != '>';) {
            const char c = tag.at[0];
            tag = mc_skip(tag, 1);
            if (c != '"' && c != '\'')
                continue;
            mc_split(&tag, c);
            if (++count > MC_MAX_XML_ATTRIBUTES)
                return true;
        }
    }
    return false;
}

static xmlDoc *new_tree(mc_arena *arena)
{
    xmlDoc *tree = MC_NEW(arena, xmlDoc);
    tree->type = XML_DOCUMENT_NODE;
    tree->doc = tree;
    tree->charset = XML_CHAR_ENCODING_UTF8;
    tree->oldNs = mc_alloc(arena, sizeof(xmlNs));
    *tree->oldNs = (xmlNs){.type = XML_LOCAL_NAMESPACE, .prefix = BAD_CAST "xml", .href = XML_XML_NAMESPACE};
    return tree;
}

static void run(mc_xml_parser *parser, const char *text)
{
    if (!parser->context)
        parser->context = new_context(parser);
    xmlParserCtxt *context = parser->context;
    xmlParserInput *input = context ? xmlNewStringInputStream(context, BAD_CAST text) : NULL;
    if (!input || inputPush(context, input) < 0) {
        *parser->fault = (mc_fault){MC_REASON_LIMIT, "out of memory", false};
        return;
    }
    /* After any namespace error, libxml2 2.15 no longer objects to content behind the root element. */
    const bool is_whole =
        xmlParseDocument(context) == 0 && position(parser) == mc_end(parser->document->text);
    if (!is_whole && !parser->fault->reason)
        *parser->fault = (mc_fault){MC_REASON_MALFORMED, "XML is not well-formed", false};
    xmlCtxtReset(context);
}

bool mc_xml_parse(mc_parsing *parsing, mc_document *document, mc_fault *fault)
{
    *fault = (mc_fault){0};
    if (!mc_starts(document->text, "<") || mc_find_char(document->text, '\0'))
        *fault = (mc_fault){MC_REASON_MALFORMED, "the body is not XML", false};
    else if (has_too_many_attributes(document->text))
        *fault = (mc_fault){MC_REASON_LIMIT, "too many attributes on an element", false};
    if (fault->reason)
        return false;
    document->tree = new_tree(parsing->arena);
    mc_xml_parser *parser = parsing->parser;
    *parser = (mc_xml_parser){.context = parser->context,
                              .parsing = parsing,
                              .document = document,
                              .fault = fault,
                              .open = (xmlNode *)document->tree,
                              .text = g_string_truncate(parser->text, 0)};
    run(parser, mc_copy(parsing->arena, document->text).at);
    document->root = xmlDocGetRootElement(document->tree);
    return !fault->reason;
}

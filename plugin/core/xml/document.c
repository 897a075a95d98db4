#include "xml/document.h"

#include "base/bounds.h"
#include "base/charset.h"
#include "mime/split.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>

/* No NOENT, DTDLOAD or HUGE. The text is UTF-8 by now, whatever it declares. */
static const int OPTIONS = XML_PARSE_NONET | XML_PARSE_COMPACT | XML_PARSE_IGNORE_ENC;

enum {
    MAX_DICTIONARY_OCTETS = 1 << 20 /* names from hostile packets must not pile up */
};

struct mc_xml_parser {
    xmlParserCtxt *context;
    mc_analysis *analysis;
    mc_document *document;
    mc_xml_fault *fault;
};

mc_xml_parser *mc_xml_parser_new(void)
{
    xmlInitParser();
    return g_new0(mc_xml_parser, 1);
}

void mc_xml_parser_free(mc_xml_parser *parser)
{
    xmlFreeParserCtxt(parser->context);
    g_free(parser);
}

static const char *position(const mc_xml_parser *parser)
{
    const xmlParserInput *input = parser->context->input;
    return mc_skip(parser->document->text, input->consumed + (size_t)(input->cur - input->base)).at;
}

static void refuse(mc_xml_parser *parser, mc_reason reason, const char *detail)
{
    if (!parser->fault->reason)
        *parser->fault = (mc_xml_fault){reason, detail, false};
    xmlStopParser(parser->context);
}

static void on_doctype(void *context, const xmlChar *name G_GNUC_UNUSED,
                       const xmlChar *public_id G_GNUC_UNUSED, const xmlChar *system_id G_GNUC_UNUSED)
{
    refuse(((xmlParserCtxt *)context)->_private, MC_REASON_DOCTYPE,
           "entities could change what the body says");
}

#if LIBXML_VERSION >= 21200
static void on_error(void *context, const xmlError *error)
#else
static void on_error(void *context, xmlError *error)
#endif
{
    mc_xml_parser *parser = ((xmlParserCtxt *)context)->_private;
    if (error->code == XML_WAR_NS_URI)
        parser->document->has_odd_namespace = true;
    if (error->level != XML_ERR_FATAL || parser->fault->reason)
        return;
    const mc_span text = parser->document->text;
    const bool at_last_tag = !mc_find_char(mc_between(position(parser), mc_end(text)), '<');
    const bool is_misnested = error->code == XML_ERR_TAG_NAME_MISMATCH && mc_ends_nocase(text, ">");
    /* libxml2's own message quotes the text, which may be key material. */
    *parser->fault =
        (mc_xml_fault){MC_REASON_MALFORMED,
                       mc_format(parser->analysis->arena, "XML is not well-formed at line %d", error->line),
                       at_last_tag && !is_misnested && error->code != XML_ERR_DOCUMENT_END};
    /* Going on after an error costs time that grows with the square of the input. */
    parser->context->instate = XML_PARSER_EOF;
}

static void note_namespace(mc_document *document, mc_span uri)
{
    if (mc_starts(uri, "urn:3gpp:ns:mc") || mc_starts(uri, "urn:3gpp:mcs"))
        document->has_mc_namespace = true;
    size_t scheme = 0;
    while (scheme < uri.len && (g_ascii_isalnum(uri.at[scheme]) || strchr("+-.", uri.at[scheme])))
        scheme++;
    if (uri.len && !(g_ascii_isalpha(uri.at[0]) && mc_starts(mc_skip(uri, scheme), ":")))
        document->has_odd_namespace = true;
}

static const char *start_of_tag(const mc_document *document, const char *inside)
{
    while (inside > document->text.at && *--inside != '<')
        continue;
    return inside;
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count, int default_count,
                     const xmlChar **attributes)
{
    xmlParserCtxt *state = context;
    mc_xml_parser *parser = state->_private;
    mc_document *document = parser->document;
    document->most_namespaces = MAX(document->most_namespaces, (unsigned)state->nsNr / 2);
    const char *excess = NULL;
    if (state->nodeNr >= MC_MAX_XML_DEPTH)
        excess = "XML is nested too deeply";
    else if (++parser->analysis->elements > MC_MAX_XML_ELEMENTS)
        excess = "too many XML elements";
    else if (document->most_namespaces > MC_MAX_XML_NAMESPACES)
        excess = "too many XML namespaces";
    if (excess) {
        refuse(parser, MC_REASON_LIMIT, excess);
        return;
    }
    for (int i = 0; i < namespace_count; i++)
        note_namespace(document, mc_str((const char *)namespaces[2 * i + 1]));

    const xmlNode *parent = state->node;
    xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces, attribute_count,
                          default_count, attributes);
    if (state->node == parent) {
        refuse(parser, MC_REASON_LIMIT, "out of memory");
        return;
    }
    /* The parser stands at the tag's '>' or "/>". */
    const mc_span rest = mc_between(position(parser), mc_end(document->text));
    const char *content = mc_skip(rest, mc_starts(rest, "/") ? 2 : 1).at;
    mc_extent *extent = state->node->_private = mc_alloc(parser->analysis->arena, sizeof *extent);
    extent->whole = extent->start_tag = mc_between(start_of_tag(document, rest.at), content);
    extent->content = mc_octets(content, 0);
    extent->is_signed = false;
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    xmlParserCtxt *state = context;
    const mc_xml_parser *parser = state->_private;
    mc_extent *extent = state->node ? state->node->_private : NULL;
    const char *end = position(parser);
    if (extent && end > extent->content.at) {
        extent->whole = mc_between(extent->whole.at, end);
        extent->content =
            mc_between(extent->content.at, MAX(start_of_tag(parser->document, end), extent->content.at));
    }
    xmlSAX2EndElementNs(context, name, prefix, uri);
}

static xmlParserCtxt *ready_context(mc_xml_parser *parser)
{
    if (parser->context && xmlDictGetUsage(parser->context->dict) > MAX_DICTIONARY_OCTETS)
        g_clear_pointer(&parser->context, xmlFreeParserCtxt);
    if (!parser->context) {
        /* Handlers go on our own context: libxml2's globals are shared with the host. */
        parser->context = xmlNewParserCtxt();
        xmlSAXHandler *sax = parser->context->sax;
        sax->internalSubset = on_doctype;
        sax->startElementNs = on_start;
        sax->endElementNs = on_end;
        sax->serror = on_error;
    }
    parser->context->_private = parser;
    return parser->context;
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

static mc_document *parse(mc_analysis *analysis, mc_document *document, mc_xml_fault *fault)
{
    const mc_span text = document->text;
    if (!mc_starts(text, "<") || mc_find_char(text, '\0')) {
        *fault = (mc_xml_fault){MC_REASON_MALFORMED, "the body is not XML", false};
        return NULL;
    }
    if (has_too_many_attributes(text)) {
        *fault = (mc_xml_fault){MC_REASON_LIMIT, "too many attributes on an element", false};
        return NULL;
    }
    mc_xml_parser *parser = analysis->session->parser;
    parser->analysis = analysis;
    parser->document = document;
    parser->fault = fault;
    *fault = (mc_xml_fault){0};
    document->tree = xmlCtxtReadMemory(ready_context(parser), text.at, (int)text.len, NULL, NULL, OPTIONS);
    document->root = xmlDocGetRootElement(document->tree);
    if (document->root && !fault->reason) {
        MC_APPEND(analysis->documents, document);
        return document;
    }
    xmlFreeDoc(document->tree);
    if (!fault->reason)
        *fault = (mc_xml_fault){MC_REASON_MALFORMED, "XML is not well-formed", false};
    return NULL;
}

/* Senders leave a byte-order mark or blank lines before a document, and a C string's NUL after it. */
static mc_span trim_document(mc_span text)
{
    while (text.len && !text.at[text.len - 1])
        text.len--;
    return mc_trim(mc_skip(text, mc_starts(text, "\xef\xbb\xbf") ? 3 : 0));
}

static mc_span declared_encoding(mc_span text)
{
    if (!mc_starts(text, "<?xml"))
        return MC_ABSENT;
    text = mc_skip(text, 2);
    const mc_span declaration = mc_split(&text, '?');
    return mc_unwrap(mc_parameter(declaration, "encoding"), '\'', '\'');
}

static bool is_utf8_name(mc_span name)
{
    /* A body that declares UTF-16 but has one octet a character was converted on the way. */
    return !name.len || mc_starts_nocase(name, "utf") || mc_ends_nocase(name, "ascii");
}

/* From a list, because iconv loads a module for each name that it is given. */
static const char *narrow_charset(mc_span name)
{
    static const char *const known[] = {"ISO-8859-1", "ISO-8859-15", "WINDOWS-1252", "LATIN1"};
    for (size_t i = 0; i < G_N_ELEMENTS(known); i++)
        if (mc_equals_nocase(name, known[i]))
            return known[i];
    return NULL;
}

mc_document *mc_parse_document(mc_analysis *analysis, mc_span octets, mc_span charset, mc_xml_fault *fault)
{
    mc_document *document = MC_NEW(analysis->arena, mc_document);
    const char *from = mc_wide_charset(octets);
    document->unit_size = !from ? 1 : (mc_starts(mc_str(from), "UTF-16") ? 2 : 4);
    if (!from && !mc_starts(octets, "\xef\xbb\xbf")) {
        const mc_span declared = declared_encoding(mc_trim(octets));
        const mc_span name = is_utf8_name(declared) ? charset : declared;
        from = narrow_charset(name);
        if (!from && !is_utf8_name(name)) {
            *fault = (mc_xml_fault){MC_REASON_UNSUPPORTED, "the body's character set", false};
            return NULL;
        }
    }
    mc_span text = octets;
    if (from) {
        GString *converted = mc_to_utf8(octets, from);
        if (!converted) {
            *fault = (mc_xml_fault){MC_REASON_MALFORMED, "the body is not valid in its character set", false};
            return NULL;
        }
        text = mc_take(analysis->arena, converted);
        document->original = octets;
    }
    document->text = trim_document(text);
    document->declared_encoding = declared_encoding(document->text);
    if (from)
        document->original_offset =
            (size_t)g_utf8_pointer_to_offset(text.at, document->text.at) * document->unit_size;
    return parse(analysis, document, fault);
}

mc_document *mc_parse_fragment(mc_analysis *analysis, mc_span text, const xmlNode *parent,
                               mc_xml_fault *fault)
{
    GString *wrapped = g_string_sized_new(text.len + 256);
    g_string_append(wrapped, "<w");
    xmlNs **in_scope = parent ? xmlGetNsList(parent->doc, parent) : NULL;
    for (xmlNs **ns = in_scope; ns && *ns; ns++) {
        g_autofree char *uri = g_markup_escape_text((*ns)->href ? (const char *)(*ns)->href : "", -1);
        const char *prefix = (const char *)(*ns)->prefix;
        g_string_append_printf(wrapped, " xmlns%s%s=\"%s\"", prefix ? ":" : "", prefix ? prefix : "", uri);
    }
    xmlFree(in_scope);
    g_string_append(g_string_append_len(g_string_append_c(wrapped, '>'), text.at, (gssize)text.len), "</w>");

    /* Long namespace names would otherwise be copied once for each of many items. */
    analysis->decoded_octets += wrapped->len;
    if (analysis->decoded_octets > MC_MAX_DECODED_OCTETS) {
        g_string_free(wrapped, TRUE);
        *fault = (mc_xml_fault){MC_REASON_LIMIT, "too much decrypted XML", false};
        return NULL;
    }
    mc_document *document = MC_NEW(analysis->arena, mc_document);
    document->text = mc_take(analysis->arena, wrapped);
    document->is_fragment = true;
    return parse(analysis, document, fault);
}

void mc_free_documents(mc_analysis *analysis)
{
    MC_EACH (mc_document, document, analysis->documents)
        xmlFreeDoc(document->tree);
    memset(&analysis->documents, 0, sizeof analysis->documents);
}

static size_t original_size(const mc_document *document, char octet)
{
    if (((uint8_t)octet & 0xc0) == 0x80)
        return 0;
    return document->unit_size == 2 && (uint8_t)octet >= 0xf0 ? 4 : document->unit_size;
}

/* Steps from the last place asked for, so that a walk through the document stays linear. */
static const char *in_original(mc_document *document, const char *at)
{
    const size_t wanted = (size_t)(at - document->text.at);
    while (document->text_offset < wanted)
        document->original_offset += original_size(document, document->text.at[document->text_offset++]);
    while (document->text_offset > wanted)
        document->original_offset -= original_size(document, document->text.at[--document->text_offset]);
    return mc_skip(document->original, document->original_offset).at;
}

mc_span mc_document_wire(const mc_analysis *analysis, mc_document *document, mc_span text)
{
    if (document->under)
        return document->under->check.wire;
    if (document->original.at) {
        const char *start = in_original(document, text.at);
        text = mc_between(start, in_original(document, mc_end(text)));
    }
    return mc_wire_of(analysis, document->part, text);
}

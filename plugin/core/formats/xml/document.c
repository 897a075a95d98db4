#include "formats/xml/document.h"

#include "base/codec.h"
#include "formats/sip/headers.h"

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

mc_document *mc_parse_document(mc_parsing *parsing, mc_span octets, mc_span charset, mc_fault *fault)
{
    mc_document *document = MC_NEW(parsing->arena, mc_document);
    const char *from = mc_wide_charset(octets);
    document->unit_size = !from ? 1 : (mc_starts(mc_str(from), "UTF-16") ? 2 : 4);
    if (!from && !mc_starts(octets, "\xef\xbb\xbf")) {
        const mc_span declared = declared_encoding(mc_trim(octets));
        const mc_span name = is_utf8_name(declared) ? charset : declared;
        from = narrow_charset(name);
        if (!from && !is_utf8_name(name)) {
            *fault = (mc_fault){MC_REASON_UNSUPPORTED, "the body's character set", false};
            return NULL;
        }
    }
    mc_span text = octets;
    if (from) {
        GString *converted = mc_to_utf8(octets, from);
        if (!converted) {
            *fault = (mc_fault){MC_REASON_MALFORMED, "the body is not valid in its character set", false};
            return NULL;
        }
        text = mc_take(parsing->arena, converted);
        document->original = octets;
    }
    document->text = trim_document(text);
    document->declared_encoding = declared_encoding(document->text);
    if (from)
        document->original_offset =
            (size_t)g_utf8_pointer_to_offset(text.at, document->text.at) * document->unit_size;
    return mc_xml_parse(parsing, document, fault) ? document : NULL;
}

mc_document *mc_parse_fragment(mc_parsing *parsing, mc_span text, const xmlNode *parent, mc_fault *fault)
{
    GString *wrapped = g_string_sized_new(text.len + 256);
    g_string_append(wrapped, "<w");
    xmlNs **in_scope = parent ? xmlGetNsList(parent->doc, parent) : NULL;
    for (xmlNs **ns = in_scope; ns && *ns; ns++) {
        /* Its ampersands are escaped already. */
        g_autoptr(GString) uri = g_string_new((const char *)(*ns)->href);
        g_string_replace(uri, "<", "&lt;", 0);
        g_string_replace(uri, "\"", "&quot;", 0);
        const char *prefix = (const char *)(*ns)->prefix;
        g_string_append_printf(wrapped, " xmlns%s%s=\"%s\"", prefix ? ":" : "", prefix ? prefix : "",
                               uri->str);
    }
    xmlFree(in_scope);
    g_string_append(g_string_append_len(g_string_append_c(wrapped, '>'), text.at, (gssize)text.len), "</w>");

    /* Long namespace names would otherwise be copied once for each of many items. */
    parsing->budget.decoded_octets += wrapped->len;
    if (parsing->budget.decoded_octets > MC_MAX_DECODED_OCTETS) {
        g_string_free(wrapped, TRUE);
        *fault = (mc_fault){MC_REASON_LIMIT, "too much decrypted XML", false};
        return NULL;
    }
    mc_document *document = MC_NEW(parsing->arena, mc_document);
    document->text = mc_take(parsing->arena, wrapped);
    document->is_fragment = true;
    return mc_xml_parse(parsing, document, fault) ? document : NULL;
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

mc_span mc_document_octets(mc_document *document, mc_span text)
{
    if (!document->original.at)
        return text;
    const char *start = in_original(document, text.at);
    return mc_between(start, in_original(document, mc_end(text)));
}

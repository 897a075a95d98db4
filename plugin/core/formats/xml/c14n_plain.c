#include "formats/xml/document.h"

enum {
    MAX_SIZE = 2048,
    MAX_NAMESPACES = 8,
};

typedef struct {
    char octets[MAX_SIZE];
    size_t size;
    bool is_plain;
    const xmlNode *apex;
    const xmlNs *declared[MAX_NAMESPACES]; /* on the apex, by prefix */
    size_t declared_count;
} writer;

static void put(writer *out, const char *text)
{
    const size_t size = strlen(text);
    out->is_plain = out->is_plain && size <= MAX_SIZE - out->size;
    if (out->is_plain) {
        memcpy(out->octets + out->size, text, size);
        out->size += size;
    }
}

static void put_unescaped(writer *out, const xmlChar *text, const char *needs_escape)
{
    out->is_plain = out->is_plain && text && !strpbrk((const char *)text, needs_escape);
    if (out->is_plain)
        put(out, (const char *)text);
}

static void put_name(writer *out, const xmlNode *element)
{
    if (element->ns->prefix) {
        put(out, (const char *)element->ns->prefix);
        put(out, ":");
    }
    put(out, (const char *)element->name);
}

static void put_attribute(writer *out, const char *kind, const xmlChar *name, const xmlChar *value)
{
    put(out, kind);
    put(out, name ? (const char *)name : "");
    put(out, "=\"");
    put_unescaped(out, value, "&<\"\t\r\n");
    put(out, "\"");
}

static void put_element(writer *out, const xmlNode *element)
{
    const xmlAttr *attribute = element->properties;
    out->is_plain = out->is_plain && element->ns == out->apex->ns &&
                    (element == out->apex || !element->nsDef) &&
                    (!attribute || (!attribute->ns && !attribute->next));
    if (!out->is_plain)
        return;
    put(out, "<");
    put_name(out, element);
    for (size_t i = 0; element == out->apex && i < out->declared_count; i++) {
        const xmlNs *space = out->declared[i];
        if (space->prefix || *space->href)
            put_attribute(out, space->prefix ? " xmlns:" : " xmlns", space->prefix, space->href);
    }
    if (attribute)
        put_attribute(out, " ", attribute->name, attribute->children->content);
    put(out, ">");
    for (const xmlNode *child = element->children; child && out->is_plain; child = child->next) {
        if (child->type == XML_ELEMENT_NODE)
            put_element(out, child);
        else
            put_unescaped(out, child->type == XML_TEXT_NODE ? child->content : NULL, "&<>\r");
    }
    put(out, "</");
    put_name(out, element);
    put(out, ">");
}

/* In order of prefix, unless a nearer declaration has taken that prefix. */
static void declare(writer *out, const xmlNs *space)
{
    size_t at = 0;
    while (at < out->declared_count && xmlStrcmp(out->declared[at]->prefix, space->prefix) < 0)
        at++;
    if (at < out->declared_count && xmlStrEqual(out->declared[at]->prefix, space->prefix))
        return;
    out->is_plain = out->is_plain && out->declared_count < MAX_NAMESPACES && space->href;
    if (!out->is_plain)
        return;
    for (size_t i = out->declared_count++; i > at; i--)
        out->declared[i] = out->declared[i - 1];
    out->declared[at] = space;
}

mc_span mc_canonicalise_plain(mc_arena *arena, const xmlNode *apex, bool is_exclusive)
{
    writer out;
    out.size = out.declared_count = 0;
    out.apex = apex;
    out.is_plain = apex->ns && apex->ns != apex->doc->oldNs;
    if (out.is_plain && is_exclusive)
        declare(&out, apex->ns);
    for (const xmlNode *at = apex; !is_exclusive && at->type == XML_ELEMENT_NODE; at = at->parent) {
        for (const xmlNs *space = at->nsDef; space; space = space->next)
            declare(&out, space);
        /* The apex would inherit xml:lang and the like. */
        for (const xmlAttr *attribute = at->properties; attribute; attribute = attribute->next)
            out.is_plain = out.is_plain && attribute->ns != apex->doc->oldNs;
    }
    put_element(&out, apex);
    return out.is_plain ? mc_copy(arena, mc_octets(out.octets, out.size)) : MC_ABSENT;
}

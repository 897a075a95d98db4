#include "formats/xml/document.h"

#include <libxml/c14n.h>

#define NS_EXCLUSIVE "http://www.w3.org/2001/10/xml-exc-c14n#"

static const struct {
    const char *uri;
    mc_c14n c14n;
} algorithms[] = {
    {"http://www.w3.org/TR/2001/REC-xml-c14n-20010315", {"inclusive 1.0", MC_C14N_INCLUSIVE, false, {0}}},
    {"http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments",
     {"inclusive 1.0 with comments", MC_C14N_INCLUSIVE, true, {0}}},
    {NS_EXCLUSIVE, {"exclusive", MC_C14N_EXCLUSIVE, false, {0}}},
    {NS_EXCLUSIVE "WithComments", {"exclusive with comments", MC_C14N_EXCLUSIVE, true, {0}}},
    {"http://www.w3.org/2006/12/xml-c14n11", {"inclusive 1.1", MC_C14N_INCLUSIVE_11, false, {0}}},
    {"http://www.w3.org/2006/12/xml-c14n11#WithComments",
     {"inclusive 1.1 with comments", MC_C14N_INCLUSIVE_11, true, {0}}},
};

bool mc_c14n_read(const xmlNode *method, mc_c14n *c14n)
{
    const mc_span uri = mc_trim(mc_attribute(method, "Algorithm"));
    for (size_t i = 0; i < G_N_ELEMENTS(algorithms); i++) {
        if (!mc_equals(uri, algorithms[i].uri))
            continue;
        bool repeated = false;
        *c14n = algorithms[i].c14n;
        if (c14n->mode == MC_C14N_EXCLUSIVE)
            c14n->prefixes = mc_attribute(
                mc_only_child(method, NS_EXCLUSIVE, "InclusiveNamespaces", &repeated), "PrefixList");
        return !repeated;
    }
    return false;
}

typedef struct {
    const xmlNode *apex;
    const xmlNode *omitted;
} selection;

static int is_selected(void *context, xmlNode *node, xmlNode *parent)
{
    const selection *selected = context;
    for (const xmlNode *at = node && node->type != XML_NAMESPACE_DECL ? node : parent; at; at = at->parent) {
        if (at == selected->omitted)
            return 0;
        if (at == selected->apex)
            return 1;
    }
    return !selected->apex;
}

typedef struct {
    GString *octets;
    mc_parsing *parsing;
    bool is_over_limit;
} sink;

/* Exclusive canonicalisation can repeat a long namespace name on every element. */
static int collect(void *context, const char *octets, int size)
{
    sink *out = context;
    out->is_over_limit = out->is_over_limit || !mc_spend_digest_work(&out->parsing->budget, (uint64_t)size);
    if (!out->is_over_limit)
        g_string_append_len(out->octets, octets, size);
    return size;
}

/* libxml2 visits the whole document for any subtree, so for the while only the path to it is left in. */
static int execute_pruned(xmlNode *node, const selection *selected, const mc_c14n *c14n, xmlChar **prefixes,
                          xmlOutputBuffer *buffer)
{
    if (!node->parent) {
        static const int modes[] = {[MC_C14N_INCLUSIVE] = XML_C14N_1_0,
                                    [MC_C14N_EXCLUSIVE] = XML_C14N_EXCLUSIVE_1_0,
                                    [MC_C14N_INCLUSIVE_11] = XML_C14N_1_1};
        return xmlC14NExecute((xmlDoc *)node, is_selected, (void *)selected, modes[c14n->mode], prefixes,
                              c14n->with_comments, buffer);
    }
    xmlNode *const first = node->parent->children;
    xmlNode *const next = node->next;
    node->parent->children = node;
    node->next = NULL;
    const int written = execute_pruned(node->parent, selected, c14n, prefixes, buffer);
    node->parent->children = first;
    node->next = next;
    return written;
}

mc_span mc_canonicalise_in_full(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                                const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault)
{
    if (document->has_odd_namespace) {
        *fault = (mc_fault){MC_REASON_UNSUPPORTED,
                            "a namespace name is not an absolute URI, so there is no canonical form", false};
        return MC_ABSENT;
    }
    xmlChar *prefixes[MC_MAX_XML_NAMESPACES + 1];
    uint64_t count = 0;
    mc_span list = c14n->prefixes;
    for (mc_span word; count < MC_MAX_XML_NAMESPACES && (word = mc_next_word(&list)).len;)
        prefixes[count++] = (xmlChar *)mc_copy(parsing->arena, word).at;
    prefixes[count] = NULL;

    /* libxml2 compares the namespaces in scope pairwise at every element. */
    const uint64_t namespaces = document->most_namespaces + count;
    const uint64_t size = (apex ? mc_extent_of(apex)->whole : document->text).len;
    sink out = {g_string_sized_new(1024), parsing,
                mc_trim(list).len ||
                    !mc_spend_digest_work(&parsing->budget, size * (4 + namespaces * namespaces / 4))};
    int written = -1;
    if (!out.is_over_limit) {
        const selection selected = {apex, omitted};
        xmlOutputBuffer *buffer = xmlOutputBufferCreateIO(collect, NULL, &out, NULL);
        written = execute_pruned(apex ? apex : (xmlNode *)document->tree, &selected, c14n,
                                 count ? prefixes : NULL, buffer);
        xmlOutputBufferClose(buffer);
    }
    if (written >= 0 && !out.is_over_limit)
        return mc_take(parsing->arena, out.octets);
    g_string_free(out.octets, TRUE);
    if (out.is_over_limit)
        *fault = (mc_fault){MC_REASON_LIMIT, "too much to canonicalise", false};
    else
        *fault = (mc_fault){MC_REASON_UNSUPPORTED, "the XML has no canonical form", false};
    return MC_ABSENT;
}

mc_span mc_canonicalise(mc_parsing *parsing, const mc_document *document, xmlNode *apex,
                        const xmlNode *omitted, const mc_c14n *c14n, mc_fault *fault)
{
    const bool may_be_plain = parsing->takes_short_cuts && apex && !omitted && !c14n->prefixes.len &&
                              !document->has_odd_namespace && !document->has_escaped_namespace;
    const mc_span plain = may_be_plain
                              ? mc_canonicalise_plain(parsing->arena, apex, c14n->mode == MC_C14N_EXCLUSIVE)
                              : MC_ABSENT;
    return plain.at ? plain : mc_canonicalise_in_full(parsing, document, apex, omitted, c14n, fault);
}

#include "formats/xml/document.h"

static const char BAD_SYNTAX[] = "the node selector is not valid";

typedef struct {
    mc_span space; /* absent for no namespace */
    mc_span local; /* "*" for any element */
} name;

typedef struct {
    name element;
    uint64_t position; /* 0 for none */
    name attribute;    /* local is absent for none */
    mc_span value;
} step;

typedef struct {
    mc_arena *arena;
    mc_span rest;
    mc_span bindings;
    mc_span default_space;
    const char *fault;
} parser;

static bool take(parser *p, const char *token)
{
    p->rest = mc_trim(p->rest);
    const bool is_there = mc_starts(p->rest, token);
    p->rest = mc_skip(p->rest, is_there ? strlen(token) : 0);
    return is_there;
}

static void fail(parser *p, const char *fault)
{
    p->fault = p->fault ? p->fault : fault;
}

static mc_span bound_space(parser *p, mc_span prefix)
{
    mc_span space = mc_equals(prefix, "xml") ? mc_str((const char *)XML_XML_NAMESPACE) : MC_ABSENT;
    for (mc_span rest = p->bindings; mc_starts(mc_trim(rest), "xmlns(");) {
        rest = mc_skip(mc_trim(rest), strlen("xmlns("));
        mc_span binding = mc_split(&rest, ')');
        if (mc_same(mc_trim(mc_split(&binding, '=')), prefix))
            space = mc_unwrap(mc_trim(binding), '"', '"');
    }
    if (!space.at)
        fail(p, "a prefix in the node selector has no xmlns() binding");
    return space;
}

static name read_name(parser *p, mc_span default_space)
{
    p->rest = mc_trim(p->rest);
    size_t len = mc_starts(p->rest, "*");
    while (!mc_starts(p->rest, "*") && len < p->rest.len &&
           (g_ascii_isalnum(p->rest.at[len]) || (uint8_t)p->rest.at[len] >= 0x80 ||
            mc_find_char(mc_str("-_.:"), p->rest.at[len])))
        len++;
    mc_span local = mc_head(p->rest, len);
    p->rest = mc_skip(p->rest, len);
    const mc_span prefix = mc_split(&local, ':');
    if (!prefix.len || prefix.at[0] == '.' || (local.at && (!local.len || mc_find_char(local, ':'))))
        fail(p, BAD_SYNTAX);
    return local.at ? (name){bound_space(p, prefix), local} : (name){default_space, prefix};
}

static mc_span read_value(parser *p)
{
    static const char *const entities[][2] = {
        {"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&apos;", "'"}};
    const char quote = take(p, "'") ? '\'' : '"';
    if (quote == '"' && !take(p, "\""))
        fail(p, BAD_SYNTAX);
    GString *value = g_string_new(NULL);
    for (mc_span text = mc_split(&p->rest, quote); text.len;) {
        size_t row = 0;
        while (row < G_N_ELEMENTS(entities) && !mc_starts(text, entities[row][0]))
            row++;
        g_string_append_c(value, row < G_N_ELEMENTS(entities) ? entities[row][1][0] : text.at[0]);
        text = mc_skip(text, row < G_N_ELEMENTS(entities) ? strlen(entities[row][0]) : 1);
    }
    return mc_take(p->arena, value);
}

/* A step has at most a position and then an attribute test. */
static bool read_predicate(parser *p, step *s)
{
    if (s->attribute.local.at)
        return false;
    if (take(p, "@")) {
        s->attribute = read_name(p, MC_ABSENT);
        s->value = take(p, "=") ? read_value(p) : MC_ABSENT;
        return s->value.at && take(p, "]");
    }
    return !s->position && mc_parse_number(mc_trim(mc_split(&p->rest, ']')), &s->position) && s->position &&
           p->rest.at;
}

static step read_step(parser *p)
{
    step s = {.element = read_name(p, p->default_space)};
    while (!p->fault && take(p, "["))
        if (!read_predicate(p, &s))
            fail(p, BAD_SYNTAX);
    return s;
}

static bool has_name(const xmlChar *local, const xmlNs *space, name wanted)
{
    return mc_equals(wanted.local, (const char *)local) &&
           mc_same(wanted.space, mc_str(space ? (const char *)space->href : NULL));
}

static xmlAttr *find_attribute(const xmlNode *element, name wanted)
{
    xmlAttr *attribute = element->properties;
    while (attribute && !has_name(attribute->name, attribute->ns, wanted))
        attribute = attribute->next;
    return attribute;
}

static xmlNode *apply(parser *p, const step *s, xmlNode *first)
{
    xmlNode *found = NULL;
    uint64_t position = 0;
    for (xmlNode *element = mc_element_from(first); element; element = mc_element_from(element->next)) {
        if (!mc_equals(s->element.local, "*") && !has_name(element->name, element->ns, s->element))
            continue;
        if (++position != s->position && s->position)
            continue;
        const xmlAttr *attribute = s->attribute.local.at ? find_attribute(element, s->attribute) : NULL;
        if (s->attribute.local.at && !(attribute && mc_same(mc_attribute_value(attribute), s->value)))
            continue;
        if (found)
            fail(p, "the node selector matches more than one element");
        found = element;
    }
    if (!found)
        fail(p, "the node selector matches nothing");
    return found;
}

const char *mc_select(mc_arena *arena, xmlNode *root, mc_span selector, mc_span bindings,
                      mc_selection *selected)
{
    parser p = {arena, selector, bindings, mc_str(root->ns ? (const char *)root->ns->href : NULL), NULL};
    *selected = (mc_selection){NULL, NULL};
    do {
        if (selected->element && take(&p, "@")) {
            selected->attribute = find_attribute(selected->element, read_name(&p, MC_ABSENT));
            if (!selected->attribute)
                fail(&p, "the selected element has no such attribute");
            break;
        }
        const step s = read_step(&p);
        if (!p.fault)
            selected->element = apply(&p, &s, selected->element ? selected->element->children : root);
    } while (!p.fault && take(&p, "/"));
    if (mc_trim(p.rest).len)
        fail(&p, BAD_SYNTAX);
    return p.fault;
}

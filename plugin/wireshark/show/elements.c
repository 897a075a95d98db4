#include "show/tree/sections.h"

#include "formats/xml/uri.h"

#include <epan/uat.h>

enum {
    MAX_VALUES = 10000 /* for each message */
};

typedef struct {
    char *name;
    char *description;
} element_row;

static element_row *rows;
static unsigned row_count;

static hf_register_info *fields; /* one for each different name; its label is that name */
static unsigned field_count;

UAT_CSTRING_CB_DEF(rows, name, element_row)
UAT_CSTRING_CB_DEF(rows, description, element_row)

static void *copy_row(void *to, const void *from, size_t size G_GNUC_UNUSED)
{
    const element_row *row = from;
    *(element_row *)to = (element_row){g_strdup(row->name), g_strdup(row->description)};
    return to;
}

static void free_row(void *record)
{
    element_row *row = record;
    g_free(row->name);
    g_free(row->description);
}

/* Wireshark aborts if a field is registered under a name that its filters cannot spell. */
static bool is_usable(const char *name)
{
    return name &&
           g_regex_match_simple("^[A-Za-z_][A-Za-z0-9_-]*(\\.[A-Za-z_][A-Za-z0-9_-]*)*\\z", name, 0, 0);
}

static ws_uat_result check_name(void *record G_GNUC_UNUSED, const char *text, unsigned length,
                                const void *check_data G_GNUC_UNUSED, const void *field_data G_GNUC_UNUSED,
                                char **error)
{
    g_autofree char *name = g_strndup(text, length);
    *error = is_usable(name) ? NULL
                             : g_strdup("Give the name without a namespace prefix, such as session-type. "
                                        "It may have letters, digits, hyphens, underscores and dots.");
    return !*error;
}

static void remove_fields(void)
{
    for (unsigned i = 0; i < field_count; i++) {
        proto_deregister_field(proto_mcsec, *fields[i].p_id);
        g_free(fields[i].p_id);
    }
    /* Wireshark frees them and their strings once no tree refers to them. */
    if (fields)
        proto_add_deregistered_data(g_steal_pointer(&fields));
    field_count = 0;
}

static bool has_field(const char *name)
{
    for (unsigned i = 0; i < field_count; i++)
        if (g_strcmp0(fields[i].hfinfo.name, name) == 0)
            return true;
    return false;
}

static void register_fields(void)
{
    remove_fields();
    fields = g_new0(hf_register_info, row_count);
    for (const element_row *row = rows; row_count && row < rows + row_count; row++) {
        if (!is_usable(row->name) || has_field(row->name))
            continue;
        int *id = g_new(int, 1);
        *id = -1;
        char *description = row->description && *row->description ? g_strdup(row->description) : NULL;
        fields[field_count++] =
            (hf_register_info){id,
                               {g_strdup(row->name), g_strconcat("mcsec.element.", row->name, NULL),
                                FT_STRING, BASE_NONE, NULL, 0, description, HFILL}};
    }
    if (field_count)
        proto_register_field_array(proto_mcsec, fields, (int)field_count);
}

void mcsec_register_elements(void)
{
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING_OTHER(rows, name, "Name", check_name,
                              "An element or attribute, such as session-type; or element.attribute, such as "
                              "entry.uri"),
        UAT_FLD_CSTRING(rows, description, "Description", "Shown in the status bar"),
        UAT_END_FIELDS,
    };
    uat_t *table = uat_new("Mission Critical XML elements", sizeof(element_row), "mcsec_elements", TRUE,
                           &rows, &row_count, UAT_AFFECTS_DISSECTION | UAT_AFFECTS_FIELDS, NULL, copy_row,
                           NULL, free_row, register_fields, remove_fields, columns);
    prefs_register_uat_preference(prefs_find_module("mcsec"), "elements", "Custom XML elements",
                                  "Each gets a field, mcsec.element.<name>, for filters and columns", table);
}

typedef struct {
    const mcsec_view *view;
    proto_tree *parent;
    proto_tree *tree; /* made when the first value is found */
    const mc_part *part;
    unsigned count;
} search;

static void add_value(search *s, int field, mc_span text)
{
    mc_arena *arena = s->view->result->arena;
    mc_encrypted_uri uri;
    const bool is_still_encrypted =
        mc_next_uri(arena, &(mc_uri_search){.rest = mc_before_uri_body(text)}, &uri).at;
    if (is_still_encrypted || s->count > MAX_VALUES)
        return;
    if (!s->count)
        s->tree = proto_item_add_subtree(
            proto_tree_add_item(s->parent, mcsec_hf.elements, MCSEC_AT(s->view, MC_ABSENT), ENC_NA),
            mcsec_ett[ETT_ELEMENTS]);
    if (s->count++ == MAX_VALUES) {
        proto_item_append_text(s->tree, " (only the first %d)", MAX_VALUES);
        return;
    }
    proto_item *line = proto_tree_add_string(s->tree, field, MCSEC_AT(s->view, s->part->wire),
                                             text.len ? mc_copy_text(arena, text) : "");
    if (!mc_is_authenticated(s->part))
        proto_item_append_text(line, " (no valid signature covers this body)");
}

/* `wanted` is the attribute's name, alone or after its element's name and a dot. */
static bool names_attribute(const char *wanted, const char *element, const xmlAttr *attribute)
{
    const char *name = mc_local_name(attribute->name, attribute->ns);
    const size_t length = strlen(element);
    return strcmp(wanted, name) == 0 || (g_str_has_prefix(wanted, element) && wanted[length] == '.' &&
                                         strcmp(wanted + length + 1, name) == 0);
}

/* Anyone can add to these two without breaking a signature, so nothing in them counts as a value. */
static bool is_protection(const xmlNode *element)
{
    return mc_is_element(element, NULL, "EncryptedData") || mc_is_element(element, NULL, "Signature");
}

static void search_element(search *s, const xmlNode *element)
{
    if (is_protection(element) || s->count > MAX_VALUES)
        return;
    const char *name = mc_local_name(element->name, element->ns);
    for (const hf_register_info *field = fields; field < fields + field_count; field++) {
        if (strcmp(field->hfinfo.name, name) == 0) {
            const mc_span text = mc_text(s->view->result->arena, element);
            /* An empty element has an empty value; one that did not decrypt has none. */
            if (text.len || !mc_find(mc_extent_of(element)->content, mc_str("EncryptedData")))
                add_value(s, *field->p_id, text);
        }
        for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
            if (names_attribute(field->hfinfo.name, name, attribute))
                add_value(s, *field->p_id, mc_attribute_value(attribute));
    }
    MC_EACH_ELEMENT (child, element)
        search_element(s, child);
}

static bool is_any_wanted(proto_tree *tree)
{
    for (unsigned i = 0; i < field_count; i++)
        if (proto_field_is_referenced(tree, *fields[i].p_id))
            return true;
    return field_count && proto_field_is_referenced(tree, mcsec_hf.elements);
}

void mcsec_add_elements(const mcsec_view *view, proto_tree *tree, mc_xml_parser *parser)
{
    if (!is_any_wanted(tree))
        return;
    mc_parsing parsing = {.arena = view->result->arena, .parser = parser};
    search s = {.view = view, .parent = tree};
    MC_EACH (const mc_part, part, view->result->parts) {
        if (!mcsec_may_show_xml(part) || (part->is_indirect && !part->edits))
            continue;
        mc_fault fault;
        const mc_document *document =
            part->edits ? mc_parse_document(&parsing, mc_restore(parsing.arena, part->edits, MC_TYPES_NORMAL),
                                            MC_ABSENT, &fault)
                        : mc_parse_document(&parsing, part->body, mc_parameter(part->content_type, "charset"),
                                            &fault);
        s.part = part;
        if (document)
            search_element(&s, document->root);
    }
}

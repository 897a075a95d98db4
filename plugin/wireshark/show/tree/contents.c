#include "show/tree/sections.h"

#include <wsutil/wsjson.h>

enum {
    MAX_JSON_TOKENS = 1024,
    MAX_VALUES = 100000, /* Wireshark gives up on a tree of a million items */
};

static const int *const value_fields[MC_VALUE_KIND_COUNT] = {
    [MC_VALUE_REQUEST_URI] = &mcsec_hf.request_uri,
    [MC_VALUE_CALLING_USER_ID] = &mcsec_hf.calling_user_id,
    [MC_VALUE_CALLED_PARTY_ID] = &mcsec_hf.called_party_id,
    [MC_VALUE_GROUP_ID] = &mcsec_hf.group_id,
    [MC_VALUE_CLIENT_ID] = &mcsec_hf.client_id,
    [MC_VALUE_USER_ID] = &mcsec_hf.user_id,
    [MC_VALUE_ENTITY] = &mcsec_hf.entity,
    [MC_VALUE_LIST_ENTRY] = &mcsec_hf.list_entry,
    [MC_VALUE_ORIGINATED_BY] = &mcsec_hf.originated_by,
    [MC_VALUE_FUNCTIONAL_ALIAS] = &mcsec_hf.functional_alias,
    [MC_VALUE_CONTROLLER_PSI] = &mcsec_hf.controller_psi,
    [MC_VALUE_ACCESS_TOKEN] = &mcsec_hf.access_token,
    [MC_VALUE_EMERGENCY] = &mcsec_hf.emergency,
    [MC_VALUE_ALERT] = &mcsec_hf.alert,
    [MC_VALUE_IMMINENT_PERIL] = &mcsec_hf.imminent_peril,
    [MC_VALUE_LATITUDE] = &mcsec_hf.latitude,
    [MC_VALUE_LONGITUDE] = &mcsec_hf.longitude,
    [MC_VALUE_ALTITUDE] = &mcsec_hf.altitude,
    [MC_VALUE_CELL] = &mcsec_hf.cell,
    [MC_VALUE_LOCATION_DETAIL] = &mcsec_hf.value,
    [MC_VALUE_OTHER] = &mcsec_hf.value,
};

static mc_span json_text(const char *json, const jsmntok_t *token)
{
    return mc_between(json + token->start, json + MAX(token->start, token->end));
}

static void add_claims(const mcsec_view *view, proto_tree *tree, const mc_value *token)
{
    g_autofree char *decoded = mc_token_claims(token->text);
    if (!decoded)
        return;
    const char *json = wmem_strdup(view->pinfo->pool, decoded);
    jsmntok_t *tokens = wmem_alloc_array(view->pinfo->pool, jsmntok_t, MAX_JSON_TOKENS);
    const int count = json_parse(json, tokens, MAX_JSON_TOKENS);
    for (int at = 1; at + 1 < count;) {
        const mc_span name = json_text(json, &tokens[at]);
        const mc_span value = json_text(json, &tokens[at + 1]);
        mcsec_add_text(view, tree, mcsec_hf.token_claim, token->wire,
                       wmem_strdup_printf(view->pinfo->pool, "%.*s=%.*s", (int)name.len, name.at,
                                          (int)value.len, value.at));
        const int end = tokens[at + 1].end;
        for (at += 2; at < count && tokens[at].start < end;)
            at++;
    }
}

/* NULL if the value has no field of its own, or does not parse as that field's type. */
static proto_item *add_typed(const mcsec_view *view, proto_tree *tree, const mc_value *value)
{
    const mc_value_kind kind = value->field->kind;
    const int field = *value_fields[kind];
    bool flag = false;
    double number = 0;
    switch (proto_registrar_get_ftype(field)) {
    case FT_BOOLEAN:
        return mc_parse_boolean(value->text, &flag)
                   ? proto_tree_add_boolean(tree, field, MCSEC_AT(view, value->wire), flag)
                   : NULL;
    case FT_DOUBLE:
        if (!mc_parse_coordinate(kind, value->text, &number))
            return NULL;
        return proto_tree_add_double_format_value(tree, field, MCSEC_AT(view, value->wire), number,
                                                  kind == MC_VALUE_ALTITUDE ? "%.0f m" : "%.5f\xc2\xb0",
                                                  number);
    default:
        return field == mcsec_hf.value
                   ? NULL
                   : proto_tree_add_string(tree, field, MCSEC_AT(view, value->wire), value->text);
    }
}

static proto_item *add_value(const mcsec_view *view, proto_tree *tree, const mc_value *value)
{
    proto_item *line = add_typed(view, tree, value);
    return line ? line
                : proto_tree_add_string_format(tree, mcsec_hf.value, MCSEC_AT(view, value->wire), value->text,
                                               "%s: %s", mcsec_printable(view, value->name),
                                               mcsec_printable(view, value->text));
}

/* For a value that came in clear, or that is only a part of an item's plaintext. */
static void add_value_line(const mcsec_view *view, proto_tree *tree, const mc_value *value)
{
    proto_item *line = add_value(view, tree, value);
    if (value->field->kind == MC_VALUE_ACCESS_TOKEN)
        add_claims(view, proto_item_add_subtree(line, mcsec_ett[ETT_TOKEN]), value);
    if (value->item)
        return;
    mcsec_mark_clear(view, tree, line, value->name, mc_value_is_authenticated(value));
    proto_item_set_hidden(mcsec_add_text(view, tree, mcsec_hf.in_clear, value->wire, value->name));
}

static void label_item(const mcsec_view *view, proto_item *line, const mc_item *item, const mc_value *value)
{
    const char *name = mcsec_printable(view, item->name);
    double degrees = 0;
    if (item->check.reason)
        proto_item_set_text(line, "%s: [%s: %s]", name, mc_statuses[mc_status_of(&item->check)].name,
                            mc_reasons[item->check.reason].text);
    else if (value && (value->field->kind == MC_VALUE_LATITUDE || value->field->kind == MC_VALUE_LONGITUDE) &&
             mc_parse_coordinate(value->field->kind, value->text, &degrees))
        proto_item_set_text(line, "%s: %s (%.5f\xc2\xb0)", name, item->text, degrees);
    else if (item->text && (value || !item->value))
        proto_item_set_text(line, "%s: %s", name, mcsec_printable(view, item->text));
    else /* It has no text, or the values in it have lines of their own. */
        proto_item_set_text(line, "%s: decrypted", name);
}

/* The line is the most specific field that holds the plaintext, because Apply as Column takes the line's
 * field. `value` is the sensitive value that is the whole plaintext, or NULL. */
static void add_item_line(const mcsec_view *view, proto_tree *tree, const mc_item *item,
                          const mc_value *value)
{
    const mc_span wire = item->check.wire;
    proto_item *line = NULL;
    if (value)
        line = add_value(view, tree, value);
    else if (item->text)
        line = proto_tree_add_string(tree, mcsec_hf.plaintext, MCSEC_AT(view, wire), item->text);
    else
        line = proto_tree_add_string(tree, mcsec_hf.item, MCSEC_AT(view, wire), item->name);
    if (view->has_labels)
        label_item(view, line, item, value);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_ITEM]);
    if (item->text)
        proto_tree_add_string(tree, mcsec_hf.item, MCSEC_AT(view, wire), item->name);
    if (value)
        mcsec_add_text(view, tree, mcsec_hf.plaintext, wire, item->text);
    mcsec_add_outcome(view, tree, &item->check, mcsec_hf.decryption_status, mcsec_hf.decryption_reason);
    if (value && value->field->kind == MC_VALUE_ACCESS_TOKEN)
        add_claims(view, tree, value);
}

/* Adds the items from `*next` up to the one that `value` is the first value of. False if that item has been
 * added already, in which case nothing is added. */
static bool catch_up(const mcsec_view *view, proto_tree *tree, const mc_item **next, const mc_value *value)
{
    const mc_item *holder = *next;
    while (holder && holder != value->item)
        holder = holder->next;
    for (; holder && *next != holder; *next = (*next)->next)
        add_item_line(view, tree, *next, NULL);
    return holder != NULL;
}

/* Merges the list of items with the list of values, so that every field keeps the order of the wire. */
void mcsec_add_contents(const mcsec_view *view, proto_tree *tree)
{
    if (view->result->values.count)
        proto_item_set_hidden(
            proto_tree_add_item(tree, mcsec_hf.contents, MCSEC_AT(view, MC_ABSENT), ENC_NA));
    const mc_item *next = view->result->items.first;
    unsigned count = 0;
    for (const mc_value *value = view->result->values.first; value && count++ < MAX_VALUES;
         value = value->next) {
        bool is_whole_item = false;
        if (value->item && value->item->value == value && catch_up(view, tree, &next, value)) {
            is_whole_item = g_strcmp0(value->text, next->text) == 0;
            add_item_line(view, tree, next, is_whole_item ? value : NULL);
            next = next->next;
        }
        if (!is_whole_item)
            add_value_line(view, tree, value);
    }
    for (; next; next = next->next)
        add_item_line(view, tree, next, NULL);
}

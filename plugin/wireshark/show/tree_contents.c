#include "show/tree_contents.h"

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

static void add_claims(const mcsec_view *view, proto_item *line, const mc_value *token)
{
    g_autofree char *decoded = mc_token_claims(token->text);
    if (!decoded)
        return;
    const char *json = wmem_strdup(view->pinfo->pool, decoded);
    jsmntok_t *tokens = wmem_alloc_array(view->pinfo->pool, jsmntok_t, MAX_JSON_TOKENS);
    const int count = json_parse(json, tokens, MAX_JSON_TOKENS);
    proto_tree *tree = proto_item_add_subtree(line, mcsec_ett[ETT_TOKEN]);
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

void mcsec_add_contents(const mcsec_view *view, proto_tree *tree)
{
    if (!view->result->values.count)
        return;
    tree = proto_item_add_subtree(
        proto_tree_add_item(tree, mcsec_hf.contents, MCSEC_AT(view, MC_ABSENT), ENC_NA),
        mcsec_ett[ETT_CONTENTS]);
    unsigned count = 0;
    for (const mc_value *value = view->result->values.first; value && count++ < MAX_VALUES;
         value = value->next) {
        proto_item *line = add_typed(view, tree, value);
        if (!line)
            line = proto_tree_add_string_format(tree, mcsec_hf.value, MCSEC_AT(view, value->wire),
                                                value->text, "%s: %s", mcsec_printable(view, value->name),
                                                mcsec_printable(view, value->text));
        if (value->field->kind == MC_VALUE_ACCESS_TOKEN)
            add_claims(view, line, value);
        if (value->item)
            continue;
        mcsec_mark_clear(view, tree, line, value->name, mc_value_is_authenticated(value));
        proto_item_set_hidden(mcsec_add_text(view, tree, mcsec_hf.in_clear, value->wire, value->name));
    }
}

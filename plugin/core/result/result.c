#include "result/result.h"

#include "base/codec.h"

enum {
    MAX_KEYS_IN_SUMMARY = 3,
    MAX_NAME_SHOWN = 64,
};

const char *const mc_derivation_names[MC_DERIVATION_COUNT] = {
    [MC_DERIVATION_DERIVED] = "derived", [MC_DERIVATION_RAW] = "raw"};

void mc_result_free(mc_result *result)
{
    if (result->kms_responses.count)
        mc_arena_free_secret(result->arena);
    else
        mc_arena_free(result->arena);
}

bool mc_is_authenticated(const mc_part *part)
{
    while (part && !part->is_authenticated && !part->under)
        part = part->parent;
    return part != NULL;
}

bool mc_value_is_authenticated(const mc_value *value)
{
    return value->item || mc_is_authenticated(value->part);
}

bool mc_has_content(const mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts)
        if (!part->first_child && mc_trim(part->encoded).len &&
            (part->type.kind != MC_BODY_SDP || !mc_starts(mc_trim(part->body), "v=")))
            return true;
    return false;
}

const mc_key_use *mc_xml_key(const mc_result *result)
{
    MC_EACH (const mc_signature, signature, result->signatures)
        if (signature->check.key.name.kind == MC_NAME_ID)
            return &signature->check.key;
    MC_EACH (const mc_item, item, result->items)
        if (mc_is_xml_item(item) && item->check.key.name.kind == MC_NAME_ID)
            return &item->check.key;
    return NULL;
}

bool mc_has_value(const mc_result *result, mc_value_kind kind)
{
    MC_EACH (const mc_value, value, result->values)
        if (value->field->kind == kind)
            return true;
    MC_EACH (const mc_item, item, result->items)
        if (item->field && item->field->kind == kind)
            return true;
    return false;
}

const char *mc_first_value(const mc_result *result, mc_value_kind kind)
{
    MC_EACH (const mc_value, value, result->values)
        if (value->field->kind == kind)
            return value->text;
    return NULL;
}

mc_span mc_clear_element(const mc_result *result, const char *end_of_tag)
{
    MC_EACH (const mc_part, part, result->parts) {
        const char *found = mc_is_xml(part) ? mc_find(part->body, mc_str(end_of_tag)) : NULL;
        mc_span rest = found ? mc_between(found + strlen(end_of_tag), mc_end(part->body)) : MC_ABSENT;
        if (found)
            return mc_trim(mc_split(&rest, '<'));
    }
    return MC_ABSENT;
}

bool mc_has_part(const mc_result *result, const char *type_ending)
{
    MC_EACH (const mc_part, part, result->parts)
        if (mc_ends_nocase(mc_str(part->type.name), type_ending))
            return true;
    return false;
}

bool mc_must_be_signed(const mc_part *part)
{
    const bool is_mc_content = part->is_parsed || part->type.use != MC_TYPE_GENERAL;
    return mc_is_xml(part) && !part->is_indirect && !part->is_signature_list && is_mc_content &&
           (part->wants_signature || part->has_values);
}

mc_services mc_services_of(const mc_result *result, const mc_part *part)
{
    const mc_services own = mc_service_of_type(part->type.name);
    return own ? own : (result->services ? result->services : MC_ALL_SERVICES);
}

bool mc_encrypts_xml(const mc_result *result)
{
    MC_EACH (const mc_item, item, result->items)
        if (mc_is_xml_item(item))
            return true;
    return false;
}

const char *mc_short_type(mc_arena *arena, const mc_part *part)
{
    mc_span name = mc_str(part->type.name);
    name = mc_skip(name, mc_starts(name, "application/") ? strlen("application/") : 0);
    name = mc_skip(name, mc_starts(name, "vnd.3gpp.") ? strlen("vnd.3gpp.") : 0);
    return mc_copy(arena, mc_split(&name, '+')).at;
}

const char *mc_key_id_text(mc_arena *arena, mc_key_name name)
{
    const uint32_t octets = GUINT32_TO_BE(name.id);
    if (name.kind == MC_NAME_TEXT)
        return mc_format(arena, "\"%s\"", mc_copy_text(arena, mc_head(name.text, MAX_NAME_SHOWN)));
    return name.kind == MC_NAME_ID ? mc_hex_encode(arena, mc_octets(&octets, sizeof octets)) : NULL;
}

const char *mc_key_label(mc_arena *arena, const mc_key_use *key)
{
    const char *id = mc_key_id_text(arena, key->name);
    return id ? mc_join(arena, mc_key_type_names[key->type], " ", id, NULL) : NULL;
}

const char *mc_key_origin(mc_arena *arena, const mc_key_use *key)
{
    return key->line ? mc_format(arena, "%s:%u", key->source, key->line) : key->source;
}

const char *mc_explain(mc_arena *arena, const mc_check *check)
{
    GString *text = g_string_new(mc_reasons[check->reason].text);
    if (check->detail)
        g_string_append_printf(text, ": %s", check->detail);
    const bool wants_key = check->reason == MC_REASON_NO_KEY || check->reason == MC_REASON_NO_USER;
    if (wants_key && check->key.name.kind != MC_NAME_NONE)
        g_string_append_printf(text, ": %s", mc_key_label(arena, &check->key));
    if (wants_key && check->key.name.kind == MC_NAME_ID) {
        char base64[MC_ID_BASE64_SIZE];
        mc_key_id_base64(check->key.name.id, base64);
        g_string_append_printf(text, " (base64 %s)", base64);
    }
    if (check->key.sealed_advice)
        g_string_append_printf(text, "; %s", check->key.sealed_advice);
    if (check->mistake)
        g_string_append_printf(text, "; %s", mc_mistakes[check->mistake].text);
    else if (check->hint)
        g_string_append_printf(text, "; %s", mc_hints[check->hint].text);
    return mc_take(arena, text).at;
}

const char *mc_explain_cause(mc_arena *arena, const mc_check *check)
{
    static const bool detail_is_uri[MC_REASON_COUNT] = {
        [MC_REASON_DIGEST_MISMATCH] = true,   [MC_REASON_DUPLICATE_ID] = true,
        [MC_REASON_REFERENCE_MISSING] = true, [MC_REASON_REFERENCE_EXTERNAL] = true,
        [MC_REASON_HASH_MISMATCH] = true,     [MC_REASON_MISPLACED] = true};
    mc_check general = {
        .reason = check->reason, .detail = check->detail, .mistake = check->mistake, .hint = check->hint};
    if (check->detail && detail_is_uri[check->reason])
        general.detail = "…";
    /* A missing CSK and a missing GMK have different remedies. */
    if (!check->detail && check->key.name.kind != MC_NAME_NONE &&
        (check->reason == MC_REASON_NO_KEY || check->reason == MC_REASON_NO_USER))
        general.detail = mc_join(arena, mc_key_type_names[check->key.type], " …", NULL);
    if (check->key.sealed_advice)
        general.key.sealed_advice = "a MIKEY message carries it";
    return mc_explain(arena, &general);
}

static const char *const signature_words[] = {
    [MC_GOOD] = "valid", [MC_BAD] = "bad", [MC_UNVERIFIED] = "unverified"};

static const char *party_name(const mc_mikey_party *party)
{
    return party->user ? party->user : "a hidden identity";
}

const char *mc_describe_mikey(mc_arena *arena, const mc_mikey *mikey)
{
    if (!mikey->time && mikey->signature.detail)
        return mc_explain(arena, &mikey->signature);
    return mc_format(arena, "%s %08x from %s to %s, key %s, signature %s%s%s",
                     mc_key_type_names[mc_key_type_of(mikey->name.id)], mikey->name.id,
                     party_name(&mikey->initiator), party_name(&mikey->responder),
                     mikey->is_recovered ? "recovered"
                                         : (mikey->recovery ? "not recovered" : "loaded already"),
                     signature_words[mc_status_of(&mikey->signature)], mikey->content.reason ? "; " : "",
                     mikey->content.reason ? mc_explain(arena, &mikey->content) : "");
}

const char *mc_summarise(const mc_result *result)
{
    static const mc_status order[] = {MC_GOOD, MC_BAD, MC_UNVERIFIED};
    static const char *const item_words[] = {
        [MC_GOOD] = "decrypted", [MC_BAD] = "failed to decrypt", [MC_UNVERIFIED] = "not decrypted"};
    uint32_t items[MC_STATUS_COUNT] = {0};
    uint32_t signatures[MC_STATUS_COUNT] = {0};
    MC_EACH (const mc_item, item, result->items)
        items[mc_status_of(&item->check)]++;
    MC_EACH (const mc_signature, signature, result->signatures)
        signatures[mc_status_of(&signature->check)]++;

    GString *text = g_string_sized_new(128);
    g_string_append(text, result->verdict == MC_CLEAR ? "not protected" : mc_statuses[result->verdict].name);
    if (result->reason)
        g_string_append_printf(text, " (%s)", mc_reasons[result->reason].text);
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
        if (items[order[i]])
            g_string_append_printf(text, ", %u %s", items[order[i]], item_words[order[i]]);
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
        const uint32_t count = signatures[order[i]];
        if (count)
            g_string_append_printf(text, ", %u signature%s %s", count, count == 1 ? "" : "s",
                                   signature_words[order[i]]);
    }
    uint32_t recovered = 0;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        recovered += mikey->is_recovered;
    if (recovered)
        g_string_append_printf(text, ", %u key%s recovered", recovered, recovered == 1 ? "" : "s");
    if (result->items.count && !result->signatures.count && !result->problems.count)
        g_string_append(text, ", not signed");
    unsigned listed = 0;
    MC_EACH (const mc_used_key, used, result->keys)
        if (used->key->name.kind != MC_NAME_NONE && listed++ < MAX_KEYS_IN_SUMMARY)
            g_string_append(g_string_append(text, ", "), mc_key_label(result->arena, used->key));
    return mc_take(result->arena, text).at;
}

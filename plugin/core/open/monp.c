/* The parts and values of an off-network message. */
#include "open/opening.h"

#include "formats/mcdata/protected_payload.h"
#include "keys/kdf.h"
#include "keys/trial.h"

enum {
    SDS_OFF_NETWORK = 7,
    IEI_SECURITY_PARAMETERS = 0x23,
    IEI_PROTECTED_PAYLOAD = 0x7a,
};

typedef struct {
    mc_crypto *crypto;
    mc_protected payload;
    char *plaintext;
} probe;

static bool opens(mc_span key, void *context)
{
    probe *p = context;
    return mc_protected_open(p->crypto, &p->payload, key, p->plaintext, &(mc_variants){0});
}

static bool fits_some_key(mc_opening *opening, mc_span octets)
{
    const mc_readings readings = mc_protected_parse(octets);
    probe p = {opening->keying.ring->crypto, readings.list[0], mc_alloc(opening->arena, octets.len)};
    const mc_trial trial = {.name = {.kind = MC_NAME_ID, .id = p.payload.key_id},
                            .purpose = MC_FOR_PAYLOAD,
                            .octets = octets.len,
                            .authenticates = opens,
                            .context = &p,
                            .other_types =
                                mc_key_type_of(p.payload.key_id) == MC_KEY_GMK ? 1U << MC_KEY_GMK : 0};
    return readings.count && mc_some_key_fits(&opening->keying, &trial);
}

/* `message` with a Protected Payload element in place of `replaced`, and `kept` before that. */
static mc_span with_payload(mc_arena *arena, mc_span message, mc_span replaced, mc_span kept, mc_span payload)
{
    const char head[] = {IEI_PROTECTED_PAYLOAD, (char)(payload.len >> 8), (char)payload.len};
    GString *out = mc_append(g_string_new_len(message.at, replaced.at - message.at), kept);
    mc_append(mc_append(out, mc_octets(head, sizeof head)), payload);
    return mc_take(arena, mc_append(out, mc_between(mc_end(replaced), mc_end(message))));
}

static mc_span long_element(mc_span octets)
{
    return mc_head(octets, MC_ELEMENT_HEAD_SIZE + mc_big_endian(mc_head(mc_skip(octets, 1), 2)));
}

/* TS 24.282 15.1.7 calls element 0x23 a Protected Payload, and gives it room for just the header. Either it
 * has a length after all, or the Payload element has the ciphertext. In that case nothing says which type
 * begins the associated data, so a failure proves nothing, and the message stays as it is: unverified. */
static mc_span join_security_parameters(mc_opening *opening, mc_span message)
{
    static const char types[] = {IEI_SECURITY_PARAMETERS, MC_PROTECTED_FLAG | SDS_OFF_NETWORK,
                                 MC_PROTECTED_FLAG | MC_DATA_PAYLOAD_TYPE, IEI_PROTECTED_PAYLOAD};
    mc_arena *arena = opening->arena;
    const mc_data_content content = mc_data_parse(arena, message);
    const mc_data_field *field = message.at[0] == SDS_OFF_NETWORK ? content.fields.first : NULL;
    while (field && strcmp(field->name, "security-parameters") != 0)
        field = field->next;
    if (!field)
        return message;
    const mc_span own = long_element(mc_between(field->octets.at - 1, mc_end(message)));
    const mc_span value = mc_skip(own, MC_ELEMENT_HEAD_SIZE);
    if (mc_protected_parse(value).count) {
        opening->result->variants |= MC_VARIANT(SDS_LONG_PARAMETERS);
        return with_payload(arena, message, own, MC_ABSENT, value);
    }
    mc_span rest = mc_between(mc_end(field->octets), mc_end(message));
    while (rest.len && rest.at[0] != MC_IEI_PAYLOAD)
        rest = mc_skip(rest, long_element(rest).len);
    const mc_span data = long_element(rest);
    for (size_t i = 0; data.len && i < sizeof types; i++) {
        const mc_span payload =
            mc_take(arena, mc_append(mc_append(g_string_new_len(&types[i], 1), field->octets), data));
        if (payload.len > UINT16_MAX || !fits_some_key(opening, payload))
            continue;
        opening->result->variants |= MC_VARIANT(SDS_SPLIT_PAYLOAD);
        return with_payload(arena, message, mc_between(own.at, mc_end(data)),
                            mc_between(mc_end(field->octets), data.at), payload);
    }
    return message;
}

static mc_part *add_part(mc_opening *opening, mc_part *parent, mc_media_type type, mc_span octets)
{
    return MC_ADD(opening->arena, opening->result->parts, mc_part, .parent = parent, .type = type,
                  .scope = parent ? parent->scope : MC_NEW(opening->arena, mc_scope), .encoded = octets,
                  .body = octets, .wire = octets,
                  .state = opening->input->is_cut ? MC_PART_CUT : MC_PART_WHOLE);
}

void mc_split_monp(mc_opening *opening)
{
    const mc_input *input = opening->input;
    mc_result *result = opening->result;
    const mc_monp parsed = mc_monp_parse(opening->arena, input->octets);
    result->monp = MC_CLONE(opening->arena, mc_monp, &parsed);
    result->is_mc = true;
    result->variants |= parsed.variants;
    mc_part *root = result->root =
        add_part(opening, NULL, (mc_media_type){"MONP", MC_BODY_OTHER, MC_TYPE_MC}, input->octets);
    root->is_parsed = true;
    if (input->is_cut)
        mc_add_problem(result, MC_REASON_INCOMPLETE, "the message is cut short", root->wire);
    else if (parsed.fault.reason)
        mc_add_problem(result, parsed.fault.reason, parsed.fault.detail, root->wire);
    MC_EACH (const mc_monp_value, value, parsed.values)
        MC_ADD(opening->arena, result->values, mc_value, NULL, value->field, value->field->element,
               value->text, NULL, root, value->octets);
    if (parsed.sdp.at)
        root->first_child = add_part(opening, root, mc_classify("application/sdp"), parsed.sdp);
    if (parsed.data.at) {
        root->first_child =
            add_part(opening, root, mc_classify("application/vnd.3gpp.mcdata-signalling"), parsed.data);
        root->first_child->body = join_security_parameters(opening, parsed.data);
    }
}

static bool is_payload(const mc_data_field *field)
{
    static const char *const others[] = {"binary",          "payload",      "location",
                                         "enhanced-status", "interworking", NULL};
    return field->kind == MC_DATA_TEXT || field->kind == MC_DATA_URL || field->kind == MC_DATA_LATITUDE ||
           g_strv_contains(others, field->name);
}

void mc_account_for_monp(mc_opening *opening)
{
    mc_result *result = opening->result;
    MC_EACH (mc_data_message, message, result->data_messages) {
        MC_EACH (const mc_data_field, field, message->fields)
            message->has_clear_payload |= !field->item && !result->problems.count && is_payload(field);
        /* No media type vouches for it, so the type itself may be damaged. */
        if (!result->problems.count && !result->items.count &&
            (message->fault || !mc_data_type_name(message->type)))
            mc_add_problem(result, MC_REASON_UNSUPPORTED, "the MCData message cannot be read to its end",
                           message->wire);
    }
}

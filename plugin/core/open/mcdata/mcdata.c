#include "open/opening.h"

#include "formats/mcdata/file.h"
#include "keys/kdf.h"
#include "keys/trial.h"
#include "open/keying/keying.h"

enum {
    MAX_MESSAGES = 1024,
    MAX_DEPTH = 4, /* of messages within messages */
};

typedef struct {
    mc_opening *opening;
    mc_part *part;
    mc_data_message *message;
    mc_item *under;
    mc_edits *edits; /* of the octets being read */
    unsigned depth;
} place;

typedef struct {
    mc_crypto *crypto;
    const mc_protected *payload;
    char *plaintext;
    mc_variants variants;
} attempt;

static bool opens(mc_span key, void *context)
{
    attempt *a = context;
    return mc_protected_open(a->crypto, a->payload, key, a->plaintext, &a->variants);
}

static bool try_reading(const place *here, mc_item *item, const mc_protected *payload)
{
    mc_opening *opening = here->opening;
    const mc_sealed *sealed = &payload->sealed;
    const size_t size = sealed->ciphertext.len;
    if (payload->mikey.at)
        mc_receive_mikey(opening, here->part, payload->mikey, item->check.wire);
    attempt a = {opening->keying.ring->crypto, payload, mc_alloc(opening->arena, size), payload->variants};
    mc_check check = {.wire = item->check.wire};
    mc_name_key(&check, (mc_key_name){.kind = MC_NAME_ID, .id = payload->key_id});
    const mc_trial trial = {.name = check.key.name,
                            .purpose = MC_FOR_PAYLOAD,
                            .octets = size,
                            .authenticates = opens,
                            .context = &a,
                            /* A GMK may be named by any member's GUK-ID. */
                            .other_types = check.key.type == MC_KEY_GMK ? 1U << MC_KEY_GMK : 0};
    const bool is_open = mc_try_keys(&opening->keying, &trial, &check);
    if (is_open || !item->iv.at) {
        item->check = check;
        item->check.variants |= a.variants;
        item->iv =
            a.variants & MC_VARIANT(PAYLOAD_SHORT_NONCE) ? mc_head(sealed->iv, MC_GCM_IV_SIZE) : sealed->iv;
        item->ciphertext = mc_between(sealed->ciphertext.at, mc_end(sealed->tag));
    }
    if (is_open)
        item->plaintext = mc_octets(a.plaintext, size);
    else
        mc_wipe(a.plaintext, size);
    return is_open;
}

static void report_unchecked(const place *here, mc_reason reason, const char *detail)
{
    mc_add_problem(here->opening->result, reason, detail, here->part->wire);
}

/* Takes off the signature of TS 33.180 8.5.5, for which the specification gives no IEIs and no numbers. */
static mc_span without_signature(const place *here, mc_span octets)
{
    const mc_span original = mc_authenticated_original(octets);
    if (original.at || mc_big_endian(mc_head(octets, 1)) & MC_AUTHENTICATED_FLAG)
        report_unchecked(here, MC_REASON_UNSUPPORTED, mc_unchecked_signature);
    return original.at ? original : octets;
}

/* The item, if it opens. */
static mc_item *decrypt(const place *here, mc_span octets)
{
    mc_opening *opening = here->opening;
    mc_item *item = mc_add_item(opening->result, MC_ITEM_PAYLOAD, mc_short_type(opening->arena, here->part),
                                here->part, here->under);
    if (!item)
        return NULL;
    item->check.wire = mc_wire_of(opening, here->part, octets);
    if (!mc_within_nesting_limit(item))
        return NULL;
    const mc_readings readings = mc_protected_parse(octets);
    for (size_t i = 0; i < readings.count; i++)
        if (try_reading(here, item, &readings.list[i]))
            return item;
    /* With the other flag, what does not fit may be a signature in a form that is not known. */
    const bool is_signed =
        mc_big_endian(mc_head(octets, 1)) & MC_AUTHENTICATED_FLAG || mc_ends_with_signature(octets);
    const mc_reason reason = is_signed ? MC_REASON_UNSUPPORTED : MC_REASON_MALFORMED;
    if (!readings.count)
        mc_fail(&item->check, here->part->state == MC_PART_WHOLE ? reason : MC_REASON_INCOMPLETE,
                "the lengths of the Protected Payload do not fit");
    return NULL;
}

static void replace_element(const place *here, mc_span element, uint8_t iei, mc_span value)
{
    mc_arena *arena = here->opening->arena;
    const char head[MC_ELEMENT_HEAD_SIZE] = {(char)iei, (char)(value.len >> 8), (char)value.len};
    GString *clear = g_string_append_len(g_string_new_len(head, sizeof head), value.at, (gssize)value.len);
    mc_add_edit(arena, here->edits, MC_EDIT_MARKUP, element, mc_take(arena, clear));
}

/* From here on `here` stands in `text`, which takes the place of `replaced`. */
static void descend(place *here, mc_span replaced, mc_span text)
{
    mc_arena *arena = here->opening->arena;
    mc_edit *edit = mc_add_edit(arena, here->edits, MC_EDIT_NESTED, replaced, MC_ABSENT);
    edit->nested = here->edits = MC_MAKE(arena, mc_edits, .text = text);
}

static void take_content(const place *here, const mc_data_content *content);
static mc_edits *open_message(place here, mc_span octets);

static void open_payloads(place here, mc_span element)
{
    const mc_span value = mc_skip(element, MC_ELEMENT_HEAD_SIZE);
    if (here.message->type == MC_FD_SIGNALLING_TYPE && mc_parameters_parse(value, &(mc_protected){0})) {
        here.message->file_parameters = value;
        return;
    }
    mc_item *item = decrypt(&here, without_signature(&here, value));
    if (!item)
        return;
    const mc_data_content content = mc_data_parse_payloads(here.opening->arena, item->plaintext);
    if (content.elements.at)
        descend(&here, element, content.elements);
    else
        replace_element(&here, element, MC_IEI_PAYLOAD, item->plaintext);
    here.under = item;
    take_content(&here, &content);
}

static void open_inner_message(place here, mc_span element)
{
    if (++here.depth > MAX_DEPTH || here.opening->result->data_messages.count >= MAX_MESSAGES) {
        report_unchecked(&here, MC_REASON_LIMIT, "too many MCData messages within others");
        return;
    }
    const mc_edits *edits = open_message(here, mc_skip(element, MC_ELEMENT_HEAD_SIZE));
    if (edits)
        replace_element(&here, element, (uint8_t)element.at[0],
                        mc_restore(here.opening->arena, edits, MC_TYPES_KEPT));
}

static void take_content(const place *here, const mc_data_content *content)
{
    mc_data_message *message = here->message;
    const bool is_payload =
        message->type == MC_DATA_PAYLOAD_TYPE || mc_ends_nocase(mc_str(here->part->type.name), "-payload");
    message->has_clear_payload |= is_payload && !here->under && (content->fields.count || content->fault);
    for (mc_data_field *field = content->fields.first; field; field = field->next) {
        field->item = here->under;
        MC_APPEND(message->fields, field);
    }
    if (content->fault)
        message->fault = content->fault;
    if (content->is_over_limit)
        report_unchecked(here, MC_REASON_LIMIT, "too many fields in an MCData message");
    if (content->unchecked)
        report_unchecked(here, MC_REASON_UNSUPPORTED, content->unchecked);
    MC_EACH (const mc_data_nested, nested, content->nested) {
        if (nested->is_message)
            open_inner_message(*here, nested->element);
        else
            open_payloads(*here, nested->element);
    }
}

/* Takes off the protection, layer by layer, and reads what is left. */
static void read_message(place here, mc_span octets)
{
    mc_arena *arena = here.opening->arena;
    octets = without_signature(&here, octets);
    here.message->type = mc_big_endian(mc_head(octets, 1)) & MC_MESSAGE_TYPE_MASK;
    if (!mc_is_protected_message(arena, octets)) {
        const mc_data_content content = mc_data_parse(arena, octets);
        take_content(&here, &content);
        return;
    }
    here.under = decrypt(&here, octets);
    if (!here.under)
        return;
    descend(&here, octets, here.under->plaintext);
    read_message(here, here.under->plaintext);
}

/* The edits that put its plaintext in place; NULL if there is none. */
static mc_edits *open_message(place here, mc_span octets)
{
    mc_opening *opening = here.opening;
    here.edits = MC_MAKE(opening->arena, mc_edits, .text = octets);
    here.message = MC_ADD(opening->arena, opening->result->data_messages, mc_data_message, .part = here.part,
                          .wire = here.depth ? mc_wire_of(opening, here.part, octets) : here.part->wire);
    read_message(here, octets);
    const char *name = mc_data_type_name(here.message->type);
    here.message->name = name ? name : "Unknown message";
    return here.edits->list.count ? here.edits : NULL;
}

void mc_open_data_body(mc_opening *opening, mc_part *part)
{
    part->edits = open_message((place){.opening = opening, .part = part, .under = part->under}, part->body);
}

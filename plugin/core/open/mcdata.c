#include "open/mcdata.h"

#include "base/edits.h"
#include "base/reader.h"
#include "keys/payload.h"
#include "keys/trial.h"
#include "open/mikey.h"
#include "open/split.h"

typedef struct {
    mc_opening *opening;
    mc_part *part;
    mc_data_message *message;
    mc_item *under;
    mc_edits *edits; /* of the octets being read */
} place;

typedef struct {
    mc_crypto *crypto;
    mc_protected payload;
    char *plaintext;
    mc_variants variants;
} attempt;

static bool opens(mc_span key, void *context)
{
    attempt *o = context;
    return mc_protected_open(o->crypto, &o->payload, key, o->plaintext, &o->variants);
}

/* Nothing may follow but a line end, or the MIKEY message that carries the key (TS 33.180 8.5.4). */
static bool fits(mc_span octets, mc_layout layout, mc_protected *payload, mc_span *mikey)
{
    if (!mc_protected_parse(octets, layout, payload))
        return false;
    mc_reader after = {mc_skip(payload->after, 1), false};
    *mikey = mc_read_sized(&after, 2);
    return !mc_trim(payload->after).len || (mc_starts(*mikey, "\x01\x1a") && !after.rest.len);
}

static bool is_protected_layout(mc_span octets)
{
    mc_protected payload;
    mc_span mikey;
    return fits(octets, MC_LAYOUT_USUAL, &payload, &mikey) ||
           fits(octets, MC_LAYOUT_EXTRA_OCTET, &payload, &mikey);
}

static bool try_layout(const place *here, mc_item *item, mc_span octets, mc_layout layout)
{
    mc_opening *opening = here->opening;
    attempt o = {opening->keying.ring->crypto,
                 .variants = layout == MC_LAYOUT_EXTRA_OCTET ? MC_VARIANT(PAYLOAD_EXTRA_OCTET) : 0};
    mc_span mikey;
    if (!fits(octets, layout, &o.payload, &mikey))
        return false;
    mc_receive_mikey(opening, here->part, mikey, item->check.wire);
    const mc_sealed *sealed = &o.payload.sealed;
    o.plaintext = mc_alloc(opening->arena, sealed->ciphertext.len);
    mc_check check = {.wire = item->check.wire};
    mc_name_key(&check, (mc_key_name){.kind = MC_NAME_ID, .id = o.payload.key_id});
    /* A GMK may be named by any member's GUK-ID. */
    const mc_trial trial = {check.key.name,
                            MC_FOR_PAYLOAD,
                            0,
                            sealed->ciphertext.len,
                            opens,
                            &o,
                            check.key.type == MC_KEY_GMK ? 1U << MC_KEY_GMK : 0};
    const bool is_open = mc_try_keys(&opening->keying, &trial, &check);
    if (is_open || !item->iv.at) {
        item->check = check;
        item->check.variants |= o.variants;
        item->iv = mc_head(sealed->iv,
                           o.variants & MC_VARIANT(PAYLOAD_SHORT_NONCE) ? MC_GCM_IV_SIZE : sealed->iv.len);
        item->ciphertext = mc_between(sealed->ciphertext.at, mc_end(sealed->tag));
    }
    if (is_open)
        item->plaintext = mc_octets(o.plaintext, sealed->ciphertext.len);
    else
        mc_wipe(o.plaintext, sealed->ciphertext.len);
    return is_open;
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
    for (mc_layout layout = 0; layout < MC_LAYOUT_COUNT; layout++)
        if (try_layout(here, item, octets, layout))
            return item;
    if (!item->iv.at)
        mc_fail(&item->check, here->part->state == MC_PART_WHOLE ? MC_REASON_MALFORMED : MC_REASON_INCOMPLETE,
                "the lengths of the Protected Payload do not fit");
    return NULL;
}

static mc_data_reader reader_for(place *here);

/* The specification does not say whether the plaintext is the Payload element, its value, or a whole message.
 */
static mc_span payload_value(mc_span plaintext)
{
    mc_reader in = {mc_skip(plaintext, mc_starts(plaintext, "\x03\x01\x78") ? 2 : 0), false};
    const bool is_element = mc_read_octet(&in) == MC_IEI_PAYLOAD;
    const mc_span value = mc_read_sized(&in, 2);
    return is_element && !in.failed && !in.rest.len ? value : plaintext;
}

static void open_nested(const mc_data_reader *outer, mc_span element)
{
    place here = *(const place *)outer->context;
    mc_item *item = decrypt(&here, mc_skip(element, 3));
    if (!item)
        return;
    const mc_span value = payload_value(item->plaintext);
    here.under = item;
    const mc_data_reader reader = reader_for(&here);
    mc_read_payload(&reader, value);

    GString *clear =
        g_string_new_len((const char[]){MC_IEI_PAYLOAD, (char)(value.len >> 8), (char)value.len}, 3);
    g_string_append_len(clear, value.at, (gssize)value.len);
    mc_add_edit(here.opening->arena, here.edits, MC_EDIT_MARKUP, element,
                mc_take(here.opening->arena, clear));
}

static mc_data_reader reader_for(place *here)
{
    return (mc_data_reader){here->opening->arena, here->message, here->under, open_nested, here};
}

/* One changed bit in the type must not make ciphertext pass for a message in clear. */
static bool is_protected(const place *here, mc_span octets)
{
    const uint8_t type = (uint8_t)mc_big_endian(mc_head(octets, 1));
    const bool is_known = mc_data_type_name(type & MC_MESSAGE_TYPE_MASK) != NULL;
    if (is_known && (type & ~MC_MESSAGE_TYPE_MASK) == MC_PROTECTED_FLAG)
        return true;
    if (!is_protected_layout(octets))
        return false;
    mc_data_message trial = {0};
    const mc_data_reader reader = {.arena = here->opening->arena, .message = &trial};
    return type > MC_MESSAGE_TYPE_MASK || !mc_is_dissected(type) || !mc_read_data_message(&reader, octets);
}

/* TS 33.180 8.5.5 assigns no IEIs; the original message is the first element. */
static mc_span authenticated_content(const place *here, mc_span octets)
{
    mc_add_problem(here->opening->result, MC_REASON_UNSUPPORTED,
                   "the signature of an Authenticated Payload is not checked", here->part->wire);
    mc_reader in = {mc_skip(octets, 2), false};
    return mc_read_sized(&in, 2);
}

static void read_message(place here, mc_span octets)
{
    const uint8_t type = (uint8_t)mc_big_endian(mc_head(octets, 1));
    here.message->type = type & MC_MESSAGE_TYPE_MASK;
    here.message->name = mc_data_type_name(here.message->type);
    if (type & MC_AUTHENTICATED_FLAG && here.message->name && !is_protected_layout(octets))
        octets = authenticated_content(&here, octets);
    if (!is_protected(&here, octets)) {
        const mc_data_reader reader = reader_for(&here);
        mc_read_data_message(&reader, octets);
        return;
    }
    here.under = decrypt(&here, octets);
    if (!here.under)
        return;
    mc_edit *edit = mc_add_edit(here.opening->arena, here.edits, MC_EDIT_NESTED, octets, MC_ABSENT);
    edit->nested = here.edits = mc_edits_new(here.opening->arena, here.under->plaintext);
    read_message(here, here.under->plaintext);
}

void mc_open_data_body(mc_opening *opening, mc_part *part)
{
    const place start = {opening, part, MC_NEW(opening->arena, mc_data_message), part->under,
                         mc_edits_new(opening->arena, part->body)};
    start.message->part = part;
    start.message->wire = part->wire;
    read_message(start, part->body);
    if (!start.message->name)
        start.message->name = "Unknown message";
    MC_APPEND(opening->result->data_messages, start.message);
    if (start.edits->list.count)
        part->edits = start.edits;
}

#include "open/key_parameters.h"

#include "base/reader.h"
#include "keys/payload.h"

static void read_parameters(mc_arena *arena, mc_span content, mc_mikey *mikey)
{
    mc_reader in = {content, false};
    mc_key_parameters read = {.are_known = true};
    mc_read(&in, 1);
    read.validity.is_revoked = !(mc_read_number(&in, 4) & 1);
    read.validity.activation = mc_read_number(&in, 5);
    read.validity.expiry = mc_read_number(&in, 5);
    const mc_span text = mc_read_sized(&in, 2);
    if (in.failed)
        return;
    read.text = mc_copy_text_or_null(arena, text);
    mc_reader groups = {mc_read_sized(&in, 2), false};
    g_autoptr(GString) list = g_string_new(NULL);
    for (uint8_t count = mc_read_octet(&groups); count && !groups.failed; count--) {
        mc_read(&groups, 1);
        const mc_span group = mc_read_sized(&groups, 2);
        if (group.len)
            g_string_append_len(g_string_append(list, list->len ? " " : ""), group.at, (gssize)group.len);
    }
    read.groups = mc_copy_text_or_null(arena, mc_octets(list->str, list->len));
    mikey->parameters = read;
}

bool mc_open_key_parameters(mc_opening *opening, const mc_i_message *message, mc_span key, mc_mikey *mikey)
{
    /* The specification wraps them in an IEI and a length; a vendor does not. */
    mc_span octets = message->key_parameters;
    if (octets.len > 3 && mc_big_endian(mc_head(mc_skip(octets, 1), 2)) == octets.len - 3)
        octets = mc_skip(octets, 3);
    if (octets.len && !(octets.at[0] & MC_PROTECTED_FLAG)) {
        read_parameters(opening->arena, octets, mikey); /* an older form, in clear */
        return false;
    }
    for (mc_layout layout = 0; key.at && layout < MC_LAYOUT_COUNT; layout++) {
        mc_protected payload;
        mc_variants variants = 0;
        if (!mc_protected_parse(octets, layout, &payload))
            continue;
        char *content = mc_alloc(opening->arena, payload.sealed.ciphertext.len);
        if (mc_protected_open(opening->keying.ring->crypto, &payload, key, content, &variants)) {
            read_parameters(opening->arena, mc_octets(content, payload.sealed.ciphertext.len), mikey);
            return true;
        }
    }
    return false;
}

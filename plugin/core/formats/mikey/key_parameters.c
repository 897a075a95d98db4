#include "formats/mikey/mikey.h"

#include "base/reader.h"

/* E.6.1 puts an IEI, which it does not assign, and a length before the content. A vendor leaves them out. */
static mc_span unwrapped(mc_span octets)
{
    mc_reader in = {mc_skip(octets, 1), false};
    const mc_span value = mc_read_sized(&in, 2);
    return value.len && !in.rest.len ? value : octets;
}

mc_readings mc_key_parameters_sealed(mc_span extension)
{
    const mc_readings readings = mc_protected_parse(extension);
    return readings.count ? readings : mc_protected_parse(unwrapped(extension));
}

static const char *read_groups(mc_arena *arena, mc_span octets)
{
    mc_reader in = {octets, false};
    g_autoptr(GString) list = g_string_new(NULL);
    for (uint8_t count = mc_read_octet(&in); count && !in.failed; count--) {
        mc_read(&in, 1);
        const mc_span group = mc_read_sized(&in, 2);
        if (group.len)
            g_string_append_len(g_string_append(list, list->len ? " " : ""), group.at, (gssize)group.len);
    }
    return mc_copy_text_or_null(arena, mc_octets(list->str, list->len));
}

mc_key_parameters mc_key_parameters_parse(mc_arena *arena, mc_span content)
{
    mc_reader in = {unwrapped(content), false};
    mc_key_parameters read = {.are_known = true};
    const uint8_t type = mc_read_octet(&in);
    read.validity.is_revoked = !(mc_read_number(&in, 4) & 1);
    read.validity.activation = mc_read_number(&in, 5);
    read.validity.expiry = mc_read_number(&in, 5);
    const mc_span text = mc_read_sized(&in, 2);
    if (in.failed || type > MC_KEY_MUSIK)
        return (mc_key_parameters){0};
    read.type = type;
    read.text = mc_copy_text_or_null(arena, text);
    read.groups = read_groups(arena, mc_read_sized(&in, 2));
    return read;
}

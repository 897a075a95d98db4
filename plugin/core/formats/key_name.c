#include "formats/key_name.h"

#include "base/codec.h"

const char *const mc_key_type_names[MC_KEY_TYPE_COUNT] = {
    "GMK", "PCK", "CSK", "SPK", "MKFC", "MSCCK", "MuSiK", "XPK", "TRK", "INK",
};

mc_key_name mc_key_name_parse(mc_span text)
{
    text = mc_trim(text);
    uint8_t id[4];
    size_t len = sizeof id;
    bool is_id = mc_base64_into(text, id, &len, NULL) && len == sizeof id;
    if (!is_id) {
        len = sizeof id;
        is_id = mc_hex_into(text, id, &len) && len == sizeof id;
    }
    if (is_id)
        return (mc_key_name){MC_NAME_ID, (uint32_t)mc_big_endian(mc_octets(id, len)), text};
    return (mc_key_name){text.len ? MC_NAME_TEXT : MC_NAME_NONE, 0, text};
}

bool mc_same_key_name(mc_key_name a, mc_key_name b)
{
    return a.kind == b.kind && (a.kind == MC_NAME_TEXT ? mc_same(a.text, b.text) : a.id == b.id);
}

mc_key_type mc_key_type_of(uint32_t id)
{
    return (mc_key_type)MIN(id >> 28, MC_KEY_XPK);
}

void mc_key_id_base64(uint32_t id, char text[MC_ID_BASE64_SIZE])
{
    const uint32_t octets = GUINT32_TO_BE(id);
    g_autofree char *encoded = g_base64_encode((const guchar *)&octets, sizeof octets);
    g_strlcpy(text, encoded, MC_ID_BASE64_SIZE);
}

mc_key_period mc_key_period_at(const mc_validity *validity, uint64_t seconds)
{
    if (validity->is_revoked)
        return MC_KEY_REVOKED;
    if (validity->expiry && seconds > validity->expiry)
        return MC_KEY_EXPIRED;
    return seconds < validity->activation ? MC_KEY_NOT_YET_ACTIVE : MC_KEY_IN_FORCE;
}

#include "keys/sakke/kms_material.h"

#include "base/codec.h"

const char *const mc_uid_form_names[MC_UID_FORM_COUNT] = {"raw", "base64", "hex"};

/* TS 33.220 B.2.0: each parameter is followed by its length. */
static void append_parameter(GString *input, mc_span value)
{
    mc_append(input, value);
    g_string_append_c(g_string_append_c(input, (char)(value.len >> 8)), (char)value.len);
}

static void append_number(GString *input, uint64_t number)
{
    const uint64_t octets = GUINT64_TO_BE(number);
    mc_span value = mc_octets(&octets, sizeof octets);
    while (value.len > 1 && !value.at[0])
        value = mc_skip(value, 1);
    append_parameter(input, value);
}

void mc_make_uid(mc_span user, mc_span kms_uri, const mc_certificate *kms, uint64_t period_number,
                 uint8_t uid[MC_UID_SIZE])
{
    g_autoptr(GString) input = g_string_append_c(g_string_sized_new(200), '\0');
    append_parameter(input, mc_str("MIKEY-SAKKE-UID"));
    append_parameter(input, user);
    append_parameter(input, kms_uri);
    append_number(input, kms->period);
    append_number(input, kms->offset);
    append_number(input, period_number);
    mc_digest(MC_SHA256, mc_octets(input->str, input->len), uid);
}

uint64_t mc_period_number(const mc_certificate *kms, uint64_t ntp_seconds)
{
    return ntp_seconds > kms->offset ? (ntp_seconds - kms->offset) / kms->period : 0;
}

mc_span mc_uid_in_form(mc_arena *arena, const uint8_t uid[MC_UID_SIZE], mc_uid_form form)
{
    if (form == MC_UID_HEX)
        return mc_str(mc_hex_encode(arena, mc_octets(uid, MC_UID_SIZE)));
    g_autofree char *base64 = form == MC_UID_BASE64 ? g_base64_encode(uid, MC_UID_SIZE) : NULL;
    return mc_copy(arena, base64 ? mc_str(base64) : mc_octets(uid, MC_UID_SIZE));
}

bool mc_certifies(const mc_kms_material *material, const mc_certificate *kms, mc_span kms_uri)
{
    if (!mc_equals_nocase(kms_uri, kms->kms_uri))
        return false;
    for (const mc_certificate *other = material->certificates.first; other && !kms->is_from_file;
         other = other->next)
        if (other->is_from_file && mc_equals_nocase(kms_uri, other->kms_uri))
            return false;
    return true;
}

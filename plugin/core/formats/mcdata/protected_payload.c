#include "formats/mcdata/protected_payload.h"

#include "base/reader.h"

enum {
    ALGORITHM_OFFSET = 11, /* after type, time, payload ID and sequence number */
    MAX_LIKELY_ALGORITHM = 15,
    MAX_TRAILING_BLANKS = 16,
    IV_SIZE = 16,
    LONG_IV_SIZE = 32,           /* table 8.5.4.2-2 */
    MAX_SIZE = UINT16_MAX + 128, /* with its header and any line ends */
};

const char mc_unchecked_signature[] = "the signature of an Authenticated Payload is not checked";

static mc_span read_element(mc_reader *in)
{
    mc_read(in, 1); /* an IEI that the specification does not assign */
    return mc_read_sized(in, 2);
}

static bool parse_as(mc_span octets, mc_variants layout, mc_protected *payload)
{
    *payload = (mc_protected){.variants = layout};
    mc_reader in = {octets, false};
    mc_read(&in, ALGORITHM_OFFSET + (layout & MC_VARIANT(PAYLOAD_EXTRA_OCTET) ? 2 : 1));
    payload->sealed.iv = mc_read(&in, layout & MC_VARIANT(PAYLOAD_LONG_IV) ? LONG_IV_SIZE : IV_SIZE);
    payload->key_id = (uint32_t)mc_read_number(&in, 4);
    payload->sealed.associated = mc_head(octets, octets.len - in.rest.len);
    const mc_span data = read_element(&in);
    if (data.len < MC_GCM_TAG_SIZE)
        return false;
    payload->sealed.ciphertext = mc_head(data, data.len - MC_GCM_TAG_SIZE);
    payload->sealed.tag = mc_skip(data, payload->sealed.ciphertext.len);
    /* Nothing may follow but line ends, or the MIKEY message that carries the key. */
    if (in.rest.len <= MAX_TRAILING_BLANKS && !mc_trim(in.rest).len)
        return true;
    payload->mikey = read_element(&in);
    return mc_is_i_message(payload->mikey) && !in.rest.len;
}

mc_readings mc_protected_parse(mc_span octets)
{
    static const mc_variants layouts[MC_MAX_READINGS] = {
        0, MC_VARIANT(PAYLOAD_EXTRA_OCTET), MC_VARIANT(PAYLOAD_LONG_IV),
        MC_VARIANT(PAYLOAD_EXTRA_OCTET) | MC_VARIANT(PAYLOAD_LONG_IV)};
    mc_readings readings = {.count = 0};
    for (size_t i = 0; i < G_N_ELEMENTS(layouts); i++)
        readings.count += parse_as(octets, layouts[i], &readings.list[readings.count]);
    return readings;
}

bool mc_starts_as_protected(mc_span octets)
{
    return octets.len > ALGORITHM_OFFSET && octets.at[0] & MC_PROTECTED_FLAG && !octets.at[1];
}

bool mc_has_likely_header(mc_span octets)
{
    return octets.len > ALGORITHM_OFFSET && !octets.at[1] &&
           (uint8_t)octets.at[ALGORITHM_OFFSET] <= MAX_LIKELY_ALGORITHM;
}

bool mc_hides_protected(mc_span octets)
{
    for (; octets.len > 2; octets = mc_skip(octets, 1)) {
        if (!mc_starts_as_protected(mc_skip(octets, 2)))
            continue;
        mc_reader in = {octets, false};
        const mc_span value = mc_read_sized(&in, 2);
        if (mc_has_likely_header(value) && mc_protected_parse(value).count)
            return true;
    }
    return false;
}

bool mc_ends_with_protected(mc_span octets)
{
    octets = mc_skip(octets, octets.len - MIN(octets.len, MAX_SIZE));
    /* The date begins with a zero, which text does not have. */
    for (const char *zero; (zero = mc_find_char(mc_skip(octets, 1), '\0'));) {
        const mc_span rest = mc_between(zero - 1, mc_end(octets));
        if (mc_starts_as_protected(rest) && mc_has_likely_header(rest) && mc_protected_parse(rest).count)
            return true;
        octets = mc_skip(rest, 1);
    }
    return false;
}

mc_span mc_authenticated_original(mc_span octets)
{
    /* Table 8.5.5-1 has no message type before the original payload, though 8.5.1 flags one. */
    for (size_t type_size = 0; type_size <= 1; type_size++) {
        mc_reader in = {mc_skip(octets, type_size), false};
        const mc_span original = read_element(&in);
        mc_read(&in, 1); /* the algorithm */
        read_element(&in);
        const mc_span signature = read_element(&in);
        const bool is_flagged = type_size && octets.len && octets.at[0] & MC_AUTHENTICATED_FLAG;
        if (!in.failed && !mc_trim(in.rest).len && (is_flagged || signature.len == MC_ECCSI_SIGNATURE_SIZE))
            return original;
    }
    return MC_ABSENT;
}

bool mc_ends_with_signature(mc_span octets)
{
    enum {
        ELEMENT_SIZE = 2 + MC_ECCSI_SIGNATURE_SIZE, /* without its IEI */
        UNCOMPRESSED_POINT = 4,
    };
    for (size_t blanks = 0; blanks <= MAX_TRAILING_BLANKS && octets.len >= ELEMENT_SIZE; blanks++) {
        const mc_span element = mc_skip(octets, octets.len - ELEMENT_SIZE);
        if (mc_big_endian(mc_head(element, 2)) == MC_ECCSI_SIGNATURE_SIZE &&
            element.at[ELEMENT_SIZE - MC_ECCSI_POINT_SIZE] == UNCOMPRESSED_POINT)
            return true;
        if (!mc_is_blank(octets.at[--octets.len]))
            break;
    }
    return false;
}

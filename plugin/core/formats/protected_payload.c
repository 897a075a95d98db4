#include "formats/protected_payload.h"

#include "base/reader.h"

bool mc_protected_parse(mc_span octets, mc_layout layout, mc_protected *payload)
{
    mc_reader in = {octets, false};
    mc_read(&in, 11); /* type, time, payload ID, sequence number */
    payload->algorithm = mc_read_octet(&in);
    mc_read(&in, layout == MC_LAYOUT_EXTRA_OCTET);
    payload->sealed.iv = mc_read(&in, 16);
    payload->key_id = (uint32_t)mc_read_number(&in, 4);
    payload->sealed.associated = mc_head(octets, octets.len - in.rest.len);
    mc_read(&in, 1); /* an IEI that the specification does not assign */
    const mc_span data = mc_read_sized(&in, 2);
    payload->sealed.ciphertext = mc_head(data, data.len - MIN(data.len, MC_GCM_TAG_SIZE));
    payload->sealed.tag = mc_skip(data, payload->sealed.ciphertext.len);
    payload->after = in.rest;
    return !in.failed && payload->sealed.tag.len == MC_GCM_TAG_SIZE;
}

#include "open/xml/xml.h"

#include "base/codec.h"

static size_t key_size_for(mc_opening *opening, mc_span algorithm, mc_check *check)
{
    if (mc_equals(algorithm, "http://www.w3.org/2009/xmlenc11#aes128-gcm"))
        return 16;
    if (mc_equals(algorithm, "http://www.w3.org/2009/xmlenc11#aes256-gcm"))
        return 32;
    /* Nothing else is tried; CBC least of all, as it has no tag. */
    if (algorithm.len)
        mc_fail(check, MC_REASON_UNSUPPORTED, mc_copy_name(opening->arena, algorithm));
    else
        check->variants |= MC_VARIANT(NO_METHOD);
    return 0;
}

mc_span mc_open_encrypted_data(mc_opening *opening, mc_source *document, const xmlNode *element,
                               mc_item *item)
{
    mc_check *check = &item->check;
    bool repeated = false;
    const xmlNode *method = mc_only_child(element, MC_NS_XMLENC, "EncryptionMethod", &repeated);
    const xmlNode *data = mc_only_child(element, MC_NS_XMLENC, "CipherData", &repeated);
    const xmlNode *value = mc_only_child(data, MC_NS_XMLENC, "CipherValue", &repeated);
    check->wire = mc_document_wire(
        opening, document, value ? mc_trim(mc_extent_of(value)->content) : mc_extent_of(element)->whole);
    mc_read_key_name(opening->arena, element, check);
    const size_t key_size = key_size_for(opening, mc_trim(mc_attribute(method, "Algorithm")), check);
    if (repeated)
        mc_fail(check, MC_REASON_MALFORMED, "an element of EncryptedData is repeated");
    if (mc_only_child(data, MC_NS_XMLENC, "CipherReference", &repeated))
        mc_fail(check, MC_REASON_UNSUPPORTED, "CipherReference");
    else if (!value)
        mc_fail(check, MC_REASON_MALFORMED, "there is no CipherValue");
    if (check->reason || !value)
        return MC_ABSENT;

    unsigned forms = 0;
    const mc_span octets = mc_base64_decode(opening->arena, mc_text(opening->arena, value), &forms);
    if (!octets.at || mc_element_from(value->children)) {
        mc_fail(check, MC_REASON_MALFORMED, "CipherValue is not base64");
        return MC_ABSENT;
    }
    check->variants |= mc_base64_variants(forms);
    item->iv = mc_head(octets, MC_GCM_IV_SIZE);
    item->ciphertext = mc_skip(octets, MC_GCM_IV_SIZE);
    return mc_decrypt_item(opening, item, key_size);
}

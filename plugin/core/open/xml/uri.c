#include "open/xml/xml.h"

#include "base/codec.h"

static size_t key_size_for(mc_opening *opening, const mc_encrypted_uri *uri, mc_check *check)
{
    const mc_span name = uri->algorithm;
    if (!name.len)
        check->variants |= MC_VARIANT(NO_METHOD);
    else if (!mc_equals_nocase(name, "128-aes-gcm") && !mc_equals_nocase(name, "256-aes-gcm"))
        mc_fail(check, MC_REASON_UNSUPPORTED, mc_copy_name(opening->arena, name));
    else if (!mc_equals(mc_skip(name, 3), "-aes-gcm"))
        check->variants |= MC_VARIANT(URI_LETTER_CASE);
    /* Only 128-aes-gcm is defined, so a sender with a 256-bit XPK has no other name to use. */
    return mc_starts(name, "256") ? 32 : 0;
}

static mc_span open_uri(mc_opening *opening, const mc_encrypted_uri *uri, mc_item *item)
{
    mc_check *check = &item->check;
    unsigned forms = 0;
    item->iv = mc_base64_decode(opening->arena, uri->iv, &forms);
    item->ciphertext = mc_base64_decode(opening->arena, uri->ciphertext, &forms);
    check->variants |= uri->variants | (forms & MC_BASE64_STANDARD ? MC_VARIANT(BASE64_STANDARD) : 0);
    mc_name_key(check, mc_key_name_parse(mc_copy(opening->arena, uri->key_id)));
    const size_t key_size = key_size_for(opening, uri, check);
    if (uri->reason)
        mc_fail(check, uri->reason, uri->detail);
    else if (!item->ciphertext.at)
        mc_fail(check, MC_REASON_MALFORMED, "the ciphertext is not base64");
    if (item->iv.len != MC_GCM_IV_SIZE && !check->reason)
        mc_fail(check, MC_REASON_MALFORMED, "the IV is not the base64 of 12 octets");
    if (check->reason)
        return MC_ABSENT;
    if (mc_same(mc_head(item->ciphertext, MC_GCM_IV_SIZE), item->iv)) {
        item->ciphertext = mc_skip(item->ciphertext, MC_GCM_IV_SIZE);
        check->variants |= MC_VARIANT(URI_IV_PREFIXED);
    }
    return mc_decrypt_item(opening, item, key_size);
}

mc_item *mc_decrypt_uri(mc_opening *opening, const mc_encrypted_uri *uri, const char *name,
                        const mc_part *part, mc_item *under, mc_span wire)
{
    opening->result->is_mc = true;
    mc_item *item = mc_add_item(opening->result, MC_ITEM_URI, name, part, under);
    if (!item)
        return NULL;
    item->check.wire = wire;
    const mc_span plaintext = open_uri(opening, uri, item);
    if (plaintext.at)
        item->text = mc_copy_text(opening->arena, plaintext);
    return item;
}

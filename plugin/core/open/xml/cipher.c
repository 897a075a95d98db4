#include "open/xml/xml.h"

#include "base/codec.h"
#include "keys/trial.h"

typedef struct {
    mc_crypto *crypto;
    mc_sealed sealed;
    char *plaintext;
} attempt;

static bool opens(mc_span key, void *context)
{
    const attempt *o = context;
    return mc_gcm_open(o->crypto, key, &o->sealed, o->plaintext);
}

/* With no tag, a URI decrypts as if the tag were the end of its text. That is a clue and proves nothing. */
static bool gives_a_uri(mc_span key, void *context)
{
    const attempt *o = context;
    opens(key, context);
    const mc_span text = mc_octets(o->plaintext, o->sealed.ciphertext.len);
    for (size_t i = 0; i < text.len; i++)
        if (!g_ascii_isgraph(text.at[i]))
            return false;
    return mc_starts(text, "sip:");
}

/* An altered tag also leaves readable text, but the sixteen octets after it are then noise. */
static bool lacks_tag(mc_opening *opening, const mc_item *item, const mc_trial *failed)
{
    static const char no_tag[MC_GCM_TAG_SIZE];
    attempt whole = {
        opening->keying.ring->crypto,
        {.iv = item->iv, .ciphertext = item->ciphertext, .tag = mc_octets(no_tag, sizeof no_tag)},
        mc_alloc(opening->arena, item->ciphertext.len)};
    mc_trial trial = *failed;
    trial.authenticates = gives_a_uri;
    trial.context = &whole;
    const bool fits = mc_some_key_fits(&opening->keying, &trial);
    mc_wipe(whole.plaintext, item->ciphertext.len);
    return fits;
}

static mc_span decrypt_item(mc_opening *opening, mc_item *item, size_t key_size)
{
    mc_check *check = &item->check;
    if (item->ciphertext.len < MC_GCM_TAG_SIZE) {
        mc_fail(check, MC_REASON_MALFORMED, "the ciphertext is too short to hold a tag");
        return MC_ABSENT;
    }
    const size_t size = item->ciphertext.len - MC_GCM_TAG_SIZE;
    attempt o = {opening->keying.ring->crypto,
                 {.iv = item->iv,
                  .ciphertext = mc_head(item->ciphertext, size),
                  .tag = mc_skip(item->ciphertext, size)},
                 mc_alloc(opening->arena, size)};
    /* A KMS may name its transport key otherwise than the user does. */
    const unsigned other_types = item->part->is_from_kms ? 1U << MC_KEY_TRK : 0;
    const mc_trial trial = {check->key.name, MC_FOR_CIPHER, key_size, size, opens, &o, other_types};
    if (mc_try_keys(&opening->keying, &trial, check))
        return item->plaintext = mc_octets(o.plaintext, size);

    if (mc_key_failed(check) && mc_swapped_keys_fit(&opening->keying, &trial))
        mc_blame_sender(check, MC_MISTAKE_KEYS_SWAPPED, MC_REASON_TAG_MISMATCH);
    else if (mc_key_failed(check) && item->kind == MC_ITEM_URI && lacks_tag(opening, item, &trial))
        mc_blame_sender(check, MC_MISTAKE_NO_TAG, MC_REASON_TAG_MISMATCH);
    mc_wipe(o.plaintext, size);
    return MC_ABSENT;
}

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
    return decrypt_item(opening, item, key_size);
}

static size_t key_size_of_uri(mc_opening *opening, const mc_encrypted_uri *uri, mc_check *check)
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
    const size_t key_size = key_size_of_uri(opening, uri, check);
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
    return decrypt_item(opening, item, key_size);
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

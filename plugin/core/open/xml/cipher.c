#include "open/xml/xml.h"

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

mc_span mc_decrypt_item(mc_opening *opening, mc_item *item, size_t key_size)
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

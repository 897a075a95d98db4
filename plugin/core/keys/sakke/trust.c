#include "keys/sakke/recovery.h"

enum {
    MAX_NOTICES = 64 /* for one key, apart from its revocation */
};

const char *const mc_standing_texts[MC_STANDING_COUNT] = {
    [MC_VOUCHES] = "vouches for it",
    [MC_ONLY_CAPTURED] = "is only in the capture, and you have given others",
    [MC_NOT_YET_VALID] = "is not yet valid",
    [MC_EXPIRED] = "has expired",
    [MC_REVOKED] = "is revoked",
};

bool mc_is_believed(const mc_kms_material *material, bool is_from_file)
{
    return is_from_file || !material->has_own_certificate;
}

/* Any copy can revoke a certificate, even a captured one: that only ever withholds trust. */
static bool is_revoked(const mc_kms_material *material, const mc_certificate *kms, uint32_t frame)
{
    MC_EACH (const mc_certificate, copy, material->certificates)
        if (copy->is_revoked && copy->frame <= frame &&
            memcmp(copy->authentication_key, kms->authentication_key, sizeof kms->authentication_key) == 0)
            return true;
    return false;
}

mc_standing mc_standing_of(const mc_kms_material *material, const mc_certificate *kms, mc_moment when)
{
    if (!mc_is_believed(material, kms->is_from_file))
        return MC_ONLY_CAPTURED;
    if (is_revoked(material, kms, when.frame))
        return MC_REVOKED;
    if (when.time < kms->valid_from)
        return MC_NOT_YET_VALID;
    return when.time > kms->valid_to ? MC_EXPIRED : MC_VOUCHES;
}

void mc_note_validity(mc_store *store, mc_key *key, uint32_t frame, mc_validity validity)
{
    if (validity.is_revoked && (!key->revoked_in || frame < key->revoked_in))
        key->revoked_in = frame;
    const mc_validity known = mc_validity_at(key, frame);
    if (key->notices.count == MAX_NOTICES ||
        (key->notices.count && known.activation == validity.activation && known.expiry == validity.expiry))
        return;
    MC_ADD(store->arena, key->notices, mc_notice, NULL, frame, validity.activation, validity.expiry);
}

mc_validity mc_validity_at(const mc_key *key, uint32_t frame)
{
    const mc_notice *latest = NULL;
    MC_EACH (const mc_notice, notice, key->notices)
        if (notice->frame <= frame && (!latest || notice->frame >= latest->frame))
            latest = notice;
    /* Before the capture shows any, the first is the best guess at what the sender had been told. */
    if (!latest && key->notices.first && key->notices.first->frame != key->revoked_in)
        latest = key->notices.first;
    return (mc_validity){latest ? latest->activation : 0, latest ? latest->expiry : 0,
                         key->revoked_in && key->revoked_in <= frame};
}

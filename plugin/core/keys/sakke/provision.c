#include "keys/sakke/recovery.h"

#include "base/codec.h"

enum {
    MAX_CERTIFICATES = 256, /* from captures; files may add any number */
    MAX_KEY_SETS = 16384,
    WRAP_BLOCK_SIZE = 8,
    SHORT_KEY_SIZE = 16,
};

typedef struct {
    mc_keyring *ring;
    const mc_provenance *from;
    mc_kms_response *report;
} intake;

static bool refuse(const intake *in, const char *cause)
{
    if (!in->report->trouble)
        in->report->trouble = cause;
    return false;
}

static bool read_octets(const intake *in, const mc_kms_value *value, uint8_t *out, size_t wanted)
{
    const mc_span given = value->sealed ? value->sealed->plaintext : value->hex;
    if (value->sealed && !given.at)
        return refuse(in, "its keys are wrapped, and no TRK that is loaded opens them");
    /* Key wrap works on whole blocks, so a point is followed by padding. */
    if (value->sealed && given.len >= wanted && given.len <= wanted + WRAP_BLOCK_SIZE) {
        memcpy(out, given.at, wanted);
        return true;
    }
    size_t size = wanted;
    return (mc_hex_into(given, out, &size) && size == wanted) ||
           refuse(in, "a key is missing, is not hex, or has the wrong length");
}

static void note_addition(const intake *in)
{
    in->ring->store->kms.generation++;
    in->ring->has_learnt_late |= in->ring->has_unopened_mikey;
}

static const char *keep(const intake *in, mc_span text)
{
    return mc_copy_text(in->ring->store->arena, mc_head(text, MC_MAX_USER_LENGTH));
}

static bool says_the_same(const mc_certificate *known, const mc_certificate *read)
{
    return known->period == read->period && known->offset == read->offset &&
           known->valid_from == read->valid_from && known->valid_to == read->valid_to &&
           known->is_revoked == read->is_revoked &&
           memcmp(known->encryption_key, read->encryption_key, sizeof read->encryption_key) == 0 &&
           memcmp(known->authentication_key, read->authentication_key, sizeof read->authentication_key) == 0;
}

static bool is_own(const intake *in)
{
    return in->from->is_file && !in->ring->store->kms.is_closed;
}

static bool add_certificate(const intake *in, const mc_kms_certificate *given)
{
    mc_kms_material *material = &in->ring->store->kms;
    mc_certificate read = {.period = given->period,
                           .offset = given->offset,
                           .valid_from = given->valid_from,
                           .valid_to = given->valid_to,
                           .is_revoked = given->is_revoked,
                           .is_from_file = is_own(in),
                           .frame = in->from->frame};
    if (!read_octets(in, &given->encryption_key, read.encryption_key, sizeof read.encryption_key) ||
        !read_octets(in, &given->authentication_key, read.authentication_key, sizeof read.authentication_key))
        return false;
    MC_EACH (const mc_certificate, known, material->certificates)
        if (mc_equals(given->kms_uri, known->kms_uri) && says_the_same(known, &read) &&
            (known->is_from_file || !read.is_from_file))
            return true;
    if (!read.is_from_file && material->certificates.count >= MAX_CERTIFICATES)
        return refuse(in, "too many certificates");
    mc_certificate *added = MC_CLONE(in->ring->store->arena, mc_certificate, &read);
    added->kms_uri = keep(in, given->kms_uri);
    added->origin = keep(in, mc_str(in->from->name));
    MC_APPEND(material->certificates, added);
    material->has_own_certificate |= read.is_from_file;
    note_addition(in);
    return true;
}

static bool keep_key_set(const intake *in, const mc_kms_key_set *given, const uint8_t *decryption_key)
{
    mc_kms_material *material = &in->ring->store->kms;
    MC_EACH (const mc_key_set, known, material->key_sets)
        if (memcmp(known->uid, given->uid, sizeof given->uid) == 0 && (known->is_from_file || !is_own(in)) &&
            mc_same_secret(mc_octets(known->decryption_key, MC_SAKKE_POINT_SIZE),
                           mc_octets(decryption_key, MC_SAKKE_POINT_SIZE)))
            return true;
    if (!is_own(in) && material->key_sets.count >= MAX_KEY_SETS)
        return refuse(in, "too many key sets");
    mc_key_set *added = MC_MAKE(in->ring->store->arena, mc_key_set, .kms_uri = keep(in, given->kms_uri),
                                .user = keep(in, given->user), .period_number = given->period_number,
                                .is_from_file = is_own(in));
    memcpy(added->uid, given->uid, sizeof added->uid);
    memcpy(added->decryption_key, decryption_key, sizeof added->decryption_key);
    MC_APPEND(material->key_sets, added);
    note_addition(in);
    return true;
}

/* The signing keys are of no use to a receiver. */
static bool add_key_set(const intake *in, const mc_kms_key_set *given)
{
    uint8_t key[MC_SAKKE_POINT_SIZE];
    const bool is_kept =
        read_octets(in, &given->decryption_key, key, sizeof key) && keep_key_set(in, given, key);
    mc_wipe(key, sizeof key);
    return is_kept;
}

static void add_new_key(const intake *in, const mc_kms_new_key *given)
{
    const bool is_short = given->value.sealed && given->value.sealed->plaintext.len == SHORT_KEY_SIZE;
    mc_key key = {.type = given->type,
                  .name = given->name,
                  .size = is_short ? SHORT_KEY_SIZE : MC_MAX_KEY_SIZE,
                  .source = "KMS response"};
    if (read_octets(in, &given->value, key.octets, key.size))
        mc_store_add(in->ring->store, &key);
    mc_wipe(&key, sizeof key);
}

void mc_provision(mc_keyring *ring, const mc_kms_content *content, const mc_provenance *from,
                  mc_kms_response *report)
{
    const intake in = {ring, from, report};
    refuse(&in, content->fault);
    MC_EACH (const mc_kms_certificate, certificate, content->certificates) {
        /* One that is revoked is kept all the same, to say so of what is signed under it. */
        const bool is_kept = add_certificate(&in, certificate);
        if (certificate->is_revoked)
            refuse(&in, "a certificate is revoked, and vouches for nothing");
        else
            report->certificates += is_kept;
    }
    MC_EACH (const mc_kms_key_set, set, content->key_sets)
        report->key_sets += add_key_set(&in, set);
    MC_EACH (const mc_kms_new_key, key, content->new_keys)
        add_new_key(&in, key);
}

#include "open/kms.h"

#include "base/codec.h"
#include "keys/kdf.h"
#include "open/signature.h"

enum {
    MAX_CERTIFICATES = 256, /* from captures; files may add any number */
    MAX_KEY_SETS = 16384,
    MAX_VALUE_SIZE = 512,
};

typedef struct {
    mc_opening *opening;
    mc_store *store;
    mc_kms_response *report;
    mc_span user;
    bool is_file;
} reader;

static xmlNode *child(const xmlNode *parent, const char *name)
{
    bool repeated = false;
    return mc_only_child(parent, NULL, name, &repeated);
}

static xmlNode *response_in(xmlNode *root)
{
    xmlNode *response = mc_is_element(root, NULL, "SignedKmsResponse") ? child(root, "KmsResponse") : root;
    return response && mc_is_element(response, NULL, "KmsResponse") ? response : NULL;
}

static void note_signatures(mc_opening *opening, mc_source *document, const xmlNode *parent)
{
    MC_EACH_ELEMENT (element, parent)
        if (mc_is_element(element, MC_NS_XMLDSIG, "Signature"))
            mc_note_signature(opening, document, element);
}

bool mc_note_kms_response(mc_opening *opening, mc_source *document)
{
    const xmlNode *response = response_in(document->xml->root);
    if (!response)
        return false;
    opening->result->is_mc = true;
    document->part->is_from_kms = document->is_from_kms = true;
    if (response != document->xml->root)
        note_signatures(opening, document, response);
    note_signatures(opening, document, document->xml->root);
    return true;
}

static mc_span text_of(const reader *in, const xmlNode *parent, const char *name)
{
    return mc_text(in->opening->arena, child(parent, name));
}

static bool refuse(const reader *in, const char *cause)
{
    if (!in->report->trouble)
        in->report->trouble = cause;
    return false;
}

/* Annex D reads as if the TrK itself wraps; by 9.3.3 it would be the key derived from it. */
static bool unwrap_under(const reader *in, const mc_key *key, mc_key_name name, mc_span wrapped, uint8_t *out)
{
    uint8_t derived[MC_MAX_KEY_SIZE];
    const uint32_t id = GUINT32_TO_BE(name.kind == MC_NAME_ID ? name.id : key->name.id);
    const bool opened = mc_key_unwrap(mc_key_octets(key), wrapped, out) ||
                        (mc_kdf(in->opening->keying.ring->crypto, mc_key_octets(key), MC_FC_CONFIDENTIALITY,
                                in->user, mc_octets(&id, sizeof id), derived, key->size) &&
                         mc_key_unwrap(mc_octets(derived, key->size), wrapped, out));
    mc_wipe(derived, sizeof derived);
    return opened;
}

static bool unwrap(const reader *in, const xmlNode *encrypted, uint8_t *out, size_t *size)
{
    mc_arena *arena = in->opening->arena;
    const mc_span wrapped =
        mc_base64_decode(arena, text_of(in, child(encrypted, "CipherData"), "CipherValue"), NULL);
    if (wrapped.len < 24 || wrapped.len > *size)
        return refuse(in, "a wrapped key is malformed");
    *size = wrapped.len - 8;
    mc_check naming = {0};
    mc_read_key_name(arena, encrypted, &naming);
    for (guint i = 0; i < in->store->spare_keys->len; i++) {
        const mc_key *key = in->store->spare_keys->pdata[i];
        if (key->type == MC_KEY_TRK && unwrap_under(in, key, naming.key.name, wrapped, out))
            return true;
    }
    return refuse(in, "its keys are wrapped, and no TRK that is loaded opens them");
}

/* A value in hex or wrapped. Key wrap works on blocks of eight, so a point is followed by padding. */
static bool read_octets(const reader *in, const xmlNode *element, uint8_t *out, size_t wanted)
{
    uint8_t value[MAX_VALUE_SIZE];
    size_t size = sizeof value;
    const xmlNode *encrypted = child(element, "EncryptedKey");
    encrypted = encrypted ? encrypted : child(element, "EncryptedData");
    bool is_read = encrypted ? unwrap(in, encrypted, value, &size)
                             : mc_hex_into(mc_text(in->opening->arena, element), value, &size);
    is_read = is_read && size >= wanted && size <= wanted + (encrypted ? 8 : 0);
    if (is_read)
        memcpy(out, value, wanted);
    mc_wipe(value, sizeof value);
    return is_read || refuse(in, "a key is missing, is not hex, or has the wrong length");
}

static bool is_revoked(const reader *in, const xmlNode *element)
{
    bool revoked = false;
    return mc_parse_boolean(mc_copy_text(in->opening->arena, text_of(in, element, "Revoked")), &revoked) &&
           revoked;
}

static void note_addition(const reader *in)
{
    in->store->kms.generation++;
    in->opening->keying.ring->has_learnt_late |= in->opening->keying.ring->has_unopened_mikey;
}

static bool read_certificate(const reader *in, const xmlNode *element)
{
    mc_kms_material *material = &in->store->kms;
    const mc_span uri = text_of(in, element, "KmsUri");
    const mc_span offset = text_of(in, element, "UserKeyOffset");
    mc_certificate read = {.is_from_file = in->is_file};
    if (is_revoked(in, element))
        return refuse(in, "a certificate is revoked, and is not used");
    if (!uri.len || !mc_parse_number(text_of(in, element, "UserKeyPeriod"), &read.period) || !read.period ||
        (offset.len && !mc_parse_number(offset, &read.offset)))
        return refuse(in, "a certificate lacks a valid KmsUri, UserKeyPeriod or UserKeyOffset");
    if (!read_octets(in, child(element, "PubEncKey"), read.encryption_key, sizeof read.encryption_key) ||
        !read_octets(in, child(element, "PubAuthKey"), read.authentication_key,
                     sizeof read.authentication_key))
        return false;
    MC_EACH (const mc_certificate, known, material->certificates)
        if (mc_equals(uri, known->kms_uri) && known->period == read.period && known->offset == read.offset &&
            memcmp(known->encryption_key, read.encryption_key, sizeof read.encryption_key) == 0 &&
            memcmp(known->authentication_key, read.authentication_key, sizeof read.authentication_key) == 0)
            return true;
    if (!in->is_file && material->certificates.count >= MAX_CERTIFICATES)
        return refuse(in, "too many certificates");
    mc_certificate *added = mc_alloc(in->store->arena, sizeof *added);
    *added = read;
    added->kms_uri = mc_copy_text(in->store->arena, mc_head(uri, MC_MAX_USER_LENGTH));
    MC_APPEND(material->certificates, added);
    note_addition(in);
    return true;
}

static bool add_key_set(const reader *in, const mc_key_set *read, mc_span kms_uri, mc_span user)
{
    mc_kms_material *material = &in->store->kms;
    MC_EACH (const mc_key_set, known, material->key_sets)
        if (memcmp(known->uid, read->uid, sizeof read->uid) == 0 &&
            mc_same_secret(mc_octets(known->decryption_key, MC_SAKKE_POINT_SIZE),
                           mc_octets(read->decryption_key, MC_SAKKE_POINT_SIZE)))
            return true;
    if (!in->is_file && material->key_sets.count >= MAX_KEY_SETS)
        return refuse(in, "too many key sets");
    mc_key_set *added = mc_alloc(in->store->arena, sizeof *added);
    *added = *read;
    added->kms_uri = mc_copy_text(in->store->arena, mc_head(kms_uri, MC_MAX_USER_LENGTH));
    added->user = mc_copy_text(in->store->arena, mc_head(user, MC_MAX_USER_LENGTH));
    MC_APPEND(material->key_sets, added);
    note_addition(in);
    return true;
}

static bool read_key_set(const reader *in, const xmlNode *element)
{
    const mc_span user = text_of(in, element, "UserUri");
    mc_key_set read = {0};
    if (!user.len || !mc_read_uid(text_of(in, element, "UserID"), read.uid) ||
        !mc_parse_number(text_of(in, element, "KeyPeriodNo"), &read.period_number))
        return refuse(in, "a key set lacks a valid UserUri, UserID or KeyPeriodNo");
    /* The signing keys are of no use to us, and are left wrapped. */
    const bool is_read =
        read_octets(in, child(element, "UserDecryptKey"), read.decryption_key, sizeof read.decryption_key) &&
        add_key_set(in, &read, text_of(in, element, "KmsUri"), user);
    mc_wipe(&read, sizeof read);
    return is_read;
}

static void read_new_key(const reader *in, const xmlNode *element, mc_key_type type)
{
    mc_key key = {.type = type, .size = MC_MAX_KEY_SIZE, .source = "KMS response"};
    key.name = mc_key_name_parse(text_of(in, child(element, "EncryptedKey"), "CarriedKeyName"));
    if (key.name.kind != MC_NAME_NONE && read_octets(in, element, key.octets, key.size))
        mc_store_add(in->store, &key);
    mc_wipe(&key, sizeof key);
}

static void read_message(const reader *in, const xmlNode *message)
{
    MC_EACH_ELEMENT (element, message) {
        if (mc_is_element(element, NULL, "KmsCertificate"))
            in->report->certificates += read_certificate(in, element);
        else if (mc_is_element(element, NULL, "KmsKeySet"))
            in->report->key_sets += read_key_set(in, element);
        else if (mc_is_element(element, NULL, "NewTransportKey"))
            read_new_key(in, element, MC_KEY_TRK);
        else if (mc_is_element(element, NULL, "NewIntegrityKey"))
            read_new_key(in, element, MC_KEY_INK);
        else if (!mc_is_element(element, NULL, "Signature")) /* to which anyone can add */
            read_message(in, element);
    }
}

static bool has_wildcard_ink(const mc_store *store)
{
    MC_EACH (const mc_key, key, store->wildcards.keys)
        if (key->type == MC_KEY_INK)
            return true;
    return false;
}

/* A response that is unsigned, or whose key we lack, is used: the user chose the file or the capture. */
static bool passes_signatures(const reader *in, const mc_source *document)
{
    MC_EACH (const mc_found_signature, found, in->opening->found_signatures) {
        const mc_check *check = &found->signature->check;
        if (found->document != document)
            continue;
        if (mc_status_of(check) == MC_BAD || (check->reason && has_wildcard_ink(in->store)))
            return refuse(in, mc_format(in->opening->arena, "its signature fails (%s), so it is not used",
                                        mc_reasons[check->reason].text));
        if (!check->reason && !document->part->is_covered)
            return refuse(in, "its signature does not cover it, so it is not used");
    }
    return true;
}

void mc_learn_from_kms(mc_opening *opening)
{
    MC_EACH (const mc_source, document, opening->documents) {
        if (!document->is_from_kms)
            continue;
        const xmlNode *response = response_in(document->xml->root);
        reader in = {opening, opening->keying.ring->store, MC_NEW(opening->arena, mc_kms_response), MC_ABSENT,
                     opening->input->carrier == MC_FROM_FILE};
        in.user = text_of(&in, response, "UserUri");
        in.report->wire = document->part->wire;
        MC_APPEND(opening->result->kms_responses, in.report);
        if (passes_signatures(&in, document))
            read_message(&in, response);
    }
}

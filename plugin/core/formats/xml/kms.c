#include "formats/xml/kms.h"

#include "formats/signs.h"
#include "formats/xml/sensitive.h"

enum {
    MIN_KEY_DIGITS = 32
};

typedef struct {
    mc_arena *arena;
    mc_kms_content *content;
} reader;

static const char *name_of(const xmlNode *element)
{
    return element && element->type == XML_ELEMENT_NODE ? mc_local_name(element->name, element->ns) : "";
}

#define IS_ONE_OF(name, ...) g_strv_contains((const char *const[]){__VA_ARGS__, NULL}, name)

static mc_span text_of(const reader *in, const xmlNode *parent, const char *name)
{
    return mc_text(in->arena, mc_child(parent, name));
}

static void refuse(const reader *in, const char *fault)
{
    if (!in->content->fault)
        in->content->fault = fault;
}

/* `protections` are those of the entry that the element belongs to. */
static mc_kms_value value_of(const reader *in, const xmlNode *element, const mc_kms_protection *protections)
{
    while (protections && (protections->kind != MC_KMS_SEALED_KEY || protections->element->parent != element))
        protections = protections->next;
    return (mc_kms_value){mc_text(in->arena, element), protections};
}

/* An xsd:dateTime, in UTC unless it has a zone. `*seconds` stays as it is if there is none. */
static bool read_time(const reader *in, const xmlNode *parent, const char *name, int64_t *seconds)
{
    const mc_span text = text_of(in, parent, name);
    if (!text.len)
        return true;
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autoptr(GDateTime) time = g_date_time_new_from_iso8601(mc_copy_text(in->arena, text), utc);
    if (time)
        *seconds = g_date_time_to_unix(time);
    return time != NULL;
}

static void read_certificate(const reader *in, const xmlNode *element, const mc_kms_protection *protections)
{
    mc_kms_certificate *read = MC_MAKE(
        in->arena, mc_kms_certificate, .kms_uri = text_of(in, element, "KmsUri"), .valid_from = INT64_MIN,
        .valid_to = INT64_MAX, .encryption_key = value_of(in, mc_child(element, "PubEncKey"), protections),
        .authentication_key = value_of(in, mc_child(element, "PubAuthKey"), protections));
    const mc_span offset = text_of(in, element, "UserKeyOffset");
    const mc_span revoked = text_of(in, element, "Revoked");
    /* Table D.3.2.2-1 and the schema spell it differently. */
    const mc_span format =
        text_of(in, element, mc_child(element, "UserIDFormat") ? "UserIDFormat" : "UserIdFormat");
    if (!mc_equals(format, "2"))
        in->content->odd_id_format = format.len ? mc_copy_name(in->arena, format) : "";
    if (!read->kms_uri.len || !mc_parse_number(text_of(in, element, "UserKeyPeriod"), &read->period) ||
        !read->period || (offset.len && !mc_parse_number(offset, &read->offset)))
        refuse(in, "a certificate lacks a valid KmsUri, UserKeyPeriod or UserKeyOffset");
    else if (!read_time(in, element, "ValidFrom", &read->valid_from) ||
             !read_time(in, element, "ValidTo", &read->valid_to))
        refuse(in, "a certificate's ValidFrom or ValidTo is not like 2026-01-31T23:59:59");
    else if (revoked.len && !mc_parse_boolean(mc_copy_text(in->arena, revoked), &read->is_revoked))
        refuse(in, "a certificate's Revoked is neither true nor false");
    else
        MC_APPEND(in->content->certificates, read);
}

static void read_key_set(const reader *in, const xmlNode *element, const mc_kms_protection *protections)
{
    mc_kms_key_set *read =
        MC_MAKE(in->arena, mc_kms_key_set, .kms_uri = text_of(in, element, "KmsUri"),
                .user = text_of(in, element, "UserUri"),
                .decryption_key = value_of(in, mc_child(element, "UserDecryptKey"), protections));
    if (!read->user.len || !mc_read_uid(text_of(in, element, "UserID"), read->uid) ||
        !mc_parse_number(text_of(in, element, "KeyPeriodNo"), &read->period_number))
        refuse(in, "a key set lacks a valid UserUri, UserID or KeyPeriodNo");
    else
        MC_APPEND(in->content->key_sets, read);
}

static void read_new_key(const reader *in, const xmlNode *element, mc_key_type type,
                         const mc_kms_protection *protections)
{
    mc_kms_new_key *read =
        MC_MAKE(in->arena, mc_kms_new_key, .type = type,
                .name = mc_key_name_parse(text_of(in, mc_child(element, "EncryptedKey"), "CarriedKeyName")),
                .value = value_of(in, element, protections));
    if (read->name.kind != MC_NAME_NONE)
        MC_APPEND(in->content->new_keys, read);
}

static void add_protection(const reader *in, mc_kms_protection_kind kind, xmlNode *element,
                           const char *holder, bool holds_material)
{
    MC_ADD(in->arena, in->content->protections, mc_kms_protection, NULL, kind, element, holder,
           holds_material, MC_ABSENT);
}

static bool is_stray(const xmlNode *element)
{
    const char *name = name_of(element);
    if (strcmp(name, "CipherValue") == 0)
        return !IS_ONE_OF(name_of(element->parent->parent), "EncryptedData", "EncryptedKey");
    if (strcmp(name, "SignatureValue") == 0)
        return !mc_is_element(element->parent, MC_NS_XMLDSIG, "Signature");
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        if (mc_shows_protection(mc_attribute_value(attribute)))
            return true;
    for (const xmlNode *node = element->children; node; node = node->next)
        if (node->type != XML_ELEMENT_NODE && mc_shows_protection(mc_str((const char *)node->content)))
            return true;
    return false;
}

/* Reads the children of `element` as those of an element called `name`. Protection is listed wherever it
 * stands, but material is taken only from where the response's signature would cover it. */
static void read_content(const reader *in, xmlNode *element, const char *name, bool holds_material)
{
    const mc_kms_protection *before = in->content->protections.last;
    const bool is_key = IS_ONE_OF(name, "UserDecryptKey", "UserSigningKeySSK", "UserPubTokenPVT", "PubEncKey",
                                  "PubAuthKey", "NewTransportKey", "NewIntegrityKey");
    bool is_sealed = false;
    if (is_stray(element))
        add_protection(in, MC_KMS_STRAY, element, name, false);
    MC_EACH_ELEMENT (inner, element) {
        const char *inner_name = name_of(inner);
        const bool is_signature = mc_is_element(inner, MC_NS_XMLDSIG, "Signature");
        const bool is_data = strcmp(inner_name, "EncryptedData") == 0;
        is_sealed = is_sealed || (is_data && !is_key);
        if (is_signature)
            add_protection(in, MC_KMS_SIGNATURE, inner, name, holds_material);
        else if (is_data || strcmp(inner_name, "EncryptedKey") == 0)
            add_protection(in, is_data && !is_key ? MC_KMS_SEALED_CONTENT : MC_KMS_SEALED_KEY, inner, name,
                           holds_material);
        /* Anyone can add to a Signature, or to the key names that stand beside a signed response. */
        read_content(in, inner, inner_name,
                     holds_material && !is_data &&
                         !IS_ONE_OF(inner_name, "Signature", "TrK-ID", "Signature-ID"));
    }
    if (IS_ONE_OF(name, "TrK-ID", "Signature-ID"))
        *(name[0] == 'T' ? &in->content->trk_id : &in->content->signature_id) =
            mc_copy_name(in->arena, mc_text(in->arena, element));
    if (!holds_material)
        return;
    const mc_kms_protection *own = before ? before->next : in->content->protections.first;
    if (strcmp(name, "KmsResponse") == 0 && !in->content->user.len)
        in->content->user = text_of(in, element, "UserUri");
    else if (strcmp(name, "KmsCertificate") == 0 && !is_sealed)
        read_certificate(in, element, own);
    else if (strcmp(name, "KmsKeySet") == 0 && !is_sealed)
        read_key_set(in, element, own);
    else if (IS_ONE_OF(name, "NewTransportKey", "NewIntegrityKey"))
        read_new_key(in, element, strcmp(name, "NewTransportKey") == 0 ? MC_KEY_TRK : MC_KEY_INK, own);
}

bool mc_is_kms_response(const xmlNode *root)
{
    return IS_ONE_OF(name_of(root), "KmsResponse", "SignedKmsResponse", "KmsCertificate",
                     "SignedKmsCertificate", "KmsKeySet");
}

void mc_kms_parse(mc_arena *arena, xmlNode *root, mc_kms_content *content)
{
    read_content(&(reader){arena, content}, root, name_of(root), true);
}

void mc_kms_parse_plaintext(mc_arena *arena, const mc_document *plaintext, const mc_kms_protection *sealed,
                            mc_kms_content *content)
{
    read_content(&(reader){arena, content}, plaintext->root,
                 plaintext->is_fragment ? sealed->holder : name_of(plaintext->root), sealed->holds_material);
}

bool mc_signs_kms_record(const xmlNode *signature)
{
    return IS_ONE_OF(name_of(signature->parent), "KmsRequest", "SignedKmsRequest", "KmsResponse",
                     "SignedKmsResponse", "KmsCertificate", "SignedKmsCertificate", "KmsRedirectResponse",
                     "KrrList");
}

bool mc_signs_kms_response(const xmlNode *signature)
{
    return IS_ONE_OF(name_of(signature->parent), "KmsResponse", "SignedKmsResponse");
}

bool mc_signs_enclosed_record(const xmlNode *signature)
{
    return IS_ONE_OF(name_of(signature->parent), "KmsCertificate", "SignedKmsCertificate",
                     "KmsRedirectResponse", "KrrList") &&
           *name_of(signature->parent->parent);
}

/* Whether `name`, a piece of `text`, is the name in a start tag, with or without a prefix. */
static bool is_tag(mc_span text, mc_span name)
{
    const char *start = name.at;
    if (start > text.at && start[-1] == ':')
        for (start--; start > text.at && !strchr("<>: \t\r\n", start[-1]);)
            start--;
    const mc_span after = mc_between(mc_end(name), mc_end(text));
    return start > text.at && start[-1] == '<' &&
           (!after.len || mc_is_blank(after.at[0]) || after.at[0] == '>' || after.at[0] == '/');
}

static bool has_run_of_digits(mc_span text)
{
    size_t run = 0;
    for (size_t i = 0; i < text.len && run < MIN_KEY_DIGITS; i++)
        run = g_ascii_isalnum(text.at[i]) || text.at[i] == '+' || text.at[i] == '/' ? run + 1 : 0;
    return run == MIN_KEY_DIGITS;
}

bool mc_shows_kms_material(mc_span plaintext)
{
    static const char *const names[] = {"KmsResponse", "UserDecryptKey", "UserSigningKeySSK",
                                        "NewTransportKey", "NewIntegrityKey"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const mc_span name = mc_str(names[i]);
        const char *found = mc_find(plaintext, name);
        /* A response may be quoted in some other notation, with its keys in hex or base64. */
        if (found && has_run_of_digits(mc_between(found, mc_end(plaintext))))
            return true;
        for (; found; found = mc_find(mc_between(found + name.len, mc_end(plaintext)), name))
            if (is_tag(plaintext, mc_octets(found, name.len)))
                return true;
    }
    return false;
}

#include "open/keying/keying.h"

#include "base/codec.h"
#include "keys/kdf.h"
#include "keys/sakke/recovery.h"
#include "keys/trial.h"
#include "open/xml/xml.h"

enum {
    WRAP_BLOCK_SIZE = 8,
    MIN_WRAPPED_SIZE = 3 * WRAP_BLOCK_SIZE,
};

struct mc_kms_document {
    struct mc_kms_document *next;
    const mc_source *source;
    mc_kms_content content;
    const mc_item *unopened; /* the first encrypted content that did not open */
    const mc_item *sealed_message;
};

typedef struct {
    mc_crypto *crypto;
    mc_span user;
    mc_key_name name;
    mc_span wrapped;
    uint8_t *out;
} unwrapping;

/* Annex D reads as if the TrK itself wraps; by 9.3.3 it would be the key derived from it. */
static bool unwraps(mc_span key, void *context)
{
    const unwrapping *u = context;
    uint8_t derived[MC_MAX_KEY_SIZE];
    const uint32_t id = GUINT32_TO_BE(u->name.id);
    const bool opened = mc_key_unwrap(key, u->wrapped, u->out) ||
                        (mc_kdf(u->crypto, key, MC_FC_CONFIDENTIALITY, u->user, mc_octets(&id, sizeof id),
                                derived, key.len) &&
                         mc_key_unwrap(mc_octets(derived, key.len), u->wrapped, u->out));
    mc_wipe(derived, sizeof derived);
    return opened;
}

/* RFC 3394, whose check value authenticates the key as a tag would. */
static mc_span unwrap(mc_opening *opening, mc_span user, const xmlNode *element, mc_check *check)
{
    mc_arena *arena = opening->arena;
    const mc_span wrapped = mc_base64_decode(
        arena, mc_text(arena, mc_child(mc_child(element, "CipherData"), "CipherValue")), NULL);
    mc_read_key_name(arena, element, check);
    if (wrapped.len < MIN_WRAPPED_SIZE || wrapped.len % WRAP_BLOCK_SIZE)
        mc_fail(check, MC_REASON_MALFORMED, "a wrapped key is not base64 of whole blocks");
    if (check->reason)
        return MC_ABSENT;
    unwrapping u = {opening->keying.ring->crypto, user, check->key.name, wrapped,
                    mc_alloc(arena, wrapped.len)};
    const mc_trial trial = {.name = check->key.name,
                            .purpose = MC_FOR_CIPHER,
                            .octets = wrapped.len,
                            .authenticates = unwraps,
                            .context = &u,
                            .other_types = 1U << MC_KEY_TRK};
    return mc_try_keys(&opening->keying, &trial, check) ? mc_octets(u.out, wrapped.len - WRAP_BLOCK_SIZE)
                                                        : MC_ABSENT;
}

static bool is_wrapped(const xmlNode *element)
{
    const mc_span method = mc_trim(mc_attribute(mc_child(element, "EncryptionMethod"), "Algorithm"));
    return !method.len || mc_ends_nocase(method, "kw-aes128") || mc_ends_nocase(method, "kw-aes256");
}

static void open_protections(mc_opening *opening, mc_kms_document *document, mc_source *source,
                             mc_kms_protection *first);

static void open_content(mc_opening *opening, mc_kms_document *document, mc_source *source,
                         const mc_kms_protection *sealed, mc_item *item)
{
    const mc_span plaintext = mc_open_encrypted_data(opening, source, sealed->element, item);
    if (!plaintext.at)
        return;
    mc_fault fault;
    mc_document *xml = mc_starts(mc_trim(plaintext), "<?xml ")
                           ? mc_parse_document(&opening->parsing, mc_trim(plaintext), MC_ABSENT, &fault)
                           : mc_parse_fragment(&opening->parsing, plaintext, sealed->element->parent, &fault);
    if (!xml) {
        /* The parser's own words might quote the plaintext. */
        mc_fail(&item->check, fault.reason, "the tag is valid, but the plaintext cannot be read as XML");
        return;
    }
    item->text = MC_WITHHELD_TEXT;
    mc_source *inner = mc_add_source(opening, xml, source->part, item);
    inner->is_from_kms = true;
    const mc_kms_protection *before = document->content.protections.last;
    mc_kms_parse_plaintext(opening->arena, xml, sealed, &document->content);
    open_protections(opening, document, inner, before->next);
}

static void open_sealed(mc_opening *opening, mc_kms_document *document, mc_source *source,
                        mc_kms_protection *sealed)
{
    const bool is_key = sealed->kind == MC_KMS_SEALED_KEY;
    mc_item *item = mc_add_item(opening->result, is_key ? MC_ITEM_KEY : MC_ITEM_ELEMENT,
                                mc_copy_name(opening->arena, mc_str(sealed->holder)), source->part,
                                source->under ? source->under : source->part->under);
    if (!item || !mc_within_nesting_limit(item))
        return;
    item->check.wire = mc_document_wire(opening, source, mc_extent_of(sealed->element)->whole);
    if (!is_key)
        open_content(opening, document, source, sealed, item);
    else if (is_wrapped(sealed->element))
        sealed->plaintext = unwrap(opening, document->content.user, sealed->element, &item->check);
    else
        sealed->plaintext = mc_open_encrypted_data(opening, source, sealed->element, item);
    item->plaintext = MC_ABSENT;
    if (strcmp(sealed->holder, "KmsMessage") == 0)
        document->sealed_message = item;
    if (!is_key && item->check.reason && !document->unopened)
        document->unopened = item;
}

/* From `first` to the end of the list as it is now; what a plaintext adds is opened with that plaintext. */
static void open_protections(mc_opening *opening, mc_kms_document *document, mc_source *source,
                             mc_kms_protection *first)
{
    const mc_kms_protection *last = document->content.protections.last;
    for (mc_kms_protection *next = first; next; next = next == last ? NULL : next->next) {
        if (next->kind == MC_KMS_SIGNATURE)
            mc_note_signature(opening, source, next->element);
        else if (next->kind == MC_KMS_STRAY)
            mc_report_unchecked(opening, source->part, "a KMS response", source->part->wire);
        else
            open_sealed(opening, document, source, next);
    }
}

void mc_open_kms_document(mc_opening *opening, mc_source *source)
{
    mc_kms_document *document =
        MC_ADD(opening->arena, opening->kms_documents, mc_kms_document, .source = source);
    opening->result->is_mc = true;
    source->part->is_from_kms = source->is_from_kms = true;
    mc_kms_parse(opening->arena, source->xml->root, &document->content);
    open_protections(opening, document, source, document->content.protections.first);
}

static bool has_wildcard_ink(const mc_store *store)
{
    MC_EACH (const mc_key, key, store->wildcards.keys)
        if (key->type == MC_KEY_INK)
            return true;
    return false;
}

/* A response that is unsigned, or whose key we lack, is used: the user chose the file or the capture. */
static const char *signature_trouble(const mc_opening *opening, const mc_part *part)
{
    MC_EACH (const mc_found_signature, found, opening->found_signatures) {
        const mc_check *check = &found->signature->check;
        if (found->document->part != part || !found->document->is_from_kms)
            continue;
        const bool is_own = !mc_signs_enclosed_record(found->element);
        if (mc_status_of(check) == MC_BAD ||
            (is_own && check->reason && has_wildcard_ink(opening->keying.ring->store)))
            return mc_format(opening->arena, "its signature fails (%s), so it is not used",
                             mc_reasons[check->reason].text);
        if (is_own && !check->reason && !part->is_covered)
            return "its signature does not cover it, so it is not used";
    }
    return NULL;
}

void mc_learn_from_kms(mc_opening *opening)
{
    const mc_input *input = opening->input;
    MC_EACH (const mc_kms_document, document, opening->kms_documents) {
        mc_kms_response *report = MC_NEW(opening->arena, mc_kms_response);
        report->wire = document->source->part->wire;
        report->trouble = signature_trouble(opening, document->source->part);
        MC_EACH (const mc_found_signature, found, opening->found_signatures)
            if (found->document == document->source && mc_signs_kms_response(found->element))
                report->signature = found->signature;
        report->sealed_message = document->sealed_message;
        report->signature_id = document->content.signature_id;
        report->trk_id = document->content.trk_id;
        report->odd_id_format = document->content.odd_id_format;
        MC_APPEND(opening->result->kms_responses, report);
        if (report->trouble)
            continue;
        if (document->unopened)
            report->trouble =
                mc_format(opening->arena, "its content is encrypted, and no TRK that is loaded opens it (%s)",
                          mc_reasons[document->unopened->check.reason].text);
        const mc_provenance from = {input->file_name != NULL, input->frame,
                                    input->file_name
                                        ? input->file_name
                                        : mc_name_place(opening->places, opening->arena, input->frame)};
        mc_provision(opening->keying.ring, &document->content, &from, report);
    }
}

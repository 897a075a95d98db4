#include "open/xml/xml.h"

#include "base/codec.h"
#include "formats/xml/kms.h"
#include "keys/trial.h"

void mc_note_signature(mc_opening *opening, mc_source *document, xmlNode *element)
{
    mc_scope *scope = document->part->scope;
    /* A signed record that is only passed on does not make the message a signed one. */
    scope->is_signed = scope->is_signed || !mc_signs_enclosed_record(element);
    if (opening->result->signatures.count == MC_MAX_SIGNATURES) {
        scope->coverage_unknown = true;
        mc_add_problem(opening->result, MC_REASON_LIMIT, "too many signatures", document->part->wire);
        return;
    }
    mc_signature *signature =
        MC_ADD(opening->arena, opening->result->signatures, mc_signature,
               .check.wire = mc_document_wire(opening, document, mc_extent_of(element)->whole));
    MC_ADD(opening->arena, opening->found_signatures, mc_found_signature, NULL, document, element, signature);
}

typedef struct {
    mc_crypto *crypto;
    mc_hash hash;
    mc_span signed_info;
    mc_span value;
} hmac_claim;

static bool hmac_matches(mc_span key, void *context)
{
    const hmac_claim *claim = context;
    uint8_t computed[MC_MAX_HASH_SIZE];
    return mc_hmac(claim->crypto, claim->hash, key, &claim->signed_info, 1, computed) &&
           mc_same_secret(mc_octets(computed, claim->value.len), claim->value);
}

/* XMLDSig 1.1 4.4.2 asks for half the hash; no fewer than 128 bits are accepted here. */
static bool check_length(mc_opening *opening, const xmlNode *method, const hmac_claim *claim, mc_check *check)
{
    bool repeated = false;
    const xmlNode *stated = mc_only_child(method, MC_NS_XMLDSIG, "HMACOutputLength", &repeated);
    const uint64_t full = mc_hash_size(claim->hash) * 8;
    uint64_t bits = full;
    if (repeated || (stated && !mc_parse_number(mc_text(opening->arena, stated), &bits)))
        return mc_fail(check, MC_REASON_MALFORMED, "HMACOutputLength is not one number");
    if (bits % 8 || bits < MAX(128, full / 2) || bits > full)
        return mc_fail(check, MC_REASON_HMAC_TRUNCATED,
                       mc_format(opening->arena, "HMACOutputLength is %" G_GUINT64_FORMAT, bits));
    if (claim->value.len * 8 != bits)
        return mc_fail(check, MC_REASON_HMAC_TRUNCATED,
                       mc_format(opening->arena, "SignatureValue has %zu bits, not %u", claim->value.len * 8,
                                 (unsigned)bits));
    check->variants |= bits < full ? MC_VARIANT(TRUNCATED_HMAC) : 0;
    return true;
}

static void name_hmac_mistake(mc_opening *opening, const mc_found_signature *found, xmlNode *signed_info,
                              const mc_trial *trial, const mc_c14n *declared)
{
    mc_check *check = &found->signature->check;
    hmac_claim *claim = trial->context;
    mc_mistake mistake =
        mc_swapped_keys_fit(&opening->keying, trial) ? MC_MISTAKE_KEYS_SWAPPED : MC_MISTAKE_NONE;
    for (unsigned i = 0; !mistake && i < MC_SIGNED_INFO_FORMS; i++) {
        const mc_mistaken_form form =
            mc_mistaken_signed_info(opening, found->document->xml, signed_info, declared, i);
        claim->signed_info = form.octets;
        if (form.octets.at && mc_some_key_fits(&opening->keying, trial))
            mistake = form.mistake;
    }
    if (mistake)
        mc_blame_sender(check, mistake, MC_REASON_HMAC_MISMATCH);
}

static void check_hmac(mc_opening *opening, const mc_found_signature *found, xmlNode *signed_info,
                       mc_span value)
{
    mc_signature *signature = found->signature;
    mc_check *check = &signature->check;
    bool repeated = false;
    const xmlNode *method = mc_only_child(signed_info, MC_NS_XMLDSIG, "SignatureMethod", &repeated);
    const xmlNode *c14n_method =
        mc_only_child(signed_info, MC_NS_XMLDSIG, "CanonicalizationMethod", &repeated);
    hmac_claim claim = {.crypto = opening->keying.ring->crypto, .value = value};
    mc_c14n c14n;
    if (repeated) {
        mc_fail(check, MC_REASON_MALFORMED, "an element of SignedInfo is repeated");
        return;
    }
    if (!mc_read_hash(opening->arena, method, MC_AS_HMAC, &claim.hash, check) ||
        !check_length(opening, method, &claim, check))
        return;
    signature->has_other_hash = signature->has_other_hash || claim.hash != MC_SHA256;
    if (!c14n_method) {
        c14n = (mc_c14n){.name = "inclusive 1.0 (assumed)", .mode = MC_C14N_INCLUSIVE};
        check->variants |= MC_VARIANT(NO_METHOD);
    } else if (!mc_c14n_read(c14n_method, &c14n)) {
        mc_fail(check, MC_REASON_UNSUPPORTED, "the CanonicalizationMethod");
        return;
    }
    signature->canonicalisation = c14n.name;
    signature->signed_info = claim.signed_info =
        mc_canonicalise_for(opening, found->document->xml, signed_info, NULL, &c14n, check);
    if (!claim.signed_info.at)
        return;

    const unsigned kms_keys = found->document->is_from_kms ? 1U << MC_KEY_INK | 1U << MC_KEY_TRK : 0;
    const mc_trial trial = {check->key.name, MC_FOR_HMAC, 0,       claim.signed_info.len,
                            hmac_matches,    &claim,      kms_keys};
    if (mc_try_keys(&opening->keying, &trial, check))
        return;
    if (!c14n_method && check->reason == MC_REASON_HMAC_MISMATCH) {
        check->reason = MC_REASON_UNSUPPORTED;
        check->detail = "no CanonicalizationMethod is named, and inclusive 1.0 does not fit";
    } else if (mc_key_failed(check) &&
               (check->key.source || opening->keying.ring->store->wildcards.keys.count ||
                check->key.name.kind == MC_NAME_NONE)) {
        name_hmac_mistake(opening, found, signed_info, &trial, &c14n);
    }
}

static void check_references(mc_opening *opening, const mc_found_signature *found, const xmlNode *signed_info)
{
    mc_signature *signature = found->signature;
    mc_scope *scope = found->document->part->scope;
    MC_EACH_ELEMENT (child, signed_info) {
        if (!mc_is_element(child, MC_NS_XMLDSIG, "Reference"))
            continue;
        if (signature->references.count == MC_MAX_REFERENCES) {
            scope->coverage_unknown = true;
            mc_fail(&signature->check, MC_REASON_LIMIT, "too many references");
            break;
        }
        mc_check_reference(opening, found, child);
    }
    if (signature->references.count > 1)
        signature->check.variants |= MC_VARIANT(SEVERAL_REFERENCES);
    if (!signature->references.count) {
        scope->coverage_unknown = true;
        mc_fail(&signature->check, MC_REASON_NO_REFERENCE, NULL);
    }
}

static void verify(mc_opening *opening, const mc_found_signature *found)
{
    mc_check *check = &found->signature->check;
    bool repeated = false;
    xmlNode *signed_info = mc_only_child(found->element, MC_NS_XMLDSIG, "SignedInfo", &repeated);
    const xmlNode *value = mc_only_child(found->element, MC_NS_XMLDSIG, "SignatureValue", &repeated);
    unsigned forms = 0;
    const mc_span octets = mc_base64_decode(opening->arena, mc_text(opening->arena, value), &forms);
    check->variants |= mc_base64_variants(forms);
    mc_read_key_name(opening->arena, found->element, check);
    if (repeated)
        mc_fail(check, MC_REASON_MALFORMED, "SignedInfo or SignatureValue is repeated");
    else if (!octets.len)
        mc_fail(check, MC_REASON_MALFORMED, "SignatureValue is missing or is not base64");
    if (!signed_info) {
        found->document->part->scope->coverage_unknown = true;
        mc_fail(check, MC_REASON_NO_SIGNED_INFO, NULL);
        return;
    }
    const bool is_sound = !check->reason;
    /* A digest that differs says more than a failed HMAC, and needs no key, so it comes first. */
    check_references(opening, found, signed_info);
    if (is_sound)
        check_hmac(opening, found, signed_info, octets);
}

void mc_verify_signatures(mc_opening *opening)
{
    MC_EACH (const mc_found_signature, found, opening->found_signatures) {
        verify(opening, found);
        if (mc_key_is_mc(&found->signature->check))
            opening->result->is_mc = true;
    }
}

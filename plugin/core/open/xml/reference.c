#include "open/xml/xml.h"

#include "base/codec.h"
#include "formats/xml/kms.h"

typedef struct {
    mc_opening *opening;
    const mc_found_signature *found;
    mc_reference *reference;
    mc_check check;
    mc_hash hash;
    bool is_enveloped;
    unsigned c14n_count;
    mc_c14n c14n[MC_MAX_TRANSFORMS];
} job;

static bool read_transforms(job *j, const xmlNode *transforms)
{
    unsigned count = 0;
    MC_EACH_ELEMENT (transform, transforms) {
        const mc_span name = mc_trim(mc_attribute(transform, "Algorithm"));
        if (++count > MC_MAX_TRANSFORMS)
            return mc_fail(&j->check, MC_REASON_LIMIT, "too many transforms");
        if (!mc_is_element(transform, MC_NS_XMLDSIG, "Transform"))
            return mc_fail(&j->check, MC_REASON_MALFORMED, "Transforms holds something else");
        if (mc_equals(name, MC_NS_XMLDSIG "enveloped-signature") && !j->c14n_count)
            j->is_enveloped = true;
        else if (mc_c14n_read(transform, &j->c14n[j->c14n_count]))
            j->c14n_count++;
        else
            return mc_fail(
                &j->check, MC_REASON_UNSUPPORTED,
                mc_format(j->opening->arena, "transform %s", mc_copy_name(j->opening->arena, name)));
    }
    return true;
}

/* Applies the canonicalising transforms from `first` on. Each takes the octets of the one before. */
static mc_span transform_octets(job *j, mc_span octets, mc_span charset, unsigned first)
{
    for (unsigned i = first; i < j->c14n_count && octets.at; i++) {
        mc_fault fault = {MC_REASON_LIMIT, "too much to canonicalise", false};
        const mc_document *xml =
            mc_spend_digest_work(&j->opening->parsing.budget, octets.len * 8)
                ? mc_parse_document(&j->opening->parsing, octets, i ? MC_ABSENT : charset, &fault)
                : NULL;
        if (!xml) {
            mc_fail(&j->check, fault.reason, fault.detail);
            return MC_ABSENT;
        }
        octets = mc_canonicalise_for(j->opening, xml, NULL, NULL, &j->c14n[i], &j->check);
    }
    return octets;
}

static bool digest_matches(job *j, mc_span octets)
{
    if (!mc_spend_digest_work(&j->opening->parsing.budget, octets.len))
        return mc_fail(&j->check, MC_REASON_LIMIT, "too much to hash");
    uint8_t *digest = mc_alloc(j->opening->arena, mc_hash_size(j->hash));
    mc_digest(j->hash, octets, digest);
    j->reference->computed = mc_octets(digest, mc_hash_size(j->hash));
    return mc_same(j->reference->computed, j->reference->stated);
}

static mc_part *find_part(job *j, mc_span uri)
{
    mc_scope *scope = j->found->document->part->scope;
    const mc_span id = mc_bare_content_id(j->opening->arena, uri);
    mc_part *target = NULL;
    MC_EACH (mc_part, part, j->opening->result->parts) {
        if (part->scope != scope || !part->id.len ||
            !(mc_same(part->id, id) || mc_same(mc_unwrap(part->content_id, '<', '>'), id)))
            continue;
        if (target) {
            mc_fail(&j->check, MC_REASON_DUPLICATE_ID, j->reference->uri);
            return NULL;
        }
        target = part;
    }
    const bool is_cid = mc_starts_nocase(uri, "cid:");
    if (!target && !is_cid && (mc_find_char(uri, ':') || mc_find_char(uri, '/')))
        mc_fail(&j->check, MC_REASON_REFERENCE_EXTERNAL, j->reference->uri);
    else if (!target && scope->is_unclosed)
        mc_fail(&j->check, MC_REASON_INCOMPLETE, "the signed part is not among those that are there");
    else if (!target)
        mc_fail(&j->check, MC_REASON_REFERENCE_MISSING, j->reference->uri);
    else if (!is_cid || !mc_same(mc_unwrap(target->content_id, '<', '>'), mc_skip(uri, 4)) ||
             !mc_starts(target->content_id, "<"))
        j->check.variants |= MC_VARIANT(CONTENT_ID_FORM);
    return target;
}

static void check_part(job *j, const mc_part *part)
{
    if (part->state == MC_PART_CUT || part->state == MC_PART_UNREADABLE) {
        mc_fail(&j->check, part->state == MC_PART_CUT ? MC_REASON_INCOMPLETE : MC_REASON_UNSUPPORTED,
                "the signed part cannot be read in full");
        return;
    }
    const mc_span octets = transform_octets(j, part->body, mc_parameter(part->content_type, "charset"), 0);
    if (!octets.at || digest_matches(j, octets) || j->check.reason)
        return;
    const mc_span computed = j->reference->computed;
    if (part->loose_end && !j->c14n_count &&
        digest_matches(j, mc_head(octets, octets.len - part->loose_end))) {
        j->check.variants |= MC_VARIANT(PART_END);
        return;
    }
    j->reference->computed = computed;
    if (part->state == MC_PART_OPEN_ENDED) {
        mc_fail(&j->check, MC_REASON_INCOMPLETE,
                "the signed part has no closing boundary, and may be cut short");
        return;
    }
    mc_fail(&j->check, MC_REASON_DIGEST_MISMATCH, j->reference->uri);
    j->check.mistake = mc_name_digest_mistake(j->opening, part, j->hash, j->reference->stated);
}

static unsigned find_id(xmlNode *element, mc_span id, xmlNode **found)
{
    unsigned count = 0;
    for (const xmlAttr *attribute = element->properties; attribute && !count; attribute = attribute->next) {
        if (mc_equals_nocase(mc_str(mc_local_name(attribute->name, attribute->ns)), "id") &&
            mc_same(mc_trim(mc_attribute_value(attribute)), id)) {
            *found = element;
            count = 1;
        }
    }
    MC_EACH_ELEMENT (child, element)
        count += find_id(child, id, found);
    return count;
}

/* `*apex` stays NULL for the whole document. */
static bool find_element(job *j, mc_span uri, xmlNode **apex)
{
    mc_source *document = j->found->document;
    if (document->xml->is_fragment)
        return mc_fail(&j->check, MC_REASON_UNSUPPORTED,
                       "a same-document reference within encrypted content");
    if (mc_starts(uri, "#xpointer"))
        return mc_fail(&j->check, MC_REASON_UNSUPPORTED, "XPointer");
    if (!mc_spend_digest_work(&j->opening->parsing.budget, document->xml->text.len))
        return mc_fail(&j->check, MC_REASON_LIMIT, "too much to search");
    const unsigned count =
        uri.len ? find_id(document->xml->root, mc_percent_decode(j->opening->arena, mc_skip(uri, 1)), apex)
                : 1;
    if (count != 1)
        return mc_fail(&j->check, count ? MC_REASON_DUPLICATE_ID : MC_REASON_REFERENCE_MISSING,
                       j->reference->uri);
    if (!mc_cover_element(j->found, *apex ? *apex : document->xml->root))
        return mc_fail(&j->check, MC_REASON_MISPLACED, j->reference->uri);
    return true;
}

static void check_element(job *j, xmlNode *apex)
{
    /* These two forms of reference drop comments, whatever the transform says (XMLDSig 4.4.3.3). */
    mc_c14n first = j->c14n_count ? j->c14n[0] : (mc_c14n){.mode = MC_C14N_INCLUSIVE};
    first.with_comments = false;
    mc_span octets = mc_canonicalise_for(
        j->opening, j->found->document->xml, apex,
        j->is_enveloped || mc_signs_kms_record(j->found->element) ? j->found->element : NULL, &first,
        &j->check);
    octets = transform_octets(j, octets, MC_ABSENT, 1);
    if (octets.at && !digest_matches(j, octets) && !j->check.reason)
        mc_fail(&j->check, MC_REASON_DIGEST_MISMATCH,
                *j->reference->uri ? j->reference->uri : "the whole document");
}

static bool read_digest(job *j, const xmlNode *element)
{
    mc_arena *arena = j->opening->arena;
    bool repeated = false;
    const xmlNode *transforms = mc_only_child(element, MC_NS_XMLDSIG, "Transforms", &repeated);
    const xmlNode *method = mc_only_child(element, MC_NS_XMLDSIG, "DigestMethod", &repeated);
    const xmlNode *value = mc_only_child(element, MC_NS_XMLDSIG, "DigestValue", &repeated);
    if (repeated)
        return mc_fail(&j->check, MC_REASON_MALFORMED, "an element of Reference is repeated");
    if (!value)
        return mc_fail(&j->check, MC_REASON_NO_REFERENCE, "it has no DigestValue");
    j->reference->stated = mc_base64_decode(arena, mc_text(arena, value), NULL);
    if (!j->reference->stated.at)
        return mc_fail(&j->check, MC_REASON_MALFORMED, "DigestValue is not base64");
    return (!transforms || read_transforms(j, transforms)) &&
           mc_read_hash(arena, method, MC_AS_DIGEST, &j->hash, &j->check);
}

static void check(job *j, const xmlNode *element, mc_span uri)
{
    mc_part *own_part = j->found->document->part;
    if (!uri.at) {
        own_part->scope->coverage_unknown = true;
        mc_fail(&j->check, MC_REASON_NO_REFERENCE, "it has no URI");
    } else if (!uri.len || uri.at[0] == '#') {
        xmlNode *apex = NULL;
        j->reference->target = own_part;
        j->check.variants |= MC_VARIANT(SAME_DOCUMENT);
        if (!find_element(j, uri, &apex))
            own_part->scope->coverage_unknown = true;
        else if (read_digest(j, element))
            check_element(j, apex);
    } else {
        mc_part *part = find_part(j, uri);
        j->reference->target = part;
        if (part)
            part->is_covered = true;
        if (part && read_digest(j, element))
            check_part(j, part);
    }
}

void mc_check_reference(mc_opening *opening, const mc_found_signature *found, const xmlNode *element)
{
    const mc_span uri = mc_trim(mc_attribute(element, "URI"));
    job j = {.opening = opening, .found = found, .reference = MC_NEW(opening->arena, mc_reference)};
    j.reference->uri = mc_copy_text(opening->arena, mc_head(uri, 1000));
    check(&j, element, uri);
    j.reference->reason = j.check.reason;

    mc_signature *signature = found->signature;
    MC_APPEND(signature->references, j.reference);
    signature->check.variants |= j.check.variants;
    signature->has_other_hash =
        signature->has_other_hash || (j.reference->computed.at && j.hash != MC_SHA256);
    if (mc_status_of(&signature->check) != MC_BAD)
        signature->check.mistake = j.check.mistake;
    mc_fail(&signature->check, j.check.reason, j.check.detail);
}

/* The rules on which bodies a SIP message has, on their schemas, and on the algorithms that protect them. */
#include "formats/mcdata/protected_payload.h"
#include "review/reviewing.h"

enum {
    SDS_NOTIFICATION = 5,
    FD_NOTIFICATION = 6,
};

/* A server may gather dispositions in one message, a body for each (TS 24.282 12.2.3). */
static bool is_disposition(const mc_part *part)
{
    const uint64_t type = mc_big_endian(mc_head(part->body, 1)) & MC_MESSAGE_TYPE_MASK;
    return part->type.kind == MC_BODY_MCDATA && (type == SDS_NOTIFICATION || type == FD_NOTIFICATION);
}

static bool is_repeated_by(const mc_part *part, const mc_part *other)
{
    return other->scope == part->scope && strcmp(other->type.name, part->type.name) == 0 &&
           !(is_disposition(part) && is_disposition(other));
}

static bool stands_once(const mc_part *part)
{
    const mc_span name = mc_str(part->type.name);
    return part->type.kind == MC_BODY_SIGNATURES || mc_ends_nocase(name, ".mcptt-info+xml") ||
           mc_ends_nocase(name, ".mcdata-info+xml") || mc_ends_nocase(name, ".mcvideo-info+xml") ||
           mc_ends_nocase(name, ".mcdata-signalling");
}

static void review_bodies(mc_reviewing *review)
{
    MC_EACH (const mc_part, part, review->result->parts) {
        if (part->is_left_out && !part->wants_signature) {
            mc_finding *finding = mc_add_finding(
                review->result, MC_RULE_UNSIGNED_BODY, part->wire,
                "%s is not signed, though it is not among the types that must be", part->type.name);
            if (finding)
                finding->severity = MC_NOTE;
        }
        if (!stands_once(part))
            continue;
        mc_apply(review, MC_RULE_REPEATED_BODY);
        const mc_part *other = part->next;
        while (other && !is_repeated_by(part, other))
            other = other->next;
        if (other)
            mc_add_finding(review->result, MC_RULE_REPEATED_BODY, other->wire,
                           "there are two bodies of type %s", part->type.name);
    }
}

static void review_algorithms(mc_reviewing *review)
{
    MC_EACH (const mc_signature, signature, review->result->signatures) {
        if (signature->check.reason)
            continue;
        mc_apply(review, MC_RULE_WEAK_ALGORITHM);
        if (signature->check.variants & MC_VARIANT(SHA1))
            mc_add_finding(review->result, MC_RULE_WEAK_ALGORITHM, signature->check.wire, "%s",
                           mc_variant_terms[MC_VARIANT_SHA1].text);
        else if (signature->has_other_hash && review->input->carrier == MC_OVER_SIP)
            mc_add_finding(review->result, MC_RULE_WEAK_ALGORITHM, signature->check.wire,
                           "SHA-384 or SHA-512, which a receiver need not know");
    }
    MC_EACH (const mc_item, item, review->result->items) {
        if (item->check.reason || !mc_is_xml_item(item) || item->part->is_indirect ||
            review->input->carrier != MC_OVER_SIP)
            continue;
        mc_apply(review, MC_RULE_CIPHER_NOT_ALLOWED);
        if (item->check.variants & MC_VARIANT(KEY_256))
            mc_add_finding(review->result, MC_RULE_CIPHER_NOT_ALLOWED, item->check.wire,
                           "AES-256-GCM, which a receiver need not know");
    }
}

/* Key material is never put back in place, so a body that holds some does not count. */
static bool is_wholly_decrypted(const mc_result *result, const mc_part *part)
{
    MC_EACH (const mc_item, item, result->items)
        if (item->part == part && (item->check.reason || (item->kind != MC_ITEM_URI && !item->plaintext.at)))
            return false;
    MC_EACH (const mc_problem, problem, result->problems)
        if (problem->reason == MC_REASON_LIMIT ||
            (problem->reason != MC_REASON_UNSIGNED_BODY && mc_contains(part->wire, problem->wire)))
            return false;
    return part->xml.at && part->state == MC_PART_WHOLE;
}

static void review_schemas(mc_reviewing *review)
{
    MC_EACH (const mc_part, part, review->result->parts) {
        if (part->type.kind != MC_BODY_XML || part->is_signature_list || part->is_from_kms ||
            part->is_indirect || !is_wholly_decrypted(review->result, part))
            continue;
        mc_schema_faults faults = {.arena = review->arena};
        const mc_span text =
            part->edits ? mc_restore(review->arena, part->edits, MC_TYPES_NORMAL) : part->xml;
        if (review->validator->validate(review->validator->schemas, text, &faults))
            mc_apply(review, MC_RULE_SCHEMA_INVALID);
        MC_EACH (const mc_schema_fault, fault, faults.list)
            mc_add_finding(review->result, MC_RULE_SCHEMA_INVALID, part->wire, "%s: %s",
                           mc_short_type(review->arena, part), fault->text);
    }
}

void mc_review_form(mc_reviewing *review)
{
    review_bodies(review);
    review_algorithms(review);
    if (review->validator->validate)
        review_schemas(review);
}

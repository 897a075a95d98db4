#include "open/xml/xml.h"

enum {
    MAX_DIAGNOSED_OCTETS = 1 << 20,
    WORK_PER_OCTET = 32, /* about twenty variants are hashed, some of them parsed first */
};

typedef struct {
    mc_opening *opening;
    mc_hash hash;
    mc_span stated;
} claim;

static bool fits(const claim *c, mc_span octets)
{
    uint8_t digest[MC_MAX_HASH_SIZE];
    mc_digest(c->hash, octets, digest);
    return octets.at && mc_same(mc_octets(digest, mc_hash_size(c->hash)), c->stated);
}

static bool fits_joined(const claim *c, mc_span first, mc_span second)
{
    g_autoptr(GString) joined = g_string_new_len(first.at, (gssize)first.len);
    mc_append(joined, second);
    return fits(c, mc_octets(joined->str, joined->len));
}

static bool fits_other_ending(const claim *c, mc_span body)
{
    return fits_joined(c, body, mc_str("\r\n")) || fits_joined(c, body, mc_str("\n")) ||
           (mc_ends_nocase(body, "\r\n") && fits(c, mc_head(body, body.len - 2))) ||
           (mc_ends_nocase(body, "\n") && fits(c, mc_head(body, body.len - 1)));
}

static bool fits_with_line_ends(const claim *c, mc_span body, const char *line_end)
{
    g_autoptr(GString) text = g_string_sized_new(body.len);
    mc_append_lines(text, body, line_end);
    return fits(c, mc_octets(text->str, text->len));
}

/* The canonical form of `text` parsed by itself, or of the named child of its root. */
static mc_span canonical_alone(mc_opening *opening, mc_span text, const char *child, const mc_c14n *c14n)
{
    mc_fault fault;
    const mc_document *xml = mc_parse_document(&opening->parsing, text, MC_ABSENT, &fault);
    xmlNode *apex = xml && child ? mc_child(xml->root, child) : NULL;
    return xml ? mc_canonicalise(&opening->parsing, xml, apex, NULL, c14n, &fault) : MC_ABSENT;
}

static bool fits_canonical(const claim *c, mc_span body)
{
    static const mc_c14n forms[] = {{.mode = MC_C14N_INCLUSIVE},
                                    {.mode = MC_C14N_EXCLUSIVE},
                                    {.mode = MC_C14N_INCLUSIVE, .with_comments = true}};
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++)
        if (fits(c, canonical_alone(c->opening, body, NULL, &forms[i])))
            return true;
    return false;
}

static bool fits_plaintext(const claim *c, const mc_part *part, mc_type_handling types)
{
    const mc_span restored = mc_restore(c->opening->arena, part->edits, types);
    /* The document's text leaves out the blanks that follow it in the body. */
    const mc_span tail = mc_between(mc_end(mc_trim(part->body)), mc_end(part->body));
    return fits(c, restored) || fits_joined(c, restored, tail);
}

mc_mistake mc_name_digest_mistake(mc_opening *opening, const mc_part *part, mc_hash hash, mc_span stated)
{
    const size_t size = part->headers.len + part->body.len;
    if (size > MAX_DIAGNOSED_OCTETS || !mc_spend_digest_work(&opening->parsing.budget, size * WORK_PER_OCTET))
        return MC_MISTAKE_NONE;
    const claim *c = &(claim){opening, hash, stated};
    if (fits_other_ending(c, part->body))
        return MC_MISTAKE_FINAL_CRLF;
    if (fits_with_line_ends(c, part->body, "\n") || fits_with_line_ends(c, part->body, "\r\n"))
        return MC_MISTAKE_LINE_ENDS;
    if (fits_joined(c, part->headers, part->encoded))
        return MC_MISTAKE_HEADERS_HASHED;
    if (fits(c, part->encoded))
        return MC_MISTAKE_ENCODED_HASHED;
    if (mc_is_xml(part) && fits_canonical(c, part->body))
        return MC_MISTAKE_BODY_CANONICALISED;
    if (part->edits && (fits_plaintext(c, part, MC_TYPES_NORMAL) || fits_plaintext(c, part, MC_TYPES_KEPT)))
        return MC_MISTAKE_SIGNED_BEFORE_ENCRYPTING;
    return MC_MISTAKE_NONE;
}

mc_mistaken_form mc_mistaken_signed_info(mc_opening *opening, const mc_document *xml, xmlNode *signed_info,
                                         const mc_c14n *declared, unsigned form)
{
    const mc_span text = mc_extent_of(signed_info)->whole;
    const mc_span signature = mc_extent_of(signed_info->parent)->whole;
    mc_mistaken_form result = {MC_MISTAKE_OUT_OF_CONTEXT, MC_ABSENT};
    if (signature.len > MAX_DIAGNOSED_OCTETS ||
        !mc_spend_digest_work(&opening->parsing.budget, signature.len * 8))
        return result;
    mc_fault ignored = {0};
    const mc_c14n other = {.mode =
                               declared->mode == MC_C14N_EXCLUSIVE ? MC_C14N_INCLUSIVE : MC_C14N_EXCLUSIVE};
    switch (form) {
    case 0:
        result.octets = mc_canonicalise(&opening->parsing, xml, signed_info, NULL, &other, &ignored);
        break;
    case 1:
        result.octets = canonical_alone(opening, signature, "SignedInfo", declared);
        break;
    case 2:
        result.octets = canonical_alone(opening, text, NULL, declared);
        break;
    default:
        result = (mc_mistaken_form){MC_MISTAKE_NOT_CANONICALISED, text};
    }
    return result;
}

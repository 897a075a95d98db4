#include "open/opening.h"

#include "base/codec.h"
#include "formats/sip/bodies.h"

static void read_part(mc_opening *opening, mc_part *part, const mc_headers *headers, size_t octets_after);

mc_span mc_bare_content_id(mc_arena *arena, mc_span text)
{
    text = mc_trim(mc_unwrap(mc_trim(mc_percent_decode(arena, text)), '<', '>'));
    return mc_unwrap(mc_skip(text, mc_starts_nocase(text, "cid:") ? 4 : 0), '<', '>');
}

static mc_part *new_part(mc_opening *opening, mc_part *parent, mc_span headers, mc_span body)
{
    unsigned depth = 0;
    for (const mc_part *above = parent; above; above = above->parent)
        depth++;
    if (parent && (depth > MC_MAX_MIME_DEPTH || opening->result->parts.count == MC_MAX_PARTS)) {
        parent->scope->is_unclosed = true;
        parent->scope->coverage_unknown = true;
        mc_add_problem(opening->result, MC_REASON_LIMIT,
                       depth > MC_MAX_MIME_DEPTH ? "bodies are nested too deeply" : "too many parts",
                       parent->wire);
        return NULL;
    }
    mc_part *part = MC_NEW(opening->arena, mc_part);
    part->parent = parent;
    part->headers = headers;
    part->encoded = body;
    part->wire = parent ? mc_wire_of(opening, parent, body) : body;
    if (parent) {
        part->scope = parent->scope;
        part->under = parent->under;
    }
    MC_APPEND(opening->result->parts, part);
    return part;
}

static void mark_lack(mc_opening *opening, mc_part *part, mc_reason reason, const char *detail)
{
    part->state = MC_PART_CUT;
    part->scope->is_unclosed = true;
    part->scope->coverage_unknown = true;
    mc_add_problem(opening->result, reason, detail, part->wire);
}

static void mark_cut(mc_opening *opening, mc_part *part, const char *detail)
{
    mark_lack(opening, part, MC_REASON_INCOMPLETE, detail);
}

static size_t final_line_end(mc_span body)
{
    return mc_ends_nocase(body, "\r\n") ? 2 : mc_ends_nocase(body, "\n");
}

static mc_part *add_child(mc_opening *opening, mc_part *parent, mc_span octets, bool is_open)
{
    mc_headers headers;
    mc_headers_parse(octets, &headers);
    const mc_span body = mc_skip(octets, headers.block.len);
    mc_part *part = new_part(opening, parent, headers.block, body);
    if (!part)
        return NULL;
    uint64_t length = 0;
    if (is_open && (parent->state == MC_PART_CUT || !headers.is_complete)) {
        mark_cut(opening, part, "the body ends inside a part");
    } else if (is_open) {
        part->state = MC_PART_OPEN_ENDED;
        part->loose_end = final_line_end(body);
    } else if (mc_parse_number(headers.values[MC_CONTENT_LENGTH], &length) && length < body.len &&
               length + final_line_end(body) == body.len) {
        /* The boundary alone decides where a part ends, or a length could hide whole parts. */
        part->loose_end = final_line_end(body);
    }
    read_part(opening, part, &headers, 0);
    return part;
}

static bool closes_later(const mc_opening *opening, mc_span body, mc_span boundary, size_t octets_after)
{
    const char *closing = mc_format(opening->arena, "--%.*s--", (int)MIN(boundary.len, 200), boundary.at);
    const size_t overlap = MIN(body.len, strlen(closing));
    return octets_after &&
           mc_find(mc_octets(mc_end(body) - overlap, overlap + octets_after), mc_str(closing));
}

static void split_multipart(mc_opening *opening, mc_part *part, size_t octets_after)
{
    const mc_span boundary = mc_unescape_quoted(opening->arena, mc_parameter(part->content_type, "boundary"));
    if (boundary.at && mc_parameter(mc_between(mc_end(mc_parameter(part->content_type, "boundary")),
                                               mc_end(part->content_type)),
                                    "boundary")
                           .at)
        mc_add_problem(opening->result, MC_REASON_MALFORMED, "the boundary parameter is repeated",
                       part->wire);
    mc_multipart multipart;
    const bool has_parts = mc_multipart_start(&multipart, part->body, boundary);
    mc_part **link = &part->first_child;
    for (mc_span octets; has_parts && mc_multipart_next(&multipart, &octets); link = &(*link)->next_sibling) {
        *link = add_child(opening, part, octets, !multipart.rest.at && !multipart.is_closed);
        if (!*link)
            return;
    }
    if (multipart.is_closed)
        return;
    part->scope->is_unclosed = true;
    if (boundary.len && closes_later(opening, part->body, boundary, octets_after))
        mark_cut(opening, part, "Content-Length is shorter than the body");
    else if (!has_parts && part->state == MC_PART_WHOLE)
        mc_add_problem(opening->result, MC_REASON_MALFORMED, "the multipart boundary is not found",
                       part->wire);
}

static mc_part *add_sip(mc_opening *opening, mc_part *parent, const mc_sip *sip)
{
    mc_part *part = new_part(opening, parent, mc_between(sip->start_line.at, sip->body.at), sip->body);
    if (part) {
        part->is_sip = true;
        part->scope = MC_MAKE(opening->arena, mc_scope, .outer = part->scope,
                              .call_id = sip->headers.values[MC_CALL_ID]);
        part->scope->sequence = mc_sip_sequence(sip);
    }
    return part;
}

static void split_nested_sip(mc_opening *opening, mc_part *holder)
{
    const mc_span trimmed = mc_trim(holder->body);
    mc_sip sip;
    if (!mc_sip_parse(mc_between(trimmed.at, mc_end(holder->body)), &sip)) {
        mc_add_problem(opening->result,
                       holder->state == MC_PART_WHOLE ? MC_REASON_MALFORMED : MC_REASON_INCOMPLETE,
                       "a message/sip body is not a SIP message", holder->wire);
        return;
    }
    mc_part *part = holder->first_child = add_sip(opening, holder, &sip);
    if (!part)
        return;
    const mc_span after = mc_between(mc_end(sip.body), mc_end(holder->body));
    /* A sender may let the message's last line end serve the enclosing boundary too. */
    if (sip.missing > 2 || mc_trim(after).len)
        mark_cut(opening, part, "the enclosed message's Content-Length does not fit its body");
    read_part(opening, part, &sip.headers, 0);
}

static mc_media_type type_of(mc_arena *arena, mc_span content_type)
{
    mc_span name = mc_split(&content_type, ';');
    const bool mentions_xml = mc_find_nocase(name, "+xml");
    char *lower = (char *)mc_copy_text(arena, mc_head(mc_next_word(&name), 255));
    for (char *c = lower; *c; c++)
        *c = mc_lower(*c);
    mc_media_type type = mc_classify(*lower ? lower : "text/plain");
    /* Blanks or a comment in its type must not spare a body its signature. */
    if (type.kind == MC_BODY_OTHER && mentions_xml)
        type.kind = MC_BODY_XML;
    return type;
}

static void decode_part(mc_opening *opening, mc_part *part, const mc_headers *headers)
{
    part->body = part->encoded;
    mc_reason reason = mc_decode_body(&opening->parsing, headers, &part->body);
    if (part->body.at != part->encoded.at)
        part->loose_end = 0;
    if (!reason)
        return;
    if (reason == MC_REASON_MALFORMED && part->state != MC_PART_WHOLE)
        reason = MC_REASON_INCOMPLETE;
    part->unread = part->body.len ? part->body : part->encoded;
    part->body = mc_head(part->encoded, 0);
    part->state = reason == MC_REASON_INCOMPLETE ? MC_PART_CUT : MC_PART_UNREADABLE;
    part->scope->coverage_unknown = true;
    mc_add_problem(opening->result, reason,
                   reason == MC_REASON_LIMIT ? "a body is too large when decoded"
                                             : "a body's encoding cannot be undone",
                   part->wire);
}

/* Over HTTP a file has no type of its own. A download is known by its URL, and an upload by the mcdata-info
 * before it (TS 24.282 10.2.2.1, 10.2.3.1). */
static bool is_http_file(const mc_opening *opening, const mc_part *part)
{
    const mc_body_kind kind = part->type.kind;
    if (!opening->input->transfer || kind == MC_BODY_MULTIPART || part->type.use >= MC_TYPE_MC ||
        (part->parent && (part->parent->parent || kind == MC_BODY_EXTERNAL)))
        return false;
    const bool is_expected = opening->history.announcement || opening->history.is_unknown;
    if (part->parent
            ? kind == MC_BODY_OTHER && (is_expected || mc_has_part(opening->result, ".mcdata-info+xml"))
            : is_expected)
        return true;
    return mc_is_protected_file(opening, part->encoded);
}

/* TS 24.582 7.1.2.1 gives a file an MC type, but RFC 5547 leaves it its own. */
static bool is_msrp_file(const mc_opening *opening, const mc_part *part)
{
    const mc_dialog *leg = opening->input->msrp.leg;
    if (opening->input->carrier != MC_OVER_MSRP || part->parent || part->type.kind == MC_BODY_MULTIPART ||
        part->type.use >= MC_TYPE_MC || !part->encoded.len)
        return false;
    return opening->history.announcement ||
           (leg && (leg->kind == MC_CALL_PRIVATE_FILE || leg->kind == MC_CALL_GROUP_FILE)) ||
           mc_is_protected_file(opening, part->encoded);
}

static size_t limit_for(const mc_input *input, const mc_part *part)
{
    const bool may_hold_file =
        part->type.kind == MC_BODY_MULTIPART && !part->parent && input->carrier != MC_OVER_SIP;
    if (input->is_too_large)
        return 0;
    return may_hold_file || part->type.kind == MC_BODY_FILE ? MC_MAX_FILE_OCTETS : MC_MAX_BODY_OCTETS;
}

static void read_part(mc_opening *opening, mc_part *part, const mc_headers *headers, size_t octets_after)
{
    part->content_type = headers->values[MC_CONTENT_TYPE];
    part->content_id = headers->values[MC_CONTENT_ID];
    part->id = mc_bare_content_id(opening->arena, part->content_id);
    part->type = type_of(opening->arena, part->content_type);
    if (is_http_file(opening, part) || is_msrp_file(opening, part)) {
        part->type.kind = MC_BODY_FILE;
        opening->result->is_mc = true;
    }
    if (part->type.use >= MC_TYPE_MC && (part->encoded.len || part->state == MC_PART_CUT))
        opening->result->is_mc = true;
    if (part->type.use == MC_TYPE_MC_DRAFT)
        opening->result->variants |= MC_VARIANT(DRAFT_MEDIA_TYPE);
    /* Some senders run the inner headers of an external body into its own. */
    if (headers->is_ambiguous && part->type.kind != MC_BODY_EXTERNAL)
        mc_add_problem(opening->result, MC_REASON_MALFORMED,
                       "a Content- header is repeated with another value", part->wire);
    if (part->encoded.len > limit_for(opening->input, part)) {
        part->state = MC_PART_UNREADABLE;
        part->unread = part->encoded;
        mc_add_problem(opening->result, MC_REASON_LIMIT, "the body is too large", part->wire);
        return;
    }
    decode_part(opening, part, headers);
    if (!part->body.len)
        return;
    if (part->type.kind == MC_BODY_MULTIPART)
        split_multipart(opening, part, part->body.at == part->encoded.at ? octets_after : 0);
    else if (part->type.kind == MC_BODY_SIP)
        split_nested_sip(opening, part);
}

/* A body with no Content-Type beside it may start with its boundary, or with its own headers.
 */
static void guess_headers(mc_opening *opening, mc_span *body, mc_headers *headers)
{
    mc_span text = mc_trim(*body);
    mc_span *type = &headers->values[MC_CONTENT_TYPE];
    if (mc_starts_nocase(text, "Content-") || mc_starts_nocase(text, "MIME-Version")) {
        mc_headers_parse(mc_between(text.at, mc_end(*body)), headers);
        *body = mc_between(mc_end(headers->block), mc_end(*body));
    } else if (mc_starts(text, "--") && !mc_parameter(*type, "boundary").len) {
        const char *boundary = mc_copy_text(opening->arena, mc_trim(mc_skip(mc_next_line(&text), 2)));
        *type = mc_str(mc_format(opening->arena, "multipart/mixed;boundary=\"%s\"", boundary));
    } else if (mc_starts(text, "<") && !type->len) {
        *type = mc_str("application/xml");
    }
}

/* RFC 3862: the wrapper's own headers, and then those of its content. */
static void unwrap_cpim(mc_span *body, mc_headers *headers)
{
    for (int block = 0; block < 2 && (!block || !headers->values[MC_CONTENT_TYPE].at); block++) {
        mc_headers_parse(*body, headers);
        *body = mc_skip(*body, headers->block.len);
    }
}

void mc_split_message(mc_opening *opening)
{
    const mc_input *input = opening->input;
    mc_result *result = opening->result;
    mc_headers headers = {
        .values = {[MC_CONTENT_TYPE] = input->content_type, [MC_CONTENT_ENCODING] = input->content_encoding}};
    bool is_cut = input->is_cut;
    if (input->carrier == MC_OVER_SIP && mc_sip_parse(input->octets, &result->sip)) {
        result->root = add_sip(opening, NULL, &result->sip);
        headers = result->sip.headers;
        is_cut = is_cut || !mc_sip_is_whole(&result->sip);
    } else {
        mc_span body = input->octets;
        if (input->transfer && !input->content_type.len && opening->history.announcement)
            headers.values[MC_CONTENT_TYPE] = mc_str("application/octet-stream");
        else if (input->carrier == MC_OVER_HTTP && !input->content_type.len && input->content_encoding.len)
            headers.values[MC_CONTENT_TYPE] = mc_str("application/xml");
        else if (input->carrier == MC_OVER_HTTP && !input->content_type.len)
            guess_headers(opening, &body, &headers);
        else if (input->carrier == MC_OVER_MSRP && mc_starts_nocase(input->content_type, "message/cpim"))
            unwrap_cpim(&body, &headers);
        result->root = new_part(
            opening, NULL, input->carrier == MC_OVER_MSRP ? mc_between(input->octets.at, body.at) : MC_ABSENT,
            body);
        result->root->scope = MC_MAKE(opening->arena, mc_scope, .outer = NULL, .call_id = MC_ABSENT);
    }
    const size_t missing = result->sip.missing;
    result->variants |= input->variants;
    if (is_cut && input->lack.reason)
        mark_lack(opening, result->root, input->lack.reason, input->lack.detail);
    else if (is_cut)
        mark_cut(opening, result->root,
                 missing && !input->is_cut
                     ? mc_format(opening->arena, "%zu octets of the body are missing", missing)
                     : "the message is cut short");
    const size_t unused = (size_t)(mc_end(input->octets) - mc_end(result->root->encoded));
    read_part(opening, result->root, &headers, unused + input->octets_after);
}

mc_part *mc_split_uri_headers(mc_opening *opening, mc_part *holder, mc_item *under, mc_span headers,
                              mc_span wire, mc_span *sent)
{
    mc_headers found = {0};
    mc_span body = MC_ABSENT;
    while (headers.at) {
        mc_span value = mc_split(&headers, '&');
        const mc_span name = mc_trim(mc_percent_decode(opening->arena, mc_split(&value, '=')));
        mc_span *slot = NULL;
        if (mc_equals_nocase(name, "body"))
            slot = &body;
        else if (mc_equals_nocase(name, "Content-Type") || mc_equals_nocase(name, "c"))
            slot = &found.values[MC_CONTENT_TYPE];
        else if (mc_equals_nocase(name, "Content-ID"))
            slot = &found.values[MC_CONTENT_ID];
        if (!slot)
            continue;
        if (slot == &body)
            *sent = value;
        found.is_ambiguous |= slot->at != NULL;
        *slot = mc_copy(opening->arena, mc_percent_decode(opening->arena, value));
    }
    if (!body.len)
        return NULL;
    opening->parsing.budget.decoded_octets += body.len;
    if (opening->parsing.budget.decoded_octets > MC_MAX_DECODED_OCTETS) {
        mc_add_problem(opening->result, MC_REASON_LIMIT, "a body is too large when decoded", wire);
        return NULL;
    }
    const bool is_ambiguous = found.is_ambiguous;
    guess_headers(opening, &body, &found);
    found.is_ambiguous |= is_ambiguous;
    mc_part *part = new_part(opening, holder, found.block, body);
    if (!part)
        return NULL;
    part->scope =
        MC_MAKE(opening->arena, mc_scope, .outer = holder->scope, .call_id = holder->scope->call_id);
    part->under = under;
    part->wire = wire;
    read_part(opening, part, &found, 0);
    return part;
}

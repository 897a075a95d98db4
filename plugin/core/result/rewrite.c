#include "result/rewrite.h"

static const char TEXT_MARK[] = MC_COPY_HEADER ": decrypted\r\n";

typedef enum {
    SDP_KEPT,
    SDP_FOR_CLEAR_MEDIA,
} sdp_handling;

/* Headers for a body that is now `size` octets of plain UTF-8. */
static void append_new_headers(GString *out, const mc_part *part, mc_span headers, size_t size)
{
    if (part->is_sip) {
        mc_append(out, mc_next_line(&headers));
        g_string_append(out, "\r\n");
    }
    bool wants_length = part->is_sip;
    for (mc_header header; mc_next_header(&headers, &header);) {
        const mc_span charset =
            header.id == MC_CONTENT_TYPE ? mc_parameter(header.value, "charset") : MC_ABSENT;
        if (charset.len) {
            mc_append(out, mc_between(header.lines.at, charset.at));
            g_string_append(out, "UTF-8");
            mc_append(out, mc_between(mc_end(charset), mc_end(header.lines)));
        } else if (header.id == MC_CONTENT_LENGTH) {
            wants_length = true;
        } else if (header.id != MC_CONTENT_ENCODING && header.id != MC_TRANSFER_ENCODING) {
            mc_append(out, header.lines);
        }
    }
    if (wants_length)
        g_string_append_printf(out, "Content-Length: %zu\r\n", size);
    g_string_append(out, "\r\n");
}

/* With RTP/AVP for RTP/SAVP in each media line; absent if there is none. */
static mc_span announce_clear_media(mc_arena *arena, mc_span sdp)
{
    mc_edits *edits = MC_MAKE(arena, mc_edits, .text = sdp);
    while (sdp.len) {
        const mc_span line = mc_next_line(&sdp);
        const mc_span secure = mc_str(" RTP/SAVP");
        const char *profile = mc_starts(line, "m=") ? mc_find(line, secure) : NULL;
        if (profile)
            mc_add_edit(arena, edits, MC_EDIT_MARKUP, mc_octets(profile, secure.len), mc_str(" RTP/AVP"));
    }
    return edits->list.count ? mc_restore(arena, edits, MC_TYPES_KEPT) : MC_ABSENT;
}

static mc_span rewrite_body(mc_arena *arena, const mc_part *part, sdp_handling sdp);

/* Headers and body; absent if neither changes. */
static mc_span rewrite_part(mc_arena *arena, const mc_part *part, sdp_handling sdp)
{
    const mc_span body = rewrite_body(arena, part, sdp);
    if (!body.at && !mc_has_plaintext(part->header_edits))
        return MC_ABSENT;
    const mc_span headers = mc_has_plaintext(part->header_edits)
                                ? mc_restore(arena, part->header_edits, MC_TYPES_KEPT)
                                : part->headers;
    GString *out = g_string_new(NULL);
    if (body.at)
        append_new_headers(out, part, headers, body.len);
    else
        mc_append(out, headers);
    mc_append(out, body.at ? body : part->encoded);
    return mc_take(arena, out);
}

static mc_span rewrite_body(mc_arena *arena, const mc_part *part, sdp_handling sdp)
{
    if (mc_has_plaintext(part->edits))
        return mc_restore(arena, part->edits, MC_TYPES_NORMAL);
    if (sdp == SDP_FOR_CLEAR_MEDIA && part->type.kind == MC_BODY_SDP)
        return announce_clear_media(arena, part->body);
    mc_edits *edits = MC_MAKE(arena, mc_edits, .text = part->body);
    for (const mc_part *child = part->first_child; child; child = child->next_sibling) {
        const mc_span rewritten = rewrite_part(arena, child, sdp);
        if (rewritten.at)
            mc_add_edit(arena, edits, MC_EDIT_MARKUP, mc_between(child->headers.at, mc_end(child->encoded)),
                        rewritten);
    }
    return edits->list.count ? mc_restore(arena, edits, MC_TYPES_KEPT) : MC_ABSENT;
}

mc_span mc_rewrite_body(mc_arena *arena, const mc_part *part)
{
    return rewrite_body(arena, part, SDP_KEPT);
}

static mc_span rewrite_message(const mc_result *result, sdp_handling sdp)
{
    const bool may_change = result->is_mc || (sdp == SDP_FOR_CLEAR_MEDIA && result->root);
    const mc_span rewritten = may_change ? rewrite_part(result->arena, result->root, sdp) : MC_ABSENT;
    return rewritten.at ? rewritten : mc_sip_octets(&result->sip);
}

mc_span mc_rewrite_message(const mc_result *result)
{
    return rewrite_message(result, SDP_KEPT);
}

mc_span mc_rewrite_for_clear_media(const mc_result *result)
{
    return rewrite_message(result, SDP_FOR_CLEAR_MEDIA);
}

mc_span mc_rewrite_as_text(const mc_result *result)
{
    const mc_span message = mc_rewrite_message(result);
    if (!result->signatures.count || mc_same(message, mc_sip_octets(&result->sip)) ||
        mc_is_marked_text(message))
        return message;
    mc_span rest = message;
    mc_next_line(&rest);
    GString *out = g_string_new(NULL);
    mc_append(out, mc_between(message.at, rest.at));
    mc_append(g_string_append(out, TEXT_MARK), rest);
    return mc_take(result->arena, out);
}

bool mc_is_marked_text(mc_span message)
{
    mc_next_line(&message);
    return mc_same(mc_next_line(&message), mc_trim(mc_str(TEXT_MARK)));
}

#include "result/rewrite.h"

#include "base/edits.h"

static const char TEXT_MARK[] = "Mcsec-Copy: decrypted\r\n";

static void append(GString *out, mc_span text)
{
    g_string_append_len(out, text.at, (gssize)text.len);
}

/* Headers for a body that is now `size` octets of plain UTF-8. */
static void append_new_headers(GString *out, const mc_part *part, mc_span headers, size_t size)
{
    if (part->is_sip) {
        append(out, mc_next_line(&headers));
        g_string_append(out, "\r\n");
    }
    bool wants_length = part->is_sip;
    for (mc_header header; mc_next_header(&headers, &header);) {
        const mc_span charset =
            header.id == MC_CONTENT_TYPE ? mc_parameter(header.value, "charset") : MC_ABSENT;
        if (charset.len) {
            append(out, mc_between(header.lines.at, charset.at));
            g_string_append(out, "UTF-8");
            append(out, mc_between(mc_end(charset), mc_end(header.lines)));
        } else if (header.id == MC_CONTENT_LENGTH) {
            wants_length = true;
        } else if (header.id != MC_CONTENT_ENCODING && header.id != MC_TRANSFER_ENCODING) {
            append(out, header.lines);
        }
    }
    if (wants_length)
        g_string_append_printf(out, "Content-Length: %zu\r\n", size);
    g_string_append(out, "\r\n");
}

/* Headers and body; absent if neither changes. */
static mc_span rewrite_part(mc_arena *arena, const mc_part *part)
{
    const mc_span body = mc_rewrite_body(arena, part);
    if (!body.at && !mc_has_plaintext(part->header_edits))
        return MC_ABSENT;
    const mc_span headers = mc_has_plaintext(part->header_edits)
                                ? mc_restore(arena, part->header_edits, MC_TYPES_KEPT)
                                : part->headers;
    GString *out = g_string_new(NULL);
    if (body.at)
        append_new_headers(out, part, headers, body.len);
    else
        append(out, headers);
    append(out, body.at ? body : part->encoded);
    return mc_take(arena, out);
}

mc_span mc_rewrite_body(mc_arena *arena, const mc_part *part)
{
    if (mc_has_plaintext(part->edits))
        return mc_restore(arena, part->edits, MC_TYPES_NORMAL);
    mc_edits *edits = mc_edits_new(arena, part->body);
    for (const mc_part *child = part->first_child; child; child = child->next_sibling) {
        const mc_span rewritten = rewrite_part(arena, child);
        if (rewritten.at)
            mc_add_edit(arena, edits, MC_EDIT_MARKUP, mc_between(child->headers.at, mc_end(child->encoded)),
                        rewritten);
    }
    return edits->list.count ? mc_restore(arena, edits, MC_TYPES_KEPT) : MC_ABSENT;
}

mc_span mc_rewrite_message(const mc_result *result)
{
    const mc_span rewritten = result->is_mc ? rewrite_part(result->arena, result->root) : MC_ABSENT;
    return rewritten.at ? rewritten : mc_sip_octets(&result->sip);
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
    append(out, mc_between(message.at, rest.at));
    append(g_string_append(out, TEXT_MARK), rest);
    return mc_take(result->arena, out);
}

bool mc_is_marked_text(mc_span message)
{
    mc_next_line(&message);
    return mc_same(mc_next_line(&message), mc_trim(mc_str(TEXT_MARK)));
}

/* Writes a message anew from its tree of parts. */
#include "protect/protect.h"

#include "base/codec.h"
#include "formats/sip/bodies.h"
#include "result/rewrite.h"

#define BOUNDARY "mcsec-boundary"

/* Where cid: references resolve: a SIP message, or the bodies in one URI. */
typedef struct {
    mc_protecting *job;
    mc_arena *arena;
    const mc_result *clear;
    GString *signatures;
    bool is_in_uri;
} scope;

typedef struct {
    mc_span type;
    mc_span headers; /* the others that describe the body, each with its CRLF */
    mc_span body;
} entity;

typedef struct {
    const scope *in;
    const mc_part *part;
    const char *root;
    mc_edits *edits;
} walk;

static entity protect_scope(const scope *outer, const mc_part *part, bool is_in_uri);
static entity protect_part(const scope *in, const mc_part *part, bool is_outermost);

static mc_span with_crlf(mc_arena *arena, mc_span text)
{
    GString *out = g_string_new(NULL);
    mc_append_lines(out, text, "\r\n");
    return mc_take(arena, out);
}

static void append_header(GString *out, const mc_header *header)
{
    mc_append_lines(out, header->lines, "\r\n");
}

static bool describes_body(const mc_header *header)
{
    return header->id <= MC_TRANSFER_ENCODING || mc_starts_nocase(header->name, "Content-");
}

static mc_span whole_message(mc_arena *arena, GString *head, mc_span body)
{
    g_string_append_printf(head, "Content-Length: %zu\r\n\r\n", body.len);
    return mc_take(arena, mc_append(head, body));
}

mc_span mc_mend_message(mc_protecting *job, mc_span text)
{
    text = mc_skip(text, mc_starts(text, "\xef\xbb\xbf") ? 3 : 0);
    while (text.len && mc_is_blank(text.at[0]))
        text = mc_skip(text, 1);
    mc_sip sip;
    if (!mc_sip_parse(text, &sip)) {
        mc_refuse(job, "it does not begin with a SIP request line or status line");
        return MC_ABSENT;
    }
    job->has_lf_line_ends = !mc_starts(mc_skip(text, sip.start_line.len), "\r");
    /* An edited message seldom has the right length. It counts only where it cuts off mere blanks. */
    const mc_span rest = mc_between(sip.body.at, mc_end(text));
    const mc_span after = mc_trim(mc_skip(rest, sip.body.len));
    const mc_span body = after.len ? rest : sip.body;
    const bool may_enclose = mc_find_nocase(text, "message/sip");
    if (may_enclose ? sip.body.len && after.len && mc_sip_find(after) == after.at : mc_sip_find(rest) != NULL)
        mc_refuse(job, "it holds more than one SIP message");
    GString *head = g_string_append(mc_append(g_string_new(NULL), sip.start_line), "\r\n");
    mc_span headers = sip.headers.block;
    for (mc_header header; mc_next_header(&headers, &header);)
        if (header.id != MC_CONTENT_LENGTH && !mc_equals(header.name, MC_COPY_HEADER))
            append_header(head, &header);
    const mc_span mended = whole_message(job->parsing.arena, head, body);
    return job->error ? MC_ABSENT : mended;
}

static mc_span with_parameter(mc_arena *arena, mc_span type, const char *name, const char *value)
{
    const mc_span old = mc_parameter(type, name);
    mc_edits *edits = MC_MAKE(arena, mc_edits, .text = type);
    if (old.len)
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, old, mc_str(value));
    return mc_restore(arena, edits, MC_TYPES_KEPT);
}

static mc_span entity_octets(mc_arena *arena, const entity *content)
{
    GString *out = g_string_new(NULL);
    if (content->type.len)
        g_string_append(mc_append(g_string_append(out, "Content-Type: "), with_crlf(arena, content->type)),
                        "\r\n");
    g_string_append(mc_append(out, content->headers), "\r\n");
    return mc_take(arena, mc_append(out, content->body));
}

/* Those of its headers that stay with the body. If it is written anew, it has no encoding. */
static GString *own_headers(const mc_part *part, bool is_written_anew)
{
    GString *out = g_string_new(NULL);
    mc_span rest = part->headers;
    if (part->is_sip)
        mc_next_line(&rest);
    for (mc_header header; mc_next_header(&rest, &header);) {
        const bool is_encoding = header.id == MC_CONTENT_ENCODING || header.id == MC_TRANSFER_ENCODING;
        if (header.id != MC_CONTENT_TYPE && header.id != MC_CONTENT_LENGTH &&
            !(is_encoding && is_written_anew) && (!part->is_sip || describes_body(&header)))
            append_header(out, &header);
    }
    return out;
}

/* The URI, with any bodies in its headers protected: a REFER has them (TS 24.379 6.6.2.1, 6.6.3.1). */
static mc_span protect_uri_bodies(const walk *w, mc_span uri)
{
    mc_arena *arena = w->in->arena;
    mc_span headers = uri;
    GString *out = mc_append(g_string_new(NULL), mc_split(&headers, '?'));
    mc_span body = MC_ABSENT;
    char separator = '?';
    while (headers.at) {
        const mc_span header = mc_split(&headers, '&');
        mc_span value = header;
        const mc_span name = mc_trim(mc_percent_decode(arena, mc_split(&value, '=')));
        if (mc_equals_nocase(name, "body")) {
            body = mc_percent_decode(arena, value);
        } else if (!mc_equals_nocase(name, "Content-Type") && !mc_equals_nocase(name, "c") &&
                   !mc_equals_nocase(name, "Content-ID")) {
            mc_append(g_string_append_c(out, separator), header);
            separator = '&';
        }
    }
    const char *start = mc_take(arena, g_string_append_c(out, separator)).at;
    MC_EACH (const mc_part, part, w->in->clear->parts) {
        if (part->parent != w->part || !body.len || body.len < part->encoded.len ||
            !mc_same(mc_skip(body, body.len - part->encoded.len), part->encoded))
            continue;
        const uint32_t signed_before = w->in->job->signed_bodies;
        const entity content = protect_scope(w->in, part, true);
        if (w->in->job->signed_bodies == signed_before)
            break;
        /* Its type stands where it stood: within the body, or beside it. */
        const mc_span octets = part->headers.len ? entity_octets(arena, &content) : content.body;
        g_autofree char *escaped = g_uri_escape_bytes((const guint8 *)octets.at, octets.len, NULL);
        g_autofree char *type = g_uri_escape_string(mc_copy(arena, content.type).at, NULL, FALSE);
        return mc_str(part->headers.len
                          ? mc_join(arena, start, "body=", escaped, NULL)
                          : mc_join(arena, start, "Content-Type=", type, "&body=", escaped, NULL));
    }
    return uri;
}

static void protect_attribute(const walk *w, const char *element, const xmlAttr *attribute)
{
    const mc_span value = mc_attribute_value(attribute);
    mc_span sensitive = mc_trim(value);
    const mc_field *field = mc_find_field(w->root, element, mc_local_name(attribute->name, attribute->ns));
    field = field ? mc_narrow_field(field, &sensitive) : NULL;
    if (field && sensitive.len && field->sensitivity != MC_NEED_NOT_ENCRYPT)
        mc_add_edit(w->in->arena, w->edits, MC_EDIT_MARKUP, mc_attribute_text(attribute),
                    mc_seal_uri(w->in->job, protect_uri_bodies(w, value)));
}

/* TS 24.379 F.1.3, F.3.3 */
static void encrypt_element(const walk *w, const xmlNode *element)
{
    mc_arena *arena = w->in->arena;
    const mc_extent *extent = mc_extent_of(element);
    const xmlAttr *type = mc_protection_type(element);
    if (type)
        mc_add_edit(arena, w->edits, MC_EDIT_MARKUP, mc_attribute_text(type), mc_str("Encrypted"));
    else if (mc_attribute(element, "type").at)
        mc_refuse(w->in->job, "the type of %.100s is neither Normal nor Encrypted",
                  (const char *)element->name);
    else
        mc_add_edit(arena, w->edits, MC_EDIT_MARKUP, mc_skip(extent->start_tag, extent->start_tag.len - 1),
                    mc_str(" type=\"Encrypted\">"));
    mc_add_edit(arena, w->edits, MC_EDIT_MARKUP, extent->content,
                mc_seal_content(w->in->job, extent->content));
}

static void protect_element(const walk *w, const xmlNode *element, bool in_configuration)
{
    mc_protecting *job = w->in->job;
    const char *name = mc_local_name(element->name, element->ns);
    if (mc_is_element(element, MC_NS_XMLDSIG, "Signature"))
        mc_refuse(job, "it is already protected: %s has a signature within it", w->part->type.name);
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        protect_attribute(w, name, attribute);

    const mc_field *field = mc_is_foreign(element) ? NULL : mc_find_field(w->root, name, NULL);
    if (field && !(in_configuration && mc_is_location(field->kind)) && mc_text(w->in->arena, element).len) {
        /* Where the specifications leave it open, a type attribute shows that it has an encrypted form. */
        const xmlAttr *type = mc_protection_type(element);
        if (field->sensitivity == MC_MUST_ENCRYPT || (type && field->sensitivity == MC_MAY_ENCRYPT) ||
            (type && mc_equals_nocase(mc_trim(mc_attribute_value(type)), "Encrypted"))) {
            encrypt_element(w, element);
            return;
        }
        if (field->sensitivity == MC_MAY_ENCRYPT && !job->left_in_clear)
            job->left_in_clear = field->element;
    }
    MC_EACH_ELEMENT (child, element)
        protect_element(w, child, in_configuration || strcmp(name, "Configuration") == 0);
}

static const mc_part *part_with_id(const mc_result *clear, mc_span id, const mc_part *except)
{
    MC_EACH (const mc_part, part, clear->parts)
        if (part != except && (!except || part->scope == except->scope) && mc_same(part->id, id))
            return part;
    return NULL;
}

static mc_span content_id(const scope *in, const mc_part *part, GString *headers)
{
    mc_span id = part->id;
    if (id.len ? part_with_id(in->clear, id, part) != NULL : part->content_id.at != NULL)
        mc_refuse(in->job, "the Content-ID of %s is empty, or another body has it too", part->type.name);
    while (!part->id.len && (!id.len || part_with_id(in->clear, id, NULL)))
        id = mc_str(mc_format(in->arena, "body%u@mcsec.invalid", ++in->job->content_ids));
    /* In a URI, the Content-ID may have stood beside the body. */
    if (!part->id.len || !part->headers.len)
        g_string_append(mc_append(g_string_append(headers, "Content-ID: <"), id), ">\r\n");
    return id;
}

static entity protect_xml(const scope *in, const mc_part *part)
{
    mc_arena *arena = in->arena;
    mc_fault fault;
    const mc_span text =
        in->job->has_lf_line_ends && !mc_wide_charset(part->body) ? with_crlf(arena, part->body) : part->body;
    const mc_document *xml =
        mc_parse_document(&in->job->parsing, text, mc_parameter(part->content_type, "charset"), &fault);
    if (!xml) {
        mc_refuse(in->job, "%s: %s", part->type.name, fault.detail);
        return (entity){0};
    }
    /* Plaintext is UTF-8, so the document becomes that too. */
    const walk w = {in, part, mc_local_name(xml->root->name, xml->root->ns),
                    MC_MAKE(arena, mc_edits, .text = xml->original.at ? xml->text : text)};
    if (xml->original.at && xml->declared_encoding.len)
        mc_add_edit(arena, w.edits, MC_EDIT_ENCODING, xml->declared_encoding, mc_str("UTF-8"));
    protect_element(&w, xml->root, false);
    const mc_span body = mc_restore(arena, w.edits, MC_TYPES_KEPT);
    GString *headers = own_headers(part, true);
    mc_append(in->signatures, mc_sign_body(in->job, content_id(in, part, headers), body, !in->is_in_uri));
    return (entity){xml->original.at ? with_parameter(arena, part->content_type, "charset", "UTF-8")
                                     : part->content_type,
                    mc_take(arena, headers), body};
}

static void append_part(const scope *in, GString *out, mc_span boundary, const entity *content)
{
    const mc_span octets = entity_octets(in->arena, content);
    if (mc_multipart_start(&(mc_multipart){0}, octets, boundary))
        mc_refuse(in->job, "a body holds the boundary %s", mc_copy_name(in->arena, boundary));
    g_string_append(mc_append(g_string_append(out, "--"), boundary), "\r\n");
    g_string_append(mc_append(out, octets), "\r\n");
}

/* Closes a multipart body. The outermost of a scope takes its signatures. */
static mc_span close_multipart(const scope *in, GString *out, mc_span boundary, bool is_outermost)
{
    if (is_outermost && in->signatures->len)
        append_part(in, out, boundary,
                    &(entity){mc_str("application/vnd.3gpp.mcptt-signed+xml"), MC_ABSENT,
                              mc_signature_list(in->arena, mc_str(in->signatures->str))});
    return mc_take(in->arena, g_string_append(mc_append(g_string_append(out, "--"), boundary), "--\r\n"));
}

static entity protect_multipart(const scope *in, const mc_part *part, bool is_outermost)
{
    mc_span type = part->content_type;
    if (in->job->fixes_boundary && !part->parent)
        type = strcmp(part->type.name, "multipart/mixed") == 0
                   ? mc_str("multipart/mixed;boundary=" BOUNDARY)
                   : with_parameter(in->arena, type, "boundary", BOUNDARY);
    const mc_span boundary = mc_unescape_quoted(in->arena, mc_parameter(type, "boundary"));
    if (part->scope->is_unclosed)
        mc_refuse(in->job, "a multipart body has no closing boundary");
    GString *out = g_string_new(NULL);
    for (const mc_part *child = part->first_child; child; child = child->next_sibling) {
        if (child->is_signature_list || child->type.kind == MC_BODY_SIGNATURES) {
            in->job->dropped_signatures++;
            continue;
        }
        const entity content = protect_part(in, child, false);
        append_part(in, out, boundary, &content);
    }
    return (entity){type, mc_take(in->arena, own_headers(part, true)),
                    close_multipart(in, out, boundary, is_outermost)};
}

static mc_span protect_sip(const scope *outer, const mc_part *part)
{
    const entity content = protect_scope(outer, part, outer->is_in_uri);
    mc_span rest = part->headers;
    GString *head = g_string_append(mc_append(g_string_new(NULL), mc_next_line(&rest)), "\r\n");
    for (mc_header header; mc_next_header(&rest, &header);)
        if (!describes_body(&header))
            append_header(head, &header);
    const mc_span described =
        entity_octets(outer->arena, &(entity){content.type, content.headers, MC_ABSENT});
    mc_append(head, mc_head(described, described.len - strlen("\r\n")));
    outer->job->content_type = content.type;
    outer->job->body = content.body;
    return whole_message(outer->arena, head, content.body);
}

static entity protect_part(const scope *in, const mc_part *part, bool is_outermost)
{
    const mc_body_kind kind = part->type.kind;
    if (kind == MC_BODY_MULTIPART)
        return protect_multipart(in, part, is_outermost);
    if (kind == MC_BODY_XML && mc_is_xml(part))
        return protect_xml(in, part);
    const bool is_message = kind == MC_BODY_SIP && part->first_child;
    const bool is_text = kind == MC_BODY_SDP || (in->job->has_lf_line_ends && kind == MC_BODY_EXTERNAL);
    mc_span body = part->encoded;
    if (is_message)
        body = protect_sip(in, part->first_child);
    else if (is_text && part->body.at == body.at)
        body = with_crlf(in->arena, body);
    return (entity){part->content_type, mc_take(in->arena, own_headers(part, is_message)), body};
}

static entity protect_scope(const scope *outer, const mc_part *part, bool is_in_uri)
{
    g_autoptr(GString) signatures = g_string_new(NULL);
    const scope in = {outer->job, outer->arena, outer->clear, signatures, is_in_uri};
    const entity content = protect_part(&in, part, true);
    if (part->type.kind == MC_BODY_MULTIPART || !signatures->len)
        return content;
    /* A lone body gets its signature beside it (TS 24.379 6.5). */
    const char *boundary =
        part->parent ? mc_format(in.arena, "inner%u-" BOUNDARY, in.job->signed_bodies) : BOUNDARY;
    GString *out = g_string_new(NULL);
    append_part(&in, out, mc_str(boundary), &content);
    return (entity){mc_str(mc_join(in.arena, "multipart/mixed;boundary=", boundary, NULL)), MC_ABSENT,
                    close_multipart(&in, out, mc_str(boundary), true)};
}

bool mc_protect(mc_protecting *job, const mc_result *clear)
{
    MC_EACH (const mc_item, item, clear->items)
        if (mc_is_xml_item(item) && !item->part->is_indirect)
            mc_refuse(job,
                      "it is already protected: %s is encrypted; \"mcsec decrypt\" gives the clear message",
                      item->name);
    /* Old signatures are dropped, so what they leave out does not matter. */
    MC_EACH (const mc_problem, problem, clear->problems)
        if (problem->reason != MC_REASON_UNSIGNED_BODY)
            mc_refuse(job, "%s", problem->detail ? problem->detail : mc_reasons[problem->reason].text);
    if (job->error)
        return false;
    job->message = protect_sip(&(scope){job, job->parsing.arena, clear, NULL, false}, clear->root);
    if (!job->signed_bodies)
        mc_refuse(job, "it has no XML body to protect");
    return !job->error;
}

/* From a framed HTTP message to what the core is given. Any download may be a file that some message
 * announces, which only the core knows; so it gets those too, marked as opaque. */
#include "find/readers/http.h"

#include "formats/mcdata/mcdata.h"

enum {
    MAX_CODINGS = 4,
    ROOT_ELEMENT_SIZE = 4096,
    STATUS_OK = 200,
    STATUS_NO_CONTENT = 204,
    STATUS_PARTIAL = 206,
    STATUS_MOVED = 300,
    STATUS_FAILED = 400,
};

typedef enum {
    BODY_OPAQUE,
    BODY_MAY_BE_MC,
    BODY_IS_MC,
} body_kind;

/* By its type or its content. If it clearly has MC content, the stream is marked as carrying signalling. */
static body_kind classify(const mcsec_stream *stream, mc_span content_type, mc_span content)
{
    mc_span name = mc_split(&content_type, ';');
    name = mc_next_word(&name);
    g_autofree char *lower = g_ascii_strdown(name.len ? name.at : "", (gssize)name.len);
    const mc_media_type type = mc_classify(lower);
    if (type.use >= MC_TYPE_MC || mc_shows_protection(mc_head(content, MC_MAX_BODY_OCTETS))) {
        mcsec_note_signalling(stream);
        return BODY_IS_MC;
    }
    const mc_span text = mc_trim(content);
    if (mc_looks_like_xml(text) && mc_shows_mc_content(mc_head(text, ROOT_ELEMENT_SIZE)))
        return BODY_MAY_BE_MC;
    return type.kind != MC_BODY_OTHER || (!name.len && (mc_starts(text, "<") || mc_starts(text, "--")))
               ? BODY_MAY_BE_MC
               : BODY_OPAQUE;
}

/* For a build without libbrotli. Wireshark's own takes no limit. */
static mc_reason borrow_brotli(mc_span body, GString *out)
{
    tvbuff_t *packed = tvb_new_real_data((const uint8_t *)body.at, (unsigned)body.len, (int)body.len);
    tvbuff_t *unpacked = tvb_child_uncompress_brotli(packed, packed, 0, (int)body.len);
    if (unpacked)
        mc_append(out, mcsec_octets_of(unpacked));
    tvb_free(packed);
    return unpacked ? MC_REASON_NONE : MC_REASON_UNSUPPORTED;
}

/* `*content` becomes as much as could be decoded. */
static mc_reason undo_codings(mcsec_ledger *ledger, mc_span codings, mc_span *content)
{
    /* Ciphertext does not shrink, so a large file is as large when it is sent. */
    const size_t limit = CLAMP(2 * content->len, MC_MAX_BODY_OCTETS, MC_MAX_FILE_OCTETS);
    mc_reason reason = MC_REASON_NONE;
    unsigned count = 0;
    for (mc_span name; !reason && (name = mc_last_coding(&codings)).len;) {
        if (++count > MAX_CODINGS)
            return MC_REASON_LIMIT;
        GString *out = g_string_new(NULL);
        reason = mc_undo_coding(name, *content, limit, out);
        if (reason == MC_REASON_UNSUPPORTED && !out->len && mc_equals_nocase(name, "br"))
            reason = borrow_brotli(*content, out);
        if (out->len || !reason)
            *content = mc_octets(out->str, out->len);
        mcsec_free_with_frame(ledger, g_string_free(out, FALSE));
    }
    return reason;
}

static void enter_unread(const mcsec_stream *stream, mcsec_unread_kind kind)
{
    mcsec_ledger *ledger = stream->channel->ledger;
    mcsec_enter_unread(ledger, kind, mcsec_now(ledger).frame,
                       mcsec_at_either_host(mcsec_route_of_stream(stream)));
}

static void enter_input(const mcsec_stream *stream, mc_input input)
{
    mcsec_ledger *ledger = stream->channel->ledger;
    mc_span *const borrowed[] = {&input.content_type, &input.content_encoding, &input.url, &input.location};
    for (size_t i = 0; i < G_N_ELEMENTS(borrowed); i++)
        *borrowed[i] = mcsec_keep(stream, *borrowed[i]);
    input.carrier = MC_OVER_HTTP;
    const mcsec_message message = {.input = input, .route = *mcsec_route_of_stream(stream)};
    if (!input.is_opaque || !mcsec_is_decoded_as_other(&message.route))
        mcsec_enter_message(ledger, &message);
}

static body_kind enter_body(const mcsec_stream *stream, mc_input input)
{
    mc_span content = input.octets;
    const bool is_decoded =
        !content.len || !undo_codings(stream->channel->ledger, input.content_encoding, &content);
    const body_kind kind = content.len ? classify(stream, input.content_type, content) : BODY_OPAQUE;
    if (is_decoded) {
        input.octets = content;
        input.content_encoding = MC_ABSENT;
    } else if (kind == BODY_MAY_BE_MC || (kind == BODY_OPAQUE && !input.content_type.len)) {
        enter_unread(stream, MCSEC_UNREAD_HTTP_CODING);
    }
    input.is_opaque = kind == BODY_OPAQUE;
    if (!input.is_opaque || (input.transfer && content.len) ||
        (input.transfer == MC_DOWNLOAD && input.url.len))
        enter_input(stream, input);
    return kind;
}

static bool is_upload(mcsec_method method)
{
    return method == MCSEC_POST || method == MCSEC_PUT;
}

static bool is_unknown(const mcsec_http_head *head)
{
    return !head->status && !head->fields[MCSEC_FIELD_TARGET] && !head->method;
}

static mc_input describe(const mcsec_http_head *head, const mcsec_request *request, mc_input input)
{
    const bool has_content =
        head->status >= STATUS_OK && head->status < STATUS_MOVED && head->status != STATUS_NO_CONTENT;
    if (is_upload(head->method))
        input.transfer = MC_UPLOAD;
    else if (is_unknown(head) || (has_content && (!request || request->method == MCSEC_GET)))
        input.transfer = MC_DOWNLOAD;
    input.carrier = MC_OVER_HTTP;
    input.is_put = head->method == MCSEC_PUT;
    input.status = (uint16_t)head->status;
    if (request && (input.is_put || input.transfer == MC_DOWNLOAD))
        input.url = mc_str(request->url);
    input.content_type = mc_str(head->fields[MCSEC_FIELD_TYPE]);
    input.content_encoding = is_unknown(head) && mc_looks_like_gzip(input.octets)
                                 ? mc_str("gzip")
                                 : mc_str(head->fields[MCSEC_FIELD_CODINGS]);
    return input;
}

/* What an answer says of its request: that a PUT is refused, or where a file is. */
static void enter_outcome(const mcsec_stream *stream, const mcsec_http_head *head,
                          const mcsec_request *request)
{
    if (request->method == MCSEC_PUT && head->status >= STATUS_MOVED)
        enter_input(stream, (mc_input){.refused_put = request->sent.frame});
    const char *location = head->fields[MCSEC_FIELD_LOCATION];
    const bool is_stored = is_upload(request->method) && head->status < STATUS_MOVED;
    const bool has_moved =
        request->method == MCSEC_GET && head->status >= STATUS_MOVED && head->status < STATUS_FAILED;
    if (!location || (!is_stored && !has_moved))
        return;
    g_autofree char *absolute =
        g_uri_resolve_relative(request->url, location, G_URI_FLAGS_ENCODED | G_URI_FLAGS_PARSE_RELAXED, NULL);
    enter_input(stream, (mc_input){.location = mc_str(absolute ? absolute : location),
                                   .created_by = is_stored ? request->sent.frame : 0,
                                   .url = mc_str(request->url),
                                   .is_opaque = true});
}

/* Only the pieces of one version, for one client, belong together. NULL if the URL is not known. */
static char *key_of_whole(const mcsec_stream *stream, const mcsec_http_head *head,
                          const mcsec_request *request)
{
    if (!request)
        return NULL;
    GString *key = g_string_new(request->url);
    g_string_append_printf(key, "\n%d %" G_GUINT64_FORMAT, request->method,
                           (guint64)mc_hash_host(&stream->channel->routes[request->side].source));
    static const mcsec_field fields[] = {MCSEC_FIELD_ETAG, MCSEC_FIELD_MODIFIED, MCSEC_FIELD_CODINGS};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        mc_append(g_string_append_c(key, '\n'),
                  mc_str(head->fields[fields[i]] ? head->fields[fields[i]] : ""));
    return g_string_free(key, FALSE);
}

static void enter_range(const mcsec_stream *stream, const char *key, mc_span range, mc_input input)
{
    input.is_opaque = classify(stream, input.content_type, input.octets) == BODY_OPAQUE;
    input.is_stream = false; /* the range gives its length */
    mcsec_message message = {.input = input, .route = *mcsec_route_of_stream(stream)};
    if (mcsec_join_range(stream->channel->ledger, key, range, &message))
        enter_body(stream, message.input);
}

/* RFC 9110 14.6. False if it has no parts. */
static bool enter_ranges(const mcsec_stream *stream, const char *key, mc_input input)
{
    mc_multipart multipart;
    if (!mc_starts_nocase(input.content_type, "multipart/byteranges") ||
        !mc_multipart_start(&multipart, input.octets, mc_parameter(input.content_type, "boundary")))
        return false;
    while (mc_multipart_next(&multipart, &input.octets)) {
        g_auto(mcsec_http_head) head = {0};
        mc_headers headers;
        mc_headers_parse(input.octets, &headers);
        input.octets = mc_skip(input.octets, headers.block.len);
        for (mc_header header; mc_next_header(&headers.block, &header);)
            mcsec_add_http_header(&head, header.name, header.value);
        input.content_type = mc_str(head.fields[MCSEC_FIELD_TYPE]);
        enter_range(stream, key, mc_str(head.fields[MCSEC_FIELD_RANGE]), input);
    }
    return true;
}

static bool is_range(const mcsec_http_head *head)
{
    return head->status == STATUS_PARTIAL || (is_upload(head->method) && head->fields[MCSEC_FIELD_RANGE]);
}

void mcsec_enter_http(const mcsec_stream *stream, const mcsec_http_head *head, const mcsec_request *request,
                      mc_input body)
{
    if (request && head->status)
        enter_outcome(stream, head, request);
    const mc_input input = describe(head, request, body);
    if (is_range(head) && input.octets.len) {
        g_autofree char *key = key_of_whole(stream, head, request);
        if (!enter_ranges(stream, key, input))
            enter_range(stream, key, mc_str(head->fields[MCSEC_FIELD_RANGE]), input);
    } else if (enter_body(stream, input) == BODY_OPAQUE && is_unknown(head) && input.octets.len &&
               !mc_starts_like_protected_data(input.octets)) {
        enter_unread(stream, MCSEC_UNREAD_HTTP2_HEADERS);
    }
}

bool mcsec_http_remains(const mcsec_stream *stream, const mcsec_http_head *head, mcsec_request *request,
                        mc_span octets, mc_input *input)
{
    mc_input remains = describe(head, request, (mc_input){.octets = octets});
    remains.is_opaque = classify(stream, remains.content_type, octets) == BODY_OPAQUE;
    remains.doubt = is_range(head) ? MCSEC_RANGE_DOUBT : NULL;
    if (remains.is_opaque && !mc_starts_like_protected_data(octets))
        return false;
    if (request && head->status)
        request->has_remains = true;
    *input = remains;
    return true;
}

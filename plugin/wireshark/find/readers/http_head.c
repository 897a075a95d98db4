/* The headers that say what an HTTP body is, and the requests that wait for an answer. */
#include "find/readers/http.h"

enum {
    MAX_CODINGS_SIZE = 256,
};

void mcsec_add_http_header(mcsec_http_head *head, mc_span name, mc_span value)
{
    static const char *const methods[] = {[MCSEC_GET] = "GET",
                                          [MCSEC_PUT] = "PUT",
                                          [MCSEC_POST] = "POST",
                                          [MCSEC_HEAD] = "HEAD",
                                          [MCSEC_CONNECT] = "CONNECT"};
    static const struct {
        const char *name;
        mcsec_field field;
    } known[] = {
        {":path", MCSEC_FIELD_TARGET},
        {":authority", MCSEC_FIELD_HOST},
        {"Host", MCSEC_FIELD_HOST},
        {"Content-Type", MCSEC_FIELD_TYPE},
        {"Content-Encoding", MCSEC_FIELD_CODINGS},
        {"Content-Range", MCSEC_FIELD_RANGE},
        {"ETag", MCSEC_FIELD_ETAG},
        {"Last-Modified", MCSEC_FIELD_MODIFIED},
        {"Location", MCSEC_FIELD_LOCATION},
    };
    if (mc_equals(name, ":status"))
        mc_parse_number(value, &head->status);
    for (mcsec_method method = MCSEC_GET; mc_equals(name, ":method") && method < G_N_ELEMENTS(methods);
         method++)
        head->method = mc_equals(value, methods[method]) ? method : head->method;
    for (size_t i = 0; i < G_N_ELEMENTS(known) && value.len; i++) {
        char **field = &head->fields[known[i].field];
        if (!mc_equals_nocase(name, known[i].name))
            continue;
        if (!*field) {
            *field = g_strndup(value.at, value.len);
        } else if (known[i].field == MCSEC_FIELD_CODINGS && strlen(*field) < MAX_CODINGS_SIZE) {
            g_autofree char *earlier = *field;
            *field = g_strdup_printf("%s,%.*s", earlier, (int)value.len, value.at);
        }
    }
}

void mcsec_http_head_clear(mcsec_http_head *head)
{
    for (mcsec_field field = 0; field < MCSEC_FIELD_COUNT; field++)
        g_free(head->fields[field]);
    *head = (mcsec_http_head){0};
}

mcsec_request *mcsec_add_request(const mcsec_stream *stream, const mcsec_http_head *head, uint32_t identifier)
{
    const char *target = head->fields[MCSEC_FIELD_TARGET] ? head->fields[MCSEC_FIELD_TARGET] : "";
    const char *host = head->fields[MCSEC_FIELD_HOST] ? head->fields[MCSEC_FIELD_HOST] : "";
    g_autofree char *url = *target == '/' ? g_strconcat("http://", host, target, NULL) : g_strdup(target);
    const size_t size = strlen(url) + 1;
    mcsec_request *added = g_malloc(sizeof *added + size);
    *added =
        (mcsec_request){head->method, mcsec_now(stream->channel->ledger), stream->side, identifier, false};
    memcpy(added->url, url, size);
    g_queue_push_tail(&stream->channel->requests, added);
    return added;
}

void mcsec_give_up_request(mcsec_channel *channel)
{
    g_autofree mcsec_request *request = g_queue_pop_head(&channel->requests);
    const mcsec_message lacking = {.input = {.carrier = MC_OVER_HTTP,
                                             .transfer = MC_DOWNLOAD,
                                             .url = mc_str(request->url),
                                             .is_opaque = true},
                                   .route = channel->routes[!request->side]};
    /* Remains are made last, and by then have no URL if the pairing is lost. */
    if (request->method == MCSEC_GET && (!request->has_remains || channel->is_pairing_lost))
        mcsec_enter_remains(channel->ledger, &lacking, request->sent, true);
}

static ws_wmem_result free_block(wmem_allocator_t *pool G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED,
                                 void *block)
{
    g_free(block);
    return false;
}

void mcsec_free_with_frame(mcsec_ledger *ledger, void *block)
{
    wmem_register_callback(mcsec_frame_pool(ledger), free_block, block);
}

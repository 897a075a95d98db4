#include "http_exchange.h"

#include <epan/conversation.h>

static int proto_http = -1;

typedef struct {
    const http_req_res_t *latest;
    bool is_pipelined; /* HTTP then pairs responses with the wrong requests */
    uint32_t put_frame;
} connection;

void mcsec_register_http_exchange(void)
{
    proto_http = proto_get_id_by_filter_name("http");
}

/* HTTP keeps no trace of any but the last request of a frame. */
static bool has_other_request(const packet_info *pinfo, const char *target)
{
    for (const GSList *source = pinfo->data_src; source && target; source = source->next) {
        const mc_span octets = mcsec_octets_of(get_data_source_tvb(source->data));
        const char *from = octets.at;
        for (const char *version; (version = mc_find(mc_between(from, mc_end(octets)), mc_str(" HTTP/1.")));
             from = version + 1)
            if (!mc_ends_nocase(mc_between(from, version), target))
                return true;
    }
    return false;
}

/* NULL unless this is the first visit and HTTP has an exchange under way. */
static connection *follow(packet_info *pinfo, const http_conv_t **http)
{
    conversation_t *conversation = mcsec_is_first_visit(pinfo) ? find_conversation_pinfo(pinfo, 0) : NULL;
    *http = conversation ? conversation_get_proto_data(conversation, proto_http) : NULL;
    if (!*http || !(*http)->req_res_tail)
        return NULL;
    connection *state = conversation_get_proto_data(conversation, proto_mcsec);
    if (!state) {
        state = wmem_new0(wmem_file_scope(), connection);
        conversation_add_proto_data(conversation, proto_mcsec, state);
    }
    const http_req_res_t *exchange = (*http)->req_res_tail;
    if (exchange != state->latest && !state->is_pipelined)
        state->is_pipelined = (state->latest && !state->latest->res_framenum) ||
                              (exchange->req_framenum == pinfo->num &&
                               has_other_request(pinfo, WS_HTTP_LATEST(*http)->request_uri));
    state->latest = exchange;
    return state;
}

const char *mcsec_http_document_url(packet_info *pinfo, bool *is_put)
{
    const http_conv_t *http = NULL;
    connection *state = follow(pinfo, &http);
    if (!state || !http->req_res_tail->req_framenum || !WS_HTTP_LATEST(http)->request_uri)
        return NULL;
    const mc_span method = mc_str(WS_HTTP_LATEST(http)->request_method);
    const bool is_response = http->req_res_tail->res_framenum != 0;
    *is_put = !is_response && mc_equals(method, "PUT");
    if (*is_put)
        state->put_frame = pinfo->num;
    else if (!is_response || state->is_pipelined || !mc_equals(method, "GET") ||
             WS_HTTP_LATEST(http)->response_code != 200)
        return NULL;
    const char *target = WS_HTTP_LATEST(http)->request_uri;
    const char *host = WS_HTTP_LATEST(http)->http_host;
    return target[0] == '/' ? wmem_strconcat(pinfo->pool, "http://", host ? host : "", target, NULL) : target;
}

uint32_t mcsec_http_refused_put(packet_info *pinfo)
{
    const http_conv_t *http = NULL;
    connection *state = follow(pinfo, &http);
    if (!state || http->req_res_tail->res_framenum != pinfo->num || WS_HTTP_LATEST(http)->response_code < 200)
        return 0;
    const uint32_t put_frame = state->put_frame;
    state->put_frame = 0;
    return WS_HTTP_LATEST(http)->response_code >= 300 && !state->is_pipelined ? put_frame : 0;
}

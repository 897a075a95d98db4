#include "http_exchange.h"

#include <epan/conversation.h>

static int proto_http = -1;

typedef struct {
    uint32_t answered; /* the number of the last exchange seen with its response */
    bool is_pipelined; /* HTTP then pairs responses with the wrong requests */
    uint32_t put_frame;
} connection;

void mcsec_register_http_exchange(void)
{
    proto_http = proto_get_id_by_filter_name("http");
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
    if (exchange->res_framenum) {
        state->is_pipelined = state->is_pipelined || exchange->number > state->answered + 1;
        state->answered = exchange->number;
    }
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

#include "locate.h"

#include "bodies.h"
#include "gaps.h"
#include "http_exchange.h"
#include "sctp.h"

#include <epan/prefs-int.h>

enum {
    HEAD_WINDOW = 768,  /* a start line at the front of a payload lies within this many octets of the frame */
    MAX_COMPARED = 4096 /* octets of a message that tell it from the others of its frame */
};

typedef enum {
    LAYER_SIP,
    LAYER_TCP,
    LAYER_TLS,
    LAYER_DATA,
    LAYER_WEBSOCKET,
    LAYER_HTTP,
    LAYER_ICMP,
    LAYER_ICMPV6,
    LAYER_OTHER,
} layer;

static int layer_protocols[LAYER_OTHER];
static pref_t *reassembly_preferences[3];

typedef struct {
    packet_info *pinfo;
    const mcsec_body *bodies;
    bool has[LAYER_OTHER + 1];
    layer last;
    bool saw_start_line;
    mcsec_messages found; /* in the data sources after the one being searched */
} search;

void mcsec_register_locator(void)
{
    static const char *const names[LAYER_OTHER] = {"sip",       "tcp",  "tls",  "data",
                                                   "websocket", "http", "icmp", "icmpv6"};
    for (layer i = 0; i < LAYER_OTHER; i++)
        layer_protocols[i] = proto_get_id_by_filter_name(names[i]);
    reassembly_preferences[0] = prefs_find_preference(prefs_find_module("tcp"), "desegment_tcp_streams");
    reassembly_preferences[1] = prefs_find_preference(prefs_find_module("sip"), "desegment_headers");
    reassembly_preferences[2] = prefs_find_preference(prefs_find_module("sip"), "desegment_body");
}

/* With no tree, SIP stays among the layers of a frame in which it only asked TCP for more. It files its notes
 * on a message, under its layer's number, only when it does dissect one. */
static bool has_sip_dissected(packet_info *pinfo)
{
    const unsigned layers = MAX(pinfo->curr_layer_num, wmem_list_count(pinfo->layers));
    for (uint32_t number = 1; number <= layers; number++)
        if (p_get_proto_data(pinfo->pool, pinfo, layer_protocols[LAYER_SIP], number))
            return true;
    return false;
}

static void read_layers(search *s)
{
    for (wmem_list_frame_t *at = wmem_list_head(s->pinfo->layers); at; at = wmem_list_frame_next(at)) {
        const int protocol = GPOINTER_TO_INT(wmem_list_frame_data(at));
        layer kind = 0;
        while (kind < LAYER_OTHER && layer_protocols[kind] != protocol)
            kind++;
        if (kind == LAYER_SIP && !s->has[LAYER_SIP] && !has_sip_dissected(s->pinfo))
            continue;
        s->has[kind] = true;
        if (protocol != proto_mcsec)
            s->last = kind;
    }
}

static bool is_cut(const tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) < tvb_reported_length(tvb);
}

static bool is_stream(const search *s)
{
    return s->has[LAYER_TCP] && !s->has[LAYER_WEBSOCKET];
}

static bool will_be_reassembled(const search *s, tvbuff_t *source)
{
    if (!s->has[LAYER_SIP])
        return true;
    bool is_on = is_stream(s) && !is_cut(source);
    for (size_t i = 0; i < G_N_ELEMENTS(reassembly_preferences); i++)
        is_on = is_on &&
                (!reassembly_preferences[i] || prefs_get_bool_value(reassembly_preferences[i], pref_current));
    return is_on;
}

static uint64_t hash_address(const address *host)
{
    return mc_mix_octets((uint64_t)host->type, mc_octets(host->data, (size_t)host->len));
}

static mcsec_message *new_message(const search *s, tvbuff_t *tvb, mc_carrier carrier, mc_span octets)
{
    mcsec_message *message = wmem_new0(s->pinfo->pool, mcsec_message);
    message->tvb = tvb;
    message->base = tvb ? mcsec_octets_of(tvb).at : NULL;
    message->input = (mc_input){.carrier = carrier,
                                .octets = octets,
                                .is_stream = is_stream(s),
                                .is_first_visit = mcsec_is_first_visit(s->pinfo),
                                .frame = s->pinfo->num,
                                .time = s->pinfo->abs_ts.secs,
                                .sender = hash_address(&s->pinfo->src),
                                .receiver = hash_address(&s->pinfo->dst)};
    return message;
}

/* The body as the SIP dissector handed it on, which proves that it dissected this very message. */
static tvbuff_t *handed_on(const search *s, tvbuff_t *source, const mc_sip *sip)
{
    const ptrdiff_t offset = sip->body.at - mcsec_octets_of(source).at;
    for (const mcsec_body *body = s->bodies; body; body = body->next)
        if (body->caller == MCSEC_FROM_SIP && tvb_get_ds_tvb(body->tvb) == source &&
            tvb_raw_offset(body->tvb) == offset)
            return body->tvb;
    return NULL;
}

/* Reassembly and decryption copy octets into later data sources, where the whole message has been found. */
static bool is_copy(const search *s, const mc_sip *sip)
{
    const mc_span start =
        mc_sip_is_whole(sip) ? mc_head(mc_sip_octets(sip), MAX_COMPARED) : mcsec_head_mark(sip);
    MC_EACH (const mcsec_message, message, s->found)
        if (mc_find(message->input.octets, start))
            return true;
    return false;
}

static void take_message(search *s, tvbuff_t *source, const mc_sip *sip, const char *next,
                         mcsec_messages *messages)
{
    tvbuff_t *body = handed_on(s, source, sip);
    const bool is_whole = mc_sip_is_whole(sip);
    if (!body && is_copy(s, sip))
        return;
    if (!body && !is_whole && will_be_reassembled(s, source)) {
        mcsec_gaps_await(s->pinfo, sip, s->has[LAYER_TCP] && !s->has[LAYER_TLS]);
        return;
    }
    if (!s->has[LAYER_SIP])
        return;
    mcsec_gaps_complete(s->pinfo, mc_sip_octets(sip));
    mcsec_message *message = new_message(s, source, MC_OVER_SIP, mc_sip_octets(sip));
    if (!sip->headers.values[MC_CONTENT_LENGTH].at) {
        /* The body runs to the end of the datagram, which a frame's trailer may follow. */
        if (body)
            message->input.octets.len -= sip->body.len - MIN(sip->body.len, tvb_captured_length(body));
        message->input.is_cut = is_cut(source);
    }
    message->input.octets_after = (size_t)(next - mc_end(message->input.octets));
    MC_APPEND(*messages, message);
}

static bool is_body(const search *s, const tvbuff_t *source)
{
    for (const mcsec_body *body = s->bodies; body; body = body->next)
        if (body->tvb == source)
            return true;
    return false;
}

static void search_chunks(search *s, tvbuff_t *source, mcsec_sctp_packet packet, mcsec_messages *messages)
{
    mc_sip sip;
    for (mcsec_sctp_data data; mcsec_sctp_next(&packet, &data);) {
        if (!data.begins || !mc_sip_parse(mc_between(mc_trim(data.octets).at, mc_end(data.octets)), &sip))
            continue;
        s->saw_start_line = true;
        if (data.is_cut || (!data.ends && !mcsec_sctp_reassembles())) {
            mcsec_message *message = new_message(s, source, MC_OVER_SIP, mc_sip_octets(&sip));
            message->input.is_cut = true;
            MC_APPEND(*messages, message);
        } else if (data.ends && s->has[LAYER_SIP]) {
            take_message(s, source, &sip, mc_end(data.octets), messages);
        } else if (!data.ends && mcsec_sctp_is_new(&data) && !is_copy(s, &sip)) {
            mcsec_gaps_await(s->pinfo, &sip, false);
        }
    }
}

static void search_octets(search *s, tvbuff_t *source, mcsec_messages *messages)
{
    const mc_span octets = mcsec_octets_of(source);
    mc_sip sip;
    const char *start = mc_sip_find(s->has[LAYER_SIP] ? octets : mc_head(octets, HEAD_WINDOW));
    while (start && mc_sip_parse(mc_between(start, mc_end(octets)), &sip)) {
        s->saw_start_line = true;
        /* On a stream, no Content-Length and no Content-Type mean no body. */
        if (is_stream(s) && !sip.headers.values[MC_CONTENT_LENGTH].at &&
            !sip.headers.values[MC_CONTENT_TYPE].at)
            sip.body.len = 0;
        start = mc_sip_find(mc_between(mc_end(sip.body), mc_end(octets)));
        take_message(s, source, &sip, start ? start : mc_end(octets), messages);
    }
}

static void search_source(search *s, tvbuff_t *source)
{
    if (is_body(s, source))
        return;
    mcsec_messages messages = {0};
    mcsec_sctp_packet packet;
    const bool is_sctp = s->pinfo->ptype == PT_SCTP;
    const bool has_chunks = is_sctp && mcsec_sctp_find(s->pinfo, source, &packet);
    if (has_chunks)
        search_chunks(s, source, packet, &messages);
    else
        search_octets(s, source, &messages);
    if (!messages.count)
        return;
    /* A reassembled message began before those that lie whole in the frame; other sources come in order. */
    const bool is_in_order = s->has[LAYER_TLS] || s->has[LAYER_WEBSOCKET] || (is_sctp && !has_chunks);
    mcsec_messages *earlier = is_in_order ? &messages : &s->found;
    const mcsec_messages later = earlier == &messages ? s->found : messages;
    for (mcsec_message *message = later.first, *next; message; message = next) {
        next = message->next;
        MC_APPEND(*earlier, message);
    }
    s->found = *earlier;
}

static void search_sources(search *s, GSList *sources)
{
    if (!sources)
        return;
    search_sources(s, sources->next);
    search_source(s, get_data_source_tvb(sources->data));
}

/* What SIP calls a continuation: the rest of a message whose beginning the capture lacks. */
static void take_continuation(search *s)
{
    tvbuff_t *source = get_data_source_tvb(g_slist_last(s->pinfo->data_src)->data);
    if (!mc_find(mcsec_octets_of(source), mc_str("</")))
        return;
    mcsec_message *message = new_message(s, source, MC_OVER_SIP, mcsec_octets_of(source));
    message->input.is_cut = true;
    MC_APPEND(s->found, message);
}

static void take_lost_head(mc_span head, void *context)
{
    search *s = context;
    head.at = wmem_memdup(s->pinfo->pool, head.at, head.len);
    mcsec_message *message = new_message(s, NULL, MC_OVER_SIP, head);
    message->input.is_cut = true;
    MC_APPEND(s->found, message);
}

static void take_http_body(search *s, const mcsec_body *body)
{
    mcsec_message *message = new_message(s, body->tvb, MC_OVER_HTTP, mcsec_octets_of(body->tvb));
    message->input.content_type = mc_str(body->content_type);
    message->input.url = mc_str(body->url);
    message->input.is_put = body->is_put;
    message->input.is_cut = is_cut(body->tvb);
    MC_APPEND(s->found, message);
}

/* A quick look that spares a capture without MC traffic the parsing of every SIP message. */
static bool is_plainly_ordinary(const search *s)
{
    tvbuff_t *frame = get_data_source_tvb(s->pinfo->data_src->data);
    if (s->bodies || s->pinfo->data_src->next || s->has[LAYER_TCP] || is_cut(frame) || mcsec_gaps_unsettled())
        return false;
    const mc_span octets = mcsec_octets_of(frame);
    return !mc_find(octets, mc_str("</")) && !mc_find_nocase(octets, "@mc1-") &&
           !mc_find_nocase(octets, "%40mc1-");
}

mcsec_frame mcsec_locate(packet_info *pinfo, bool wants_every_message)
{
    search s = {.pinfo = pinfo};
    read_layers(&s);
    /* An ICMP error quotes a message that was seen when it was sent. */
    if (s.has[LAYER_ICMP] || s.has[LAYER_ICMPV6])
        return (mcsec_frame){0};
    s.bodies = mcsec_bodies(pinfo);
    if (s.has[LAYER_SIP] && !wants_every_message && is_plainly_ordinary(&s))
        return (mcsec_frame){0};
    const bool may_hold_head =
        mcsec_is_first_visit(pinfo) && (s.last == LAYER_TCP || s.last == LAYER_TLS || s.last == LAYER_DATA);
    if (s.has[LAYER_SIP] || may_hold_head || pinfo->ptype == PT_SCTP)
        search_sources(&s, pinfo->data_src);
    if (s.has[LAYER_SIP] && !s.saw_start_line)
        take_continuation(&s);
    for (const mcsec_body *body = s.bodies; body; body = body->next)
        if (body->caller == MCSEC_FROM_HTTP && tvb_captured_length(body->tvb))
            take_http_body(&s, body);
    mcsec_gaps_report(pinfo, take_lost_head, &s);
    return (mcsec_frame){s.found, s.has[LAYER_HTTP] ? mcsec_http_refused_put(pinfo) : 0};
}

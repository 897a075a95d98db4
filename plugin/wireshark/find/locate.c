#include "locate.h"

#include "bodies.h"
#include "gaps.h"
#include "http_exchange.h"
#include "layers.h"
#include "missed.h"
#include "sctp.h"

#include <epan/prefs-int.h>

enum {
    HEAD_WINDOW = 768,  /* a start line at the front of a payload lies within this many octets of the frame */
    MAX_COMPARED = 4096 /* octets of a message that tell it from the others of its frame */
};

static pref_t *reassembly_preferences[3];

typedef struct {
    packet_info *pinfo;
    const mcsec_body *bodies;
    mcsec_layers layers;
    bool is_missed; /* a TCP segment that SIP has not dissected */
    bool saw_start_line;
    mcsec_messages found; /* in the data sources after the one being searched */
    mc_span remnant;      /* markup that belongs to none of them */
    tvbuff_t *remnant_source;
} search;

void mcsec_register_locator(void)
{
    mcsec_register_layers();
    reassembly_preferences[0] = prefs_find_preference(prefs_find_module("tcp"), "desegment_tcp_streams");
    reassembly_preferences[1] = prefs_find_preference(prefs_find_module("sip"), "desegment_headers");
    reassembly_preferences[2] = prefs_find_preference(prefs_find_module("sip"), "desegment_body");
}

static bool is_cut(const tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) < tvb_reported_length(tvb);
}

static bool is_stream(const search *s)
{
    return s->layers.has[LAYER_TCP] && !s->layers.has[LAYER_WEBSOCKET];
}

static bool is_plain_tcp(const search *s)
{
    return s->layers.has[LAYER_TCP] && !s->layers.has[LAYER_TLS];
}

static bool will_be_reassembled(const search *s, tvbuff_t *source)
{
    /* SIP takes all the rest of a segment for a continuation. */
    if (s->is_missed || (s->layers.has_continuation && is_plain_tcp(s)))
        return false;
    if (!s->layers.has[LAYER_SIP])
        return true;
    bool is_on = is_stream(s) && !is_cut(source);
    for (size_t i = 0; i < G_N_ELEMENTS(reassembly_preferences); i++)
        is_on = is_on &&
                (!reassembly_preferences[i] || prefs_get_bool_value(reassembly_preferences[i], pref_current));
    return is_on;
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
                                .sender = mcsec_hash_address(&s->pinfo->src),
                                .receiver = mcsec_hash_address(&s->pinfo->dst)};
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
static bool is_found(const search *s, mc_span octets)
{
    MC_EACH (const mcsec_message, message, s->found)
        if (mc_find(message->input.octets, mc_head(octets, MAX_COMPARED)))
            return true;
    return false;
}

static bool is_copy(const search *s, const mc_sip *sip)
{
    return is_found(s, mc_sip_is_whole(sip) ? mc_sip_octets(sip) : mcsec_head_mark(sip));
}

static void take_message(search *s, tvbuff_t *source, const mc_sip *sip, const char *next,
                         mcsec_messages *messages)
{
    tvbuff_t *body = handed_on(s, source, sip);
    if (!body && is_copy(s, sip))
        return;
    const bool is_first_copy = !is_plain_tcp(s) || mcsec_is_first_copy(s->pinfo, sip);
    if (s->is_missed && !is_first_copy)
        return;
    const bool may_end_in_trailer =
        !body && sip->body.len && is_plain_tcp(s) && next == mc_end(mcsec_octets_of(source));
    const bool is_whole =
        mc_sip_is_whole(sip) && !(may_end_in_trailer && mcsec_is_still_pending(s->pinfo, sip));
    if (!body && !is_whole && will_be_reassembled(s, source)) {
        mcsec_gaps_await(s->pinfo, sip, is_plain_tcp(s));
        return;
    }
    if (!s->layers.has[LAYER_SIP] && !s->is_missed)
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
        } else if (data.ends && s->layers.has[LAYER_SIP]) {
            take_message(s, source, &sip, mc_end(data.octets), messages);
        } else if (!data.ends && mcsec_sctp_is_new(&data) && !is_copy(s, &sip)) {
            mcsec_gaps_await(s->pinfo, &sip, false);
        }
    }
}

/* `octets` come before the first start line of `source`, and may begin with the headers of lower layers. */
static void note_remnant(search *s, tvbuff_t *source, mc_span octets)
{
    const char *markup = s->remnant.at ? NULL : mc_find(octets, mc_str("</"));
    if (!markup || is_found(s, mc_trim(mc_between(markup, mc_end(octets)))))
        return;
    /* What is left of a start line that was cut in two may pass for one. */
    mc_sip sip;
    s->remnant = mc_sip_parse(octets, &sip) ? mc_skip(octets, sip.start_line.len) : octets;
    s->remnant_source = source;
}

static void search_octets(search *s, tvbuff_t *source, mcsec_messages *messages)
{
    const mc_span octets = mcsec_octets_of(source);
    mc_sip sip;
    const char *start =
        mc_sip_find(s->layers.has[LAYER_SIP] || s->is_missed ? octets : mc_head(octets, HEAD_WINDOW));
    if (s->layers.has[LAYER_SIP])
        note_remnant(s, source, start ? mc_between(octets.at, start) : octets);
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
    const bool is_in_order =
        s->layers.has[LAYER_TLS] || s->layers.has[LAYER_WEBSOCKET] || (is_sctp && !has_chunks);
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

/* A body that SIP handed on from a message in which no start line was recognised. */
static bool has_stray_body(const search *s)
{
    for (const mcsec_body *body = s->bodies; body; body = body->next)
        if (body->caller == MCSEC_FROM_SIP && mc_contains(s->remnant, mcsec_octets_of(body->tvb)))
            return true;
    return false;
}

/* The rest of a message whose beginning the capture lacks, or SIP has missed. */
static void take_remnant(search *s)
{
    if (!s->remnant.at || (s->saw_start_line && !s->layers.has_continuation && !has_stray_body(s)))
        return;
    mcsec_message *message = new_message(s, s->remnant_source, MC_OVER_SIP, s->remnant);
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
    if (s->bodies || s->pinfo->data_src->next || s->layers.has[LAYER_TCP] || is_cut(frame) ||
        mcsec_gaps_unsettled())
        return false;
    const mc_span octets = mcsec_octets_of(frame);
    return !mc_find(octets, mc_str("</")) && !mc_find_nocase(octets, "@mc1-") &&
           !mc_find_nocase(octets, "%40mc1-");
}

mcsec_frame mcsec_locate(packet_info *pinfo, bool wants_every_message)
{
    search s = {.pinfo = pinfo, .layers = mcsec_read_layers(pinfo)};
    /* An ICMP error quotes a message that was seen when it was sent. */
    if (s.layers.has[LAYER_ICMP] || s.layers.has[LAYER_ICMPV6])
        return (mcsec_frame){0};
    s.bodies = mcsec_bodies(pinfo);
    if (s.layers.has[LAYER_SIP] && !wants_every_message && is_plainly_ordinary(&s))
        return (mcsec_frame){0};
    const mcsec_layer last = s.layers.last;
    const bool may_hold_head =
        mcsec_is_first_visit(pinfo) && (last == LAYER_TCP || last == LAYER_TLS || last == LAYER_DATA);
    s.is_missed = is_plain_tcp(&s) && mcsec_is_missed_segment(pinfo, s.layers.has[LAYER_SIP]);
    if (s.layers.has[LAYER_SIP] || s.is_missed || may_hold_head || pinfo->ptype == PT_SCTP)
        search_sources(&s, pinfo->data_src);
    take_remnant(&s);
    for (const mcsec_body *body = s.bodies; body; body = body->next)
        if (body->caller == MCSEC_FROM_HTTP && tvb_captured_length(body->tvb))
            take_http_body(&s, body);
    mcsec_gaps_report(pinfo, take_lost_head, &s);
    return (mcsec_frame){s.found, s.layers.has[LAYER_HTTP] ? mcsec_http_refused_put(pinfo) : 0};
}

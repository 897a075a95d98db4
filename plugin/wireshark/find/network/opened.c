
#include "find/network/flow.h"

struct mcsec_opened {
    mcsec_channel channel;
    mcsec_flow flows[2];
    uint32_t records[2]; /* that Wireshark has opened */
    GArray *frames[2];   /* with sealed records, since the last time that all were open */
    mcsec_key_log *key_log;
    bool is_sigcomp;
    bool has_secrets;
    bool has_asked_key_log;
};

mcsec_opened *mcsec_opened_new(const mcsec_channel *outer, mcsec_key_log *key_log)
{
    mcsec_opened *opened = g_new0(mcsec_opened, 1);
    opened->key_log = key_log;
    opened->channel =
        (mcsec_channel){.ledger = outer->ledger, .routes = {outer->routes[0], outer->routes[1]}};
    for (unsigned side = 0; side < 2; side++) {
        mcsec_flow_init(&opened->flows[side], &opened->channel, side);
        mcsec_flow_anchor(&opened->flows[side], 0);
        opened->frames[side] = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    }
    return opened;
}

/* An alert, or handshake messages. Wireshark gives their plaintext under the same name as that of data. */
static bool is_control(mc_span plaintext)
{
    enum {
        LAST_HANDSHAKE_TYPE = 25
    };
    if (plaintext.len == 2)
        return plaintext.at[0] == 1 || plaintext.at[0] == 2;
    while (plaintext.len >= 4 && (uint8_t)plaintext.at[0] <= LAST_HANDSHAKE_TYPE &&
           (plaintext.at[0] || plaintext.len == 4) && mcsec_number_at(plaintext, 1, 3) + 4 <= plaintext.len)
        plaintext = mc_skip(plaintext, (size_t)mcsec_number_at(plaintext, 1, 3) + 4);
    return !plaintext.len;
}

static void read_plaintexts(mcsec_opened *opened, const mcsec_flow *outer, const mcsec_note *note)
{
    mcsec_flow *flow = &opened->flows[outer->side];
    mcsec_sources sources = mcsec_sources_of(note);
    for (tvbuff_t *source; (source = mcsec_next_source(&sources));) {
        if (sources.kind != (opened->is_sigcomp ? MCSEC_SOURCE_SIGCOMP : MCSEC_SOURCE_TLS))
            continue;
        opened->has_secrets = true;
        const mc_span plaintext = mcsec_octets_of(source);
        const bool is_data = sources.kind == MCSEC_SOURCE_SIGCOMP || !is_control(plaintext);
        /* TLS 1.3 sends its control messages as records of data. */
        opened->records[outer->side] += is_data || !mcsec_flow_piece(outer, 0)->shows_record_types;
        if (is_data)
            mcsec_flow_add(flow, mcsec_stream_end(mcsec_flow_last(flow)), plaintext);
    }
}

static mcsec_unread_kind kind_of(const mcsec_opened *opened)
{
    return opened->is_sigcomp ? mcsec_unread_sigcomp() : mcsec_unread_tls(opened->has_secrets);
}

/* Whether enough has been decrypted to tell what the connection carries. A WebSocket upgrade alone is not
 * enough. */
static bool has_shown_content(const mcsec_opened *opened)
{
    const mcsec_channel *channel = &opened->channel;
    if (channel->is_websocket)
        return channel->reader == &mcsec_websocket_reader;
    for (unsigned side = 0; side < 2; side++) {
        const mcsec_stream *plain = mcsec_flow_last(&opened->flows[side]);
        if (plain->units || plain->opaque_frame || plain->reader == &mcsec_http_reader)
            return true;
    }
    return false;
}

/* If the user gave a session's secrets, its undecrypted records count as unread on any port, unless the
 * plaintext shows that it is not signalling. */
static mcsec_suspicion suspicion_of(const mcsec_opened *opened, const mcsec_channel *outer,
                                    mcsec_suspicion where)
{
    /* A file is downloaded over TLS (TS 24.282 10.2.3.1), from the server that its URL names. */
    where.places[G_N_ELEMENTS(where.places) - 1] = outer->server_name;
    const bool is_wanted = opened->has_secrets && !has_shown_content(opened);
    return is_wanted || outer->has_signalling || opened->channel.has_signalling ? MCSEC_CERTAIN : where;
}

void mcsec_opened_read(mcsec_opened *opened, const mcsec_flow *outer, uint32_t sealed_before,
                       const mcsec_packet *segment, mcsec_suspicion where)
{
    const mcsec_stream *last = mcsec_flow_last(outer);
    if (!last)
        return;
    if (last->reader == &mcsec_sigcomp_reader || outer->channel->reader == &mcsec_sigcomp_reader)
        opened->is_sigcomp = true;
    if (outer->channel->session && !opened->has_asked_key_log) {
        opened->has_secrets =
            opened->has_secrets || mcsec_key_log_has(opened->key_log, outer->channel->session);
        opened->has_asked_key_log = true;
    }
    read_plaintexts(opened, outer, segment->note);
    if (last->is_closed)
        mcsec_stream_close(mcsec_flow_last(&opened->flows[outer->side]));
    outer->channel->has_signalling = outer->channel->has_signalling || opened->channel.has_signalling;

    GArray *frames = opened->frames[outer->side];
    const uint32_t sealed = mcsec_flow_sealed(outer);
    const bool is_behind = sealed > opened->records[outer->side];
    const uint32_t frame = mcsec_now(opened->channel.ledger).frame;
    if (!is_behind && sealed != sealed_before)
        g_array_set_size(frames, 0);
    if (is_behind && sealed != sealed_before)
        mcsec_preview_unread(opened->channel.ledger, kind_of(opened),
                             suspicion_of(opened, outer->channel, where));
    if (segment->payload.len && ((is_behind && sealed != sealed_before) || last->is_in_sealed))
        g_array_append_val(frames, frame);
}

mcsec_suspicion mcsec_opened_finish(mcsec_opened *opened, const mcsec_flow *outer_flows,
                                    mcsec_suspicion where)
{
    for (unsigned side = 0; side < 2; side++)
        mcsec_look_for_signalling(&opened->flows[side]);
    opened->has_secrets =
        opened->has_secrets || mcsec_key_log_has(opened->key_log, outer_flows->channel->session);
    where = suspicion_of(opened, outer_flows->channel, where);
    for (unsigned side = 0; side < 2; side++) {
        mcsec_settle_flow(&opened->flows[side], where);
        const GArray *frames = opened->frames[side];
        for (guint i = 0; mcsec_flow_sealed(&outer_flows[side]) > opened->records[side] && i < frames->len;
             i++)
            mcsec_enter_unread(opened->channel.ledger, kind_of(opened), g_array_index(frames, uint32_t, i),
                               where);
        g_array_unref(opened->frames[side]);
        g_array_unref(opened->flows[side].pieces);
    }
    mcsec_channel_clear(&opened->channel);
    g_free(opened);
    return where;
}

void mcsec_opened_forget_history(mcsec_opened *opened)
{
    for (unsigned side = 0; side < 2; side++)
        mcsec_flow_forget_history(&opened->flows[side]);
}

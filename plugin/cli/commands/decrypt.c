/* mcsec decrypt: SIP messages and media as exported PDUs, which stock Wireshark reads with their addresses;
 * or text as it was, with the plaintext in place. */
#include "base/host_compat.h"
#include "calls/calls.h"
#include "commands/commands.h"
#include "find/packet.h"
#include "result/rewrite.h"

#include <inttypes.h>
#include <unistd.h>

enum {
    MAX_PDU = WTAP_MAX_PACKET_SIZE_STANDARD - 1024,
    SEGMENT_SIZE = 60000,
    MAX_COMMENT_SIZE = 4096,
};

typedef struct {
    FILE *spool;            /* so that a second pass can start afresh */
    wtap_dumper *dumper;    /* NULL until it is known that the input is not text */
    wmem_allocator_t *pool; /* for one PDU */
    uint32_t call;          /* the only one to write; 0 for all */
    GHashTable *choices;    /* by dialog: whether it seemed to be of that call when it first came */
    bool lacks_call;
    bool has_media;
    bool is_text;
    int error;
    uint32_t messages;
    uint32_t verdicts[MC_STATUS_COUNT];
    uint64_t packets[MC_STATUS_COUNT];
    uint64_t packets_written;
    uint32_t tcp_sequence;
} writer;

static void close_dumper(writer *out)
{
    int error = 0;
    g_autofree char *detail = NULL;
    if (out->dumper && !wtap_dump_close(out->dumper, NULL, &error, &detail))
        out->error = error;
    out->dumper = NULL;
}

static void start_afresh(void *context)
{
    writer *out = context;
    close_dumper(out);
    if (out->spool)
        (void)fclose(out->spool);
    g_hash_table_remove_all(out->choices);
    *out = (writer){.spool = open_spool(),
                    .pool = out->pool,
                    .call = out->call,
                    .choices = out->choices,
                    .has_media = out->has_media};
    out->error = out->spool ? 0 : WTAP_ERR_CANT_OPEN;
}

static bool is_wanted(const writer *out, const mc_dialog *dialog)
{
    if (!out->call || !dialog)
        return !out->call;
    if (!g_hash_table_contains(out->choices, dialog))
        g_hash_table_insert(out->choices, (void *)dialog,
                            GINT_TO_POINTER(mc_call_number(dialog) == out->call));
    return g_hash_table_lookup(out->choices, dialog) != NULL;
}

/* A file is read again if two calls turn out to be one. A live stream cannot be. */
static void confirm_call(const mc_session *session, places *frames G_GNUC_UNUSED, void *context)
{
    writer *out = context;
    const guint last = session->calls->calls->len;
    if (out->call > last) {
        out->lacks_call = !(last ? complain("--call %u: the last call is number %u", out->call, last)
                                 : complain("--call %u: no call was found", out->call));
        return;
    }
    MC_EACH_POINTER (const mc_dialog, dialog, session->calls->dialogs)
        if (out->call && !out->lacks_call && is_wanted(out, dialog) != (mc_call_number(dialog) == out->call))
            out->lacks_call = !complain("--call %u: the calls were renumbered as the input went on; save it "
                                        "to a file, and give that",
                                        out->call);
}

static void open_dumper(writer *out)
{
    const wtap_dump_params parameters = {.encap = WTAP_ENCAP_WIRESHARK_UPPER_PDU,
                                         .snaplen = WTAP_MAX_PACKET_SIZE_STANDARD,
                                         .tsprec = WTAP_TSPREC_NSEC};
    g_autofree char *detail = NULL;
    if (!out->error && !out->dumper)
        out->dumper = wtap_dump_fdopen(dup(fileno(out->spool)), wtap_pcapng_file_type_subtype(),
                                       WTAP_UNCOMPRESSED, &parameters, &out->error, &detail);
}

static void write_pdu(writer *out, packet_info *pinfo, const char *protocol, mc_span header, mc_span payload,
                      const char *comment)
{
    const exp_pdu_data_t *tags = mcsec_tags_for_copy(pinfo, protocol);
    g_autoptr(GString) packet = g_string_new_len((const char *)tags->tlv_buffer, tags->tlv_buffer_len);
    g_string_append_len(g_string_append_len(packet, header.at, (gssize)header.len), payload.at,
                        (gssize)payload.len);
    ws_record entry;
    ws_record_init(&entry, packet->len);
    ws_buffer_append(ws_record_data(&entry), (uint8_t *)packet->str, packet->len);
    entry.rec.rec_type = REC_TYPE_PACKET;
    entry.rec.presence_flags = WTAP_HAS_TS;
    entry.rec.ts = pinfo->abs_ts;
    entry.rec.tsprec = WTAP_TSPREC_NSEC;
    entry.rec.rec_header.packet_header = (wtap_packet_header){.caplen = (uint32_t)packet->len,
                                                              .len = (uint32_t)packet->len,
                                                              .pkt_encap = WTAP_ENCAP_WIRESHARK_UPPER_PDU};
    entry.rec.block = wtap_block_create(WTAP_BLOCK_PACKET);
    if (comment)
        wtap_block_add_string_option(entry.rec.block, OPT_COMMENT, comment, strlen(comment));
    g_autofree char *detail = NULL;
    open_dumper(out);
    if (!out->error)
        ws_record_dump(out->dumper, &entry, &out->error, &detail);
    ws_record_cleanup(&entry);
}

/* A message too large for one packet goes as TCP segments, each message on a connection of its own. */
static void write_segments(writer *out, packet_info *pinfo, mc_span message, const char *comment)
{
    const uint32_t client_port = 49152 + out->messages % 16384;
    while (message.len) {
        const mc_span segment = mc_head(message, SEGMENT_SIZE);
        const uint32_t header[] = {GUINT32_TO_BE(client_port << 16 | 5060), GUINT32_TO_BE(out->tcp_sequence),
                                   GUINT32_TO_BE(1), GUINT32_TO_BE(0x5018ffff), 0};
        message = mc_skip(message, segment.len);
        out->tcp_sequence += (uint32_t)segment.len;
        write_pdu(out, pinfo, "tcp", mc_octets(header, sizeof header), segment, message.len ? NULL : comment);
    }
}

static char *comment_on(const checked_message *message)
{
    const mc_result *result = message->result;
    if (!result->is_mc && !result->findings.count)
        return NULL;
    GString *text = g_string_new("MC security: ");
    append_terminal(text, result->is_mc ? mc_summarise(result) : "finding about this response");
    bool named[MC_RULE_COUNT] = {false};
    MC_EACH (const mc_finding, finding, result->findings) {
        if (!named[finding->rule])
            g_string_append_printf(text, "; %s", mc_rules[finding->rule].name);
        named[finding->rule] = true;
    }
    const char *lead = "; not authenticated: ";
    MC_EACH (const mc_value, value, result->values) {
        if (result->verdict != MC_GOOD || mc_value_is_authenticated(value))
            continue;
        g_string_append(text, lead);
        if (text->len > MAX_COMMENT_SIZE) {
            g_string_append(text, "and more");
            break;
        }
        append_terminal(text, value->name);
        lead = ", ";
    }
    g_string_append_printf(text, "; original %s",
                           places_name(result->arena, message->input.frame, message->places));
    return g_string_free(text, FALSE);
}

static void write_text(writer *out, mc_span text)
{
    out->is_text = true;
    if (!out->error && text.len)
        (void)fwrite(text.at, 1, text.len, out->spool);
}

/* What a log says between its messages may be about any call. */
static void write_other_text(mc_span text, void *context)
{
    writer *out = context;
    write_text(out, out->call ? MC_ABSENT : text);
}

/* What has nothing to decrypt stays as it was written. */
static mc_span as_text(const checked_message *message)
{
    const mc_result *result = message->result;
    if (!result->items.count)
        return message->written;
    const mc_span rewritten =
        result->sip.start_line.at ? mc_rewrite_as_text(result) : mc_rewrite_body(result->arena, result->root);
    return rewritten.at ? rewritten : message->written;
}

static void write_message(const checked_message *message, void *context)
{
    writer *out = context;
    const mc_result *result = message->result;
    if ((!result->sip.start_line.at && !message->written.at) || !is_wanted(out, result->dialog))
        return;
    out->messages++;
    out->verdicts[result->verdict] += result->is_mc;
    if (message->is_lifted && !out->call) { /* its own lines follow, since they hold more than the message */
        const mc_span clear = as_text(message);
        if (!mc_same(clear, message->written)) {
            write_text(out, clear);
            write_text(out, mc_str("\r\n"));
        }
        return;
    }
    if (message->written.at) {
        write_text(out, as_text(message));
        write_text(out, mc_str(out->call ? "\r\n" : ""));
        return;
    }
    g_autofree char *comment = comment_on(message);
    const mc_span octets = out->has_media ? mc_rewrite_for_clear_media(result) : mc_rewrite_message(result);
    packet_info sent = {.num = message->input.frame, .abs_ts = message->time, .pool = out->pool};
    mcsec_set_route(&sent, &message->route);
    if (octets.len <= MAX_PDU)
        write_pdu(out, &sent, "sip", MC_ABSENT, octets, comment);
    else
        write_segments(out, &sent, octets, comment);
    wmem_free_all(out->pool);
}

/* Only a stream's first packet has a comment, as there may be millions. */
static char *comment_on_packet(const checked_packet *checked)
{
    const mc_packet *packet = checked->packet;
    const mc_stream *stream = packet->stream;
    if (stream->packets[packet->status] != 1 || checked->datagram->is_decrypted_copy)
        return NULL;
    GString *text = g_string_new("MC security: this stream ");
    if (packet->status == MC_GOOD)
        g_string_append_printf(text, "was protected under %s %08x", mc_key_type_names[stream->key.type],
                               stream->key.name.id);
    else
        g_string_append(text, "has no MKI, and is written as it was sent");
    if (stream->talker)
        append_terminal(g_string_append(text, "; talker "), stream->talker);
    g_autoptr(mc_arena) arena = mc_arena_new();
    g_string_append_printf(text, "; original %s",
                           places_name(arena, checked->datagram->frame, checked->places));
    return g_string_free(text, FALSE);
}

/* A packet that did not open is left out: as RTP, its ciphertext would be played as noise. */
static void write_packet(const checked_packet *checked, void *context)
{
    writer *out = context;
    const mc_packet *packet = checked->packet;
    if (!is_wanted(out, packet->dialog))
        return;
    out->packets[packet->status]++;
    if (!out->has_media || !packet->clear.at)
        return;
    out->packets_written++;
    g_autofree char *comment = comment_on_packet(checked);
    packet_info sent = {.num = checked->datagram->frame, .abs_ts = checked->time, .pool = out->pool};
    mcsec_set_route(&sent, checked->route);
    write_pdu(out, &sent, packet->header.is_control ? "rtcp" : "rtp", MC_ABSENT, packet->clear, comment);
    wmem_free_all(out->pool);
}

static void report_media(const writer *out)
{
    uint64_t total = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(out->packets); i++)
        total += out->packets[i];
    if (out->has_media)
        complain("wrote %" PRIu64 " of %" PRIu64 " media packets; of all: %" PRIu64 " good, %" PRIu64
                 " bad, %" PRIu64 " unverified, %" PRIu64 " not protected",
                 out->packets_written, total, out->packets[MC_GOOD], out->packets[MC_BAD],
                 out->packets[MC_UNVERIFIED], out->packets[MC_CLEAR]);
    else if (total)
        complain("left out %" PRIu64 " media packet%s; --media writes them too", total,
                 total == 1 ? "" : "s");
}

static bool deliver(writer *out, const char *path)
{
    output file;
    if (out->error)
        return complain("cannot write %s: %s", path, wtap_strerror(out->error));
    if (fflush(out->spool) != 0 || ferror(out->spool))
        return complain("cannot write %s: no room for a temporary file", path);
    if (!output_open(&file, path, 0666))
        return false;
    rewind(out->spool);
    copy_stream(out->spool, file.stream);
    return output_commit(&file);
}

/* Says what is missing from the copy. False if there can be none. */
static bool review_outcomes(const GPtrArray *files, const file_outcome *outcomes)
{
    bool is_read = true;
    for (guint i = 0; i < files->len; i++) {
        const char *path = ((const input_file *)files->pdata[i])->path;
        const file_outcome *outcome = &outcomes[i];
        if (outcome->trouble)
            complain("%s: %s", path, outcome->trouble);
        for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
            g_autofree char *text = outcome_describe_unread(outcome, kind);
            if (text)
                complain("%s: %s", path, text);
        }
        if (outcome->state == FILE_FAILED)
            is_read = false;
        else if (outcome->is_text != outcomes[0].is_text)
            is_read = complain("%s: decrypt cannot join captures and text", path);
    }
    return is_read;
}

exit_status run_decrypt(const options *given, const inputs *found)
{
    if (found->recordings->len != 1) {
        complain("decrypt needs exactly one capture or text file, or --join");
        return EXIT_TROUBLE;
    }
    complain_of_skipped(found);
    const GPtrArray *files = found->recordings->pdata[0];
    g_autofree char *label = g_filename_display_basename(((const input_file *)files->pdata[0])->path);
    g_autofree file_outcome *outcomes = g_new0(file_outcome, files->len);
    g_autoptr(GHashTable) choices = g_hash_table_new(NULL, NULL);
    writer out = {.pool = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE),
                  .call = given->call,
                  .choices = choices,
                  .has_media = given->writes_media};
    start_afresh(&out);
    const recording_sink sink = {write_message, write_other_text, start_afresh, &out,
                                 CHECK_AT_ONCE, write_packet,     confirm_call};
    recording_read(files, label, &sink, outcomes);
    wmem_destroy_allocator(out.pool);
    if (!out.is_text)
        open_dumper(&out); /* a capture with no SIP gives an empty one */
    close_dumper(&out);
    const bool is_read = review_outcomes(files, outcomes);
    outcomes_clear(outcomes, files->len);
    if (!is_read || out.lacks_call || !deliver(&out, given->output))
        return EXIT_TROUBLE;
    complain("wrote %u %smessages to %s; with MC content: %u good, %u bad, %u unverified, %u not protected",
             out.messages, out.is_text ? "" : "SIP ", given->output, out.verdicts[MC_GOOD],
             out.verdicts[MC_BAD], out.verdicts[MC_UNVERIFIED], out.verdicts[MC_CLEAR]);
    report_media(&out);
    return EXIT_PASS;
}

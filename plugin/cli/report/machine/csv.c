/* CSV, a row for each message, and rows with no verdict for streams, refusals, limits and what was not
 * read. Later releases add columns only at the end. */
#include "report/report.h"

static void write_header(report *out)
{
    g_string_append(out->text, "file,frame,time,source,destination,message,call_id,verdict,reason,"
                               "signatures,items,keys,findings,plaintext,details,sender,receiver,at_fault,"
                               "stream_verdict,source_port,destination_port,ssrc,talker,good,bad,unverified,"
                               "clear,call,standing\r\n");
}

static const char NO_STREAM[] = ",,,,,,,,,";

typedef enum {
    LIST_SIGNATURES,
    LIST_ITEMS,
    LIST_KEYS,
    LIST_FINDINGS,
    LIST_PLAINTEXT,
    LIST_DETAILS,
    LIST_SENDER,
    LIST_RECEIVER,
    LIST_AT_FAULT,
    LIST_COUNT,
} list_id;

static void add(GString *list, const char *separator, const char *text)
{
    if (text)
        g_string_append(g_string_append(list, list->len ? separator : ""), text);
}

static void gather(GString *const *lists, const record *message)
{
    MC_EACH (const record_check, check, message->checks) {
        const mc_status status = mc_reasons[check->reason].status;
        if (check->kind == CHECK_SIGNATURE || check->kind == CHECK_ITEM)
            add(lists[check->kind == CHECK_ITEM ? LIST_ITEMS : LIST_SIGNATURES], " ",
                mc_statuses[status].name);
        add(lists[check->kind == CHECK_MIKEY ? LIST_DETAILS : LIST_PLAINTEXT], " | ", check->text);
        if (is_unauthenticated(check))
            g_string_append(lists[LIST_PLAINTEXT], " (not authenticated)");
    }
    MC_EACH (const record_value, value, message->values)
        if (value->is_encrypted && g_str_has_prefix(value->name, "sds-"))
            add(lists[LIST_PLAINTEXT], " | ", value->text);
    if (message->verdict == MC_UNVERIFIED || (message->kind == RECORD_STREAM && !message->findings.count))
        add(lists[LIST_DETAILS], " | ", record_explanation(message));
    MC_EACH (const record_voucher, voucher, message->vouchers)
        add(lists[LIST_DETAILS], " | ", record_describe_voucher(message->arena, voucher));
    MC_EACH (const record_key, key, message->keys)
        add(lists[LIST_KEYS], " ", key->id);
    MC_EACH (const record_finding, finding, message->findings) {
        add(lists[LIST_FINDINGS], " ", mc_rules[finding->rule].name);
        add(lists[LIST_DETAILS], " | ", finding->text);
        add(lists[LIST_AT_FAULT], " | ", finding->endpoint);
    }
    add(lists[LIST_SENDER], "", message->sender);
    add(lists[LIST_RECEIVER], "", message->receiver);
}

static void append_stream_cells(GString *out, const record *stream)
{
    const uint64_t *packets = stream->media.packets;
    append_csv(g_string_append_c(out, ','), mc_statuses[stream->verdict].name);
    g_string_append_printf(out, ",%u,%u,%u,", stream->source_port, stream->destination_port,
                           stream->media.ssrc);
    append_csv(out, stream->user);
    const uint64_t cells[] = {packets[MC_GOOD], packets[MC_BAD], packets[MC_UNVERIFIED], packets[MC_CLEAR]};
    for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
        g_string_append_printf(out, ",%" G_GUINT64_FORMAT, cells[i]);
}

/* That of each finding, or with none that of the verdict. NULL if all of them decide. */
static const char *standings_of(const record *message)
{
    GString *list = g_string_new(message->findings.count ? NULL : standing_names[message->standing]);
    bool is_apart = message->standing != STANDING_DECIDES;
    MC_EACH (const record_finding, finding, message->findings) {
        add(list, " | ", standing_names[finding->standing]);
        is_apart |= finding->standing != STANDING_DECIDES;
    }
    const char *text = mc_take(message->arena, list).at;
    return is_apart ? text : NULL;
}

static void end_row(GString *out, uint32_t call, const char *standings)
{
    g_string_append_c(out, ',');
    if (call)
        g_string_append_printf(out, "%u", call);
    g_string_append_c(out, ',');
    if (standings)
        append_csv(out, standings);
    g_string_append(out, "\r\n");
}

static void write_row(report *out, const record *message)
{
    g_autofree char *time = format_time(message->time);
    const char *title = record_title(message);
    const bool is_stream = message->kind == RECORD_STREAM;
    const char *const cells[] = {time,
                                 message->source,
                                 message->destination,
                                 is_stream ? mc_join(message->arena, "(", title, ")", NULL) : title,
                                 message->call_id,
                                 is_stream ? NULL : mc_statuses[message->verdict].name,
                                 message->reason ? mc_reasons[message->reason].name : NULL};
    append_csv(out->text, summary_file(out->totals, message->where.file)->name);
    g_string_append_printf(out->text, ",%u", message->where.number);
    for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
        append_csv(g_string_append_c(out->text, ','), cells[i]);

    GString *lists[LIST_COUNT];
    for (list_id id = 0; id < LIST_COUNT; id++)
        lists[id] = g_string_new(NULL);
    gather(lists, message);
    for (list_id id = 0; id < LIST_COUNT; id++) {
        append_csv(g_string_append_c(out->text, ','), lists[id]->str);
        g_string_free(lists[id], TRUE);
    }
    if (is_stream)
        append_stream_cells(out->text, message);
    end_row(g_string_append(out->text, is_stream ? "" : NO_STREAM), message->call, standings_of(message));
}

/* Any member may be left out. */
typedef struct {
    const char *file;
    uint32_t frame;
    uint32_t call;
    const char *time;
    const char *what; /* stands where a message has its name */
    const char *call_id;
    const char *reason;
    const char *rule;
    const char *details;
    const char *sender;
    const char *receiver;
    const char *at_fault;
    standing standing;
} other_row;

static void write_other_row(GString *out, other_row row)
{
    const char *const cells[] = {row.time,    NULL,       NULL,         row.what,    row.call_id, NULL,
                                 row.reason,  NULL,       NULL,         NULL,        row.rule,    NULL,
                                 row.details, row.sender, row.receiver, row.at_fault};
    append_csv(out, row.file);
    g_string_append_c(out, ',');
    if (row.frame)
        g_string_append_printf(out, "%u", row.frame);
    for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
        append_csv(g_string_append_c(out, ','), cells[i]);
    end_row(g_string_append(out, NO_STREAM), row.call, row.standing ? standing_names[row.standing] : NULL);
}

static void write_file_rows(report *out, const capture_summary *capture)
{
    const file_outcome *outcome = &capture->outcome;
    for (mcsec_unread_kind kind = 0; capture->has_unread && kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(outcome, kind);
        if (text)
            write_other_row(
                out->text,
                (other_row){capture->name, outcome->unread[kind].first_frame, .what = "(unread)",
                            .reason = mcsec_unread_kinds[kind].name,
                            .rule = mc_rules[MC_RULE_UNREAD_SIGNALLING].name, .details = text,
                            .standing = capture->waives_unread ? STANDING_WAIVED : STANDING_DECIDES});
    }
    if (outcome->trouble)
        write_other_row(out->text,
                        (other_row){capture->name, .what = "(incomplete)", .details = outcome->trouble});
}

static void write_refusal(GString *out, const refusal_summary *one)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    const record_refusal *refusal = one->refusal;
    g_autofree char *time = format_time(refusal->time);
    write_other_row(out, (other_row){one->files[refusal->where.file].name, refusal->where.number,
                                     refusal->call, time, "(refused)", refusal->call_id,
                                     .details = describe_refusal(arena, refusal), refusal->refuser,
                                     refusal->requester});
}

static void write_too_slow(GString *out, const call_summary *one, const record_sample *sample)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    write_other_row(out,
                    (other_row){one->files[sample->where.file].name, sample->where.number, one->call->number,
                                .what = "(too slow)", .rule = mc_rules[MC_RULE_TOO_SLOW].name,
                                describe_too_slow(arena, sample), sample->endpoint,
                                .at_fault = sample->awaited, sample->standing});
}

static void write_acceptance(GString *out, const summary *totals)
{
    MC_EACH (const device_summary, one, totals->devices)
        write_other_row(
            out,
            (other_row){.what = "(under test)", .details = describe_device(totals->arena, one), one->name});
    MC_EACH (const test_summary, test, totals->tests) {
        g_autoptr(GString) details = g_string_new(test_name(totals->arena, test));
        g_autoptr(GPtrArray) lines = describe_test(totals, test);
        MC_EACH_POINTER (const char, line, lines)
            add(details, " | ", line);
        write_other_row(
            out,
            (other_row){.what = "(test)", .reason = status_name(test_status(test)), .details = details->str});
    }
    MC_EACH (const waiver_summary, waiver, totals->waivers)
        write_other_row(out, (other_row){.what = "(waiver)",
                                         .rule = mc_rules[waiver->rule].name,
                                         describe_waiver(totals->arena, waiver),
                                         .at_fault = waiver->endpoint});
}

static void write_last_rows(report *out)
{
    const summary *totals = out->totals;
    MC_EACH (const refusal_summary, one, totals->refused)
        write_refusal(out->text, one);
    MC_EACH (const call_summary, one, totals->calls)
        MC_EACH (const record_sample, sample, one->call->samples)
            if (sample->broken)
                write_too_slow(out->text, one, sample);
    MC_EACH (const limit_summary, judged, totals->limits)
        write_other_row(out->text, (other_row){.what = "(limit)",
                                               .reason = limit_result(judged),
                                               .details = describe_limit(totals->arena, judged)});
    write_acceptance(out->text, totals);
    MC_EACH_STRUCT (const skipped_file, file, out->skipped)
        write_other_row(out->text, (other_row){file->name, .what = "(skipped)", .details = file->reason});
}

const report_format csv_format = {"csv",     DETAIL_MESSAGES, write_header,
                                  write_row, write_file_rows, write_last_rows};

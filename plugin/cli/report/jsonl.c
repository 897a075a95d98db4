/* JSON Lines. docs/command.md has the schema, which later releases only add to. */
#include "report/escape.h"
#include "report/report.h"

/* Starts a member, or with no name an element of an array. */
static GString *member(GString *out, const char *name)
{
    if (out->len && !strchr("{[\n", out->str[out->len - 1]))
        g_string_append_c(out, ',');
    return name ? g_string_append(g_string_append(g_string_append_c(out, '"'), name), "\":") : out;
}

static void put_text(GString *out, const char *name, const char *text)
{
    append_json(member(out, name), text);
}

static void put_number(GString *out, const char *name, uint64_t number)
{
    g_string_append_printf(member(out, name), "%" G_GUINT64_FORMAT, number);
}

static void put_number_or_null(GString *out, const char *name, uint64_t number)
{
    if (number)
        put_number(out, name, number);
    else
        put_text(out, name, NULL);
}

static void begin(GString *out, const char *name, char bracket)
{
    g_string_append_c(member(out, name), bracket);
}

static void put_checks(GString *out, const record *message, check_kind kind)
{
    static const struct {
        const char *array;
        const char *name;
        const char *text;
    } members[CHECK_KIND_COUNT] = {
        [CHECK_SIGNATURE] = {"signatures", "covers", NULL},
        [CHECK_ITEM] = {"items", "name", "plaintext"},
        [CHECK_MIKEY] = {"mikey", NULL, "text"},
        [CHECK_INDIRECT] = {"indirect", "url", "value"},
        [CHECK_PROBLEM] = {"problems", NULL, NULL},
    };
    begin(out, members[kind].array, '[');
    MC_EACH (const record_check, check, message->checks) {
        if (check->kind != kind)
            continue;
        begin(out, NULL, '{');
        if (members[kind].name)
            put_text(out, members[kind].name, check->name);
        put_text(out, "status", mc_statuses[mc_reasons[check->reason].status].name);
        put_text(out, "reason", check->reason ? mc_reasons[check->reason].name : NULL);
        put_text(out, "detail", check->explanation);
        put_text(out, "key_id", check->key_id);
        if (members[kind].text)
            put_text(out, members[kind].text, check->text);
        if (kind == CHECK_INDIRECT)
            g_string_append(member(out, "authenticated"),
                            check->text && !check->is_unauthenticated ? "true" : "false");
        g_string_append_c(out, '}');
    }
    g_string_append_c(out, ']');
}

/* Leaves the object open. */
static void begin_key(GString *out, const record_key *key)
{
    begin(out, NULL, '{');
    put_text(out, "id", key->id);
    put_text(out, "type", key->type);
    put_text(out, "derivation", key->derivation);
    put_text(out, "user", key->user);
    put_text(out, "origin", key->origin);
    put_number(out, "uses", (uint64_t)key->good + key->failed);
}

/* Leaves the object open. */
static void begin_voucher(GString *out, const record_voucher *voucher)
{
    begin(out, NULL, '{');
    put_text(out, "uri", voucher->kms_uri);
    put_text(out, "source", voucher->is_from_file ? "file" : "capture");
    put_text(out, "origin", voucher->origin);
    put_number(out, "signatures", voucher->signatures);
}

static void put_contents(GString *out, const summary *totals, const record *message)
{
    begin(out, "values", '[');
    MC_EACH (const record_value, value, message->values) {
        begin(out, NULL, '{');
        put_text(out, "name", value->name);
        put_text(out, "value", value->text);
        g_string_append(member(out, "encrypted"), value->is_encrypted ? "true" : "false");
        g_string_append(member(out, "authenticated"), value->is_authenticated ? "true}" : "false}");
    }
    begin(g_string_append_c(out, ']'), "keys", '[');
    MC_EACH (const record_key, key, message->keys) {
        begin_key(out, key);
        g_string_append_c(out, '}');
    }
    begin(g_string_append_c(out, ']'), "kms", '[');
    MC_EACH (const record_voucher, voucher, message->vouchers) {
        begin_voucher(out, voucher);
        g_string_append_c(out, '}');
    }
    begin(g_string_append_c(out, ']'), "variants", '[');
    for (mc_variant variant = 0; variant < MC_VARIANT_COUNT; variant++)
        if (message->variants >> variant & 1)
            put_text(out, NULL, mc_variant_terms[variant].name);
    begin(g_string_append_c(out, ']'), "findings", '[');
    MC_EACH (const record_finding, finding, message->findings) {
        begin(out, NULL, '{');
        put_text(out, "rule", mc_rules[finding->rule].name);
        put_text(out, "severity", mc_severity_names[finding->severity]);
        put_text(out, "clause", mc_rules[finding->rule].clause);
        put_text(out, "text", finding->text);
        put_number_or_null(out, "related_frame", finding->related.number);
        put_text(out, "related_file",
                 finding->related.number ? summary_file(totals, finding->related.file)->name : NULL);
        g_string_append_c(out, '}');
    }
    g_string_append_c(out, ']');
}

static void put_port(GString *out, const char *name, const char *host, uint32_t port)
{
    if (host)
        put_number(out, name, port);
    else
        put_text(out, name, NULL);
}

static void write_message(report *to, const record *message)
{
    GString *out = to->text;
    g_autofree char *time = record_time(message);
    begin(out, NULL, '{');
    put_text(out, "type", "message");
    put_text(out, "file", summary_file(to->totals, message->where.file)->name);
    put_number(out, "frame", message->where.number);
    put_number_or_null(out, "line", message->where.is_line ? message->where.number : 0);
    put_text(out, "time", time);
    put_text(out, "source", message->source);
    put_port(out, "source_port", message->source, message->source_port);
    put_text(out, "destination", message->destination);
    put_port(out, "destination_port", message->destination, message->destination_port);
    put_text(out, "protocol", message->method ? "sip" : (message->where.is_line ? "xml" : "http"));
    put_text(out, "method", message->method);
    put_number_or_null(out, "status_code", message->status);
    put_text(out, "call_id", message->call_id);
    put_text(out, "verdict", mc_statuses[message->verdict].name);
    put_text(out, "reason", message->reason ? mc_reasons[message->reason].name : NULL);
    for (check_kind kind = 0; kind < CHECK_KIND_COUNT; kind++)
        put_checks(out, message, kind);
    put_contents(out, to->totals, message);
    g_string_append(out, "}\n");
}

static void put_counts(GString *out, const counts *counted, exit_status status)
{
    put_text(out, "result", status_name(status));
    put_number(out, "messages", counted->messages);
    begin(out, "verdicts", '{');
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++)
        put_number(out, mc_statuses[verdict].name, counted->verdicts[verdict]);
    begin(g_string_append_c(out, '}'), "severities", '{');
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        put_number(out, mc_severity_names[severity], counted->findings[severity]);
    g_string_append_c(out, '}');
}

static void put_file(GString *out, const capture_summary *capture)
{
    begin(out, NULL, '{');
    put_text(out, "file", capture->name);
    put_text(out, "kind", capture->outcome.is_text ? "text" : "capture");
    put_text(out, "recording", capture->recording ? capture->recording->name : NULL);
    put_number(out, "frames", capture->outcome.frames);
    put_counts(out, &capture->counted, capture_status(capture));
    put_text(out, "remark", capture_remark(capture));
    put_text(out, "note", capture->note);
    begin(out, "unread", '[');
    for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        const unread_tally *unread = &capture->outcome.unread[kind];
        if (!unread->frames)
            continue;
        begin(out, NULL, '{');
        put_text(out, "kind", mcsec_unread_kinds[kind].name);
        put_number(out, "frames", unread->frames);
        put_number(out, "first_frame", unread->first_frame);
        put_text(out, "remedy", mcsec_unread_kinds[kind].remedy);
        g_string_append_c(out, '}');
    }
    g_string_append(out, "]}");
}

static void write_summary(report *to)
{
    GString *out = to->text;
    const summary *totals = to->totals;
    begin(out, NULL, '{');
    put_text(out, "type", "summary");
    put_number(out, "schema", 1);
    put_number(out, "exit_status", summary_status(totals));
    put_counts(out, &totals->counted, summary_status(totals));
    begin(out, "rules", '{');
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        uint64_t count = 0;
        for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
            count += totals->findings[severity][rule].count;
        if (count)
            put_number(out, mc_rules[rule].name, count);
    }
    begin(g_string_append_c(out, '}'), "files", '[');
    MC_EACH (const capture_summary, capture, totals->captures)
        put_file(out, capture);
    begin(g_string_append_c(out, ']'), "skipped", '[');
    for (guint i = 0; i < to->skipped->len; i++) {
        const skipped_file *file = &g_array_index(to->skipped, skipped_file, i);
        begin(out, NULL, '{');
        put_text(out, "file", file->name);
        put_text(out, "reason", file->reason);
        g_string_append_c(out, '}');
    }
    begin(g_string_append_c(out, ']'), "keys", '[');
    MC_EACH (const key_summary, known, totals->keys) {
        begin_key(out, &known->key);
        put_text(out, "state", key_state(known));
        g_string_append_c(out, '}');
    }
    begin(g_string_append_c(out, ']'), "kms", '[');
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        begin_voucher(out, &known->voucher);
        put_text(out, "file", known->voucher.is_from_file ? NULL : known->capture->name);
        g_string_append_c(out, '}');
    }
    g_string_append(out, "]}\n");
}

const report_format jsonl_format = {
    .name = "jsonl", .detail = DETAIL_MESSAGES, .message = write_message, .end = write_summary};

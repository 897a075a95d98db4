/* JSON Lines: the format, and the summary that ends it. */
#include "report/machine/jsonl.h"

#include "record/changes.h"

/* Nothing for a stream, which has its place in the summary. */
static void write_message(report *to, const record *message)
{
    if (message->kind != RECORD_MESSAGE)
        return;
    json_dumper out = {.output_string = to->text};
    begin_object(&out, NULL);
    put_text(&out, "type", "message");
    put_fields(&out, message_fields, message, to->totals->recording);
    json_dumper_end_object(&out);
    json_dumper_finish(&out);
}

static void put_file(json_dumper *out, const capture_summary *capture)
{
    file_entry entry = {.capture = *capture,
                        .recording = capture->recording ? capture->recording->name : NULL,
                        .sha256 = *capture->outcome.sha256 ? capture->outcome.sha256 : NULL,
                        .remark = capture_remark(capture),
                        .status = capture_status(capture)};
    unread_entry unread[MCSEC_UNREAD_KIND_COUNT];
    for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        unread[kind] = (unread_entry){NULL, kind, capture->outcome.unread[kind]};
        if (unread[kind].tally.frames)
            MC_APPEND(entry.unread, &unread[kind]);
    }
    put_object(out, file_fields, &entry, NULL);
}

static void put_files(json_dumper *out, const summary *totals, const GArray *skipped)
{
    begin_array(out, "files");
    MC_EACH (const capture_summary, capture, totals->captures)
        put_file(out, capture);
    json_dumper_end_array(out);
    begin_array(out, "skipped");
    for (guint i = 0; i < skipped->len; i++)
        put_object(out, skipped_fields, &g_array_index(skipped, skipped_file, i), NULL);
    json_dumper_end_array(out);
}

static void put_keys(json_dumper *out, const summary *totals)
{
    begin_array(out, "keys");
    MC_EACH (const key_summary, known, totals->keys) {
        begin_object(out, NULL);
        put_fields(out, key_fields, &known->key, NULL);
        put_text(out, "state", key_state(known));
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    begin_array(out, "kms");
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        begin_object(out, NULL);
        put_fields(out, voucher_fields, &known->voucher, NULL);
        put_text(out, "file", known->voucher.is_from_file ? NULL : known->capture->name);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_protections(json_dumper *out, const char *name, bool confidentiality, bool integrity,
                            bool media)
{
    static const char *const names[] = {"confidentiality", "integrity", "media"};
    put_name_set(out, name, (name_table)NAME_TABLE(names),
                 (unsigned)(confidentiality | integrity << 1 | media << 2));
}

static void put_terms(json_dumper *out, const run_terms *terms)
{
    const mc_requirements *required = &terms->required;
    put_text(out, "version", MCSEC_VERSION);
    put_text(out, "date", terms->date);
    put_text(out, "title", terms->title);
    put_protections(out, "required", required->confidentiality, required->integrity, required->media);
    put_protections(out, "required_between_servers",
                    required->confidentiality && !required->spares_servers_confidentiality,
                    required->integrity && !required->spares_servers_integrity, required->media);
    const name_table services = NAME_TABLE(mc_service_names);
    put_name_set(out, "spared_confidentiality", services, required->spares_confidentiality);
    put_name_set(out, "spared_integrity", services, required->spares_integrity);
    begin_array(out, "demands");
    MC_EACH (const record_demand, demand, terms->demands)
        put_object(out, demand_fields, demand, NULL);
    json_dumper_end_array(out);
    begin_array(out, "ignored");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (terms->ignored[rule])
            put_text(out, NULL, mc_rules[rule].name);
    json_dumper_end_array(out);
    put_flag(out, "mixed_terms", terms->are_mixed);
    put_flag(out, "partial", terms->is_partial);
    if (terms->is_redacted)
        put_flag(out, "redacted", true);
}

static void put_matrix(json_dumper *out, const summary *totals)
{
    begin_array(out, "endpoints");
    MC_EACH (const endpoint_summary, endpoint, totals->matrix.endpoints)
        put_object(out, endpoint_fields, endpoint, NULL);
    json_dumper_end_array(out);
    begin_array(out, "requirements");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        MC_EACH (const endpoint_summary, endpoint, totals->matrix.endpoints)
            if (is_exercised(&endpoint->rules[rule]))
                put_object(out, requirement_fields,
                           &(requirement_entry){rule, endpoint->label, endpoint->rules[rule]}, NULL);
    json_dumper_end_array(out);
    begin_array(out, "not_exercised");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (is_unexercised(totals, rule))
            put_text(out, NULL, mc_rules[rule].name);
    json_dumper_end_array(out);
}

static void put_causes(json_dumper *out, const group *alike, mc_rule rule, mc_severity severity)
{
    MC_EACH (const cause_group, same, alike->causes) {
        const example *first = same->examples.first;
        begin_object(out, NULL);
        put_text(out, "rule", mc_rules[rule].name);
        put_text(out, "severity", mc_severity_names[severity]);
        put_text(out, "endpoint", same->endpoint ? same->endpoint->label : NULL);
        put_text(out, "cause", same->cause);
        if (same->standing)
            put_text(out, "standing", standing_names[same->standing]);
        put_number(out, "count", same->count);
        put_text(out, "first_file", first->capture->name);
        put_number(out, "first_frame", first->where.number);
        json_dumper_end_object(out);
    }
}

static void put_rules(json_dumper *out, const summary *totals)
{
    begin_object(out, "rules");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (summary_findings_of(totals, rule))
            put_number(out, mc_rules[rule].name, summary_findings_of(totals, rule));
    json_dumper_end_object(out);
    begin_array(out, "causes");
    for (mc_severity severity = MC_SEVERITY_COUNT; severity--;)
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
            put_causes(out, &totals->findings[severity][rule], rule, severity);
    json_dumper_end_array(out);
}

static void put_figure(json_dumper *out, const char *name, const figure_summary *one)
{
    const bool is_loss = one->figure == MC_FIGURE_LOSS;
    const unsigned decimals = is_loss ? 4 : 3;
    begin_object(out, name);
    put_text(out, "figure", mc_figures[one->figure].name);
    put_text(out, "endpoint", one->endpoint);
    put_number(out, "count", one->count);
    put_text(out, "unit", is_loss ? "percent" : "ms");
    put_decimal(out, "median", one->median, decimals);
    put_decimal(out, "p95", one->p95, decimals);
    put_decimal(out, "worst", one->worst, decimals);
    put_text(out, "file", one->files[one->where.file].name);
    put_number(out, "frame", one->where.number);
    put_number(out, "call", one->call);
    json_dumper_end_object(out);
}

static void put_calls(json_dumper *out, const summary *totals)
{
    begin_array(out, "calls");
    MC_EACH (const call_summary, one, totals->calls)
        put_object(out, call_fields, one->call, one->files);
    json_dumper_end_array(out);
    begin_array(out, "refusals");
    MC_EACH (const refusal_group, same, totals->refusals) {
        begin_object(out, NULL);
        put_text(out, "cause", same->cause);
        put_number(out, "count", same->count);
        put_number(out, "requesters", same->requesters);
        put_fields(out, refusal_fields, same->first->refusal, same->first->files);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    begin_array(out, "refused_requests");
    MC_EACH (const refusal_summary, one, totals->refused)
        put_object(out, refusal_fields, one->refusal, one->files);
    json_dumper_end_array(out);
    begin_array(out, "figures");
    MC_EACH (const figure_summary, one, totals->figures)
        put_figure(out, NULL, one);
    json_dumper_end_array(out);
    begin_array(out, "limits");
    MC_EACH (const limit_summary, judged, totals->limits)
        put_object(out, limit_fields, judged, NULL);
    json_dumper_end_array(out);
}

static void put_run_figure(json_dumper *out, const char *name, const figure_summary *one)
{
    if (one)
        put_figure(out, name, one);
    else
        put_text(out, name, NULL);
}

static void put_changes(json_dumper *out, const comparison *changes)
{
    begin_array(out, "changes");
    MC_EACH (const rule_change, one, changes->rules) {
        begin_object(out, NULL);
        put_text(out, "rule", mc_rules[one->rule].name);
        put_text(out, "endpoint", one->endpoint);
        put_text(out, "change", change_names[one->kind]);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    begin_array(out, "figure_changes");
    MC_EACH (const figure_change, one, changes->figures) {
        begin_object(out, NULL);
        put_text(out, "figure", mc_figures[one->figure].name);
        put_text(out, "endpoint", one->endpoint);
        put_run_figure(out, "before", one->before);
        put_run_figure(out, "now", one->now);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_acceptance(json_dumper *out, const summary *totals)
{
    if (totals->devices.count) {
        begin_array(out, "under_test");
        MC_EACH (const device_summary, one, totals->devices)
            put_object(out, device_fields, one, NULL);
        json_dumper_end_array(out);
    }
    if (!totals->tests.count)
        return;
    begin_array(out, "tests");
    MC_EACH (const test_summary, test, totals->tests)
        put_object(out, test_fields, test, NULL);
    json_dumper_end_array(out);
    begin_array(out, "waivers");
    MC_EACH (const waiver_summary, waiver, totals->waivers)
        put_object(out, waiver_fields, waiver, NULL);
    json_dumper_end_array(out);
}

static void write_summary(report *to)
{
    json_dumper dumper = {.output_string = to->text};
    json_dumper *out = &dumper;
    const summary *totals = to->totals;
    begin_object(out, NULL);
    put_text(out, "type", "summary");
    put_number(out, "schema", JSONL_SCHEMA);
    put_number(out, "exit_status", summary_status(totals));
    put_text(out, "result", status_name(summary_status(totals)));
    put_fields(out, counts_fields, &totals->counted, NULL);
    put_terms(out, &totals->terms);
    put_acceptance(out, totals);
    put_rules(out, totals);
    put_files(out, totals, to->skipped);
    put_keys(out, totals);
    begin_array(out, "streams");
    MC_EACH (const stream_summary, one, totals->streams)
        put_object(out, stream_fields, one->stream, one->files);
    json_dumper_end_array(out);
    put_calls(out, totals);
    put_matrix(out, totals);
    if (totals->changes)
        put_changes(out, totals->changes);
    json_dumper_end_object(out);
    json_dumper_finish(out);
}

const report_format jsonl_format = {
    .name = "jsonl", .detail = DETAIL_MESSAGES, .message = write_message, .end = write_summary};

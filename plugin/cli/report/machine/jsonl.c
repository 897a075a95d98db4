/* JSON Lines: the format, and the summary that ends it. */
#include "report/machine/jsonl.h"

static void put_by_status(json_dumper *out, const char *name, const uint64_t *counted)
{
    begin_object(out, name);
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        put_number(out, mc_statuses[status].name, counted[status]);
    json_dumper_end_object(out);
}

static void put_counts(json_dumper *out, const counts *counted)
{
    put_number(out, "messages", counted->messages);
    put_by_status(out, "verdicts", counted->verdicts);
    begin_object(out, "severities");
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        put_number(out, mc_severity_names[severity], counted->findings[severity]);
    json_dumper_end_object(out);
    if (of_any_status(counted->streams)) {
        put_by_status(out, "stream_verdicts", counted->streams);
        put_by_status(out, "packets", counted->packets);
    }
}

static void put_file(json_dumper *out, const capture_summary *capture)
{
    begin_object(out, NULL);
    put_text(out, "file", capture->name);
    put_text(out, "kind", capture->outcome.is_text ? "text" : "capture");
    put_text(out, "recording", capture->recording ? capture->recording->name : NULL);
    put_text(out, "sha256", *capture->outcome.sha256 ? capture->outcome.sha256 : NULL);
    put_number(out, "frames", capture->outcome.frames);
    put_text(out, "result", status_name(capture_status(capture)));
    put_counts(out, &capture->counted);
    put_text(out, "remark", capture_remark(capture));
    put_text(out, "note", capture->note);
    begin_array(out, "unread");
    for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        const unread_tally *unread = &capture->outcome.unread[kind];
        if (!unread->frames)
            continue;
        begin_object(out, NULL);
        put_text(out, "kind", mcsec_unread_kinds[kind].name);
        put_number(out, "frames", unread->frames);
        put_number(out, "first_frame", unread->first_frame);
        put_text(out, "remedy", mcsec_unread_kinds[kind].remedy);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    put_flag(out, "unread_ignored", capture->ignores_unread);
    put_flag(out, "media_required", capture->requires_media);
    json_dumper_end_object(out);
}

static void put_files(json_dumper *out, const summary *totals, const GArray *skipped)
{
    begin_array(out, "files");
    MC_EACH (const capture_summary, capture, totals->captures)
        put_file(out, capture);
    json_dumper_end_array(out);
    begin_array(out, "skipped");
    for (guint i = 0; i < skipped->len; i++) {
        const skipped_file *file = &g_array_index(skipped, skipped_file, i);
        begin_object(out, NULL);
        put_text(out, "file", file->name);
        put_text(out, "reason", file->reason);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_keys(json_dumper *out, const summary *totals)
{
    begin_array(out, "keys");
    MC_EACH (const key_summary, known, totals->keys) {
        jsonl_begin_key(out, &known->key);
        put_text(out, "state", key_state(known));
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
    begin_array(out, "kms");
    MC_EACH (const voucher_summary, known, totals->vouchers) {
        jsonl_begin_voucher(out, &known->voucher);
        put_text(out, "file", known->voucher.is_from_file ? NULL : known->capture->name);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_protections(json_dumper *out, const char *name, bool confidentiality, bool integrity,
                            bool media)
{
    begin_array(out, name);
    if (confidentiality)
        put_text(out, NULL, "confidentiality");
    if (integrity)
        put_text(out, NULL, "integrity");
    if (media)
        put_text(out, NULL, "media");
    json_dumper_end_array(out);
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
    begin_array(out, "ignored");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (terms->ignored[rule])
            put_text(out, NULL, mc_rules[rule].name);
    json_dumper_end_array(out);
    put_flag(out, "mixed_terms", terms->are_mixed);
    put_flag(out, "partial", terms->is_partial);
}

static void put_endpoints(json_dumper *out, const matrix *table)
{
    begin_array(out, "endpoints");
    MC_EACH (const endpoint_summary, endpoint, table->endpoints) {
        begin_object(out, NULL);
        put_text(out, "endpoint", endpoint->label);
        begin_array(out, "roles");
        for (mc_role role = 0; role < MC_ROLE_COUNT; role++)
            if (endpoint->roles >> role & 1)
                put_text(out, NULL, mc_role_names[role]);
        json_dumper_end_array(out);
        put_counts(out, &endpoint->counted);
        json_dumper_end_object(out);
    }
    json_dumper_end_array(out);
}

static void put_requirements(json_dumper *out, const summary *totals)
{
    begin_array(out, "requirements");
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        MC_EACH (const endpoint_summary, endpoint, totals->matrix.endpoints) {
            if (!is_exercised(&endpoint->rules[rule]))
                continue;
            begin_object(out, NULL);
            put_text(out, "rule", mc_rules[rule].name);
            put_text(out, "clause", mc_rules[rule].clause);
            put_text(out, "endpoint", endpoint->label);
            put_number(out, "passed", endpoint->rules[rule].passed);
            put_number(out, "failed", endpoint->rules[rule].failed);
            json_dumper_end_object(out);
        }
    }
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
    put_counts(out, &totals->counted);
    put_terms(out, &totals->terms);
    put_rules(out, totals);
    put_files(out, totals, to->skipped);
    put_keys(out, totals);
    begin_array(out, "streams");
    MC_EACH (const stream_summary, one, totals->streams)
        jsonl_put_stream(out, one);
    json_dumper_end_array(out);
    put_endpoints(out, &totals->matrix);
    put_requirements(out, totals);
    json_dumper_end_object(out);
    json_dumper_finish(out);
}

const report_format jsonl_format = {
    .name = "jsonl", .detail = DETAIL_MESSAGES, .message = jsonl_write_message, .end = write_summary};

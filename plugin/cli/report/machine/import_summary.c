#include "report/machine/replay.h"

static void import_file(json_reader *in, const json_t *object, stated_file *file)
{
    *file = (stated_file){0};
    file_entry *entry = &file->entry;
    json_read_fields(in, object, file_fields, entry);
    file->of_messages = entry->capture.counted;
    file_outcome *outcome = &entry->capture.outcome;
    const char *hash = entry->sha256;
    if (hash && (strspn(hash, "0123456789abcdef") != SHA256_DIGITS || hash[SHA256_DIGITS]))
        json_fail(in, "\"sha256\" is not %d hex digits", SHA256_DIGITS);
    else if (hash)
        g_strlcpy(outcome->sha256, hash, sizeof outcome->sha256);
    if (entry->remark && strcmp(entry->remark, NO_MESSAGE_REMARK) != 0 &&
        strcmp(entry->remark, NO_DEVICE_REMARK) != 0) {
        outcome->trouble = (char *)entry->remark;
        outcome->state = entry->status == EXIT_TROUBLE ? FILE_FAILED : FILE_CUT;
    }
    MC_EACH (const unread_entry, unread, entry->unread) {
        outcome->unread[unread->kind] = unread->tally;
        file->of_messages.findings[mc_rules[MC_RULE_UNREAD_SIGNALLING].severity] -=
            !entry->capture.ignores_unread;
    }
}

static void add_counts(counts *sum, const counts *more)
{
    sum->messages += more->messages;
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++) {
        sum->verdicts[verdict] += more->verdicts[verdict];
        sum->streams[verdict] += more->streams[verdict];
        sum->packets[verdict] += more->packets[verdict];
    }
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        sum->findings[severity] += more->findings[severity];
}

void import_summary(json_reader *in, stated_summary *stated)
{
    const json_t *line = in->line;
    const uint64_t schema = json_count(in, line, "schema");
    if (schema != JSONL_SCHEMA)
        json_fail(in, "mcsec %s reads schema %d, not %" G_GUINT64_FORMAT, MCSEC_VERSION, JSONL_SCHEMA,
                  schema);
    const json_t *files = json_need(in, line, "files", JSON_ARRAY);
    if (!json_array_size(files) && !json_array_size(json_find(line, "tests")))
        json_fail(in, "the summary names no file");
    *stated = (stated_summary){mc_alloc(in->arena, json_array_size(files) * sizeof(stated_file)), 0,
                               !json_find(line, "version")};
    counts sum = {0};
    exit_status worst = EXIT_PASS;
    uint64_t calls = 0;
    uint64_t refusals = 0;
    const json_t *object = NULL;
    JSON_EACH (object, files) {
        stated_file *file = &stated->files[stated->file_count++];
        import_file(in, object, file);
        add_counts(&sum, &file->entry.capture.counted);
        calls += file->entry.capture.calls;
        refusals += file->entry.capture.refusals;
        worst = worse_status(worst, file->entry.status);
    }
    counts total = {0};
    json_read_fields(in, line, counts_fields, &total);
    if (memcmp(&sum, &total, sizeof sum) != 0)
        json_fail(in, "the summary's totals are not the sum of its files");
    if (json_array_size(json_may(in, line, "streams", JSON_ARRAY)) != of_any_status(total.streams))
        json_fail(in, "the summary does not list as many streams as it counts");
    if (json_array_size(json_may(in, line, "calls", JSON_ARRAY)) != calls ||
        json_array_size(json_may(in, line, "refused_requests", JSON_ARRAY)) != refusals)
        json_fail(in, "the summary does not list as many calls and refusals as it counts");
    worst = worse_status(worst, stated_acceptance_status(in, stated));
    if (strcmp(json_text(in, line, "result"), status_name(worst)) != 0 ||
        json_count(in, line, "exit_status") != worst)
        json_fail(in, "the summary's result is not the worst of its files");
}

static bool lists(json_reader *in, const char *array, const char *word)
{
    const json_t *one = NULL;
    JSON_EACH (one, json_may(in, in->line, array, JSON_ARRAY))
        if (strcmp(json_text(in, one, ""), word) == 0)
            return true;
    return false;
}

static bool says(json_reader *in, const char *flag)
{
    const json_t *value = json_may(in, in->line, flag, JSON_TRUE);
    return json_is_true(value);
}

/* A result rests on what every report required, and on what any ignored. */
static void import_terms(json_reader *in, const stated_summary *stated, summary *totals)
{
    run_terms *terms = &totals->terms;
    const bool is_first = !totals->captures.count;
    mc_requirements own = {.confidentiality = lists(in, "required", "confidentiality"),
                           .integrity = lists(in, "required", "integrity"),
                           .media = lists(in, "required", "media")};
    own.spares_servers_confidentiality =
        own.confidentiality && !lists(in, "required_between_servers", "confidentiality");
    own.spares_servers_integrity = own.integrity && !lists(in, "required_between_servers", "integrity");
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++) {
        own.spares_confidentiality |= lists(in, "spared_confidentiality", mc_service_names[service])
                                      << service;
        own.spares_integrity |= lists(in, "spared_integrity", mc_service_names[service]) << service;
    }
    mc_requirements *all = &terms->required;
    if (is_first)
        *all = own;
    terms->are_mixed |= memcmp(all, &own, sizeof own) != 0 || says(in, "mixed_terms");
    all->confidentiality &= own.confidentiality;
    all->integrity &= own.integrity;
    all->media &= own.media;
    all->spares_confidentiality |= own.spares_confidentiality;
    all->spares_integrity |= own.spares_integrity;
    all->spares_servers_confidentiality |= own.spares_servers_confidentiality;
    all->spares_servers_integrity |= own.spares_servers_integrity;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const bool is_ignored = lists(in, "ignored", mc_rules[rule].name);
        terms->are_mixed |= !is_first && is_ignored != terms->ignored[rule];
        terms->ignored[rule] |= is_ignored;
    }
    const json_t *stated_demand = NULL;
    JSON_EACH (stated_demand, json_may(in, in->line, "demands", JSON_ARRAY)) {
        record_demand read = {0};
        json_read_fields(in, stated_demand, demand_fields, &read);
        if (!in->fault)
            MC_ADD(totals->arena, terms->demands, record_demand, NULL, read.where,
                   mc_copy_text(totals->arena, mc_str(read.file)), read.service,
                   mc_copy_text_or_null(totals->arena, mc_str(read.group)), read.protections);
    }
    terms->is_redacted = totals->given->redacts || ((is_first || terms->is_redacted) && says(in, "redacted"));
    terms->is_partial |= stated->is_first_release || says(in, "partial");
    if (!terms->title)
        terms->title = mc_copy_text_or_null(
            totals->arena, mc_str(json_string_value(json_may(in, in->line, "title", JSON_STRING))));
}

static limit_summary *find_limit(const summary *totals, const time_limit *limit)
{
    MC_EACH (limit_summary, known, totals->limits)
        if (known->limit.figure == limit->figure && known->limit.time == limit->time &&
            known->limit.percentile == limit->percentile)
            return known;
    return NULL;
}

/* Each run keeps its own judgement, so that no merging can hide a failure. */
static void import_limits(json_reader *in, summary *totals)
{
    const bool is_first = !totals->captures.count;
    const json_t *limits = json_may(in, in->line, "limits", JSON_ARRAY);
    totals->terms.are_mixed |= !is_first && json_array_size(limits) != totals->limits.count;
    const json_t *object = NULL;
    JSON_EACH (object, limits) {
        limit_summary read = {0};
        json_read_fields(in, object, limit_fields, &read);
        const char *text = read.limit.text;
        if (!in->fault && text[strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "=.@%")])
            json_fail(in, "\"limit\" is not a value of --limit");
        if (in->fault)
            return;
        limit_summary *known = find_limit(totals, &read.limit);
        totals->terms.are_mixed |= !is_first && !known;
        if (!known) {
            known = MC_ADD(totals->arena, totals->limits, limit_summary, .limit = read.limit);
            known->limit.text = mc_copy_text(totals->arena, mc_str(text));
        }
        known->samples += read.samples;
        known->over += read.over;
        known->is_broken |= read.is_broken;
    }
}

/* Empty in a report of the first release. */
static const json_t *later_array(json_reader *in, const stated_summary *stated, const char *name)
{
    return (stated->is_first_release ? json_may : json_need)(in, in->line, name, JSON_ARRAY);
}

void import_totals(json_reader *in, const stated_summary *stated, summary *totals, GArray *skipped)
{
    import_terms(in, stated, totals);
    import_limits(in, totals);
    import_acceptance(in, totals);
    const json_t *object = NULL;
    JSON_EACH (object, later_array(in, stated, "skipped")) {
        skipped_file file = {0};
        json_read_fields(in, object, skipped_fields, &file);
        file.name = (char *)mc_copy_text(totals->arena, mc_str(file.name));
        file.reason = mc_copy_text(totals->arena, mc_str(file.reason));
        g_array_append_val(skipped, file);
    }
    JSON_EACH (object, later_array(in, stated, "endpoints")) {
        endpoint_summary endpoint = {0};
        json_read_fields(in, object, endpoint_fields, &endpoint);
        if (!in->fault)
            matrix_endpoint(&totals->matrix, endpoint.label)->roles |= endpoint.roles;
    }
    JSON_EACH (object, later_array(in, stated, "requirements")) {
        requirement_entry entry = {0};
        json_read_fields(in, object, requirement_fields, &entry);
        if (!in->fault)
            matrix_add_passes(&totals->matrix, matrix_endpoint(&totals->matrix, entry.endpoint), entry.rule,
                              entry.tally.passed);
    }
}

void import_compare(json_reader *in, const stated_summary *stated, const uint64_t *findings_by_rule,
                    matrix *failures)
{
    uint64_t failed[MC_RULE_COUNT] = {0};
    const json_t *object = NULL;
    JSON_EACH (object, later_array(in, stated, "requirements")) {
        requirement_entry entry = {0};
        json_read_fields(in, object, requirement_fields, &entry);
        if (entry.tally.failed == matrix_endpoint(failures, entry.endpoint)->rules[entry.rule].failed)
            failed[entry.rule] += entry.tally.failed;
        else
            json_fail(in, "the summary and the messages differ in the failures of %s",
                      mc_rules[entry.rule].name);
    }
    const json_t *rules = json_need(in, in->line, "rules", JSON_OBJECT);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (rule != MC_RULE_UNREAD_SIGNALLING &&
            (uint64_t)json_integer_value(json_may(in, rules, mc_rules[rule].name, JSON_INTEGER)) !=
                findings_by_rule[rule])
            json_fail(in, "the summary and the messages differ in the findings of %s", mc_rules[rule].name);
        if (!stated->is_first_release && failed[rule] != failures->rules[rule].failed)
            json_fail(in, "the summary and the messages differ in the failures of %s", mc_rules[rule].name);
    }
}

#include "report/machine/import_summary.h"

#include "report/machine/jsonl.h"

static counts counts_of(json_reader *in, const json *object)
{
    counts stated = {.messages = json_need(in, object, "messages", JSON_COUNT)->number};
    const json *verdicts = json_need(in, object, "verdicts", JSON_OBJECT);
    const json *severities = json_need(in, object, "severities", JSON_OBJECT);
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++)
        stated.verdicts[verdict] = json_need(in, verdicts, mc_statuses[verdict].name, JSON_COUNT)->number;
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        stated.findings[severity] =
            json_need(in, severities, mc_severity_names[severity], JSON_COUNT)->number;
    const json *streams = json_may(in, object, "stream_verdicts", JSON_OBJECT);
    const json *packets = json_may(in, object, "packets", JSON_OBJECT);
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++) {
        stated.streams[status] = json_may(in, streams, mc_statuses[status].name, JSON_COUNT)->number;
        stated.packets[status] = json_may(in, packets, mc_statuses[status].name, JSON_COUNT)->number;
    }
    return stated;
}

static exit_status result_of(json_reader *in, const json *object)
{
    return JSON_LOOK_UP(in, json_need(in, object, "result", JSON_TEXT), status_names);
}

static void import_unread(json_reader *in, const json *entry, stated_file *file)
{
    file->ignores_unread = json_may(in, entry, "unread_ignored", JSON_FLAG)->number;
    MC_EACH (const json, one, json_may(in, entry, "unread", JSON_ARRAY)->children) {
        const unsigned kind = JSON_LOOK_UP(in, json_need(in, one, "kind", JSON_TEXT), mcsec_unread_kinds);
        file->outcome.unread[kind] = (unread_tally){json_small_count(in, one, "frames", UINT32_MAX),
                                                    json_small_count(in, one, "first_frame", UINT32_MAX)};
        file->of_messages.findings[mc_rules[MC_RULE_UNREAD_SIGNALLING].severity] -= !file->ignores_unread;
    }
}

static void import_file(json_reader *in, const json *entry, stated_file *file)
{
    *file = (stated_file){.name = json_need(in, entry, "file", JSON_TEXT)->text,
                          .recording = json_may(in, entry, "recording", JSON_TEXT)->text,
                          .note = json_may(in, entry, "note", JSON_TEXT)->text,
                          .requires_media = json_may(in, entry, "media_required", JSON_FLAG)->number,
                          .status = result_of(in, entry),
                          .stated = counts_of(in, entry)};
    file->of_messages = file->stated;
    file_outcome *outcome = &file->outcome;
    outcome->frames = json_small_count(in, entry, "frames", UINT32_MAX);
    outcome->is_text = g_strcmp0(json_may(in, entry, "kind", JSON_TEXT)->text, "text") == 0;
    const char *hash = json_may(in, entry, "sha256", JSON_TEXT)->text;
    if (hash && (strspn(hash, "0123456789abcdef") != SHA256_DIGITS || hash[SHA256_DIGITS]))
        json_fail(in, "\"sha256\" is not %d hex digits", SHA256_DIGITS);
    else if (hash)
        g_strlcpy(outcome->sha256, hash, sizeof outcome->sha256);
    const char *remark = json_may(in, entry, "remark", JSON_TEXT)->text;
    if (remark && strcmp(remark, NO_MESSAGE_REMARK) != 0) {
        outcome->trouble = (char *)remark;
        outcome->state = file->status == EXIT_TROUBLE ? FILE_FAILED : FILE_CUT;
    }
    import_unread(in, entry, file);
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

void import_summary(json_reader *in, const json *line, stated_summary *stated)
{
    const uint64_t schema = json_need(in, line, "schema", JSON_COUNT)->number;
    if (schema != JSONL_SCHEMA)
        json_fail(in, "mcsec %s reads schema %d, not %" G_GUINT64_FORMAT, MCSEC_VERSION, JSONL_SCHEMA,
                  schema);
    const json *files = json_need(in, line, "files", JSON_ARRAY);
    if (!files->children.count)
        json_fail(in, "the summary names no file");
    *stated = (stated_summary){line, mc_alloc(in->arena, files->children.count * sizeof(stated_file)), 0,
                               !json_find(line, "version")};
    counts sum = {0};
    exit_status worst = EXIT_PASS;
    MC_EACH (const json, entry, files->children) {
        stated_file *file = &stated->files[stated->file_count++];
        import_file(in, entry, file);
        add_counts(&sum, &file->stated);
        worst = worse_status(worst, file->status);
    }
    const counts total = counts_of(in, line);
    if (memcmp(&sum, &total, sizeof sum) != 0)
        json_fail(in, "the summary's totals are not the sum of its files");
    if (json_may(in, line, "streams", JSON_ARRAY)->children.count != of_any_status(total.streams))
        json_fail(in, "the summary does not list as many streams as it counts");
    if (result_of(in, line) != worst || json_need(in, line, "exit_status", JSON_COUNT)->number != worst)
        json_fail(in, "the summary's result is not the worst of its files");
}

static bool lists(json_reader *in, const json *line, const char *array, const char *word)
{
    MC_EACH (const json, one, json_may(in, line, array, JSON_ARRAY)->children)
        if (strcmp(json_need(in, one, NULL, JSON_TEXT)->text, word) == 0)
            return true;
    return false;
}

/* A result rests on what every report required, and on what any ignored. */
static void import_terms(json_reader *in, const stated_summary *stated, summary *totals)
{
    const json *line = stated->line;
    run_terms *terms = &totals->terms;
    const bool is_first = !totals->captures.count;
    mc_requirements own = {.confidentiality = lists(in, line, "required", "confidentiality"),
                           .integrity = lists(in, line, "required", "integrity"),
                           .media = lists(in, line, "required", "media")};
    own.spares_servers_confidentiality =
        own.confidentiality && !lists(in, line, "required_between_servers", "confidentiality");
    own.spares_servers_integrity = own.integrity && !lists(in, line, "required_between_servers", "integrity");
    mc_requirements *all = &terms->required;
    if (is_first)
        *all = own;
    terms->are_mixed |=
        memcmp(all, &own, sizeof own) != 0 || json_may(in, line, "mixed_terms", JSON_FLAG)->number;
    all->confidentiality &= own.confidentiality;
    all->integrity &= own.integrity;
    all->media &= own.media;
    all->spares_servers_confidentiality |= own.spares_servers_confidentiality;
    all->spares_servers_integrity |= own.spares_servers_integrity;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const bool is_ignored = lists(in, line, "ignored", mc_rules[rule].name);
        terms->are_mixed |= !is_first && is_ignored != terms->ignored[rule];
        terms->ignored[rule] |= is_ignored;
    }
    terms->is_partial |= stated->is_first_release || json_may(in, line, "partial", JSON_FLAG)->number;
    if (!terms->title)
        terms->title =
            mc_copy_text_or_null(totals->arena, mc_str(json_may(in, line, "title", JSON_TEXT)->text));
}

/* Empty in a report of the first release. */
static const json *later_array(json_reader *in, const stated_summary *stated, const char *name)
{
    return (stated->is_first_release ? json_may : json_need)(in, stated->line, name, JSON_ARRAY);
}

static endpoint_summary *endpoint_of(json_reader *in, const json *entry, matrix *table)
{
    return matrix_endpoint(table, json_need(in, entry, "endpoint", JSON_TEXT)->text);
}

static mc_rule rule_of(json_reader *in, const json *entry)
{
    return JSON_LOOK_UP(in, json_need(in, entry, "rule", JSON_TEXT), mc_rules);
}

void import_totals(json_reader *in, const stated_summary *stated, summary *totals, GArray *skipped)
{
    import_terms(in, stated, totals);
    MC_EACH (const json, entry, later_array(in, stated, "skipped")->children) {
        const skipped_file file = {
            (char *)mc_copy_text(totals->arena, mc_str(json_need(in, entry, "file", JSON_TEXT)->text)),
            mc_copy_text(totals->arena, mc_str(json_need(in, entry, "reason", JSON_TEXT)->text))};
        g_array_append_val(skipped, file);
    }
    MC_EACH (const json, entry, later_array(in, stated, "endpoints")->children) {
        endpoint_summary *endpoint = endpoint_of(in, entry, &totals->matrix);
        MC_EACH (const json, role, json_need(in, entry, "roles", JSON_ARRAY)->children)
            endpoint->roles |= 1U << JSON_LOOK_UP(in, json_need(in, role, NULL, JSON_TEXT), mc_role_names);
    }
    MC_EACH (const json, entry, later_array(in, stated, "requirements")->children) {
        endpoint_summary *endpoint = endpoint_of(in, entry, &totals->matrix);
        const mc_rule rule = rule_of(in, entry);
        matrix_add_passes(&totals->matrix, endpoint, rule,
                          json_need(in, entry, "passed", JSON_COUNT)->number);
    }
}

void import_compare(json_reader *in, const stated_summary *stated, const uint64_t *findings_by_rule,
                    matrix *failures)
{
    uint64_t failed[MC_RULE_COUNT] = {0};
    MC_EACH (const json, entry, later_array(in, stated, "requirements")->children) {
        const mc_rule rule = rule_of(in, entry);
        const uint64_t count = json_need(in, entry, "failed", JSON_COUNT)->number;
        if (count == endpoint_of(in, entry, failures)->rules[rule].failed)
            failed[rule] += count;
        else
            json_fail(in, "the summary and the messages differ in the failures of %s", mc_rules[rule].name);
    }
    const json *rules = json_need(in, stated->line, "rules", JSON_OBJECT);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (rule != MC_RULE_UNREAD_SIGNALLING &&
            json_may(in, rules, mc_rules[rule].name, JSON_COUNT)->number != findings_by_rule[rule])
            json_fail(in, "the summary and the messages differ in the findings of %s", mc_rules[rule].name);
        if (!stated->is_first_release && failed[rule] != failures->rules[rule].failed)
            json_fail(in, "the summary and the messages differ in the failures of %s", mc_rules[rule].name);
    }
}

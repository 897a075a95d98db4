#include "report/report.h"

#include <inttypes.h>

enum {
    MAX_NAMED_DEVICES = 5,
    MAX_NAMED_RULES = 3, /* for each */
};

void append_count(GString *out, const char *before, uint64_t count, const char *noun)
{
    g_string_append_printf(out, "%s%" G_GUINT64_FORMAT " %s%s", before, count, noun, count == 1 ? "" : "s");
}

static void append_verdicts(GString *out, const uint64_t *by_status)
{
    g_string_append_printf(
        out, ": %" PRIu64 " good, %" PRIu64 " bad, %" PRIu64 " unverified, %" PRIu64 " not protected",
        by_status[MC_GOOD], by_status[MC_BAD], by_status[MC_UNVERIFIED], by_status[MC_CLEAR]);
}

void append_counts(GString *out, const summary *totals)
{
    const counts *counted = &totals->counted;
    append_count(out, "", counted->messages, "MC message");
    append_count(out, " in ", totals->captures.count, "capture");
    append_verdicts(out, counted->verdicts);
    append_count(out, "; ", totals->faults[MC_ERROR], "error");
    append_count(out, ", ", totals->faults[MC_WARNING], "warning");
    append_count(out, ", ", totals->faults[MC_NOTE], "note");
    if (!totals->streams.count)
        return;
    append_count(out, "; ", totals->streams.count, "media stream");
    append_verdicts(out, counted->streams);
    if (counted->streams[MC_UNVERIFIED] && summary_status(totals) == EXIT_PASS)
        g_string_append(out, " (media was left unverified)");
}

static bool is_empty(const mc_rule_set *rules)
{
    return memcmp(rules, &(mc_rule_set){0}, sizeof *rules) == 0;
}

static void append_broken_rules(GString *out, const mc_rule_set *broken)
{
    unsigned count = 0;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        if (mc_rule_set_has(broken, rule) && mc_rules[rule].is_requirement && count++ < MAX_NAMED_RULES)
            g_string_append_printf(out, "%s%s", count > 1 ? ", " : " (", mc_rules[rule].name);
    }
    if (count > MAX_NAMED_RULES)
        g_string_append_printf(out, " and %u more", count - MAX_NAMED_RULES);
    g_string_append(out, count ? ")" : "");
}

/* Those whose worst fault has that severity. */
static void add_devices(GPtrArray *sentences, const GPtrArray *sorted, mc_severity severity, standing bearing,
                        const char *heading)
{
    GString *text = g_string_new(heading);
    unsigned count = 0;
    MC_EACH_POINTER (const endpoint_summary, endpoint, sorted) {
        const mc_rule_set *broken = endpoint->broken[bearing];
        const bool has_worse = severity != MC_ERROR && !is_empty(&broken[MC_ERROR]);
        if (is_empty(&broken[severity]) || has_worse || count++ >= MAX_NAMED_DEVICES)
            continue;
        g_string_append_printf(text, "%s%s", count > 1 ? ", " : "", endpoint->label);
        append_broken_rules(text, &broken[severity]);
    }
    if (count > MAX_NAMED_DEVICES)
        append_count(text, " and ", count - MAX_NAMED_DEVICES, "more device");
    if (count)
        g_ptr_array_add(sentences, g_strconcat(text->str, ".", NULL));
    g_string_free(text, TRUE);
}

GPtrArray *describe_blame(const summary *totals)
{
    GPtrArray *sentences = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) sorted = matrix_worst_first(&totals->matrix);
    bool doubts_keys = false;
    MC_EACH (const key_summary, known, totals->keys)
        doubts_keys = doubts_keys || known->key.is_suspect;
    if (totals->tests.count)
        g_ptr_array_add(sentences, g_strdup(describe_test_counts(totals)));
    MC_EACH (const device_summary, one, totals->devices)
        g_ptr_array_add(sentences, g_strdup(describe_device(totals->arena, one)));
    add_devices(sentences, sorted, MC_ERROR, STANDING_DECIDES,
                doubts_keys ? "At fault, if your keys are right: " : "At fault: ");
    g_autoptr(GString) bad = g_string_new(NULL);
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++)
        if (totals->bad[reason].counts_by_standing[STANDING_DECIDES])
            g_string_append_printf(bad, "%s%s (%" PRIu64 ")", bad->len ? ", " : "", mc_reasons[reason].name,
                                   totals->bad[reason].counts_by_standing[STANDING_DECIDES]);
    if (bad->len)
        g_ptr_array_add(sentences, g_strdup_printf("Bad, which always fails: %s.", bad->str));
    add_devices(sentences, sorted, MC_WARNING, STANDING_DECIDES, "Warnings only: ");
    for (standing apart = STANDING_UNCERTAIN; apart < STANDING_COUNT; apart++)
        add_devices(sentences, sorted, MC_ERROR, apart,
                    mc_join(totals->arena, standing_headings[apart], ": ", NULL));
    return sentences;
}

static const char *required_text(const mc_requirements *required)
{
    if (required->confidentiality)
        return required->integrity ? "confidentiality and integrity" : "confidentiality";
    if (required->integrity)
        return "integrity";
    return required->media ? "media" : "nothing";
}

static const char *spared_text(const mc_requirements *required)
{
    const bool confidentiality = required->confidentiality && required->spares_servers_confidentiality;
    const bool integrity = required->integrity && required->spares_servers_integrity;
    if (!confidentiality && !integrity)
        return "";
    if (confidentiality == required->confidentiality && integrity == required->integrity)
        return ", but not between servers";
    return integrity ? ", but only confidentiality between servers" : ", but only integrity between servers";
}

static void append_spared_services(GString *out, const char *protection, mc_services spared)
{
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++) {
        if (!(spared >> service & 1))
            continue;
        if (spared & ((1 << service) - 1))
            g_string_append(out, " or ");
        else
            g_string_append_printf(out, "\nNo %s is required of ", protection);
        g_string_append(out, mc_service_names[service]);
    }
    g_string_append(out, spared ? "." : "");
}

/* Names and IDs are others' text, and the basis goes into every report as it is. */
static void append_name(GString *out, const char *name)
{
    g_string_append_uri_escaped(out, name, "/:@+ ", FALSE);
}

static void append_demand(GString *out, const record_demand *demand, bool names_file)
{
    const mc_protections on = demand->protections;
    const char *control = demand->service == MC_SERVICE_MCPTT ? "floor control" : "transmission control";
    const mc_requirements signalling = {.confidentiality = on & MC_PROTECT_CONFIDENTIALITY,
                                        .integrity = on & MC_PROTECT_INTEGRITY};
    if (on & MC_PROTECT_CONTROL)
        g_string_append_printf(out, "%s%s", on & MC_PROTECT_MEDIA ? "media and " : "", control);
    else if (on == MC_PROTECT_SERVERS_CONTROL)
        g_string_append_printf(out, "%s between servers", control);
    else
        g_string_append(out, on & MC_PROTECT_MEDIA ? "media" : required_text(&signalling));
    g_string_append_printf(out, " for %s%s", mc_service_names[demand->service], demand->group ? " in " : "");
    append_name(out, demand->group ? demand->group : "");
    g_string_append_printf(out, ", by the %s in %s %u%s",
                           demand->group ? "group document" : "service configuration",
                           place_unit(demand->where), demand->where.number, names_file ? " of " : "");
    append_name(out, names_file ? demand->file : "");
}

static void append_required(GString *out, const summary *totals)
{
    enum {
        MAX_LISTED = 4
    };
    const mc_requirements *required = &totals->terms.required;
    const bool has_signalling = required->confidentiality || required->integrity;
    const size_t start = out->len;
    if (has_signalling || required->media || !totals->terms.demands.count)
        g_string_append_printf(out, "%s%s%s", required_text(required), spared_text(required),
                               required->media && has_signalling ? "; media" : "");
    unsigned listed = 0;
    MC_EACH (const record_demand, demand, totals->terms.demands)
        if (listed++ < MAX_LISTED)
            append_demand(g_string_append(out, out->len > start ? "; " : ""), demand,
                          totals->captures.count > 1);
    if (listed > MAX_LISTED)
        g_string_append_printf(out, "; and %u more, which JSON Lines lists", listed - MAX_LISTED);
}

static void append_ignored(GString *out, const summary *totals)
{
    const size_t start = out->len;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (totals->terms.ignored[rule])
            g_string_append(g_string_append(out, out->len > start ? ", " : ""), mc_rules[rule].name);
    if (out->len == start)
        g_string_append(out, "none");
}

/* Whether the rule is ignored or not. */
static uint64_t unread_count(const summary *totals)
{
    uint64_t count = 0;
    MC_EACH (const capture_summary, capture, totals->captures)
        for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++)
            count += capture->outcome.unread[kind].frames;
    return count;
}

static void append_requirements(GString *out, const summary *totals, const char *hint)
{
    unsigned met = 0;
    unsigned failed = 0;
    unsigned idle = 0;
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const tally *all = &totals->matrix.rules[rule];
        failed += all->failed != 0;
        met += all->passed && !all->failed;
        idle += is_unexercised(totals, rule);
    }
    g_string_append_printf(out, "Requirements: %u met, %u failed, %u not exercised.%s\n", met, failed, idle,
                           hint);
}

static void append_media(GString *out, const summary *totals)
{
    const counts *counted = &totals->counted;
    if (!totals->streams.count) {
        g_string_append(out, totals->terms.required.media ? "Media: none was found.\n" : "");
        return;
    }
    append_count(out, "Media: ", of_any_status(counted->packets), "packet");
    append_verdicts(out, counted->packets);
    g_string_append(out, ".\n");
    if (!totals->terms.required.media && (counted->streams[MC_UNVERIFIED] || counted->streams[MC_CLEAR]))
        g_string_append(
            out, totals->terms.demands.count ? "Unverified media prevents a pass only with --require media.\n"
                 : counted->messages ? "Media that is unverified or not protected prevents a pass only with "
                                       "--require media.\n"
                                     : "With no MC message, a pass needs all media to be good.\n");
}

void append_basis_with(GString *out, const summary *totals, const char *hint)
{
    const mc_requirements *required = &totals->terms.required;
    append_required(g_string_append(out, "Protection required: "), totals);
    g_string_append(out, ". Rules ignored: ");
    append_ignored(out, totals);
    g_string_append_c(out, '.');
    append_spared_services(out, "confidentiality", required->spares_confidentiality);
    append_spared_services(out, "integrity", required->spares_integrity);
    g_string_append_printf(out, "\nUnprotected: %" G_GUINT64_FORMAT " of ",
                           totals->counted.verdicts[MC_CLEAR]);
    append_count(out, "", totals->counted.messages, "MC message");
    append_count(out, ". Unread: ", unread_count(totals), "frame");
    g_string_append(out, totals->terms.is_partial ? " that the reports tell of.\n" : ".\n");
    append_media(out, totals);
    append_requirements(out, totals, hint);
    MC_EACH (const limit_summary, judged, totals->limits)
        append_line(out, "%s", describe_limit(totals->arena, judged));
    MC_EACH (const waiver_summary, waiver, totals->waivers)
        append_line(out, "%s", describe_waiver(totals->arena, waiver));
    if (totals->terms.is_redacted)
        g_string_append(out, "Redacted: identities are pseudonyms, and content and details are withheld.\n");
    if (totals->terms.are_mixed)
        g_string_append(out, "The reports were made on different terms: this is what all of them required, "
                             "and what any ignored.\n");
    if (totals->terms.is_partial)
        g_string_append(out, PARTIAL_REPORTS "\n");
}

void append_basis(GString *out, const summary *totals)
{
    append_basis_with(out, totals, "");
}

#include "report/summary.h"

summary *summary_new(const options *given)
{
    mc_arena *arena = mc_arena_new();
    summary *totals = MC_NEW(arena, summary);
    totals->arena = arena;
    totals->given = given;
    totals->keys_by_id = g_hash_table_new(g_str_hash, g_str_equal);
    return totals;
}

void summary_free(summary *totals)
{
    MC_EACH (capture_summary, capture, totals->captures)
        g_free(capture->outcome.trouble);
    g_hash_table_unref(totals->keys_by_id);
    mc_arena_free(totals->arena);
}

static const char *keep(summary *totals, const char *text)
{
    return text ? mc_copy_text(totals->arena, mc_str(text)) : NULL;
}

void summary_begin_recording(summary *totals, const GPtrArray *files)
{
    totals->recording = mc_alloc(totals->arena, files->len * sizeof *totals->recording);
    for (guint i = 0; i < files->len; i++) {
        const input_file *file = files->pdata[i];
        capture_summary *capture = &totals->recording[i];
        *capture = (capture_summary){.path = file->path,
                                     .name = keep(totals, file->path),
                                     .recording = files->len > 1 ? totals->recording : NULL};
        MC_APPEND(totals->captures, capture);
    }
}

capture_summary *summary_file(const summary *totals, uint32_t index)
{
    return &totals->recording[index];
}

static void add_to_group(summary *totals, group *alike, place where, const char *text)
{
    if (alike->count++ >= MAX_EXAMPLES)
        return;
    example *added = MC_NEW(totals->arena, example);
    *added = (example){NULL, summary_file(totals, where.file), where, keep(totals, text)};
    MC_APPEND(alike->examples, added);
}

static void add_note(summary *totals, capture_summary *capture, const char *note)
{
    capture->note = capture->note ? mc_join(totals->arena, capture->note, "; ", note, NULL) : note;
}

/* Each kind in each file is one finding. */
static void count_unread(summary *totals, uint32_t index)
{
    const mc_severity severity = mc_rules[MC_RULE_UNREAD_SIGNALLING].severity;
    capture_summary *capture = summary_file(totals, index);
    const file_outcome *outcome = &capture->outcome;
    for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(outcome, kind);
        if (text && totals->given->ignored[MC_RULE_UNREAD_SIGNALLING]) {
            add_note(totals, capture,
                     mc_format(totals->arena, "%u unread (%s) and ignored", outcome->unread[kind].frames,
                               mcsec_unread_kinds[kind].name));
        } else if (text) {
            capture->has_unread = true;
            capture->counted.findings[severity]++;
            totals->counted.findings[severity]++;
            add_to_group(totals, &totals->findings[severity][MC_RULE_UNREAD_SIGNALLING],
                         (place){index, outcome->unread[kind].first_frame, outcome->is_text}, text);
        }
    }
}

void summary_end_recording(summary *totals, const file_outcome *outcomes)
{
    bool has_messages = false;
    for (const capture_summary *capture = totals->recording; capture; capture = capture->next)
        has_messages = has_messages || capture->counted.messages;
    uint32_t index = 0;
    for (capture_summary *capture = totals->recording; capture; capture = capture->next, index++) {
        capture->outcome = outcomes[index];
        capture->lacks_messages = !has_messages;
        if (capture->recording && index)
            add_note(totals, capture,
                     mc_join(totals->arena, "judged as one with ", capture->recording->name, NULL));
        if (capture->outcome.has_other_line_ends)
            add_note(totals, capture, "the log may have changed the line ends");
        count_unread(totals, index);
    }
}

static void count_key(summary *totals, const record *message, const record_key *used)
{
    key_summary *known = g_hash_table_lookup(totals->keys_by_id, used->id);
    if (!known) {
        known = MC_NEW(totals->arena, key_summary);
        known->key.id = keep(totals, used->id);
        known->capture = summary_file(totals, message->where.file);
        known->first = message->where;
        MC_APPEND(totals->keys, known);
        g_hash_table_insert(totals->keys_by_id, (void *)known->key.id, known);
    }
    record_key *key = &known->key;
    if (!key->type || (!key->good && (used->good || (used->origin && !key->origin)))) {
        key->type = keep(totals, used->type);
        key->derivation = keep(totals, used->derivation);
        key->user = keep(totals, used->user);
        key->origin = keep(totals, used->origin);
    }
    key->good += used->good;
    key->failed += used->failed;
    MC_EACH (const record_check, check, message->checks)
        known->lacks_user |= check->reason == MC_REASON_NO_USER && g_strcmp0(check->key_id, used->id) == 0;
}

static void count_voucher(summary *totals, const record *message, const record_voucher *used)
{
    const capture_summary *capture = summary_file(totals, message->where.file);
    voucher_summary *known = totals->vouchers.first;
    /* A frame number means something else in each capture. */
    while (known && (strcmp(known->voucher.kms_uri, used->kms_uri) != 0 ||
                     strcmp(known->voucher.origin, used->origin) != 0 ||
                     (!used->is_from_file && known->capture != capture)))
        known = known->next;
    if (!known) {
        known = MC_NEW(totals->arena, voucher_summary);
        known->voucher = (record_voucher){NULL, keep(totals, used->kms_uri), keep(totals, used->origin),
                                          used->is_from_file, 0};
        known->capture = capture;
        MC_APPEND(totals->vouchers, known);
    }
    known->voucher.signatures += used->signatures;
}

static void count_message(counts *counted, const record *message)
{
    counted->messages += message->is_mc;
    counted->verdicts[message->verdict] += message->is_mc;
    MC_EACH (const record_finding, finding, message->findings)
        counted->findings[finding->severity]++;
}

void summary_count(summary *totals, const record *message)
{
    count_message(&totals->counted, message);
    count_message(&summary_file(totals, message->where.file)->counted, message);
    MC_EACH (const record_finding, finding, message->findings)
        add_to_group(totals, &totals->findings[finding->severity][finding->rule], message->where,
                     finding->text);
    MC_EACH (const record_key, key, message->keys)
        count_key(totals, message, key);
    MC_EACH (const record_voucher, voucher, message->vouchers)
        count_voucher(totals, message, voucher);
    if (message->verdict == MC_UNVERIFIED)
        add_to_group(totals, &totals->unverified[message->reason], message->where,
                     record_explanation(message));
}

const char *capture_remark(const capture_summary *capture)
{
    if (capture->outcome.trouble)
        return capture->outcome.trouble;
    return capture->lacks_messages ? "no MC message was found" : NULL;
}

exit_status capture_status(const capture_summary *capture)
{
    if (capture->outcome.state == FILE_FAILED)
        return EXIT_TROUBLE;
    if (capture->counted.verdicts[MC_BAD] || capture->counted.findings[MC_ERROR])
        return EXIT_FAIL;
    return capture->counted.verdicts[MC_UNVERIFIED] || capture->has_unread || capture_remark(capture)
               ? EXIT_INCONCLUSIVE
               : EXIT_PASS;
}

exit_status summary_status(const summary *totals)
{
    static const int rank[] = {[EXIT_PASS] = 0, [EXIT_INCONCLUSIVE] = 1, [EXIT_FAIL] = 2, [EXIT_TROUBLE] = 3};
    exit_status worst = EXIT_PASS;
    MC_EACH (const capture_summary, capture, totals->captures)
        if (rank[capture_status(capture)] > rank[worst])
            worst = capture_status(capture);
    return worst;
}

const char *status_name(exit_status status)
{
    static const char *const names[] = {[EXIT_PASS] = "pass",
                                        [EXIT_FAIL] = "fail",
                                        [EXIT_TROUBLE] = "error",
                                        [EXIT_INCONCLUSIVE] = "inconclusive"};
    return names[status];
}

const char *key_state(const key_summary *key)
{
    if (key->key.good)
        return "works";
    if (!key->key.origin)
        return "missing";
    return key->lacks_user ? "needs a user ID" : "opens nothing";
}

static void append_count(GString *out, const char *before, uint64_t count, const char *noun, bool has_plural)
{
    g_string_append_printf(out, "%s%" G_GUINT64_FORMAT " %s%s", before, count, noun,
                           has_plural && count != 1 ? "s" : "");
}

void append_counts(GString *out, const summary *totals)
{
    const counts *counted = &totals->counted;
    append_count(out, "", counted->messages, "MC message", true);
    append_count(out, " in ", totals->captures.count, "capture", true);
    append_count(out, ": ", counted->verdicts[MC_GOOD], "good", false);
    append_count(out, ", ", counted->verdicts[MC_BAD], "bad", false);
    append_count(out, ", ", counted->verdicts[MC_UNVERIFIED], "unverified", false);
    append_count(out, ", ", counted->verdicts[MC_CLEAR], "not protected", false);
    append_count(out, "; ", counted->findings[MC_ERROR], "error", true);
    append_count(out, ", ", counted->findings[MC_WARNING], "warning", true);
    append_count(out, ", ", counted->findings[MC_NOTE], "note", true);
}

#include "report/summary.h"

summary *summary_new(void)
{
    mc_arena *arena = mc_arena_new();
    summary *totals = MC_NEW(arena, summary);
    totals->arena = arena;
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

void summary_begin_capture(summary *totals, const char *path)
{
    capture_summary *capture = MC_NEW(totals->arena, capture_summary);
    capture->path = path;
    capture->name = keep(totals, path);
    MC_APPEND(totals->captures, capture);
}

void summary_end_capture(summary *totals, capture_outcome outcome)
{
    totals->captures.last->outcome = outcome;
}

static void add_to_group(summary *totals, group *alike, uint32_t frame, const char *text)
{
    if (alike->count++ >= MAX_EXAMPLES)
        return;
    example *added = MC_NEW(totals->arena, example);
    *added = (example){NULL, totals->captures.last, frame, keep(totals, text)};
    MC_APPEND(alike->examples, added);
}

static void count_key(summary *totals, const record *message, const record_key *used)
{
    key_summary *known = g_hash_table_lookup(totals->keys_by_id, used->id);
    if (!known) {
        known = MC_NEW(totals->arena, key_summary);
        known->key.id = keep(totals, used->id);
        known->capture = totals->captures.last;
        known->first_frame = message->frame;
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
    count_message(&totals->captures.last->counted, message);
    MC_EACH (const record_finding, finding, message->findings)
        add_to_group(totals, &totals->findings[finding->severity][finding->rule], message->frame,
                     finding->text);
    MC_EACH (const record_key, key, message->keys)
        count_key(totals, message, key);
    if (message->verdict == MC_UNVERIFIED)
        add_to_group(totals, &totals->unverified[message->reason], message->frame,
                     record_explanation(message));
}

const char *capture_remark(const capture_summary *capture)
{
    if (capture->outcome.trouble)
        return capture->outcome.trouble;
    return capture->counted.messages ? NULL : "no MC message was found";
}

exit_status capture_status(const capture_summary *capture)
{
    if (capture->outcome.state == CAPTURE_FAILED)
        return EXIT_TROUBLE;
    if (capture->counted.verdicts[MC_BAD] || capture->counted.findings[MC_ERROR])
        return EXIT_FAIL;
    return capture->counted.verdicts[MC_UNVERIFIED] || capture_remark(capture) ? EXIT_INCONCLUSIVE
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

#include "record/summary.h"

#include "result/build.h"

enum {
    MAX_CAUSES = 10000 /* beyond these, an endpoint has one more for each rule */
};

static const char *keep(summary *totals, const char *text)
{
    return text ? mc_copy_text(totals->arena, mc_str(text)) : NULL;
}

/* SOURCE_DATE_EPOCH is the usual way to ask for output that can be reproduced. */
static char *date_of_run(void)
{
    uint64_t fixed = 0;
    g_autoptr(GDateTime) date = NULL;
    if (mc_parse_number(mc_str(g_getenv("SOURCE_DATE_EPOCH")), &fixed) && fixed <= UINT32_MAX)
        date = g_date_time_new_from_unix_utc((gint64)fixed);
    else
        date = g_date_time_new_now_utc();
    return g_date_time_format(date, "%Y-%m-%dT%H:%M:%SZ");
}

summary *summary_new(const options *given)
{
    mc_arena *arena = mc_arena_new();
    summary *totals = MC_NEW(arena, summary);
    totals->arena = arena;
    totals->given = given;
    g_autofree char *date = date_of_run();
    totals->terms = (run_terms){.title = keep(totals, given->title), .date = keep(totals, date)};
    totals->terms.is_redacted = given->redacts;
    memcpy(totals->terms.ignored, given->ignored, sizeof given->ignored);
    matrix_init(&totals->matrix, arena);
    totals->causes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    totals->culprits = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    totals->refusals_by_cause = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    totals->keys_by_id = g_hash_table_new(g_str_hash, g_str_equal);
    acceptance_begin(totals);
    return totals;
}

void summary_free(summary *totals)
{
    MC_EACH (capture_summary, capture, totals->captures)
        g_free(capture->outcome.trouble);
    g_hash_table_unref(totals->keys_by_id);
    g_hash_table_unref(totals->causes);
    g_hash_table_unref(totals->culprits);
    g_hash_table_unref(totals->refusals_by_cause);
    g_hash_table_unref(totals->matrix.by_label);
    mc_arena_free(totals->arena);
}

void summary_begin_recording(summary *totals, const GPtrArray *files)
{
    totals->recording = mc_alloc(totals->arena, files->len * sizeof *totals->recording);
    for (guint i = 0; i < files->len; i++) {
        const input_file *file = files->pdata[i];
        capture_summary *capture = &totals->recording[i];
        *capture = (capture_summary){.name = keep(totals, file->path),
                                     .recording = files->len > 1 ? totals->recording : NULL,
                                     .requires_media = totals->terms.required.media,
                                     .ignores_unread = totals->given->ignored[MC_RULE_UNREAD_SIGNALLING]};
        MC_APPEND(totals->captures, capture);
        for (const GSList *id = file->tests; id; id = id->next)
            summary_join_test(totals, capture, id->data);
    }
}

capture_summary *summary_file(const summary *totals, uint32_t index)
{
    return &totals->recording[index];
}

static void join_culprit(summary *totals, group *alike, cause_group *same)
{
    char *key = g_strdup_printf("%p %p", (void *)alike, (const void *)same->endpoint);
    culprit_summary *known = g_hash_table_lookup(totals->culprits, key);
    if (known)
        known->last_cause->sibling = same;
    else
        known = MC_ADD(totals->arena, alike->culprits, culprit_summary, .endpoint = same->endpoint,
                       .first_cause = same);
    known->last_cause = same;
    same->culprit = known;
    g_hash_table_insert(totals->culprits, key, known);
}

static cause_group *find_cause(summary *totals, group *alike, const endpoint_summary *endpoint,
                               const char *cause, standing bearing)
{
    g_autoptr(GString) key = g_string_new(NULL);
    g_string_printf(key, "%p %p %d ", (void *)alike, (const void *)endpoint, bearing);
    const size_t start = key->len;
    /* A report of an earlier release has none, so its findings go by rule and endpoint alone. */
    g_string_append(key, cause ? cause : "not recorded");
    cause_group *same = g_hash_table_lookup(totals->causes, key->str);
    if (!same && g_hash_table_size(totals->causes) >= MAX_CAUSES) {
        g_string_append(g_string_truncate(key, start), "other causes");
        same = g_hash_table_lookup(totals->causes, key->str);
    }
    if (!same) {
        same = MC_ADD(totals->arena, alike->causes, cause_group, .cause = keep(totals, key->str + start),
                      .endpoint = endpoint, .standing = bearing);
        g_hash_table_insert(totals->causes, g_strdup(key->str), same);
        join_culprit(totals, alike, same);
    }
    return same;
}

static cause_group *add_to_group(summary *totals, group *alike, const capture_summary *files, place where,
                                 mc_wording said, const char *label, const stream_summary *stream,
                                 standing bearing)
{
    const endpoint_summary *endpoint = label ? matrix_endpoint(&totals->matrix, label) : NULL;
    cause_group *same = find_cause(totals, alike, endpoint, said.cause, bearing);
    alike->counts_by_standing[bearing]++;
    alike->count++;
    if (same->count++ < MAX_EXAMPLES) {
        MC_ADD(totals->arena, same->examples, example, NULL, &files[where.file], where,
               keep(totals, said.text), endpoint, stream);
    }
    return same;
}

static void add_fault(group *alike, cause_group *same)
{
    alike->faults++;
    alike->faults_by_standing[same->standing]++;
    same->culprit->faults++;
    same->faults++;
}

static void add_note(summary *totals, capture_summary *capture, const char *note)
{
    capture->note = capture->note ? mc_join(totals->arena, capture->note, "; ", note, NULL) : note;
}

/* Each kind of unread frame gives one finding for each file. */
static void count_unread(summary *totals, uint32_t index)
{
    const mc_severity severity = mc_rules[MC_RULE_UNREAD_SIGNALLING].severity;
    capture_summary *capture = summary_file(totals, index);
    const file_outcome *outcome = &capture->outcome;
    for (mcsec_unread_kind kind = 0; kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
        g_autofree char *text = outcome_describe_unread(outcome, kind);
        if (text && capture->ignores_unread) {
            add_note(totals, capture,
                     mc_format(totals->arena, "%u unread (%s) and ignored", outcome->unread[kind].frames,
                               mcsec_unread_kinds[kind].name));
        } else if (text) {
            capture->has_unread = true;
            if (!totals->terms.is_merged)
                capture->waives_unread =
                    standing_of_fault(totals, MC_RULE_UNREAD_SIGNALLING, NULL, NULL, true) == STANDING_WAIVED;
            capture->counted.findings[severity]++;
            totals->counted.findings[severity]++;
            totals->faults[severity]++;
            group *alike = &totals->findings[severity][MC_RULE_UNREAD_SIGNALLING];
            add_fault(alike, add_to_group(totals, alike, totals->recording,
                                          (place){index, outcome->unread[kind].first_frame, outcome->is_text},
                                          (mc_wording){text, mcsec_unread_kinds[kind].text}, NULL, NULL,
                                          capture->waives_unread ? STANDING_WAIVED : STANDING_DECIDES));
        }
    }
}

/* Media by itself is ground for a pass only if all of it is good. */
static bool lacks_messages(const capture_summary *recording)
{
    uint64_t streams = 0;
    uint64_t good = 0;
    for (const capture_summary *capture = recording; capture; capture = capture->next) {
        if (capture->counted.messages)
            return false;
        streams += of_any_status(capture->counted.streams);
        good += capture->counted.streams[MC_GOOD];
    }
    return !streams || good < streams;
}

void summary_end_recording(summary *totals, const file_outcome *outcomes)
{
    const bool is_empty = lacks_messages(totals->recording);
    uint32_t index = 0;
    for (capture_summary *capture = totals->recording; capture; capture = capture->next, index++) {
        capture->outcome = outcomes[index];
        capture->lacks_messages = is_empty;
        if (!totals->terms.is_merged)
            capture->lacks_device = totals->devices.count && !totals->recording->has_device;
        if (capture->recording && index)
            add_note(totals, capture,
                     mc_join(totals->arena, "judged as one with ", capture->recording->name, NULL));
        if (capture->outcome.is_stopped)
            add_note(totals, capture,
                     mc_format(totals->arena, "stopped by the user after %s %u",
                               capture->outcome.is_text ? "line" : "frame", capture->outcome.frames));
        if (capture->outcome.has_other_line_ends)
            add_note(totals, capture, "the log may have changed the line ends");
        count_unread(totals, index);
    }
}

/* What is said of a key that does not work holds only until it has worked anywhere. */
static void count_key_trouble(summary *totals, key_summary *known, const record *message,
                              const record_key *used)
{
    record_key *key = &known->key;
    if (key->good || key->origin)
        key->carried = NULL;
    else if (used->carried && !key->carried) {
        key->carried = keep(totals, used->carried);
        known->carrier = summary_file(totals, message->where.file);
    }
    if (key->good)
        key->is_suspect = false;
    else if (used->is_suspect && !key->is_suspect) {
        key->is_suspect = true;
        key->users_left_out = used->users_left_out;
        MC_EACH (const record_name, user, used->users_tried)
            MC_ADD(totals->arena, key->users_tried, record_name, .id = keep(totals, user->id));
    }
}

static void count_key(summary *totals, const record *message, const record_key *used)
{
    key_summary *known = g_hash_table_lookup(totals->keys_by_id, used->id);
    if (!known) {
        known = MC_NEW(totals->arena, key_summary);
        known->key.id = keep(totals, used->id);
        known->first = used->connect.number ? used->connect : message->where;
        known->capture = summary_file(totals, known->first.file);
        MC_APPEND(totals->keys, known);
        g_hash_table_insert(totals->keys_by_id, (void *)known->key.id, known);
    }
    record_key *key = &known->key;
    /* A stream does not tell how the key works for XML. */
    if (!key->type || (used->derivation && !key->derivation) ||
        (!key->good && (used->good || (used->origin && !key->origin)))) {
        key->type = keep(totals, used->type);
        key->derivation = keep(totals, used->derivation);
        key->user = keep(totals, used->user);
        key->origin = keep(totals, used->origin);
    }
    key->good += used->good;
    key->uses += used->uses;
    key->lacks_rand |= used->lacks_rand;
    const bool is_for_media = message->kind == RECORD_STREAM && !used->connect.number;
    known->streams += is_for_media;
    known->opens_signalling |= used->good && !is_for_media;
    count_key_trouble(totals, known, message, used);
    MC_EACH (const record_check, check, message->checks)
        known->lacks_user |= check->reason == MC_REASON_NO_USER && g_strcmp0(check->key_id, used->id) == 0;
}

static void count_voucher(summary *totals, const record *message, const record_voucher *used)
{
    const capture_summary *capture = summary_file(totals, message->where.file);
    voucher_summary *known = totals->vouchers.first;
    /* A frame number means something else in each capture. */
    while (known && (g_strcmp0(known->voucher.kms_uri, used->kms_uri) != 0 ||
                     g_strcmp0(known->voucher.origin, used->origin) != 0 ||
                     (!used->is_from_file && known->capture != capture)))
        known = known->next;
    if (!known)
        known = MC_ADD(totals->arena, totals->vouchers, voucher_summary, .capture = capture,
                       .voucher = {NULL, keep(totals, used->kms_uri), keep(totals, used->origin),
                                   used->is_from_file, 0});
    known->voucher.signatures += used->signatures;
}

static bool is_first_of_cause(const record *message, const record_finding *finding)
{
    for (const record_finding *other = message->findings.first; other != finding; other = other->next)
        if (!other->is_repeat && other->rule == finding->rule && other->severity == finding->severity &&
            strcmp(other->endpoint, finding->endpoint) == 0 && g_strcmp0(other->cause, finding->cause) == 0)
            return false;
    return !finding->is_repeat;
}

static void note_broken(summary *totals, const char *label, mc_rule rule, mc_severity severity,
                        standing bearing)
{
    mc_rule_set_put(&matrix_endpoint(&totals->matrix, label)->broken[bearing][severity], rule, true);
}

static void count_finding(summary *totals, const record *message, const record_finding *finding,
                          const stream_summary *stream)
{
    const place where = finding_place(message, finding);
    group *alike = &totals->findings[finding->severity][finding->rule];
    cause_group *same =
        add_to_group(totals, alike, totals->recording, where, (mc_wording){finding->text, finding->cause},
                     finding->endpoint, stream, finding->standing);
    if (finding->severity == MC_ERROR)
        summary_weigh(totals, summary_file(totals, where.file),
                      (ground){NULL, EXIT_FAIL, finding->standing, mc_rules[finding->rule].name,
                               finding->endpoint, where, finding->text, .count = is_fault(message, finding)});
    summary_file(totals, where.file)->counted.findings[finding->severity]++;
    same->repeats += finding->is_repeat;
    if (is_fault(message, finding)) {
        totals->faults[finding->severity]++;
        note_broken(totals, finding->endpoint, finding->rule, finding->severity, finding->standing);
        add_fault(alike, same);
    } else {
        same->faults += is_first_of_cause(message, finding);
    }
}

static bool has_error_for_verdict(const record *message)
{
    MC_EACH (const record_finding, finding, message->findings)
        if (explains_bad_verdict(finding->rule))
            return true;
    return false;
}

static void weigh_verdict(summary *totals, const record *message)
{
    capture_summary *capture = summary_file(totals, message->where.file);
    const bool is_bad = message->verdict == MC_BAD;
    const bool is_unproven = message->kind == RECORD_STREAM
                                 ? capture->requires_media && message->verdict != MC_GOOD
                                 : message->verdict == MC_UNVERIFIED;
    if (!record_has_verdict(message) || (!is_bad && !is_unproven))
        return;
    const bool is_told = is_bad && has_error_for_verdict(message) && message->standing != STANDING_UNCERTAIN;
    summary_weigh(totals, capture,
                  (ground){NULL, is_bad ? EXIT_FAIL : EXIT_INCONCLUSIVE, message->standing,
                           is_told ? NULL : verdict_word(message->verdict),
                           is_bad ? message->sender : message->author, message->where,
                           record_explanation(message), 1, true});
}

static void count_verdict(summary *totals, const record *message, const stream_summary *stream)
{
    const bool is_bad = message->verdict == MC_BAD;
    if (is_bad ? has_error_for_verdict(message) : message->verdict != MC_UNVERIFIED)
        return;
    group *alike = &(is_bad ? totals->bad : totals->unverified)[message->reason];
    /* A relay may have spoilt its copy, so the author is not named for what is bad. */
    add_fault(alike, add_to_group(totals, alike, totals->recording,
                                  stream ? message->media.reason_at : message->where,
                                  (mc_wording){record_explanation(message),
                                               is_bad ? mc_reasons[message->reason].text : message->cause},
                                  is_bad ? message->sender : message->author, stream, message->standing));
}

void summary_count_too_slow(summary *totals, const call_summary *call, const record_sample *sample)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    const mc_wording said = {
        describe_too_slow(arena, sample),
        mc_join(arena, mc_figures[sample->figure].text, " is over the limit ", sample->broken, NULL)};
    call->call->verdict = MC_BAD;
    call->call->fault = call->call->fault ? call->call->fault : mc_rules[MC_RULE_TOO_SLOW].name;
    totals->counted.findings[MC_ERROR]++;
    call->files[sample->where.file].counted.findings[MC_ERROR]++;
    matrix_add_error(&totals->matrix, sample->awaited, MC_RULE_TOO_SLOW);
    totals->faults[MC_ERROR]++;
    group *alike = &totals->findings[MC_ERROR][MC_RULE_TOO_SLOW];
    add_fault(alike, add_to_group(totals, alike, call->files, sample->where, said, sample->awaited, NULL,
                                  sample->standing));
    note_broken(totals, sample->awaited, MC_RULE_TOO_SLOW, MC_ERROR, sample->standing);
    summary_note_exercise(totals, &call->files[sample->where.file], MC_RULE_TOO_SLOW, sample->awaited);
    summary_weigh(totals, &call->files[sample->where.file],
                  (ground){NULL, EXIT_FAIL, sample->standing, mc_rules[MC_RULE_TOO_SLOW].name,
                           sample->awaited, sample->where, said.text, .count = 1});
}

void summary_count(summary *totals, const record *message)
{
    if (message->kind == RECORD_CALLS)
        summary_count_calls(totals, message);
    if (message->kind != RECORD_MESSAGE && message->kind != RECORD_STREAM)
        return;
    stream_summary *stream = NULL;
    if (message->kind == RECORD_STREAM)
        stream = MC_ADD(totals->arena, totals->streams, stream_summary, NULL,
                        record_copy(totals->arena, message), totals->recording);
    counts_add_message(&totals->counted, message);
    counts_add_verdict(&summary_file(totals, message->where.file)->counted, message);
    matrix_count(&totals->matrix, message, totals->given->ignored);
    MC_EACH (const record_finding, finding, message->findings)
        count_finding(totals, message, finding, stream);
    MC_EACH (const record_key, key, message->keys)
        count_key(totals, message, key);
    MC_EACH (const record_voucher, voucher, message->vouchers)
        count_voucher(totals, message, voucher);
    count_verdict(totals, message, stream);
    weigh_verdict(totals, message);
    acceptance_count(totals, message);
}

const char *capture_remark(const capture_summary *capture)
{
    if (capture->outcome.trouble)
        return capture->outcome.trouble;
    /* Where media fails, that is the cause to name. */
    if (capture->of_content == EXIT_FAIL)
        return NULL;
    return capture->lacks_messages ? NO_MESSAGE_REMARK : capture->lacks_device ? NO_DEVICE_REMARK : NULL;
}

exit_status capture_status(const capture_summary *capture)
{
    if (capture->outcome.state == FILE_FAILED)
        return EXIT_TROUBLE;
    const bool is_in_doubt = (capture->has_unread && !capture->waives_unread) || capture_remark(capture);
    return worse_status(capture->of_content, is_in_doubt ? EXIT_INCONCLUSIVE : EXIT_PASS);
}

exit_status test_status(const test_summary *test)
{
    const bool is_whole = test->captures.count && !test->absent.count && !test->not_exercised.count;
    exit_status worst = is_whole ? EXIT_PASS : EXIT_INCONCLUSIVE;
    MC_EACH (const test_capture, one, test->captures) {
        const exit_status status = capture_status(one->capture);
        worst = worse_status(worst, status == EXIT_TROUBLE ? EXIT_INCONCLUSIVE : status);
        worst = worse_status(worst, one->capture->of_content);
    }
    return worst;
}

exit_status summary_status(const summary *totals)
{
    exit_status worst = EXIT_PASS;
    MC_EACH (const capture_summary, capture, totals->captures)
        worst = worse_status(worst, capture_status(capture));
    MC_EACH (const test_summary, test, totals->tests)
        worst = worse_status(worst, test_status(test));
    MC_EACH (const device_summary, one, totals->devices)
        worst = worse_status(worst, one->has_sent ? EXIT_PASS : EXIT_INCONCLUSIVE);
    return worst;
}

static int gravity(const record *stream)
{
    bool has_warning = false;
    MC_EACH (const record_finding, finding, stream->findings)
        has_warning = has_warning || finding->severity == MC_WARNING;
    const bool signs[] = {stream->verdict == MC_BAD, record_has_error(stream),
                          stream->verdict == MC_UNVERIFIED, has_warning, stream->verdict == MC_CLEAR};
    int sum = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(signs); i++)
        sum = 2 * sum + signs[i];
    return sum;
}

static int by_gravity(gconstpointer first, gconstpointer second)
{
    return gravity((*(const stream_summary *const *)second)->stream) -
           gravity((*(const stream_summary *const *)first)->stream);
}

GPtrArray *streams_worst_first(const summary *totals)
{
    GPtrArray *sorted = g_ptr_array_sized_new(totals->streams.count);
    MC_EACH (stream_summary, one, totals->streams)
        g_ptr_array_add(sorted, one);
    g_ptr_array_sort(sorted, by_gravity); /* it is stable */
    return sorted;
}

static int by_faults(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const culprit_summary *const *)first)->faults;
    const uint64_t b = (*(const culprit_summary *const *)second)->faults;
    return (a < b) - (a > b);
}

GPtrArray *culprits_worst_first(const group *alike)
{
    GPtrArray *sorted = g_ptr_array_sized_new(alike->culprits.count);
    MC_EACH (culprit_summary, one, alike->culprits)
        g_ptr_array_add(sorted, one);
    g_ptr_array_sort(sorted, by_faults); /* it is stable */
    return sorted;
}

uint64_t summary_findings_of(const summary *totals, mc_rule rule)
{
    uint64_t count = 0;
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        count += totals->findings[severity][rule].count;
    return count;
}

bool is_unexercised(const summary *totals, mc_rule rule)
{
    return mc_rules[rule].is_requirement && !totals->terms.ignored[rule] &&
           !is_exercised(&totals->matrix.rules[rule]);
}

const char *key_state(const key_summary *key)
{
    if (!key->key.good && !key->key.origin)
        return "missing";
    if (key_needs_user(key))
        return "needs a user ID";
    if (key->key.good)
        return "works";
    return key->key.lacks_rand ? "needs a RAND" : "opens nothing";
}

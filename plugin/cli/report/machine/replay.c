#include "report/machine/replay.h"

static const char FIRST_RELEASE_NOTE[] =
    "from a report of an earlier mcsec, which did not look for unread frames or media, or count passes";

typedef struct {
    json_reader *in; /* of the summary */
    report *out;
    stated_summary stated;
    uint32_t first; /* the files of the recording that is being played */
    uint32_t end;
    GHashTable *clear_to_come; /* by file name, for the first release: see settle_content() */
    uint64_t findings_by_rule[MC_RULE_COUNT];
    matrix failures;
    size_t next_stream; /* in the summary */
    size_t next_refusal;
    size_t next_call;
    GArray *waiting; /* of record: the recording's streams, refusals and calls, which follow its messages */
} replay;

typedef void line_taker(replay *r, json_reader *in, record *message);

bool replay_read_line(FILE *file, GString *line)
{
    g_string_truncate(line, 0);
    int c = 0;
    while (line->len <= MAX_LINE && (c = getc_unlocked(file)) != EOF && c != '\n')
        g_string_append_c(line, (char)c);
    return c != EOF || (line->len && !ferror(file));
}

/* The index in the summary of the first file from `start` on that has the name, or their count. */
static uint32_t find_file(const replay *r, const char *name, uint32_t start)
{
    while (start < r->stated.file_count && strcmp(r->stated.files[start].entry.capture.name, name) != 0)
        start++;
    return start;
}

static place place_in(const replay *r, uint32_t index, uint32_t number)
{
    return (place){index - r->first, number, r->stated.files[index].entry.capture.outcome.is_text};
}

/* Gives each place that was read its file. One that names none is in the file `own_index`. */
static void find_places(const replay *r, json_reader *in, uint32_t own_index)
{
    MC_EACH (const named_place, named, in->places) {
        const uint32_t index = named->file ? find_file(r, named->file, r->first) : own_index;
        if (index >= r->end)
            json_fail(in, "\"%s\" is not a file of the same recording", named->member);
        else if (named->where->number)
            *named->where = place_in(r, index, named->where->number);
    }
    memset(&in->places, 0, sizeof in->places);
}

static void play(replay *r, const record *message)
{
    MC_EACH (const record_finding, finding, message->findings)
        r->findings_by_rule[finding->rule]++;
    if (message->kind != RECORD_CALLS)
        matrix_count(&r->failures, message, r->out->given->ignored);
    report_add(r->out, message);
}

static void read_stream(replay *r, const json_t *entry)
{
    record stream;
    import_stream(r->in, entry, &stream);
    find_places(r, r->in, r->first);
    if (r->in->fault)
        return;
    MC_EACH (const record_finding, finding, stream.findings)
        r->stated.files[r->first + finding_place(&stream, finding).file]
            .of_messages.findings[finding->severity]--;
    g_array_append_val(r->waiting, stream);
}

/* The summary lists the streams recording by recording. */
static void read_streams(replay *r)
{
    const json_t *entries = json_find(r->in->line, "streams");
    g_array_set_size(r->waiting, 0);
    for (uint32_t i = r->first; i < r->end; i++)
        for (uint64_t left = of_any_status(r->stated.files[i].entry.capture.counted.streams);
             left && r->next_stream < json_array_size(entries); left--)
            read_stream(r, json_array_get(entries, r->next_stream++));
}

static void read_call(replay *r, const json_t *entry, bool is_refusal)
{
    record made = {.arena = r->in->arena, .kind = RECORD_CALLS};
    if (is_refusal)
        json_read_fields(r->in, entry, refusal_fields, MC_ADD(made.arena, made.refusals, record_refusal, 0));
    else
        json_read_fields(r->in, entry, call_fields, MC_ADD(made.arena, made.calls, record_call, 0));
    find_places(r, r->in, r->first);
    if (r->in->fault)
        return;
    MC_EACH (const record_call, call, made.calls) {
        MC_EACH (const record_sample, sample, call->samples) {
            if (!sample->broken)
                continue;
            r->stated.files[r->first + sample->where.file].of_messages.findings[MC_ERROR]--;
            r->findings_by_rule[MC_RULE_TOO_SLOW]++;
            matrix_add_error(&r->failures, sample->awaited, MC_RULE_TOO_SLOW);
        }
    }
    g_array_append_val(r->waiting, made);
}

/* Likewise. import_summary() has checked that there are as many as the files count. */
static void read_calls(replay *r)
{
    const json_t *refusals = json_find(r->in->line, "refused_requests");
    const json_t *calls = json_find(r->in->line, "calls");
    for (uint32_t i = r->first; i < r->end; i++) {
        const capture_summary *stated = &r->stated.files[i].entry.capture;
        for (uint64_t left = stated->refusals; left && !r->in->fault; left--)
            read_call(r, json_array_get(refusals, r->next_refusal++), true);
        for (uint64_t left = stated->calls; left && !r->in->fault; left--)
            read_call(r, json_array_get(calls, r->next_call++), false);
    }
}

static void begin_recording(replay *r)
{
    const stated_file *files = r->stated.files;
    summary *totals = r->out->totals;
    g_autoptr(GPtrArray) members = g_ptr_array_new();
    r->first = r->end;
    do {
        input_file *input = MC_NEW(totals->arena, input_file);
        input->path = (char *)mc_copy_text(totals->arena, mc_str(files[r->end++].entry.capture.name));
        g_ptr_array_add(members, input);
    } while (r->end < r->stated.file_count && files[r->first].entry.recording &&
             g_strcmp0(files[r->end].entry.recording, files[r->first].entry.recording) == 0);
    summary_begin_recording(totals, members);
    for (uint32_t i = r->first; i < r->end; i++) {
        const capture_summary *stated = &files[i].entry.capture;
        capture_summary *capture = summary_file(totals, i - r->first);
        capture->requires_media = stated->requires_media;
        capture->waives_unread = stated->waives_unread;
        capture->lacks_device = stated->lacks_device;
        MC_EACH (const record_name, test, stated->tests)
            summary_join_test(totals, capture, test->id);
    }
    read_streams(r);
    read_calls(r);
}

static void end_recording(replay *r)
{
    summary *totals = r->out->totals;
    const stated_file *files = r->stated.files + r->first;
    const uint32_t count = r->end - r->first;
    g_autofree file_outcome *outcomes = g_new(file_outcome, count);
    for (uint32_t i = 0; i < count; i++) {
        outcomes[i] = files[i].entry.capture.outcome;
        outcomes[i].trouble = g_strdup(files[i].entry.capture.outcome.trouble);
        summary_file(totals, i)->ignores_unread = files[i].entry.capture.ignores_unread;
    }
    for (guint i = 0; i < r->waiting->len; i++)
        play(r, &g_array_index(r->waiting, record, i));
    summary_end_recording(totals, outcomes);
    for (uint32_t i = 0; i < count; i++) {
        capture_summary *capture = summary_file(totals, i);
        capture->note = r->stated.is_first_release
                            ? FIRST_RELEASE_NOTE
                            : mc_copy_text_or_null(totals->arena, mc_str(files[i].entry.capture.note));
        if (capture->counted.messages != files[i].entry.capture.counted.messages)
            json_fail(r->in,
                      "the summary counts %" G_GUINT64_FORMAT
                      " MC messages in %s, and the lines have %" G_GUINT64_FORMAT,
                      files[i].entry.capture.counted.messages, capture->name, capture->counted.messages);
        if (memcmp(&capture->counted, &files[i].entry.capture.counted, sizeof(counts)) != 0 ||
            capture_status(capture) != files[i].entry.status)
            json_fail(r->in, "the summary and the messages differ in the verdicts, findings or result of %s",
                      capture->name);
    }
    report_end_recording(r->out);
}

/* One run may have been given the same file twice. */
static bool has_room(const counts *counted, const counts *stated, const record *message)
{
    counts after = *counted;
    counts_add_message(&after, message);
    for (mc_severity severity = 0; severity < MC_SEVERITY_COUNT; severity++)
        if (after.findings[severity] > stated->findings[severity])
            return false;
    return after.verdicts[message->verdict] <= stated->verdicts[message->verdict];
}

/* Goes on to the message's recording, and returns the index of its file. */
static uint32_t reach_file(replay *r, json_reader *in, const char *name, const record *message)
{
    uint32_t index = find_file(r, name, r->first);
    if (index == r->stated.file_count)
        json_fail(in, "the next summary does not list %s here: a report is cut short, or lines are mixed",
                  name);
    while (index < r->end && !has_room(&summary_file(r->out->totals, index - r->first)->counted,
                                       &r->stated.files[index].of_messages, message))
        index = find_file(r, name, index + 1);
    if (index == r->stated.file_count)
        json_fail(in, "the summary does not count this message of %s", name);
    while (!in->fault && index >= r->end) {
        end_recording(r);
        begin_recording(r);
    }
    return index;
}

static int64_t *clear_to_come(const replay *r, const char *name)
{
    int64_t *count = g_hash_table_lookup(r->clear_to_come, name);
    if (!count) {
        count = MC_NEW(r->in->arena, int64_t);
        g_hash_table_insert(r->clear_to_come, g_strdup(name), count);
    }
    return count;
}

static void discount_clear(replay *r, json_reader *in, record *message)
{
    *clear_to_come(r, json_text(in, in->line, "file")) -=
        message->verdict == MC_CLEAR && !import_leaves_content_open(in->line, message);
}

/* As many of the open cases had MC content as the summary has unprotected messages to spare. */
static void settle_content(const replay *r, const char *name, record *message)
{
    int64_t *spare = clear_to_come(r, name);
    message->is_mc = *spare > 0;
    *spare -= message->is_mc;
}

static void play_message(replay *r, json_reader *in, record *message)
{
    const char *name = json_text(in, in->line, "file");
    if (import_leaves_content_open(in->line, message))
        settle_content(r, name, message);
    const uint32_t index = reach_file(r, in, name, message);
    if (in->fault)
        return;
    find_places(r, in, index);
    message->where = place_in(r, index, message->where.number);
    if (!in->fault)
        play(r, message);
}

static void each_message(replay *r, const waiting_lines *lines, line_taker *take, uint64_t *number)
{
    g_autoptr(GString) text = g_string_new(NULL);
    if (fseek(lines->spool, 0, SEEK_SET) != 0 || ferror(lines->spool))
        json_fail(r->in, "no room for a temporary file");
    for (uint64_t i = 0; i < lines->count && !r->in->fault && replay_read_line(lines->spool, text); i++) {
        if (!mc_trim(mc_octets(text->str, text->len)).len)
            continue;
        json_reader in = {.arena = mc_arena_new()};
        record message;
        import_line(&in, mc_octets(text->str, text->len), &message);
        if (!in.fault)
            take(r, &in, &message);
        if (in.fault && !r->in->fault) {
            json_fail(r->in, "%s", in.fault);
            *number = lines->first_number + i;
        }
        json_reader_clear(&in);
    }
}

void replay_report(json_reader *in, const waiting_lines *lines, report *out, GArray *skipped,
                   uint64_t *number)
{
    replay r = {.in = in, .out = out};
    import_summary(in, &r.stated);
    import_totals(in, &r.stated, out->totals, skipped);
    if (!r.stated.file_count && lines->count)
        json_fail(in, "the summary names no file");
    if (in->fault || !r.stated.file_count)
        return;
    r.clear_to_come = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    matrix_init(&r.failures, in->arena);
    r.waiting = g_array_new(FALSE, FALSE, sizeof(record));
    if (r.stated.is_first_release) {
        for (const stated_file *file = r.stated.files; file < r.stated.files + r.stated.file_count; file++)
            *clear_to_come(&r, file->entry.capture.name) +=
                (int64_t)MIN(file->entry.capture.counted.verdicts[MC_CLEAR], lines->count);
        each_message(&r, lines, discount_clear, number);
    }
    begin_recording(&r);
    each_message(&r, lines, play_message, number);
    for (end_recording(&r); r.end < r.stated.file_count; end_recording(&r))
        begin_recording(&r);
    import_compare(in, &r.stated, r.findings_by_rule, &r.failures);
    g_hash_table_unref(r.failures.by_label);
    g_array_unref(r.waiting);
    g_hash_table_unref(r.clear_to_come);
}

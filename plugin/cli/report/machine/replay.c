#include "report/machine/replay.h"

#include "report/machine/import_message.h"
#include "report/machine/import_summary.h"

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
    const json *next_stream; /* in the summary */
    GArray *streams;         /* of record: those of the recording, which wait for its messages */
} replay;

typedef void line_taker(replay *r, json_reader *in, const json *line, record *message);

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
    while (start < r->stated.file_count && strcmp(r->stated.files[start].name, name) != 0)
        start++;
    return start;
}

static place place_in(const replay *r, uint32_t index, uint32_t number)
{
    return number ? (place){index - r->first, number, r->stated.files[index].outcome.is_text} : (place){0};
}

static place other_place(const replay *r, json_reader *in, const json *object, const char *member,
                         uint32_t own_index, uint32_t number)
{
    const char *name = json_may(in, object, member, JSON_TEXT)->text;
    const uint32_t index = name ? find_file(r, name, r->first) : own_index;
    if (index < r->end)
        return place_in(r, index, number);
    json_fail(in, "\"%s\" is not a file of the same recording", member);
    return (place){0};
}

static void place_findings(replay *r, json_reader *in, const json *object, uint32_t index, record *message)
{
    const json *entry = json_find(object, "findings")->children.first;
    MC_EACH (record_finding, finding, message->findings) {
        finding->related = other_place(r, in, entry, "related_file", index, finding->related.number);
        if (finding->first.number)
            finding->first = other_place(r, in, entry, "file", index, finding->first.number);
        r->findings_by_rule[finding->rule]++;
        entry = entry->next;
    }
}

static void play(replay *r, const record *message)
{
    matrix_count(&r->failures, message, r->out->given->ignored);
    report_add(r->out, message);
}

static void read_stream(replay *r, const json *entry)
{
    json_reader *in = r->in;
    record stream;
    import_stream(in, entry, &stream);
    if (in->fault)
        return;
    record_media *media = &stream.media;
    stream.where = other_place(r, in, entry, "file", r->first, stream.where.number);
    media->last = other_place(r, in, entry, "last_file", r->first, media->last.number);
    media->reason_at = other_place(r, in, entry, "reason_file", r->first, media->reason_at.number);
    const json *key_entry = json_find(entry, "keys")->children.first;
    MC_EACH (record_key, key, stream.keys) {
        key->connect = other_place(r, in, key_entry, "connect_file", r->first, key->connect.number);
        key_entry = key_entry->next;
    }
    place_findings(r, in, entry, r->first, &stream);
    MC_EACH (const record_finding, finding, stream.findings)
        r->stated.files[r->first + finding_place(&stream, finding).file]
            .of_messages.findings[finding->severity]--;
    g_array_append_val(r->streams, stream);
}

/* The summary lists the streams recording by recording. */
static void read_streams(replay *r)
{
    g_array_set_size(r->streams, 0);
    for (uint32_t i = r->first; i < r->end; i++)
        for (uint64_t left = of_any_status(r->stated.files[i].stated.streams); left && r->next_stream;
             left--, r->next_stream = r->next_stream->next)
            read_stream(r, r->next_stream);
}

static void begin_recording(replay *r)
{
    const stated_file *files = r->stated.files;
    summary *totals = r->out->totals;
    g_autoptr(GPtrArray) members = g_ptr_array_new();
    r->first = r->end;
    do {
        input_file *input = MC_NEW(totals->arena, input_file);
        input->path = (char *)mc_copy_text(totals->arena, mc_str(files[r->end++].name));
        g_ptr_array_add(members, input);
    } while (r->end < r->stated.file_count && files[r->first].recording &&
             g_strcmp0(files[r->end].recording, files[r->first].recording) == 0);
    summary_begin_recording(totals, members);
    for (uint32_t i = r->first; i < r->end; i++)
        summary_file(totals, i - r->first)->requires_media = files[i].requires_media;
    read_streams(r);
}

static void end_recording(replay *r)
{
    summary *totals = r->out->totals;
    const stated_file *files = r->stated.files + r->first;
    const uint32_t count = r->end - r->first;
    g_autofree file_outcome *outcomes = g_new(file_outcome, count);
    for (uint32_t i = 0; i < count; i++) {
        outcomes[i] = files[i].outcome;
        outcomes[i].trouble = g_strdup(files[i].outcome.trouble);
        summary_file(totals, i)->ignores_unread = files[i].ignores_unread;
    }
    for (guint i = 0; i < r->streams->len; i++)
        play(r, &g_array_index(r->streams, record, i));
    summary_end_recording(totals, outcomes);
    for (uint32_t i = 0; i < count; i++) {
        capture_summary *capture = summary_file(totals, i);
        capture->note = r->stated.is_first_release
                            ? FIRST_RELEASE_NOTE
                            : mc_copy_text_or_null(totals->arena, mc_str(files[i].note));
        if (capture->counted.messages != files[i].stated.messages)
            json_fail(r->in,
                      "the summary counts %" G_GUINT64_FORMAT
                      " MC messages in %s, and the lines have %" G_GUINT64_FORMAT,
                      files[i].stated.messages, capture->name, capture->counted.messages);
        if (memcmp(&capture->counted, &files[i].stated, sizeof(counts)) != 0 ||
            capture_status(capture) != files[i].status)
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

static void discount_clear(replay *r, json_reader *in, const json *line, record *message)
{
    *clear_to_come(r, json_need(in, line, "file", JSON_TEXT)->text) -=
        message->verdict == MC_CLEAR && !import_leaves_content_open(line, message);
}

/* As many of the open cases had MC content as the summary has unprotected messages to spare. */
static void settle_content(const replay *r, const char *name, record *message)
{
    int64_t *spare = clear_to_come(r, name);
    message->is_mc = *spare > 0;
    *spare -= message->is_mc;
}

static void play_message(replay *r, json_reader *in, const json *line, record *message)
{
    const char *name = json_need(in, line, "file", JSON_TEXT)->text;
    if (import_leaves_content_open(line, message))
        settle_content(r, name, message);
    const uint32_t index = reach_file(r, in, name, message);
    if (in->fault)
        return;
    message->where = (place){index - r->first, message->where.number, r->stated.files[index].outcome.is_text};
    message->first_copy = other_place(r, in, line, "first_copy_file", index, message->first_copy.number);
    place_findings(r, in, line, index, message);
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
        json_reader in = {mc_arena_new(), NULL};
        const json *line = json_read_line(&in, mc_octets(text->str, text->len));
        record message;
        if (strcmp(json_need(&in, line, "type", JSON_TEXT)->text, "message") != 0)
            json_fail(&in, "the line is neither a message nor a summary");
        import_message(&in, line, &message);
        if (!in.fault)
            take(r, &in, line, &message);
        if (in.fault && !r->in->fault) {
            json_fail(r->in, "%s", in.fault);
            *number = lines->first_number + i;
        }
        mc_arena_free(in.arena);
    }
}

void replay_report(json_reader *in, const json *summary_line, const waiting_lines *lines, report *out,
                   GArray *skipped, uint64_t *number)
{
    replay r = {.in = in, .out = out};
    import_summary(in, summary_line, &r.stated);
    import_totals(in, &r.stated, out->totals, skipped);
    if (in->fault)
        return;
    r.clear_to_come = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    matrix_init(&r.failures, in->arena);
    r.next_stream = json_may(in, summary_line, "streams", JSON_ARRAY)->children.first;
    r.streams = g_array_new(FALSE, FALSE, sizeof(record));
    if (r.stated.is_first_release) {
        for (const stated_file *file = r.stated.files; file < r.stated.files + r.stated.file_count; file++)
            *clear_to_come(&r, file->name) += (int64_t)MIN(file->stated.verdicts[MC_CLEAR], lines->count);
        each_message(&r, lines, discount_clear, number);
    }
    begin_recording(&r);
    each_message(&r, lines, play_message, number);
    for (end_recording(&r); r.end < r.stated.file_count; end_recording(&r))
        begin_recording(&r);
    import_compare(in, &r.stated, r.findings_by_rule, &r.failures);
    matrix_clear(&r.failures);
    g_array_unref(r.streams);
    g_hash_table_unref(r.clear_to_come);
}

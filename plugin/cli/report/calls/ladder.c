/* One call as a ladder for a terminal: its SIP, floor control and talk bursts. */
#include "report/calls/listing.h"

enum {
    MAX_LADDER_WIDTH = 80, /* with more hosts than fit, each step names its two */
    MIN_LANE_WIDTH = 8,
};

typedef struct step {
    const capture_summary *files;
    uint32_t dialog;
    place where;
    int64_t time;
    const char *sender;
    const char *receiver;
    const char *verdict; /* NULL if it has none */
    const char *text;
    bool is_voice;
    MC_LIST(record_name) remarks;
    struct step *earlier; /* in the same stream */
} step;

typedef struct {
    mc_arena *arena;
    GStringChunk *texts;
    GPtrArray *steps;
    GHashTable *latest; /* step, by stream */
} ladder;

void ladder_begin(report *out)
{
    out->state = MC_OWN(ladder, mc_arena_new(), g_string_chunk_new(4096), g_ptr_array_new(),
                        g_hash_table_new(g_str_hash, g_str_equal));
}

void ladder_end(report *out)
{
    ladder *all = out->state;
    mc_arena_free(all->arena);
    g_string_chunk_free(all->texts);
    g_ptr_array_unref(all->steps);
    g_hash_table_unref(all->latest);
    g_free(all);
}

static const char *keep(const ladder *all, const char *text)
{
    return g_string_chunk_insert_const(all->texts, text);
}

static const char *text_of_burst(const record *burst)
{
    GString *text = g_string_new(burst->user ? "talk burst of " : "talk burst");
    g_string_append(g_string_append(text, burst->user ? burst->user : ""), ", ");
    append_decimal(text, (MAX(burst->media.duration, 0) + 5000) / 10000, 2);
    append_count(text, " s, ", of_any_status(burst->media.packets), "packet");
    if (burst->media.lost)
        g_string_append_printf(text, ", %u lost", burst->media.lost);
    return mc_take(burst->arena, text).at;
}

static const char *text_of(const record *message)
{
    if (message->kind == RECORD_FLOOR)
        return message->form;
    if (message->kind == RECORD_BURST)
        return text_of_burst(message);
    if (message->kind == RECORD_STREAM)
        return mc_join(message->arena, record_title(message), ", ", record_describe_stream(message), NULL);
    mc_span rest = mc_str(message->status ? message->sip_text : NULL);
    mc_span line = mc_trim(mc_split(&rest, '\n'));
    mc_split(&line, ' ');
    return line.len
               ? mc_format(message->arena, "%s (%s)", mc_copy_name(message->arena, line), message->method)
               : record_title(message);
}

static step *add_step(const report *out, const record *message)
{
    ladder *all = out->state;
    step *added = MC_MAKE(all->arena, step, out->totals->recording, message->dialog, message->where,
                          message->time, keep(all, message->sender), keep(all, message->receiver),
                          record_has_verdict(message) ? verdict_word(message->verdict) : NULL,
                          keep(all, text_of(message)), .is_voice = message->kind == RECORD_BURST);
    g_ptr_array_add(all->steps, added);
    return added;
}

static void add_remark(const ladder *all, step *to, const char *text)
{
    MC_ADD(all->arena, to->remarks, record_name, .id = keep(all, text));
}

static void add_finding(const ladder *all, step *to, const record *message, const record_finding *finding)
{
    add_remark(all, to,
               mc_format(message->arena, "! %s %s, by %s: %s", mc_severity_names[finding->severity],
                         mc_rules[finding->rule].name, finding->endpoint, finding->text));
}

static const char *stream_key(const report *out, const record *media)
{
    return keep(out->state,
                mc_format(media->arena, "%p %s %s %u %u %u %u %s", (void *)out->totals->recording,
                          media->sender, media->receiver, media->source_port, media->destination_port,
                          media->media.ssrc, media->media.kind, media->key_id ? media->key_id : ""));
}

/* A stream may outlast a call, so each finding goes to the step in which it arose. Floor control that could
 * not be read has no step but this. */
static void add_stream(const report *out, const record *stream)
{
    const ladder *all = out->state;
    step *latest = g_hash_table_lookup(all->latest, stream_key(out, stream));
    const bool is_control = stream->media.kind == MC_STREAM_SRTCP || stream->media.kind == MC_STREAM_RTCP;
    const bool is_unread = is_control && stream->reason;
    step *own = is_unread || (!latest && stream->findings.first) ? add_step(out, stream) : NULL;
    if (is_unread && stream->verdict == MC_UNVERIFIED && record_explanation(stream))
        add_remark(all, own, mc_join(stream->arena, "! ", record_explanation(stream), NULL));
    MC_EACH (const record_finding, finding, stream->findings) {
        const place where = finding_place(stream, finding);
        step *near = latest;
        while (near && near->earlier && (near->where.file != where.file || near->where.number > where.number))
            near = near->earlier;
        const bool is_exact = near && near->where.number == where.number;
        add_finding(all, own && !is_exact ? own : near, stream, finding);
    }
}

void ladder_add(report *out, const record *message)
{
    const ladder *all = out->state;
    if (message->kind == RECORD_STREAM)
        add_stream(out, message);
    if (message->kind == RECORD_STREAM || message->kind == RECORD_TALK || !message->dialog)
        return;
    step *added = add_step(out, message);
    if (message->kind != RECORD_MESSAGE) {
        const char *key = stream_key(out, message);
        added->earlier = g_hash_table_lookup(all->latest, key);
        g_hash_table_insert(all->latest, (void *)key, added);
    } else if (message->verdict == MC_UNVERIFIED && record_explanation(message)) {
        add_remark(all, added, mc_join(message->arena, "! ", record_explanation(message), NULL));
    }
    MC_EACH (const record_finding, finding, message->findings)
        add_finding(all, added, message, finding);
}

/* Within a file the frames give the order, even if its clock has stepped back. */
static int by_place(gconstpointer first, gconstpointer second)
{
    const step *a = *(const step *const *)first;
    const step *b = *(const step *const *)second;
    if (a->where.file != b->where.file)
        return a->time != b->time ? (a->time > b->time) - (a->time < b->time)
                                  : (int)(a->where.file - b->where.file);
    return (a->where.number > b->where.number) - (a->where.number < b->where.number);
}

static GPtrArray *steps_of(const ladder *all, const call_summary *one)
{
    g_autoptr(GHashTable) dialogs = g_hash_table_new(NULL, NULL);
    MC_EACH (const record_number, serial, one->call->dialogs)
        g_hash_table_add(dialogs, GUINT_TO_POINTER(serial->value));
    GPtrArray *chosen = g_ptr_array_new();
    MC_EACH_POINTER (step, any, all->steps)
        if (any->files == one->files && g_hash_table_contains(dialogs, GUINT_TO_POINTER(any->dialog)))
            g_ptr_array_add(chosen, any);
    g_ptr_array_sort(chosen, by_place); /* it is stable */
    return chosen;
}

static bool is_same_place(place one, place other)
{
    return one.file == other.file && one.number == other.number;
}

/* What only the end of the recording has told. */
static void add_late_remarks(const report *out, const call_summary *one, const GPtrArray *steps)
{
    const ladder *all = out->state;
    MC_EACH (const refusal_summary, refused, out->totals->refused) {
        const record_refusal *refusal = refused->refusal;
        if (refused->files != one->files || refusal->call != one->call->number || !refusal->warning)
            continue;
        MC_EACH_POINTER (step, any, steps)
            if (is_same_place(any->where, refusal->where))
                any->text = mc_join(all->arena, any->text, ": ", refusal->warning, NULL);
    }
    MC_EACH (const record_sample, sample, one->call->samples) {
        for (guint i = 0; sample->broken && i < steps->len; i++)
            if (is_same_place(((const step *)steps->pdata[i])->where, sample->where))
                add_remark(all, steps->pdata[i],
                           mc_format(all->arena, "! error too-slow, by %s: %s", sample->awaited,
                                     describe_too_slow(all->arena, sample)));
    }
}

typedef struct {
    GPtrArray *hosts; /* their labels, which are kept once and so compare as pointers */
    size_t width;     /* of a lane; 0 if they do not fit */
} lanes;

static lanes lanes_of(const GPtrArray *steps)
{
    lanes all = {g_ptr_array_new(), MIN_LANE_WIDTH};
    for (guint i = 0; i < 2 * steps->len && all.width; i++) {
        const step *one = steps->pdata[i / 2];
        const char *host = i % 2 ? one->receiver : one->sender;
        if (!g_ptr_array_find(all.hosts, host, NULL))
            g_ptr_array_add(all.hosts, (void *)host);
        all.width = MAX(all.width, columns_of(host) + 2);
        if (one->sender == one->receiver || all.hosts->len * all.width > MAX_LADDER_WIDTH)
            all.width = 0;
    }
    return all;
}

static const char *draw_heading(mc_arena *arena, const lanes *all)
{
    GString *text = g_string_new(all->width ? NULL : "From and to");
    for (guint i = 0; all->width && i < all->hosts->len; i++) {
        const char *host = all->hosts->pdata[i];
        g_string_append_printf(text, "%s%*s", host,
                               i + 1 < all->hosts->len ? (int)(all->width - columns_of(host)) : 0, "");
    }
    return mc_take(arena, text).at;
}

/* With no step, only the hosts' lines. */
static const char *draw(mc_arena *arena, const lanes *all, const step *one)
{
    if (!all->width)
        return one ? mc_join(arena, one->sender, one->is_voice ? " => " : " -> ", one->receiver, NULL) : NULL;
    const size_t size = (all->hosts->len - 1) * all->width + 1;
    char *line = mc_alloc(arena, size + 1);
    for (size_t i = 0; i < size; i++)
        line[i] = i % all->width ? ' ' : '|';
    line[size] = '\0';
    guint from = 0;
    guint to = 0;
    if (one && g_ptr_array_find(all->hosts, one->sender, &from) &&
        g_ptr_array_find(all->hosts, one->receiver, &to)) {
        memset(line + MIN(from, to) * all->width + 1, one->is_voice ? '=' : '-',
               (MAX(from, to) - MIN(from, to)) * all->width - 1);
        line[to < from ? to * all->width + 1 : to * all->width - 1] = to < from ? '<' : '>';
    }
    return line;
}

static const char *seconds_since(mc_arena *arena, int64_t start, int64_t time)
{
    if (start < 0 || time < 0)
        return "-";
    const int64_t milliseconds = ABS(time - start) / 1000;
    return mc_format(arena, "%s%" G_GINT64_FORMAT ".%03d", time < start ? "-" : "", milliseconds / 1000,
                     (int)(milliseconds % 1000));
}

void append_ladder(const report *out, const call_summary *one)
{
    g_autoptr(GPtrArray) steps = steps_of(out->state, one);
    add_late_remarks(out, one, steps);
    const lanes hosts = lanes_of(steps);
    table all = table_new();
    all.widest = MAX_LADDER_WIDTH;
    mc_arena *arena = all.arena;
    TABLE_ADD(&all, "Frame", "Seconds", draw_heading(arena, &hosts), "Verdict", "Message");
    MC_EACH_POINTER (const step, any, steps) {
        TABLE_ADD(&all, place_cell(arena, one->files, any->where, false),
                  seconds_since(arena, one->call->time, any->time), draw(arena, &hosts, any), any->verdict,
                  any->text);
        MC_EACH (const record_name, remark, any->remarks)
            TABLE_ADD(&all, NULL, NULL, draw(arena, &hosts, NULL), NULL, remark->id);
    }
    table_write(&all, out->text, "\n");
    g_ptr_array_unref(hosts.hosts);
}

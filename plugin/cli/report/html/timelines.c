/* The timelines, as SVG that needs no script and prints. The script copies each into its call's ladder. */

#include "report/html/parts.h"

enum {
    MAX_MARKS = 50000,
    MAX_MARKS_OF_CALL = 2000,
    MAX_LISTED = 6, /* on the page; the others are only at their ladders */
    MAX_LANES = 12, /* of the floor, and of voice; the last is shared */
    TICKS = 4,
    FULL_WIDTH = 10000, /* in hundredths of a per cent */
    MIN_WIDTH = 30,
};

/* A time for which the floor was held, or a burst of voice. */
typedef struct {
    const char *who; /* a user ID, else an endpoint */
    bool is_named;
    bool is_voice;
    mc_status verdict;
    uint32_t frame;
    int64_t start;
    record_media media;
} mark;

typedef struct {
    GArray *marks;
    int64_t last_time;
    uint64_t left_out;
    uint32_t dialog;
    uint32_t number; /* 0 for media in no call */
    const char *name;
    const char *capture;
    int gravity;
} call;

struct timelines {
    GStringChunk *texts;
    GPtrArray *calls;
    GHashTable *by_dialog;
    guint marks;
};

typedef struct {
    view *shown;
    const char *who;
    bool has_emergency;
    uint64_t counted[MC_STATUS_COUNT]; /* holds, or packets */
} lane;

typedef struct {
    int64_t start;
    int64_t end;
    double length; /* in microseconds; never 0 */
} scale;

static void free_call(void *one)
{
    g_array_unref(((call *)one)->marks);
    g_free(one);
}

timelines *timelines_new(void)
{
    timelines *all = g_new(timelines, 1);
    *all = (timelines){g_string_chunk_new(1024), g_ptr_array_new_with_free_func(free_call),
                       g_hash_table_new(NULL, NULL), 0};
    return all;
}

void timelines_free(timelines *all)
{
    g_string_chunk_free(all->texts);
    g_ptr_array_unref(all->calls);
    g_hash_table_unref(all->by_dialog);
    g_free(all);
}

void timelines_add(timelines *all, uint32_t dialog, const capture_summary *capture, const record *event)
{
    static const int gravities[MC_STATUS_COUNT] = {[MC_BAD] = 3, [MC_UNVERIFIED] = 2, [MC_CLEAR] = 1};
    call *one = g_hash_table_lookup(all->by_dialog, GUINT_TO_POINTER(dialog));
    if (!one) {
        one = g_new(call, 1);
        *one = (call){.marks = g_array_new(FALSE, FALSE, sizeof(mark)),
                      .dialog = dialog,
                      .number = event->call,
                      .name = g_string_chunk_insert(all->texts, dialog_name(event)),
                      .capture = capture->name};
        g_ptr_array_add(all->calls, one);
        g_hash_table_insert(all->by_dialog, GUINT_TO_POINTER(dialog), one);
    }
    one->gravity = MAX(one->gravity, gravities[event->verdict]);
    one->last_time = MAX(one->last_time, MAX(event->time, event->media.last_time));
    if (event->kind == RECORD_FLOOR)
        return;
    /* What is bad has room of its own, so that a long call cannot crowd it out. */
    const bool is_voice = event->kind == RECORD_BURST;
    const guint share = event->verdict == MC_BAD || !is_voice ? 2 : 1;
    if (one->marks->len >= share * MAX_MARKS_OF_CALL || all->marks >= share * MAX_MARKS) {
        one->left_out++;
        return;
    }
    g_autofree char *unnamed = is_voice ? g_strdup_printf("%s, SSRC %08x", event->sender, event->media.ssrc)
                                        : g_strdup(event->media.is_granted ? event->receiver : "(not named)");
    const mark added = {g_string_chunk_insert_const(all->texts, event->user ? event->user : unnamed),
                        event->user != NULL,
                        is_voice,
                        event->verdict,
                        event->where.number,
                        event->time,
                        event->media};
    g_array_append_val(one->marks, added);
    all->marks++;
}

static int by_start(gconstpointer first, gconstpointer second)
{
    const int64_t a = ((const mark *)first)->start;
    const int64_t b = ((const mark *)second)->start;
    return (a > b) - (a < b);
}

static double since(const scale *axis, int64_t time)
{
    return (double)time - (double)axis->start;
}

/* Not with %f, whose decimal point is the locale's. */
static void view_hundredths(view *one, const char *name, double hundredths)
{
    const uint64_t whole = (uint64_t)(hundredths + 0.5);
    view_format(one, name, "%" G_GUINT64_FORMAT ".%02u", whole / 100, (unsigned)(whole % 100));
}

static void view_seconds(view *one, const char *name, double microseconds)
{
    view_hundredths(one, name, microseconds * 100 / G_USEC_PER_SEC);
}

static void fill_mark(lane *in, const mark *one, const scale *axis)
{
    view *shown = view_add(in->shown, "marks");
    const int64_t end = one->media.is_open ? axis->end : one->media.last_time;
    const double left = MIN(since(axis, one->start) / axis->length * FULL_WIDTH, FULL_WIDTH - MIN_WIDTH);
    view_hundredths(shown, "left", left);
    view_hundredths(shown, "width", MAX(since(axis, end) / axis->length * FULL_WIDTH - left, MIN_WIDTH));
    view_seconds(shown, "start", since(axis, one->start));
    view_seconds(shown, "end", since(axis, end));
    view_number(shown, "frame", one->frame);
    view_text(shown, "verdict", mc_statuses[one->verdict].name);
    view_flag(shown, "is_emergency", one->media.is_emergency);
    view_flag(shown, "is_open", one->media.is_open);
    g_autoptr(GString) packets = g_string_new(NULL);
    append_by_status(packets, one->media.packets);
    view_text(shown, "packets", packets->str);
    in->has_emergency = in->has_emergency || one->media.is_emergency;
    in->counted[one->verdict] += !one->is_voice;
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        in->counted[status] += one->media.packets[status];
}

static void fill_lanes(view *figure, const GArray *marks, const scale *axis, bool is_voice)
{
    lane lanes[MAX_LANES] = {0};
    for (guint i = 0; i < marks->len; i++) {
        const mark *one = &g_array_index(marks, mark, i);
        if (one->is_voice != is_voice)
            continue;
        lane *in = lanes;
        while (in < lanes + MAX_LANES - 1 && in->who && in->who != one->who)
            in++;
        if (!in->shown)
            in->shown = view_add(figure, "lanes");
        in->who = !in->who || in->who == one->who ? one->who : "others";
        fill_mark(in, one, axis);
    }
    for (const lane *in = lanes; in < lanes + MAX_LANES && in->shown; in++) {
        view_text(in->shown, "what", is_voice ? "voice" : "floor");
        view_text(in->shown, "who", in->who);
        view_flag(in->shown, "has_emergency", in->has_emergency);
        fill_verdicts(in->shown, "counts", in->counted, false);
    }
}

static void fill_call(view *figure, const call *one)
{
    const GArray *marks = one->marks;
    view_number(figure, "dialog", one->dialog);
    view_count(figure, "number", one->number);
    view_text(figure, "name", one->name);
    view_text(figure, "capture", one->capture);
    view_count(figure, "left_out", one->left_out);
    if (!marks->len)
        return;
    scale axis = {g_array_index(marks, mark, 0).start, one->last_time, 1};
    axis.length = MAX(since(&axis, one->last_time), G_USEC_PER_SEC / 10.0);
    g_autofree char *time = format_time(axis.start);
    view_text(figure, "time", time);
    fill_lanes(figure, marks, &axis, false);
    fill_lanes(figure, marks, &axis, true);
    for (int tick = 0; tick <= TICKS; tick++)
        view_seconds(view_add(figure, "ticks"), "seconds", axis.length * tick / TICKS);
}

/* The call may know a holder whom floor control does not name, by the key of the voice. */
static void name_holders(timelines *all, const call *one, const record_call *outline)
{
    g_autoptr(GHashTable) users = g_hash_table_new(g_int64_hash, g_int64_equal);
    MC_EACH (const record_talk, talk, outline->talks)
        if (talk->user)
            g_hash_table_insert(users, (void *)&talk->time, (void *)talk->user);
    MC_EACH_STRUCT (mark, turn, one->marks) {
        const char *user = turn->is_voice || turn->is_named ? NULL : g_hash_table_lookup(users, &turn->start);
        turn->who = user ? g_string_chunk_insert_const(all->texts, user) : turn->who;
    }
}

static int by_gravity(gconstpointer first, gconstpointer second)
{
    return (*(const call *const *)second)->gravity - (*(const call *const *)first)->gravity;
}

void fill_timelines(view *page, timelines *all, const ladders *dialogs)
{
    unsigned count = 0;
    g_ptr_array_sort(all->calls, by_gravity);
    for (guint i = 0; i < all->calls->len; i++) {
        call *one = all->calls->pdata[i];
        g_array_sort(one->marks, by_start);
        if (!one->marks->len && !one->left_out)
            continue;
        if (ladders_call(dialogs, one->dialog))
            name_holders(all, one, ladders_call(dialogs, one->dialog));
        view *figure = view_add(page, "timelines");
        view_flag(figure, "is_extra", count++ >= MAX_LISTED);
        fill_call(figure, one);
    }
    view_count(page, "has_timelines", count);
    view_count(page, "timelines_unlisted", count - MIN(count, MAX_LISTED));
}

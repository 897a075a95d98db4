/* The calls, the refusals and the timing figures. */
#include "report/html/parts.h"

enum {
    MAX_CALL_ROWS = 1000,
    MAX_FIGURE_ROWS = 100, /* of one figure */
    MAX_PRINTED_FIGURES = 5,
    MAX_REFUSAL_ROWS = 200,
    MAX_TALKERS = 4, /* named in a row */
};

typedef enum {
    CALL_BAD,
    CALL_DOUBTFUL, /* unverified, or not answered */
    CALL_SOUND,
    CALL_RANK_COUNT,
} call_rank;

static call_rank rank_of(const record_call *call)
{
    if (call->verdict == MC_BAD)
        return CALL_BAD;
    return call->verdict == MC_UNVERIFIED || call->outcome != MC_OUTCOME_ANSWERED ? CALL_DOUBTFUL
                                                                                  : CALL_SOUND;
}

/* How many of each rank fit in so many rows, if the worst get their room first. */
static void share_room(const summary *totals, guint rows, guint *room)
{
    guint wanted[CALL_RANK_COUNT] = {0};
    MC_EACH (const call_summary, one, totals->calls)
        wanted[rank_of(one->call)]++;
    for (call_rank rank = 0; rank < CALL_RANK_COUNT; rank++) {
        room[rank] = MIN(wanted[rank], rows);
        rows -= room[rank];
    }
}

static bool take_room(guint *room)
{
    const bool has_room = *room;
    *room -= has_room;
    return has_room;
}

static const char *talker_of(const record_talk *talk)
{
    return talk->user ? talk->user : talk->endpoint ? talk->endpoint : "(not named)";
}

static const char *time_or_null(mc_arena *arena, int64_t microseconds)
{
    return microseconds < 0 ? NULL : describe_figure(arena, MC_FIGURE_SETUP, microseconds);
}

/* "10:00:07.115", or "" if it is not known. */
static const char *clock_of(mc_arena *arena, int64_t microseconds)
{
    g_autofree char *time = format_time(microseconds);
    return time ? mc_format(arena, "%.12s", strchr(time, 'T') + 1) : "";
}

static const char *kind_of(const record_call *call)
{
    return call->kind == MC_CALL_UNKNOWN ? NULL : mc_call_kind_names[call->kind];
}

/* "" for a plain 200. */
static const char *describe_answer(mc_arena *arena, const record_call *call)
{
    const bool is_plain = call->outcome == MC_OUTCOME_ANSWERED && !call->warning;
    return is_plain ? "" : describe_status(arena, call->status, call->phrase, call->warning);
}

static void fill_talkers(view *row, const record_call *call)
{
    g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (const record_talk, talk, call->talks)
        if (g_hash_table_add(named, (void *)talker_of(talk)) && g_hash_table_size(named) <= MAX_TALKERS)
            view_text(view_add(row, "talkers"), "name", talker_of(talk));
    const guint count = g_hash_table_size(named);
    view_count(row, "more_talkers", count - MIN(count, MAX_TALKERS));
}

static void fill_call(view *row, const call_summary *one, ladders *dialogs)
{
    const record_call *call = one->call;
    g_autofree char *time = format_time(call->time);
    view_number(row, "number", call->number);
    view_text(row, "link", ladders_call_link(dialogs, one));
    view_text(row, "time", time);
    view_text(row, "clock", clock_of(row->arena, call->time));
    view_text(row, "service", call->service);
    view_text(row, "kind", kind_of(call));
    view_flag(row, "is_emergency", call->is_emergency);
    view_text(row, "caller", call->caller ? call->caller : call->calling_endpoint);
    view_text(row, "device", call->caller ? call->calling_endpoint : NULL);
    view_text(row, "called", call->called ? call->called : call->called_endpoint);
    view_text(row, "outcome", mc_outcome_names[call->outcome]);
    view_flag(row, "is_answered", call->outcome == MC_OUTCOME_ANSWERED);
    view_text(row, "why", describe_answer(row->arena, call));
    view_text(row, "setup", time_or_null(row->arena, call->setup_time));
    view_text(row, "style", mc_statuses[call->verdict].name);
    view_text(row, "verdict", verdict_word(call->verdict));
    view_text(row, "fault", call->fault);
    view_flag(row, "is_sound", rank_of(call) == CALL_SOUND);
    fill_talkers(row, call);
}

/* The name of its capture, unless the row before had the same. */
static const char *name_if_new(const capture_summary **last, const call_summary *one)
{
    const capture_summary *before = *last;
    *last = &one->files[one->call->where.file];
    return *last == before ? NULL : (*last)->name;
}

static void fill_call_table(view *page, const summary *totals, ladders *dialogs)
{
    guint shown[CALL_RANK_COUNT];
    guint printed[CALL_RANK_COUNT];
    guint outcomes[MC_OUTCOME_COUNT] = {0};
    share_room(totals, MAX_CALL_ROWS, shown);
    share_room(totals, MAX_PRINTED_ROWS, printed);
    const guint count = totals->calls.count;
    const capture_summary *on_screen = NULL;
    const capture_summary *in_print = NULL;
    view_flag(page, "has_mixed_calls", shown[CALL_SOUND] && shown[CALL_SOUND] < count);
    MC_EACH (const call_summary, one, totals->calls) {
        outcomes[one->call->outcome]++;
        if (!take_room(&shown[rank_of(one->call)]))
            continue;
        view *row = view_add(page, "calls");
        const bool is_printed = take_room(&printed[rank_of(one->call)]);
        view_flag(row, "is_extra", !is_printed);
        if (totals->captures.count > 1) {
            view_text(row, "capture", name_if_new(&on_screen, one));
            view_text(row, "printed_capture", is_printed ? name_if_new(&in_print, one) : NULL);
        }
        fill_call(row, one, dialogs);
    }
    GString *text = g_string_new(NULL);
    append_count(text, "", count, "call");
    const char *before = ": ";
    for (mc_call_outcome outcome = MC_OUTCOME_COUNT; outcome--;) {
        if (outcomes[outcome])
            g_string_append_printf(text, "%s%u %s", before, outcomes[outcome], mc_outcome_names[outcome]);
        before = outcomes[outcome] ? ", " : before;
    }
    view_take(page, "call_counts", text);
    view_count(page, "has_calls", count);
    view_count(page, "calls_left_out", count - MIN(count, MAX_CALL_ROWS));
    view_count(page, "calls_unprinted", count - MIN(count, MAX_PRINTED_ROWS));
}

static int by_count(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const refusal_group *const *)first)->count;
    const uint64_t b = (*(const refusal_group *const *)second)->count;
    return (a < b) - (a > b);
}

static void fill_refusals(view *page, const summary *totals, ladders *dialogs)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_new();
    MC_EACH (refusal_group, same, totals->refusals)
        g_ptr_array_add(sorted, same);
    g_ptr_array_sort(sorted, by_count);
    for (guint i = 0; i < MIN(sorted->len, MAX_REFUSAL_ROWS); i++) {
        const refusal_group *same = sorted->pdata[i];
        const record_refusal *first = same->first->refusal;
        view *row = view_add(page, "refusals");
        view_flag(row, "is_extra", i >= MAX_PRINTED_ROWS);
        view_text(row, "cause", same->cause);
        view_number(row, "count", same->count);
        view_text(row, "refuser", first->refuser);
        view_text(row, "requester", first->requester);
        view_text(row, "user", first->user);
        view_count(row, "others", same->requesters - 1);
        const example there = {.capture = &same->first->files[first->where.file], .where = first->where};
        fill_place(row, totals, dialogs, &there, "refusal");
    }
    view_count(page, "has_refusals", sorted->len);
    view_count(page, "refusals_left_out", sorted->len - MIN(sorted->len, MAX_REFUSAL_ROWS));
    view_count(page, "refusals_unprinted", sorted->len - MIN(sorted->len, MAX_PRINTED_ROWS));
}

static int by_worst(gconstpointer first, gconstpointer second)
{
    const int64_t a = (*(const figure_summary *const *)first)->worst;
    const int64_t b = (*(const figure_summary *const *)second)->worst;
    return (a < b) - (a > b);
}

static void fill_figure(view *page, const summary *totals, ladders *dialogs, mc_figure figure)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_new();
    MC_EACH (figure_summary, one, totals->figures)
        if (one->figure == figure)
            g_ptr_array_add(sorted, one);
    if (!sorted->len)
        return;
    g_ptr_array_sort(sorted, by_worst);
    view *body = view_add(page, "figures");
    view_count(body, "left_out", sorted->len - MIN(sorted->len, MAX_FIGURE_ROWS));
    view_count(body, "unprinted", sorted->len - MIN(sorted->len, MAX_PRINTED_FIGURES));
    for (guint i = 0; i < MIN(sorted->len, MAX_FIGURE_ROWS); i++) {
        const figure_summary *one = sorted->pdata[i];
        view *row = view_add(body, "devices");
        view_flag(row, "is_extra", i >= MAX_PRINTED_FIGURES);
        view_text(row, "figure", i ? NULL : mc_figures[figure].text);
        view_text(row, "endpoint", one->endpoint);
        view_number(row, "count", one->count);
        view_text(row, "median", describe_figure(page->arena, figure, one->median));
        view_text(row, "p95", describe_figure(page->arena, figure, one->p95));
        view_text(row, "worst", describe_figure(page->arena, figure, one->worst));
        view_number(row, "call", one->call);
        const example there = {.capture = &one->files[one->where.file], .where = one->where};
        fill_place(row, totals, dialogs, &there, "any");
    }
}

void fill_calls(view *page, const summary *totals, ladders *dialogs)
{
    fill_refusals(page, totals, dialogs);
    fill_call_table(page, totals, dialogs);
    for (mc_figure figure = 0; figure < MC_FIGURE_COUNT; figure++)
        fill_figure(page, totals, dialogs, figure);
    view_count(page, "has_figures", totals->figures.count);
}

static void write_talk(json_dumper *json, mc_arena *arena, const record_talk *talk)
{
    g_autoptr(GString) length = g_string_new(NULL);
    append_decimal(length, talk->duration / 10000, 2);
    const char *access = time_or_null(arena, talk->access_time);
    json_dumper_begin_array(json);
    page_json_text(json, mc_join(arena, talker_of(talk), talk->is_emergency ? ", emergency" : "", NULL));
    put_number(json, NULL, talk->where.number);
    page_json_text(json, clock_of(arena, talk->time));
    page_json_text(json, mc_join(arena, talk->was_queued ? "queued " : "", access, NULL));
    page_json_text(json, talk->duration ? g_string_append(length, " s")->str : "");
    put_number(json, NULL, talk->packets);
    put_number(json, NULL, talk->lost);
    json_dumper_end_array(json);
}

void write_call(json_dumper *json, const record_call *call, const char *address)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    const char *why = describe_answer(arena, call);
    const char *pieces[][2] = {{" ", call->is_emergency ? "emergency" : NULL},
                               {" ", call->service},
                               {" ", kind_of(call)},
                               {" from ", call->caller},
                               {" to ", call->called},
                               {call->outcome ? ", " : ", outcome ", mc_outcome_names[call->outcome]},
                               {" with ", *why ? why : NULL},
                               {", set-up ", time_or_null(arena, call->setup_time)}};
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(pieces); i++)
        if (pieces[i][1])
            g_string_append(g_string_append(text, pieces[i][0]), pieces[i][1]);
    json_dumper_begin_object(json);
    put_number(json, "number", call->number);
    page_json_member(json, "address", address);
    page_json_member(json, "text", text->str + strspn(text->str, ", "));
    page_json_member(json, "verdict", mc_statuses[call->verdict].name);
    begin_array(json, "ids");
    MC_EACH (const record_name, name, call->call_ids)
        page_json_text(json, name->id);
    json_dumper_end_array(json);
    begin_array(json, "talks");
    MC_EACH (const record_talk, talk, call->talks)
        write_talk(json, arena, talk);
    json_dumper_end_array(json);
    json_dumper_end_object(json);
}

/* The calls, refusals and figures as tables for a terminal. */
#include "report/calls/listing.h"

#include <sys/ioctl.h>

enum {
    MAX_TALKERS = 4,   /* named on a line */
    WIDE_WINDOW = 160, /* has room for whole IDs */
    DATE_SIZE = sizeof "2026-01-01" - 1,
    CLOCK_SIZE = sizeof "10:00:00.000" - 1,
};

static const char NONE[] = "-";

static bool is_narrow(FILE *stream)
{
    struct winsize window = {0};
    return ioctl(fileno(stream), TIOCGWINSZ, &window) == 0 && window.ws_col && window.ws_col < WIDE_WINDOW;
}

/* "bob" for sip:bob@example.org, if `beside` is of that domain too. */
static const char *short_name(mc_arena *arena, const char *id, const char *beside)
{
    const char *domain = id && g_str_has_prefix(id, "sip:") ? strchr(id, '@') : NULL;
    if (!domain || !beside || !g_str_has_suffix(beside, domain) || domain == id + strlen("sip:"))
        return id;
    return mc_copy_text(arena, mc_between(id + strlen("sip:"), domain));
}

static const char *either(const char *text, const char *otherwise)
{
    return text ? text : (otherwise ? otherwise : NONE);
}

static const char *talkers_of(mc_arena *arena, const record_call *call)
{
    g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
    GString *text = g_string_new(NULL);
    MC_EACH (const record_talk, talk, call->talks) {
        const char *name = talk->user ? talk->user : either(talk->endpoint, "unknown");
        if (g_hash_table_add(named, (void *)name) && g_hash_table_size(named) <= MAX_TALKERS)
            g_string_append_printf(text, "%s%s", text->len ? ", " : "",
                                   short_name(arena, name, call->caller));
    }
    if (g_hash_table_size(named) > MAX_TALKERS)
        g_string_append_printf(text, " and %u more", g_hash_table_size(named) - MAX_TALKERS);
    return mc_take(arena, text).at;
}

/* The phrase says less than a warning does, and nothing after a 200. */
static const char *outcome_of(mc_arena *arena, const record_call *call)
{
    const bool needs_phrase = !call->warning && call->outcome == MC_OUTCOME_REFUSED;
    const char *why = describe_status(arena, call->status, needs_phrase ? call->phrase : NULL, call->warning);
    return mc_join(arena, mc_outcome_names[call->outcome], *why ? " " : "", why, NULL);
}

/* With the date only if it is not that of the heading. */
static const char *clock_of(mc_arena *arena, int64_t microseconds, const char *heading)
{
    g_autofree char *time = format_time(microseconds);
    if (!time)
        return NONE;
    const size_t start = heading && strncmp(time, heading, DATE_SIZE) == 0 ? DATE_SIZE + 1 : 0;
    time[DATE_SIZE] = ' ';
    return mc_copy_text(arena, mc_between(time + start, time + DATE_SIZE + 1 + CLOCK_SIZE));
}

static const char *figure_or_none(mc_arena *arena, mc_figure figure, int64_t value)
{
    return value < 0 ? NONE : describe_figure(arena, figure, value);
}

/* `home` is an ID of the domain that may be left out, or NULL. */
static void add_call(table *all, const call_summary *one, const char *date, const char *home)
{
    mc_arena *arena = all->arena;
    const record_call *call = one->call;
    const char *kind = call->kind ? mc_call_kind_names[call->kind] : NONE;
    TABLE_ADD(all, mc_format(arena, "%u", call->number), clock_of(arena, call->time, date),
              either(call->service, NULL),
              call->is_emergency ? mc_join(arena, "emergency", call->kind ? " " : NULL, kind, NULL) : kind,
              either(short_name(arena, call->caller, home), call->calling_endpoint),
              either(short_name(arena, call->called, home), call->called_endpoint),
              figure_or_none(arena, MC_FIGURE_SETUP, call->setup_time),
              mc_join(arena, verdict_word(call->verdict), call->fault ? ": " : NULL, call->fault, NULL),
              outcome_of(arena, call), talkers_of(arena, call));
}

static void append_talks(GString *text, const call_summary *one)
{
    table all = table_new();
    mc_arena *arena = all.arena;
    TABLE_ADD(&all, "Frame", "Talker", "Access", "Length", "Packets", "Lost");
    MC_EACH (const record_talk, talk, one->call->talks) {
        GString *length = g_string_new(NULL);
        append_decimal(length, (talk->duration + 5000) / 10000, 2);
        TABLE_ADD(&all, place_cell(arena, one->files, talk->where, false),
                  mc_join(arena, talk->user ? talk->user : either(talk->endpoint, "unknown"),
                          talk->is_emergency ? " (emergency)" : "", NULL),
                  mc_join(arena, figure_or_none(arena, MC_FIGURE_ACCESS, talk->access_time),
                          talk->was_queued ? " (queued)" : "", NULL),
                  mc_take(arena, g_string_append(length, " s")).at, mc_format(arena, "%u", talk->packets),
                  mc_format(arena, "%u", talk->lost));
    }
    table_write(&all, text, "\nTalks:\n");
}

/* `one` is the first call that is not of an earlier recording. Returns the same for the next. */
static const call_summary *append_recording(const report *out, const capture_summary *files,
                                            const call_summary *one)
{
    const bool has_calls = one && one->files == files;
    g_autofree char *date = has_calls ? format_time(one->call->time) : NULL;
    const char *home = has_calls && !out->given->call && is_narrow(out->stream) ? one->call->caller : NULL;
    const call_summary *chosen = NULL;
    uint64_t count = 0;
    table all = table_new();
    TABLE_ADD(&all, "Call", "Time", "Service", "Kind", "Caller", "Called", "Set-up", "Verdict", "Outcome",
              "Talkers");
    for (; one && one->files == files; one = one->next, count++) {
        if (is_chosen(out, one->call->number))
            add_call(&all, one, date, home);
        chosen = one->call->number == out->given->call ? one : chosen;
    }
    append_terminal(out->text, files->name);
    append_count(out->text, files->recording ? " and the rest of its recording: " : ": ", count, "call");
    if (date)
        g_string_append_printf(out->text, ", from %.*s (UTC)", DATE_SIZE, date);
    if (home && g_str_has_prefix(home, "sip:") && strchr(home, '@'))
        append_terminal(g_string_append(out->text, "; short names end in "), strchr(home, '@'));
    table_write(&all, g_string_append_c(out->text, '\n'), NULL);
    if (chosen) {
        append_ladder(out, chosen);
        append_talks(out->text, chosen);
    }
    return one;
}

void append_call_list(const report *out)
{
    const call_summary *next = out->totals->calls.first;
    MC_EACH (const capture_summary, capture, out->totals->captures) {
        if (capture->recording && capture->recording != capture)
            continue;
        g_string_append(out->text, capture == out->totals->captures.first ? "" : "\n");
        next = append_recording(out, capture, next);
    }
}

void append_refusal_list(const report *out, GString *text)
{
    table all = table_new();
    mc_arena *arena = all.arena;
    all.widest = WIDE_WINDOW; /* for the names of files */
    TABLE_ADD(&all, "Count", "First frame", "Refused by", "Asked by", "Cause");
    MC_EACH (const refusal_group, same, out->totals->refusals) {
        const record_refusal *first = same->first->refusal;
        const char *others = same->requesters > 1
                                 ? mc_format(arena, " and %" G_GUINT64_FORMAT " more", same->requesters - 1)
                                 : "";
        TABLE_ADD(&all, mc_format(arena, "%" G_GUINT64_FORMAT, same->count),
                  place_cell(arena, same->first->files, first->where, out->names_files), first->refuser,
                  mc_join(arena, first->requester, others, NULL), same->cause);
    }
    table_write(&all, text, "\nRefusals:\n");
}

void append_figure_list(const report *out)
{
    table all = table_new();
    mc_arena *arena = all.arena;
    TABLE_ADD(&all, "Figure", "Device", "Count", "Median", "95%", "Worst", "In call", "Frame");
    MC_EACH (const figure_summary, one, out->totals->figures)
        TABLE_ADD(&all, mc_figures[one->figure].text, one->endpoint,
                  mc_format(arena, "%" G_GUINT64_FORMAT, one->count),
                  describe_figure(arena, one->figure, one->median),
                  describe_figure(arena, one->figure, one->p95),
                  describe_figure(arena, one->figure, one->worst), mc_format(arena, "%u", one->call),
                  place_cell(arena, one->files, one->where, out->names_files));
    table_write(&all, out->text, "\nTiming:\n");
}

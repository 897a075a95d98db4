/* Each cause once, with its devices, its count, its first frame and its remedy. */
#include "report/text/parts.h"

enum {
    MAX_TOPICS = 12,        /* the rest are only named */
    MAX_CAUSES = 4,         /* under one topic */
    MAX_FURTHER_CAUSES = 8, /* beyond the first of each topic, in the whole report */
    MAX_DEVICES = 3,        /* named for one cause */
    MAX_PLACES = 8,         /* further frames that --verbose lists */
    LINE_WIDTH = 110,
};

/* A rule that was broken, or a reason for a verdict. */
typedef struct {
    const char *level;
    const char *colour;
    const char *name;
    const mc_rule_info *rule; /* NULL for a reason */
    const char *verb;
    const char *remedy;
    const group *alike;
} topic;

/* The cause_groups of all endpoints that have the same cause. */
typedef struct {
    uint64_t faults;
    GPtrArray *members;
} shared_cause;

static void shared_cause_free(void *one)
{
    g_ptr_array_unref(((shared_cause *)one)->members);
    g_free(one);
}

static int by_faults(gconstpointer first, gconstpointer second)
{
    const uint64_t a = (*(const shared_cause *const *)first)->faults;
    const uint64_t b = (*(const shared_cause *const *)second)->faults;
    return (a < b) - (a > b);
}

/* What only copies have is left out, unless there is nothing else. */
static GPtrArray *share_causes(const group *alike, bool keeps_apart)
{
    g_autoptr(GHashTable) by_cause = g_hash_table_new(g_str_hash, g_str_equal);
    GPtrArray *all = g_ptr_array_new_with_free_func(shared_cause_free);
    MC_EACH (cause_group, same, alike->causes) {
        if (!same->faults && alike->faults)
            continue;
        shared_cause *one = keeps_apart ? NULL : g_hash_table_lookup(by_cause, same->cause);
        if (!one) {
            one = MC_OWN(shared_cause, .members = g_ptr_array_new());
            g_hash_table_insert(by_cause, (void *)same->cause, one);
            g_ptr_array_add(all, one);
        }
        one->faults += same->faults;
        g_ptr_array_add(one->members, same);
    }
    g_ptr_array_sort(all, by_faults); /* it is stable */
    return all;
}

static void append_likewise(const report *out, const cause_group *same)
{
    const example *before = same->examples.first;
    uint64_t passed = 1;
    unsigned shown = 0;
    for (const example *one = before->next; one && shown < MAX_PLACES; before = one, one = one->next) {
        passed++;
        if (one->capture == before->capture && one->where.number == before->where.number)
            continue;
        g_string_append(out->text, shown           ? ", "
                                   : same->repeats ? "    likewise, with copies, "
                                                   : "    likewise ");
        if (shown++ && one->capture == before->capture)
            g_string_append_printf(out->text, "%u", one->where.number);
        else
            append_place(out->text, out->totals, one->capture, one->where);
    }
    if (shown)
        g_string_append(out->text, same->count > passed ? " and on; --format csv lists them all\n" : "\n");
}

/* The first that is named has the first frame. */
static void append_devices(GString *text, const char *verb, const GPtrArray *members)
{
    g_string_append(text, verb);
    for (guint i = 0; i < MIN(members->len, MAX_DEVICES); i++) {
        const cause_group *same = members->pdata[i];
        append_terminal(g_string_append(text, i ? ", " : " "), same->endpoint->label);
        if (members->len > 1)
            g_string_append_printf(text, " (%" G_GUINT64_FORMAT ")", same->faults);
    }
    if (members->len > MAX_DEVICES)
        append_count(text, " and ", members->len - MAX_DEVICES, "more device");
}

static void append_cause(const report *out, const char *verb, const shared_cause *one)
{
    const cause_group *same = one->members->pdata[0];
    const example *first = same->examples.first;
    append_devices(g_string_append(out->text, "  "), verb, one->members);
    if (one->faults)
        append_count(out->text, ", ", one->faults, "time");
    else
        g_string_append(out->text, ", only in copies");
    g_string_append(out->text, one->faults == 1 ? ", in " : ", first in ");
    append_place(out->text, out->totals, first->capture, first->where);
    append_cause_text(out, first->text ? first->text : same->cause);
    if (out->given->is_verbose)
        append_likewise(out, same);
}

static void append_heading(const report *out, const topic *one, bool tells_count)
{
    append_in_colour(out->text, out->stream, one->colour, one->level);
    g_string_append_printf(out->text, " %s", one->name);
    if (one->rule)
        g_string_append_printf(out->text, " (%s), not met", one->rule->clause);
    if (tells_count)
        append_count(out->text, one->rule ? " " : ", ", one->alike->faults, "time");
    append_line(out->text, "%s%s", one->rule ? ": " : "", one->rule ? one->rule->must_hold : "");
}

/* Returns how many causes it showed. */
static guint append_topic(const report *out, const topic *one, guint most)
{
    g_autoptr(GPtrArray) causes = share_causes(one->alike, out->given->is_verbose);
    const guint shown = rows_shown(out, causes->len, most);
    append_heading(out, one, causes->len > 1);
    for (guint i = 0; i < shown; i++)
        append_cause(out, one->verb, causes->pdata[i]);
    append_left_out(out->text, causes->len - shown, "cause");
    append_line(out->text, "  %s", one->remedy);
    return shown;
}

static void append_names(GString *text, const GArray *topics, guint first)
{
    size_t line_start = text->len;
    g_string_append(text, "And these, which --verbose explains:");
    for (guint i = first; i < topics->len; i++) {
        const topic *one = &g_array_index(topics, topic, i);
        if (text->len - line_start + strlen(one->level) + strlen(one->name) > LINE_WIDTH) {
            line_start = text->len;
            g_string_append(text, "\n ");
        }
        g_string_append_printf(text, " %s %s (%" G_GUINT64_FORMAT ")%s", one->level, one->name,
                               one->alike->faults, i + 1 < topics->len ? "," : "\n");
    }
}

static void add_rules(GArray *topics, const summary *totals, mc_severity severity, standing bearing)
{
    static const char *const colours[MC_SEVERITY_COUNT] = {BOLD, YELLOW, RED};
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const mc_rule_info *info = &mc_rules[rule];
        const topic one = {mc_severity_names[severity],
                           colours[severity],
                           info->name,
                           info,
                           "by",
                           info->advice,
                           group_with_standing(totals, &totals->findings[severity][rule], bearing)};
        if (one.alike->count && rule != MC_RULE_UNREAD_SIGNALLING)
            g_array_append_val(topics, one);
    }
}

static void add_reasons(GArray *topics, const summary *totals, mc_status verdict, standing bearing)
{
    const bool is_bad = verdict == MC_BAD;
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++) {
        const topic one = {.level = verdict_word(verdict),
                           .colour = is_bad ? RED : YELLOW,
                           .name = mc_reasons[reason].name,
                           .verb = is_bad ? "sent by" : "from",
                           .remedy = remedy_for(reason),
                           .alike = group_with_standing(
                               totals, &(is_bad ? totals->bad : totals->unverified)[reason], bearing)};
        if (one.alike->count)
            g_array_append_val(topics, one);
    }
}

static void append_causes_with(const report *out, standing bearing)
{
    g_autoptr(GArray) topics = g_array_new(FALSE, FALSE, sizeof(topic));
    add_rules(topics, out->totals, MC_ERROR, bearing);
    add_reasons(topics, out->totals, MC_BAD, bearing);
    add_reasons(topics, out->totals, MC_UNVERIFIED, bearing);
    add_rules(topics, out->totals, MC_WARNING, bearing);
    add_rules(topics, out->totals, MC_NOTE, bearing);
    if (topics->len && standing_headings[bearing])
        g_string_append_printf(out->text, "\n%s:\n", standing_headings[bearing]);
    const guint shown = rows_shown(out, topics->len, MAX_TOPICS);
    guint spare = MAX_FURTHER_CAUSES;
    for (guint i = 0; i < shown; i++) {
        const guint further =
            append_topic(out, &g_array_index(topics, topic, i), MIN(MAX_CAUSES, 1 + spare)) - 1;
        spare -= MIN(spare, further);
    }
    if (shown < topics->len)
        append_names(out->text, topics, shown);
}

void append_causes(const report *out)
{
    append_causes_with(out, STANDING_DECIDES);
}

void append_causes_apart(const report *out)
{
    for (standing apart = STANDING_UNCERTAIN; apart < STANDING_COUNT; apart++)
        append_causes_with(out, apart);
}

/* Each kind has a line, since there are few kinds and each text holds its own remedy. */
void append_unread(const report *out)
{
    const mc_rule_info *info = &mc_rules[MC_RULE_UNREAD_SIGNALLING];
    const group *alike = &out->totals->findings[info->severity][MC_RULE_UNREAD_SIGNALLING];
    if (!alike->count)
        return;
    append_heading(out, &(topic){mc_severity_names[info->severity], YELLOW, info->name, info, .alike = alike},
                   false);
    MC_EACH (const cause_group, same, alike->causes) {
        const guint shown = out->given->is_verbose ? same->examples.count : 1;
        const example *one = same->examples.first;
        for (guint i = 0; i < shown; i++, one = one->next) {
            append_place(g_string_append(out->text, "  first in "), out->totals, one->capture, one->where);
            append_line(out->text, "%s: %s", same->standing == STANDING_WAIVED ? ", waived" : "", one->text);
        }
        if (same->count > shown) {
            append_count(out->text, "    likewise in ", same->count - shown, "more capture");
            g_string_append(out->text, "; --format csv lists them all\n");
        }
    }
    append_line(out->text, "  %s", info->advice);
}

/* A ladder diagram for each dialog. Which dialogs deserve room is known only at the end, so the records wait
 * in a temporary file and only the chosen ones are drawn. */
#include "output.h"
#include "report/html_parts.h"
#include "spool.h"

enum {
    MAX_GOOD_DIALOGS = 100,
    MAX_OTHER_DIALOGS = 1000,
    MAX_GOOD_ARROWS = 30, /* in one dialog */
    MAX_OTHER_ARROWS = 100,
    MAX_ALL_ARROWS = 10000,
    MAX_LINES = 50, /* under one arrow */
    MAX_LANES = 8,
};

typedef struct dialog {
    struct dialog *next;
    const capture_summary *capture; /* that it begins in */
    uint32_t file;                  /* that its latest arrow is from, within the recording */
    const char *name;
    const char *lanes[MAX_LANES];
    unsigned lane_count;
    bool has[MC_STATUS_COUNT];
    bool has_findings;
    unsigned arrows[2]; /* by whether they are notable */
    unsigned left_out;
    GString *drawing; /* NULL unless it is chosen */
} dialog;

struct ladders {
    mc_arena *arena;
    FILE *records;
    GHashTable *by_name; /* in the current recording */
    GPtrArray *owners;   /* the dialog of each record */
    MC_LIST(dialog) list;
    guint drawn;
    unsigned all_arrows[2];
};

ladders *ladders_new(void)
{
    FILE *records = open_spool();
    if (!records)
        return NULL;
    mc_arena *arena = mc_arena_new();
    ladders *all = MC_NEW(arena, ladders);
    *all = (ladders){.arena = arena,
                     .records = records,
                     .by_name = g_hash_table_new(g_str_hash, g_str_equal),
                     .owners = g_ptr_array_new()};
    return all;
}

/* Hosts beyond the last lane share it. */
static unsigned lane_of(ladders *all, dialog *owner, const char *host)
{
    for (unsigned i = 0; i < owner->lane_count; i++)
        if (strcmp(owner->lanes[i], host) == 0)
            return i;
    if (owner->lane_count == MAX_LANES)
        return MAX_LANES - 1;
    owner->lanes[owner->lane_count] =
        owner->lane_count == MAX_LANES - 1 ? "others" : mc_copy(all->arena, mc_str(host)).at;
    return owner->lane_count++;
}

/* With its port, if both ends are on one host. */
static unsigned end_lane(ladders *all, dialog *owner, const record *message, bool is_source)
{
    const char *host = is_source ? message->source : message->destination;
    if (!host)
        return lane_of(all, owner, is_source == !message->status ? "requester" : "responder");
    if (strcmp(message->source, message->destination) != 0)
        return lane_of(all, owner, host);
    g_autofree char *name =
        g_strdup_printf("%s:%u", host, is_source ? message->source_port : message->destination_port);
    return lane_of(all, owner, name);
}

static bool has_findings(const record *message)
{
    MC_EACH (const record_finding, finding, message->findings)
        if (finding->severity != MC_NOTE)
            return true;
    return false;
}

void ladders_add(ladders *all, const capture_summary *capture, const record *message)
{
    const char *name = message->call_id ? message->call_id : "(no Call-ID)";
    dialog *owner = g_hash_table_lookup(all->by_name, name);
    if (!owner) {
        owner = MC_NEW(all->arena, dialog);
        owner->capture = capture;
        owner->file = message->where.file;
        owner->name = mc_copy(all->arena, mc_str(name)).at;
        g_hash_table_insert(all->by_name, (void *)owner->name, owner);
        MC_APPEND(all->list, owner);
    }
    end_lane(all, owner, message, true);
    end_lane(all, owner, message, false);
    owner->has[message->verdict] |= message->is_mc != 0;
    owner->has_findings |= has_findings(message);
    g_ptr_array_add(all->owners, owner);
    spool_write(all->records, message);
}

void ladders_end_capture(ladders *all)
{
    g_hash_table_remove_all(all->by_name);
}

#define UNAUTHENTICATED "<span class=\"tag unverified\">not authenticated</span> "

static void draw_check(GString *out, const record_check *check)
{
    static const char *const kinds[CHECK_KIND_COUNT] = {[CHECK_SIGNATURE] = "signature ",
                                                        [CHECK_MIKEY] = "MIKEY",
                                                        [CHECK_INDIRECT] = "external body ",
                                                        [CHECK_PROBLEM] = "message"};
    const char *status = mc_statuses[mc_reasons[check->reason].status].name;
    html(out, "<dt>%s%s<dd><span class=\"tag %s\">%s</span> %m<code>%s</code> %s", kinds[check->kind],
         check->name, status, status, check->is_unauthenticated ? UNAUTHENTICATED : "", check->text,
         check->explanation);
}

static void draw_details(GString *out, const record *message)
{
    g_autofree char *time = record_time(message);
    unsigned lines = 0;
    html(out, "<dl><dt>time<dd>%s", time ? time : "not known");
    MC_EACH (const record_finding, finding, message->findings)
        html(out, "<dt>%s<dd><span class=\"tag is-%s\">%s</span> %s", mc_rules[finding->rule].name,
             mc_severity_names[finding->severity], mc_severity_names[finding->severity], finding->text);
    MC_EACH (const record_check, check, message->checks)
        if (lines++ < MAX_LINES)
            draw_check(out, check);
    MC_EACH (const record_value, value, message->values) {
        if (!value->repeats_item && lines++ < MAX_LINES)
            html(out, "<dt>%s<dd>%m%m<code>%s</code>", value->name,
                 value->is_encrypted ? "" : "<span class=\"tag clear\">clear</span> ",
                 value->is_authenticated ? "" : UNAUTHENTICATED, value->text);
    }
    if (lines > MAX_LINES)
        html(out, "<dt>and %u more<dd>see the JSON Lines report", lines - MAX_LINES);
    html(out, "</dl>");
}

static void draw_label(GString *out, const record *message)
{
    g_autofree char *title = record_title(message);
    const char *verdict = mc_statuses[message->verdict].name;
    html(out, "%s ", title);
    if (message->is_mc)
        html(out, "<span class=\"tag %s\">%s</span>", verdict, verdict);
    else
        html(out, "<span class=note>no MC content</span>");
    unsigned keys = 0;
    MC_EACH (const record_key, key, message->keys)
        if (keys++ < 2)
            html(out, " <span class=key>%s %s</span>", key->type, key->id);
    const record_finding *worst = NULL;
    MC_EACH (const record_finding, finding, message->findings)
        if (finding->severity > (worst ? worst->severity : MC_NOTE))
            worst = finding;
    if (worst)
        html(out, " <span class=\"tag is-%s\">%s</span>", mc_severity_names[worst->severity],
             mc_rules[worst->rule].name);
}

static void draw_arrow(const record *message, void *context)
{
    ladders *all = context;
    dialog *owner = all->owners->pdata[all->drawn++];
    const bool is_notable =
        message->verdict == MC_BAD || message->verdict == MC_UNVERIFIED || has_findings(message);
    if (!owner->drawing)
        return;
    if (owner->arrows[is_notable]++ >= (is_notable ? MAX_OTHER_ARROWS : MAX_GOOD_ARROWS) ||
        all->all_arrows[is_notable]++ >= MAX_ALL_ARROWS) {
        owner->left_out++;
        return;
    }
    const unsigned from = end_lane(all, owner, message, true);
    const unsigned to = end_lane(all, owner, message, false);
    const bool unfolds = record_is_listed(message);
    if (owner->file != message->where.file)
        html(owner->drawing, "<p class=note>In %s:</p>\n",
             owner->capture->recording[message->where.file].name);
    owner->file = message->where.file;
    html(owner->drawing,
         "%m<span class=frame>%u</span><span class=\"arrow %s on-%s\" style=\"--a:%u;--w:%u\">",
         unfolds ? "<details><summary class=row>" : "<div class=row>", message->where.number,
         from <= to ? "right" : "left", message->is_mc ? mc_statuses[message->verdict].name : "none",
         MIN(from, to), MAX(MAX(from, to) - MIN(from, to), 1));
    draw_label(owner->drawing, message);
    html(owner->drawing, unfolds ? "</span></summary>" : "</span></div>\n");
    if (unfolds) {
        draw_details(owner->drawing, message);
        html(owner->drawing, "</details>\n");
    }
}

static void write_dialog(GString *out, const dialog *one)
{
    html(out, "<section class=\"dialog%s", one->has_findings ? " has-findings" : "");
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++)
        if (one->has[verdict])
            html(out, " has-%s", mc_statuses[verdict].name);
    html(out, "\" style=\"--n:%u\"><h3><code>%s</code> <span class=note>%s</span></h3><div class=lanes>",
         MAX(one->lane_count, 2), one->name, one->capture->name);
    for (unsigned i = 0; i < one->lane_count; i++)
        html(out, "<span>%s</span>", one->lanes[i]);
    html(out, "</div>\n%m", one->drawing->str);
    if (one->left_out)
        html(out, "<p class=note>%u more messages of this dialog are not shown.</p>", one->left_out);
    html(out, "</section>\n");
}

/* Failures first, so that many unverified dialogs cannot crowd out a bad one. */
static void choose_dialogs(ladders *all, GString *out)
{
    static const unsigned caps[] = {MAX_GOOD_DIALOGS, MAX_OTHER_DIALOGS / 2, MAX_OTHER_DIALOGS / 2,
                                    MAX_OTHER_DIALOGS};
    static const char *const kinds[] = {"good or unprotected dialogs", "unverified dialogs",
                                        "dialogs with findings", "bad dialogs"};
    unsigned seen[G_N_ELEMENTS(caps)] = {0};
    MC_EACH (dialog, one, all->list) {
        const size_t kind = one->has[MC_BAD] ? 3 : (one->has_findings ? 2 : one->has[MC_UNVERIFIED]);
        if (seen[kind]++ < caps[kind])
            one->drawing = g_string_new(NULL);
    }
    for (size_t kind = 0; kind < G_N_ELEMENTS(caps); kind++)
        if (seen[kind] > caps[kind])
            html(out,
                 "<p class=cap>Detail is capped: only the first %u of %u %s are shown. The counts above "
                 "cover them all.</p>\n",
                 caps[kind], seen[kind], kinds[kind]);
}

bool ladders_write(ladders *all, report *out)
{
    static const char *const filters[] = {"all", "bad", "unverified", "findings", "good", "clear"};
    html(out->text, "<h2>Dialogs</h2>\n<p class=\"note screen\">Select an arrow to unfold its plaintext and "
                    "checks.</p>\n");
    choose_dialogs(all, out->text);
    for (size_t i = 0; i < G_N_ELEMENTS(filters); i++)
        html(out->text, "<input type=radio name=filter id=show-%s%s><label for=show-%s>%s</label>\n",
             filters[i], i ? "" : " checked", filters[i], filters[i]);

    spool_write_end(all->records, NULL, 0);
    const bool is_whole = fflush(all->records) == 0 && !ferror(all->records) &&
                          fseek(all->records, 0, SEEK_SET) == 0 &&
                          spool_read(all->records, draw_arrow, all, NULL, 0);
    MC_EACH (dialog, one, all->list) {
        if (!one->drawing)
            continue;
        write_dialog(out->text, one);
        output_drain(out->stream, out->text);
        g_string_free(one->drawing, TRUE);
    }
    (void)fclose(all->records);
    g_hash_table_unref(all->by_name);
    g_ptr_array_unref(all->owners);
    mc_arena_free(all->arena);
    return is_whole || complain("no room for a temporary file");
}

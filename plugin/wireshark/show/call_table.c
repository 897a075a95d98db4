/* tshark's -z mcsec,calls and its dialog in the Telephony menu. */
#include "show/packet-mcsec.h"

#include "calls/outline.h"

#include <epan/stat_tap_ui.h>

#define TAP "mcsec.calls"
#define END_TAP "mcsec.calls.end" /* nothing is queued on it */
#define TABLE "Calls"

enum {
    MAX_TALKERS_SHOWN = 8,
};

static stat_tap_table_item columns[] = {
    {TABLE_ITEM_UINT, TAP_ALIGN_RIGHT, "Call", "%4u"},
    {TABLE_ITEM_UINT, TAP_ALIGN_RIGHT, "Frame", "%6u"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Time (UTC)", "%s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Service", "%-7s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Kind", "%-15s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Caller", "%-26s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Called", "%-26s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Emergency", "%-9s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Outcome", "%-10s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_RIGHT, "Set-up", "%9s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Talkers", "%s"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Verdict", "%s"},
};

/* What the frames of a leg, or of a whole call, have shown. */
typedef struct {
    uint8_t statuses;      /* a bit for each mc_status */
    bool is_listed;        /* a frame has passed the filter */
    bool has_stream_error; /* unlike the others, it outlasts a reset */
} tally;

static stat_tap_table_ui statistics;
static const mc_calls *calls; /* of the capture that is open; else NULL */
static GArray *legs;          /* a tally for each dialog, by its serial */
static unsigned rows_made;    /* a dialog may point to any of them, so they are used again and not freed */
static bool awaits_end;
static int tap = -1;

static tally *tally_of(uint32_t serial)
{
    if (serial >= legs->len)
        g_array_set_size(legs, serial + 1);
    return &g_array_index(legs, tally, serial);
}

/* Rows outlive the capture. */
static const char *kept(const char *text)
{
    char *printable = format_text(NULL, (const void *)text, mc_str(text).len);
    const char *interned = g_intern_string(printable);
    wmem_free(NULL, printable);
    return interned;
}

static const char *time_text(mc_arena *arena, int64_t time)
{
    g_autoptr(GDateTime) moment = g_date_time_new_from_unix_utc(time / G_USEC_PER_SEC);
    g_autofree char *text = moment && time >= 0 ? g_date_time_format(moment, "%Y-%m-%d %H:%M:%S") : NULL;
    return text ? mc_format(arena, "%s.%03d", text, (int)(time % G_USEC_PER_SEC / 1000)) : "";
}

static const char *services_text(mc_arena *arena, mc_services services)
{
    const char *text = "";
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++)
        if (services >> service & 1)
            text = mc_join(arena, text, *text ? "+" : "", mc_service_names[service], NULL);
    return text;
}

/* "refused: 403 Forbidden (120 user is not affiliated to this group)" */
static const char *outcome_text(mc_arena *arena, const mc_outline *call)
{
    const char *text = mc_outcome_names[call->outcome];
    if (call->status >= 300)
        text = mc_format(arena, "%s: %u%s%s", text, call->status, call->phrase ? " " : "",
                         call->phrase ? call->phrase : "");
    return call->warning ? mc_format(arena, "%s (%s)", text, call->warning) : text;
}

/* Each once, in the order of their first turns. */
static const char *talkers_text(mc_arena *arena, const mc_outline *call)
{
    g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
    const char *text = "";
    MC_EACH (const mc_turn, turn, call->turns) {
        const char *name = turn->user ? turn->user : "unknown";
        if (g_hash_table_add(named, (void *)name) && g_hash_table_size(named) <= MAX_TALKERS_SHOWN)
            text = mc_join(arena, text, *text ? ", " : "", name, NULL);
    }
    const unsigned count = g_hash_table_size(named);
    return count > MAX_TALKERS_SHOWN ? mc_format(arena, "%s and %u more", text, count - MAX_TALKERS_SHOWN)
                                     : text;
}

static const char *verdict_text(uint8_t statuses)
{
    static const mc_status worst_first[] = {MC_BAD, MC_UNVERIFIED};
    for (size_t i = 0; i < G_N_ELEMENTS(worst_first); i++)
        if (statuses >> worst_first[i] & 1)
            return mc_statuses[worst_first[i]].name;
    return statuses == 1 << MC_GOOD ? mc_statuses[MC_GOOD].name : "not protected";
}

static void set_row(stat_tap_table *table, unsigned row, mc_arena *arena, const mc_outline *call,
                    uint8_t statuses)
{
    const uint32_t numbers[] = {call->number, call->start.frame};
    const char *const texts[] = {
        time_text(arena, call->start.time),
        services_text(arena, call->services),
        mc_call_kind_names[call->kind],
        call->caller ? call->caller : "",
        call->called ? call->called : "",
        call->is_emergency ? "emergency" : "",
        outcome_text(arena, call),
        call->setup_time < 0 ? "" : mc_format(arena, "%.1f ms", (double)call->setup_time / 1000),
        talkers_text(arena, call),
        verdict_text(statuses),
    };
    G_STATIC_ASSERT(G_N_ELEMENTS(numbers) + G_N_ELEMENTS(texts) == G_N_ELEMENTS(columns));
    stat_tap_table_item_type cells[G_N_ELEMENTS(columns)] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(columns); i++) {
        cells[i].type = columns[i].type;
        if (i < G_N_ELEMENTS(numbers))
            cells[i].value.uint_value = numbers[i];
        else
            cells[i].value.string_value = kept(texts[i - G_N_ELEMENTS(numbers)]);
    }
    stat_tap_init_table_row(table, row, G_N_ELEMENTS(columns), cells);
}

static void fill_table(void *context G_GNUC_UNUSED)
{
    stat_tap_table *table = stat_tap_find_table(&statistics, TABLE);
    if (!table)
        return;
    g_autofree tally *tallies = g_new0(tally, calls->calls->len + 1);
    MC_EACH_POINTER (const mc_dialog, leg, calls->dialogs) {
        const tally *own = tally_of(leg->serial);
        tally *sum = &tallies[mc_call_number(leg)];
        sum->statuses |= own->statuses | own->has_stream_error << MC_BAD;
        sum->is_listed |= own->is_listed;
    }
    g_autoptr(mc_arena) arena = mc_arena_new();
    const mc_outline *outlines = mc_outline_calls(calls, arena);
    unsigned rows = 0;
    table->num_elements = rows_made;
    for (guint number = 1; number <= calls->calls->len; number++)
        if (tallies[number].is_listed)
            set_row(table, rows++, arena, &outlines[number - 1], tallies[number].statuses);
    rows_made = table->num_elements;
    table->num_elements = rows;
}

static void stop_awaiting(void)
{
    if (awaits_end)
        remove_tap_listener(&awaits_end);
    awaits_end = false;
}

/* A row is known only after the last frame, and a table has no callback for that. But Wireshark draws the
 * newest listener first, so one that is added now fills the table before it is shown. */
static tap_packet_status list_call(void *context G_GNUC_UNUSED, packet_info *pinfo G_GNUC_UNUSED,
                                   epan_dissect_t *dissection G_GNUC_UNUSED, const void *leg,
                                   tap_flags_t flags G_GNUC_UNUSED)
{
    tally_of(((const mc_dialog *)leg)->serial)->is_listed = true;
    /* It can fail only over a tap's name or a filter. */
    awaits_end = awaits_end || !register_tap_listener(END_TAP, &awaits_end, NULL, TL_IS_DISSECTOR_HELPER,
                                                      NULL, NULL, fill_table, NULL);
    return TAP_PACKET_REDRAW;
}

static void reset_table(stat_tap_table *table)
{
    table->num_elements = 0;
    MC_EACH_STRUCT (tally, leg, legs)
        *leg = (tally){.has_stream_error = leg->has_stream_error};
}

static void create_table(stat_tap_table_ui *ui)
{
    stop_awaiting();
    if (!stat_tap_find_table(ui, TABLE)) {
        stat_tap_add_table(ui, stat_tap_init_table(TABLE, G_N_ELEMENTS(columns), 0, NULL));
        rows_made = 0;
    }
    reset_table(stat_tap_find_table(ui, TABLE));
}

/* The status is counted here and not in the listener, so that a filter cannot make a bad call look good. */
static void tap_leg(packet_info *pinfo, const mc_dialog *leg, uint8_t statuses)
{
    tally_of(leg->serial)->statuses |= statuses;
    tap_queue_packet(tap, pinfo, leg);
}

void mcsec_tap_call_message(packet_info *pinfo, const mc_result *result)
{
    if (!result->dialog || !have_tap_listener(tap))
        return;
    uint8_t statuses = (uint8_t)(result->is_mc << result->verdict);
    MC_EACH (const mc_finding, finding, result->findings)
        statuses |= finding->severity == MC_ERROR ? 1 << MC_BAD : 0;
    tap_leg(pinfo, result->dialog, statuses);
}

void mcsec_tap_call_packet(packet_info *pinfo, const mc_packet *packet)
{
    if (!packet->dialog)
        return;
    /* A stream may serve one call after another, and only the first visit shows in which it breaks a rule
     * again. */
    MC_EACH (const mc_stream_finding, found, packet->stream->findings)
        if (found->latest_frame == pinfo->num && found->first.severity == MC_ERROR)
            tally_of(packet->dialog->serial)->has_stream_error = true;
    const mc_reason keying = packet->keying ? packet->keying->reason : MC_REASON_NONE;
    if (have_tap_listener(tap))
        tap_leg(pinfo, packet->dialog,
                (uint8_t)(1 << packet->status | (keying ? 1 << mc_reasons[keying].status : 0)));
}

void mcsec_set_listed_calls(const mc_calls *listed)
{
    stop_awaiting();
    g_array_set_size(legs, 0);
    calls = listed;
}

static void free_legs(void)
{
    g_array_unref(legs);
}

void mcsec_register_call_table(void)
{
    static tap_param parameters[] = {{PARAM_FILTER, "filter", "Filter", NULL, TRUE}};
    statistics = (stat_tap_table_ui){
        .group = WS_TELEPHONY_GROUP,
        .title = "Mission Critical Calls",
        .tap_name = TAP,
        .cli_string = "mcsec,calls",
        .stat_tap_init_cb = create_table,
        .packet_func = list_call,
        .stat_tap_reset_table_cb = reset_table,
        .nfields = G_N_ELEMENTS(columns),
        .fields = columns,
        .nparams = G_N_ELEMENTS(parameters),
        .params = parameters,
    };
    legs = g_array_new(FALSE, TRUE, sizeof(tally));
    register_shutdown_routine(free_legs);
    tap = register_tap(TAP);
    register_tap(END_TAP);
    register_stat_tap_table_ui(&statistics);
}

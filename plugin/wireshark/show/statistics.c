/* tshark's -z mcsec,stat and the dialog in the Telephony menu. */
#include "show/packet-mcsec.h"

#include <epan/stat_tap_ui.h>

#define TAP "mcsec"

typedef enum {
    TABLE_VERDICTS,
    TABLE_KEYS,
    TABLE_FINDINGS,
    TABLE_STREAMS,
    TABLE_COUNT,
} table_id;

typedef enum {
    COLUMN_NAME,
    COLUMN_MESSAGES,
    COLUMN_FIRST_FRAME,
    COLUMN_REMARK,
    COLUMN_COUNT,
} column_id;

static stat_tap_table_item columns[COLUMN_COUNT] = {
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Name", "%-28s"},
    {TABLE_ITEM_UINT, TAP_ALIGN_RIGHT, "Messages", "%8u"},
    {TABLE_ITEM_UINT, TAP_ALIGN_RIGHT, "First frame", "%11u"},
    {TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "Remark", "%s"},
};

/* For each table, name -> row. Rows and their interned strings outlive a reset, as the dialog expects. */
static GHashTable *rows[TABLE_COUNT];

/* The statistics count a stream's packets for themselves, since a filter may leave some out. This lives as
 * long as the program, like the row that points to its remark. */
typedef struct {
    uint32_t packets[MC_STATUS_COUNT];
    mc_reason reason; /* of the first unverified packet */
    char remark[512]; /* "1 bad, 49 good; GMK 0df9bc39; sip:alice@example.org" */
} stream_row;

static GHashTable *streams; /* by name */
static int tap = -1;

static stat_tap_table_item_type *cell(stat_tap_table *table, unsigned row, column_id column)
{
    return stat_tap_get_field_data(table, row, column);
}

static void reset_table(stat_tap_table *table)
{
    for (unsigned row = 0; row < table->num_elements; row++) {
        cell(table, row, COLUMN_MESSAGES)->value.uint_value = 0;
        cell(table, row, COLUMN_FIRST_FRAME)->value.uint_value = 0;
        cell(table, row, COLUMN_REMARK)->value.string_value = "";
    }
}

static unsigned row_for(stat_tap_table *table, table_id id, const char *name)
{
    void *known = NULL;
    if (g_hash_table_lookup_extended(rows[id], name, NULL, &known))
        return GPOINTER_TO_UINT(known);
    const unsigned row = table->num_elements;
    stat_tap_table_item_type cells[COLUMN_COUNT] = {0};
    for (column_id column = 0; column < COLUMN_COUNT; column++)
        cells[column].type = columns[column].type;
    cells[COLUMN_NAME].value.string_value = g_intern_string(name);
    cells[COLUMN_REMARK].value.string_value = "";
    stat_tap_init_table_row(table, row, COLUMN_COUNT, cells);
    g_hash_table_insert(rows[id], (void *)g_intern_string(name), GUINT_TO_POINTER(row));
    return row;
}

static void create_tables(stat_tap_table_ui *statistics)
{
    static const char *const titles[TABLE_COUNT] = {"Verdicts", "Keys", "Findings", "Streams"};
    for (table_id id = 0; id < TABLE_COUNT; id++) {
        stat_tap_table *table = stat_tap_find_table(statistics, titles[id]);
        if (table) {
            reset_table(table);
            continue;
        }
        table = stat_tap_init_table(titles[id], COLUMN_COUNT, 0, NULL);
        stat_tap_add_table(statistics, table);
        g_clear_pointer(&rows[id], g_hash_table_unref);
        rows[id] = g_hash_table_new(g_str_hash, g_str_equal);
        for (mc_status verdict = 0; id == TABLE_VERDICTS && verdict < MC_STATUS_COUNT; verdict++)
            row_for(table, id, mc_statuses[verdict].text);
    }
}

/* Returns the row's remark. */
static const char **count(const stat_data_t *data, table_id id, const char *name, uint32_t frame)
{
    stat_tap_table *table = g_array_index(data->stat_tap_data->tables, stat_tap_table *, id);
    const unsigned row = row_for(table, id, name);
    if (!cell(table, row, COLUMN_MESSAGES)->value.uint_value++)
        cell(table, row, COLUMN_FIRST_FRAME)->value.uint_value = frame;
    return &cell(table, row, COLUMN_REMARK)->value.string_value;
}

static void count_key(const stat_data_t *data, packet_info *pinfo, mc_arena *arena, const mc_used_key *used)
{
    static const char works[] = "works";
    const char *label = mc_key_label(arena, used->key);
    if (!label)
        return;
    const char **remark =
        count(data, TABLE_KEYS, format_text(pinfo->pool, (const void *)label, strlen(label)), pinfo->num);
    if (*remark != works)
        *remark =
            used->good ? works : (used->key->source ? "loaded, but has authenticated nothing" : "not loaded");
}

static void count_finding(const stat_data_t *data, mc_rule rule, uint32_t frame)
{
    *count(data, TABLE_FINDINGS, mc_rules[rule].name, frame) = mc_rules[rule].summary;
}

static const char *endpoint_text(wmem_allocator_t *scratch, const mc_endpoint *endpoint)
{
    if (!endpoint->size)
        return "unknown";
    const address host = mcsec_address_of(endpoint);
    return wmem_strdup_printf(scratch, host.type == AT_IPv4 ? "%s:%u" : "[%s]:%u",
                              address_to_str(scratch, &host), endpoint->port);
}

static void count_in_row(wmem_allocator_t *scratch, stream_row *row, const mcsec_tapped *packet)
{
    const mc_stream *stream = packet->stream;
    if (!row->packets[packet->status]++ && packet->status == MC_UNVERIFIED)
        row->reason = packet->reason;
    wmem_strbuf_t *text = wmem_strbuf_new(scratch, "");
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++) {
        if (row->packets[status])
            wmem_strbuf_append_printf(text, "%s%u %s", wmem_strbuf_get_len(text) ? ", " : "",
                                      row->packets[status], mc_statuses[status].name);
    }
    if (row->packets[MC_UNVERIFIED])
        wmem_strbuf_append_printf(text, " (%s)", mc_reasons[row->reason].name);
    if (stream->key.name.kind == MC_NAME_ID)
        wmem_strbuf_append_printf(text, "; %s %08x", mc_key_type_names[stream->key.type],
                                  stream->key.name.id);
    if (mc_sole_talker(stream))
        wmem_strbuf_append_printf(text, "; %s",
                                  format_text(scratch, (const void *)stream->talker, strlen(stream->talker)));
    g_strlcpy(row->remark, wmem_strbuf_get_str(text), sizeof row->remark);
}

static void count_packet(const stat_data_t *data, packet_info *pinfo, const mcsec_tapped *packet)
{
    const mc_stream *stream = packet->stream;
    const char *name =
        wmem_strdup_printf(pinfo->pool, "%u: %s %s > %s, SSRC %08x", stream->number,
                           mc_stream_kinds[stream->kind].text, endpoint_text(pinfo->pool, &stream->sender),
                           endpoint_text(pinfo->pool, &stream->receiver), stream->ssrc);
    stream_row *row = g_hash_table_lookup(streams, name);
    if (!row)
        g_hash_table_insert(streams, (void *)g_intern_string(name), row = g_new0(stream_row, 1));
    const char **remark = count(data, TABLE_STREAMS, name, pinfo->num);
    if (!**remark)
        memset(row->packets, 0, sizeof row->packets);
    count_in_row(pinfo->pool, row, packet);
    *remark = row->remark;
}

static bool count_message(const stat_data_t *context, packet_info *pinfo, const mc_result *result)
{
    if (result->is_mc)
        count(context, TABLE_VERDICTS, mc_statuses[result->verdict].text, pinfo->num);
    MC_EACH (const mc_used_key, used, result->keys)
        count_key(context, pinfo, result->arena, used);
    bool counted[MC_RULE_COUNT] = {false};
    MC_EACH (const mc_finding, finding, result->findings) {
        if (!counted[finding->rule])
            count_finding(context, finding->rule, pinfo->num);
        counted[finding->rule] = true;
    }
    return result->is_mc || result->findings.count;
}

static tap_packet_status count_tapped(void *context, packet_info *pinfo,
                                      epan_dissect_t *dissection G_GNUC_UNUSED, const void *data,
                                      tap_flags_t flags G_GNUC_UNUSED)
{
    const mcsec_tapped *tapped = data;
    if (tapped->result)
        return count_message(context, pinfo, tapped->result) ? TAP_PACKET_REDRAW : TAP_PACKET_DONT_REDRAW;
    if (tapped->finding)
        count_finding(context, tapped->finding->rule, pinfo->num);
    else
        count_packet(context, pinfo, tapped);
    return TAP_PACKET_REDRAW;
}

void mcsec_tap(packet_info *pinfo, const mcsec_tapped *tapped)
{
    if (have_tap_listener(tap))
        tap_queue_packet(tap, pinfo, wmem_memdup(pinfo->pool, tapped, sizeof *tapped));
}

static void free_streams(void)
{
    g_hash_table_unref(streams);
}

void mcsec_register_statistics(void)
{
    static tap_param parameters[] = {{PARAM_FILTER, "filter", "Filter", NULL, TRUE}};
    static stat_tap_table_ui statistics = {
        .group = WS_TELEPHONY_GROUP,
        .title = "Mission Critical Security",
        .tap_name = TAP,
        .cli_string = "mcsec,stat",
        .stat_tap_init_cb = create_tables,
        .packet_func = count_tapped,
        .stat_tap_reset_table_cb = reset_table,
        .nfields = COLUMN_COUNT,
        .fields = columns,
        .nparams = G_N_ELEMENTS(parameters),
        .params = parameters,
    };
    streams = g_hash_table_new(g_str_hash, g_str_equal);
    register_shutdown_routine(free_streams);
    tap = register_tap(TAP);
    register_stat_tap_table_ui(&statistics);
}

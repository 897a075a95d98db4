/* The list of streams, for a terminal. */
#include "report/report.h"

enum {
    MAX_STREAM_ROWS = 20
};

static void append_stream(GString *text, const summary *totals, const stream_summary *one)
{
    const record *stream = one->stream;
    g_string_append_printf(text, "  %-13s  %-5s  ", verdict_word(stream->verdict),
                           mc_stream_kinds[stream->media.kind].text);
    append_terminal(text, record_route(stream));
    append_place(g_string_append(text, ", from "), totals, &one->files[stream->where.file], stream->where);
    append_terminal(g_string_append(text, "\n      "), record_describe_stream(stream));
    MC_EACH (const record_finding, finding, stream->findings)
        g_string_append_printf(text, "; %s in %u", mc_rules[finding->rule].name, finding->packets);
    g_string_append_c(text, '\n');
}

void append_streams(GString *text, const summary *totals)
{
    g_autoptr(GPtrArray) sorted = streams_worst_first(totals);
    if (sorted->len)
        g_string_append(text, "\nMedia streams, the worst first:\n");
    uint64_t rest[MC_STATUS_COUNT] = {0};
    for (guint i = 0; i < sorted->len; i++) {
        const stream_summary *one = sorted->pdata[i];
        if (i < MAX_STREAM_ROWS)
            append_stream(text, totals, one);
        else
            rest[one->stream->verdict]++;
    }
    if (sorted->len <= MAX_STREAM_ROWS)
        return;
    g_string_append_printf(text, "  and %u more (", sorted->len - MAX_STREAM_ROWS);
    append_by_status(text, rest);
    g_string_append(text, "); --format csv lists them all\n");
}

/* The list of streams, for a terminal. */
#include "report/text/parts.h"

enum {
    MAX_STREAM_ROWS = 3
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

/* The causes tell of every stream that may bar a pass, but for one in clear that has no finding. The rest are
 * for --verbose. */
void append_streams(const report *out)
{
    g_autoptr(GPtrArray) sorted = streams_worst_first(out->totals);
    uint64_t rest[MC_STATUS_COUNT] = {0};
    guint shown = 0;
    MC_EACH_POINTER (const stream_summary, one, sorted) {
        const record *stream = one->stream;
        const bool is_told = stream->verdict != MC_CLEAR || stream->findings.count;
        if (!out->given->is_verbose && (is_told || shown == MAX_STREAM_ROWS)) {
            rest[stream->verdict]++;
            continue;
        }
        if (!shown++)
            g_string_append(out->text, out->given->is_verbose ? "Media streams, the worst first:\n"
                                                              : "Media streams that are not protected:\n");
        append_stream(out->text, out->totals, one);
    }
    if (!shown || shown == sorted->len)
        return;
    g_string_append_printf(out->text, "  and %u more (", sorted->len - shown);
    append_by_status(out->text, rest);
    g_string_append(out->text, "); --verbose lists them\n");
}

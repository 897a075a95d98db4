/* The table of streams. */
#include "report/html/parts.h"

enum {
    MAX_ROWS = 300
};

static void fill_stream(view *row, const summary *totals, const stream_summary *one, ladders *dialogs)
{
    const record *stream = one->stream;
    view_text(row, "kind", mc_stream_kinds[stream->media.kind].text);
    view_text(row, "route", record_route(stream));
    view_format(row, "ssrc", "%08x", stream->media.ssrc);
    view_text(row, "link", ladders_link(dialogs, &(example){.stream = one}, "stream"));
    view_text(row, "capture", totals->captures.count > 1 ? one->files[stream->where.file].name : NULL);
    view_number(row, "frame", stream->where.number);
    view_text(row, "key_id", stream->key_id);
    view_text(row, "key_type", stream->key_id && stream->keys.first ? stream->keys.first->type : NULL);
    view_text(row, "variant", stream->form);
    view_text(row, "talker", stream->user);
    view_text(row, "explanation", record_explanation(stream));
    fill_verdicts(row, "packets", stream->media.packets, record_has_error(stream));
    MC_EACH (const record_finding, finding, stream->findings) {
        view *fault = view_add(row, "faults");
        view_text(fault, "rule", mc_rules[finding->rule].name);
        view_text(fault, "severity", mc_severity_names[finding->severity]);
    }
}

void fill_streams(view *page, const summary *totals, ladders *dialogs)
{
    g_autoptr(GPtrArray) sorted = streams_worst_first(totals);
    const guint count = sorted->len;
    for (guint i = 0; i < MIN(count, MAX_ROWS); i++) {
        view *row = view_add(page, "stream_rows");
        view_flag(row, "is_extra", i >= MAX_PRINTED_ROWS);
        fill_stream(row, totals, sorted->pdata[i], dialogs);
    }
    view_count(page, "has_media", count);
    view_count(page, "streams_left_out", count - MIN(count, MAX_ROWS));
    view_count(page, "streams_unprinted", count - MIN(count, MAX_PRINTED_ROWS));
}

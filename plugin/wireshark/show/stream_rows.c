#include "show/stream_rows.h"

static GHashTable *rows; /* by name */

static const char *endpoint_text(wmem_allocator_t *scratch, const mc_endpoint *endpoint)
{
    if (!endpoint->size)
        return "unknown";
    const bool is_ipv4 = endpoint->size == 4;
    address host;
    set_address(&host, is_ipv4 ? AT_IPv4 : AT_IPv6, endpoint->size, endpoint->octets);
    return wmem_strdup_printf(scratch, is_ipv4 ? "%s:%u" : "[%s]:%u", address_to_str(scratch, &host),
                              endpoint->port);
}

mcsec_stream_row *mcsec_stream_row_of(wmem_allocator_t *scratch, const mc_stream *stream)
{
    const char *name = wmem_strdup_printf(
        scratch, "%u: %s %s > %s, SSRC %08x", stream->number, mc_stream_kinds[stream->kind].text,
        endpoint_text(scratch, &stream->sender), endpoint_text(scratch, &stream->receiver), stream->ssrc);
    if (!rows)
        rows = g_hash_table_new(g_str_hash, g_str_equal);
    mcsec_stream_row *row = g_hash_table_lookup(rows, name);
    if (!row) {
        row = g_new0(mcsec_stream_row, 1);
        row->name = g_intern_string(name);
        g_hash_table_insert(rows, (void *)row->name, row);
    }
    return row;
}

void mcsec_count_in_row(wmem_allocator_t *scratch, mcsec_stream_row *row, const mcsec_tapped *packet)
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

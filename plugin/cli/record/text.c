/* The words for a record that several formats share. */
#include "record/record.h"

const char *record_describe_voucher(mc_arena *arena, const record_voucher *voucher)
{
    return mc_format(arena, "KMS %s, by the certificate in %s%s", voucher->kms_uri, voucher->origin,
                     voucher->is_from_file ? "" : " of the capture itself");
}

const char *record_title(const record *message)
{
    if (message->kind == RECORD_STREAM)
        return mc_join(message->arena, mc_stream_kinds[message->media.kind].text, " stream", NULL);
    if (message->status)
        return mc_format(message->arena, "%u (%s)", message->status, message->method);
    return message->method && *message->method ? message->method : mc_carriers[message->carrier].text;
}

char *format_time(int64_t microseconds)
{
    g_autoptr(GDateTime) epoch = g_date_time_new_from_unix_utc(0);
    g_autoptr(GDateTime) time =
        microseconds >= 0 && microseconds < G_MAXINT64 / 2 ? g_date_time_add(epoch, microseconds) : NULL;
    return time ? g_date_time_format(time, "%Y-%m-%dT%H:%M:%S.%fZ") : NULL;
}

void append_by_status(GString *text, const uint64_t *counted)
{
    static const mc_status order[] = {MC_GOOD, MC_BAD, MC_UNVERIFIED, MC_CLEAR};
    const size_t start = text->len;
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++)
        if (counted[order[i]])
            g_string_append_printf(text, "%s%" G_GUINT64_FORMAT " %s", text->len > start ? ", " : "",
                                   counted[order[i]], verdict_word(order[i]));
}

const char *record_describe_stream(const record *stream)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "SSRC %08x", stream->media.ssrc);
    MC_EACH (const record_key, key, stream->keys)
        if (!key->connect.number)
            g_string_append_printf(text, ", %s %s", key->type, key->id);
    if (stream->user)
        g_string_append_printf(text, ", talker %s", stream->user);
    append_by_status(g_string_append(text, "; packets: "), stream->media.packets);
    return mc_take(stream->arena, text).at;
}

const char *record_route(const record *stream)
{
    return stream->source ? mc_format(stream->arena, "%s port %u -> %s port %u", stream->sender,
                                      stream->source_port, stream->receiver, stream->destination_port)
                          : "all packets beyond the limit of streams";
}

const char *record_floor_details(const record *floor)
{
    const char *rest =
        floor->form + (g_str_has_prefix(floor->form, floor->method) ? strlen(floor->method) : 0);
    rest += strspn(rest, ", ");
    return *rest ? rest : NULL;
}

const char *describe_status(mc_arena *arena, uint32_t status, const char *phrase, const char *warning)
{
    GString *text = g_string_new(NULL);
    if (status)
        g_string_printf(text, "%u%s%s", status, phrase ? " " : "", phrase ? phrase : "");
    if (warning)
        g_string_append(g_string_append(text, status ? ": " : ""), warning);
    return mc_take(arena, text).at;
}

const char *describe_refusal(mc_arena *arena, const record_refusal *refusal)
{
    const char *why = describe_status(arena, refusal->status, refusal->phrase, refusal->warning);
    return mc_join(arena, refusal->method, " refused", refusal->status ? " with " : (*why ? ": " : ""), why,
                   NULL);
}

void append_decimal(GString *text, int64_t value, unsigned decimals)
{
    g_string_append_printf(text, "%0*" G_GINT64_FORMAT, (int)decimals + 1, value);
    for (; decimals && text->str[text->len - 1] == '0'; decimals--)
        g_string_truncate(text, text->len - 1);
    if (decimals)
        g_string_insert_c(text, (gssize)(text->len - decimals), '.');
}

const char *describe_figure(mc_arena *arena, mc_figure figure, int64_t value)
{
    GString *text = g_string_new(NULL);
    if (figure == MC_FIGURE_LOSS)
        append_decimal(text, (value + 50) / 100, 2);
    else if (value < 10000)
        append_decimal(text, (value + 50) / 100, 1);
    else
        append_decimal(text, (value + 500) / 1000, 0);
    return mc_take(arena, g_string_append(text, figure == MC_FIGURE_LOSS ? "%" : " ms")).at;
}

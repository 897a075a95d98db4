#include "read/engine/engine.h"

#include "base/output.h"
#include "compat.h"

typedef struct {
    const char *protocol;
    dissector_handle_t handle;
} wanted;

static void match_protocol(const char *table G_GNUC_UNUSED, void *handle, void *context)
{
    wanted *search = context;
    const int protocol = dissector_handle_get_protocol_index(handle);
    if (!search->handle && protocol != -1 &&
        strcmp(proto_get_protocol_filter_name(protocol), search->protocol) == 0)
        search->handle = handle;
}

static bool change_numbers(const char *table, const char *selector, dissector_handle_t handle)
{
    char *end = NULL;
    const guint64 first = g_ascii_strtoull(selector, &end, 0);
    guint64 last = first;
    const char form = *end;
    if (end == selector)
        return false;
    if (form == '-' || form == ':')
        last = g_ascii_strtoull(end + 1, &end, 0) + (form == ':' ? first - 1 : 0);
    const guint64 most = get_dissector_table_selector_type(table) == FT_UINT16 ? UINT16_MAX : UINT32_MAX;
    if (*end || last < first || last > most || last - first > UINT16_MAX)
        return false;
    for (guint64 number = first; number <= last; number++)
        dissector_change_uint(table, (uint32_t)number, handle);
    return true;
}

bool apply_decode_as(const char *rule)
{
    g_autofree char *table = g_strdup(rule);
    char *comma = strrchr(table, ',');
    char *selector = strchr(table, '=');
    if (!comma || !selector || selector > comma)
        return complain("-d %s: expected TABLE==SELECTOR,PROTOCOL, such as tcp.port==5070,sip", rule);
    *comma = *selector = '\0';
    selector += selector[1] == '=' ? 2 : 1;
    wanted search = {g_strstrip(comma + 1), NULL};
    if (!find_dissector_table(g_strstrip(table)))
        return complain("-d %s: there is no such table; tshark -G dissector-tables lists them", rule);
    dissector_table_foreach_handle(table, match_protocol, &search);
    if (!search.handle)
        return complain(
            "-d %s: that protocol cannot be chosen in this table; write its filter name, such as sip or tls",
            rule);
    switch (get_dissector_table_selector_type(table)) {
    case FT_UINT8:
    case FT_UINT16:
    case FT_UINT24:
    case FT_UINT32:
        return change_numbers(table, g_strstrip(selector), search.handle) ||
               complain("-d %s: the selector must be a number or a range that fits the table, such as 5070 "
                        "or 5070-5079",
                        rule);
    case FT_STRING:
        dissector_change_string(table, g_strstrip(selector), search.handle);
        return true;
    default:
        return complain("-d %s: mcsec can change only tables that select by a number or a string", rule);
    }
}

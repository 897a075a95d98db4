#include "find/watch.h"

#include "find/network/network.h"
#include "formats/mcdata/msrp.h"
#include "settings.h"

#include <epan/prefs-int.h>

#define TABLE "ip.proto"

typedef struct {
    mcsec_note root;
    mcsec_note *open;   /* the packet being dissected */
    mcsec_note *latest; /* the last that was begun */
} notebook;

static dissector_handle_t stock_handles[UINT8_MAX + 1];
static mcsec_caller udp_caller;
static bool spares_dissectors;
static int proto_ip = -1;
static int proto_fragment_header = -1;
static int proto_data = -1;
static wmem_map_t *plain_connections;

static notebook *notebook_of(packet_info *pinfo)
{
    notebook *notes = p_get_proto_data(pinfo->pool, pinfo, proto_mcsec, 0);
    if (!notes) {
        notes = wmem_new0(pinfo->pool, notebook);
        notes->open = notes->latest = &notes->root;
        notes->root.last_earlier_source = pinfo->data_src;
        p_add_proto_data(pinfo->pool, pinfo, proto_mcsec, 0, notes);
    }
    return notes;
}

static mcsec_note *add_note(packet_info *pinfo, mcsec_note *parent)
{
    mcsec_note *note = wmem_new0(pinfo->pool, mcsec_note);
    note->parent = parent;
    mcsec_take_host(&note->route.source, &pinfo->net_src);
    mcsec_take_host(&note->route.destination, &pinfo->net_dst);
    note->last_earlier_source = g_slist_last(pinfo->data_src);
    MC_APPEND(parent->children, note);
    return note;
}

static bool is_plain_sip(tvbuff_t *datagram)
{
    const mc_span front = mc_head(mc_skip(mcsec_octets_of(datagram), 8), 256);
    return front.len && mc_sip_find(front) == front.at;
}

/* Wireshark's heuristics would take the octets of a file for other protocols, and reassemble those in
 * quadratic time. */
static bool is_plain_msrp_or_http2(const mcsec_note *note)
{
    enum {
        SYN = 0x02
    };
    mcsec_packet segment = {.route = note->route, .payload = mcsec_octets_of(note->tvb)};
    mcsec_read_ports(&segment, MCSEC_OVER_TCP);
    const mcsec_place place = mcsec_place_of_conversation(&segment.route);
    const mc_span data = mc_skip(segment.payload, (size_t)(mcsec_number_at(segment.payload, 12, 1) >> 4) * 4);
    if (mcsec_number_at(segment.payload, 13, 1) & SYN)
        wmem_map_remove(plain_connections, &place);
    if (wmem_map_contains(plain_connections, &place))
        return true;
    if (!mc_starts(data, "PRI * HTTP/2.0") && (!mc_starts(data, "MSRP ") || mc_msrp_find(data) != data.at))
        return false;
    wmem_map_insert(plain_connections, wmem_memdup(wmem_file_scope(), &place, sizeof place), NULL);
    return true;
}

/* What to give Wireshark's dissector when no tree is shown. NULL if it need not see the packet now. */
static tvbuff_t *what_is_needed(uint8_t protocol, const mcsec_note *note, packet_info *pinfo)
{
    if (protocol == MCSEC_IP_UDP && is_plain_sip(note->tvb))
        return NULL;
    if (note->protocol == MCSEC_IP_TCP && is_plain_msrp_or_http2(note))
        return NULL;
    const bool is_whole = tvb_captured_length(note->tvb) == tvb_reported_length(note->tvb);
    if (note->protocol == MCSEC_IP_TCP && is_whole && mcsec_is_on("tcp", "reassemble_out_of_order"))
        return mcsec_in_order(note->tvb, &note->route, pinfo->pool);
    return note->tvb;
}

static int call_stock(uint8_t protocol, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const mcsec_caller call = protocol == MCSEC_IP_UDP && udp_caller ? udp_caller : call_dissector_only;
    return call(stock_handles[protocol], tvb, pinfo, tree, data);
}

static int watch(uint8_t protocol, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (PINFO_FD_VISITED(pinfo))
        return call_stock(protocol, tvb, pinfo, tree, data);
    notebook *notes = notebook_of(pinfo);
    mcsec_note *note = notes->latest = add_note(pinfo, notes->open);
    /* An ICMP error quotes a packet that was seen when it was sent. */
    note->protocol = pinfo->flags.in_error_pkt ? 0 : protocol;
    note->tvb = tvb;
    note->is_first_fragment = pinfo->fragmented;
    tvbuff_t *needed = spares_dissectors ? what_is_needed(protocol, note, pinfo) : tvb;
    if (!needed)
        return (int)tvb_captured_length(tvb);
    /* After an exception the note stays open, and the frame's dissection seldom goes on. */
    notes->open = note;
    const int length = call_stock(protocol, needed, pinfo, tree, data);
    notes->open = note->parent;
    note->last_source = g_slist_last(pinfo->data_src);
    return MIN(length, (int)tvb_captured_length(tvb));
}

#define PROTOCOLS(X) X(IN_IP) X(TCP) X(UDP) X(IPV6) X(GRE) X(ESP) X(AH) X(SCTP)

/* ESP and AH call a handle without saying which protocol they took it for, so each needs a function. */
#define DEFINE(name) \
    static int watch_##name(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) \
    { \
        return watch(MCSEC_IP_##name, tvb, pinfo, tree, data); \
    }
PROTOCOLS(DEFINE)
#undef DEFINE

static void stand_in(uint8_t protocol, dissector_t function)
{
    dissector_handle_t stock = dissector_get_uint_handle(find_dissector_table(TABLE), protocol);
    if (!stock)
        return;
    stock_handles[protocol] = stock;
    const char *name = wmem_strdup_printf(wmem_epan_scope(), "mcsec.ip%u", protocol);
    const char *description = wmem_strconcat(wmem_epan_scope(), dissector_handle_get_description(stock),
                                             " (read by MCSEC too)", NULL);
    /* The handle belongs to no protocol. Otherwise, disabling mcsec would disable the stock dissector too. */
    dissector_add_uint(TABLE, protocol,
                       create_dissector_handle_with_name_and_description(function, -1, name, description));
}

void mcsec_watch_packets(void)
{
#define STAND_IN(name) stand_in(MCSEC_IP_##name, watch_##name);
    PROTOCOLS(STAND_IN)
#undef STAND_IN
    mcsec_in_order_init();
    plain_connections =
        wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_int64_hash, g_int64_equal);
    proto_ip = proto_get_id_by_filter_name("ip");
    proto_fragment_header = proto_get_id_by_filter_name("ipv6.fraghdr");
    proto_data = proto_get_id_by_filter_name("data");
}

void mcsec_spare_dissectors(void)
{
    spares_dissectors = true;
}

void mcsec_call_udp_through(mcsec_caller caller)
{
    udp_caller = caller;
}

bool mcsec_is_watched_protocol(uint8_t protocol)
{
    return stock_handles[protocol] != NULL;
}

static bool ends_in_fragment(const packet_info *pinfo)
{
    int earlier = -1;
    for (wmem_list_frame_t *at = wmem_list_head(pinfo->layers); at; at = wmem_list_frame_next(at)) {
        const int protocol = GPOINTER_TO_INT(wmem_list_frame_data(at));
        if (protocol == proto_data && (earlier == proto_ip || earlier == proto_fragment_header))
            return true;
        earlier = protocol;
    }
    return false;
}

const mcsec_note *mcsec_notes_of(packet_info *pinfo)
{
    notebook *notes = notebook_of(pinfo);
    if (ends_in_fragment(pinfo))
        add_note(pinfo, notes->latest);
    return &notes->root;
}

mcsec_sources mcsec_sources_of(const mcsec_note *note)
{
    return note ? (mcsec_sources){.at = note->last_earlier_source, .last = note->last_source}
                : (mcsec_sources){0};
}

tvbuff_t *mcsec_next_source(mcsec_sources *sources)
{
    /* The names are those of the tabs in the bytes pane. */
    static const struct {
        const char *prefix;
        mcsec_source_kind kind;
    } names[] = {
        {"Reassembled IPv", MCSEC_SOURCE_REASSEMBLED_IP},
        {"Decrypted Data", MCSEC_SOURCE_ESP},
        {"Decrypted TLS", MCSEC_SOURCE_TLS},
        {"Decrypted DTLS", MCSEC_SOURCE_DTLS},
        {"Decompressed SigComp message (", MCSEC_SOURCE_SIGCOMP},
    };
    if (!sources->at || sources->at == sources->last || !sources->at->next)
        return NULL;
    sources->at = sources->at->next;
    char *title = ws_data_source_title(sources->at->data);
    sources->kind = MCSEC_SOURCE_OTHER;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (g_str_has_prefix(title, names[i].prefix))
            sources->kind = names[i].kind;
    wmem_free(NULL, title);
    return get_data_source_tvb(sources->at->data);
}

char *mcsec_preference_text(const char *module, const char *name)
{
    pref_t *preference = prefs_find_preference(prefs_find_module(module), name);
    return preference ? prefs_pref_to_str(preference, pref_current) : NULL;
}

bool mcsec_is_on(const char *module, const char *name)
{
    pref_t *preference = prefs_find_preference(prefs_find_module(module), name);
    return !preference || prefs_get_bool_value(preference, pref_current);
}

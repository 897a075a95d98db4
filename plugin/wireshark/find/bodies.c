#include "bodies.h"

#include "http_exchange.h"
#include "xml_bypass.h"

#define MEDIA_TABLE "media_type"

typedef MC_LIST(mcsec_body) body_list;

/* Stands in the table in place of one other dissector. */
typedef struct {
    dissector_handle_t own;
    dissector_handle_t next; /* NULL for a type that nobody had claimed */
    int next_protocol;
    const char *next_filter_name;
} hook;

static wmem_list_t *hooks;
static dissector_handle_t media_handle;

const mcsec_body *mcsec_bodies(packet_info *pinfo)
{
    const body_list *bodies = p_get_proto_data(pinfo->pool, pinfo, proto_mcsec, 0);
    return bodies ? bodies->first : NULL;
}

static bool is_watched(const char *type)
{
    const mc_body_kind kind = type ? mc_classify(type).kind : MC_BODY_OTHER;
    return kind != MC_BODY_OTHER;
}

static void note_body(tvbuff_t *tvb, packet_info *pinfo, mcsec_caller caller, const char *parameters)
{
    body_list *bodies = p_get_proto_data(pinfo->pool, pinfo, proto_mcsec, 0);
    if (!bodies) {
        bodies = wmem_new0(pinfo->pool, body_list);
        p_add_proto_data(pinfo->pool, pinfo, proto_mcsec, 0, bodies);
    }
    if (bodies->last && bodies->last->tvb == tvb)
        return;
    mcsec_body *body = wmem_new0(pinfo->pool, mcsec_body);
    body->caller = caller;
    body->tvb = tvb;
    if (caller == MCSEC_FROM_HTTP)
        body->content_type = wmem_strconcat(pinfo->pool, pinfo->match_string, ";", parameters, NULL);
    if (caller == MCSEC_FROM_HTTP && !mc_equals(mc_str(pinfo->current_proto), "HTTP2"))
        body->url = mcsec_http_document_url(pinfo, &body->is_put);
    MC_APPEND(*bodies, body);
}

static mcsec_caller caller_of(const packet_info *pinfo)
{
    const mc_span name = mc_str(pinfo->current_proto);
    if (mc_equals(name, "SIP"))
        return MCSEC_FROM_SIP;
    return mc_starts(name, "HTTP") && pinfo->match_string ? MCSEC_FROM_HTTP : MCSEC_FROM_OTHER;
}

static bool is_ordinary_sdp(tvbuff_t *tvb, const packet_info *pinfo)
{
    return g_strcmp0(pinfo->match_string, "application/sdp") == 0 &&
           !mc_find(mcsec_octets_of(tvb), mc_str("key-mgmt"));
}

static int dissect_body(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data, void *context)
{
    const hook *hooked = context;
    const mcsec_caller caller = caller_of(pinfo);
    /* Other callers pass other things as `data`, and HTTP in 4.0 leaves its content_id uninitialised. */
    const ws_media_info *info = caller == MCSEC_FROM_HTTP ? data : NULL;
    if ((caller != MCSEC_FROM_OTHER || tvb_get_ds_tvb(tvb) == tvb) && !is_ordinary_sdp(tvb, pinfo))
        note_body(tvb, pinfo, caller, info ? info->media_str : NULL);
    if (mcsec_host.session || mcsec_bypass_xml(hooked->next, tvb, pinfo, tree))
        return (int)tvb_captured_length(tvb);
    if (hooked->next)
        return call_dissector_only(hooked->next, tvb, pinfo, tree, data);
    /* Declining is the same as not being there, except that HTTP would report it. */
    return caller == MCSEC_FROM_HTTP ? call_dissector_only(media_handle, tvb, pinfo, tree, data) : 0;
}

/* For +xml types that are in no table. */
static ws_heuristic_result watch_http(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree G_GNUC_UNUSED,
                                      void *data G_GNUC_UNUSED)
{
    if (is_watched(pinfo->match_string))
        note_body(tvb, pinfo, MCSEC_FROM_HTTP, NULL);
    return false;
}

/* Likewise; SIP does not say what type it is. */
static ws_heuristic_result watch_sip(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree G_GNUC_UNUSED,
                                     void *data G_GNUC_UNUSED)
{
    note_body(tvb, pinfo, MCSEC_FROM_SIP, NULL);
    return false;
}

static dissector_handle_t hook_for(dissector_handle_t next)
{
    for (wmem_list_frame_t *at = wmem_list_head(hooks); at; at = wmem_list_frame_next(at)) {
        const hook *known = wmem_list_frame_data(at);
        if (known->own == next || known->next == next)
            return known->own;
    }
    hook *added = wmem_new0(wmem_epan_scope(), hook);
    added->next = next;
    added->next_protocol = next ? dissector_handle_get_protocol_index(next) : -1;
    if (added->next_protocol != -1)
        added->next_filter_name =
            wmem_strdup(wmem_epan_scope(), proto_get_protocol_filter_name(added->next_protocol));
    /* Tied to no protocol, or disabling ours would disable the next dissector too. */
    const char *name = wmem_strdup_printf(wmem_epan_scope(), "mcsec.body%u", wmem_list_count(hooks));
    added->own = register_dissector_with_data(name, dissect_body, -1, added);
    wmem_list_append(hooks, added);
    return added->own;
}

/* Reloading Lua plugins frees their protocols. */
static void forget_unloaded_dissectors(void)
{
    for (wmem_list_frame_t *at = wmem_list_head(hooks); at; at = wmem_list_frame_next(at)) {
        hook *known = wmem_list_frame_data(at);
        if (known->next_filter_name &&
            proto_get_id_by_filter_name(known->next_filter_name) != known->next_protocol)
            *known = (hook){.own = known->own};
    }
}

static void collect_type(const char *table G_GNUC_UNUSED, ftenum_t kind G_GNUC_UNUSED, void *type,
                         void *entry G_GNUC_UNUSED, void *types)
{
    if (is_watched(type))
        g_ptr_array_add(types, g_strdup(type));
}

void mcsec_hook_media_types(void)
{
    forget_unloaded_dissectors();
    g_autoptr(GPtrArray) types = g_ptr_array_new_with_free_func(g_free);
    dissector_table_foreach(MEDIA_TABLE, collect_type, types);
    for (const mc_media_type *type = mc_media_types; type->name; type++)
        g_ptr_array_add(types, g_strdup(type->name));
    dissector_table_t table = find_dissector_table(MEDIA_TABLE);
    for (guint i = 0; i < types->len; i++) {
        dissector_handle_t current = dissector_get_string_handle(table, types->pdata[i]);
        dissector_handle_t own = hook_for(current);
        if (own != current)
            dissector_add_string(MEDIA_TABLE, types->pdata[i], own);
    }
}

void mcsec_register_bodies(void)
{
    hooks = wmem_list_new(wmem_epan_scope());
    media_handle = find_dissector("media");
    mcsec_register_xml_bypass();
    heur_dissector_add("sip", watch_sip, "MC security in other SIP bodies", "mcsec_sip", proto_mcsec,
                       HEURISTIC_ENABLE);
    heur_dissector_add("http", watch_http, "MC security in XML over HTTP", "mcsec_http", proto_mcsec,
                       HEURISTIC_ENABLE);
}

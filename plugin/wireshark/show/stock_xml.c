#include "show/stock_xml.h"

#include <wsutil/filesystem.h>

enum {
    SMALLEST_BYPASSED = 8 /* the XML dissector marks a shorter body as malformed */
};

dissector_handle_t mcsec_stock_xml;
static bool has_dtd_for_mc; /* the user's DTD claims an MC media type, so XML must always see such bodies */
static int expert_tap;
static wmem_array_t *xml_protocols; /* field IDs of XML itself, and of each DTD's protocol */
static wmem_array_t *side_effects;  /* field IDs that XML adds to, outside those protocols */

static void add_field(wmem_array_t *ids, const char *name)
{
    const int id = proto_registrar_get_id_byname(name);
    if (id != -1)
        wmem_array_append_one(ids, id);
}

static bool is_any_referenced(proto_tree *tree, wmem_array_t *fields)
{
    const int *ids = wmem_array_get_raw(fields);
    for (unsigned i = 0; i < wmem_array_get_count(fields); i++)
        if (proto_field_is_referenced(tree, ids[i]))
            return true;
    return false;
}

bool mcsec_xml_is_wanted(proto_tree *tree)
{
    return is_any_referenced(tree, xml_protocols);
}

/* A DTD declares its protocol in a processing instruction named wireshark:protocol, or from 4.6 on
 * wireshark-protocol. */
static mc_span find_declaration(const char *dtd)
{
    const char *start = strstr(dtd, "wireshark:protocol");
    mc_span rest = mc_str(start ? start : strstr(dtd, "wireshark-protocol"));
    return mc_split(&rest, '>');
}

/* Each DTD gives XML a protocol of its own to add fields to, and may claim a media type for it. */
static void read_dtds(char *folder)
{
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name; listing && (name = g_dir_read_name(listing));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        g_autofree char *content = NULL;
        if (!g_file_get_contents(path, &content, NULL, NULL))
            continue;
        const mc_span declaration = find_declaration(content);
        const mc_span protocol = mc_parameter(declaration, "proto_name");
        const mc_span media = mc_parameter(declaration, "media");
        g_autofree char *protocol_name = g_strndup(protocol.at, protocol.len);
        g_autofree char *type = g_strndup(media.at, media.len);
        if (protocol.len)
            add_field(xml_protocols, protocol_name);
        if (media.len && mc_classify(type).use != MC_TYPE_GENERAL)
            has_dtd_for_mc = true;
    }
    g_free(folder);
}

static bool is_enabled(int protocol)
{
    return proto_is_protocol_enabled(find_protocol_by_id(protocol));
}

static bool can_bypass(tvbuff_t *tvb, const packet_info *pinfo, proto_tree *tree)
{
    if (!pinfo->match_string || tvb_captured_length(tvb) < SMALLEST_BYPASSED ||
        mc_classify(pinfo->match_string).use == MC_TYPE_GENERAL)
        return false;
    if (mcsec_xml_is_wanted(tree) || is_any_referenced(tree, side_effects))
        return false;
    /* For a body in UTF-16, the XML dissector adds a tab to the bytes pane. */
    const bool has_byte_order_mark = tvb_get_ntohs(tvb, 0) >= 0xfeff;
    return !has_byte_order_mark && !have_tap_listener(expert_tap) &&
           !col_get_text(pinfo->cinfo, COL_EXPERT) && is_enabled(proto_mcsec) &&
           is_enabled(dissector_handle_get_protocol_index(mcsec_stock_xml));
}

static int dissect_body(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (!can_bypass(tvb, pinfo, tree))
        return call_dissector_only(mcsec_stock_xml, tvb, pinfo, tree, data);
    col_append_str(pinfo->cinfo, COL_PROTOCOL, "/XML");
    return (int)tvb_captured_length(tvb);
}

void mcsec_register_stock_xml(void)
{
    static const char *const outside[] = {"text", "_ws.expert", "_ws.malformed", "frame.protocols"};
    mcsec_stock_xml = find_dissector("xml");
    expert_tap = find_tap_id("expert");
    xml_protocols = wmem_array_new(wmem_epan_scope(), sizeof(int));
    side_effects = wmem_array_new(wmem_epan_scope(), sizeof(int));
    add_field(xml_protocols, "xml");
    for (size_t i = 0; i < G_N_ELEMENTS(outside); i++)
        add_field(side_effects, outside[i]);
    read_dtds(get_datafile_path("dtds"));
    read_dtds(get_persconffile_path("dtds", FALSE));
    /* The handle belongs to no protocol. If it were ours, disabling MCSEC would disable XML on these bodies.
     */
    dissector_handle_t own = create_dissector_handle_with_name_and_description(dissect_body, -1, "mcsec.xml",
                                                                               "XML (through MCSEC)");
    dissector_table_t types = find_dissector_table("media_type");
    for (const mc_media_type *type = mc_media_types; type->name && mcsec_stock_xml && !has_dtd_for_mc; type++)
        if (dissector_get_string_handle(types, type->name) == mcsec_stock_xml)
            dissector_add_string("media_type", type->name, own);
}

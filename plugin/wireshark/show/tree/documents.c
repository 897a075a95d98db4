#include "show/tree/sections.h"

#include "show/stock_xml.h"

#include <epan/exceptions.h>

enum {
    /* For each message. The XML dissector is slow, and Wireshark gives up on a tree of a million items. */
    MAX_DISSECTED_OCTETS = 256 * 1024
};

void mcsec_add_document_tabs(const mcsec_view *view, mcsec_documents *documents)
{
    mc_arena *arena = view->result->arena;
    MC_EACH (const mc_part, part, view->result->parts) {
        if (!part->edits)
            continue;
        if (documents->count == MCSEC_MAX_DOCUMENTS) {
            documents->left_out++;
            continue;
        }
        const unsigned at = documents->count++;
        documents->shown[at].part = part;
        documents->shown[at].title = wmem_strconcat(view->pinfo->pool, "Decrypted ",
                                                    mcsec_printable(view, mc_short_type(arena, part)), NULL);
        documents->shown[at].tab =
            mcsec_add_tab(view, mc_restore(arena, part->edits, MC_TYPES_NORMAL), documents->shown[at].title);
    }
}

/* False if the XML dissector threw an exception. */
static bool try_xml(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    volatile bool is_complete = true;
    TRY
    {
        call_dissector_only(mcsec_stock_xml, tvb, pinfo, tree, NULL);
    }
    CATCH_BOUNDS_AND_DISSECTOR_ERRORS
    {
        is_complete = false;
    }
    ENDTRY;
    return is_complete;
}

/* The XML dissector chooses its DTD by match_string, and would add another "/XML" to the Protocol column. */
static bool dissect_as_xml(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const char *media_type)
{
    const char *const match = pinfo->match_string;
    const char *const protocol = pinfo->current_proto;
    const bool was_writable = col_get_writable(pinfo->cinfo, -1);
    pinfo->match_string = media_type;
    col_set_writable(pinfo->cinfo, -1, false);
    const bool is_complete = try_xml(tvb, pinfo, tree);
    col_set_writable(pinfo->cinfo, -1, was_writable);
    pinfo->current_proto = protocol;
    pinfo->match_string = match;
    return is_complete;
}

void mcsec_dissect_documents(const mcsec_view *view, proto_tree *tree, const mcsec_documents *documents)
{
    if (!documents->count || !mcsec_dissects_xml || !mcsec_stock_xml || !mcsec_xml_is_wanted(tree))
        return;
    unsigned room = MAX_DISSECTED_OCTETS;
    proto_item *line = NULL;
    for (unsigned i = 0; i < documents->count; i++) {
        const mc_part *part = documents->shown[i].part;
        tvbuff_t *tab = documents->shown[i].tab;
        if (!mcsec_may_show_xml(part))
            continue;
        const unsigned size = tvb_captured_length(tab);
        line = proto_tree_add_string_format(tree, mcsec_hf.document, tab, 0, (int)size,
                                            mc_short_type(view->result->arena, part), "%s",
                                            documents->shown[i].title);
        if (size > room) {
            proto_item_append_text(line, " (too large to dissect; see its tab)");
            continue;
        }
        room -= size;
        if (!dissect_as_xml(tab, view->pinfo, proto_item_add_subtree(line, mcsec_ett[ETT_DOCUMENT]),
                            part->type.name))
            proto_item_append_text(line, " (the XML dissector stopped early; see its tab)");
    }
    if (documents->left_out)
        proto_item_append_text(line, " (%u more under File > Export Objects)", documents->left_out);
}

#include "find/unread.h"
#include "show/tree/sections.h"

static void add_info_column(packet_info *pinfo, const mc_result *result)
{
    const mc_finding *worst = NULL;
    MC_EACH (const mc_finding, finding, result->findings)
        if (finding->severity > (worst ? worst->severity : MC_NOTE))
            worst = finding;
    const char *remark = worst ? mc_rules[worst->rule].name : NULL;
    if (result->reason)
        remark = mc_reasons[result->reason].name;
    const char *verdict = result->verdict == MC_CLEAR ? "not protected" : mc_statuses[result->verdict].name;
    if (result->monp) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, "MONP");
        col_set_str(pinfo->cinfo, COL_INFO, result->monp->title);
    }
    col_append_lstr(pinfo->cinfo, COL_INFO, " [MC: ", result->is_mc ? verdict : "",
                    result->is_mc && remark ? ", " : "", remark ? remark : "", "]", COL_ADD_LSTR_TERMINATOR);
}

static void add_verdict(const mcsec_view *view, proto_tree *tree)
{
    const mc_result *result = view->result;
    proto_item *verdict = mcsec_add_number(view, tree, mcsec_hf.verdict, MC_ABSENT, result->verdict);
    proto_tree *details = result->reason ? proto_item_add_subtree(verdict, mcsec_ett[ETT_VERDICT]) : NULL;
    if (result->reason)
        mcsec_add_number(view, details, mcsec_hf.reason, MC_ABSENT, result->reason);
    MC_EACH (const mc_problem, problem, result->problems)
        proto_item_append_text(
            mcsec_add_number(view, details, mcsec_hf.problem, problem->wire, problem->reason), ": %s",
            mcsec_printable(view, problem->detail));
    mcsec_add_causes(view, tree);
}

static void add_variants(const mcsec_view *view, proto_tree *tree)
{
    for (mc_variant variant = 0; view->result->variants >> variant; variant++)
        if (view->result->variants >> variant & 1)
            mcsec_add_term(view, tree, mcsec_hf.variant, MC_ABSENT, mc_variant_terms[variant]);
}

tvbuff_t *mcsec_point_into_source(const packet_info *pinfo, mc_input *input)
{
    const mc_span wanted = mc_octets(input->octets.at, input->octets.len + input->octets_after);
    for (const GSList *at = pinfo->data_src; at; at = at->next)
        if (mc_contains(mcsec_octets_of(get_data_source_tvb(at->data)), wanted))
            return get_data_source_tvb(at->data);
    for (const GSList *at = pinfo->data_src; at; at = at->next) {
        const char *place = mc_find(mcsec_octets_of(get_data_source_tvb(at->data)), wanted);
        if (place) {
            input->octets.at = place;
            return get_data_source_tvb(at->data);
        }
    }
    return NULL;
}

void mcsec_show_unread(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, uint32_t kinds)
{
    const mcsec_view view = {.pinfo = pinfo, .tvb = frame};
    for (mcsec_unread_kind kind = 0; kinds >> kind; kind++) {
        if (!(kinds >> kind & 1))
            continue;
        const mcsec_unread_info *info = &mcsec_unread_kinds[kind];
        proto_item *top = proto_tree_add_protocol_format(tree, proto_mcsec, frame, 0, 0,
                                                         "MC security: unread: %s", info->text);
        proto_tree *details = proto_item_add_subtree(top, mcsec_ett[ETT_MCSEC]);
        proto_item *item = mcsec_add_text(&view, details, mcsec_hf.unread, MC_ABSENT, info->name);
        expert_add_info_format(pinfo, item, &mcsec_ei.rules[MC_RULE_UNREAD_SIGNALLING], "Unread: %s. %s",
                               info->text, info->remedy);
        mcsec_add_text(&view, details, mcsec_hf.remedy, MC_ABSENT, info->remedy);
        col_append_lstr(pinfo->cinfo, COL_INFO, " [MC unread: ", info->name, "]", COL_ADD_LSTR_TERMINATOR);
    }
}

void mcsec_show_call(tvbuff_t *frame, packet_info *pinfo, proto_tree *tree, const mc_result *result)
{
    mcsec_add_call(&(mcsec_view){.pinfo = pinfo, .tvb = frame}, tree,
                   &(mcsec_place_in_call){result->dialog, result->setup_time, result->access_time,
                                          result->floor_request_frame});
}

void mcsec_show(tvbuff_t *frame, tvbuff_t *source, packet_info *pinfo, proto_tree *tree,
                const mc_input *input, const mc_result *result, mc_xml_parser *parser)
{
    if (!source)
        source = mcsec_add_tab(&(mcsec_view){.pinfo = pinfo, .tvb = frame}, input->octets,
                               "Reassembled MC message");
    const mcsec_view view = {pinfo, result, source, mcsec_octets_of(source),
                             tree && PTREE_DATA(tree)->visible};
    if (pinfo->cinfo)
        add_info_column(pinfo, result);

    proto_item *top = proto_tree_add_item(tree, proto_mcsec, MCSEC_AT(&view, result->root->wire), ENC_NA);
    tree = proto_item_add_subtree(top, mcsec_ett[ETT_MCSEC]);
    if (view.has_labels)
        proto_item_set_text(top, "MC security: %s",
                            result->is_mc ? mcsec_printable(&view, mc_summarise(result))
                                          : "finding about this response");
    if (result->is_mc)
        add_verdict(&view, tree);
    MC_EACH (const mc_finding, finding, result->findings)
        mcsec_add_finding(&view, tree, finding, mcsec_finding_expert(finding));
    if (result->monp && tree)
        mcsec_add_monp(&view, tree, result->monp);
    mcsec_documents documents = {0};
    if (result->is_mc) {
        mcsec_add_document_tabs(&view, &documents);
        mcsec_add_key_transport(&view, tree);
        if (tree)
            mcsec_add_contents(&view, tree);
        mcsec_add_signatures(&view, tree);
    }
    if (result->is_mc && tree) {
        MC_EACH (const mc_data_message, message, result->data_messages)
            mcsec_add_data_message(&view, tree, message);
        MC_EACH (const mc_file, file, result->files)
            mcsec_add_file(&view, tree, file);
        MC_EACH (const mc_indirect, reference, result->indirects)
            mcsec_add_external_body(&view, tree, reference);
        MC_EACH (const mc_used_key, used, result->keys)
            mcsec_add_key(&view, tree, used->key);
        add_variants(&view, tree);
        mcsec_add_elements(&view, tree, parser);
    }
    mcsec_show_call(source, pinfo, tree, result);
    mcsec_add_frame(&view, tree, mcsec_hf.request_in, result->request_frame);
    mcsec_add_frame(&view, tree, mcsec_hf.response_in, result->response_frame);
    /* Last, so that whatever happens in the XML dissector, our own lines are already there. */
    mcsec_dissect_documents(&view, tree, &documents);
}

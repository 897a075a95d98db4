#include "open/opening.h"

mc_span mc_wire_of(const mc_opening *opening, const mc_part *part, mc_span octets)
{
    return mc_contains(opening->input->octets, octets) ? octets : part->wire;
}

mc_span mc_document_wire(const mc_opening *opening, const mc_source *document, mc_span text)
{
    return document->under ? document->under->check.wire
                           : mc_wire_of(opening, document->part, mc_document_octets(document->xml, text));
}

mc_source *mc_add_source(mc_opening *opening, mc_document *xml, mc_part *part, mc_item *under)
{
    if (!xml)
        return NULL;
    return MC_ADD(opening->arena, opening->documents, mc_source, .xml = xml, .part = part, .under = under);
}

void mc_add_work(mc_opening *opening, mc_work work)
{
    const mc_result *result = opening->result;
    work.next = opening->work;
    work.last_item = result->items.last;
    work.last_value = result->values.last;
    work.last_signature = result->signatures.last;
    work.last_mikey = result->mikeys.last;
    opening->work = MC_CLONE(opening->arena, mc_work, &work);
}

mc_edits *mc_edits_for(mc_arena *arena, const mc_document *document)
{
    mc_edits *edits =
        MC_MAKE(arena, mc_edits,
                .text = document->is_fragment ? mc_extent_of(document->root)->content : document->text);
    if (document->declared_encoding.len && !mc_equals_nocase(document->declared_encoding, "UTF-8"))
        mc_add_edit(arena, edits, MC_EDIT_ENCODING, document->declared_encoding, mc_str("UTF-8"));
    return edits;
}

/* Two of three signs will do: the media type, the root's name, and nothing but signatures in it. */
static bool is_signature_list(const mc_part *part, const xmlNode *root)
{
    bool has_only_signatures = mc_element_from(root->children) != NULL;
    MC_EACH_ELEMENT (child, root)
        has_only_signatures = has_only_signatures && mc_is_element(child, MC_NS_XMLDSIG, "Signature");
    return (part->type.kind == MC_BODY_SIGNATURES) + mc_is_element(root, NULL, "signatures") +
               has_only_signatures >=
           2;
}

void mc_add_walk(mc_opening *opening, mc_source *document, xmlNode *element, const xmlAttr *attribute)
{
    mc_part *part = document->part;
    const xmlNode *root = document->xml->root;
    part->is_signature_list = is_signature_list(part, root);
    part->edits = mc_edits_for(opening->arena, document->xml);
    if (element != root)
        part->edits->text = mc_extent_of(element)->whole;
    const mc_place start = {.opening = opening,
                            .document = document,
                            .edits = part->edits,
                            .under = part->under,
                            .root = mc_local_name(root->name, root->ns),
                            .name = "document",
                            .skips_values = part->is_signature_list};
    mc_add_work(
        opening,
        (mc_work){.kind = MC_WORK_DOCUMENT, .place = start, .element = element, .attribute = attribute});
}

void mc_read_key_name(mc_arena *arena, const xmlNode *element, mc_check *check)
{
    /* Any namespace will do: senders that copy the examples get it wrong in several ways. */
    bool repeated = false;
    const xmlNode *data = mc_only_child(element, NULL, "KeyData", &repeated);
    const xmlNode *info = mc_only_child(data ? data : element, NULL, "KeyInfo", &repeated);
    const xmlNode *name = mc_only_child(info, NULL, "KeyName", &repeated);
    if (repeated)
        mc_fail(check, MC_REASON_MALFORMED, "KeyInfo or KeyName is repeated");
    if (mc_only_child(info, NULL, "RetrievalMethod", &repeated))
        mc_fail(check, MC_REASON_UNSUPPORTED, "RetrievalMethod");
    if (data)
        check->variants |= MC_VARIANT(KEY_DATA);
    if (mc_has_undeclared_prefix(element) || mc_has_undeclared_prefix(info) || mc_has_undeclared_prefix(name))
        check->variants |= MC_VARIANT(UNDECLARED_PREFIX);
    if (!name && info && !mc_element_from(info->children))
        name = info;
    mc_name_key(check, mc_key_name_parse(mc_copy(arena, mc_text(arena, name))));
}

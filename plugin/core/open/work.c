#include "open/opening.h"

#include "open/keying/keying.h"
#include "open/xml/xml.h"

static void run(mc_opening *opening, const mc_work *work);

/* Each part's work is done before the next part, whose key it may bring. */
static void open_tree(mc_opening *opening, mc_part *part)
{
    const mc_work *earlier = opening->work;
    mc_open_part(opening, part);
    while (opening->work != earlier) {
        const mc_work *work = opening->work;
        opening->work = work->next;
        run(opening, work);
    }
    for (mc_part *child = part->first_child; child; child = child->next_sibling)
        open_tree(opening, child);
}

/* The end of a list, set aside so that what is appended goes in before it. */
// NOLINTBEGIN(bugprone-macro-parentheses): a name that is declared cannot be put in parentheses
#define SET_ASIDE(type, name, list, anchor) \
    MC_LIST(type) name = {(anchor) ? (anchor)->next : (list).first, (list).last, 0}; \
    (list).last = (anchor); \
    *((anchor) ? &(anchor)->next : &(list).first) = NULL
// NOLINTEND(bugprone-macro-parentheses)
#define PUT_BACK(name, list) \
    (*((list).last ? &(list).last->next : &(list).first) = (name).first, \
     (list).last = (name).first ? (name).last : (list).last)

/* The latest work comes first, so that two with the same place in a list end up in their own order. */
static void run(mc_opening *opening, const mc_work *work)
{
    mc_result *result = opening->result;
    SET_ASIDE(mc_item, items, result->items, work->last_item);
    SET_ASIDE(mc_value, values, result->values, work->last_value);
    SET_ASIDE(mc_signature, signatures, result->signatures, work->last_signature);
    SET_ASIDE(mc_mikey, mikeys, result->mikeys, work->last_mikey);
    if (work->kind == MC_WORK_PART) {
        mc_receive_mikey_parts(opening, work->part);
        open_tree(opening, work->part);
    } else if (work->kind == MC_WORK_DOCUMENT) {
        mc_search_xml_for_mikey(opening, work->place.document, work->element, work->attribute);
        mc_walk(&work->place, work->element, work->attribute);
    } else {
        mc_receive_mikey(opening, work->part, work->octets, work->wire);
    }
    PUT_BACK(items, result->items);
    PUT_BACK(values, result->values);
    PUT_BACK(signatures, result->signatures);
    PUT_BACK(mikeys, result->mikeys);
}

void mc_open_all(mc_opening *opening)
{
    open_tree(opening, opening->result->root);
    mc_restore_texts(opening);
    MC_EACH (mc_part, part, opening->result->parts) {
        part->edits = mc_has_plaintext(part->edits) ? part->edits : NULL;
        part->header_edits = mc_has_plaintext(part->header_edits) ? part->header_edits : NULL;
    }
    mc_show_external_values(opening);
}

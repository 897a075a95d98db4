#include "open/opening.h"

#include "base/bounds.h"

void mc_add_problem(mc_analysis *analysis, mc_reason reason, const char *detail, mc_span wire)
{
    /* A cut shows in several places but is one cause. */
    MC_EACH (const mc_problem, known, analysis->result->problems)
        if (known->reason == reason && (reason == MC_REASON_INCOMPLETE || strcmp(known->detail, detail) == 0))
            return;
    mc_problem *problem = MC_NEW(analysis->arena, mc_problem);
    *problem = (mc_problem){.reason = reason, .detail = detail, .wire = wire};
    MC_APPEND(analysis->result->problems, problem);
}

mc_item *mc_add_item(mc_analysis *analysis, mc_item_kind kind, const char *name, const mc_part *part,
                     mc_item *outer)
{
    if (analysis->result->items.count == MC_MAX_ITEMS) {
        mc_add_problem(analysis, MC_REASON_LIMIT, "too many encrypted items", part->wire);
        return NULL;
    }
    mc_item *item = MC_NEW(analysis->arena, mc_item);
    item->kind = kind;
    item->name = name;
    item->part = part;
    item->outer = outer;
    MC_APPEND(analysis->result->items, item);
    return item;
}

bool mc_within_nesting_limit(mc_item *item)
{
    unsigned depth = 0;
    for (const mc_item *outer = item->outer; outer; outer = outer->outer)
        depth++;
    return depth < MC_MAX_ENCRYPTION_DEPTH ||
           mc_fail(&item->check, MC_REASON_LIMIT, "encryption is nested too deeply");
}

bool mc_fail(mc_check *check, mc_reason reason, const char *detail)
{
    if (mc_worse(check->reason, reason) != check->reason) {
        check->reason = reason;
        check->detail = detail;
    }
    return false;
}

void mc_name_key(mc_check *check, mc_key_name name)
{
    check->key.name = name;
    check->key.type = name.kind == MC_NAME_ID ? mc_key_type_of(name.id) : MC_KEY_XPK;
}

bool mc_spend_digest_work(mc_analysis *analysis, uint64_t work)
{
    if (work > MC_MAX_DIGEST_WORK - analysis->digest_work)
        return false;
    analysis->digest_work += work;
    return true;
}

bool mc_poll_key_files(mc_analysis *analysis)
{
    if (!analysis->input->is_first_visit || analysis->polled_key_files)
        return false;
    analysis->polled_key_files = true;
    return mc_session_poll_key_files(analysis->session);
}

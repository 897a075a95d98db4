#include "show/tree/sections.h"

enum {
    MAX_STEPS = 4,
    MAX_CLAUSES = 4,
};

static const char *step_for_mismatch(mc_arena *arena, const mc_check *check, const char *origin)
{
    if (check->mistake)
        return mc_format(arena, "The key is right; report %s to the sender",
                         mc_mistakes[check->mistake].name);
    if (check->hint == MC_HINT_ALTERED)
        return "The key works elsewhere; compare with the sender's copy";
    return mc_format(arena, "Check the key and its user ID in %s", origin);
}

/* NULL if the failure has nothing to do with keys. */
static const char *step_for(mc_arena *arena, const mc_check *check)
{
    const char *label = mc_key_label(arena, &check->key);
    const char *origin = mc_key_origin(arena, &check->key);
    origin = origin ? origin : "the key file";
    switch (check->reason) {
    case MC_REASON_NO_KEY:
        if (check->key.sealed_frame)
            return mc_format(arena, "Add %s, or the KMS key set that opens frame %u", label,
                             check->key.sealed_frame);
        return mc_format(arena, "Add %s in Protocol Preferences > Key table", label ? label : "the key");
    case MC_REASON_NO_USER:
        return mc_format(arena, "Add the user ID (sip:...) after the key in %s", origin);
    case MC_REASON_NO_KEY_FITS:
        return "Add the sender's key in Protocol Preferences > Key table";
    case MC_REASON_KEY_LENGTH:
        return mc_format(arena, "Check the length of the key in %s", origin);
    case MC_REASON_NO_KMS:
        return "Add the receiver's KMS key set, or the key itself, to the key file";
    case MC_REASON_SAKKE_MISMATCH:
        return "Check that the KMS key set is the receiver's, for this key period";
    case MC_REASON_NO_RAND:
        return mc_format(arena, "Add the line \"RAND %08x <hex>\" to the key file", check->key.name.id);
    case MC_REASON_UNPROVEN_CONTEXT:
        return mc_format(arena, "Check the key and its RAND in %s", origin);
    case MC_REASON_NO_TALKER:
        return "Add the talker's user ID to the key file, in a USER line";
    case MC_REASON_TAG_MISMATCH:
    case MC_REASON_HMAC_MISMATCH:
        return step_for_mismatch(arena, check, origin);
    default:
        return NULL;
    }
}

/* One line for each clause and for each user ID, so that none is long. */
static void add_step(const mcsec_view *view, proto_tree *tree, const mc_check *check, const char *step)
{
    const mc_key_use *key = &check->key;
    tree = proto_item_add_subtree(mcsec_add_text(view, tree, mcsec_hf.next_step, check->wire, step),
                                  mcsec_ett[ETT_NEXT_STEP]);
    mcsec_add_frame(view, tree, mcsec_hf.next_step_frame, key->sealed_frame);
    g_auto(GStrv) clauses = g_strsplit(key->sealed_advice ? key->sealed_advice : "", ", ", MAX_CLAUSES);
    for (char **clause = clauses; *clause; clause++)
        mcsec_add_text(view, tree, mcsec_hf.next_step_note, MC_ABSENT, *clause);
    proto_item *last = NULL;
    for (uint32_t i = 0; key->tried && i < key->tried->count; i++)
        last = mcsec_add_text(view, tree, mcsec_hf.next_step_user, MC_ABSENT, key->tried->ids[i]);
    if (last && key->tried->left_out)
        proto_item_append_text(last, " (and %u more)", key->tried->left_out);
}

static void add_next_steps(const mcsec_view *view, proto_tree *tree)
{
    const char *said[MAX_STEPS + 1] = {NULL};
    unsigned count = 0;
    MC_EACH (const mc_cause, cause, view->result->causes) {
        const char *step = step_for(view->result->arena, cause->check);
        if (!step || count == MAX_STEPS || g_strv_contains(said, step))
            continue;
        said[count++] = step;
        add_step(view, tree, cause->check, step);
    }
}

void mcsec_add_causes(const mcsec_view *view, proto_tree *tree)
{
    if (tree)
        add_next_steps(view, tree);
    MC_EACH (const mc_cause, cause, view->result->causes)
        if (mc_status_of(cause->check) == MC_UNVERIFIED)
            proto_tree_add_expert_format(
                tree, view->pinfo, &mcsec_ei.reasons[cause->check->reason],
                MCSEC_AT(view, cause->check->wire), "Unverified: %s",
                mcsec_printable(view, mc_explain(view->result->arena, cause->check)));
}

void mcsec_add_media_step(const mcsec_view *view, proto_tree *tree, mc_arena *arena, const mc_packet *packet)
{
    const mc_check check = {
        .reason = packet->reason, .hint = MC_HINT_ALTERED, .key = packet->stream->key, .wire = packet->mki};
    const char *step = step_for(arena, &check);
    if (step)
        add_step(view, tree, &check, step);
}

void mcsec_add_finding(const mcsec_view *view, proto_tree *tree, const mc_finding *finding,
                       expert_field *expert)
{
    const mc_rule_info *rule = &mc_rules[finding->rule];
    const char *text = mcsec_printable(view, finding->text);
    proto_item *item = proto_tree_add_string_format(tree, mcsec_hf.finding, MCSEC_AT(view, finding->wire),
                                                    rule->name, "Finding %s: %s", rule->name, text);
    proto_tree *details = proto_item_add_subtree(item, mcsec_ett[ETT_FINDING]);
    expert_add_info_format(view->pinfo, item, expert, "%s: %s", rule->name, text);
    mcsec_add_frame(view, details, mcsec_hf.related_frame, finding->related_frame);
    mcsec_add_number(view, details, mcsec_hf.severity, MC_ABSENT, finding->severity);
    mcsec_add_text(view, details, mcsec_hf.clause, MC_ABSENT, rule->clause);
    mcsec_add_text(view, details, mcsec_hf.advice, MC_ABSENT, rule->advice);
}

#include "show/tree_advice.h"

enum {
    MAX_STEPS = 4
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
    case MC_REASON_TAG_MISMATCH:
    case MC_REASON_HMAC_MISMATCH:
        return step_for_mismatch(arena, check, origin);
    default:
        return NULL;
    }
}

void mcsec_add_next_steps(const mcsec_view *view, proto_tree *tree)
{
    const char *said[MAX_STEPS + 1] = {NULL};
    unsigned count = 0;
    MC_EACH (const mc_cause, cause, view->result->causes) {
        const char *step = step_for(view->result->arena, cause->check);
        if (!step || count == MAX_STEPS || g_strv_contains(said, step))
            continue;
        said[count++] = step;
        mcsec_add_text(view, tree, mcsec_hf.next_step, cause->check->wire, step);
    }
}

#include "show/tree/sections.h"

enum {
    MAX_SIGNED_INFO_TABS = 8,
};

static void add_digest(const mcsec_view *view, proto_tree *tree, int field, const char *label, mc_span digest)
{
    g_autofree char *base64 = g_base64_encode((const guchar *)digest.at, MIN(digest.len, MC_MAX_HASH_SIZE));
    proto_item *item = proto_tree_add_bytes_with_length(tree, field, MCSEC_AT(view, MC_ABSENT),
                                                        (const uint8_t *)digest.at, (int)digest.len);
    proto_item_set_text(item, "%s %s", label, base64);
    proto_item_set_generated(item);
}

static void add_reference(const mcsec_view *view, proto_tree *tree, const mc_signature *signature,
                          const mc_reference *reference)
{
    const mc_span wire = reference->target ? reference->target->wire : MC_ABSENT;
    proto_item *line = proto_tree_add_string(tree, mcsec_hf.reference, MCSEC_AT(view, wire), reference->uri);
    const bool is_authentic = signature->check.key.derivation != MC_DERIVATION_NONE;
    const char *outcome = is_authentic ? "digest matches" : "digest matches, but is unauthenticated";
    if (view->has_labels)
        proto_item_append_text(line, " (%s)",
                               reference->reason ? mc_reasons[reference->reason].text : outcome);
    if (reference->reason != MC_REASON_DIGEST_MISMATCH)
        return;
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_REFERENCE]);
    add_digest(view, tree, mcsec_hf.digest_stated, "Stated digest:  ", reference->stated);
    add_digest(view, tree, mcsec_hf.digest_computed, "Computed digest:", reference->computed);
}

static void label_signature(const mcsec_view *view, proto_item *line, const mc_signature *signature)
{
    const mc_reference *first = signature->references.first;
    const char *subject = first && first->target
                              ? mcsec_printable(view, mc_short_type(view->result->arena, first->target))
                              : NULL;
    const mc_check *check = &signature->check;
    proto_item_set_text(line, "Signature%s%s%s: %s%s%s", subject ? " of " : "", subject ? subject : "",
                        signature->references.count > 1 ? " and more" : "",
                        check->reason ? mc_statuses[mc_status_of(check)].name : "valid",
                        check->reason ? ", " : "", check->reason ? mc_reasons[check->reason].text : "");
}

static void add_signature(const mcsec_view *view, proto_tree *tree, const mc_signature *signature,
                          unsigned number)
{
    tvbuff_t *tab = NULL;
    if (signature->signed_info.len && number <= MAX_SIGNED_INFO_TABS) {
        char title[] = "Canonical SignedInfo #";
        title[sizeof title - 2] = (char)('0' + number);
        tab = mcsec_add_tab(view, signature->signed_info, title);
    }
    if (!tree)
        return;
    proto_item *line =
        proto_tree_add_item(tree, mcsec_hf.signature, MCSEC_AT(view, signature->check.wire), ENC_NA);
    if (view->has_labels)
        label_signature(view, line, signature);
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_SIGNATURE]);
    mcsec_add_outcome(view, tree, &signature->check, mcsec_hf.signature_status, mcsec_hf.signature_reason);
    MC_EACH (const mc_reference, reference, signature->references)
        add_reference(view, tree, signature, reference);
    if (tab)
        proto_item_set_generated(proto_tree_add_string(
            tree, mcsec_hf.c14n, tab, 0, (int)signature->signed_info.len, signature->canonicalisation));
}

void mcsec_add_signatures(const mcsec_view *view, proto_tree *tree)
{
    unsigned number = 0;
    MC_EACH (const mc_signature, signature, view->result->signatures)
        add_signature(view, tree, signature, ++number);
}

void mcsec_add_key(const mcsec_view *view, proto_tree *tree, const mc_key_use *key)
{
    mc_arena *arena = view->result->arena;
    proto_item *line = proto_tree_add_item(tree, mcsec_hf.key, MCSEC_AT(view, MC_ABSENT), ENC_NA);
    if (view->has_labels) {
        const char *label = mc_key_label(arena, key);
        const char *use = key->derivation ? mc_derivation_names[key->derivation] : "does not fit";
        proto_item_append_text(line, ": %s, %s%s%s", label ? mcsec_printable(view, label) : "*",
                               key->source ? use : "not loaded", key->user ? " for " : "",
                               key->user ? mcsec_printable(view, key->user) : "");
    }
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_KEY]);
    if (key->name.kind == MC_NAME_ID)
        mcsec_add_number(view, tree, mcsec_hf.key_id, MC_ABSENT, key->name.id);
    else if (key->name.kind == MC_NAME_TEXT)
        mcsec_add_text(view, tree, mcsec_hf.key_name, MC_ABSENT, mc_copy_text(arena, key->name.text));
    mcsec_add_text(view, tree, mcsec_hf.key_type, MC_ABSENT, mc_key_type_names[key->type]);
    mcsec_add_text(view, tree, mcsec_hf.key_derivation, MC_ABSENT, mc_derivation_names[key->derivation]);
    mcsec_add_text(view, tree, mcsec_hf.key_user, MC_ABSENT, key->user);
    if (view->has_labels || proto_field_is_referenced(tree, mcsec_hf.key_origin))
        mcsec_add_text(view, tree, mcsec_hf.key_origin, MC_ABSENT, mc_key_origin(arena, key));
    mcsec_add_frame(view, tree, mcsec_hf.key_frame, key->frame);
}

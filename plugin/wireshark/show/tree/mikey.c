#include "show/tree/sections.h"

static void add_party(const mcsec_view *view, proto_tree *tree, const mc_mikey_party *party, int user,
                      int uid, int kms)
{
    mcsec_add_text(view, tree, user, MC_ABSENT, party->user);
    mcsec_add_text(view, tree, uid, MC_ABSENT, party->uid);
    mcsec_add_text(view, tree, kms, MC_ABSENT, party->kms_uri);
}

static void add_parameters(const mcsec_view *view, proto_tree *tree, const mc_key_parameters *parameters)
{
    if (!parameters->are_known)
        return;
    mcsec_add_flag(view, tree, mcsec_hf.mikey_revoked, parameters->validity.is_revoked);
    mcsec_add_time(view, tree, mcsec_hf.mikey_activation, MC_ABSENT,
                   (int64_t)parameters->validity.activation);
    mcsec_add_time(view, tree, mcsec_hf.mikey_expiry, MC_ABSENT, (int64_t)parameters->validity.expiry);
    mcsec_add_text(view, tree, mcsec_hf.mikey_text, MC_ABSENT, parameters->text);
    mcsec_add_text(view, tree, mcsec_hf.mikey_groups, MC_ABSENT, parameters->groups);
}

static void add_voucher(const mcsec_view *view, proto_tree *tree, const mc_voucher *voucher)
{
    if (!voucher->kms_uri)
        return;
    mcsec_add_text(view, tree, mcsec_hf.mikey_certificate, MC_ABSENT, voucher->kms_uri);
    mcsec_add_text(view, tree, mcsec_hf.mikey_certificate_origin, MC_ABSENT, voucher->origin);
    mcsec_add_flag(view, tree, mcsec_hf.mikey_certificate_given, voucher->is_from_file);
}

static void add_mikey(const mcsec_view *view, proto_tree *tree, const mc_mikey *mikey)
{
    const mc_span wire = mikey->signature.wire;
    proto_item *line = proto_tree_add_item(tree, mcsec_hf.mikey, MCSEC_AT(view, wire), ENC_NA);
    if (view->has_labels)
        proto_item_append_text(line, ": %s",
                               mcsec_printable(view, mc_describe_mikey(view->result->arena, mikey)));
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_MIKEY]);
    if (mikey->name.kind == MC_NAME_ID) {
        mcsec_add_text(view, tree, mcsec_hf.mikey_key_type, wire,
                       mc_key_type_names[mc_key_type_of(mikey->name.id)]);
        mcsec_add_number(view, tree, mcsec_hf.mikey_key_id, wire, mikey->name.id);
    }
    proto_item *recovered = mcsec_add_flag(view, tree, mcsec_hf.mikey_key_recovered, mikey->is_recovered);
    if (!mikey->is_recovered)
        proto_item_append_text(recovered, " (%s)",
                               mikey->recovery ? mc_reasons[mikey->recovery].text : "it is loaded already");
    mcsec_add_outcome(view, tree, &mikey->signature, mcsec_hf.mikey_signature_status,
                      mcsec_hf.mikey_signature_reason);
    add_voucher(view, tree, &mikey->voucher);
    mcsec_add_time(view, tree, mcsec_hf.mikey_time, wire, mikey->time);
    add_party(view, tree, &mikey->initiator, mcsec_hf.mikey_initiator, mcsec_hf.mikey_initiator_uid,
              mcsec_hf.mikey_initiator_kms);
    add_party(view, tree, &mikey->responder, mcsec_hf.mikey_responder, mcsec_hf.mikey_responder_uid,
              mcsec_hf.mikey_responder_kms);
    mcsec_add_text(view, tree, mcsec_hf.mikey_uid_form, MC_ABSENT, mikey->uid_form);
    if (mikey->has_period)
        mcsec_add_number(view, tree, mcsec_hf.mikey_period, MC_ABSENT, (uint32_t)mikey->period_number);
    if (mikey->is_from_self)
        mcsec_add_flag(view, tree, mcsec_hf.mikey_to_self, true);
    add_parameters(view, tree, &mikey->parameters);
}

static void add_kms_response(const mcsec_view *view, proto_tree *tree, const mc_kms_response *response)
{
    proto_item *line = proto_tree_add_item(tree, mcsec_hf.kms, MCSEC_AT(view, response->wire), ENC_NA);
    proto_item_append_text(line, ": %u certificate%s, %u key set%s", response->certificates,
                           plurality(response->certificates, "", "s"), response->key_sets,
                           plurality(response->key_sets, "", "s"));
    tree = proto_item_add_subtree(line, mcsec_ett[ETT_MIKEY]);
    mcsec_add_number(view, tree, mcsec_hf.kms_certificates, MC_ABSENT, response->certificates);
    mcsec_add_number(view, tree, mcsec_hf.kms_key_sets, MC_ABSENT, response->key_sets);
    if (response->trouble)
        expert_add_info_format(view->pinfo, line, &mcsec_ei.reasons[MC_REASON_NO_KMS], "KMS response: %s",
                               response->trouble);
}

void mcsec_add_key_transport(const mcsec_view *view, proto_tree *tree)
{
    MC_EACH (const mc_kms_response, response, view->result->kms_responses)
        add_kms_response(view, tree, response);
    MC_EACH (const mc_mikey, mikey, view->result->mikeys)
        add_mikey(view, tree, mikey);
}

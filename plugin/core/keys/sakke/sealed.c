#include "keys/sakke/recovery.h"

static const char *receiver_of(const mc_delivery *delivery, const mc_recovery *known)
{
    if (known->responder.user)
        return known->responder.user;
    const bool is_upload = mc_key_type_of(delivery->message.key_id) == MC_KEY_CSK && !delivery->is_download;
    return is_upload ? "the receiving server (its identity is hashed)"
                     : "its receiver (whose identity is hashed)";
}

static const char *owners_of(mc_arena *arena, const mc_delivery *delivery, const mc_recovery *known)
{
    const char *receiver = receiver_of(delivery, known);
    if (!delivery->message.sakke_to_self.len)
        return receiver;
    return mc_join(arena, receiver, " or of ", known->initiator.user ? known->initiator.user : "its sender",
                   NULL);
}

static bool has_certificate(const mc_kms_material *material, const mc_party *party)
{
    MC_EACH (const mc_certificate, kms, material->certificates)
        if (!party->kms_uri.len || mc_certifies(material, kms, party->kms_uri))
            return true;
    return false;
}

static const char *remedy(const mc_keying *keying, const mc_delivery *delivery, const mc_recovery *known)
{
    mc_arena *arena = keying->arena;
    const char *owners = owners_of(arena, delivery, known);
    if (known->recovery == MC_REASON_SAKKE_MISMATCH)
        return mc_format(arena,
                         "the loaded KMS key set of %s does not open it, and may be for another key period",
                         owners);
    if (known->recovery != MC_REASON_NO_KMS)
        return mc_format(arena, "it was not opened: %s", mc_reasons[known->recovery].text);
    const bool is_certified = has_certificate(&keying->ring->store->kms, &delivery->message.responder);
    MC_EACH (const mc_key_set, set, keying->ring->store->kms.key_sets)
        if (!is_certified && mc_owns(&delivery->message.responder, &known->responder, set))
            return mc_format(
                arena,
                "the loaded key set of %s would open it with the KMS certificate (KmsInit), which is missing",
                set->user);
    return mc_format(arena, "the KMS key set of %s would open it%s", owners,
                     is_certified ? "" : ", with the KMS certificate");
}

static void note(mc_keying *keying, uint32_t id, const mc_delivery *delivery, const mc_recovery *known)
{
    mc_keyring *ring = keying->ring;
    const uint32_t frame = delivery->when.frame;
    mc_sealed_key *sealed = g_hash_table_lookup(ring->sealed, &id);
    if (!sealed) {
        sealed = g_new(mc_sealed_key, 1);
        *sealed = (mc_sealed_key){.id = id, .frame = frame};
        g_hash_table_insert(ring->sealed, &sealed->id, sealed);
        /* Messages that have failed for want of this key can be given the advice on a second pass. */
        ring->has_learnt_late |= mc_table_find(ring->wanted, id) != NULL;
    } else if (sealed->frame != frame || sealed->generation == known->generation) {
        return;
    }
    sealed->generation = known->generation;
    sealed->advice = mc_join(ring->store->arena, mc_name_place(delivery->places, keying->arena, frame),
                             " carries it in MIKEY, and ", remedy(keying, delivery, known), NULL);
}

void mc_note_sealed_key(mc_keying *keying, const mc_delivery *delivery, const mc_recovery *known)
{
    note(keying, delivery->message.key_id, delivery, known);
    if (delivery->message.has_gmk_id)
        note(keying, delivery->message.gmk_id, delivery, known);
}

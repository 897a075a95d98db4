#include "open/keying/keying.h"

#include "keys/sakke/recovery.h"

enum {
    MAX_IDENTITIES = 32
};

typedef struct {
    const char *list[MAX_IDENTITIES];
    size_t count;
    bool is_partial;
} identities;

static void add(identities *found, const char *user)
{
    for (size_t i = 0; user && i < found->count; i++)
        if (strcmp(found->list[i], user) == 0)
            return;
    if (user && found->count == MAX_IDENTITIES)
        found->is_partial = true;
    else if (user)
        found->list[found->count++] = user;
}

static identities identities_in(const mc_opening *opening)
{
    identities found = {.count = 0};
    const mc_key_use *key = mc_xml_key(opening->result);
    add(&found, key ? key->user : NULL);
    add(&found, opening->input->parties[0]);
    add(&found, opening->input->parties[1]);
    MC_EACH (const mc_value, value, opening->result->values) {
        g_autofree char *claims =
            value->field->kind == MC_VALUE_ACCESS_TOKEN ? mc_token_claims(value->text) : NULL;
        for (size_t i = 0; claims && i < MC_SERVICE_COUNT; i++)
            add(&found, mc_string_claim(opening->arena, mc_str(claims), mc_user_claims[i]));
        if (mc_is_identity(value->field->kind))
            add(&found, value->text);
    }
    return found;
}

static void compare(const mc_opening *opening, const mc_i_message *message, const mc_party *party,
                    mc_mikey_party *report)
{
    const mc_kms_material *material = &opening->keying.ring->store->kms;
    const identities found = identities_in(opening);
    for (size_t i = 0; i < found.count && !report->fitting_user; i++) {
        const char *user = found.list[i];
        g_autofree char *bare = g_strndup(user, strcspn(user, ";?"));
        if (mc_hashes_to(material, message, party, user) || mc_hashes_to(material, message, party, bare) ||
            (mc_starts_nocase(mc_str(bare), "sip:") && mc_hashes_to(material, message, party, bare + 4)))
            report->fitting_user = user;
    }
    report->is_compared = !found.is_partial && mc_certificate_of(material, party);
}

void mc_compare_hidden_parties(mc_opening *opening)
{
    const mc_kms_material *material = &opening->keying.ring->store->kms;
    MC_EACH (mc_mikey, mikey, opening->result->mikeys) {
        const mc_i_message *message = mikey->message;
        if (!message || !material->certificates.count)
            continue;
        const mc_party *const parties[] = {&message->initiator, &message->responder};
        mc_mikey_party *const reports[] = {&mikey->initiator, &mikey->responder};
        for (size_t i = 0; i < 2; i++)
            if (parties[i]->is_hashed && !reports[i]->user)
                compare(opening, message, parties[i], reports[i]);
        /* That no identity fits means something only if the other UID shows that the sender hashes as we do.
         */
        for (size_t i = 0; i < 2; i++) {
            const mc_mikey_party *other = reports[1 - i];
            if (reports[i]->is_compared && !other->fitting_user)
                reports[i]->is_compared =
                    other->user && mc_hashes_to(material, message, parties[1 - i], other->user);
        }
    }
}

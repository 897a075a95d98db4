/* The rule on who a MIKEY message must be from and to. */
#include "formats/service.h"
#include "review/reviewing.h"

/* In order of weight: of several candidates, one that is the same is enough. */
typedef enum {
    NO_CANDIDATE,
    DIFFERENT,
    UNSURE,
    SAME,
} likeness;

static mc_span bare(const char *user)
{
    return mc_skip(mc_octets(user, strcspn(user, ";?")), mc_starts_nocase(mc_str(user), "sip:") ? 4 : 0);
}

static const char *user_of(const mc_mikey_party *party)
{
    return party->user ? party->user : party->fitting_user;
}

static likeness compare(const mc_mikey_party *party, const char *user)
{
    const char *own = user_of(party);
    if (!user)
        return NO_CANDIDATE;
    if (!own)
        return party->is_compared ? DIFFERENT : UNSURE;
    if (strcmp(own, user) == 0 || (mc_same(bare(own), bare(user)) && mc_find_char(bare(own), '@')))
        return SAME;
    /* Letter case and escapes may or may not make another user. */
    return mc_same_nocase(bare(own), bare(user)) || strchr(own, '%') || strchr(user, '%') ? UNSURE
                                                                                          : DIFFERENT;
}

static void judge(mc_reviewing *review, const mc_mikey *mikey, const mc_mikey_party *party, likeness found,
                  const char *due, const char *due_user)
{
    if (found == SAME)
        mc_apply(review, MC_RULE_MIKEY_PARTIES);
    if (found == DIFFERENT)
        mc_add_finding(review->result, MC_RULE_MIKEY_PARTIES, mikey->signature.wire,
                       "%s %08x is %s %.300s, not %s%s%.300s",
                       mc_key_type_names[mc_key_type_of(mikey->name.id)], mikey->name.id,
                       party == &mikey->initiator ? "from" : "to",
                       user_of(party) ? user_of(party) : "a hidden identity", due, due_user ? " " : "",
                       due_user ? due_user : "");
}

/* The user whose CSK protects the XML, or NULL. */
static const char *client_user(const mc_result *result)
{
    const mc_key_use *key = mc_xml_key(result);
    return key && key->type == MC_KEY_CSK && key->derivation == MC_DERIVATION_DERIVED ? key->user : NULL;
}

/* If the CSK's user is the other party, the key may be derived from the server's ID, or the message may go
 * the other way. */
static void review_client(mc_reviewing *review, const mc_mikey *mikey, const mc_mikey_party *party,
                          const char *user)
{
    const mc_mikey_party *other = party == &mikey->initiator ? &mikey->responder : &mikey->initiator;
    const likeness found = compare(party, user);
    if (found == SAME || compare(other, user) == DIFFERENT)
        judge(review, mikey, party, found, "the CSK's user", user);
}

static void review_upload(mc_reviewing *review, const mc_mikey *mikey)
{
    likeness found = NO_CANDIDATE;
    MC_EACH (const mc_value, value, review->result->values) {
        g_autofree char *claims =
            value->field->kind == MC_VALUE_ACCESS_TOKEN ? mc_token_claims(value->text) : NULL;
        for (size_t i = 0; claims && i < MC_SERVICE_COUNT; i++) {
            const char *user = mc_string_claim(review->arena, mc_str(claims), mc_user_claims[i]);
            const bool is_unread = !user && mc_find_claim(mc_str(claims), mc_user_claims[i]).len;
            const likeness next = is_unread ? UNSURE : compare(&mikey->initiator, user);
            found = MAX(found, next);
        }
    }
    /* Without a token there is only the CSK, whose user was learnt from this very initiator. */
    judge(review, mikey, &mikey->initiator, found, "the user of the access token", NULL);
}

/* The list of callees must be whole, and must name users. */
static bool names_callees(const mc_result *result)
{
    MC_EACH (const mc_item, item, result->items)
        if (mc_is_xml_item(item) && item->check.reason)
            return false;
    MC_EACH (const mc_part, part, result->parts)
        if (mc_find_nocase(part->body, "call-to-functional-alias-ind"))
            return false;
    return !result->problems.count && !result->indirects.count;
}

static void review_private_call(mc_reviewing *review, const mc_mikey *mikey)
{
    const mc_result *result = review->result;
    likeness from = NO_CANDIDATE;
    likeness to = NO_CANDIDATE;
    const char *caller = NULL;
    const char *callee = NULL;
    MC_EACH (const mc_value, value, result->values) {
        const mc_value_kind kind = value->field->kind;
        if (kind == MC_VALUE_CALLING_USER_ID) {
            const likeness next = compare(&mikey->initiator, caller = value->text);
            from = MAX(from, next);
        } else if (kind == MC_VALUE_REQUEST_URI || kind == MC_VALUE_CALLED_PARTY_ID ||
                   kind == MC_VALUE_LIST_ENTRY) {
            const likeness next = compare(&mikey->responder, callee = value->text);
            to = MAX(to, next);
        }
    }
    if (caller)
        judge(review, mikey, &mikey->initiator, from, "the caller", caller);
    else if (result->speakers.author_role != MC_ROLE_SERVER)
        review_client(review, mikey, &mikey->initiator, client_user(result));
    if (names_callees(result))
        judge(review, mikey, &mikey->responder, to, "the callee", callee);
}

/* What fails its signature may not be as its sender made it. */
static bool is_judged(const mc_mikey *mikey)
{
    return mikey->message && mc_status_of(&mikey->signature) != MC_BAD;
}

void mc_review_mikey_parties(mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    const mc_monp *monp = review->result->monp;
    if (monp ? monp->event != MC_MONP_SETUP : review->input->carrier != MC_OVER_SIP || sip->status)
        return;
    MC_EACH (const mc_mikey, mikey, review->result->mikeys) {
        const mc_key_type type = mc_key_type_of(mikey->name.id);
        if (!is_judged(mikey))
            continue;
        /* Within a dialog either side may repeat the SDP that had the PCK. A REFER starts a call. */
        if (type == MC_KEY_PCK && (mc_equals(sip->method, "REFER") || !review->seen->to_tag))
            review_private_call(review, mikey);
        else if (type != MC_KEY_PCK && mc_is_key_download(sip))
            review_client(review, mikey, &mikey->responder, client_user(review->result));
        else if (type == MC_KEY_CSK)
            review_upload(review, mikey);
    }
}

/* The inviting user may be withheld (TS 24.380 8.3.4). In a first-to-answer call the callee sends the PCK. */
void mc_review_connect_parties(mc_reviewing *review)
{
    const char *inviting_user = review->input->parties[0];
    const mc_mikey *mikey = review->result->mikeys.first;
    if (!mikey || !is_judged(mikey))
        return;
    if (inviting_user && !strstr(inviting_user, "anonymous.invalid") &&
        compare(&mikey->responder, inviting_user) != SAME)
        judge(review, mikey, &mikey->initiator, compare(&mikey->initiator, inviting_user), "the caller",
              inviting_user);
    review_client(review, mikey, &mikey->responder, review->input->parties[1]);
}

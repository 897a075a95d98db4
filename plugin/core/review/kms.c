/* The rules on what the KMS and the identity server issue: responses and access tokens. */
#include "formats/service.h"
#include "review/reviewing.h"

enum {
    LEEWAY_SECONDS = 30, /* TS 33.180 B.2.2.2 */
};

/* Annex D does not say how an ID is written, so only two that are both four octets can differ. */
static void review_key_id(mc_reviewing *review, const mc_kms_response *response, const char *element,
                          const char *stated, const mc_key_use *key)
{
    const mc_key_name name = mc_key_name_parse(mc_str(stated ? stated : ""));
    mc_apply(review, MC_RULE_KMS_FORM);
    mc_finding *missing =
        stated ? NULL
               : mc_add_finding(review->result, MC_RULE_KMS_FORM, response->wire, "it has no %s", element);
    if (missing)
        missing->severity = MC_WARNING;
    if (name.kind == MC_NAME_ID && key->name.kind == MC_NAME_ID && name.id != key->name.id)
        mc_add_finding(review->result, MC_RULE_KMS_FORM, response->wire,
                       "its %s is %08x, but key %08x is used", element, name.id, key->name.id);
}

static void review_response(mc_reviewing *review, const mc_kms_response *response)
{
    const mc_signature *signature = response->signature;
    if (signature)
        review_key_id(review, response, "Signature-ID", response->signature_id, &signature->check.key);
    if (signature && !signature->check.reason &&
        (signature->has_other_hash ||
         signature->check.variants & (MC_VARIANT(SHA1) | MC_VARIANT(TRUNCATED_HMAC))))
        mc_add_finding(review->result, MC_RULE_KMS_FORM, signature->check.wire,
                       "its signature is not HMAC-SHA256 of 256 bits");
    /* The ID may lie inside what could not be decrypted. */
    if (response->sealed_message && !response->sealed_message->check.reason)
        review_key_id(review, response, "TrK-ID", response->trk_id, &response->sealed_message->check.key);
    if (response->certificates)
        mc_apply(review, MC_RULE_KMS_FORM);
    if (response->odd_id_format)
        mc_add_finding(review->result, MC_RULE_KMS_FORM, response->wire, "a certificate's UserIdFormat is %s",
                       *response->odd_id_format ? "not 2" : "missing");
}

/* The claim is any JSON number (RFC 7519 2), which some issuers put in quotes. */
static void review_expiry(mc_reviewing *review, const mc_value *token, const char *claims)
{
    const mc_span claim = mc_find_claim(mc_str(claims), "exp");
    const mc_span number = mc_skip(claim, mc_starts(claim, "\""));
    if (review->input->lacks_time || !number.len || !g_ascii_isdigit(number.at[0]))
        return;
    char *end = NULL;
    const double overdue = (double)review->input->time / G_USEC_PER_SEC - g_ascii_strtod(number.at, &end);
    if (!strchr("\",} \t\r\n", *end))
        return;
    mc_apply(review, MC_RULE_TOKEN_EXPIRED);
    if (overdue > LEEWAY_SECONDS)
        mc_add_finding(review->result, MC_RULE_TOKEN_EXPIRED, token->wire, "it expired %.0f s before",
                       overdue);
}

/* A token that is no readable JWT may be an encrypted one. No finding quotes a token. */
static void review_token(mc_reviewing *review, const mc_value *token)
{
    static const char *const required[] = {"exp", "scope", "client_id"};
    g_autofree char *claims = mc_token_claims(token->text);
    if (!claims)
        return;
    review_expiry(review, token, claims);
    mc_apply(review, MC_RULE_TOKEN_CLAIMS);
    for (size_t i = 0; i < G_N_ELEMENTS(required); i++)
        if (!mc_find_claim(mc_str(claims), required[i]).len)
            mc_add_finding(review->result, MC_RULE_TOKEN_CLAIMS, token->wire, "it has no %s", required[i]);
    for (size_t i = 0; i < MC_SERVICE_COUNT; i++) {
        const char *claim = mc_user_claims[i];
        const bool is_for_service = strncmp(token->name, claim, strcspn(claim, "_")) == 0;
        if (is_for_service && !mc_find_claim(mc_str(claims), claim).len)
            mc_add_finding(review->result, MC_RULE_TOKEN_CLAIMS, token->wire, "it has no %s", claim);
    }
}

void mc_review_kms(mc_reviewing *review)
{
    MC_EACH (const mc_kms_response, response, review->result->kms_responses)
        review_response(review, response);
    MC_EACH (const mc_value, value, review->result->values)
        if (value->field->kind == MC_VALUE_ACCESS_TOKEN)
            review_token(review, value);
}

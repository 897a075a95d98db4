/* Which answers are due to a request, and whether a given one is among them. */
#include "calls/transactions.h"
#include "review/reviewing.h"

enum {
    NOT_ACCEPTABLE_HERE = 488,
    WARNING_MIKEY = 136,
    WARNING_INTEGRITY = 139,
    WARNING_DECRYPTION = 140,
};

typedef enum {
    BAD_SIGNATURE = 1 << 0,
    BAD_ELEMENT = 1 << 1, /* it does not decrypt, or has no EncryptedData. No answer is laid down for a URI */
    HALF_ENCRYPTED = 1 << 2,
    BAD_MIKEY = 1 << 3,
} fault;

typedef enum {
    ANY_REQUEST,
    REGISTRATION,   /* a PUBLISH with an access token or service settings */
    CSK_UPLOAD,     /* to the server */
    KEY_TO_CLIENT,  /* the download of a CSK, MuSiK or MSCCK */
    CALL_TO_CLIENT, /* with a PCK */
    DATA_TO_CLIENT, /* a short data message with a PCK */
} occasion;

/* Every row that fits is a right answer, so where two clauses disagree, both are. */
static const struct {
    unsigned faults;
    occasion when;
    uint16_t status; /* 0: any refusal */
    uint16_t warning;
    const char *clause;
} duties[] = {
    {BAD_MIKEY, KEY_TO_CLIENT, 488, WARNING_MIKEY, "TS 24.379 7.2.5, 14.3.2, 14.3.4"},
    {BAD_MIKEY, CALL_TO_CLIENT, 488, WARNING_MIKEY, "TS 24.379 11.1.1.2.1.2"},
    {BAD_MIKEY, DATA_TO_CLIENT, 606, WARNING_MIKEY, "TS 24.282 9.2.2.2.2"},
    {BAD_MIKEY, CSK_UPLOAD, 0, 0, "TS 33.180 5.2.2"},
    {BAD_SIGNATURE, ANY_REQUEST, 403, WARNING_INTEGRITY, "TS 24.379 6.6.3.4.2"},
    {BAD_ELEMENT, ANY_REQUEST, 403, WARNING_DECRYPTION, "TS 24.379 6.6.2.4.2"},
    {BAD_SIGNATURE | HALF_ENCRYPTED, REGISTRATION, 403, WARNING_DECRYPTION, "TS 24.379 7.3.3"},
};

/* The bits of a request's duties: one for each row that is due, then these. */
enum {
    DUE_ROWS = (1 << G_N_ELEMENTS(duties)) - 1,
    MAY_FAIL_INTEGRITY = DUE_ROWS + 1,
    PASSES_INTEGRITY = MAY_FAIL_INTEGRITY << 1,
    PASSES_DECRYPTION = PASSES_INTEGRITY << 1,
    MAY_GET_ANY_REFUSAL = PASSES_DECRYPTION << 1,
    MAY_BE_DECLINED = MAY_GET_ANY_REFUSAL
                      << 1, /* by a callee, before it looks at MIKEY (11.1.1.2.1.2 step 1) */
};

/* If our key is the likely fault, the receiver is not to blame. */
static bool surely_fails(const mc_check *check)
{
    return mc_status_of(check) == MC_BAD && !check->key_is_suspect;
}

static unsigned faults_of(const mc_result *result)
{
    unsigned faults = 0;
    MC_EACH (const mc_signature, signature, result->signatures)
        faults |= surely_fails(&signature->check) ? BAD_SIGNATURE : 0;
    MC_EACH (const mc_item, item, result->items)
        faults |= item->kind == MC_ITEM_ELEMENT && !item->part->is_indirect && surely_fails(&item->check)
                      ? BAD_ELEMENT
                      : 0;
    MC_EACH (const mc_type_fault, contradiction, result->type_faults)
        faults |= contradiction->lacks_encrypted_data ? BAD_ELEMENT : 0;
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        faults |= mc_status_of(&mikey->signature) == MC_BAD ? BAD_MIKEY : 0;
    MC_EACH (const mc_finding, finding, result->findings)
        faults |= finding->rule == MC_RULE_PARTIAL_REGISTRATION ? HALF_ENCRYPTED : 0;
    /* Integrity is checked first, and ends the checks if it fails. */
    return faults & BAD_SIGNATURE ? faults & ~(unsigned)BAD_ELEMENT : faults;
}

static bool has_bad_key(const mc_result *result, mc_key_type type)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys)
        if (mc_status_of(&mikey->signature) == MC_BAD && mc_key_type_of(mikey->name.id) == type)
            return true;
    return false;
}

static bool is_occasion(const mc_result *result, occasion when)
{
    const mc_speakers *speakers = &result->speakers;
    const bool is_message = mc_equals(result->sip.method, "MESSAGE");
    /* Servers pass a PCK's MIKEY message on without checking it. */
    const bool has_pck_for_client =
        has_bad_key(result, MC_KEY_PCK) &&
        (speakers->receiver_role == MC_ROLE_CLIENT ||
         (speakers->leg == MC_LEG_CLIENT && speakers->author_role == MC_ROLE_SERVER));
    switch (when) {
    case REGISTRATION:
        return mc_equals(result->sip.method, "PUBLISH") &&
               (mc_has_value(result, MC_VALUE_ACCESS_TOKEN) || mc_has_part(result, "/poc-settings+xml"));
    case CSK_UPLOAD:
        return has_bad_key(result, MC_KEY_CSK) && !mc_is_key_download(&result->sip);
    case KEY_TO_CLIENT:
        return is_message && (has_bad_key(result, MC_KEY_CSK) || has_bad_key(result, MC_KEY_MUSIK) ||
                              has_bad_key(result, MC_KEY_MSCCK));
    case CALL_TO_CLIENT:
        return has_pck_for_client && mc_equals(result->sip.method, "INVITE");
    case DATA_TO_CLIENT:
        return is_message && has_pck_for_client;
    default:
        return true;
    }
}

static uint16_t duties_for(const mc_reviewing *review)
{
    const mc_result *result = review->result;
    /* The registrar holds no key. The server gets the bodies in a third-party REGISTER. */
    if (mc_equals(result->sip.method, "REGISTER") && !mc_has_part(result, "message/sip"))
        return 0;
    const unsigned faults = faults_of(result);
    unsigned found = 0;
    for (size_t row = 0; faults && row < G_N_ELEMENTS(duties); row++)
        found |= faults & duties[row].faults && is_occasion(result, duties[row].when) ? 1U << row : 0;
    found |= faults == BAD_MIKEY && is_occasion(result, CALL_TO_CLIENT) ? MAY_BE_DECLINED : 0;
    MC_EACH (const mc_cause, cause, result->causes) {
        found |= cause->rule != MC_RULE_DECRYPTION_BAD ? MAY_FAIL_INTEGRITY : 0;
        /* A receiver may stumble over these before it comes to the checks. */
        found |= cause->rule == MC_RULE_MALFORMED_BODY ||
                         (cause->rule == MC_RULE_MIKEY_SIGNATURE_BAD && !is_occasion(result, KEY_TO_CLIENT) &&
                          !is_occasion(result, CALL_TO_CLIENT) && !is_occasion(result, DATA_TO_CLIENT))
                     ? MAY_GET_ANY_REFUSAL
                     : 0;
    }
    /* 139 is also the answer to a request that should have been signed, and 140 likewise. */
    bool has_right_key = true;
    MC_EACH (const mc_finding, finding, result->findings)
        has_right_key =
            has_right_key && finding->rule != MC_RULE_KEY_FOR_LEG && finding->rule != MC_RULE_MIXED_USERS;
    if (result->verdict == MC_GOOD && !faults && has_right_key)
        found |= (result->signatures.count ? PASSES_INTEGRITY : 0U) |
                 (result->items.count ? PASSES_DECRYPTION : 0U);
    return (uint16_t)found;
}

static unsigned warning_bit(unsigned code)
{
    return 1U << (code - WARNING_MIKEY);
}

static mc_answer answer_of(const mc_reviewing *review)
{
    const mc_sip *sip = &review->result->sip;
    unsigned warnings = 0;
    for (unsigned code = WARNING_MIKEY; code <= WARNING_DECRYPTION; code++)
        warnings |= mc_sip_has_warning(sip, code) ? warning_bit(code) : 0;
    return (mc_answer){review->input->frame, sip->status, (uint16_t)warnings};
}

static bool has_warning(const mc_answer *answer, unsigned code)
{
    return answer->warnings & warning_bit(code);
}

static bool blames_protection(const mc_answer *answer)
{
    return has_warning(answer, WARNING_INTEGRITY) || has_warning(answer, WARNING_DECRYPTION);
}

/* A challenge or a redirection passes no judgement on the body, nor does what a proxy or a SIP stack says of
 * a request that it cannot deliver. */
static bool is_refusal(const mc_answer *answer)
{
    static const uint16_t others[] = {401, 404, 407, 408, 480, 481, 482, 483, 487, 491, 502, 503, 504, 513};
    for (size_t i = 0; !answer->warnings && i < G_N_ELEMENTS(others); i++)
        if (answer->status == others[i])
            return false;
    return answer->status >= 400;
}

typedef struct {
    mc_reviewing *review;
    uint32_t request_frame;
    unsigned duties;
    const mc_answer *answer;
} pair;

/* "403<remark> <verb> the request in frame 3<rest>" */
static void report(const pair *both, mc_rule rule, const char *remark, const char *verb, const char *rest)
{
    mc_reviewing *review = both->review;
    const mc_sip *sip = &review->result->sip;
    const uint32_t other = sip->status ? both->request_frame : both->answer->frame;
    const char *there = mc_place_name(review, other);
    const int status = both->answer->status;
    mc_finding *finding =
        sip->status ? mc_add_finding(review->result, rule, sip->start_line, "%d%s %s the request in %-s%s",
                                     status, remark, verb, there, rest)
                    : mc_add_finding(review->result, rule, sip->start_line, "%d%s in %-s %s this request%s",
                                     status, remark, there, verb, rest);
    if (finding) {
        finding->related_frame = other;
        finding->blames_receiver = !sip->status;
    }
}

/* A pass goes to the sender of the message at hand, so only an answer can bear one. */
static void apply(const pair *both, mc_rule rule)
{
    if (both->review->result->sip.status)
        mc_apply(both->review, rule);
}

static void judge_bad_request(const pair *both)
{
    const mc_answer *answer = both->answer;
    if (answer->status >= 300 && !is_refusal(answer))
        return;
    const bool is_declined =
        both->duties & MAY_BE_DECLINED && answer->status != NOT_ACCEPTABLE_HERE && !answer->warnings;
    bool is_right =
        both->duties & MAY_FAIL_INTEGRITY && answer->status == 403 && has_warning(answer, WARNING_INTEGRITY);
    bool has_right_warning = false;
    for (size_t row = 0; row < G_N_ELEMENTS(duties); row++) {
        const bool fits =
            both->duties >> row & 1 && duties[row].status && has_warning(answer, duties[row].warning);
        has_right_warning = has_right_warning || fits;
        is_right = is_right || (fits && answer->status == duties[row].status);
    }
    const size_t first = (size_t)g_bit_nth_lsf(both->duties, -1);
    mc_arena *arena = both->review->arena;
    const char *answer_due = duties[first].status ? mc_format(arena, "%u with warning %u",
                                                              duties[first].status, duties[first].warning)
                                                  : "a refusal";
    const char *due = mc_format(arena, "; %s is due (%s)", answer_due, duties[first].clause);
    apply(both, MC_RULE_ACCEPTED_BAD_MESSAGE);
    if (answer->status < 300)
        report(both, MC_RULE_ACCEPTED_BAD_MESSAGE, "", "accepts",
               mc_join(arena, ", which fails verification", due, NULL));
    else if (is_right)
        apply(both, MC_RULE_WRONG_WARNING);
    else if (!(both->duties & MAY_GET_ANY_REFUSAL) && !is_declined)
        report(both, MC_RULE_WRONG_WARNING, has_right_warning ? "" : " without the right warning", "answers",
               due);
}

static void judge_answer(mc_reviewing *review, uint32_t request_frame, uint16_t request_duties,
                         const mc_answer *answer)
{
    const pair both = {review, request_frame, request_duties, answer};
    if (request_duties & DUE_ROWS)
        judge_bad_request(&both);
    else if (request_duties & PASSES_INTEGRITY && has_warning(answer, WARNING_INTEGRITY))
        report(&both, MC_RULE_REJECTED_GOOD_MESSAGE, " with warning 139", "answers", ", which verifies");
    else if (request_duties & PASSES_DECRYPTION && has_warning(answer, WARNING_DECRYPTION))
        report(&both, MC_RULE_REJECTED_GOOD_MESSAGE, " with warning 140", "answers", ", which verifies");
    else if (request_duties & (PASSES_INTEGRITY | PASSES_DECRYPTION) &&
             (answer->status < 300 || is_refusal(answer)))
        apply(&both, MC_RULE_REJECTED_GOOD_MESSAGE);
}

/* A server that has itself been refused since the request came may be passing that refusal on. */
static bool may_pass_on_refusal(const mc_reviewing *review, const mc_answer *answer)
{
    if (!blames_protection(answer))
        return false;
    mc_note_change(review->seen->calls->facts, MC_FACT_REFUSED, mc_hash_host(&review->input->receiver),
                   (mc_fact){answer->frame, 0, 0});
    return mc_recall(review->seen, MC_FACT_REFUSED, mc_hash_host(&review->input->sender)).frame >
           review->result->request_frame;
}

void mc_review_answer(mc_reviewing *review)
{
    const mc_result *result = review->result;
    /* A response that is cut short may have lost its Warning. */
    const bool is_answer = result->sip.status >= 200 && result->sip.headers.is_complete;
    if (!review->seen->call_id || (result->sip.status && !is_answer))
        return;
    uint16_t due = !is_answer && result->is_mc ? duties_for(review) : 0;
    /* An answer that came first can get its finding only on a second pass. There may be none, so until then
     * the request bears it. */
    const mc_answer answer = is_answer ? answer_of(review) : mc_pair_request(review->seen, due);
    if (!is_answer && answer.frame && result->speakers.receiver_role != MC_ROLE_CORE)
        judge_answer(review, review->input->frame, due, &answer);
    if (is_answer && mc_pair_answer(review->seen, &answer, &due) && !may_pass_on_refusal(review, &answer) &&
        result->speakers.sender_role != MC_ROLE_CORE)
        judge_answer(review, result->request_frame, due, &answer);
}

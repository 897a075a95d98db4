#include "formats/signs.h"
#include "formats/uri.h"
#include "formats/xml_parser.h"
#include "keys/failures.h"
#include "open/coverage.h"
#include "open/indirect.h"
#include "open/kms.h"
#include "open/mikey.h"
#include "open/opening.h"
#include "open/parts.h"
#include "open/signature.h"
#include "open/split.h"
#include "result/verdict.h"
#include "review/history.h"
#include "review/review.h"

/* Spares ordinary traffic the XML parser. */
static bool may_be_mc(const mc_analysis *analysis)
{
    if (analysis->result->is_mc)
        return true;
    MC_EACH (const mc_part, part, analysis->result->parts)
        if (part->type.kind == MC_BODY_EXTERNAL || (part->is_sip && mc_may_hold_uri(part->headers)) ||
            (mc_is_xml(part) && mc_xml_may_be_mc(part->body)))
            return true;
    return false;
}

/* What is left of a message that lost its MC bodies may still say what it was. */
static bool remains_speak_of_mc(const mc_analysis *analysis)
{
    bool is_unread = false;
    MC_EACH (const mc_problem, problem, analysis->result->problems)
        is_unread |=
            mc_reasons[problem->reason].status == MC_UNVERIFIED || problem->reason == MC_REASON_MALFORMED;
    const mc_input *input = analysis->input;
    return is_unread && mc_speaks_of_mc(mc_octets(input->octets.at, input->octets.len + input->octets_after));
}

bool mc_is_plainly_ordinary(const mc_input *input)
{
    const mc_span octets = mc_octets(input->octets.at, input->octets.len + input->octets_after);
    const char *head_end = mc_find(octets, mc_str("\r\n\r\n"));
    if (input->carrier != MC_OVER_SIP || input->is_cut || !head_end || mc_may_hold_uri(octets))
        return false;
    const mc_span body = mc_between(head_end + 4, mc_end(octets));
    return !mc_find(octets, mc_str("</")) && !mc_find_nocase(octets, "/vnd.3gpp") &&
           (!body.len || (mc_starts(body, "v=0") && !mc_find(body, mc_str("key-mgmt"))));
}

mc_result *mc_analyse(mc_session *session, const mc_input *input)
{
    mc_arena *arena = mc_arena_new();
    mc_result *result = MC_NEW(arena, mc_result);
    result->arena = arena;
    result->verdict = MC_CLEAR;
    mc_analysis analysis = {.session = session, .input = input, .result = result, .arena = arena};

    if (input->refused_put)
        mc_documents_refuse(session->documents, input->refused_put);
    mc_split_message(&analysis);
    mc_receive_mikey_parts(&analysis);
    if (input->carrier == MC_FROM_FILE || may_be_mc(&analysis)) {
        mc_open_part(&analysis, result->root);
        mc_verify_signatures(&analysis);
        mc_check_coverage(&analysis);
        mc_learn_from_kms(&analysis);
        mc_remember_identities(&analysis);
        mc_weigh_key_failures(&analysis);
    }
    /* A file may be loaded in the middle of another message. */
    if (input->carrier != MC_FROM_FILE)
        mc_xml_parser_tidy(session->parser);
    mc_remember_document(&analysis);
    result->is_mc = result->is_mc || remains_speak_of_mc(&analysis);
    if (result->is_mc) {
        session->has_seen_mc = session->has_seen_mc || input->carrier == MC_OVER_SIP;
        mc_report_unread_protection(&analysis);
        mc_decide(&analysis);
        mc_review_message(&analysis);
    } else {
        memset(&result->findings, 0, sizeof result->findings);
    }
    mc_review_history(&analysis);
    mc_review_exchange(&analysis);
    return result;
}

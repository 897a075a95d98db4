#include "message.h"

#include "formats/signs.h"
#include "formats/uri.h"
#include "keys/failures.h"
#include "open/coverage.h"
#include "open/indirect.h"
#include "open/kms.h"
#include "open/mikey.h"
#include "open/parts.h"
#include "open/split.h"
#include "open/work.h"
#include "result/verdict.h"

/* Spares ordinary traffic the XML parser. */
static bool may_be_mc(const mc_opening *opening)
{
    if (opening->result->is_mc)
        return true;
    MC_EACH (const mc_part, part, opening->result->parts)
        if (part->type.kind == MC_BODY_EXTERNAL || (part->is_sip && mc_may_hold_uri(part->headers)) ||
            (mc_is_xml(part) && mc_xml_may_be_mc(part->body)))
            return true;
    return false;
}

/* What is left of a message that lost its MC bodies may still say what it was. */
static bool remains_speak_of_mc(const mc_opening *opening)
{
    bool is_unread = false;
    MC_EACH (const mc_problem, problem, opening->result->problems)
        is_unread |=
            mc_reasons[problem->reason].status == MC_UNVERIFIED || problem->reason == MC_REASON_MALFORMED;
    const mc_input *input = opening->input;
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

mc_result *mc_open_message(const mc_means *means, const mc_input *input)
{
    mc_arena *arena = mc_arena_new();
    mc_result *result = MC_NEW(arena, mc_result);
    result->arena = arena;
    result->verdict = MC_CLEAR;
    mc_opening opening = {.input = input,
                          .result = result,
                          .arena = arena,
                          .parsing = {.arena = arena, .parser = means->parser},
                          .keying = {.ring = means->keys, .arena = arena, .frame = input->frame},
                          .library = means->documents,
                          .places = &means->places};
    mc_split_message(&opening);
    mc_receive_mikey_parts(&opening, result->root);
    if (input->carrier == MC_FROM_FILE || may_be_mc(&opening)) {
        mc_open_all(&opening);
        mc_verify_signatures(&opening);
        mc_check_coverage(&opening);
        mc_learn_from_kms(&opening);
        mc_remember_identities(&opening);
        mc_weigh_key_failures(&opening.keying, result);
    }
    mc_remember_document(&opening);
    result->is_mc = result->is_mc || remains_speak_of_mc(&opening);
    if (result->is_mc) {
        mc_report_unread_protection(&opening);
        mc_decide(result, input->doubt);
    }
    return result;
}

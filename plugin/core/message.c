#include "message.h"

#include "formats/media/sdp.h"
#include "formats/sip/bodies.h"
#include "keys/trial.h"
#include "open/keying/keying.h"
#include "open/xml/xml.h"

/* A short cut that spares ordinary traffic the XML parser. */
static bool may_be_mc(const mc_opening *opening)
{
    if (opening->result->is_mc || opening->input->carrier == MC_FROM_FILE ||
        !opening->parsing.takes_short_cuts)
        return true;
    MC_EACH (const mc_part, part, opening->result->parts)
        if (part->type.kind == MC_BODY_EXTERNAL ||
            (part->is_sip && mc_text_may_hide_content(part->headers)) ||
            (!part->first_child && (mc_is_xml(part) || mc_looks_like_xml(part->body)) &&
             (mc_xml_may_be_mc(part->body) || mc_looks_like_gzip(part->body) ||
              mc_speaks_of_mc(part->headers))))
            return true;
    return false;
}

static void find_services(mc_result *result)
{
    mc_services of_bodies = result->monp ? (mc_services)(1 << result->monp->service) : 0;
    MC_EACH (const mc_part, part, result->parts)
        of_bodies |= mc_service_of_type(part->type.name);
    result->services = mc_services_of_message(result->sip.headers.block, of_bodies);
}

static void find_switches(const mc_opening *opening)
{
    MC_EACH (const mc_source, document, opening->documents)
        if (opening->input->carrier == MC_OVER_HTTP && !document->is_from_kms)
            mc_find_switches(opening->arena, document->xml->root, &opening->result->switches);
}

bool mc_is_plainly_ordinary(const mc_sip *sip, mc_marks marks_of_head)
{
    const mc_marks telling = MC_MARK_HIDDEN | MC_MARK_KEYING;
    const mc_span *headers = sip->headers.values;
    if (!mc_sip_is_whole(sip) || sip->headers.is_ambiguous || marks_of_head & telling)
        return false;
    return !sip->body.len ||
           (mc_equals(headers[MC_CONTENT_TYPE], "application/sdp") && !headers[MC_CONTENT_ENCODING].at &&
            !headers[MC_TRANSFER_ENCODING].at && mc_starts(sip->body, "v=0") &&
            !mc_sdp_has_floor(sip->body) && !(mc_marks_in(sip->body) & telling));
}

mc_result *mc_open_message(const mc_means *means, const mc_input *input, bool is_known_as_mc)
{
    mc_arena *arena = mc_arena_new();
    mc_result *result = MC_NEW(arena, mc_result);
    result->arena = arena;
    result->is_mc = is_known_as_mc;
    result->verdict = MC_CLEAR;
    mc_opening opening = {
        .input = input,
        .result = result,
        .arena = arena,
        .parsing = {.arena = arena, .parser = means->parser, .takes_short_cuts = means->takes_short_cuts},
        .keying = {.ring = means->keys, .arena = arena, .frame = input->frame},
        .library = means->documents,
        .places = &means->places,
        .required = means->required,
        .history = mc_trace_file(means->announcements, arena, input),
        .keeps_files = means->keeps_files};
    const mc_input nothing = {.carrier = MC_OVER_HTTP};
    if (input->is_opaque && !is_known_as_mc && !opening.history.announcement && !opening.history.is_unknown &&
        !mc_is_protected_file(&opening, input->octets))
        opening.input = &nothing;
    if (opening.history.is_unknown)
        mc_add_problem(result, MC_REASON_LIMIT, "too many files are announced to tell if this is one",
                       MC_ABSENT);
    if (input->carrier == MC_OVER_MONP)
        mc_split_monp(&opening);
    else
        mc_split_message(&opening);
    mc_receive_mikey_parts(&opening, result->root);
    if (may_be_mc(&opening)) {
        mc_open_all(&opening);
        mc_verify_signatures(&opening);
        mc_check_coverage(&opening);
        mc_learn_from_kms(&opening);
        mc_remember_identities(&opening);
        mc_compare_hidden_parties(&opening);
        mc_weigh_key_failures(&opening.keying, result);
    }
    find_services(result);
    if (input->carrier == MC_OVER_MSRP && result->is_mc)
        result->services = 1 << MC_SERVICE_MCDATA;
    mc_remember_document(&opening);
    mc_note_announcements(means->announcements, input, result);
    find_switches(&opening);
    if (result->monp)
        mc_account_for_monp(&opening);
    mc_account_for_rest(&opening);
    if (result->is_mc)
        mc_decide(result, input);
    return result;
}

#include "open/opening.h"

#include "formats/signs.h"
#include "formats/sip/bodies.h"

static void report(mc_opening *opening, const char *what, const char *where, mc_span wire)
{
    mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                   mc_format(opening->arena, "%s in %s is not checked", what, where), wire);
}

void mc_report_unchecked(mc_opening *opening, const mc_part *part, const char *where, mc_span wire)
{
    /* Other applications protect XML too. */
    opening->result->is_mc = opening->result->is_mc || !part->is_parsed || part->type.use != MC_TYPE_GENERAL;
    report(opening, "protection", where, wire);
}

void mc_expect_no_protection(mc_opening *opening, const mc_part *part, mc_span octets, const char *where,
                             mc_span wire)
{
    if (!mc_shows_protection(octets))
        return;
    opening->result->is_mc = opening->result->is_mc || mc_find_nocase(octets, "mc1-encrypt") ||
                             mc_find_nocase(octets, "128-aes-gcm");
    mc_report_unchecked(opening, part, where, wire);
}

/* In an MC message, less will do: a tag, or the start of a Protected Payload. */
static bool shows_content(const mc_opening *opening, mc_span octets)
{
    return mc_shows_mc_content(octets) || mc_looks_like_protected_data(octets) ||
           (opening->result->is_mc && (mc_shows_mc_tag(octets) || mc_starts_like_protected_data(octets)));
}

static bool hides_mc_content(mc_opening *opening, mc_span octets)
{
    return octets.len &&
           (shows_content(opening, octets) || shows_content(opening, mc_salvage(&opening->parsing, octets)));
}

static void report_content(mc_opening *opening, const mc_part *part, const char *where)
{
    opening->result->is_mc = true;
    /* Where the part is cut or broken, that is the cause and has been named. */
    MC_EACH (const mc_problem, problem, opening->result->problems)
        if (part->state != MC_PART_WHOLE || problem->wire.at == part->wire.at)
            return;
    report(opening, "MC content", where, part->wire);
}

static void account(mc_opening *opening, const mc_part *part, mc_span octets, const char *where)
{
    if (hides_mc_content(opening, octets))
        report_content(opening, part, where);
}

/* Receivers are to ignore the preamble and the epilogue (RFC 2046 5.1.1). */
static void account_for_multipart(mc_opening *opening, const mc_part *part)
{
    const mc_part *last = part->first_child;
    while (last->next_sibling)
        last = last->next_sibling;
    account(opening, part, mc_between(part->body.at, part->first_child->headers.at),
            "the text before the first boundary");
    account(opening, part, mc_between(mc_end(last->encoded), mc_end(part->body)),
            "the text after the last boundary");
}

static void account_for_part(mc_opening *opening, const mc_part *part)
{
    if (!part->is_sip)
        account(opening, part, part->headers, "a part's headers");
    if (part->first_child && part->type.kind == MC_BODY_MULTIPART)
        account_for_multipart(opening, part);
    else if (part->unread.at)
        account(opening, part, part->unread, "a body that cannot be decoded");
    else if (!part->first_child && !part->is_parsed && !mc_is_xml(part) &&
             hides_mc_content(opening, part->body))
        report_content(opening, part, mc_join(opening->arena, "a part of type ", part->type.name, NULL));
}

static bool is_opaque(const mc_part *part)
{
    if (part->first_child || part->is_parsed || !mc_trim(part->body).len)
        return false;
    return part->type.kind == MC_BODY_SDP
               ? !mc_starts(mc_trim(part->body), "v=")
               : part->type.kind == MC_BODY_OTHER && !mc_starts(part->body, "SIP/2.0 ");
}

/* Parts that have nothing to check, in an MC message that has no other problem. */
static void account_for_silent_part(mc_opening *opening, const mc_part *part)
{
    const mc_body_kind kind = part->type.kind;
    const bool is_msrp = opening->input->carrier == MC_OVER_MSRP;
    const mc_services demanding = (is_msrp && opening->required->media ? MC_ALL_SERVICES : 0) |
                                  mc_must_encrypt(opening->required, true) |
                                  (mc_is_authenticated(part) ? 0 : mc_must_sign(opening->required, true));
    const char *cause = NULL;
    if (part->parent && !mc_trim(part->body).len &&
        (kind == MC_BODY_SIGNATURES || kind == MC_BODY_MIKEY || kind == MC_BODY_MCDATA))
        cause = "is empty";
    else if ((opening->input->carrier == MC_OVER_SIP || is_msrp) && is_opaque(part) && !part->under &&
             demanding & mc_services_of(opening->result, part))
        cause = "cannot be read, so it may lack the protection that is required";
    if (cause)
        mc_add_problem(opening->result, MC_REASON_UNSUPPORTED,
                       mc_format(opening->arena, "a part of type %s %s", part->type.name, cause), part->wire);
}

/* Nobody can tell what a body holds that cannot be decoded, and so nobody is blamed for it. */
static void doubt_undecoded(mc_result *result)
{
    MC_EACH (const mc_part, part, result->parts)
        result->is_mc = result->is_mc || (part->unread.at && part->state != MC_PART_CUT);
    MC_EACH (mc_problem, problem, result->problems)
        if (result->is_mc && problem->reason == MC_REASON_MALFORMED)
            problem->reason = MC_REASON_UNSUPPORTED;
}

/* What is left of a message that lost its MC bodies may still say what it was. */
static bool remains_speak_of_mc(const mc_opening *opening)
{
    bool is_unread = false;
    MC_EACH (const mc_problem, problem, opening->result->problems)
        is_unread = is_unread || mc_reasons[problem->reason].status == MC_UNVERIFIED ||
                    problem->reason == MC_REASON_MALFORMED;
    const mc_input *input = opening->input;
    return is_unread && mc_speaks_of_mc(mc_octets(input->octets.at, input->octets.len + input->octets_after));
}

static bool shows_mikey(mc_arena *arena, mc_span octets)
{
    return mc_is_i_message(mc_trim(octets)) || mc_mikey_reaches(arena, octets, octets.at);
}

/* Within the message MIKEY is checked wherever it stands, but not if any of it lies behind the end. */
static bool cuts_off_mikey(mc_opening *opening, mc_span excess)
{
    const mc_span whole = mc_between(opening->input->octets.at, mc_end(excess));
    return mc_trim(excess).len &&
           (shows_mikey(opening->arena, excess) || mc_mikey_reaches(opening->arena, whole, excess.at) ||
            shows_mikey(opening->arena, mc_salvage(&opening->parsing, excess)));
}

void mc_account_for_rest(mc_opening *opening)
{
    mc_result *result = opening->result;
    const mc_input *input = opening->input;
    MC_EACH (const mc_part, part, result->parts)
        account_for_part(opening, part);
    const mc_span excess = mc_skip(mc_octets(input->octets.at, input->octets.len + input->octets_after),
                                   (size_t)(mc_end(result->root->encoded) - input->octets.at));
    if (hides_mc_content(opening, excess) || cuts_off_mikey(opening, excess)) {
        result->is_mc = true;
        mc_add_problem(result, MC_REASON_INCOMPLETE, "Content-Length is shorter than the body",
                       result->root->wire);
    }
    result->is_mc = result->is_mc || remains_speak_of_mc(opening);
    MC_EACH (const mc_part, part, result->parts)
        if (result->is_mc && !result->problems.count)
            account_for_silent_part(opening, part);
    if (!result->is_mc && input->carrier == MC_OVER_SIP)
        doubt_undecoded(result);
}

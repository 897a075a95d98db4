#include "open/unexplained.h"

#include "formats/encoding.h"
#include "formats/mcdata.h"
#include "formats/signs.h"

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

static bool hides_mc_content(mc_opening *opening, mc_span octets)
{
    return mc_shows_mc_content(octets) || mc_looks_like_protected_data(octets) ||
           mc_shows_mc_content(mc_salvage_gzip(&opening->parsing, octets));
}

static void account(mc_opening *opening, const mc_part *part, mc_span octets, const char *where)
{
    if (!octets.len || !hides_mc_content(opening, octets))
        return;
    opening->result->is_mc = true;
    /* Where the part is cut or broken, that is the cause and has been named. */
    MC_EACH (const mc_problem, problem, opening->result->problems)
        if (part->state != MC_PART_WHOLE || problem->wire.at == part->wire.at)
            return;
    report(opening, "MC content", where, part->wire);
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
    else if (!part->first_child && !part->is_parsed && !mc_is_xml(part) && part->body.len)
        account(opening, part, part->body, mc_join(opening->arena, "a part of type ", part->type.name, NULL));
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

void mc_account_for_rest(mc_opening *opening)
{
    mc_result *result = opening->result;
    const mc_input *input = opening->input;
    MC_EACH (const mc_part, part, result->parts)
        account_for_part(opening, part);
    const mc_span excess = mc_skip(mc_octets(input->octets.at, input->octets.len + input->octets_after),
                                   (size_t)(mc_end(result->root->encoded) - input->octets.at));
    if (hides_mc_content(opening, excess)) {
        result->is_mc = true;
        mc_add_problem(result, MC_REASON_INCOMPLETE, "Content-Length is shorter than the body",
                       result->root->wire);
    }
    result->is_mc = result->is_mc || remains_speak_of_mc(opening);
    if (!result->is_mc && input->carrier == MC_OVER_SIP)
        doubt_undecoded(result);
}

#include "formats/sip/bodies.h"

/* Moves past the next delimiter line and returns where that line starts, or NULL. */
static const char *pass_delimiter(mc_multipart *multipart)
{
    mc_span rest = multipart->rest;
    multipart->rest = MC_ABSENT;
    while (rest.len) {
        const mc_span line = mc_next_line(&rest);
        if (!mc_starts(line, "--") ||
            !mc_same(mc_head(mc_skip(line, 2), multipart->boundary.len), multipart->boundary))
            continue;
        const mc_span tail = mc_skip(line, 2 + multipart->boundary.len);
        const bool closes = mc_starts(tail, "--");
        if (mc_trim(mc_skip(tail, closes ? 2 : 0)).len)
            continue;
        if (mc_end(line) != rest.at)
            multipart->uses_crlf = *mc_end(line) == '\r';
        multipart->is_closed = closes;
        multipart->rest = closes ? MC_ABSENT : rest;
        return line.at;
    }
    return NULL;
}

bool mc_multipart_start(mc_multipart *multipart, mc_span body, mc_span boundary)
{
    *multipart = (mc_multipart){.rest = body, .boundary = boundary, .uses_crlf = true};
    return boundary.len && pass_delimiter(multipart);
}

bool mc_multipart_next(mc_multipart *multipart, mc_span *part)
{
    if (!mc_trim(multipart->rest).len)
        return false;
    *part = multipart->rest;
    const bool uses_crlf = multipart->uses_crlf;
    const char *delimiter = pass_delimiter(multipart);
    if (!delimiter)
        return true;
    /* The line end before a delimiter belongs to it. Among LF-only lines a final CR is content. */
    *part = mc_between(part->at, delimiter);
    part->len -= part->len > 0;
    part->len -= uses_crlf && mc_ends_nocase(*part, "\r");
    return true;
}

#include "formats/mcdata/msrp.h"

#include "base/table.h"

#define PROTOCOL "MSRP "
#define DASHES "-------"

enum {
    MAX_TRANSACTION_ID = 64, /* RFC 4975 9 allows 32 */
    MAX_START_LINE = 512,
    UNIQUE_SESSION_ID = 12, /* characters */
};

static bool is_ident_char(char c)
{
    return g_ascii_isalnum(c) || (c && strchr(".-+%=_", c));
}

static mc_span transaction_of(mc_span start)
{
    const mc_span rest = mc_head(mc_skip(start, strlen(PROTOCOL)), MAX_TRANSACTION_ID);
    size_t size = 0;
    while (size < rest.len && is_ident_char(rest.at[size]))
        size++;
    return mc_head(rest, size);
}

/* A method, or a status with any comment. */
static bool is_start_line(mc_span line)
{
    const mc_span transaction = transaction_of(line);
    mc_span rest = mc_between(mc_end(transaction), mc_end(line));
    if (!transaction.len || !mc_starts(rest, " "))
        return false;
    const mc_span word = mc_next_word(&rest);
    uint64_t status = 0;
    size_t capitals = 0;
    while (capitals < word.len && g_ascii_isupper(word.at[capitals]))
        capitals++;
    return capitals ? capitals == word.len && !mc_trim(rest).len
                    : word.len == 3 && mc_parse_number(word, &status);
}

const char *mc_msrp_find(mc_span octets)
{
    for (const char *start; (start = mc_find(octets, mc_str(PROTOCOL)));) {
        octets = mc_between(start, mc_end(octets));
        mc_span rest = mc_head(octets, MAX_START_LINE);
        if (mc_find_char(rest, '\n') && is_start_line(mc_next_line(&rest)))
            return start;
        octets = mc_skip(octets, 1);
    }
    return NULL;
}

size_t mc_msrp_head_size(mc_span octets, size_t *searched)
{
    for (mc_span rest = mc_skip(octets, *searched); mc_find_char(rest, '\n');) {
        const mc_span line = mc_next_line(&rest);
        if (mc_starts(line, DASHES))
            return *searched;
        *searched = octets.len - rest.len;
        if (!line.len)
            return *searched;
    }
    return 0;
}

/* "1-2048/8192" */
static mc_byte_range parse_range(mc_span total)
{
    const mc_span start = mc_trim(mc_split(&total, '-'));
    const mc_span end = mc_trim(mc_split(&total, '/'));
    mc_byte_range range = {.is_stated = true};
    uint64_t first = 0;
    uint64_t last = 0;
    range.has_size = mc_parse_number(end, &last);
    range.has_total = mc_parse_number(mc_trim(total), &range.total);
    /* Some senders write 0-0/0 for an empty message. */
    if (!mc_parse_number(start, &first) || first > INT64_MAX || (!first && (!range.has_total || range.total)))
        return (mc_byte_range){.is_unreadable = true};
    range.offset = first - (first > 0);
    range.size = last - MIN(last, range.offset);
    return range;
}

mc_msrp_head mc_msrp_parse_head(mc_span head)
{
    mc_msrp_head parsed = {0};
    const mc_span line = mc_next_line(&head);
    const mc_span method = mc_skip(line, strlen(PROTOCOL) + transaction_of(line).len);
    parsed.is_send = mc_equals(mc_trim(method), "SEND");
    mc_headers_parse(head, &parsed.headers);
    for (mc_header header; mc_next_header(&head, &header);) {
        if (mc_equals_nocase(header.name, "To-Path"))
            parsed.to_path = header.value;
        else if (mc_equals_nocase(header.name, "From-Path"))
            parsed.from_path = header.value;
        else if (mc_equals_nocase(header.name, "Message-ID"))
            parsed.message_id = header.value;
        else if (mc_equals_nocase(header.name, "Byte-Range"))
            parsed.range = parse_range(header.value);
    }
    return parsed;
}

static mc_msrp_flag flag_of(mc_span after_id)
{
    if (!after_id.len || !(mc_starts(mc_skip(after_id, 1), "\r\n") || mc_starts(mc_skip(after_id, 1), "\n")))
        return MC_MSRP_UNFINISHED;
    const char flag = after_id.at[0];
    if (flag == '$' || flag == '+')
        return flag == '$' ? MC_MSRP_LAST : MC_MSRP_MORE;
    return flag == '#' ? MC_MSRP_ABORTED : MC_MSRP_UNFINISHED;
}

mc_msrp_chunk mc_msrp_frame(mc_span octets, size_t head_size, size_t searched)
{
    const mc_span id = transaction_of(octets);
    const mc_span head = mc_head(octets, head_size);
    /* The line end before the dashes is that of the head if there is no body. */
    searched = MAX(searched, head_size - (head_size > 0));
    mc_span rest = mc_skip(octets, searched);
    for (const char *line_end; (line_end = mc_find(rest, mc_str("\n" DASHES)));) {
        rest = mc_skip(mc_between(line_end, mc_end(octets)), strlen("\n" DASHES));
        mc_span after = mc_skip(rest, id.len);
        const mc_msrp_flag flag = mc_same(mc_head(rest, id.len), id) ? flag_of(after) : MC_MSRP_UNFINISHED;
        if (!flag)
            continue;
        mc_next_line(&after);
        mc_span body = mc_between(mc_end(head), MAX(line_end, mc_end(head)));
        /* Among LF-only lines a final CR is content. */
        body.len -= mc_ends_nocase(body, "\r") && mc_find(head, mc_str("\r\n"));
        return (mc_msrp_chunk){flag, body, octets.len - after.len};
    }
    const size_t longest = strlen("\n" DASHES "$\r\n") + id.len;
    return (mc_msrp_chunk){.body = mc_skip(octets, head_size),
                           .size = MAX(searched, octets.len - MIN(octets.len, longest))};
}

/* "msrp://192.0.2.1:2855/kjhd37s2s20w2a;tcp". A session ID that is long enough to be random (14.1) names the
 * session alone, since a gateway may rewrite the address in SDP and not in MSRP (RFC 6714). */
uint64_t mc_hash_msrp_path(mc_span path)
{
    mc_span uri = MC_ABSENT;
    for (mc_span word; (word = mc_next_word(&path)).len;)
        uri = word;
    if (!mc_starts_nocase(uri, "msrp"))
        return 0;
    mc_span session = mc_split(&uri, ';');
    mc_split(&session, '/');
    mc_split(&session, '/');
    const mc_span authority = mc_split(&session, '/');
    uint64_t hash = mc_mix_octets(0, session);
    for (size_t i = 0; session.len < UNIQUE_SESSION_ID && i < authority.len; i++)
        hash = mc_mix(hash, (uint8_t)mc_lower(authority.at[i]));
    return hash | 1;
}

mc_span mc_next_msrp_path(mc_span *sdp)
{
    while (sdp->len) {
        const mc_span line = mc_next_line(sdp);
        if (mc_starts(line, "a=path:"))
            return mc_skip(line, strlen("a=path:"));
    }
    return MC_ABSENT;
}

#include "formats/sip/sip.h"

enum {
    VERSION_LEN = sizeof "SIP/2.0" - 1,
};

static uint16_t status_code(mc_span line)
{
    uint64_t code = 0;
    const mc_span digits = mc_head(mc_skip(line, VERSION_LEN + 1), 3);
    const bool is_status_line = mc_starts_nocase(line, "SIP/2.0 ") && mc_parse_number(digits, &code);
    return is_status_line && code >= 100 ? (uint16_t)code : 0;
}

bool mc_sip_parse(mc_span octets, mc_sip *sip)
{
    mc_span rest = octets;
    mc_span line = mc_next_line(&rest);
    *sip = (mc_sip){.status = status_code(line)};
    if (!sip->status && !mc_ends_nocase(mc_trim(line), " SIP/2.0"))
        return false;
    sip->start_line = line;
    mc_headers_parse(rest, &sip->headers);
    if (sip->status) {
        line = sip->headers.values[MC_CSEQ];
        mc_next_word(&line);
    }
    sip->method = mc_next_word(&line);

    sip->body = mc_skip(rest, sip->headers.block.len);
    uint64_t length = 0;
    if (mc_parse_number(sip->headers.values[MC_CONTENT_LENGTH], &length)) {
        length = MIN(length, UINT32_MAX);
        sip->body = mc_head(sip->body, (size_t)length);
        sip->missing = (size_t)length - sip->body.len;
    }
    return true;
}

/* A checksum octet before the method can look like a letter, so the method must be recognised. */
static const char *method_before(mc_span text, mc_span headers)
{
    static const char *const methods[] = {"INVITE",    "MESSAGE", "REGISTER", "PUBLISH", "NOTIFY",
                                          "SUBSCRIBE", "REFER",   "PRACK",    "ACK",     "BYE",
                                          "CANCEL",    "OPTIONS", "UPDATE",   "INFO"};
    const char *method = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(methods) && !method; i++)
        if (mc_ends_nocase(text, methods[i]))
            method = mc_end(text) - strlen(methods[i]);
    if (method && (*method != 'P' || method[1] != 'R'))
        return method;
    /* An extension method, or ACK after "PR": CSeq repeats it. */
    mc_header header;
    for (int i = 0; i < 100 && mc_next_header(&headers, &header); i++) {
        if (header.id != MC_CSEQ)
            continue;
        mc_next_word(&header.value);
        const mc_span name = mc_next_word(&header.value);
        if (name.len && name.len <= text.len && mc_same(mc_skip(text, text.len - name.len), name))
            return mc_end(text) - name.len;
    }
    return method;
}

/* `before` ends where the version of a request line would begin, and `after` starts where it ends. */
static const char *request_start(mc_span before, mc_span after)
{
    if (!mc_ends_nocase(before, " ") || mc_trim(mc_head(after, 1)).len || mc_trim(mc_next_line(&after)).len)
        return NULL;
    before = mc_trim(before);
    /* More than one word, for a URI with stray blanks. */
    for (int words = 0; words < 4; words++) {
        while (before.len && (uint8_t)before.at[before.len - 1] > ' ')
            before.len--;
        if (!mc_ends_nocase(before, " "))
            return NULL;
        before = mc_trim(before);
        const char *method = method_before(before, mc_head(after, 4096));
        if (method)
            return method;
    }
    return NULL;
}

const char *mc_sip_find(mc_span octets)
{
    const char *from = octets.at;
    for (const char *slash; (slash = mc_find(mc_between(from, mc_end(octets)), mc_str("/2.0")));
         from = slash + 1) {
        if (slash - from < 3 || !mc_equals_nocase(mc_octets(slash - 3, 3), "SIP"))
            continue;
        const mc_span version = mc_between(slash - 3, mc_end(octets));
        if (status_code(version))
            return version.at;
        const char *start = request_start(mc_between(from, version.at), mc_skip(version, VERSION_LEN));
        if (start)
            return start;
    }
    return NULL;
}

mc_span mc_sip_request_uri(const mc_sip *sip)
{
    mc_span line = sip->status ? MC_ABSENT : sip->start_line;
    mc_next_word(&line);
    return mc_next_word(&line);
}

mc_span mc_sip_header(const mc_sip *sip, const char *name)
{
    mc_span rest = sip->headers.block;
    for (mc_header header; mc_next_header(&rest, &header);)
        if (mc_equals_nocase(header.name, name))
            return header.value;
    return MC_ABSENT;
}

/* Takes the URI, and any display name, off the front of a header's value (RFC 3261 20.10). */
static mc_span next_address(mc_span *value)
{
    if (mc_starts(*value, "\"")) {
        size_t at = 1;
        while (at < value->len && value->at[at] != '"')
            at += value->at[at] == '\\' ? 2 : 1;
        *value = mc_skip(*value, at);
    }
    const bool has_brackets = mc_find_char(*value, '<');
    if (has_brackets)
        mc_split(value, '<');
    return mc_trim(mc_split(value, has_brackets ? '>' : ';'));
}

mc_span mc_sip_tag(const mc_sip *sip, mc_header_id header)
{
    mc_span value = sip->headers.values[header];
    next_address(&value);
    return mc_parameter(value, "tag");
}

mc_span mc_sip_party(const mc_sip *sip, mc_header_id header)
{
    mc_span value = sip->headers.values[header];
    return next_address(&value);
}

mc_span mc_sip_phrase(const mc_sip *sip)
{
    mc_span line = sip->status ? sip->start_line : MC_ABSENT;
    mc_next_word(&line);
    mc_next_word(&line);
    return mc_trim(line);
}

mc_span mc_sip_focus(const mc_sip *sip)
{
    mc_span value = sip->headers.values[MC_CONTACT];
    return mc_find_nocase(value, "isfocus") ? next_address(&value) : MC_ABSENT;
}

mc_span mc_sip_branch(const mc_sip *sip)
{
    mc_span via = sip->headers.values[MC_VIA];
    return mc_parameter(mc_split(&via, ','), "branch");
}

bool mc_sip_has_several_vias(const mc_sip *sip)
{
    return sip->headers.via_count > 1 || mc_find_char(sip->headers.values[MC_VIA], ',');
}

mc_span mc_sip_sequence(const mc_sip *sip)
{
    mc_span cseq = sip->headers.values[MC_CSEQ];
    return mc_next_word(&cseq);
}

/* The first with that MC code; for 0, with any. `first` gets the first of all. */
static mc_span find_warning(const mc_sip *sip, unsigned code, mc_span *first)
{
    mc_span rest = sip->headers.values[MC_WARNING_HEADER].at ? sip->headers.block : MC_ABSENT;
    for (mc_header header; mc_next_header(&rest, &header);) {
        while (header.id == MC_WARNING_HEADER && (mc_split(&header.value, '"'), header.value.at)) {
            const mc_span text = mc_trim(mc_split(&header.value, '"'));
            uint64_t number = 0;
            *first = first->len ? *first : text;
            if (mc_parse_number(mc_head(text, 3), &number) && (number == code || !code) &&
                (text.len <= 3 || !g_ascii_isdigit(text.at[3])))
                return text;
        }
    }
    return MC_ABSENT;
}

mc_span mc_sip_warning(const mc_sip *sip)
{
    mc_span first = MC_ABSENT;
    const mc_span coded = find_warning(sip, 0, &first);
    return coded.at ? coded : first;
}

bool mc_sip_has_warning(const mc_sip *sip, unsigned code)
{
    return find_warning(sip, code, &(mc_span){0}).at != NULL;
}

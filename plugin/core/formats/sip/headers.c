#include "formats/sip/headers.h"

static mc_header_id identify(mc_span name)
{
#define NAME(text) \
    { \
        text, sizeof(text) - 1 \
    }
    static const struct {
        mc_span name;
        char compact; /* RFC 3261 7.3.3 */
    } known[MC_OTHER_HEADER] = {
        [MC_CONTENT_TYPE] = {NAME("Content-Type"), 'c'},
        [MC_CONTENT_ID] = {NAME("Content-ID"), 0},
        [MC_CONTENT_LENGTH] = {NAME("Content-Length"), 'l'},
        [MC_CONTENT_ENCODING] = {NAME("Content-Encoding"), 'e'},
        [MC_TRANSFER_ENCODING] = {NAME("Content-Transfer-Encoding"), 0},
        [MC_CALL_ID] = {NAME("Call-ID"), 'i'},
        [MC_CSEQ] = {NAME("CSeq"), 0},
        [MC_VIA] = {NAME("Via"), 'v'},
        [MC_WARNING_HEADER] = {NAME("Warning"), 0},
        [MC_FROM] = {NAME("From"), 'f'},
        [MC_TO] = {NAME("To"), 't'},
        [MC_CONTACT] = {NAME("Contact"), 'm'},
    };
#undef NAME
    for (mc_header_id id = 0; id < MC_OTHER_HEADER; id++)
        if (name.len == 1 ? known[id].compact && mc_lower(name.at[0]) == known[id].compact
                          : mc_same_nocase(name, known[id].name))
            return id;
    return MC_OTHER_HEADER;
}

/* Takes a header with its continuation lines off the front of `rest`. Empty at the end of the headers. */
static mc_span next_header_text(mc_span *rest)
{
    mc_span after = *rest;
    mc_span text = mc_next_line(&after);
    while (text.len && after.len && (*after.at == ' ' || *after.at == '\t'))
        text = mc_between(text.at, mc_end(mc_next_line(&after)));
    if (text.len)
        *rest = after;
    return text;
}

/* Most headers can be passed over by their first letter. */
static bool may_be_known(mc_span text)
{
    const char first = mc_lower(text.at[0]);
    return first == 'c' || first == 'v' || first == 'w' || first == 'i' || first == 'l' || first == 'e' ||
           first == 'f' || first == 't' || first == 'm' || mc_is_blank(first);
}

static void split_header(mc_span text, mc_header *header)
{
    const mc_span name = mc_split(&text, ':');
    header->name = text.at ? mc_trim(name) : MC_ABSENT;
    header->value = mc_trim(text.at ? text : name);
    header->id = identify(header->name);
}

bool mc_next_header(mc_span *rest, mc_header *header)
{
    const mc_span text = next_header_text(rest);
    if (!text.len)
        return false;
    header->lines = mc_between(text.at, rest->at);
    split_header(text, header);
    return true;
}

void mc_headers_parse(mc_span octets, mc_headers *headers)
{
    *headers = (mc_headers){0};
    mc_span rest = octets;
    for (mc_span text; (text = next_header_text(&rest)).len;) {
        mc_header header = {.id = MC_OTHER_HEADER};
        if (may_be_known(text))
            split_header(text, &header);
        if (header.id == MC_OTHER_HEADER)
            continue;
        headers->via_count += header.id == MC_VIA;
        mc_span *value = &headers->values[header.id];
        if (!value->at)
            *value = header.value;
        else if (header.id <= MC_TRANSFER_ENCODING && !mc_same(*value, header.value))
            headers->is_ambiguous = true;
    }
    headers->is_complete = mc_starts(rest, "\n") || mc_starts(rest, "\r\n");
    mc_next_line(&rest);
    headers->block = mc_head(octets, octets.len - rest.len);
}

/* Takes a quoted string, or a token that ends at a semicolon or a blank, off the front of `rest`. */
static mc_span next_value(mc_span *rest)
{
    const bool is_quoted = mc_starts(*rest, "\"");
    const mc_span text = mc_skip(*rest, is_quoted);
    size_t len = 0;
    while (len < text.len &&
           (is_quoted ? text.at[len] != '"' : text.at[len] != ';' && !mc_is_blank(text.at[len])))
        len += is_quoted && text.at[len] == '\\' ? 2 : 1;
    *rest = mc_skip(text, len + is_quoted);
    return mc_head(text, len);
}

mc_span mc_parameter(mc_span value, const char *name)
{
    /* Blanks separate parameters too: 3GPP's own examples leave out semicolons. */
    while (value.len) {
        mc_span before = mc_trim(mc_split(&value, '='));
        if (!value.at)
            break;
        size_t start = before.len;
        while (start && before.at[start - 1] != ';' && !mc_is_blank(before.at[start - 1]))
            start--;
        value = mc_trim(value);
        const mc_span found = next_value(&value);
        if (mc_equals_nocase(mc_skip(before, start), name))
            return found;
    }
    return MC_ABSENT;
}

mc_span mc_unescape_quoted(mc_arena *arena, mc_span text)
{
    if (!mc_find_char(text, '\\'))
        return text;
    char *out = mc_alloc(arena, text.len);
    size_t used = 0;
    for (size_t i = 0; i < text.len; i++) {
        i += text.at[i] == '\\' && i + 1 < text.len;
        out[used++] = text.at[i];
    }
    return (mc_span){out, used};
}

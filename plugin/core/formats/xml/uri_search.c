#include "formats/xml/uri.h"

enum {
    MAX_URI_WORDS = 16 /* a URI with stray blanks is looked for across this many words */
};

mc_span mc_before_uri_body(mc_span text)
{
    mc_span headers = text;
    for (mc_split(&headers, '?'); headers.at; mc_split(&headers, '&'))
        if (mc_starts_nocase(mc_trim(headers), "body="))
            return mc_between(text.at, headers.at - 1);
    return text;
}

/* Takes off `rest` a stretch that no URI can run out of. */
static mc_span next_stretch(mc_span *rest)
{
    size_t len = 0;
    while (len < rest->len && !(rest->at[len] && strchr("<>\",\r\n", rest->at[len])))
        len++;
    const mc_span stretch = mc_head(*rest, len);
    *rest = mc_skip(*rest, len + 1);
    return stretch;
}

/* Takes a word off `rest`, with the words that stray blanks beside a separator have cut from it. */
static mc_span next_candidate(mc_span *rest)
{
    mc_span candidate = mc_next_word(rest);
    for (int words = 1; candidate.len && words < MAX_URI_WORDS; words++) {
        const mc_span next = mc_trim(*rest);
        const bool goes_on = next.len && (strchr(";@", next.at[0]) || strchr(";@", mc_end(candidate)[-1]) ||
                                          mc_equals_nocase(candidate, "sip:"));
        if (!goes_on)
            break;
        candidate = mc_between(candidate.at, mc_end(mc_next_word(rest)));
    }
    return candidate;
}

/* Takes off `rest` all up to the end of the next MC domain; absent if there is none. */
static mc_span through_domain(mc_span *rest)
{
    static const char suffix[] = ".3gppnetwork.org";
    for (mc_span ahead = *rest; ahead.len;) {
        const char *found = mc_find_nocase(ahead, suffix);
        if (!found)
            break;
        const mc_span before = mc_between(rest->at, found);
        ahead = mc_between(found + strlen(suffix), mc_end(*rest));
        const mc_span next = mc_skip(ahead, mc_starts(ahead, ".") || mc_starts(ahead, "-"));
        const bool host_goes_on = next.len && g_ascii_isalnum(next.at[0]);
        if (!host_goes_on &&
            (mc_ends_nocase(before, "mc1-encrypted") || mc_ends_nocase(before, "mc1-encryption"))) {
            *rest = ahead;
            return mc_between(before.at, ahead.at);
        }
    }
    return MC_ABSENT;
}

static mc_span from_last_scheme(mc_span text)
{
    static const char *const schemes[] = {"sip:", "sips:", "sip%3a", "sips%3a"};
    for (size_t at = text.len; at--;)
        for (size_t i = 0; i < G_N_ELEMENTS(schemes); i++)
            if (mc_starts_nocase(mc_skip(text, at), schemes[i]))
                return mc_skip(text, at);
    return MC_ABSENT;
}

static mc_span unreadable(mc_span text, mc_encrypted_uri *uri)
{
    *uri = (mc_encrypted_uri){.reason = MC_REASON_UNSUPPORTED,
                              .detail = "an encrypted URI that cannot be told from the text around it"};
    return text;
}

/* What has the marks of an encrypted URI is never passed over, or the message could be good without it. */
static mc_span next_inside(mc_arena *arena, mc_span *rest, mc_encrypted_uri *uri)
{
    for (mc_span text; (text = through_domain(rest)).at;) {
        if (!mc_find_nocase(text, "iv=") && !mc_find_nocase(text, "iv%3d"))
            continue;
        const mc_span own = from_last_scheme(text);
        if (!own.at)
            return unreadable(text, uri);
        if (!mc_parse_uri(arena, own, uri))
            *uri =
                (mc_encrypted_uri){.reason = MC_REASON_MALFORMED, .detail = "the ciphertext is not base64"};
        return own;
    }
    const mc_span text = *rest;
    *rest = MC_ABSENT;
    const bool has_draft_form = mc_find_nocase(text, ";tokenized-by=") && mc_find_nocase(text, "-aes-gcm");
    return has_draft_form ? unreadable(text, uri) : MC_ABSENT;
}

mc_span mc_next_uri(mc_arena *arena, mc_uri_search *search, mc_encrypted_uri *uri)
{
    while (search->inside.len || search->pieces.len || search->rest.len) {
        const mc_span found = search->inside.len ? next_inside(arena, &search->inside, uri) : MC_ABSENT;
        if (found.at)
            return found;
        if (!search->pieces.len)
            search->pieces = next_candidate(&search->rest);
        const mc_span piece = mc_trim(next_stretch(&search->pieces));
        if (mc_parse_uri(arena, piece, uri))
            return piece;
        search->inside = mc_before_uri_body(piece);
    }
    return MC_ABSENT;
}

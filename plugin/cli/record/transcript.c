#include "record/recorder.h"

#include "formats/xml/kms.h"
#include "open/keying/keying.h"

enum {
    MAX_SHOWN = 16 << 10
};

/* Gives the first secret in the text; absent if there is none. */
typedef mc_span secret_finder(mc_span text, const char *sign);

static mc_span until_one_of(const char *start, const char *end, const char *stops)
{
    const char *at = start;
    while (at < end && !(*at && strchr(stops, *at)))
        at++;
    return mc_between(start, at);
}

static mc_span find_word_after(mc_span text, const char *sign)
{
    const char *found = mc_find_nocase(text, sign);
    if (!found)
        return MC_ABSENT;
    const char *start = found + strlen(sign);
    while (mc_is_blank(start[-1]) && start < mc_end(text) && mc_is_blank(*start))
        start++;
    return until_one_of(start, mc_end(text), " \t\r\n\"<,;|");
}

/* The header and the payload of a JSON Web Token both begin with "eyJ", which is {" in base64. */
static mc_span find_jwt(mc_span text, const char *sign)
{
    for (const char *found; (found = mc_find(text, mc_str(sign)));) {
        const mc_span word = until_one_of(found, mc_end(text), " \t\r\n\"'<&,;");
        if (mc_find(word, mc_str(".eyJ")))
            return word;
        text = mc_between(mc_end(word), mc_end(text));
    }
    return MC_ABSENT;
}

/* The text may be cut, escaped or not well-formed, so this takes all from the first mention of the element to
 * the last, or to the end if one lacks its pair. */
static mc_span find_element_content(mc_span text, const char *name)
{
    const char *first = mc_find_nocase(text, name);
    const char *last = first;
    bool is_open = false;
    for (const char *at = first; at; at = mc_find_nocase(mc_between(at + 1, mc_end(text)), name)) {
        last = at;
        is_open = !is_open;
    }
    if (!first)
        return MC_ABSENT;
    const char *start = first + strlen(name);
    const mc_span inside = mc_between(start, is_open ? mc_end(text) : MAX(last, start));
    const mc_span attributes = until_one_of(start, mc_end(inside), "<>%&");
    if (attributes.len < inside.len && *mc_end(attributes) == '>')
        start = mc_end(attributes) + 1;
    const char *end = mc_end(inside);
    while (!is_open && end > start && (g_ascii_isalnum(end[-1]) || end[-1] == '-' || end[-1] == ':'))
        end--;
    return mc_between(start, mc_ends_nocase(mc_between(start, end), "</") ? end - 2 : mc_end(inside));
}

static mc_span mask(mc_arena *arena, mc_span text, secret_finder *find, const char *sign, const char *with)
{
    mc_span secret = find(text, sign);
    if (!secret.at)
        return text;
    GString *out = g_string_new(NULL);
    while (secret.at) {
        mc_append(out, mc_between(text.at, secret.at));
        g_string_append(out, secret.len ? with : "");
        text = mc_between(mc_end(secret), mc_end(text));
        secret = find == find_element_content ? MC_ABSENT : find(text, sign);
    }
    mc_append(out, text);
    return mc_take(arena, out);
}

const char *transcribe(mc_arena *arena, mc_span text, bool shows_tokens)
{
    /* SDES keys, SDP's own, MIKEY that may be unencrypted, and the IMS AKA keys of a challenge. */
    static const char *const before_keys[] = {"inline:", "\nk=",   "key-mgmt:mikey ", " ck=\"",
                                              ",ck=\"",  " ik=\"", ",ik=\""};
    if (mc_shows_kms_material(text))
        return MC_WITHHELD_TEXT;
    for (size_t i = 0; i < G_N_ELEMENTS(before_keys); i++)
        text = mask(arena, text, find_word_after, before_keys[i], MC_WITHHELD_TEXT);
    if (!shows_tokens) {
        text = mask(arena, text, find_element_content, "access-token", TOKEN_MASK);
        text = mask(arena, text, find_word_after, "Bearer ", TOKEN_MASK);
        text = mask(arena, text, find_word_after, "access_token=", TOKEN_MASK);
        text = mask(arena, text, find_jwt, "eyJ", TOKEN_MASK);
    }
    const char *shown = mc_copy_text(arena, mc_head(text, MAX_SHOWN));
    return text.len > MAX_SHOWN ? mc_format(arena, "%s\n[%zu more octets]", shown, text.len - MAX_SHOWN)
                                : shown;
}

/* The masks cannot find a secret in an encoded or binary part, so only plain text is shown. */
static bool is_plain(const mc_part *part)
{
    return !part->is_from_kms && part->state != MC_PART_UNREADABLE && mc_same(part->encoded, part->body) &&
           (part->first_child || (mc_is_text(part->body) && !mc_shows_kms_material(part->body)));
}

static void append_parts(GString *out, mc_span *rest, const mc_part *part)
{
    if (!part->encoded.len || !mc_contains(*rest, part->encoded))
        return;
    if (is_plain(part)) {
        for (const mc_part *child = part->first_child; child; child = child->next_sibling)
            append_parts(out, rest, child);
        return;
    }
    mc_append(out, mc_between(rest->at, part->encoded.at));
    g_string_append_printf(out, "[%zu octets, not shown]", part->encoded.len);
    *rest = mc_between(mc_end(part->encoded), mc_end(*rest));
}

const char *transcribe_message(const mc_result *result, bool shows_tokens)
{
    if (!result->sip.start_line.at)
        return NULL;
    g_autoptr(GString) out = g_string_new(NULL);
    mc_span rest = mc_sip_octets(&result->sip);
    if (result->root)
        append_parts(out, &rest, result->root);
    mc_append(out, rest);
    return transcribe(result->arena, mc_octets(out->str, out->len), shows_tokens);
}

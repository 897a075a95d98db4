#include "formats/xml/uri.h"

#include "base/codec.h"

enum {
    SHORTEST_URI = 16
};

/* Compares a name in any letter case, and notes a case other than the specified one. */
static bool is_name(mc_encrypted_uri *uri, mc_span text, const char *name)
{
    if (!mc_equals_nocase(text, name))
        return false;
    if (!mc_equals(text, name))
        uri->variants |= MC_VARIANT(URI_LETTER_CASE);
    return true;
}

static void read_parameter(mc_encrypted_uri *uri, mc_span value)
{
    value = mc_trim(value);
    /* TS 24.379 6.6.2.4.3 prints ";=key-id". */
    const bool is_misprint = mc_starts_nocase(value, "=key-id");
    const mc_span name = is_misprint ? mc_head(value, 7) : mc_trim(mc_split(&value, '='));
    if (is_misprint)
        value = mc_skip(value, mc_starts(mc_skip(value, 7), "=") ? 8 : 7);

    mc_span *field = NULL;
    if (is_name(uri, name, "iv")) {
        field = &uri->iv;
    } else if (is_name(uri, name, "key-id")) {
        field = &uri->key_id;
    } else if (is_name(uri, name, "alg")) {
        field = &uri->algorithm;
    } else if (is_name(uri, name, "tokenized-by")) {
        field = &uri->iv;
        uri->variants |= MC_VARIANT(URI_TOKENIZED);
    } else if (is_misprint || is_name(uri, name, "xpk-id")) {
        field = &uri->key_id;
        uri->variants |= MC_VARIANT(URI_XPK_ID);
    }
    if (field) {
        if (field->at) {
            uri->reason = MC_REASON_MALFORMED;
            uri->detail = "a parameter of the URI is repeated";
        }
        *field = mc_trim(value);
    }
}

/* TS 23.003 26.2 has the first; the examples in TS 33.180 and TS 24.379 have the second. */
static bool is_mc_domain(mc_encrypted_uri *uri, mc_span host)
{
    if (is_name(uri, host, "mc1-encrypted.3gppnetwork.org"))
        return true;
    if (!is_name(uri, host, "mc1-encryption.3gppnetwork.org"))
        return false;
    uri->variants |= MC_VARIANT(URI_EXAMPLE_DOMAIN);
    return true;
}

bool mc_parse_uri(mc_arena *arena, mc_span text, mc_encrypted_uri *uri)
{
    *uri = (mc_encrypted_uri){0};
    mc_span after = text;
    const mc_span sent = mc_split(&after, '?');
    if (sent.len < SHORTEST_URI)
        return false;
    if (after.at) {
        uri->clear_headers = mc_trim(mc_skip(text, sent.len));
        uri->variants |= MC_VARIANT(URI_CLEAR_HEADERS);
    }
    mc_span host = mc_percent_decode(arena, sent);
    if (host.len != sent.len)
        uri->variants |= MC_VARIANT(URI_ESCAPED);
    if (mc_find_char(host, ' '))
        uri->variants |= MC_VARIANT(URI_BLANKS);
    host = mc_trim(mc_unwrap(mc_trim(host), '<', '>'));
    if (is_name(uri, mc_head(host, 4), "sip:") || is_name(uri, mc_head(host, 5), "sips:"))
        mc_split(&host, ':');

    mc_span user = mc_split(&host, '@');
    uri->ciphertext = mc_trim(mc_split(&user, ';'));
    while (user.at)
        read_parameter(uri, mc_split(&user, ';'));
    /* Text before a scheme: the URI, if any, is only a piece of this. */
    if (mc_find_char(uri->ciphertext, ':'))
        return false;
    if (host.at) {
        mc_span address = mc_split(&host, ';');
        if (is_mc_domain(uri, mc_trim(mc_split(&address, ':'))))
            return true;
    }
    /* IMS topology hiding has a tokenized-by parameter too, but no key and no algorithm. */
    return uri->variants & MC_VARIANT(URI_TOKENIZED) && (uri->key_id.at || uri->algorithm.at);
}

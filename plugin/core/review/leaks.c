/* plaintext-leak: looks up each identity-like word that was sent in clear among those that were encrypted. */
#include "review/reviewing.h"

typedef struct {
    mc_span core; /* user@host, or what follows tel: or urn:uuid: */
    const char *name;
} identity;

typedef struct {
    mc_reviewing *review;
    identity *hidden; /* sorted */
    size_t count;
    bool has_other_schemes;
} search;

static const char *const other_schemes[] = {"tel:", "urn:uuid:"};

static bool is_word_char(char c)
{
    return g_ascii_isalnum(c) || (uint8_t)c >= 0x80 || c == '.' || c == '-' || c == '_' || c == '+' ||
           c == '%' || c == '~';
}

static mc_span word_at(mc_span text)
{
    size_t len = 0;
    while (len < text.len && is_word_char(text.at[len]))
        len++;
    return mc_head(text, len);
}

static mc_span address_around(mc_span text, const char *at_sign)
{
    const char *start = at_sign;
    while (start > text.at && is_word_char(start[-1]))
        start--;
    const mc_span host = word_at(mc_between(at_sign + 1, mc_end(text)));
    return start == at_sign ? MC_ABSENT : mc_between(start, mc_end(host));
}

static int compare(const void *first, const void *second)
{
    const mc_span a = ((const identity *)first)->core;
    const mc_span b = ((const identity *)second)->core;
    return a.len != b.len ? (a.len > b.len) - (a.len < b.len) : g_ascii_strncasecmp(a.at, b.at, a.len);
}

static void hide(search *s, const char *name, mc_span text)
{
    text = mc_split(&text, '?');
    const char *at_sign = mc_find_char(text, '@');
    mc_span core = at_sign ? address_around(text, at_sign) : MC_ABSENT;
    for (size_t i = 0; !core.len && i < G_N_ELEMENTS(other_schemes); i++) {
        if (mc_starts_nocase(text, other_schemes[i])) {
            core = word_at(mc_skip(text, strlen(other_schemes[i])));
            s->has_other_schemes = true;
        }
    }
    if (core.len)
        s->hidden[s->count++] = (identity){core, name};
}

/* Whether the word stands where the specifications put it, and give it no encrypted form. Settings and
 * filters name a client or user (TS 24.379 7.2.4, 9.3.2.2), and 4.8 lists neither. */
static bool is_left_open(const mc_result *result, mc_span word, const mc_part *part)
{
    const mc_span type = mc_str(part->type.name);
    if (mc_ends_nocase(type, "/poc-settings+xml") || mc_ends_nocase(type, "/simple-filter+xml"))
        return mc_contains(part->body, word);
    MC_EACH (const mc_value, value, result->values)
        if (value->field->sensitivity == MC_MAY_ENCRYPT && mc_contains(value->wire, word))
            return true;
    return false;
}

static void look_up(const search *s, mc_span word, const mc_part *part, const char *where)
{
    const identity wanted = {word, NULL};
    const identity *found = word.len ? bsearch(&wanted, s->hidden, s->count, sizeof wanted, compare) : NULL;
    if (!found)
        return;
    const bool is_due = is_left_open(s->review->result, word, part);
    mc_finding *finding =
        mc_add_finding(s->review->result, MC_RULE_PLAINTEXT_LEAK,
                       mc_contains(s->review->input->octets, word) ? word : part->wire,
                       "%.*s, encrypted in %s, stands in clear in %s%s", (int)MIN(word.len, 200), word.at,
                       found->name, where, is_due ? ", which the specifications leave open" : "");
    if (finding && is_due)
        finding->severity = MC_NOTE;
}

static void scan(const search *s, mc_span text, const mc_part *part, const char *where)
{
    for (mc_span rest = text; (mc_split(&rest, '@'), rest.at);)
        look_up(s, address_around(text, rest.at - 1), part, where);
    for (mc_span rest = text; s->has_other_schemes && (mc_split(&rest, ':'), rest.at);)
        for (size_t i = 0; i < G_N_ELEMENTS(other_schemes); i++)
            if (mc_ends_nocase(mc_between(text.at, rest.at), other_schemes[i]))
                look_up(s, word_at(rest), part, where);
}

void mc_review_leaks(mc_reviewing *review)
{
    const mc_result *result = review->result;
    search s = {review,
                mc_alloc(review->arena, (result->values.count + result->items.count) * sizeof(identity)), 0,
                false};
    MC_EACH (const mc_value, value, result->values)
        if (value->item && mc_is_identity(value->field->kind) &&
            value->field->sensitivity != MC_NEED_NOT_ENCRYPT)
            hide(&s, value->name, mc_str(value->text));
    MC_EACH (const mc_item, item, result->items)
        if (item->text && !item->value &&
            (item->kind == MC_ITEM_URI || mc_starts_nocase(mc_str(item->text), "sip:")))
            hide(&s, item->name, mc_str(item->text));
    if (!s.count)
        return;
    mc_apply(review, MC_RULE_PLAINTEXT_LEAK);
    qsort(s.hidden, s.count, sizeof(identity), compare);
    MC_EACH (const mc_part, part, result->parts) {
        if (part->under || part->is_indirect)
            continue;
        scan(&s, part->headers, part, part->is_sip ? "the SIP headers" : "a part's headers");
        if (part->type.kind != MC_BODY_MULTIPART && part->type.kind != MC_BODY_SIP)
            scan(&s, part->body, part, part->type.name);
    }
}

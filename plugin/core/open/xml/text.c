#include "open/xml/xml.h"

#include "formats/signs.h"
#include "result/rewrite.h"

typedef struct uri_body {
    struct uri_body *next;
    const mc_part *part;
    mc_span sent; /* the piece of the text that holds it */
} uri_body;

/* A text can be put back together only when the bodies in it have been opened. */
struct mc_pending_text {
    mc_pending_text *next;
    mc_edits *own; /* of the text itself */
    MC_LIST(uri_body) bodies;
    bool is_plaintext;
    mc_edits *outer;
    mc_edit_kind kind;
    mc_span replaced;
};

static mc_pending_text *begin_text(mc_opening *opening, mc_span text, mc_edits *outer, mc_edit_kind kind,
                                   mc_span replaced)
{
    return opening->pending_texts = MC_MAKE(opening->arena, mc_pending_text, .next = opening->pending_texts,
                                            .own = MC_MAKE(opening->arena, mc_edits, .text = text),
                                            .outer = outer, .kind = kind, .replaced = replaced);
}

/* `headers` follow the question mark of a URI. */
static void uncover_body(mc_opening *opening, const mc_text_place *place, mc_pending_text *text,
                         mc_item *under, mc_span headers)
{
    uri_body *body = MC_NEW(opening->arena, uri_body);
    mc_part *part = mc_split_uri_headers(opening, place->part, under, headers, place->wire, &body->sent);
    if (!part) {
        mc_expect_no_protection(opening, place->part, headers, "a URI's headers", place->wire);
        return;
    }
    mc_expect_no_protection(opening, place->part, mc_between(mc_end(body->sent), mc_end(headers)),
                            "a URI's headers", place->wire);
    body->part = part;
    MC_APPEND(text->bodies, body);
    mc_add_work(opening, (mc_work){.kind = MC_WORK_PART, .part = part});
}

/* A line end in the plaintext must not start a header of its own. */
static mc_span escape_for_header(mc_arena *arena, mc_span uri)
{
    g_autofree char *safe = g_uri_escape_string(
        mc_copy(arena, uri).at,
        G_URI_RESERVED_CHARS_GENERIC_DELIMITERS G_URI_RESERVED_CHARS_SUBCOMPONENT_DELIMITERS "%", TRUE);
    return mc_copy(arena, mc_str(safe));
}

static void take_plaintext(mc_opening *opening, const mc_text_place *place, const mc_pending_text *text,
                           mc_item *item, mc_span found)
{
    mc_span plaintext = mc_str(item->text);
    if (place->kind == MC_IN_HEADER)
        plaintext = escape_for_header(opening->arena, plaintext);
    mc_pending_text *inner = begin_text(opening, plaintext, text->own, MC_EDIT_MARKUP, found);
    inner->is_plaintext = true;
    mc_expect_no_protection(opening, place->part, mc_before_uri_body(plaintext), "a decrypted URI",
                            place->wire);
    mc_split(&plaintext, '?');
    if (plaintext.at)
        uncover_body(opening, place, inner, item, plaintext);
}

static void take_uri(mc_opening *opening, const mc_text_place *place, const mc_pending_text *text,
                     const mc_encrypted_uri *uri, mc_span found)
{
    mc_item *item =
        mc_decrypt_uri(opening, uri, place->name, place->part, place->under,
                       place->kind == MC_IN_HEADER ? mc_wire_of(opening, place->part, found) : place->wire);
    if (!item || !item->text)
        return;
    /* Headers that were sent in clear follow those of the plaintext. */
    const char *clear_headers = uri->clear_headers.len ? mc_find_char(found, '?') : NULL;
    take_plaintext(opening, place, text, item, clear_headers ? mc_between(found.at, clear_headers) : found);
    if (clear_headers && strchr(item->text, '?'))
        mc_add_edit(opening->arena, text->own, MC_EDIT_MARKUP, mc_octets(clear_headers, 1), mc_str("&"));
}

/* `octets` hold no body. */
static void search(mc_opening *opening, const mc_text_place *place, const mc_pending_text *text,
                   mc_span octets)
{
    mc_encrypted_uri uri;
    mc_uri_search search = {.rest = octets};
    for (mc_span found; (found = mc_next_uri(opening->arena, &search, &uri)).at;) {
        uri.variants |= place->kind == MC_IN_HEADER ? MC_VARIANT(URI_IN_HEADER) : MC_VARIANT(URI_IN_TEXT);
        mc_expect_no_protection(opening, place->part, mc_between(octets.at, found.at), place->name,
                                place->wire);
        take_uri(opening, place, text, &uri, found);
        const char *clear_headers = uri.clear_headers.len ? mc_find_char(found, '?') : NULL;
        octets = mc_between(clear_headers ? clear_headers : mc_end(found), mc_end(octets));
    }
    mc_expect_no_protection(opening, place->part, octets, place->name, place->wire);
}

bool mc_is_worth_opening(const mc_opening *opening, mc_span text)
{
    return !opening->parsing.takes_short_cuts || mc_text_may_hide_content(text);
}

void mc_open_text(mc_opening *opening, const mc_text_place *place)
{
    mc_span rest = place->kind == MC_IN_HEADER ? place->text : mc_copy(opening->arena, place->text);
    mc_pending_text *text =
        begin_text(opening, rest, place->edits, place->kind == MC_IN_HEADER ? MC_EDIT_MARKUP : MC_EDIT_TEXT,
                   place->replaced);
    mc_encrypted_uri uri;
    if (place->kind == MC_IN_ATTRIBUTE && mc_parse_uri(opening->arena, rest, &uri)) {
        take_uri(opening, place, text, &uri, rest);
        mc_split(&rest, '?');
        if (rest.at)
            uncover_body(opening, place, text, place->under, rest);
        return;
    }
    while (rest.len) {
        const mc_span front = mc_before_uri_body(rest);
        search(opening, place, text, front);
        if (front.len == rest.len)
            break;
        mc_split(&rest, '?');
        /* In a header the URI stands in angle brackets, and another may follow. */
        uncover_body(opening, place, text, place->under,
                     place->kind == MC_IN_HEADER ? mc_split(&rest, '>') : rest);
        rest = place->kind == MC_IN_HEADER ? rest : MC_ABSENT;
    }
}

bool mc_holds_encrypted_uri(const mc_opening *opening, mc_span text)
{
    mc_encrypted_uri uri;
    return mc_is_worth_opening(opening, text) &&
           mc_next_uri(opening->arena, &(mc_uri_search){.rest = mc_before_uri_body(text)}, &uri).at;
}

mc_span mc_text_in_clear(const mc_opening *opening, mc_span text)
{
    if (!mc_holds_encrypted_uri(opening, text))
        return text;
    mc_encrypted_uri uri;
    mc_span rest = mc_before_uri_body(text);
    mc_uri_search search = {.rest = rest};
    GString *clear = g_string_new(NULL);
    for (mc_span found; (found = mc_next_uri(opening->arena, &search, &uri)).at;) {
        g_string_append_len(clear, rest.at, found.at - rest.at);
        rest = mc_between(mc_end(found), mc_end(rest));
    }
    mc_append(clear, rest);
    const mc_span left = mc_trim(mc_take(opening->arena, clear));
    return mc_find_char(left, '@') || mc_find_nocase(left, "tel:") ? left : MC_ABSENT;
}

static void restore_body(mc_arena *arena, mc_edits *edits, const uri_body *body)
{
    const mc_span content = mc_rewrite_body(arena, body->part);
    if (!content.at)
        return;
    const mc_span headers = mc_copy(arena, body->part->headers);
    g_autofree char *own_headers = g_uri_escape_bytes((const guint8 *)headers.at, headers.len, NULL);
    g_autofree char *escaped = g_uri_escape_bytes((const guint8 *)content.at, content.len, NULL);
    mc_add_edit(arena, edits, MC_EDIT_MARKUP, body->sent, mc_str(mc_join(arena, own_headers, escaped, NULL)));
}

/* The latest first, so each comes before the text that holds it. */
void mc_restore_texts(mc_opening *opening)
{
    mc_arena *arena = opening->arena;
    for (const mc_pending_text *text = opening->pending_texts; text; text = text->next) {
        MC_EACH (const uri_body, body, text->bodies)
            restore_body(arena, text->own, body);
        if (text->own->list.count || text->is_plaintext)
            mc_add_edit(arena, text->outer, text->kind, text->replaced,
                        text->own->list.count ? mc_restore(arena, text->own, MC_TYPES_KEPT)
                                              : text->own->text);
    }
}

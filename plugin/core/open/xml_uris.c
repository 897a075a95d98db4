#include "open/xml_uris.h"

#include "formats/uri_search.h"
#include "open/split.h"
#include "open/uri.h"
#include "open/values.h"
#include "result/rewrite.h"

/* A URI, or just its headers. */
typedef struct {
    mc_span text;
    mc_part *body; /* in its headers; may be NULL */
    mc_span sent;  /* the piece of the text that holds that */
} uri_piece;

/* An attribute's URI can be put back together only when the bodies in it have been opened. */
struct mc_pending_uri {
    mc_pending_uri *next;
    mc_edits *edits;
    mc_span replaced;
    uri_piece pieces[2]; /* the URI, and the headers that were sent in clear after an encrypted one */
    bool has_plaintext;
};

static uri_piece uncover_body(const mc_place *here, mc_span uri, mc_item *under, mc_span wire)
{
    uri_piece piece = {.text = uri};
    mc_split(&uri, '?');
    piece.body = mc_split_uri_headers(here->opening, here->document->part, under, uri, wire, &piece.sent);
    if (piece.body)
        mc_add_work(here->opening, (mc_work){.kind = MC_WORK_PART, .part = piece.body});
    return piece;
}

/* The piece's text itself unless its body has plaintext. */
static mc_span restore_piece(mc_arena *arena, const uri_piece *piece)
{
    const mc_span uri = piece->text;
    const mc_span body = piece->body ? mc_rewrite_body(arena, piece->body) : MC_ABSENT;
    if (!body.at)
        return uri;
    const mc_span headers = mc_copy(arena, piece->body->headers);
    g_autofree char *own_headers = g_uri_escape_bytes((const guint8 *)headers.at, headers.len, NULL);
    g_autofree char *escaped = g_uri_escape_bytes((const guint8 *)body.at, body.len, NULL);
    return mc_str(mc_format(arena, "%.*s%s%s%.*s", (int)(piece->sent.at - uri.at), uri.at, own_headers,
                            escaped, (int)(mc_end(uri) - mc_end(piece->sent)), mc_end(piece->sent)));
}

static void restore_uri(mc_arena *arena, const mc_pending_uri *pending)
{
    const mc_span uri = restore_piece(arena, &pending->pieces[0]);
    if (pending->has_plaintext || uri.at != pending->pieces[0].text.at)
        mc_add_edit(arena, pending->edits, MC_EDIT_TEXT, pending->replaced,
                    mc_join_uri(arena, uri, restore_piece(arena, &pending->pieces[1])));
}

/* Opens the URIs in the first `searched` octets. Returns `text` itself if none has given plaintext. */
static mc_span open_uris_in(const mc_place *here, mc_span text, size_t searched, const mc_field *field,
                            const char *name, mc_span wire)
{
    mc_arena *arena = here->opening->arena;
    mc_edits *edits = mc_edits_new(arena, mc_copy(arena, text));
    mc_uri_search search = {.rest = mc_head(edits->text, searched)};
    mc_encrypted_uri uri;
    for (mc_span found; (found = mc_next_uri(arena, &search, &uri)).at;) {
        uri.variants |= MC_VARIANT(URI_IN_TEXT);
        mc_item *item = mc_decrypt_uri(here->opening, &uri, name, here->document->part, here->under, wire);
        if (!item)
            break;
        if (!item->text)
            continue;
        mc_add_edit(arena, edits, MC_EDIT_MARKUP, found,
                    mc_join_uri(arena, mc_str(item->text), uri.clear_headers));
        mc_add_value(here, field, item->name, mc_str(item->text), item, wire);
    }
    return edits->list.count ? mc_restore(arena, edits, MC_TYPES_KEPT) : text;
}

void mc_walk_attribute(const mc_place *here, const xmlAttr *attribute, const char *element)
{
    mc_opening *opening = here->opening;
    const char *local = mc_local_name(attribute->name, attribute->ns);
    const mc_span value = mc_attribute_value(attribute);
    const mc_field *field = mc_find_field(here->root, element, local);
    mc_encrypted_uri uri;
    const bool is_encrypted = mc_parse_uri(opening->arena, value, &uri);
    const bool may_hold_uri = !is_encrypted && mc_may_hold_uri(value);
    if (!field && !is_encrypted && !may_hold_uri)
        return;
    const char *name =
        mc_join(opening->arena, mc_copy_name(opening->arena, mc_str(element)), "/@", local, NULL);
    const mc_span text = mc_attribute_text(attribute);
    const mc_span wire = mc_document_wire(opening, here->document, text);
    mc_item *item =
        is_encrypted ? mc_decrypt_uri(opening, &uri, name, here->document->part, here->under, wire) : NULL;
    mc_pending_uri pending = {.edits = here->edits, .replaced = text, .pieces[0].text = value};
    if (item && item->text) {
        mc_add_value(here, field, name, mc_str(item->text), item, wire);
        pending.pieces[0] = uncover_body(here, mc_str(item->text), item, wire);
        pending.pieces[1] = uncover_body(here, uri.clear_headers, here->under, wire);
    } else {
        const uint32_t items_before = opening->result->items.count;
        /* A URI that is only a piece of the value is not the field's value. */
        if (may_hold_uri)
            pending.pieces[0].text =
                open_uris_in(here, value, mc_before_uri_body(value).len, NULL, name, wire);
        if (!is_encrypted && opening->result->items.count == items_before)
            mc_add_value(here, field, name, mc_trim(value), here->under, wire);
        if (is_encrypted || (field && field->kind == MC_VALUE_LIST_ENTRY))
            pending.pieces[0] = uncover_body(here, pending.pieces[0].text, here->under, wire);
    }
    pending.has_plaintext = pending.pieces[0].text.at != value.at;
    if (pending.pieces[0].body || pending.pieces[1].body) {
        pending.next = opening->pending_uris;
        opening->pending_uris = memcpy(mc_alloc(opening->arena, sizeof pending), &pending, sizeof pending);
    } else {
        restore_uri(opening->arena, &pending);
    }
}

void mc_restore_uris(mc_opening *opening)
{
    for (const mc_pending_uri *pending = opening->pending_uris; pending; pending = pending->next)
        restore_uri(opening->arena, pending);
}

void mc_walk_text(const mc_place *here, const xmlNode *element)
{
    mc_arena *arena = here->opening->arena;
    const mc_span text = mc_text(arena, element);
    const bool is_gktp = strcmp(here->name, "GKTP") == 0;
    if (!is_gktp && !mc_may_hold_uri(text))
        return;
    const mc_span content = mc_trim(mc_extent_of(element)->content);
    const mc_span wire = mc_document_wire(here->opening, here->document, content);
    if (is_gktp)
        mc_add_gktp(here, text, wire);
    const mc_span restored =
        open_uris_in(here, text, text.len, here->field, mc_copy_name(arena, mc_str(here->name)), wire);
    if (restored.at != text.at)
        mc_add_edit(arena, here->edits, MC_EDIT_TEXT, content, restored);
}

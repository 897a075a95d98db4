#include "open/xml/xml.h"

#include "base/codec.h"
#include "formats/signs.h"
#include "formats/xml/kms.h"
#include "keys/trial.h"
#include "open/keying/keying.h"

void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire)
{
    field = field ? mc_narrow_field(field, &text) : NULL;
    if (!field || !text.len)
        return;
    for (mc_item *holder = item; holder && field->kind == MC_VALUE_ACCESS_TOKEN; holder = holder->outer)
        holder->holds_token = true;
    here->document->part->holds_token |= field->kind == MC_VALUE_ACCESS_TOKEN;
    /* What an external document has in clear was not sent in clear, and past the limit it may be ciphertext.
     */
    const mc_result *result = here->opening->result;
    const bool is_past_limit = result->is_over_limit && result->items.count == MC_MAX_ITEMS;
    if (here->skips_values || ((here->document->part->is_indirect || is_past_limit) && !item) ||
        (here->in_configuration && mc_is_location(field->kind)))
        return;
    here->document->part->has_values |= field->sensitivity == MC_MUST_ENCRYPT;
    mc_value *value = MC_ADD(here->opening->arena, here->opening->result->values, mc_value, NULL, field, name,
                             mc_copy_text(here->opening->arena, text), item, here->document->part, wire);
    if (item && !item->value)
        item->value = value;
}

void mc_add_gktp(const mc_place *here, mc_span text, mc_span wire)
{
    if (!text.len)
        return;
    mc_add_work(here->opening, (mc_work){.kind = MC_WORK_MIKEY,
                                         .part = here->document->part,
                                         .octets = mc_hex_decode(here->opening->arena, text),
                                         .wire = wire});
}

static bool is_plain(mc_span text)
{
    for (size_t i = 0; i < text.len; i++)
        if ((signed char)text.at[i] < ' ' || text.at[i] == '<' || text.at[i] == '&' || text.at[i] == ']')
            return false;
    return true;
}

/* The text of `<name>text</name>`, the usual plaintext, which needs no parser. Absent for anything else. */
static mc_span simple_content(const mc_place *here, mc_span plaintext)
{
    mc_span rest = mc_skip(plaintext, 1);
    const mc_span name = mc_split(&rest, '>');
    const mc_span text = mc_split(&rest, '<');
    bool is_simple = here->opening->parsing.takes_short_cuts && here->field && !mc_starts(name, "Sign") &&
                     !mc_starts(name, "Cipher") && !mc_starts(name, "Encrypted") &&
                     mc_starts(plaintext, "<") && name.len && mc_starts(rest, "/") &&
                     mc_same(mc_skip(rest, 1), mc_octets(name.at, name.len + 1)) && is_plain(text);
    for (size_t i = 0; is_simple && i < name.len; i++)
        is_simple = g_ascii_isalpha(name.at[i]);
    return is_simple && !mc_text_may_hide_content(text) ? mc_trim(text) : MC_ABSENT;
}

/* Decrypted XML is as untrusted as any other. NULL if it is bare text, or if the item has failed. */
static mc_source *parse_plaintext(const mc_place *here, const xmlNode *element, mc_item *item,
                                  mc_span plaintext)
{
    const mc_span text = mc_trim(plaintext);
    const bool is_root = !here->document->xml->is_fragment && element == here->document->xml->root;
    const bool is_marked =
        mc_starts(text, "<?xml ") || mc_starts(text, "\xef\xbb\xbf<") || mc_starts(text, "<!DOCTYPE");
    if (!is_marked && !mc_find_char(text, '<') && !mc_find_char(text, '&') &&
        !mc_holds_encrypted_uri(here->opening, text))
        return NULL;
    mc_fault fault;
    mc_parsing *parsing = &here->opening->parsing;
    mc_document *xml = is_marked || (is_root && mc_starts(text, "<"))
                           ? mc_parse_document(parsing, plaintext, MC_ABSENT, &fault)
                           : mc_parse_fragment(parsing, plaintext, is_root ? NULL : element->parent, &fault);
    mc_source *document = mc_add_source(here->opening, xml, here->document->part, item);
    if (document) {
        item->check.variants |= is_root ? MC_VARIANT(WHOLE_DOCUMENT) : 0;
    } else if (mc_find(text, mc_str("<!DOCTYPE"))) {
        mc_fail(&item->check, MC_REASON_DOCTYPE, "in the plaintext");
    } else if (fault.reason != MC_REASON_MALFORMED) {
        mc_fail(&item->check, fault.reason, fault.detail);
    } else if (is_marked || (mc_starts(text, "<") && mc_find(text, mc_str("</")))) {
        mc_fail(&item->check, fault.reason, "the tag is valid, but the plaintext is not well-formed XML");
    }
    return document;
}

static void walk_plaintext(mc_place here, const xmlNode *element, mc_item *item, mc_span plaintext)
{
    mc_arena *arena = here.opening->arena;
    mc_span text = simple_content(&here, plaintext);
    mc_source *document = text.at ? NULL : parse_plaintext(&here, element, item, plaintext);
    if (item->check.reason) {
        item->plaintext = MC_ABSENT;
        return;
    }
    const bool is_bare = !text.at && !document;
    if (!text.at)
        text = document ? mc_text(arena, document->xml->root) : mc_trim(plaintext);
    if (is_bare ||
        (document && document->xml->is_fragment && !mc_element_from(document->xml->root->children)))
        item->check.variants |= MC_VARIANT(BARE_TEXT);
    item->text = mc_copy_text(arena, text);
    mc_search_for_mikey(here.opening, item->part, plaintext, item->check.wire);
    if (is_bare)
        mc_expect_no_protection(here.opening, item->part, text, "a plaintext", item->check.wire);
    if (is_bare || !mc_holds_encrypted_uri(here.opening, text))
        mc_add_value(&here, here.field, item->name, text, item, item->check.wire);

    if (is_bare && strcmp(here.name, "GKTP") == 0)
        mc_add_gktp(&here, text, item->check.wire);

    const bool is_whole = item->check.variants & MC_VARIANT(WHOLE_DOCUMENT);
    mc_edit *edit = mc_add_edit(arena, here.edits, is_bare ? MC_EDIT_TEXT : MC_EDIT_MARKUP,
                                is_whole ? here.edits->text : mc_extent_of(element)->whole,
                                is_bare ? mc_str(mc_copy_text(arena, plaintext)) : plaintext);
    if (!document)
        return;
    here.document = document;
    here.under = item;
    edit->kind = MC_EDIT_NESTED;
    edit->nested = here.edits = mc_edits_for(arena, document->xml);
    if (!is_whole && !document->xml->is_fragment)
        here.edits->text = mc_extent_of(document->xml->root)->whole;
    if (is_whole)
        here.root = mc_local_name(document->xml->root->name, document->xml->root->ns);
    mc_add_work(here.opening,
                (mc_work){.kind = MC_WORK_DOCUMENT, .place = here, .element = document->xml->root});
}

static bool is_key_material(const xmlNode *element, const mc_item *item)
{
    return item->check.key.type == MC_KEY_TRK ||
           mc_ends_nocase(mc_attribute(element, "Type"), "#EncryptedKey") ||
           mc_shows_kms_material(item->plaintext);
}

static void withhold(const mc_place *here, const xmlNode *element, mc_item *item)
{
    mc_source *document = parse_plaintext(here, element, item, item->plaintext);
    if (document)
        mc_open_kms_document(here->opening, document);
    else
        mc_wipe((void *)item->plaintext.at, item->plaintext.len);
    item->plaintext = MC_ABSENT;
    item->text = item->check.reason ? NULL : MC_WITHHELD_TEXT;
}

void mc_walk_encrypted_data(const mc_place *here, const xmlNode *element)
{
    mc_opening *opening = here->opening;
    mc_part *part = here->document->part;
    mc_item *item = mc_add_item(opening->result, MC_ITEM_ELEMENT,
                                mc_copy_name(here->opening->arena, mc_str(here->name)), part, here->under);
    if (!item)
        return;
    item->field = here->field;
    mc_within_nesting_limit(item);
    const mc_span plaintext = mc_open_encrypted_data(opening, here->document, element, item);
    if (part->type.use != MC_TYPE_GENERAL || mc_key_is_mc(&item->check))
        opening->result->is_mc = true;
    if (plaintext.at && is_key_material(element, item))
        withhold(here, element, item);
    else if (plaintext.at)
        walk_plaintext(*here, element, item, plaintext);
}

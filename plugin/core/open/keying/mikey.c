#include "open/keying/keying.h"

#include "base/codec.h"
#include "keys/sakke/recovery.h"

#define NTP_TO_UNIX INT64_C(2208988800)

static mc_mikey_party describe(mc_arena *arena, const mc_party *party, const mc_identified *who)
{
    return (mc_mikey_party){.user = who->user,
                            .uid = party->is_hashed ? mc_hex_encode(arena, mc_octets(party->uid, MC_UID_SIZE))
                                                    : NULL,
                            .kms_uri = mc_copy_text_or_null(arena, party->kms_uri)};
}

static void report_signature(const mc_opening *opening, const mc_i_message *message,
                             const mc_eccsi *signature, mc_mikey *mikey)
{
    const mc_certificate *kms = signature->kms;
    const bool has_certificates = opening->keying.ring->store->kms.certificates.count;
    const char *detail = NULL;
    if (signature->reason == MC_REASON_NONE)
        mikey->voucher = (mc_voucher){kms->kms_uri, kms->origin, kms->is_from_file};
    else if (signature->reason == MC_REASON_KMS_NOT_TRUSTED)
        detail = mc_format(opening->arena, "that of %s (%s) %s", kms->kms_uri, kms->origin,
                           mc_standing_texts[signature->standing]);
    else if (signature->reason == MC_REASON_MIKEY_UNREADABLE)
        detail = "it names no initiator";
    else if (signature->reason == MC_REASON_NO_KMS && has_certificates && message->initiator.kms_uri.len)
        detail = mc_format(opening->arena, "there is no certificate of %s",
                           mc_copy_name(opening->arena, message->initiator.kms_uri));
    mc_fail(&mikey->signature, signature->reason, detail);
    mikey->lacks_only_means = !signature->reason || signature->reason == MC_REASON_NO_WOLFSSL ||
                              (signature->reason == MC_REASON_NO_KMS && !has_certificates);
}

static void report_content(mc_opening *opening, const mc_i_message *message, const mc_recovery *known,
                           mc_mikey *mikey)
{
    const mc_parameters_state state = mc_open_key_parameters(
        &opening->keying, message, known->key ? mc_key_octets(known->key) : MC_ABSENT, &mikey->parameters);
    if (state == MC_PARAMETERS_FAIL)
        mc_fail(&mikey->content, MC_REASON_KEY_PARAMETERS, NULL);
    else if (known->fails_loaded_key)
        mc_fail(&mikey->content, MC_REASON_MIKEY_UNREADABLE,
                "its key parameters fail under the key that is loaded with its ID");
    else if (message->key_parameters.at && state != MC_PARAMETERS_NEED_KEY && !mikey->parameters.are_known)
        mc_fail(&mikey->content, MC_REASON_MIKEY_UNREADABLE, "its key parameters have an unknown form");
    if (message->hides_protection)
        mc_fail(&mikey->content, MC_REASON_MIKEY_UNREADABLE, "an unknown extension is encrypted");
    mikey->fails_loaded_key = known->fails_loaded_key;
}

static void report(mc_opening *opening, const mc_i_message *message, mc_mikey *mikey)
{
    const mc_input *input = opening->input;

    mikey->time = message->ntp_seconds ? (int64_t)message->ntp_seconds - NTP_TO_UNIX : 0;
    /* Whoever signs chooses the timestamp, so the capture's clock is preferred. */
    const mc_delivery delivery = {*message,
                                  {input->frame, input->lacks_time ? mikey->time : mc_seconds(input->time)},
                                  mc_is_key_download(&opening->result->sip),
                                  opening->places};
    const mc_recovery *known = mc_recover(&opening->keying, &delivery);
    if (!known->key)
        mc_note_sealed_key(&opening->keying, &delivery, known);
    const mc_identified *dated = known->receiver.has_period ? &known->receiver : &known->responder;
    mikey->initiator = describe(opening->arena, &message->initiator, &known->initiator);
    mikey->responder = describe(opening->arena, &message->responder, &known->responder);
    mikey->recovery = known->recovery;
    mikey->is_recovered = known->key && known->key->frame;
    mikey->is_from_self = known->is_from_self;
    mikey->uid_form = known->has_form ? mc_uid_form_names[known->form] : NULL;
    mikey->has_period = dated->has_period;
    mikey->period_number = dated->period_number;
    mc_store *store = opening->keying.ring->store;
    const mc_certificate *kms =
        mc_certificate_of(&store->kms, known->is_from_self ? &message->initiator : &message->responder);
    mikey->due_period_number = kms ? mc_period_number(kms, message->ntp_seconds) : 0;
    mikey->gmk_id = known->gmk_id;
    mikey->rival_frame = mc_rival_gmk_frame(store, known, delivery.when);
    mikey->message = MC_CLONE(opening->arena, mc_i_message, message);
    report_signature(opening, message, &known->signature, mikey);
    report_content(opening, message, known, mikey);
}

static bool overlap(mc_span first, mc_span second)
{
    return first.at < mc_end(second) && second.at < mc_end(first);
}

/* One message may be found both by its label and by its content. */
static mc_mikey *find_listed(const mc_opening *opening, mc_span octets, mc_span wire)
{
    for (const mc_seen_mikey *seen = opening->seen_mikeys; seen; seen = seen->next)
        if (overlap(seen->mikey->signature.wire, wire) && mc_same(seen->octets, octets))
            return seen->mikey;
    return NULL;
}

static mc_mikey *add_mikey(mc_opening *opening, mc_span octets, mc_span wire)
{
    if (opening->result->mikeys.count == MC_MAX_MIKEYS) {
        mc_add_problem(opening->result, MC_REASON_LIMIT, "too many MIKEY messages", wire);
        return NULL;
    }
    mc_mikey *mikey = MC_ADD(opening->arena, opening->result->mikeys, mc_mikey, .signature.wire = wire);
    opening->seen_mikeys = MC_MAKE(opening->arena, mc_seen_mikey, opening->seen_mikeys, octets, mikey);
    return mikey;
}

void mc_receive_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire)
{
    mc_i_message message;
    const char *cause = mc_i_message_parse(octets, &message);
    /* MIKEY that only may be ours does not make a message MC, but it counts in one that is. */
    if (octets.at ? mc_may_be_sakke(octets) : wire.len > MC_SAKKE_DATA_SIZE + MC_ECCSI_SIGNATURE_SIZE)
        opening->result->is_mc = true;
    mc_mikey *mikey = cause ? NULL : find_listed(opening, message.whole, wire);
    const bool is_new = !mikey;
    mikey = is_new ? add_mikey(opening, cause ? MC_ABSENT : message.whole, wire) : mikey;
    if (!mikey)
        return;
    if (octets.len >= 8)
        mikey->name = (mc_key_name){.kind = MC_NAME_ID, .id = message.key_id};
    if (cause) {
        mikey->recovery = part->state == MC_PART_WHOLE ? MC_REASON_MIKEY_UNREADABLE : MC_REASON_INCOMPLETE;
        mc_fail(&mikey->signature, mikey->recovery, octets.at ? cause : "its base64 or hex is damaged");
        return;
    }
    if (is_new)
        report(opening, &message, mikey);
    if (mc_trim(mc_skip(octets, message.whole.len)).len)
        mc_fail(&mikey->content, MC_REASON_MIKEY_UNREADABLE, "more octets follow its end");
}

/* "mikey BASE64", as in SDP (RFC 4567), or the base64 alone. */
static void receive_text(mc_opening *opening, const mc_part *part, mc_span text)
{
    text = mc_trim(text);
    text = mc_trim(mc_skip(text, mc_starts_nocase(text, "mikey") ? 5 : 0));
    mc_span octets = mc_base64_decode(opening->arena, text, NULL);
    if (!octets.at && part->type.kind == MC_BODY_MIKEY && !mc_is_text(text))
        octets = part->body;
    mc_receive_mikey(opening, part, octets, mc_wire_of(opening, part, text));
}

static void receive_labelled(mc_opening *opening, const mc_part *part)
{
    static const char attribute[] = "a=key-mgmt:";
    if (part->type.kind == MC_BODY_MIKEY && mc_starts(part->body, "\x01"))
        mc_receive_mikey(opening, part, part->body, part->wire);
    else if (part->type.kind == MC_BODY_MIKEY && mc_trim(part->body).len)
        receive_text(opening, part, part->body);
    for (mc_span rest = part->body; part->type.kind == MC_BODY_SDP && rest.len;) {
        const mc_span line = mc_next_line(&rest);
        const mc_span value = mc_skip(line, sizeof attribute - 1);
        if (mc_starts_nocase(line, attribute) && mc_starts_nocase(mc_trim(value), "mikey"))
            receive_text(opening, part, value);
    }
    for (const mc_part *child = part->first_child; child; child = child->next_sibling)
        receive_labelled(opening, child);
}

/* A labelled message that is cut short must not be made whole by whatever follows it. */
static bool is_known_as_broken(const mc_opening *opening, mc_span text)
{
    for (const mc_seen_mikey *seen = opening->seen_mikeys; seen; seen = seen->next)
        if (!seen->octets.at && seen->mikey->signature.wire.at == text.at)
            return true;
    return false;
}

static mc_span without_blanks(mc_arena *arena, mc_span text)
{
    char *kept = mc_alloc(arena, text.len);
    size_t len = 0;
    for (size_t i = 0; i < text.len; i++)
        if (!mc_is_blank(text.at[i]))
            kept[len++] = text.at[i];
    return mc_octets(kept, len);
}

void mc_search_for_mikey(mc_opening *opening, const mc_part *part, mc_span octets, mc_span wire)
{
    if (octets.len <= MC_SAKKE_DATA_SIZE)
        return;
    /* In a value of an MC message, blanks may split even the digits by which MIKEY is found. */
    const mc_span digits =
        wire.at && opening->result->is_mc ? without_blanks(opening->arena, octets) : octets;
    for (mc_mikey_encoding encoding = 0; encoding < MC_MIKEY_ENCODING_COUNT; encoding++) {
        mc_span rest = encoding == MC_MIKEY_BINARY ? octets : digits;
        for (mc_found_mikey found; (found = mc_next_mikey(opening->arena, &rest, encoding)).octets.at;)
            if (!is_known_as_broken(opening, found.text))
                mc_receive_mikey(opening, part, found.octets,
                                 wire.at ? wire : mc_wire_of(opening, part, found.text));
    }
}

/* `searched` is the last piece of text above the part that was searched whole. */
static void search_decoded(mc_opening *opening, const mc_part *part, mc_span searched)
{
    if (part->body.len && !mc_contains(searched, part->body)) {
        searched = part->body;
        mc_search_for_mikey(opening, part, searched, MC_ABSENT);
    }
    for (const mc_part *child = part->first_child; child; child = child->next_sibling)
        search_decoded(opening, child, searched);
}

void mc_receive_mikey_parts(mc_opening *opening, const mc_part *part)
{
    const mc_sip *sip = &opening->result->sip;
    const mc_span message = sip->start_line.at ? mc_sip_octets(sip) : opening->input->octets;
    receive_labelled(opening, part);
    if (part == opening->result->root)
        mc_search_for_mikey(opening, part, message, MC_ABSENT);
    search_decoded(opening, part, message);
}

static void search_attribute(mc_opening *opening, const mc_source *document, const xmlAttr *attribute)
{
    const mc_span value = mc_attribute_value(attribute);
    if (value.len > MC_SAKKE_DATA_SIZE)
        mc_search_for_mikey(opening, document->part, value,
                            mc_document_wire(opening, document, mc_attribute_text(attribute)));
}

/* Takes the text from `*node` on, without comments and processing instructions. An element ends it, except in
 * an MC message: receivers differ in what they make of mixed content. */
static mc_span take_text(const mc_opening *opening, const xmlNode **node)
{
    mc_span first = MC_ABSENT;
    GString *joined = NULL;
    for (bool is_ended = false; *node && !is_ended; *node = (*node)->next) {
        const xmlElementType type = (*node)->type;
        is_ended = type == XML_ELEMENT_NODE && !opening->result->is_mc;
        if (type != XML_TEXT_NODE && type != XML_CDATA_SECTION_NODE)
            continue;
        const mc_span piece = mc_trim(mc_str((const char *)(*node)->content));
        if (!first.len)
            first = piece;
        else if (piece.len)
            joined = g_string_append_len(joined ? joined : g_string_new_len(first.at, (gssize)first.len),
                                         piece.at, (gssize)piece.len);
    }
    return joined ? mc_take(opening->arena, joined) : first;
}

void mc_search_xml_for_mikey(mc_opening *opening, const mc_source *document, const xmlNode *element,
                             const xmlAttr *only)
{
    if (only) {
        search_attribute(opening, document, only);
        return;
    }
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        search_attribute(opening, document, attribute);
    for (const xmlNode *node = element->children; node;) {
        const mc_span text = take_text(opening, &node);
        if (text.len > MC_SAKKE_DATA_SIZE)
            mc_search_for_mikey(opening, document->part, text,
                                mc_document_wire(opening, document, mc_trim(mc_extent_of(element)->content)));
    }
    MC_EACH_ELEMENT (child, element)
        mc_search_xml_for_mikey(opening, document, child, NULL);
}

void mc_remember_identities(mc_opening *opening)
{
    mc_keyring *ring = opening->keying.ring;
    if (!ring->store->kms.certificates.count)
        return;
    MC_EACH (const mc_value, value, opening->result->values) {
        const mc_value_kind kind = value->field->kind;
        g_autofree char *claims =
            value->item && kind == MC_VALUE_ACCESS_TOKEN ? mc_token_claims(value->text) : NULL;
        const char *claimed = claims ? strstr(claims, "\"sip:") : NULL;
        mc_span user = claimed ? mc_octets(claimed + 1, strcspn(claimed + 1, "\"")) : MC_ABSENT;
        if (value->item && mc_is_identity(kind) && kind != MC_VALUE_CLIENT_ID)
            user = mc_str(value->text);
        if (user.len && mc_store_add_identity(ring->store, user))
            ring->has_learnt_late |= ring->has_key_without_user;
    }
}

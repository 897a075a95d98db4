
#include "record/recorder.h"
#include "result/rewrite.h"

enum {
    MAX_DOCUMENTS = 16, /* shown for one message */
    MAX_DIGESTS = 16,   /* and for one signature */
};

static const char MASK[] = TOKEN_MASK;

typedef struct {
    mc_arena *arena;
    const options *given;
    record_detail detail;
    places *places;
    record *message;
} builder;

static const char *masked(const builder *b, const char *text, bool is_token)
{
    if (!text || b->given->shows_tokens)
        return text;
    /* Every JWT begins so, whatever element it stands in. */
    return is_token || (strstr(text, "eyJ") && strstr(text, ".eyJ")) ? MASK : text;
}

static bool is_wanted(const builder *b, const mc_check *check)
{
    return check->reason || b->detail != DETAIL_FAILURES;
}

static void add_check(const builder *b, check_kind kind, const mc_check *check, const char *name,
                      const char *text)
{
    MC_ADD(b->arena, b->message->checks, record_check, .kind = kind, .reason = check->reason, .name = name,
           .text = text, .explanation = check->reason ? mc_explain(b->arena, check) : NULL,
           .key_id = mc_key_id_text(b->arena, check->key.name));
    if (b->message->verdict == MC_UNVERIFIED && check->reason && check->reason == b->message->reason &&
        !b->message->cause)
        b->message->cause = mc_explain_cause(b->arena, check);
}

static const char *signed_parts(mc_arena *arena, const mc_signature *signature)
{
    const char *names = NULL;
    MC_EACH (const mc_reference, reference, signature->references) {
        const char *name = reference->target ? mc_short_type(arena, reference->target) : reference->uri;
        names = names ? mc_format(arena, "%s, %s", names, name) : name;
    }
    return names;
}

static const char *digest_text(mc_arena *arena, mc_span digest)
{
    g_autofree char *text = g_base64_encode((const guchar *)digest.at, MIN(digest.len, 64));
    return mc_copy_text_or_null(arena, mc_str(text));
}

/* Never the HMAC that was computed: it would sign the message for whoever reads the report. */
static void add_evidence(const builder *b, record_check *check, const mc_signature *signature)
{
    if (signature->signed_info.len)
        check->signed_info = transcribe(b->arena, signature->signed_info, b->given->shows_tokens);
    MC_EACH (const mc_reference, reference, signature->references) {
        if (check->digests.count == MAX_DIGESTS) {
            b->message->texts_left_out++;
            continue;
        }
        MC_ADD(b->arena, check->digests, record_digest, NULL, reference->uri,
               digest_text(b->arena, reference->stated), digest_text(b->arena, reference->computed));
    }
}

static void add_text(const builder *b, const mc_result *result)
{
    b->message->sip_text = transcribe_message(result, b->given->shows_tokens);
    MC_EACH (const mc_part, part, result->parts) {
        if (part->is_from_kms || !mc_is_xml(part) || !mc_has_plaintext(part->edits))
            continue;
        if (b->message->documents.count == MAX_DOCUMENTS) {
            b->message->texts_left_out++;
            continue;
        }
        MC_ADD(b->arena, b->message->documents, record_document, NULL, mc_short_type(b->arena, part),
               transcribe(b->arena, mc_rewrite_body(b->arena, part), b->given->shows_tokens));
    }
}

static void add_checks(const builder *b, const mc_result *result)
{
    MC_EACH (const mc_problem, problem, result->problems)
        add_check(b, CHECK_PROBLEM, &(mc_check){.reason = problem->reason, .detail = problem->detail}, NULL,
                  NULL);
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        mc_check check = mc_mikey_check(mikey);
        check.key.name = mikey->name;
        add_check(b, CHECK_MIKEY, &check, NULL, mc_describe_mikey(b->arena, mikey));
    }
    MC_EACH (const mc_item, item, result->items)
        if (is_wanted(b, &item->check))
            add_check(b, CHECK_ITEM, &item->check, item->name, masked(b, item->text, item->holds_token));
    MC_EACH (const mc_indirect, reference, result->indirects) {
        add_check(b, CHECK_INDIRECT, &reference->check, reference->url,
                  masked(b, reference->value, reference->holds_token));
        b->message->checks.last->is_authenticated = reference->value && reference->is_decrypted;
    }
    MC_EACH (const mc_signature, signature, result->signatures) {
        if (is_wanted(b, &signature->check))
            add_check(b, CHECK_SIGNATURE, &signature->check, signed_parts(b->arena, signature), NULL);
        if (signature->check.reason && b->detail == DETAIL_DIALOGS)
            add_evidence(b, b->message->checks.last, signature);
    }
}

static void add_value(const builder *b, const char *name, const char *text, const mc_item *item,
                      const mc_part *part)
{
    MC_ADD(b->arena, b->message->values, record_value, NULL, name, text, item != NULL,
           item || mc_is_authenticated(part), item && (text == MASK || g_strcmp0(item->text, text) == 0));
}

static void add_file(const builder *b, const mc_file *file)
{
    const mc_place_namer namer = {places_name, b->places};
    const bool is_read = mc_is_good_file(file) || mc_is_clear_file(file);
    const char *const values[][2] = {
        {"file", mc_transfer_name(file->transfer)},
        {"file-name", file->name},
        {"file-url", masked(b, file->url, false)},
        {"file-announced-in",
         file->announced_frame ? mc_name_place(&namer, b->arena, file->announced_frame) : NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        if (values[i][1])
            add_value(b, values[i][0], values[i][1], NULL, file->part);
    if (is_read)
        add_value(b, "file-size", mc_format(b->arena, "%zu", file->size), file->item, file->part);
}

static void add_values(const builder *b, const mc_result *result)
{
    MC_EACH (const mc_value, value, result->values) {
        const mc_value_kind kind = value->field->kind;
        double degrees = 0;
        const bool is_angle = (kind == MC_VALUE_LATITUDE || kind == MC_VALUE_LONGITUDE) &&
                              mc_parse_coordinate(kind, value->text, &degrees);
        add_value(b, value->name,
                  is_angle ? mc_format_degrees(b->arena, degrees)
                           : masked(b, value->text, kind == MC_VALUE_ACCESS_TOKEN),
                  value->item, value->part);
    }
    MC_EACH (const mc_data_message, message, result->data_messages) {
        if (message->fields.count)
            add_value(b, "sds-type", message->name, message->fields.first->item, message->part);
        MC_EACH (const mc_data_field, field, message->fields)
            add_value(b, mc_join(b->arena, "sds-", field->name, NULL), masked(b, field->text, false),
                      field->item, message->part);
    }
    MC_EACH (const mc_file, file, result->files)
        add_file(b, file);
}

static void add_keys(const builder *b, const mc_result *result)
{
    MC_EACH (const mc_used_key, used, result->keys) {
        const mc_key_use *key = used->key;
        const char *id = mc_key_id_text(b->arena, key->name);
        record_key *added = MC_MAKE(b->arena, record_key, .type = mc_key_type_names[key->type],
                                    .id = id ? id : "*", .derivation = mc_derivation_names[key->derivation],
                                    .user = key->user, .origin = mc_key_origin(b->arena, key),
                                    .good = used->good, .uses = used->good + used->failed,
                                    .carried = key->sealed_advice, .is_suspect = key->tried != NULL,
                                    .users_left_out = key->tried ? key->tried->left_out : 0);
        for (uint32_t i = 0; key->tried && i < key->tried->count; i++)
            MC_ADD(b->arena, added->users_tried, record_name, .id = key->tried->ids[i]);
        MC_APPEND(b->message->keys, added);
    }
}

static void add_vouchers(const builder *b, const mc_result *result)
{
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        const mc_voucher *voucher = &mikey->voucher;
        if (!voucher->kms_uri)
            continue;
        record_voucher *known = b->message->vouchers.first;
        while (known && (known->kms_uri != voucher->kms_uri || known->origin != voucher->origin))
            known = known->next;
        if (!known)
            known = MC_ADD(b->arena, b->message->vouchers, record_voucher, NULL, voucher->kms_uri,
                           voucher->origin, voucher->is_from_file, 0);
        known->signatures++;
    }
}

/* After "via " if it only relays. */
static const char *author_label(mc_arena *arena, const options *given, const mc_author *author)
{
    const char *label = endpoint_label(arena, given->endpoints, &author->endpoint);
    return author->only_relays ? mc_join(arena, "via ", label, NULL) : label;
}

record_finding *record_add_finding(record *made, const mc_finding *finding, places *frames,
                                   const options *given)
{
    if (given->ignored[finding->rule])
        return NULL;
    return MC_ADD(made->arena, made->findings, record_finding, .rule = finding->rule,
                  .severity = finding->severity, .related = places_find(frames, finding->related_frame),
                  .is_repeat = finding->is_repeat, .text = finding->text, .cause = finding->cause,
                  .endpoint = author_label(made->arena, given, &finding->at_fault));
}

/* Wireshark's pools belong to the dissector's thread. */
static const char *address_text(mc_arena *arena, const mc_endpoint *host)
{
    char text[MAX_ADDR_STR_LEN];
    const address number = mcsec_address_of(host);
    address_to_str_buf(&number, text, sizeof text);
    return mc_copy_text(arena, mc_str(text));
}

static void add_speakers(const builder *b, const checked_message *message)
{
    const mc_speakers *speakers = &message->result->speakers;
    record *made = b->message;
    made->sender = endpoint_label(b->arena, b->given->endpoints, &message->input.sender);
    made->receiver = endpoint_label(b->arena, b->given->endpoints, &message->input.receiver);
    made->author = speakers->first_copy || speakers->author.only_relays
                       ? author_label(b->arena, b->given, &speakers->author)
                       : made->sender;
    made->sender_role = speakers->sender_role;
    made->receiver_role = speakers->receiver_role;
    made->leg = speakers->leg;
    made->first_copy = places_find(b->places, speakers->first_copy);
}

const record *record_from(const checked_message *message, const options *given, record_detail detail)
{
    const mc_result *result = message->result;
    if (!result->is_mc && !result->in_mc_dialog)
        return NULL;
    record *made = MC_NEW(result->arena, record);
    const builder b = {result->arena, given, detail, message->places, made};
    made->arena = result->arena;
    made->where = places_find(message->places, message->input.frame);
    made->is_mc = result->is_mc;
    made->verdict = result->verdict;
    made->reason = result->reason;
    made->status = result->sip.status;
    made->variants = result->variants;
    made->passed = result->passed;
    add_speakers(&b, message);
    MC_EACH (const mc_finding, finding, result->findings)
        record_add_finding(made, finding, message->places, given);
    if (!record_is_counted(made) && detail != DETAIL_DIALOGS)
        return NULL;
    made->time = message->input.lacks_time ? -1 : message->input.time;
    made->call = mc_call_number(result->dialog);
    made->dialog = result->dialog ? result->dialog->serial : 0;
    const mc_carrier carrier = message->input.carrier;
    made->carrier = carrier == MC_OVER_HTTP && made->where.is_line ? MC_FROM_FILE : carrier;
    made->method = carrier == MC_OVER_SIP ? mc_copy_text(b.arena, mc_head(result->sip.method, 40)) : NULL;
    if (result->monp)
        made->method = result->monp->title;
    made->call_id = mc_copy_text_or_null(b.arena, result->sip.headers.values[MC_CALL_ID]);
    if (!made->call_id && result->dialog)
        made->call_id = result->dialog->call_id;
    if (detail != DETAIL_FAILURES &&
        (!made->where.is_line || (message->route.source.size && message->route.destination.size))) {
        made->source = address_text(b.arena, &message->route.source);
        made->destination = address_text(b.arena, &message->route.destination);
        made->source_port = message->route.source.port;
        made->destination_port = message->route.destination.port;
    }
    if (result->is_mc) {
        add_checks(&b, result);
        add_keys(&b, result);
        add_vouchers(&b, result);
    }
    if (result->is_mc && detail != DETAIL_FAILURES)
        add_values(&b, result);
    if (detail == DETAIL_DIALOGS)
        add_text(&b, result);
    return made;
}

void record_add_keying(record *floor, const mc_result *keying, const options *given)
{
    const builder b = {keying->arena, given, DETAIL_MESSAGES, NULL, floor};
    add_checks(&b, keying);
    add_keys(&b, keying);
    add_vouchers(&b, keying);
}

bool record_is_counted(const record *message)
{
    for (mc_rule rule = 0; !record_is_listed(message) && rule < MC_RULE_COUNT; rule++)
        if (mc_rule_set_has(&message->passed, rule))
            return true;
    return record_is_listed(message);
}

bool record_has_error(const record *message)
{
    MC_EACH (const record_finding, finding, message->findings)
        if (finding->severity == MC_ERROR)
            return true;
    return message->verdict == MC_BAD;
}

const char *record_explanation(const record *message)
{
    MC_EACH (const record_check, check, message->checks)
        if (check->reason && check->reason == message->reason)
            return check->explanation;
    return NULL;
}

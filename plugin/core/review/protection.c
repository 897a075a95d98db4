/* The rules on what one message protects, and how well. */
#include "calls/demands.h"
#include "review/reviewing.h"

enum {
    MAX_NAMES_LISTED = 8,
};

void mc_review_failures(mc_reviewing *review)
{
    MC_EACH (const mc_cause, cause, review->result->causes) {
        if (mc_status_of(cause->check) != MC_BAD)
            continue;
        const bool is_likely_key = cause->check->key_is_suspect;
        mc_check plain = *cause->check;
        plain.hint = MC_HINT_NONE;
        mc_finding *finding = mc_add_finding(
            review->result, cause->rule, plain.wire, "%s: %s%s", cause->subject,
            mc_explain(review->arena, &plain),
            is_likely_key        ? mc_format(review->arena,
                                             "; %s has authenticated nothing in the capture, so the key or its "
                                                    "user ID is the likely cause: it is probably wrong",
                                             mc_key_label(review->arena, &plain.key))
            : cause->check->hint ? mc_format(review->arena, "; %s", mc_hints[MC_HINT_ALTERED].text)
                                 : "");
        if (finding)
            finding->cause =
                mc_join(review->arena, cause->subject, ": ", mc_explain_cause(review->arena, &plain),
                        is_likely_key ? "; the key is probably wrong"
                                      : (cause->check->hint ? "; it was probably altered" : ""),
                        NULL);
    }
}

/* Unless `frame` is 0, as it is for what the user requires. `finding` may be NULL. */
static void cite(const mc_reviewing *review, mc_finding *finding, const char *document, uint32_t frame)
{
    if (!finding || !frame)
        return;
    finding->text = mc_format(review->arena, "%s; the %s in %s demands it", finding->text, document,
                              mc_place_name(review, frame));
    finding->related_frame = frame;
}

static void cite_configuration(const mc_reviewing *review, mc_finding *finding, mc_services services,
                               mc_protections wanted)
{
    if (review->input->carrier != MC_OVER_MONP)
        cite(review, finding, "service configuration",
             mc_demanded_in(review->seen->calls, services, NULL, wanted, review->input->frame));
}

/* The names of the clear values of one sensitivity in the bodies of `services`, or NULL if there are none. */
static const char *clear_names(mc_reviewing *review, mc_sensitivity sensitivity, mc_services services,
                               mc_span *wire)
{
    const char *names[MAX_NAMES_LISTED + 1] = {NULL};
    size_t count = 0;
    MC_EACH (const mc_value, value, review->result->values) {
        if (value->item || value->field->sensitivity != sensitivity || count == MAX_NAMES_LISTED ||
            g_strv_contains(names, value->name) || !(services & mc_services_of(review->result, value->part)))
            continue;
        if (!count)
            *wire = value->wire;
        names[count++] = value->name;
    }
    g_autofree char *list = count ? g_strjoinv(", ", (char **)names) : NULL;
    return list ? mc_copy(review->arena, mc_str(list)).at : NULL;
}

/* TS 33.180 8.1 has signalling security protect MCData's signalling too. TS 24.282 6.6.3.1 lets it go in
 * clear, so only what 4.6 classes as sensitive is demanded. */
static void demand_data_confidentiality(mc_reviewing *review, const mc_data_message *message)
{
    const char *names[MAX_NAMES_LISTED + 1] = {NULL};
    size_t count = 0;
    MC_EACH (const mc_data_field, field, message->fields)
        if (!field->item && mc_is_sensitive_data(field) && count < MAX_NAMES_LISTED &&
            !g_strv_contains(names, field->name))
            names[count++] = field->name;
    g_autofree char *list = g_strjoinv(", ", (char **)names);
    if (count)
        cite_configuration(review,
                           mc_add_finding(review->result, MC_RULE_CONFIDENTIALITY_REQUIRED, message->wire,
                                          "not encrypted in the MCData signalling: %s", list),
                           1 << MC_SERVICE_MCDATA, MC_PROTECT_CONFIDENTIALITY);
}

/* What the document of the message's group says, if the capture has one. */
static mc_demand group_demand(const mc_reviewing *review)
{
    const mc_result *result = review->result;
    if (!review->seen->calls->demands->len)
        return (mc_demand){0};
    const char *group = result->dialog ? result->dialog->group : NULL;
    MC_EACH (const mc_data_message, message, result->data_messages)
        MC_EACH (const mc_data_field, field, message->fields)
            group = !group && field->kind == MC_DATA_GROUP ? field->text : group;
    group = group ? group : mc_first_value(result, MC_VALUE_GROUP_ID);
    group = group ? group : mc_first_value(result, MC_VALUE_REQUEST_URI);
    return group ? mc_demand_at(review->seen->calls, MC_SERVICE_MCDATA, group, review->input->frame)
                 : (mc_demand){0};
}

/* For a payload or file in clear. A group's document has the last word, unless it is the user who demands. A
 * download does not show its group. */
static void demand_user_data(mc_reviewing *review, const mc_demand *group, bool is_demanded, mc_span wire,
                             const char *what)
{
    const bool is_by_group = group->protections & MC_PROTECT_MEDIA;
    const bool is_by_user = review->required->settled_signalling >> MC_SERVICE_MCDATA & 1;
    const bool may_be_spared = group->frame || review->input->transfer == MC_DOWNLOAD;
    if (!is_by_group && !(is_demanded && (is_by_user || !may_be_spared)))
        return;
    mc_finding *finding = mc_add_finding(review->result, MC_RULE_CONFIDENTIALITY_REQUIRED, wire,
                                         "not encrypted: the MCData %s", what);
    if (is_by_group)
        cite(review, finding, "group document", group->frame);
    else
        cite_configuration(review, finding, 1 << MC_SERVICE_MCDATA, MC_PROTECT_CONFIDENTIALITY);
}

/* Each service has its own switches, and one REGISTER may hold the bodies of several. */
static void review_confidentiality(mc_reviewing *review, mc_services demanding)
{
    mc_result *result = review->result;
    mc_services encrypting = 0;
    MC_EACH (const mc_item, item, result->items)
        encrypting |= mc_is_xml_item(item) ? mc_services_of(result, item->part) : 0;
    mc_span wire = MC_ABSENT;
    const char *names = clear_names(review, MC_MUST_ENCRYPT, encrypting, &wire);
    if (names)
        mc_add_finding(result, MC_RULE_SENSITIVE_IN_CLEAR, wire, "in clear beside encrypted items: %s",
                       names);
    names = clear_names(review, MC_MUST_ENCRYPT, demanding, &wire);
    mc_services lacking = 0;
    MC_EACH (const mc_value, value, result->values)
        lacking |= value->wire.at == wire.at ? mc_services_of(result, value->part) : 0;
    if (names)
        cite_configuration(
            review,
            mc_add_finding(result, MC_RULE_CONFIDENTIALITY_REQUIRED, wire, "not encrypted: %s", names),
            lacking & demanding, MC_PROTECT_CONFIDENTIALITY);
    const mc_demand group = group_demand(review);
    MC_EACH (const mc_data_message, message, result->data_messages) {
        const bool is_demanded = demanding & mc_services_of(result, message->part);
        if (message->has_clear_payload)
            demand_user_data(review, &group, is_demanded, message->wire, "payload");
        else if (is_demanded)
            demand_data_confidentiality(review, message);
    }
    const bool encrypts_data = review->input->carrier == MC_OVER_MSRP && result->items.count;
    if ((encrypts_data ? result->services : encrypting) & demanding && !result->problems.count)
        mc_apply(review, MC_RULE_CONFIDENTIALITY_REQUIRED);
    /* A sender that keeps to the schemas leaves these in clear, and one that keeps to TS 24.379 6.6.2.3.2
     * does not. So they warn only the user who has asked for confidentiality. */
    names = clear_names(review, MC_MAY_ENCRYPT, encrypting, &wire);
    if (!names)
        return;
    mc_finding *finding = mc_add_finding(result, MC_RULE_SENSITIVE_IN_CLEAR, wire,
                                         "in clear, which the specifications leave open: %s", names);
    finding->severity =
        clear_names(review, MC_MAY_ENCRYPT, encrypting & demanding, &wire) ? MC_WARNING : MC_NOTE;
}

/* MSRP is MCData's media plane (TS 24.582 10.1). */
static bool is_required_as_media(const mc_reviewing *review)
{
    return review->input->carrier == MC_OVER_MSRP && review->required->media;
}

/* A file is protected from end to end, so the legs that it takes do not matter. */
static void review_files(mc_reviewing *review)
{
    if (!review->result->files.count || review->result->problems.count)
        return;
    const bool is_demanded =
        mc_must_encrypt(review->required, true) & 1U << MC_SERVICE_MCDATA || is_required_as_media(review);
    const mc_demand group = group_demand(review);
    MC_EACH (const mc_file, file, review->result->files) {
        if (mc_is_good_file(file) && (is_demanded || group.protections & MC_PROTECT_MEDIA))
            mc_apply(review, MC_RULE_CONFIDENTIALITY_REQUIRED);
        else if (!file->item && file->size)
            demand_user_data(review, &group, is_demanded, file->part->wire, "file");
    }
}

static void review_integrity(mc_reviewing *review, mc_services demanding)
{
    MC_EACH (const mc_part, part, review->result->parts) {
        if (!demanding || !(demanding & mc_services_of(review->result, part)))
            continue;
        bool may_be_signed = false;
        for (const mc_scope *scope = part->scope; scope; scope = scope->outer)
            may_be_signed = may_be_signed || scope->is_signed || scope->coverage_unknown;
        if (mc_must_be_signed(part) && mc_is_authenticated(part) && !review->result->problems.count)
            mc_apply(review, MC_RULE_INTEGRITY_REQUIRED);
        if (!may_be_signed && mc_must_be_signed(part)) {
            cite_configuration(review,
                               mc_add_finding(review->result, MC_RULE_INTEGRITY_REQUIRED, part->wire,
                                              "%s is not signed", part->type.name),
                               demanding & mc_services_of(review->result, part), MC_PROTECT_INTEGRITY);
            return;
        }
    }
}

typedef struct {
    const mc_value *clear;
    bool is_encrypted;
} sighting;

static sighting look_for(const mc_result *result, mc_value_kind kind)
{
    sighting seen = {NULL, false};
    MC_EACH (const mc_value, value, result->values) {
        if (value->field->kind != kind || value->field->attribute)
            continue;
        seen.is_encrypted = seen.is_encrypted || value->item;
        seen.clear = value->item ? seen.clear : value;
    }
    MC_EACH (const mc_item, item, result->items)
        seen.is_encrypted = seen.is_encrypted || (item->field && item->field->kind == kind);
    return seen;
}

/* Only a registration carries an access token, whether in REGISTER, PUBLISH or SUBSCRIBE. */
static void review_registration(mc_reviewing *review)
{
    const sighting token = look_for(review->result, MC_VALUE_ACCESS_TOKEN);
    const sighting client = look_for(review->result, MC_VALUE_CLIENT_ID);
    const mc_value *clear = token.is_encrypted ? client.clear : (client.is_encrypted ? token.clear : NULL);
    if (token.is_encrypted && client.is_encrypted)
        mc_apply(review, MC_RULE_PARTIAL_REGISTRATION);
    if (clear)
        mc_add_finding(review->result, MC_RULE_PARTIAL_REGISTRATION, clear->wire,
                       "%s is in clear, and the %s is encrypted", clear->name,
                       token.is_encrypted ? "access token" : "client ID");
}

void mc_review_variants(mc_reviewing *review)
{
    mc_variants seen = review->result->variants;
    if (review->input->carrier != MC_OVER_SIP)
        seen &= ~MC_VARIANT(SAME_DOCUMENT);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        for (mc_variant variant = 0; seen & mc_rules[rule].variants && variant < MC_VARIANT_COUNT; variant++)
            if ((seen & mc_rules[rule].variants) >> variant & 1)
                mc_add_finding(review->result, rule, MC_ABSENT, "%s", mc_variant_terms[variant].text);
}

static void review_external_body(mc_reviewing *review, const mc_indirect *reference)
{
    const mc_span wire = reference->check.wire;
    if (reference->size_status == MC_BAD)
        mc_add_finding(review->result, MC_RULE_INDIRECT_SIZE, wire,
                       "the content is not of the stated size, %u", reference->size);
    if (reference->expiry && reference->expiry < mc_seconds(review->input->time))
        mc_add_finding(review->result, MC_RULE_INDIRECT_EXPIRED, wire, "the reference expired on %.300s",
                       reference->expiration);
    if (reference->url && !reference->is_https)
        mc_add_finding(review->result, MC_RULE_INDIRECT_NOT_HTTPS, wire, "%.200s", reference->url);
}

void mc_review_protection(mc_reviewing *review)
{
    MC_EACH (const mc_type_fault, fault, review->result->type_faults)
        mc_add_finding(review->result, MC_RULE_TYPE_MISMATCH, fault->wire, "%s %s", fault->element,
                       fault->text);
    MC_EACH (const mc_indirect, reference, review->result->indirects)
        review_external_body(review, reference);
    mc_review_failures(review);
    const bool is_sip = review->input->carrier == MC_OVER_SIP;
    const bool has_client = review->result->speakers.leg == MC_LEG_CLIENT;
    const bool is_msrp = review->input->carrier == MC_OVER_MSRP;
    const mc_services confidential =
        is_sip || is_msrp || review->result->monp ? mc_must_encrypt(review->required, has_client) : 0;
    review_confidentiality(review, is_required_as_media(review) ? MC_ALL_SERVICES : confidential);
    review_integrity(review, is_sip ? mc_must_sign(review->required, has_client) : 0);
    review_files(review);
    review_registration(review);
}

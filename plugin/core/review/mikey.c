/* The rules on the payloads of a MIKEY message, and on the key that it carries. */
#include "formats/mikey/mikey.h"

#include "review/reviewing.h"

enum {
    MAP_EMPTY = 1,
    MAP_GENERIC = 2,
    TIME_NTP_UTC = 0,
    SCHEME_HASHED_UID = 2,
    EARLY_SCHEME_HASHED_UID = 240, /* TS 24.481 7.5.3 */
    SIGNATURE_ECCSI = 2,
    PAYLOAD_NUMBERS_OFFSET = 6, /* in a Protected Payload: its ID and sequence number */
    PAYLOAD_NUMBERS_SIZE = 5,
};

static void demand_payload(mc_reviewing *review, const mc_mikey *mikey, bool is_there, const char *name)
{
    if (!is_there)
        mc_add_finding(review->result, MC_RULE_MIKEY_FORM, mikey->signature.wire, "it has no %s payload",
                       name);
}

static void demand_value(mc_reviewing *review, const mc_mikey *mikey, const char *name, unsigned value,
                         unsigned due)
{
    if (value != due)
        mc_add_finding(review->result, MC_RULE_MIKEY_FORM, mikey->signature.wire, "its %s is %d, not %d",
                       name, (int)value, (int)due);
}

static void review_payloads(mc_reviewing *review, const mc_mikey *mikey)
{
    const mc_i_message *message = mikey->message;
    const mc_mikey_form *form = &message->form;
    demand_payload(review, mikey, form->has_time, "timestamp");
    demand_payload(review, mikey, form->has_rand, "RAND");
    demand_payload(review, mikey, message->initiator.is_hashed || message->initiator.uri.len, "IDRi");
    demand_payload(review, mikey, message->responder.is_hashed || message->responder.uri.len, "IDRr");
    demand_payload(review, mikey, message->initiator.kms_uri.len, "IDRkmsi");
    demand_payload(review, mikey, message->responder.kms_uri.len, "IDRkmsr");
    demand_value(review, mikey, "V bit", form->wants_verification, 0);
    demand_value(review, mikey, "CS ID map type", form->map_type, form->sessions ? MAP_GENERIC : MAP_EMPTY);
    demand_value(review, mikey, "TS type", form->time_type, TIME_NTP_UTC);
    /* For a PCK, E.3.1 asks for a "URI Scheme", to which it gives no number. */
    if (form->id_scheme != EARLY_SCHEME_HASHED_UID && mc_key_type_of(message->key_id) != MC_KEY_PCK)
        demand_value(review, mikey, "ID scheme", form->id_scheme, SCHEME_HASHED_UID);
    if (message->signature.len)
        demand_value(review, mikey, "S type", form->signature_type, SIGNATURE_ECCSI);
}

static void review_key_parameters(mc_reviewing *review, const mc_mikey *mikey)
{
    const mc_readings readings = mc_key_parameters_sealed(mikey->message->key_parameters);
    if (!readings.count)
        return;
    bool has_same_id = false;
    for (size_t i = 0; i < readings.count; i++)
        has_same_id = has_same_id || readings.list[i].key_id == mikey->name.id;
    if (!has_same_id)
        mc_add_finding(review->result, MC_RULE_MIKEY_FORM, mikey->signature.wire,
                       "the DPPK-ID of its key parameters is %08x, not the CSB ID %08x",
                       readings.list[0].key_id, mikey->name.id);
    const mc_span header = readings.list[0].sealed.associated;
    if (mc_big_endian(mc_head(mc_skip(header, PAYLOAD_NUMBERS_OFFSET), PAYLOAD_NUMBERS_SIZE)))
        mc_add_finding(review->result, MC_RULE_MIKEY_FORM, mikey->signature.wire,
                       "the payload ID or sequence number of its key parameters is not 0");
}

static void review_purpose(mc_reviewing *review, const mc_mikey *mikey)
{
    const mc_result *result = review->result;
    const mc_key_type type = mc_key_type_of(mikey->name.id);
    const bool is_upload = !result->sip.status && result->mikeys.count == 1 &&
                           mc_has_value(result, MC_VALUE_ACCESS_TOKEN) &&
                           review->input->carrier == MC_OVER_SIP;
    /* In the older key parameters, which are in clear, a vendor has 1 there for a GMK. */
    const bool states_type =
        mikey->parameters.are_known && mc_key_parameters_sealed(mikey->message->key_parameters).count;
    const char *fault = NULL;
    if (type == MC_KEY_XPK)
        fault = "which is not assigned";
    else if (states_type && mikey->parameters.type != type)
        fault = mc_format(review->arena, "but its key parameters say %s",
                          mc_key_type_names[mikey->parameters.type]);
    else if (is_upload && type != MC_KEY_CSK)
        fault = "but a request for authorisation carries a CSK";
    else if (mc_is_for_call(review->input, result) && type != MC_KEY_PCK)
        fault = "but a call carries a PCK";
    mc_apply(review, MC_RULE_MIKEY_PURPOSE);
    if (fault)
        mc_add_finding(review->result, MC_RULE_MIKEY_PURPOSE, mikey->signature.wire,
                       "key ID %08x has purpose tag %u, %s", mikey->name.id, mikey->name.id >> 28, fault);
}

static void review_period(mc_reviewing *review, const mc_mikey *mikey)
{
    if (!mikey->has_period || !mikey->due_period_number || mikey->message->form.time_type > 1)
        return;
    mc_apply(review, MC_RULE_MIKEY_PERIOD);
    if (mikey->period_number != mikey->due_period_number)
        mc_add_finding(review->result, MC_RULE_MIKEY_PERIOD, mikey->signature.wire,
                       "it is for key period %" G_GUINT64_FORMAT
                       ", and its timestamp lies in %" G_GUINT64_FORMAT,
                       mikey->period_number, mikey->due_period_number);
}

static void review_gmk_id(mc_reviewing *review, const mc_mikey *mikey)
{
    if (!mikey->gmk_id)
        return;
    mc_apply(review, MC_RULE_GMK_ID_REUSED);
    mc_finding *finding = mikey->rival_frame
                              ? mc_add_finding(review->result, MC_RULE_GMK_ID_REUSED, mikey->signature.wire,
                                               "GMK-ID %08x is that of another key in %-s", mikey->gmk_id,
                                               mc_place_name(review, mikey->rival_frame))
                              : NULL;
    mc_link_finding(finding, mikey->rival_frame);
}

void mc_review_mikey(mc_reviewing *review)
{
    MC_EACH (const mc_mikey, mikey, review->result->mikeys) {
        /* What fails its signature may not be as its sender made it. */
        if (!mikey->message || mc_status_of(&mikey->signature) == MC_BAD)
            continue;
        mc_apply(review, MC_RULE_MIKEY_FORM);
        review_payloads(review, mikey);
        review_key_parameters(review, mikey);
        review_purpose(review, mikey);
        review_period(review, mikey);
        review_gmk_id(review, mikey);
    }
}

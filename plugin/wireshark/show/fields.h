/* The display filter fields and expert items. Their names are public; docs/fields.md lists them. */
#pragma once

#include "show/packet-mcsec.h"

/* X(identifier, filter name, label, type, display, strings, description) */
#define MCSEC_FIELDS(X) \
    X(verdict, "verdict", "Verdict", FT_UINT8, BASE_DEC, status_names, "Of the whole message") \
    X(reason, "reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "The first reason why the verdict is not Good") \
    X(problem, "problem", "Problem", FT_UINT8, BASE_DEC, reason_names, \
      "A fault outside any one item or signature") \
    X(next_step, "next_step", "Next step", FT_STRING, BASE_NONE, NULL, \
      "What to do about a key that is missing or fails") \
    X(variant, "variant", "Variant", FT_STRING, BASE_NONE, NULL, \
      "A sender's dialect, on content that authenticated") \
    X(mistake, "mistake", "Mistake", FT_STRING, BASE_NONE, NULL, \
      "The sender's mistake that explains a failure") \
    X(hint, "hint", "Hint", FT_STRING, BASE_NONE, NULL, "wrong-key or altered, by the key's record so far") \
    X(finding, "finding", "Finding", FT_STRING, BASE_NONE, NULL, "The name of a review rule") \
    X(severity, "finding.severity", "Severity", FT_UINT8, BASE_DEC, severity_names, "Of a finding") \
    X(clause, "finding.clause", "Clause", FT_STRING, BASE_NONE, NULL, "That the rule rests on") \
    X(advice, "finding.advice", "What to do", FT_STRING, BASE_NONE, NULL, "About a finding") \
    X(related_frame, "finding.frame", "Related frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The other frame that a finding is about") \
    X(unread, "unread", "Unread", FT_STRING, BASE_NONE, NULL, \
      "Why a frame that may be MC signalling was not read") \
    X(remedy, "unread.remedy", "Remedy", FT_STRING, BASE_NONE, NULL, "How to make it readable") \
    X(request_in, "request_in", "Request in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), "The MC request that this answers") \
    X(response_in, "response_in", "Response in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), "The final response; needs a second pass") \
    X(item, "item", "Encrypted item", FT_STRING, BASE_NONE, NULL, \
      "The name of an encrypted element, attribute, header or payload") \
    X(plaintext, "plaintext", "Plaintext", FT_STRING, BASE_NONE, NULL, \
      "Of an XML item: its text without markup, or the URI") \
    X(decryption_status, "decryption.status", "Decryption", FT_UINT8, BASE_DEC, status_names, \
      "One for each encrypted item, in wire order") \
    X(decryption_reason, "decryption.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "One for each encrypted item; 0 if Good") \
    X(signature, "signature", "Signature", FT_NONE, BASE_NONE, NULL, "An XML signature") \
    X(signature_status, "signature.status", "Status", FT_UINT8, BASE_DEC, status_names, \
      "One for each signature, in wire order") \
    X(signature_reason, "signature.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "One for each signature; 0 if Good") \
    X(c14n, "signature.c14n", "Canonical SignedInfo", FT_STRING, BASE_NONE, NULL, \
      "How SignedInfo was canonicalised") \
    X(reference, "reference", "Reference", FT_STRING, BASE_NONE, NULL, "The URI of a Reference") \
    X(digest_stated, "digest.stated", "Stated digest", FT_BYTES, BASE_NONE, NULL, \
      "Shown when the two differ") \
    X(digest_computed, "digest.computed", "Computed digest", FT_BYTES, BASE_NONE, NULL, \
      "Shown when the two differ") \
    X(key, "key", "Key", FT_NONE, BASE_NONE, NULL, "One for each key that the message uses") \
    X(key_id, "key.id", "Key ID", FT_UINT32, BASE_HEX, NULL, "The XPK-ID or DPPK-ID") \
    X(key_name, "key.name", "Key name", FT_STRING, BASE_NONE, NULL, "A KeyName that is not a key ID") \
    X(key_type, "key.type", "Type", FT_STRING, BASE_NONE, NULL, "CSK, SPK and so on") \
    X(key_derivation, "key.derivation", "Derivation", FT_STRING, BASE_NONE, NULL, \
      "derived or raw: the one that worked") \
    X(key_user, "key.user", "User ID", FT_STRING, BASE_NONE, NULL, "That the key was derived from") \
    X(key_origin, "key.origin", "Origin", FT_STRING, BASE_NONE, NULL, \
      "File and line, key table row, or frame") \
    X(key_frame, "key.frame", "Carried in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The MIKEY message that the key was recovered from") \
    X(mikey, "mikey", "MIKEY", FT_NONE, BASE_NONE, NULL, "A MIKEY-SAKKE I_MESSAGE") \
    X(mikey_key_type, "mikey.key_type", "Key type", FT_STRING, BASE_NONE, NULL, "By the purpose tag") \
    X(mikey_key_id, "mikey.key_id", "Key ID", FT_UINT32, BASE_HEX, NULL, \
      "The CSB ID; for a GMK, the GUK-ID") \
    X(mikey_key_recovered, "mikey.key_recovered", "Key recovered", FT_BOOLEAN, BASE_NONE, NULL, \
      "False also when the user gave that key") \
    X(mikey_signature_status, "mikey.signature.status", "ECCSI signature", FT_UINT8, BASE_DEC, status_names, \
      "One for each MIKEY message") \
    X(mikey_signature_reason, "mikey.signature.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "One for each MIKEY message; 0 if Good") \
    X(mikey_time, "mikey.time", "Time", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, "The timestamp payload") \
    X(mikey_initiator, "mikey.initiator", "Initiator", FT_STRING, BASE_NONE, NULL, \
      "Sent in clear, or the candidate that fits the hash") \
    X(mikey_initiator_uid, "mikey.initiator_uid", "Initiator UID", FT_STRING, BASE_NONE, NULL, \
      "The hashed identity, in hex") \
    X(mikey_initiator_kms, "mikey.initiator_kms", "Initiator KMS", FT_STRING, BASE_NONE, NULL, \
      "The KMS URI") \
    X(mikey_responder, "mikey.responder", "Responder", FT_STRING, BASE_NONE, NULL, \
      "Sent in clear, or the candidate that fits the hash") \
    X(mikey_responder_uid, "mikey.responder_uid", "Responder UID", FT_STRING, BASE_NONE, NULL, \
      "The hashed identity, in hex") \
    X(mikey_responder_kms, "mikey.responder_kms", "Responder KMS", FT_STRING, BASE_NONE, NULL, \
      "The KMS URI") \
    X(mikey_uid_form, "mikey.uid_form", "UID form", FT_STRING, BASE_NONE, NULL, \
      "raw, base64 or hex: the one that matched") \
    X(mikey_period, "mikey.period", "Key period", FT_UINT32, BASE_DEC, NULL, \
      "The number of the receiver's key period") \
    X(mikey_to_self, "mikey.to_self", "Opened through SAKKE-to-self", FT_BOOLEAN, BASE_NONE, NULL, \
      "With the initiator's key set") \
    X(mikey_revoked, "mikey.revoked", "Revoked", FT_BOOLEAN, BASE_NONE, NULL, "From the key parameters") \
    X(mikey_activation, "mikey.activation", "Activation", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, \
      "From the key parameters; absent if at once") \
    X(mikey_expiry, "mikey.expiry", "Expiry", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, \
      "From the key parameters; absent if never") \
    X(mikey_text, "mikey.text", "Text", FT_STRING, BASE_NONE, NULL, "From the key parameters") \
    X(mikey_groups, "mikey.groups", "Groups", FT_STRING, BASE_NONE, NULL, "From the key parameters") \
    X(mikey_certificate, "mikey.certificate", "Vouched for by", FT_STRING, BASE_NONE, NULL, \
      "The KMS whose certificate the signature was verified under") \
    X(mikey_certificate_origin, "mikey.certificate.origin", "Certificate origin", FT_STRING, BASE_NONE, \
      NULL, "The file or frame that the certificate came from") \
    X(mikey_certificate_given, "mikey.certificate.given", "Certificate given by the user", FT_BOOLEAN, \
      BASE_NONE, NULL, "False if only the capture offers it") \
    X(kms, "kms", "KMS response", FT_NONE, BASE_NONE, NULL, "Its key material is used and never shown") \
    X(kms_certificates, "kms.certificates", "Certificates", FT_UINT32, BASE_DEC, NULL, \
      "Taken from the response") \
    X(kms_key_sets, "kms.key_sets", "Key sets", FT_UINT32, BASE_DEC, NULL, "Taken from the response") \
    X(sds, "sds", "MCData", FT_STRING, BASE_NONE, NULL, \
      "The name of an MCData signalling or payload message") \
    X(sds_type, "sds.type", "Message type", FT_UINT8, BASE_DEC, NULL, \
      "Without the protected and authenticated flags") \
    X(sds_time, "sds.time", "Time", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, "When it was sent") \
    X(sds_conversation_id, "sds.conversation_id", "Conversation ID", FT_STRING, BASE_NONE, NULL, "A UUID") \
    X(sds_message_id, "sds.message_id", "Message ID", FT_STRING, BASE_NONE, NULL, "A UUID") \
    X(sds_reply_to, "sds.reply_to", "In reply to", FT_STRING, BASE_NONE, NULL, "A message ID") \
    X(sds_application_id, "sds.application_id", "Application ID", FT_UINT8, BASE_DEC, NULL, \
      "Of the receiving application") \
    X(sds_disposition_request, "sds.disposition_request", "Disposition request", FT_STRING, BASE_NONE, NULL, \
      "Such as delivery or read") \
    X(sds_disposition, "sds.disposition", "Disposition", FT_STRING, BASE_NONE, NULL, \
      "Such as delivered or read") \
    X(sds_sender, "sds.sender", "Sender", FT_STRING, BASE_NONE, NULL, "An MCData ID") \
    X(sds_group, "sds.group", "Group", FT_STRING, BASE_NONE, NULL, "An MCData group ID") \
    X(sds_recipient, "sds.recipient", "Recipient", FT_STRING, BASE_NONE, NULL, "An MCData ID") \
    X(sds_text, "sds.text", "Text", FT_STRING, BASE_NONE, NULL, "Of a short data message") \
    X(sds_url, "sds.url", "URL", FT_STRING, BASE_NONE, NULL, "A hyperlink or the URL of a file") \
    X(sds_metadata, "sds.metadata", "Metadata", FT_STRING, BASE_NONE, NULL, "Of a file or an application") \
    X(sds_octets, "sds.octets", "Octets", FT_BYTES, BASE_NONE, NULL, \
      "Binary content, and whatever is not dissected") \
    X(sds_message_in, "sds.message_in", "Message in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "That a notification is about") \
    X(sds_notification_in, "sds.notification_in", "Notification in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The first one; needs a second pass") \
    X(indirect, "indirect", "External body", FT_NONE, BASE_NONE, NULL, "A message/external-body") \
    X(indirect_url, "indirect.url", "URL", FT_STRING, BASE_NONE, NULL, "As sent") \
    X(indirect_value, "indirect.value", "Value", FT_STRING, BASE_NONE, NULL, \
      "What the URL selects, decrypted") \
    X(indirect_frame, "indirect.frame", "Document in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "Absent if the document came from the folder") \
    X(indirect_status, "indirect.status", "Status", FT_UINT8, BASE_DEC, status_names, \
      "Good if it resolves and nothing stated about it differs") \
    X(indirect_reason, "indirect.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "One for each external body; 0 if Good") \
    X(indirect_expiration, "indirect.expiration", "Expiration", FT_STRING, BASE_NONE, NULL, "As sent") \
    X(indirect_size, "indirect.size", "Size", FT_UINT32, BASE_DEC, NULL, "As stated") \
    X(indirect_size_status, "indirect.size.status", "Size status", FT_UINT8, BASE_DEC, status_names, \
      "If a size is stated") \
    X(indirect_hash, "indirect.hash", "Hash", FT_STRING, BASE_NONE, NULL, "As stated") \
    X(indirect_hash_status, "indirect.hash.status", "Hash status", FT_UINT8, BASE_DEC, status_names, \
      "If a hash is stated") \
    X(indirect_header, "indirect.header", "Inner header", FT_STRING, BASE_NONE, NULL, \
      "Describes the external content") \
    X(contents, "contents", "Contents", FT_NONE, BASE_NONE, NULL, \
      "The sensitive values, whether they came clear or encrypted") \
    X(document, "document", "Decrypted document", FT_STRING, BASE_NONE, NULL, \
      "The short media type of a decrypted document, with its XML below") \
    X(elements, "elements", "Custom XML elements", FT_NONE, BASE_NONE, NULL, \
      "The elements and attributes that are named in the preferences") \
    X(request_uri, "request_uri", "Request URI", FT_STRING, BASE_NONE, NULL, "The called user or group") \
    X(calling_user_id, "calling_user_id", "Calling user ID", FT_STRING, BASE_NONE, NULL, \
      "From the info body") \
    X(called_party_id, "called_party_id", "Called party ID", FT_STRING, BASE_NONE, NULL, \
      "From the info body") \
    X(group_id, "group_id", "Group ID", FT_STRING, BASE_NONE, NULL, \
      "A calling, associated or affiliated group") \
    X(client_id, "client_id", "Client ID", FT_STRING, BASE_NONE, NULL, \
      "From the info body or an affiliation") \
    X(user_id, "user_id", "User ID", FT_STRING, BASE_NONE, NULL, \
      "A conference member, partner or other user") \
    X(entity, "entity", "Presence entity", FT_STRING, BASE_NONE, NULL, \
      "The user or group that a presence document is about") \
    X(list_entry, "list_entry", "List entry", FT_STRING, BASE_NONE, NULL, \
      "A URI of a resource list, without its headers") \
    X(originated_by, "originated_by", "Originated by", FT_STRING, BASE_NONE, NULL, \
      "The user who raised an alert") \
    X(functional_alias, "functional_alias", "Functional alias", FT_STRING, BASE_NONE, NULL, \
      "Calling, called or activated") \
    X(controller_psi, "controller_psi", "Controller PSI", FT_STRING, BASE_NONE, NULL, \
      "Of the controlling MCData function") \
    X(access_token, "access_token", "Access token", FT_STRING, BASE_NONE, NULL, "As sent") \
    X(token_claim, "token.claim", "Claim (not verified)", FT_STRING, BASE_NONE, NULL, \
      "name=value from a JWT access token; not verified") \
    X(emergency, "emergency", "Emergency", FT_BOOLEAN, BASE_NONE, NULL, "emergency-ind") \
    X(alert, "alert", "Alert", FT_BOOLEAN, BASE_NONE, NULL, "alert-ind") \
    X(imminent_peril, "imminent_peril", "Imminent peril", FT_BOOLEAN, BASE_NONE, NULL, "imminentperil-ind") \
    X(latitude, "latitude", "Latitude", FT_DOUBLE, BASE_NONE, NULL, "Degrees north") \
    X(longitude, "longitude", "Longitude", FT_DOUBLE, BASE_NONE, NULL, "Degrees east") \
    X(altitude, "altitude", "Altitude", FT_DOUBLE, BASE_NONE, NULL, "Metres") \
    X(cell, "cell", "Cell", FT_STRING, BASE_NONE, NULL, "A serving or neighbouring cell") \
    X(value, "value", "Value", FT_STRING, BASE_NONE, NULL, \
      "Any other sensitive value, or one that does not parse") \
    X(unauthenticated, "unauthenticated", "Not authenticated", FT_STRING, BASE_NONE, NULL, \
      "The name of a value that no valid tag or good signature vouches for") \
    X(in_clear, "in_clear", "Sent in clear", FT_STRING, BASE_NONE, NULL, \
      "The name of a sensitive value that was not encrypted")

typedef struct {
#define DECLARE(identifier, ...) int identifier;
    MCSEC_FIELDS(DECLARE)
#undef DECLARE
} mcsec_field_ids;

typedef enum {
    ETT_MCSEC,
    ETT_VERDICT,
    ETT_FINDING,
    ETT_ITEM,
    ETT_SIGNATURE,
    ETT_REFERENCE,
    ETT_KEY,
    ETT_MIKEY,
    ETT_DATA,
    ETT_DOCUMENT,
    ETT_ELEMENTS,
    ETT_TOKEN,
    ETT_COUNT,
} mcsec_subtree;

extern mcsec_field_ids mcsec_hf;
extern int mcsec_ett[ETT_COUNT];

void mcsec_register_fields(void);
/* For a reason that leaves something Unverified. Bad ones are reported through their rule. */
expert_field *mcsec_reason_expert(mc_reason reason);
expert_field *mcsec_finding_expert(const mc_finding *finding);
expert_field *mcsec_rule_expert(mc_rule rule);

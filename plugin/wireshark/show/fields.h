/* The display filter fields and expert items. Their names are public; docs/fields.md lists them. */
#pragma once

#include "formats/media/floor.h"
#include "show/packet-mcsec.h"

/* X(identifier, filter name, label, type, display, strings, description) */
#define MCSEC_FIELDS(X) \
    X(verdict, "verdict", "Verdict", FT_UINT8, BASE_DEC, status_names, "The verdict on the whole message") \
    X(reason, "reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "The first reason why the verdict is not Good") \
    X(problem, "problem", "Problem", FT_UINT8, BASE_DEC, reason_names, \
      "A fault of the message or a body, outside any one item or signature") \
    X(next_step, "next_step", "Next step", FT_STRING, BASE_NONE, NULL, \
      "What to do about a key that is missing or fails") \
    X(next_step_frame, "next_step.frame", "Key travels in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The MIKEY message that carries the missing key") \
    X(next_step_note, "next_step.note", "Note", FT_STRING, BASE_NONE, NULL, \
      "Whose KMS key set would open that message") \
    X(next_step_user, "next_step.user", "User ID tried", FT_STRING, BASE_NONE, NULL, \
      "A user ID with which the key did not work") \
    X(variant, "variant", "Variant", FT_STRING, BASE_NONE, NULL, \
      "A departure from the specifications that mcsec accepted, because the content authenticated") \
    X(mistake, "mistake", "Mistake", FT_STRING, BASE_NONE, NULL, \
      "The sender's mistake that explains a failure") \
    X(hint, "hint", "Hint", FT_STRING, BASE_NONE, NULL, \
      "A clue to a failure: wrong-key if the key has opened nothing so far, altered if it has") \
    X(finding, "finding", "Finding", FT_STRING, BASE_NONE, NULL, \
      "The name of the rule that the message breaks") \
    X(severity, "finding.severity", "Severity", FT_UINT8, BASE_DEC, severity_names, \
      "0 for a note, 1 for a warning, 2 for an error") \
    X(clause, "finding.clause", "Clause", FT_STRING, BASE_NONE, NULL, \
      "The clause of the specification behind the rule") \
    X(advice, "finding.advice", "What to do", FT_STRING, BASE_NONE, NULL, "What to do about the finding") \
    X(related_frame, "finding.frame", "Related frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "Another frame that the finding is about") \
    X(unread, "unread", "Unread", FT_STRING, BASE_NONE, NULL, \
      "Why a frame that may be MC signalling was not read") \
    X(remedy, "unread.remedy", "Remedy", FT_STRING, BASE_NONE, NULL, "How to make the frame readable") \
    X(request_in, "request_in", "Request in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), "The MC request that this response answers") \
    X(response_in, "response_in", "Response in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), "The final response to this request. It needs a second pass") \
    X(call, "call", "MC call", FT_UINT32, BASE_DEC, NULL, \
      "The number of the call, as mcsec calls gives it. Each of its messages and packets has it") \
    X(setup_time, "call.setup_time", "Set-up time", FT_RELATIVE_TIME, BASE_NONE, NULL, \
      "From the INVITE or REFER that began this leg of the call to this answer") \
    X(call_request_in, "call.request_in", "Call requested in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), "The request that the set-up time counts from") \
    X(access_time, "floor.access_time", "Floor access time", FT_RELATIVE_TIME, BASE_NONE, NULL, \
      "From the request for the floor to this grant, with any time in the queue") \
    X(floor_request_in, "floor.request_in", "Floor requested in frame", FT_FRAMENUM, BASE_NONE, \
      FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), "The request that the access time counts from") \
    X(item, "item", "Encrypted item", FT_STRING, BASE_NONE, NULL, \
      "The name of an encrypted element, attribute, header or payload") \
    X(plaintext, "plaintext", "Plaintext", FT_STRING, BASE_NONE, NULL, \
      "The decrypted text of an XML item without its markup, or the decrypted URI") \
    X(decryption_status, "decryption.status", "Decryption", FT_UINT8, BASE_DEC, status_names, \
      "Whether the item decrypted. Each encrypted item has one") \
    X(decryption_reason, "decryption.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "Why the item did not decrypt, or 0 if it did") \
    X(signature, "signature", "Signature", FT_NONE, BASE_NONE, NULL, "An XML signature") \
    X(signature_status, "signature.status", "Status", FT_UINT8, BASE_DEC, status_names, \
      "Whether the signature is valid. Each signature has one") \
    X(signature_reason, "signature.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "Why the signature is not valid, or 0 if it is") \
    X(c14n, "signature.c14n", "Canonical SignedInfo", FT_STRING, BASE_NONE, NULL, \
      "The canonicalisation that was applied to SignedInfo") \
    X(reference, "reference", "Reference", FT_STRING, BASE_NONE, NULL, \
      "The URI of the content that a signature covers") \
    X(digest_stated, "digest.stated", "Stated digest", FT_BYTES, BASE_NONE, NULL, \
      "The digest in the signature. Present only if the computed one differs") \
    X(digest_computed, "digest.computed", "Computed digest", FT_BYTES, BASE_NONE, NULL, \
      "The digest of the content as captured. Present only if the stated one differs") \
    X(key, "key", "Key", FT_NONE, BASE_NONE, NULL, "A key that the message uses") \
    X(key_id, "key.id", "Key ID", FT_UINT32, BASE_HEX, NULL, \
      "The ID that the message names the key by (XPK-ID or DPPK-ID)") \
    X(key_name, "key.name", "Key name", FT_STRING, BASE_NONE, NULL, "A KeyName that is not a key ID") \
    X(key_type, "key.type", "Type", FT_STRING, BASE_NONE, NULL, "The kind of key, such as CSK or SPK") \
    X(key_derivation, "key.derivation", "Derivation", FT_STRING, BASE_NONE, NULL, \
      "derived if the key worked after derivation, raw if it worked as given") \
    X(key_user, "key.user", "User ID", FT_STRING, BASE_NONE, NULL, \
      "The user ID that went into the derivation") \
    X(key_origin, "key.origin", "Origin", FT_STRING, BASE_NONE, NULL, \
      "Where the key came from: a file and line, a row of the key table, or a frame") \
    X(key_frame, "key.frame", "Carried in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The MIKEY message that the key was recovered from") \
    X(mikey, "mikey", "MIKEY", FT_NONE, BASE_NONE, NULL, "A MIKEY-SAKKE I_MESSAGE") \
    X(mikey_key_type, "mikey.key_type", "Key type", FT_STRING, BASE_NONE, NULL, \
      "The kind of key, read from the purpose tag in its ID") \
    X(mikey_key_id, "mikey.key_id", "Key ID", FT_UINT32, BASE_HEX, NULL, \
      "The CSB ID. For a GMK this is the GUK-ID") \
    X(mikey_key_recovered, "mikey.key_recovered", "Key recovered", FT_BOOLEAN, BASE_NONE, NULL, \
      "Whether mcsec took the key from this message. False if you had already given that key") \
    X(mikey_signature_status, "mikey.signature.status", "ECCSI signature", FT_UINT8, BASE_DEC, status_names, \
      "Whether the sender's signature is valid. Each MIKEY message has one") \
    X(mikey_signature_reason, "mikey.signature.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "Why the signature is not valid, or 0 if it is") \
    X(mikey_time, "mikey.time", "Time", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, \
      "The time in the timestamp payload") \
    X(mikey_initiator, "mikey.initiator", "Initiator", FT_STRING, BASE_NONE, NULL, \
      "The sender's identity, as sent in clear, or the known identity that matches its hash") \
    X(mikey_initiator_uid, "mikey.initiator_uid", "Initiator UID", FT_STRING, BASE_NONE, NULL, \
      "The sender's hashed identity, in hex") \
    X(mikey_initiator_kms, "mikey.initiator_kms", "Initiator KMS", FT_STRING, BASE_NONE, NULL, \
      "The URI of the sender's KMS") \
    X(mikey_responder, "mikey.responder", "Responder", FT_STRING, BASE_NONE, NULL, \
      "The receiver's identity, as sent in clear, or the known identity that matches its hash") \
    X(mikey_responder_uid, "mikey.responder_uid", "Responder UID", FT_STRING, BASE_NONE, NULL, \
      "The receiver's hashed identity, in hex") \
    X(mikey_responder_kms, "mikey.responder_kms", "Responder KMS", FT_STRING, BASE_NONE, NULL, \
      "The URI of the receiver's KMS") \
    X(mikey_uid_form, "mikey.uid_form", "UID form", FT_STRING, BASE_NONE, NULL, \
      "The encoding of the hashed identity that matched: raw, base64 or hex") \
    X(mikey_period, "mikey.period", "Key period", FT_UINT32, BASE_DEC, NULL, \
      "The number of the receiver's key period") \
    X(mikey_to_self, "mikey.to_self", "Opened through SAKKE-to-self", FT_BOOLEAN, BASE_NONE, NULL, \
      "Whether the key was recovered with the sender's own key set") \
    X(mikey_revoked, "mikey.revoked", "Revoked", FT_BOOLEAN, BASE_NONE, NULL, \
      "Whether the key parameters say that the key is revoked") \
    X(mikey_activation, "mikey.activation", "Activation", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, \
      "When the key becomes valid. Absent if it is valid at once") \
    X(mikey_expiry, "mikey.expiry", "Expiry", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, \
      "When the key expires. Absent if it never does") \
    X(mikey_text, "mikey.text", "Text", FT_STRING, BASE_NONE, NULL, "The free text in the key parameters") \
    X(mikey_groups, "mikey.groups", "Groups", FT_STRING, BASE_NONE, NULL, \
      "The groups that the key parameters name") \
    X(mikey_certificate, "mikey.certificate", "Vouched for by", FT_STRING, BASE_NONE, NULL, \
      "The KMS whose certificate the signature was verified under") \
    X(mikey_certificate_origin, "mikey.certificate.origin", "Certificate origin", FT_STRING, BASE_NONE, \
      NULL, "The file or frame that the certificate came from") \
    X(mikey_certificate_given, "mikey.certificate.given", "Certificate given by the user", FT_BOOLEAN, \
      BASE_NONE, NULL, "True if you gave the certificate, false if it was only found in the capture") \
    X(kms, "kms", "KMS response", FT_NONE, BASE_NONE, NULL, \
      "A response from a key management server. mcsec uses its keys and never shows them") \
    X(kms_certificates, "kms.certificates", "Certificates", FT_UINT32, BASE_DEC, NULL, \
      "How many certificates were taken from the response") \
    X(kms_key_sets, "kms.key_sets", "Key sets", FT_UINT32, BASE_DEC, NULL, \
      "How many key sets were taken from the response") \
    X(monp, "monp", "Off-network message", FT_STRING, BASE_NONE, NULL, "The name of a MONP message") \
    X(monp_type, "monp.type", "Message type", FT_UINT8, BASE_HEX, NULL, \
      "Of MCPTT, of MCVideo within its carrier, or of MCData's carrier") \
    X(monp_service, "monp.service", "Service", FT_STRING, BASE_NONE, NULL, "MCPTT, MCData or MCVideo") \
    X(monp_call_id, "monp.call_id", "Call identifier", FT_UINT16, BASE_DEC, NULL, "Of an off-network call") \
    X(monp_sdp, "monp.sdp", "SDP", FT_STRING, BASE_NONE, NULL, "One line of the session description") \
    X(sds, "sds", "MCData", FT_STRING, BASE_NONE, NULL, \
      "The name of an MCData signalling or payload message") \
    X(sds_type, "sds.type", "Message type", FT_UINT8, BASE_DEC, NULL, \
      "The message type, without the protected and authenticated flags") \
    X(sds_time, "sds.time", "Time", FT_ABSOLUTE_TIME, ABSOLUTE_TIME_UTC, NULL, "When the message was sent") \
    X(sds_conversation_id, "sds.conversation_id", "Conversation ID", FT_STRING, BASE_NONE, NULL, \
      "The UUID of the conversation") \
    X(sds_message_id, "sds.message_id", "Message ID", FT_STRING, BASE_NONE, NULL, "The UUID of the message") \
    X(sds_reply_to, "sds.reply_to", "In reply to", FT_STRING, BASE_NONE, NULL, \
      "The ID of the message that this one answers") \
    X(sds_application_id, "sds.application_id", "Application ID", FT_UINT8, BASE_DEC, NULL, \
      "The application that the message is meant for") \
    X(sds_disposition_request, "sds.disposition_request", "Disposition request", FT_STRING, BASE_NONE, NULL, \
      "The notification that the sender asks for, such as delivery or read") \
    X(sds_disposition, "sds.disposition", "Disposition", FT_STRING, BASE_NONE, NULL, \
      "What a notification reports, such as delivered or read") \
    X(sds_sender, "sds.sender", "Sender", FT_STRING, BASE_NONE, NULL, "The MCData ID of the sender") \
    X(sds_group, "sds.group", "Group", FT_STRING, BASE_NONE, NULL, "The MCData ID of the group") \
    X(sds_recipient, "sds.recipient", "Recipient", FT_STRING, BASE_NONE, NULL, \
      "The MCData ID of the recipient") \
    X(sds_text, "sds.text", "Text", FT_STRING, BASE_NONE, NULL, "The text of a short data message") \
    X(sds_url, "sds.url", "URL", FT_STRING, BASE_NONE, NULL, "A hyperlink or the URL of a file") \
    X(sds_metadata, "sds.metadata", "Metadata", FT_STRING, BASE_NONE, NULL, \
      "The metadata of a file or an application") \
    X(sds_octets, "sds.octets", "Octets", FT_BYTES, BASE_NONE, NULL, \
      "Binary content, and whatever is not dissected") \
    X(sds_message_in, "sds.message_in", "Message in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The message that this notification is about") \
    X(sds_notification_in, "sds.notification_in", "Notification in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The first notification about this message. It needs a second pass") \
    X(sds_upload_in, "sds.upload_in", "Upload in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The frame that uploads the file that this message announces") \
    X(sds_download_in, "sds.download_in", "Download in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The first frame that downloads the file that this message announces") \
    X(file, "file", "File", FT_STRING, BASE_NONE, NULL, "A file of MCData: upload, download or transfer") \
    X(file_name, "file.name", "Name", FT_STRING, BASE_NONE, NULL, \
      "The name that was announced for the file") \
    X(file_url, "file.url", "URL", FT_STRING, BASE_NONE, NULL, "Where the file is stored") \
    X(file_size, "file.size", "Size", FT_UINT32, BASE_DEC, NULL, \
      "The octets in the file, once it is decrypted") \
    X(file_portions, "file.portions", "Portions", FT_UINT32, BASE_DEC, NULL, \
      "How many Protected Payloads the file is in") \
    X(file_sha256, "file.sha256", "SHA-256", FT_STRING, BASE_NONE, NULL, \
      "The hash of a good file's plaintext") \
    X(file_announced_in, "file.announced_in", "Announced in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The frame with the FD signalling for this file") \
    X(file_upload_in, "file.upload_in", "Upload in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The frame that uploads the file that is downloaded here") \
    X(indirect, "indirect", "External body", FT_NONE, BASE_NONE, NULL, \
      "A body that points to its content by URL (message/external-body)") \
    X(indirect_url, "indirect.url", "URL", FT_STRING, BASE_NONE, NULL, "The URL, as sent") \
    X(indirect_value, "indirect.value", "Value", FT_STRING, BASE_NONE, NULL, \
      "The decrypted content that the URL selects") \
    X(indirect_frame, "indirect.frame", "Document in frame", FT_FRAMENUM, BASE_NONE, NULL, \
      "The frame that carried the document. Absent if it came from the document folder") \
    X(indirect_status, "indirect.status", "Status", FT_UINT8, BASE_DEC, status_names, \
      "Good if the content was found and matches all that the message says about it") \
    X(indirect_reason, "indirect.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "Why the status is not Good, or 0 if it is") \
    X(indirect_expiration, "indirect.expiration", "Expiration", FT_STRING, BASE_NONE, NULL, \
      "When the URL expires, as sent") \
    X(indirect_size, "indirect.size", "Size", FT_UINT32, BASE_DEC, NULL, "The size that the message states") \
    X(indirect_size_status, "indirect.size.status", "Size status", FT_UINT8, BASE_DEC, status_names, \
      "Whether the content has the stated size. Absent if none is stated") \
    X(indirect_hash, "indirect.hash", "Hash", FT_STRING, BASE_NONE, NULL, \
      "The hash that the message states") \
    X(indirect_hash_status, "indirect.hash.status", "Hash status", FT_UINT8, BASE_DEC, status_names, \
      "Whether the content has the stated hash. Absent if none is stated") \
    X(indirect_header, "indirect.header", "Inner header", FT_STRING, BASE_NONE, NULL, \
      "A header that describes the external content") \
    X(contents, "contents", "Contents", FT_NONE, BASE_NONE, NULL, \
      "Present, but hidden, if the message has any sensitive value, clear or encrypted") \
    X(document, "document", "Decrypted document", FT_STRING, BASE_NONE, NULL, \
      "The short media type, such as mcptt-info. Present only when the XML below it is dissected") \
    X(elements, "elements", "Custom XML elements", FT_NONE, BASE_NONE, NULL, \
      "The values of the elements that are named in the preferences") \
    X(request_uri, "request_uri", "Request URI", FT_STRING, BASE_NONE, NULL, "The called user or group") \
    X(calling_user_id, "calling_user_id", "Calling user ID", FT_STRING, BASE_NONE, NULL, \
      "The caller, from the info body") \
    X(called_party_id, "called_party_id", "Called party ID", FT_STRING, BASE_NONE, NULL, \
      "The called party, from the info body") \
    X(group_id, "group_id", "Group ID", FT_STRING, BASE_NONE, NULL, \
      "A calling, associated or affiliated group") \
    X(client_id, "client_id", "Client ID", FT_STRING, BASE_NONE, NULL, \
      "The client's ID, from the info body or an affiliation") \
    X(user_id, "user_id", "User ID", FT_STRING, BASE_NONE, NULL, \
      "A conference member, partner or other user") \
    X(entity, "entity", "Presence entity", FT_STRING, BASE_NONE, NULL, \
      "The user or group that a presence document is about") \
    X(list_entry, "list_entry", "List entry", FT_STRING, BASE_NONE, NULL, \
      "A URI of a resource list, without its headers") \
    X(originated_by, "originated_by", "Originated by", FT_STRING, BASE_NONE, NULL, \
      "The user who raised an alert") \
    X(functional_alias, "functional_alias", "Functional alias", FT_STRING, BASE_NONE, NULL, \
      "A calling, called or activated functional alias") \
    X(controller_psi, "controller_psi", "Controller PSI", FT_STRING, BASE_NONE, NULL, \
      "The public service identity of the controlling MCData function") \
    X(access_token, "access_token", "Access token", FT_STRING, BASE_NONE, NULL, "The access token, as sent") \
    X(token_claim, "token.claim", "Claim (not verified)", FT_STRING, BASE_NONE, NULL, \
      "One name=value claim of a JWT access token. The token is not verified") \
    X(emergency, "emergency", "Emergency", FT_BOOLEAN, BASE_NONE, NULL, "The value of emergency-ind") \
    X(alert, "alert", "Alert", FT_BOOLEAN, BASE_NONE, NULL, "The value of alert-ind") \
    X(imminent_peril, "imminent_peril", "Imminent peril", FT_BOOLEAN, BASE_NONE, NULL, \
      "The value of imminentperil-ind") \
    X(latitude, "latitude", "Latitude", FT_DOUBLE, BASE_NONE, NULL, "In degrees north") \
    X(longitude, "longitude", "Longitude", FT_DOUBLE, BASE_NONE, NULL, "In degrees east") \
    X(altitude, "altitude", "Altitude", FT_DOUBLE, BASE_NONE, NULL, "In metres") \
    X(cell, "cell", "Cell", FT_STRING, BASE_NONE, NULL, "A serving or neighbouring cell") \
    X(value, "value", "Value", FT_STRING, BASE_NONE, NULL, \
      "A sensitive value that has no field of its own, or that does not parse") \
    X(unauthenticated, "unauthenticated", "Not authenticated", FT_STRING, BASE_NONE, NULL, \
      "The name of a value that no valid tag or good signature vouches for") \
    X(in_clear, "in_clear", "Sent in clear", FT_STRING, BASE_NONE, NULL, \
      "The name of a sensitive value that was not encrypted") \
    X(media_status, "media.status", "Status", FT_UINT8, BASE_DEC, status_names, \
      "Whether the tag is valid. Each SRTP or SRTCP packet has one") \
    X(media_reason, "media.reason", "Reason", FT_UINT8, BASE_DEC, reason_names, \
      "Why the packet is not Good, or 0 if it is") \
    X(media_kind, "media.kind", "Kind", FT_STRING, BASE_NONE, NULL, \
      "srtp or srtcp; rtp or rtcp if no protection can be seen") \
    X(media_stream, "media.stream", "Stream", FT_UINT32, BASE_DEC, NULL, \
      "The number of the stream: the packets between two ports with one SSRC and one MKI") \
    X(media_ssrc, "media.ssrc", "SSRC", FT_UINT32, BASE_HEX, NULL, "The sender's synchronisation source") \
    X(media_index, "media.index", "Index", FT_UINT64, BASE_DEC, NULL, \
      "The SRTCP index, or the roll-over counter and sequence number of SRTP. Absent if not known") \
    X(media_mki, "media.mki", "MKI", FT_BYTES, BASE_NONE, NULL, \
      "The master key identifier: a key ID, and perhaps a GUK-ID") \
    X(media_guk_id, "media.guk_id", "GUK-ID", FT_UINT32, BASE_HEX, NULL, \
      "The ID that the talker of a group stream derives from the GMK-ID") \
    X(media_talker, "media.talker", "Talker", FT_STRING, BASE_NONE, NULL, \
      "The user whose GUK-ID a good packet has") \
    X(media_variant, "media.variant", "Variant", FT_STRING, BASE_NONE, NULL, \
      "The derivation and packet format that fitted the stream") \
    X(media_payload, "media.payload", "Decrypted payload", FT_BYTES, BASE_NONE, NULL, \
      "What follows the RTP or RTCP header of a good packet") \
    X(floor_message, "floor.message", "Message", FT_STRING, BASE_NONE, NULL, \
      "The name of the message, such as Floor Granted") \
    X(floor_name, "floor.name", "Name", FT_STRING, BASE_NONE, NULL, \
      "The name of the RTCP APP packet, such as MCPT") \
    X(floor_subtype, "floor.subtype", "Subtype", FT_UINT8, BASE_DEC, NULL, \
      "Without the bit that asks for an acknowledgement") \
    X(floor_ack_required, "floor.ack_required", "Acknowledgement required", FT_BOOLEAN, BASE_NONE, NULL, \
      "Whether the sender asks for one") \
    X(floor_ssrc, "floor.ssrc", "Sender's SSRC", FT_UINT32, BASE_HEX, NULL, "From the RTCP header") \
    X(floor_fault, "floor.fault", "Fault", FT_STRING, BASE_NONE, NULL, \
      "The first reason why some of the message cannot be read")

enum {
    MCSEC_FLOOR_FLAGS = 9,
    MCSEC_VIDEO_FLAGS = 5,
};

typedef struct {
#define DECLARE(identifier, ...) int identifier;
    MCSEC_FIELDS(DECLARE)
#undef DECLARE
    int floor_values[MC_FLOOR_KIND_COUNT]; /* some kinds share a field */
    int floor_flags[MCSEC_FLOOR_FLAGS];    /* of the indicator, from its top bit */
} mcsec_field_ids;

typedef enum {
    ETT_MCSEC,
    ETT_VERDICT,
    ETT_NEXT_STEP,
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
    ETT_MEDIA,
    ETT_FLOOR,
    ETT_INDICATOR,
    ETT_WAIT,
    ETT_COUNT,
} mcsec_subtree;

typedef struct {
    /* Only those that leave something Unverified. A Bad one is reported as a finding of its rule. */
    expert_field reasons[MC_REASON_COUNT];
    expert_field rules[MC_RULE_COUNT];
    expert_field open_item;
    expert_field media_required;
    expert_field media_doubt;
    expert_field floor_fault;
} mcsec_experts;

extern mcsec_field_ids mcsec_hf;
extern mcsec_experts mcsec_ei;
extern int mcsec_ett[ETT_COUNT];

void mcsec_register_fields(void);
void mcsec_register_floor_fields(void);
expert_field *mcsec_finding_expert(const mc_finding *finding);
/* A stream's finding may be more or less severe than its rule, and an expert item has one severity. */
expert_field *mcsec_stream_expert(mc_rule rule, mc_severity severity);

/* What is known about one message. The tree, the statistics and every report are drawn from this.
 *
 * Strings are valid UTF-8 but come from the packet, so they may hold control characters. A `wire` span
 * lies within the input's octets. A result is valid while its input and its session are. */
#pragma once

#include "formats/mcdata/mcdata.h"
#include "formats/mikey/mikey.h"
#include "formats/monp.h"
#include "formats/xml/sensitive.h"
#include "result/call.h"
#include "result/input.h"
#include "result/parts.h"
#include "result/rules.h"

typedef enum {
    MC_DERIVATION_NONE,
    MC_DERIVATION_DERIVED,
    MC_DERIVATION_RAW,
    MC_DERIVATION_COUNT,
} mc_derivation;

extern const char *const mc_derivation_names[MC_DERIVATION_COUNT];

/* The user IDs that a key was tried with. */
typedef struct mc_users_tried {
    const char **ids;
    uint32_t count;
    uint32_t left_out; /* of `ids`, for lack of room */
} mc_users_tried;

typedef struct {
    mc_key_name name; /* as in the message; if it names none, that of the key that fits */
    mc_key_type type;
    mc_derivation derivation; /* NONE unless the key authenticated the content */
    const char *user;
    const char *source; /* NULL unless the key is loaded */
    uint32_t line;
    uint32_t frame; /* that carried it in MIKEY; else 0 */
    mc_validity validity;
    uint32_t serial; /* tells apart the cipher keys that one ID can stand for */
    const mc_users_tried
        *tried; /* NULL unless the key has opened nothing, and the key file may be at fault */
    /* For a missing key that a MIKEY message of the capture carries. */
    uint32_t sealed_frame;
    const char *sealed_advice; /* where that is, and what would open it; else NULL */
} mc_key_use;

/* The outcome of one signature or one decryption. */
typedef struct {
    mc_reason reason;
    const char *detail; /* may be NULL */
    mc_variants variants;
    mc_mistake mistake;
    mc_hint hint;
    bool key_is_suspect; /* it has authenticated nothing in all of the capture that has been seen */
    mc_key_use key;
    mc_span wire;
} mc_check;

static inline mc_status mc_status_of(const mc_check *check)
{
    return mc_reasons[check->reason].status;
}

typedef enum {
    MC_ITEM_ELEMENT,
    MC_ITEM_URI,
    MC_ITEM_PAYLOAD, /* of MCData; it has no text */
    MC_ITEM_KEY,     /* in a KMS response; likewise */
} mc_item_kind;

typedef struct mc_item {
    struct mc_item *next;
    mc_item_kind kind;
    mc_check check;
    const char *name;
    const mc_field *field; /* that it stands in, if that is a sensitive element */
    const char *text;      /* NULL unless Good */
    mc_span plaintext;     /* the exact octets, likewise */
    mc_span iv;
    mc_span ciphertext;
    const mc_part *part;
    struct mc_item *outer;        /* the item whose plaintext holds this one */
    const struct mc_value *value; /* the first that it holds */
    bool holds_token;
} mc_item;

static inline bool mc_is_xml_item(const mc_item *item)
{
    return item->kind == MC_ITEM_ELEMENT || item->kind == MC_ITEM_URI;
}

typedef struct mc_reference {
    struct mc_reference *next;
    const char *uri;
    mc_part *target;
    mc_reason reason; /* NONE says only that the digest matches; the HMAC authenticates it */
    mc_span stated;
    mc_span computed;
} mc_reference;

typedef struct mc_signature {
    struct mc_signature *next;
    mc_check check;
    MC_LIST(mc_reference) references;
    const char *canonicalisation;
    bool has_other_hash; /* than SHA-256 */
    mc_span signed_info; /* canonical */
} mc_signature;

/* An identity, indicator or location, whether it came clear or encrypted. */
typedef struct mc_value {
    struct mc_value *next;
    const mc_field *field;
    const char *name;
    const char *text;
    const mc_item *item; /* NULL if it came clear */
    const mc_part *part;
    mc_span wire;
} mc_value;

typedef struct {
    const char *user; /* NULL if it is hashed and no candidate fits */
    const char *uid;  /* in hex, if it is hashed */
    const char *kms_uri;
    /* With no `user`: whether its UID was compared with each identity in the message, and which fits. */
    bool is_compared;
    const char *fitting_user;
} mc_mikey_party;

/* The KMS certificate that a signature was verified under. */
typedef struct {
    const char *kms_uri; /* NULL if there is none */
    const char *origin;  /* a file's name, or a frame */
    bool is_from_file;
} mc_voucher;

typedef struct mc_mikey {
    struct mc_mikey *next;
    const struct mc_i_message *message; /* NULL if it cannot be read */
    mc_key_name name;
    mc_check signature;
    mc_reason recovery; /* why its key is not known; NONE if it is, or was loaded already */
    bool is_recovered;
    bool is_from_self; /* through the SAKKE-to-self extension */
    int64_t time;
    mc_mikey_party initiator;
    mc_mikey_party responder;
    const char *uid_form; /* that matched */
    bool has_period;
    uint64_t period_number;
    uint64_t due_period_number; /* that its timestamp lies in; 0 if it is not known */
    uint32_t gmk_id;            /* 0 unless it carries a GMK that is known, under a good signature */
    uint32_t rival_frame;       /* that carried another GMK with that ID, which is still valid; else 0 */
    mc_key_parameters parameters;
    mc_check content; /* of its key parameters, and of anything else that the signature does not settle */
    mc_voucher voucher;
    bool lacks_only_means; /* its signature is good, or there is no certificate or wolfSSL to check it */
    bool fails_loaded_key; /* its key parameters fail under the loaded key of that ID, which may be wrong */
} mc_mikey;

/* Good only if its signature and content are, and its key is known. */
static inline mc_check mc_mikey_check(const mc_mikey *mikey)
{
    mc_check check = mikey->signature;
    if (mc_worse(check.reason, mikey->content.reason) != check.reason ||
        (mikey->content.reason && mikey->lacks_only_means)) {
        check.reason = mikey->content.reason;
        check.detail = mikey->content.detail;
    }
    check.reason = mc_worse(check.reason, mikey->recovery);
    return check;
}

typedef struct mc_kms_response {
    struct mc_kms_response *next;
    uint32_t certificates;
    uint32_t key_sets;
    const char *trouble;           /* why some of it is not used */
    const mc_signature *signature; /* the KMS's own, of the whole; else NULL */
    const mc_item *sealed_message; /* its KmsMessage, if that is encrypted */
    const char *signature_id;      /* each is NULL if the element is absent */
    const char *trk_id;
    const char *odd_id_format; /* a certificate's UserIdFormat that is not 2; empty if it has none */
    mc_span wire;
} mc_kms_response;

/* A message/external-body. Its check is Good if it resolves and nothing stated about it differs. */
typedef struct mc_indirect {
    struct mc_indirect *next;
    mc_check check;
    const char *url; /* any of the strings may be NULL */
    const char *expiration;
    const char *hash;
    const char **headers; /* the inner ones, ending with NULL */
    int64_t expiry;       /* seconds since 1970; 0 if none is stated */
    bool is_https;
    bool has_size;
    uint32_t size;
    mc_status hash_status;
    mc_status size_status;
    const char *value;
    bool is_decrypted; /* the value is one item's plaintext. No signature covers the URL or the hash */
    bool holds_token;
    uint32_t frame; /* that carried the document; 0 for the folder */
} mc_indirect;

/* A file of MCData's file distribution. */
typedef struct mc_file {
    struct mc_file *next;
    const mc_part *part;
    const mc_item *item; /* NULL unless it is protected */
    mc_transfer transfer;
    const char *name; /* as announced, so it may hold a path. NULL if it is not known, as is the URL */
    const char *url;
    size_t size;       /* of the plaintext, as far as it is verified */
    uint32_t portions; /* likewise */
    mc_span content; /* absent unless its item is Good; and it may be then, unless the session keeps files */
    uint32_t announced_frame;
    uint32_t upload_frame; /* of a download */
} mc_file;

static inline bool mc_is_good_file(const mc_file *file)
{
    return file->item && !file->item->check.reason;
}

/* Not one that was cut or could not be decoded before it showed what it is. */
static inline bool mc_is_clear_file(const mc_file *file)
{
    return !file->item && file->part->state <= MC_PART_OPEN_ENDED;
}

static inline const char *mc_transfer_name(mc_transfer transfer)
{
    return transfer == MC_UPLOAD ? "upload" : (transfer == MC_DOWNLOAD ? "download" : "transfer");
}

/* An element whose `type` attribute contradicts its content. */
typedef struct mc_type_fault {
    struct mc_type_fault *next;
    const char *element;
    const char *text;
    bool lacks_encrypted_data;
    mc_span wire;
} mc_type_fault;

/* A fault of the message or of a body, outside any one signature or item. */
typedef struct mc_problem {
    struct mc_problem *next;
    mc_reason reason;
    const char *detail;
    mc_span wire;
} mc_problem;

/* The checks and problems that fail for one reason under one key. */
typedef struct mc_cause {
    struct mc_cause *next;
    const mc_check *check; /* the first of them */
    mc_rule rule;          /* that it breaks, if it is Bad */
    const char *subject;
    uint32_t count;
} mc_cause;

/* A key that the message names, once for each way in which it worked. */
typedef struct mc_used_key {
    struct mc_used_key *next;
    const mc_key_use *key;
    uint32_t good;
    uint32_t failed;
} mc_used_key;

typedef struct {
    mc_arena *arena;
    bool is_mc;         /* else it has no verdict, though a response may have findings */
    bool in_mc_dialog;  /* its Call-ID has carried MC content */
    bool is_over_limit; /* so some of it was not read, and nothing can be told from what it seems to lack */
    mc_status verdict;
    mc_reason reason;
    mc_variants variants; /* of the message itself and of every Good check */
    mc_sip sip;           /* all absent for HTTP */
    const mc_monp *monp;  /* NULL on the network */
    mc_services services; /* none if it does not show them, as a bare response does not */
    mc_part *root;
    MC_LIST(mc_part) parts;
    MC_LIST(mc_item) items;
    MC_LIST(mc_signature) signatures;
    MC_LIST(mc_value) values;
    MC_LIST(mc_mikey) mikeys;
    MC_LIST(mc_kms_response) kms_responses;
    MC_LIST(mc_data_message) data_messages;
    MC_LIST(mc_file) files;
    MC_LIST(mc_indirect) indirects;
    mc_switch_list switches; /* of the documents in an HTTP body */
    MC_LIST(mc_problem) problems;
    MC_LIST(mc_type_fault) type_faults;
    MC_LIST(mc_cause) causes;
    MC_LIST(mc_used_key) keys;
    MC_LIST(mc_finding) findings;
    mc_rule_set passed; /* the rules that applied to its sender and were met; none for a relayed copy */
    mc_speakers speakers;
    const mc_dialog *dialog;      /* NULL if it is in no call */
    int64_t setup_time;           /* in the answer that sets a leg up, since its request; else -1 */
    int64_t access_time;          /* in an answer whose SDP grants the floor, since the request; */
    uint32_t floor_request_frame; /* which is 0 if none was seen */
    uint32_t request_frame;       /* of a final response to an MC request */
    uint32_t response_frame;      /* of an MC request, once its answer has been seen */
} mc_result;

void mc_result_free(mc_result *result);

/* Whether a valid tag or a good signature vouches for what the part holds in clear. */
bool mc_is_authenticated(const mc_part *part);
bool mc_value_is_authenticated(const mc_value *value);
/* Whether it has any body but SDP, which MC services leave in clear. */
bool mc_has_content(const mc_result *result);
/* Whether a header asks for an MC service, whatever the bodies are. */
static inline bool mc_asks_for_service(const mc_result *result)
{
    return result->services && mc_services_asked(result->sip.headers.block);
}
/* The first key with an ID that protects XML in it, or NULL. */
const mc_key_use *mc_xml_key(const mc_result *result);
/* Whether it has a value or an encrypted item of that kind. */
bool mc_has_value(const mc_result *result, mc_value_kind kind);
/* The text of the first value of that kind, or NULL. */
const char *mc_first_value(const mc_result *result, mc_value_kind kind);
/* The text of an element that is never encrypted, such as "session-type>"; absent if there is none. */
mc_span mc_clear_element(const mc_result *result, const char *end_of_tag);
/* Whether some part's type ends so. */
bool mc_has_part(const mc_result *result, const char *type_ending);
/* The services that a part may belong to: that of its type, or else its message's, or else any. */
mc_services mc_services_of(const mc_result *result, const mc_part *part);
/* When integrity protection is on. */
bool mc_must_be_signed(const mc_part *part);
bool mc_encrypts_xml(const mc_result *result);
/* "mcptt-info" for application/vnd.3gpp.mcptt-info+xml. */
const char *mc_short_type(mc_arena *arena, const mc_part *part);
/* As in a key file: hex digits, or a name in quotes. NULL for no name. */
const char *mc_key_id_text(mc_arena *arena, mc_key_name name);
/* "CSK 2fbff0fe", or the text name; NULL if no key is named. */
const char *mc_key_label(mc_arena *arena, const mc_key_use *key);
/* "CSK 2fbff0fe from sip:a to sip:b, key recovered, signature valid" */
const char *mc_describe_mikey(mc_arena *arena, const mc_mikey *mikey);
/* "lab.keys:3" or "frame 1"; NULL if the key is not loaded. */
const char *mc_key_origin(mc_arena *arena, const mc_key_use *key);
/* The reason in words, with its detail, the missing key's ID, and any mistake or hint. */
const char *mc_explain(mc_arena *arena, const mc_check *check);
/* The same without what varies from one message to the next. */
const char *mc_explain_cause(mc_arena *arena, const mc_check *check);
/* "good, 3 decrypted, 2 signatures valid, CSK 2fbff0fe" */
const char *mc_summarise(const mc_result *result);

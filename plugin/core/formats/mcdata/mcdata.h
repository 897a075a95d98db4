/* The messages of MCData short data and file distribution (TS 24.282 clause 15), as lists of fields. */
#pragma once

#include "base/arena.h"

typedef enum {
    MC_DATA_TIME,
    MC_DATA_CONVERSATION_ID,
    MC_DATA_MESSAGE_ID,
    MC_DATA_REPLY_TO,
    MC_DATA_APPLICATION_ID,
    MC_DATA_DISPOSITION_REQUEST,
    MC_DATA_DISPOSITION,
    MC_DATA_SENDER,
    MC_DATA_GROUP,
    MC_DATA_RECIPIENT,
    MC_DATA_TEXT,
    MC_DATA_URL,
    MC_DATA_LATITUDE,
    MC_DATA_LONGITUDE,
    MC_DATA_METADATA,
    MC_DATA_OCTETS, /* anything else */
    MC_DATA_KIND_COUNT,
} mc_data_kind;

typedef struct mc_data_field {
    struct mc_data_field *next;
    mc_data_kind kind;
    const char *name;
    const char *text; /* the value in words; long runs of octets are cut */
    mc_span octets;
    uint64_t number;
    double degrees;
    const struct mc_item *item; /* that it was decrypted from */
} mc_data_field;

typedef struct mc_data_message {
    struct mc_data_message *next;
    uint8_t type; /* without the protected and authenticated flags */
    const char *name;
    const char *fault; /* why it could not be read to its end */
    MC_LIST(mc_data_field) fields;
    bool has_clear_payload; /* a user's data that nothing encrypts */
    const struct mc_part *part;
    mc_span wire;
    uint32_t linked_frame; /* a notification's message, or a message's first notification */
    /* Of one that announces a file. */
    mc_span file_parameters; /* the security parameters; absent if they are in front of the file */
    uint32_t upload_frame;
    uint32_t download_frame; /* the first */
} mc_data_message;

enum {
    MC_IEI_PAYLOAD = 0x78,
    MC_FD_SIGNALLING_TYPE = 2,
    MC_DATA_PAYLOAD_TYPE = 3,
    MC_ELEMENT_HEAD_SIZE = 3, /* of TLV-E: the IEI and the length */
};

/* An element that is left for the caller to open. */
typedef struct mc_data_nested {
    struct mc_data_nested *next;
    bool is_message; /* a whole message, clear or protected; else a Protected Payload of Payload elements */
    mc_span element; /* with its IEI and length; it ends early if the octets do */
} mc_data_nested;

/* What some clear octets hold. */
typedef struct {
    MC_LIST(mc_data_field) fields;
    MC_LIST(mc_data_nested) nested;
    const char *fault;     /* why they could not be read to their end */
    const char *unchecked; /* protection that stands where it cannot be opened */
    bool has_unknown_element;
    bool is_over_limit; /* so some fields are left out */
    mc_span elements;   /* of a nested payload: its plaintext as elements; absent if that is a bare value */
} mc_data_content;

/* NULL for a type that is not defined. */
const char *mc_data_type_name(uint8_t type);
bool mc_is_notification(const mc_data_message *message);
/* Whether it holds a user's or a group's ID, or a location (TS 24.282 4.6). */
bool mc_is_sensitive_data(const mc_data_field *field);
/* A message in clear. */
mc_data_content mc_data_parse(mc_arena *arena, mc_span octets);
/* The plaintext of a nested Protected Payload. */
mc_data_content mc_data_parse_payloads(mc_arena *arena, mc_span plaintext);
/* Whether a body that is known to be MCData is a Protected Payload, sound or not. */
bool mc_is_protected_message(mc_arena *arena, mc_span octets);
/* Whether octets of any type are an MCData message with protection in it. */
bool mc_looks_like_protected_data(mc_span octets);
/* A looser test, which a Protected Payload meets even if its lengths are damaged. So does an Authenticated
 * Payload. */
bool mc_starts_like_protected_data(mc_span octets);

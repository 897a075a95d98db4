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
    const struct mc_part *part;
    mc_span wire;
    uint32_t linked_frame; /* a notification's message, or a message's first notification */
} mc_data_message;

enum {
    MC_IEI_PAYLOAD = 0x78,
    MC_IEI_PROTECTED_PAYLOAD = 0x7a,
    MC_DATA_PAYLOAD_TYPE = 3,
};

typedef struct mc_data_reader {
    mc_arena *arena;
    mc_data_message *message;
    const struct mc_item *item;
    /* Gets each nested Protected Payload with its IEI and length; NULL to pass over them. */
    void (*open_nested)(const struct mc_data_reader *reader, mc_span element);
    void *context;
} mc_data_reader;

/* NULL for a type that is not defined. */
const char *mc_data_type_name(uint8_t type);
/* Messages of other types are shown by name, with their octets. */
bool mc_is_dissected(uint8_t type);
bool mc_is_notification(const mc_data_message *message);
/* Adds the fields of a message in clear. False, with the message's fault set, if it is malformed. */
bool mc_read_data_message(const mc_data_reader *reader, mc_span octets);
/* The same for the value of one Payload element: content type, then data. */
void mc_read_payload(const mc_data_reader *reader, mc_span value);

/* The MIKEY-SAKKE I_MESSAGE (RFC 3830, RFC 6043, RFC 6509, TS 33.180 annex E). */
#pragma once

#include "base/arena.h"
#include "formats/key_name.h"
#include "formats/mcdata/protected_payload.h"

enum {
    MC_SAKKE_POINT_SIZE = 257,
    MC_UID_SIZE = MC_SHA256_SIZE,
    MC_SSV_SIZE = 16,
    MC_SAKKE_DATA_SIZE = MC_SAKKE_POINT_SIZE + MC_SSV_SIZE,
};

typedef struct {
    mc_span uri; /* if it was sent in clear */
    bool is_hashed;
    uint8_t uid[MC_UID_SIZE];
    mc_span kms_uri;
} mc_party;

/* The fields whose values TS 33.180 E.1.2 fixes. Reading does not depend on them. */
typedef struct {
    bool wants_verification; /* the V bit */
    bool has_time;
    bool has_rand;
    uint8_t sessions;
    uint8_t map_type;
    uint8_t time_type;
    uint8_t id_scheme; /* of the first SAKKE payload */
    uint8_t signature_type;
} mc_mikey_form;

typedef struct mc_i_message {
    mc_mikey_form form;
    uint32_t key_id; /* the CSB ID; for a GMK, the GUK-ID */
    uint32_t gmk_id;
    bool has_gmk_id;
    uint64_t ntp_seconds;
    mc_party initiator;
    mc_party responder;
    mc_span rand;
    mc_span sakke;
    mc_span sakke_to_self;
    mc_span key_parameters;
    mc_span signed_octets;
    mc_span signature;     /* absent if it is unsigned */
    mc_span whole;         /* up to the end of its last payload */
    bool hides_protection; /* in an extension that is not known */
} mc_i_message;

/* Whether what is labelled as MIKEY is an I_MESSAGE, or is one but for its header. */
bool mc_may_be_sakke(mc_span octets);
/* Returns the cause if it cannot be read to its end. */
const char *mc_i_message_parse(mc_span octets, mc_i_message *message);
/* From 32 octets, or their hex or base64. */
bool mc_read_uid(mc_span written, uint8_t uid[MC_UID_SIZE]);

/* MIKEY's key parameters extension (TS 33.180 E.6). */
typedef struct {
    bool are_known;
    mc_key_type type;
    mc_validity validity;
    const char *text;
    const char *groups;
} mc_key_parameters;

/* The Protected Payload in the extension's data. There is no reading if it has none. */
mc_readings mc_key_parameters_sealed(mc_span extension);
/* From that payload's plaintext, or from the data of an older extension, which is in clear. They are not
 * known if it is malformed. */
mc_key_parameters mc_key_parameters_parse(mc_arena *arena, mc_span content);

/* Finding I_MESSAGEs by their content, whatever they are labelled: in binary, base64 or hex. */
typedef enum {
    MC_MIKEY_BINARY,
    MC_MIKEY_BASE64,
    MC_MIKEY_HEX,
    MC_MIKEY_ENCODING_COUNT,
} mc_mikey_encoding;

typedef struct {
    mc_span text;   /* where it stands */
    mc_span octets; /* absent if there is none */
} mc_found_mikey;

/* Takes the next I_MESSAGE that can be read to its end off the front of `rest`. */
mc_found_mikey mc_next_mikey(mc_arena *arena, mc_span *rest, mc_mikey_encoding encoding);
/* Whether an I_MESSAGE in any encoding goes on beyond `point`, which lies in `octets`. */
bool mc_mikey_reaches(mc_arena *arena, mc_span octets, const char *point);

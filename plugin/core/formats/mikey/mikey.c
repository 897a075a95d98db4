#include "formats/mikey/mikey.h"

#include "base/codec.h"
#include "base/reader.h"

typedef enum {
    PAYLOAD_LAST = 0,
    PAYLOAD_SIGN = 4,
    PAYLOAD_TIME = 5,
    PAYLOAD_ID = 6,
    PAYLOAD_CERT = 7,
    PAYLOAD_POLICY = 10,
    PAYLOAD_RAND = 11,
    PAYLOAD_IDR = 14,
    PAYLOAD_RANDR = 15,
    PAYLOAD_EXTENSION = 21,
    PAYLOAD_SAKKE = 26,
} payload_type;

enum {
    DATA_TYPE_ERROR = 6, /* the last of RFC 3830 */
    MAX_PAYLOADS = 256,
    MAP_SRTP = 0,
    MAP_EMPTY = 1,
    MAP_GENERIC = 2,
    ROLE_INITIATOR = 1,
    ROLE_RESPONDER = 2,
    ROLE_INITIATOR_KMS = 6,
    ROLE_RESPONDER_KMS = 7,
    ROLE_HASHED_INITIATOR = 8,
    ROLE_HASHED_RESPONDER = 9,
    EXTENSION_SAKKE_TO_SELF = 6,
    EXTENSION_KEY_PARAMETERS = 7,
    /* The values for private use of Releases 13 to 16, which a receiver shall support (TS 24.481 7.5). */
    EARLY_ROLE_HASHED_RESPONDER = 240,
    EARLY_ROLE_HASHED_INITIATOR = 241,
    EARLY_EXTENSION_SAKKE_TO_SELF = 241,
    EARLY_EXTENSION_KEY_PARAMETERS = 242,
};

bool mc_read_uid(mc_span written, uint8_t uid[MC_UID_SIZE])
{
    if (written.len == MC_UID_SIZE) {
        memcpy(uid, written.at, MC_UID_SIZE);
        return true;
    }
    size_t size = MC_UID_SIZE;
    if (mc_hex_into(written, uid, &size) && size == MC_UID_SIZE)
        return true;
    size = MC_UID_SIZE;
    return mc_base64_into(written, uid, &size, NULL) && size == MC_UID_SIZE;
}

bool mc_may_be_sakke(mc_span octets)
{
    const bool is_older_mode =
        octets.len > 1 && octets.at[0] == MC_MIKEY_VERSION && (uint8_t)octets.at[1] <= DATA_TYPE_ERROR;
    /* The length of the SAKKE data, and the first octet of its point. */
    return mc_is_i_message(octets) || (!is_older_mode && mc_find(octets, mc_str("\x01\x11\x04")));
}

static bool read_map(mc_reader *in, mc_i_message *message)
{
    const uint8_t sessions = mc_read_octet(in);
    const uint8_t type = mc_read_octet(in);
    message->form.sessions = sessions;
    message->form.map_type = type;
    if (type == MAP_SRTP)
        mc_read(in, 9 * (uint64_t)sessions);
    for (uint8_t i = 0; type == MAP_GENERIC && i < sessions; i++) {
        mc_read(in, 2);
        mc_read(in, mc_read_octet(in) & 0x7fU);
        mc_read_sized(in, 2);
        /* For a group the SPI is the GMK-ID, then the GUK-ID (TS 33.180 7.4.2). */
        const mc_span spi = mc_read_sized(in, 1);
        if (spi.len == 8 && mc_big_endian(mc_skip(spi, 4)) == message->key_id) {
            message->gmk_id = (uint32_t)mc_big_endian(mc_head(spi, 4));
            message->has_gmk_id = true;
        }
    }
    return type <= MAP_GENERIC;
}

static void read_time(mc_reader *in, mc_i_message *message)
{
    const uint8_t type = mc_read_octet(in);
    const uint64_t seconds = mc_read_number(in, 4);
    mc_read(in, type < 2 ? 4 : 0);
    message->form.has_time = true;
    message->form.time_type = type;
    /* NTP's seconds wrap in 2036. */
    message->ntp_seconds = seconds < 1U << 31 ? seconds + (UINT64_C(1) << 32) : seconds;
}

/* Senders put a UID under the role of a clear identity, and TS 24.481 7.4.2 a server's URI under that of a
 * hashed one, so the content decides. */
static void read_party(mc_span id, mc_party *party)
{
    bool is_printable = true;
    for (size_t i = 0; i < id.len; i++)
        is_printable = is_printable && g_ascii_isgraph(id.at[i]);
    const bool is_uri = (is_printable && id.len == MC_UID_SIZE) ||
                        (mc_is_text(id) && (mc_find_char(id, ':') || mc_find_char(id, '@')));
    if (!is_uri && mc_read_uid(id, party->uid))
        party->is_hashed = true;
    else
        party->uri = id;
}

static void read_identity(mc_reader *in, mc_i_message *message)
{
    const uint8_t role = mc_read_octet(in);
    mc_read(in, 1);
    const mc_span id = mc_read_sized(in, 2);
    if (role == ROLE_INITIATOR_KMS)
        message->initiator.kms_uri = id;
    else if (role == ROLE_RESPONDER_KMS)
        message->responder.kms_uri = id;
    else if (role == ROLE_INITIATOR || role == ROLE_HASHED_INITIATOR || role == EARLY_ROLE_HASHED_INITIATOR)
        read_party(id, &message->initiator);
    else if (role == ROLE_RESPONDER || role == ROLE_HASHED_RESPONDER || role == EARLY_ROLE_HASHED_RESPONDER)
        read_party(id, &message->responder);
}

static void read_extension(mc_reader *in, mc_i_message *message)
{
    const uint8_t type = mc_read_octet(in);
    const mc_span data = mc_read_sized(in, 2);
    const bool is_to_self = type == EXTENSION_SAKKE_TO_SELF || type == EARLY_EXTENSION_SAKKE_TO_SELF;
    const bool is_parameters = type == EXTENSION_KEY_PARAMETERS || type == EARLY_EXTENSION_KEY_PARAMETERS;
    if (is_parameters && !message->key_parameters.at)
        message->key_parameters = data;
    else if (mc_starts_as_protected(data) && (is_parameters || mc_protected_parse(data).count))
        message->hides_protection = true;
    else if (is_to_self && data.len >= MC_SAKKE_DATA_SIZE) /* a whole SAKKE payload (TS 33.180 E.5) */
        message->sakke_to_self = mc_skip(data, data.len - MC_SAKKE_DATA_SIZE);
}

static void read_sakke(mc_reader *in, mc_i_message *message)
{
    mc_read(in, 1);
    const uint8_t scheme = mc_read_octet(in);
    if (!message->sakke.at)
        message->form.id_scheme = scheme;
    /* E.1.2 calls SAKKE-to-self a second SAKKE payload. */
    *(message->sakke.at ? &message->sakke_to_self : &message->sakke) = mc_read_sized(in, 2);
}

static bool read_payload(mc_reader *in, payload_type type, mc_i_message *message)
{
    switch (type) {
    case PAYLOAD_TIME:
        read_time(in, message);
        return true;
    case PAYLOAD_IDR:
        read_identity(in, message);
        return true;
    case PAYLOAD_EXTENSION:
        read_extension(in, message);
        return true;
    case PAYLOAD_SAKKE:
        read_sakke(in, message);
        return true;
    case PAYLOAD_RAND:
    case PAYLOAD_RANDR:
        message->form.has_rand = true;
        mc_read(in, type == PAYLOAD_RANDR);
        message->rand = mc_read_sized(in, 1);
        return true;
    case PAYLOAD_ID:
    case PAYLOAD_CERT:
    case PAYLOAD_POLICY:
        mc_read(in, type == PAYLOAD_POLICY ? 2 : 1);
        mc_read_sized(in, 2);
        return true;
    default:
        return false;
    }
}

const char *mc_i_message_parse(mc_span octets, mc_i_message *message)
{
    *message = (mc_i_message){0};
    mc_reader in = {mc_skip(octets, 2), false};
    payload_type type = mc_read_octet(&in);
    message->form.wants_verification = mc_read_octet(&in) >> 7;
    message->key_id = (uint32_t)mc_read_number(&in, 4);
    if (!mc_is_i_message(octets))
        return "its version and data type are not those of MIKEY-SAKKE";
    if (!read_map(&in, message))
        return "unknown CS ID map type";
    for (unsigned count = 0; type != PAYLOAD_LAST && type != PAYLOAD_SIGN && !in.failed; count++) {
        if (count == MAX_PAYLOADS)
            return "too many payloads";
        const payload_type next = mc_read_octet(&in);
        if (!read_payload(&in, type, message))
            return "unknown payload type";
        type = next;
    }
    if (type == PAYLOAD_SIGN) {
        /* The stated length is not relied on: E.1.2 says 32, and an ECCSI signature has 129 octets. */
        message->form.signature_type = (uint8_t)(mc_read_number(&in, 2) >> 12);
        message->signed_octets = mc_between(octets.at, in.rest.at);
        message->signature = mc_read(&in, MC_ECCSI_SIGNATURE_SIZE);
    }
    if (in.failed)
        return "it ends inside a payload";
    message->whole = mc_head(octets, octets.len - in.rest.len);
    return message->sakke.len == MC_SAKKE_DATA_SIZE ? NULL : "no SAKKE payload of parameter set 1";
}

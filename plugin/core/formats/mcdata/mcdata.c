#include "formats/mcdata/mcdata.h"

#include "base/codec.h"
#include "base/reader.h"
#include "formats/mcdata/protected_payload.h"
#include "formats/xml/sensitive.h"

enum {
    SDS_NOTIFICATION = 5,
    FD_NOTIFICATION = 6,
    DEFERRED_DATA_RESPONSE = 12,
    IEI_REPLY_TO = 0x21,
    IEI_APPLICATION_ID = 0x22,
    IEI_SECURITY_PARAMETERS = 0x23,
    IEI_DEFERRED_MESSAGE = 0x52,
    IEI_PROTECTED_PAYLOAD = 0x7a,
    TIME_SIZE = 5,
    UUID_SIZE = 16,
    SECURITY_PARAMETERS_SIZE = 31,
    MAX_FIELDS = 1024,
    MAX_OCTETS_IN_TEXT = 64,
    MAX_CHOICES = 6,
};

typedef struct {
    mc_arena *arena;
    mc_data_content *content;
} data_reader;

static const char *text_for(mc_arena *arena, mc_data_kind kind, mc_span octets)
{
    const char *hex = mc_hex_encode(arena, mc_head(octets, MAX_OCTETS_IN_TEXT));
    switch (kind) {
    case MC_DATA_TIME: {
        g_autoptr(GDateTime) time = g_date_time_new_from_unix_utc((gint64)mc_big_endian(octets));
        g_autofree char *text = time ? g_date_time_format_iso8601(time) : NULL;
        return text ? mc_copy_text(arena, mc_str(text)) : hex;
    }
    case MC_DATA_CONVERSATION_ID:
    case MC_DATA_MESSAGE_ID:
    case MC_DATA_REPLY_TO:
        return mc_format(arena, "%.8s-%.4s-%.4s-%.4s-%.12s", hex, hex + 8, hex + 12, hex + 16, hex + 20);
    case MC_DATA_APPLICATION_ID:
        return mc_format(arena, "%u", (uint8_t)octets.at[0]);
    case MC_DATA_OCTETS:
        return octets.len > MAX_OCTETS_IN_TEXT ? mc_format(arena, "%s... (%zu octets)", hex, octets.len)
                                               : hex;
    default:
        return mc_copy_text(arena, octets);
    }
}

/* NULL if the octets are absent, or there are too many fields. */
static mc_data_field *add_field(const data_reader *reader, mc_data_kind kind, const char *name,
                                mc_span octets)
{
    if (reader->content->fields.count == MAX_FIELDS)
        reader->content->is_over_limit = true;
    if (!octets.at || reader->content->fields.count == MAX_FIELDS)
        return NULL;
    return MC_ADD(reader->arena, reader->content->fields, mc_data_field, .kind = kind, .name = name,
                  .text = text_for(reader->arena, kind, octets), .octets = octets,
                  .number = mc_big_endian(mc_head(octets, 8)));
}

/* A number within `mask`, shown as one of `words`. */
static void add_choice(const data_reader *reader, mc_data_kind kind, const char *name, mc_span octet,
                       unsigned mask, const char *const words[MAX_CHOICES])
{
    mc_data_field *field = add_field(reader, kind, name, octet);
    if (!field)
        return;
    field->number &= mask;
    field->text = field->number < MAX_CHOICES && words[field->number] ? words[field->number] : "reserved";
}

static void add_angle(const data_reader *reader, mc_value_kind kind, mc_span octets)
{
    const bool is_latitude = kind == MC_VALUE_LATITUDE;
    mc_data_field *field = add_field(reader, is_latitude ? MC_DATA_LATITUDE : MC_DATA_LONGITUDE,
                                     is_latitude ? "latitude" : "longitude", octets);
    if (field && mc_decode_coordinate(kind, field->number, &field->degrees))
        field->text = mc_format_degrees(reader->arena, field->degrees);
}

/* The value of one Payload element: content type, then data. */
static void add_payload(const data_reader *reader, mc_span value)
{
    static const char *const others[] = {[2] = "binary",       [5] = "location", [6] = "enhanced-status",
                                         [7] = "interworking", [8] = "altitude", [9] = "timestamp"};
    const uint64_t type = mc_big_endian(mc_head(value, 1));
    const mc_span data = mc_skip(value, 1);
    if (type == 1) {
        add_field(reader, MC_DATA_TEXT, "text", data);
    } else if (type == 3 || type == 4) {
        add_field(reader, MC_DATA_URL, type == 3 ? "hyperlink" : "file-url", data);
    } else if (type == 5 && data.len == 6) {
        add_angle(reader, MC_VALUE_LATITUDE, mc_head(data, 3));
        add_angle(reader, MC_VALUE_LONGITUDE, mc_skip(data, 3));
    } else {
        const bool is_named = type < G_N_ELEMENTS(others) && others[type];
        add_field(reader, MC_DATA_OCTETS, is_named ? others[type] : "payload", is_named ? data : value);
    }
}

/* The mandatory elements, which have no IEI. */
typedef enum {
    END,
    TIME,
    IDS, /* of the conversation and of the message */
    COUNT,
    SDS_DISPOSITION,
    FD_DISPOSITION,
    SUBTYPE,
    SENDER,
    GROUP,
    ORIGINATOR,
} fixed_element;

typedef struct {
    const char *name;
    fixed_element fixed[5];
    /* Its IEIs whose format is not what TS 24.379 I.2.2.7 would make of an unknown one. */
    const char *irregular;
} definition;

/* TS 24.282 15.1 */
static const definition definitions[] = {
    [0x01] = {"SDS signalling", {TIME, IDS}, "\x21\x22\x51\x53"},
    [0x02] = {"FD signalling", {TIME, IDS}, "\x21\x22\x51\x53"},
    [0x03] = {"Data payload", {COUNT}, ""},
    [0x05] = {"SDS notification", {SDS_DISPOSITION, TIME, IDS}, "\x22\x51"},
    [0x06] = {"FD notification", {FD_DISPOSITION, TIME, IDS}, "\x22\x51"},
    [0x07] = {"SDS off-network message", {TIME, COUNT, IDS, SENDER}, "\x21\x22\x23"},
    [0x08] = {"SDS off-network notification", {SDS_DISPOSITION, TIME, IDS, SENDER}, "\x22"},
    [0x09] = {"FD network notification", {SUBTYPE, TIME, IDS}, "\x22"},
    [0x0a] = {"Communication release", {SUBTYPE}, ""},
    [0x0b] = {"Deferred data request", {END}, ""},
    [0x0c] = {"Deferred data response", {COUNT}, "\x52"},
    [0x0d] = {"FD HTTP termination", {IDS, SUBTYPE}, "\x22"},
    [0x11] = {"Group emergency alert", {GROUP, SENDER}, ""},
    [0x12] = {"Group emergency alert acknowledgement", {GROUP, ORIGINATOR, SENDER}, ""},
    [0x13] = {"Group emergency alert cancel", {GROUP, SENDER}, ""},
    [0x14] = {"Group emergency alert cancel acknowledgement", {GROUP, ORIGINATOR, SENDER}, ""},
};

const char *mc_data_type_name(uint8_t type)
{
    return type < G_N_ELEMENTS(definitions) ? definitions[type].name : NULL;
}

bool mc_is_notification(const mc_data_message *message)
{
    return message->type == SDS_NOTIFICATION || message->type == FD_NOTIFICATION;
}

bool mc_is_sensitive_data(const mc_data_field *field)
{
    const mc_data_kind kind = field->kind;
    return field->octets.len && (kind == MC_DATA_SENDER || kind == MC_DATA_GROUP ||
                                 kind == MC_DATA_RECIPIENT || kind == MC_DATA_LATITUDE ||
                                 kind == MC_DATA_LONGITUDE || strcmp(field->name, "user-location") == 0);
}

static uint8_t type_of(mc_span message)
{
    return mc_big_endian(mc_head(message, 1)) & MC_MESSAGE_TYPE_MASK;
}

static void read_fixed(const data_reader *reader, mc_reader *in, fixed_element element)
{
    static const char *const sds_dispositions[MAX_CHOICES] = {NULL,   "undelivered",        "delivered",
                                                              "read", "delivered and read", "prevented"};
    static const char *const fd_dispositions[MAX_CHOICES] = {NULL, "accepted", "rejected", "completed",
                                                             "deferred"};
    switch (element) {
    case TIME:
        add_field(reader, MC_DATA_TIME, "time", mc_read(in, TIME_SIZE));
        break;
    case IDS:
        add_field(reader, MC_DATA_CONVERSATION_ID, "conversation-id", mc_read(in, UUID_SIZE));
        add_field(reader, MC_DATA_MESSAGE_ID, "message-id", mc_read(in, UUID_SIZE));
        break;
    case COUNT:
        mc_read(in, 1); /* the elements show it as well */
        break;
    case SDS_DISPOSITION:
    case FD_DISPOSITION:
        add_choice(reader, MC_DATA_DISPOSITION, "disposition", mc_read(in, 1), 0xff,
                   element == SDS_DISPOSITION ? sds_dispositions : fd_dispositions);
        break;
    case SUBTYPE:
        add_field(reader, MC_DATA_OCTETS, "octets", mc_read(in, 1));
        break;
    case SENDER:
        add_field(reader, MC_DATA_SENDER, "sender", mc_read_sized(in, 2));
        break;
    case GROUP:
        add_field(reader, MC_DATA_GROUP, "group", mc_read_sized(in, 2));
        break;
    case ORIGINATOR:
        add_field(reader, MC_DATA_RECIPIENT, "originator", mc_read_sized(in, 2));
        break;
    case END:
        break;
    }
}

static void add_nested(const data_reader *reader, bool is_message, mc_span element)
{
    MC_ADD(reader->arena, reader->content->nested, mc_data_nested, NULL, is_message, element);
}

static void add_unknown(const data_reader *reader, mc_span element)
{
    reader->content->has_unknown_element = true;
    add_field(reader, MC_DATA_OCTETS, "element", element);
}

static void read_long_element(const data_reader *reader, uint8_t type, mc_reader *in)
{
    static const struct {
        uint8_t iei;
        mc_data_kind kind;
        const char *name;
    } known[] = {
        {0x51, MC_DATA_SENDER, "sender"},          {0x53, MC_DATA_METADATA, "application-metadata"},
        {0x79, MC_DATA_METADATA, "file-metadata"}, {0x7b, MC_DATA_GROUP, "group"},
        {0x7c, MC_DATA_RECIPIENT, "recipient"},    {0x7d, MC_DATA_OCTETS, "extended-application-id"},
        {0x7e, MC_DATA_OCTETS, "user-location"},   {0x7f, MC_DATA_METADATA, "organization"},
    };
    const mc_span start = in->rest;
    const uint8_t iei = mc_read_octet(in);
    const mc_span value = mc_read_sized(in, 2);
    const mc_span element = mc_head(start, start.len - in->rest.len);
    /* Before Release 17 a deferred message stood in a Payload element (15.1.12). */
    const bool is_message =
        iei == IEI_DEFERRED_MESSAGE ||
        (iei == MC_IEI_PAYLOAD && type == DEFERRED_DATA_RESPONSE && mc_starts_as_protected(value));
    size_t row = 0;
    while (row < G_N_ELEMENTS(known) && known[row].iei != iei)
        row++;
    const bool is_nested = is_message || iei == IEI_PROTECTED_PAYLOAD;
    if (!is_nested && (mc_ends_with_signature(value) || mc_authenticated_original(value).at))
        reader->content->unchecked = mc_unchecked_signature;
    if (is_nested)
        add_nested(reader, is_message, element);
    else if (iei == MC_IEI_PAYLOAD && value.at)
        add_payload(reader, value);
    else if (row < G_N_ELEMENTS(known))
        add_field(reader, known[row].kind, known[row].name, value);
    else if (value.at)
        add_unknown(reader, element);
}

static void read_short_element(const data_reader *reader, mc_span element)
{
    static const char *const sds_requests[MAX_CHOICES] = {NULL, "delivery", "read", "delivery and read"};
    static const char *const fd_requests[MAX_CHOICES] = {NULL, "file download completed"};
    const unsigned iei = (unsigned)mc_big_endian(element) >> 4;
    if (iei == 0x8 || iei == 0x9)
        add_choice(reader, MC_DATA_DISPOSITION_REQUEST, "disposition-request", element, 0x0f,
                   iei == 0x8 ? sds_requests : fd_requests);
    else if (iei == 0xa)
        add_field(reader, MC_DATA_OCTETS, "mandatory-download", element);
    else
        add_unknown(reader, element);
}

/* TS 24.379 I.2.2.7: the IEI tells the format of an element that is not known. */
static void read_element(const data_reader *reader, uint8_t type, mc_reader *in)
{
    const mc_span start = in->rest;
    const uint8_t iei = (uint8_t)start.at[0];
    const bool is_irregular = iei && strchr(definitions[type].irregular, iei);
    if (iei & 0x80) {
        read_short_element(reader, mc_read(in, 1));
    } else if ((iei & 0x78) == 0x78 || (is_irregular && iei > IEI_SECURITY_PARAMETERS)) {
        read_long_element(reader, type, in);
    } else if (!is_irregular) {
        mc_read(in, 1);
        if (mc_read_sized(in, 1).at)
            add_unknown(reader, mc_head(start, start.len - in->rest.len));
    } else if (iei == IEI_REPLY_TO) {
        add_field(reader, MC_DATA_REPLY_TO, "in-reply-to", mc_skip(mc_read(in, 1 + UUID_SIZE), 1));
    } else if (iei == IEI_APPLICATION_ID) {
        add_field(reader, MC_DATA_APPLICATION_ID, "application-id", mc_skip(mc_read(in, 2), 1));
    } else {
        add_field(reader, MC_DATA_OCTETS, "security-parameters",
                  mc_skip(mc_read(in, 1 + SECURITY_PARAMETERS_SIZE), 1));
        reader->content->unchecked = "payloads under off-network security parameters are not opened";
    }
}

/* A changed IEI, length or type must not make a Protected Payload pass for some other value. */
static void search_other_octets(mc_data_content *content, mc_span octets)
{
    bool is_found = false;
    MC_EACH (const mc_data_nested, nested, content->nested) {
        is_found = is_found || mc_hides_protected(mc_between(octets.at, nested->element.at));
        octets = mc_between(mc_end(nested->element), mc_end(octets));
    }
    const bool is_understood = !content->fault && !content->has_unknown_element;
    if (is_found || mc_hides_protected(octets) || (!is_understood && mc_ends_with_protected(octets)))
        content->unchecked = "a Protected Payload stands where the message has no place for one";
    else if (!is_understood && mc_ends_with_signature(octets))
        content->unchecked = mc_unchecked_signature;
}

static mc_data_content parse_as(mc_arena *arena, uint8_t type, const fixed_element *fixed, mc_span octets)
{
    mc_data_content content = {0};
    const data_reader reader = {arena, &content};
    mc_reader in = {octets, false};
    for (; *fixed != END; fixed++)
        read_fixed(&reader, &in, *fixed);
    content.elements = in.rest;
    while (in.rest.len)
        read_element(&reader, type, &in);
    if (in.failed)
        content.fault = "it ends inside a field";
    return content;
}

mc_data_content mc_data_parse(mc_arena *arena, mc_span octets)
{
    const uint8_t type = type_of(octets);
    mc_data_content content = {.has_unknown_element = true};
    if (mc_data_type_name(type))
        content = parse_as(arena, type, definitions[type].fixed, mc_skip(octets, 1));
    else
        add_field(&(data_reader){arena, &content}, MC_DATA_OCTETS, "octets", mc_skip(octets, 1));
    search_other_octets(&content, octets);
    return content;
}

/* The specification does not say whether the plaintext is Payload elements, the value of one, or a whole
 * message. No content type is an IEI, and no hyperlink begins with a count. */
mc_data_content mc_data_parse_payloads(mc_arena *arena, mc_span plaintext)
{
    const mc_span elements = mc_skip(plaintext, mc_starts(plaintext, "\x03") ? 2 : 0);
    const uint64_t iei = mc_big_endian(mc_head(elements, 1));
    mc_data_content content = {0};
    if (iei == MC_IEI_PAYLOAD || iei == IEI_PROTECTED_PAYLOAD)
        content = parse_as(arena, MC_DATA_PAYLOAD_TYPE, &(const fixed_element){END}, elements);
    if (!content.elements.at || (content.fault && iei == MC_IEI_PAYLOAD && !content.nested.count)) {
        content = (mc_data_content){0};
        add_payload(&(data_reader){arena, &content}, plaintext);
    }
    search_other_octets(&content, plaintext);
    if (mc_protected_parse(plaintext).count || mc_authenticated_original(plaintext).at ||
        (!content.elements.at && mc_ends_with_signature(plaintext)))
        content.unchecked = "a nested payload has further protection, which is not checked";
    return content;
}

bool mc_is_protected_message(mc_arena *arena, mc_span octets)
{
    const uint8_t flags = (uint8_t)mc_big_endian(mc_head(octets, 1)) & (uint8_t)~MC_MESSAGE_TYPE_MASK;
    if (flags & MC_PROTECTED_FLAG && mc_data_type_name(type_of(octets)))
        return true;
    if (!mc_protected_parse(octets).count)
        return false;
    /* One changed bit in the type must not make ciphertext pass for a message in clear, though the lengths of
     * a clear one can add up by chance. */
    const mc_data_content clear = mc_data_parse(arena, octets);
    return flags || clear.fault || (clear.has_unknown_element && mc_has_likely_header(octets));
}

bool mc_looks_like_protected_data(mc_span octets)
{
    /* MIKEY's version is also a message type, and its key parameters are a Protected Payload. */
    if (mc_is_i_message(octets))
        return false;
    return (mc_starts_as_protected(octets) && mc_protected_parse(octets).count) ||
           mc_ends_with_protected(octets) ||
           (mc_data_type_name(type_of(octets)) &&
            (mc_hides_protected(octets) || mc_authenticated_original(octets).at));
}

bool mc_starts_like_protected_data(mc_span octets)
{
    return ((mc_starts_as_protected(octets) && mc_has_likely_header(octets)) ||
            mc_ends_with_signature(octets) || mc_authenticated_original(octets).at) &&
           !mc_is_i_message(octets);
}

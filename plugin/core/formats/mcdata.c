#include "formats/mcdata.h"

#include "base/codec.h"
#include "base/reader.h"
#include "formats/sensitive.h"

typedef enum {
    SDS_SIGNALLING = 1,
    FD_SIGNALLING = 2,
    SDS_NOTIFICATION = 5,
    FD_NOTIFICATION = 6,
} message_type;

enum {
    UUID_SIZE = 16,
    MAX_FIELDS = 1024,
    MAX_OCTETS_IN_TEXT = 64,
};

const char *mc_data_type_name(uint8_t type)
{
    static const char *const names[] = {
        [0x01] = "SDS signalling",
        [0x02] = "FD signalling",
        [0x03] = "Data payload",
        [0x05] = "SDS notification",
        [0x06] = "FD notification",
        [0x07] = "SDS off-network message",
        [0x08] = "SDS off-network notification",
        [0x09] = "FD network notification",
        [0x0a] = "Communication release",
        [0x0b] = "Deferred data request",
        [0x0c] = "Deferred data response",
        [0x0d] = "FD HTTP termination",
        [0x11] = "Group emergency alert",
        [0x12] = "Group emergency alert acknowledgement",
        [0x13] = "Group emergency alert cancel",
        [0x14] = "Group emergency alert cancel acknowledgement",
    };
    return type < G_N_ELEMENTS(names) ? names[type] : NULL;
}

bool mc_is_dissected(uint8_t type)
{
    return type == SDS_SIGNALLING || type == FD_SIGNALLING || type == MC_DATA_PAYLOAD_TYPE ||
           type == SDS_NOTIFICATION || type == FD_NOTIFICATION;
}

bool mc_is_notification(const mc_data_message *message)
{
    return message->type == SDS_NOTIFICATION || message->type == FD_NOTIFICATION;
}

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

/* NULL if the octets are absent. */
static mc_data_field *add(const mc_data_reader *reader, mc_data_kind kind, const char *name, mc_span octets)
{
    if (reader->message->fields.count == MAX_FIELDS)
        reader->message->fault = "it has too many fields to show";
    if (!octets.at || reader->message->fields.count == MAX_FIELDS)
        return NULL;
    mc_data_field *field = MC_NEW(reader->arena, mc_data_field);
    *field = (mc_data_field){NULL,   kind,
                             name,   text_for(reader->arena, kind, octets),
                             octets, mc_big_endian(mc_head(octets, 8)),
                             0,      reader->item};
    MC_APPEND(reader->message->fields, field);
    return field;
}

static void add_choice(const mc_data_reader *reader, mc_data_kind kind, const char *name, mc_span octet,
                       unsigned mask, const char *const words[6])
{
    mc_data_field *field = add(reader, kind, name, octet);
    if (!field)
        return;
    field->number &= mask;
    field->text = field->number < 6 && words[field->number] ? words[field->number] : "reserved";
}

static void add_angle(const mc_data_reader *reader, mc_value_kind kind, mc_span octets)
{
    const bool is_latitude = kind == MC_VALUE_LATITUDE;
    mc_data_field *field = add(reader, is_latitude ? MC_DATA_LATITUDE : MC_DATA_LONGITUDE,
                               is_latitude ? "latitude" : "longitude", octets);
    if (field && mc_decode_coordinate(kind, field->number, &field->degrees))
        field->text = mc_format_degrees(reader->arena, field->degrees);
}

void mc_read_payload(const mc_data_reader *reader, mc_span value)
{
    static const char *const others[] = {[2] = "binary",       [5] = "location", [6] = "enhanced-status",
                                         [7] = "interworking", [8] = "altitude", [9] = "timestamp"};
    const uint64_t type = mc_big_endian(mc_head(value, 1));
    const mc_span data = mc_skip(value, 1);
    if (type == 1) {
        add(reader, MC_DATA_TEXT, "text", data);
    } else if (type == 3 || type == 4) {
        add(reader, MC_DATA_URL, type == 3 ? "hyperlink" : "file-url", data);
    } else if (type == 5 && data.len == 6) {
        add_angle(reader, MC_VALUE_LATITUDE, mc_head(data, 3));
        add_angle(reader, MC_VALUE_LONGITUDE, mc_skip(data, 3));
    } else {
        const bool is_named = type < G_N_ELEMENTS(others) && others[type];
        add(reader, MC_DATA_OCTETS, is_named ? others[type] : "payload", is_named ? data : value);
    }
}

static void read_long_element(const mc_data_reader *reader, uint8_t iei, mc_span element)
{
    static const struct {
        uint8_t iei;
        mc_data_kind kind;
        const char *name;
    } known[] = {
        {0x51, MC_DATA_SENDER, "sender"},          {0x53, MC_DATA_METADATA, "application-metadata"},
        {0x79, MC_DATA_METADATA, "file-metadata"}, {0x7b, MC_DATA_GROUP, "group"},
        {0x7c, MC_DATA_RECIPIENT, "recipient"},    {0x7d, MC_DATA_OCTETS, "extended-application-id"},
        {0x7e, MC_DATA_OCTETS, "user-location"},
    };
    const mc_span value = mc_skip(element, 3);
    size_t row = 0;
    while (row < G_N_ELEMENTS(known) && known[row].iei != iei)
        row++;
    if (iei == MC_IEI_PAYLOAD)
        mc_read_payload(reader, value);
    else if (iei == MC_IEI_PROTECTED_PAYLOAD && reader->open_nested)
        reader->open_nested(reader, element);
    else if (row < G_N_ELEMENTS(known))
        add(reader, known[row].kind, known[row].name, value);
    else
        add(reader, MC_DATA_OCTETS, "element", element);
}

static void read_element(const mc_data_reader *reader, mc_reader *in)
{
    static const char *const sds_requests[6] = {NULL, "delivery", "read", "delivery and read"};
    static const char *const fd_requests[6] = {NULL, "file download completed"};
    const mc_span first = mc_read(in, 1);
    const uint8_t iei = (uint8_t)mc_big_endian(first);
    if (iei >> 4 == 0x8 || iei >> 4 == 0x9) {
        add_choice(reader, MC_DATA_DISPOSITION_REQUEST, "disposition-request", first, 0x0f,
                   iei >> 4 == 0x8 ? sds_requests : fd_requests);
    } else if (iei >= 0x80) {
        add(reader, MC_DATA_OCTETS, iei >> 4 == 0xa ? "mandatory-download" : "element", first);
    } else if (iei == 0x21) {
        add(reader, MC_DATA_REPLY_TO, "in-reply-to", mc_read(in, UUID_SIZE));
    } else if (iei == 0x22) {
        add(reader, MC_DATA_APPLICATION_ID, "application-id", mc_read(in, 1));
    } else if (iei == 0x23) {
        add(reader, MC_DATA_OCTETS, "security-parameters", mc_read(in, 31));
    } else if (mc_read_sized(in, 2).at) {
        read_long_element(reader, iei, mc_between(first.at, in->rest.at));
    }
}

bool mc_read_data_message(const mc_data_reader *reader, mc_span octets)
{
    static const char *const sds_dispositions[6] = {NULL,   "undelivered",        "delivered",
                                                    "read", "delivered and read", "prevented"};
    static const char *const fd_dispositions[6] = {NULL, "accepted", "rejected", "completed", "deferred"};
    mc_data_message *message = reader->message;
    mc_reader in = {octets, false};
    message->type = mc_read_octet(&in) & 0x3f;
    message->name = mc_data_type_name(message->type) ? mc_data_type_name(message->type) : "Unknown message";
    if (mc_is_notification(message))
        add_choice(reader, MC_DATA_DISPOSITION, "disposition", mc_read(&in, 1), 0xff,
                   message->type == SDS_NOTIFICATION ? sds_dispositions : fd_dispositions);
    if (!mc_is_dissected(message->type)) {
        add(reader, MC_DATA_OCTETS, "octets", mc_read(&in, in.rest.len));
    } else if (message->type == MC_DATA_PAYLOAD_TYPE) {
        mc_read(&in, 1); /* the number of payloads, which the elements show as well */
    } else {
        add(reader, MC_DATA_TIME, "time", mc_read(&in, 5));
        add(reader, MC_DATA_CONVERSATION_ID, "conversation-id", mc_read(&in, UUID_SIZE));
        add(reader, MC_DATA_MESSAGE_ID, "message-id", mc_read(&in, UUID_SIZE));
    }
    while (in.rest.len)
        read_element(reader, &in);
    if (in.failed)
        message->fault = "it ends inside a field";
    return !in.failed;
}

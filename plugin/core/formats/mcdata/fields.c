#include "formats/mcdata/fields.h"

#include "base/codec.h"
#include "formats/xml/sensitive.h"

enum {
    MAX_FIELDS = 1024,
    MAX_OCTETS_IN_TEXT = 64,
};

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

mc_data_field *mc_add_data_field(const mc_data_reader *reader, mc_data_kind kind, const char *name,
                                 mc_span octets)
{
    if (reader->content->fields.count == MAX_FIELDS)
        reader->content->fault = "it has too many fields to show";
    if (!octets.at || reader->content->fields.count == MAX_FIELDS)
        return NULL;
    mc_data_field *field = MC_NEW(reader->arena, mc_data_field);
    *field = (mc_data_field){.kind = kind,
                             .name = name,
                             .text = text_for(reader->arena, kind, octets),
                             .octets = octets,
                             .number = mc_big_endian(mc_head(octets, 8))};
    MC_APPEND(reader->content->fields, field);
    return field;
}

void mc_add_data_choice(const mc_data_reader *reader, mc_data_kind kind, const char *name, mc_span octet,
                        unsigned mask, const char *const words[MC_DATA_CHOICES])
{
    mc_data_field *field = mc_add_data_field(reader, kind, name, octet);
    if (!field)
        return;
    field->number &= mask;
    field->text = field->number < MC_DATA_CHOICES && words[field->number] ? words[field->number] : "reserved";
}

static void add_angle(const mc_data_reader *reader, mc_value_kind kind, mc_span octets)
{
    const bool is_latitude = kind == MC_VALUE_LATITUDE;
    mc_data_field *field = mc_add_data_field(reader, is_latitude ? MC_DATA_LATITUDE : MC_DATA_LONGITUDE,
                                             is_latitude ? "latitude" : "longitude", octets);
    if (field && mc_decode_coordinate(kind, field->number, &field->degrees))
        field->text = mc_format_degrees(reader->arena, field->degrees);
}

void mc_add_data_payload(const mc_data_reader *reader, mc_span value)
{
    static const char *const others[] = {[2] = "binary",       [5] = "location", [6] = "enhanced-status",
                                         [7] = "interworking", [8] = "altitude", [9] = "timestamp"};
    const uint64_t type = mc_big_endian(mc_head(value, 1));
    const mc_span data = mc_skip(value, 1);
    if (type == 1) {
        mc_add_data_field(reader, MC_DATA_TEXT, "text", data);
    } else if (type == 3 || type == 4) {
        mc_add_data_field(reader, MC_DATA_URL, type == 3 ? "hyperlink" : "file-url", data);
    } else if (type == 5 && data.len == 6) {
        add_angle(reader, MC_VALUE_LATITUDE, mc_head(data, 3));
        add_angle(reader, MC_VALUE_LONGITUDE, mc_skip(data, 3));
    } else {
        const bool is_named = type < G_N_ELEMENTS(others) && others[type];
        mc_add_data_field(reader, MC_DATA_OCTETS, is_named ? others[type] : "payload",
                          is_named ? data : value);
    }
}

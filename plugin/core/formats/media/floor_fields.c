#include "formats/media/floor_syntax.h"

#include "base/reader.h"
#include "formats/media/rtp.h"
#include "formats/xml/sensitive.h"

enum {
    FIRST_LONG_ID = 192, /* from here on a field's length has two octets */
    PLMN_SIZE = 3,
    ANGLE_SIZE = 3,
    IPV4_SIZE = 4,
    IPV6_SIZE = 16,
};

/* The value of one field, as it is being read. */
typedef struct {
    mc_arena *arena;
    mc_floor_message *message;
    mc_reader in;
    const char *fault; /* other than that it is too short */
} reading;

/* Past the end of the field, the value is not listed. */
static mc_floor_value *add(reading *field, mc_floor_kind kind, mc_span octets)
{
    mc_floor_value *value = MC_MAKE(field->arena, mc_floor_value, .kind = kind, .octets = octets);
    if (!field->in.failed)
        MC_APPEND(field->message->values, value);
    return value;
}

static mc_floor_value *add_bits(reading *field, mc_floor_kind kind, mc_span octets, uint64_t number,
                                const mc_floor_word *words)
{
    mc_floor_value *value = add(field, kind, octets);
    value->number = (uint32_t)number;
    value->text = mc_find_floor_word(words, value->number);
    return value;
}

static mc_floor_value *read_number(reading *field, mc_floor_kind kind, size_t size,
                                   const mc_floor_word *words)
{
    const mc_span octets = mc_read(&field->in, size);
    return add_bits(field, kind, octets, mc_big_endian(octets), words);
}

static void read_text(reading *field, mc_floor_kind kind, uint64_t size)
{
    mc_span text = mc_read(&field->in, size);
    /* Some senders count the padding. */
    while (text.len && !text.at[text.len - 1])
        text.len--;
    add(field, kind, text)->text = text.len ? mc_copy_text(field->arena, text) : "";
}

static void skip_spare(reading *field, size_t size)
{
    mc_read(&field->in, MIN(size, field->in.rest.len));
}

static size_t padding_after(size_t size)
{
    return (MC_WORD_SIZE - size % MC_WORD_SIZE) % MC_WORD_SIZE;
}

/* TS 24.380 8.2.3.13 */
static void read_track(reading *field, const mc_floor_field *syntax)
{
    read_number(field, syntax->kind, 1, syntax->words);
    const size_t size = mc_read_octet(&field->in);
    read_text(field, MC_FLOOR_PARTICIPANT_TYPE, size);
    skip_spare(field, padding_after(size));
    while (field->in.rest.len)
        read_number(field, MC_FLOOR_REFERENCE, MC_WORD_SIZE, NULL);
}

/* "001-01", from the digits of TS 24.008 10.5.1.3. */
static void read_plmn(reading *field)
{
    const mc_span octets = mc_read(&field->in, PLMN_SIZE);
    const unsigned code = (unsigned)mc_big_endian(octets);
    char *text = mc_alloc(field->arena, sizeof "001-001");
    g_snprintf(text, sizeof "001-001", "%x%x%x-%x%x%x", code >> 16 & 15, code >> 20 & 15, code >> 8 & 15,
               code & 15, code >> 4 & 15, code >> 12 & 15);
    if ((code >> 12 & 15) == 15)
        text[strlen("001-01")] = '\0';
    add(field, MC_FLOOR_PLMN, octets)->text = text;
}

static void read_measure(reading *field, mc_floor_kind kind, mc_value_kind coding, size_t size)
{
    mc_floor_value *value = read_number(field, kind, size, NULL);
    mc_decode_coordinate(coding, value->number, &value->measure);
    if (kind != MC_FLOOR_ALTITUDE)
        value->text = mc_format_degrees(field->arena, value->measure);
}

/* TS 24.380 8.2.3.21 */
static void read_location(reading *field)
{
    enum {
        NOT_PROVIDED,
        ECGI,
        TRACKING_AREA,
        PLMN,
        SERVICE_AREA,
        MBSFN_AREA,
        COORDINATES,
        ALTITUDE
    };
    static const mc_floor_word types[] = {{NOT_PROVIDED, "not provided"},
                                          {ECGI, "ECGI"},
                                          {TRACKING_AREA, "tracking area"},
                                          {PLMN, "PLMN"},
                                          {SERVICE_AREA, "MBMS service area"},
                                          {MBSFN_AREA, "MBSFN area"},
                                          {COORDINATES, "coordinates"},
                                          {ALTITUDE, "altitude"},
                                          {0}};
    const uint32_t type = read_number(field, MC_FLOOR_LOCATION_TYPE, 1, types)->number;
    switch (type) {
    case NOT_PROVIDED:
        break;
    case ECGI:
        read_plmn(field);
        read_number(field, MC_FLOOR_CELL, MC_WORD_SIZE, NULL)->number &= 0x0fffffff;
        break;
    case TRACKING_AREA:
        read_plmn(field);
        read_number(field, MC_FLOOR_TRACKING_AREA, 2, NULL);
        break;
    case PLMN:
        read_plmn(field);
        break;
    case SERVICE_AREA:
        read_number(field, MC_FLOOR_SERVICE_AREA, 2, NULL);
        break;
    case MBSFN_AREA:
        read_number(field, MC_FLOOR_MBSFN_AREA, 1, NULL);
        break;
    case COORDINATES:
        read_measure(field, MC_FLOOR_LATITUDE, MC_VALUE_LATITUDE, ANGLE_SIZE);
        read_measure(field, MC_FLOOR_LONGITUDE, MC_VALUE_LONGITUDE, ANGLE_SIZE);
        break;
    case ALTITUDE:
        read_measure(field, MC_FLOOR_ALTITUDE, MC_VALUE_ALTITUDE, 2);
        break;
    default:
        field->fault = mc_format(field->arena, "has the unknown location type %u", type);
    }
}

static void read_list(reading *field, const mc_floor_field *syntax, size_t length_size)
{
    const unsigned count = mc_read_octet(&field->in);
    if (syntax->layout == MC_LAYOUT_SSRC_LIST)
        skip_spare(field, 1);
    for (unsigned i = 0; i < count && !field->in.failed && !field->fault; i++) {
        if (syntax->layout == MC_LAYOUT_SSRC_LIST)
            read_number(field, syntax->kind, MC_WORD_SIZE, NULL);
        else if (syntax->layout == MC_LAYOUT_LOCATION_LIST)
            read_location(field);
        else
            read_text(field, syntax->kind, mc_read_number(&field->in, length_size));
        if (field->in.failed)
            field->fault = mc_format(field->arena, "ends in entry %u of %u", i + 1, count);
    }
}

/* Two m-line numbers in one octet. */
static void read_lines(reading *field, mc_floor_kind high, mc_floor_kind low, bool is_used[])
{
    const mc_span octet = mc_read(&field->in, 1);
    is_used[high] = add_bits(field, high, octet, mc_big_endian(octet) >> 4, NULL)->number;
    is_used[low] = add_bits(field, low, octet, mc_big_endian(octet) & 15, NULL)->number;
}

static void read_address(reading *field, unsigned version)
{
    if (version > 1)
        field->fault = mc_format(field->arena, "has the unknown IP version %u", version);
    else
        add(field, version ? MC_FLOOR_IPV6 : MC_FLOOR_IPV4,
            mc_read(&field->in, version ? IPV6_SIZE : IPV4_SIZE));
}

/* TS 24.380 8.4.3.3 and 8.6.3.3; TS 24.581 9.3.3.3 and 9.5.3.3 */
static void read_subchannel(reading *field, bool has_ssrc)
{
    const bool is_video = field->message->is_video;
    bool is_used[MC_FLOOR_KIND_COUNT] = {false};
    if (is_video) {
        read_lines(field, MC_FLOOR_VIDEO_LINE, MC_FLOOR_AUDIO_LINE, is_used);
        read_lines(field, MC_FLOOR_CONTROL_LINE, MC_FLOOR_FEC_LINE, is_used);
    } else {
        read_lines(field, MC_FLOOR_AUDIO_LINE, MC_FLOOR_CONTROL_LINE, is_used);
    }
    const unsigned version = mc_read_octet(&field->in) >> 4;
    if (is_video)
        skip_spare(field, 3);
    if (is_used[MC_FLOOR_CONTROL_LINE])
        read_number(field, MC_FLOOR_CONTROL_PORT, MC_WORD_SIZE, NULL);
    if (has_ssrc)
        read_number(field, MC_FLOOR_CONTROL_SSRC, MC_WORD_SIZE, NULL);
    if (is_video)
        read_number(field, MC_FLOOR_VIDEO_PORT, MC_WORD_SIZE, NULL);
    if (!is_video || is_used[MC_FLOOR_AUDIO_LINE])
        read_number(field, MC_FLOOR_AUDIO_PORT, MC_WORD_SIZE, NULL);
    if (is_used[MC_FLOOR_FEC_LINE])
        read_number(field, MC_FLOOR_FEC_PORT, MC_WORD_SIZE, NULL);
    read_address(field, version);
}

/* TS 24.582 11.2.3.3 and 11A.2.3.3 */
static void read_data_subchannel(reading *field)
{
    const mc_span line = mc_read(&field->in, 1);
    add_bits(field, MC_FLOOR_DATA_LINE, line, mc_big_endian(line) >> 4, NULL);
    const unsigned version = mc_read_octet(&field->in) >> 4;
    read_number(field, MC_FLOOR_DATA_PORT, MC_WORD_SIZE, NULL);
    read_address(field, version);
}

static void read_value(reading *field, const mc_floor_field *syntax, const mc_floor_subtype *subtype,
                       size_t length_size)
{
    switch (syntax->layout) {
    case MC_LAYOUT_NUMBER:
        read_number(field, syntax->kind, 2, syntax->words);
        break;
    case MC_LAYOUT_OCTET:
        read_number(field, syntax->kind, 1, syntax->words);
        skip_spare(field, 1);
        break;
    case MC_LAYOUT_TOP_BIT: {
        const mc_span octet = mc_read(&field->in, 1);
        add_bits(field, syntax->kind, octet, mc_big_endian(octet) >> 7, syntax->words);
        skip_spare(field, 1);
        break;
    }
    case MC_LAYOUT_SSRC:
        read_number(field, syntax->kind, MC_WORD_SIZE, NULL);
        skip_spare(field, 2);
        break;
    case MC_LAYOUT_TEXT:
        read_text(field, syntax->kind, field->in.rest.len);
        break;
    case MC_LAYOUT_OCTETS:
        add(field, syntax->kind, mc_read(&field->in, MAX(field->in.rest.len, 1)));
        break;
    case MC_LAYOUT_NAME:
        read_text(field, syntax->kind, MC_FLOOR_NAME_SIZE);
        skip_spare(field, 2);
        break;
    case MC_LAYOUT_REJECTION:
        read_number(field, syntax->kind, 2, subtype->causes);
        if (field->in.rest.len)
            read_text(field, MC_FLOOR_PHRASE, field->in.rest.len);
        break;
    case MC_LAYOUT_QUEUE_INFO:
        read_number(field, syntax->kind, 1, syntax->words);
        read_number(field, MC_FLOOR_QUEUE_PRIORITY, 1, NULL);
        break;
    case MC_LAYOUT_TRACK_INFO:
        read_track(field, syntax);
        break;
    case MC_LAYOUT_TEXT_LIST:
    case MC_LAYOUT_WIDE_TEXT_LIST:
    case MC_LAYOUT_SSRC_LIST:
    case MC_LAYOUT_LOCATION_LIST:
        read_list(field, syntax, length_size);
        break;
    case MC_LAYOUT_LOCATION:
        read_location(field);
        break;
    case MC_LAYOUT_MEDIA_STREAMS:
        read_number(field, syntax->kind, 1, NULL);
        if (field->in.rest.len)
            read_number(field, MC_FLOOR_CONTROL_LINE, 1, NULL);
        break;
    case MC_LAYOUT_SESSION:
        read_number(field, syntax->kind, 1, syntax->words);
        read_text(field, MC_FLOOR_SESSION, field->in.rest.len);
        break;
    case MC_LAYOUT_MBMS_SUBCHANNEL:
    case MC_LAYOUT_MBS_SUBCHANNEL:
        read_subchannel(field, syntax->layout == MC_LAYOUT_MBS_SUBCHANNEL);
        break;
    case MC_LAYOUT_DATA_SUBCHANNEL:
        read_data_subchannel(field);
        break;
    }
}

/* TS 24.380 8.2.3.24 draws lengths of two octets, against 8.1.3. Read as one octet, such a length would leave
 * no room for the count, or for the entries that it promises. */
static size_t size_of_length(uint8_t id, const mc_floor_field *syntax, mc_span rest)
{
    const bool is_wide = syntax && syntax->layout == MC_LAYOUT_WIDE_TEXT_LIST && rest.len >= 2 &&
                         (rest.at[0] == 0 || (rest.at[0] == 1 && rest.at[1] != 0));
    return id >= FIRST_LONG_ID || is_wide ? 2 : 1;
}

static bool is_padding(mc_span octets)
{
    for (size_t i = 0; i < octets.len; i++)
        if (octets.at[i])
            return false;
    return true;
}

static void note_fault(const reading *field, uint8_t id, const mc_floor_field *syntax, const char *fault)
{
    if (!field->message->fault)
        field->message->fault =
            mc_format(field->arena, "field %u (%s) %s", id, syntax ? syntax->name : "unknown", fault);
}

void mc_read_floor_fields(mc_arena *arena, const mc_floor_protocol *protocol, mc_span fields,
                          mc_floor_message *message)
{
    const char *end = mc_end(fields);
    while (fields.len && end > fields.at && !end[-1])
        end--;
    /* Zeros after the last field are padding. */
    for (mc_reader in = {fields, false}; in.rest.len && in.rest.at < end;) {
        const uint8_t id = mc_read_octet(&in);
        const mc_floor_field *syntax = mc_find_floor_field(protocol, id);
        const size_t length_size = size_of_length(id, syntax, in.rest);
        const mc_span value = mc_read_sized(&in, length_size);
        reading field = {arena, message, {value, false}, NULL};
        if (in.failed) {
            note_fault(&field, id, syntax, "runs past the end of the message");
            return;
        }
        in.rest = mc_skip(in.rest, padding_after(1 + length_size + value.len));
        if (!syntax) {
            add(&field, MC_FLOOR_UNKNOWN, value)->number = id;
            continue;
        }
        read_value(&field, syntax, &(*protocol->subtypes)[message->subtype], length_size);
        if (field.fault || field.in.failed)
            note_fault(&field, id, syntax, field.fault ? field.fault : "is too short");
        else if (!is_padding(field.in.rest))
            note_fault(&field, id, syntax, "is too long");
    }
}

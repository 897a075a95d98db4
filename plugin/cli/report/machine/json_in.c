#include "report/machine/json_in.h"

#define MAX_COUNT (INT64_C(1) << 53) /* so that sums do not overflow */

void json_fail(json_reader *in, const char *format, ...)
{
    if (in->fault)
        return;
    MC_FORMAT_ARGUMENTS(text, format);
    in->fault = mc_copy_text(in->arena, mc_str(text));
}

const char *json_read_line(json_reader *in, mc_span text)
{
    json_error_t error;
    if (!mc_starts(mc_trim(text), "{")) {
        json_fail(in, "this is not a line of a JSON Lines report");
    } else if (!mc_is_text(text)) {
        json_fail(in, "the line is not UTF-8 text");
    } else if (!(in->line = json_loadb(text.at, text.len, JSON_REJECT_DUPLICATES, &error))) {
        /* What follows "near" quotes the line, which may hold plaintext. */
        const char *quote = strstr(error.text, " near '");
        json_fail(in, "the JSON is damaged or cut short, from column %d: %.*s", error.column,
                  quote ? (int)(quote - error.text) : JSON_ERROR_TEXT_LENGTH, error.text);
    }
    return json_text(in, in->line, "type");
}

void json_reader_clear(json_reader *in)
{
    json_decref(in->line);
    mc_arena_free(in->arena);
}

const json_t *json_find(const json_t *object, const char *name)
{
    const json_t *value = *name ? json_object_get(object, name) : object;
    return json_is_null(value) ? NULL : value;
}

static bool has_type(const json_t *value, json_type type)
{
    if (type == JSON_TRUE)
        return json_is_boolean(value);
    if (type == JSON_REAL)
        return json_is_number(value) && json_number_value(value) >= 0;
    const json_int_t number = json_integer_value(value);
    return value && json_typeof(value) == type && number >= 0 && number <= MAX_COUNT;
}

const json_t *json_need(json_reader *in, const json_t *object, const char *name, json_type type)
{
    static const char *const types[] = {
        [JSON_TRUE] = "true or false", [JSON_INTEGER] = "a count", [JSON_REAL] = "a number from 0",
        [JSON_STRING] = "a string",    [JSON_ARRAY] = "an array",  [JSON_OBJECT] = "an object"};
    const json_t *value = json_find(object, name);
    if (has_type(value, type))
        return value;
    if (*name)
        json_fail(in, "\"%s\" is missing, or is not %s", name, types[type]);
    else
        json_fail(in, "an element is not %s", types[type]);
    return NULL;
}

const json_t *json_may(json_reader *in, const json_t *object, const char *name, json_type type)
{
    return json_find(object, name) ? json_need(in, object, name, type) : NULL;
}

const char *json_text(json_reader *in, const json_t *object, const char *name)
{
    const json_t *value = json_need(in, object, name, JSON_STRING);
    return value ? json_string_value(value) : "";
}

uint64_t json_count(json_reader *in, const json_t *object, const char *name)
{
    return (uint64_t)json_integer_value(json_need(in, object, name, JSON_INTEGER));
}

static size_t look_up(json_reader *in, const field *row, const char *text)
{
    for (size_t index = 0; index < row->names.count; index++)
        if (g_strcmp0(name_at(&row->names, index), text) == 0)
            return index;
    json_fail(in, "mcsec %s does not know the %s \"%.60s\"", MCSEC_VERSION, row->name, text);
    return 0;
}

static int64_t time_of(json_reader *in, const field *row, const char *text)
{
    g_autoptr(GDateTime) time = g_date_time_new_from_iso8601(text, NULL);
    if (!time)
        json_fail(in, "\"%s\" is not a time in ISO 8601", row->name);
    return time ? g_date_time_to_unix(time) * G_USEC_PER_SEC + g_date_time_get_microsecond(time) : -1;
}

static uint64_t decimal_of(json_reader *in, const field *row, double value)
{
    for (uint32_t i = 0; i < row->decimals; i++)
        value *= 10;
    if (value <= (row->size == sizeof(uint32_t) ? UINT32_MAX : (double)(G_MAXINT64 / 2)))
        return (uint64_t)(value + 0.5); // NOLINT(bugprone-incorrect-roundings): it is not negative
    json_fail(in, "\"%s\" is too great", row->name);
    return 0;
}

static uint64_t number_of(json_reader *in, const field *row, const json_t *value)
{
    const char *text = json_string_value(value);
    const json_t *element = NULL;
    guint64 number = (uint64_t)json_integer_value(value);
    const uint32_t most = row->most ? row->most : UINT32_MAX;
    switch (row->kind) {
    case FIELD_FLAG:
        return json_is_true(value);
    case FIELD_PRESENCE:
        return true;
    case FIELD_NAME:
        return look_up(in, row, text);
    case FIELD_DECIMAL:
        return decimal_of(in, row, json_number_value(value));
    case FIELD_TIME:
        return (uint64_t)time_of(in, row, text);
    case FIELD_NAME_SET:
        JSON_EACH (element, value)
            number |= UINT64_C(1) << look_up(in, row, json_text(in, element, ""));
        return number;
    case FIELD_KEY_ID:
        if (!g_ascii_string_to_unsigned(text, 16, 0, UINT32_MAX, &number, NULL))
            json_fail(in, "\"%s\" is not a key ID", row->name);
        return number;
    default:
        if (row->size < sizeof number && number > most)
            json_fail(in, "\"%s\" is more than %u", row->name, most);
        return number;
    }
}

static json_type type_of(const field *row)
{
    switch (row->kind) {
    case FIELD_NUMBER:
        return JSON_INTEGER;
    case FIELD_DECIMAL:
        return JSON_REAL;
    case FIELD_FLAG:
        return JSON_TRUE;
    case FIELD_NAME_SET:
    case FIELD_LIST:
    case FIELD_PRESENCE:
        return JSON_ARRAY;
    case FIELD_COUNTS:
    case FIELD_GROUP:
        return JSON_OBJECT;
    default:
        return JSON_STRING;
    }
}

static void read_field(json_reader *in, const json_t *object, const field *row, void *member)
{
    const json_t *value = (row->traits & NEEDED ? json_need : json_may)(in, object, row->name, type_of(row));
    const char *text = json_string_value(value);
    const json_t *element = NULL;
    switch (row->kind) {
    case FIELD_TEXT:
        if (text && row->names.count)
            look_up(in, row, text);
        *(const char **)member = text;
        break;
    case FIELD_COUNTS:
        for (size_t i = 0; value && i < row->names.count; i++)
            ((uint64_t *)member)[i] = json_count(in, value, name_at(&row->names, i));
        break;
    case FIELD_FILE: {
        MC_ADD(in->arena, in->places, named_place, NULL, member, row->name, text);
        break;
    }
    case FIELD_LIST:
        JSON_EACH (element, value) {
            void *added = field_append(in->arena, row, member);
            if (row->only_kind)
                ((record_check *)added)->kind = row->only_kind - 1;
            json_read_fields(in, element, row->fields, added);
        }
        break;
    case FIELD_GROUP:
        json_read_fields(in, value, row->fields, member);
        break;
    default:
        if (value)
            field_set_number(row, member, number_of(in, row, value));
        else if (row->traits & MAY_BE_UNKNOWN || row->kind == FIELD_TIME)
            field_set_number(row, member, FIELD_UNKNOWN);
    }
}

void json_read_fields(json_reader *in, const json_t *object, const field *rows, void *owner)
{
    for (const field *row = rows; row->kind; row++)
        if (row->name && row->kind != FIELD_DERIVED)
            read_field(in, object, row, (char *)owner + row->offset);
    for (const field *row = rows; row->kind; row++)
        if (row->name && row->traits & MUST_FIT &&
            strcmp(json_text(in, object, row->name), row->text_of(owner)) != 0)
            json_fail(in, "\"%s\" does not fit the members beside it", row->name);
}

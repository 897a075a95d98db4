#include "report/machine/json_out.h"

static json_dumper *member(json_dumper *out, const char *name)
{
    if (name && *name)
        json_dumper_set_member_name(out, name);
    return out;
}

static bool is_ascii(const char *text)
{
    while (text && *text && (guchar)*text < 0x7f)
        text++;
    return !text || !*text;
}

void put_text(json_dumper *out, const char *name, const char *text)
{
    if (is_ascii(text)) {
        json_dumper_value_string(member(out, name), text);
        return;
    }
    /* wsutil passes C1 controls and direction marks as they are, and a terminal would obey them. */
    g_autoptr(GString) quoted = g_string_new(NULL);
    append_json(quoted, text);
    json_dumper_value_anyf(member(out, name), "%s", quoted->str);
}

void put_number(json_dumper *out, const char *name, uint64_t number)
{
    json_dumper_value_anyf(member(out, name), "%" G_GUINT64_FORMAT, number);
}

void put_number_or_null(json_dumper *out, const char *name, uint64_t number)
{
    if (number)
        put_number(out, name, number);
    else
        put_text(out, name, NULL);
}

void put_decimal(json_dumper *out, const char *name, int64_t value, unsigned decimals)
{
    g_autoptr(GString) text = g_string_new(NULL);
    append_decimal(text, MAX(value, 0), decimals);
    json_dumper_value_anyf(member(out, name), "%s", text->str);
}

void put_flag(json_dumper *out, const char *name, bool flag)
{
    json_dumper_value_anyf(member(out, name), "%s", flag ? "true" : "false");
}

void begin_object(json_dumper *out, const char *name)
{
    json_dumper_begin_object(member(out, name));
}

void begin_array(json_dumper *out, const char *name)
{
    json_dumper_begin_array(member(out, name));
}

static void put_text_field(json_dumper *out, const field *row, const char *text)
{
    if (text || !(row->traits & ONLY_IF_SET))
        put_text(out, row->name, text);
}

static void put_number_field(json_dumper *out, const field *row, const void *owner, uint64_t number)
{
    const uint64_t unknown = row->size == sizeof number ? FIELD_UNKNOWN : (uint32_t)FIELD_UNKNOWN;
    g_autofree char *text = row->kind == FIELD_TIME     ? format_time((int64_t)number)
                            : row->kind == FIELD_KEY_ID ? g_strdup_printf("%08x", (uint32_t)number)
                                                        : NULL;
    if (!number && row->traits & ONLY_IF_SET)
        return;
    if ((!number && row->traits & ZERO_IS_NULL) || (number == unknown && row->traits & MAY_BE_UNKNOWN) ||
        (row->is_known && !row->is_known(owner)))
        put_text(out, row->name, NULL);
    else if (row->kind == FIELD_FLAG)
        put_flag(out, row->name, number);
    else if (row->kind == FIELD_DECIMAL)
        put_decimal(out, row->name, (int64_t)number, row->decimals);
    else if (row->kind == FIELD_NAME)
        put_text(out, row->name, name_at(&row->names, number));
    else if (row->kind == FIELD_TIME || row->kind == FIELD_KEY_ID)
        put_text(out, row->name, text);
    else
        put_number(out, row->name, number);
}

static void put_counts(json_dumper *out, const field *row, const uint64_t *counted)
{
    if (*row->name)
        begin_object(out, row->name);
    for (size_t i = 0; i < row->names.count; i++)
        put_number(out, name_at(&row->names, i), counted[i]);
    if (*row->name)
        json_dumper_end_object(out);
}

void put_name_set(json_dumper *out, const char *name, name_table names, uint64_t set)
{
    begin_array(out, name);
    for (size_t i = 0; i < names.count; i++)
        if (set >> i & 1)
            put_text(out, NULL, name_at(&names, i));
    json_dumper_end_array(out);
}

static void put_list(json_dumper *out, const field *row, const void *list, const capture_summary *files)
{
    const bool is_bare = row->fields->kind == FIELD_TEXT && !*row->fields->name;
    begin_array(out, row->name);
    for (const void *element = field_pointer(list); element; element = field_pointer(element))
        if (!row->only_kind || ((const record_check *)element)->kind == row->only_kind - 1)
            (is_bare ? put_fields : put_object)(out, row->fields, element, files);
    json_dumper_end_array(out);
}

void put_fields(json_dumper *out, const field *rows, const void *owner, const capture_summary *files)
{
    for (const field *row = rows; row->kind; row++) {
        const void *value = (const char *)owner + row->offset;
        const place *where = value;
        if (!row->name || row->kind == FIELD_PRESENCE || (row->is_present && !row->is_present(owner)))
            continue;
        if (row->kind == FIELD_TEXT || row->text_of)
            put_text_field(out, row, row->text_of ? row->text_of(owner) : field_pointer(value));
        else if (row->kind == FIELD_FILE)
            put_text_field(out, row, where->number || row->traits & NEEDED ? files[where->file].name : NULL);
        else if (row->kind == FIELD_COUNTS)
            put_counts(out, row, value);
        else if (row->kind == FIELD_NAME_SET)
            put_name_set(out, row->name, row->names, field_number(row, value));
        else if (row->kind == FIELD_LIST)
            put_list(out, row, value, files);
        else if (row->kind == FIELD_GROUP)
            put_fields(out, row->fields, value, files);
        else
            put_number_field(out, row, owner,
                             row->number_of ? row->number_of(owner) : field_number(row, value));
    }
}

void put_object(json_dumper *out, const field *rows, const void *owner, const capture_summary *files)
{
    begin_object(out, NULL);
    put_fields(out, rows, owner, files);
    json_dumper_end_object(out);
}

#include "report/machine/json_out.h"

#include "base/escape.h"

static json_dumper *member(json_dumper *out, const char *name)
{
    if (name)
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

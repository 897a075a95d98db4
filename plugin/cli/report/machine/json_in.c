#include "report/machine/json_in.h"

enum {
    MAX_DEPTH = 32
};

#define MAX_COUNT (UINT64_C(1) << 53)

static const json EMPTY;

typedef struct {
    mc_arena *arena;
    mc_span rest;
} parser;

static void skip_blanks(parser *p)
{
    while (p->rest.len && mc_is_blank(*p->rest.at))
        p->rest = mc_skip(p->rest, 1);
}

static bool take(parser *p, const char *word)
{
    if (!mc_starts(p->rest, word))
        return false;
    p->rest = mc_skip(p->rest, strlen(word));
    return true;
}

static bool take_mark(parser *p, const char *mark)
{
    skip_blanks(p);
    return take(p, mark);
}

/* 0 if there are not four hex digits. */
static gunichar take_unit(parser *p)
{
    gunichar unit = 0;
    for (int i = 0; i < 4; i++, p->rest = mc_skip(p->rest, 1)) {
        if (!p->rest.len || !g_ascii_isxdigit(*p->rest.at))
            return 0;
        unit = unit << 4 | (gunichar)g_ascii_xdigit_value(*p->rest.at);
    }
    return unit;
}

/* What follows a backslash. 0 if it is not valid, and for NUL, which no report holds. */
static gunichar take_escape(parser *p)
{
    static const char letters[] = "\"\\/bfnrt";
    const char *letter = p->rest.len ? mc_find_char(mc_str(letters), *p->rest.at) : NULL;
    if (letter) {
        p->rest = mc_skip(p->rest, 1);
        return (gunichar) "\"\\/\b\f\n\r\t"[letter - letters];
    }
    const gunichar unit = take(p, "u") ? take_unit(p) : 0;
    if (unit < 0xd800 || unit > 0xdfff)
        return unit;
    const gunichar low = unit < 0xdc00 && take(p, "\\u") ? take_unit(p) : 0;
    return low >= 0xdc00 && low <= 0xdfff ? 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00) : 0;
}

/* From after the opening quote. No escape is shorter than what it stands for. */
static const char *take_text(parser *p)
{
    size_t size = 0;
    while (size < p->rest.len && p->rest.at[size] != '"')
        size += p->rest.at[size] == '\\' ? 2 : 1;
    if (size >= p->rest.len)
        return NULL;
    const char *end = p->rest.at + size;
    char *text = mc_alloc(p->arena, size + 1);
    char *to = text;
    while (p->rest.at < end) {
        const char c = *p->rest.at;
        p->rest = mc_skip(p->rest, 1);
        const gunichar escaped = c == '\\' ? take_escape(p) : 0;
        if (escaped)
            to += g_unichar_to_utf8(escaped, to);
        else if (c == '\\' || (guchar)c < ' ')
            return NULL;
        else
            *to++ = c;
    }
    *to = '\0';
    return take(p, "\"") ? text : NULL;
}

static mc_span take_digits(parser *p)
{
    const char *start = p->rest.at;
    while (p->rest.len && g_ascii_isdigit(*p->rest.at))
        p->rest = mc_skip(p->rest, 1);
    return mc_between(start, p->rest.at);
}

static bool take_number(parser *p, json *value)
{
    const char *start = p->rest.at;
    take(p, "-");
    if (!take_digits(p).len || (take(p, ".") && !take_digits(p).len))
        return false;
    if (take(p, "e") || take(p, "E")) {
        if (!take(p, "+"))
            take(p, "-");
        if (!take_digits(p).len)
            return false;
    }
    const bool is_count =
        mc_parse_number(mc_between(start, p->rest.at), &value->number) && value->number <= MAX_COUNT;
    value->type = is_count ? JSON_COUNT : JSON_NUMBER;
    return true;
}

static bool take_value(parser *p, json *value, unsigned depth);

static bool take_children(parser *p, json *parent, const char *closing, unsigned depth)
{
    if (take_mark(p, closing))
        return true;
    do {
        json *child = MC_NEW(p->arena, json);
        if (parent->type == JSON_OBJECT) {
            child->name = take_mark(p, "\"") ? take_text(p) : NULL;
            if (!child->name || !take_mark(p, ":"))
                return false;
        }
        if (depth == MAX_DEPTH || !take_value(p, child, depth + 1))
            return false;
        MC_APPEND(parent->children, child);
    } while (take_mark(p, ","));
    return take(p, closing);
}

static bool take_value(parser *p, json *value, unsigned depth)
{
    if (take_mark(p, "\"")) {
        value->type = JSON_TEXT;
        value->text = take_text(p);
        return value->text != NULL;
    }
    if (take(p, "{")) {
        value->type = JSON_OBJECT;
        return take_children(p, value, "}", depth);
    }
    if (take(p, "[")) {
        value->type = JSON_ARRAY;
        return take_children(p, value, "]", depth);
    }
    value->number = take(p, "true");
    if (value->number || take(p, "false")) {
        value->type = JSON_FLAG;
        return true;
    }
    return take(p, "null") || take_number(p, value);
}

void json_fail(json_reader *in, const char *format, ...)
{
    if (in->fault)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    in->fault = mc_copy_text(in->arena, mc_str(text));
}

const json *json_read_line(json_reader *in, mc_span line)
{
    parser p = {in->arena, line};
    json *value = MC_NEW(in->arena, json);
    if (!mc_starts(mc_trim(line), "{"))
        json_fail(in, "this is not a line of a JSON Lines report");
    else if (!mc_is_text(line))
        json_fail(in, "the line is not UTF-8 text");
    else if (!take_value(&p, value, 0) || mc_trim(p.rest).len)
        json_fail(in, "the JSON is damaged or cut short, from column %zu", line.len - p.rest.len + 1);
    return in->fault ? &EMPTY : value;
}

const json *json_find(const json *object, const char *name)
{
    MC_EACH (const json, member, object->children)
        if (member->name && *member->name == *name && strcmp(member->name, name) == 0)
            return member->type == JSON_NULL ? NULL : member;
    return NULL;
}

const json *json_need(json_reader *in, const json *object, const char *name, json_type type)
{
    static const json empty_text = {.text = ""};
    static const char *const types[] = {[JSON_FLAG] = "true or false",
                                        [JSON_COUNT] = "a count",
                                        [JSON_TEXT] = "a string",
                                        [JSON_ARRAY] = "an array",
                                        [JSON_OBJECT] = "an object"};
    const json *value = name ? json_find(object, name) : object;
    if (value && value->type == type)
        return value;
    if (name)
        json_fail(in, "\"%s\" is missing, or is not %s", name, types[type]);
    else
        json_fail(in, "an element is not %s", types[type]);
    return &empty_text;
}

const json *json_may(json_reader *in, const json *object, const char *name, json_type type)
{
    return json_find(object, name) ? json_need(in, object, name, type) : &EMPTY;
}

uint32_t json_small_count(json_reader *in, const json *object, const char *name, uint32_t most)
{
    const uint64_t number = json_may(in, object, name, JSON_COUNT)->number;
    if (number > most)
        json_fail(in, "\"%s\" is more than %u", name, most);
    return (uint32_t)MIN(number, most);
}

unsigned json_look_up(json_reader *in, const json *value, const void *table, size_t rows, size_t row_size)
{
    for (unsigned row = 0; value->text && row < rows; row++)
        if (g_strcmp0(*(const char *const *)((const char *)table + row * row_size), value->text) == 0)
            return row;
    if (value->text)
        json_fail(in, "mcsec %s does not know the %s \"%.60s\"", MCSEC_VERSION,
                  value->name ? value->name : "name", value->text);
    return 0;
}

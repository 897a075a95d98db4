#include "read/logs/lifting.h"

enum {
    MAX_ESCAPE_SIZE = sizeof "\\ud83d\\ude00" - 1,
};

typedef struct {
    size_t size; /* as written; 0 if there is no escape */
    gunichar value;
    bool is_character; /* and not an octet */
} escape;

static const struct {
    const char *lead;
    escapes kind;
    uint8_t base;   /* of the digits that follow; 0 if none do */
    uint8_t digits; /* 0 if a semicolon ends them */
    char value;
} spellings[] = {
    {"#", ESCAPES_OCTAL, 8, 3, 0},          {"%", ESCAPES_PERCENT, 16, 2, 0},
    {"\\r", ESCAPES_BACKSLASH, 0, 0, '\r'}, {"\\n", ESCAPES_BACKSLASH, 0, 0, '\n'},
    {"\\t", ESCAPES_BACKSLASH, 0, 0, '\t'}, {"\\b", ESCAPES_BACKSLASH, 0, 0, '\b'},
    {"\\f", ESCAPES_BACKSLASH, 0, 0, '\f'}, {"\\\\", ESCAPES_BACKSLASH, 0, 0, '\\'},
    {"\\\"", ESCAPES_BACKSLASH, 0, 0, '"'}, {"\\'", ESCAPES_BACKSLASH, 0, 0, '\''},
    {"\\/", ESCAPES_BACKSLASH, 0, 0, '/'},  {"\\x", ESCAPES_BACKSLASH, 16, 2, 0},
    {"\\u", ESCAPES_BACKSLASH, 16, 4, 0},   {"\\", ESCAPES_BACKSLASH, 8, 3, 0},
    {"&#x", ESCAPES_ENTITY, 16, 0, 0},      {"&#", ESCAPES_ENTITY, 10, 0, 0},
    {"&lt;", ESCAPES_ENTITY, 0, 0, '<'},    {"&gt;", ESCAPES_ENTITY, 0, 0, '>'},
    {"&amp;", ESCAPES_ENTITY, 0, 0, '&'},   {"&quot;", ESCAPES_ENTITY, 0, 0, '"'},
    {"&apos;", ESCAPES_ENTITY, 0, 0, '\''}, {"^M", ESCAPES_NAMED, 0, 0, '\r'},
    {"^J", ESCAPES_NAMED, 0, 0, '\n'},      {"^I", ESCAPES_NAMED, 0, 0, '\t'},
    {"<CR>", ESCAPES_NAMED, 0, 0, '\r'},    {"<LF>", ESCAPES_NAMED, 0, 0, '\n'},
};

static escapes kind_begun_by(char c)
{
    switch (c) {
    case '#':
        return ESCAPES_OCTAL;
    case '\\':
        return ESCAPES_BACKSLASH;
    case '%':
        return ESCAPES_PERCENT;
    case '&':
        return ESCAPES_ENTITY;
    case '^':
    case '<':
        return ESCAPES_NAMED;
    default:
        return ESCAPES_NONE;
    }
}

static escape read_number(mc_span text, size_t lead, unsigned base, size_t digits)
{
    escape found = {lead, 0, digits == 0 || digits == 4};
    for (; found.size < MIN(text.len, lead + (digits ? digits : 7)); found.size++) {
        const unsigned digit = (unsigned)g_ascii_xdigit_value(text.at[found.size]);
        if (digit >= base)
            break;
        found.value = found.value * base + digit;
    }
    const bool is_whole =
        digits ? found.size == lead + digits : found.size > lead && mc_starts(mc_skip(text, found.size), ";");
    found.size += !digits;
    return is_whole && found.value <= (found.is_character ? 0x10ffff : UINT8_MAX) ? found : (escape){0};
}

static escape read_escape(mc_span text)
{
    for (size_t i = 0; text.len && i < G_N_ELEMENTS(spellings); i++) {
        if (text.at[0] != spellings[i].lead[0] || !mc_starts(text, spellings[i].lead))
            continue;
        const size_t lead = strlen(spellings[i].lead);
        if (!spellings[i].base)
            return (escape){lead, (gunichar)spellings[i].value, false};
        const escape found = read_number(text, lead, spellings[i].base, spellings[i].digits);
        /* Syslog escapes only what cannot be printed, and leaves a true # as it is. */
        return spellings[i].kind == ESCAPES_OCTAL && g_ascii_isprint(found.value) ? (escape){0} : found;
    }
    return (escape){0};
}

escapes escapes_of_line_end(mc_span text)
{
    for (size_t i = 0; i < text.len; i++) {
        const escape found = kind_begun_by(text.at[i]) ? read_escape(mc_skip(text, i)) : (escape){0};
        if (found.value == '\r' || found.value == '\n')
            return kind_begun_by(text.at[i]);
    }
    return ESCAPES_NONE;
}

mc_span escapes_undo(GString *out, mc_span text, escapes kinds, bool may_go_on)
{
    while (text.len) {
        size_t plain = 0;
        while (plain < text.len && !(kind_begun_by(text.at[plain]) & kinds))
            plain++;
        mc_append(out, mc_head(text, plain));
        text = mc_skip(text, plain);
        escape found = read_escape(text);
        if (!found.size && (!text.len || (may_go_on && text.len < MAX_ESCAPE_SIZE)))
            break;
        const escape low = found.value >> 10 == 0x36 ? read_escape(mc_skip(text, found.size)) : (escape){0};
        if (low.value >> 10 == 0x37) /* the two halves of a character in UTF-16 */
            found = (escape){found.size + low.size,
                             0x10000 + ((found.value & 0x3ff) << 10 | (low.value & 0x3ff)), true};
        if (found.is_character)
            g_string_append_unichar(out, found.value);
        else
            g_string_append_c(out, found.size ? (char)found.value : text.at[0]);
        text = mc_skip(text, MAX(found.size, 1));
    }
    return text;
}

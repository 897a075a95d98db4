/* A JSON object on a line becomes the lines of its message, each behind a number that stands for the writer.
 * The member that holds the message is the one in which a start line has been seen. */
#include "read/logs/lifting.h"

#include <jansson.h>

enum {
    MAX_OBJECT_SIZE = 1 << 24,
    MAX_DEPTH = 8,
    MAX_MESSAGE_MEMBERS = 16,
    MAX_COLOUR_SIZE = 24,
};

static const char COLOUR[] = "\033[";

typedef struct {
    GHashTable *message_members;
    GString *message; /* these four are of one object */
    GString *others;
    bool has_message;
    guint writer;
} object_reader;

static void append_without_colours(GString *out, mc_span text)
{
    for (const char *at; (at = mc_find(text, mc_str(COLOUR)));) {
        const mc_span code = mc_head(mc_between(at, mc_end(text)), MAX_COLOUR_SIZE);
        size_t size = strlen(COLOUR);
        while (size < code.len && (g_ascii_isdigit(code.at[size]) || code.at[size] == ';'))
            size++;
        const bool is_colour = size < code.len && code.at[size] == 'm';
        mc_append(out, mc_between(text.at, is_colour ? at : at + size));
        text = mc_between(at + size + is_colour, mc_end(text));
    }
    mc_append(out, text);
}

static bool names_writer(const char *name)
{
    static const char *const words[] = {"stream", "pid", "tid", "thread", "container", "host", "pod", "tag"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (mc_find_nocase(mc_str(name), words[i]))
            return true;
    return false;
}

static void take_text(object_reader *in, const char *name, mc_span text)
{
    const char *after = NULL;
    if (g_hash_table_size(in->message_members) < MAX_MESSAGE_MEMBERS && shape_find_start(text, &after))
        g_hash_table_add(in->message_members, g_strdup(name));
    if (g_hash_table_contains(in->message_members, name)) {
        if (in->has_message)
            g_string_append_c(in->message, '\n');
        append_without_colours(in->message, text);
        in->has_message = true;
        return;
    }
    if (names_writer(name))
        in->writer += g_str_hash(name) * g_str_hash(text.at);
    mc_append_lines(g_string_append_c(in->others, ' '), text, " ");
}

/* The journal gives text with control characters as an array of numbers. */
static bool read_octets(const json_t *array, GString *octets)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *number = json_array_get(array, i);
        if (!json_is_integer(number) || json_integer_value(number) < 0 ||
            json_integer_value(number) > UINT8_MAX)
            return false;
        g_string_append_c(octets, (char)json_integer_value(number));
    }
    return json_is_array(array);
}

/* False if it is too deep. */
static bool take_value(object_reader *in, const char *name, json_t *value, unsigned depth)
{
    g_autoptr(GString) octets = g_string_new(NULL);
    bool is_taken = depth < MAX_DEPTH;
    if (json_is_string(value)) {
        take_text(in, name, mc_octets(json_string_value(value), json_string_length(value)));
    } else if (json_is_integer(value)) {
        g_string_printf(octets, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
        take_text(in, name, mc_str(octets->str));
    } else if (read_octets(value, octets)) {
        take_text(in, name, mc_octets(octets->str, octets->len));
    } else {
        for (size_t i = 0; is_taken && i < json_array_size(value); i++)
            is_taken = take_value(in, name, json_array_get(value, i), depth + 1);
        for (void *at = json_object_iter(value); is_taken && at; at = json_object_iter_next(value, at))
            is_taken = take_value(in, json_object_iter_key(at), json_object_iter_value(at), depth + 1);
    }
    return is_taken;
}

static bool may_have_start(mc_span text)
{
    return mc_find(text, mc_str("/2.0")) || mc_find(text, mc_str("83,73,80,47")) ||
           mc_find(text, mc_str("83, 73, 80, 47"));
}

static bool read_object(object_reader *in, mc_span line)
{
    if (!mc_starts(line, "{") || line.len > MAX_OBJECT_SIZE ||
        !(g_hash_table_size(in->message_members) || may_have_start(line)))
        return false;
    json_t *object = json_loadb(line.at, line.len, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, NULL);
    *in = (object_reader){in->message_members, g_string_truncate(in->message, 0),
                          g_string_truncate(in->others, 0), false, 0};
    const bool is_read = object && take_value(in, "", object, 0) && in->has_message;
    json_decref(object);
    return is_read;
}

static void end_line(const log_entries *entries, uint32_t origin)
{
    g_string_append_c(entries->storage, '\n');
    g_array_append_val(entries->origins, origin);
}

log_entries entries_read(mc_span text)
{
    if (!mc_starts(text, "{") && !mc_find(text, mc_str("\n{")) && !mc_find(text, mc_str(COLOUR)))
        return (log_entries){.text = text};
    log_entries entries = {.storage = g_string_new(NULL),
                           .origins = g_array_new(FALSE, FALSE, sizeof(uint32_t))};
    g_autoptr(GHashTable) members = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) message = g_string_new(NULL);
    g_autoptr(GString) others = g_string_new(NULL);
    object_reader in = {members, message, others, false, 0};
    for (uint32_t origin = 0; text.len; origin++) {
        const mc_span line = mc_split(&text, '\n');
        if (read_object(&in, line)) {
            mc_span rest = {message->str, message->len};
            do {
                /* Short enough not to be taken for a time. */
                g_string_append_printf(entries.storage, "%u| ", in.writer % 999983);
                mc_append(entries.storage, mc_split(&rest, '\n'));
                end_line(&entries, origin);
            } while (rest.len);
            mc_append(g_string_append_c(entries.storage, '~'), mc_octets(others->str, others->len));
        } else {
            append_without_colours(entries.storage, line);
        }
        end_line(&entries, origin);
    }
    entries.text = mc_octets(entries.storage->str, entries.storage->len);
    return entries;
}

void entries_clear(log_entries *entries)
{
    if (entries->storage)
        g_string_free(entries->storage, TRUE);
    g_clear_pointer(&entries->origins, g_array_unref);
}

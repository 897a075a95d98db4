/* Reading a plan. docs/command.md has the format. */
#include "base/plan.h"

#include "base/codec.h"
#include "base/output.h"

#include <errno.h>

enum {
    PLAN_VERSION = 1,
    MAX_PLAN_SIZE = 4 << 20,
    MAX_MISTAKES = 20,
};

typedef enum {
    GROUP_NONE, /* before the first, and after one that is wrong */
    GROUP_PLAN,
    GROUP_TEST,
    GROUP_WAIVE,
} group_kind;

typedef struct entry {
    struct entry *next;
    unsigned line;
    const char *group;
    const struct key *key;
    char **values;
    planned_test *test;
    planned_waiver *waiver;
} entry;

typedef struct {
    options *given;
    mc_arena *arena;
    plan *made;
    const char *folder;
    bool has_own_devices; /* on the command line, and those replace the plan's */
    entry at;             /* the group that is being read, or the entry that is being applied */
    group_kind kind;
    GHashTable *lines; /* of each group, and each key in it */
    MC_LIST(entry) entries;
    unsigned mistakes;
} reader;

typedef struct key {
    const char *name;
    group_kind group;
    bool is_list;
    bool (*take)(reader *r, const char *value);
} key;

static const char *path_of(const reader *r, const char *value)
{
    if (g_path_is_absolute(value) || (strcmp(r->folder, ".") == 0 && strcmp(value, "-") != 0))
        return mc_copy_text(r->arena, mc_str(value));
    g_autofree char *joined = g_build_filename(r->folder, value, NULL);
    return mc_copy_text(r->arena, mc_str(joined));
}

static bool append_word(char ***list, const char *word)
{
    const guint count = *list ? g_strv_length(*list) : 0;
    *list = g_renew(char *, *list, count + 2);
    (*list)[count] = g_strdup(word);
    (*list)[count + 1] = NULL;
    return true;
}

static bool exists(const char *path)
{
    GStatBuf status;
    return g_stat(path, &status) == 0 || complain("%s: %s", path, g_strerror(errno));
}

/* The command line wins. */
static bool set_unless_given(char **option, const char *value)
{
    *option = *option ? *option : g_strdup(value);
    return true;
}

static bool take_version(reader *r G_GNUC_UNUSED, const char *value)
{
    uint64_t version = 0;
    return (mc_parse_number(mc_str(value), &version) && version == PLAN_VERSION) ||
           complain("mcsec %s reads plans of version %d, not \"%s\"", MCSEC_VERSION, PLAN_VERSION, value);
}

static bool take_title(reader *r, const char *value)
{
    return set_unless_given(&r->given->title, value);
}

static bool take_keys(reader *r, const char *value)
{
    return exists(path_of(r, value)) && append_word(&r->given->key_files, path_of(r, value));
}

static bool take_service_config(reader *r, const char *value)
{
    return exists(path_of(r, value)) && append_word(&r->given->service_configs, path_of(r, value));
}

static bool take_documents(reader *r, const char *value)
{
    return exists(path_of(r, value)) && set_unless_given(&r->given->documents, path_of(r, value));
}

static bool take_schemas(reader *r, const char *value)
{
    return exists(path_of(r, value)) && set_unless_given(&r->given->schemas, path_of(r, value));
}

static bool take_join(reader *r, const char *value)
{
    r->given->joins |= strcmp(value, "true") == 0;
    return strcmp(value, "true") == 0 || strcmp(value, "false") == 0 ||
           complain("join takes true or false, not \"%s\"", value);
}

static bool take_endpoint(reader *r, const char *value)
{
    return endpoints_add(r->given->endpoints, value);
}

static bool take_require(reader *r, const char *value)
{
    return options_each_word(r->given, value, options_require);
}

static bool take_ignore(reader *r, const char *value)
{
    return options_each_word(r->given, value, options_ignore);
}

static bool take_limit(reader *r, const char *value)
{
    return options_each_word(r->given, value, options_limit);
}

static bool add_device(options *given, GArray *devices, const char *value)
{
    device parsed;
    if (!device_parse(given, value, &parsed))
        return false;
    g_array_append_val(devices, parsed);
    return true;
}

static bool take_under_test(reader *r, const char *value)
{
    return r->has_own_devices || add_device(r->given, r->given->devices, value);
}

static bool take_test_title(reader *r, const char *value)
{
    r->at.test->title = mc_copy_text(r->arena, mc_str(value));
    return true;
}

static bool take_captures(reader *r, const char *value)
{
    g_ptr_array_add(r->at.test->captures, (void *)path_of(r, value));
    return true;
}

static bool take_exercises(reader *r, const char *value)
{
    for (mc_span rest = mc_str(value); rest.at;) {
        mc_rule rule = 0;
        if (!parse_rule("exercises", mc_trim(mc_split(&rest, ',')), &rule))
            return false;
        if (!mc_rules[rule].is_requirement || r->given->ignored[rule])
            return complain("no capture can exercise %s, as it is %s", mc_rules[rule].name,
                            mc_rules[rule].is_requirement ? "ignored" : "a remark and not a requirement");
        mc_rule_set_put(&r->at.test->exercises, rule, true);
    }
    return true;
}

static bool take_waived_endpoint(reader *r, const char *value)
{
    if (r->at.waiver->rule == MC_RULE_UNREAD_SIGNALLING)
        return complain("unread frames have no known endpoint; leave this key out");
    return add_device(r->given, r->at.waiver->devices, value);
}

static bool take_reason(reader *r, const char *value)
{
    r->at.waiver->reason = mc_copy_text(r->arena, mc_str(value));
    return true;
}

/* They are applied in this order, so that a name can be used above the line that gives it. */
static const key keys[] = {
    {"version", GROUP_PLAN, false, take_version},
    {"title", GROUP_PLAN, false, take_title},
    {"keys", GROUP_PLAN, true, take_keys},
    {"service-config", GROUP_PLAN, true, take_service_config},
    {"documents", GROUP_PLAN, false, take_documents},
    {"schemas", GROUP_PLAN, false, take_schemas},
    {"join", GROUP_PLAN, false, take_join},
    {"endpoint", GROUP_PLAN, true, take_endpoint},
    {"require", GROUP_PLAN, true, take_require},
    {"ignore", GROUP_PLAN, true, take_ignore},
    {"limit", GROUP_PLAN, true, take_limit},
    {"under-test", GROUP_PLAN, true, take_under_test},
    {"title", GROUP_TEST, false, take_test_title},
    {"captures", GROUP_TEST, true, take_captures},
    {"exercises", GROUP_TEST, true, take_exercises},
    {"endpoint", GROUP_WAIVE, true, take_waived_endpoint},
    {"reason", GROUP_WAIVE, false, take_reason},
};

static void complain_at_entry(const reader *r)
{
    complain_about(r->at.group ? mc_format(r->arena, "%s:%u: [%s]", r->made->path, r->at.line, r->at.group)
                               : mc_format(r->arena, "%s:%u", r->made->path, r->at.line));
}

/* `name` is that of a key, or "" for the group itself. */
static bool is_new(reader *r, const char *name)
{
    const char *both = mc_join(r->arena, r->at.group, "]", name, NULL);
    const unsigned earlier = GPOINTER_TO_UINT(g_hash_table_lookup(r->lines, both));
    if (earlier && *name)
        return complain("line %u has \"%s\" already; give it once, with ; between the items of a list",
                        earlier, name);
    if (earlier)
        return complain("line %u has this group already; %s", earlier,
                        g_str_has_prefix(both, "waive") ? "for a second waiver, add any word after the rule"
                                                        : "give each group once");
    return g_hash_table_insert(r->lines, (void *)both, GUINT_TO_POINTER(r->at.line));
}

static mc_span next_word(mc_span *rest)
{
    const mc_span word = mc_split(rest, ' ');
    *rest = mc_trim(*rest);
    return word;
}

static bool begin_group(reader *r, const char *written)
{
    static const char *const kinds[] = {"plan", "test", "waive", NULL};
    mc_span rest = mc_trim(mc_str(written));
    const char *word = mc_copy(r->arena, next_word(&rest)).at;
    const char *name = rest.len ? mc_copy_text(r->arena, rest) : NULL;
    r->at = (entry){.line = r->at.line, .group = mc_join(r->arena, word, name ? " " : NULL, name, NULL)};
    r->kind = GROUP_NONE;
    complain_at_entry(r);
    if (!g_strv_contains(kinds, word))
        return complain("a group is [plan], [test ID] or [waive RULE]; the nearest is \"%s\"",
                        nearest_of(word, kinds));
    const group_kind kind = *word == 'p' ? GROUP_PLAN : *word == 't' ? GROUP_TEST : GROUP_WAIVE;
    if ((kind == GROUP_PLAN) == (name != NULL))
        return complain("write [plan], [test ID] or [waive RULE]");
    mc_rule rule = 0;
    if (!is_new(r, "") || (kind == GROUP_WAIVE && !parse_rule("waive", next_word(&rest), &rule)))
        return false;
    if (kind == GROUP_TEST)
        r->at.test = MC_ADD(r->arena, r->made->tests, planned_test, .id = name, .captures = g_ptr_array_new(),
                            .absent = g_ptr_array_new());
    if (kind == GROUP_WAIVE) {
        r->at.waiver = MC_ADD(r->arena, r->made->waivers, planned_waiver, .rule = rule,
                              .devices = g_array_new(FALSE, FALSE, sizeof(device)));
        MC_APPEND(r->entries, MC_CLONE(r->arena, entry, &r->at));
    }
    r->kind = kind;
    return true;
}

static bool add_entry(reader *r, GKeyFile *file, const char *name)
{
    if (r->kind == GROUP_NONE) /* a wrong group has had its complaint */
        return r->at.group || complain("\"%s\" stands before the first group; begin with [plan]", name);
    name_search search = {.typed = mc_str(name)};
    const key *known = NULL;
    for (const key *one = keys; one < keys + G_N_ELEMENTS(keys); one++) {
        if (one->group != r->kind)
            continue;
        nearest_offer(&search, one->name);
        known = strcmp(one->name, name) == 0 ? one : known;
    }
    if (!known)
        return complain("this group has no key \"%s\"; the nearest is \"%s\"", name, search.name);
    if (!is_new(r, name))
        return false;
    g_autoptr(GError) error = NULL;
    g_autofree char *text = known->is_list ? NULL : g_key_file_get_string(file, "line", name, &error);
    entry *added = MC_APPEND(r->entries, MC_CLONE(r->arena, entry, &r->at));
    if (known->is_list)
        added->values = g_key_file_get_string_list(file, "line", name, NULL, &error);
    else if (text)
        append_word(&added->values, text);
    added->key = known;
    if (!error)
        return true;
    g_clear_pointer(&added->values, g_strfreev);
    return complain("\"%s\" has a backslash that begins no escape; write \\\\ for one, and / in a path",
                    name);
}

/* GKeyFile tells no line numbers, and silently merges what is repeated. So it gets one line at a time. */
static bool read_line(reader *r, mc_span line)
{
    complain_at_entry(r);
    if (!mc_is_text(line))
        return complain("the line is not UTF-8 text");
    const bool is_group = mc_starts(line, "[");
    const char *text = mc_join(r->arena, is_group ? "" : "[line]\n", mc_copy_text(r->arena, line), NULL);
    g_autoptr(GKeyFile) file = g_key_file_new();
    const bool is_sound =
        g_key_file_load_from_data(file, text, strlen(text), G_KEY_FILE_KEEP_TRANSLATIONS, NULL);
    g_auto(GStrv) names =
        is_group ? g_key_file_get_groups(file, NULL) : g_key_file_get_keys(file, "line", NULL, NULL);
    if (is_sound && names && *names)
        return is_group ? begin_group(r, *names) : add_entry(r, file, *names);
    r->kind = is_group ? GROUP_NONE : r->kind;
    r->at.group = is_group ? "?" : r->at.group;
    return complain("a line is [GROUP], KEY = VALUE, or a comment that begins with #");
}

static bool apply(reader *r, const entry *one)
{
    r->at = *one;
    complain_at_entry(r);
    bool is_sound = true;
    bool has_value = false;
    for (char **value = one->values; *value; value++) {
        if (!*g_strstrip(*value))
            continue;
        has_value = true;
        is_sound = one->key->take(r, *value) && is_sound;
    }
    /* A test case may be written before it is run. Any other empty value would quietly widen the terms. */
    return is_sound && (has_value || one->test || complain("\"%s\" has no value", one->key->name));
}

static void apply_all(reader *r)
{
    for (const key *known = keys; known < keys + G_N_ELEMENTS(keys); known++)
        MC_EACH (const entry, one, r->entries)
            if (one->key == known && one->values && r->mistakes < MAX_MISTAKES)
                r->mistakes += !apply(r, one);
    MC_EACH (entry, one, r->entries) {
        r->at = *one;
        complain_at_entry(r);
        if (!one->key && r->mistakes < MAX_MISTAKES &&
            !g_hash_table_contains(r->lines, mc_join(r->arena, one->group, "]reason", NULL)))
            r->mistakes += !complain("a waiver needs a reason: add \"reason = ...\"");
        g_strfreev(one->values);
    }
}

static GString *load(const char *path)
{
    g_autoptr(FILE) file = g_fopen(path, "rb");
    g_autofree char *octets = g_malloc(MAX_PLAN_SIZE + 1);
    const size_t size = file ? fread(octets, 1, MAX_PLAN_SIZE + 1, file) : 0;
    if (!file || ferror(file) || size > MAX_PLAN_SIZE) {
        complain("%s: %s", path, size > MAX_PLAN_SIZE ? "it is too large for a plan" : g_strerror(errno));
        return NULL;
    }
    const char *charset = mc_wide_charset(mc_octets(octets, size));
    GString *text =
        charset ? mc_to_utf8(mc_octets(octets, size), charset) : g_string_new_len(octets, (gssize)size);
    if (!text)
        complain("%s: this is no plan: it is neither UTF-8 nor valid %s", path, charset);
    return text;
}

bool plan_read(options *given, const char *path)
{
    static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
    g_autoptr(GString) text = load(path);
    if (!text)
        return false;
    g_autofree char *folder = g_path_get_dirname(path);
    g_autoptr(GHashTable) lines = g_hash_table_new(g_str_hash, g_str_equal);
    reader r = {given,
                given->arena,
                MC_MAKE(given->arena, plan, .path = mc_copy(given->arena, mc_str(path)).at),
                folder,
                given->under_test != NULL,
                .lines = lines};
    given->plan = r.made;
    mc_span rest = mc_octets(text->str, text->len);
    const char line_end = memchr(rest.at, '\n', rest.len) ? '\n' : '\r';
    while (rest.at && r.mistakes < MAX_MISTAKES) {
        mc_span line = mc_split(&rest, line_end);
        line = mc_trim(mc_skip(line, mc_starts(line, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0));
        r.at.line++;
        if (line.len && !mc_starts(line, "#"))
            r.mistakes += !read_line(&r, line);
    }
    apply_all(&r);
    complain_about(NULL);
    return !r.mistakes &&
           (r.made->tests.count || complain("%s: the plan has no test case; add a group [test ID]", path));
}

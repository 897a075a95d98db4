/* The table of what each sender protected, and how. */
#include "report/html_parts.h"

enum {
    MAX_ROWS = 300,
    MAX_NAMES = 12,
};

typedef struct {
    const char *names[MAX_NAMES];
    unsigned count;
    bool has_more;
} name_set;

typedef struct endpoint {
    struct endpoint *next;
    const char *address;
    uint64_t messages;
    uint64_t encrypted;
    uint64_t with_signature;
    uint64_t verdicts[MC_STATUS_COUNT];
    mc_variants variants;
    name_set hidden;
    name_set clear;
    name_set keys;
} endpoint;

struct endpoints {
    mc_arena *arena;
    GHashTable *by_address;
    MC_LIST(endpoint) list;
};

endpoints *endpoints_new(void)
{
    mc_arena *arena = mc_arena_new();
    endpoints *table = MC_NEW(arena, endpoints);
    table->arena = arena;
    table->by_address = g_hash_table_new(g_str_hash, g_str_equal);
    return table;
}

static void add_name(mc_arena *arena, name_set *set, const char *name)
{
    for (unsigned i = 0; i < set->count; i++)
        if (strcmp(set->names[i], name) == 0)
            return;
    set->has_more = set->count == MAX_NAMES;
    if (!set->has_more)
        set->names[set->count++] = mc_copy(arena, mc_str(name)).at;
}

void endpoints_count(endpoints *table, const record *message)
{
    if (!message->is_mc)
        return;
    const char *source = message->source ? message->source : "unknown";
    endpoint *sender = g_hash_table_lookup(table->by_address, source);
    if (!sender) {
        sender = MC_NEW(table->arena, endpoint);
        sender->address = mc_copy(table->arena, mc_str(source)).at;
        g_hash_table_insert(table->by_address, (void *)sender->address, sender);
        MC_APPEND(table->list, sender);
    }
    bool has[CHECK_KIND_COUNT] = {false};
    MC_EACH (const record_check, check, message->checks) {
        has[check->kind] = true;
        if (check->kind == CHECK_ITEM)
            add_name(table->arena, &sender->hidden, check->name);
    }
    MC_EACH (const record_value, value, message->values)
        if (!value->is_encrypted)
            add_name(table->arena, &sender->clear, value->name);
    MC_EACH (const record_key, key, message->keys) {
        g_autofree char *label = g_strjoin(" ", key->type, key->id, key->derivation, NULL);
        add_name(table->arena, &sender->keys, label);
    }
    sender->messages++;
    sender->encrypted += has[CHECK_ITEM];
    sender->with_signature += has[CHECK_SIGNATURE];
    sender->verdicts[message->verdict]++;
    sender->variants |= message->variants;
}

static void write_names(GString *out, const name_set *set)
{
    html(out, "<td class=names>");
    for (unsigned i = 0; i < set->count; i++)
        html(out, "<span>%s%s</span> ", set->names[i], i + 1 < set->count ? "," : "");
    if (set->has_more)
        html(out, " and more");
}

static void write_row(GString *out, const endpoint *sender)
{
    html(out, "<tr><td><code>%s</code><td>", sender->address);
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++)
        if (sender->verdicts[verdict])
            html(out, "<span class=\"tag %s\">%U %s</span> ", mc_statuses[verdict].name,
                 sender->verdicts[verdict], mc_statuses[verdict].name);
    html(out, "<td class=n>%U of %U<td class=n>%U of %U", sender->with_signature, sender->messages,
         sender->encrypted, sender->messages);
    write_names(out, &sender->hidden);
    write_names(out, &sender->clear);
    write_names(out, &sender->keys);
    for (mc_variant variant = 0; variant < MC_VARIANT_COUNT; variant++)
        if (sender->variants >> variant & 1)
            html(out, "<br><span class=note>%s</span>", mc_variant_terms[variant].name);
    html(out, "\n");
}

void endpoints_write(endpoints *table, GString *out)
{
    unsigned rows = 0;
    if (table->list.count)
        html(out, "<h2>Endpoints</h2>\n<table><thead><tr><th>Sender<th>Messages<th class=n>Signed<th "
                  "class=n>Encrypted"
                  "<th>Items encrypted<th>In clear<th>Keys and dialect</thead>\n");
    /* Those with faults come first, so that the cap spares them. */
    for (int is_sound = 0; is_sound <= 1; is_sound++)
        MC_EACH (const endpoint, sender, table->list)
            if ((sender->verdicts[MC_GOOD] == sender->messages) == is_sound && rows++ < MAX_ROWS)
                write_row(out, sender);
    if (rows)
        html(out, "</table>\n");
    if (rows > MAX_ROWS)
        html(out, "<p class=note>%u more endpoints are not shown.</p>\n", rows - MAX_ROWS);
    g_hash_table_unref(table->by_address);
    mc_arena_free(table->arena);
}

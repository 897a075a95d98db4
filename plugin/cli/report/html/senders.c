/* The table of what each sender protected, and how. */
#include "report/html/parts.h"

enum {
    MAX_ROWS = 300,
    MAX_NAMES = 12,
};

typedef struct {
    const char *names[MAX_NAMES];
    unsigned count;
    bool has_more;
} name_set;

typedef struct {
    uint64_t encrypted;
    uint64_t with_signature;
    mc_variants variants;
    name_set hidden;
    name_set clear;
    name_set keys;
} habits;

static void add_name(mc_arena *arena, name_set *set, const char *name)
{
    for (unsigned i = 0; i < set->count; i++)
        if (g_strcmp0(set->names[i], name) == 0)
            return;
    set->has_more = set->count == MAX_NAMES;
    if (name && !set->has_more)
        set->names[set->count++] = mc_copy(arena, mc_str(name)).at;
}

void senders_count(mc_arena *arena, GHashTable *senders, const record *message)
{
    if (!message->is_mc)
        return;
    habits *sender = g_hash_table_lookup(senders, message->sender);
    if (!sender) {
        sender = MC_NEW(arena, habits);
        g_hash_table_insert(senders, (void *)mc_copy(arena, mc_str(message->sender)).at, sender);
    }
    bool has[CHECK_KIND_COUNT] = {false};
    MC_EACH (const record_check, check, message->checks) {
        has[check->kind] = true;
        if (check->kind == CHECK_ITEM)
            add_name(arena, &sender->hidden, check->name);
    }
    MC_EACH (const record_value, value, message->values)
        if (!value->is_encrypted)
            add_name(arena, &sender->clear, value->name);
    MC_EACH (const record_key, key, message->keys) {
        g_autofree char *label = g_strjoin(" ", key->type, key->id, key->derivation, NULL);
        add_name(arena, &sender->keys, label);
    }
    sender->encrypted += has[CHECK_ITEM];
    sender->with_signature += has[CHECK_SIGNATURE];
    sender->variants |= message->variants;
}

void fill_verdicts(view *row, const char *list, const uint64_t *counted, bool is_at_fault)
{
    for (mc_status verdict = 0; verdict < MC_STATUS_COUNT; verdict++) {
        if (!counted[verdict])
            continue;
        view *sent = view_add(row, list);
        view_text(sent, "verdict", mc_statuses[verdict].name);
        view_number(sent, "count", counted[verdict]);
        /* What verifies can still break rules, and must then not look green. */
        view_text(sent, "style", verdict == MC_GOOD && is_at_fault ? "idle" : mc_statuses[verdict].name);
    }
}

static void fill_counts(view *row, const endpoint_summary *endpoint)
{
    const counts *counted = &endpoint->counted;
    const bool is_at_fault = endpoint->faults[MC_ERROR] || endpoint->faults[MC_WARNING];
    view_number(row, "messages", counted->messages);
    for (mc_severity severity = MC_SEVERITY_COUNT; severity--;) {
        if (!endpoint->faults[severity])
            continue;
        view *fault = view_add(row, "faults");
        view_text(fault, "severity", mc_severity_names[severity]);
        view_number(fault, "count", endpoint->faults[severity]);
        view_flag(fault, "is_plural", endpoint->faults[severity] != 1);
    }
    fill_verdicts(row, "verdicts", counted->verdicts, is_at_fault);
    fill_verdicts(row, "streams", counted->streams, is_at_fault);
    view_count(row, "has_streams", of_any_status(counted->streams));
}

static void fill_habits(view *row, const habits *sender)
{
    const name_set *const sets[] = {&sender->hidden, &sender->clear, &sender->keys};
    view_number(row, "signed", sender->with_signature);
    view_number(row, "encrypted", sender->encrypted);
    for (size_t i = 0; i < G_N_ELEMENTS(sets); i++) {
        view *list = view_add(row, "lists");
        for (unsigned name = 0; name < sets[i]->count; name++)
            view_text(view_add(list, "names"), "name", sets[i]->names[name]);
        view_flag(list, "has_more", sets[i]->has_more);
    }
    for (mc_variant variant = 0; variant < MC_VARIANT_COUNT; variant++)
        if (sender->variants >> variant & 1)
            view_text(view_add(row, "variants"), "name", mc_variant_terms[variant].name);
}

void fill_senders(view *page, GHashTable *senders, const summary *totals)
{
    static const habits none;
    g_autoptr(GPtrArray) endpoints = matrix_worst_first(&totals->matrix);
    const guint count = endpoints->len;
    for (guint i = 0; i < MIN(count, MAX_ROWS); i++) {
        const endpoint_summary *endpoint = endpoints->pdata[i];
        const habits *sender = g_hash_table_lookup(senders, endpoint->label);
        view *row = view_add(page, "senders");
        view_text(row, "name", endpoint->label);
        view_text(row, "role", endpoint_roles(totals->arena, endpoint));
        view_flag(row, "is_extra", i >= MAX_PRINTED_ROWS);
        fill_counts(row, endpoint);
        fill_habits(row, sender ? sender : &none);
    }
    view_count(page, "has_senders", count);
    view_count(page, "senders_left_out", count - MIN(count, MAX_ROWS));
    view_count(page, "senders_unprinted", count - MIN(count, MAX_PRINTED_ROWS));
}

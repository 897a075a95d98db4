#include "record/summary.h"

void counts_add_verdict(counts *counted, const record *message)
{
    counted->messages += message->is_mc;
    counted->verdicts[message->verdict] += message->is_mc;
    if (message->kind != RECORD_STREAM)
        return;
    counted->streams[message->verdict]++;
    for (mc_status status = 0; status < MC_STATUS_COUNT; status++)
        counted->packets[status] += message->media.packets[status];
}

void counts_add_message(counts *counted, const record *message)
{
    counts_add_verdict(counted, message);
    MC_EACH (const record_finding, finding, message->findings)
        counted->findings[finding->severity]++;
}

void matrix_init(matrix *table, mc_arena *arena)
{
    *table = (matrix){.arena = arena, .by_label = g_hash_table_new(g_str_hash, g_str_equal)};
}

endpoint_summary *matrix_endpoint(matrix *table, const char *label)
{
    endpoint_summary *known = g_hash_table_lookup(table->by_label, label);
    if (!known) {
        known = MC_ADD(table->arena, table->endpoints, endpoint_summary,
                       .label = mc_copy(table->arena, mc_str(label)).at);
        g_hash_table_insert(table->by_label, (void *)known->label, known);
    }
    return known;
}

void matrix_add_passes(matrix *table, endpoint_summary *endpoint, mc_rule rule, uint64_t count)
{
    endpoint->rules[rule].passed += count;
    table->rules[rule].passed += count;
}

static endpoint_summary *meet(matrix *table, const char *label, mc_role role)
{
    endpoint_summary *endpoint = matrix_endpoint(table, label);
    if (role != MC_ROLE_UNKNOWN)
        endpoint->roles |= 1U << role;
    return endpoint;
}

bool is_fault(const record *message, const record_finding *finding)
{
    for (const record_finding *other = message->findings.first; other != finding; other = other->next)
        if (!other->is_repeat && other->rule == finding->rule && other->severity == finding->severity &&
            strcmp(other->endpoint, finding->endpoint) == 0)
            return false;
    return !finding->is_repeat;
}

/* A message fails a requirement once, however many findings say so: the first of the worst stands for them.
 */
static bool stands_for_failure(const record *message, const record_finding *finding)
{
    if (finding->is_repeat || !mc_rules[finding->rule].is_requirement)
        return false;
    bool is_earlier = true;
    MC_EACH (const record_finding, other, message->findings) {
        if (other == finding)
            is_earlier = false;
        else if (other->rule == finding->rule && !other->is_repeat &&
                 other->severity + is_earlier > finding->severity &&
                 strcmp(other->endpoint, finding->endpoint) == 0)
            return false;
    }
    return true;
}

static void add_failure(tally *cell, mc_severity severity)
{
    cell->failed++;
    cell->errors += severity == MC_ERROR;
}

void matrix_add_error(matrix *table, const char *label, mc_rule rule)
{
    endpoint_summary *at_fault = matrix_endpoint(table, label);
    at_fault->counted.findings[MC_ERROR]++;
    at_fault->faults[MC_ERROR]++;
    add_failure(&at_fault->rules[rule], MC_ERROR);
    add_failure(&table->rules[rule], MC_ERROR);
}

void matrix_count(matrix *table, const record *message, const bool *ignored)
{
    /* The rest of a dialog reaches only some formats, and all must give the same matrix. */
    if (!record_is_counted(message))
        return;
    endpoint_summary *sender = meet(table, message->sender, message->sender_role);
    /* A stream is never its receiver's fault, and that may be a multicast group. */
    if (message->kind == RECORD_MESSAGE)
        meet(table, message->receiver, message->receiver_role);
    counts_add_verdict(&sender->counted, message);
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (mc_rule_set_has(&message->passed, rule) && mc_rules[rule].is_requirement && !ignored[rule])
            matrix_add_passes(table, matrix_endpoint(table, message->author), rule, 1);
    MC_EACH (const record_finding, finding, message->findings) {
        endpoint_summary *at_fault = matrix_endpoint(table, finding->endpoint);
        at_fault->counted.findings[finding->severity] += !finding->is_repeat;
        at_fault->faults[finding->severity] += is_fault(message, finding);
        if (stands_for_failure(message, finding)) {
            add_failure(&at_fault->rules[finding->rule], finding->severity);
            add_failure(&table->rules[finding->rule], finding->severity);
        }
    }
}

static int by_faults(gconstpointer first, gconstpointer second)
{
    const endpoint_summary *one = *(const endpoint_summary *const *)first;
    const endpoint_summary *other = *(const endpoint_summary *const *)second;
    const counts *a = &one->counted;
    const counts *b = &other->counted;
    const uint64_t pairs[][2] = {{one->faults[MC_ERROR], other->faults[MC_ERROR]},
                                 {a->streams[MC_BAD], b->streams[MC_BAD]},
                                 {one->faults[MC_WARNING], other->faults[MC_WARNING]},
                                 {a->verdicts[MC_UNVERIFIED], b->verdicts[MC_UNVERIFIED]},
                                 {a->streams[MC_UNVERIFIED], b->streams[MC_UNVERIFIED]},
                                 {a->messages, b->messages}};
    for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++)
        if (pairs[i][0] != pairs[i][1])
            return pairs[i][0] > pairs[i][1] ? -1 : 1;
    return 0;
}

GPtrArray *matrix_worst_first(const matrix *table)
{
    GPtrArray *sorted = g_ptr_array_sized_new(table->endpoints.count);
    MC_EACH (endpoint_summary, endpoint, table->endpoints)
        g_ptr_array_add(sorted, endpoint);
    g_ptr_array_sort(sorted, by_faults); /* it is stable */
    return sorted;
}

const char *endpoint_roles(mc_arena *arena, const endpoint_summary *endpoint)
{
    GString *text = g_string_new(NULL);
    for (mc_role role = 0; role < MC_ROLE_COUNT; role++)
        if (endpoint->roles >> role & 1)
            g_string_append(g_string_append(text, text->len ? ", " : ""), mc_role_names[role]);
    return mc_take(arena, text).at;
}

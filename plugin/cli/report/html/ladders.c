/* The data of the ladder diagrams. Which messages deserve room is known only at the end, so the records wait
 * in a temporary file. */
#include "base/table.h"
#include "report/html/parts.h"

enum {
    MAX_ROWS = 200000,   /* from sound dialogs, and as many from the others */
    TIER_SIZE = 6 << 20, /* octets of details */
};

/* Each has room of its own, so that no flood of one kind can crowd out another. */
typedef enum {
    TIER_SOUND,   /* in a dialog with nothing wrong */
    TIER_CONTEXT, /* sound itself, in another dialog */
    TIER_NOTABLE,
    TIER_BAD,
    TIER_LINKED,
    TIER_COUNT,
} tier;

typedef struct dialog {
    const char *name;
    uint32_t number;
    bool is_notable;
    uint32_t left_out;
    const call_summary *call; /* or NULL */
} dialog;

/* What is known of one frame. */
typedef struct {
    uint32_t dialog; /* 1 more than the number of one whose call speaks of it; else 0 */
    bool has_arrow;
    bool is_linked;
} spot;

typedef struct {
    dialog *owner;
    uint32_t file;
} arrow;

typedef struct {
    uint64_t all;
    uint64_t notable;
} omissions;

struct ladders {
    mc_arena *arena;
    FILE *records;
    GArray *arrows;      /* one for each record */
    GHashTable *by_name; /* the dialogs of the current recording that are in no call */
    GHashTable *by_call; /* the others, by recording and number */
    GPtrArray *dialogs;
    GPtrArray *files; /* the capture_summary of each that has messages */
    GHashTable *file_numbers;
    mc_table *spots;
};

typedef struct {
    ladders *all;
    json_dumper index;
    json_dumper details;
    word_list words;
    guint taken;
    uint64_t detailed;
    unsigned rows[2]; /* by whether their dialog is notable */
    size_t sizes[TIER_COUNT];
    omissions rows_left_out;
    omissions details_left_out;
} writing;

ladders *ladders_new(mc_arena *arena)
{
    FILE *records = open_spool();
    if (!records)
        return NULL;
    ladders *all = MC_MAKE(arena, ladders, .arena = arena, .records = records,
                           .arrows = g_array_new(FALSE, FALSE, sizeof(arrow)),
                           .by_name = g_hash_table_new(g_str_hash, g_str_equal), .files = g_ptr_array_new(),
                           .file_numbers = g_hash_table_new(NULL, NULL),
                           .by_call = g_hash_table_new(g_str_hash, g_str_equal), .dialogs = g_ptr_array_new(),
                           .spots = mc_table_new(sizeof(spot)));
    return all;
}

void ladders_free(ladders *all)
{
    (void)fclose(all->records);
    g_array_unref(all->arrows);
    g_hash_table_unref(all->by_name);
    g_ptr_array_unref(all->files);
    g_hash_table_unref(all->file_numbers);
    g_hash_table_unref(all->by_call);
    g_ptr_array_unref(all->dialogs);
    mc_table_free(all->spots);
}

static uint32_t file_number(ladders *all, const capture_summary *capture)
{
    if (!g_hash_table_contains(all->file_numbers, capture)) {
        g_hash_table_insert(all->file_numbers, (void *)capture, GUINT_TO_POINTER(all->files->len));
        g_ptr_array_add(all->files, (void *)capture);
    }
    return GPOINTER_TO_UINT(g_hash_table_lookup(all->file_numbers, capture));
}

/* It holds until the next. */
static spot *spot_at(ladders *all, const capture_summary *capture, place where)
{
    return mc_table_insert(all->spots, mc_mix_pair(file_number(all, capture), where.number));
}

static bool is_notable(const record *message)
{
    MC_EACH (const record_finding, finding, message->findings)
        if (finding->severity != MC_NOTE)
            return true;
    return record_has_verdict(message) && (message->verdict == MC_BAD || message->verdict == MC_UNVERIFIED);
}

static bool lacks_call(const record *message)
{
    return message->kind != RECORD_MESSAGE && !message->call_id;
}

const char *dialog_name(const record *message)
{
    if (!lacks_call(message))
        return message->call_id ? message->call_id : "(no Call-ID)";
    const bool is_in_order = strcmp(message->sender, message->receiver) < 0;
    return mc_format(message->arena, "(no %s) %s and %s", message->call ? "Call-ID" : "call",
                     is_in_order ? message->sender : message->receiver,
                     is_in_order ? message->receiver : message->sender);
}

static dialog *find_dialog(ladders *all, GHashTable *table, const char *key, const char *name)
{
    dialog *owner = g_hash_table_lookup(table, key);
    if (!owner) {
        owner = MC_MAKE(all->arena, dialog, .name = mc_copy(all->arena, mc_str(name)).at,
                        .number = all->dialogs->len);
        g_hash_table_insert(table, (void *)mc_copy(all->arena, mc_str(key)).at, owner);
        g_ptr_array_add(all->dialogs, owner);
    }
    return owner;
}

/* The legs of a call share a ladder. */
static dialog *dialog_of_call(ladders *all, const capture_summary *files, uint32_t number, const char *name)
{
    g_autofree char *key = g_strdup_printf("%p %u", (const void *)files, number);
    return find_dialog(all, all->by_call, key, name);
}

static dialog *dialog_of(ladders *all, const capture_summary *capture, const record *message)
{
    const char *name = dialog_name(message);
    if (message->call)
        return dialog_of_call(all, capture - message->where.file, message->call, name);
    /* The first character keeps a Call-ID from passing for a name of ours. */
    g_autofree char *key = g_strconcat(lacks_call(message) ? "-" : "+", name, NULL);
    return find_dialog(all, all->by_name, key, name);
}

uint32_t ladders_add(ladders *all, const capture_summary *capture, const record *message)
{
    dialog *owner = dialog_of(all, capture, message);
    if (message->kind == RECORD_BURST || message->kind == RECORD_TALK)
        return owner->number;
    owner->is_notable |= is_notable(message);
    const arrow added = {owner, file_number(all, capture)};
    g_array_append_val(all->arrows, added);
    spot_at(all, capture, message->where)->has_arrow = true;
    spool_write(all->records, message);
    return owner->number;
}

void ladders_end_capture(ladders *all)
{
    g_hash_table_remove_all(all->by_name);
}

void ladders_add_calls(ladders *all, const summary *totals)
{
    MC_EACH (const call_summary, one, totals->calls) {
        const record_name *id = one->call->call_ids.first;
        dialog *owner = dialog_of_call(all, one->files, one->call->number, id ? id->id : "");
        owner->call = one;
        owner->is_notable |= one->call->verdict == MC_BAD;
        MC_EACH (const record_sample, sample, one->call->samples)
            spot_at(all, &one->files[sample->where.file], sample->where)->dialog = owner->number + 1;
    }
    MC_EACH (const refusal_summary, one, totals->refused) {
        const place where = one->refusal->where;
        if (one->refusal->call)
            spot_at(all, &one->files[where.file], where)->dialog =
                dialog_of_call(all, one->files, one->refusal->call, "")->number + 1;
    }
}

const char *ladders_call_link(ladders *all, const call_summary *call)
{
    return mc_format(all->arena, "call-%u-%u", file_number(all, &call->files[call->call->where.file]),
                     call->call->number);
}

const record_call *ladders_call(const ladders *all, uint32_t number)
{
    const dialog *owner = all->dialogs->pdata[number];
    return owner->call ? owner->call->call : NULL;
}

const char *ladders_link(ladders *all, const example *one, const char *cause)
{
    /* A stream has one row, at its first packet. */
    const place where = one->stream ? one->stream->stream->where : one->where;
    const capture_summary *capture = one->stream ? &one->stream->files[where.file] : one->capture;
    spot *there = spot_at(all, capture, where);
    there->is_linked = true;
    if (there->has_arrow)
        return mc_format(all->arena, "at-%u-%u-%s", file_number(all, capture), where.number, cause);
    const dialog *owner = there->dialog ? all->dialogs->pdata[there->dialog - 1] : NULL;
    return owner && owner->call ? mc_format(all->arena, "%s-%s-%u", ladders_call_link(all, owner->call),
                                            place_unit(where), where.number)
                                : NULL;
}

/* Only the end of the run tells what was too slow, so no record has that finding. */
static void add_too_slow(record *message, const dialog *owner)
{
    if (!owner->call || message->kind == RECORD_STREAM)
        return;
    MC_EACH (const record_sample, sample, owner->call->call->samples)
        if (sample->broken && sample->where.file == message->where.file &&
            sample->where.number == message->where.number)
            MC_ADD(message->arena, message->findings, record_finding, .rule = MC_RULE_TOO_SLOW,
                   .severity = MC_ERROR, .text = describe_too_slow(message->arena, sample),
                   .endpoint = sample->awaited);
}

static tier tier_of(const spot *there, const arrow *one, const record *message)
{
    if (there->is_linked)
        return TIER_LINKED;
    if (is_notable(message))
        return record_has_error(message) ? TIER_BAD : TIER_NOTABLE;
    return one->owner->is_notable ? TIER_CONTEXT : TIER_SOUND;
}

static void omit(omissions *counted, const record *message)
{
    counted->all++;
    counted->notable += is_notable(message);
}

/* Returns their number, counted from 1, or 0 if there is no room. */
static uint64_t add_details(writing *out, const record *message, tier rank)
{
    if (out->sizes[rank] >= TIER_SIZE) {
        omit(&out->details_left_out, message);
        return 0;
    }
    const size_t before = out->details.output_string->len;
    write_details(&out->details, message);
    out->sizes[rank] += out->details.output_string->len - before;
    return ++out->detailed;
}

static void write_message(const record *spooled, void *context)
{
    writing *out = context;
    const arrow *one = &g_array_index(out->all->arrows, arrow, out->taken++);
    const spot *there = spot_at(out->all, out->all->files->pdata[one->file], spooled->where);
    record *message = MC_CLONE(spooled->arena, record, spooled);
    if (there->dialog)
        add_too_slow(message, out->all->dialogs->pdata[there->dialog - 1]);
    const tier rank = tier_of(there, one, message);
    if (rank < TIER_LINKED && out->rows[one->owner->is_notable]++ >= MAX_ROWS) {
        one->owner->left_out++;
        omit(&out->rows_left_out, message);
        return;
    }
    json_dumper_begin_array(&out->index);
    put_number(&out->index, NULL, one->owner->number);
    put_number(&out->index, NULL, one->file);
    write_row_content(&out->index, &out->words, message);
    put_number_or_null(&out->index, NULL, add_details(out, message, rank));
    write_remark(&out->index, &out->words, message);
    if (message->kind != RECORD_MESSAGE)
        put_text(&out->index, NULL, message->kind == RECORD_STREAM ? "stream" : "floor");
    json_dumper_end_array(&out->index);
}

static void write_dialogs_and_files(json_dumper *json, ladders *all)
{
    begin_array(json, "dialogs");
    MC_EACH_POINTER (const dialog, one, all->dialogs) {
        json_dumper_begin_array(json);
        page_json_text(json, one->name);
        put_number(json, NULL, one->left_out);
        if (one->call)
            write_call(json, one->call->call, ladders_call_link(all, one->call));
        json_dumper_end_array(json);
    }
    json_dumper_end_array(json);
    begin_array(json, "files");
    for (guint i = 0; i < all->files->len; i++) {
        const capture_summary *capture = all->files->pdata[i];
        json_dumper_begin_object(json);
        page_json_member(json, "name", capture->name);
        page_json_member(json, "unit", capture->outcome.is_text ? "line" : "frame");
        json_dumper_end_object(json);
    }
    json_dumper_end_array(json);
}

/* Each one's own counts, which the matrix may show only as part of a sum. */
static void write_endpoints(json_dumper *json, const matrix *table)
{
    begin_array(json, "endpoints");
    MC_EACH (const endpoint_summary, endpoint, table->endpoints) {
        json_dumper_begin_object(json);
        page_json_member(json, "name", endpoint->label);
        begin_array(json, "requirements");
        for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
            const tally *cell = &endpoint->rules[rule];
            if (!is_exercised(cell))
                continue;
            json_dumper_begin_array(json);
            page_json_text(json, mc_rules[rule].name);
            put_number(json, NULL, cell->passed);
            put_number(json, NULL, cell->failed);
            page_json_text(json, tally_style(cell, rule));
            json_dumper_end_array(json);
        }
        json_dumper_end_array(json);
        json_dumper_end_object(json);
    }
    json_dumper_end_array(json);
}

bool fill_ladders(view *page, ladders *all, const summary *totals)
{
    g_autoptr(GHashTable) numbers = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    writing out = {.all = all,
                   .index.output_string = g_string_new(NULL),
                   .details.output_string = g_string_new(NULL),
                   .words = {numbers, words}};
    json_dumper_begin_array(&out.details);
    json_dumper_begin_object(&out.index);
    begin_array(&out.index, "messages");
    spool_write_end(all->records, NULL, 0);
    const bool is_whole = fflush(all->records) == 0 && !ferror(all->records) &&
                          fseek(all->records, 0, SEEK_SET) == 0 &&
                          spool_read(all->records, write_message, &out, NULL, 0);
    json_dumper_end_array(&out.index);
    begin_array(&out.index, "words");
    for (guint i = 0; i < words->len; i++)
        page_json_text(&out.index, words->pdata[i]);
    json_dumper_end_array(&out.index);
    write_dialogs_and_files(&out.index, all);
    write_endpoints(&out.index, &totals->matrix);
    json_dumper_end_object(&out.index);
    json_dumper_end_array(&out.details);
    view_take(page, "index", page_json_end(&out.index));
    view_take(page, "details", page_json_end(&out.details));
    view_number(page, "all_messages", all->arrows->len);
    view_count(page, "rows_left_out", out.rows_left_out.all);
    view_number(page, "notable_rows_left_out", out.rows_left_out.notable);
    view_count(page, "details_left_out", out.details_left_out.all);
    view_number(page, "notable_details_left_out", out.details_left_out.notable);
    return is_whole || complain("no room for a temporary file");
}

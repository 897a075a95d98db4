/* The data of the ladder diagrams. Which messages deserve room is known only at the end, so the records wait
 * in a temporary file. */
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
    TIER_FIRST_LINKED, /* the first of its cause and endpoint */
    TIER_COUNT,
} tier;

typedef struct dialog {
    struct dialog *next;
    const char *name;
    uint32_t number;
    bool is_notable;
    uint32_t left_out;
} dialog;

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
    GHashTable *by_name; /* the dialogs of the current recording */
    MC_LIST(dialog) dialogs;
    GPtrArray *files; /* the capture_summary of each that has messages */
    GHashTable *file_numbers;
    GHashTable *linked; /* tiers by place_key() */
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
                           .linked = g_hash_table_new(g_int64_hash, g_int64_equal));
    return all;
}

void ladders_free(ladders *all)
{
    (void)fclose(all->records);
    g_array_unref(all->arrows);
    g_hash_table_unref(all->by_name);
    g_ptr_array_unref(all->files);
    g_hash_table_unref(all->file_numbers);
    g_hash_table_unref(all->linked);
}

static uint32_t file_number(ladders *all, const capture_summary *capture)
{
    if (!g_hash_table_contains(all->file_numbers, capture)) {
        g_hash_table_insert(all->file_numbers, (void *)capture, GUINT_TO_POINTER(all->files->len));
        g_ptr_array_add(all->files, (void *)capture);
    }
    return GPOINTER_TO_UINT(g_hash_table_lookup(all->file_numbers, capture));
}

static uint64_t place_key(uint32_t file, uint32_t number)
{
    return (uint64_t)file << 32 | number;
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
    return mc_format(message->arena, "(no call) %s and %s", is_in_order ? message->sender : message->receiver,
                     is_in_order ? message->receiver : message->sender);
}

static dialog *dialog_of(ladders *all, const record *message)
{
    const char *name = dialog_name(message);
    /* The legs of a call share a ladder. The first character keeps a Call-ID from passing for a name of ours.
     */
    g_autofree char *key = message->call && message->call_id
                               ? g_strdup_printf("%u", message->call)
                               : g_strconcat(lacks_call(message) ? "-" : "+", name, NULL);
    dialog *owner = g_hash_table_lookup(all->by_name, key);
    if (!owner) {
        owner = MC_NEW(all->arena, dialog);
        owner->name = mc_copy(all->arena, mc_str(name)).at;
        owner->number = all->dialogs.count;
        g_hash_table_insert(all->by_name, (void *)mc_copy(all->arena, mc_str(key)).at, owner);
        MC_APPEND(all->dialogs, owner);
    }
    return owner;
}

uint32_t ladders_add(ladders *all, const capture_summary *capture, const record *message)
{
    dialog *owner = dialog_of(all, message);
    if (message->kind == RECORD_BURST || message->kind == RECORD_TALK)
        return owner->number;
    owner->is_notable |= is_notable(message);
    const arrow added = {owner, file_number(all, capture)};
    g_array_append_val(all->arrows, added);
    spool_write(all->records, message);
    return owner->number;
}

void ladders_end_capture(ladders *all)
{
    g_hash_table_remove_all(all->by_name);
}

const char *ladders_link(ladders *all, const example *one, const char *cause, bool is_first)
{
    /* A stream has one row, at its first packet. */
    const place where = one->stream ? one->stream->stream->where : one->where;
    const uint32_t file = file_number(all, one->stream ? &one->stream->files[where.file] : one->capture);
    uint64_t *key = mc_alloc(all->arena, sizeof *key);
    *key = place_key(file, where.number);
    if (is_first || !g_hash_table_contains(all->linked, key))
        g_hash_table_insert(all->linked, key, GUINT_TO_POINTER(is_first ? TIER_FIRST_LINKED : TIER_LINKED));
    return mc_format(all->arena, "at-%u-%u-%s", file, where.number, cause);
}

static tier tier_of(const ladders *all, const arrow *one, const record *message)
{
    const uint64_t key = place_key(one->file, message->where.number);
    const tier linked = GPOINTER_TO_UINT(g_hash_table_lookup(all->linked, &key));
    if (linked)
        return linked;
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

static void write_message(const record *message, void *context)
{
    writing *out = context;
    const arrow *one = &g_array_index(out->all->arrows, arrow, out->taken++);
    const tier rank = tier_of(out->all, one, message);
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

static void write_dialogs_and_files(json_dumper *json, const ladders *all)
{
    begin_array(json, "dialogs");
    MC_EACH (const dialog, one, all->dialogs) {
        json_dumper_begin_array(json);
        page_json_text(json, one->name);
        put_number(json, NULL, one->left_out);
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

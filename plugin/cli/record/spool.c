
#include "record/fields.h"

typedef enum {
    ENTRY_RECORD,
    ENTRY_END,
} entry_kind;

/* Each pass_ function writes its value if `out` is set, and otherwise reads it, so the two cannot disagree.
 */
typedef struct {
    GString *out; /* NULL when reading */
    mc_span in;
    mc_arena *arena;
} codec;

static void pass_octets(codec *c, void *value, size_t size)
{
    if (c->out) {
        g_string_append_len(c->out, value, (gssize)size);
        return;
    }
    g_assert(c->in.len >= size);
    memcpy(value, c->in.at, size);
    c->in = mc_skip(c->in, size);
}

#define PASS(c, field) pass_octets(c, &(field), sizeof(field))

static void pass_text(codec *c, const char **text)
{
    uint32_t size = c->out && *text ? (uint32_t)strlen(*text) + 1 : 0;
    PASS(c, size);
    if (c->out) {
        g_string_append_len(c->out, *text, size);
        return;
    }
    *text = size ? c->in.at : NULL;
    c->in = mc_skip(c->in, size);
}

static void pass_fields(codec *c, const field *rows, void *owner);

static void pass_list(codec *c, const field *row, void *list)
{
    /* A flag before each element, and after the last, says whether one follows. */
    for (void *element = list;;) {
        bool has_more = c->out && field_pointer(element);
        PASS(c, has_more);
        if (!has_more)
            return;
        element = c->out ? field_pointer(element) : field_append(c->arena, row, list);
        pass_fields(c, row->fields, element);
    }
}

static void pass_fields(codec *c, const field *rows, void *owner)
{
    for (const field *row = rows; row->kind; row++) {
        void *member = (char *)owner + row->offset;
        if (row->kind == FIELD_DERIVED || row->only_kind)
            continue;
        if (row->kind == FIELD_TEXT)
            pass_text(c, member);
        else if (row->kind == FIELD_GROUP)
            pass_fields(c, row->fields, member);
        else if (row->kind == FIELD_LIST)
            pass_list(c, row, member);
        else
            pass_octets(c, member, row->size);
    }
}

static void pass_record(codec *c, record *message)
{
    if (!c->out)
        message->arena = c->arena;
    PASS(c, message->kind);
    pass_fields(c, record_fields(message->kind), message);
}

static void pass_outcomes(codec *c, file_outcome *outcomes, guint count)
{
    for (guint i = 0; i < count; i++) {
        const char *trouble = outcomes[i].trouble;
        pass_octets(c, &outcomes[i], offsetof(file_outcome, trouble)); /* the numbers come first */
        pass_text(c, &trouble);
        if (!c->out)
            outcomes[i].trouble = g_strdup(trouble);
    }
}

static void write_entry(FILE *stream, entry_kind kind, GString *content)
{
    const uint32_t head[] = {kind, (uint32_t)content->len};
    (void)fwrite(head, sizeof head, 1, stream);
    (void)fwrite(content->str, 1, content->len, stream);
    g_string_free(content, TRUE);
}

void spool_write(FILE *stream, const record *message)
{
    codec c = {.out = g_string_sized_new(500)};
    pass_record(&c, (record *)message);
    write_entry(stream, ENTRY_RECORD, c.out);
}

record *record_copy(mc_arena *arena, const record *message)
{
    g_autoptr(GString) flat = g_string_sized_new(500);
    pass_record(&(codec){.out = flat}, (record *)message);
    record *copy = MC_NEW(arena, record);
    pass_record(&(codec){.in = mc_copy(arena, mc_octets(flat->str, flat->len)), .arena = arena}, copy);
    return copy;
}

void spool_write_end(FILE *stream, const file_outcome *outcomes, guint count)
{
    codec c = {.out = g_string_new(NULL)};
    pass_outcomes(&c, (file_outcome *)outcomes, count);
    write_entry(stream, ENTRY_END, c.out);
}

bool spool_read(FILE *stream, spool_reader take, void *context, file_outcome *outcomes, guint count)
{
    g_autoptr(GString) content = g_string_new(NULL);
    for (uint32_t head[2]; fread(head, sizeof head, 1, stream) == 1;) {
        g_string_set_size(content, head[1]);
        if (fread(content->str, 1, content->len, stream) != content->len)
            break;
        codec c = {.in = {content->str, content->len}};
        if (head[0] == ENTRY_END) {
            pass_outcomes(&c, outcomes, count);
            return true;
        }
        record message = {0};
        c.arena = mc_arena_new();
        pass_record(&c, &message);
        take(&message, context);
        mc_arena_free(c.arena);
    }
    return false;
}

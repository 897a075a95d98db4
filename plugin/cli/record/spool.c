#include "record/spool.h"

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

// NOLINTBEGIN(bugprone-macro-parentheses): a type name cannot be put in parentheses
#define PASS_LIST(c, type, list, pass) \
    do { \
        uint32_t count = (list).count; \
        PASS(c, count); \
        while (!(c)->out && count--) { \
            type *added = MC_NEW((c)->arena, type); \
            MC_APPEND(list, added); \
        } \
        MC_EACH (type, node, list) \
            pass(c, node); \
    } while (0)
// NOLINTEND(bugprone-macro-parentheses)

static void pass_digest(codec *c, record_digest *digest)
{
    pass_text(c, &digest->uri);
    pass_text(c, &digest->stated);
    pass_text(c, &digest->computed);
}

static void pass_document(codec *c, record_document *document)
{
    pass_text(c, &document->name);
    pass_text(c, &document->text);
}

static void pass_check(codec *c, record_check *check)
{
    PASS(c, check->kind);
    PASS(c, check->reason);
    PASS(c, check->is_unauthenticated);
    pass_text(c, &check->name);
    pass_text(c, &check->text);
    pass_text(c, &check->explanation);
    pass_text(c, &check->key_id);
    pass_text(c, &check->signed_info);
    PASS_LIST(c, record_digest, check->digests, pass_digest);
}

static void pass_value(codec *c, record_value *value)
{
    pass_text(c, &value->name);
    pass_text(c, &value->text);
    PASS(c, value->is_encrypted);
    PASS(c, value->is_authenticated);
    PASS(c, value->repeats_item);
}

static void pass_user(codec *c, record_user *user)
{
    pass_text(c, &user->id);
}

static void pass_key(codec *c, record_key *key)
{
    const char **const texts[] = {&key->type, &key->id,     &key->derivation,
                                  &key->user, &key->origin, &key->carried};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        pass_text(c, texts[i]);
    PASS(c, key->good);
    PASS(c, key->failed);
    PASS(c, key->is_suspect);
    PASS_LIST(c, record_user, key->users_tried, pass_user);
    PASS(c, key->users_left_out);
    PASS(c, key->lacks_rand);
    PASS(c, key->connect);
}

static void pass_voucher(codec *c, record_voucher *voucher)
{
    pass_text(c, &voucher->kms_uri);
    pass_text(c, &voucher->origin);
    PASS(c, voucher->is_from_file);
    PASS(c, voucher->signatures);
}

static void pass_finding(codec *c, record_finding *finding)
{
    PASS(c, finding->rule);
    PASS(c, finding->severity);
    PASS(c, finding->related);
    PASS(c, finding->first);
    PASS(c, finding->packets);
    PASS(c, finding->is_repeat);
    pass_text(c, &finding->text);
    pass_text(c, &finding->endpoint);
}

static void pass_record(codec *c, record *message)
{
    pass_octets(c, message, offsetof(record, source)); /* the numbers come first */
    pass_text(c, &message->source);
    pass_text(c, &message->destination);
    pass_text(c, &message->method);
    pass_text(c, &message->call_id);
    pass_text(c, &message->sender);
    pass_text(c, &message->receiver);
    pass_text(c, &message->author);
    pass_text(c, &message->sip_text);
    pass_text(c, &message->key_id);
    pass_text(c, &message->user);
    pass_text(c, &message->form);
    PASS_LIST(c, record_document, message->documents, pass_document);
    PASS_LIST(c, record_check, message->checks, pass_check);
    PASS_LIST(c, record_value, message->values, pass_value);
    PASS_LIST(c, record_key, message->keys, pass_key);
    PASS_LIST(c, record_voucher, message->vouchers, pass_voucher);
    PASS_LIST(c, record_finding, message->findings, pass_finding);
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

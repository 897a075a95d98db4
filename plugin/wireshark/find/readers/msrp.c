/* MSRP: joining chunks into messages (RFC 4975 7.3.1). Only the core knows which sessions are MC's, so it
 * gets every message, and an empty one for each other request and response, which it ties to its call. */
#include "formats/mcdata/msrp.h"

#include "base/bounds.h"
#include "find/readers/http.h"
#include "formats/mcdata/protected_payload.h"

#define MC_TYPES "application/vnd.3gpp.mc"

enum {
    /* Of one connection at one time. */
    MAX_HELD_OCTETS = MC_MAX_FILE_OCTETS,
    MAX_TRANSFERS = 1024,
    MAX_EARLY_CHUNKS = 1 << 16,
    KEPT_OF_EXCESS = 64 << 10, /* of a message that is over a limit: enough to tell whether it is MC's */
};

static const mc_fault ABORTED = {MC_REASON_INCOMPLETE, "the sender aborted the MSRP message", false};
static const mc_fault UNFINISHED = {MC_REASON_INCOMPLETE, "a part of the MSRP message is missing", false};
static const mc_fault SHORT = {MC_REASON_INCOMPLETE, "the MSRP message is shorter than its Byte-Range says",
                               false};
static const mc_fault AT_ODDS = {MC_REASON_UNSUPPORTED, "MSRP chunks contradict each other", false};
static const mc_fault NO_RANGE = {MC_REASON_UNSUPPORTED, "an MSRP Byte-Range cannot be read", false};
static const mc_fault TOO_LARGE = {MC_REASON_LIMIT, "the MSRP message is too large", false};
static const mc_fault TOO_MANY = {MC_REASON_LIMIT, "too many MSRP messages or chunks are waiting", false};

/* A chunk's body and its place. `size` is what it counts for in Byte-Range. */
typedef struct {
    uint64_t offset;
    uint64_t size;
    mc_span octets;
    uint64_t arrival; /* of one that is kept: the octets of its message that had come with it */
} run;

/* A message that is under way. */
typedef struct {
    mcsec_message message; /* without its octets and its type */
    char *content_type;
    char *content_encoding;
    GByteArray *joined; /* its beginning, with no gap; NULL once it has been entered as over a limit */
    uint64_t reach;     /* of `joined`, as Byte-Range counts */
    GTree *early;       /* of runs that lie behind a gap, each one block */
    size_t held;
    uint64_t size; /* which its last chunk tells */
    uint64_t stated_size;
    bool has_last;
    mcsec_moment latest;
    unsigned side;
} transfer;

struct mcsec_transfers {
    GHashTable *by_identity;
    size_t held;
    size_t early_count;
};

static void free_transfer(void *pointer)
{
    transfer *old = pointer;
    g_clear_pointer(&old->joined, g_byte_array_unref);
    g_tree_destroy(old->early);
    g_free(old->content_type);
    g_free(old->content_encoding);
    g_free(old);
}

/* Runs at the same offset stay in the order of their arrival. */
static int by_offset(const void *first, const void *second, void *context G_GNUC_UNUSED)
{
    const run *a = first;
    const run *b = second;
    return a->offset != b->offset ? MC_COMPARE(a->offset, b->offset) : MC_COMPARE(a->arrival, b->arrival);
}

static bool has_several_uris(mc_span path)
{
    mc_next_word(&path);
    return mc_trim(path).len;
}

static mcsec_message message_of(const mcsec_stream *stream, const mc_msrp_head *head)
{
    mc_msrp_session session = {.from = mc_hash_msrp_path(head->from_path),
                               .to = mc_hash_msrp_path(head->to_path),
                               .is_relayed = has_several_uris(head->from_path)};
    session.message = mc_mix_octets(mc_mix_pair(session.from, session.to), head->message_id);
    return (mcsec_message){.input = {.carrier = MC_OVER_MSRP,
                                     .content_type = head->headers.values[MC_CONTENT_TYPE],
                                     .content_encoding = head->headers.values[MC_CONTENT_ENCODING],
                                     .msrp = session},
                           .route = *mcsec_route_of_stream(stream)};
}

/* From then on, whatever the connection loses is unread. */
static void look_for_mc(const mcsec_stream *stream, mc_span octets)
{
    mcsec_channel *channel = stream->channel;
    channel->has_signalling = channel->has_signalling || mc_find_nocase(octets, MC_TYPES);
}

static void enter_copy(const mcsec_stream *stream, const mcsec_message *message)
{
    mcsec_ledger *ledger = stream->channel->ledger;
    mcsec_enter_message(ledger, mcsec_copy_message(mcsec_frame_pool(ledger), message));
}

static void note_lack(mc_input *input, mc_fault lack)
{
    input->lack = input->is_cut ? input->lack : lack;
    input->is_cut = true;
}

static run *first_early(const transfer *known)
{
    GTreeNode *node = g_tree_node_first(known->early);
    return node ? g_tree_node_key(node) : NULL;
}

/* So many octets of any kind would show signs of protection by chance. */
static bool is_opaque(const mc_input *input)
{
    const mc_span type = input->content_type;
    return input->octets.len > KEPT_OF_EXCESS && !mc_find_nocase(type, MC_TYPES) &&
           !mc_find_nocase(type, "xml") && !mc_starts_nocase(type, "multipart/") &&
           !mc_starts_nocase(type, "message/");
}

/* It points into `known`. */
static mcsec_message message_so_far(const transfer *known)
{
    mcsec_message message = known->message;
    message.input.content_type = mc_str(known->content_type);
    message.input.content_encoding = mc_str(known->content_encoding);
    message.input.octets =
        known->joined->len ? mc_octets(known->joined->data, known->joined->len) : mc_str("");
    /* Parts can be told from the middle of a body, and they show whether it is MC's. */
    if (!known->joined->len && first_early(known) &&
        mc_starts_nocase(message.input.content_type, "multipart/"))
        message.input.octets = first_early(known)->octets;
    message.input.is_opaque = is_opaque(&message.input);
    return message;
}

static void release(mcsec_transfers *all, transfer *known)
{
    all->held -= known->held;
    all->early_count -= (size_t)g_tree_nnodes(known->early);
    known->held = 0;
    for (run *early; (early = first_early(known));)
        g_tree_remove(known->early, early);
    g_clear_pointer(&known->joined, g_byte_array_unref);
}

/* The frame takes over the octets, which may be too many to copy. */
static void enter_transfer(const mcsec_stream *stream, transfer *known)
{
    mcsec_ledger *ledger = stream->channel->ledger;
    mcsec_message message = message_so_far(known);
    mc_input *input = &message.input;
    input->content_type = mcsec_keep(stream, input->content_type);
    input->content_encoding = mcsec_keep(stream, input->content_encoding);
    if (known->joined->len)
        mcsec_free_with_frame(ledger, g_byte_array_steal(known->joined, NULL));
    else if (input->octets.len)
        input->octets = mcsec_keep(stream, input->octets);
    mcsec_enter_message(ledger, &message);
    release(stream->channel->transfers, known);
}

/* Where chunks overlap, the later one holds. */
static void join(transfer *known, const run *next)
{
    GByteArray *joined = known->joined;
    const mc_span again = mc_head(next->octets, (size_t)MIN(known->reach - next->offset, next->octets.len));
    const bool is_counted_alike = known->reach == joined->len && next->size == next->octets.len;
    if (again.len && (!is_counted_alike || memcmp(joined->data + next->offset, again.at, again.len) != 0)) {
        note_lack(&known->message.input, AT_ODDS);
        if (!is_counted_alike)
            return;
        memcpy(joined->data + next->offset, again.at, again.len);
    }
    const mc_span fresh = mc_skip(next->octets, again.len);
    g_byte_array_append(joined, (const uint8_t *)fresh.at, (guint)fresh.len);
    known->reach = MAX(known->reach, next->offset + next->size);
}

static void add_run(mcsec_transfers *all, transfer *known, const run *next)
{
    known->held += next->octets.len;
    all->held += next->octets.len;
    if (next->offset <= known->reach) {
        join(known, next);
    } else if (next->octets.len) {
        run *kept = g_malloc(sizeof *kept + next->octets.len);
        *kept = *next;
        kept->arrival = known->held;
        kept->octets.at = memcpy(kept + 1, next->octets.at, next->octets.len);
        g_tree_insert(known->early, kept, NULL);
        all->early_count++;
    }
    for (run *due; (due = first_early(known)) && due->offset <= known->reach; all->early_count--) {
        join(known, due);
        g_tree_remove(known->early, due);
    }
}

/* TS 24.582 10.1 lets each portion of a file be protected, and does not say what Byte-Range then counts. */
static run run_of(transfer *known, const mc_byte_range *range, mc_span body)
{
    run made = {range->is_stated ? range->offset : known->reach, body.len, body, 0};
    const mc_readings readings =
        range->has_size && range->size < body.len ? mc_protected_parse(body) : (mc_readings){.count = 0};
    for (size_t i = 0; i < readings.count; i++) {
        if (readings.list[i].sealed.ciphertext.len == range->size) {
            made.size = range->size;
            known->message.input.variants |= MC_VARIANT(MSRP_PLAIN_RANGES);
        }
    }
    return made;
}

static char *copy_of(mc_span text)
{
    return text.len ? g_strndup(text.at, text.len) : NULL;
}

static void note_headers(transfer *known, const mc_msrp_head *head)
{
    const mc_span type = head->headers.values[MC_CONTENT_TYPE];
    if (!known->content_type) {
        known->content_type = copy_of(type);
        g_free(known->content_encoding);
        known->content_encoding = copy_of(head->headers.values[MC_CONTENT_ENCODING]);
    }
    /* Only one chunk need have the parameters. */
    mc_span first = mc_str(known->content_type);
    mc_span later = type;
    if (head->headers.is_ambiguous ||
        (type.len && !mc_same_nocase(mc_trim(mc_split(&first, ';')), mc_trim(mc_split(&later, ';')))))
        note_lack(&known->message.input, AT_ODDS);
    if (head->range.is_unreadable)
        note_lack(&known->message.input, NO_RANGE);
    if (head->range.has_total)
        known->stated_size = head->range.total;
}

static void give_up(const mcsec_stream *stream, transfer *known, const run *next, mc_fault lack)
{
    add_run(stream->channel->transfers, known,
            &(run){next->offset, MIN(next->size, KEPT_OF_EXCESS), mc_head(next->octets, KEPT_OF_EXCESS), 0});
    g_byte_array_set_size(known->joined, MIN(known->joined->len, KEPT_OF_EXCESS));
    known->message.input.is_cut = true;
    known->message.input.lack = lack;
    enter_transfer(stream, known);
}

/* Returns whether it has entered the message. */
static bool add_chunk(const mcsec_stream *stream, transfer *known, const mc_msrp_head *head,
                      const mc_msrp_chunk *chunk)
{
    mcsec_transfers *all = stream->channel->transfers;
    mc_input *input = &known->message.input;
    note_headers(known, head);
    const run next = run_of(known, &head->range, chunk->body);
    const bool is_too_large = !chunk->flag || known->held + next.octets.len > MAX_HELD_OCTETS;
    if (is_too_large || all->held + next.octets.len > MAX_HELD_OCTETS ||
        all->early_count == MAX_EARLY_CHUNKS) {
        give_up(stream, known, &next, is_too_large ? TOO_LARGE : TOO_MANY);
        return true;
    }
    add_run(all, known, &next);
    known->latest = stream->latest;
    if (chunk->flag == MC_MSRP_LAST) {
        known->has_last = true;
        known->size = next.offset + next.size;
    }
    if (chunk->flag == MC_MSRP_ABORTED)
        note_lack(input, ABORTED);
    else if (!known->has_last || known->reach < known->size)
        return false;
    if (known->reach > known->size || first_early(known))
        note_lack(input, AT_ODDS);
    if (known->reach < known->stated_size)
        note_lack(input, SHORT);
    enter_transfer(stream, known);
    return true;
}

/* Each direction has its own Message-IDs, even where the paths cannot be read. */
static uint64_t identity_of(const mcsec_stream *stream, const mcsec_message *message)
{
    return message->input.msrp.message + stream->side;
}

static bool read_send(const mcsec_stream *stream, const mc_msrp_head *head, const mc_msrp_chunk *chunk)
{
    mcsec_channel *channel = stream->channel;
    if (!channel->transfers)
        channel->transfers =
            MC_OWN(mcsec_transfers,
                   .by_identity = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, free_transfer));
    GHashTable *under_way = channel->transfers->by_identity;
    const mcsec_message message = message_of(stream, head);
    const uint64_t identity = identity_of(stream, &message);
    transfer *known = g_hash_table_lookup(under_way, &identity);
    if (!known) {
        known = MC_OWN(transfer, .message = message, .side = stream->side, .joined = g_byte_array_new(),
                       .early = g_tree_new_full(by_offset, NULL, g_free, NULL));
        g_hash_table_insert(under_way, g_memdup2(&identity, sizeof identity), known);
    }
    bool is_entered = known->joined && add_chunk(stream, known, head, chunk);
    const bool is_crowded = g_hash_table_size(under_way) > MAX_TRANSFERS;
    if (is_crowded && known->joined) {
        give_up(stream, known, &(run){0}, TOO_MANY);
        is_entered = true;
    }
    /* One that is over a limit is remembered up to its end, so that its other chunks are passed over. */
    if (!known->joined && (is_crowded || known->has_last || chunk->flag != MC_MSRP_MORE))
        g_hash_table_remove(under_way, &identity);
    return is_entered;
}

static bool is_under_way(const mcsec_stream *stream, const mcsec_message *message)
{
    const uint64_t identity = identity_of(stream, message);
    const mcsec_transfers *all = stream->channel->transfers;
    return all && g_hash_table_contains(all->by_identity, &identity);
}

/* A file in one SEND needs no joining, which would hold it twice. */
static bool read_whole_file(mcsec_stream *stream, mc_span rest, const mc_msrp_head *head,
                            const mc_msrp_chunk *chunk)
{
    mcsec_message message = message_of(stream, head);
    const size_t size = chunk->body.len;
    if (size <= MC_MAX_BODY_OCTETS || size > MAX_HELD_OCTETS || chunk->flag != MC_MSRP_LAST ||
        head->range.offset || head->range.is_unreadable || head->range.total > size ||
        head->headers.is_ambiguous || is_under_way(stream, &message))
        return false;
    /* The headers go to the frame with it. */
    message.input.octets = mc_octets(mcsec_keep_body(stream, rest, chunk->size), size);
    message.input.is_opaque = is_opaque(&message.input);
    mcsec_enter_message(stream->channel->ledger, &message);
    return true;
}

static void read_chunk(mcsec_stream *stream, mc_span rest, const mc_msrp_chunk *chunk)
{
    const mc_span head_octets = mc_head(rest, stream->head_size);
    const mc_msrp_head head = mc_msrp_parse_head(head_octets);
    look_for_mc(stream, head_octets);
    if (mc_starts_nocase(head.headers.values[MC_CONTENT_TYPE], "multipart/"))
        look_for_mc(stream, chunk->body);
    if (head.is_send && (read_whole_file(stream, rest, &head, chunk) || read_send(stream, &head, chunk)))
        return;
    mcsec_message message = message_of(stream, &head);
    message.input.octets = head.is_send ? mc_head(chunk->body, 0) : chunk->body;
    if (!message.input.octets.len)
        message.input.content_type = message.input.content_encoding = MC_ABSENT;
    if (!chunk->flag && !head.is_send) {
        message.input.octets = mc_head(chunk->body, KEPT_OF_EXCESS);
        note_lack(&message.input, TOO_LARGE);
    }
    enter_copy(stream, &message);
}

static size_t take_msrp(mcsec_stream *stream, mc_span rest)
{
    if (!stream->head_size)
        stream->head_size = mc_msrp_head_size(mc_head(rest, MC_MAX_MSRP_HEAD), &stream->scanned);
    if (!stream->head_size)
        return rest.len < MC_MAX_MSRP_HEAD ? 0 : strlen("MSRP");
    /* With no body the end-line is the last that the search for the head has seen. */
    const mc_msrp_chunk chunk =
        mc_msrp_frame(rest, stream->head_size, stream->scanned > stream->head_size ? stream->scanned : 0);
    if (!chunk.flag && chunk.body.len <= (size_t)MAX_HELD_OCTETS + MC_MAX_MSRP_HEAD) {
        stream->scanned = chunk.size;
        return 0;
    }
    if (mcsec_is_first_reading(stream))
        read_chunk(stream, rest, &chunk);
    return chunk.size;
}

static bool remains_of_msrp(mcsec_stream *stream, mc_span rest, mc_input *input)
{
    const size_t head_size = stream->head_size ? stream->head_size : rest.len;
    const mc_msrp_head head = mc_msrp_parse_head(mc_head(rest, head_size));
    const mcsec_message message = message_of(stream, &head);
    /* A chunk that lacks its end-line may have swallowed others. */
    look_for_mc(stream, rest);
    if (!head.is_send || is_under_way(stream, &message))
        return false;
    *input = message.input;
    input->octets = mc_skip(rest, head.range.offset ? rest.len : head_size);
    note_lack(input, UNFINISHED);
    return true;
}

const mcsec_reader mcsec_msrp_reader = {.find = mc_msrp_find, .take = take_msrp, .remains = remains_of_msrp};

void mcsec_close_transfers(const mcsec_stream *stream)
{
    if (!stream->channel->transfers)
        return;
    GHashTableIter each;
    g_hash_table_iter_init(&each, stream->channel->transfers->by_identity);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        transfer *known = value;
        if (known->joined && known->side == stream->side) {
            note_lack(&known->message.input, UNFINISHED);
            enter_transfer(stream, known);
        }
    }
}

void mcsec_end_transfers(mcsec_channel *channel)
{
    if (!channel->transfers)
        return;
    GHashTableIter each;
    g_hash_table_iter_init(&each, channel->transfers->by_identity);
    for (void *value; g_hash_table_iter_next(&each, NULL, &value);) {
        transfer *known = value;
        if (!known->joined)
            continue;
        note_lack(&known->message.input, UNFINISHED);
        const mcsec_message message = message_so_far(known);
        mcsec_enter_remains(channel->ledger, &message, known->latest, true);
    }
    g_hash_table_unref(channel->transfers->by_identity);
    g_clear_pointer(&channel->transfers, g_free);
}

/* Joining a document or a file that goes in ranges (RFC 9110 14). What stays incomplete is entered as
 * remains. */
#include "find/readers/http.h"

enum {
    MAX_WHOLES = 1024,
    MAX_OCTETS = 2 * MC_MAX_FILE_OCTETS, /* of all that are being joined */
    MAX_EXTENTS = 1024,                  /* of one, that do not touch */
    SAMPLE_SIZE = 64 << 10,
};

typedef struct {
    size_t start;
    size_t end;
} extent;

typedef struct {
    char *key;
    uint64_t total;
    char *octets;          /* NULL if it cannot be joined */
    GArray *extents;       /* that have come, in order */
    mcsec_message *sample; /* the piece that says most about it */
    unsigned sample_worth;
    mcsec_moment began;
} whole;

static void drop(GQueue *wholes, whole *old)
{
    g_queue_remove(wholes, old);
    g_array_unref(old->extents);
    g_free(old->sample);
    g_free(old->octets);
    g_free(old->key);
    g_free(old);
}

static void give_up(mcsec_ledger *ledger, whole *old)
{
    mcsec_enter_remains(ledger, old->sample, old->began, true);
    drop(mcsec_ledger_ranges(ledger), old);
}

void mcsec_give_up_ranges(mcsec_ledger *ledger)
{
    for (GQueue *wholes = mcsec_ledger_ranges(ledger); wholes->length;)
        give_up(ledger, wholes->head->data);
}

static whole *begin(mcsec_ledger *ledger, const char *key, uint64_t total)
{
    GQueue *wholes = mcsec_ledger_ranges(ledger);
    const size_t size = total <= MC_MAX_FILE_OCTETS ? (size_t)total : 0;
    size_t held = size;
    for (const GList *at = wholes->head; at; at = at->next)
        held += ((whole *)at->data)->octets ? (size_t)((whole *)at->data)->total : 0;
    while (wholes->head && (held > MAX_OCTETS || wholes->length == MAX_WHOLES)) {
        whole *oldest = wholes->head->data;
        held -= oldest->octets ? (size_t)oldest->total : 0;
        give_up(ledger, oldest);
    }
    g_queue_push_tail(
        wholes, MC_OWN(whole, .key = g_strdup(key), .total = total, .octets = g_try_malloc(size),
                       .extents = g_array_new(FALSE, FALSE, sizeof(extent)), .began = mcsec_now(ledger)));
    return wholes->tail->data;
}

/* Other octets in the same place are of another version. */
static bool fits(const whole *known, size_t offset, mc_span piece)
{
    MC_EACH_STRUCT (const extent, there, known->extents) {
        const size_t start = MAX(there->start, offset);
        const size_t end = MIN(there->end, offset + piece.len);
        if (start < end && memcmp(known->octets + start, piece.at + (start - offset), end - start) != 0)
            return false;
    }
    return known->extents->len < MAX_EXTENTS;
}

static void add(whole *known, size_t offset, mc_span piece)
{
    memcpy(known->octets + offset, piece.at, piece.len);
    extent added = {offset, offset + piece.len};
    guint first = 0;
    guint touched = 0;
    MC_EACH_STRUCT (const extent, there, known->extents) {
        if (there->end < added.start) {
            first++;
        } else if (there->start <= added.end) {
            added = (extent){MIN(added.start, there->start), MAX(added.end, there->end)};
            touched++;
        }
    }
    g_array_insert_val(g_array_remove_range(known->extents, first, touched), first, added);
}

static void keep_sample(mcsec_ledger *ledger, whole *known, mcsec_message piece, bool is_at_start)
{
    piece.input.octets = mc_head(piece.input.octets, SAMPLE_SIZE);
    piece.input.is_too_large = known->total > MC_MAX_FILE_OCTETS;
    piece.input.doubt = MCSEC_RANGE_DOUBT;
    const unsigned worth = 1U + is_at_start + 2U * mc_shows_protection(piece.input.octets);
    if (worth <= known->sample_worth)
        return;
    if (!known->sample)
        mcsec_enter_remains(ledger, &piece, known->began, false);
    g_free(known->sample);
    known->sample = mcsec_copy_message(NULL, &piece);
    known->sample_worth = worth;
}

bool mcsec_join_range(mcsec_ledger *ledger, const char *key, mc_span content_range, mcsec_message *message)
{
    mc_input *input = &message->input;
    mc_content_range range;
    const bool is_sound = mc_content_range_parse(content_range, &range) && range.size == input->octets.len;
    if (is_sound && range.size == range.total)
        return true;
    GQueue *wholes = mcsec_ledger_ranges(ledger);
    whole *known = NULL;
    for (const GList *at = wholes->tail; at && key && !known; at = at->prev) {
        whole *each = at->data;
        known = each->total == range.total && g_strcmp0(each->key, key) == 0 ? each : NULL;
    }
    if (known && known->octets && is_sound && !fits(known, (size_t)range.offset, input->octets))
        give_up(ledger, g_steal_pointer(&known));
    known = known ? known : begin(ledger, key, range.total);
    if (known->octets && is_sound)
        add(known, (size_t)range.offset, input->octets);
    const extent *first = known->extents->len ? &g_array_index(known->extents, extent, 0) : NULL;
    if (!first || first->end - first->start < known->total) {
        keep_sample(ledger, known, *message, !range.offset);
        return false;
    }
    input->octets = mc_octets(known->octets, first->end);
    mcsec_free_with_frame(ledger, g_steal_pointer(&known->octets));
    drop(wholes, known);
    return true;
}

#include "gaps.h"

#include <epan/conversation.h>

enum {
    MAX_AWAITED = 256, /* the oldest of more is taken as lost */
    MAX_KEPT_OCTETS = 2048,
    MAX_TRAILER = 40, /* a frame check sequence, or ESP's padding and ICV */
};

typedef struct {
    GBytes *octets;
    size_t mark_size;
    uint32_t frame; /* where it is reported */
    guint hosts;
    bool is_reported;
    /* TCP's own record of the unfinished PDU, and of both directions. */
    const struct tcp_multisegment_pdu *pdu;
    const tcp_flow_t *forward;
    const tcp_flow_t *reverse;
    uint32_t base; /* turns the PDU's sequence numbers into those of the flows */
} mcsec_gap;

static GQueue awaited = G_QUEUE_INIT;
static GHashTable *by_frame; /* frame -> GSList of every gap that is not known to have closed */
static bool closed_after_report;

static void free_gap(void *gap)
{
    g_bytes_unref(((mcsec_gap *)gap)->octets);
    g_free(gap);
}

static void free_frame(void *frame G_GNUC_UNUSED, void *gaps, void *context G_GNUC_UNUSED)
{
    g_slist_free_full(gaps, free_gap);
}

void mcsec_gaps_reset(void)
{
    closed_after_report = false;
    g_queue_clear(&awaited);
    if (by_frame)
        g_hash_table_foreach(by_frame, free_frame, NULL);
    g_clear_pointer(&by_frame, g_hash_table_unref);
}

static void file_gap(mcsec_gap *gap, uint32_t frame)
{
    if (!by_frame)
        by_frame = g_hash_table_new(NULL, NULL);
    gap->frame = frame;
    void *key = GUINT_TO_POINTER(frame);
    g_hash_table_insert(by_frame, key, g_slist_append(g_hash_table_lookup(by_frame, key), gap));
}

static void unfile_gap(const mcsec_gap *gap)
{
    void *key = GUINT_TO_POINTER(gap->frame);
    GSList *rest = g_slist_remove(g_hash_table_lookup(by_frame, key), gap);
    if (rest)
        g_hash_table_insert(by_frame, key, rest);
    else
        g_hash_table_remove(by_frame, key);
}

static mc_span octets_of(const mcsec_gap *gap)
{
    return mc_octets(g_bytes_get_data(gap->octets, NULL), g_bytes_get_size(gap->octets));
}

mc_span mcsec_head_mark(const mc_sip *head)
{
    const mc_span octets = mc_sip_octets(head);
    const size_t safe = octets.len > MAX_TRAILER ? octets.len - MAX_TRAILER : 0;
    return mc_head(octets, MIN(MAX(safe, head->start_line.len), MAX_KEPT_OCTETS));
}

static guint hosts_of(const packet_info *pinfo)
{
    /* The pieces of one SCTP message may take different paths. */
    if (pinfo->ptype == PT_SCTP)
        return pinfo->srcport << 16 | pinfo->destport;
    return add_address_to_hash(add_address_to_hash(0, &pinfo->src), &pinfo->dst);
}

const struct tcp_multisegment_pdu *mcsec_pending_pdu(const tcp_flow_t *flow, uint32_t *base)
{
    /* The PDUs are filed under relative sequence numbers if the preference says so. */
    const uint32_t bases[] = {flow->base_seq, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(bases); i++) {
        *base = bases[i];
        const uint32_t last_octet = flow->tcp_analyze_seq_info->nextseq - 1 - *base;
        const struct tcp_multisegment_pdu *pdu = wmem_tree_lookup32_le(flow->multisegment_pdus, last_octet);
        if (pdu && last_octet - pdu->seq < pdu->nxtpdu - pdu->seq)
            return pdu;
    }
    return NULL;
}

/* False unless TCP began to reassemble in this frame; it does not for a retransmission. */
static bool find_pdu(packet_info *pinfo, mcsec_gap *gap)
{
    conversation_t *conversation = find_conversation_pinfo(pinfo, 0);
    const struct tcp_analysis *tcp = conversation ? get_tcp_conversation_data(conversation, pinfo) : NULL;
    if (!tcp || !tcp->fwd->tcp_analyze_seq_info)
        return false;
    gap->forward = tcp->fwd;
    gap->reverse = tcp->rev;
    gap->pdu = mcsec_pending_pdu(tcp->fwd, &gap->base);
    return gap->pdu && gap->pdu->first_frame == pinfo->num;
}

void mcsec_gaps_await(packet_info *pinfo, const mc_sip *head, bool is_plain_tcp)
{
    mcsec_gap gap = {.hosts = hosts_of(pinfo), .mark_size = mcsec_head_mark(head).len};
    if (!mcsec_is_first_visit(pinfo) || (is_plain_tcp && !find_pdu(pinfo, &gap)))
        return;
    const mc_span kept = mc_head(mc_sip_octets(head), MAX_KEPT_OCTETS);
    gap.octets = g_bytes_new(kept.at, kept.len);
    g_queue_push_tail(&awaited, g_memdup2(&gap, sizeof gap));
    file_gap(g_queue_peek_tail(&awaited), pinfo->num);
    if (awaited.length > MAX_AWAITED)
        g_queue_pop_head(&awaited);
}

void mcsec_gaps_complete(const packet_info *pinfo, mc_span message)
{
    if (!mcsec_is_first_visit(pinfo) || !awaited.length)
        return;
    const guint hosts = hosts_of(pinfo);
    for (GList *at = awaited.head, *next; at; at = next) {
        next = at->next;
        mcsec_gap *gap = at->data;
        if (gap->hosts != hosts || (gap->pdu && gap->pdu->last_frame != pinfo->num) ||
            !mc_find(message, mc_head(octets_of(gap), gap->mark_size)))
            continue;
        closed_after_report = closed_after_report || gap->is_reported;
        unfile_gap(gap);
        free_gap(gap);
        g_queue_delete_link(&awaited, at);
    }
}

/* The sender has gone past the end of the PDU, or the receiver has acknowledged it, and it is still not
 * whole. */
static bool is_overtaken(const mcsec_gap *gap)
{
    const uint32_t end = gap->pdu->nxtpdu + gap->base;
    const tcp_analyze_seq_flow_info_t *acks = gap->reverse->tcp_analyze_seq_info;
    return (int32_t)(gap->forward->tcp_analyze_seq_info->nextseq - end) >= 0 ||
           (acks && acks->lastack && acks->lastack - end < 1U << 24);
}

void mcsec_gaps_report(const packet_info *pinfo, void (*report)(mc_span head, void *context), void *context)
{
    if (!by_frame)
        return;
    const bool is_first_visit = mcsec_is_first_visit(pinfo);
    for (GList *at = awaited.head; at && is_first_visit && pinfo->ptype == PT_TCP; at = at->next) {
        mcsec_gap *gap = at->data;
        if (!gap->pdu || gap->is_reported || !is_overtaken(gap))
            continue;
        unfile_gap(gap);
        file_gap(gap, pinfo->num);
        gap->is_reported = true;
    }
    for (const GSList *at = g_hash_table_lookup(by_frame, GUINT_TO_POINTER(pinfo->num)); at; at = at->next) {
        const mcsec_gap *gap = at->data;
        if (gap->is_reported || !is_first_visit)
            report(octets_of(gap), context);
    }
}

bool mcsec_gaps_unsettled(void)
{
    return closed_after_report || (by_frame && g_hash_table_size(by_frame));
}

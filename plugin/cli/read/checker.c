#include "read/recording.h"

enum {
    BATCH_COUNT = 8, /* when all are full the dissector waits, which bounds memory */
    BATCH_OCTETS = 256 << 10,
    MESSAGES_AT_ONCE =
        64, /* after catching up: among media, waiting for the thread costs more than it saves */
};

typedef struct {
    wmem_allocator_t *pool;
    mcsec_messages messages;
    size_t octets;
    bool is_last;
} batch;

struct checker {
    const reading *pass;
    GThread *thread; /* NULL when checking at once */
    unsigned left_at_once;
    GAsyncQueue *full;
    GAsyncQueue *spare;
    batch *filling;
    batch batches[BATCH_COUNT];
};

static void check(const reading *pass, const mcsec_message *found)
{
    mc_result *result = mc_analyse(pass->session, &found->input);
    const checked_message message = {found->input, found->route, found->time, result,
                                     MC_ABSENT,    pass->places, false};
    if (result->is_mc || found->input.carrier == MC_OVER_SIP)
        pass->sink->take(&message, pass->sink->context);
    mc_result_free(result);
}

static void *run_batches(void *context)
{
    const checker *running = context;
    for (bool is_last = false; !is_last;) {
        batch *next = g_async_queue_pop(running->full);
        MC_EACH (const mcsec_message, found, next->messages)
            mc_session_announce(running->pass->session, &found->input);
        MC_EACH (const mcsec_message, found, next->messages)
            check(running->pass, found);
        mc_session_settle(running->pass->session);
        is_last = next->is_last;
        g_async_queue_push(running->spare, next);
    }
    return NULL;
}

static void begin_batch(checker *running)
{
    running->filling = g_async_queue_pop(running->spare);
    wmem_free_all(running->filling->pool);
    *running->filling = (batch){.pool = running->filling->pool};
}

checker *checker_start(const reading *pass)
{
    checker *running =
        MC_OWN(checker, .pass = pass, .full = g_async_queue_new(), .spare = g_async_queue_new());
    for (size_t i = 0; i < BATCH_COUNT; i++) {
        running->batches[i].pool = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK_FAST);
        g_async_queue_push(running->spare, &running->batches[i]);
    }
    if (pass->sink->mode == CHECK_ON_THREAD && !pass->is_live)
        running->thread = g_thread_try_new("mcsec-check", run_batches, running, NULL);
    if (running->thread)
        begin_batch(running);
    return running;
}

void checker_add(checker *running, const mcsec_message *found)
{
    /* A copy of a file would double its cost in memory. */
    if (found->input.octets.len > (size_t)BATCH_COUNT * BATCH_OCTETS)
        checker_catch_up(running);
    if (!running->thread || running->left_at_once) {
        running->left_at_once -= running->left_at_once != 0;
        check(running->pass, found);
        return;
    }
    batch *into = running->filling;
    mcsec_message *kept = mcsec_copy_message(into->pool, found);
    MC_APPEND(into->messages, kept);
    const mc_input *input = &kept->input;
    into->octets += sizeof *kept + input->octets.len + input->octets_after + input->url.len +
                    input->content_type.len + input->content_encoding.len;
    if (into->octets >= BATCH_OCTETS) {
        g_async_queue_push(running->full, into);
        begin_batch(running);
    }
}

void checker_catch_up(checker *running)
{
    if (running->thread && !running->left_at_once) {
        g_async_queue_push(running->full, running->filling);
        for (size_t i = 0; i < BATCH_COUNT; i++)
            g_async_queue_pop(running->spare);
        for (size_t i = 0; i < BATCH_COUNT; i++)
            g_async_queue_push(running->spare, &running->batches[i]);
        begin_batch(running);
    }
    running->left_at_once = MESSAGES_AT_ONCE;
}

void checker_finish(checker *running)
{
    if (running->thread) {
        running->filling->is_last = true;
        g_async_queue_push(running->full, running->filling);
        g_thread_join(running->thread);
    }
    for (size_t i = 0; i < BATCH_COUNT; i++)
        wmem_destroy_allocator(running->batches[i].pool);
    g_async_queue_unref(running->full);
    g_async_queue_unref(running->spare);
    g_free(running);
}

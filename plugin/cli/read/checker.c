#include "read/checker.h"

enum {
    BATCH_COUNT = 8, /* when all are full the dissector waits, which bounds memory */
    BATCH_OCTETS = 256 << 10,
    MESSAGES_AT_ONCE =
        64, /* after catching up: among media, waiting for the thread costs more than it saves */
};

typedef struct job {
    struct job *next;
    checked_message message;
} job;

typedef struct {
    mc_arena *arena;
    MC_LIST(job) jobs;
    size_t octets;
    bool is_last;
} batch;

struct checker {
    mc_session *session;
    message_taker take;
    void *context;
    GThread *thread; /* NULL when checking at once */
    unsigned left_at_once;
    GAsyncQueue *full;
    GAsyncQueue *spare;
    batch *filling;
    batch batches[BATCH_COUNT];
};

static void run_job(const checker *running, job *work)
{
    mc_result *result = mc_analyse(running->session, &work->message.input);
    work->message.result = result;
    if (result->is_mc || work->message.input.carrier == MC_OVER_SIP)
        running->take(&work->message, running->context);
    mc_result_free(result);
}

static void *run_batches(void *context)
{
    const checker *running = context;
    for (bool is_last = false; !is_last;) {
        batch *next = g_async_queue_pop(running->full);
        MC_EACH (const job, work, next->jobs)
            mc_session_announce(running->session, &work->message.input);
        MC_EACH (job, work, next->jobs)
            run_job(running, work);
        mc_session_settle(running->session);
        is_last = next->is_last;
        g_async_queue_push(running->spare, next);
    }
    return NULL;
}

static void begin_batch(checker *running)
{
    running->filling = g_async_queue_pop(running->spare);
    g_clear_pointer(&running->filling->arena, mc_arena_free);
    *running->filling = (batch){.arena = mc_arena_new()};
}

checker *checker_start(mc_session *session, checker_mode mode, message_taker take, void *context)
{
    checker *running = g_new(checker, 1);
    *running = (checker){.session = session,
                         .take = take,
                         .context = context,
                         .full = g_async_queue_new(),
                         .spare = g_async_queue_new()};
    for (size_t i = 0; i < BATCH_COUNT; i++)
        g_async_queue_push(running->spare, &running->batches[i]);
    if (mode == CHECK_ON_THREAD)
        running->thread = g_thread_try_new("mcsec-check", run_batches, running, NULL);
    if (running->thread)
        begin_batch(running);
    return running;
}

static void keep(batch *into, mc_span *octets, size_t octets_after)
{
    if (octets->at)
        octets->at = mc_copy(into->arena, mc_octets(octets->at, octets->len + octets_after)).at;
    into->octets += octets->len + octets_after;
}

void checker_add(checker *running, const mcsec_message *found)
{
    job work = {.message = {.input = found->input, .route = found->route, .time = found->time}};
    if (!running->thread || running->left_at_once) {
        running->left_at_once -= running->left_at_once != 0;
        run_job(running, &work);
        return;
    }
    batch *into = running->filling;
    checked_message *message = &work.message;
    keep(into, &message->input.octets, message->input.octets_after);
    keep(into, &message->input.content_type, 0);
    keep(into, &message->input.url, 0);
    keep(into, &message->input.content_encoding, 0);
    job *kept = mc_alloc(into->arena, sizeof *kept);
    *kept = work;
    MC_APPEND(into->jobs, kept);
    into->octets += sizeof *kept;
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
        g_clear_pointer(&running->batches[i].arena, mc_arena_free);
    g_async_queue_unref(running->full);
    g_async_queue_unref(running->spare);
    g_free(running);
}

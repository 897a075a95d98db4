#include "keys/sakke/pairing.h"

enum {
    KEPT_RECEIVERS = 4,                  /* by each thread */
    MAX_IDENTITY_SIZE = 2 * MC_UID_SIZE, /* a UID in hex */
    MAX_ANNOUNCED = 1024,
    MAX_THREADS = 16,
};

/* These two have no padding, so they can be compared as octets. */
typedef struct {
    uint8_t kms_key[MC_SAKKE_POINT_SIZE];
    uint8_t receiver_key[MC_SAKKE_POINT_SIZE];
    char identity[MAX_IDENTITY_SIZE];
    uint8_t identity_size;
} receiver_copy;

typedef struct {
    receiver_copy receiver;
    char data[MC_SAKKE_DATA_SIZE];
} question;

typedef enum {
    TASK_QUEUED,
    TASK_RUNNING,
    TASK_OPENED,
    TASK_FAILED,
} task_state;

typedef struct {
    question asked;
    task_state state;
    uint8_t ssv[MC_SSV_SIZE];
} task;

/* What one thread keeps. */
typedef struct {
    receiver_copy receivers[KEPT_RECEIVERS];
    mc_sakke *states[KEPT_RECEIVERS];
    size_t oldest;
} opener;

struct mc_sakke_pool {
    opener own;
    GMutex lock; /* of the tasks' states, the queue, and is_closing */
    GCond changed;
    GQueue queue;
    bool is_closing;
    GPtrArray *tasks;
    GPtrArray *threads;
};

static bool open_with(opener *kept, const question *asked, uint8_t ssv[MC_SSV_SIZE])
{
    const receiver_copy *receiver = &asked->receiver;
    size_t at = 0;
    while (at < KEPT_RECEIVERS &&
           !(kept->states[at] && memcmp(&kept->receivers[at], receiver, sizeof *receiver) == 0))
        at++;
    if (at == KEPT_RECEIVERS) {
        at = kept->oldest++ % KEPT_RECEIVERS;
        g_clear_pointer(&kept->states[at], mc_sakke_free);
        kept->receivers[at] = *receiver;
        kept->states[at] =
            mc_sakke_new(&(mc_sakke_receiver){receiver->kms_key, receiver->receiver_key,
                                              mc_octets(receiver->identity, receiver->identity_size)});
    }
    return kept->states[at] &&
           mc_sakke_open(kept->states[at], mc_octets(asked->data, sizeof asked->data), ssv);
}

static void clear_opener(opener *kept)
{
    for (size_t i = 0; i < KEPT_RECEIVERS; i++)
        g_clear_pointer(&kept->states[i], mc_sakke_free);
    mc_wipe(kept, sizeof *kept);
}

/* Call with the lock held. False if nothing is queued. */
static bool run_next(mc_sakke_pool *pool, opener *kept)
{
    task *next = g_queue_pop_head(&pool->queue);
    if (!next)
        return false;
    next->state = TASK_RUNNING;
    g_mutex_unlock(&pool->lock);
    const bool is_opened = open_with(kept, &next->asked, next->ssv);
    g_mutex_lock(&pool->lock);
    next->state = is_opened ? TASK_OPENED : TASK_FAILED;
    g_cond_broadcast(&pool->changed);
    return true;
}

static void *run_thread(void *context)
{
    mc_sakke_pool *pool = context;
    opener kept = {0};
    g_mutex_lock(&pool->lock);
    while (!pool->is_closing)
        if (!run_next(pool, &kept))
            g_cond_wait(&pool->changed, &pool->lock);
    g_mutex_unlock(&pool->lock);
    clear_opener(&kept);
    mc_pairing_end_thread();
    return NULL;
}

/* The caller works too while it waits, so there is one thread less than there are cores. */
static void await(mc_sakke_pool *pool, const task *wanted)
{
    g_mutex_lock(&pool->lock);
    while (wanted->state == TASK_QUEUED || wanted->state == TASK_RUNNING)
        if (!run_next(pool, &pool->own))
            g_cond_wait(&pool->changed, &pool->lock);
    g_mutex_unlock(&pool->lock);
}

static void free_task(void *done)
{
    mc_wipe(done, sizeof(task));
    g_free(done);
}

mc_sakke_pool *mc_sakke_pool_new(void)
{
    mc_sakke_pool *pool = g_new0(mc_sakke_pool, 1);
    g_mutex_init(&pool->lock);
    g_cond_init(&pool->changed);
    pool->tasks = g_ptr_array_new_with_free_func(free_task);
    pool->threads = g_ptr_array_new();
    return pool;
}

void mc_sakke_pool_settle(mc_sakke_pool *pool)
{
    g_mutex_lock(&pool->lock);
    for (task *dropped; (dropped = g_queue_pop_head(&pool->queue));)
        dropped->state = TASK_FAILED;
    g_mutex_unlock(&pool->lock);
    for (guint i = 0; i < pool->tasks->len; i++)
        await(pool, pool->tasks->pdata[i]);
    g_ptr_array_set_size(pool->tasks, 0);
}

void mc_sakke_pool_free(mc_sakke_pool *pool)
{
    mc_sakke_pool_settle(pool);
    g_mutex_lock(&pool->lock);
    pool->is_closing = true;
    g_cond_broadcast(&pool->changed);
    g_mutex_unlock(&pool->lock);
    for (guint i = 0; i < pool->threads->len; i++)
        g_thread_join(pool->threads->pdata[i]);
    clear_opener(&pool->own);
    g_ptr_array_unref(pool->threads);
    g_ptr_array_unref(pool->tasks);
    g_cond_clear(&pool->changed);
    g_mutex_clear(&pool->lock);
    g_free(pool);
}

static bool ask(const mc_sakke_receiver *receiver, mc_span data, question *asked)
{
    if (data.len != sizeof asked->data || receiver->identity.len > MAX_IDENTITY_SIZE)
        return false;
    *asked = (question){.receiver.identity_size = (uint8_t)receiver->identity.len};
    memcpy(asked->receiver.kms_key, receiver->kms_key, MC_SAKKE_POINT_SIZE);
    memcpy(asked->receiver.receiver_key, receiver->receiver_key, MC_SAKKE_POINT_SIZE);
    memcpy(asked->receiver.identity, receiver->identity.at, receiver->identity.len);
    memcpy(asked->data, data.at, data.len);
    return true;
}

static const task *find_task(const mc_sakke_pool *pool, const question *asked)
{
    for (guint i = 0; i < pool->tasks->len; i++)
        if (memcmp(&((const task *)pool->tasks->pdata[i])->asked, asked, sizeof *asked) == 0)
            return pool->tasks->pdata[i];
    return NULL;
}

void mc_sakke_pool_announce(mc_sakke_pool *pool, const mc_sakke_receiver *receiver, mc_span data)
{
    task *added = g_new0(task, 1);
    if (pool->tasks->len == MAX_ANNOUNCED || !ask(receiver, data, &added->asked) ||
        find_task(pool, &added->asked)) {
        free_task(added);
        return;
    }
    g_ptr_array_add(pool->tasks, added);
    g_mutex_lock(&pool->lock);
    g_queue_push_tail(&pool->queue, added);
    g_cond_broadcast(&pool->changed);
    g_mutex_unlock(&pool->lock);
    const bool wants_thread =
        pool->threads->len + 1 < MIN(MIN(g_get_num_processors(), MAX_THREADS), pool->tasks->len);
    GThread *thread = wants_thread ? g_thread_try_new("mcsec-sakke", run_thread, pool, NULL) : NULL;
    if (thread)
        g_ptr_array_add(pool->threads, thread);
}

bool mc_sakke_pool_open(mc_sakke_pool *pool, const mc_sakke_receiver *receiver, mc_span data,
                        uint8_t ssv[MC_SSV_SIZE])
{
    question asked;
    if (!ask(receiver, data, &asked))
        return false;
    const task *announced = find_task(pool, &asked);
    if (announced) {
        await(pool, announced);
        memcpy(ssv, announced->ssv, MC_SSV_SIZE);
    }
    const bool is_opened = announced ? announced->state == TASK_OPENED : open_with(&pool->own, &asked, ssv);
    mc_wipe(&asked, sizeof asked);
    return is_opened;
}

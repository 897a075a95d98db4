#include "record/timeline.h"

static const char *keep(const timeline *call, const char *text)
{
    return g_string_chunk_insert_const(call->texts, text);
}

static mark *current_mark(const timeline *call)
{
    return &g_array_index(call->marks, mark, call->current.index);
}

static void end_mark(mark *held, int64_t time, bool is_open)
{
    held->end = MAX(time, held->start);
    held->is_open = is_open;
}

static void end_hold(timeline *call, int64_t time, bool is_open)
{
    if (call->current.is_held)
        end_mark(current_mark(call), time, is_open);
    call->current = (hold){0};
}

static void end_all_holds(timeline *call, int64_t time, bool is_open)
{
    end_hold(call, time, is_open);
    while (call->sharer_count)
        end_mark(&g_array_index(call->marks, mark, call->sharers[--call->sharer_count]), time, is_open);
}

/* Its place in `sharers`; NULL if that user is not among them. */
static guint *find_sharer(timeline *call, const char *user)
{
    for (guint i = 0; i < call->sharer_count; i++)
        if (g_strcmp0(g_array_index(call->marks, mark, call->sharers[i]).who, user) == 0)
            return &call->sharers[i];
    return NULL;
}

/* Where several may talk, the last holder keeps the floor beside the next. */
static void make_way(timeline *call, const record *floor)
{
    if (!floor->media.is_shared)
        end_all_holds(call, floor->time, false);
    else if (call->current.is_held && call->sharer_count < G_N_ELEMENTS(call->sharers))
        call->sharers[call->sharer_count++] = call->current.index;
    else
        end_hold(call, floor->time, true);
    call->current = (hold){0};
}

/* A server tells the talker with Floor Granted and all others with Floor Taken, and may repeat either. The
 * one after the other to the same host means that the floor has changed hands. */
static bool continues_hold(const timeline *call, const record *floor)
{
    const hold *now = &call->current;
    if (!now->is_held || (now->is_named && floor->user && strcmp(current_mark(call)->who, floor->user) != 0))
        return false;
    if (floor->media.event == MC_FLOOR_TAKEN)
        return g_strcmp0(now->holder, floor->receiver) != 0;
    return now->holder ? strcmp(now->holder, floor->receiver) == 0
                       : g_strcmp0(now->listener, floor->receiver) != 0;
}

static bool add_mark(timeline *call, const mark *added, bool has_room)
{
    if (has_room)
        g_array_append_vals(call->marks, added, 1);
    call->left_out += !has_room;
    return has_room;
}

static void note_holder(timeline *call, const record *floor, bool has_room)
{
    const bool is_grant = floor->media.event == MC_FLOOR_GRANTED;
    if (floor->media.is_shared && find_sharer(call, is_grant && !floor->user ? floor->receiver : floor->user))
        return;
    call->server = keep(call, floor->sender);
    if (!continues_hold(call, floor)) {
        make_way(call, floor);
        const mark begun = {.who = keep(call, is_grant ? floor->receiver : "(not named)"),
                            .verdict = floor->verdict,
                            .frame = floor->where.number,
                            .start = floor->time};
        if (!add_mark(call, &begun, has_room))
            return;
        call->current = (hold){.is_held = true, .index = call->marks->len - 1};
    }
    hold *now = &call->current;
    mark *held = current_mark(call);
    *(is_grant ? &now->holder : &now->listener) = keep(call, floor->receiver);
    held->is_emergency = held->is_emergency || floor->media.is_emergency;
    /* Anyone can forge what is sent in clear. */
    if (floor->verdict == MC_CLEAR)
        held->verdict = MC_CLEAR;
    if (floor->user) {
        held->who = keep(call, floor->user);
        now->is_named = true;
    }
}

/* From anyone but the holder, a Floor Release only leaves the queue. */
static void note_release(timeline *call, const record *floor)
{
    const hold *now = &call->current;
    const bool is_from_server = g_strcmp0(call->server, floor->sender) == 0;
    guint *sharer = find_sharer(call, floor->user      ? floor->user
                                      : is_from_server ? floor->receiver
                                                       : floor->sender);
    const bool is_anothers = floor->media.is_shared && floor->user && now->is_named &&
                             strcmp(current_mark(call)->who, floor->user) != 0;
    if (sharer) {
        end_mark(&g_array_index(call->marks, mark, *sharer), floor->time, false);
        *sharer = call->sharers[--call->sharer_count];
    } else if (!is_anothers && (is_from_server || g_strcmp0(now->holder, floor->sender) == 0)) {
        end_hold(call, floor->time, false);
    }
}

void timeline_add(timeline *call, const record *event, bool has_room)
{
    call->last_time = MAX(call->last_time, MAX(event->time, event->media.last_time));
    if (event->kind == RECORD_BURST) {
        g_autofree char *unnamed = g_strdup_printf("%s, SSRC %08x", event->sender, event->media.ssrc);
        mark burst = {.who = keep(call, event->user ? event->user : unnamed),
                      .is_voice = true,
                      .verdict = event->verdict,
                      .frame = event->where.number,
                      .start = event->time,
                      .end = MAX(event->time, event->media.last_time)};
        memcpy(burst.packets, event->media.packets, sizeof burst.packets);
        add_mark(call, &burst, has_room);
    } else if (event->media.event == MC_FLOOR_GRANTED || event->media.event == MC_FLOOR_TAKEN) {
        note_holder(call, event, has_room);
    } else if (event->media.event == MC_FLOOR_FREED) {
        note_release(call, event);
    } else if (event->media.event == MC_FLOOR_IDLE && (g_strcmp0(call->server, event->sender) == 0 ||
                                                       g_strcmp0(call->current.holder, event->sender) == 0)) {
        end_all_holds(call, event->time, false);
    }
}

static int by_start(gconstpointer first, gconstpointer second)
{
    const int64_t a = ((const mark *)first)->start;
    const int64_t b = ((const mark *)second)->start;
    return (a > b) - (a < b);
}

void timeline_finish(timeline *call)
{
    end_all_holds(call, call->last_time, true);
    g_array_sort(call->marks, by_start);
}

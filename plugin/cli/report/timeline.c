#include "report/timeline.h"

static const char *keep(const timeline *call, const char *text)
{
    return g_string_chunk_insert_const(call->texts, text);
}

static mark *current_mark(const timeline *call)
{
    return &g_array_index(call->marks, mark, call->current.index);
}

static void end_hold(timeline *call, int64_t time, bool is_open)
{
    if (call->current.is_held) {
        current_mark(call)->end = MAX(time, current_mark(call)->start);
        current_mark(call)->is_open = is_open;
    }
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
    if (!continues_hold(call, floor)) {
        end_hold(call, floor->time, false);
        const mark begun = {.who = keep(call, is_grant ? floor->receiver : "(not named)"),
                            .verdict = floor->verdict,
                            .frame = floor->where.number,
                            .start = floor->time};
        if (!add_mark(call, &begun, has_room))
            return;
        call->current =
            (hold){.is_held = true, .index = call->marks->len - 1, .server = keep(call, floor->sender)};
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

void timeline_add(timeline *call, const record *event, bool has_room)
{
    const hold *now = &call->current;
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
    } else if (event->media.event == MC_FLOOR_FREED &&
               (g_strcmp0(now->server, event->sender) == 0 || g_strcmp0(now->holder, event->sender) == 0)) {
        /* From anyone else, a Floor Release only leaves the queue. */
        end_hold(call, event->time, false);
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
    end_hold(call, call->last_time, true);
    g_array_sort(call->marks, by_start);
}

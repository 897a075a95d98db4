/* Which legs are one call, and the numbers of calls. */
#include "calls/dialogs.h"

static void renumber_from(const mc_calls *calls, guint index)
{
    for (; index < calls->calls->len; index++)
        ((mc_call *)calls->calls->pdata[index])->number = index + 1;
}

static mc_call *begin_call(mc_calls *calls, uint32_t frame)
{
    mc_call *call = MC_NEW(calls->arena, mc_call);
    *call = (mc_call){.serial = ++calls->call_serial, .first_frame = frame};
    guint index = calls->calls->len;
    while (index && !calls->is_replayed && ((mc_call *)calls->calls->pdata[index - 1])->first_frame > frame)
        index--;
    g_ptr_array_insert(calls->calls, (gint)index, call);
    renumber_from(calls, index);
    return call;
}

mc_dialog *mc_begin_dialog(mc_calls *calls, mc_call *call, uint32_t frame, int64_t time)
{
    mc_dialog *dialog = MC_NEW(calls->arena, mc_dialog);
    g_ptr_array_add(calls->dialogs, dialog);
    *dialog = (mc_dialog){.call = call ? call : begin_call(calls, frame),
                          .serial = calls->dialogs->len,
                          .first_frame = frame,
                          .start_time = time};
    dialog->call->live_dialogs++;
    return dialog;
}

void mc_end_dialog(mc_dialog *dialog, uint32_t frame, int64_t time)
{
    if (dialog->end_frame)
        return;
    dialog->end_frame = frame;
    dialog->end_time = time;
    mc_call_of(dialog)->live_dialogs--;
}

bool mc_is_current(const mc_dialog *dialog, uint32_t frame, int64_t time)
{
    return !dialog->end_frame || frame <= dialog->end_frame ||
           (dialog->is_answered && time - dialog->end_time <= MC_TIME_IN_FLIGHT);
}

void mc_join_calls(mc_calls *calls, mc_call *one, mc_call *other, uint32_t frame)
{
    if (calls->is_replayed || one == other || !one->number || !other->number)
        return;
    mc_call *earlier = one->number < other->number ? one : other;
    mc_call *later = earlier == one ? other : one;
    if (later->last_begun > earlier->last_begun) {
        earlier->talks = later->talks;
        earlier->last_begun = later->last_begun;
    }
    later->merged_into = earlier;
    earlier->live_dialogs += later->live_dialogs;
    g_ptr_array_remove_index(calls->calls, later->number - 1);
    renumber_from(calls, later->number - 1);
    calls->has_learnt_late = calls->has_learnt_late || later->first_frame < frame;
}

void mc_tie_dialog(mc_calls *calls, mc_dialog *dialog, uint64_t tie, uint32_t frame)
{
    const mc_dialog *tied = mc_dialog_at(calls, mc_fact_at(calls->facts, MC_FACT_TIE, tie, frame).value);
    mc_call *own = mc_call_of(dialog);
    mc_call *other = tied ? mc_call_of(tied) : NULL;
    if (calls->is_replayed || own == other)
        return;
    if (other && other->live_dialogs)
        mc_join_calls(calls, own, other, frame);
    else
        mc_note_change(calls->facts, MC_FACT_TIE, tie, (mc_fact){frame, dialog->serial, 0});
}

void mc_untie_dialog(mc_calls *calls, mc_dialog *dialog)
{
    mc_call_of(dialog)->live_dialogs -= !dialog->end_frame;
    dialog->call = begin_call(calls, dialog->first_frame);
    dialog->call->live_dialogs = !dialog->end_frame;
    calls->has_learnt_late = true;
}

#include "calls/outline.h"
#include "read/captures/capture.h"
#include "read/engine/engine.h"
#include "read/logs/logs.h"

/* A stream that cannot be opened keeps the kind INPUT_STREAM, and read_once() reports it. */
static void open_streams(reading *state)
{
    MC_EACH_POINTER (input_file, file, state->files) {
        if (file->kind == INPUT_STREAM && input_take_stream(file, state->files->len == 1)) {
            const sniffed content = sniff(file);
            file->kind = content.is_binary ? INPUT_CAPTURE : content.kind;
        }
        state->is_live = file->is_live;
    }
}

static bool read_once(const reading *state, capture_reader *captures)
{
    const bool has_amendments = capture_reader_run(captures, state);
    for (guint i = 0; i < state->files->len; i++) {
        const input_file *file = state->files->pdata[i];
        if (file->kind == INPUT_TEXT)
            text_read(state, i);
        else if (file->kind == INPUT_STREAM)
            outcome_set_trouble(&state->outcomes[i], FILE_FAILED, "cannot be read: %s",
                                g_strerror(file->error));
        state->outcomes[i].is_stopped = input_is_stopped(file);
        if (file->missing_before)
            outcome_set_trouble(&state->outcomes[i], FILE_CUT,
                                "the recording lacks %u file%s before this one", file->missing_before,
                                file->missing_before == 1 ? "" : "s");
    }
    return has_amendments;
}

static void find_unheard_calls(const reading *state)
{
    const mc_calls *calls = state->session->calls;
    g_autoptr(mc_arena) arena = mc_arena_new();
    const mc_outline *outlines = mc_outline_calls(calls, arena);
    for (guint i = 0; i < calls->calls->len; i++) {
        const place where = places_find(state->places, outlines[i].unheard_frame);
        if (outlines[i].unheard_frame)
            outcome_add_unread(&state->outcomes[where.file], MCSEC_UNREAD_NO_MEDIA, where.number);
    }
}

void recording_read(const GPtrArray *files, const char *label, const recording_sink *sink,
                    file_outcome *outcomes)
{
    mc_session *session = engine_session();
    reading state = {files, outcomes, sink, label, session, places_new(files), false, false};
    session->means.places.name = places_name;
    session->means.places.places = state.places;
    open_streams(&state);
    capture_reader *captures = capture_reader_new();
    const bool has_amendments = read_once(&state, captures);
    if (!state.is_live && (has_amendments || mc_session_wants_second_pass(session))) {
        outcomes_clear(outcomes, files->len);
        places_clear(state.places);
        mc_session_restart_media(session);
        sink->restart(sink->context);
        state.is_replay = true;
        read_once(&state, captures);
    }
    capture_reader_free(captures);
    if (session->required.media)
        find_unheard_calls(&state);
    if (sink->take_end)
        sink->take_end(session, state.places, sink->context);
    session->means.places.name = NULL;
    g_clear_pointer(&session->means.places.places, places_free);
}

#include "read/capture.h"

#include "find/finder.h"
#include "host_compat.h"
#include "output.h"
#include "read/engine.h"
#include "report/escape.h"

#include <epan/epan_dissect.h>
#include <epan/secrets.h>
#include <unistd.h>
#include <wiretap/wtap.h>

enum {
    FRAMES_PER_LOOK_AT_CLOCK = 1024,
    PROGRESS_DELAY = G_USEC_PER_SEC,
    PROGRESS_INTERVAL = G_USEC_PER_SEC / 4,
};

/* libwireshark leaves this type for its host to define. */
struct packet_provider_data {
    frame_data first;
    frame_data previous;
};

typedef struct {
    const capture_sink *sink;
    const char *label;
    gint64 next_progress; /* 0 unless standard error is a terminal */
    bool shows_progress;
    mcsec_ledger *ledger;
    mcsec_ledger *earlier; /* that of the first pass, during the second */
    mcsec_finder *finder;
    checker *checking;
} reading;

bool capture_is_stream(const char *path)
{
    return strcmp(path, "-") == 0 || !g_file_test(path, G_FILE_TEST_IS_REGULAR);
}

static const nstime_t *time_of_frame(struct packet_provider_data *frames, uint32_t number)
{
    if (number == frames->first.num)
        return &frames->first.abs_ts;
    return number == frames->previous.num ? &frames->previous.abs_ts : NULL;
}

static void check_frame(const reading *state, packet_info *pinfo)
{
    mcsec_frame frame = mcsec_find(state->finder, pinfo);
    if (state->earlier)
        mcsec_ledger_amend(state->earlier, pinfo, &frame);
    MC_EACH (mcsec_message, message, frame.messages) {
        message->input.is_first_visit = !state->earlier;
        checker_add(state->checking, message);
    }
}

static void show_progress(reading *state, wtap *file, uint32_t frames)
{
    if (!state->next_progress || frames % FRAMES_PER_LOOK_AT_CLOCK ||
        g_get_monotonic_time() < state->next_progress)
        return;
    int error = 0;
    const int64_t size = wtap_file_size(file, &error);
    g_autoptr(GString) line = g_string_new("\r\033[K");
    append_terminal(line, state->label);
    g_string_append_printf(line, ": %u frames%s", frames, state->earlier ? " on the second pass" : "");
    if (size > 0)
        g_string_append_printf(line, ", %d%%", (int)(wtap_read_so_far(file) * 100 / size));
    output_drain(stderr, line);
    state->shows_progress = true;
    state->next_progress = g_get_monotonic_time() + PROGRESS_INTERVAL;
}

static uint32_t dissect_frames(reading *state, wtap *file, int *error, char **detail)
{
    static const struct packet_provider_funcs functions = {.get_frame_ts = time_of_frame};
    struct packet_provider_data frames = {0};
    epan_t *epan = epan_new(&frames, &functions);
    wtap_set_cb_new_secrets(file, secrets_wtap_callback);
    epan_dissect_t *dissection = epan_dissect_new(epan, FALSE, FALSE);
    state->finder = mcsec_finder_new(state->ledger);
    ws_record record;
    ws_record_init(&record, 1 << 16);

    uint32_t count = 0;
    uint32_t total_octets = 0;
    nstime_t elapsed = NSTIME_INIT_ZERO;
    const frame_data *reference = NULL;
    for (int64_t offset; ws_record_read(file, &record, error, detail, &offset); wtap_rec_reset(&record.rec)) {
        frame_data frame;
        frame_data_init(&frame, ++count, &record.rec, offset, total_octets);
        frame_data_set_before_dissect(&frame, &elapsed, &reference, count > 1 ? &frames.previous : NULL);
        if (reference == &frame) {
            frames.first = frame;
            reference = &frames.first;
        }
        ws_record_dissect(dissection, wtap_file_type_subtype(file), &record, &frame);
        check_frame(state, &dissection->pi);
        frame_data_set_after_dissect(&frame, &total_octets);
        frames.previous = frame;
        epan_dissect_reset(dissection);
        frame_data_destroy(&frame);
        show_progress(state, file, count);
    }
    mcsec_finder_finish(state->finder);
    ws_record_cleanup(&record);
    epan_dissect_free(dissection);
    epan_free(epan);
    return count;
}

static capture_outcome read_once(reading *state, const char *path)
{
    int error = 0;
    g_autofree char *detail = NULL;
    capture_outcome outcome = {.state = CAPTURE_WHOLE};
    state->ledger = mcsec_ledger_new(false);
    wtap *file = wtap_open_offline(path, WTAP_TYPE_AUTO, &error, &detail, FALSE);
    if (file) {
        const checker_mode mode = capture_is_stream(path) ? CHECK_AT_ONCE : state->sink->mode;
        state->checking = checker_start(engine_session(), mode, state->sink->take, state->sink->context);
        outcome.frames = dissect_frames(state, file, &error, &detail);
        /* A file's remains take their places on the second pass. */
        const GPtrArray *remains = mcsec_ledger_remains(state->ledger);
        for (guint i = 0; capture_is_stream(path) && i < remains->len; i++)
            checker_add(state->checking, remains->pdata[i]);
        checker_finish(state->checking);
        wtap_close(file);
    }
    if (file && error == WTAP_ERR_SHORT_READ) {
        outcome.state = CAPTURE_CUT;
        outcome.trouble = g_strdup_printf("the capture is cut short after frame %u", outcome.frames);
    } else if (!file || error) {
        g_autofree char *where =
            file ? g_strdup_printf("damaged after frame %u", outcome.frames) : g_strdup("cannot be read");
        g_autofree char *text = g_strdup_printf("%s: %s%s%s", where, wtap_strerror(error), detail ? "; " : "",
                                                detail ? detail : "");
        outcome.state = CAPTURE_FAILED;
        outcome.trouble = g_utf8_make_valid(text, -1);
    }
    return outcome;
}

capture_outcome capture_read(const char *path, const char *label, const capture_sink *sink)
{
    reading state = {.sink = sink,
                     .label = label,
                     .next_progress = isatty(STDERR_FILENO) ? g_get_monotonic_time() + PROGRESS_DELAY : 0};
    capture_outcome outcome = read_once(&state, path);
    if (outcome.frames && !capture_is_stream(path) &&
        (engine_session()->wants_second_pass || mcsec_ledger_has_amendments(state.ledger))) {
        g_free(outcome.trouble);
        sink->restart(sink->context);
        state.earlier = state.ledger;
        outcome = read_once(&state, path);
        mcsec_ledger_free(state.earlier);
    }
    outcome.unread = g_array_copy((GArray *)mcsec_ledger_unread(state.ledger));
    if (outcome.unread->len && outcome.state == CAPTURE_WHOLE) {
        const mcsec_unread *first = &g_array_index(outcome.unread, mcsec_unread, 0);
        outcome.state = CAPTURE_CUT;
        outcome.trouble =
            g_strdup_printf("frame %u is unread: %s. %s", first->frame, mcsec_unread_kinds[first->kind].text,
                            mcsec_unread_kinds[first->kind].remedy);
    }
    mcsec_ledger_free(state.ledger);
    if (state.shows_progress)
        g_printerr("\r\033[K");
    return outcome;
}

#include "read/capture.h"

#include "gaps.h"
#include "host_compat.h"
#include "output.h"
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
    uint32_t cut_messages; /* that are too short to tell whether they are MC */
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

static void on_message(const checked_message *message, void *context)
{
    reading *state = context;
    state->cut_messages += !message->result->is_mc && message->result->root->state == MC_PART_CUT;
    state->sink->take(message, state->sink->context);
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
    g_string_append_printf(line, ": %u frames%s", frames, mcsec_host.is_replay ? " on the second pass" : "");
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
        frame_data_set_after_dissect(&frame, &total_octets);
        frames.previous = frame;
        epan_dissect_reset(dissection);
        frame_data_destroy(&frame);
        show_progress(state, file, count);
    }
    ws_record_cleanup(&record);
    epan_dissect_free(dissection);
    epan_free(epan);
    return count;
}

static capture_outcome read_once(reading *state, const char *path)
{
    int error = 0;
    g_autofree char *detail = NULL;
    capture_outcome outcome = {CAPTURE_WHOLE, 0, NULL};
    state->cut_messages = 0;
    wtap *file = wtap_open_offline(path, WTAP_TYPE_AUTO, &error, &detail, FALSE);
    if (file) {
        const checker_mode mode = capture_is_stream(path) ? CHECK_AT_ONCE : state->sink->mode;
        mcsec_host.take_frame = checker_add_frame;
        mcsec_host.context = checker_start(mcsec_host.session, mode, on_message, state);
        outcome.frames = dissect_frames(state, file, &error, &detail);
        checker_finish(g_steal_pointer(&mcsec_host.context));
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
    } else if (state->cut_messages || (capture_is_stream(path) && mcsec_gaps_unsettled())) {
        outcome.state = CAPTURE_CUT;
        outcome.trouble = g_strdup("some SIP messages are cut short, and may have had MC content");
    }
    return outcome;
}

capture_outcome capture_read(const char *path, const char *label, const capture_sink *sink)
{
    reading state = {sink, label, isatty(STDERR_FILENO) ? g_get_monotonic_time() + PROGRESS_DELAY : 0, false,
                     0};
    mcsec_host.is_replay = false;
    capture_outcome outcome = read_once(&state, path);
    if (outcome.frames && !capture_is_stream(path) &&
        (mcsec_host.session->wants_second_pass || mcsec_gaps_unsettled())) {
        g_free(outcome.trouble);
        sink->restart(sink->context);
        mcsec_host.is_replay = true;
        outcome = read_once(&state, path);
    }
    if (state.shows_progress)
        g_printerr("\r\033[K");
    return outcome;
}

#include "read/captures/capture.h"

#include "base/output.h"
#include "find/finder.h"

#include <unistd.h>

enum {
    FRAMES_PER_LOOK_AT_CLOCK = 1024,
    PROGRESS_DELAY = G_USEC_PER_SEC,
    PROGRESS_INTERVAL = G_USEC_PER_SEC / 4,
};

/* libwireshark leaves this type for its host to define. */
struct packet_provider_data {
    frame_data first;
    frame_data previous; /* of those that were dissected */
    const frame_data *reference;
    nstime_t elapsed;
    uint32_t total_octets;
};

struct capture_reader {
    const reading *state;
    gint64 next_progress; /* 0 unless standard error is a terminal */
    bool shows_progress;
    mcsec_ledger *ledger;
    mcsec_ledger *earlier; /* that of the first pass, during the second */
    mcsec_finder *finder;
    checker *checking;
    media_flows *flows;
    const plain_datagram *candidate; /* of the frame that is being dissected; else NULL */
    const mcsec_datagram *datagram;  /* the one that the core is working on */
};

capture_reader *capture_reader_new(void)
{
    return MC_OWN(capture_reader,
                  .next_progress = isatty(STDERR_FILENO) ? g_get_monotonic_time() + PROGRESS_DELAY : 0);
}

void capture_reader_free(capture_reader *reader)
{
    if (reader->shows_progress)
        g_printerr("\r\033[K");
    g_clear_pointer(&reader->ledger, mcsec_ledger_free);
    g_clear_pointer(&reader->earlier, mcsec_ledger_free);
    g_free(reader);
}

static const nstime_t *time_of_frame(struct packet_provider_data *frames, uint32_t number)
{
    if (number == frames->first.num)
        return &frames->first.abs_ts;
    return number == frames->previous.num ? &frames->previous.abs_ts : NULL;
}

static void pass_on_packet(const mc_datagram *datagram, const mc_packet *packet, void *context)
{
    const capture_reader *reader = context;
    const reading *state = reader->state;
    if (state->sink->take_packet)
        state->sink->take_packet(&(checked_packet){datagram, packet, state->session, reader->datagram->route,
                                                   reader->datagram->when.time, state->places},
                                 state->sink->context);
}

/* Every visit counts as the first, since a second pass begins the streams afresh. */
static mcsec_media check_datagram(const mcsec_datagram *datagram, void *context)
{
    capture_reader *reader = context;
    checker_catch_up(reader->checking);
    reader->datagram = datagram;
    const mcsec_media media =
        mcsec_open_datagram(reader->state->session, datagram, true, pass_on_packet, reader);
    if (media >= MCSEC_MEDIA_UNPROVEN && reader->candidate)
        media_flows_learn(reader->flows, reader->candidate, datagram);
    return media;
}

static const mc_session *caught_up_session(void *context)
{
    const capture_reader *reader = context;
    checker_catch_up(reader->checking);
    return reader->state->session;
}

static void check_frame(const capture_reader *reader, packet_info *pinfo, mcsec_frame frame)
{
    if (reader->earlier)
        mcsec_ledger_amend(reader->earlier, pinfo, &frame);
    MC_EACH (mcsec_message, message, frame.messages) {
        message->input.is_first_visit = !reader->earlier;
        checker_add(reader->checking, message);
    }
}

static void show_progress(capture_reader *reader, const merge *files, uint32_t frames)
{
    if (!reader->next_progress || frames % FRAMES_PER_LOOK_AT_CLOCK ||
        g_get_monotonic_time() < reader->next_progress)
        return;
    g_autoptr(GString) line = g_string_new("\r\033[K");
    append_terminal(line, reader->state->label);
    g_string_append_printf(line, ": %u frames%s", frames,
                           reader->state->is_replay ? " on the second pass" : "");
    const int percent = merge_percent(files);
    if (percent >= 0)
        g_string_append_printf(line, ", %d%%", percent);
    output_drain(stderr, line);
    reader->shows_progress = true;
    reader->next_progress = g_get_monotonic_time() + PROGRESS_INTERVAL;
}

static void dissect_frame(capture_reader *reader, epan_dissect_t *dissection,
                          struct packet_provider_data *frames, merged_frame *next, uint32_t number)
{
    frame_data frame;
    frame_data_init(&frame, number, &next->record.rec, next->offset, frames->total_octets);
    frame_data_set_before_dissect(&frame, &frames->elapsed, &frames->reference,
                                  number > 1 ? &frames->previous : NULL);
    if (frames->reference == &frame) {
        frames->first = frame;
        frames->reference = &frames->first;
    }
    ws_record_dissect(dissection, next->file_type, &next->record, &frame);
    check_frame(reader, &dissection->pi, mcsec_find(reader->finder, &dissection->pi));
    frame_data_set_after_dissect(&frame, &frames->total_octets);
    frames->previous = frame;
    epan_dissect_reset(dissection);
    frame_data_destroy(&frame);
}

static void read_media_frame(const capture_reader *reader, packet_info *pinfo, const plain_datagram *datagram)
{
    const mcsec_route *tunnel = datagram->is_in_tunnel ? &datagram->tunnel : NULL;
    check_frame(reader, pinfo, mcsec_find_in_datagram(reader->finder, pinfo, &datagram->packet, tunnel));
    wmem_free_all(pinfo->pool);
}

static void read_frames(capture_reader *reader)
{
    static const struct packet_provider_funcs functions = {.get_frame_ts = time_of_frame};
    const reading *state = reader->state;
    const bool takes_short_cuts = state->session->means.takes_short_cuts;
    struct packet_provider_data frames = {0};
    epan_t *epan = epan_new(&frames, &functions);
    epan_dissect_t *dissection = epan_dissect_new(epan, FALSE, FALSE);
    packet_info undissected = {.pool = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE)};
    reader->finder = mcsec_finder_new(reader->ledger);
    reader->flows = media_flows_new();
    merge *files = merge_open(state->files, state->outcomes);

    for (merged_frame *next; (next = merge_next(files));) {
        const uint32_t number = places_add(state->places, next->where, 1);
        plain_datagram datagram;
        if (takes_short_cuts && media_flows_match(reader->flows, &next->record, &datagram)) {
            undissected.num = number;
            undissected.abs_ts = next->record.rec.ts;
            read_media_frame(reader, &undissected, &datagram);
        } else {
            reader->candidate = takes_short_cuts ? &datagram : NULL;
            dissect_frame(reader, dissection, &frames, next, number);
            reader->candidate = NULL;
        }
        show_progress(reader, files, number);
    }
    mcsec_finder_finish(reader->finder);
    merge_close(files);
    g_free(reader->flows);
    wmem_destroy_allocator(undissected.pool);
    epan_dissect_free(dissection);
    epan_free(epan);
}

bool capture_reader_run(capture_reader *reader, const reading *state)
{
    reader->state = state;
    reader->earlier = reader->ledger;
    reader->ledger = mcsec_ledger_new(false, check_datagram, caught_up_session, reader);
    reader->checking = checker_start(state);
    read_frames(reader);
    /* A file's remains take their places on the second pass. */
    const GPtrArray *remains = mcsec_ledger_remains(reader->ledger);
    for (guint i = 0; state->is_live && i < remains->len; i++)
        checker_add(reader->checking, remains->pdata[i]);
    checker_finish(reader->checking);

    const GArray *unread = mcsec_ledger_unread(reader->ledger);
    MC_EACH_STRUCT (const mcsec_unread, entry, unread) {
        const place where = places_find(state->places, entry->frame);
        outcome_add_unread(&state->outcomes[where.file], entry->kind, where.number);
    }
    return mcsec_ledger_has_amendments(reader->ledger);
}

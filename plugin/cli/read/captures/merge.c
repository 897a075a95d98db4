#include "read/captures/capture.h"

#include <epan/secrets.h>

typedef struct {
    const input_file *input;
    file_outcome *outcome;
    uint32_t index;
    nstime_t time; /* of the frame that comes next */
    wtap *file;    /* NULL until its turn comes, since a ring may have thousands */
    merged_frame frame;
} source;

struct merge {
    source *sources;
    guint count;
    GQueue waiting; /* the sources with frames left, earliest first */
    source *current;
};

static void note_error(const source *from, int error, const char *detail)
{
    file_outcome *outcome = from->outcome;
    /* Ctrl+C may stop the writer in the middle of a packet, or of the file's header. */
    if ((error == WTAP_ERR_SHORT_READ || (error == WTAP_ERR_FILE_UNKNOWN_FORMAT && from->input->is_live)) &&
        input_is_stopped(from->input))
        return;
    if (from->file && error == WTAP_ERR_SHORT_READ) {
        outcome_set_trouble(outcome, FILE_CUT, "the capture is cut short after frame %u", outcome->frames);
        return;
    }
    const char *packing = error == WTAP_ERR_FILE_UNKNOWN_FORMAT ? input_packing(from->input) : NULL;
    if (packing) {
        outcome_set_trouble(outcome, FILE_FAILED, "cannot be read: it is packed with %s; unpack it", packing);
        return;
    }
    g_autofree char *where =
        from->file ? g_strdup_printf("damaged after frame %u", outcome->frames) : g_strdup("cannot be read");
    outcome_set_trouble(
        outcome, FILE_FAILED, "%s: %s%s%s", where,
        error == WTAP_ERR_FILE_UNKNOWN_FORMAT
            ? "it is neither a capture that Wireshark knows nor text with a SIP message or XML body"
            : wtap_strerror(error),
        detail ? "; " : "", detail ? detail : "");
}

static void close_source(source *from)
{
    if (from->file)
        ws_record_cleanup(&from->frame.record);
    g_clear_pointer(&from->file, wtap_close);
}

/* False, with the source closed, if there is no further frame. */
static bool read_frame(source *from)
{
    int error = 0;
    g_autofree char *detail = NULL;
    wtap_rec *record = &from->frame.record.rec;
    wtap_rec_reset(record);
    if (ws_record_read(from->file, &from->frame.record, &error, &detail, &from->frame.offset)) {
        if (record->presence_flags & WTAP_HAS_TS)
            from->time = record->ts;
        return true;
    }
    if (error)
        note_error(from, error, detail);
    close_source(from);
    return false;
}

/* Reads the first frame too. */
static bool open_source(source *from)
{
    int error = 0;
    g_autofree char *detail = NULL;
    from->file = input_open_capture(from->input, &error, &detail);
    if (!from->file) {
        note_error(from, error, detail);
        return false;
    }
    wtap_set_cb_new_secrets(from->file, secrets_wtap_callback);
    ws_record_init(&from->frame.record, 1 << 16);
    from->frame.file_type = wtap_file_type_subtype(from->file);
    return read_frame(from);
}

static int by_time(gconstpointer a, gconstpointer b, void *context G_GNUC_UNUSED)
{
    const source *first = a;
    const source *second = b;
    if (first->time.secs != second->time.secs)
        return first->time.secs < second->time.secs ? -1 : 1;
    if (first->time.nsecs != second->time.nsecs)
        return first->time.nsecs < second->time.nsecs ? -1 : 1;
    return first->index < second->index ? -1 : 1;
}

merge *merge_open(const GPtrArray *files, file_outcome *outcomes)
{
    merge *frames = MC_OWN(merge, g_new0(source, files->len), files->len, G_QUEUE_INIT, NULL);
    for (guint i = 0; i < files->len; i++) {
        source *from = &frames->sources[i];
        *from = (source){.input = files->pdata[i], .outcome = &outcomes[i], .index = i};
        if (from->input->kind != INPUT_CAPTURE || !open_source(from))
            continue;
        g_queue_push_tail(&frames->waiting, from);
        if (files->len > 1)
            close_source(from);
    }
    g_queue_sort(&frames->waiting, by_time, NULL);
    return frames;
}

merged_frame *merge_next(merge *frames)
{
    source *from = frames->current;
    if (from && !read_frame(from))
        from = NULL;
    if (from && frames->waiting.length && by_time(from, g_queue_peek_head(&frames->waiting), NULL) > 0)
        g_queue_insert_sorted(&frames->waiting, g_steal_pointer(&from), by_time, NULL);
    while (!from && frames->waiting.length) {
        from = g_queue_pop_head(&frames->waiting);
        if (!from->file && !open_source(from))
            from = NULL;
    }
    frames->current = from;
    if (!from)
        return NULL;
    from->frame.where = (place){from->index, ++from->outcome->frames, false};
    return &from->frame;
}

int merge_percent(const merge *frames)
{
    int error = 0;
    const int64_t size = wtap_file_size(frames->current->file, &error);
    if (size <= 0)
        return -1;
    const int64_t finished = frames->count - frames->waiting.length - 1;
    return (int)((finished * 100 + wtap_read_so_far(frames->current->file) * 100 / size) / frames->count);
}

void merge_close(merge *frames)
{
    for (guint i = 0; i < frames->count; i++)
        close_source(&frames->sources[i]);
    g_queue_clear(&frames->waiting);
    g_free(frames->sources);
    g_free(frames);
}

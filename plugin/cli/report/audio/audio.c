/* Only the end of a recording settles the numbers of calls and the names of talkers. So the packets wait in a
 * file with no name, each pointing to the one before it in its burst. */
#include "report/audio/audio.h"

#include "base/output.h"
#include "report/audio/sound.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

enum {
    PRIVATE_FILE = 0600,
    PRIVATE_FOLDER = 0700,
    LONGEST_WORD = 80, /* in the name of a file */
};

/* Its payload follows it. */
typedef struct {
    voice_packet packet;
    size_t previous;
    bool has_payload;
} spooled_packet;

/* The packets of one burst, on one leg. */
typedef struct copy {
    const mc_burst *burst;
    struct copy *fullest; /* in the first copy of a voice */
    size_t last;          /* in the spool */
    uint32_t readable;
    struct {
        uint32_t packets;
        uint32_t first_frame;
        mc_reason reason;
    } closed[2]; /* the unverified packets, and the bad */
} copy;

/* What was not written for one reason. */
typedef struct {
    const char *reason;
    uint64_t packets;
    uint32_t bursts;
    uint32_t first_frame;
    const copy *latest;
} omission;

struct audio_folder {
    const char *path;
    const char *capture;
    uint32_t call;
    FILE *spool;
    size_t spooled;
    GHashTable *paths; /* of the files so far */
    bool has_failed;
    mc_arena *arena;
    GPtrArray *copies; /* by the serial of the burst; some are NULL */
    GPtrArray *omissions;
    GHashTable *omissions_by_reason;
};

static void fail(audio_folder *folder, const char *path, const char *cause)
{
    if (!folder->has_failed)
        complain("--audio: cannot write to %s: %s", path, cause);
    folder->has_failed = true;
}

static void omit(audio_folder *folder, const copy *from, const char *reason, uint32_t frame, uint32_t packets)
{
    omission *entry = g_hash_table_lookup(folder->omissions_by_reason, reason);
    if (!entry) {
        entry = MC_MAKE(folder->arena, omission, reason, .first_frame = frame);
        g_hash_table_insert(folder->omissions_by_reason, (void *)reason, entry);
        g_ptr_array_add(folder->omissions, entry);
    }
    entry->packets += packets;
    entry->bursts += entry->latest != from;
    entry->first_frame = MIN(entry->first_frame, frame);
    entry->latest = from;
}

static copy *copy_of(audio_folder *folder, const mc_burst *burst)
{
    if (folder->copies->len <= burst->serial)
        g_ptr_array_set_size(folder->copies, (int)burst->serial + 1);
    if (!folder->copies->pdata[burst->serial])
        folder->copies->pdata[burst->serial] = MC_MAKE(folder->arena, copy, .burst = burst);
    return folder->copies->pdata[burst->serial];
}

static void take_packet(const checked_packet *checked, void *context)
{
    audio_folder *folder = context;
    const mc_packet *packet = checked->packet;
    const uint32_t frame = checked->datagram->frame;
    if (!packet->burst)
        return;
    copy *own = copy_of(folder, packet->burst);
    if (packet->clear.at) {
        const mc_span payload = mc_rtp_payload(packet->clear, &packet->header);
        const spooled_packet entry = {
            {.payload.len = packet->codec.is_video ? MIN(payload.len, 1) : payload.len,
             .time = checked->datagram->time,
             .frame = frame,
             .header = packet->header,
             .codec = packet->codec},
            own->last,
            payload.at != NULL};
        if (fwrite(&entry, sizeof entry, 1, folder->spool) != 1 ||
            (entry.packet.payload.len && fwrite(payload.at, entry.packet.payload.len, 1, folder->spool) != 1))
            fail(folder, folder->path, g_strerror(errno));
        own->last = folder->spooled;
        own->readable++;
        folder->spooled += sizeof entry + entry.packet.payload.len;
    } else if (!own->closed[packet->status == MC_BAD].packets++) {
        own->closed[packet->status == MC_BAD].first_frame = frame;
        own->closed[packet->status == MC_BAD].reason = packet->reason;
    }
}

static void forget(void *context)
{
    audio_folder *folder = context;
    g_ptr_array_set_size(folder->copies, 0);
    mc_arena_free(folder->arena);
    folder->arena = mc_arena_new();
    folder->spooled = 0;
    if (fseek(folder->spool, 0, SEEK_SET) != 0)
        fail(folder, folder->path, g_strerror(errno));
}

static GArray *load_packets(const copy *from, const char *spool)
{
    GArray *packets = g_array_new(false, false, sizeof(voice_packet));
    g_array_set_size(packets, from->readable);
    spooled_packet entry = {.previous = from->last};
    for (guint i = from->readable; i-- > 0;) {
        const char *at = spool + entry.previous;
        memcpy(&entry, at, sizeof entry);
        entry.packet.payload.at = entry.has_payload ? at + sizeof entry : NULL;
        g_array_index(packets, voice_packet, i) = entry.packet;
    }
    return packets;
}

static const char *harmless(mc_arena *arena, const char *text)
{
    g_autofree char *word = g_strndup(text, LONGEST_WORD);
    return mc_format(arena, "%s", g_strcanon(word, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "@+-.", '_'));
}

/* "call-3_20260101T100000.120Z_alice@example.org" */
static const char *name_burst(const audio_folder *folder, const mc_burst *burst, uint32_t call,
                              const char *talker)
{
    mc_arena *arena = folder->arena;
    const uint64_t milliseconds = (uint64_t)MAX(burst->first.time, 0) / 1000;
    g_autoptr(GDateTime) date = g_date_time_new_from_unix_utc((int64_t)(milliseconds / 1000));
    g_autofree char *time = date ? g_date_time_format(date, "%Y%m%dT%H%M%S") : g_strdup("0");
    const char *name =
        mc_format(arena, "%s_%s.%03uZ_%s", call ? mc_format(arena, "call-%u", call) : "no-call", time,
                  (unsigned)(milliseconds % 1000),
                  talker ? harmless(arena, talker + (g_str_has_prefix(talker, "sip:") ? 4 : 0))
                         : mc_format(arena, "ssrc-%08x", burst->stream->ssrc));
    return folder->capture ? mc_format(arena, "%s_%s", harmless(arena, folder->capture), name) : name;
}

/* As after an earlier run on the same capture. */
static bool has_content(const char *path, const GString *content)
{
    GStatBuf status;
    g_autofree char *old = NULL;
    gsize size = 0;
    return g_lstat(path, &status) == 0 && S_ISREG(status.st_mode) && (size_t)status.st_size == content->len &&
           g_file_get_contents(path, &old, &size, NULL) &&
           mc_same(mc_octets(old, size), mc_octets(content->str, content->len));
}

/* Never over anything that is there. Sets errno if it fails. */
static bool create_file(const char *path, const GString *content)
{
    const int descriptor = g_open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_FILE);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (!file)
        return false;
    const bool is_written = fwrite(content->str, content->len, 1, file) == 1;
    if (fclose(file) == 0 && is_written)
        return true;
    const int error = errno;
    g_unlink(path);
    errno = error;
    return false;
}

static void save(audio_folder *folder, const char *stem, const char *suffix, const GString *content)
{
    for (unsigned number = 1; !folder->has_failed; number++) {
        g_autofree char *name = number > 1 ? g_strdup_printf("%s_%u.%s", stem, number, suffix)
                                           : g_strconcat(stem, ".", suffix, NULL);
        g_autofree char *path = g_build_filename(folder->path, name, NULL);
        if (g_hash_table_contains(folder->paths, path))
            continue;
        if (has_content(path, content) || create_file(path, content)) {
            g_hash_table_add(folder->paths, g_steal_pointer(&path));
            return;
        }
        if (errno != EEXIST)
            fail(folder, path, g_strerror(errno));
    }
}

/* The packets that can be heard, without duplicates. */
static int64_t worth(const copy *one)
{
    const int64_t opened = (int64_t)one->burst->received - one->closed[0].packets - one->closed[1].packets;
    return CLAMP(opened, one->readable > 0, one->readable);
}

/* The first packet under an unknown key passes for clear, until the next takes it out of its stream. */
static bool is_withdrawn(const mc_stream *stream)
{
    return stream->kind == MC_STREAM_RTP && !stream->packets[MC_CLEAR] && !stream->packets[MC_UNVERIFIED];
}

static void choose_copies(audio_folder *folder)
{
    MC_EACH_POINTER (copy, own, folder->copies) {
        if (!own || is_withdrawn(own->burst->stream))
            continue;
        copy *first = own->burst->original ? copy_of(folder, own->burst->original) : own;
        if (!first->fullest || worth(own) > worth(first->fullest))
            first->fullest = own;
    }
}

static void write_voice(audio_folder *folder, const copy *first, const char *spool)
{
    const copy *from = first->fullest;
    const uint32_t call = mc_call_number(first->burst->dialog ? first->burst->dialog : from->burst->dialog);
    if (folder->call && call != folder->call)
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(from->closed); i++)
        if (from->closed[i].packets)
            omit(folder, from, mc_explain_media(folder->arena, from->burst->stream, from->closed[i].reason),
                 from->closed[i].first_frame, from->closed[i].packets);
    g_autoptr(GArray) packets = load_packets(from, spool);
    sound_prepare(packets);
    MC_EACH_STRUCT (const voice_packet, packet, packets)
        if (packet->fault)
            omit(folder, from, packet->fault, packet->frame, 1);
    const char *talker = mc_talker_of(mc_talker_of(first->burst) ? first->burst : from->burst);
    const char *stem = name_burst(folder, first->burst, call, talker);
    for (sound_format format = 0; format < SOUND_FORMAT_COUNT; format++) {
        g_autoptr(GString) content = sound_render(packets, format);
        if (content)
            save(folder, stem, sound_suffixes[format], content);
    }
}

static void write_recording(const mc_session *session G_GNUC_UNUSED, places *frames, void *context)
{
    audio_folder *folder = context;
    if (fflush(folder->spool) != 0)
        fail(folder, folder->path, g_strerror(errno));
    g_autoptr(GError) error = NULL;
    g_autoptr(GMappedFile) spool = g_mapped_file_new_from_fd(fileno(folder->spool), false, &error);
    if (!spool)
        fail(folder, folder->path, error->message);
    choose_copies(folder);
    MC_EACH_POINTER (const copy, first, folder->copies)
        if (first && first->fullest && !folder->has_failed)
            write_voice(folder, first, g_mapped_file_get_contents(spool));
    const char *prefix = folder->capture ? mc_format(folder->arena, "%s: ", folder->capture) : "";
    MC_EACH_POINTER (const omission, left, folder->omissions)
        complain("%snot written: %" G_GUINT64_FORMAT " packet%s of %u burst%s, from %s: %s", prefix,
                 left->packets, left->packets == 1 ? "" : "s", left->bursts, left->bursts == 1 ? "" : "s",
                 places_name(folder->arena, left->first_frame, frames), left->reason);
    const guint count = g_hash_table_size(folder->paths);
    complain("%swrote %u sound file%s to %s", prefix, count, count == 1 ? "" : "s", folder->path);
}

recording_sink audio_sink(audio_folder *folder)
{
    return (recording_sink){
        .restart = forget, .context = folder, .take_packet = take_packet, .take_end = write_recording};
}

static FILE *open_spool_in(const char *path)
{
    FILE *spool = g_mkdir_with_parents(path, PRIVATE_FOLDER) == 0 ? unnamed_open(path, PRIVATE_FILE) : NULL;
    if (!spool)
        complain("--audio: cannot write to %s: %s", path, g_strerror(errno));
    return spool;
}

bool audio_make_folder(const char *path)
{
    if (IS_STANDARD_STREAM(path) || !*path)
        return complain("--audio needs the name of a folder");
    g_autoptr(FILE) trial = open_spool_in(path);
    return trial != NULL;
}

audio_folder *audio_open(const char *path, const char *capture, uint32_t call)
{
    FILE *spool = open_spool_in(path);
    if (!spool)
        return NULL;
    (void)signal(SIGXFSZ, SIG_IGN);
    return MC_OWN(audio_folder, path, capture, call, spool,
                  .paths = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                  .arena = mc_arena_new(), .copies = g_ptr_array_new(), .omissions = g_ptr_array_new(),
                  .omissions_by_reason = g_hash_table_new(g_str_hash, g_str_equal));
}

bool audio_close(audio_folder *folder)
{
    const bool is_whole = !folder->has_failed;
    (void)fclose(folder->spool);
    g_hash_table_unref(folder->paths);
    g_hash_table_unref(folder->omissions_by_reason);
    g_ptr_array_unref(folder->omissions);
    g_ptr_array_unref(folder->copies);
    mc_arena_free(folder->arena);
    g_free(folder);
    return is_whole;
}

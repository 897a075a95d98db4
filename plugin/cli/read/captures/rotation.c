/* dumpcap -b     trace_00001_20260101100000.pcapng, or with the time before the number
 * tcpdump -C     trace.pcap, trace.pcap1 ...; with -W, trace.pcap0 ...
 * tcpdump -G     trace-20260101-100000.pcap, as strftime() writes it; with -C too, a number follows */
#include "read/captures/capture.h"

enum {
    DUMPCAP_NUMBERS = 100000, /* after which it starts again from 0 */
    MAX_PAUSE = 300,          /* seconds between two files of tcpdump -G */
    MAX_OVERLAP = 1,
};

typedef struct {
    input_file *file;
    guint position;     /* among the files given */
    const char *family; /* the path without what changes from file to file */
    const char *stamp;  /* the time in the name, or "" */
    uint32_t number;
    bool is_dumpcap;
    bool needs_first; /* "call1" and "call2" are one recording only beside "call" or "call0" */
} member;

typedef struct {
    mc_arena *arena;
    GRegex *dumpcap;
    GRegex *tcpdump;
    GRegex *stamp;
} patterns;

static GRegex *compile(const char *pattern)
{
    return g_regex_new(pattern, G_REGEX_RAW | G_REGEX_DOTALL | G_REGEX_DUPNAMES, 0, NULL);
}

static const char *piece(mc_arena *arena, const GMatchInfo *match, const char *name)
{
    g_autofree char *text = g_match_info_fetch_named(match, name);
    return text ? mc_copy(arena, mc_str(text)).at : "";
}

static void read_name(const patterns *known, member *one)
{
    mc_arena *arena = known->arena;
    g_autofree char *folder = g_path_get_dirname(one->file->path);
    g_autofree char *name = g_path_get_basename(one->file->path);
    g_autoptr(GMatchInfo) match = NULL;
    one->is_dumpcap = g_regex_match(known->dumpcap, name, 0, NULL);
    g_regex_match(one->is_dumpcap ? known->dumpcap : known->tcpdump, name, 0, &match);
    const char *stem = piece(arena, match, "stem");
    const char *ending = piece(arena, match, "ending");
    one->number = (uint32_t)g_ascii_strtoull(piece(arena, match, "number"), NULL, 10);
    one->stamp = piece(arena, match, "stamp");
    one->needs_first = !one->is_dumpcap && !*ending;

    g_autoptr(GMatchInfo) dated = NULL;
    if (!one->is_dumpcap && g_regex_match(known->stamp, *ending ? stem : name, 0, &dated)) {
        stem = mc_join(arena, piece(arena, dated, "before"), "/", piece(arena, dated, "after"), NULL);
        one->stamp = piece(arena, dated, "stamp");
        one->number = *ending ? one->number : 0;
    }
    one->family = mc_format(arena, "%d%s//%s%s", one->is_dumpcap, folder, stem, ending);
}

static int by_name(gconstpointer a, gconstpointer b)
{
    const member *first = a;
    const member *second = b;
    int order = strcmp(first->family, second->family);
    order = order ? order : strcmp(first->stamp, second->stamp);
    return order ? order : MC_COMPARE(first->number, second->number);
}

/* The time of a capture's first or last frame, in seconds. False if it has none. */
static bool time_of_end(const input_file *file, bool is_last, int64_t *time)
{
    int error = 0;
    g_autofree char *detail = NULL;
    wtap *opened = input_open_capture(file, &error, &detail);
    if (!opened)
        return false;
    ws_record record;
    ws_record_init(&record, 1 << 16);
    bool is_found = false;
    for (int64_t offset; (is_last || !is_found) && ws_record_read(opened, &record, &error, &detail, &offset);
         wtap_rec_reset(&record.rec)) {
        if (record.rec.presence_flags & WTAP_HAS_TS) {
            *time = record.rec.ts.secs;
            is_found = true;
        }
    }
    ws_record_cleanup(&record);
    wtap_close(opened);
    return is_found;
}

/* People too name captures by their time, so only the frames can show that one takes over from another. */
static bool takes_over(const input_file *earlier, const input_file *later)
{
    int64_t end = 0;
    int64_t start = 0;
    if (!time_of_end(later, false, &start) || !time_of_end(earlier, true, &end))
        return false;
    const double pause = (double)start - (double)end;
    return pause >= -MAX_OVERLAP && pause <= MAX_PAUSE;
}

/* Also notes how many files are missing between the two. */
static bool continues(const member *first, const member *previous, const member *next)
{
    if (next->file->kind != INPUT_CAPTURE || previous->file->kind != INPUT_CAPTURE ||
        strcmp(previous->family, next->family) != 0)
        return false;
    uint32_t expected = previous->number + 1;
    if (next->is_dumpcap) {
        expected %= DUMPCAP_NUMBERS;
    } else if (strcmp(previous->stamp, next->stamp) != 0) {
        if (!takes_over(previous->file, next->file))
            return false;
        expected = 0;
    } else if (first->needs_first && first->number) {
        return false;
    }
    if (next->number < expected)
        return false;
    next->file->missing_before = next->number - expected;
    return true;
}

GPtrArray *rotation_group(const GPtrArray *files)
{
    const patterns known = {
        mc_arena_new(),
        compile("^(?<stem>.*)_(?:(?<number>\\d{5})_(?<stamp>\\d{14})|(?<stamp>\\d{14})_(?<number>\\d{5}))"
                "(?<ending>\\.\\w+)?\?(?:\\.(?:gz|zst|lz4))?$"),
        compile("^(?<stem>.*?)(?<ending>\\.(?i:pcapng|pcap|cap|dump|dmp))?(?<number>\\d{0,9})(?:\\.(?:gz|zst|"
                "lz4))?$"),
        compile(
            "^(?<before>.*?)(?<!\\d)(?<stamp>20\\d\\d(?:[-_.]?\\d\\d){2}[-_.T ]?\\d\\d(?:[-_.:]?\\d\\d){0,2}|"
            "[12]\\d{9}|\\d\\d[-:]\\d\\d[-:]\\d\\d)(?!\\d)(?<after>.*?)(?:\\.(?:gz|zst|lz4))?$")};
    g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(member));
    for (guint i = 0; i < files->len; i++) {
        member one = {.file = files->pdata[i], .position = i};
        read_name(&known, &one);
        g_array_append_val(members, one);
    }
    g_array_sort(members, by_name);

    g_autofree GPtrArray **by_position = g_new0(GPtrArray *, files->len);
    const member *first = NULL;
    for (guint i = 0; i < members->len; i++) {
        const member *next = &g_array_index(members, member, i);
        if (!first || !continues(first, next - 1, next)) {
            first = next;
            by_position[first->position] = g_ptr_array_new_with_free_func((GDestroyNotify)input_free);
        }
        g_ptr_array_add(by_position[first->position], next->file);
    }
    GPtrArray *recordings = g_ptr_array_new();
    for (guint i = 0; i < files->len; i++)
        if (by_position[i])
            g_ptr_array_add(recordings, by_position[i]);
    g_regex_unref(known.dumpcap);
    g_regex_unref(known.tcpdump);
    g_regex_unref(known.stamp);
    mc_arena_free(known.arena);
    return recordings;
}

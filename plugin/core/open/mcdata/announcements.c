#include "open/mcdata/announcements.h"

#include "base/codec.h"
#include "base/table.h"
#include "formats/mcdata/file.h"
#include "formats/sip/url.h"

enum {
    MAX_ANNOUNCEMENTS = 1 << 18,
    MAX_NAME_SIZE = 255,
    MAX_URL_SIZE = 2048, /* that is kept to be shown */
    MAX_REDIRECTS = 8,
};

/* A file, by its URL or the Call-ID of its session. Each number counts from 1, and is 0 for none. */
typedef struct {
    uint32_t announcements; /* the number of its list */
    uint32_t upload_frame;
    uint32_t download_frame;
    uint32_t moved_from[2]; /* the key of the URL that redirects here */
} file;

struct mc_announcements {
    mc_arena *arena;
    mc_table *files;
    mc_table *servers;
    GPtrArray *lists;      /* of arrays of mc_announcement, in frame order */
    GHashTable *locations; /* the URL of each upload, by frame */
    uint32_t count;
    bool came_late;
};

mc_announcements *mc_announcements_new(void)
{
    return MC_OWN(mc_announcements, .arena = mc_arena_new(), .files = mc_table_new(sizeof(file)),
                  .servers = mc_table_new(0),
                  .lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref),
                  .locations = g_hash_table_new(NULL, NULL));
}

void mc_announcements_free(mc_announcements *all)
{
    g_hash_table_unref(all->locations);
    g_ptr_array_unref(all->lists);
    mc_table_free(all->files);
    mc_table_free(all->servers);
    mc_arena_free(all->arena);
    g_free(all);
}

bool mc_announcements_came_late(const mc_announcements *all)
{
    return all->came_late;
}

/* The same for every spelling of the URL; 0 if it is none. */
static uint64_t key_of_url(mc_arena *arena, mc_span text)
{
    mc_url url;
    return mc_url_parse(arena, text, &url) ? mc_mix_octets(0, mc_str(url.document)) : 0;
}

uint64_t mc_hash_server_name(mc_span name)
{
    uint64_t hash = mc_mix(0, name.len);
    for (size_t i = 0; i < name.len; i++)
        hash = mc_mix(hash, (uint8_t)mc_lower(name.at[i]));
    return hash;
}

bool mc_stores_files(const mc_announcements *all, uint64_t server)
{
    return mc_table_find(all->servers, server);
}

static void note_server(const mc_announcements *all, mc_arena *arena, mc_span text)
{
    mc_url url;
    if (!mc_url_parse(arena, text, &url))
        return;
    const bool is_ipv6 = mc_starts(url.host, "[");
    mc_span rest = mc_skip(url.host, is_ipv6);
    mc_table_insert(all->servers, mc_hash_server_name(mc_split(&rest, is_ipv6 ? ']' : ':')));
}

static uint64_t key_of_call(mc_span call_id)
{
    return mc_mix_octets(mc_mix(0, 1), call_id);
}

/* How many of them are not after the frame. */
static guint count_up_to(const GPtrArray *list, uint32_t frame)
{
    guint low = 0;
    for (guint high = list->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (((const mc_announcement *)list->pdata[middle])->frame <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const mc_announcement *nearest(const mc_announcements *all, const file *known, uint32_t frame)
{
    if (!known || !known->announcements)
        return NULL;
    const GPtrArray *list = all->lists->pdata[known->announcements - 1];
    return list->pdata[MAX(count_up_to(list, frame), 1) - 1];
}

const mc_announcement *mc_announced_in_call(const mc_announcements *all, mc_span call_id, uint32_t frame)
{
    return nearest(all, mc_table_find(all->files, key_of_call(call_id)), frame);
}

static void note_location(mc_announcements *all, mc_arena *arena, const mc_input *input)
{
    const uint64_t key = key_of_url(arena, input->location);
    if (!key)
        return;
    file *known = mc_table_insert(all->files, key);
    if (!input->created_by) {
        const uint64_t origin = key_of_url(arena, input->url);
        memcpy(known->moved_from, &origin, sizeof origin);
        return;
    }
    void *frame = GUINT_TO_POINTER(input->created_by);
    if (g_hash_table_contains(all->locations, frame))
        return;
    mc_note_first(&known->upload_frame, input->created_by);
    all->came_late = all->came_late || known->announcements;
    g_hash_table_insert(all->locations, frame,
                        (char *)mc_copy_text(all->arena, mc_head(input->location, MAX_URL_SIZE)));
}

mc_file_history mc_trace_file(mc_announcements *all, mc_arena *arena, const mc_input *input)
{
    mc_file_history history = {0};
    if (input->msrp.leg)
        history.announcement = mc_announced_in_call(all, mc_str(input->msrp.leg->call_id), input->frame);
    if (input->location.len)
        note_location(all, arena, input);
    if (input->location.len || !input->transfer)
        return history;
    if (input->transfer == MC_UPLOAD)
        history.url = g_hash_table_lookup(all->locations, GUINT_TO_POINTER(input->frame));
    uint64_t key = key_of_url(arena, history.url ? mc_str(history.url) : input->url);
    for (unsigned steps = 0; key && !history.announcement && steps < MAX_REDIRECTS; steps++) {
        file *known = mc_table_insert(all->files, key);
        mc_note_first(input->transfer == MC_UPLOAD ? &known->upload_frame : &known->download_frame,
                      input->frame);
        history.announcement = nearest(all, known, input->frame);
        history.upload_frame = input->transfer == MC_DOWNLOAD ? known->upload_frame : 0;
        memcpy(&key, known->moved_from, sizeof key);
    }
    history.is_unknown = !history.announcement && all->count == MAX_ANNOUNCEMENTS;
    return history;
}

static const file *announce(mc_announcements *all, uint64_t key, mc_announcement said)
{
    file *known = mc_table_insert(all->files, key);
    const mc_announcement *neighbour = nearest(all, known, said.frame);
    if (all->count == MAX_ANNOUNCEMENTS || (neighbour && neighbour->frame == said.frame))
        return known;
    if (!neighbour) {
        g_ptr_array_add(all->lists, g_ptr_array_new());
        known->announcements = all->lists->len;
        all->came_late = all->came_late || known->upload_frame || known->download_frame;
    }
    said.name = mc_copy_text_or_null(all->arena, mc_str(said.name));
    said.parameters = said.parameters.at ? mc_copy(all->arena, said.parameters) : MC_ABSENT;
    GPtrArray *list = all->lists->pdata[known->announcements - 1];
    g_ptr_array_insert(list, (int)count_up_to(list, said.frame),
                       MC_CLONE(all->arena, mc_announcement, &said));
    all->count++;
    return known;
}

static void read_selector(mc_arena *arena, mc_span text, mc_announcement *said)
{
    const mc_file_selector selector = mc_file_selector_parse(text);
    if (!said->name)
        said->name =
            mc_copy_text_or_null(arena, mc_head(mc_percent_decode(arena, selector.name), MAX_NAME_SIZE));
    said->size = said->size ? said->size : selector.size;
}

static mc_announcement read_announcement(mc_result *result, const mc_data_message *message, uint32_t frame)
{
    mc_announcement said = {.frame = frame, .parameters = message->file_parameters};
    MC_EACH (const mc_data_field, field, message->fields)
        if (strcmp(field->name, "file-metadata") == 0)
            read_selector(result->arena, field->octets, &said);
    MC_EACH (const mc_part, part, result->parts) {
        const char *line =
            part->type.kind == MC_BODY_SDP ? mc_find(part->body, mc_str("a=file-selector:")) : NULL;
        mc_span rest = line ? mc_between(line, mc_end(part->body)) : MC_ABSENT;
        if (line)
            read_selector(result->arena, mc_next_line(&rest), &said);
    }
    return said;
}

void mc_note_announcements(mc_announcements *all, const mc_input *input, mc_result *result)
{
    MC_EACH (mc_data_message, message, result->data_messages) {
        if (message->type == MC_FD_SIGNALLING_TYPE && mc_equals(result->sip.method, "INVITE"))
            announce(all, key_of_call(result->sip.headers.values[MC_CALL_ID]),
                     read_announcement(result, message, input->frame));
        mc_announcement said = {0};
        MC_EACH (const mc_data_field, field, message->fields) {
            const uint64_t key =
                strcmp(field->name, "file-url") == 0 ? key_of_url(result->arena, field->octets) : 0;
            if (!key)
                continue;
            said = said.frame ? said : read_announcement(result, message, input->frame);
            note_server(all, result->arena, field->octets);
            const file *known = announce(all, key, said);
            message->upload_frame = known->upload_frame;
            message->download_frame = known->download_frame;
        }
    }
}

#include "open/documents.h"

#include "base/bounds.h"
#include "base/codec.h"
#include "base/system.h"

enum {
    MAX_CONTENT_OCTETS = 32 << 20, /* past this the oldest content goes, and a note of it stays */
    MAX_NOTE_OCTETS = 8 << 20,     /* past this nothing more is noted */
    NOTE_OVERHEAD = 128,
    MAX_VERSIONS_SEARCHED = 1024,
};

typedef struct {
    uint32_t frame;
    char *node; /* "" for the whole document */
    GBytes *content;
    bool is_put;
    bool is_refused;
} version;

static void free_version(void *pointer)
{
    version *old = pointer;
    g_clear_pointer(&old->content, g_bytes_unref);
    g_free(old->node);
    g_free(old);
}

mc_documents *mc_documents_new(void)
{
    return MC_OWN(mc_documents, .by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free,
                                                                 (GDestroyNotify)g_ptr_array_unref));
}

void mc_documents_free(mc_documents *documents)
{
    g_queue_clear(&documents->kept);
    g_hash_table_unref(documents->by_name);
    g_free(documents->folder);
    g_free(documents);
}

void mc_documents_next_capture(mc_documents *documents)
{
    g_queue_clear(&documents->kept);
    g_hash_table_remove_all(documents->by_name);
    *documents = (mc_documents){.by_name = documents->by_name, .folder = documents->folder};
}

void mc_documents_add(mc_documents *documents, const mc_url *url, mc_span content, bool is_put,
                      uint32_t frame)
{
    documents->has_learnt_late = documents->has_missed;
    documents->note_octets += strlen(url->document) + strlen(url->node) + NOTE_OVERHEAD;
    if (documents->note_octets > MAX_NOTE_OCTETS) {
        documents->full_since = documents->full_since ? documents->full_since : frame;
        return;
    }
    GPtrArray *versions = g_hash_table_lookup(documents->by_name, url->document);
    if (!versions) {
        versions = g_ptr_array_new_with_free_func(free_version);
        g_hash_table_insert(documents->by_name, g_strdup(url->document), versions);
    }
    version *added = MC_OWN(version, frame, g_strdup(url->node), NULL, is_put, false);
    g_ptr_array_add(versions, added);
    if (!content.len)
        return;
    added->content = g_bytes_new(content.at, content.len);
    g_queue_push_tail(&documents->kept, added);
    for (documents->content_octets += content.len; documents->content_octets > MAX_CONTENT_OCTETS;) {
        version *oldest = g_queue_pop_head(&documents->kept);
        documents->content_octets -= g_bytes_get_size(oldest->content);
        g_clear_pointer(&oldest->content, g_bytes_unref);
    }
}

void mc_documents_refuse(mc_documents *documents, uint32_t frame)
{
    for (GList *at = documents->kept.tail; at && ((version *)at->data)->frame >= frame; at = at->prev) {
        version *put = at->data;
        put->is_refused = put->is_refused || (put->frame == frame && put->is_put);
    }
}

/* Going away from the message in one direction, the first version that says what the URL stands for. */
static const version *nearest(const GPtrArray *versions, const mc_url *url, guint from, int direction)
{
    for (guint at = from, steps = 0; at < versions->len && steps < MAX_VERSIONS_SEARCHED;
         at += (guint)direction, steps++) {
        const version *candidate = versions->pdata[at];
        if (!candidate->is_refused &&
            (!*candidate->node || strcmp(candidate->node, url->node) == 0 || candidate->is_put))
            return candidate;
    }
    return NULL;
}

static guint first_from(const GPtrArray *versions, uint32_t frame)
{
    guint low = 0;
    for (guint high = versions->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (((const version *)versions->pdata[middle])->frame < frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static mc_found_document found_in(mc_arena *arena, const version *kept, const mc_url *url)
{
    if (*kept->node && strcmp(kept->node, url->node) != 0)
        return (mc_found_document){MC_REASON_NO_DOCUMENT, "a PUT has changed part of it",
                                   .frame = kept->frame};
    if (!kept->content)
        return (mc_found_document){MC_REASON_LIMIT, "the document is cut short, or no longer kept",
                                   .frame = kept->frame};
    return (mc_found_document){.content = mc_copy(arena, mc_bytes(kept->content)),
                               .is_node = *kept->node != '\0',
                               .frame = kept->frame};
}

/* NULL if any segment could lead out of the folder, by its name or as a link. */
static char *path_below(mc_arena *arena, const char *folder, mc_span relative, const char *ending)
{
    g_autofree char *path = g_strdup(folder);
    while (relative.at) {
        const mc_span segment = mc_percent_decode(arena, mc_split(&relative, '/'));
        if (!segment.len || segment.at[0] == '.' || !mc_is_text(segment) || mc_find_char(segment, '/') ||
            mc_find_char(segment, '\\'))
            return NULL;
        g_autofree char *parent = path;
        path = mc_folder_entry(parent,
                               mc_join(arena, mc_copy(arena, segment).at, relative.at ? "" : ending, NULL));
        if (!path)
            return NULL;
    }
    return g_steal_pointer(&path);
}

static mc_span read_from_folder(mc_arena *arena, const char *folder, const mc_url *url)
{
    const mc_span with_host = mc_str(mc_join(arena, url->host.at, "/", mc_copy_text(arena, url->path), NULL));
    for (unsigned form = 0; form < 4 && url->path.len; form++) {
        g_autofree char *path =
            path_below(arena, folder, form < 2 ? with_host : url->path, form % 2 ? ".xml" : "");
        g_autofree char *content = NULL;
        gsize size = 0;
        const mc_file_status status = path ? mc_file_status_of(path) : (mc_file_status){0};
        if (status.is_regular && status.size <= MC_MAX_BODY_OCTETS &&
            g_file_get_contents(path, &content, &size, NULL))
            return mc_copy(arena, mc_octets(content, size));
    }
    return MC_ABSENT;
}

mc_found_document mc_documents_find(mc_documents *documents, mc_arena *arena, const mc_url *url,
                                    uint32_t frame)
{
    if (documents->full_since && frame >= documents->full_since)
        return (mc_found_document){MC_REASON_LIMIT, .detail = "too many documents in the capture"};
    const GPtrArray *versions = g_hash_table_lookup(documents->by_name, url->document);
    const guint later = versions ? first_from(versions, frame) : 0;
    const version *kept = later ? nearest(versions, url, later - 1, -1) : NULL;
    const mc_span content =
        !kept && documents->folder ? read_from_folder(arena, documents->folder, url) : MC_ABSENT;
    if (content.at)
        return (mc_found_document){.content = content};
    if (!kept && versions)
        kept = nearest(versions, url, later, 1);
    const mc_found_document found =
        kept ? found_in(arena, kept, url) : (mc_found_document){.reason = MC_REASON_NO_DOCUMENT};
    documents->has_missed = documents->has_missed || found.reason == MC_REASON_NO_DOCUMENT;
    return found;
}

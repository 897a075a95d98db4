/* The documents that an external body can point into: those that the capture carries, and a folder's.
 * Nothing is ever fetched. */
#pragma once

#include "base/outcome.h"
#include "formats/sip/url.h"

typedef struct mc_documents {
    GHashTable *by_name; /* of arrays of versions, in frame order */
    GQueue kept;         /* the versions that still have content, oldest first */
    size_t content_octets;
    size_t note_octets;
    char *folder; /* NULL for none */
    bool has_missed;
    bool has_learnt_late; /* a document has come after one was missed */
    uint32_t full_since;  /* the first frame that could not be noted */
} mc_documents;

mc_documents *mc_documents_new(void);
void mc_documents_free(mc_documents *documents);
/* Keeps only the folder. */
void mc_documents_next_capture(mc_documents *documents);

/* The body of a PUT, or of a 200 answer to a GET. */
void mc_documents_add(mc_documents *documents, const mc_url *url, mc_span content, bool is_put,
                      uint32_t frame);
/* The server has refused the PUT of that frame. */
void mc_documents_refuse(mc_documents *documents, uint32_t frame);

typedef struct {
    mc_reason reason;
    const char *detail;
    mc_span content; /* lives as long as the arena */
    bool is_node;    /* it is just what the selector selects */
    uint32_t frame;  /* 0 for the folder */
} mc_found_document;

/* The latest version before `frame`; else the folder's; else the first after it. */
mc_found_document mc_documents_find(mc_documents *documents, mc_arena *arena, const mc_url *url,
                                    uint32_t frame);

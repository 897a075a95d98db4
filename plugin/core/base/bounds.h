/* What one message may cost. Past a limit its verdict is Unverified; docs/dialects.md lists them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MC_MAX_BODY_OCTETS = 8 << 20,
    MC_MAX_FILE_OCTETS = 256 << 20,   /* of MCData, and of the upload that holds it */
    MC_MAX_DECODED_OCTETS = 32 << 20, /* inflated, transfer-decoded and embedded bodies together */
    MC_MAX_PARTS = 1024,
    MC_MAX_MIME_DEPTH = 8,
    MC_MAX_XML_DEPTH = 64,
    MC_MAX_XML_NODES = 500000,   /* elements, attributes and comments */
    MC_MAX_XML_ATTRIBUTES = 256, /* on one element */
    MC_MAX_XML_NAMESPACES = 64,  /* in scope at one element */
    MC_MAX_ITEMS = 50000,
    MC_MAX_ENCRYPTION_DEPTH = 4,
    MC_MAX_SIGNATURES = 256,
    MC_MAX_REFERENCES = 30, /* in one signature */
    MC_MAX_TRANSFORMS = 5,  /* in one reference */
    MC_MAX_FAILED_TRIALS = 50000,
    MC_MAX_INDIRECTS = 64,
    MC_MAX_MIKEYS = 32,
    MC_MAX_DERIVATIONS = 12,        /* of SAKKE, beyond the first for each MIKEY message */
    MC_MAX_DIGEST_WORK = 128 << 20, /* octets hashed; canonicalising counts for more */
};

/* What the media of one capture may cost; docs/media.md lists them. */
enum {
    MC_MAX_STREAMS = 1 << 17,
    MC_MAX_TALKERS = 16384,
    MC_MAX_MEDIA_TRIALS = 1 << 20, /* tags that searches may try before packets have earned more */
    MC_TRIALS_PER_PACKET = 4,
};

/* What the parsers have spent on one message. */
typedef struct {
    uint32_t xml_nodes;
    size_t decoded_octets;
    uint64_t digest_work;
} mc_budget;

/* False if `work` would pass MC_MAX_DIGEST_WORK. */
static inline bool mc_spend_digest_work(mc_budget *budget, uint64_t work)
{
    if (work > MC_MAX_DIGEST_WORK - budget->digest_work)
        return false;
    budget->digest_work += work;
    return true;
}

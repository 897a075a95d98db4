/* The state shared by the steps that analyse one message. Private to the core. */
#pragma once

#include "message.h"

typedef struct mc_document mc_document;
typedef struct mc_found_signature mc_found_signature;

typedef struct mc_analysis {
    mc_session *session;
    const mc_input *input;
    mc_result *result;
    mc_arena *arena;
    MC_LIST(mc_document) documents;
    MC_LIST(mc_found_signature) found_signatures;
    const mc_recipe *last_recipe;
    const mc_part *last_part_searched; /* for MIKEY */
    bool polled_key_files;
    uint32_t derivations;
    uint32_t verifications;
    uint32_t failed_trials;
    uint32_t diagnostic_trials;
    uint32_t xml_nodes;
    size_t decoded_octets;
    uint64_t digest_work;
} mc_analysis;

static inline const char *mc_place_name(const mc_analysis *analysis, uint32_t frame)
{
    return mc_session_place(analysis->session, analysis->arena, frame);
}

/* The same problem is recorded once. `detail` must outlive the result. */
void mc_add_problem(mc_analysis *analysis, mc_reason reason, const char *detail, mc_span wire);
/* NULL, with a problem recorded, past the limit. */
mc_item *mc_add_item(mc_analysis *analysis, mc_item_kind kind, const char *name, const mc_part *part,
                     mc_item *outer);
/* False, with the item failed, if it lies too deep within other items. */
bool mc_within_nesting_limit(mc_item *item);
/* Makes the check's reason worse, if `reason` is. Always false, for use in a return. */
bool mc_fail(mc_check *check, mc_reason reason, const char *detail);
void mc_name_key(mc_check *check, mc_key_name name);
/* False if `work` would pass MC_MAX_DIGEST_WORK. */
bool mc_spend_digest_work(mc_analysis *analysis, uint64_t work);
/* Looks for added lines, once for a message on its first visit. True if there are any. */
bool mc_poll_key_files(mc_analysis *analysis);

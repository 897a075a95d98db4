/* The model of calls: all that is kept of a capture's traffic. The rules and the reports only read it.
 *
 * Dialogs, calls and the floor advance on the first visit to a frame. A later visit finds them as of its
 * frame, and adds only what a key that was learnt since has uncovered. */
#pragma once

#include "calls/facts.h"
#include "result/input.h"
#include "result/media.h"

typedef struct {
    mc_endpoint endpoint; /* port 0 is any */
    mc_role role;
} mc_fixed_role;

/* One measurement. */
typedef struct mc_sample {
    struct mc_sample *next;
    mc_figure figure;
    int64_t value;
    mc_instant at;           /* where it ended, or was greatest */
    const mc_dialog *dialog; /* on which it was taken */
    mc_endpoint device;      /* that answered, granted, relayed or sent */
    mc_endpoint asker;       /* for a set-up or an access */
    mc_endpoint awaited;     /* the device, unless it spent most of the time waiting for another */
} mc_sample;

/* What is drawn from media alone. A second pass over it begins afresh. */
typedef struct {
    mc_arena *arena;
    mc_facts *facts;
    GPtrArray *talks; /* by serial */
    GPtrArray *seats;
    GPtrArray *bursts;
    GPtrArray *accesses;   /* of mc_sample */
    uint32_t talk_changes; /* grows whenever a talk begins or is named */
    struct mc_packet_log *packets;
} mc_media_plane;

typedef struct {
    mc_arena *arena;
    GStringChunk *names;
    const GArray *fixed_roles; /* of mc_fixed_role */
    mc_facts *facts;
    mc_table *authors;   /* of mc_author, by their hashes */
    GPtrArray *calls;    /* by number */
    GPtrArray *dialogs;  /* by serial */
    GPtrArray *channels; /* likewise */
    GPtrArray *demands;  /* of mc_demand */
    uint32_t call_serial;
    mc_media_plane media;
    bool has_signalling;  /* of MC, over SIP */
    bool is_replayed;     /* so the calls keep their numbers */
    bool has_learnt_late; /* something that would change an earlier result */
} mc_calls;

/* A message on its way through the model and the rules. */
typedef struct {
    mc_calls *calls;
    const mc_input *input;
    mc_result *result;
    /* Hashes. Each is 0 if the message lacks it. */
    uint64_t call_id;
    uint32_t from_tag;
    uint32_t to_tag;
    uint32_t sequence;
    mc_floor_terms floor; /* of its SDP */
    /* Where it comes from. */
    uint64_t identity; /* the same in every copy */
    bool is_copy;      /* relayed or retransmitted */
} mc_seen;

mc_calls *mc_calls_new(const GArray *fixed_roles);
void mc_calls_free(mc_calls *calls);
/* Before a second pass that counts the packets afresh. */
void mc_calls_replay(mc_calls *calls);

/* Whether a message under that Call-ID has had MC content. */
bool mc_is_in_mc_dialog(const mc_calls *calls, mc_span call_id);
/* Enters a message, and fills in its result's speakers and dialog. It comes before every rule. */
mc_seen mc_follow_message(mc_calls *calls, const mc_input *input, mc_result *result);

/* Likewise the MIKEY message of a Connect. `dialog` may be NULL. */
mc_seen mc_follow_connect(mc_calls *calls, const mc_input *input, mc_result *result, const mc_dialog *dialog);

/* The same for the forms of an ID that may mean one user or group. Never 0. */
uint32_t mc_hash_identity(const char *id);
/* A copy that lasts as long as the model; NULL for NULL. */
const char *mc_keep_name(mc_calls *calls, const char *name);

/* Whether MIKEY in it can only be meant for a private call's PCK. */
static inline bool mc_is_for_call(const mc_input *input, const mc_result *result)
{
    return input->carrier == MC_IN_CONNECT || mc_equals(result->sip.method, "INVITE") ||
           (result->monp && result->monp->event == MC_MONP_SETUP);
}

/* As a fact of the message's frame. */
static inline mc_fact mc_note(const mc_seen *seen, mc_fact_kind kind, uint64_t key, uint32_t value)
{
    return mc_note_fact(seen->calls->facts, kind, key, (mc_fact){seen->input->frame, value, 0});
}

/* What a frame before the message's has shown. */
static inline mc_fact mc_recall(const mc_seen *seen, mc_fact_kind kind, uint64_t key)
{
    return mc_fact_before(seen->calls->facts, kind, key, seen->input->frame);
}

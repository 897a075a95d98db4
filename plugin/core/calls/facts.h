/* What the traffic has shown, and in which frame. A fact is asked for as of a frame, and noting it again
 * changes nothing, so frames can be visited in any order. Only hashes and numbers are kept. */
#pragma once

#include "base/table.h"

typedef enum {
    /* By host */
    MC_FACT_ROLE,
    MC_FACT_SERVES,  /* it was asked for service authorisation */
    MC_FACT_REFUSED, /* with warning 139 or 140 */
    /* By message or content */
    MC_FACT_COPY,
    MC_FACT_CONTENT,
    MC_FACT_CONTENT_NAME,
    MC_FACT_OUTCOME, /* of the rules, on the first copy of either */
    MC_FACT_IV,
    MC_FACT_DATA_MESSAGE,
    MC_FACT_DATA_NOTIFICATION,
    /* By transaction */
    MC_FACT_REQUEST,
    MC_FACT_ANSWER,
    MC_FACT_EARLY_ANSWER,
    MC_FACT_OFFERED_CSK,
    MC_FACT_OFFERING_SERVER,
    MC_FACT_FLOOR_OFFER,
    /* By Call-ID or dialog */
    MC_FACT_MC_CONTENT,
    MC_FACT_OTHER_CONTENT,
    MC_FACT_ENCRYPTED,
    MC_FACT_SIGNED,
    MC_FACT_SUBSCRIBED,
    MC_FACT_FORGED_ANSWER,
    MC_FACT_DIALOG,
    MC_FACT_OFF_NETWORK,
    MC_FACT_CARRIED_CALL, /* in a pre-established session */
    /* By call */
    MC_FACT_TIE,
    MC_FACT_SEAT,
    MC_FACT_VOICE,
    MC_FACT_CALL_GROUP,
    MC_FACT_OFF_NETWORK_MIKEY, /* sound or forged */
    /* By key, user or group */
    MC_FACT_CSK_UPLOAD,
    MC_FACT_CSK_HOLDER,
    MC_FACT_CSK_USER,
    MC_FACT_CSK_CHANGE,
    MC_FACT_PCK,
    MC_FACT_GMK,
    MC_FACT_GROUP_HAS_GMK,
    MC_FACT_REGROUPED,
    MC_FACT_DEMAND, /* of a group's document, or a service's */
    /* By port */
    MC_FACT_CHANNEL,
    MC_FACT_HOSTS_CALL,
    MC_FACT_CONTROL_PATH,
    MC_FACT_TALK,
    MC_FACT_FLOOR_FREED,
    /* By MSRP URI, or by both of a session */
    MC_FACT_MSRP_PATH,
    MC_FACT_MSRP_PAIR,
    /* By frame */
    MC_FACT_ACCESS,
    MC_FACT_DEMAND_URL,
    MC_FACT_PUT_DEMAND,
    MC_FACT_REFUSED_PUT,
} mc_fact_kind;

typedef struct {
    uint32_t frame; /* 0 if there is no such fact */
    uint32_t value;
    uint32_t detail;
} mc_fact;

typedef mc_table mc_facts;

/* Free with mc_table_free(). */
mc_facts *mc_facts_new(void);

/* Of a fact that holds from its first frame on. Returns the earliest. */
mc_fact mc_note_fact(mc_facts *facts, mc_fact_kind kind, uint64_t key, mc_fact seen);
/* Of a fact that changes. It replaces what its own frame has said, and is dropped if it comes out of turn. */
void mc_note_change(mc_facts *facts, mc_fact_kind kind, uint64_t key, mc_fact seen);

mc_fact mc_first_fact(const mc_facts *facts, mc_fact_kind kind, uint64_t key);
/* The latest that is not after the frame. */
mc_fact mc_fact_at(const mc_facts *facts, mc_fact_kind kind, uint64_t key, uint32_t frame);

static inline mc_fact mc_fact_before(const mc_facts *facts, mc_fact_kind kind, uint64_t key, uint32_t frame)
{
    return mc_fact_at(facts, kind, key, frame - 1);
}

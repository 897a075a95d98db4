/* The dissector, as seen by the plugin's entry point, its taps and the mcsec command. */
#pragma once

#include "base/table.h"
#include "compat.h"
#include "message.h"

#define MCSEC_TAP "mcsec"

/* A message within a frame. Queued on the tap for SIP messages, and for HTTP bodies with MC content. */
typedef struct mcsec_message {
    struct mcsec_message *next;
    mc_input input;
    tvbuff_t *tvb;    /* that holds the input's octets; NULL if they came in an earlier frame */
    const char *base; /* the first octet of `tvb` */
    const mc_result *result;
} mcsec_message;

typedef MC_LIST(mcsec_message) mcsec_messages;

typedef struct {
    mcsec_messages messages;
    uint32_t refused_put; /* the frame of an HTTP PUT that this one refuses, or 0 */
} mcsec_frame;

/* For a program that links the dissector only to find messages: it runs the core itself, and nothing is
 * shown.
 */
typedef struct {
    mc_session *session;
    void (*take_frame)(packet_info *pinfo, const mcsec_frame *frame, void *context);
    void *context;
    bool is_replay; /* the capture is being read again, as on a second pass */
} mcsec_host_state;

extern mcsec_host_state mcsec_host;
extern int proto_mcsec;

static inline bool mcsec_is_first_visit(const packet_info *pinfo)
{
    return !PINFO_FD_VISITED(pinfo) && !mcsec_host.is_replay;
}

static inline mc_span mcsec_octets_of(tvbuff_t *tvb)
{
    const unsigned length = tvb_captured_length(tvb);
    return length ? mc_octets(tvb_get_ptr(tvb, 0, (int)length), length) : MC_ABSENT;
}

static inline uint64_t mcsec_hash_address(const address *host)
{
    return mc_mix_octets((uint64_t)host->type, mc_octets(host->data, (size_t)host->len));
}

/* Call before epan_init(). */
void mcsec_register_plugin(void);

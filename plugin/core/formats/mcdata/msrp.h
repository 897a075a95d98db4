/* The framing of MSRP (RFC 4975 7.1), and the URIs that name its sessions. */
#pragma once

#include "formats/sip/headers.h"

enum {
    MC_MAX_MSRP_HEAD = 64 << 10,
};

/* Where a chunk stands in its message. */
typedef struct {
    uint64_t offset; /* from 0 */
    uint64_t size;
    uint64_t total;
    bool is_stated;
    bool is_unreadable;
    bool has_size; /* each of these two may be "*" */
    bool has_total;
} mc_byte_range;

/* A request or a response. */
typedef struct {
    bool is_send;
    mc_headers headers;
    mc_span to_path;
    mc_span from_path;
    mc_span message_id;
    mc_byte_range range;
} mc_msrp_head;

typedef enum {
    MC_MSRP_UNFINISHED, /* no end-line yet */
    MC_MSRP_LAST,
    MC_MSRP_MORE,
    MC_MSRP_ABORTED,
} mc_msrp_flag;

typedef struct {
    mc_msrp_flag flag;
    mc_span body;
    size_t size; /* with its head and its end-line; if it is unfinished, where the search can go on */
} mc_msrp_chunk;

/* The first whole start line in `octets`, or NULL. */
const char *mc_msrp_find(mc_span octets);
/* The size of the head that `octets` begin with, up to the body or else the end-line; 0 if it goes on.
 * `*searched` starts at 0, and spares the next call the lines that this one has seen. */
size_t mc_msrp_head_size(mc_span octets, size_t *searched);
mc_msrp_head mc_msrp_parse_head(mc_span head);
/* `octets` begin with the head, and have no end-line of that transaction before `searched`. */
mc_msrp_chunk mc_msrp_frame(mc_span octets, size_t head_size, size_t searched);

/* A hash of the last URI of a path, which is an endpoint's, the same for all that RFC 4975 6.1 holds equal.
 * 0 if there is none. */
uint64_t mc_hash_msrp_path(mc_span path);
/* Takes lines off the front of an SDP body up to the next a=path, and returns its value; else absent. */
mc_span mc_next_msrp_path(mc_span *sdp);

/* What the core is given. */
#pragma once

#include "base/arena.h"
#include "base/outcome.h"
#include "result/speakers.h"

typedef enum {
    MC_OVER_SIP,
    MC_OVER_HTTP,
    MC_FROM_FILE,  /* a body that the user gave, as for HTTP */
    MC_IN_CONNECT, /* likewise, the MIKEY message in a pre-established session's control */
    MC_OVER_MSRP,  /* a message whose chunks are joined; else empty, for any other request or response */
    MC_OVER_MONP,  /* off the network: a whole UDP payload */
    MC_CARRIER_COUNT,
} mc_carrier;

/* Which way an HTTP body goes. */
typedef enum {
    MC_NO_TRANSFER,
    MC_UPLOAD,
    MC_DOWNLOAD,
} mc_transfer;

/* The names are public. */
extern const mc_term mc_carriers[MC_CARRIER_COUNT];

typedef struct {
    uint64_t from; /* each is mc_hash_msrp_path()'s */
    uint64_t to;
    uint64_t message;            /* a hash of those and the Message-ID */
    bool is_relayed;             /* RFC 4976 */
    const struct mc_dialog *leg; /* the core fills it in */
} mc_msrp_session;

/* What a log may have done to a message. Each includes those before it. */
typedef enum {
    MC_DOUBT_LAYOUT,    /* changed its line ends, or the octets that it cannot print */
    MC_DOUBT_ANY_OCTET, /* so no failure is the sender's */
    MC_DOUBT_WHOLENESS, /* lost some of it, so what verifies may not be all */
} mc_doubt_extent;

typedef struct {
    mc_carrier carrier;
    mc_span octets;           /* SIP: from the start line to the end of the body. HTTP: the body */
    size_t octets_after;      /* readable past `octets`; they show a Content-Length that is too short */
    mc_span content_type;     /* HTTP and MSRP only, with its parameters */
    mc_span content_encoding; /* likewise */
    mc_span url;              /* HTTP only: the document that the body is a version of; else absent */
    const char *file_name;    /* MC_FROM_FILE only */
    const char *parties[2];   /* MC_IN_CONNECT only: the inviting user and the client's; each may be NULL */
    bool is_put;
    uint16_t status;      /* HTTP only: that of a response, if it is known; else 0 */
    uint32_t refused_put; /* HTTP only, with no body: the frame of a PUT that this answer refuses */
    mc_transfer transfer;
    mc_span location;     /* HTTP only, with no body: where an upload is stored, or where `url` has moved */
    uint32_t created_by;  /* the frame of that upload */
    bool is_opaque;       /* neither its type nor its content is MC's, unless it is a file */
    bool is_too_large;    /* even for a file, so `octets` are only its beginning */
    bool is_cut;          /* the capture is known to lack some of it */
    bool is_stream;       /* more of it may be in a later segment */
    mc_fault lack;        /* why it is cut, if its carrier can tell */
    mc_variants variants; /* of its carrier */
    mc_msrp_session msrp;
    bool is_first_visit;
    bool is_decrypted_copy; /* marked as written by mcsec, with the plaintext in place */
    bool lacks_time;
    const char *doubt; /* why these may not be the very octets that were sent, as in a log; else NULL */
    mc_doubt_extent doubt_extent;
    uint32_t frame;
    int64_t time;
    mc_endpoint sender;
    mc_endpoint receiver;
} mc_input;

/* Words for the place of a message, for a program that gives the core numbers of its own as frames. */
typedef struct {
    const char *(*name)(mc_arena *arena, uint32_t frame,
                        void *places); /* NULL if frames are what the user sees */
    void *places;
} mc_place_namer;

static inline const char *mc_name_place(const mc_place_namer *namer, mc_arena *arena, uint32_t frame)
{
    return namer->name ? namer->name(arena, frame, namer->places) : mc_format(arena, "frame %u", frame);
}

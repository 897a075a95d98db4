/* Byte streams, as the readers of the protocols in them see them. stream.h drives the readers. */
#pragma once

#include "find/packet.h"
#include "formats/sip/bodies.h"

typedef struct mcsec_reader mcsec_reader;
typedef struct mcsec_http2 mcsec_http2;
typedef struct mcsec_transfers mcsec_transfers;

/* Both directions of a TCP connection, or of what TLS carries in one. */
typedef struct {
    mcsec_ledger *ledger;
    mcsec_route routes[2];
    const mcsec_reader *reader; /* the one that read the latest unit */
    bool has_signalling;
    bool has_gap;               /* at present */
    GHashTable *taken[2];       /* the offsets of units that may be read again */
    GQueue requests;            /* of HTTP, not yet answered; each is one block */
    mcsec_transfers *transfers; /* of MSRP, not yet whole */
    bool is_pairing_lost;
    bool is_websocket;
    mcsec_place server_name; /* mc_hash_server_name() of what a ClientHello asks for; else 0 */
    uint64_t session;        /* of TLS, as key_log.h knows it; 0 until a ClientHello is seen */
} mcsec_channel;

/* A piece: consecutive octets in one direction of a connection. Offsets have an arbitrary origin, which all
 * pieces of that direction share. */
typedef struct {
    mcsec_channel *channel;
    unsigned side;
    bool is_anchored; /* it starts where the stream does */
    bool is_closed;   /* it ends where the stream does */
    int64_t start;
    int64_t base; /* of the buffer */
    int64_t done; /* where the next unit may begin */
    int64_t skip_until;
    GByteArray *buffer;
    mcsec_moment began;
    mcsec_moment latest;
    uint32_t units;
    uint32_t merges;

    /* The unit under way, which begins at `done`. */
    const mcsec_reader *reader;
    mcsec_moment unit_began;
    size_t head_size; /* 0 until its headers have ended */
    size_t scanned;   /* how far the reader has scanned */
    size_t wanted;    /* the reader need not be asked before there is this much */

    /* Junk: octets that belong to no unit. */
    uint64_t junk_size;    /* since the last unit, as opaque.h counts */
    uint32_t junk_frame;   /* where that began */
    uint32_t opaque_frame; /* where the first junk began that could hold a message */
    uint32_t noise_frame;  /* the same, for any that is more than a keep-alive */
    uint32_t stray_frame;  /* the same, for junk that shows protection */
    bool has_lost_head;    /* the piece starts in the middle of a message */
    GBytes *remnant;       /* that message's tail, if it shows MC content */
    mcsec_moment remnant_seen;

    /* Sealed records: those of TLS or SigComp, which only Wireshark can decrypt or decompress. */
    uint32_t sealed;
    bool is_in_sealed;
    bool has_changed_cipher;
    bool shows_record_types; /* as before TLS 1.3 */

    GByteArray *gathered; /* a WebSocket message, or the remains of an HTTP message */
    bool is_deflated;
    z_stream *inflater;
    mcsec_http2 *http2; /* NULL unless it is HTTP/2 */
} mcsec_stream;

/* A unit is a message, a record or a frame. `rest` begins with it, and runs to the end of the piece. */
struct mcsec_reader {
    /* Either of these two finds a unit: at the front of the octets, or anywhere in them. */
    bool (*begins)(const mcsec_stream *stream, mc_span octets);
    const char *(*find)(mc_span octets);
    /* Returns how much it has taken; 0 to wait for more. */
    size_t (*take)(mcsec_stream *stream, mc_span rest);
    /* Makes the input for an unfinished unit, if it is a message. May be NULL. */
    bool (*remains)(mcsec_stream *stream, mc_span rest, mc_input *input);
};

extern const mcsec_reader mcsec_sip_reader, mcsec_hep_reader, mcsec_http_reader, mcsec_http2_reader,
    mcsec_websocket_reader, mcsec_tls_reader, mcsec_sigcomp_reader, mcsec_msrp_reader;

static inline const mcsec_route *mcsec_route_of_stream(const mcsec_stream *stream)
{
    return &stream->channel->routes[stream->side];
}

/* For `take`: whether the unit's `size` octets are there. If not, the reader is asked again when they are. */
bool mcsec_has_arrived(mcsec_stream *stream, mc_span rest, size_t size);
/* Whether the empty line after the headers is there; `head_size` is then set. */
bool mcsec_has_head_arrived(mcsec_stream *stream, mc_span rest);
/* Data after a gap is read at once, and again if the gap is filled later. This is true only the first time,
 * so that no message is reported twice. */
bool mcsec_is_first_reading(const mcsec_stream *stream);
void mcsec_note_signalling(const mcsec_stream *stream);
/* A copy that lives as long as the frame. */
mc_span mcsec_keep(const mcsec_stream *stream, mc_span octets);
/* The body of the message that ends `size` octets into `rest`, in memory that lives as long as the frame and
 * may be written to. A large one is not copied: it takes the stream's buffer with it. */
char *mcsec_keep_body(mcsec_stream *stream, mc_span rest, size_t size);
/* Empties the stream's `gathered` buffer, and returns it. */
GByteArray *mcsec_begin_gathering(mcsec_stream *stream);
/* Reads a unit's content as a datagram. It must live as long as the frame. */
void mcsec_read_content(const mcsec_stream *stream, mc_span content);

/* Each enters the MSRP messages that are still under way as incomplete: at once, when the sender closes a
 * stream that has no gap; or else when the channel ends. */
void mcsec_close_transfers(const mcsec_stream *stream);
void mcsec_end_transfers(mcsec_channel *channel);

/* Undoing the compression of a carrier. Of gzip or zlib. Absent if the
 * octets are damaged, or give more than a body may hold. */
mc_span mcsec_inflate(wmem_allocator_t *pool, mc_span octets);

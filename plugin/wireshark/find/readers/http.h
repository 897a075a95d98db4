/* What HTTP/1 and HTTP/2 share (RFC 9110): the meaning of a message once it is framed. */
#pragma once

#include "find/readers/channel.h"

typedef enum {
    MCSEC_OTHER_METHOD,
    MCSEC_GET,
    MCSEC_PUT,
    MCSEC_POST,
    MCSEC_HEAD,
    MCSEC_CONNECT,
} mcsec_method;

typedef enum {
    MCSEC_FIELD_TARGET,
    MCSEC_FIELD_HOST,
    MCSEC_FIELD_TYPE,
    MCSEC_FIELD_CODINGS, /* all, in the order in which they were applied */
    MCSEC_FIELD_RANGE,
    MCSEC_FIELD_ETAG,
    MCSEC_FIELD_MODIFIED,
    MCSEC_FIELD_LOCATION,
    MCSEC_FIELD_COUNT,
} mcsec_field;

/* With neither a target nor a status, the headers could not be read. */
typedef struct {
    mcsec_method method;
    uint64_t status;                 /* 0 for a request */
    char *fields[MCSEC_FIELD_COUNT]; /* NULL if absent */
} mcsec_http_head;

/* A start line is given as the pseudo-headers of HTTP/2. */
void mcsec_add_http_header(mcsec_http_head *head, mc_span name, mc_span value);
void mcsec_http_head_clear(mcsec_http_head *head);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mcsec_http_head, mcsec_http_head_clear)

/* In the channel's queue, until it is answered. */
typedef struct {
    mcsec_method method;
    mcsec_moment sent;
    unsigned side;
    uint32_t identifier; /* of its stream in HTTP/2 */
    bool has_remains;    /* of its answer, which speak for it */
    char url[];
} mcsec_request;

enum {
    MCSEC_MAX_UNANSWERED = 1024,
};

mcsec_request *mcsec_add_request(const mcsec_stream *stream, const mcsec_http_head *head,
                                 uint32_t identifier);
/* Drops the oldest request. If it is for a file that was announced, the core says that the answer is lacking.
 */
void mcsec_give_up_request(mcsec_channel *channel);

/* Frees a block of GLib's when the frame ends. A file is too large to copy into the frame's pool. */
void mcsec_free_with_frame(mcsec_ledger *ledger, void *block);
/* `request` is the message's own, or the one that it answers, or NULL. `body` has the octets, which must live
 * as long as the frame, and says what they lack. */
void mcsec_enter_http(const mcsec_stream *stream, const mcsec_http_head *head, const mcsec_request *request,
                      mc_input body);
/* For a reader's `remains`. The input points into the other arguments. */
bool mcsec_http_remains(const mcsec_stream *stream, const mcsec_http_head *head, mcsec_request *request,
                        mc_span octets, mc_input *input);

#define MCSEC_RANGE_DOUBT "it is a range of a larger whole"

/* Adds a piece to those with the same `key`, on any connection. True once they are all there; `message` then
 * has the whole. */
bool mcsec_join_range(mcsec_ledger *ledger, const char *key, mc_span content_range, mcsec_message *message);
/* Call when the capture has ended. */
void mcsec_give_up_ranges(mcsec_ledger *ledger);

void mcsec_http2_free(mcsec_http2 *state);

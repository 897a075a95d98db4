/* The kinds of frame that may be MC signalling and could not be read. Their names are public. Kinds
 * that differ only in their remedy share a name. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    MCSEC_UNREAD_TLS,
    MCSEC_UNREAD_TLS_OFF,
    MCSEC_UNREAD_TLS_FAILED,
    MCSEC_UNREAD_ESP,
    MCSEC_UNREAD_NULL_ESP,
    MCSEC_UNREAD_SIGCOMP,
    MCSEC_UNREAD_SIGCOMP_OFF,
    MCSEC_UNREAD_LOST_SEGMENT,
    MCSEC_UNREAD_LOST_FRAGMENT,
    MCSEC_UNREAD_CUT,
    MCSEC_UNREAD_REASSEMBLY_OFF,
    MCSEC_UNREAD_DECODE_AS,
    MCSEC_UNREAD_UNKNOWN_CARRIER,
    MCSEC_UNREAD_UNFRAMED_TEXT,
    MCSEC_UNREAD_HTTP_CODING,
    MCSEC_UNREAD_HTTP2_HEADERS,
    MCSEC_UNREAD_CHANNEL,
    MCSEC_UNREAD_DAMAGED,
    MCSEC_UNREAD_NO_MEDIA,
    MCSEC_UNREAD_KIND_COUNT,
} mcsec_unread_kind;

typedef struct {
    const char *name;
    const char *text;
    const char *remedy;
} mcsec_unread_info;

extern const mcsec_unread_info mcsec_unread_kinds[MCSEC_UNREAD_KIND_COUNT];

/* The kind whose remedy is true under the present preferences. */
mcsec_unread_kind mcsec_unread_tls(bool has_secrets);
mcsec_unread_kind mcsec_unread_sigcomp(void);

typedef struct {
    uint32_t frame;
    mcsec_unread_kind kind;
} mcsec_unread;

/* What Wireshark's dissectors tell us of a frame. They find the IP packets in any link layer or tunnel, and
 * they decrypt and decompress. We stand in front of them in the table of IP protocols and take a note of each
 * payload, since a postdissector alone learns only of the innermost packet, and only with a tree. */
#pragma once

#include "find/found.h"

enum {
    MCSEC_IP_ICMP = 1,
    MCSEC_IP_IN_IP = 4,
    MCSEC_IP_TCP = 6,
    MCSEC_IP_UDP = 17,
    MCSEC_IP_IPV6 = 41,
    MCSEC_IP_GRE = 47,
    MCSEC_IP_ESP = 50,
    MCSEC_IP_AH = 51,
    MCSEC_IP_ICMPV6 = 58,
    MCSEC_IP_SCTP = 132,
};

/* The payload of an IP packet, as Wireshark saw it. */
typedef struct mcsec_note {
    struct mcsec_note *next;
    struct mcsec_note *parent;
    MC_LIST(struct mcsec_note) children; /* the packets that it carries */
    uint8_t protocol;
    mcsec_route route;
    tvbuff_t *tvb; /* NULL if IP handed the payload to nobody, as it does with a fragment */
    bool is_first_fragment;
    const GSList *last_earlier_source; /* of the frame's data sources; those after it came from this packet */
    const GSList *last_source;         /* NULL if they run to the end */
} mcsec_note;

/* Call once, when dissectors are handed off. */
void mcsec_watch_packets(void);
/* For a host that shows no tree: Wireshark is not given the datagrams that plainly are SIP, and gets the
 * segments of TLS in order. */
void mcsec_spare_dissectors(void);
/* For a host that has something to do around Wireshark's UDP dissector, on every visit. `caller` stands for
 * call_dissector_only(). */
typedef int (*mcsec_caller)(dissector_handle_t, tvbuff_t *, packet_info *, proto_tree *, void *);
void mcsec_call_udp_through(mcsec_caller caller);
bool mcsec_is_watched_protocol(uint8_t protocol);
/* After a frame's first dissection. The root stands for the frame, and has the outermost packets as children.
 */
const mcsec_note *mcsec_notes_of(packet_info *pinfo);

typedef enum {
    MCSEC_SOURCE_OTHER,
    MCSEC_SOURCE_REASSEMBLED_IP,
    MCSEC_SOURCE_ESP,
    MCSEC_SOURCE_TLS,
    MCSEC_SOURCE_DTLS,
    MCSEC_SOURCE_SIGCOMP,
} mcsec_source_kind;

/* The data sources that Wireshark made from a packet: what it reassembled, decrypted or decompressed. */
typedef struct {
    const GSList *at;
    const GSList *last;
    mcsec_source_kind kind; /* of the one at `at` */
} mcsec_sources;

/* `note` may be NULL. */
mcsec_sources mcsec_sources_of(const mcsec_note *note);
/* NULL after the last. */
tvbuff_t *mcsec_next_source(mcsec_sources *sources);

/* Free it with g_free(). NULL if there is no such preference. */
char *mcsec_preference_text(const char *module, const char *name);
/* The value of a Boolean preference; true if there is no such preference. */
bool mcsec_is_on(const char *module, const char *name);

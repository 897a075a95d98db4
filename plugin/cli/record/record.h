/* A message or a stream as the reports see it: plain text and numbers, which can pass from one process to
 * another. */
#pragma once

#include "base/options.h"
#include "record/call.h"

typedef enum {
    RECORD_MESSAGE,
    RECORD_STREAM, /* these follow the last message of a recording */
    /* The rest only show what happened. Their stream is judged, and they count for nothing. */
    RECORD_FLOOR,
    RECORD_BURST, /* the voice or video of one talk in one stream */
    RECORD_TALK,  /* a turn with the floor, from the server to its holder */
    RECORD_CALLS, /* only `calls`, `refusals` and `demands`. These come last, and only the totals take them */
} record_kind;

typedef enum {
    CHECK_SIGNATURE,
    CHECK_ITEM,
    CHECK_MIKEY,
    CHECK_INDIRECT,
    CHECK_PROBLEM,
    CHECK_KIND_COUNT,
} check_kind;

/* In all of these a string may be NULL. Each member has a row in fields.c. */

/* A reference of a signature that fails. */
typedef struct record_digest {
    struct record_digest *next;
    const char *uri;
    const char *stated; /* in base64, as in the message */
    const char *computed;
} record_digest;

typedef struct record_check {
    struct record_check *next;
    uint32_t kind;             /* check_kind */
    uint32_t reason;           /* mc_reason */
    uint32_t is_authenticated; /* the text of a CHECK_INDIRECT */
    const char *name;
    const char *text;
    const char *explanation;
    const char *key_id;
    /* Of a signature that is not Good, at DETAIL_DIALOGS. */
    const char *signed_info; /* canonical */
    MC_LIST(record_digest) digests;
} record_check;

typedef struct record_value {
    struct record_value *next;
    const char *name;
    const char *text;
    uint32_t is_encrypted;
    uint32_t is_authenticated;
    uint32_t repeats_item; /* it is the whole text of an item */
} record_value;

typedef struct record_key {
    struct record_key *next;
    const char *type;
    const char *id; /* as in a key file */
    const char *derivation;
    const char *user;
    const char *origin; /* NULL if it is not loaded */
    uint32_t uses;
    uint32_t good;
    const char *carried; /* if it is missing: the MIKEY message that carries it, and what would open that */
    uint32_t is_suspect; /* it has opened nothing, and the key file may be at fault */
    MC_LIST(record_name) users_tried; /* if so */
    uint32_t users_left_out;
    uint32_t lacks_rand;
    place connect; /* in a stream: the Connect message that carries it; none for the stream's own key */
} record_key;

/* A KMS certificate that a signature was verified under. */
typedef struct record_voucher {
    struct record_voucher *next;
    const char *kms_uri;
    const char *origin;
    uint32_t is_from_file;
    uint32_t signatures;
} record_voucher;

typedef struct record_finding {
    struct record_finding *next;
    uint32_t rule;     /* mc_rule */
    uint32_t severity; /* mc_severity */
    place related;
    place first;        /* in a stream: the first packet that breaks the rule, */
    uint32_t packets;   /* and how many do */
    uint32_t is_repeat; /* the message is a copy or a retransmission, and its first copy had this too */
    const char *text;
    const char *cause;    /* see mc_word(); NULL in a report of an earlier release */
    const char *endpoint; /* the label of the one at fault; never NULL */
    uint32_t standing;
} record_finding;

/* A body with its plaintext in place. */
typedef struct record_document {
    struct record_document *next;
    const char *name;
    const char *text;
} record_document;

/* The numbers of a record that is not a message. */
typedef struct {
    uint32_t kind; /* mc_stream_kind */
    uint32_t ssrc;
    uint32_t guk_id;
    uint64_t packets[MC_STATUS_COUNT];
    int64_t last_time;
    /* Of a stream. */
    place last;
    place reason_at; /* the first packet that has its reason */
    uint64_t floor_messages;
    /* Of a talk. */
    uint32_t is_emergency;
    uint32_t is_open;    /* no message ended it */
    uint32_t is_granted; /* else its receiver only listens */
    /* Of a burst. */
    uint32_t lost;
    int64_t duration; /* to the end of its last packet's sound */
} record_media;

typedef struct {
    mc_arena *arena; /* it lasts as long as the record, and takes the texts that are worked out from it */
    uint32_t kind;   /* record_kind */
    place where;     /* of a stream or a burst: its first packet */
    record_media media;
    uint32_t carrier; /* mc_carrier */
    uint32_t is_mc;
    uint32_t verdict;  /* mc_status */
    uint32_t reason;   /* mc_reason */
    uint32_t standing; /* of a verdict that would prevent a pass */
    uint32_t status;   /* of a SIP response; else 0 */
    uint32_t source_port;
    uint32_t destination_port;
    int64_t time;    /* microseconds since 1970; negative if it is not known */
    uint32_t call;   /* its number; 0 if it is in none */
    uint32_t dialog; /* its serial, which stays when a live stream shows two calls to be one */
    mc_variants variants;
    uint32_t sender_role; /* mc_role */
    uint32_t receiver_role;
    uint32_t leg;     /* mc_leg */
    place first_copy; /* if it is a relayed copy */
    mc_rule_set passed;
    uint32_t texts_left_out; /* documents and digests for which there is no room */
    const char *source;      /* NULL if a text file does not give it */
    const char *destination;
    const char *method; /* or a floor message's title. NULL for HTTP, and for a body by itself */
    const char *call_id;
    const char *cause; /* of an unverified verdict, as that of a finding */
    /* Labels, never NULL: a name from --endpoint, else the address, else "unknown". */
    const char *sender;
    const char *receiver;
    const char *author;   /* the sender of its first copy, after "via " if that only relayed it */
    const char *sip_text; /* this and the documents are there only at DETAIL_DIALOGS */
    const char *key_id;   /* in a stream's MKI */
    const char *user;     /* who talks in a stream or a burst, or whom a floor message names */
    const char *form;     /* of a stream: the variant that fitted. Of a floor message: its description */
    MC_LIST(record_document) documents;
    MC_LIST(record_check) checks;
    MC_LIST(record_value) values;
    MC_LIST(record_key) keys;
    MC_LIST(record_voucher) vouchers;
    MC_LIST(record_finding) findings;
    MC_LIST(record_call) calls;
    MC_LIST(record_refusal) refusals;
    MC_LIST(record_demand) demands;
} record;

typedef enum {
    DETAIL_FAILURES, /* only the checks that are not Good */
    DETAIL_MESSAGES, /* all of each MC message */
    DETAIL_DIALOGS,  /* and the other SIP messages of their dialogs */
} record_detail;

/* In the result's arena. NULL if the message has no place in a report of that detail. */
const record *record_from(const checked_message *message, const options *given, record_detail detail);

/* NULL if its rule is ignored. */
record_finding *record_add_finding(record *made, const mc_finding *finding, places *frames,
                                   const options *given);
/* Adds the checks, keys and vouchers of an I_MESSAGE that came in floor control. In the result's arena. */
void record_add_keying(record *floor, const mc_result *keying, const options *given);

/* Whether it is judged by itself: it is a stream, has MC content, or is a response with a finding. */
static inline bool record_is_listed(const record *message)
{
    return message->kind == RECORD_STREAM || message->is_mc || message->findings.count;
}

static inline bool record_has_verdict(const record *message)
{
    return message->is_mc || message->kind != RECORD_MESSAGE;
}

static inline bool is_unauthenticated(const record_check *check)
{
    return check->kind == CHECK_INDIRECT && check->text && !check->is_authenticated;
}

static inline const char *verdict_word(mc_status verdict)
{
    return verdict == MC_CLEAR ? "not protected" : mc_statuses[verdict].name;
}

static inline place finding_place(const record *message, const record_finding *finding)
{
    return finding->first.number ? finding->first : message->where;
}

/* Whether it bears on the totals: a bodiless answer may meet a requirement. */
bool record_is_counted(const record *message);
bool record_has_error(const record *message);
/* Of the check that decided the verdict; NULL if it is Good. */
const char *record_explanation(const record *message);
/* "KMS kms.example.org, by the certificate in certificate.xml". */
const char *record_describe_voucher(mc_arena *arena, const record_voucher *voucher);
/* "INVITE", "200 (INVITE)", "HTTP", "MSRP", "XML body", "SRTP stream" or "Floor Idle". */
const char *record_title(const record *message);
/* ISO 8601 in UTC, or NULL. Free with g_free(). */
char *format_time(int64_t microseconds);
/* "3 good, 1 bad" */
void append_by_status(GString *text, const uint64_t *counted);
/* "SSRC 0a0b0c0d, GMK 0a1b2c3d, talker sip:alice@example.org; packets: 3 good". */
const char *record_describe_stream(const record *stream);
/* "radio-7 port 4000 -> 192.0.2.1 port 5000". */
const char *record_route(const record *stream);
/* A floor message's description without its title; NULL if that is all. */
const char *record_floor_details(const record *floor);

/* Records in a file or pipe, between two processes of this same program. */
void spool_write(FILE *stream, const record *message);
void spool_write_end(FILE *stream, const file_outcome *outcomes, guint count);

typedef void (*spool_reader)(const record *message, void *context);
/* Calls back for each record. False if the stream stops before its end mark. */
bool spool_read(FILE *stream, spool_reader take, void *context, file_outcome *outcomes, guint count);

/* With all that it points to. */
record *record_copy(mc_arena *arena, const record *message);

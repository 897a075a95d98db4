/* The state shared by the steps that open one message, and the list of what is still to be opened. */
#pragma once

#include "formats/xml/document.h"
#include "keys/keyring.h"
#include "open/documents.h"
#include "open/mcdata/announcements.h"
#include "result/build.h"

/* A document, and where it stands in the message. */
typedef struct mc_source {
    struct mc_source *next;
    mc_document *xml;
    mc_part *part;
    mc_item *under; /* the item whose plaintext this is */
    bool is_from_kms;
} mc_source;

/* A Signature met on the walk, kept until every part that it may refer to is known. */
typedef struct mc_found_signature {
    struct mc_found_signature *next;
    mc_source *document;
    xmlNode *element;
    mc_signature *signature;
} mc_found_signature;

/* A MIKEY message that is in the result, with its octets. */
typedef struct mc_seen_mikey {
    const struct mc_seen_mikey *next;
    mc_span octets; /* absent if it cannot be read */
    mc_mikey *mikey;
} mc_seen_mikey;

typedef struct mc_kms_document mc_kms_document;
typedef struct mc_work mc_work;
typedef struct mc_pending_text mc_pending_text;
typedef struct mc_pending_indirect mc_pending_indirect;

typedef struct {
    const mc_input *input;
    mc_result *result;
    mc_arena *arena;
    mc_parsing parsing;
    mc_keying keying;
    mc_documents *library;
    const mc_place_namer *places;
    const mc_requirements *required;
    mc_file_history history;
    bool keeps_files;
    MC_LIST(mc_source) documents;
    MC_LIST(mc_found_signature) found_signatures;
    MC_LIST(mc_kms_document) kms_documents;
    const mc_seen_mikey *seen_mikeys;
    mc_work *work; /* the latest first, as are the next two */
    mc_pending_text *pending_texts;
    mc_pending_indirect *pending_indirects;
} mc_opening;

/* Where a walk through XML stands. It runs on through plaintext as if that stood in place of its
 * EncryptedData. */
typedef struct {
    mc_opening *opening;
    mc_source *document;
    mc_edits *edits;
    mc_item *under;
    const char *root;
    const char *name;      /* of the enclosing field, or else of the enclosing element */
    const mc_field *field; /* the enclosing field */
    bool skips_values;
    bool in_configuration; /* coordinates here describe trigger areas, not where anyone is */
} mc_place;

typedef enum {
    MC_WORK_PART,     /* a body that a URI held */
    MC_WORK_DOCUMENT, /* a body, a plaintext or an external document */
    MC_WORK_MIKEY,
} mc_work_kind;

/* What a step has uncovered. It is not opened at once, so that no step calls the one that called it. */
struct mc_work {
    mc_work *next;
    mc_work_kind kind;
    mc_part *part;
    mc_place place; /* with `element`, and `attribute` if only that is to be walked */
    xmlNode *element;
    const xmlAttr *attribute;
    mc_span octets; /* of MIKEY */
    mc_span wire;
    /* What it finds is listed after these, which keeps the result in wire order. */
    mc_item *last_item;
    mc_value *last_value;
    mc_signature *last_signature;
    mc_mikey *last_mikey;
};

void mc_add_work(mc_opening *opening, mc_work work);
/* Adds the work of walking a part's document from `element`, or just its `attribute` if that is given. */
void mc_add_walk(mc_opening *opening, mc_source *document, xmlNode *element, const xmlAttr *attribute);
mc_edits *mc_edits_for(mc_arena *arena, const mc_document *document);

/* NULL if `xml` is. */
mc_source *mc_add_source(mc_opening *opening, mc_document *xml, mc_part *part, mc_item *under);
/* Where `octets`, a piece of the part's body, lie in the message; the whole part if they were decoded. */
mc_span mc_wire_of(const mc_opening *opening, const mc_part *part, mc_span octets);
/* Where a piece of the document's text lies in the message, or the nearest thing that holds it. */
mc_span mc_document_wire(const mc_opening *opening, const mc_source *document, mc_span text);
/* The KeyName of a Signature or EncryptedData. It only ever selects among the user's keys. */
void mc_read_key_name(mc_arena *arena, const xmlNode *element, mc_check *check);

/* Opening every part, and all that this uncovers. */
void mc_open_all(mc_opening *opening);

/* Opening one part, according to its kind. Not its children. What it uncovers goes on the work list. */
void mc_open_part(mc_opening *opening, mc_part *part);

/* mcdata-signalling and mcdata-payload bodies: opening all that is protected in them. */
void mc_open_data_body(mc_opening *opening, mc_part *part);
/* A part of the kind MC_BODY_FILE: one Protected Payload, a run of them, or a file in clear. */
void mc_open_file(mc_opening *opening, mc_part *part);
/* Whether octets are a protected file, even if nothing else says so. */
bool mc_is_protected_file(const mc_opening *opening, mc_span octets);

/* Building the tree of parts. Wireshark's multipart dissector drops or cuts parts in cases that would
 * give false verdicts, so the core splits bodies itself. */
void mc_split_message(mc_opening *opening);
/* The body in the `?headers` of a URI in `holder` (TS 24.379 6.6.3.1), or NULL if there is none.
 * `*sent` becomes the piece of `headers` that holds it. */
mc_part *mc_split_uri_headers(mc_opening *opening, mc_part *holder, mc_item *under, mc_span headers,
                              mc_span wire, mc_span *sent);
/* A Content-ID or a reference to one, without <>, cid: and percent-escapes. */
mc_span mc_bare_content_id(mc_arena *arena, mc_span text);

/* The same for an off-network message. */
void mc_split_monp(mc_opening *opening);
/* Once it is opened: what its MCData message leaves in clear, or unread. */
void mc_account_for_monp(mc_opening *opening);

/* Content indirection (TR 33.879 7.15): showing what an external body stands for. */
void mc_open_external_body(mc_opening *opening, mc_part *part);
/* Once all work is done: fills in the values that the references select. */
void mc_show_external_values(mc_opening *opening);
/* Keeps an HTTP body for later references to it. */
void mc_remember_document(mc_opening *opening);

/* Failing closed: whatever shows signs of protection and has not been checked is a problem. */

/* `where` names the place, such as "a comment". */
void mc_report_unchecked(mc_opening *opening, const mc_part *part, const char *where, mc_span wire);
/* The same, if the octets show protection. */
void mc_expect_no_protection(mc_opening *opening, const mc_part *part, mc_span octets, const char *where,
                             mc_span wire);
/* Looks at all the octets of the message that no parser has read. Call it last. */
void mc_account_for_rest(mc_opening *opening);

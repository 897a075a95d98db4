/* Adding items that point at a result's octets. Values are marked as generated, since we compute them. */
#pragma once

#include "show/fields.h"

typedef struct {
    packet_info *pinfo;
    const mc_result *result;
    tvbuff_t *tvb;
    mc_span octets;  /* of `tvb` */
    bool has_labels; /* false if the tree is built only for a filter, and nobody sees it */
} mcsec_view;

/* Expands to the tvb, start and length arguments of proto_tree_add_*(). */
#define MCSEC_AT(view, wire) (view)->tvb, mcsec_start(view, wire), mcsec_length(view, wire)
int mcsec_start(const mcsec_view *view, mc_span wire);
int mcsec_length(const mcsec_view *view, mc_span wire);

/* Does nothing if the text is NULL. */
proto_item *mcsec_add_text(const mcsec_view *view, proto_tree *tree, int field, mc_span wire,
                           const char *text);
proto_item *mcsec_add_number(const mcsec_view *view, proto_tree *tree, int field, mc_span wire,
                             uint32_t number);
void mcsec_add_term(const mcsec_view *view, proto_tree *tree, int field, mc_span wire, mc_term term);
proto_item *mcsec_add_flag(const mcsec_view *view, proto_tree *tree, int field, bool flag);
/* `seconds` count from 1970. Does nothing if they are 0. */
void mcsec_add_time(const mcsec_view *view, proto_tree *tree, int field, mc_span wire, int64_t seconds);
/* A check's status and reason, with any mistake and hint. */
void mcsec_add_outcome(const mcsec_view *view, proto_tree *tree, const mc_check *check, int status_field,
                       int reason_field);
/* A link to a frame. Does nothing if `frame` is 0. */
void mcsec_add_frame(const mcsec_view *view, proto_tree *tree, int field, uint32_t frame);
/* Packet text with its control characters escaped, for a label. */
const char *mcsec_printable(const mcsec_view *view, const char *text);
/* A tab in the bytes pane. The octets must live as long as the result. */
tvbuff_t *mcsec_add_tab(const mcsec_view *view, mc_span octets, const char *title);
/* Says on the line of a value that it came in clear, and whether a signature vouches for it. */
void mcsec_mark_clear(const mcsec_view *view, proto_tree *tree, proto_item *line, const char *name,
                      bool is_signed);

/* Whether the part is XML that may be shown element by element. A KMS document may not: it holds keys. */
static inline bool mcsec_may_show_xml(const mc_part *part)
{
    return part->is_parsed && part->type.kind != MC_BODY_SIGNATURES && !part->is_from_kms && mc_is_xml(part);
}

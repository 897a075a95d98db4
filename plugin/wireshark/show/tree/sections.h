/* The sections of the tree. */
#pragma once

#include "formats/media/floor.h"
#include "result/media.h"
#include "show/tree/view.h"

/* What is wrong, and what the user can do about it. */
/* The next steps for keys that are missing or fail, and an expert item for each thing that is unverified.
 * Each line is short enough for the details pane at its default width. */
void mcsec_add_causes(const mcsec_view *view, proto_tree *tree);
void mcsec_add_media_step(const mcsec_view *view, proto_tree *tree, mc_arena *arena, const mc_packet *packet);
void mcsec_add_finding(const mcsec_view *view, proto_tree *tree, const mc_finding *finding,
                       expert_field *expert);

/* The call's number, and the times that end in this message or packet. */
typedef struct {
    const mc_dialog *leg; /* or NULL */
    int64_t setup_time;   /* or -1 */
    int64_t access_time;
    uint32_t floor_request_frame; /* 0 if there is no access time */
} mcsec_place_in_call;

void mcsec_add_call(const mcsec_view *view, proto_tree *tree, const mcsec_place_in_call *place);

/* The lines for signatures and for keys. */
void mcsec_add_signatures(const mcsec_view *view, proto_tree *tree);
void mcsec_add_key(const mcsec_view *view, proto_tree *tree, const mc_key_use *key);

/* One line for each encrypted item and each sensitive value, in wire order. */
void mcsec_add_contents(const mcsec_view *view, proto_tree *tree);

/* The tree's off-network messages, MCData messages and external bodies. */
void mcsec_add_monp(const mcsec_view *view, proto_tree *tree, const mc_monp *message);
void mcsec_add_data_message(const mcsec_view *view, proto_tree *tree, const mc_data_message *message);
void mcsec_add_file(const mcsec_view *view, proto_tree *tree, const mc_file *file);
void mcsec_add_external_body(const mcsec_view *view, proto_tree *tree, const mc_indirect *reference);

/* The tree's MIKEY messages and KMS responses. */
void mcsec_add_key_transport(const mcsec_view *view, proto_tree *tree);

/* The tree's messages of floor control and its like. The view is of the clear RTCP. With no tree, only a
 * fault's expert item is added. */
void mcsec_add_floor_message(const mcsec_view *view, proto_tree *tree, mc_arena *arena,
                             const mc_floor_message *message);

/* Each decrypted document gets a tab in the bytes pane, and is handed to Wireshark's XML dissector. */
enum {
    MCSEC_MAX_DOCUMENTS = 16
};

typedef struct {
    struct {
        const mc_part *part;
        tvbuff_t *tab;
        const char *title;
    } shown[MCSEC_MAX_DOCUMENTS];
    unsigned count;
    unsigned left_out;
} mcsec_documents;

void mcsec_add_document_tabs(const mcsec_view *view, mcsec_documents *documents);
/* Does nothing unless the tree is displayed, or a filter or column uses a field of XML. */
void mcsec_dissect_documents(const mcsec_view *view, proto_tree *tree, const mcsec_documents *documents);

/* The table of XML elements and attributes that the user wants fields for: mcsec.element.<name>. */
void mcsec_register_elements(void);
void mcsec_add_elements(const mcsec_view *view, proto_tree *tree, mc_xml_parser *parser);

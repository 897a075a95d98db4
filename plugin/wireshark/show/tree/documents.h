/* Each decrypted document gets a tab in the bytes pane, and is handed to Wireshark's XML dissector. */
#pragma once

#include "show/tree/view.h"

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

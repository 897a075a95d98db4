/* The usual ways to get a signature wrong, tried after a check has failed so as to name the one that fits. */
#pragma once

#include "formats/xml/c14n.h"
#include "open/opening.h"

mc_mistake mc_name_digest_mistake(mc_opening *opening, const mc_part *part, mc_hash hash, mc_span stated);

enum {
    MC_SIGNED_INFO_FORMS = 4
};

typedef struct {
    mc_mistake mistake;
    mc_span octets; /* absent if this form does not exist */
} mc_mistaken_form;

/* What a sender may have put into the HMAC in place of the canonical SignedInfo. */
mc_mistaken_form mc_mistaken_signed_info(mc_opening *opening, const mc_document *xml, xmlNode *signed_info,
                                         const mc_c14n *declared, unsigned form);

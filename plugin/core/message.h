/* The steps from a message's octets to its verdict, in their order. */
#pragma once

#include "formats/signs.h"
#include "formats/xml/document.h"
#include "formats/xml/service_config.h"
#include "keys/keyring.h"
#include "open/documents.h"
#include "open/mcdata/announcements.h"
#include "result/input.h"
#include "result/result.h"

/* What outlives one message, and is needed to open the next. */
typedef struct {
    mc_keyring *keys;
    mc_xml_parser *parser;
    mc_documents *documents;
    mc_announcements *announcements;
    bool keeps_files; /* their plaintext; else they are only verified */
    mc_place_namer places;
    const mc_requirements *required;
    bool takes_short_cuts;
} mc_means;

/* Never NULL. The result has no findings yet. Unless it is known to be an MC message, its content decides. */
mc_result *mc_open_message(const mc_means *means, const mc_input *input, bool is_known_as_mc);
/* A short cut: true only for a SIP message that cannot have MC content. */
bool mc_is_plainly_ordinary(const mc_sip *sip, mc_marks marks_of_head);

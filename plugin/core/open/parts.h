/* Opening one part, according to its kind. */
#pragma once

#include "open/opening.h"

/* A quick test that may say yes wrongly. */
bool mc_xml_may_be_mc(mc_span body);
/* Not its children. What it uncovers goes on the work list. */
void mc_open_part(mc_opening *opening, mc_part *part);
/* Records a problem for protection in places that are not opened. */
void mc_report_unread_protection(mc_opening *opening);

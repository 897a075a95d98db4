/* One pass over the parts in wire order, which hands each to the code for its kind. */
#pragma once

#include "open/opening.h"

void mc_open_part(mc_analysis *analysis, mc_part *part);
/* A quick test that may say yes wrongly. */
bool mc_xml_may_be_mc(mc_span body);
/* Types and boundaries are not signed, so a wrong one must not hide protection from the verdict. */
void mc_report_unread_protection(mc_analysis *analysis);

/* One pass over a document in wire order: decrypts each item, and notes values and signatures. */
#pragma once

#include "xml/document.h"

void mc_walk_document(mc_analysis *analysis, mc_document *document);

/* The formats of mcsec calls. */
#pragma once

#include "report/report.h"

/* By --format, else by the ending of --output. NULL, with a complaint, if there is none of that name. */
const report_format *listing_find_format(const options *given);

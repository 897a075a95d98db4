#include "report/calls/listing.h"

#include "report/machine/json_out.h"

static void write_objects(report *out)
{
    MC_EACH (const call_summary, one, out->totals->calls) {
        json_dumper dumper = {.output_string = out->text};
        put_object(&dumper, call_fields, one->call, one->files);
        json_dumper_finish(&dumper);
    }
}

const report_format *listing_find_format(const options *given G_GNUC_UNUSED)
{
    static const report_format objects = {.name = "jsonl", .end = write_objects};
    return &objects;
}

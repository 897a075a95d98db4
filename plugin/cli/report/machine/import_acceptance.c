/* The devices, waivers and test cases of a summary. Each run keeps its own judgement, as with limits. */
#include "report/machine/replay.h"

static const char *keep(summary *totals, const char *text)
{
    return text ? mc_copy_text(totals->arena, mc_str(text)) : NULL;
}

static void import_devices(json_reader *in, summary *totals)
{
    const bool is_first = !totals->report_count;
    const json_t *devices = json_may(in, in->line, "under_test", JSON_ARRAY);
    const size_t before = totals->devices.count;
    const json_t *object = NULL;
    JSON_EACH (object, devices) {
        device_summary read = {0};
        json_read_fields(in, object, device_fields, &read);
        if (in->fault)
            return;
        summary_device(totals, read.name)->has_sent |= read.has_sent;
    }
    totals->terms.are_mixed |=
        !is_first && (before != totals->devices.count || before != json_array_size(devices));
}

static void import_waiver(json_reader *in, const json_t *object, summary *totals)
{
    waiver_summary read = {0};
    json_read_fields(in, object, waiver_fields, &read);
    if (in->fault)
        return;
    waiver_summary *known = totals->report_count ? totals->waivers.first : NULL;
    while (known && (known->rule != read.rule || g_strcmp0(known->endpoint, read.endpoint) != 0 ||
                     strcmp(known->reason, read.reason) != 0))
        known = known->next;
    if (!known)
        known = MC_ADD(totals->arena, totals->waivers, waiver_summary, .rule = read.rule,
                       .endpoint = keep(totals, read.endpoint), .reason = keep(totals, read.reason));
    known->matches += read.matches;
}

static void merge_names(summary *totals, name_list *all, const name_list *more)
{
    MC_EACH (const record_name, name, *more) {
        const record_name *known = all->first;
        while (known && strcmp(known->id, name->id) != 0)
            known = known->next;
        if (!known)
            MC_ADD(totals->arena, *all, record_name, .id = keep(totals, name->id));
    }
}

void import_acceptance(json_reader *in, summary *totals)
{
    totals->terms.is_merged = true; /* so the marks that were read are not made again */
    import_devices(in, totals);
    const json_t *object = NULL;
    JSON_EACH (object, json_may(in, in->line, "waivers", JSON_ARRAY))
        import_waiver(in, object, totals);
    JSON_EACH (object, json_may(in, in->line, "tests", JSON_ARRAY)) {
        test_summary read = {0};
        json_read_fields(in, object, test_fields, &read);
        if (in->fault)
            return;
        test_summary *test = summary_test(totals, read.id);
        test->title = test->title ? test->title : keep(totals, read.title);
        merge_names(totals, &test->exercises, &read.exercises);
        merge_names(totals, &test->not_exercised, &read.not_exercised);
        merge_names(totals, &test->absent, &read.absent);
    }
    totals->report_count++;
}

static void join_files(json_reader *in, const stated_summary *stated, test_summary *test)
{
    for (stated_file *file = stated->files; file < stated->files + stated->file_count; file++)
        MC_EACH (const record_name, id, file->entry.capture.tests)
            if (strcmp(id->id, test->id) == 0)
                MC_ADD(in->arena, test->captures, test_capture, .capture = &file->entry.capture);
}

exit_status stated_acceptance_status(json_reader *in, const stated_summary *stated)
{
    exit_status worst = EXIT_PASS;
    const json_t *object = NULL;
    JSON_EACH (object, json_may(in, in->line, "under_test", JSON_ARRAY))
        if (!json_is_true(json_need(in, object, "sent", JSON_TRUE)))
            worst = EXIT_INCONCLUSIVE;
    JSON_EACH (object, json_may(in, in->line, "tests", JSON_ARRAY)) {
        test_summary test = {0};
        json_read_fields(in, object, test_fields, &test);
        if (in->fault)
            break;
        join_files(in, stated, &test);
        if (!test.captures.count || test.absent.count || test.not_exercised.count)
            worst = EXIT_INCONCLUSIVE;
    }
    return worst;
}

#include "report/calls/listing.h"

#include "report/machine/json_out.h"

/* What the list may lack, and why. */
static void append_notes(const report *out, GString *text)
{
    const summary *totals = out->totals;
    MC_EACH (const limit_summary, judged, totals->limits)
        append_line(text, "%s", describe_limit(totals->arena, judged));
    MC_EACH (const capture_summary, capture, totals->captures) {
        for (mcsec_unread_kind kind = 0; capture->has_unread && kind < MCSEC_UNREAD_KIND_COUNT; kind++) {
            g_autofree char *unread = outcome_describe_unread(&capture->outcome, kind);
            if (unread)
                append_line(text, "%s may have more calls: %s", capture->name, unread);
        }
        if (capture->note)
            append_line(text, "%s: %s", capture->name, capture->note);
    }
    MC_EACH_STRUCT (const skipped_file, file, out->skipped)
        append_line(text, "%s was skipped: %s", file->name, file->reason);
    append_suspect_keys(text, totals);
    g_autoptr(GPtrArray) missing = describe_missing_keys(totals);
    if (missing->len)
        g_string_append(text,
                        "Keys are missing, so a party may be shown by its SIP URI, and talks may be lacking. "
                        "\"mcsec keys\" lists the keys.\n");
}

static bool has_chosen_call(report *out)
{
    uint32_t last = 0;
    MC_EACH (const call_summary, one, out->totals->calls)
        last = MAX(last, one->call->number);
    if (out->given->call > last && last)
        out->has_failed = !complain("--call %u: the last call is number %u", out->given->call, last);
    else if (out->given->call > last)
        out->has_failed = !complain("--call %u: no call was found", out->given->call);
    return !out->has_failed;
}

static void write_text(report *out)
{
    if (!has_chosen_call(out))
        return;
    append_call_list(out);
    if (!out->given->call) {
        append_refusal_list(out, out->text);
        append_figure_list(out);
    }
    g_autoptr(GString) notes = g_string_new(NULL);
    append_notes(out, notes);
    if (notes->len)
        g_string_append(g_string_append_c(out->text, '\n'), notes->str);
}

static void write_ladder(report *out)
{
    write_text(out);
    ladder_end(out);
}

/* A program expects every line to be a call, so the rest goes to standard error. */
static void write_each(report *out, const char *heading,
                       void (*append)(GString *text, const call_summary *one))
{
    if (!has_chosen_call(out))
        return;
    g_string_append(out->text, heading);
    MC_EACH (const call_summary, one, out->totals->calls) {
        if (is_chosen(out, one->call->number))
            append(out->text, one);
        output_drain(out->stream, out->text);
    }
    g_autoptr(GString) rest = g_string_new(NULL);
    if (!out->given->call)
        append_refusal_list(out, rest);
    append_notes(out, rest);
    output_drain(stderr, rest);
}

static void append_object(GString *text, const call_summary *one)
{
    json_dumper dumper = {.output_string = text};
    put_object(&dumper, call_fields, one->call, one->files);
    json_dumper_finish(&dumper);
}

static void write_objects(report *out)
{
    write_each(out, "", append_object);
}

static void append_row(GString *text, const call_summary *one)
{
    const record_call *call = one->call;
    g_autofree char *time = format_time(call->time);
    g_autofree char *status = call->status ? g_strdup_printf("%u", call->status) : NULL;
    g_autoptr(GString) ids = g_string_new(NULL);
    g_autoptr(GString) setup = g_string_new(NULL);
    g_autoptr(GString) talkers = g_string_new(NULL);
    g_autoptr(GHashTable) named = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (const record_name, id, call->call_ids)
        g_string_append_printf(ids, "%s%s", ids->len ? " " : "", id->id);
    MC_EACH (const record_talk, talk, call->talks)
        if (talk->user && g_hash_table_add(named, (void *)talk->user))
            g_string_append_printf(talkers, "%s%s", talkers->len ? " " : "", talk->user);
    if (call->setup_time >= 0)
        append_decimal(setup, call->setup_time, 3);
    const char *const cells[] = {time,
                                 ids->str,
                                 call->service,
                                 mc_call_kind_names[call->kind],
                                 call->caller,
                                 call->called,
                                 call->is_emergency ? "true" : "false",
                                 mc_outcome_names[call->outcome],
                                 status,
                                 call->warning,
                                 setup->str,
                                 mc_statuses[call->verdict].name,
                                 call->fault,
                                 talkers->str};
    g_string_append_printf(text, "%u,", call->number);
    append_csv(text, one->files[call->where.file].name);
    g_string_append_printf(text, ",%u", call->where.number);
    for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
        append_csv(g_string_append_c(text, ','), cells[i]);
    g_string_append_printf(text, ",%u\r\n", call->talks.count);
}

static void write_rows(report *out)
{
    write_each(out,
               "number,file,frame,time,call_ids,service,kind,caller,called,emergency,outcome,status,warning,"
               "setup_ms,verdict,fault,talkers,talks\r\n",
               append_row);
}

const report_format *listing_find_format(const options *given)
{
    static const report_format ladder = {"text", DETAIL_DIALOGS, ladder_begin, ladder_add,
                                         .end = write_ladder};
    static const report_format formats[] = {
        {"text", .end = write_text}, {"jsonl", .end = write_objects}, {"csv", .end = write_rows}};
    const char *name = given->format ? given->format : report_format_of(given, 0)->name;
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (strcmp(formats[i].name, name) == 0)
            return given->call && strcmp(name, ladder.name) == 0 ? &ladder : &formats[i];
    if (given->format)
        complain("--format takes text, jsonl or csv, not \"%s\"", name);
    else
        complain("mcsec calls writes text, jsonl or csv, not %s; \"mcsec check\" writes that report", name);
    return NULL;
}

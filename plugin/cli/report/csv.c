/* CSV, a row for each message. Later releases add columns only at the end. */
#include "report/escape.h"
#include "report/report.h"

static void write_header(report *out)
{
    g_string_append(out->text, "file,frame,time,source,destination,message,call_id,verdict,reason,"
                               "signatures,items,keys,findings,plaintext,details\r\n");
}

typedef enum {
    LIST_SIGNATURES,
    LIST_ITEMS,
    LIST_KEYS,
    LIST_FINDINGS,
    LIST_PLAINTEXT,
    LIST_DETAILS,
    LIST_COUNT,
} list_id;

static void add(GString *list, const char *separator, const char *text)
{
    if (text)
        g_string_append(g_string_append(list, list->len ? separator : ""), text);
}

static void gather(GString *const *lists, const record *message)
{
    MC_EACH (const record_check, check, message->checks) {
        const mc_status status = mc_reasons[check->reason].status;
        if (check->kind == CHECK_SIGNATURE || check->kind == CHECK_ITEM)
            add(lists[check->kind == CHECK_ITEM ? LIST_ITEMS : LIST_SIGNATURES], " ",
                mc_statuses[status].name);
        add(lists[check->kind == CHECK_MIKEY ? LIST_DETAILS : LIST_PLAINTEXT], " | ", check->text);
    }
    MC_EACH (const record_value, value, message->values)
        if (value->is_encrypted && g_str_has_prefix(value->name, "sds-"))
            add(lists[LIST_PLAINTEXT], " | ", value->text);
    if (message->verdict == MC_UNVERIFIED)
        add(lists[LIST_DETAILS], " | ", record_explanation(message));
    MC_EACH (const record_key, key, message->keys)
        add(lists[LIST_KEYS], " ", key->id);
    MC_EACH (const record_finding, finding, message->findings) {
        add(lists[LIST_FINDINGS], " ", mc_rules[finding->rule].name);
        add(lists[LIST_DETAILS], " | ", finding->text);
    }
}

static void write_row(report *out, const record *message)
{
    g_autofree char *time = record_time(message);
    g_autofree char *title = record_title(message);
    const char *const cells[] = {time,
                                 message->source,
                                 message->destination,
                                 title,
                                 message->call_id,
                                 mc_statuses[message->verdict].name,
                                 message->reason ? mc_reasons[message->reason].name : NULL};
    append_csv(out->text, out->totals->captures.last->name);
    g_string_append_printf(out->text, ",%u", message->frame);
    for (size_t i = 0; i < G_N_ELEMENTS(cells); i++)
        append_csv(g_string_append_c(out->text, ','), cells[i]);

    GString *lists[LIST_COUNT];
    for (list_id id = 0; id < LIST_COUNT; id++)
        lists[id] = g_string_new(NULL);
    gather(lists, message);
    for (list_id id = 0; id < LIST_COUNT; id++) {
        append_csv(g_string_append_c(out->text, ','), lists[id]->str);
        g_string_free(lists[id], TRUE);
    }
    g_string_append(out->text, "\r\n");
}

const report_format csv_format = {
    .name = "csv", .detail = DETAIL_MESSAGES, .begin = write_header, .message = write_row};

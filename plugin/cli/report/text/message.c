#include "report/report.h"

#include <unistd.h>

static void append_heading(GString *text, FILE *stream, const record *message)
{
    static const char *const colours[] = {
        [MC_BAD] = RED, [MC_GOOD] = GREEN, [MC_UNVERIFIED] = YELLOW, [MC_CLEAR] = BOLD};
    g_autofree char *time = format_time(message->time);
    g_string_append_printf(text, "%s %u  ", place_unit(message->where), message->where.number);
    if (time)
        g_string_append_printf(text, "%s  ", time);
    if (message->source) {
        append_terminal(text, message->sender);
        append_terminal(g_string_append(text, " -> "), message->receiver);
        g_string_append(text, "  ");
    }
    append_terminal(text, record_title(message));
    append_in_colour(g_string_append(text, "  "), stream, colours[message->verdict],
                     record_has_verdict(message) ? verdict_word(message->verdict) : "no MC content");
    if (message->reason)
        g_string_append_printf(text, " (%s)", mc_reasons[message->reason].name);
    g_string_append_c(text, '\n');
}

/* The remark goes before the text, so that a sender cannot write a value that imitates or hides it. */
static void append_value(GString *out, const char *name, const char *remark, const char *text)
{
    append_line(out, "    %s%s: %s", name ? name : "value", remark, text ? text : "");
}

/* Most decrypted items are among the values too, perhaps converted, as a latitude is to degrees. */
static void append_values(GString *text, const record *message)
{
    g_autoptr(GHashTable) shown = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) converted = g_hash_table_new(g_str_hash, g_str_equal);
    MC_EACH (const record_value, value, message->values) {
        const char *clear = value->is_authenticated ? " (in clear)" : " (in clear, not authenticated)";
        append_value(text, value->name, value->is_encrypted ? "" : clear, value->text);
        if (value->is_encrypted && value->text)
            g_hash_table_add(shown, (void *)value->text);
        if (value->is_encrypted && !value->repeats_item && value->name)
            g_hash_table_add(converted, (void *)value->name);
    }
    MC_EACH (const record_check, check, message->checks)
        if (check->text && !g_hash_table_contains(shown, check->text) &&
            !(check->name && g_hash_table_contains(converted, check->name)))
            append_value(text, check->kind == CHECK_MIKEY ? "MIKEY" : check->name,
                         is_unauthenticated(check) ? " (not authenticated)" : "", check->text);
}

/* A floor message's text has a line of its own, so that it cannot imitate the verdict. */
static void append_media(GString *text, const record *message)
{
    const char *description = message->kind == RECORD_STREAM ? record_describe_stream(message) : NULL;
    const char *rest = message->kind == RECORD_FLOOR ? record_floor_details(message) : description;
    if (rest)
        append_line(text, "    %s", rest);
}

static void append_faults(GString *text, const record *message)
{
    static const char *const nameless[CHECK_KIND_COUNT] = {[CHECK_SIGNATURE] = "signature",
                                                           [CHECK_ITEM] = "encrypted content",
                                                           [CHECK_MIKEY] = "MIKEY",
                                                           [CHECK_INDIRECT] = "external body",
                                                           [CHECK_PROBLEM] = "message"};
    MC_EACH (const record_check, check, message->checks)
        if (check->reason)
            append_line(text, "  ! %s%s is %s: %s",
                        check->kind == CHECK_SIGNATURE && check->name ? "signature of " : "",
                        check->name                      ? check->name
                        : message->kind == RECORD_STREAM ? "stream"
                                                         : nameless[check->kind],
                        mc_statuses[mc_reasons[check->reason].status].name,
                        check->explanation ? check->explanation : mc_reasons[check->reason].name);
    MC_EACH (const record_finding, finding, message->findings)
        append_line(text, "  ! %s %s: %s", mc_severity_names[finding->severity], mc_rules[finding->rule].name,
                    finding->text ? finding->text : "");
}

void print_message(FILE *stream, const summary *totals, const record *message, bool names_file)
{
    /* A progress line may stand where the message will go. */
    g_autoptr(GString) text = g_string_new(isatty(fileno(stream)) && isatty(STDERR_FILENO) ? "\r\033[K" : "");
    if (names_file) {
        append_terminal(text, summary_file(totals, message->where.file)->name);
        g_string_append_c(text, ' ');
    }
    append_heading(text, stream, message);
    append_media(text, message);
    append_values(text, message);
    append_faults(text, message);
    output_drain(stream, text);
}

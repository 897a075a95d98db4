/* The keys of a run, for a terminal. */
#include "report/text/parts.h"

enum {
    MAX_MISSING_KEYS = 8,
    MAX_VOUCHER_ROWS = 2,
};

void append_key_table(GString *text, const summary *totals)
{
    MC_EACH (const key_summary, known, totals->keys) {
        const record_key *key = &known->key;
        g_string_append_printf(text, "  %-5s ", key->type);
        append_terminal(text, key->id);
        g_string_append_printf(text, "  %s; %u use%s", key_state(known), key->uses,
                               key->uses == 1 ? "" : "s");
        if (known->streams)
            g_string_append_printf(text, " (%u media stream%s)", known->streams,
                                   known->streams == 1 ? "" : "s");
        g_string_append(text, ", first in ");
        append_place(text, totals, known->capture, known->first);
        if (key->derivation)
            g_string_append_printf(text, "; %s%s", key->derivation, key->user ? " for " : "");
        append_terminal(text, key->user);
        append_terminal(g_string_append(text, key->origin ? "; loaded from " : ""), key->origin);
        g_string_append_c(text, '\n');
        const char *advice = describe_carried_key(totals, known);
        if (advice)
            append_line(text, "        %s", advice);
    }
}

/* Those that only a capture vouches for come first, since they are the least to be trusted. */
static void append_voucher_rows(GString *text, const summary *totals, const char *before, guint most)
{
    guint rows = 0;
    for (int is_from_file = 0; is_from_file <= 1; is_from_file++) {
        MC_EACH (const voucher_summary, known, totals->vouchers) {
            const record_voucher *voucher = &known->voucher;
            if ((voucher->is_from_file != 0) != is_from_file || rows++ >= most)
                continue;
            append_terminal(g_string_append(text, before), record_describe_voucher(totals->arena, voucher));
            if (!is_from_file && totals->captures.count > 1)
                append_terminal(g_string_append(text, ", in "), known->capture->name);
            append_count(text, "; ", voucher->signatures, "signature");
            g_string_append_c(text, '\n');
        }
    }
    append_left_out(text, rows - MIN(rows, most), "certificate");
}

void append_vouchers(GString *text, const summary *totals)
{
    append_voucher_rows(g_string_append(text, totals->vouchers.count ? "\nRelied on:\n" : ""), totals, "  ",
                        G_MAXUINT);
}

void append_keys_used(const report *out)
{
    const summary *totals = out->totals;
    append_voucher_rows(out->text, totals,
                        "Relied on: ", rows_shown(out, totals->vouchers.count, MAX_VOUCHER_ROWS));
    if (out->given->is_verbose && totals->keys.count)
        append_key_table(g_string_append(out->text, "\nKeys:\n"), totals);
}

void append_missing_keys(GString *text, const summary *totals)
{
    g_autoptr(GPtrArray) lines = describe_missing_keys(totals);
    if (lines->len)
        g_string_append(text, "\n" MISSING_KEYS_HEADING "\n");
    MC_EACH_POINTER (const char, line, lines)
        append_line(text, "%s", line);
}

void append_keys_to_add(const report *out)
{
    guint count = 0;
    MC_EACH (const key_summary, known, out->totals->keys) {
        g_autoptr(GPtrArray) lines = g_ptr_array_new_with_free_func(g_free);
        add_key_lines(lines, known);
        if (!lines->len || (count++ >= MAX_MISSING_KEYS && !out->given->is_verbose))
            continue;
        if (count == 1)
            g_string_append(out->text, MISSING_KEYS_HEADING "\n");
        MC_EACH_POINTER (const char, line, lines)
            append_line(out->text, "%s", line);
        /* As a comment, so that the whole section can be pasted. The table of keys has it otherwise. */
        const char *advice = describe_carried_key(out->totals, known);
        if (advice && !out->given->is_verbose)
            append_line(out->text, "#   %s", advice);
    }
    if (count > MAX_MISSING_KEYS && !out->given->is_verbose) {
        append_count(out->text, "# and ", count - MAX_MISSING_KEYS, "more key");
        g_string_append(out->text, "; --verbose and \"mcsec keys\" list them\n");
    }
}

#include "report/report.h"

enum {
    MAX_SUSPECTS = 5
};

static char *describe_suspect(const key_summary *known)
{
    const record_key *key = &known->key;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s %s (%s) has opened nothing in %u attempt%s. ", key->type, key->id, key->origin,
                    key->uses, key->uses == 1 ? "" : "s");
    MC_EACH (const record_name, user, key->users_tried)
        g_string_append_printf(text, "%s%s", user == key->users_tried.first ? "User IDs tried: " : ", ",
                               user->id);
    if (key->users_left_out)
        g_string_append_printf(text, " and %u more", key->users_left_out);
    if (key->users_tried.count)
        g_string_append(
            text, known->lacks_user
                      ? ". None is known to be this key's: add the right one to its line, or as a USER line."
                      : ". The key or its user ID is probably wrong.");
    else
        g_string_append(text, known->lacks_user ? "It has no user ID: add one to its line, or as a USER line."
                                                : "The key is probably wrong.");
    return g_string_free(text, FALSE);
}

GPtrArray *describe_suspect_keys(const summary *totals)
{
    GPtrArray *sentences = g_ptr_array_new_with_free_func(g_free);
    unsigned count = 0;
    MC_EACH (const key_summary, known, totals->keys)
        if (known->key.is_suspect && count++ < MAX_SUSPECTS)
            g_ptr_array_add(sentences, describe_suspect(known));
    if (count > MAX_SUSPECTS)
        g_ptr_array_add(sentences,
                        g_strdup_printf("The table of keys has %u more like these; \"mcsec keys\" prints it.",
                                        count - MAX_SUSPECTS));
    return sentences;
}

const char *describe_carried_key(const summary *totals, const key_summary *known)
{
    if (known->key.carried && totals->captures.count > 1 && !known->carrier->recording)
        return mc_format(totals->arena, "in %s, %s", known->carrier->name, known->key.carried);
    return known->key.carried;
}

void add_key_lines(GPtrArray *lines, const key_summary *known)
{
    const record_key *key = &known->key;
    const bool is_for_media = known->streams && known->streams == key->uses - key->good;
    /* A key that was recovered from the capture has no line to add a user to. SRTP needs no user. */
    if (key_needs_user(known))
        g_ptr_array_add(lines, g_strdup_printf("USER <user ID>  # the user of %s %s", key->type, key->id));
    else if (!key->good && !key->origin)
        g_ptr_array_add(lines, g_strdup_printf("%s %s <key in hex>%s", key->type, key->id,
                                               is_for_media ? "" : " <user ID>"));
    if (key->lacks_rand)
        g_ptr_array_add(lines, g_strdup_printf("RAND %s <RAND in hex>", key->id));
}

GPtrArray *describe_missing_keys(const summary *totals)
{
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    MC_EACH (const key_summary, known, totals->keys)
        add_key_lines(lines, known);
    return lines;
}

void append_suspect_keys(GString *text, const summary *totals)
{
    g_autoptr(GPtrArray) sentences = describe_suspect_keys(totals);
    if (sentences->len)
        g_string_append(text, "\n" SUSPECT_KEYS_HEADING "\n");
    for (guint i = 0; i < sentences->len; i++)
        append_line(text, "  %s", (const char *)sentences->pdata[i]);
}

/* The valid name that a mistyped one was probably meant to be. */
#include "base/output.h"

/* Levenshtein's, without regard to case. */
static size_t edit_distance(mc_span typed, const char *name)
{
    const size_t length = strlen(name);
    g_autofree size_t *row = g_new0(size_t, length + 1);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; i < typed.len; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t replaced = diagonal + (g_ascii_tolower(typed.at[i]) != g_ascii_tolower(name[j - 1]));
            diagonal = row[j];
            row[j] = MIN(replaced, MIN(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void nearest_offer(name_search *search, const char *name)
{
    /* A part of a name is nearer to it than its length would say. */
    const size_t distance = search->typed.len > 2 && mc_find_nocase(mc_str(name), search->typed.at)
                                ? 1
                                : edit_distance(search->typed, name);
    if (!search->name || distance < search->distance)
        *search = (name_search){search->typed, name, distance};
}

const char *nearest_of(const char *typed, const char *const *names)
{
    name_search search = {.typed = mc_str(typed)};
    while (*names)
        nearest_offer(&search, *names++);
    return search.name;
}

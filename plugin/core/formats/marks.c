/* The shift-and search: each letter of each word has one bit, which is set while the text matches the word up
 * to that letter. So the words have at most 64 letters in all. */
#include "formats/signs.h"

enum {
    LONGEST_WORD = 6
};

/* A small letter matches both cases. */
static const struct {
    mc_mark mark;
    const char *words[9];
} groups[] = {
    {MC_MARK_HIDDEN, {"%", "?", "1-en", "-by", "-aes", ";iv=", "Valu", "Encr"}},
    {MC_MARK_KEYING, {"011a05", "ARoF", "\x01\x1a", "3gpp", "-mgm"}},
    {MC_MARK_SEALED, {"/tls", "=tls", "ips:", "=sig", "rt-"}},
};

typedef struct {
    uint64_t letters[UINT8_MAX + 1];
    uint64_t firsts;
    uint64_t lasts[G_N_ELEMENTS(groups)];
} search;

static void *prepare(void *empty)
{
    search *made = empty;
    unsigned bit = 0;
    for (size_t group = 0; group < G_N_ELEMENTS(groups); group++)
        for (const char *const *word = groups[group].words; *word; word++)
            for (const char *letter = *word; *letter; letter++, bit++) {
                g_assert(bit < 64 && letter - *word < LONGEST_WORD);
                made->firsts |= (uint64_t)(letter == *word) << bit;
                made->lasts[group] |= (uint64_t)!letter[1] << bit;
                made->letters[(uint8_t)*letter] |= UINT64_C(1) << bit;
                made->letters[(uint8_t)g_ascii_toupper(*letter)] |= UINT64_C(1) << bit;
            }
    return made;
}

mc_marks mc_marks_in(mc_span text)
{
    static search storage;
    static GOnce once = G_ONCE_INIT;
    const search *words = g_once(&once, prepare, &storage);

    /* Two halves that overlap by a word, because a processor runs the two chains side by side. */
    const size_t half = MIN(text.len / 2 + LONGEST_WORD, text.len);
    const char *const second_half = mc_skip(text, text.len - half).at;
    uint64_t first = 0;
    uint64_t second = 0;
    uint64_t seen = 0;
    for (size_t i = 0; i < half; i++) {
        first = (first << 1 | words->firsts) & words->letters[(uint8_t)text.at[i]];
        second = (second << 1 | words->firsts) & words->letters[(uint8_t)second_half[i]];
        seen |= first | second;
    }
    mc_marks marks = 0;
    for (size_t group = 0; group < G_N_ELEMENTS(groups); group++)
        marks |= seen & words->lasts[group] ? groups[group].mark : 0;
    return marks;
}

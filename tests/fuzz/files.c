/* The targets for the text that the command reads: logs, and its own reports. */
#include "fuzz.h"

#include "commands/commands.h"
#include "read/logs/logs.h"

#include <unistd.h>

FUZZ_TARGET(log)
{
    mc_arena *arena = mc_arena_new();
    const char *sign = text_find_protection(input);
    g_assert_true(!sign || mc_contains(input, mc_octets(sign, 1)));
    const mc_span root = text_xml_root(input);
    const char *end = root.len ? text_xml_end(input, root) : NULL;
    g_assert_true(!end || (end > mc_end(root) && end <= mc_end(input)));
    for (framed_message framed; text_frame_message(arena, input, &framed);) {
        g_assert_true(text_has_sip(input) && framed.written.len && mc_contains(input, framed.written));
        mc_copy(arena, framed.octets);
        envelope_read(mc_between(input.at, framed.written.at), &(checked_message){0});
        input = mc_between(mc_end(framed.written), mc_end(input));
    }
    mc_arena_free(arena);
}

FUZZ_TARGET(prefixed_log)
{
    lifted_log log = text_lift(input);
    uint32_t lines = 0;
    for (mc_span rest = input; rest.len; lines++)
        mc_next_line(&rest);
    g_assert_cmpuint(log.uses->len, <=, lines);
    uint32_t earlier = 0;
    MC_EACH_STRUCT (const lifted_message, message, log.messages) {
        g_assert_true(message->first_line >= earlier && lifted_use(&log, message->first_line) != LINE_OTHER);
        g_assert_true(mc_copy(log.arena, message->framed.octets).len);
        earlier = message->first_line;
    }
    lifted_clear(&log);
}

FUZZ_TARGET(encoded_sign)
{
    const mc_span block = text_find_traffic(input);
    const char *end = block.len ? text_end_of_sign(block) : NULL;
    g_assert_true(!end || (mc_contains(input, block) && end > block.at && end <= mc_end(block)));
}

/* All of "mcsec report -", so that what the reader accepts must also suit the writers. */
FUZZ_TARGET(jsonl)
{
    static const char *const formats[] = {"text", "jsonl", "csv", "junit", "html"};
    static options given[G_N_ELEMENTS(formats)];
    static FILE *file;
    for (size_t i = 0; !file && i < G_N_ELEMENTS(formats); i++) {
        g_autofree char *line = g_strdup_printf("mcsec report --verbose --format %s -", formats[i]);
        static char **words[G_N_ELEMENTS(formats)];
        words[i] = g_strsplit(line, " ", 0);
        g_assert_true(
            options_parse(COMMAND_REPORT, (int)g_strv_length(words[i]) - 1, words[i] + 1, &given[i]));
    }
    if (!file)
        g_assert_cmpint(dup2(fileno(file = tmpfile()), STDIN_FILENO), ==, STDIN_FILENO);
    g_assert_cmpint(ftruncate(STDIN_FILENO, 0), ==, 0);
    g_assert_cmpint(pwrite(STDIN_FILENO, input.at, input.len, 0), ==, (ssize_t)input.len);
    (void)fflush(stdin);
    rewind(stdin);
    run_report(&given[input.len % G_N_ELEMENTS(formats)]);
}

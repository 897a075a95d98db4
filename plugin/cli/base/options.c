#include "base/options.h"

#include "base/endpoints.h"
#include "base/output.h"

enum {
    MAX_JOBS = 256
};

static bool require(options *given, mc_span word)
{
    if (mc_equals(word, "confidentiality"))
        return given->required.confidentiality = true;
    if (mc_equals(word, "integrity"))
        return given->required.integrity = true;
    return complain("--require takes confidentiality, integrity or both, not \"%.*s\"", (int)word.len,
                    word.at);
}

static bool ignore(options *given, mc_span word)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        if (mc_equals(word, mc_rules[rule].name))
            return given->ignored[rule] = true;
    return complain("there is no rule \"%.*s\"; mcsec rules lists them", (int)word.len, word.at);
}

static bool each_word(options *given, char **lists, bool (*take)(options *given, mc_span word))
{
    for (; lists && *lists; lists++)
        for (mc_span rest = mc_str(*lists); rest.at;)
            if (!take(given, mc_trim(mc_split(&rest, ','))))
                return false;
    return true;
}

static bool is_complete(command which, const options *given)
{
    if (which == COMMAND_RULES && given->paths)
        return complain("rules takes no arguments");
    if (which == COMMAND_CHECK && !given->paths)
        return complain("name at least one capture, text file or folder, or - for standard input");
    if (which == COMMAND_REPORT && !given->paths)
        return complain("name at least one JSON Lines report, or - for standard input");
    if (which == COMMAND_DECRYPT && (!given->paths || !given->output))
        return complain("decrypt needs --output, and a capture or text file");
    if (which == COMMAND_KEYS && given->output && (!given->paths || strcmp(given->output, "-") == 0))
        return complain("--export needs the name of a file, and a capture to recover keys from");
    if (given->jobs < 1 || given->jobs > MAX_JOBS)
        return complain("-j takes a number from 1 to %d", MAX_JOBS);
    return true;
}

static const char *summary_of(command which)
{
    switch (which) {
    case COMMAND_CHECK:
        return "Verifies every MC message and applies the review rules. Folders are read by content, and - "
               "is\n"
               "standard input. Exit status: 0 pass, 1 fail, 2 usage or I/O error, 3 inconclusive.";
    case COMMAND_REPORT:
        return "Makes one report in any format from JSON Lines reports, with the totals and the exit status\n"
               "of one check of all their captures.";
    case COMMAND_DECRYPT:
        return "Writes every SIP message of a capture to a pcapng file, with the plaintext in place.\n"
               "Text gives text.";
    case COMMAND_KEYS:
        return "Checks key files, and lists the key IDs in captures. Exit status 1 if a key file has a bad "
               "line.";
    default:
        return "Lists the review rules.";
    }
}

static const char *operands_of(command which)
{
    if (which == COMMAND_RULES)
        return NULL;
    return which == COMMAND_REPORT ? "REPORT.jsonl|-..." : "CAPTURE|TEXT-FILE|FOLDER|-...";
}

bool options_parse(command which, int argc, char **argv, options *given)
{
    g_auto(GStrv) required = NULL;
    g_auto(GStrv) ignored = NULL;
    g_auto(GStrv) endpoints = NULL;
    *given = (options){
        .program = argv[-1], .endpoints = g_array_new(FALSE, FALSE, sizeof(named_endpoint)), .jobs = 1};
    const unsigned readers = COMMAND_CHECK | COMMAND_DECRYPT | COMMAND_KEYS;
    const unsigned reporters = COMMAND_CHECK | COMMAND_REPORT;
    const struct {
        unsigned commands;
        GOptionEntry entry;
    } all[] = {
        {readers,
         {"keys", 'k', 0, G_OPTION_ARG_FILENAME_ARRAY, &given->key_files, "Read keys from FILE (repeatable)",
          "FILE"}},
        {readers,
         {"documents", 0, 0, G_OPTION_ARG_FILENAME, &given->documents,
          "Resolve external bodies against FOLDER too", "FOLDER"}},
        {readers,
         {"join", 0, 0, G_OPTION_ARG_NONE, &given->joins, "Judge all the files as one recording", NULL}},
        {COMMAND_CHECK,
         {"require", 0, 0, G_OPTION_ARG_STRING_ARRAY, &required, "Demand confidentiality, integrity or both",
          "LIST"}},
        {COMMAND_CHECK,
         {"service-config", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->service_configs,
          "Demand what a service configuration does", "FILE"}},
        {COMMAND_CHECK,
         {"ignore", 0, 0, G_OPTION_ARG_STRING_ARRAY, &ignored, "Leave out a rule's findings (repeatable)",
          "RULE"}},
        {COMMAND_CHECK,
         {"endpoint", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &endpoints,
          "Name an endpoint, and perhaps fix its role as client, server or core (repeatable)",
          "ADDRESS[:PORT]=NAME[,ROLE]"}},
        {reporters, {"title", 0, 0, G_OPTION_ARG_FILENAME, &given->title, "Give the report a title", "TEXT"}},
        {reporters,
         {"format", 0, 0, G_OPTION_ARG_STRING, &given->format,
          "text, jsonl, csv, junit or html; else by the ending of --output", "FORMAT"}},
        {reporters | COMMAND_DECRYPT,
         {"output", 0, 0, G_OPTION_ARG_FILENAME, &given->output, "Write to FILE, whole or not at all",
          "FILE"}},
        {COMMAND_KEYS,
         {"export", 0, 0, G_OPTION_ARG_FILENAME, &given->output,
          "Write the keys recovered from MIKEY to FILE", "FILE"}},
        {COMMAND_CHECK,
         {"show-tokens", 0, 0, G_OPTION_ARG_NONE, &given->shows_tokens, "Do not mask access tokens", NULL}},
        {COMMAND_CHECK, {"jobs", 'j', 0, G_OPTION_ARG_INT, &given->jobs, "Check N captures at a time", "N"}},
        {readers,
         {"preference", 'o', 0, G_OPTION_ARG_FILENAME_ARRAY, &given->preferences,
          "Set a Wireshark preference, as in tshark", "NAME:VALUE"}},
        {readers,
         {"decode-as", 'd', 0, G_OPTION_ARG_STRING_ARRAY, &given->decode_as,
          "As in tshark: tcp.port==5070,sip", "RULE"}},
        {~0U,
         {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->paths, NULL, operands_of(which)}},
    };
    GOptionEntry entries[G_N_ELEMENTS(all) + 1] = {0};
    for (size_t i = 0, count = 0; i < G_N_ELEMENTS(all); i++)
        if (all[i].commands & which)
            entries[count++] = all[i].entry;

    g_autofree char *name = g_strconcat("mcsec ", argv[0], NULL);
    g_set_prgname(name);
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_summary(context, summary_of(which));
    g_option_context_add_main_entries(context, entries, NULL);

    /* GLib does not know -j4 for -j 4. */
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    for (int i = 0; i < argc; i++) {
        const bool is_joined = argv[i][0] == '-' && argv[i][1] && strchr("jodk", argv[i][1]) && argv[i][2];
        if (is_joined)
            g_strv_builder_add(builder, (const char[]){'-', argv[i][1], '\0'});
        g_strv_builder_add(builder, argv[i] + (is_joined ? 2 : 0));
    }
    g_auto(GStrv) words = g_strv_builder_end(builder);
    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse_strv(context, &words, &error))
        return complain("%s; see %s --help", error->message, name);
    for (char **setting = endpoints; setting && *setting; setting++)
        if (!endpoints_add(given->endpoints, *setting))
            return false;
    return each_word(given, required, require) && each_word(given, ignored, ignore) &&
           is_complete(which, given);
}

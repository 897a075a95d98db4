#include "base/options.h"

#include "base/output.h"
#include "base/plan.h"

enum {
    MAX_JOBS = 256
};

bool options_require(options *given, mc_span word)
{
    const bool confidentiality = mc_equals(word, "confidentiality") || mc_equals(word, "both");
    const bool integrity = mc_equals(word, "integrity") || mc_equals(word, "both");
    const bool media = mc_equals(word, "media");
    static const char *const words[] = {"confidentiality", "integrity", "both", "media", "none", NULL};
    g_autofree char *typed = g_strndup(word.len ? word.at : "", word.len);
    if (!g_strv_contains(words, typed))
        return complain("--require takes confidentiality, integrity, both, media or none, not \"%s\"; the "
                        "nearest is \"%s\"",
                        typed, nearest_of(typed, words));
    given->required.confidentiality |= confidentiality;
    given->required.integrity |= integrity;
    given->required.media |= media;
    given->drops_requirements |= mc_equals(word, "none");
    return true;
}

bool parse_rule(const char *option, mc_span word, mc_rule *rule)
{
    g_autofree char *typed = g_strndup(word.len ? word.at : "", word.len);
    name_search search = {.typed = mc_str(typed)};
    for (*rule = 0; *rule < MC_RULE_COUNT; ++*rule) {
        if (mc_equals(word, mc_rules[*rule].name))
            return true;
        nearest_offer(&search, mc_rules[*rule].name);
    }
    return complain("%s: there is no rule \"%s\"; the nearest is \"%s\", and \"mcsec rules\" lists them",
                    option, typed, search.name);
}

bool options_ignore(options *given, mc_span word)
{
    mc_rule rule = 0;
    return parse_rule("--ignore", word, &rule) && (given->ignored[rule] = true);
}

bool options_limit(options *given, mc_span word)
{
    return limits_add(given->limits, word);
}

static bool choose_call(options *given, const char *text)
{
    uint64_t number = 0;
    if (text && (!mc_parse_number(mc_str(text), &number) || !number || number > UINT32_MAX))
        return complain("--call takes the number of a call, from 1, not \"%s\"; \"mcsec calls\" lists them",
                        text);
    given->call = (uint32_t)number;
    return true;
}

bool options_each_word(options *given, const char *list, bool (*take)(options *given, mc_span word))
{
    for (mc_span rest = mc_str(list); rest.at;)
        if (!take(given, mc_trim(mc_split(&rest, ','))))
            return false;
    return true;
}

static bool each_word(options *given, char **lists, bool (*take)(options *given, mc_span word))
{
    for (; lists && *lists; lists++)
        if (!options_each_word(given, *lists, take))
            return false;
    return true;
}

/* After the plan, which may name the endpoints. */
static bool choose_devices(options *given)
{
    complain_about("--under-test");
    bool is_sound = true;
    for (char **text = given->under_test; is_sound && text && *text; text++) {
        device parsed = {0};
        is_sound = device_parse(given, *text, &parsed);
        g_array_append_val(given->devices, parsed);
    }
    complain_about(NULL);
    return is_sound;
}

static bool choose_plan(options *given, char **paths)
{
    if (paths && (paths[1] || given->paths))
        return complain("give --plan once, and no capture beside it: the plan names those of each test case");
    return !paths || plan_read(given, *paths);
}

static bool is_complete(command which, const options *given)
{
    if (which == COMMAND_RULES && given->paths)
        return complain("rules takes no arguments");
    if (which & (COMMAND_CHECK | COMMAND_CALLS) && !given->paths && !given->plan)
        return complain("name at least one capture, text file or folder, or - for standard input");
    if (which == COMMAND_REPORT && !given->paths)
        return complain("name at least one JSON Lines report, or - for standard input");
    if (which == COMMAND_DECRYPT && (!given->paths || !given->output))
        return complain("decrypt needs --output FILE, and a capture or text file to read");
    if (which == COMMAND_PROTECT && (!given->key_id || !given->paths || given->paths[1]))
        return complain(
            "protect needs --key-id ID, and one file with a SIP message, or - for standard input");
    if (given->spoil && given->spoils[1])
        return complain("--spoil makes exactly one fault, so give it once");
    if (given->spoil && strcmp(given->spoil, "signature") != 0 && strcmp(given->spoil, "ciphertext") != 0)
        return complain("--spoil takes signature or ciphertext, not \"%s\"", given->spoil);
    if (which == COMMAND_KEYS && given->output && (!given->paths || strcmp(given->output, "-") == 0))
        return complain("--export needs the name of a file, and a capture to recover keys from");
    if (!(which & (COMMAND_CHECK | COMMAND_REPORT)) && given->output && given->outputs[1])
        return complain("this command writes one file; give %s once",
                        which == COMMAND_KEYS ? "--export" : "--output");
    if (given->outputs && g_strv_contains((const char *const *)given->outputs, ""))
        return complain("the name of the output file is empty");
    if (given->redacts && (given->shows_tokens || given->audio))
        return complain("--redact withholds what %s would give; choose one",
                        given->audio ? "--audio" : "--show-tokens");
    if (given->jobs < 1 || given->jobs > MAX_JOBS)
        return complain("-j takes a number from 1 to %d", MAX_JOBS);
    return true;
}

#define INPUTS "CAPTURE|TEXT-FILE|FOLDER|-..."

static const struct help {
    command which;
    const char *operands;
    const char *summary;
    const char *epilogue;
} helps[] = {
    {COMMAND_CHECK, INPUTS,
     "Decrypts and verifies every Mission Critical (MC) message, applies the review rules,\n"
     "and writes a report. A folder is read with its subfolders. - is standard input.",
     "Examples:\n"
     "  mcsec check --keys lab.keys --require both --output review.html call.pcapng\n"
     "  dumpcap -q -i eth0 -w - | mcsec check --keys lab.keys --verbose -\n"
     "Ctrl+C ends a live stream, and the report follows.\n\n" CHECK_STATUS_HELP},
    {COMMAND_CALLS, INPUTS,
     "Lists each call: who called whom, how it ended, how long it took to set up, and who talked.\n"
     "Then it lists the refused requests. Without keys it shows what is known.",
     "Examples:\n"
     "  mcsec calls --keys lab.keys call.pcapng\n"
     "  mcsec calls --keys lab.keys --call 2 call.pcapng\n"
     "Ctrl+C ends a live stream, and the list follows.\n\n"
     "Exit status: 0 if the input was read, whatever the verdicts; otherwise 2.\n"},
    {COMMAND_REPORT, "REPORT.jsonl|-...",
     "Makes one report, in any format, from reports that \"mcsec check --format jsonl\" wrote.\n"
     "It needs no keys and no captures. - is standard input.",
     CHECK_STATUS_HELP},
    {COMMAND_DECRYPT, INPUTS,
     "Writes the SIP messages of a capture to a new pcapng file with the plaintext in place,\n"
     "for Wireshark without the plugin. From a text file it writes a text file.",
     "Exit status: 0 if the output was written, whatever the verdicts; otherwise 2.\n"},
    {COMMAND_KEYS, INPUTS,
     "Checks your key files and lists their keys, without showing the secrets. Given captures,\n"
     "it also lists the keys that they use, and says which work and which are missing.",
     "A line of a key file has a label, the key ID, the key, and the user's MC ID:\n"
     "  CSK 2fbff0fe 000102030405060708090a0b0c0d0e0f sip:alice@example.org\n\n"
     "Exit status: 0 if the key files are sound, 1 if one has a bad line, 2 for wrong usage\n"
     "or a file that cannot be read or written.\n"},
    {COMMAND_PROTECT, "MESSAGE|-",
     "Encrypts the sensitive elements and URIs of one clear SIP message, and signs its XML bodies.\n"
     "It sends nothing. - is standard input.",
     "Example:\n"
     "  mcsec protect --keys lab.keys --key-id 2fbff0fe --spoil signature --body --output bad.body "
     "alert.sip\n\n"
     "Exit status: 0 if the output was written; otherwise 2.\n"},
    {COMMAND_RULES, NULL,
     "Lists the review rules of \"mcsec check\", each with its severity, its clause and advice.", NULL},
};

bool options_parse(command which, int argc, char **argv, options *given)
{
    g_auto(GStrv) required = NULL;
    g_auto(GStrv) ignored = NULL;
    g_auto(GStrv) endpoints = NULL;
    g_auto(GStrv) limits = NULL;
    g_auto(GStrv) plans = NULL;
    g_autofree char *call = NULL;
    *given = (options){.program = argv[-1],
                       .which = which,
                       .endpoints = g_array_new(FALSE, FALSE, sizeof(named_endpoint)),
                       .limits = g_array_new(FALSE, FALSE, sizeof(time_limit)),
                       .devices = g_array_new(FALSE, FALSE, sizeof(device)),
                       .arena = mc_arena_new(),
                       .jobs = 1};
    const struct help *help = helps;
    while (help->which != which)
        help++;
    const unsigned judges = COMMAND_CHECK | COMMAND_CALLS;
    const unsigned readers = judges | COMMAND_DECRYPT | COMMAND_KEYS;
    const unsigned reporters = COMMAND_CHECK | COMMAND_REPORT;
    const struct {
        unsigned commands;
        GOptionEntry entry;
    } all[] = {
        {readers | COMMAND_PROTECT,
         {"keys", 'k', 0, G_OPTION_ARG_FILENAME_ARRAY, &given->key_files,
          "Read a key file, a KMS response, or a folder of them (repeatable)", "FILE"}},
        {readers | COMMAND_PROTECT,
         {"profile", 'C', 0, G_OPTION_ARG_FILENAME, &given->profile,
          "Use the keys and preferences of a Wireshark profile", "PROFILE"}},
        {readers,
         {"documents", 0, 0, G_OPTION_ARG_FILENAME, &given->documents,
          "Look in FOLDER for documents that messages refer to by URL", "FOLDER"}},
        {readers,
         {"join", 0, 0, G_OPTION_ARG_NONE, &given->joins, "Read all the files as one capture, in time order",
          NULL}},
        {judges,
         {"require", 0, 0, G_OPTION_ARG_STRING_ARRAY, &required,
          "Require confidentiality, integrity, both, media or none", "PROTECTION"}},
        {judges,
         {"service-config", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->service_configs,
          "Require the protection that this service configuration turns on", "FILE"}},
        {COMMAND_CHECK,
         {"schemas", 0, 0, G_OPTION_ARG_FILENAME, &given->schemas,
          "Validate each decrypted body against the XML schemas in FOLDER", "FOLDER"}},
        {judges,
         {"ignore", 0, 0, G_OPTION_ARG_STRING_ARRAY, &ignored, "Leave out a rule's findings (repeatable)",
          "RULE"}},
        {judges,
         {"limit", 0, 0, G_OPTION_ARG_STRING_ARRAY, &limits,
          "Limit the setup or access time, as in access=300ms or setup=1s@95% (repeatable)", "NAME=TIME"}},
        {judges,
         {"endpoint", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &endpoints,
          "Name a host in the report; ROLE is client, server or core (repeatable)",
          "ADDRESS[:PORT]=NAME[,ROLE]"}},
        {COMMAND_CHECK,
         {"under-test", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->under_test,
          "Let only this device's faults decide the result (repeatable)", "ADDRESS|NAME"}},
        {COMMAND_CHECK,
         {"plan", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &plans,
          "Check the test cases of a plan, on its terms and with its waivers", "FILE"}},
        {reporters,
         {"verbose", 'v', 0, G_OPTION_ARG_NONE, &given->is_verbose,
          "Print each message with its decrypted values, and leave nothing out of a text report", NULL}},
        {reporters,
         {"matrix", 0, 0, G_OPTION_ARG_NONE, &given->shows_matrix,
          "Add to a text report what each device passed and failed, and what was not exercised", NULL}},
        {reporters, {"title", 0, 0, G_OPTION_ARG_FILENAME, &given->title, "Give the report a title", "TEXT"}},
        {reporters,
         {"format", 0, 0, G_OPTION_ARG_STRING, &given->format,
          "text, jsonl, csv, junit or html (default: from the name of the output file, else text)",
          "FORMAT"}},
        {COMMAND_CALLS,
         {"format", 0, 0, G_OPTION_ARG_STRING, &given->format,
          "text, jsonl or csv (default: from the name of the output file, else text)", "FORMAT"}},
        {COMMAND_CALLS,
         {"call", 0, 0, G_OPTION_ARG_STRING, &call,
          "Show only call N, with its messages, floor control and talk bursts", "N"}},
        {COMMAND_CALLS,
         {"audio", 0, 0, G_OPTION_ARG_FILENAME, &given->audio, "Write the voice of each talk burst to FOLDER",
          "FOLDER"}},
        {reporters,
         {"output", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->outputs,
          "Write to FILE, which appears only when it is complete (repeatable)", "FILE"}},
        {COMMAND_DECRYPT | COMMAND_CALLS | COMMAND_PROTECT,
         {"output", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->outputs,
          "Write to FILE, which appears only when it is complete", "FILE"}},
        {COMMAND_DECRYPT,
         {"media", 0, 0, G_OPTION_ARG_NONE, &given->writes_media,
          "Also write voice, video and floor control, as clear RTP and RTCP", NULL}},
        {COMMAND_DECRYPT,
         {"call", 0, 0, G_OPTION_ARG_STRING, &call, "Write only call N of \"mcsec calls\"", "N"}},
        {COMMAND_REPORT,
         {"baseline", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->baselines,
          "Say what has changed since this earlier report (repeatable)", "OLD.jsonl"}},
        {reporters | COMMAND_CALLS,
         {"redact", 0, 0, G_OPTION_ARG_NONE, &given->redacts,
          "Withhold all content, and give each identity a pseudonym", NULL}},
        {COMMAND_PROTECT,
         {"key-id", 0, 0, G_OPTION_ARG_STRING, &given->key_id, "Use the CSK or SPK that has this ID", "ID"}},
        {COMMAND_PROTECT,
         {"spoil", 0, 0, G_OPTION_ARG_STRING_ARRAY, &given->spoils, "Make one fault: signature or ciphertext",
          "WHAT"}},
        {COMMAND_PROTECT,
         {"body", 0, 0, G_OPTION_ARG_NONE, &given->writes_body,
          "Write only the body, which is multipart/mixed;boundary=mcsec-boundary", NULL}},
        {COMMAND_KEYS,
         {"export", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->outputs,
          "Save the keys and RANDs from MIKEY messages as a key file", "FILE"}},
        {COMMAND_CHECK,
         {"show-tokens", 0, 0, G_OPTION_ARG_NONE, &given->shows_tokens,
          "Show access tokens, which are otherwise masked", NULL}},
        {judges,
         {"jobs", 'j', 0, G_OPTION_ARG_INT, &given->jobs, "Check N captures at a time (default: 1)", "N"}},
        {readers,
         {"preference", 'o', 0, G_OPTION_ARG_FILENAME_ARRAY, &given->preferences,
          "Set a Wireshark preference, as in tshark", "NAME:VALUE"}},
        {readers,
         {"decode-as", 'd', 0, G_OPTION_ARG_STRING_ARRAY, &given->decode_as,
          "Decode a port as a protocol, as in tshark: tcp.port==5070,sip", "SETTING"}},
        {~0U, {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &given->paths, NULL, help->operands}},
    };
    GOptionEntry entries[G_N_ELEMENTS(all) + 1] = {0};
    for (size_t i = 0, count = 0; i < G_N_ELEMENTS(all); i++)
        if (all[i].commands & which)
            entries[count++] = all[i].entry;

    g_autofree char *name = g_strconcat("mcsec ", argv[0], NULL);
    g_set_prgname(name);
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_set_summary(context, help->summary);
    g_option_context_set_description(context, help->epilogue);
    g_option_context_add_main_entries(context, entries, NULL);

    /* GLib accepts "-j 4" but not "-j4", so such words are split first. */
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    for (int i = 0; i < argc; i++) {
        const bool is_joined = argv[i][0] == '-' && argv[i][1] && strchr("jodkC", argv[i][1]) && argv[i][2];
        if (is_joined)
            g_strv_builder_add(builder, (const char[]){'-', argv[i][1], '\0'});
        g_strv_builder_add(builder, argv[i] + (is_joined ? 2 : 0));
    }
    g_auto(GStrv) words = g_strv_builder_end(builder);
    g_autoptr(GError) error = NULL;
    if (!g_option_context_parse_strv(context, &words, &error))
        return complain("%s; see %s --help", error->message, name);
    given->spoil = given->spoils ? given->spoils[0] : NULL;
    given->output = given->outputs ? given->outputs[0] : NULL;
    for (char **setting = endpoints; setting && *setting; setting++)
        if (!endpoints_add(given->endpoints, *setting))
            return false;
    return each_word(given, required, options_require) && each_word(given, ignored, options_ignore) &&
           each_word(given, limits, options_limit) && choose_plan(given, plans) && choose_devices(given) &&
           choose_call(given, call) && is_complete(which, given);
}

#include "commands/commands.h"
#include "read/engine/engine.h"

#include <locale.h>

static const char USAGE[] =
    "Usage: mcsec COMMAND [OPTION...] [CAPTURE|TEXT-FILE|FOLDER|-]...\n"
    "\n"
    "Decrypts, verifies and reviews 3GPP Mission Critical (MC) signalling in captures and logs.\n"
    "\n"
    "Commands:\n"
    "  calls     list the calls and refusals, or show one call as a ladder\n"
    "  check     decrypt and verify every message, apply the review rules, and write a report\n"
    "  decrypt   write a copy of a capture or log with the plaintext in place\n"
    "  keys      check key files, and list the keys that captures need\n"
    "  protect   encrypt and sign a clear SIP message, rightly or with one fault\n"
    "  report    make one report from the JSON Lines reports of several checks\n"
    "  rules     list the review rules\n"
    "\n"
    "Examples:\n"
    "  mcsec keys call.pcapng                                 which keys do I need?\n"
    "  mcsec calls --keys lab.keys call.pcapng                who called whom, and who talked?\n"
    "  mcsec check --keys lab.keys --verbose call.pcapng      what do the messages say?\n"
    "  mcsec check --keys lab.keys --require both --output review.html captures/\n"
    "  mcsec report --output review.html monday.jsonl tuesday.jsonl\n"
    "  mcsec decrypt --keys lab.keys --output clear.pcapng call.pcapng\n"
    "\n"
    "Exit status of check and report: 0 pass, 1 fail, 2 error, 3 inconclusive.\n"
    "\"mcsec COMMAND --help\" lists a command's options, and \"mcsec --version\" gives the version.\n";

static exit_status list_rules(void)
{
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++) {
        const mc_rule_info *info = &mc_rules[rule];
        printf("%-26s %-8s %s\n    %s.\n    %s\n", info->name, mc_severity_names[info->severity],
               info->clause, info->summary, info->advice);
    }
    return EXIT_PASS;
}

static exit_status run_on_inputs(command_runner *run, const options *given)
{
    reserve_standard_output();
    if (!engine_start(given))
        return EXIT_TROUBLE;
    inputs found;
    const exit_status status =
        inputs_gather(&found, given, engine_session()) ? run(given, &found) : EXIT_TROUBLE;
    inputs_clear(&found);
    engine_stop();
    return status;
}

static exit_status run(int argc, char **argv)
{
    static const struct {
        const char *name;
        command which;
        command_runner *run;
    } commands[] = {
        {"check", COMMAND_CHECK, run_check},
        {"decrypt", COMMAND_DECRYPT, run_decrypt},
        {"keys", COMMAND_KEYS, run_keys},
        {"report", COMMAND_REPORT, NULL},
        {"rules", COMMAND_RULES, NULL},
        {"calls", COMMAND_CALLS, run_calls},
        {"protect", COMMAND_PROTECT, run_protect},
    };
    static char help_option[] = "--help";
    if (argc == 3 && strcmp(argv[1], "help") == 0) { /* "help check" means "check --help" */
        argv[1] = argv[2];
        argv[2] = help_option;
    }
    const mc_span word = mc_str(argv[1]);
    if (mc_equals(word, "--help") || mc_equals(word, "-h") || mc_equals(word, "help")) {
        printf("%s", USAGE);
        return EXIT_PASS;
    }
    if (mc_equals(word, "--version") || mc_equals(word, "-v")) {
        printf("mcsec %s, built for Wireshark %d.%d\n", MCSEC_VERSION, WIRESHARK_VERSION_MAJOR,
               WIRESHARK_VERSION_MINOR);
        return EXIT_PASS;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(commands); i++) {
        static options given;
        if (!mc_equals(word, commands[i].name))
            continue;
        if (!options_parse(commands[i].which, argc - 1, argv + 1, &given))
            return EXIT_TROUBLE;
        if (commands[i].which == COMMAND_REPORT)
            return run_report(&given);
        return commands[i].run ? run_on_inputs(commands[i].run, &given) : list_rules();
    }
    if (argc > 1 && (argv[1][0] == '-' || g_file_test(argv[1], G_FILE_TEST_EXISTS)))
        complain("a command must come first, as in: mcsec check %s", argv[1]);
    else if (argc > 1)
        complain("unknown command \"%s\"", argv[1]);
    g_printerr("%s", USAGE);
    return EXIT_TROUBLE;
}

int main(int argc, char **argv)
{
    (void)setlocale(LC_CTYPE, "");
    const exit_status status = run(argc, argv);
    if (fflush(standard_output()) == 0 && !ferror(standard_output()))
        return (int)status;
    complain("cannot write to standard output");
    return EXIT_TROUBLE;
}

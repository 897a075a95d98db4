/* libFuzzer's entry points. MCSEC_FUZZ_TARGET names the target to run; without it, all are listed. */
#include "fuzz.h"
#include "support.h"

#include <stdio.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const fuzz_target *targets;
static const fuzz_target *chosen;

void add_target(fuzz_target *target)
{
    target->next = targets;
    targets = target;
}

static void ignore(const char *message G_GNUC_UNUSED, void *context G_GNUC_UNUSED)
{
}

mc_session *new_session(void)
{
    mc_session *session = mc_session_new(ignore, NULL);
    session->required = (mc_requirements){.confidentiality = true, .integrity = true};
    g_assert_true(mc_session_add_key_file(session, g_getenv("MCSEC_FUZZ_KEYS")));
    mc_load_kms_files(session);
    return session;
}

int LLVMFuzzerInitialize(int *argc G_GNUC_UNUSED, char ***argv G_GNUC_UNUSED)
{
    support_init();
    const char *wanted = g_getenv("MCSEC_FUZZ_TARGET");
    for (const fuzz_target *target = targets; target; target = target->next) {
        g_autofree char *name = g_strdelimit(g_strdup(target->name), "_", '-');
        if (!wanted)
            puts(name);
        else if (strcmp(name, wanted) == 0)
            chosen = target;
    }
    if (chosen)
        return 0;
    if (wanted)
        g_printerr("There is no fuzz target %s.\n", wanted);
    exit(wanted ? EXIT_FAILURE : EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    chosen->run(mc_octets(data, size));
    return 0;
}

#include "support.h"

#include <gcrypt.h>
#include <glib/gstdio.h>

void support_init(void)
{
    gcry_check_version(NULL);
    gcry_control(GCRYCTL_INITIALIZATION_FINISHED, 0);
}

static void count_complaint(const char *message G_GNUC_UNUSED, void *complaints)
{
    if (complaints)
        ++*(unsigned *)complaints;
}

mc_session *session_with(mc_span text, unsigned *complaints)
{
    g_autofree char *path = NULL;
    g_assert_true(g_close(g_file_open_tmp("mcsec-XXXXXX", &path, NULL), NULL));
    g_assert_true(
        g_file_set_contents_full(path, text.at, (gssize)text.len, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    mc_session *session = mc_session_new(count_complaint, complaints);
    mc_session_add_key_file(session, path);
    g_unlink(path);
    return session;
}

mc_result *analyse_body(mc_session *session, const char *type, mc_span body)
{
    const mc_input input = {
        .carrier = MC_OVER_HTTP, .octets = body, .content_type = mc_str(type), .frame = 1};
    return mc_analyse(session, &input);
}

mc_span read_whole(mc_arena *arena, const char *path)
{
    g_autofree char *content = NULL;
    gsize size = 0;
    return g_file_get_contents(path, &content, &size, NULL) ? mc_copy(arena, mc_octets(content, size))
                                                            : MC_ABSENT;
}

mc_span read_vector(mc_arena *arena, const char *name)
{
    const char *folder = g_getenv("MCSEC_VECTORS");
    const mc_span content = folder ? read_whole(arena, mc_join(arena, folder, "/", name, NULL)) : MC_ABSENT;
    if (!content.at) {
        g_assert_null(g_getenv("MCSEC_REQUIRE_VECTORS"));
        g_test_skip("no outside vectors");
    }
    return content;
}

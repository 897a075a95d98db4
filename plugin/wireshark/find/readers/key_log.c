#include "find/readers/key_log.h"

#include "base/codec.h"
#include "base/system.h"
#include "find/watch.h"

#include <glib/gstdio.h>

enum {
    RANDOM_SIZE = 32,
    LONGEST_LINE = 1024,
};

struct mcsec_key_log {
    char *path;
    long size_read;
    mc_table *sessions;
};

mcsec_key_log *mcsec_key_log_new(void)
{
    return MC_OWN(mcsec_key_log, mcsec_preference_text("tls", "keylog_file"), 0, mc_table_new(0));
}

void mcsec_key_log_free(mcsec_key_log *log)
{
    mc_table_free(log->sessions);
    g_free(log->path);
    g_free(log);
}

uint64_t mcsec_session_of(mc_span client_random)
{
    return mc_mix_octets(0, client_random) | 1;
}

/* A key log line has a label, the client random in hex, and a secret. */
static void add_line(mcsec_key_log *log, mc_span line)
{
    mc_next_word(&line);
    uint8_t random[RANDOM_SIZE];
    size_t size = sizeof random;
    if (mc_hex_into(mc_next_word(&line), random, &size) && size == sizeof random)
        mc_table_insert(log->sessions, mcsec_session_of(mc_octets(random, size)));
}

/* Reads only a regular file. Reading from a pipe would consume lines that Wireshark needs. */
static void read_new_lines(mcsec_key_log *log)
{
    const mc_file_status status = log->path ? mc_file_status_of(log->path) : (mc_file_status){0};
    if (!status.is_regular || status.size <= (uint64_t)log->size_read)
        return;
    FILE *file = g_fopen(log->path, "rb");
    if (!file)
        return;
    char line[LONGEST_LINE];
    const bool is_placed = fseek(file, log->size_read, SEEK_SET) == 0;
    while (is_placed && fgets(line, sizeof line, file)) {
        add_line(log, mc_str(line));
        if (strchr(line, '\n'))
            log->size_read = ftell(file);
    }
    (void)fclose(file);
}

bool mcsec_key_log_has(mcsec_key_log *log, uint64_t session)
{
    if (session && !mc_table_find(log->sessions, session))
        read_new_lines(log);
    return session && mc_table_find(log->sessions, session);
}

/* The files that a run reads for its own needs, such as keys, known by identity and not by name. */
#pragma once

#include "base/options.h"
#include "session.h"

#include <glib/gstdio.h>

static inline bool is_same_file(const GStatBuf *first, const GStatBuf *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

typedef struct own_files own_files;

/* Call once Wireshark has its preferences and the session its keys. */
own_files *own_files_list(const options *given, const mc_session *session);
void own_files_free(own_files *own);
/* "a key file of this run" and so on; NULL if the file is none of them. */
const char *own_files_role(const own_files *own, const GStatBuf *file);

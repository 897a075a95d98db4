/* All that differs between Unix and Windows. Paths are in GLib's encoding, which on Windows is UTF-8. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool is_regular; /* if not, the rest is zero */
    uint64_t size;
    uint64_t modified; /* in the system's own unit */
    uint64_t identity; /* changes when another file takes this one's name */
} mc_file_status;

/* Follows links, and takes nothing from a pipe. Use this in place of g_stat: on Windows, GStatBuf has one
 * layout in Wireshark's GLib and another under MinGW. */
mc_file_status mc_file_status_of(const char *path);

/* The path of the file or folder `name` in `folder`, to be freed with g_free. NULL if there is none, or if it
 * is a link or a Windows device. `name` has no slash of either kind and does not start with a dot.
 * It must match exactly. On disk, % and what Windows forbids may be written as %XX; on Windows they must. */
char *mc_folder_entry(const char *folder, const char *name);

#include "base/system.h"

#include <glib.h>
#include <string.h>

/* XCAP paths hold SIP URIs, and on Windows a colon would name a stream of another file. */
static char *portable_name(const char *name)
{
    GString *escaped = g_string_new(NULL);
    for (; *name; name++)
        g_string_append_printf(escaped, strchr("\"%*:<>?|", *name) ? "%%%02X" : "%c", *name);
    return g_string_free(escaped, FALSE);
}

#ifdef G_OS_WIN32

#include <windows.h>

/* NULL for a device or a pipe: merely to ask about one opens it. Names such as NUL and COM1.xml stand for
 * devices in every folder. Which names do depends on the release of Windows, so Windows is asked. */
static wchar_t *path_on_disk(const char *path)
{
    g_autofree wchar_t *wide = g_utf8_to_utf16(path, -1, NULL, NULL, NULL);
    const DWORD room = wide ? GetFullPathNameW(wide, 0, NULL, NULL) : 0;
    g_autofree wchar_t *full = g_new0(wchar_t, room + 1);
    if (!room || GetFullPathNameW(wide, room, full, NULL) >= room || wcsncmp(full, L"\\\\.\\", 4) == 0)
        return NULL;
    return g_steal_pointer(&wide);
}

static uint64_t joined(DWORD high, DWORD low)
{
    return (uint64_t)high << 32 | low;
}

mc_file_status mc_file_status_of(const char *path)
{
    g_autofree wchar_t *wide = path_on_disk(path);
    const DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    HANDLE file = wide ? CreateFileW(wide, 0, sharing, NULL, OPEN_EXISTING, 0, NULL) : INVALID_HANDLE_VALUE;
    if (file == INVALID_HANDLE_VALUE)
        return (mc_file_status){0};
    BY_HANDLE_FILE_INFORMATION about;
    const bool is_regular = GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, &about) &&
                            !(about.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY);
    CloseHandle(file);
    if (!is_regular)
        return (mc_file_status){0};
    return (mc_file_status){true, joined(about.nFileSizeHigh, about.nFileSizeLow),
                            joined(about.ftLastWriteTime.dwHighDateTime, about.ftLastWriteTime.dwLowDateTime),
                            joined(about.nFileIndexHigh, about.nFileIndexLow)};
}

char *mc_folder_entry(const char *folder, const char *name)
{
    g_autofree char *portable = portable_name(name);
    g_autofree char *path = g_build_filename(folder, portable, NULL);
    g_autofree wchar_t *wide = path_on_disk(path);
    WIN32_FIND_DATAW entry;
    HANDLE search = wide ? FindFirstFileW(wide, &entry) : INVALID_HANDLE_VALUE;
    if (search == INVALID_HANDLE_VALUE)
        return NULL;
    FindClose(search);
    /* Windows also finds a file by its name in other case, with a dot or blank after it, or shortened. */
    g_autofree char *found = g_utf16_to_utf8(entry.cFileName, -1, NULL, NULL, NULL);
    /* Links and junctions are reparse points. G_FILE_TEST_IS_SYMLINK is always false here. */
    if (g_strcmp0(found, portable) != 0 || entry.dwFileAttributes & FILE_ATTRIBUTE_REPARSE_POINT)
        return NULL;
    return g_steal_pointer(&path);
}

#else

#include <sys/stat.h>

mc_file_status mc_file_status_of(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return (mc_file_status){0};
    return (mc_file_status){true, (uint64_t)about.st_size, (uint64_t)about.st_mtime, about.st_ino};
}

static char *entry_named(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    if (!g_file_test(path, G_FILE_TEST_EXISTS) || g_file_test(path, G_FILE_TEST_IS_SYMLINK))
        return NULL;
    return g_steal_pointer(&path);
}

char *mc_folder_entry(const char *folder, const char *name)
{
    char *path = entry_named(folder, name);
    if (path)
        return path;
    g_autofree char *portable = portable_name(name);
    return strcmp(portable, name) != 0 ? entry_named(folder, portable) : NULL;
}

#endif

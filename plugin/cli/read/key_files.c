#include "read/inputs.h"

#include "base/output.h"
#include "keys/files/key_file.h"
#include "read/logs/logs.h"

enum {
    MAX_KEY_FILE_SIZE = 1 << 24,
    MAX_FOLDER_DEPTH = 32,
};

static void count_fault(const char *message G_GNUC_UNUSED, void *faults)
{
    ++*(uint64_t *)faults;
}

static bool is_kms_response(const GString *content)
{
    const char *cause = NULL;
    GString *text = mc_secret_to_utf8(g_string_new_len(content->str, (gssize)content->len), &cause);
    if (!text)
        return false;
    const mc_span all = mc_octets(text->str, text->len);
    const bool is_response =
        mc_ends_nocase(text_xml_root(mc_skip(all, mc_starts(all, "\xef\xbb\xbf") ? 3 : 0)), "KmsResponse");
    mc_secret_free(text);
    return is_response;
}

static bool contradicts(mc_store *known, const mc_key *key)
{
    const mc_slot *slot = known ? mc_store_find(known, key->name) : NULL;
    if (!slot || !slot->keys.count)
        return false;
    MC_EACH (const mc_key, other, slot->keys)
        if (mc_same_secret(mc_key_octets(other), mc_key_octets(key)))
            return false;
    return true;
}

/* A list of checksums also has words that look like keys, a note may begin with "KMS", and the first row
 * of a hex dump reads as a key with the ID 0. */
static key_content content_of(const mc_store *read, mc_store *known)
{
    key_content found = read->rands.count ? KEYS_IN_LINES : KEYS_NONE;
    MC_EACH (const mc_kms_file, file, read->kms.files) {
        if (file->content)
            return is_kms_response(file->content) ? KEYS_OF_KMS : KEYS_NONE;
        if (g_file_test(file->path, G_FILE_TEST_IS_REGULAR))
            found = KEYS_IN_LINES;
    }
    MC_EACH_POINTER (const mc_key, key, read->keys) {
        if (key->name.kind == MC_NAME_ID && !key->name.id)
            return KEYS_NONE;
        if (contradicts(known, key))
            return KEYS_IN_CONFLICT;
        found = KEYS_IN_LINES;
    }
    MC_EACH (const mc_user, user, read->users)
        found = strchr(user->id, '@') ? KEYS_IN_LINES : found;
    return found;
}

key_content key_content_of(const char *path, mc_store *known)
{
    GStatBuf status;
    if (g_stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_KEY_FILE_SIZE)
        return KEYS_NONE;
    mc_store *read = mc_store_new();
    mc_key_file *file = mc_key_file_new(path);
    uint64_t faults = 0;
    mc_key_file_update(file, read, count_fault, &faults);
    const uint64_t entries = read->entries + read->users.count + read->rands.count;
    const key_content found = faults <= entries ? content_of(read, known) : KEYS_NONE;
    mc_key_file_free(file);
    mc_store_free(read);
    return found;
}

/* Returns how many it has added. One that is named *.keys counts however wrong its lines are. */
static unsigned add_folder(mc_session *session, const char *folder, unsigned depth, bool *is_read)
{
    g_autoptr(GPtrArray) entries = depth < MAX_FOLDER_DEPTH ? folder_entries(folder) : NULL;
    unsigned count = 0;
    for (guint i = 0; entries && i < entries->len; i++) {
        const char *path = entries->pdata[i];
        if (g_file_test(path, G_FILE_TEST_IS_DIR) && !g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
            count += add_folder(session, path, depth + 1, is_read);
        } else if (key_content_of(path, NULL) ||
                   (mc_ends_nocase(mc_str(path), ".keys") && g_file_test(path, G_FILE_TEST_IS_REGULAR))) {
            *is_read = mc_session_add_key_file(session, path) && *is_read;
            count++;
        }
    }
    return count;
}

bool key_path_add(mc_session *session, const char *path)
{
    if (!g_file_test(path, G_FILE_TEST_IS_DIR))
        return mc_session_add_key_file(session, path);
    bool is_read = true;
    if (!add_folder(session, path, 0, &is_read))
        return complain("%s: the folder holds no key file and no KMS response that can be read", path);
    return is_read;
}

/* mcsec protect: one clear SIP message in, the same message encrypted and signed out. */
#include "protect/protect.h"

#include "commands/commands.h"
#include "keys/trial.h"
#include "read/engine/engine.h"

#include <errno.h>

static bool read_message(const char *path, GString *content)
{
    g_autoptr(FILE) opened = IS_STANDARD_STREAM(path) ? NULL : g_fopen(path, "rb");
    if (!opened && !IS_STANDARD_STREAM(path))
        return complain("%s: %s", path, g_strerror(errno));
    const char *cause = "its compressed data ends early";
    const load_state state = unpack(opened ? opened : stdin, MC_MAX_BODY_OCTETS, content, &cause);
    return state == LOADED_ALL ||
           complain("%s: %s", path, state == LOADED_TO_LIMIT ? "too large for one SIP message" : cause);
}

/* What the user typed is not repeated unless it is an ID: it may be the key. */
static bool choose_key(mc_keyring *ring, const char *id, mc_recipe *recipe)
{
    const mc_key_name name = mc_key_name_parse(
        mc_skip(mc_str(id), mc_starts_nocase(mc_str(id), "0x") && strlen(id) == 10 ? 2 : 0));
    if (name.kind != MC_NAME_ID)
        return complain("--key-id takes the ID of a key: 8 hex digits, or their base64");
    const mc_slot *slot = mc_store_find(ring->store, name);
    slot = slot && slot->keys.count ? slot : &ring->store->wildcards;
    if (slot->keys.count != 1)
        return complain("%s key has the ID %08x; \"mcsec keys\" lists those of a key file",
                        slot->keys.count ? "more than one" : "no", name.id);
    const mc_key *key = slot->keys.first;
    if (key->type != MC_KEY_CSK && key->type != MC_KEY_SPK && key->type != MC_KEY_MUSIK &&
        key->type != MC_KEY_XPK)
        return complain("%08x is a %s, which does not protect XML; name a CSK or an SPK", name.id,
                        mc_key_type_names[key->type]);
    const mc_user *user =
        key->users.first || ring->store->users.count != 1 ? key->users.first : ring->store->users.first;
    if (!user)
        return complain("the key %08x has no user ID to derive its keys with; add that to its line", name.id);
    return mc_derive_recipe(ring, key, name, user->as_sip_uri ? user->as_sip_uri : user->id, recipe) ||
           complain("libgcrypt cannot derive keys from %08x", name.id);
}

static void tell(const options *given, const mc_protecting *job, const mc_result *clear)
{
    complain("encrypted %u and signed %u, under %s %08x of %s%s%s", job->encrypted, job->signed_bodies,
             mc_key_type_names[job->recipe->key->type], job->recipe->name.id, job->recipe->user,
             given->spoil ? "; spoilt one " : "", given->spoil ? given->spoil : "");
    if (job->dropped_signatures)
        complain("replaced the signatures that the message had");
    if (job->left_in_clear)
        complain("%s stays in clear: the specifications give it no encrypted form", job->left_in_clear);
    if (clear->data_messages.count)
        complain("the binary MCData bodies stay as they were");
    if (given->writes_body)
        complain("send it with Content-Type: %s", mc_copy_text(clear->arena, job->content_type));
}

static bool write_out(const char *path, mc_span octets)
{
    output file;
    if (!output_open(&file, path, 0666))
        return false;
    (void)fwrite(octets.at, 1, octets.len, file.stream);
    return output_commit(&file);
}

static bool protect_message(const options *given, mc_protecting *job, const mc_result *clear)
{
    const mc_protecting fresh = *job;
    /* No answer is laid down for a URI that does not decrypt, so an element goes first. */
    if (mc_protect(job, clear) && job->spoil == MC_SPOIL_ELEMENT) {
        *job = fresh;
        job->spoil = MC_SPOIL_URI;
        if (mc_protect(job, clear) && !job->spoil)
            complain("no element is encrypted, so a URI is spoilt; TS 24.379 lays down no answer to that");
    }
    if (job->spoil)
        mc_refuse(job, "it has nothing to encrypt, so there is no ciphertext to spoil");
    if (job->error || !write_out(given->output, given->writes_body ? job->body : job->message))
        return false;
    tell(given, job, clear);
    return true;
}

exit_status run_protect(const options *given, const inputs *found G_GNUC_UNUSED)
{
    const mc_requirements nothing = {0}; /* whatever the profile asks of a capture */
    mc_means means = engine_session()->means;
    means.required = &nothing;
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(mc_arena) arena = mc_arena_new();
    mc_recipe recipe;
    mc_protecting job = {.parsing = {.arena = arena, .parser = means.parser},
                         .crypto = means.keys->crypto,
                         .recipe = &recipe,
                         .fixes_boundary = given->writes_body};
    if (given->spoil)
        job.spoil = strcmp(given->spoil, "signature") == 0 ? MC_SPOIL_SIGNATURE : MC_SPOIL_ELEMENT;
    const bool is_ready =
        choose_key(means.keys, given->key_id, &recipe) && read_message(given->paths[0], text);
    const mc_input input = {.octets = is_ready ? mc_mend_message(&job, mc_octets(text->str, text->len))
                                               : MC_ABSENT};
    mc_result *clear = input.octets.at ? mc_open_message(&means, &input, true) : NULL;
    const bool is_written = clear && protect_message(given, &job, clear);
    if (job.error)
        complain("%s: %s", given->paths[0], job.error);
    g_clear_pointer(&clear, mc_result_free);
    mc_wipe(&recipe, sizeof recipe);
    return is_written ? EXIT_PASS : EXIT_TROUBLE;
}

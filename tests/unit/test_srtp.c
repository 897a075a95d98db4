/* Key derivation and packet protection against outside vectors. No vector covers both. */
#include "support.h"

#include "base/codec.h"
#include "keys/kdf.h"

static mc_arena *arena;
static mc_crypto *crypto;

/* The next innermost object of the vectors' JSON; absent after the last. */
static mc_span next_vector(mc_span *json)
{
    const char *start = NULL;
    for (const char *at = json->at; at < mc_end(*json); at++) {
        start = *at == '{' ? at : start;
        if (*at == '}' && start) {
            *json = mc_between(at, mc_end(*json));
            return mc_between(start, at);
        }
    }
    return MC_ABSENT;
}

/* The text of a member, without quotes; empty if there is none. */
static const char *text_of(mc_span vector, const char *name)
{
    const char *label = mc_format(arena, "\"%s\": ", name);
    const char *found = mc_find(vector, mc_str(label));
    const char *value = found ? found + strlen(label) : "";
    value += *value == '"';
    return mc_copy_text(arena, mc_octets(value, strcspn(value, "\",\n}")));
}

static mc_span octets_of(mc_span vector, const char *name)
{
    return mc_hex_decode(arena, mc_str(text_of(vector, name)));
}

static uint32_t number_of(mc_span vector, const char *name, unsigned base)
{
    return (uint32_t)g_ascii_strtoull(text_of(vector, name), NULL, base);
}

/* `kind` is "master" or "session". False if the vector has no such keys. */
static bool read_keys(mc_span vector, const char *kind, mc_srtp_keys *keys)
{
    const mc_span key = octets_of(vector, mc_join(arena, kind, "_key", NULL));
    const mc_span salt = octets_of(vector, mc_join(arena, kind, "_salt", NULL));
    if (key.len != sizeof keys->key || salt.len != sizeof keys->salt)
        return false;
    memcpy(keys->key, key.at, key.len);
    memcpy(keys->salt, salt.at, salt.len);
    return true;
}

static void test_master_keys(void)
{
    mc_span json = read_vector(arena, "srtp/streamwide.json");
    unsigned count = 0;
    for (mc_span vector; json.at && (vector = next_vector(&json)).at;) {
        mc_srtp_keys expected;
        mc_srtp_keys derived;
        if (!read_keys(vector, "master", &expected))
            continue;
        const mc_srtp_recipe recipe = {.rand = octets_of(vector, "rand"),
                                       .csb_id = number_of(vector, "csb_id", 16),
                                       .cs_id = (uint8_t)number_of(vector, "cs_id", 10),
                                       .has_other_constant =
                                           number_of(vector, "key_label", 16) == 0x15798cef};
        g_assert_true(mc_srtp_master(crypto, octets_of(vector, "tgk"), &recipe, &derived));
        g_assert_true(memcmp(&derived, &expected, sizeof expected) == 0);
        count++;
    }
    g_assert_true(!json.at || count == 3);
}

static void test_guk_ids(void)
{
    mc_span json = read_vector(arena, "srtp/streamwide.json");
    unsigned count = 0;
    for (mc_span vector; json.at && (vector = next_vector(&json)).at;) {
        uint32_t id = number_of(vector, "gmk_id", 16);
        if (!id)
            continue;
        g_assert_true(mc_toggle_user_salt(crypto, octets_of(vector, "gmk"), text_of(vector, "user"), &id));
        g_assert_cmphex(id, ==, number_of(vector, "guk_id", 16));
        count++;
    }
    g_assert_true(!json.at || count == 2);
}

/* Absent if the packet does not open. */
static mc_span open_packet(mc_span vector, mc_span octets)
{
    mc_rtp_header header;
    mc_srtp packet;
    mc_srtp_keys master;
    mc_srtp_keys session;
    const mc_trailer_form form = {.mki_size = (uint8_t)octets_of(vector, "mki").len};
    if (!mc_rtp_parse(octets, &header) || !mc_srtp_split(octets, &header, form, &packet))
        return MC_ABSENT;
    g_assert_true(read_keys(vector, "master", &master)
                      ? mc_srtp_session(crypto, &master, header.is_control, false, &session)
                      : read_keys(vector, "session", &session));
    const uint64_t index =
        header.is_control ? packet.index : (uint64_t)number_of(vector, "roc", 10) << 16 | header.sequence;
    const size_t clear_size = MAX(header.size, number_of(vector, "clear_octets", 10));
    g_autofree char *clear = g_malloc(octets.len);
    return mc_srtp_open(crypto, &session, &packet, header.ssrc, index, clear_size, clear)
               ? mc_copy(arena, mc_octets(clear, packet.body.len))
               : MC_ABSENT;
}

typedef struct {
    const char *name;
    unsigned packets;
} vector_file;

static void test_packets(const void *data)
{
    const vector_file *file = data;
    mc_span json = read_vector(arena, mc_format(arena, "srtp/%s.json", file->name));
    unsigned count = 0;
    for (mc_span vector; json.at && (vector = next_vector(&json)).at; count++) {
        const mc_span sent = octets_of(vector, "protected");
        const mc_span expected = octets_of(vector, "clear");
        const mc_span opened = open_packet(vector, sent);
        g_assert_true(opened.at && mc_same(opened, expected));
        for (size_t bit = 0; bit < 8 * (sent.len - octets_of(vector, "mki").len); bit++) {
            g_autofree uint8_t *altered = g_memdup2(sent.at, sent.len);
            altered[bit / 8] ^= (uint8_t)(1 << bit % 8);
            g_assert_null(open_packet(vector, mc_octets(altered, sent.len)).at);
        }
    }
    g_assert_true(!json.at || count == file->packets);
}

int main(int argc, char **argv)
{
    static const vector_file files[] = {{"rfc7714", 3}, {"libsrtp", 2}, {"pion", 3}, {"libsrtp-pr655", 1}};
    g_test_init(&argc, &argv, NULL);
    support_init();
    arena = mc_arena_new();
    crypto = mc_crypto_new();
    g_test_add_func("/vectors/master-keys", test_master_keys);
    g_test_add_func("/vectors/guk-ids", test_guk_ids);
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        g_test_add_data_func(mc_format(arena, "/vectors/%s", files[i].name), &files[i], test_packets);
    const int status = g_test_run();
    mc_crypto_free(crypto);
    mc_arena_free(arena);
    return status;
}

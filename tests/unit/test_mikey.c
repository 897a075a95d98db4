#include "support.h"

#include "base/codec.h"
#include "keys/sakke/pairing.h"
#include "session.h"

static mc_arena *arena;

/* A hex string member of the vectors' JSON. */
static mc_span member(mc_span json, const char *name)
{
    const char *label = mc_format(arena, "\"%s\": \"", name);
    mc_span rest = mc_between(mc_find(json, mc_str(label)) + strlen(label), mc_end(json));
    return mc_hex_decode(arena, mc_split(&rest, '"'));
}

static bool can_run(mc_span input)
{
    if (!mc_has_pairing())
        g_test_skip("built without wolfSSL");
    return input.at && mc_has_pairing();
}

static void test_rfc6508(void)
{
    const mc_span json = read_vector(arena, "rfc6507-6508/vectors.json");
    if (!can_run(json))
        return;
    const uint8_t *kms_key = (const uint8_t *)member(json, "Z").at;
    const uint8_t *receiver_key = (const uint8_t *)member(json, "RSK").at;
    const mc_sakke_receiver right = {kms_key, receiver_key, member(json, "id")};
    const mc_sakke_receiver wrong = {kms_key, receiver_key, mc_str("another")};
    const mc_span data = member(json, "encapsulated_data");
    mc_sakke_pool *pool = mc_sakke_pool_new();
    for (int is_announced = 0; is_announced <= 1; is_announced++) {
        uint8_t secret[MC_SSV_SIZE];
        if (is_announced) {
            mc_sakke_pool_announce(pool, &wrong, data);
            mc_sakke_pool_announce(pool, &right, data);
        }
        g_assert_true(mc_sakke_pool_open(pool, &right, data, secret));
        g_assert_true(mc_same(mc_octets(secret, sizeof secret), member(json, "SSV")));
        g_assert_false(mc_sakke_pool_open(pool, &wrong, data, secret));
    }
    mc_sakke_pool_free(pool);
}

static void test_rfc6507(void)
{
    const mc_span json = read_vector(arena, "rfc6507-6508/vectors.json");
    if (!can_run(json))
        return;
    const uint8_t *kms_key = (const uint8_t *)member(json, "KPAK").at;
    g_assert_true(
        mc_eccsi_verify(kms_key, member(json, "id"), member(json, "message"), member(json, "signature")));
    g_assert_false(
        mc_eccsi_verify(kms_key, member(json, "id"), mc_str("another"), member(json, "signature")));
}

/* TS 33.180 F.2.1.2 */
static void test_official_uid(void)
{
    const mc_certificate kms = {.period = 2592000};
    uint8_t uid[MC_UID_SIZE];
    g_assert_cmpuint(mc_period_number(&kms, 3599719634), ==, 1388);
    mc_make_uid(mc_str("sip:user@example.org"), mc_str("kms.example.org"), &kms, 1388, uid);
    g_assert_cmpstr(mc_hex_encode(arena, mc_octets(uid, sizeof uid)), ==,
                    "3a81fb14c3b1d0fe43c9c577104d55a6d81788bfd2f09743c4557746a5a0353b");
}

/* Reads the sample's first frame three times. */
static uint64_t derivations_with(const char *typed_keys, mc_status verdict, unsigned expected_complaints)
{
    const mc_span capture = read_whole(arena, MCSEC_SOURCE "/captures/mikey-registration.pcap");
    mc_sip first;
    g_assert_true(mc_sip_parse(mc_between(mc_sip_find(capture), mc_end(capture)), &first));
    unsigned complaints = 0;
    mc_session *session = session_with(mc_str(typed_keys), &complaints);
    g_assert_true(mc_session_add_key_file(session, MCSEC_SOURCE "/keys/kms.keys"));
    mc_load_kms_files(session);
    for (uint32_t frame = 1; frame <= 3; frame++) {
        const mc_input input = {.octets = mc_sip_octets(&first), .frame = frame};
        mc_result *result = mc_analyse(session, &input);
        g_assert_cmpint(result->verdict, ==, verdict);
        g_assert_cmpint(result->mikeys.first->signature.reason, ==,
                        mc_has_pairing() ? MC_REASON_NONE : MC_REASON_NO_WOLFSSL);
        mc_result_free(result);
    }
    g_assert_cmpuint(complaints, ==, expected_complaints);
    const uint64_t derivations = session->means.keys->derivations;
    mc_session_free(session);
    return derivations;
}

static void test_derivations_are_spared(void)
{
    const bool is_able = mc_has_pairing();
    const unsigned complaints = is_able ? 0 : 3;
    /* A key file with no key draws one more. */
    g_assert_cmpuint(derivations_with("", is_able ? MC_GOOD : MC_UNVERIFIED, complaints + 1), ==, is_able);
    g_assert_cmpuint(derivations_with("CSK 25eed001 5a5b5c5d5e5f60616263646566676869 sip:alice@example.org",
                                      MC_GOOD, complaints),
                     ==, 0);
    g_assert_cmpuint(derivations_with("CSK 25eed001 00000000000000000000000000000000",
                                      is_able ? MC_GOOD : MC_UNVERIFIED, complaints),
                     ==, is_able);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    support_init();
    arena = mc_arena_new();
    g_test_add_func("/vectors/rfc6507", test_rfc6507);
    g_test_add_func("/vectors/rfc6508", test_rfc6508);
    g_test_add_func("/mikey/official-uid", test_official_uid);
    g_test_add_func("/mikey/derivations-are-spared", test_derivations_are_spared);
    const int status = g_test_run();
    mc_arena_free(arena);
    return status;
}

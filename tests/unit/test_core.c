#include "support.h"

#include "base/codec.h"
#include "base/edits.h"
#include "formats/signs.h"
#include "formats/sip/bodies.h"
#include "keys/kdf.h"

#define assert_span(span, text) g_assert_cmpstr(mc_copy_text(arena, span), ==, text)

static mc_arena *arena;

static mc_span hex(const char *text)
{
    return mc_hex_decode(arena, mc_str(text));
}

static void test_base64(void)
{
    static const char *const same[] = {"+/8=", "-_8", " +/\r\n8 = ", "+/9"};
    static const char *const broken[] = {"A", "AAAAA", "AA=", "AAA==", "AAAA=", "AA==AA", "AA!A", "\xff\xff"};
    for (size_t i = 0; i < G_N_ELEMENTS(same); i++)
        g_assert_cmpstr(mc_hex_encode(arena, mc_base64_decode(arena, mc_str(same[i]), NULL)), ==, "fbff");
    for (size_t i = 0; i < G_N_ELEMENTS(broken); i++)
        g_assert_null(mc_base64_decode(arena, mc_str(broken[i]), NULL).at);
}

static void test_escapes(void)
{
    const mc_span percent = mc_percent_decode(arena, mc_str("a%3Cb%zz%4"));
    const mc_span quoted = mc_quoted_printable_decode(arena, mc_str("a=3D=\r\nb  \r\nc=20"));
    assert_span(percent, "a<b%zz%4");
    assert_span(quoted, "a=b\r\nc ");
}

static void test_marks(void)
{
    static const struct {
        const char *text;
        mc_marks marks;
    } cases[] = {{"%", MC_MARK_HIDDEN},
                 {"@MC1-Encrypt", MC_MARK_HIDDEN},
                 {"CipherValue", MC_MARK_HIDDEN},
                 {"011A05", MC_MARK_KEYING},
                 {"\x01\x1a\x05", MC_MARK_KEYING},
                 {"Port-c", MC_MARK_SEALED},
                 {"011a0", 0},
                 {"value", 0},
                 {"-b;iv", 0}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        for (int before = 0; before < 20; before++)
            for (int after = 0; after < 20; after++) {
                const char *text = mc_format(arena, "%*s%s%*s", before, "", cases[i].text, after, "");
                g_assert_cmpuint(mc_marks_in(mc_str(text)), ==, cases[i].marks);
            }
    g_assert_cmpuint(mc_marks_in(MC_ABSENT), ==, 0);
}

static void test_kdf(void)
{
    mc_crypto *crypto = mc_crypto_new();
    const mc_span xpk = hex("000102030405060708090a0b0c0d0e0f");
    uint8_t key[16];
    g_assert_true(mc_kdf(crypto, xpk, MC_FC_CONFIDENTIALITY, mc_str("sip:alice@example.org"), hex("2fbff0fe"),
                         key, 16));
    g_assert_cmpstr(mc_hex_encode(arena, mc_octets(key, 16)), ==, "c0b066ca40c96bb2ab8028ae929e79eb");
    g_assert_true(
        mc_kdf(crypto, xpk, MC_FC_INTEGRITY, mc_str("sip:alice@example.org"), hex("2fbff0fe"), key, 16));
    g_assert_cmpstr(mc_hex_encode(arena, mc_octets(key, 16)), ==, "fe1f0604242263775b28d452ad293deb");
    mc_crypto_free(crypto);
}

static void test_multipart(void)
{
    mc_multipart multipart;
    mc_span part;
    g_assert_true(mc_multipart_start(
        &multipart, mc_str("x\r\n--b\r\none\r\n--bx\r\n\r\n--b \r\ntwo\r\r\n--b--"), mc_str("b")));
    g_assert_true(mc_multipart_next(&multipart, &part));
    assert_span(part, "one\r\n--bx\r\n");
    g_assert_true(mc_multipart_next(&multipart, &part));
    assert_span(part, "two\r");
    g_assert_false(mc_multipart_next(&multipart, &part));
    g_assert_true(multipart.is_closed);
}

static void test_finding_sip(void)
{
    /* The last octets of a checksum can be letters. */
    const char *text = "\x13\xc4PRACK sip:a SIP/2.0\r\nCSeq: 1 ACK\r\n\r\n";
    g_assert_true(mc_sip_find(mc_str(text)) == text + 4);
    g_assert_null(mc_sip_find(mc_str("Via: SIP/2.0/UDP host\r\n")));
}

static void test_coordinates(void)
{
    double value = 0;
    g_assert_true(mc_parse_coordinate(MC_VALUE_LATITUDE, "12582912", &value) && value == -45);
    g_assert_true(mc_parse_coordinate(MC_VALUE_LONGITUDE, "8388608", &value) && value == -180);
    g_assert_true(mc_parse_coordinate(MC_VALUE_ALTITUDE, "32778", &value) && value == -10);
    g_assert_false(mc_parse_coordinate(MC_VALUE_LATITUDE, "16777216", &value));
}

static void test_table(void)
{
    mc_table *table = mc_table_new(sizeof(uint32_t));
    for (uint32_t i = 0; i < 10000; i++)
        *(uint32_t *)mc_table_insert(table, (uint64_t)i << 32) += i;
    for (uint32_t i = 0; i < 10000; i++)
        g_assert_cmpuint(*(uint32_t *)mc_table_find(table, (uint64_t)i << 32), ==, i);
    g_assert_null(mc_table_find(table, 1));
    mc_table_free(table);
}

static void test_plaintext_in_place(void)
{
    mc_session *session =
        session_with(mc_str("CSK 2fbff0fe 000102030405060708090a0b0c0d0e0f sip:alice@example.org"), NULL);
    mc_result *result =
        analyse_body(session, "application/xml",
                     mc_str("<a type='Encrypted' "
                            "u='sip:+Uy207VqsSExkBfMRIvtiVzpMfJLlrhhQ6CJ6ycfiWvOX94lcwo=;iv=sLGys7S1tre4ubq7;"
                            "key-id=L7_w_g;alg=128-aes-gcm@mc1-encrypted.3gppnetwork.org'><EncryptedData "
                            "xmlns='http://www.w3.org/2001/04/"
                            "xmlenc#'><CipherData><CipherValue>oKGio6Slpqeoqaqr1sPRI+VGf/TJ/XK0ZBaa5h"
                            "CMuyBKEPvjojQYdL7gYRsyf0SfrjRdlGKg/4fwEem+7aFWT5D7IR5gVsw=</CipherValue></"
                            "CipherData></EncryptedData></a>"));
    g_assert_cmpint(result->verdict, ==, MC_GOOD);
    g_assert_cmpstr(
        mc_restore(arena, result->root->edits, MC_TYPES_NORMAL).at, ==,
        "<a type='Normal' u='sip:group1@example.org'><mcpttURI>sip:group1@example.org</mcpttURI></a>");
    mc_result_free(result);
    mc_session_free(session);
}

static mc_result *analyse_vector(mc_session *session, const char *document, const char *key_file)
{
    const mc_span secret = read_vector(arena, mc_format(arena, "w3c-xmlsec/%s", key_file));
    if (!secret.at)
        return NULL;
    /* Added directly, since a key file takes no keys of these lengths. */
    mc_key key = {.type = MC_KEY_XPK, .size = secret.len, .source = "vector"};
    memcpy(key.octets, secret.at, secret.len);
    mc_store_add(mc_session_store(session), &key);
    return analyse_body(session, "application/vnd.3gpp.mcptt-info+xml",
                        read_vector(arena, mc_format(arena, "w3c-xmlsec/%s.xml", document)));
}

static void test_w3c_signatures(void)
{
    static const struct {
        const char *document;
        const char *key;
        mc_reason reason;
        bool is_weak;
    } cases[] = {
        {"enveloping-sha256-hmac-sha256", "hmackey-aleksey.bin", MC_REASON_NONE, false},
        {"enveloping-sha256-hmac-sha256-64", "hmackey-aleksey.bin", MC_REASON_HMAC_TRUNCATED, false},
        {"signature-enveloping-hmac-sha256", "hmackey-interop2012.bin", MC_REASON_NONE, true},
        {"signature-enveloping-hmac-sha1-truncated160", "hmackey-interop2012.bin", MC_REASON_NONE, true},
    };
    mc_session *session = session_with(mc_str(""), NULL);
    mc_result *result;
    for (size_t i = 0;
         i < G_N_ELEMENTS(cases) && (result = analyse_vector(session, cases[i].document, cases[i].key));
         i++) {
        g_assert_cmpuint(result->signatures.count, ==, 1);
        g_assert_cmpint(result->reason, ==, cases[i].reason);
        g_assert_cmpint((result->variants & MC_VARIANT(SHA1)) != 0, ==, cases[i].is_weak);
        mc_result_free(result);
    }
    mc_session_free(session);
}

static void test_w3c_binary_gcm(void)
{
    mc_session *session = session_with(mc_str(""), NULL);
    mc_result *result = analyse_vector(session, "xenc11-example-AES128-GCM", "xenc11-example-AES128-GCM.key");
    if (result) {
        g_assert_cmpint(result->verdict, ==, MC_GOOD);
        g_assert_true(mc_same(result->items.first->plaintext,
                              read_vector(arena, "w3c-xmlsec/xenc11-example-AES128-GCM.data")));
        mc_result_free(result);
    }
    mc_session_free(session);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    support_init();
    arena = mc_arena_new();
    g_test_add_func("/base/base64", test_base64);
    g_test_add_func("/base/escapes", test_escapes);
    g_test_add_func("/base/table", test_table);
    g_test_add_func("/formats/marks", test_marks);
    g_test_add_func("/keys/kdf", test_kdf);
    g_test_add_func("/mime/multipart", test_multipart);
    g_test_add_func("/mime/finding-sip", test_finding_sip);
    g_test_add_func("/xml/coordinates", test_coordinates);
    g_test_add_func("/xml/plaintext-in-place", test_plaintext_in_place);
    g_test_add_func("/vectors/w3c-signatures", test_w3c_signatures);
    g_test_add_func("/vectors/w3c-binary-gcm", test_w3c_binary_gcm);
    const int status = g_test_run();
    mc_arena_free(arena);
    return status;
}

#include "protect/protect.h"

void mc_refuse(mc_protecting *job, const char *format, ...)
{
    MC_FORMAT_ARGUMENTS(text, format);
    if (!job->error)
        job->error = mc_copy_text(job->parsing.arena, mc_str(text));
}

static const char *base64(const mc_protecting *job, mc_span octets)
{
    g_autofree char *text = g_base64_encode((const guchar *)octets.at, octets.len);
    return mc_copy(job->parsing.arena, mc_str(text)).at;
}

/* RFC 4648 5, without padding as in TS 33.180's example. */
static const char *base64_for_uri(const mc_protecting *job, mc_span octets)
{
    char *text = (char *)base64(job, octets);
    return g_strdelimit(g_strdelimit(g_strdelimit(text, "+", '-'), "/", '_'), "=", '\0');
}

static mc_span key_for(const mc_protecting *job, mc_purpose purpose)
{
    return mc_octets(job->recipe->octets[purpose], job->recipe->key->size);
}

static const char *key_info(const mc_protecting *job)
{
    char name[MC_ID_BASE64_SIZE];
    mc_key_id_base64(job->recipe->name.id, name);
    return mc_format(job->parsing.arena,
                     "<KeyInfo xmlns=\"" MC_NS_XMLDSIG "\"><KeyName>%s</KeyName></KeyInfo>", name);
}

static void spoil_if_due(mc_protecting *job, mc_spoil kind, uint8_t *octet)
{
    if (job->spoil != kind)
        return;
    *octet ^= 1;
    job->spoil = MC_SPOIL_NOTHING;
}

/* The IV, the ciphertext and the tag. */
static mc_span seal(mc_protecting *job, mc_span plaintext, mc_spoil kind)
{
    const size_t size = MC_GCM_IV_SIZE + plaintext.len + MC_GCM_TAG_SIZE;
    uint8_t *sealed = memset(mc_alloc(job->parsing.arena, size), 0, size);
    if (!mc_gcm_seal(job->crypto, key_for(job, MC_FOR_CIPHER), plaintext, sealed))
        mc_refuse(job, "libgcrypt cannot encrypt with this key");
    spoil_if_due(job, kind, &sealed[MC_GCM_IV_SIZE]);
    job->encrypted++;
    return mc_octets(sealed, size);
}

/* TS 33.180 9.3.4.2 */
mc_span mc_seal_content(mc_protecting *job, mc_span content)
{
    return mc_str(mc_format(job->parsing.arena,
                            "<EncryptedData xmlns=\"" MC_NS_XMLENC "\" Type=\"" MC_NS_XMLENC "Content\">"
                            "<EncryptionMethod Algorithm=\"http://www.w3.org/2009/xmlenc11#aes%zu-gcm\"/>"
                            "%s<CipherData><CipherValue>%s</CipherValue></CipherData></EncryptedData>",
                            job->recipe->key->size * 8, key_info(job),
                            base64(job, seal(job, content, MC_SPOIL_ELEMENT))));
}

/* TS 24.379 6.6.2.3.4, with the domain of TS 23.003 26.2 */
mc_span mc_seal_uri(mc_protecting *job, mc_span uri)
{
    const mc_span sealed = seal(job, uri, MC_SPOIL_URI);
    const uint32_t id = GUINT32_TO_BE(job->recipe->name.id);
    return mc_str(mc_format(job->parsing.arena,
                            "sip:%s;iv=%s;key-id=%s;alg=%zu-aes-gcm@mc1-encrypted.3gppnetwork.org",
                            base64_for_uri(job, mc_skip(sealed, MC_GCM_IV_SIZE)),
                            base64_for_uri(job, mc_head(sealed, MC_GCM_IV_SIZE)),
                            base64_for_uri(job, mc_octets(&id, sizeof id)), job->recipe->key->size * 8));
}

mc_span mc_signature_list(mc_arena *arena, mc_span signatures)
{
    GString *out = g_string_new("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
                                "<signatures xmlns=\"urn:3gpp:ns:mcpttSignedDoc:1.0\">\r\n");
    return mc_take(arena, g_string_append(mc_append(out, signatures), "</signatures>"));
}

/* As it will stand in the list, by the method that it names. */
static mc_span canonical_form(mc_protecting *job, const char *unfinished_signature)
{
    mc_arena *arena = job->parsing.arena;
    const mc_span list =
        mc_signature_list(arena, mc_str(mc_join(arena, unfinished_signature, "</Signature>", NULL)));
    mc_fault fault = {0};
    mc_c14n c14n;
    const mc_document *document = mc_parse_document(&job->parsing, list, MC_ABSENT, &fault);
    xmlNode *info = document ? mc_child(mc_child(document->root, "Signature"), "SignedInfo") : NULL;
    return info && mc_c14n_read(mc_child(info, "CanonicalizationMethod"), &c14n)
               ? mc_canonicalise(&job->parsing, document, info, NULL, &c14n, &fault)
               : MC_ABSENT;
}

/* TS 33.180 9.3.5 */
mc_span mc_sign_body(mc_protecting *job, mc_span id, mc_span body, bool may_spoil)
{
    mc_arena *arena = job->parsing.arena;
    uint8_t hash[MC_SHA256_SIZE];
    mc_digest(MC_SHA256, body, hash);
    g_autofree char *url = g_uri_escape_string(mc_copy(arena, id).at, "@!$*+=", FALSE);
    const char *start =
        mc_format(arena,
                  "<Signature xmlns=\"" MC_NS_XMLDSIG "\"><SignedInfo>"
                  "<CanonicalizationMethod Algorithm=\"http://www.w3.org/TR/2001/REC-xml-c14n-20010315\"/>"
                  "<SignatureMethod Algorithm=\"http://www.w3.org/2001/04/xmldsig-more#hmac-sha256\"/>"
                  "<Reference URI=\"cid:%s\"><DigestMethod Algorithm=\"" MC_NS_XMLENC "sha256\"/>"
                  "<DigestValue>%s</DigestValue></Reference></SignedInfo>",
                  url, base64(job, mc_octets(hash, sizeof hash)));
    const mc_span info = canonical_form(job, start);
    if (!info.at || !mc_hmac(job->crypto, MC_SHA256, key_for(job, MC_FOR_HMAC), &info, 1, hash))
        mc_refuse(job, "a body cannot be signed: the message is too large");
    if (may_spoil)
        spoil_if_due(job, MC_SPOIL_SIGNATURE, hash);
    job->signed_bodies++;
    return mc_str(mc_format(arena, "%s<SignatureValue>%s</SignatureValue>%s</Signature>\r\n", start,
                            base64(job, mc_octets(hash, sizeof hash)), key_info(job)));
}

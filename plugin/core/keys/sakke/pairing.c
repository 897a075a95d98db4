#include "keys/sakke/pairing.h"

#ifdef HAVE_WOLFSSL

#include <wolfssl/options.h>

#include <wolfssl/wolfcrypt/eccsi.h>
#include <wolfssl/wolfcrypt/sakke.h>

#include "base/codec.h"

bool mc_has_pairing(void)
{
    return true;
}

struct mc_sakke {
    SakkeKey key;
};

mc_sakke *mc_sakke_new(const mc_sakke_receiver *receiver)
{
    if (receiver->identity.len > SAKKE_ID_MAX_SIZE)
        return NULL;
    mc_sakke *sakke = g_new0(mc_sakke, 1);
    SakkeKey *key = &sakke->key;
    ecc_point *point = wc_ecc_new_point();
    const byte *identity = (const byte *)receiver->identity.at;
    const word16 size = (word16)receiver->identity.len;
    const bool is_ready = wc_InitSakkeKey(key, NULL, INVALID_DEVID) == 0 && point &&
                          wc_ImportSakkePublicKey(key, receiver->kms_key, MC_SAKKE_POINT_SIZE, 1) == 0 &&
                          wc_DecodeSakkeRsk(key, receiver->receiver_key, MC_SAKKE_POINT_SIZE, point) == 0 &&
                          wc_SetSakkeRsk(key, point, NULL, 0) == 0 &&
                          wc_SetSakkeIdentity(key, identity, size) == 0 &&
                          wc_MakeSakkePointI(key, identity, size) == 0;
    wc_ecc_forcezero_point(point);
    wc_ecc_del_point(point);
    if (!is_ready)
        g_clear_pointer(&sakke, mc_sakke_free);
    return sakke;
}

void mc_sakke_free(mc_sakke *sakke)
{
    wc_FreeSakkeKey(&sakke->key);
    mc_wipe(sakke, sizeof *sakke);
    g_free(sakke);
}

bool mc_sakke_open(mc_sakke *sakke, mc_span data, uint8_t ssv[MC_SSV_SIZE])
{
    if (data.len != MC_SAKKE_DATA_SIZE)
        return false;
    memcpy(ssv, data.at + MC_SAKKE_POINT_SIZE, MC_SSV_SIZE);
    return wc_DeriveSakkeSSV(&sakke->key, WC_HASH_TYPE_SHA256, ssv, MC_SSV_SIZE, (const byte *)data.at,
                             MC_SAKKE_POINT_SIZE) == 0;
}

void mc_pairing_end_thread(void)
{
#ifdef FP_ECC
    wc_ecc_fp_free();
#endif
}

/* wolfSSL does not check the range of r and s, and with s = 0 anyone can sign. */
static bool has_valid_scalars(mc_span signature)
{
    static const uint8_t zero[32];
    uint8_t order[sizeof zero];
    size_t size = sizeof order;
    const ecc_set_type *curve = wc_ecc_get_curve_params(wc_ecc_get_curve_idx(ECC_SECP256R1));
    const char *r = signature.at;
    const char *s = signature.at + sizeof zero;
    return curve && mc_hex_into(mc_str(curve->order), order, &size) && memcmp(r, zero, sizeof zero) != 0 &&
           memcmp(s, zero, sizeof zero) != 0 && memcmp(s, order, sizeof order) < 0;
}

bool mc_eccsi_verify(const uint8_t *kms_key, mc_span identity, mc_span message, mc_span signature)
{
    if (signature.len != MC_ECCSI_SIGNATURE_SIZE || !has_valid_scalars(signature))
        return false;
    const byte *octets = (const byte *)signature.at;
    EccsiKey *key = g_new0(EccsiKey, 1);
    ecc_point *token = wc_ecc_new_point();
    byte hash[WC_MAX_DIGEST_SIZE];
    byte hash_size = sizeof hash;
    int is_on_curve = 0;
    int verified = 0;
    const bool ran = token && wc_InitEccsiKey(key, NULL, INVALID_DEVID) == 0 &&
                     wc_ImportEccsiPublicKey(key, kms_key, MC_ECCSI_POINT_SIZE, 0) == 0 &&
                     wc_DecodeEccsiPvtFromSig(key, octets, MC_ECCSI_SIGNATURE_SIZE, token) == 0 &&
                     wc_ValidateEccsiPvt(key, token, &is_on_curve) == 0 && is_on_curve &&
                     wc_HashEccsiId(key, WC_HASH_TYPE_SHA256, (const byte *)identity.at, (word32)identity.len,
                                    token, hash, &hash_size) == 0 &&
                     wc_SetEccsiHash(key, hash, hash_size) == 0 &&
                     wc_VerifyEccsiHash(key, WC_HASH_TYPE_SHA256, (const byte *)message.at,
                                        (word32)message.len, octets, MC_ECCSI_SIGNATURE_SIZE, &verified) == 0;
    wc_ecc_del_point(token);
    wc_FreeEccsiKey(key);
    g_free(key);
    return ran && verified;
}

#else

bool mc_has_pairing(void)
{
    return false;
}

mc_sakke *mc_sakke_new(const mc_sakke_receiver *receiver G_GNUC_UNUSED)
{
    return NULL;
}

void mc_sakke_free(mc_sakke *sakke G_GNUC_UNUSED)
{
}

bool mc_sakke_open(mc_sakke *sakke G_GNUC_UNUSED, mc_span data G_GNUC_UNUSED,
                   uint8_t ssv[MC_SSV_SIZE] G_GNUC_UNUSED)
{
    return false;
}

void mc_pairing_end_thread(void)
{
}

bool mc_eccsi_verify(const uint8_t *kms_key G_GNUC_UNUSED, mc_span identity G_GNUC_UNUSED,
                     mc_span message G_GNUC_UNUSED, mc_span signature G_GNUC_UNUSED)
{
    return false;
}

#endif

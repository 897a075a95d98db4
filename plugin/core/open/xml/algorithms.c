#include "open/xml/xml.h"

#define NS_MORE "http://www.w3.org/2001/04/xmldsig-more#"

static const char *const names[MC_HASH_COUNT][2] = {
    [MC_SHA1] = {MC_NS_XMLDSIG "sha1", MC_NS_XMLDSIG "hmac-sha1"},
    [MC_SHA256] = {MC_NS_XMLENC "sha256", NS_MORE "hmac-sha256"},
    [MC_SHA384] = {NS_MORE "sha384", NS_MORE "hmac-sha384"},
    [MC_SHA512] = {MC_NS_XMLENC "sha512", NS_MORE "hmac-sha512"},
};

bool mc_read_hash(mc_arena *arena, const xmlNode *method, mc_hash_role role, mc_hash *hash, mc_check *check)
{
    if (!method) {
        *hash = MC_SHA256;
        check->variants |= MC_VARIANT(NO_METHOD);
        return true;
    }
    const mc_span name = mc_trim(mc_attribute(method, "Algorithm"));
    for (*hash = 0; *hash < MC_HASH_COUNT; (*hash)++) {
        if (mc_equals(name, names[*hash][role])) {
            check->variants |= *hash == MC_SHA1 ? MC_VARIANT(SHA1) : 0;
            return true;
        }
    }
    return mc_fail(check, MC_REASON_UNSUPPORTED, name.len ? mc_copy_name(arena, name) : "no Algorithm");
}

mc_span mc_canonicalise_for(mc_opening *opening, const mc_document *xml, xmlNode *apex,
                            const xmlNode *omitted, const mc_c14n *c14n, mc_check *check)
{
    mc_fault fault = {0};
    const mc_span octets = mc_canonicalise(&opening->parsing, xml, apex, omitted, c14n, &fault);
    mc_fail(check, fault.reason, fault.detail);
    return octets;
}

#include "formats/signs.h"

bool mc_shows_protection(mc_span octets)
{
    return mc_find(octets, mc_str("EncryptedData")) || mc_find(octets, mc_str("CipherValue")) ||
           mc_find(octets, mc_str("SignatureValue")) || mc_find_nocase(octets, "@mc1-encrypt");
}

bool mc_speaks_of_mc(mc_span octets)
{
    static const char *const words[] = {"mcptt", "mcdata", "mcvideo", "mc1-encrypt", "</signatures>"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        if (mc_find_nocase(octets, words[i]))
            return true;
    return mc_shows_protection(octets);
}

#include "read/logs/logs.h"

#include "formats/signs.h"

enum {
    MAX_NAME_LENGTH = 200
};

const char *text_find_protection(mc_span text)
{
    /* Some words count only if followed by the character that follows them in a real message. So a note that
     * merely mentions CipherValue is not taken for MC content. */
    static const struct {
        const char *word;
        const char *followers; /* NULL for any */
    } signs[] = {
        {"CipherValue", ">&\\%"},         {"SignatureValue", ">&\\%"},
        {"DigestValue", ">&\\%"},         {"EncryptedData", ">&\\%"},
        {"EncryptedData xmlns", NULL},    {";key-id=", NULL},
        {"@mc1-encrypt", NULL},           {"a=key-mgmt:mikey", NULL},
        {"ype: application/mikey", NULL}, {"ype: application/vnd.3gpp.mc", "pdv"},
    };
    const char *first = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(signs); i++) {
        const mc_span word = mc_str(signs[i].word);
        mc_span rest = first ? mc_between(text.at, first) : text;
        for (const char *at; (at = mc_find(rest, word));) {
            rest = mc_between(at + word.len, mc_end(rest));
            if (!signs[i].followers || (rest.len && mc_find_char(mc_str(signs[i].followers), rest.at[0]))) {
                first = at;
                break;
            }
        }
    }
    return first;
}

bool text_names_traffic(mc_span text)
{
    /* One line of SDP is enough, since a log may hold no more of it. */
    return text_find_protection(text) || mc_shows_mc_traffic(text) || mc_find_nocase(text, "a=fmtp:MC") ||
           mc_find_nocase(text, " udp MCPTT") || mc_find_nocase(text, " udp MCVideo");
}

bool text_may_mask_octets(mc_span message)
{
    static const char *const marks[] = {"..", "??", "\xef\xbf\xbd", "mcdata-signalling\r\n\r\n",
                                        "mcdata-payload\r\n\r\n"};
    for (size_t i = 0; i < message.len; i++)
        if ((uint8_t)message.at[i] < ' ' && !mc_is_blank(message.at[i]))
            return false;
    for (size_t i = 0; i < G_N_ELEMENTS(marks); i++)
        if (mc_find(message, mc_str(marks[i])))
            return true;
    return false;
}

mc_span text_xml_root(mc_span text)
{
    text = mc_trim(text);
    while (mc_starts(text, "<?") || mc_starts(text, "<!")) {
        const mc_span closer = mc_str(mc_starts(text, "<!--") ? "-->" : ">");
        const char *end = mc_find(text, closer);
        if (!end)
            return MC_ABSENT;
        text = mc_trim(mc_between(end + closer.len, mc_end(text)));
    }
    if (!mc_starts(text, "<"))
        return MC_ABSENT;
    text = mc_head(mc_skip(text, 1), MAX_NAME_LENGTH);
    size_t len = 0;
    while (len < text.len && (g_ascii_isalnum(text.at[len]) || mc_find_char(mc_str(":-_."), text.at[len])))
        len++;
    return len && g_ascii_isalpha(text.at[0]) ? mc_head(text, len) : MC_ABSENT;
}

const char *text_xml_end(mc_span text, mc_span root)
{
    g_autofree char *tag = g_strdup_printf("</%.*s>", (int)root.len, root.at);
    const char *at = mc_find(text, mc_str(tag));
    return at ? at + strlen(tag) : NULL;
}

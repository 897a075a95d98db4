#include "read/inputs.h"

#include "base/codec.h"
#include "read/logs/logs.h"

enum {
    MAGIC_SIZE = 4,
    HEAD_SIZE = 1 << 20,
    FIRST_LINES_SIZE = 4096,
    PLAIN_START_SIZE = 128, /* no header of a binary format goes this far without a control character */
    OCTETS_PER_CONTROL = 200,
};

typedef enum {
    FORMAT_UNKNOWN,
    FORMAT_PACKETS,
    FORMAT_OTHER, /* libwiretap also opens pictures, programs, JSON and the like */
} format;

/* Its guesses at binary formats also fit some plain text, so for text only formats that are text count. */
static format ask_wiretap(const input_file *file, bool is_text)
{
    static const char *const others[] = {"mime", "json", "rfc7468",      "mp4",       "mpeg",   "mp2ts",
                                         "ber",  "tnef", "ruby_marshal", "sdjournal", "logcat", NULL};
    static const char *const text_formats[] = {"k12text",    "dct2000",       "3gpp32423",       "netscreen",
                                               "cosine",     "toshiba",       "ascend",          "tcpiptrace",
                                               "etherwatch", "iseries_ascii", "iseries_unicode", NULL};
    int error = 0;
    g_autofree char *detail = NULL;
    wtap *opened = input_open_capture(file, &error, &detail);
    if (!opened)
        return is_text || error == WTAP_ERR_FILE_UNKNOWN_FORMAT || error == WTAP_ERR_SHORT_READ
                   ? FORMAT_UNKNOWN
                   : FORMAT_PACKETS;
    const bool has_packets =
        is_text ? g_strv_contains(text_formats, wtap_file_type_subtype_name(wtap_file_type_subtype(opened)))
                : !g_strv_contains(others, wtap_encap_name(wtap_file_encap(opened)));
    wtap_close(opened);
    return has_packets ? FORMAT_PACKETS : FORMAT_OTHER;
}

bool is_named_like_capture(const char *path)
{
    return g_regex_match_simple("\\.(pcap|pcapng|cap)\\d*(\\.(gz|zst|lz4|xz|bz2|lzma|br))?$", path,
                                G_REGEX_CASELESS | G_REGEX_RAW, 0);
}

/* A log may hold binary bodies, and may begin with NULs where it was truncated while open. */
static bool looks_like_text(mc_span head)
{
    const char *charset = mc_wide_charset(head);
    g_autoptr(GString) converted = charset ? mc_to_utf8(mc_head(head, FIRST_LINES_SIZE), charset) : NULL;
    if (converted && mc_is_text(mc_octets(converted->str, converted->len)))
        return true;
    while (head.len && !head.at[0])
        head = mc_skip(head, 1);
    size_t controls = 0;
    for (size_t i = 0; i < head.len; i++) {
        if (i == PLAIN_START_SIZE && !controls)
            return true;
        controls += (uint8_t)head.at[i] < ' ' && !mc_is_blank(head.at[i]) && head.at[i] != '\033';
    }
    return controls <= head.len / OCTETS_PER_CONTROL;
}

static bool is_own_report(mc_span text)
{
    static const char pattern[] =
        "\\A((PASS|FAIL|ERROR|INCONCLUSIVE): \\d+ MC message|file,frame,time,source,|"
        "\\{\"type\":\"(message|summary)\",|"
        "<.*(<testsuites name=\"mcsec\"|<title>MC signalling review))";
    g_autofree char *start = g_strndup(text.at, MIN(text.len, FIRST_LINES_SIZE));
    return g_regex_match_simple(pattern, start, G_REGEX_RAW | G_REGEX_DOTALL, 0);
}

/* A configuration or a group document names its service, and is no traffic. */
static bool is_service_document(mc_span text, mc_span root)
{
    g_autofree char *start = g_strndup(text.at, MIN(text.len, FIRST_LINES_SIZE));
    return root.len && text_xml_end(text, root) == mc_end(mc_trim(text)) &&
           g_regex_match_simple("=.urn:(3gpp:ns|oma:xml|ietf:params:xml):", start, G_REGEX_RAW, 0);
}

static sniffed sniff_text(mc_span text)
{
    if (text_has_sip(text))
        return (sniffed){INPUT_TEXT, NULL, false};
    if (is_own_report(text))
        return (sniffed){INPUT_CAPTURE, "a report of mcsec", false};
    const mc_span root = text_xml_root(text);
    if (mc_ends_nocase(root, "KmsResponse"))
        return (sniffed){INPUT_TEXT, "a KMS response that cannot be used", false};
    if (is_service_document(text, root) ? text_find_protection(text) != NULL : text_shows_traffic(text))
        return (sniffed){INPUT_TEXT, NULL, false};
    if (root.len)
        return (sniffed){INPUT_TEXT, "XML with no protection", false};
    return (sniffed){INPUT_CAPTURE, "text with no SIP message", false};
}

static sniffed sniff_binary(const input_file *file)
{
    const text_content content = text_load(file);
    const bool has_sign = text_shows_traffic(content.text);
    g_string_free(content.storage, TRUE);
    return has_sign ? (sniffed){INPUT_TEXT, NULL, true}
                    : (sniffed){INPUT_CAPTURE, "neither a capture nor text", false};
}

static sniffed sniff_content(const input_file *file)
{
    g_autoptr(GString) head = g_string_new(NULL);
    const char *cause = NULL;
    const load_state state = input_load(file, HEAD_SIZE, head, &cause);
    const mc_span octets = {head->str, head->len};
    const bool is_damaged = state == LOAD_FAILED || state == LOADED_CUT;
    if (!octets.len)
        return (sniffed){INPUT_CAPTURE, is_damaged ? NULL : "an empty file", false};
    /* Whatever is in it may be a capture. If Wireshark cannot open it, that is an error. */
    if (packing_of(octets))
        return (sniffed){INPUT_CAPTURE, NULL, false};
    if (!looks_like_text(octets)) {
        const format known = ask_wiretap(file, false);
        const bool may_be_capture = known == FORMAT_PACKETS || is_damaged ||
                                    (known == FORMAT_UNKNOWN && text_find_protection(octets));
        return may_be_capture ? (sniffed){INPUT_CAPTURE, NULL, false} : sniff_binary(file);
    }
    const text_content content = text_load(file);
    const sniffed found = sniff_text(content.text);
    g_string_free(content.storage, TRUE);
    if (found.skip_reason && ask_wiretap(file, true) == FORMAT_PACKETS)
        return (sniffed){INPUT_CAPTURE, NULL, false};
    return found.skip_reason && content.trouble ? (sniffed){INPUT_TEXT, NULL, false} : found;
}

sniffed sniff(const input_file *file)
{
    static const sniffed capture = {INPUT_CAPTURE, NULL, false};
    if (file->is_live)
        return capture;
    g_autoptr(GString) magic = g_string_new(NULL);
    const char *cause = NULL;
    input_load(file, MAGIC_SIZE, magic, &cause);
    if (has_capture_magic(mc_octets(magic->str, magic->len)))
        return capture;
    const sniffed found = sniff_content(file);
    return (found.skip_reason || found.is_binary) && is_named_like_capture(file->path) ? capture : found;
}

/* zlib's gzread() will not do: it drops what follows the last member, and not every version reports a cut. */
#include "read/inputs.h"

#include "formats/sip/bodies.h"

#include <errno.h>

#define GZIP_MAGIC "\x1f\x8b"

enum {
    CHUNK_SIZE = 1 << 16,
    GZIP_ONLY = 16, /* added to the window bits */
    ZIP_NAME_OFFSET = 30,
};

typedef struct {
    FILE *from;
    z_stream stream;
    Bytef chunk[CHUNK_SIZE];
} source;

/* False at the end of the file. */
static bool has_input(source *in)
{
    if (!in->stream.avail_in) {
        in->stream.next_in = in->chunk;
        in->stream.avail_in = (uInt)fread(in->chunk, 1, sizeof in->chunk, in->from);
    }
    return in->stream.avail_in != 0;
}

static load_state copy_plain(source *in, size_t limit, GString *content)
{
    for (; content->len < limit && has_input(in); in->stream.avail_in = 0)
        g_string_append_len(content, (const char *)in->chunk,
                            (gssize)MIN(in->stream.avail_in, limit - content->len));
    return content->len < limit ? LOADED_ALL : LOADED_TO_LIMIT;
}

static load_state inflate_member(source *in, size_t limit, GString *content)
{
    int state = inflateReset(&in->stream) == Z_OK ? Z_BUF_ERROR : Z_STREAM_ERROR;
    while (state == Z_BUF_ERROR && has_input(in))
        state = mc_inflate(&in->stream, limit, content);
    if (state == Z_OK)
        return LOADED_TO_LIMIT;
    if (state == Z_STREAM_END)
        return LOADED_ALL;
    return state == Z_BUF_ERROR ? LOADED_CUT : LOAD_FAILED;
}

/* Zeros may fill up the last block. */
static bool has_more_than_zeros(source *in)
{
    for (; has_input(in) && !*in->stream.next_in; in->stream.avail_in--)
        in->stream.next_in++;
    return in->stream.avail_in != 0;
}

static load_state inflate_members(source *in, size_t limit, GString *content, const char **cause)
{
    *cause = "its compressed data is damaged";
    load_state state = inflateInit2(&in->stream, MAX_WBITS + GZIP_ONLY) == Z_OK ? LOADED_ALL : LOAD_FAILED;
    while (state == LOADED_ALL && has_more_than_zeros(in)) {
        if (*in->stream.next_in == (Bytef)GZIP_MAGIC[0]) {
            state = inflate_member(in, limit, content);
        } else {
            *cause = "other data follows its compressed data; unpack it with zcat -f";
            state = LOAD_FAILED;
        }
    }
    inflateEnd(&in->stream);
    return state;
}

load_state unpack(FILE *from, size_t limit, GString *content, const char **cause)
{
    g_autofree source *in = g_new0(source, 1);
    in->from = from;
    const bool is_gzip = has_input(in) && mc_starts(mc_octets(in->chunk, in->stream.avail_in), GZIP_MAGIC);
    const load_state state =
        is_gzip ? inflate_members(in, limit, content, cause) : copy_plain(in, limit, content);
    if (!ferror(from))
        return state;
    *cause = g_strerror(errno);
    return LOAD_FAILED;
}

/* Word processors and spreadsheets save their documents as zip files, known by the first entry. */
static bool is_office_document(mc_span head)
{
    static const char *const entries[] = {"mimetype", "[Content_Types].xml", "_rels/", "docProps/", "word/",
                                          "xl/"};
    for (size_t i = 0; mc_starts(head, "PK") && i < G_N_ELEMENTS(entries); i++)
        if (mc_starts(mc_skip(head, ZIP_NAME_OFFSET), entries[i]))
            return true;
    return false;
}

const char *packing_of(mc_span head)
{
    static const struct {
        const char *name;
        size_t offset;
        const char *magic;
    } formats[] = {
        {"gzip", 0, GZIP_MAGIC},         {"xz", 0, "\3757zXZ"},          {"bzip2", 4, "1AY&SY"},
        {"zstd", 0, "\x28\xb5\x2f\xfd"}, {"zstd", 1, "\x2a\x4d\x18"}, /* a skippable frame comes first */
        {"lz4", 0, "\x04\x22\x4d\x18"},  {"lz4", 0, "\x02\x21\x4c\x18"}, {"lzip", 0, "LZIP\x01"},
        {"lzop", 0, "\x89LZO"},          {"compress", 0, "\x1f\x9d"},    {"zip", 0, "PK\x03\x04"},
        {"7z", 0, "7z\xbc\xaf"},         {"rar", 0, "Rar!\x1a"},         {"tar", 257, "ustar"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (mc_starts(mc_skip(head, formats[i].offset), formats[i].magic))
            return is_office_document(head) ? NULL : formats[i].name;
    return NULL;
}

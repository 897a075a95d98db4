#include "report/audio/sound.h"

#include "base/arena.h"
#include "formats/media/voice.h"

enum {
    MAX_DROPOUT = 3000, /* a greater step of the sequence number is a new start (RFC 3550 A.1) */
    LONGEST_GAP = 10 * G_USEC_PER_SEC,
    AMR_FRAME_TIME = 20000,
    G711_RATE = 8000,
    DTMF_SIZE = 4,
    PAYLOAD_TYPES = 128,
    AMR_FORMS = 4,
    LEAST_EVIDENCE = 2, /* packets of speech, since one may fit by chance */
};

const char *const sound_suffixes[SOUND_FORMAT_COUNT] = {"wav", "amr", "awb"};

/* A slot is a sample of G.711, or a frame of AMR. */
static const struct {
    uint32_t slot_ticks; /* of the RTP clock */
    uint32_t slot_time;
} clocks[SOUND_FORMAT_COUNT] = {
    {1, G_USEC_PER_SEC / G711_RATE}, {160, AMR_FRAME_TIME}, {320, AMR_FRAME_TIME}};

static sound_format format_of(mc_codec codec)
{
    return codec.kind == MC_CODEC_AMR ? SOUND_AMR : codec.kind == MC_CODEC_AMR_WB ? SOUND_AMR_WB : SOUND_WAV;
}

static int compare_order(const void *first, const void *second)
{
    return MC_COMPARE(((const voice_packet *)first)->order, ((const voice_packet *)second)->order);
}

static void put_in_order(GArray *packets)
{
    const voice_packet *newest = NULL;
    MC_EACH_STRUCT (voice_packet, packet, packets) {
        const int step = newest ? (int16_t)(packet->header.sequence - newest->header.sequence) : 0;
        packet->order = newest ? newest->order + (ABS(step) > MAX_DROPOUT ? MAX_DROPOUT : step) : 0;
        newest = newest && packet->order <= newest->order ? newest : packet;
    }
    g_array_sort(packets, compare_order);
}

static mc_codec amr_form(unsigned number)
{
    return (mc_codec){number / 2 ? MC_CODEC_AMR_WB : MC_CODEC_AMR, .is_octet_aligned = number % 2};
}

/* Whether every payload of that type is in that form to the last bit. */
static bool all_fit(const GArray *packets, uint8_t type, mc_codec form)
{
    unsigned evidence = 0;
    MC_EACH_STRUCT (const voice_packet, packet, packets) {
        mc_amr_payload parsed;
        if (packet->header.type != type || !packet->payload.len)
            continue;
        if (!mc_amr_parse(packet->payload, form, &parsed) || !parsed.is_tidy)
            return false;
        evidence += parsed.has_speech;
    }
    return evidence >= LEAST_EVIDENCE;
}

/* The only form of AMR that the payloads fit, else the stated codec. An offer and its answer may differ in
 * octet-align, so the payloads decide that even where there is SDP. */
static mc_codec find_codec(const GArray *packets, uint8_t type, mc_codec stated)
{
    mc_codec found = stated;
    unsigned fits = 0;
    for (unsigned i = 0; i < AMR_FORMS && !stated.is_elaborate && !stated.is_video; i++) {
        const mc_codec form = amr_form(i);
        if ((stated.kind == MC_CODEC_UNKNOWN || stated.kind == form.kind) && all_fit(packets, type, form)) {
            found = form;
            fits++;
        }
    }
    return fits == 1 ? found : stated;
}

static const char *find_fault(const voice_packet *packet)
{
    mc_amr_payload parsed;
    if (packet->codec.is_video)
        return "it is video";
    if (packet->codec.kind == MC_CODEC_UNKNOWN)
        return "no SDP names the codec, and the payloads do not show it to be AMR or AMR-WB";
    if (packet->codec.kind == MC_CODEC_OTHER)
        return "the codec is not G.711, AMR or AMR-WB";
    if (packet->codec.is_elaborate)
        return "the SDP asks for CRCs, robust sorting, interleaving or several channels";
    if (!packet->payload.at)
        return "the RTP padding is malformed";
    if (format_of(packet->codec) != SOUND_WAV && !mc_amr_parse(packet->payload, packet->codec, &parsed))
        return "the payload is not in the AMR format that the SDP names";
    return NULL;
}

static bool is_voice(const voice_packet *packet)
{
    const bool is_keep_alive = packet->payload.at && !packet->payload.len;
    return !packet->codec.is_signal && !is_keep_alive &&
           !(packet->codec.kind == MC_CODEC_UNKNOWN && packet->payload.len == DTMF_SIZE);
}

void sound_prepare(GArray *packets)
{
    struct {
        mc_codec codec;
        bool is_known;
    } types[PAYLOAD_TYPES] = {0};
    put_in_order(packets);
    MC_EACH_STRUCT (voice_packet, packet, packets) {
        const uint8_t type = packet->header.type;
        if (!types[type].is_known)
            types[type].codec = find_codec(packets, type, packet->codec);
        types[type].is_known = true;
        if (types[type].codec.kind != MC_CODEC_UNKNOWN)
            packet->codec = types[type].codec;
        packet->fault = find_fault(packet);
    }
    voice_packet *kept = (voice_packet *)(void *)packets->data;
    guint count = 0;
    MC_EACH_STRUCT (const voice_packet, packet, packets) {
        const voice_packet *last = count ? &kept[count - 1] : NULL;
        if (is_voice(packet) &&
            !(last && last->order == packet->order && last->header.timestamp == packet->header.timestamp))
            kept[count++] = *packet;
    }
    g_array_set_size(packets, count);
}

typedef struct {
    sound_format format;
    GArray *slots; /* of samples or mc_amr_frames; those of a gap are zero */
    const voice_packet *last;
    int64_t last_start; /* the first slot of `last` */
    int64_t spare;      /* the slots that gaps may still take */
} timeline;

/* The first slot of a packet that fills `count`. Its timestamp decides, unless that has jumped. */
static guint find_start(timeline *line, const voice_packet *packet, size_t count)
{
    const int64_t end = line->slots->len;
    if (!line->last)
        return 0;
    const int64_t slot_ticks = clocks[line->format].slot_ticks;
    const int64_t slot_time = clocks[line->format].slot_time;
    const int64_t ticks = (int32_t)(packet->header.timestamp - line->last->header.timestamp);
    int64_t start = line->last_start + (ticks + slot_ticks / 2) / slot_ticks;
    if (ticks < 0 || (start - end) * slot_time > LONGEST_GAP)
        start = MAX(end, line->last_start + MIN(packet->time - line->last->time, LONGEST_GAP) / slot_time);
    /* AMR may repeat the frames of earlier packets (RFC 4867 3.7.1). Any other overlap is a bad clock. */
    const bool may_repeat =
        line->format != SOUND_WAV && ticks % slot_ticks == 0 && (ticks || start + (int64_t)count > end);
    start = CLAMP(start, may_repeat ? 0 : end, end + line->spare);
    line->spare -= MAX(start - end, 0);
    return (guint)start;
}

static void place_packet(timeline *line, const voice_packet *packet)
{
    mc_amr_payload parsed;
    const bool is_amr = line->format != SOUND_WAV && mc_amr_parse(packet->payload, packet->codec, &parsed);
    const size_t count = is_amr ? parsed.count : packet->payload.len;
    const guint start = find_start(line, packet, count);
    g_array_set_size(line->slots, MAX(line->slots->len, start + (guint)count));
    for (size_t i = 0; i < count; i++) {
        if (!is_amr)
            g_array_index(line->slots, int16_t, start + i) =
                GINT16_TO_LE(mc_g711_sample(packet->codec.kind, (uint8_t)packet->payload.at[i]));
        else if (parsed.frames[i].size > g_array_index(line->slots, mc_amr_frame, start + i).size)
            g_array_index(line->slots, mc_amr_frame, start + i) = parsed.frames[i];
    }
    line->last = packet;
    line->last_start = start;
}

static void append_word(GString *file, const char *before, uint64_t number)
{
    const uint32_t word = GUINT32_TO_LE((uint32_t)MIN(number, UINT32_MAX));
    mc_append(g_string_append(file, before), mc_octets(&word, sizeof word));
}

/* Linear samples, since not every player takes G.711 in a WAV file. */
static GString *write_wav(const GArray *samples)
{
    const size_t size = samples->len * sizeof(int16_t);
    GString *file = g_string_new(NULL);
    append_word(file, "RIFF", 36 + size);
    append_word(file, "WAVEfmt ", 16);
    append_word(file, "", 1 << 16 | 1); /* one channel, of PCM */
    append_word(file, "", G711_RATE);
    append_word(file, "", G711_RATE * sizeof(int16_t));
    append_word(file, "", 16 << 16 | 2); /* the bits and octets of a sample */
    append_word(file, "data", size);
    return mc_append(file, mc_octets(samples->data, size));
}

/* RFC 4867 5. */
static GString *write_amr(const GArray *frames, const char *magic)
{
    GString *file = g_string_new(magic);
    MC_EACH_STRUCT (const mc_amr_frame, frame, frames) {
        if (frame->size)
            mc_append(file, mc_octets(frame->octets, frame->size));
        else
            g_string_append_c(file, MC_AMR_NO_DATA);
    }
    return file;
}

GString *sound_render(const GArray *packets, sound_format format)
{
    int64_t first = INT64_MAX;
    int64_t last = INT64_MIN;
    MC_EACH_STRUCT (const voice_packet, packet, packets) {
        first = MIN(first, packet->time);
        last = MAX(last, packet->time);
    }
    if (!packets->len)
        return NULL;
    g_autoptr(GArray) slots =
        g_array_new(false, true, format == SOUND_WAV ? sizeof(int16_t) : sizeof(mc_amr_frame));
    timeline line = {format, slots,
                     .spare = MIN(last - first + LONGEST_GAP, G_TIME_SPAN_HOUR) / clocks[format].slot_time};
    MC_EACH_STRUCT (const voice_packet, packet, packets)
        if (!packet->fault && format_of(packet->codec) == format)
            place_packet(&line, packet);
    if (!line.last)
        return NULL;
    return format == SOUND_WAV ? write_wav(slots)
                               : write_amr(slots, format == SOUND_AMR ? "#!AMR\n" : "#!AMR-WB\n");
}

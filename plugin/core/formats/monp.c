#include "formats/monp.h"

#include "base/codec.h"
#include "base/reader.h"
#include "formats/mcdata/mcdata.h"
#include "formats/mcdata/protected_payload.h"
#include "formats/signs.h"

enum {
    DATA_CARRIER = 0x15,
    VIDEO_CARRIER = 0x16,
    VIDEO_FLAG = 0x80,
    TIME_SIZE = 5,
    MAX_OCTETS_IN_TEXT = 64,
    MAX_HARMLESS_OCTETS = 32, /* too few for a signature or a Protected Payload */
    MAX_ID_LENGTH = 512,      /* of one that shows a damaged message to be MONP */
    CALL_TYPE_EMERGENCY_GROUP = 3,
    CALL_TYPE_SIXTH = 6, /* an emergency private call, or with video a push */
};

/* The elements, from CALLER on with a length of two octets. */
typedef enum {
    END,
    CALL_ID,
    CALL_TYPE,
    COMMENCEMENT,
    REASON,
    RESULT,
    REFRESH,
    START_TIME,
    CHANGE_TIME,
    CONFIRM,
    PROBE_RESPONSE,
    UNKNOWN,
    SDP,
    LOCATION,
    VIDEO_SOURCE,
    ORGANIZATION,
    CALLER, /* from here on, identities */
    CALLEE,
    GROUP,
    SENDER,
    CHANGER,
    REQUESTER,
    RECIPIENT,
    ELEMENT_COUNT,
} element;

static const char *const call_types[] = {"reserved",
                                         "basic group call",
                                         "broadcast group call",
                                         "emergency group call",
                                         "imminent peril group call",
                                         "private call",
                                         "emergency private call",
                                         NULL};
static const char *const commencements[] = {"automatic", "manual", NULL};
static const char *const reasons[] = {
    "reject", "media failure", "busy", "E2E security context failure", "failed", NULL};
static const char *const results[] = {"success", "failure", NULL};

/* No element of MCPTT or MCVideo has a protected form. */
#define FIELD(name, kind) \
    { \
        name, NULL, NULL, MC_VALUE_##kind, MC_NEED_NOT_ENCRYPT \
    }

static const struct {
    mc_field field;
    size_t size; /* of one that has no length */
    const char *const *words;
} elements[ELEMENT_COUNT] = {
    [CALL_ID] = {FIELD("call-id", OTHER), 2, NULL},
    [CALL_TYPE] = {FIELD("call-type", OTHER), 1, call_types},
    [COMMENCEMENT] = {FIELD("commencement-mode", OTHER), 1, commencements},
    [REASON] = {FIELD("reason", OTHER), 1, reasons},
    [RESULT] = {FIELD("result", OTHER), 1, results},
    [REFRESH] = {FIELD("refresh-interval", OTHER), 2, NULL},
    [START_TIME] = {FIELD("call-start-time", OTHER), TIME_SIZE, NULL},
    [CHANGE_TIME] = {FIELD("call-type-change-time", OTHER), TIME_SIZE, NULL},
    [CONFIRM] = {FIELD("confirm-mode", OTHER), 0, NULL},
    [PROBE_RESPONSE] = {FIELD("probe-response", OTHER), 0, NULL},
    [UNKNOWN] = {FIELD("unknown-element", OTHER), 0, NULL},
    [LOCATION] = {FIELD("user-location", LOCATION_DETAIL), 0, NULL},
    [VIDEO_SOURCE] = {FIELD("video-information", OTHER), 0, NULL},
    [ORGANIZATION] = {FIELD("organization", OTHER), 0, NULL},
    [CALLER] = {FIELD("calling-user-id", CALLING_USER_ID), 0, NULL},
    [CALLEE] = {FIELD("called-party-id", CALLED_PARTY_ID), 0, NULL},
    [GROUP] = {FIELD("group-id", GROUP_ID), 0, NULL},
    [SENDER] = {FIELD("sending-user-id", USER_ID), 0, NULL},
    [CHANGER] = {FIELD("call-type-changed-by", USER_ID), 0, NULL},
    [REQUESTER] = {FIELD("requesting-user-id", USER_ID), 0, NULL},
    [RECIPIENT] = {FIELD("recipient-user-id", USER_ID), 0, NULL},
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the table */
typedef struct {
    uint8_t ptt_type; /* 0 if the service lacks it */
    uint8_t video_type;
    mc_monp_event event;
    const char *title;
    uint8_t mandatory[10];
} definition;

/* TS 24.379 15.1 and 15.2.2; TS 24.281 17.1 and 17.2.2 */
// clang-format off
static const definition definitions[] = {
    {0x01, 0x81, MC_MONP_OTHER, "GROUP CALL PROBE", {GROUP}},
    {0x02, 0x82, MC_MONP_ANNOUNCEMENT, "GROUP CALL ANNOUNCEMENT",
     {CALL_ID, CALL_TYPE, REFRESH, START_TIME, CHANGE_TIME, GROUP, SDP, CALLER, CHANGER}},
    {0x03, 0x83, MC_MONP_OTHER, "GROUP CALL ACCEPT", {CALL_ID, CALL_TYPE, GROUP, SENDER}},
    {0x04, 0x84, MC_MONP_OTHER, "GROUP CALL EMERGENCY END", {CALL_ID, CHANGE_TIME, CHANGER, GROUP, CALLER}},
    {0x05, 0x85, MC_MONP_OTHER, "GROUP CALL IMMINENT PERIL END", {CALL_ID, CHANGE_TIME, CHANGER, GROUP, CALLER}},
    {0x06, 0x86, MC_MONP_ANNOUNCEMENT, "GROUP CALL BROADCAST", {CALL_ID, CALL_TYPE, CALLER, GROUP, SDP}},
    {0x07, 0x87, MC_MONP_RELEASE, "GROUP CALL BROADCAST END", {CALL_ID, GROUP, CALLER}},
    {0x08, 0x88, MC_MONP_SETUP, "PRIVATE CALL SETUP REQUEST", {CALL_ID, COMMENCEMENT, CALL_TYPE, CALLER, CALLEE, SDP}},
    {0x09, 0x89, MC_MONP_RINGING, "PRIVATE CALL RINGING", {CALL_ID, CALLER, CALLEE}},
    {0x0a, 0x8a, MC_MONP_ACCEPT, "PRIVATE CALL ACCEPT", {CALL_ID, CALLER, CALLEE, SDP}},
    {0x0b, 0x8b, MC_MONP_REJECT, "PRIVATE CALL REJECT", {CALL_ID, REASON, CALLER, CALLEE}},
    {0x0c, 0x8c, MC_MONP_RELEASE, "PRIVATE CALL RELEASE", {CALL_ID, CALLER, CALLEE}},
    {0x0d, 0x8d, MC_MONP_RELEASE, "PRIVATE CALL RELEASE ACK", {CALL_ID, CALLER, CALLEE}},
    {0x0e, 0x8e, MC_MONP_OTHER, "PRIVATE CALL ACCEPT ACK", {CALL_ID, CALLER, CALLEE}},
    {0x0f, 0, MC_MONP_OTHER, "PRIVATE CALL EMERGENCY CANCEL", {CALL_ID, CALLER, CALLEE}},
    {0x10, 0, MC_MONP_OTHER, "PRIVATE CALL EMERGENCY CANCEL ACK", {CALL_ID, CALLER, CALLEE}},
    {0x11, 0x8f, MC_MONP_OTHER, "GROUP EMERGENCY ALERT", {GROUP, CALLER, ORGANIZATION}},
    {0x12, 0x90, MC_MONP_OTHER, "GROUP EMERGENCY ALERT ACK", {GROUP, CALLER, SENDER}},
    {0x13, 0x91, MC_MONP_OTHER, "GROUP EMERGENCY ALERT CANCEL", {GROUP, CALLER, SENDER}},
    {0x14, 0x92, MC_MONP_OTHER, "GROUP EMERGENCY ALERT CANCEL ACK", {GROUP, CALLER, SENDER}},
    {0, 0x93, MC_MONP_OTHER, "PRIVATE REMOTE VIDEO PUSH REQUEST", {CALL_ID, REQUESTER, CALLER, CALLEE}},
    {0, 0x94, MC_MONP_OTHER, "GROUP REMOTE VIDEO PUSH REQUEST", {CALL_ID, REQUESTER, CALLER, GROUP}},
    {0, 0x95, MC_MONP_OTHER, "VIDEO PUSH TRYING RESPONSE", {CALL_ID}},
    {0, 0x96, MC_MONP_OTHER, "NOTIFY VIDEO PUSH", {CALL_ID, RESULT, SENDER, RECIPIENT}},
};
// clang-format on

static const definition *find_definition(uint8_t type, bool is_carried)
{
    for (size_t i = 0; type && i < G_N_ELEMENTS(definitions); i++)
        if (type == definitions[i].video_type || (type == definitions[i].ptt_type && !is_carried))
            return &definitions[i];
    return NULL;
}

static const char *text_of(mc_arena *arena, element kind, mc_span octets)
{
    const uint64_t number = mc_big_endian(mc_head(octets, TIME_SIZE));
    const char *const *words = elements[kind].words;
    if (words)
        return number < g_strv_length((char **)words) ? words[number] : "reserved";
    if (kind == CONFIRM || kind == PROBE_RESPONSE)
        return "true";
    if (kind == START_TIME || kind == CHANGE_TIME) {
        g_autoptr(GDateTime) time = g_date_time_new_from_unix_utc((gint64)number);
        g_autofree char *text = time ? g_date_time_format_iso8601(time) : NULL;
        if (text)
            return mc_copy_text(arena, mc_str(text));
    }
    if (elements[kind].size)
        return mc_format(arena, "%" G_GUINT64_FORMAT, number);
    if (kind >= ORGANIZATION || (kind == LOCATION && mc_looks_like_xml(octets)))
        return mc_copy_text(arena, octets);
    return mc_join(arena, mc_hex_encode(arena, mc_head(octets, MAX_OCTETS_IN_TEXT)),
                   octets.len > MAX_OCTETS_IN_TEXT ? "..." : "", NULL);
}

static void fail(mc_monp *message, mc_reason reason, const char *detail)
{
    if (!message->fault.reason)
        message->fault = (mc_fault){reason, detail, false};
}

static void add(mc_arena *arena, mc_monp *message, element kind, mc_span octets)
{
    if (kind == SDP)
        message->sdp = octets;
    if (!octets.at || kind == SDP)
        return;
    mc_monp_value *value = MC_ADD(arena, message->values, mc_monp_value, NULL, &elements[kind].field,
                                  text_of(arena, kind, octets), octets);
    if (kind == CALL_ID) {
        message->call_id = octets;
    } else if (kind == REASON) {
        message->refusal = value->text;
    } else if (kind == CALL_TYPE) {
        const bool is_sixth = octets.at[0] == CALL_TYPE_SIXTH;
        message->is_video_push = is_sixth && message->service == MC_SERVICE_MCVIDEO;
        message->is_emergency =
            octets.at[0] == CALL_TYPE_EMERGENCY_GROUP || (is_sixth && !message->is_video_push);
        value->text = message->is_video_push ? "private video push call" : value->text;
    } else if (kind > SDP && (mc_looks_like_protected_data(octets) || mc_authenticated_original(octets).at)) {
        fail(message, MC_REASON_UNSUPPORTED, "an element holds protection that is not checked");
    }
}

/* TS 24.379 I.2.2.7: the IEI tells the format. Returns the size of an element that is not known, else 0. */
static size_t read_optional(mc_arena *arena, mc_monp *message, mc_reader *in)
{
    static const element long_ones[8] = {LOCATION, VIDEO_SOURCE, CALLEE, GROUP};
    const bool is_video = message->service == MC_SERVICE_MCVIDEO;
    const mc_span start = in->rest;
    const uint8_t iei = mc_read_octet(in);
    element kind = END;
    mc_span value = mc_head(start, 1);
    if (iei & 0x80) {
        kind = iei == 0x80 ? CONFIRM : (iei == 0x81 ? PROBE_RESPONSE : END);
    } else if (iei >= 0x78) {
        kind = is_video || iei == 0x78 ? long_ones[iei - 0x78] : END;
        value = mc_read_sized(in, 2);
    } else if (iei == 0x20 && is_video) {
        kind = REASON;
        value = mc_read(in, 1);
    } else {
        value = mc_read_sized(in, 1);
    }
    const mc_span whole = mc_head(start, start.len - in->rest.len);
    if (value.at)
        add(arena, message, kind ? kind : UNKNOWN, kind ? value : whole);
    return kind ? 0 : whole.len;
}

static void read_elements(mc_arena *arena, mc_monp *message, const definition *syntax, mc_span octets)
{
    mc_reader in = {octets, false};
    for (const uint8_t *kind = syntax->mandatory; *kind; kind++)
        add(arena, message, *kind, *kind >= SDP ? mc_read_sized(&in, 2) : mc_read(&in, elements[*kind].size));
    size_t unknown = 0;
    while (in.rest.len && message->values.count < MC_MAX_MONP_ELEMENTS)
        unknown += read_optional(arena, message, &in);
    if (in.failed && !message->fault.reason)
        message->fault = (mc_fault){MC_REASON_UNSUPPORTED, "the MONP message ends inside an element", true};
    if (in.rest.len)
        fail(message, MC_REASON_LIMIT, "too many elements in a MONP message");
    if (unknown > MAX_HARMLESS_OCTETS)
        fail(message, MC_REASON_UNSUPPORTED, "an element that is not known is not checked");
}

/* An EAR is a last element whose IEI is not assigned (TS 33.180 9.6.5.2.2). */
static mc_span without_ear(mc_monp *message, mc_span octets)
{
    for (size_t at = 2; at + MC_ELEMENT_HEAD_SIZE < octets.len; at++) {
        const mc_span value = mc_skip(octets, at + MC_ELEMENT_HEAD_SIZE);
        if (mc_big_endian(mc_octets(value.at - 2, 2)) == value.len && mc_authenticated_original(value).at) {
            fail(message, MC_REASON_UNSUPPORTED, "the signature of an EAR is not checked");
            return mc_head(octets, at);
        }
    }
    return octets;
}

static bool is_protected_data(mc_span octets)
{
    return mc_starts_like_protected_data(octets) &&
           mc_data_type_name(mc_big_endian(mc_head(octets, 1)) & MC_MESSAGE_TYPE_MASK);
}

mc_monp mc_monp_parse(mc_arena *arena, mc_span octets)
{
    mc_monp message = {.title = "Unknown MONP message"};
    octets = without_ear(&message, octets);
    const uint64_t first = mc_big_endian(mc_head(octets, 1));
    const bool is_carried = first == DATA_CARRIER || first == VIDEO_CARRIER;
    const mc_span inner = mc_skip(octets, is_carried);
    message.type = mc_head(first == DATA_CARRIER ? octets : inner, 1);
    const uint8_t type = (uint8_t)mc_big_endian(message.type);
    const definition *syntax = find_definition(type, is_carried);
    if (inner.len && (first == DATA_CARRIER || (!is_carried && !syntax && is_protected_data(inner)))) {
        message.service = MC_SERVICE_MCDATA;
        message.title = "MCDATA MESSAGE CARRIER";
        message.data = inner;
    } else if (syntax) {
        message.service = type & VIDEO_FLAG ? MC_SERVICE_MCVIDEO : MC_SERVICE_MCPTT;
        message.title = syntax->title;
        message.event = syntax->event;
        read_elements(arena, &message, syntax, mc_skip(inner, 1));
    } else {
        fail(&message, MC_REASON_UNSUPPORTED, mc_format(arena, "MONP message type %u is not known", type));
    }
    if (!is_carried && message.service != MC_SERVICE_MCPTT)
        message.variants = MC_VARIANT(MONP_NO_CARRIER);
    return message;
}

static bool is_identity(mc_span text)
{
    for (size_t i = 0; i < text.len; i++)
        if ((uint8_t)text.at[i] <= ' ')
            return false;
    return mc_is_text(text) && (mc_find_char(text, '@') || mc_find_char(text, ':'));
}

/* A SIP URI behind a length of two octets, which text does not have. */
static bool shows_identity(mc_span octets, bool may_be_cut)
{
    for (const char *at; (at = mc_find(mc_skip(octets, 2), mc_str("sip:")));) {
        octets = mc_between(at - 1, mc_end(octets));
        const uint64_t length = mc_big_endian(mc_octets(at - 2, 2));
        const mc_span id = mc_head(mc_skip(octets, 1), MIN(length, MAX_ID_LENGTH));
        if (length <= MAX_ID_LENGTH && (may_be_cut || id.len == length) && is_identity(id))
            return true;
    }
    return false;
}

static bool is_sound_data(mc_arena *arena, mc_span octets)
{
    if (is_protected_data(octets))
        return mc_protected_parse(octets).count;
    const mc_data_content content = mc_data_parse(arena, octets);
    MC_EACH (const mc_data_field, field, content.fields)
        if (field->kind == MC_DATA_SENDER && is_identity(field->octets))
            return !content.fault;
    return false;
}

/* Whether it is read to its end, and what stands for users and groups is such. */
static bool is_sound(mc_span octets, bool is_on_port, bool is_cut)
{
    g_autoptr(mc_arena) arena = mc_arena_new();
    const mc_monp message = mc_monp_parse(arena, octets);
    if (message.data.at)
        return is_sound_data(arena, message.data);
    unsigned identities = 0;
    MC_EACH (const mc_monp_value, value, message.values) {
        if (mc_is_identity(value->field->kind) && !is_identity(value->octets))
            return false;
        identities += mc_is_identity(value->field->kind);
    }
    if (identities)
        return !message.fault.ends_early || is_on_port;
    return is_on_port && (message.fault.reason ? is_cut && message.fault.ends_early
                                               : octets.len == 4 && octets.at[0] == VIDEO_CARRIER);
}

bool mc_is_monp(mc_span octets, bool is_on_port, bool is_cut)
{
    const uint64_t first = mc_big_endian(mc_head(octets, 1));
    if (!is_on_port)
        return first && first <= VIDEO_CARRIER &&
               (first == DATA_CARRIER || shows_identity(mc_head(octets, MAX_ID_LENGTH), false)) &&
               is_sound(octets, false, is_cut);
    return octets.len && (is_sound(octets, true, is_cut) || shows_identity(octets, is_cut) ||
                          (first == DATA_CARRIER && (is_cut || is_protected_data(mc_skip(octets, 1)))) ||
                          mc_ends_with_protected(octets) || mc_find(octets, mc_str("a=key-mgmt:mikey")));
}

bool mc_hides_monp_data(mc_span octets)
{
    for (const char *at; (at = mc_find_char(octets, DATA_CARRIER));) {
        octets = mc_between(at + 1, mc_end(octets));
        if (is_protected_data(octets) && mc_protected_parse(octets).count)
            return true;
    }
    return false;
}

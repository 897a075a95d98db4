#include "formats/media/floor.h"

#include "formats/media/floor_syntax.h"
#include "formats/media/rtp.h"

enum {
    RTCP_VERSION = 2,
    PADDING_BIT = 0x20,
    ACK_BIT = 0x10,
};

static const mc_floor_protocol *protocol_of(mc_span packet)
{
    if (packet.len < MC_RTCP_APP_HEADER_SIZE || (uint8_t)packet.at[0] >> 6 != RTCP_VERSION ||
        (uint8_t)packet.at[1] != MC_RTCP_APP)
        return NULL;
    return mc_find_floor_protocol(mc_octets(packet.at + MC_RTCP_HEADER_SIZE, MC_FLOOR_NAME_SIZE));
}

bool mc_is_floor_message(mc_span packet)
{
    return protocol_of(packet) != NULL;
}

const mc_floor_value *mc_find_floor_value(const mc_floor_message *message, mc_floor_kind kind)
{
    MC_EACH (const mc_floor_value, value, message->values)
        if (value->kind == kind)
            return value;
    return NULL;
}

static const char *named_user(const mc_floor_message *message)
{
    static const mc_floor_kind kinds[] = {MC_FLOOR_GRANTED_USER, MC_FLOOR_LISTED_USER, MC_FLOOR_USER,
                                          MC_FLOOR_INVITING_USER};
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        const mc_floor_value *user = mc_find_floor_value(message, kinds[i]);
        if (user && *user->text)
            return user->text;
    }
    return NULL;
}

/* Off the network a grant goes on to list the queue, whose SSRCs have the same field ID (TS 24.380 8.2.5). */
static const mc_floor_value *talker_ssrc(const mc_floor_message *message)
{
    MC_EACH (const mc_floor_value, value, message->values) {
        if (value->kind == MC_FLOOR_AUDIO_SSRC)
            return value;
        if (value->kind == MC_FLOOR_QUEUE_SIZE || value->kind == MC_FLOOR_QUEUED_USER)
            break;
    }
    return NULL;
}

static void add_talker(mc_arena *arena, mc_floor_message *message, const char *user, uint32_t ssrc)
{
    mc_floor_talker *talker = MC_NEW(arena, mc_floor_talker);
    talker->user = user && *user ? user : NULL;
    talker->ssrc = ssrc;
    MC_APPEND(message->talkers, talker);
}

/* With several talkers, users and SSRCs are listed in the same order, and the single SSRC is not used
 * (TS 24.380 8.2.9). */
static void find_talkers(mc_arena *arena, mc_floor_message *message)
{
    const mc_floor_value *user = mc_find_floor_value(message, MC_FLOOR_LISTED_USER);
    const mc_floor_value *ssrc = mc_find_floor_value(message, MC_FLOOR_LISTED_SSRC);
    for (; user && ssrc && user->kind == MC_FLOOR_LISTED_USER && ssrc->kind == MC_FLOOR_LISTED_SSRC;
         user = user->next, ssrc = ssrc->next)
        add_talker(arena, message, user->text, ssrc->number);
    message->is_shared |= message->talkers.count > 1;
    if (message->talkers.count)
        return;
    const mc_floor_value *ssrcs[] = {talker_ssrc(message), mc_find_floor_value(message, MC_FLOOR_VIDEO_SSRC)};
    for (size_t i = 0; i < G_N_ELEMENTS(ssrcs); i++)
        if (ssrcs[i])
            add_talker(arena, message, message->user, ssrcs[i]->number);
}

/* Video has three names, so its acknowledgement says which one it means (TS 24.581 9.2.3.18). */
static const char *acknowledged_title(const mc_floor_protocol *protocol, const mc_floor_value *name,
                                      uint32_t subtype)
{
    if (protocol->is_video)
        protocol = name ? mc_find_floor_protocol(name->octets) : NULL;
    return protocol && subtype < 2 * MC_FLOOR_SUBTYPES
               ? (*protocol->subtypes)[subtype % MC_FLOOR_SUBTYPES].title
               : NULL;
}

static void interpret(const mc_floor_protocol *protocol, mc_floor_message *message)
{
    const mc_floor_value *name = mc_find_floor_value(message, MC_FLOOR_ACKNOWLEDGED_NAME);
    MC_EACH (mc_floor_value, value, message->values) {
        if (value->kind == MC_FLOOR_INDICATOR) {
            message->is_emergency |= (value->number & MC_FLOOR_EMERGENCY) != 0;
            message->is_shared |= (value->number & MC_FLOOR_MULTI_TALKER) != 0;
            message->is_dual |= !protocol->is_video && value->number & MC_FLOOR_DUAL;
            message->is_temporary_group |= !protocol->is_video && value->number & MC_FLOOR_TEMPORARY_GROUP;
            message->is_imminent_peril |= (value->number & MC_FLOOR_IMMINENT_PERIL) != 0;
        } else if (value->kind == MC_FLOOR_GROUP_STATUS) {
            message->is_emergency |= value->number == 0;
            message->is_imminent_peril |= value->number == 1;
        } else if (value->kind == MC_FLOOR_ACKNOWLEDGED) {
            value->text = acknowledged_title(protocol, name, value->number);
        } else if (value->kind == MC_FLOOR_I_MESSAGE && !message->i_message.at) {
            message->i_message = value->octets;
        }
    }
    message->user = named_user(message);
}

/* RFC 3550 6.4.1: the last octet counts the padding. */
static mc_span fields_of(mc_arena *arena, mc_floor_message *message)
{
    const mc_span fields = mc_skip(message->octets, MC_RTCP_APP_HEADER_SIZE);
    if (!(message->octets.at[0] & PADDING_BIT) || message->fault)
        return fields;
    const uint8_t padding = (uint8_t)mc_end(message->octets)[-1];
    if (padding <= fields.len)
        return mc_head(fields, fields.len - padding);
    message->fault = mc_format(arena, "its padding of %u octets is longer than its content", padding);
    return fields;
}

/* A message whose length is wrong takes all of `packets`. */
static mc_floor_message *read_message(mc_arena *arena, const mc_floor_protocol *protocol, mc_span packets)
{
    mc_floor_message *message = MC_NEW(arena, mc_floor_message);
    const size_t size = ((size_t)(mc_word_at(packets.at) & UINT16_MAX) + 1) * MC_WORD_SIZE;
    if (size < MC_RTCP_APP_HEADER_SIZE || size > packets.len)
        message->fault = mc_format(arena, "its length says %zu octets, but it has %zu", size, packets.len);
    message->octets = message->fault ? packets : mc_head(packets, size);
    message->name = protocol->name;
    message->is_video = message->is_shared = protocol->is_video;
    message->subtype = (uint8_t)packets.at[0] % MC_FLOOR_SUBTYPES;
    message->wants_ack = packets.at[0] & ACK_BIT;
    message->ssrc = mc_word_at(packets.at + MC_WORD_SIZE);
    const mc_floor_subtype *subtype = &(*protocol->subtypes)[message->subtype];
    message->title =
        subtype->title ? subtype->title : mc_format(arena, "%s message %u", protocol->name, message->subtype);
    message->event = subtype->event;
    mc_read_floor_fields(arena, protocol, fields_of(arena, message), message);
    interpret(protocol, message);
    find_talkers(arena, message);
    return message;
}

void mc_floor_parse(mc_arena *arena, mc_span packets, mc_floor_messages *messages)
{
    mc_floor_message *last = NULL;
    for (size_t size; packets.len; packets = mc_skip(packets, size)) {
        const mc_floor_protocol *protocol = protocol_of(packets);
        size = mc_rtcp_size(packets);
        if (protocol) {
            last = read_message(arena, protocol, packets);
            MC_APPEND(*messages, last);
            size = last->octets.len;
        }
        if (!size)
            break;
    }
    if (packets.len && last && !last->fault)
        last->fault = mc_format(arena, "%zu octets after it are not RTCP", packets.len);
}

static void append_value(GString *text, const mc_floor_message *message, mc_floor_kind kind, const char *lead)
{
    const mc_floor_value *value = mc_find_floor_value(message, kind);
    if (value && value->text && *value->text)
        g_string_append_printf(text, ", %s%s", kind == MC_FLOOR_ACKNOWLEDGED ? "for " : "", value->text);
    else if (value && lead)
        g_string_append_printf(text, ", %s %u", lead, value->number);
}

const char *mc_describe_floor(mc_arena *arena, const mc_floor_message *message)
{
    GString *text = g_string_new(message->title);
    if (message->user)
        g_string_append_printf(text, ", %s", message->user);
    append_value(text, message, MC_FLOOR_GROUP, NULL);
    append_value(text, message, MC_FLOOR_CAUSE, "cause");
    append_value(text, message, MC_FLOOR_ACKNOWLEDGED, "for subtype");
    if (message->event != MC_FLOOR_GRANTED)
        append_value(text, message, MC_FLOOR_QUEUE_POSITION, "position");
    if (message->is_emergency)
        g_string_append(text, ", emergency");
    if (message->is_imminent_peril)
        g_string_append(text, ", imminent peril");
    if (message->fault)
        g_string_append(text, ", malformed");
    return mc_take(arena, text).at;
}

#include "open/media/calls.h"

#include "formats/media/sdp.h"
#include "open/media/grants.h"
#include "open/media/talkers.h"

/* `call` is a number in `texts`, or 0 when an ordinary call takes the port over. */
static void announce(mc_media *media, uint64_t place, uint32_t call)
{
    uint32_t *known =
        call ? mc_table_insert(media->announcements, place) : mc_table_find(media->announcements, place);
    if (known)
        *known = call;
}

static void note_sdp(mc_media *media, mc_span body, uint32_t call)
{
    mc_sdp_reader reader = {.rest = body};
    for (mc_sdp_media section; mc_sdp_next(&reader, &section);) {
        mc_endpoint end = {.size = section.address_size, .port = section.control_port};
        memcpy(end.octets, section.address, sizeof end.octets);
        announce(media, mc_hash_endpoint(&end), call);
        end.port = section.port;
        announce(media, mc_hash_endpoint(&end), call);
        /* Calls may share a port, and are then told apart by the SSRC (TS 24.380 4.3). */
        if (section.has_floor_ssrc)
            announce(media, mc_mix(mc_hash_endpoint(&end), section.floor_ssrc), call);
    }
}

void mc_note_call(mc_media *media, const mc_input *input, const mc_result *result)
{
    media->has_signalling = media->has_signalling || result->in_mc_dialog;
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        mc_note_user(media, mikey->initiator.user);
        mc_note_user(media, mikey->responder.user);
    }
    /* Another visit to an old message must not undo what later ones have said. */
    if (input->frame < media->latest_announcement || (!result->in_mc_dialog && !media->texts->len))
        return;
    uint32_t call = 0;
    MC_EACH (const mc_part, part, result->parts) {
        if (part->type.kind != MC_BODY_SDP)
            continue;
        if (!call && result->in_mc_dialog)
            call = mc_media_keep_text(media, result->sip.headers.values[MC_CALL_ID]);
        note_sdp(media, part->body, call);
        media->latest_announcement = input->frame;
    }
    for (const mc_value *value = call ? result->values.first : NULL; value; value = value->next)
        if (mc_is_identity(value->field->kind))
            mc_note_user(media, value->text);
}

uint32_t mc_find_call(const mc_media *media, const mc_datagram *datagram, uint32_t ssrc)
{
    if (!media->latest_announcement)
        return 0;
    const uint64_t receiver = mc_hash_endpoint(&datagram->receiver);
    const uint32_t *call = mc_table_find(media->announcements, receiver);
    const uint32_t *by_ssrc =
        call && *call ? mc_table_find(media->announcements, mc_mix(receiver, ssrc)) : NULL;
    const uint32_t *by_sender = mc_table_find(media->announcements, mc_hash_endpoint(&datagram->sender));
    if (by_ssrc)
        return *by_ssrc;
    /* A server may use one port for many calls, so the end that was announced last is the better guide.
     * Better still is the call whose floor control has assigned the SSRC. */
    const uint32_t latest = MAX(call ? *call : 0, by_sender ? *by_sender : 0);
    const mc_grant *grant =
        latest ? mc_find_grant(media, &datagram->sender, &datagram->receiver, ssrc) : NULL;
    return grant && grant->call ? grant->call : latest;
}

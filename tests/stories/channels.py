"""Media belongs to the call whose channel it is on, and only until that call ends."""
import random

from sender import floor, media
from sender.bodies import Part
from sender.calls import SECOND
from sender.samples import ALICE, BOB
from sender.sip import request, response

from .stage import BUSY, CONTROL, VOICE, Call, named, story

OTHER_GROUP = "sip:other@example.org"
KEY_CHOICE = {"the right key": False, "another group's key": True}


def keys_for(s, is_wrong):
    """A GMK to talk with. A wrong one is found only if the voice has been tied to its call."""
    s.blames(s.alice, is_wrong and "wrong-media-key")
    return s.gmk(OTHER_GROUP if is_wrong else s.group)


@story(named("the client", "the client, with new ports", "the server", "both"), KEY_CHOICE)
def nat_hides(s, end, is_wrong):
    key = keys_for(s, is_wrong)
    clients = [s.alice, s.bob] * (end != "the server")
    for client in clients:
        client.address = "192.168.1.2"
    if end in ("the server", "both"):
        s.server.address = "203.0.113.77"
    call = s.call_group(s.alice, s.bob)
    for number, (client, leg) in enumerate(zip(clients, call.legs), 1):
        leg.ports[client] += 0 if end == "the client" else 11000 * number
    call.talk(s.alice, key)


@story()
def two_clients_share_a_public_address(s):
    neighbour, calls = s.user("bob"), []
    s.public[neighbour] = s.public[s.alice]
    s.alice.address, neighbour.address = "192.168.1.1", "192.168.1.2"
    for number, client in enumerate([s.alice, s.authorise(neighbour)], 1):
        group = f"sip:{number}-{s.group[4:]}"
        key, call = s.gmk(group), s.call_group(client, group=group)
        call.legs[0].ports[client] += 11000 * number
        calls.append((client, key, call))
    for client, key, call in calls:
        call.talk(client, key)


@story(named("the client", "the server", "both"), KEY_CHOICE)
def a_re_invite_moves(s, end, is_wrong):
    first, key, call = s.gmk(s.group), keys_for(s, is_wrong), s.call_group(s.alice)
    call.talk(s.alice, first)
    leg = call.legs[0]
    movers = {"the client": [s.alice], "the server": [s.server], "both": [s.alice, s.server]}[end]
    leg.ports.update({host: next(host.ports) for host in movers})
    leg.invite(by=movers[0])
    leg.answer()
    call.talk(s.alice, key)


@story()
def a_refused_re_invite_moves_nothing(s):
    """RFC 3261 14.1."""
    key, call = s.gmk(s.group), s.call_group(s.alice)
    leg = call.legs[0]
    kept, leg.ports = leg.ports, {host: next(host.ports) for host in leg.ports}
    leg.invite()
    leg.answer(("488 Not Acceptable Here", None))
    leg.ports = kept
    s.wait(40 * SECOND)
    call.talk(s.alice, key)


@story({"after BYE": True, "with the BYE lost": False}, KEY_CHOICE)
def a_later_call_has_the_same_ports(s, has_bye, is_wrong):
    earlier, key = s.gmk(OTHER_GROUP), s.gmk(s.group)
    first, second = s.call_group(s.alice, group=OTHER_GROUP), s.route(s.alice)
    first.talk(s.alice, earlier)
    if has_bye:
        first.end()
    second.legs[0].ports = first.legs[0].ports
    s.call_group(s.alice, call=second).talk(s.alice, earlier if is_wrong else key)
    s.blames(s.alice, is_wrong and "wrong-media-key")


def ordinary_call(s, leg):
    """Its SIP and SDP say nothing of MC services."""
    caller, callee = (
        Part("application/sdp", media.sdp(host.address, leg.ports[host], floor=None).replace("i=speech\r\n", ""))
        for host in (leg.caller, leg.callee)
    )
    invite = request(caller, "INVITE", s.random(8).hex(), uri="sip:1000@example.net", via=leg.caller.address)
    leg.forward(invite)
    leg.forward(response(invite, part=callee, tag="1"), leg.callee)


def ordinary_voice(s, leg, payloads, kind=8):
    for source in leg.ports:
        ssrc = s.ssrc()
        for index, payload in enumerate(payloads):
            leg.send(source, media.rtp(index, payload, ssrc, kind), status=None)


@story({"with SDP": True, "without SDP": False}, named("the client's BYE", "the server's BYE"))
def an_ordinary_call_has_the_same_ports(s, has_sdp, bye):
    key, call = s.gmk(s.group), s.call_group(s.alice)
    call.talk(s.alice, key)
    call.legs[0].bye(by=s.alice if bye == "the client's BYE" else s.server)
    if has_sdp:
        ordinary_call(s, call.legs[0])
    else:
        s.wait(40 * SECOND)
    ordinary_voice(s, call.legs[0], [b"ordinary speech %d" % index for index in range(4)])


@story()
def a_refused_call_has_no_channel(s):
    leg = s.leg(s.alice, s.server)
    leg.invite(leg.info(request_uri=s.group))
    leg.answer(BUSY)
    s.wait(40 * SECOND)
    ordinary_voice(s, leg, [b"ordinary speech %d" % index for index in range(4)])


@story({"the right keys": False, "swapped keys": True})
def calls_share_the_servers_port(s, is_swapped):
    clients, groups = [s.alice, s.bob], [s.group, OTHER_GROUP]
    keys, calls = [s.gmk(group) for group in groups], [s.route(client) for client in clients]
    calls[1].legs[0].ports[s.server] = calls[0].legs[0].ports[s.server]
    for client, group, call in zip(clients, groups, calls):
        s.call_group(client, group=group, call=call)
    for client, call, key in zip(clients, calls, keys[::-1] if is_swapped else keys):
        call.talk(client, key)
        s.blames(client, is_swapped and "wrong-media-key")


@story()
def calls_share_both_ports(s):
    """The SSRC of floor control tells them apart (TS 24.380 14.2.7), and a grant names that of the voice."""
    groups = [s.group, OTHER_GROUP]
    keys, calls = [s.gmk(group) for group in groups], [s.route(s.alice) for _ in groups]
    calls[1].legs[0].ports = calls[0].legs[0].ports
    for group, call in zip(groups, calls):
        s.call_group(s.alice, group=group, call=call)
    for call, key in zip(calls, keys):
        call.talk(s.alice, key)


def noise(*octets):
    return lambda index: bytes(random.Random(index).choices(octets, k=160))


SILENCES = {
    "A-law d5": (8, lambda index: b"\xd5" * 160),
    "A-law 55": (8, lambda index: b"\x55" * 160),
    "A-law hum": (8, lambda index: b"\x55\xd5\xd5\x55" * 40),
    "A-law noise that ends alike": (8, lambda index: noise(0x55, 0xD5)(index)[:156] + b"\x55\xd5\xd5\x55"),
    "A-law noise": (8, noise(0x55, 0xD5)),
    "A-law louder noise": (8, noise(0x54, 0x55, 0x55, 0x55, 0x57, 0xD4, 0xD5)),
    "u-law ff": (0, lambda index: b"\xff" * 160),
    "u-law 7f": (0, lambda index: b"\x7f" * 160),
    "u-law noise": (0, noise(0x7E, 0x7F, 0xFE, 0xFF)),
    "u-law offset": (0, noise(0x6F, 0x6F, 0x6F, 0x6E)),
}


@story({"with SDP": True, "without SDP": False}, SILENCES)
def ordinary_silence(s, has_sdp, case):
    leg = s.leg(s.enter("telephone", s.user("telephone")), s.enter("gateway", s.user("gateway")))
    if has_sdp:
        ordinary_call(s, leg)
    ordinary_voice(s, leg, [case[1](index) for index in range(25)], case[0])


@story({name: SILENCES[name] for name in ("A-law 55", "A-law hum", "u-law ff")})
def silence_in_an_mc_call_is_clear_voice(s, case):
    call = s.call_group(s.alice)
    ssrc = call.grant(s.alice)
    call.spread(s.alice, [media.rtp(index, case[1](index), ssrc, case[0]) for index in range(6)], status="clear")
    s.blames(s.alice, "media-in-clear")


@story(named("a group call", "a private call"), named("during", "after"))
def off_the_network(s, kind, when):
    """There, floor control is under the key of the voice (TS 24.380 13.1). Both radios have a call on it too."""
    key, call = s.gmk(s.group), s.call_group(s.alice, s.bob)
    call.talk(s.alice, key)
    if when == "after":
        call.end()
    is_group = kind == "a group call"
    key, ssrc = key if is_group else s.key("PCK"), s.ssrc()

    def send(source, target, packet, line):
        s.stray(packet, (source.address, 40000 + line), ("239.1.2.3" if is_group else target.address, 40000 + line))

    def context(radio):
        return s.context(key, radio.id if is_group else None)

    send(s.alice, s.bob, context(s.alice).srtcp(floor.request(floor.user(ALICE), ssrc=ssrc)), CONTROL)
    granted = floor.granted(floor.user(ALICE), floor.audio_ssrc(ssrc), ssrc=s.ssrc())
    send(s.bob, s.alice, context(s.bob).srtcp(granted), CONTROL)
    for packet in s.speech(key, ALICE if is_group else None, ssrc):
        send(s.alice, s.bob, packet, VOICE)


@story(named("GMK", "PCK"), named("the client", "the server"), {"no NAT": None, "behind NAT": "192.168.1.2"})
def on_the_network_rtcp_is_not_under_the_key_of_the_voice(s, label, end, inner):
    s.alice.address = inner or s.alice.address
    call, key = (s.call_group(s.alice), s.gmk(s.group)) if label == "GMK" else s.call_user(s.alice, s.bob)
    leg, context = call.legs[0], s.context(key, ALICE if label == "GMK" else None)
    leg.ports[s.alice] += 11000 * bool(inner)
    if end == "the client":
        leg.send(s.alice, context.srtcp(floor.request(ssrc=leg.control_ssrcs[s.alice])), CONTROL)
    else:
        leg.control(s.alice, floor.request())
        leg.send(s.server, context.srtcp(floor.taken(BOB, ssrc=leg.control_ssrcs[s.server])), CONTROL)
    s.blames(s.alice if end == "the client" else s.server, "media-key-purpose")


@story()
def the_second_fork_takes_the_call(s):
    key, mikey = s.pck(s.alice, s.bob)
    up, first = s.ring(s.alice, s.bob, mikey).legs
    device = s.client("bob", "second device")
    second = s.leg(s.server, device, call_id=first.call_id, session=first.session)
    second.tags[s.server], second.ports[s.server] = first.tags[s.server], first.ports[s.server]
    s.ring(s.alice, device, mikey, call=Call(second))
    second.answer()
    first.answer(BUSY)
    up.answer()
    s.wait(40 * SECOND)
    Call(up, second).talk(device, key, cs_id=1)

"""Writes captures/ and keys/. Run `./run samples` after a change; a test checks that they are current."""
import base64
import hashlib
import itertools
import json
import math
import sys
from pathlib import Path
from uuid import UUID

from . import floor, mcdata, media, monp, msrp, voice
from .bodies import SDP, Part, external, info, location, multipart, presence, resource_list, sign, signed
from .calls import MS, SECOND, Group, Host, Network
from .kms import Kms, key_parameters
from .protect import Key, b64url
from .sip import IMPU, PSI, contact, http_request, http_response, request, response, tag_for
from .wire import CLIENT, PEER, SERVER, START, Tcp, pcap, udp

ALICE, BOB = "sip:alice@example.org", "sip:bob@example.org"
FIRE, MEDICAL = "sip:fire-north@example.org", "sip:medical@example.org"
CLIENT_ID = "urn:uuid:7d444840-9dc0-11d1-b245-5ffdce74fad2"
SERVER_ID, GROUP_SERVER_ID = "sip:mcptt-server@example.org", "sip:gms@example.org"


def alice_key(flow=0):
    """Each flow draws its IVs from a range of its own, so that the captures can be merged."""
    key = Key("CSK", "2fbff0fe", "000102030405060708090a0b0c0d0e0f", ALICE)
    key.counter = itertools.count(flow << 32)
    return key


def bob_key():
    return Key("CSK", "2a41c07d", "303132333435363738393a3b3c3d3e3f", BOB)


def server_key():
    return Key("SPK", "30000001", "101112131415161718191a1b1c1d1e1f", "sip:participating@example.org")


def private_key():
    return Key("PCK", "1b0b0001", "404142434445464748494a4b4c4d4e4f")


def dave_key():
    return Key("CSK", "2da7e001", "505152535455565758595a5b5c5d5e5f", "sip:dave@example.org")


def group_key():
    return Key("GMK", "0f12e003", "606162636465666768696a6b6c6d6e6f")


def token(user):
    claims = {"mcptt_id": user, "scope": "3gpp:mc:ptt_service", "client_id": "lab", "exp": 1767265200}
    return ".".join(b64url(piece) for piece in (b'{"alg":"RS256"}', json.dumps(claims).encode(), b"not a signature"))


class Flow:
    """Requests with their answers."""

    def __init__(self, name, service="mcptt"):
        self.name, self.frames = name, []
        self.headers = f"P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.{service}\r\n"

    def send(
        self,
        method,
        part,
        call,
        cseq=1,
        source=CLIENT,
        target=SERVER,
        answer="200 OK",
        warning=None,
        answer_part=None,
        headers="",
    ):
        call_id, focus = f"{self.name}-{call}@ims.example.net", f"sip:session-{self.name}-{call}@ims.example.net"
        tag, dialog = tag_for(call_id), {}
        if method in ("ACK", "BYE"):
            dialog = dict(to_tag=tag, target=focus)
        elif method == "NOTIFY":  # in a subscription that is older than the capture
            dialog = dict(to_tag=tag, target=f"sip:{target}", uri=IMPU, sender=PSI)
        elif method == "REGISTER":
            dialog = dict(target="sip:ims.example.net", uri=IMPU)
        headers = self.headers + headers + contact(f"sip:{source}") * (method in ("INVITE", "NOTIFY"))
        message = request(part, method, call_id, cseq, headers, via=f"{source}:5060", **dialog)
        self.frames.append(udp(message, source, target))
        if answer:
            reply = response(message, answer, warning, answer_part, tag, contact(focus) * (method == "INVITE"))
            self.frames.append(udp(reply, target, source))


def group_call():
    key, flow = alice_key(1), Flow("call")
    sdp = Part("application/sdp", SDP)
    flow.send("PUBLISH", signed(key, info(key, access_token=token(ALICE), client_id=CLIENT_ID)), 1)
    invite = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE, client_id=CLIENT_ID)
    flow.send("INVITE", signed(key, sdp, invite), 2, answer_part=signed(key, sdp, info(key, calling_group_id=FIRE)))
    flow.send("ACK", None, 2, answer=None)
    alert = info(key, request_uri=FIRE, emergency_ind="true", alert_ind="true", client_id=CLIENT_ID)
    flow.send("MESSAGE", signed(key, alert, location(key, 51.50072, -0.12462)), 3)
    flow.send("MESSAGE", signed(key, location(key, 51.50101, -0.12551)), 4)
    flow.send("BYE", None, 2, cseq=2)
    return flow.frames


def affiliation():
    key, flow = alice_key(2), Flow("affiliation")

    def body(status):
        groups = [key.uri(FIRE), key.uri(MEDICAL)]
        return signed(key, info(key, request_uri=ALICE), presence(key.uri(ALICE), groups, key.uri(CLIENT_ID), status))

    flow.send("PUBLISH", body(""), 1, headers="Event: presence\r\n")
    flow.send("NOTIFY", body(' status="affiliated"'), 2, source=SERVER, target=CLIENT, headers="Event: presence\r\n")
    return flow.frames


def short_data():
    client, server, flow = alice_key(3), server_key(), Flow("sds", "mcdata.sds")

    def body(key, **values):
        envelope = info(key, "mcdata", "<request-type>one-to-one-sds</request-type>", **values)
        return signed(key, envelope, resource_list(key.uri(BOB)))

    flow.send("MESSAGE", body(client, client_id=CLIENT_ID), 1, answer="202 Accepted")
    flow.send("MESSAGE", body(server, calling_user_id=ALICE), 1, source=SERVER, target=PEER, answer="202 Accepted")
    return flow.frames


def tampered():
    key, flow = alice_key(4), Flow("faults")
    flow.send("MESSAGE", signed(key, info(key, request_uri=FIRE, alert_ind="true")), 1)
    original = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE)
    flow.send("INVITE", multipart(original.edited("prearranged", "chat"), sign(key, original)), 2)
    broken = info(key, request_uri=FIRE, alert_ind="false")
    at = broken.body.index(b"<CipherValue>") + 40
    broken.body = broken.body[:at] + (b"B" if broken.body[at : at + 1] == b"A" else b"A") + broken.body[at + 1 :]
    flow.send("MESSAGE", signed(key, broken), 3, answer="403 Forbidden", warning="140 unable to decrypt XML content")
    unknown = Key("CSK", "2c0ffee1", "f0" * 16, "sip:carol@example.org")
    flow.send("MESSAGE", signed(unknown, info(unknown, request_uri=MEDICAL)), 4, source="192.0.2.30")
    return flow.frames


def data_payloads():
    alice, bob, flow = alice_key(5), bob_key(), Flow("payloads", "mcdata.sds")
    message_id = UUID("d0000001-1111-4222-8333-444444444444")
    asking = mcdata.signalling(message_id, b"\x81")
    position = (4800215).to_bytes(3, "big") + (16771408).to_bytes(3, "big")
    data = mcdata.data_message(mcdata.payload(1, "Road closed at the bridge"), mcdata.payload(5, position))
    parts = [
        info(alice, "mcdata", "<request-type>one-to-one-sds</request-type>", client_id=CLIENT_ID),
        resource_list(alice.uri(BOB)),
        mcdata.signalling_part(mcdata.protect(alice, asking)),
        mcdata.payload_part(mcdata.protect(private_key(), data)),
    ]
    flow.send("MESSAGE", signed(alice, *parts), 1, answer="202 Accepted")
    delivered = mcdata.signalling_part(mcdata.protect(bob, mcdata.signalling(message_id, kind=5, disposition=2)))
    flow.send(
        "MESSAGE", signed(bob, resource_list(bob.uri(ALICE)), delivered), 2, source="192.0.2.20", answer="202 Accepted"
    )
    return flow.frames


def over_msrp():
    """Alice sends short data to her group in two chunks, and is told of its delivery. Then she sends Bob a file."""
    alice, gmk, pck = alice_key(8), group_key(), private_key()
    gmk.counter, pck.counter = itertools.count(8 << 32), itertools.count(8 << 32)
    chat, message_id = msrp.Session("short data"), UUID("d0000002-1111-4222-8333-444444444444")
    text = mcdata.data_message(mcdata.payload(1, "Hydrant 14 is dry; use the one on Mill Lane"))
    asking = mcdata.signalling_part(mcdata.protect(alice, mcdata.signalling(message_id, b"\x81")))
    delivered = mcdata.signalling_part(mcdata.protect(alice, mcdata.signalling(message_id, kind=5, disposition=2)))
    frames = chat.invite(alice, "group-sds", request_uri=FIRE, client_id=CLIENT_ID) + chat.open()
    frames += chat.send(multipart(asking, mcdata.payload_part(mcdata.protect(gmk, text))), 200)
    frames += chat.send(delivered, side=1) + chat.bye()

    transfer, content = msrp.Session("file"), "".join(f"Hydrant {n}: tested\n" for n in range(1, 101)).encode()
    offer = mcdata.signalling(UUID("d0000003-1111-4222-8333-444444444444"), kind=2)
    parts = resource_list(alice.uri(BOB)), mcdata.signalling_part(mcdata.protect(alice, offer))
    selector = f'a=file-selector:name:"hydrants.txt" type:text/plain size:{len(content)}\r\n'
    frames += transfer.invite(alice, "one-to-one-fd", *parts, sdp=selector, client_id=CLIENT_ID) + transfer.open()
    return frames + transfer.send(Part(msrp.FILE, mcdata.protect(pck, content, kind=3)), 1024) + transfer.bye()


def indirection():
    key, flow, web = alice_key(6), Flow("indirection"), Tcp(80)
    path = "/resource-lists/users/4711/contacts"
    flow.frames += web.open() + web.send(http_request("GET", path))
    flow.frames += web.send(http_response(resource_list("sip:dispatch@example.org", BOB, FIRE)), 1)
    callee = external(
        f"https://xcap.example.org{path}/~~/resource-lists/list/entry%5b2%5d/@uri",
        f"size={len(BOB)}",
        f"hash={hashlib.sha1(BOB.encode()).hexdigest()}",
    )
    callee.cid = "callee@example.org"
    call = info(key, clear="<session-type>private</session-type>", client_id=CLIENT_ID)
    flow.send("INVITE", signed(key, Part("application/sdp", SDP), call, callee), 1)
    flow.send("ACK", None, 1, answer=None)
    return flow.frames


def provision(flow, key, gmk, rand=None):
    """Alice uploads her CSK, and gets the GMK under her GUK-ID."""
    kms = Kms()
    upload = kms.i_message(key, ALICE, SERVER_ID, hidden=True, parameters=key_parameters(2, START, START + 86400))
    flow.send(
        "REGISTER",
        signed(key, Part("application/mikey", upload), info(key, access_token=token(ALICE), client_id=CLIENT_ID)),
        1,
        headers=f"Contact: <sip:{CLIENT}>;+g.3gpp.mcptt;expires=600000\r\n",
    )

    own_key = Key("GMK", media.guk_id(gmk, ALICE).hex(), gmk.secret.hex())
    transport = kms.i_message(
        own_key, GROUP_SERVER_ID, ALICE, hidden=True, parameters=key_parameters(0, groups=[FIRE]), rand=rand
    )
    notice = Part(
        "application/xcap-diff+xml",
        '<xcap-diff xmlns="urn:ietf:params:xml:ns:xcap-diff"><element><GKTP xmlns="urn:3gpp:ns:mcpttGKTP:1.0">'
        f"{transport.hex()}</GKTP></element></xcap-diff>",
        "diff@example.org",
    )
    flow.send("NOTIFY", signed(key, notice), 2, source=SERVER, target=CLIENT, headers="Event: xcap-diff\r\n")


def registration():
    flow, key = Flow("registration"), Key("CSK", "25eed001", "5a5b5c5d5e5f60616263646566676869", ALICE)
    provision(flow, key, Key("GMK", "0f12e001", "6a6b6c6d6e6f70717273747576777879"))
    sdp = Part("application/sdp", SDP)
    invite = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE)
    flow.send("INVITE", signed(key, sdp, invite), 3, answer_part=signed(key, sdp, info(key, calling_group_id=FIRE)))
    flow.send("ACK", None, 3, answer=None)
    return flow.frames


def a_law(sample):
    """G.711, from 13 bits with sign."""
    size = sample if sample >= 0 else -sample - 1
    segment = max(size.bit_length() - 5, 0)
    return (segment << 4 | size >> max(segment, 1) & 15) ^ (0xD5 if sample >= 0 else 0x55)


def tone(hertz, packets=25):
    """Payloads of 20 ms each."""
    sound = bytes(a_law(round(1000 * math.sin(2 * math.pi * hertz * at / 8000))) for at in range(160 * packets))
    return [sound[at : at + 160] for at in range(0, len(sound), 160)]


def whole_call():
    """As Alice's radio sees it. She talks, and then Bob does, in an emergency."""
    flow, key = Flow("whole"), Key("CSK", "25eed002", "7a7b7c7d7e7f80818283848586878889", ALICE)
    gmk = Key("GMK", "0f12e002", "8a8b8c8d8e8f90919293949596979899")
    provision(flow, key, gmk, media.rand_of(gmk))
    offer = Part("application/sdp", media.sdp(CLIENT, profile="RTP/SAVP", ssrc=floor.SERVER_SSRC))
    answer = Part("application/sdp", media.sdp(SERVER, profile="RTP/SAVP", ssrc=floor.CLIENT_SSRC))
    invite = signed(key, offer, info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE))
    flow.send("INVITE", invite, 3, answer_part=signed(key, answer, info(key, calling_group_id=FIRE)))
    flow.send("ACK", None, 3, answer=None)
    control, up, down = media.Context(key), (CLIENT, SERVER), (SERVER, CLIENT)

    def say(way, message):
        flow.frames.append(media.floor_frame(control.srtcp(message), *way))

    def talk(way, talker, ssrc, hertz):
        context = media.Context(gmk, talker)
        for number, payload in enumerate(tone(hertz)):
            packet = context.voice(1000 + number, payload, ssrc, marker=not number)
            flow.frames.append(media.voice_frame(packet, *way))

    normal, emergency = floor.indicator(floor.NORMAL), floor.indicator(floor.EMERGENCY)
    say(up, floor.request(floor.user(ALICE), normal, floor.location(51.50072, -0.12462)))
    say(down, floor.granted(floor.audio_ssrc(0x0A11CE01), floor.priority(5), normal))
    talk(up, ALICE, 0x0A11CE01, 440)
    say(up, floor.release(floor.user(ALICE), normal))
    say(down, floor.idle(normal, sequence=1))
    say(down, floor.taken(BOB, emergency, floor.audio_ssrc(0x0B0B0001), sequence=2))
    talk(down, BOB, 0x0B0B0001, 660)
    say(down, floor.idle(emergency, sequence=3))
    flow.send("BYE", None, 3, cseq=2)
    return flow.frames


def busy_group():
    """At the server. Dave is refused. Then Alice talks, Bob waits in the queue and talks, and Alice pre-empts him."""
    net, fire, bobs_key = Network("busy group", 2 * MS), Group(FIRE, group_key()), bob_key()
    net.codecs, bobs_key.counter = {97: "AMR-WB/16000"}, itertools.count(7 << 32)
    server = Host(SERVER, SERVER_ID, PSI, server_key(), 0)
    alice, bob, dave = (
        Host(f"192.0.2.{number}0", key.user, f"sip:impu-{number}@ims.example.net", key, 0x0A11CE10 + number, client)
        for number, key, client in [
            (1, alice_key(7), CLIENT_ID),
            (2, bobs_key, UUID(int=2, version=4).urn),
            (4, dave_key(), UUID(int=4, version=4).urn),
        ]
    )
    kind, normal = "<session-type>prearranged</session-type>", floor.indicator(floor.NORMAL | floor.QUEUEING)

    def call(caller, **options):
        leg = net.leg(caller, server)
        return leg, leg.invite(leg.info(kind, request_uri=FIRE, client_id=caller.client_id), **options)

    leg, invite = call(dave)
    leg.refuse(invite, "403 Forbidden", "120 user is not affiliated to this group")
    net.wait(SECOND)
    chief = dict(fmtp="mc_queueing;mc_priority=10")
    first, invite = call(alice, **chief)
    legs = {alice: first, bob: net.leg(server, bob, session=first.session)}
    second = legs[bob].invite(legs[bob].info(kind, request_uri=BOB, calling_user_id=ALICE, calling_group_id=FIRE))
    net.wait(120 * MS)
    legs[bob].accept(second)
    first.accept(invite, **chief)
    notices, indexes = itertools.count(1), {alice: itertools.count(1000), bob: itertools.count(2000)}

    def ask(talker, level=5):
        legs[talker].control(talker, floor.request(normal, level=level))

    def talk(talker, listener, hertz, level=5, meanwhile=lambda: None):
        net.wait(30 * MS)
        ssrc = floor.audio_ssrc(talker.ssrc)
        legs[talker].control(server, floor.granted(ssrc, floor.priority(level), normal))
        legs[listener].control(server, floor.taken(talker.id, normal, ssrc, sequence=next(notices)))
        start = net.now + 60 * MS
        for number, frame in enumerate(voice.amr_wb(voice.sine(hertz, 40, 16000))):
            net.now = start + number * 20 * MS
            header = dict(time=net.now * 16 // MS, marker=not number)
            context = net.context(fire.key, talker.id)
            packet = context.voice(next(indexes[talker]), voice.amr_payload([frame]), talker.ssrc, 97, **header)
            legs[talker].send(talker, packet)
            legs[listener].send(server, packet)
            if number == 20:
                meanwhile()

    def queue_bob():
        ask(bob)
        legs[bob].control(server, floor.message(floor.QUEUE_INFO, floor.field(3, bytes([1, 5])), normal))

    def release(talker):
        legs[talker].control(talker, floor.release(normal))

    net.wait(200 * MS)
    ask(alice)
    talk(alice, bob, 440, meanwhile=queue_bob)
    release(alice)
    talk(bob, alice, 660)
    ask(alice, 10)
    legs[bob].control(server, floor.revoke(4, normal))
    release(bob)
    talk(alice, bob, 880, 10)
    release(alice)
    idle = floor.idle(normal, sequence=next(notices))
    for leg in legs.values():
        leg.control(server, idle)
    net.wait(SECOND)
    for leg in legs.values():
        leg.bye()
    return net.pcap()


def off_network():
    """Bob calls Alice with no network. He talks, and sends a text under the same PCK."""
    pck, call = Key("PCK", "10ff0001", "9a9b9c9d9e9fa0a1a2a3a4a5a6a7a8a9"), (4711, BOB, ALICE)
    mikey = base64.b64encode(Kms().i_message(pck, BOB, ALICE)).decode()
    way, context, ssrc = (monp.RADIO, monp.OTHER_RADIO), media.Context(pck), 0x0B0B0002
    words = mcdata.payload(1, "No coverage in the tunnel")
    text = monp.sds(UUID(int=3, version=4), BOB, mcdata.tlv(0x7C, ALICE.encode()), words)
    voices = (context.voice(number, sound, ssrc, marker=not number) for number, sound in enumerate(tone(660)))
    return [
        monp.frame(monp.setup(*call, media.sdp(monp.RADIO, mikey=mikey))),
        monp.answer(monp.private(monp.ACCEPT, *call, media.sdp(monp.OTHER_RADIO))),
        monp.frame(monp.private(monp.ACCEPT_ACK, *call)),
        media.floor_frame(context.srtcp(floor.granted(floor.user(BOB), floor.audio_ssrc(ssrc), ssrc=ssrc)), *way),
        *(media.voice_frame(packet, *way) for packet in voices),
        media.floor_frame(context.srtcp(floor.release(floor.user(BOB), ssrc=ssrc)), *way),
        monp.frame(monp.data(mcdata.protect(pck, text))),
        monp.frame(monp.private(monp.RELEASE, *call)),
        monp.answer(monp.private(monp.RELEASE_ACK, *call)),
    ]


def kms_files():
    kms = Kms()
    documents = {"certificate": kms.certificate(), "server": kms.key_set(SERVER_ID), "alice": kms.key_set(ALICE)}
    lines = "".join(f"KMS kms/{name}.xml\n" for name in documents)
    title = "# A test KMS, for mikey-registration.pcap and whole-call.pcap. It protects nothing.\n"
    return {
        "keys/kms.keys": (title + lines).encode(),
        **{f"keys/kms/{name}.xml": text.encode() for name, text in documents.items()},
    }


def files():
    keys = "# Test keys for the sample captures. They protect nothing.\n"
    keys += "".join(key().line() for key in (alice_key, bob_key, server_key, private_key, dave_key, group_key))
    keys += "".join(media.rand_line(key()) for key in (alice_key, bob_key, group_key))
    return {
        "captures/mcptt-group-call.pcap": pcap(group_call()),
        "captures/mcptt-affiliation.pcap": pcap(affiliation()),
        "captures/mcdata-sds.pcap": pcap(short_data()),
        "captures/mcdata-payloads.pcap": pcap(data_payloads()),
        "captures/mcdata-msrp.pcap": pcap(over_msrp()),
        "captures/content-indirection.pcap": pcap(indirection()),
        "captures/tampered.pcap": pcap(tampered()),
        "captures/mikey-registration.pcap": pcap(registration()),
        "captures/whole-call.pcap": pcap(whole_call()),
        "captures/busy-group.pcap": busy_group(),
        "captures/off-network.pcap": pcap(off_network()),
        **kms_files(),
        "keys/sample.keys": keys.encode(),
    }


if __name__ == "__main__":
    for name, content in files().items():
        path = Path(sys.argv[1], name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)

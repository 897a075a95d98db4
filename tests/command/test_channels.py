"""What an MC call's channel carries is read or unread; and inputs as network cards, monitors and mirrors leave them."""
import json
import struct
import zlib

import pytest

from sender import floor, media
from sender.bodies import info, multipart, sign, signed
from sender.calls import Network
from sender.samples import BOB, FIRE, alice_key
from sender.sip import request
from sender.tunnels import hep, websocket
from sender.wire import PEER, Tcp, pcap, udp

key = alice_key()
body = info(key, request_uri=FIRE)
good, other = (request(signed(key, info(key, request_uri=FIRE))) for _ in range(2))
bad = request(multipart(info(key, request_uri=BOB), sign(key, body)))
NOISE, STUN = bytes(range(100, 160)), b"\0\x01\0\0\x21\x12\xa4\x42" + bytes(range(1, 13))
CASES, keys = {}, [key.line()]


def case(name, frames, verdicts, packets="", unread="", link_type=1):
    """`packets` are the statuses of media, each with its count."""
    CASES[name] = pcap(frames, link_type=link_type), (verdicts.split(), packets, unread.split())


class Call(Network):
    """An answered call. `sdp` changes the text of both offer and answer."""

    def __init__(self, port=None, sdp=lambda text: text):
        super().__init__(len(CASES))
        self.alice, self.fire = self.user("alice"), self.group("fire")
        self.up = self.leg(self.alice, self.server())
        self.up.ports[self.alice] = port or self.up.ports[self.alice]
        plain = self.up.sdp

        def changed(*arguments, **options):
            part = plain(*arguments, **options)
            part.body = sdp(part.body)
            return part

        self.up.sdp = changed
        self.up.accept(self.up.invite(self.up.info("<session-type>chat</session-type>", request_uri=self.fire.id)))
        keys.append(media.key_lines(*self.keys))

    def voice(self, count=4, **header):
        context = self.context(self.fire.key, self.alice.id)
        return [context.voice(1000 + at, self.random(30), marker=not at, **header) for at in range(count)]

    def send(self, *packets, offset=0):
        for packet in packets:
            self.up.send(self.alice, packet, offset)
        return [frame for _, frame in self.frames]


def flipped(packet):
    return packet[:20] + bytes([packet[20] ^ 1]) + packet[21:]


def call_case(name, make, packets="", unread="", **options):
    call = Call(**options)
    extra = make(call)
    sent = call.send()
    case(name, sent + [frame for frame in extra or [] if frame not in sent], "good", packets, unread)


def wrapped(wrap):
    """The last packet is forged."""

    def make(call):
        *packets, last = call.voice()
        ends = call.alice.address, call.up.callee.address, 20000
        return [wrap(udp(packet, *ends)[14:]) for packet in (*packets, flipped(last))]

    return make


def gtp(payload):
    return udp(struct.pack("!BBHI", 0x30, 0xFF, len(payload), 1) + payload, PEER, PEER, 2152)


def over_tcp(call, count=8):
    tcp = Tcp(20000, client=call.alice.address, server=call.up.callee.address)
    return tcp.open() + tcp.send(b"".join(struct.pack("!H", 44) + media.rtp(at) for at in range(count)))


def only_floor(*messages):
    def make(call):
        for message in messages:
            call.up.control(call.up.callee, message)

    return make


call_case("no media", lambda call: None, unread="no-media")
call_case("an idle floor", only_floor(floor.idle()), "1 good")
call_case("a grant and no voice", only_floor(floor.granted()), "1 good", "no-media")
call_case("noise on the channel", lambda call: call.send(*call.voice(), NOISE), "4 good", "unknown-media")
call_case("an unknown form on the floor's", lambda call: call.send(NOISE, offset=2), "", "unknown-media no-media")
call_case(
    "keep-alives",
    lambda call: call.send(media.rtp(1, b""), STUN, b"", *call.voice(), b"ping", media.rtp(2, bytes(4), kind=20)),
    "4 good",
)
call_case(
    "a TURN relay",
    lambda call: [udp(b"\x40\0\0\x2c" + media.rtp(at), call.alice.address, PEER, 3478) for at in range(4)],
    unread="no-media",
)
call_case(
    "voice that goes on through a relay",
    lambda call: call.send(*call.voice(2)) + [udp(b"\x40\0\0\x4a" + one, PEER, PEER, 3478) for one in call.voice()],
    "2 good",
    "unknown-media",
)
call_case("a little over TCP", lambda call: over_tcp(call, 1), "", "unknown-media no-media")
call_case("TCP", over_tcp, "", "unknown-carrier no-media", sdp=lambda text: text.replace(b"RTP/", b"TCP/RTP/"))
call_case("QMAP", wrapped(lambda packet: struct.pack("!12xHHH", 0xF9, 1, len(packet)) + packet), "3 good 1 bad")
call_case("PDCP in GTP-U", wrapped(lambda packet: gtp(b"\x80\0\1" + packet)), "3 good 1 bad")
call_case("an unknown tunnel", wrapped(lambda packet: udp(NOISE + packet, PEER, PEER, 41000)), "3 good 1 bad")
call_case(
    "NAT at both ends",
    lambda call: [udp(packet, call.alice.address, call.up.callee.address, 41000, 42000) for packet in call.voice()],
    "4 good",
)
call_case(
    "a host's name in SDP",
    lambda call: call.send(*map(media.rtp, range(4))),
    "4 clear",
    sdp=lambda text: text.replace(b"c=IN IP4 10.", b"c=IN IP4 host."),
)
call_case(
    "RTCP at another address",
    lambda call: [udp(packet, PEER, "192.0.2.99", 7001) for packet in (media.report(7), *call.voice())],
    "4 good 1 clear",
    sdp=lambda text: text.replace(b"i=speech", b"a=rtcp:7001 IN IP4 192.0.2.99"),
)
for port in 53, 2152, 4500, 4789:
    call_case(f"port {port}", lambda call: call.send(*call.voice()), "4 good", port=port)
for kind in 64, 72, 77, 80, 95:
    call_case(
        f"payload type {kind}",
        lambda call: call.send(*call.voice(kind=kind)),
        "4 good",
        sdp=lambda text: text.replace(b"rtpmap:8", b"rtpmap:%d" % kind),
    )
call_case("joined by the card", lambda call: call.send(b"".join(call.voice())), "4 good")


def joined_with_a_forgery(call):
    first, second, third, last = call.voice()
    return call.send(first, second + flipped(third) + last)


call_case("joined, and one is forged", joined_with_a_forgery, "3 good 1 bad")

for name, octets, unread in [
    ("floor control", b"\x40\0\0\x10" + floor.taken(BOB), "unknown-carrier"),
    ("a header", b"\1\2Accept-Contact: *;+g.3gpp.mcvideo;require\r\n", "unknown-carrier"),
    ("SDP", b"\1\2c=IN IP4 192.0.2.1\r\nm=application 9 udp MCPTT\r\n", "unknown-carrier"),
    ("MIKEY", b"\1\2a=key-mgmt:mikey ARoFAA==\r\n", "unknown-carrier"),
    ("what Diameter quotes", b"\1urn:urn-7:3gpp-service.ims.icsi.mcptt\0uplink\nm=application 9 udp MCPTT\n", ""),
]:
    case(f"{name} in an unknown datagram", [udp(good), udp(octets, PEER, PEER, 41000)], "good", "", unread)

six = Tcp(client="2001:db8::1", server="2001:db8::2")
case("IPv6 with no length", six.open() + [one[:18] + bytes(2) + one[20:] for one in six.send(bad, size=9000)], "bad")
case("WebSocket with final blocks", websocket(Tcp(), good, bad, other, deflated="in final blocks"), "good bad good")
case("syslog", [udp(good), udp(b"<134>sbc: " + bad, PEER, PEER, 514)], "good unverified")


def mirrored(*pieces):
    return [udp(hep(piece, protocol=6), PEER, PEER, 9060) for piece in pieces]


case("HEP in pieces", mirrored(good[:99], good[99:900], good[900:] + bad[:500], bad[500:]), "good bad")
case("HEP with a piece lost", mirrored(good[:900], good[1200:], other), "unverified good", "", "cut-short")


def radio(frame, flags, damage=bytes):
    """802.11 behind radiotap, with a time and flags."""
    frame = b"\x08\1\0\0" + bytes(range(18)) + b"\0\0\xaa\xaa\3\0\0\0" + frame[12:]
    return struct.pack("<HHIQB", 0, 17, 3, 1, flags) + damage(frame) + struct.pack("<I", zlib.crc32(frame))


def noisy(frame):
    return frame[:-900] + b"#" + frame[-899:]


for flags in 0x10, 0x50:
    frames = [radio(udp(good), flags, noisy), radio(udp(good), 0x10)]
    case(f"a bad FCS with the flags {flags:#x}", frames, "good", "", "bad-fcs", link_type=127)
case("a good FCS", [radio(udp(bad), 0x10)], "bad", link_type=127)


@pytest.fixture(scope="module")
def outcomes(lab):
    paths = {name: str(lab.capture(capture)) for name, (capture, _) in CASES.items()}
    options = ["--keys", lab.key_file("".join(keys)), "--require=media", "--format=jsonl", "-j2"]
    *messages, summary = map(json.loads, lab.mcsec("check", *options, *paths.values(), status=1).stdout.splitlines())

    def outcome(path):
        streams = [one for one in summary["streams"] if one["file"] == path]
        counts = {status: sum(one[status] for one in streams) for status in ("good", "bad", "unverified", "clear")}
        [unread] = [file["unread"] for file in summary["files"] if file["file"] == path]
        return (
            [one["verdict"] for one in messages if one["file"] == path and one["mc_content"]],
            " ".join(f"{count} {status}" for status, count in counts.items() if count),
            [one["kind"] for one in unread],
        )

    return {name: outcome(path) for name, path in paths.items()}


@pytest.mark.parametrize("name", CASES)
def test_outcome(outcomes, name):
    assert outcomes[name] == CASES[name][1]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_tshark_says_the_same(lab, passes):
    names = ["media.status", "verdict", "unread"]
    for name, expected in {
        "noise on the channel": {"unread": ["unknown-media"]},
        "QMAP": {"media.status": ["1", "1", "1", "0"], "unread": []},
        "HEP in pieces": {"verdict": ["1", "0"], "unread": []},
    }.items():
        rows = lab.fields(CASES[name][0], "".join(keys), names, *passes)
        assert {field: [value for row in rows for value in row[field]] for field in expected} == expected, name

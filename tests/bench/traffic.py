"""The benchmark's captures. Messages are filled in from templates, to write a million in reasonable time."""
import hashlib
import hmac
import ipaddress
import functools
import itertools
import re
import struct

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from lxml import etree

from sender.bodies import SDP, Part, conference, info, multipart, resource_list, sign, signed
from sender.calls import Leg, Network
from sender.mcdata import protect
from sender.media import Context, rtp
from sender.msrp import FILE, Session
from sender.protect import Key, b64, b64url, canonical
from sender.sip import request
from sender.tunnels import Tls
from sender.wire import SERVER, START, Tcp, pcap, udp


def make_keys(count):
    return [
        Key("CSK", f"{0x20000000 + n:08x}", hashlib.sha256(b"%d" % n).hexdigest()[:32], f"sip:user{n}@example.org")
        for n in range(count)
    ]


def plaintexts(number):
    return [
        f"sip:group{number % 97}@example.org",
        f"sip:user{number}@example.org",
        "true",
        f"sip:callee{number}@example.org",
    ]


class Template:
    """A MESSAGE with three encrypted elements, one encrypted URI and two signatures."""

    def __init__(self):
        (key,) = make_keys(1)
        parts = [info(key, request_uri="a", calling_user_id="b", alert_ind="true"), resource_list(key.uri("c"))]
        signatures = sign(key, *parts)
        self.parts = parts + [signatures]

        def blanked(octets):
            text = re.sub(
                "(?<=Value>)[^<\r]+(?=</)|(?<=KeyName>)[^<]+(?=</)|(?<=sip:)[^;]+|(?<=iv=)[^;]+|(?<=key-id=)[^;]+",
                "%s",
                octets.decode(),
            )
            return re.sub(' Type="[^"]*"', "", text)

        self.bodies = [blanked(part.body) for part in self.parts]
        self.signed_infos = [blanked(canonical(element[0])) for element in etree.fromstring(signatures.body)]

    def message(self, key, number):
        cipher, values, sealed = AESGCM(key.cipher_key), plaintexts(number), []
        for index, child in enumerate(["mcpttURI", "mcpttURI", "mcpttBoolean", None]):
            iv = (number * 4 + index).to_bytes(12, "big")
            sealed.append(
                (
                    iv,
                    cipher.encrypt(
                        iv, (f"<{child}>{values[index]}</{child}>" if child else values[index]).encode(), None
                    ),
                )
            )
        bodies = [
            self.bodies[0] % tuple(text for iv, data in sealed[:3] for text in (key.name, b64(iv + data))),
            self.bodies[1] % (b64url(sealed[3][1]), b64url(sealed[3][0]), b64url(key.id)),
        ]
        filling = []
        for body, signed_info in zip(bodies, self.signed_infos):
            digest = b64(hashlib.sha256(body.encode()).digest())
            filling += [digest, b64(hmac.digest(key.hmac_key, (signed_info % digest).encode(), "sha256")), key.name]
        bodies.append(self.bodies[2] % tuple(filling))
        return request(
            multipart(*(Part(part.type, body, part.cid) for part, body in zip(self.parts, bodies))),
            call_id=f"bench-{number}",
        )


def write(path, frames, step=0):
    """`step` is the time from one frame to the next, in microseconds."""
    header = struct.Struct("<IIII").pack
    with path.open("wb") as file:
        file.write(pcap([]))
        for number, frame in enumerate(frames):
            seconds, micros = divmod(number * step, 10**6)
            file.write(header(START + seconds, micros, len(frame), len(frame)) + frame)
    return path


def protected(count, keys):
    template = Template()
    return (udp(template.message(keys[number % len(keys)], number)) for number in range(count))


def ordinary(count, with_presence):
    presence = Part(
        "application/pidf+xml",
        '<?xml version="1.0"?><presence xmlns="urn:ietf:params:xml:ns:pidf" entity="sip:someone@example.org">'
        '<tuple id="t1"><status><basic>open</basic></status></tuple></presence>',
    )
    voice_only = SDP.partition("m=application")[0]  # floor control would make it an MC call
    for number in range(count // 4):
        # Each call has a media address of its own, or stock SDP's time grows with the square of the calls.
        host = str(ipaddress.ip_address("198.18.0.0") + number)
        yield udp(request(Part("application/sdp", voice_only.replace("192.0.2.10", host)), "INVITE"))
        yield from (
            udp(request(part, method))
            for method, part in [
                ("ACK", None),
                ("PUBLISH", presence) if with_presence else ("INFO", None),
                ("OPTIONS", None),
            ]
        )


def conferences(count, members, key):
    tcp = Tcp()
    yield from tcp.open()
    for _ in range(count):
        notify = request(
            signed(key, conference(key.uri(f"sip:member{n}@example.org") for n in range(members))), "NOTIFY"
        )
        yield from tcp.send(notify, size=60000) + [tcp.segment(side=1, flags=0x10)]


STREAMS = 50
GROUP_KEYS = [Key("GMK", f"{0x0A000000 + n:08x}", f"{n + 1:032x}") for n in range(STREAMS)]


def talker(number):
    """Endless frames of one group stream, with payloads of the size of AMR-WB at 12.65 kbit/s."""
    context, ssrc, speech = Context(GROUP_KEYS[number], f"sip:user{number}@example.org"), 0x5000 + number, bytes(34)
    sample = context.srtp(rtp(0, speech, ssrc))
    lower_layers = udp(sample, f"192.0.2.{100 + number}", SERVER, 41000 + 2 * number)[: -len(sample)]
    # Context.voice() in short, as it takes twice the time.
    seal, header_of, mki = context.rtp_cipher.encrypt, struct.Struct("!HHII").pack, context.mki
    salt = int.from_bytes(context.rtp_salt, "big") ^ ssrc << 48
    for index in itertools.count():
        header = header_of(0x8060, index & 0xFFFF, 320 * index & 0xFFFFFFFF, ssrc)
        sealed = seal((salt ^ index).to_bytes(12, "big"), speech, header)
        yield lower_layers + header + sealed + mki + (index >> 16).to_bytes(4, "big")


def voice(messages, packets, keys):
    """Protected messages, each followed by that many packets of the talkers, who take turns."""
    frames = itertools.chain.from_iterable(zip(*map(talker, range(STREAMS))))
    for message in protected(messages, keys):
        yield message
        yield from itertools.islice(frames, packets)


class ClearLeg(Leg):
    def body(self, parts):
        return multipart(*parts) if parts else None


def calls(count):
    """Group calls in clear, one after another: a caller and one member, from INVITE to BYE."""
    net = Network()
    server, alice, bob = net.server(), net.user("alice"), net.user("bob")
    alice.key = bob.key = None
    net.leg = functools.partial(ClearLeg, net)
    legs = net.group_call(server, net.group("fire"), alice, bob)
    for leg in legs:
        leg.bye()
    names = [leg.call_id.encode() for leg in legs]
    for number in range(count):
        for _, frame in net.frames:
            for name in names:
                frame = frame.replace(name, name[:8] + b"%08x" % number)
            yield frame


def write_msrp(path, key, megabytes, chunk_size, is_in_tls):
    """A call that sends one file, in portions of 50,000 octets."""
    session = Session("bench")
    content = b"".join(protect(GROUP_KEYS[0], bytes(50000), kind=3) for _ in range(20 * megabytes))
    frames = session.invite(key, "group-fd", request_uri="sip:group@example.org")
    if is_in_tls:
        tls = Tls(session.tcp)
        frames += tls.open() + tls.send(b"".join(session.chunks(Part(FILE, content), chunk_size)))
    else:
        frames += session.open() + session.send(Part(FILE, content), chunk_size)
    write(path, frames, 100)

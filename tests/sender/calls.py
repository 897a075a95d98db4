"""Hosts, and the SIP dialogs, floor control and voice between them, on one clock.

    net = Network()
    server, alice, bob, fire = net.server(), net.user("alice"), net.user("bob"), net.group("fire")
    up, down = net.group_call(server, fire, alice, bob)
    up.control(alice, floor.request())
    up.control(server, floor.granted(floor.audio_ssrc(alice.ssrc)))
    down.relay(server, up.talk(alice, fire.key))
    up.bye()
    capture, keys = net.write(folder)
"""
import hashlib
import itertools
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote
from uuid import UUID

from . import bodies, media
from .bodies import Part, multipart, resource_list, signed
from .kms import WOLFSSL, Kms
from .protect import Key, b64
from .sip import response, with_body
from .wire import timed_pcap, udp

PURPOSE_TAGS = {"GMK": 0, "PCK": 1, "CSK": 2, "SPK": 3, "MKFC": 4, "MSCCK": 5, "MuSiK": 6}
VIDEO_CS_IDS = {"PCK": 2, "GMK": 5, "CSK": 8, "SPK": 8, "MuSiK": 9, "MSCCK": 9}  # TS 33.180 E.1.3
MS, SECOND = 1000, 1000000


@dataclass(eq=False)
class Host:
    address: str
    id: str  # the MC service ID
    uri: str  # the public user or service identity
    key: Key  # a client's CSK, or a server's SPK
    ssrc: int  # of its voice; its video has the next
    client_id: str = None
    ports: itertools.count = field(default_factory=lambda: itertools.count(20000, 10))

    @property
    def is_server(self):
        return not self.client_id


@dataclass
class Group:
    id: str
    key: Key


@dataclass
class Sent:
    """A SIP message, and the number of its frame."""

    octets: bytes
    by: Host
    frame: int


class Network:
    """`now` is in microseconds, and each frame takes `step` of them. Frames count from 1."""

    def __init__(self, seed="", step=MS):
        self.seed, self.step, self.now, self.frames, self.keys = seed, step, 0, [], []
        self.kms, self.numbers, self.hosts = Kms(), itertools.count(1), itertools.count(1)
        self.contexts, self.sequences, self.spk = {}, {}, None
        self.codecs = {8: "PCMA/8000"}  # of voice in SDP; format parameters may follow a space

    def random(self, size):
        return hashlib.sha256(f"{self.seed} {next(self.numbers)}".encode()).digest()[:size]

    def key(self, label, user=None, is_given=True):
        key_id = PURPOSE_TAGS[label] << 28 | int.from_bytes(self.random(4), "big") >> 4
        key = Key(label, f"{key_id:08x}", self.random(16).hex(), user)
        self.keys += [key] * is_given
        return key

    def user(self, name):
        """A client. The same name again gives another device of that user."""
        number, user = next(self.hosts), f"sip:{name}@example.org"
        uri = f"sip:impu-{hashlib.sha256(name.encode()).hexdigest()[:6]}@ims.example.net"
        client_id = UUID(bytes=self.random(16), version=4).urn
        return Host(f"10.1.{number >> 8}.{number & 255}", user, uri, self.key("CSK", user), number << 16, client_id)

    def server(self, name="mc-server"):
        """All servers share one SPK."""
        number, self.spk = next(self.hosts), self.spk or self.key("SPK", f"sip:{name}@example.org")
        address = f"10.2.{number >> 8}.{number & 255}"
        return Host(address, f"sip:{name}@example.org", f"sip:psi-{number}@ims.example.net", self.spk, number << 16)

    def group(self, name):
        return Group(f"sip:{name}@example.org", self.key("GMK"))

    def mikey(self, key, initiator, responder, **options):
        """The I_MESSAGE between two hosts. It hides their IDs, as confidentiality asks."""
        return self.kms.i_message(key, initiator.id, responder.id, **{"hidden": True, **options})

    def wait(self, microseconds):
        self.now += microseconds

    def add(self, frame):
        self.frames.append((self.now, frame))
        self.wait(self.step)
        return len(self.frames)

    def context(self, key, talker=None, cs_id=None):
        """One for each use of a key, so that no index is used twice."""
        use = key, talker, cs_id
        if use not in self.contexts:
            self.contexts[use] = media.Context(key, talker, cs_id=cs_id)
        return self.contexts[use]

    def leg(self, caller, callee, service="mcptt", **options):
        return Leg(self, caller, callee, service, **options)

    def group_call(self, server, group, caller, *members, service="mcptt", **values):
        """A prearranged call (TS 24.379 10.1.1). Returns the caller's leg, then each member's."""
        kind, legs = "<session-type>prearranged</session-type>", [self.leg(caller, server, service)]
        first = legs[0]
        invite = first.invite(first.info(kind, request_uri=group.id, client_id=caller.client_id, **values))
        for member in members:
            leg = self.leg(server, member, service, session=first.session)
            ids = dict(request_uri=member.id, calling_user_id=caller.id, calling_group_id=group.id)
            leg.accept(leg.invite(leg.info(kind, **ids, **values)))
            legs.append(leg)
        first.accept(invite)
        return legs

    def private_call(self, server, caller, callee, service="mcptt", is_manual=False, **options):
        """TS 24.379 11.1.1. Returns the caller's leg, the callee's, and the PCK. `options` are those of Leg.sdp()."""
        kind, pck, up = "<session-type>private</session-type>", self.key("PCK"), self.leg(caller, server, service)
        down = self.leg(server, callee, service, session=up.session)
        offer = dict(options, mikey=self.mikey(pck, caller, callee))
        offer["headers"] = f"Answer-Mode: {'Manual' if is_manual else 'Auto'}\r\n"
        first = up.invite(up.info(kind), up.recipients(callee.id), **offer)
        second = down.invite(down.info(kind, request_uri=callee.id, calling_user_id=caller.id), **offer)
        if is_manual:
            down.respond(second, "180 Ringing")
            up.respond(first, "180 Ringing")
        down.accept(second, **options)
        up.accept(first, **options)
        return up, down, pck

    def pcap(self):
        return timed_pcap(self.frames)

    def write(self, folder):
        """Returns the paths of the capture and of the key file, which names the KMS's certificate."""
        capture, keys = Path(folder, "calls.pcap"), Path(folder, "calls.keys")
        capture.write_bytes(self.pcap())
        keys.write_text(media.key_lines(*self.keys) + "KMS kms.xml\n" * bool(WOLFSSL))
        if WOLFSSL:
            Path(folder, "kms.xml").write_text(self.kms.certificate())
        return capture, keys


class Leg:
    """A dialog, or a lone transaction, between two hosts. `by` is the host that sends, by default the caller.

    `service` is mcptt, mcvideo, mcdata.sds or mcdata.fd. `session` is the identity that a server gives as its Contact.
    `tags`, `addresses` and `ports` are by host, and may be changed, as a NAT or a re-INVITE would.
    """

    def __init__(self, net, caller, callee, service="mcptt", session=None, call_id=None):
        self.net, self.caller, self.callee, self.icsi = net, caller, callee, service
        self.service = service.partition(".")[0]
        self.call_id = call_id or net.random(8).hex()
        self.session = session or f"sip:session-{net.random(4).hex()}@ims.example.net"
        self.key = callee.key if caller.is_server else caller.key
        ends = caller, callee
        self.tags, self.cseqs = {host: net.random(4).hex() for host in ends}, dict.fromkeys(ends, 0)
        self.addresses = {host: host.address for host in ends}
        self.ports = {host: next(host.ports) for host in ends}  # of voice; control is 2 above, and video 4
        self.control_ssrcs = {host: int.from_bytes(net.random(4), "big") for host in ends}
        self.versions, self.to_uri, self.is_dialog = dict.fromkeys(ends, 0), callee.uri, False

    def peer(self, host):
        return self.callee if host is self.caller else self.caller

    def fork(self, device):
        """The dialog with another device that a proxy gives the same INVITE. Pass that to forward()."""
        other = Leg(self.net, self.caller, device, self.icsi, self.session, self.call_id)
        for name in ("tags", "cseqs", "ports"):
            getattr(other, name)[self.caller] = getattr(self, name)[self.caller]
        other.to_uri = self.to_uri
        return other

    def info(self, clear="", **values):
        """The service's info body, with `values` encrypted."""
        return bodies.info(self.key, self.service, clear, **values)

    def recipients(self, *uris):
        part = resource_list(*map(self.key.uri, uris))
        part.headers = "Content-Disposition: recipient-list\r\n"
        return part

    def sdp(self, by, fmtp="mc_queueing;mc_priority=5", mikey=None, has_control=True, direction=None):
        """TS 24.380 14, TS 24.581 14. `mikey` is an I_MESSAGE."""
        self.versions[by] += 1
        network, port, is_video = f"IN IP4 {by.address}", self.ports[by], self.service == "mcvideo"
        lines = ["v=0", f"o=- {port} {self.versions[by]} {network}", "s=-", f"c={network}", "t=0 0"]
        lines += [f"a=key-mgmt:mikey {b64(mikey)}"] if mikey else []
        lines += [f"a={direction}"] * bool(direction)
        lines += [f"m=audio {port} RTP/SAVP {' '.join(map(str, self.net.codecs))}"]
        lines += ["i=audio component of MCVideo" if is_video else "i=speech"]
        for number, codec in self.net.codecs.items():
            lines += [f"a={name}:{number} {value}" for name, value in zip(("rtpmap", "fmtp"), codec.split(" ", 1))]
        if is_video:
            lines += [f"m=video {port + 4} RTP/SAVP 96", "i=video component of MCVideo", "a=rtpmap:96 H264/90000"]
        name, ssrc = ("MCVideo", "mc_transmission_ssrc") if is_video else ("MCPTT", "mc_floor_ssrc")
        options = ";".join(filter(None, (fmtp, f"{ssrc}={self.control_ssrcs[self.peer(by)]}")))
        lines += [f"m=application {port + 2} udp {name}", f"a=fmtp:{name} {options}"] * has_control
        return Part("application/sdp", "".join(line + "\r\n" for line in lines))

    def body(self, parts):
        """Signs each part that has a Content-ID."""
        if any(part.cid for part in parts):
            return signed(self.key, *parts)
        return multipart(*parts) if len(parts) > 1 else parts[0] if parts else None

    def target(self, host):
        return self.session if host.is_server else f"sip:{host.address}:5060"

    def features(self):
        return f'+g.3gpp.{self.icsi}', f'+g.3gpp.icsi-ref="{quote(f"urn:urn-7:3gpp-service.ims.icsi.{self.icsi}")}"'

    def contact(self, host):
        return f"Contact: <{self.target(host)}>;{';'.join(self.features())}{';isfocus' * host.is_server}\r\n"

    def forward(self, octets, by=None):
        """Sends a SIP message as it is."""
        by = by or self.caller
        return Sent(octets, by, self.net.add(udp(octets, self.addresses[by], self.addresses[self.peer(by)])))

    def request(self, method, *parts, by=None, headers="", cseq=None, branch=None):
        by = by or self.caller
        to, uris = self.peer(by), {self.caller: self.caller.uri, self.callee: self.to_uri}
        self.cseqs[by] += not cseq
        if method == "REGISTER":
            target, uris[to] = "sip:ims.example.net", by.uri
        else:
            target = self.target(to) if self.is_dialog else uris[to]
        if method in ("INVITE", "UPDATE", "SUBSCRIBE", "NOTIFY", "REFER", "REGISTER"):
            headers += self.contact(by)
        if not self.is_dialog and method not in ("ACK", "CANCEL", "REGISTER"):
            headers += "".join(f"Accept-Contact: *;{feature};require;explicit\r\n" for feature in self.features())
            headers += f"P-{'Asserted' if by.is_server else 'Preferred'}-Service: "
            headers += f"urn:urn-7:3gpp-service.ims.icsi.{self.icsi}\r\n"
        to_tag = f";tag={self.tags[to]}" * (method == "ACK" or self.is_dialog and method != "CANCEL")
        head = (
            f"{method} {uris[to] if branch and not self.is_dialog else target} SIP/2.0\r\n"
            f"Via: SIP/2.0/UDP {by.address}:5060;branch={branch or 'z9hG4bK' + self.net.random(6).hex()}\r\n"
            f"Max-Forwards: 70\r\nFrom: <{uris[by]}>;tag={self.tags[by]}\r\nTo: <{uris[to]}>{to_tag}\r\n"
            f"Call-ID: {self.call_id}\r\nCSeq: {cseq or self.cseqs[by]} {method}\r\n{headers}"
        )
        return self.forward(with_body(head, self.body(parts)), by)

    def respond(self, request, status="200 OK", *parts, warning=None, headers=""):
        by = self.peer(request.by)
        if request.octets.startswith((b"INVITE", b"SUBSCRIBE")) and 100 < int(status[:3]) < 300:
            self.is_dialog = self.is_dialog or status[0] == "2"
            headers += self.contact(by)
        return self.forward(response(request.octets, status, warning, self.body(parts), self.tags[by], headers), by)

    def transact(self, method, *parts, status="200 OK", warning=None, answer=(), **options):
        """A request and its response, whose parts are `answer`. Returns the request."""
        request = self.request(method, *parts, **options)
        self.respond(request, status, *answer, warning=warning)
        return request

    def invite(self, *parts, by=None, headers="", **options):
        """The first INVITE, or a later one. `options` are those of sdp()."""
        return self.request("INVITE", self.sdp(by or self.caller, **options), *parts, by=by, headers=headers)

    def follow(self, method, invite, is_same_transaction):
        """ACK or CANCEL (RFC 3261 9.1, 13.2.2.4, 17.1.1.3)."""
        cseq, branch = (invite.octets.split(mark)[1].split()[0].decode() for mark in (b"\nCSeq:", b";branch="))
        return self.request(method, by=invite.by, cseq=cseq, branch=is_same_transaction and branch)

    def accept(self, invite, *parts, headers="", warning=None, **options):
        """200 with an SDP answer, and the ACK. Returns the 200."""
        answer = self.sdp(self.peer(invite.by), **options)
        sent = self.respond(invite, "200 OK", answer, *parts, headers=headers, warning=warning)
        self.follow("ACK", invite, False)
        return sent

    def refuse(self, invite, status, warning=None, *parts):
        """A final response, and the ACK. Returns the response."""
        sent = self.respond(invite, status, *parts, warning=warning)
        self.follow("ACK", invite, True)
        return sent

    def cancel(self, invite):
        self.respond(self.follow("CANCEL", invite, True))
        self.refuse(invite, "487 Request Terminated")

    def bye(self, *parts, by=None):
        return self.transact("BYE", *parts, by=by)

    def send(self, by, packet, offset=0):
        """A datagram on the voice channel, or on the one whose ports lie `offset` above. Returns its frame's number."""
        to = self.peer(by)
        ends = self.addresses[by], self.addresses[to], self.ports[to] + offset, self.ports[by] + offset
        return self.net.add(udp(packet, *ends))

    def cs_id(self, key):
        return (VIDEO_CS_IDS if self.service == "mcvideo" else media.CS_IDS)[key.label]

    def control(self, by, message, key=None):
        """A message of floor.py as SRTCP, with the SSRC that the SDP names. Returns its frame's number."""
        key, message = key or self.key, message[:4] + self.control_ssrcs[by].to_bytes(4, "big") + message[8:]
        return self.send(by, self.net.context(key, cs_id=self.cs_id(key)).srtcp(message), 2)

    def talk(self, by, key, count=3, talker=None, is_video=False):
        """SRTP packets 20 ms apart, under a GMK or PCK. Returns them, for relay()."""
        talker = talker or by
        is_callee = key.label == "PCK" and self.caller.is_server == (talker in (self.caller, self.callee))
        context = self.net.context(key, talker.id if key.label == "GMK" else None, self.cs_id(key) + is_callee)
        ssrc, packets = talker.ssrc + is_video, []
        sequence = self.net.sequences.setdefault(ssrc, itertools.count(1000))
        for number in range(count):
            payload = b"\x41" * is_video + self.net.random(32) * 5
            packets.append(context.voice(next(sequence), payload, ssrc, 96 if is_video else 8, marker=not number))
        return self.relay(by, packets, is_video)

    def relay(self, by, packets, is_video=False):
        for packet in packets:
            self.send(by, packet, 4 * is_video)
            self.net.wait(max(20 * MS - self.net.step, 0))
        return packets

"""Whatever is done to a capture's frames, tampering is not passed over, and nothing whole is called incomplete."""
import itertools
import json
import os
import random

import pytest

from sender.bodies import Part, info, multipart, resource_list, sign, signed
from sender.samples import BOB, FIRE, alice_key
from sender.sip import http_request, request
from sender.tunnels import Tls, esp, gre, gtp, hep, vxlan, websocket
from sender.wire import Sctp, Tcp, ethernet, ip, pcap, split, udp, with_checksum

SEEDS = range(int(os.environ.get("MCSEC_SEEDS", 60)))
SERVICE = "P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n"
key = alice_key()
body = info(key, request_uri=FIRE)
honest, tampered = signed(key, body), multipart(info(key, request_uri=BOB), sign(key, body))


class Traffic:
    """Messages on one carrier. Each frame comes with whether it holds some of the tampered one."""

    def __init__(self, seed, tampers):
        self.random, self.idents, self.key_log = random.Random(seed), itertools.count(100), ""
        self.carrier = self.random.choice(["udp", "tcp", "tcp", "tls", "http", "sctp", "hep", "websocket"])
        self.port = self.random.choice([5060, 6060, 41234]) if self.carrier != "tls" else 5061
        self.tcp = Tcp(self.port, client_port=1024 + seed)
        parts = [honest] * self.random.randint(1, 3)
        if tampers:
            parts.insert(self.random.randint(0, len(parts)), tampered)
        self.verdicts = sorted("bad" if part is tampered else "good" for part in parts)
        self.frames = [(frame, False) for frame in self.opening()]
        self.fixed = len(self.frames) if self.carrier in ("tls", "websocket") else 0
        self.association = Sctp(self.port)
        for part in parts:
            self.frames += [(frame, part is tampered) for frame in self.send(part)]

    def opening(self):
        if self.carrier == "tls":
            self.tls = Tls(self.tcp)
            self.key_log = self.tls.key_log
            return self.tls.open()
        if self.carrier == "websocket":
            return websocket(self.tcp)
        return self.tcp.open() if self.carrier not in ("udp", "sctp") and self.random.random() < 0.7 else []

    def send(self, part):
        message, size = request(part), self.random.choice([150, 536, 1400, 9000])
        if self.carrier == "udp":
            return [self.random.choice([bytes, with_checksum])(udp(message, port=self.port))]
        if self.carrier == "sctp":
            return [self.association.packet(chunk) for chunk in self.association.chunks(message, size)]
        if self.carrier == "tls":
            return self.tls.send(message, size=size)
        octets = {
            "tcp": self.random.choice([b"", b"\r\n\r\n"]) + message,
            "http": http_request("POST", "/a", part),
            "hep": hep(message),
            "websocket": b"\x81\x7e" + len(message).to_bytes(2, "big") + message,
        }[self.carrier]
        return self.tcp.send(octets, size=size)

    def each(self, change):
        before = len(self.frames[: self.fixed])
        groups = [[(made, is_trace) for made in change(frame)] for frame, is_trace in self.frames]
        self.fixed = sum(map(len, groups[:before]))
        self.frames = [pair for group in groups for pair in group]

    def fragment(self):
        size = self.random.choice([256, 600, 1480])
        self.each(lambda frame: [frame] if frame[20] or frame[21] else split(frame, size, next(self.idents)))

    def tunnel(self):
        is_whole = not any(frame[20] or frame[21] for frame, _ in self.frames)
        wrap = self.random.choice([gtp, gre, vxlan] + [esp] * is_whole)
        self.each(lambda frame: [wrap(frame)])

    def double(self):
        share = self.random.choice([0.2, 1])
        self.each(lambda frame: [frame] * (1 + (self.random.random() < share)))

    def swap(self):
        """Not within a handshake, without which the rest cannot be read."""
        for _ in range(self.random.randint(1, 4)):
            at = self.random.randrange(self.fixed, len(self.frames))
            other = min(at + self.random.randint(1, 3), len(self.frames) - 1)
            self.frames[at], self.frames[other] = self.frames[other], self.frames[at]

    def lose(self):
        for _ in range(self.random.randint(1, 3)):
            if len(self.frames) > 1:
                del self.frames[self.random.randrange(len(self.frames))]

    def disturb(self):
        for change in self.random.choices([self.fragment, self.tunnel, self.double, self.swap], k=4):
            change()
        return self


def check(lab, samples, status):
    """For each sample, its verdicts and its summary. A plain message comes first, so that none lacks MC content."""
    first = udp(request(Part(body.type, body.body)), "192.0.2.200", "192.0.2.201")
    captures = [lab.capture(pcap([first] + [frame for frame, _ in one.frames], step=0.001)) for one in samples]
    secrets = lab.write("".join(one.key_log for one in samples))
    options = ["--keys", lab.key_file(key.line()), "-o", f"tls.keylog_file:{secrets}", "--format=jsonl", "-j2"]
    *messages, summary = map(json.loads, lab.mcsec("check", *options, *captures, status=status).stdout.splitlines())
    verdicts = {file["file"]: [] for file in summary["files"]}
    for message in messages:
        verdicts[message["file"]].append(message["verdict"])
    return [(verdicts[file["file"]][1:], file) for file in summary["files"]]


def test_a_capture_that_lost_nothing_is_read_whole(lab):
    samples = [Traffic(seed, seed % 2).disturb() for seed in SEEDS]
    wrong = []
    for seed, sample, (verdicts, file) in zip(SEEDS, samples, check(lab, samples, 1), strict=True):
        # Nothing tells a doubled datagram from one that was sent twice.
        gather = set if sample.carrier == "udp" else sorted
        if file["unread"] or gather(verdicts) != gather(sample.verdicts) or len(verdicts) < len(sample.verdicts):
            wrong.append((seed, sample.carrier, verdicts, file["unread"]))
    assert wrong == []


@pytest.mark.parametrize("tampers", [True, False], ids=["never a pass", "never a false bad"])
def test_with_frames_lost(lab, tampers):
    samples = [Traffic(seed, tampers).disturb() for seed in SEEDS]
    for sample in samples:
        sample.lose()
    wrong, inconclusive = [], 0
    for seed, sample, (verdicts, file) in zip(SEEDS, samples, check(lab, samples, 1 if tampers else 3), strict=True):
        has_trace = any(is_trace for _, is_trace in sample.frames)
        inconclusive += file["result"] == "inconclusive"
        if (has_trace and file["result"] == "pass") or (not tampers and "bad" in verdicts):
            wrong.append((seed, sample.carrier, verdicts))
    assert wrong == [] and inconclusive > len(SEEDS) / 10


class Wrapped:
    """A message that must not pass, or the packet that has it, behind a header that nobody knows."""

    def __init__(self, seed):
        chance = random.Random(seed)
        unprotected = request(multipart(resource_list(BOB)), headers=SERVICE)
        message = chance.choice([request(tampered), unprotected])
        header = b"\xee" + chance.randbytes(chance.choice([1, 4, 20, 100, 400]))
        content = chance.choice([message, message[chance.randrange(1, 9) :], udp(message)[14:], udp(message)])
        wrapped, port = header + content + chance.randbytes(chance.choice([0, 3])), chance.randrange(1024, 65536)
        tcp = Tcp(port)
        frames = chance.choice([
            [udp(wrapped, port=port)],
            split(udp(wrapped, port=port), 600, 7),
            tcp.open() + tcp.send(wrapped, size=chance.choice([100, 1400])),
            tcp.send(wrapped),
            [ethernet(ip(wrapped, chance.randrange(146, 253)))],
            [ethernet(ip(b"\x08\0\0\0\0\1\0\1" + wrapped, 1))],
            [udp(b"")[:12] + b"\x88\xb5" + wrapped],
            [udp(b"ordinary", port=port) + wrapped],
            [udp(b"\x30\xff" + len(wrapped).to_bytes(2, "big") + bytes(4) + wrapped, port=2152)],
        ])
        self.frames = frames


def test_a_bad_message_in_an_unknown_wrapper_never_passes(lab):
    samples = [Wrapped(seed) for seed in range(2 * len(SEEDS))]
    first = udp(request(honest), "192.0.2.200", "192.0.2.201")
    captures = [lab.capture([first] + one.frames) for one in samples]
    options = ["--keys", lab.key_file(key.line()), "--require=both", "--format=jsonl", "-j2"]
    output = lab.mcsec("check", *options, lab.capture([first]), *captures, status=1).stdout
    results = [file["result"] for file in json.loads(output.splitlines()[-1])["files"]]
    assert [seed for seed, result in enumerate(results, -1) if result == "pass"] == [-1]

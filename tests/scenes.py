"""Many short stories of media in one capture. Each has hosts and keys of its own, and says what it must give."""
import functools
import hashlib

import pytest

from harness import BAD, GOOD, UNVERIFIED
from sender import media
from sender.bodies import Part, info, signed
from sender.calls import PURPOSE_TAGS
from sender.protect import Key
from sender.sip import request, response
from sender.wire import pcap, udp

SILENT = None  # the frame has no status: it is signalling, clear, or not seen as MC media


def flipped(packet, bit):
    """Bits count from the front, or from the end if negative."""
    bit %= 8 * len(packet)
    return packet[: bit // 8] + bytes([packet[bit // 8] ^ 0x80 >> bit % 8]) + packet[bit // 8 + 1 :]


def damaged(packet):
    return flipped(packet, 8 * 13)


class Scene:
    def __init__(self, name, number, first_frame):
        self.name, self.first_frame = name, first_frame
        self.client, self.server, self.listener = (f"10.0.{number}.{host}" for host in (1, 2, 3))
        self.lines, self.frames, self.outcomes, self.late_outcomes, self.fields = "", [], [], [], {}
        self.streams, self.findings, self.passes, self.secrets = None, [], [], 0

    def random(self, size):
        self.secrets += 1
        return hashlib.sha256(f"{self.name} {self.secrets}".encode()).digest()[:size]

    def key(self, label, user=None, is_given=True, has_rand=True):
        key_id = PURPOSE_TAGS[label] << 28 | int.from_bytes(self.random(4), "big") >> 4
        key = Key(label, f"{key_id:08x}", self.random(16).hex(), user)
        self.lines += key.line() * is_given + media.rand_line(key) * (is_given and has_rand)
        return key

    def add(self, frame, outcome=SILENT, late=None, **fields):
        """`outcome` is "good" or a reason, or a list of them; `late` is that of a second pass, if it differs.

        A keyword names a field, with __ for a dot. Returns the frame's number.
        """
        self.fields[len(self.frames)] = {name.replace("__", "."): value for name, value in fields.items()}
        self.frames.append(frame)
        self.outcomes.append(outcome)
        self.late_outcomes.append(late or outcome)
        return self.first_frame + len(self.frames) - 1

    def send(self, packet, outcome="good", way=None, port=None, **more):
        port = port or (media.FLOOR_PORT if 192 <= packet[1] <= 223 else media.VOICE_PORT)
        return self.add(udp(packet, *(way or (self.client, self.server)), port), outcome, **more)

    def answer(self, packet, outcome="good", **more):
        return self.send(packet, outcome, (self.server, self.client), **more)

    def relay(self, packet, outcome="good", **more):
        return self.send(packet, outcome, (self.server, self.listener), **more)

    def signal(self, part, method="MESSAGE", is_up=True, answer=None):
        way = (self.client, self.server) if is_up else (self.server, self.client)
        message = request(part, method, f"{self.random(8).hex()}@example.org", via=f"{way[0]}:5060")
        number = self.add(udp(message, *way))
        self.add(udp(response(message, part=answer, tag="callee"), *reversed(way)))
        return number

    def call(self, **options):
        """An MC call whose SDP announces the ports."""
        key = self.key("CSK", "sip:caller@example.org")
        offer, answer = (Part("application/sdp", media.sdp(host, **options)) for host in (self.client, self.server))
        self.signal(signed(key, offer, info(key, request_uri="sip:group@example.org")), "INVITE", answer=answer)

    def has_streams(self, *streams):
        """Each is kind, key or None, and the counts of good, bad, unverified and clear packets."""
        self.streams = [(kind, key and key.id.hex(), *counts) for kind, key, *counts in streams]

    def breaks(self, rule, severity, frame, text):
        self.findings.append((rule, severity, frame, text))

    def meets(self, *rules):
        self.passes += rules


def statuses(outcome):
    reasons = [] if outcome is SILENT else [outcome] if isinstance(outcome, str) else outcome
    return {
        "media.status": [{"good": GOOD, "tag-mismatch": BAD}.get(reason, UNVERIFIED) for reason in reasons],
        "media.reason": ["none" if reason == "good" else reason for reason in reasons],
    }


class Scenes:
    """A finding that a scene does not name fails it."""

    def __init__(self, status, prepare=lambda lab: ""):
        """`status` is that of mcsec check. `prepare` gives more lines for the key file."""
        self.status, self.prepare, self.scripts = status, prepare, {}
        self.inputs = self.rows = self.summary = None

    def add(self, script, name=None):
        assert (name or script.__name__) not in self.scripts
        self.scripts[name or script.__name__] = script

    def each(self, cases):
        """Adds the script once for each case, which is its second argument."""

        def add(script):
            for name, case in cases.items():
                self.add(lambda scene, case=case: script(scene, case), f"{script.__name__}, {name}")

        return add

    @functools.cached_property
    def played(self):
        scenes, first_frame = {}, 1
        for number, (name, script) in enumerate(self.scripts.items()):
            scene = scenes[name] = Scene(name, number, first_frame)
            script(scene)
            first_frame += len(scene.frames)
        return scenes

    def write(self, lab):
        scenes = self.played.values()
        self.inputs = self.inputs or (
            lab.capture(pcap([frame for scene in scenes for frame in scene.frames])),
            lab.key_file("".join(scene.lines for scene in scenes) + self.prepare(lab)),
        )
        return self.inputs

    def check_tshark(self, lab, scene, numbers):
        if not self.rows:
            names = {name for each in self.played.values() for fields in each.fields.values() for name in fields}
            names = sorted(names | set(statuses(SILENT)))
            self.rows = [lab.fields(*self.write(lab), names, *passes) for passes in ([], ["-2"])]
        for rows, outcomes in zip(self.rows, (scene.outcomes, scene.late_outcomes)):
            expected = [{**statuses(outcome), **scene.fields[at]} for at, outcome in enumerate(outcomes)]
            assert [{name: rows[n - 1][name] for name in row} for n, row in zip(numbers, expected)] == expected

    def check_command(self, lab, scene, numbers):
        self.summary = self.summary or lab.records(*self.write(lab), status=self.status)[-1]
        check_summary(scene, self.summary, [one for one in self.summary["streams"] if one["frame"] in numbers])

    def test(self):
        @pytest.mark.parametrize("name", self.scripts)
        @pytest.mark.parametrize("host", [self.check_tshark, self.check_command], ids=["tshark", "command"])
        def check(lab, host, name):
            scene = self.played[name]
            host(lab, scene, range(scene.first_frame, scene.first_frame + len(scene.frames)))

        return check


def check_summary(scene, summary, streams):
    if scene.streams is not None:
        members = "kind key_id good bad unverified clear".split()
        assert [tuple(stream.get(name) for name in members) for stream in streams] == scene.streams
    findings = [finding for stream in streams for finding in stream["findings"]]
    assert [tuple(one[name] for name in ("rule", "severity", "frame", "text")) for one in findings] == scene.findings
    hosts = scene.client, scene.server
    passed = {row["rule"] for row in summary["requirements"] if row["endpoint"] in hosts and row["passed"]}
    assert set(scene.passes) <= passed

"""mcsec calls --audio: the files, as sox decodes them."""
import array
import cmath
import re
import stat
import subprocess

import pytest

from harness import ROOT, needs_program, needs_wolfssl
from sender import floor, media, samples, voice
from sender.calls import MS, SECOND, Network
from sender.voice import AMR_BITS, AMR_WB_BITS, NO_DATA, amr_payload, sine

pytestmark = needs_program("sox")
TONES = 440, 660, 880
MAGIC = {".amr": b"#!AMR\n", ".awb": b"#!AMR-WB\n"}
# By payload type.
CODECS = {
    0: "PCMU/8000",
    8: "PCMA/8000",
    96: "AMR/8000",
    97: "AMR/8000/1 mode-set=0,7; octet-align=1",
    98: "AMR-WB/16000 octet-align=0;crc=0",
    99: "amr-wb/16000 octet-align=1",
    100: "AMR-WB/16000 octet-align=1;crc=1",
    101: "telephone-event/8000",
    102: "AMR-WB/16000 interleaving=4",
    103: "EVS/16000",
    104: "AMR/8000/2",
}
AMR_FORMS = {96: (AMR_BITS, False), 97: (AMR_BITS, True), 98: (AMR_WB_BITS, False), 99: (AMR_WB_BITS, True)}


def decode(path):
    """16-bit samples, 8,000 a second."""
    kind = {".wav": "wav", ".amr": "amr-nb", ".awb": "amr-wb"}[path.suffix]
    return subprocess.check_output(["sox", "-D", "-t", kind, path, "-t", "s16", "-r", "8000", "-"])


def tones(path):
    """The tone in the second half of each 200 ms, when a decoder has settled; 0 if there is none."""
    samples = array.array("h", decode(path))
    assert len(samples) % 1600 == 0

    def level(hertz, start):
        turn = -2j * cmath.pi * hertz / 8000
        return abs(sum(samples[start + at] * cmath.exp(turn * at) for at in range(800))) / 400

    return [sum(hertz for hertz in TONES if level(hertz, at) > 3000) for at in range(800, len(samples), 1600)]


def stored(path):
    content = path.read_bytes()
    assert content.startswith(MAGIC[path.suffix])
    return content[len(MAGIC[path.suffix]) :]


def encode(kind, hertz=440, count=50):
    """Frames of 20 ms for a payload type."""
    if kind in (0, 8):
        return voice.g711(sine(hertz, count), "al" if kind else "ul")
    return voice.amr(sine(hertz, count)) if kind < 98 else voice.amr_wb(sine(hertz, count, 16000))


def payload(kind, frames):
    return amr_payload(frames, *AMR_FORMS[kind]) if kind in AMR_FORMS else b"".join(frames)


class Call:
    """A group call of its own, in which the user `name` talks and the server relays it."""

    def __init__(self, net, name):
        self.net, self.server, self.talker = net, net.server(), net.user(name)
        self.group = net.group(f"group-{next(net.numbers)}")
        self.up, self.down = net.group_call(self.server, self.group, self.talker, net.user("listener"))
        self.context, self.index = net.context(self.group.key, self.talker.id), 65520
        self.up.control(self.talker, floor.request())
        self.up.control(self.server, floor.granted(floor.audio_ssrc(self.talker.ssrc)))
        self.down.control(self.server, floor.taken(self.talker.id, floor.audio_ssrc(self.talker.ssrc)))

    def packet(self, content, kind, time, padding=b"", **header):
        """Both the sequence number and the timestamp soon wrap."""
        self.index += 1
        clear = media.rtp(self.index, content + padding, self.talker.ssrc, kind, time - 1000, **header)
        return self.context.srtp(bytes([clear[0] | 0x20 * bool(padding)]) + clear[1:], self.index >> 16)

    def packets(self, kind, frames, each=1, start=0, sent_as=None, **header):
        """Packets with nothing but NO_DATA are not sent."""
        ticks = 320 if kind in (98, 99) else 160
        groups = [(at, frames[at : at + each]) for at in range(0, len(frames), each)]
        return [
            self.packet(payload(kind, group), sent_as or kind, (start + at) * ticks, **header)
            for at, group in groups
            if set(group) != {NO_DATA}
        ]

    def send(self, packets):
        for packet in packets:
            self.up.send(self.talker, packet)
            self.down.send(self.server, packet)
            self.net.wait(18 * MS)


def network():
    net = Network("audio")
    net.codecs = CODECS
    return net


def hear(lab, capture, keys, *options, folder=None):
    """The files in the order of their names, and the lines of standard error."""
    folder = folder or lab.new_folder() / "new" / "voice"
    done = lab.mcsec("calls", *(["--keys", keys] if keys else []), "--audio", folder, *options, capture)
    return sorted(folder.iterdir()), done.stderr.splitlines()


def hear_all(lab, net):
    """The one file of each talker, and why anything was left out."""
    files, said = hear(lab, *net.write(lab.new_folder()))
    by_talker = {re.search(r"Z_(.*)@", path.name)[1]: path for path in files}
    assert len(by_talker) == len(files) and said[-1].startswith(f"mcsec: wrote {len(files)} sound file")
    return by_talker, [re.sub(r"mcsec: not written: (.*), from frame \d+", r"\1", line) for line in said[:-1]]


def test_every_codec_keeps_its_tone_and_its_gap(lab):
    net, expected = network(), {}
    for kind in (0, 8, *AMR_FORMS):
        frames = encode(kind)
        for each in (1, 5):
            call = Call(net, f"{kind}-{each}")
            packets = call.packets(kind, frames, each)
            call.send(packets[: 20 // each] + packets[30 // each :])
            expected[f"{kind}-{each}"] = kind, frames
    files, omitted = hear_all(lab, net)
    assert set(files) == set(expected) and omitted == []
    for name, (kind, frames) in expected.items():
        assert tones(files[name]) == [440, 440, 0, 440, 440], name
        if kind in AMR_FORMS:
            assert stored(files[name]) == b"".join(frames[:20] + [NO_DATA] * 10 + frames[30:])


def test_every_code_and_frame_type(lab):
    net, codes = network(), bytes(range(256)) + bytes(64)
    for kind in (0, 8):
        call = Call(net, str(kind))
        call.send(call.packets(kind, [codes[:160], codes[160:]]))
    narrow = [voice.amr(sine(440, 1), mode)[0] for mode in range(8)] + voice.amr(bytes(320 * 30)) + encode(96, count=2)
    wide = [voice.amr_wb(sine(440, 1, 16000), mode)[0] for mode in range(9)]
    wide += voice.amr_wb(bytes(640 * 30) + sine(440, 2, 16000), has_dtx=True) + [b"\x74", wide[0]]
    assert {frame[0] >> 3 for frame in narrow} == set(AMR_BITS)
    assert {frame[0] >> 3 for frame in wide} == set(AMR_WB_BITS)
    for kind in AMR_FORMS:
        for each in (1, 3):
            call = Call(net, f"{kind}-{each}")
            call.send(call.packets(kind, narrow if kind < 98 else wide, each))
    files, omitted = hear_all(lab, net)
    for kind, law in (0, "ul"), (8, "al"):
        linear = subprocess.check_output(["sox", "-t", law, "-r8000", "-c1", "-", "-t", "s16", "-"], input=codes)
        assert decode(files.pop(str(kind))) == linear
    assert len(files) == 8 and omitted == []
    for name, path in files.items():
        assert stored(path) == b"".join(narrow if name < "98" else wide), name


def test_what_networks_and_senders_do(lab):
    net, frames, law = network(), encode(98), encode(8)
    whole, expected = b"".join(frames), {}

    def case(name, content=whole):
        expected[name] = content
        return Call(net, name)

    call = case("shuffled")
    packets = call.packets(98, frames)
    call.send([packets[at] for at in (1, 0, 0, *range(2, 12), 20, 18, 19, *range(12, 50), 49, 3)])
    call = case("dressed")
    call.send(call.packets(98, frames, padding=b"\0\0\3", sources=(1, 2), extension=bytes(8)))
    call = case("redundant")
    packets = [
        call.packet(payload(98, frames[max(at - 1, 0) : at + 1]), 98, max(at - 1, 0) * 320) for at in range(50)
    ]
    call.send(packets[:10] + packets[11:])
    call = case("signals")
    packets = call.packets(98, frames[:25])
    packets += [call.packet(content, kind, 8000) for content, kind in [(b"\1\0\0\0", 101), (b"\x40", 13), (b"", 98)]]
    call.send(packets + call.packets(98, frames[25:], start=25))
    call = case("stopped-clock")
    call.send([call.packet(payload(98, [frame]), 98, 0) for frame in frames])
    for name, start in ("clock-leaps", 10**6), ("clock-falls", -500):
        call = case(name)
        call.send(call.packets(98, frames[:25]) + call.packets(98, frames[25:], start=start))
    call = case("new-sequence")
    packets = call.packets(98, frames[:25])
    call.index += 40000
    call.send(packets + call.packets(98, frames[25:], start=25))
    call = case("other-packing")
    call.send(call.packets(99, frames, sent_as=98))
    call = case("fuller-copy")
    packets = call.packets(98, frames)
    call.send(packets[:40])
    call.down.relay(call.server, packets[40:])
    call = case("doubled-copy")
    packets = call.packets(98, frames)
    call.send(packets[:40])
    call.down.relay(call.server, packets[30:40] * 2)
    call.up.relay(call.talker, packets[40:])
    call = case("pause", b"".join(frames[:25] + [NO_DATA] * 150 + frames[25:]))
    call.send(call.packets(98, frames[:25]))
    net.wait(3 * SECOND)
    call.send(call.packets(98, frames[25:], start=175))
    call = Call(net, "comfort-noise")
    call.send(call.packets(8, law[:10]) + [call.packet(b"\x40", 13, 1600)] + call.packets(0, encode(0, 660, 10), 2, 20))
    files, omitted = hear_all(lab, net)
    assert tones(files.pop("comfort-noise")) == [440, 0, 660] and omitted == []
    assert [name for name in expected if stored(files[name]) != expected[name]] == []


def test_what_is_not_written_is_said(lab):
    net, frames = network(), encode(98)
    call = altered = Call(net, "altered")
    packets = call.packets(8, encode(8))
    call.send(packets[:20] + [one[:20] + bytes([one[20] ^ 1]) + one[21:] for one in packets[20:30]] + packets[30:])
    call = Call(net, "malformed")
    good = payload(98, frames[:1])
    odd = [call.packet(content, 98, 320) for content in (good[:-1], good + b"\0", b"\xf5\x40", b"\xff" * 60)]
    call.send(odd + [call.packet(good, 98, 320, b"\xff")] + call.packets(98, frames, start=2))
    for kind in (100, 102, 103, 104, 120):
        call = Call(net, str(kind))
        call.send([call.packet(net.random(32), kind, at * 320) for at in range(3)])
    call = Call(net, "keyless")
    call.send(call.packets(98, frames))
    net.keys.remove(call.group.key)
    files, omitted = hear_all(lab, net)
    assert set(files) == {"altered", "malformed"}
    assert tones(files["altered"]) == [440, 440, 0, 440, 440] and stored(files["malformed"]) == b"".join(frames)
    assert omitted == [
        f"10 packets of 1 burst: authentication tag does not match: GMK {altered.group.key.id.hex()}",
        "4 packets of 1 burst: the payload is not in the AMR format that the SDP names",
        "1 packet of 1 burst: the RTP padding is malformed",
        "9 packets of 3 bursts: the SDP asks for CRCs, robust sorting, interleaving or several channels",
        "3 packets of 1 burst: the codec is not G.711, AMR or AMR-WB",
        "3 packets of 1 burst: no SDP names the codec, and the payloads do not show it to be AMR or AMR-WB",
        f"50 packets of 1 burst: no such key: GMK {call.group.key.id.hex()}",
    ]


def test_with_no_sdp_the_payloads_tell_the_format(lab):
    net, expected = network(), []
    for kind, (sizes, _) in AMR_FORMS.items():
        for mode in range(8 if sizes is AMR_BITS else 9):
            frames = voice.amr(sine(440, 10), mode) if kind < 98 else voice.amr_wb(sine(440, 10, 16000), mode)
            call = Call(net, "alice")
            call.send(call.packets(kind, frames, sent_as=110))
            expected.append((".amr" if kind < 98 else ".awb", b"".join(frames)))
    net.frames = [(time, frame) for time, frame in net.frames if b"SIP/2.0" not in frame]
    files, _ = hear(lab, *net.write(lab.new_folder()))
    files.sort(key=lambda path: path.name.split("_")[1])
    assert [(path.suffix, stored(path)) for path in files] == expected


def test_private_calls_with_a_key_with_none_and_in_clear(lab):
    net, sounds = network(), {hertz: encode(8, hertz, 10) for hertz in TONES}
    for name in ("known", "keyless", "unannounced", "clear"):
        server, caller, callee = net.server(), net.user(f"{name}-caller"), net.user(f"{name}-callee")
        up, down, pck = net.private_call(server, caller, callee, has_control=False)
        if name == "keyless":
            net.keys.remove(pck)
        elif name == "unannounced":
            pck = net.key("PCK", is_given=False)
        for at in range(10):
            for cs_id, (talker, near, far) in enumerate([(caller, up, down), (callee, down, up)]):
                packet = media.rtp(at, sounds[TONES[cs_id]][at], talker.ssrc)
                packet = packet if name == "clear" else net.context(pck, cs_id=cs_id).srtp(packet)
                near.send(talker, packet)
                far.send(server, packet)
            net.wait(16 * MS)
    files, omitted = hear_all(lab, net)
    heard = {"known-caller": [440], "known-callee": [660], "clear-caller": [440], "clear-callee": [660]}
    assert {name: tones(path) for name, path in files.items()} == heard
    assert [re.search(r"of (.*) \w{8}$", line)[1] for line in omitted] == ["2 bursts: no such key: PCK"] * 2


def test_a_decrypted_copy_needs_no_keys(lab):
    net = network()
    call = Call(net, "alice")
    packets = call.packets(8, encode(8, count=30))
    call.send(packets[:10] + [one[:20] + bytes([one[20] ^ 1]) + one[21:] for one in packets[10:20]] + packets[20:])
    capture, keys = net.write(lab.new_folder())
    copy = capture.with_name("clear.pcapng")
    lab.mcsec("decrypt", "--keys", keys, "--media", "--output", copy, capture)
    assert [tones(path) for path in hear(lab, copy, None)[0]] == [[440, 0, 440]]


def test_a_talker_chooses_no_folder_and_nothing_is_overwritten(lab):
    net = network()
    call = Call(net, "../../a b/$(é)" + "x" * 100)
    call.send(call.packets(8, encode(8, count=10)))
    capture, keys = net.write(lab.new_folder())
    (path,), _ = hear(lab, capture, keys)
    assert re.fullmatch(r"call-1_20260101T100000\.\d{3}Z_\.\._\.\._a_b_+x{65}\.wav", path.name)
    assert [stat.S_IMODE(one.stat().st_mode) for one in (path, path.parent)] == [0o600, 0o700]
    assert hear(lab, capture, keys, folder=path.parent)[0] == [path]
    content, notes = path.read_bytes(), lab.write("notes")
    notes.chmod(0o666)
    path.unlink()
    path.symlink_to(notes)
    files, _ = hear(lab, capture, keys, folder=path.parent)
    assert [(one.name, one.read_bytes()) for one in files] == [(path.name, b"notes"), (f"{path.stem}_2.wav", content)]
    twin = lab.write(capture.read_bytes(), ".pcap")
    files, _ = hear(lab, capture, keys, twin)
    assert [one.name for one in files] == [f"{twin.name}_{path.name}", f"calls.pcap_{path.name}"]


@needs_wolfssl
def test_a_key_that_comes_after_the_voice(lab):
    """The capture is read twice."""
    frames = samples.whole_call()
    files, said = hear(lab, lab.capture(frames[4:] + frames[:4]), lab.sample_keys().with_name("kms.keys"))
    assert [len(decode(path)) for path in files] == [25 * 320] * 2 and len(said) == 1


def test_a_full_disk(lab):
    capture, keys = lab.capture(ROOT / "captures/busy-group.pcap"), lab.sample_keys()
    folder = lab.new_folder()
    command = lab.program, "calls", "--keys", keys, "--audio", folder, capture
    done = lab.run("prlimit", "--fsize=20000", *command, status=2)
    assert f"--audio: cannot write to {folder}: File too large" in done.stderr and not list(folder.iterdir())


def test_the_sample(lab):
    capture, keys = lab.capture(ROOT / "captures/busy-group.pcap"), lab.sample_keys()
    files, said = hear(lab, capture, keys)
    assert [(path.name, tones(path)) for path in files] == [
        ("call-2_20260101T100001.434Z_alice@example.org.awb", [440] * 4),
        ("call-2_20260101T100002.314Z_bob@example.org.awb", [660] * 4),
        ("call-2_20260101T100003.198Z_alice@example.org.awb", [880] * 4),
    ]
    assert said == [f"mcsec: wrote 3 sound files to {files[0].parent}"]
    assert hear(lab, capture, keys, "--call", "1")[0] == hear(lab, capture, None)[0] == []
    assert [path.name for path in hear(lab, capture, keys, "--call", "2")[0]] == [path.name for path in files]
    result = lab.check(capture, keys, "--require", "confidentiality,integrity,media", status=0).stdout
    assert result.startswith("PASS") and "0 errors, 0 warnings" in result


@pytest.mark.parametrize(
    "folder, error",
    [
        ("", "--audio needs the name of a folder"),
        ("-", "--audio needs the name of a folder"),
        ("mcsec", "--audio: cannot write to mcsec: Not a directory"),
        ("mcsec/voice", "--audio: cannot write to mcsec/voice: Not a directory"),
        ("locked", "--audio: cannot write to locked: Permission denied"),
    ],
)
def test_a_bad_folder(lab, folder, error):
    (lab.folder / "locked").mkdir(0o555, exist_ok=True)
    done = lab.mcsec("calls", "--audio", folder, lab.capture(ROOT / "captures/busy-group.pcap"), status=2)
    assert (done.stdout, done.stderr) == ("", f"mcsec: {error}\n")

"""libsrtp2 as an oracle in both directions, the sample call, and the limits."""
import re
import struct

from harness import GOOD, ROOT, UNVERIFIED, needs_wolfssl
from libsrtp import Stream, needs_libsrtp
from scenes import damaged
from sender import floor, media, samples
from sender.media import Context, floor_frame, rtp, voice_frame
from sender.protect import Key
from sender.samples import ALICE, BOB, alice_key, private_key, server_key
from sender.wire import pcap, udp

gmk, pck, csk, spk = Key("GMK", "0a5e1c07", "42" * 16), private_key(), alice_key(), server_key()
KEYS = media.key_lines(gmk, pck, csk, spk) + f"USER {ALICE}\n"
# libsrtp2 cannot put the ROC in a packet.
VOICES = [
    Context(pck),
    Context(pck, cs_id=1),
    Context(gmk, ALICE, roc_rate=0),
    Context(gmk, ALICE, cs_id=5, short_mki=True, roc_rate=0),
]
INDEXES = range(0x2FFFE, 0x30002)
CONTROLS = [(Context(csk), True), (Context(spk), True), (Context(csk, cs_id=8), False)]


def speech(ssrc):
    shapes = [{}, {"sources": [1, 2]}, {"extension": b"\x10\x7f\0\0"}, {"marker": True}]
    return [rtp(index, bytes(range(index % 50)), ssrc, **shape) for index, shape in zip(INDEXES, shapes, strict=True)]


def control(ssrc):
    return [floor.request(floor.user(ALICE), ssrc=ssrc), media.report(ssrc), floor.taken(BOB, ssrc=ssrc)]


def clear_media(lab, capture, keys):
    """The RTP and RTCP of a decrypted copy."""
    copy = lab.new_folder() / "clear.pcapng"
    lab.mcsec("decrypt", "--keys", keys, "--media", "--output", copy, capture)
    payloads = lab.column(copy, None, "/exported_pdu.exported_pdu", "-Y!sip")
    return [bytes.fromhex(payload.replace(":", "")) for payload in payloads]


@needs_libsrtp
def test_mcsec_opens_what_libsrtp_protects(lab):
    clear, sent = [], []
    for ssrc, context in enumerate(VOICES, 1):
        clear += speech(ssrc)
        sent += map(Stream(context, ssrc, INDEXES[0] >> 16).protect, speech(ssrc))
    for ssrc, (context, is_encrypted) in enumerate(CONTROLS, 11):
        clear += control(ssrc)
        sent += map(Stream(context, ssrc, encrypts_rtcp=is_encrypted).protect, control(ssrc))
    capture, keys = lab.capture([voice_frame(packet) for packet in sent]), lab.key_file(KEYS)
    assert lab.column(capture, keys, "media.status") == [GOOD] * 25
    assert clear_media(lab, capture, keys) == clear


@needs_libsrtp
def test_libsrtp_opens_what_the_sender_protects():
    for context in VOICES:
        receiver = Stream(context, 1, INDEXES[0] >> 16)
        sent = [context.srtp(packet, index >> 16) for packet, index in zip(speech(1), INDEXES)]
        assert [receiver.open(packet) for packet in sent] == speech(1)
        assert receiver.open(damaged(context.voice(INDEXES[-1] + 1, ssrc=1))) is None
    for context, is_encrypted in CONTROLS:
        receiver = Stream(context, 1, encrypts_rtcp=is_encrypted)
        assert [receiver.open(context.srtcp(one, is_encrypted=is_encrypted)) for one in control(1)] == control(1)


@needs_wolfssl
def test_the_sample_call_opens_from_kms_material_alone(lab):
    capture, keys = lab.capture(ROOT / "captures/whole-call.pcap"), lab.sample_keys().with_name("kms.keys")
    summary = lab.records(capture, keys, "--require", "media", status=0)[-1]
    assert [[one[name] for name in ("kind", "key_id", "talker", "good", "findings")] for one in summary["streams"]] == [
        ["srtcp", "25eed002", None, 2, []],
        ["srtcp", "25eed002", None, 4, []],
        ["srtp", "0f12e002", ALICE, 25, []],
        ["srtp", "0f12e002", BOB, 25, []],
    ]
    assert lab.column(capture, keys, "media.status") == [GOOD] * 56
    sound = [packet[12:] for packet in clear_media(lab, capture, keys) if packet[1] & 127 == 8]
    assert sound == samples.tone(440) + samples.tone(660)


def test_bad_rand_lines(lab):
    causes = {
        "2fbff0fe": "a key ID and the RAND in hex must follow RAND",
        "* " + "41" * 16: "a RAND needs the ID of its key, as 8 hex digits",
        "2fbff0fe " + "41" * 15: "the RAND is too short: it has at least 16 octets (32 hex digits)",
        "2fbff0fe " + "4g" * 16: "the RAND is not hex, or has an odd number of digits; start a remark with #",
    }
    keys = KEYS + "".join(f"RAND {rest}\n" for rest in causes)
    done = lab.tshark([floor_frame(Context(csk).srtcp(floor.idle()))], keys, "-Tfields", "-emcsec.media.status")
    assert re.findall(r"keys:\d+: (.*)", done.stderr) == list(causes.values()) and done.stdout == f"{GOOD}\n"


def test_a_packet_cut_short_is_unverified(lab):
    context = Context(csk)
    frames = [floor_frame(context.srtcp(floor.request(*fields))) for fields in ([], [floor.user(ALICE)])]
    rows = lab.fields(pcap(frames, snap_length=len(frames[0])), KEYS, ["media.status", "media.reason"])
    assert rows[1] == {"media.status": [UNVERIFIED], "media.reason": ["incomplete"]}


def outcomes(lab, frames, keys):
    streams = lab.records(frames, keys, "--require", "media", status=3)[-1]["streams"]
    return [(stream["reason"], stream["good"], stream["unverified"]) for stream in streams]


def test_voice_that_the_snap_length_cuts_is_listed_without_sdp(lab):
    context = Context(Key("PCK", "1abcdef0", "77" * 16))
    frames = [floor_frame(Context(csk).srtcp(floor.request()))]
    frames += [voice_frame(context.voice(number, bytes(160))) for number in range(5)]
    assert outcomes(lab, pcap(frames, snap_length=100), KEYS) == [(None, 1, 0), ("incomplete", 0, 5)]


def test_the_limit_on_streams_of_one_ssrc(lab):
    packet = Context(csk).srtcp(floor.request())
    frames = [floor_frame(packet[:-4] + struct.pack("!I", 0x2A000000 + number)) for number in range(70)]
    assert outcomes(lab, frames, KEYS) == [("no-key", 0, 1)] * 64 + [("limit", 0, 6)]


def test_the_limit_on_trials_spares_an_honest_stream(lab):
    keys = KEYS + "".join(media.rand_line(pck, bytes([number]) * 16) for number in range(63))
    wrong = Context(pck, rand=b"none of those 64")
    frames = [voice_frame(wrong.voice(1, ssrc=ssrc)) for ssrc in range(20)] + [udp(Context(gmk, BOB).voice(1), port=9)]
    found = outcomes(lab, frames, keys)
    assert found[0] == ("unproven-context", 0, 1) and found[-2:] == [("limit", 0, 1), (None, 1, 0)]


def test_streams_that_start_together_do_not_hide_each_other(lab):
    context = Context(Key("PCK", "1a5e1c07", "43" * 16))
    frames = [voice_frame(context.voice(index, ssrc=ssrc)) for index in range(6) for ssrc in range(300)]
    streams = lab.records(pcap(frames, step=0.02 / 300), KEYS, status=3)[-1]["streams"]
    assert sorted(stream["ssrc"] for stream in streams) == list(range(300))


def test_the_limit_on_session_keys_of_one_mki(lab):
    rands = [bytes([number]) * 16 for number in range(26)]
    keys = pck.line() + "".join(media.rand_line(pck, rand) for rand in rands)
    contexts = [Context(pck, rand=rand, cs_id=cs_id, roc_rate=1) for rand in rands for cs_id in range(10)]
    frames = [voice_frame(context.voice(1, ssrc=ssrc)) for ssrc, context in enumerate(contexts)]
    assert outcomes(lab, frames, keys) == [(None, 1, 0)] * 256 + [("limit", 0, 1)] * 4

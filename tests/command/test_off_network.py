"""Off-network signalling, in the plugin and in the command."""
import base64
import json
import random
from uuid import UUID

from harness import BAD, CLEAR, GOOD, ROOT, UNVERIFIED, Cases, needs_wolfssl
from sender import floor, mcdata, media, monp
from sender.kms import Kms
from sender.mcdata import protect, tlv
from sender.monp import GROUP_ADDRESS, OTHER_RADIO, RADIO, answer, frame, sized
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE, alice_key, group_call, group_key, private_key
from sender.wire import pcap, split

gmk, pck, csk = group_key(), private_key(), alice_key()
KEYS = media.key_lines(gmk, pck, csk)
SDP, GROUP_SDP = media.sdp(RADIO), media.sdp(GROUP_ADDRESS)
TEXT = mcdata.payload(1, "Stay on direct")
SETUP = monp.setup(7, ALICE, BOB, SDP)
ALERT = sized(FIRE, ALICE, "Fire service")


def sds(*elements):
    return monp.sds(UUID(int=1), ALICE, *elements)


def spoilt(octets):
    return octets[:-1] + bytes([octets[-1] ^ 1])


def in_two_elements(kind):
    whole = protect(pck, TEXT[3:], kind=kind, iei=0x78)
    return monp.data(sds(b"\x23" + whole[1:32], tlv(0x7C, BOB.encode()), whole[32:]))


cases = Cases(KEYS)


def add(name, message, port=monp.PORT, **expected):
    cases.add(name, [frame(message, port=port)], **expected)


add(
    "setup",
    SETUP,
    verdict=CLEAR,
    monp="PRIVATE CALL SETUP REQUEST",
    monp__service="MCPTT",
    monp__call_id="7",
    monp__sdp=SDP.splitlines(),
    calling_user_id=ALICE,
    called_party_id=BOB,
    value=["7", "automatic", "private call"],
    call="1",
    finding=[],
)
add(
    "video announcement",
    monp.video(monp.announcement(8, FIRE, ALICE, GROUP_SDP, 3)) + b"\x80",
    monp__type="0x82",
    monp__service="MCVideo",
    group_id=FIRE,
    value=["8", "emergency group call", "10000", "2026-01-01T10:00:00Z", "2026-01-01T10:00:00Z", "true"],
    variant=[],
)
add("alert", b"\x11" + ALERT + tlv(0x78, b"\1\2"), monp="GROUP EMERGENCY ALERT", value=["Fire service", "0102"])
add("video alert", b"\x16\x8f" + ALERT, monp="GROUP EMERGENCY ALERT", verdict=CLEAR)
add("push trying", b"\x16\x95\0\1", monp="VIDEO PUSH TRYING RESPONSE", verdict=CLEAR)
add("push notice", b"\x16\x96\0\1\1" + sized(ALICE, BOB) + b"\x20\2", value=["1", "failure", "busy"])
add("no carrier", monp.video(SETUP)[1:], monp__service="MCVideo", variant="monp-no-carrier")
add("another port", monp.data(spoilt(protect(gmk, sds(TEXT)))), port=4711, verdict=BAD)
add("whole SDS", monp.data(protect(gmk, sds(TEXT))), verdict=GOOD, sds__text="Stay on direct", finding=[])
add("bare SDS", protect(gmk, sds(TEXT)), verdict=GOOD, variant="monp-no-carrier")
add("altered SDS", monp.data(spoilt(protect(gmk, sds(TEXT)))), verdict=BAD, finding="decryption-bad")
add("SDS under a CSK", monp.data(protect(csk, sds(TEXT))), verdict=GOOD, finding="mcdata-wrong-key")
add("no key", monp.data(protect(Key("GMK", "0badbad0", "11" * 16), sds(TEXT))), reason="no-key")
add("clear SDS", monp.data(sds(TEXT)), verdict=CLEAR, sds__sender=ALICE)
add("nested payload", monp.data(sds(tlv(0x7A, protect(pck, TEXT, kind=3)))), verdict=GOOD, sds__text="Stay on direct")
add(
    "long parameters",
    monp.data(sds(tlv(0x23, protect(pck, TEXT, kind=3)))),
    verdict=GOOD,
    variant="sds-long-parameters",
    sds__text="Stay on direct",
)
add("split payload", in_two_elements(7), verdict=GOOD, variant="sds-split-payload", sds__text="Stay on direct")
add("split payload of no known form", in_two_elements(9), verdict=UNVERIFIED, finding=[])
EAR = tlv(0x7F, mcdata.authenticated(b"request"))
for name, message in {
    "ends early": SETUP[:-9],
    "unknown type": b"\x33" + SETUP[1:],
    "damaged carrier": b"\x35" + protect(gmk, sds(TEXT)),
    "SDS that ends early": monp.data(sds(TEXT))[:-3],
    "long unknown element": SETUP + tlv(0x7E, bytes(40)),
    "EAR": SETUP + EAR,
    "EAR after SDS": monp.data(protect(gmk, sds(TEXT))) + EAR,
}.items():
    add(name, message, verdict=UNVERIFIED, reason="unsupported", finding=[])
add("short unknown element", SETUP + b"\x30\1\1", verdict=CLEAR)
add("most elements", SETUP + b"\x80" * 59, verdict=CLEAR)
add("too many elements", SETUP + b"\x80" * 60, reason="limit", finding=[])
SUBCHANNEL = floor.field(0, bytes([0x20, 0, 0, 0, 0x13, 0x88, 239, 1, 2, 3]))
for name, title in {"MCDM": "Map Group To Bearer", "MCDS": "Map Group To Session Stream"}.items():
    cases.add(
        name,
        [media.floor_frame(floor.message(0, floor.field(2, FIRE), SUBCHANNEL, name=name), port=ord(name[3]) * 300)],
        floor__message=title,
        floor__data_line="2",
        floor__data_port="5000",
        finding="floor-in-clear",
    )
test_plugin = cases.test()


def test_the_command_agrees_and_reads_its_own_report(lab):
    report = lab.check(cases.frames, KEYS, "--format", "jsonl", status=1).stdout
    *messages, _ = map(json.loads, report.splitlines())
    verdicts = ["bad", "good", "unverified", "clear"]
    assert [one["verdict"] for one in messages] == [verdicts[int(n)] for n in lab.column(cases.frames, KEYS, "verdict")]
    assert (messages[0]["protocol"], messages[0]["method"]) == ("monp", "PRIVATE CALL SETUP REQUEST")
    assert dict(name="called-party-id", value=BOB, encrypted=False, authenticated=False) in messages[0]["values"]
    again = lab.mcsec("report", "--format", "jsonl", lab.write(report, ".jsonl"), status=1).stdout
    assert json.loads(again.splitlines()[0]) == messages[0]


def test_unrelated_traffic_on_the_port(lab):
    chance = random.Random(1)
    noise = [bytes([kind]) + chance.randbytes(size) for kind in range(256) for size in (0, 2, 9, 300)]
    noise += [b"\1\0\5hello", b"call sip:alice@example.org", b"\x15\3\3\0\2\2\x28", b"\x08" + bytes(40)]
    frames = group_call() + [frame(SETUP)] + [frame(one) for one in noise]
    *messages, summary = lab.records(frames, KEYS, "--require", "both", status=0)
    assert [one["protocol"] for one in messages].count("monp") == 1 and summary["rules"] == {}


def test_what_the_capture_cut_is_not_silent(lab):
    frames = [frame(SETUP), frame(monp.data(protect(gmk, sds(TEXT))))]
    for capture in (pcap(frames, snap_length=46), pcap(frames, snap_length=100), [split(frames[0], 64, 1)[0]]):
        *messages, _ = lab.records(capture, KEYS, status=3)
        assert [one["reason"] for one in messages] == ["incomplete"] * (1 if isinstance(capture, list) else 2)


def test_behind_an_unknown_header_it_is_unread(lab):
    hidden = [frame(b"\xee" * 11 + one, port=4711) for one in (SETUP, monp.data(spoilt(protect(gmk, sds(TEXT)))))]
    assert "Unread: 2 frames" in lab.check(group_call() + hidden, KEYS, status=3).stdout


def test_data_in_clear_where_confidentiality_is_required(lab):
    frames = [frame(SETUP), frame(monp.data(sds(TEXT))), frame(monp.data(protect(gmk, sds(TEXT))))]
    *messages, _ = lab.records(frames, KEYS, "--require", "both", status=1)
    assert [[found["rule"] for found in one["findings"]] for one in messages] == [[], ["confidentiality-required"], []]


def test_calls_and_their_floor(lab):
    """Floor Taken has no sequence number, a peer grants, and RTCP is under the GMK: all wrong on the network."""
    way, control = (RADIO, GROUP_ADDRESS), media.Context(gmk, ALICE)
    taken = floor.message(floor.TAKEN, floor.user(ALICE), floor.audio_ssrc(media.SSRC), ssrc=media.SSRC)
    frames = [frame(monp.announcement(1, FIRE, ALICE, GROUP_SDP, 3), *way)] * 2
    frames += [media.floor_frame(control.srtcp(taken), *way)]
    frames += [media.voice_frame(control.voice(index), *way) for index in range(5)]
    frames += [frame(SETUP), answer(monp.private(monp.REJECT, 7, ALICE, BOB, reason=2))]
    frames += [frame(monp.setup(8, ALICE, BOB, SDP)), frame(monp.private(monp.RELEASE, 8, ALICE, BOB))]
    frames += [frame(monp.video(monp.setup(9, ALICE, BOB, SDP)))]
    frames += [answer(monp.video(monp.private(monp.ACCEPT, 9, ALICE, BOB, media.sdp(OTHER_RADIO))))]
    frames += [media.floor_frame(one, RADIO, OTHER_RADIO) for one in (taken, floor.message(floor.DENY))]
    summary = lab.records(frames, KEYS, status=0)[-1]
    assert set(summary["rules"]) == {"floor-in-clear"}
    names = "service", "kind", "caller", "called", "emergency", "outcome", "warning", "setup_ms"
    assert [tuple(call[name] for name in names) for call in summary["calls"]] == [
        ("MCPTT", "off-network group", ALICE, FIRE, True, "answered", None, None),
        ("MCPTT", "private", ALICE, BOB, False, "refused", "busy", None),
        ("MCPTT", "private", ALICE, BOB, False, "cancelled", None, None),
        ("MCVideo", "private", ALICE, BOB, False, "answered", None, 20),
    ]
    assert [(talk["user"], talk["packets"]) for talk in summary["calls"][0]["talks"]] == [(ALICE, 5)]


@needs_wolfssl
def test_mikey(lab):
    kms, carol = Kms(), "sip:carol@example.org"

    def offer(call_id, caller=BOB, edit=bytes):
        key = Key("PCK", f"1000000{call_id}", f"{call_id}" * 32)
        mikey = base64.b64encode(edit(kms.i_message(key, BOB, ALICE))).decode()
        return frame(monp.setup(call_id, caller, ALICE, media.sdp(RADIO, mikey=mikey)))

    def forge(mikey):
        return mikey[:-100] + bytes([mikey[-100] ^ 1]) + mikey[-99:]

    frames = [offer(1), offer(2, carol), offer(3, edit=forge)]
    frames += [answer(monp.private(monp.REJECT, 3, BOB, ALICE, reason=3))]
    frames += [offer(4, edit=forge), answer(monp.private(monp.ACCEPT, 4, BOB, ALICE, media.sdp(OTHER_RADIO)))]
    *messages, _ = lab.records(frames, lab.sample_keys().with_name("kms.keys"), status=1)
    assert [(one["verdict"], [(f["rule"], f["endpoint"]) for f in one["findings"]]) for one in messages] == [
        ("good", []),
        ("good", [("mikey-wrong-party", RADIO)]),
        ("bad", [("mikey-signature-bad", RADIO)]),
        ("clear", []),
        ("bad", [("mikey-signature-bad", RADIO)]),
        ("clear", [("accepted-bad-message", OTHER_RADIO)]),
    ]


@needs_wolfssl
def test_the_sample(lab):
    capture, keys = ROOT / "captures/off-network.pcap", lab.sample_keys().with_name("kms.keys")
    *messages, summary = lab.records(capture, keys, "--require", "both,media", status=0)
    assert [one["verdict"] for one in messages] == ["good", "clear", "clear", "good", "clear", "clear"]
    assert [call["verdict"] for call in summary["calls"]] == ["good"]
    assert summary["rules"] == {} and [stream["good"] for stream in summary["streams"]] == [2, 25]
    assert lab.column(capture, keys, "sds.text") == ["No coverage in the tunnel"]

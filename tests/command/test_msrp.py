"""MCData over MSRP, in the command and in tshark."""
import hashlib
import itertools
import json
import random
from uuid import UUID

import pytest

from harness import BAD, CLEAR, GOOD, UNVERIFIED
from sender import mcdata, samples
from sender.bodies import Part, info, multipart, signed
from sender.msrp import FILE, Session
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE
from sender.sip import request
from sender.tunnels import Tls
from sender.wire import CLIENT, PEER, SERVER, udp

CSK, BOBS, SPK = samples.alice_key(), samples.bob_key(), samples.server_key()
GMK, PCK = samples.group_key(), samples.private_key()
KEYS = "".join(key.line() for key in (CSK, BOBS, SPK, GMK, PCK))
TEXT = "Hydrant 14 is dry; " * 20 + "end"
NUMBERS = itertools.count(1)


def noise(size):
    return hashlib.shake_128(b"%d" % size).digest(size)


def flipped(octets, at=-20):
    return octets[:at] + bytes([octets[at] ^ 1]) + octets[at:][1:]


def data(key=GMK, text=TEXT):
    message = mcdata.data_message(mcdata.payload(1, text))
    return mcdata.protect(key, message) if key else message


def signalling(key=CSK, *elements):
    message = mcdata.signalling(UUID(int=next(NUMBERS)), *elements)
    return mcdata.signalling_part(mcdata.protect(key, message) if key else message)


def sds(payload=None, key=CSK):
    return multipart(signalling(key), mcdata.payload_part(payload or data()))


def portions(content, key=GMK, size=60000):
    return [mcdata.protect(key, content[at : at + size], kind=3) for at in range(0, len(content), size)]


def call(name, kind="group-sds", key=CSK, **options):
    session = Session(name, **options)
    return session, session.invite(key, kind, request_uri=FIRE) + session.open()


def over_msrp(records):
    return [row for row in records if row.get("protocol") == "msrp"]


def values(row):
    return {value["name"]: value["value"] for value in row["values"]}


def rules(row):
    return sorted(finding["rule"] for finding in row["findings"] if finding["severity"] != "note")


def piece(s, part, start, end, flag, stated=None, message="m"):
    return s.chunk(Part(part.type, part.body[start:end]), message, stated or f"{start + 1}-*/*", flag)


def in_pieces(*pieces):
    def build(s):
        part = sds()
        return [piece(s, part, *each) for each in pieces]

    return build


def overwritten(s):
    part = mcdata.payload_part(data())
    other = mcdata.payload_part(flipped(part.body, 90))
    return [piece(s, other, 0, 100, "+"), piece(s, part, 50, None, "$")]


def plain_ranges(s):
    return [
        s.chunk(Part(FILE, sealed), "m", f"{at * 500 + 1}-{at * 500 + 500}/1500", "++$"[at])
        for at, sealed in enumerate(portions(noise(1500), size=500))
    ]


def with_line_feeds(s):
    part = mcdata.payload_part(data())
    head, end = s.chunks(part)[0].split(part.body)
    return [head.replace(b"\r", b"") + part.body + end.replace(b"\r", b"")]


def one(part):
    return lambda s: s.chunks(part)


def file(content, size=None, content_type=FILE):
    return lambda s: s.chunks(Part(content_type, content), size)


CPIM = f"From: <{ALICE}>\r\n\r\nContent-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n".encode()
SIGNED = mcdata.authenticated(b"\1" + mcdata.TIME + bytes(16))
OK, INCOMPLETE, UNSUPPORTED = [("good", None)], [("unverified", "incomplete")], [("unverified", "unsupported")]
TAMPERED = [("bad", "tag-mismatch")]
# The requests of a session, and the verdict and reason of each message in them.
CASES = {
    "whole": (one(sds()), OK),
    "tampered": (one(sds(flipped(data()))), TAMPERED),
    "key missing": (one(sds(data(Key("GMK", "0badbad0", "77" * 16)))), [("unverified", "no-key")]),
    "clear": (one(sds(data(None), None)), [("clear", None)]),
    "chunks": (lambda s: s.chunks(sds(), 100), OK),
    "chunks of one octet": (lambda s: s.chunks(mcdata.payload_part(data(text="x")), 1), OK),
    "chunks backwards": (lambda s: s.chunks(sds(), 100)[::-1], OK),
    "interleaved": (
        lambda s: [*itertools.chain(*zip(s.chunks(sds(), 100), s.chunks(sds(flipped(data())), 100)))],
        OK + TAMPERED,
    ),
    "no sizes": (in_pieces((0, 100, "+"), (100, None, "$")), OK),
    "interrupted": (in_pieces((0, 100, "+", "1-500/*"), (100, None, "$")), OK),
    "a chunk again": (in_pieces((0, 100, "+"), (0, 100, "+"), (50, None, "$")), OK),
    "an early chunk many times": (in_pieces(*[(100, 200, "+")] * 9, (0, 100, "+"), (200, None, "$")), OK),
    "no Byte-Range": (lambda s: [s.chunk(sds(), "m", None)], OK),
    "empty last chunk": (
        lambda s: [piece(s, part := sds(), 0, None, "+"), s.chunk(None, "m", f"{len(part.body) + 1}-*/*")],
        OK,
    ),
    "another's end-line inside": (one(sds(data(None, "a\r\n-------1234567890abcdef$\r\nb"))), OK),
    "line feeds": (with_line_feeds, OK),
    "CPIM": (one(Part("message/cpim", CPIM + data())), OK),
    "in a REPORT": (lambda s: [s.unit("REPORT", "Byte-Range: 9-9/9\r\n", sds(flipped(data())))], TAMPERED),
    "aborted": (in_pieces((0, 100, "+"), (100, 400, "#")), INCOMPLETE),
    "aborted at its end": (in_pieces((0, None, "#")), INCOMPLETE),
    "no last chunk": (in_pieces((0, None, "+")), INCOMPLETE),
    "no first chunk": (in_pieces((100, None, "$")), INCOMPLETE),
    "no middle chunk": (in_pieces((0, 100, "+"), (200, None, "$")), INCOMPLETE),
    "far offset": (in_pieces((0, None, "$", f"{2**62}-*/*")), INCOMPLETE),
    "shorter than stated": (in_pieces((0, None, "$", "1-*/5000")), INCOMPLETE),
    "unreadable range": (in_pieces((0, None, "$", "x")), UNSUPPORTED),
    "overwritten": (overwritten, UNSUPPORTED),
    "under another type": (one(Part("text/plain", b"..." + flipped(data()))), UNSUPPORTED),
    "text in an MC session": (one(Part("text/plain", "hello")), [("clear", None)]),
    "file": (file(portions(noise(3000))[0], 1000), OK),
    "file in portions": (file(b"".join(portions(noise(150000))), 2048), OK),
    "file with its own type": (file(b"".join(portions(noise(150000))), None, "image/jpeg"), OK),
    "file tampered": (file(flipped(b"".join(portions(noise(150000)))), 40000), TAMPERED),
    "ranges of plaintext": (plain_ranges, OK),
    "signed data": (one(sds(mcdata.authenticated(data()))), UNSUPPORTED),
    "signed clear data": (one(sds(mcdata.authenticated(data(None)))), UNSUPPORTED),
    "signed, then encrypted": (one(sds(mcdata.protect(GMK, mcdata.authenticated(data(None)), kind=3))), UNSUPPORTED),
    "signed file": (file(mcdata.authenticated(portions(noise(3000))[0])), UNSUPPORTED),
    "signed clear file": (file(mcdata.authenticated(noise(3000))), UNSUPPORTED),
    "file signed, then encrypted": (file(portions(mcdata.authenticated(noise(3000)))[0]), UNSUPPORTED),
    "file in signed portions": (file(b"".join(map(mcdata.authenticated, portions(noise(150000))))), UNSUPPORTED),
    "signature in an element": (one(signalling(CSK, mcdata.tlv(0x7D, SIGNED))), UNSUPPORTED),
}


def scene(size):
    """Each case is a call of its own, in segments of that size."""
    frames = []
    for name, (build, _) in CASES.items():
        session, opening = call(name)
        frames += opening + session.tcp.send(b"".join(build(session)), size=size)
    return frames


@pytest.mark.parametrize("size", [1400, 37])
def test_each_message_gets_one_verdict_in_its_call(lab, size):
    frames = scene(size)
    records = lab.records(frames, KEYS, status=1)
    rows, names = over_msrp(records), [None, *CASES]
    seen = {name: [(row["verdict"], row["reason"]) for row in rows if names[row["call"]] == name] for name in CASES}
    assert seen == {name: expected for name, (_, expected) in CASES.items()}
    assert len(records[-1]["calls"]) == len(CASES)
    by_name = {names[row["call"]]: row for row in rows}
    assert values(by_name["chunks backwards"])["sds-text"] == TEXT
    assert "msrp-plain-ranges" in by_name["ranges of plaintext"]["variants"]
    assert by_name["whole"]["call_id"] == Session("whole").call_id
    assert all(rules(row) == ["decryption-bad"] * (row["verdict"] == "bad") for row in rows)

    numbers = {"bad": BAD, "good": GOOD, "unverified": UNVERIFIED, "clear": CLEAR}
    shown = lab.fields(frames, KEYS, ["verdict", "call"], "-2")
    for row in rows:
        assert numbers[row["verdict"]] in shown[row["frame"] - 1]["verdict"]
        assert set(shown[row["frame"] - 1]["call"]) == {str(row["call"])}


def test_sample(lab):
    rows = lab.fields(samples.over_msrp(), lab.sample_keys(), ["verdict", "call", "sds.text", "finding", "/tcp.len"])
    assert [row["verdict"] for row in rows if row["verdict"]] == [[GOOD]] * 5
    assert [text for row in rows for text in row["sds.text"]] == ["Hydrant 14 is dry; use the one on Mill Lane"]
    assert not any(row["finding"] for row in rows)
    calls = [row["call"] for row in rows if row["/tcp.len"] != ["0"]]
    assert [number for (number,), _ in itertools.groupby(calls)] == ["1", "2"]


def test_report_plays_it_again(lab):
    session, frames = call("again")
    frames += session.send(sds(flipped(data())))
    lines = lab.write(lab.check(frames, KEYS, "--format", "jsonl", status=1).stdout, ".jsonl")
    assert lab.mcsec("report", "--format", "jsonl", lines, status=1).stdout.count('"protocol":"msrp"') == 1
    assert "MSRP" in lab.mcsec("report", "--verbose", lines, status=1).stdout


def test_a_session_with_no_invite_is_a_call_of_its_own(lab):
    first, second = Session("first", port=9999), Session("second")
    second.tcp = first.tcp
    frames = first.send(Part("text/plain", "early")) + first.send(sds(), 300) + second.send(sds(flipped(data())))
    frames += first.send(signalling(), side=1)
    records = lab.records(frames, KEYS, status=1)
    rows = [(row["call"], row["verdict"]) for row in over_msrp(records)]
    assert rows == [(1, "clear"), (1, "good"), (2, "bad"), (1, "good")]
    assert [(each["service"], each["outcome"]) for each in records[-1]["calls"]] == [("MCData", "unknown")] * 2
    assert lab.column(frames, KEYS, "call", "-2") == ["1"] * 8 + ["2"] * 2 + ["1"] * 2


def test_calls_that_share_the_servers_uri(lab):
    first, second, chat = Session("first"), Session("second"), Session("chat")
    second.paths[1] = chat.paths[1] = first.paths[1]
    frames = first.invite(CSK, request_uri=FIRE) + second.invite(CSK, request_uri=BOB) + chat.invite()
    for side, session in itertools.product((0, 1), (first, chat, second)):
        frames += session.send(Part("text/plain", "hello") if session is chat else sds(), side=side)
    assert [row["call"] for row in over_msrp(lab.records(frames, KEYS, status=0))] == [1, 2, 1, 2]


def test_ordinary_msrp_draws_nothing(lab):
    chat = Session("chat")
    frames = [udp(request(signed(CSK, info(CSK, request_uri=FIRE))))] + chat.invite() + chat.open()
    frames += chat.send(Part("text/plain", "Is MCData up?"), 5) + chat.send(Part("message/cpim", "To: a\r\n\r\n\r\nb"))
    frames += chat.tcp.send(chat.chunks(Part("image/png", b"\x89PNG" + noise(9 << 20)))[0], size=60000)
    frames += chat.exchange(piece(chat, Part("image/png", noise(900)), 0, 500, "#", message="aborted"))
    frames += chat.send(Part("image/png", noise(9000)))[1:] + chat.send(Part("image/png", noise(900)), 300)[:-2]
    records = lab.records(frames, KEYS, "--require", "both", status=0)
    assert [row["protocol"] for row in records[:-1]] == ["sip"]
    assert lab.tshark(frames, KEYS, "-2", "-Ymcsec || mcsec.call", "-Tfields", "-eframe.number").stdout == "1\n"


def test_keys(lab):
    sessions = {
        "group": ("group-sds", CSK, sds(data(GMK)), False),
        "private": ("one-to-one-sds-session", CSK, sds(data(PCK)), False),
        "servers": ("group-sds", SPK, sds(key=SPK), False),
        "group file": ("group-fd", CSK, Part(FILE, portions(b"a", GMK)[0]), False),
        "PCK in a group": ("group-sds", CSK, sds(data(PCK)), True),
        "GMK in private": ("one-to-one-sds", CSK, sds(data(GMK)), True),
        "data under the CSK": ("group-sds", CSK, sds(data(CSK)), True),
        "signalling under the GMK": ("group-sds", CSK, sds(key=GMK), True),
        "SPK with a client": ("group-sds", CSK, sds(key=SPK), True),
        "another user's CSK": ("group-sds", CSK, sds(key=BOBS), True),
        "file under the GMK": ("one-to-one-fd", CSK, Part(FILE, portions(b"a", GMK)[0]), True),
    }
    frames = []
    for name, (kind, key, part, _) in sessions.items():
        session, opening = call(name, kind, key, hosts=(PEER, SERVER) if key is SPK else (CLIENT, SERVER))
        frames += opening + session.send(part)
    frames += Session("no INVITE").send(sds(data(PCK), BOBS))
    rows = over_msrp(lab.records(frames, KEYS, status=1))
    assert {row["verdict"] for row in rows} == {"good"}
    assert dict(zip([*sessions, "no INVITE"], map(rules, rows))) == {
        "no INVITE": [],
        **{name: ["mcdata-wrong-key"] * is_wrong for name, (*_, is_wrong) in sessions.items()},
    }


@pytest.mark.parametrize("has_first_leg", [True, False])
def test_a_server_is_not_blamed_for_data_that_it_passes_on(lab, has_first_leg):
    payload, (up, frames), down = flipped(data()), call("up"), Session("down", (SERVER, "192.0.2.20"))
    frames = (frames + up.send(sds(payload))) * has_first_leg
    frames += down.invite(BOBS, request_uri=BOB, calling_user_id=ALICE, calling_group_id=FIRE) + down.open()
    frames += down.send(sds(payload, BOBS))
    (finding,) = over_msrp(lab.records(frames, KEYS, status=1))[-1]["findings"]
    assert finding["endpoint"] == (CLIENT if has_first_leg else f"via {SERVER}")


@pytest.mark.parametrize("required", ["confidentiality", "media"])
def test_required_protection(lab, required):
    session, frames = call("required")
    for part in sds(), sds(data(None)), Part("text/plain", "hello"), Part(FILE, "a clear file"):
        frames += session.send(part)
    rows = over_msrp(lab.records(frames, KEYS, "--require", required, status=1))
    assert [(row["verdict"], rules(row)) for row in rows] == [
        ("good", []),
        ("good", ["confidentiality-required"]),
        ("unverified", []),
        ("clear", ["confidentiality-required"]),
    ]


def test_tls(lab):
    session = Session("tls", port=7443, scheme="msrps")
    tls = Tls(session.tcp)
    frames = session.invite(CSK, request_uri=FIRE) + tls.open()
    frames += tls.send(b"".join(session.chunks(sds(), 200) + session.chunks(sds(flipped(data())))), record_size=333)
    secrets = f"tls.keylog_file:{lab.write(tls.key_log)}"
    assert [row["verdict"] for row in over_msrp(lab.records(frames, KEYS, "-o", secrets, status=1))] == ["good", "bad"]
    assert lab.column(frames, KEYS, "verdict", "-o", secrets) == [GOOD, GOOD, BAD]
    assert "tls.keylog_file" in lab.check(frames, KEYS, status=3).stdout
    assert set(lab.column(frames, KEYS, "unread", "-2")) == {"tls"}


def test_lost_or_swapped_segments_never_hide_a_message(lab):
    """Each of 60 sessions has a tampered message, and loses, doubles or swaps one segment."""
    chance, frames, is_lossy = random.Random(1), [], []
    for number in range(60):
        session, opening = call(f"lossy {number}")
        requests = session.chunks(sds(flipped(data())), chance.choice([150, 2000])) + session.chunks(sds(), 300)
        segments = session.tcp.send(b"".join(requests), size=chance.choice([90, 500]))
        at = chance.randrange(len(segments) - 1)
        one, other = segments[at : at + 2]
        segments[at : at + 2] = [[other], [one, one, other], [other, one]][number % 3]
        frames += opening + segments
        is_lossy.append(number % 3 == 0)
    records = lab.records(frames, KEYS, status=1)
    for number, has_loss in enumerate(is_lossy, 1):
        verdicts = sorted(row["verdict"] for row in over_msrp(records) if row["call"] == number)
        assert verdicts.count("good") <= 1 and verdicts.count("bad") <= 1 if has_loss else verdicts == ["bad", "good"]
    lost = lab.fields(frames, KEYS, ["unread", "/tcp.stream"], "-2")
    assert {int(*row["/tcp.stream"]) for row in lost if row["unread"]} == set(range(0, 60, 3))


def test_damaged_framing_never_passes(lab):
    folder, sent = lab.new_folder(), Session("damaged").chunks(mcdata.payload_part(flipped(data())))[0]
    body = range(sent.index(b"\r\n\r\n") + 4, sent.rindex(b"\r\n-------"))
    places = [at for at in range(len(sent)) if at not in body and (at < 30 or at > body.start - 90)]
    for at in places:
        session, frames = call("damaged")
        lab.capture(frames + session.tcp.send(flipped(sent, at))).rename(folder / f"at-{at}-.pcap")
    lines = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--format", "jsonl", folder, status=1).stdout
    results = [capture["result"] for capture in json.loads(lines.splitlines()[-1])["files"]]
    assert len(results) == len(places) and "pass" not in results


def test_one_pass_of_tshark_shows_what_a_closed_connection_left_unfinished(lab):
    session, frames = call("closed")
    frames += session.exchange(*session.chunks(sds(), 200)[:-1]) + [session.tcp.segment(flags=0x11)]
    rows = lab.fields(frames, KEYS, ["verdict", "reason"])
    assert [row for row in rows[1:] if row["verdict"]] == [{"verdict": [UNVERIFIED], "reason": ["incomplete"]}]


def test_a_large_file_in_one_send(lab):
    session, frames = call("large", "group-fd")
    content = b"".join(portions(noise(9 << 20)))
    requests = [*session.chunks(Part(FILE, content)), *session.chunks(Part(FILE, flipped(content)))]
    frames += session.tcp.send(b"".join(requests + session.chunks(sds())), size=60000)
    assert [row["verdict"] for row in over_msrp(lab.records(frames, KEYS, status=1))] == ["good", "bad", "good"]


def test_too_many_messages_under_way(lab):
    session, frames = call("crowd")
    part = mcdata.payload_part(data())
    firsts = [piece(session, part, 0, 50, "+", message=number) for number in range(1025)]
    lasts = [piece(session, part, 50, None, "$", message=number) for number in range(1024)]
    rows = over_msrp(lab.records(frames + session.tcp.send(b"".join(firsts + lasts)), KEYS, status=3))
    assert [row["reason"] for row in rows] == ["limit"] + [None] * 1024 and not any(map(rules, rows))


def test_a_signature_that_is_not_checked_keeps_sip_from_being_good(lab):
    parts = [
        Part("application/vnd.3gpp.mc-signalling-ear", SIGNED),
        Part("Application/Vnd.3gpp.MC-Signalling-EAR", b"of no known form"),
        Part("application/octet-stream", SIGNED),
        signalling(None, mcdata.tlv(0x7D, SIGNED)),
        signalling(None, mcdata.tlv(0x78, b"\2" + SIGNED)),
        mcdata.payload_part(data(PCK) + mcdata.tlv(0, SIGNED)),
    ]
    frames = [udp(request(signed(CSK, info(CSK, request_uri=FIRE), part))) for part in parts]
    frames.append(udp(request(parts[0])))
    assert lab.column(frames, KEYS, "verdict") == [UNVERIFIED] * len(frames)

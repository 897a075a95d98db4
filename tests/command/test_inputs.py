"""Folders, recordings that were rotated into several files, and what the reports say was not read."""
import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from xml.etree import ElementTree

import lxml.html
import pytest

from harness import ROOT, needs_wolfssl
from sender import samples
from sender.bodies import info, multipart, sign, signed
from sender.sip import request, response
from sender.wire import START, Tcp, pcap, reply, udp

key = samples.alice_key()
KEYS = key.line()
BODY = info(key, clear="<session-type>prearranged</session-type>", request_uri=samples.FIRE)
GOOD = request(signed(key, BODY))
DUE = "403 with warning 139 is due (TS 24.379 6.6.3.4.2)"
BAD = request(multipart(BODY.edited("prearranged", "chat"), sign(key, BODY)))
PLAIN = request()


def fill(lab, files):
    folder = lab.new_folder()
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def check(lab, folder, *options, status, keys=KEYS):
    """The messages and the summary, with the folder taken out of every path."""
    done = lab.mcsec("check", "--keys", lab.key_file(keys), "--format", "jsonl", *options, folder, status=status)
    *messages, summary = map(json.loads, done.stdout.replace(f"{folder}/", "").splitlines())
    return messages, summary


def findings(messages):
    return [
        (message["file"], message["frame"], finding["text"], finding["related_file"], finding["related_frame"])
        for message in messages
        for finding in message["findings"]
        if finding["related_frame"] and finding["rule"] != "replayed-ciphertext"
    ]


def zipped(name, content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return out.getvalue()


def test_what_cannot_be_unpacked_may_be_a_capture(lab):
    capture = pcap([udp(BAD)])
    packed = {
        "t.pcap1.xz": ("xz", lzma.compress(capture)),
        "b": ("bzip2", bz2.compress(capture)),
        "g": ("gzip", gzip.compress(gzip.compress(capture))),
        "t": ("tar", gzip.compress(tarfile.TarInfo("a").tobuf() + bytes(1024))),
        "z": ("zip", zipped("a", capture)),
    }
    files = {name: content for name, (_, content) in packed.items()}
    folder = fill(lab, {**files, "t.pcap": pcap([udp(GOOD)]), "plan.odt": zipped("mimetype", "text")})
    done = lab.mcsec("check", "--keys", lab.key_file(KEYS), folder, status=2)
    for name, (packing, _) in packed.items():
        assert f"{folder}/{name}: cannot be read: it is packed with {packing}; unpack it" in done.stdout
    assert f"skipped       {folder}/plan.odt" in done.stdout


def test_a_folder_is_read_by_content(lab):
    reports = {
        f"report.{name}": lab.check([udp(BAD)], KEYS, "--format", name, status=1).stdout
        for name in ("text", "jsonl", "csv", "junit", "html")
    }
    certificate = (ROOT / "keys/kms/certificate.xml").read_bytes()
    skipped = {
        "clear.xml": (info(None, request_uri=samples.FIRE).body, "XML with no protection"),
        "empty": (b"", "an empty file"),
        "kms.xml": (certificate, "used as keys"),
        "lab.keys": (KEYS, "a key file of this run"),
        "notes.txt": ("No EncryptedData.\nWe got SIP/2.0 200 OK\nin the end.", "text with no SIP message"),
        "other.keys": (KEYS, "used as keys"),
        "picture.png": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "neither a capture nor text"),
        **{name: (content, "a report of mcsec") for name, content in reports.items()},
        "tls.log": ("# no secrets yet\n", "a file that Wireshark's settings name"),
    }
    read = {
        "body": (BODY.body, "pass"),
        "damaged": (pcap([udp(GOOD)]) + b"\xff" * 64, "error"),
        "headless": (bytes(range(1, 25)) + pcap([udp(GOOD)])[24:40] + udp(BODY.body), "error"),
        "junk.pcap": (b"\x99\x01 junk " * 9, "error"),
        "log.dat": (BAD, "fail"),
        "trace": (gzip.compress(pcap([udp(BAD)])), "fail"),
        "trace.txt": (pcap([udp(GOOD)]), "pass"),
    }
    folder = fill(lab, {name: content for name, (content, _) in {**skipped, **read}.items()})
    _, summary = check(lab, folder, "-o", f"tls.keylog_file:{folder}/tls.log", keys=folder / "lab.keys", status=2)
    assert {file["file"]: file["result"] for file in summary["files"]} == {name: read[name][1] for name in read}
    assert {file["file"]: file["reason"] for file in summary["skipped"]} == {name: skipped[name][1] for name in skipped}


def test_a_folder_with_nothing_to_read(lab):
    done = lab.mcsec("check", fill(lab, {"notes": "none"}), status=2)
    assert "notes: text with no SIP message" in done.stderr and "holds no capture" in done.stderr


@pytest.mark.parametrize("name", ["text", "jsonl", "csv", "junit", "html"])
def test_every_report_names_what_was_skipped_or_unread(lab, name):
    prefixed = b"".join(b"10:00:00 sip: " + line for line in BAD.splitlines(True)[1:])
    folder = fill(lab, {"<notes>": "none", "stack.log": GOOD + prefixed})
    first = (GOOD + prefixed).split(b"10:00:00 sip: Content-Type: application/vnd")[0].count(b"\n") + 1
    output = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--format", name, folder, status=3).stdout
    unread = "6 lines unread (unframed-text)"
    if name == "text":
        assert f"skipped       {folder}/<notes>: text with no SIP" in output and f"line {first}: {unread}" in output
    elif name == "jsonl":
        summary = json.loads(output.splitlines()[-1])
        (entry,) = summary["files"][0]["unread"]
        assert entry.pop("remedy").startswith("Log messages as they are sent")
        assert entry == {"kind": "unframed-text", "frames": 6, "first_frame": first}
        assert summary["rules"] == {"unread-signalling": 1}
        assert summary["skipped"] == [{"file": f"{folder}/<notes>", "reason": "text with no SIP message"}]
    elif name == "csv":
        assert [(row["frame"], row["message"], row["findings"]) for row in csv.DictReader(io.StringIO(output))] == [
            ("1", "MESSAGE", ""),
            (str(first), "(unread)", "unread-signalling"),
            ("", "(skipped)", ""),
        ]
    elif name == "junit":
        root = ElementTree.fromstring(output)
        assert [error.get("type") for error in root.iter("error")] == ["unread-signalling"]
        assert root.find("*[@name='skipped files']//skipped/..").get("name") == f"{folder}/<notes>"
    else:
        text = lxml.html.fromstring(output).text_content()
        assert f"{folder}/<notes>text with no SIP" in text and f"line {first}: {unread}" in text
    ignored = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--ignore", "unread-signalling", folder).stdout
    assert "6 unread (unframed-text) and ignored" in ignored


def test_which_names_are_one_recording(lab):
    recordings = [
        ["a.pcap", "a.pcap1", "a.pcap2.gz", *(f"a.pcap{number}" for number in range(3, 12))],
        ["b.pcap00", "b.pcap01"],
        ["c", "c1"],
        ["d_00007_20260101100000.pcapng", "d_00008_20260101100000.pcapng.gz"],
        ["d_00001_20260102100000.pcapng", "d_00002_20260102100100.pcapng"],
        ["e_20260101100000_99999.pcap", "e_20260101100100_00000.pcap"],
        ["f-2026-01-01_10:00:00.pcap", "f-2026-01-01_10:01:00.pcap", "f-2026-01-01_10:01:00.pcap1"],
        ["g1767261600", "g1767261660"],
        *([name] for name in ("call1", "call2", "test1.pcap", "test2.pcap", "day-20260101.pcap", "day-20260102.pcap")),
    ]
    files = {name: pcap([udp(GOOD)], start=START + 60 * at) for names in recordings for at, name in enumerate(names)}
    for hour in (10, 14):
        recordings.append([f"run-20260101-{hour}0000.pcap"])
        files[recordings[-1][0]] = pcap([udp(GOOD)], start=START + hour * 3600)
    folder = fill(lab, {name: gzip.compress(data) if ".gz" in name else data for name, data in files.items()})
    assert {file["file"]: file["recording"] for file in check(lab, folder, status=0)[1]["files"]} == {
        name: names[0] if names[1:] else None for names in recordings for name in names
    }


def test_a_ring_that_has_wrapped_is_read_in_time_order(lab):
    tcp = Tcp()
    frames = tcp.open() + tcp.send(BAD, size=len(BAD) // 2 + 1) + tcp.send(response(BAD), side=1)
    other = udp(PLAIN)
    pieces = {"r.pcap2": frames[:4], "r.pcap3": [other], "r.pcap0": frames[4:5], "r.pcap1": [other, frames[5]]}
    folder = fill(lab, {name: pcap(piece, start=START + at) for at, (name, piece) in enumerate(pieces.items())})
    messages, summary = check(lab, folder, status=1)
    assert findings(messages) == [
        ("r.pcap1", 2, f"200 accepts the request in frame 1 of r.pcap0, which fails verification; {DUE}", "r.pcap0", 1)
    ]
    assert [(file["frames"], file["result"]) for file in summary["files"]] == [
        (1, "fail"),
        (2, "fail"),
        (4, "pass"),
        (1, "pass"),
    ]


def test_unread_frames_have_their_own_file_and_number(lab):
    tcp = Tcp()
    opening, _, last = tcp.open() + tcp.send(GOOD, size=9000), tcp.send(BAD, size=9000), tcp.send(GOOD, size=9000)
    folder = fill(lab, {"t.pcap": pcap(opening), "t.pcap1": pcap([udp(PLAIN)] + last, start=START + 1)})
    first, second = check(lab, folder, status=3)[1]["files"]
    assert (first["result"], first["unread"], second["result"]) == ("pass", [], "inconclusive")
    assert [(entry["kind"], entry["frames"], entry["first_frame"]) for entry in second["unread"]] == [
        ("lost-segment", 1, 2)
    ]
    check(lab, folder, "--ignore", "unread-signalling", status=0)


def test_a_gap_in_a_ring(lab):
    folder = fill(lab, {f"r_0000{number}_2026010110000{number}.pcap": pcap([udp(GOOD)]) for number in (1, 2, 5)})
    remarks = [file["remark"] for file in check(lab, folder, status=3)[1]["files"]]
    assert remarks == [None, None, "the recording lacks 2 files before this one"]


def test_join_merges_by_time_and_takes_text_too(lab):
    folder = fill(
        lab,
        {
            "down.pcap": pcap([reply(response(GOOD)), reply(response(BAD))], step=2, start=START + 1),
            "log": b"started\n" + GOOD,
            "up.pcap": pcap([udp(GOOD), udp(BAD), udp(GOOD)], step=2),
        },
    )
    assert findings(check(lab, folder, status=1)[0]) == []
    messages, _ = check(lab, folder, "--join", status=1)
    assert [(message["file"], message["frame"], message["line"]) for message in messages] == [
        ("up.pcap", 1, None),
        ("up.pcap", 2, None),
        ("down.pcap", 2, None),
        ("up.pcap", 3, None),
        ("log", 2, 2),
    ]
    assert findings(messages)[0][3:] == ("up.pcap", 2)


@needs_wolfssl
def test_a_key_carries_over(lab):
    frames = samples.registration()
    pieces = {"t.pcap": [udp(PLAIN)] * 2, "t.pcap1": frames[:2], "t.pcap2": frames[4:]}
    folder = fill(lab, {name: pcap(piece, start=START + at) for at, (name, piece) in enumerate(pieces.items())})
    messages, _ = check(lab, folder, keys=lab.sample_keys().with_name("kms.keys"), status=0)
    assert [(message["file"], message["keys"][0]["origin"]) for message in messages] == [
        (name, "frame 1 of t.pcap1") for name in ("t.pcap1", "t.pcap2", "t.pcap2")
    ]


def test_an_answer_before_its_request(lab):
    refused, plain = request(signed(key, BODY)), request(call_id="reused")
    frames = [reply(response(BAD)), udp(BAD), reply(response(refused, "403 No", "139 failed")), udp(refused)]
    # This answer has its own request, and is not that of the one which repeats its headers.
    frames += [udp(plain), reply(response(plain))]
    frames.append(udp(request(multipart(BODY.edited("pre", ""), sign(key, BODY)), call_id="reused")))
    assert [found[1:3] for found in findings(lab.records(frames, KEYS, status=1)[:-1])] == [
        (1, f"200 accepts the request in frame 2, which fails verification; {DUE}"),
        (3, "403 with warning 139 answers the request in frame 4, which verifies"),
    ]
    live = lab.run("sh", "-c", f"{lab.program} check --keys {lab.key_file(KEYS)} - <{lab.capture(frames)}", status=1)
    assert "frame 2: 200 in frame 1 accepts this request, which fails verification" in live.stdout
    shown = lab.tshark(frames, KEYS, "-2", "-Y", '_ws.expert.message contains "accepts"', "-Tfields", "-eframe.number")
    assert shown.stdout == "1\n"

"""Requirement by endpoint, and who is at fault, in each report."""
import csv
import hashlib
import io
import re
from xml.etree import ElementTree

import pytest

from sender import samples
from sender.bodies import info, multipart, sign, signed
from sender.samples import FIRE
from sender.sip import request, response
from sender.wire import pcap, udp

key = samples.alice_key()
KEYS = key.line()
SOUND, FAULTY, PROXY, SERVER = "192.0.2.10", "192.0.2.11", "198.51.100.7", "198.51.100.1"
NAMES = [f"--endpoint={FAULTY}=radio <7>,client", f"--endpoint={SERVER}:5060=server,server"]
NAMES += [f"--endpoint={SERVER}=host", f"--endpoint={SOUND}={SOUND},client"]
RELAYING = f"Via: SIP/2.0/UDP {PROXY};branch=z9hG4bKproxy\r\nVia:".encode()


def altered(number):
    original = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE)
    original.cid = f"body-{number}@example.org"
    return request(multipart(original.edited("prearranged", "chat"), sign(key, original)), via=FAULTY)


def trial():
    """Three sound requests; twelve altered ones, which the server accepts; and one of those through a proxy."""
    frames = []
    for message in (request(signed(key, info(key, request_uri=FIRE))) for _ in range(3)):
        frames += [udp(message, SOUND, SERVER), udp(response(message), SERVER, SOUND)]
    for message in map(altered, range(12)):
        frames += [udp(message, FAULTY, SERVER), udp(response(message), SERVER, FAULTY)]
    last = altered(12)
    return frames + [udp(last, FAULTY, PROXY), udp(last.replace(b"Via:", RELAYING, 1), PROXY, SERVER)]


FRAMES = trial()


def report(lab, name, *options):
    return lab.check(FRAMES, KEYS, "--format", name, *NAMES, *options, status=1).stdout


def test_json_lines(lab):
    *messages, summary = lab.records(FRAMES, KEYS, *NAMES, "--title=Trial 7", "--ignore=iv-reuse", status=1)
    cells = {(row["rule"], row["endpoint"]): (row["passed"], row["failed"]) for row in summary["requirements"]}
    rules = ("signature-bad", "accepted-bad-message", "rejected-good-message", "iv-reuse")
    assert {place: cell for place, cell in cells.items() if place[0] in rules} == {
        ("signature-bad", SOUND): (3, 0),
        ("signature-bad", "radio <7>"): (0, 13),
        ("accepted-bad-message", "server"): (0, 12),
        ("rejected-good-message", "server"): (3, 0),
    }
    assert [message["frame"] for message in messages[:4]] == [1, 3, 5, 7]
    assert "indirect-expired" in summary["not_exercised"] and "iv-reuse" not in summary["not_exercised"]
    endpoints = summary["endpoints"]
    assert [(row["endpoint"], row["roles"], row["messages"], row["severities"]["error"]) for row in endpoints] == [
        (SOUND, ["client"], 3, 0),
        ("server", ["server"], 0, 12),
        ("radio <7>", ["client"], 13, 13),
        (PROXY, ["core"], 1, 0),
    ]
    assert [(row["endpoint"], row["cause"].split(";")[0], row["count"]) for row in summary["causes"]] == [
        ("radio <7>", "signature: digest does not match: …", 14),
        ("server", "200 accepts the request in frame …, which fails verification", 12),
    ]
    copy = messages[-1]
    assert [finding["cause"] for finding in copy["findings"]] == [summary["causes"][0]["cause"]]
    assert (copy["sender"], copy["author"], copy["first_copy_frame"]) == (PROXY, "radio <7>", 31)
    assert (copy["sender_role"], copy["receiver_role"], copy["leg"]) == ("core", "server", "client-server")
    assert [(finding["endpoint"], finding["repeat"]) for finding in copy["findings"]] == [("radio <7>", True)]
    assert (summary["title"], summary["date"], summary["ignored"]) == ("Trial 7", "2026-01-02T10:00:00Z", ["iv-reuse"])
    assert summary["files"][0]["sha256"] == hashlib.sha256(pcap(FRAMES)).hexdigest()


def test_text(lab):
    options = "--require=integrity", "--title=Trial\x1b 7"
    text = report(lab, "text", *options)
    assert text.splitlines()[:3] == [
        "FAIL: 17 MC messages in 1 capture: 3 good, 14 bad, 0 unverified, 0 not protected; "
        "25 errors, 0 warnings, 0 notes",
        "At fault: radio <7> (signature-bad), server (accepted-bad-message).",
        "Title: Trial\\x1b 7",
    ]
    assert (
        "\nProtection required: integrity. Rules ignored: none.\nUnprotected: 0 of 17 MC messages. Unread: 0 frames.\n"
    ) in text
    cause = "  by radio <7>, 13 times, first in frame 7: signature: digest does not match: cid:body-0@example.org\n"
    assert cause + "  Check the key" in text and "#1" not in text

    text = report(lab, "text", *options, "--matrix", "--verbose")
    assert "  #1  radio <7> (client): sent 13 MC messages, 13 errors\n  #2  server (server): sent 0 MC" in text
    assert re.search(r"\n  signature-bad +FAIL 13/13 +- +pass 3 +-  Signatures verify\n", text)
    assert re.search(r"\nNot exercised by any endpoint:\n(  .*\n)*  indirect-expired +References to external", text)
    assert cause + "    likewise, with copies, frame 9, 11, 13, 15, 17, 19, 21, 23 and on; --format csv" in text


def test_text_sums_the_endpoints_that_have_no_column(lab):
    senders = [f"2001:db8::{number}" for number in range(1, 9)]
    frames = [udp(request(signed(key, info(key, request_uri=FIRE))), sender, "2001:db8::ff") for sender in senders]
    names = "--endpoint=[2001:db8::1]:5060=one", "--endpoint=2001:db8::2=two"
    text = lab.check(frames, KEYS, *names, "--matrix", status=0).stdout
    assert re.findall(r"#\d  (\S+)", text)[:3] == ["one", "two", "2001:db8::3"]
    assert "  and 3 more with no error or warning" in text
    assert re.search(r"#5 +#6 and on\n  signature-bad( +pass 1){5} +pass 3  Signatures verify\n", text)


def test_junit_passes_only_what_was_met(lab):
    _, suite = ElementTree.fromstring(report(lab, "junit", "--ignore=iv-reuse"))
    cases = {case.get("name").split()[0]: case[0] for case in suite.iter("testcase")}
    expected = {
        "signature-bad": ("failure", "failed by radio <7>"),
        "decryption-bad": ("system-out", None),
        "indirect-expired": ("skipped", "not exercised"),
        "iv-reuse": ("skipped", "ignored"),
    }
    assert {rule: (cases[rule].tag, cases[rule].get("message")) for rule in expected} == expected
    assert cases["signature-bad"].text == f"{SOUND}: 3 passed, 0 failed\nradio <7>: 0 passed, 13 failed\n"
    assert (suite.get("failures"), suite.get("tests")) == ("2", str(len(cases))) and "dialect-raw-key" not in cases


def test_csv(lab):
    rows = list(csv.DictReader(io.StringIO(report(lab, "csv"))))
    assert [(row["sender"], row["receiver"], row["at_fault"]) for row in (rows[0], rows[4], rows[-1])] == [
        (SOUND, "server", ""),
        ("server", "radio <7>", "server"),
        (PROXY, "server", "radio <7>"),
    ]


@pytest.mark.parametrize(
    "settings, complaint",
    [
        ("192.0.2.1", "write ADDRESS[:PORT]=NAME"),
        ("radio.example.org=a", "does not begin with an IP address"),
        ("192.0.2.1:65536=a", "does not begin with an IP address"),
        ("192.0.2.1=a,proxy", "the role is client, server or core"),
        ("192.0.2.1=a 192.0.2.1=b", "has a name already"),
    ],
)
def test_a_wrong_endpoint(lab, settings, complaint):
    assert complaint in lab.mcsec("check", *(f"--endpoint={one}" for one in settings.split()), "-", status=2).stderr

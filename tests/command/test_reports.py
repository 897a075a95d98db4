"""The report formats."""
import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest

from sender import samples
from sender.bodies import info, info_of, signed
from sender.samples import ALICE, FIRE
from sender.sip import request
from sender.wire import udp

key = samples.alice_key()
KEYS = key.line() + samples.server_key().line()
FAULTS = samples.tampered()
FORMATS = ["text", "jsonl", "csv", "junit", "html"]


def report(lab, frames, name, *options, status=1):
    return lab.check(frames, KEYS, "--format", name, *options, status=status).stdout


def test_text(lab):
    lines = report(lab, FAULTS, "text").splitlines()
    assert (
        lines[0] == "FAIL: 4 MC messages in 1 capture: 1 good, 2 bad, 1 unverified, 0 not protected; "
        "3 errors, 0 warnings, 0 notes"
    )
    assert lines[1:6] == [
        "At fault: 192.0.2.10 (signature-bad, decryption-bad), 198.51.100.1 (accepted-bad-message).",
        "",
        "error signature-bad (TS 24.379 6.6.3.3.3), not met: Signatures verify",
        "  by 192.0.2.10, 1 time, in frame 3: signature: digest does not match: cid:info@example.org",
        "  Check the key and its user ID, then compare the stated and computed digests with the sender's.",
    ]
    start = lines.index("Refusals, which are not faults:")
    assert lines[start + 1 : start + 5] == [
        "  by 198.51.100.1 to 192.0.2.10, 1 time, in frame 6: "
        "MESSAGE refused with 403 Forbidden: 140 unable to decrypt XML content",
        "",
        "Missing keys. Complete these lines and add them to a key file:",
        "CSK 2c0ffee1 <key in hex> <user ID>",
    ]
    assert lines[-3:] == [
        'Calls: 1 answered. "mcsec calls" lists them.',
        "Timing by device, as median/95th percentile/worst, and where the worst is:",
        "  198.51.100.1: setup 20/20/20 ms (frame 4)",
    ]
    completed = lines[start + 4].replace("<key in hex>", "f0" * 16).replace("<user ID>", "sip:carol@example.org")
    lab.check(FAULTS[-2:], completed, status=0)


def test_json_lines(lab):
    first, *others, summary = lab.records(FAULTS, KEYS, status=1)
    good = {"status": "good", "reason": None, "detail": None, "key_id": "2fbff0fe"}
    assert re.fullmatch(r".*\.pcap", first.pop("file")) and re.fullmatch(r"\d+\.keys:1", first["keys"][0].pop("origin"))
    assert {name: value for name, value in first.items() if value not in (None, [])} == {
        "type": "message",
        "frame": 1,
        "time": "2026-01-01T10:00:00.000000Z",
        "source": "192.0.2.10",
        "source_port": 5060,
        "destination": "198.51.100.1",
        "destination_port": 5060,
        "sender": "192.0.2.10",
        "receiver": "198.51.100.1",
        "leg": "client-server",
        "author": "192.0.2.10",
        "mc_content": True,
        "protocol": "sip",
        "method": "MESSAGE",
        "call_id": "faults-1@ims.example.net",
        "verdict": "good",
        "signatures": [{"covers": "mcptt-info", **good}],
        "items": [
            {"name": "mcptt-request-uri", "plaintext": FIRE, **good},
            {"name": "alert-ind", "plaintext": "true", **good},
        ],
        "values": [
            {"name": "mcptt-request-uri", "value": FIRE, "encrypted": True, "authenticated": True},
            {"name": "alert-ind", "value": "true", "encrypted": True, "authenticated": True},
        ],
        "keys": [{"id": "2fbff0fe", "type": "CSK", "derivation": "derived", "user": ALICE, "uses": 3, "good_uses": 3}],
    }
    assert [(message["frame"], message["verdict"]) for message in others] == [
        (3, "bad"),
        (4, "clear"),
        (5, "bad"),
        (7, "unverified"),
    ]
    assert (summary["type"], summary["result"], summary["exit_status"]) == ("summary", "fail", 1)
    assert summary["verdicts"] == {"good": 1, "bad": 2, "unverified": 1, "clear": 0}
    assert summary["rules"] == {"signature-bad": 1, "decryption-bad": 1, "accepted-bad-message": 1}


def test_csv(lab):
    rows = list(csv.DictReader(io.StringIO(report(lab, FAULTS, "csv"))))
    assert [(row["frame"], row["verdict"], row["items"], row["findings"]) for row in rows] == [
        ("1", "good", "good good", ""),
        ("3", "bad", "good", "signature-bad"),
        ("4", "clear", "", "accepted-bad-message"),
        ("5", "bad", "bad good", "decryption-bad"),
        ("7", "unverified", "unverified", ""),
        ("6", "", "", ""),
    ]
    assert rows[-1]["message"] == "(refused)" and "403 Forbidden: 140 " in rows[-1]["details"]


def test_junit(lab):
    suite, _ = ElementTree.fromstring(report(lab, FAULTS, "junit"))
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["5", "3", "1"]
    assert [[(child.tag, child.get("type")) for child in case] for case in suite] == [
        [],
        [("failure", "signature-bad")],
        [("failure", "accepted-bad-message")],
        [("failure", "decryption-bad")],
        [("error", "unverified")],
    ]
    empty, _ = ElementTree.fromstring(report(lab, [], "junit", status=3))
    assert empty.get("errors") == "1"


HOSTILE = '=cmd|"<script>alert(1)</script>\x1b[2J\u202e\x9b&'


@pytest.mark.parametrize("name", FORMATS)
def test_packet_text_stays_text(lab, name):
    unknown = samples.alice_key()
    unknown.name = "&lt;script&gt;\x9b"
    frames = [
        udp(request(part, call_id=HOSTILE))
        for part in (info_of(key.encrypted_data(HOSTILE)), info(unknown, request_uri=FIRE))
    ]
    output = report(lab, frames, name, status=3)
    assert not re.search("[\x00-\x09\x0b\x0c\x0e-\x1f\x7f-\x9f\u202e]", output)
    if name == "jsonl":
        message = json.loads(output.splitlines()[0])
        assert message["call_id"] == message["items"][0]["plaintext"] == HOSTILE
    elif name == "csv":
        row = next(csv.DictReader(io.StringIO(output)))
        assert row["call_id"] == row["plaintext"] == "'=cmd|\"<script>alert(1)</script>\\x1b[2J\\u202e\\x9b&"
    elif name == "html":
        # The page's own three; test_html.py shows what a browser makes of the rest.
        assert output.count("<script") == output.count("</script") == 3 and "&lt;script&gt;" in output
    elif name != "text":
        assert "<script" not in output and "&lt;script&gt;" in output


@pytest.mark.parametrize("name", FORMATS)
def test_no_token_and_no_key_in_a_report(lab, name):
    whole = info(None, access_token="opaque-secret")
    whole.body = key.encrypted_data(whole.body).encode()
    frames = [
        udp(request(part))
        for part in (
            signed(key, info(key, access_token=samples.token(ALICE))),
            whole,
            info(None, access_token="opaque-secret"),
        )
    ]
    output = report(lab, frames, name, status=0)
    for secret in ("opaque-secret", "eyJ", key.secret.hex(), key.cipher_key.hex(), key.hmac_key.hex()):
        assert secret not in output
    assert ("opaque-secret" in report(lab, frames, name, "--show-tokens", status=0)) == (
        name in ("jsonl", "csv", "html")
    )

"""The report formats."""
import csv
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import lxml.html
import pytest

from sender import samples
from sender.bodies import info, info_of, signed
from sender.samples import ALICE, FIRE
from sender.sip import request
from sender.wire import pcap, udp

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
    start = lines.index("error signature-bad (TS 24.379 6.6.3.3.3): A signature fails")
    assert lines[start + 1 : start + 3] == [
        "  by 192.0.2.10, 1 time:",
        "    frame 3: signature: digest does not match: cid:info@example.org",
    ]
    assert lines[-1] == "CSK 2c0ffee1 <key in hex> <user ID>"
    completed = lines[-1].replace("<key in hex>", "f0" * 16).replace("<user ID>", "sip:carol@example.org")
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
    ]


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


def test_html(lab):
    frames = samples.short_data() + FAULTS
    page = lxml.html.fromstring(report(lab, frames, "html"))
    assert hashlib.sha256(pcap(frames)).hexdigest() in page.text_content()
    assert not page.xpath("//script | //link | //*[@src or @href]")
    dialog = page.find_class("dialog")[0]
    assert [lane.text for lane in dialog.find_class("lanes")[0]] == ["192.0.2.10", "198.51.100.1", "203.0.113.1"]
    assert [arrow.text_content() for arrow in dialog.find_class("arrow")] == [
        "MESSAGE good CSK 2fbff0fe",
        "202 (MESSAGE) no MC content",
        "MESSAGE good SPK 30000001",
        "202 (MESSAGE) no MC content",
    ]


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium")
def test_html_in_a_browser(lab):
    probe = """<script>
        const shown = selector => [...document.querySelectorAll(selector)].filter(e => e.checkVisibility()).length;
        const seen = {folded: shown("dd")};
        document.querySelector("summary").click();
        seen.unfolded = shown("dd");
        for (const label of document.querySelectorAll("label")) {
            label.click();
            seen[label.textContent] = shown(".dialog");
        }
        document.title = JSON.stringify(seen);</script>"""
    page = lab.write(re.sub("<meta http-equiv[^>]*>", "", report(lab, FAULTS, "html")) + probe, ".html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split()
    flags += "--disable-component-update --disable-sync".split()
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    dom = subprocess.run(
        ["chromium", *flags, f"--user-data-dir={lab.new_folder()}", "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    assert json.loads(lxml.html.fromstring(dom).findtext(".//title")) == {
        "folded": 0,
        "unfolded": 4,
        "all": 4,
        "bad": 2,
        "unverified": 1,
        "findings": 2,
        "good": 1,
        "clear": 0,
    }


def test_html_caps_good_dialogs_and_keeps_bad_ones(lab):
    server = samples.server_key()
    frames = [udp(request(info(server, request_uri=FIRE))) for _ in range(3000)] + FAULTS
    page = lxml.html.fromstring(report(lab, frames, "html"))
    assert "only the first 100 of 3001 good" in page.find_class("cap")[0].text
    assert (len(page.find_class("dialog")), len(page.find_class("has-bad"))) == (103, 2)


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

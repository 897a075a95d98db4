"""Decrypted captures, exported documents, statistics and the profile."""
import base64
import gzip
import json
import re
import shutil
import struct
from dataclasses import replace
from urllib.parse import quote

import pytest

from harness import ROOT
from sender import samples
from sender.bodies import Part, conference, element, info, multipart, resource_list, signed
from sender.samples import BOB, FIRE
from sender.sip import request
from sender.wire import Tcp, pcap, udp

key = samples.alice_key()
KEYS = key.line()


def in_stock_tshark(lab, capture, *names):
    output = lab.run("tshark", "-nr", capture, "-Tjson", *(f"-e{name}" for name in names), home=lab.new_folder()).stdout
    return [packet["_source"]["layers"] for packet in json.loads(output)]


def decrypt(lab, frames):
    output = lab.new_folder() / "clear.pcapng"
    lab.mcsec("decrypt", "--keys", lab.key_file(KEYS), "--output", output, lab.capture(frames))
    return output


def test_decrypt_keeps_every_message_with_its_time_and_addresses(lab):
    frames = samples.group_call() + samples.tampered() + [udp(request(), "2001:db8::1", "2001:db8::2")]
    names = ["frame.time_epoch", "ip.src", "ip.dst", "ipv6.src", "sip.Call-ID", "sip.CSeq", "_ws.malformed"]
    output = decrypt(lab, frames)
    assert in_stock_tshark(lab, output, *names) == in_stock_tshark(lab, lab.capture(frames), *names)
    rows = in_stock_tshark(lab, output, "frame.comment", "xml.cdata")
    assert rows[2]["frame.comment"] == [
        "MC security: good, 2 decrypted, 1 signature valid, CSK 2fbff0fe; original frame 3"
    ]
    assert FIRE in rows[2]["xml.cdata"] and rows[13]["frame.comment"][0].startswith("MC security: bad")


def test_decrypt_puts_plaintext_in_place_at_every_level(lab):
    def messages(sender):
        body = info(sender, request_uri=FIRE)
        inner = multipart(body, boundary="in")
        uri = sender.uri(BOB) if sender else BOB
        packed = replace(
            body,
            body=base64.b64encode(gzip.compress(body.body)),
            headers="Content-Transfer-Encoding: base64\r\nContent-Encoding: gzip\r\n",
        )
        wide = replace(body, body=body.body.decode().replace("UTF-8", "UTF-16").encode("utf-16"))
        parts = [
            multipart(Part("message/sip", request(inner, call_id="inner")), Part("text/plain", "as it was")),
            resource_list(f"{uri}?body={quote(inner.body, safe='')}&Priority=urgent"),
            multipart(packed if sender else body),
            wide if sender else body,
        ]
        return [request(part, call_id="outer") for part in parts] + [
            request(None, call_id="outer", headers=f"Refer-To: <{uri}>\r\n")
        ]

    written = decrypt(lab, [udp(message) for message in messages(key)]).read_bytes()
    for expected in messages(None):
        assert expected in written


def test_decrypt_writes_a_message_too_large_for_one_packet(lab):
    members, tcp = [f"sip:member-{number}@example.org" for number in range(8000)], Tcp()
    output = decrypt(lab, tcp.open() + tcp.send(request(signed(key, conference(map(key.uri, members)))), size=60000))
    assert f'entity="{members[-1]}"' in in_stock_tshark(lab, output, "xml.attribute")[-1]["xml.attribute"]


def test_exports_leave_out_a_message_that_has_lost_its_start(lab):
    tcp, output = Tcp(), lab.new_folder() / "pdus.pcapng"
    whole, headless = (request(signed(key, info(key, request_uri=FIRE)), call_id=name) for name in ("whole", "lost"))
    frames = tcp.open() + tcp.send(whole, size=9000) + tcp.send(headless, size=1000)[1:]
    assert lab.column(frames, KEYS, "reason") == ["incomplete"]
    lab.tshark(frames, KEYS, "-U", "MC decrypted SIP", "-w", output)
    for capture in (decrypt(lab, frames), output):
        assert in_stock_tshark(lab, capture, "sip.Call-ID") == [{"sip.Call-ID": ["whole"]}]


def test_decrypt_spares_its_input(lab):
    capture = lab.capture(samples.group_call())
    link = lab.new_folder() / "link.pcap"
    link.symlink_to(capture)
    assert "is also an input" in lab.mcsec("decrypt", "--output", link, capture, status=2).stderr


def test_export_pdus(lab):
    output = lab.new_folder() / "pdus.pcapng"
    lab.tshark(samples.group_call(), KEYS, "-U", "MC decrypted SIP", "-w", output)
    rows = in_stock_tshark(lab, output, "sip.CSeq", "xml.cdata")
    assert len(rows) == 11 and FIRE in rows[2]["xml.cdata"]


@pytest.mark.parametrize("maker", ["decrypt", "export"])
def test_own_copy_is_unverified_and_blames_nobody(lab, maker):
    frames, output = samples.group_call() + samples.tampered(), lab.new_folder() / "pdus.pcapng"
    if maker == "export":
        lab.tshark(frames, KEYS, "-U", "MC decrypted SIP", "-w", output)
    else:
        output = decrypt(lab, frames)
    original = lab.fields(frames, KEYS, ["verdict"])
    rows = lab.fields(output, KEYS, ["verdict", "reason", "finding", "signature.status", "request_uri"], "-2")
    assert [row["verdict"] for row in rows] == [["2"] * len(row["verdict"]) for row in original]
    assert {reason for row in rows for reason in row["reason"]} == {"decrypted-copy"}
    assert not any(row["finding"] or row["signature.status"] for row in rows)
    assert FIRE in [value for row in rows for value in row["request_uri"]]
    *messages, _ = lab.records(output, KEYS, "--require", "integrity", status=3)
    assert {(m["verdict"], m["reason"], len(m["findings"])) for m in messages} == {("unverified", "decrypted-copy", 0)}


def test_mark_of_a_copy_makes_nothing_good(lab):
    good = request(signed(key, info(key, request_uri=FIRE)))
    tags = struct.pack(">HH4sHH20sI", 12, 4, b"sip", 33, 20, b"mcsec decrypted copy", 0)
    assert lab.column(pcap([tags + good], link_type=252), KEYS, "verdict") == ["2"]
    # The header that marks a text copy means nothing on the wire.
    forged = good.replace(b"mcptt-Params", b"mcptt-params").replace(b"\r\n", b"\r\nMcsec-Copy: decrypted\r\n", 1)
    assert lab.column([udp(forged)], KEYS, "verdict") == ["0"]


def test_own_text_copy_is_unverified(lab):
    text, output = lab.write(request(signed(key, info(key, request_uri=FIRE)))), lab.new_folder() / "clear"
    lab.mcsec("decrypt", "--keys", lab.key_file(KEYS), "--output", output, text)
    message, _ = lab.records(output, KEYS, status=3)
    assert (message["reason"], message["findings"]) == ("decrypted-copy", [])


def test_export_objects(lab):
    folder = lab.new_folder()
    lab.tshark(
        [udp(request(signed(key, info(key, request_uri=FIRE))))], KEYS, "-q", "--export-objects", f"mcsec,{folder}"
    )
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        "frame1-1-mcptt-info.xml": info(None, request_uri=FIRE).body
    }


def test_statistics(lab):
    output = re.sub(r" *\| *", "|", lab.tshark(samples.tampered(), KEYS, "-qz", "mcsec,stat").stdout)
    for row in (
        "Bad|2|3|",
        "Good|1|1|",
        "Unverified|1|7|",
        "CSK 2fbff0fe|3|1|works",
        "CSK 2c0ffee1|1|7|not loaded",
        "accepted-bad-message|1|4|",
    ):
        assert f"\n{row}" in output


def test_profile(lab):
    shutil.copytree(ROOT / "plugin/profile", lab.home / ".config/wireshark/profiles/mcsec")
    capture = lab.capture(samples.tampered())
    done = lab.tshark(capture, KEYS, "-Cmcsec")
    assert re.search(rf"Good 0x2fbff0fe {FIRE} Request: MESSAGE", done.stdout) and not done.stderr
    colours = lab.column(capture, KEYS, "/frame.coloring_rule.name", "-Cmcsec", "--color", "-2")
    assert colours[:3] == ["MC good", "UDP", "MC bad"]
    buttons = re.findall(r'"(mcsec[^"]*)"', (ROOT / "plugin/profile/dfilter_buttons").read_text())
    shown = " || ".join(buttons).replace("\\x22", '"')
    assert len(lab.tshark(capture, KEYS, "-Y", shown).stdout.splitlines()) == 5


def test_the_comment_names_what_is_not_authenticated(lab):
    mixed = info(key, clear=element("mcptt-calling-user-id", "mcpttURI", BOB), request_uri=FIRE)
    capture, output = lab.capture([udp(request(mixed)), udp(request(signed(key, mixed)))]), lab.new_folder() / "out"
    lab.mcsec("decrypt", "--keys", lab.key_file(KEYS), "--output", output, capture)
    comments = [row["frame.comment"][0] for row in in_stock_tshark(lab, output, "frame.comment")]
    assert [re.findall("not authenticated: ([^;]*)", text) for text in comments] == [["mcptt-calling-user-id"], []]

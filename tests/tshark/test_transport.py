"""How messages travel, and what happens when part of one is lost."""
import gzip
from dataclasses import replace

import pytest

from harness import BAD, GOOD, UNVERIFIED
from sender.bodies import Part, info, multipart, sign, signed
from sender.samples import BOB, FIRE, alice_key
from sender.sip import http_request, http_response, request, response
from sender.tunnels import Tls, gtp, null_esp, websocket
from sender.wire import CLIENT, SERVER, Tcp, ethernet, fragments, ip, pcap, udp

key = alice_key()
KEYS = key.line()
body = info(key, request_uri=FIRE)
usual = signed(key, body)
first = request(usual, headers="Accept-Contact: *;+g.3gpp.mcptt\r\n")
second = request(multipart(info(key, request_uri=BOB), sign(key, body)))
enclosing = request(Part("message/sip", first), "REGISTER")
PASSES = pytest.mark.parametrize("passes", [[], ["-2"]], ids=["one pass", "two passes"])


def stream(data, size, port=5060):
    tcp = Tcp(port)
    return tcp.open() + tcp.send(data, size=size)


def over_tls(data, port=5061, **sizes):
    tls = Tls(Tcp(port))
    return tls.open() + tls.send(data, **sizes)


def options(lab, port=5061):
    return [
        "-o",
        f"tls.keylog_file:{lab.write(Tls(Tcp(port)).key_log)}",
        "-o",
        "esp.enable_null_encryption_decode_heuristic:TRUE",
    ]


ROUTES = {
    "IP fragments": fragments(first, 400) + fragments(second, 400, ident=8)[::-1],
    "IPv6": [udp(message, "2001:db8::1", "2001:db8::2") for message in (first, second)],
    "another UDP port": [udp(message, port=41234) for message in (first, second)],
    "another TCP port": stream(first + second, 9000, 41234),
    "frame trailer": [udp(message) + b"\x01\x02\x03\x04" for message in (first, second)],
    "one TCP segment": stream(first + second, 9000),
    "small TCP segments": stream(first + second, 100),
    "a message and a half": stream(first + second, len(first) + 500),
    "keep-alives between": stream(first + b"\r\n\r\n" + second, 9000),
    "TLS": over_tls(first + second),
    "TLS in small records": over_tls(first + second, record_size=300, size=9000),
    "WebSocket": websocket(Tcp(80), first, second),
    "ESP": [null_esp(first), null_esp(second)],
    "GTP-U": [gtp(udp(first))] + [gtp(frame) for frame in fragments(second, 800)],
    "an enclosed message in small segments": stream(enclosing + second, 330),
    "an enclosed message in fragments": fragments(enclosing, 328) + [udp(second)],
}
tcp = Tcp()
ROUTES["half a message and one more"] = tcp.open() + tcp.send(first[:500]) + tcp.send(first[500:] + second, size=9000)
again = stream(first + second, 700)
ROUTES["retransmitted segments"] = again + again[3:5]


@PASSES
@pytest.mark.parametrize("route", ROUTES)
def test_each_message_gets_one_verdict(lab, route, passes):
    rows = lab.fields(ROUTES[route], KEYS, ["verdict", "plaintext"], *options(lab), *passes)
    assert [value for row in rows for value in row["verdict"]] == [GOOD, BAD]
    assert [value for row in rows for value in row["plaintext"]] == [FIRE, BOB]


def test_identical_messages_in_one_frame_are_both_checked(lab):
    assert (
        lab.column(over_tls(first * 2, record_size=len(first), size=9000), KEYS, "verdict", *options(lab)) == [GOOD] * 2
    )


@pytest.mark.parametrize("media_type", [body.type, "application/xml", "application/vnd.example.unheard-of+xml"])
def test_http(lab, media_type):
    part, web = replace(body, type=media_type), Tcp(80)
    packed = gzip.compress(part.body)
    chunked = (
        (
            f"HTTP/1.1 200 OK\r\nContent-Type: {media_type}\r\nContent-Encoding: gzip\r\n"
            f"Transfer-Encoding: chunked\r\n\r\n{len(packed):x}\r\n"
        ).encode()
        + packed
        + b"\r\n0\r\n\r\n"
    )
    frames = web.open() + web.send(http_request("PUT", "/a", part), size=300) + web.send(chunked, 1)
    frames += web.send(http_request("POST", "/b", usual)) + web.send(http_response(Part(media_type, "<a/>")), 1)
    frames += over_tls(http_request("PUT", "/c", part), 443)
    assert lab.column(frames, KEYS, "plaintext", *options(lab, 443)) == [FIRE] * 4


def test_mail_and_icmp_quotes_get_no_item(lab):
    mail = Tcp(25)
    letter = b"From: a@example.org\r\nMIME-Version: 1.0\r\n" + usual.head() + b"\r\n" + usual.body + b".\r\n"
    frames = mail.open() + mail.send(b"DATA\r\n") + mail.send(b"354 go on\r\n", 1) + mail.send(letter, size=9000)
    frames.append(ethernet(ip(b"\x03\x03" + bytes(6) + udp(first)[14:700], 1, SERVER, CLIENT)))
    rows = lab.fields(frames, KEYS, ["/frame.protocols", "verdict"], "-2")
    assert "imf" in rows[-2]["/frame.protocols"][0] and "sip" in rows[-1]["/frame.protocols"][0]
    assert not any(row["verdict"] for row in rows)


@pytest.mark.parametrize("frames", [[udp(first)], stream(first, 9000)], ids=["UDP", "TCP"])
def test_every_snap_length(lab, frames):
    lengths = range(frames[-1].index(b"mcptt") + 5, len(frames[-1]), 7)
    if len(frames) > 1:
        capture = b"".join(pcap([Tcp(client_port=20000 + length).segment(first)], length)[24:] for length in lengths)
    else:
        capture = b"".join(pcap(frames, length)[24:] for length in lengths)
    rows = lab.fields(pcap([]) + capture, KEYS, ["verdict", "reason"])
    assert rows == [{"verdict": [UNVERIFIED], "reason": ["incomplete"]}] * len(lengths)


@PASSES
@pytest.mark.parametrize("lost", [0, 1, 2], ids=["first", "middle", "last"])
def test_a_lost_segment(lab, lost, passes):
    connection = Tcp()
    frames = connection.open() + connection.send(first, size=len(first) // 3 + 1) + connection.send(response(first), 1)
    del frames[3 + lost]
    rows = lab.fields(frames, KEYS, ["verdict", "reason"], "-Ymcsec", *passes)
    assert rows and all(row == {"verdict": [UNVERIFIED], "reason": ["incomplete"]} for row in rows)
    assert len(rows) == 1 or lost == 0


@pytest.mark.parametrize("frames", [stream(first, 700)[:-1], fragments(first, 800)[:-1]], ids=["TCP", "IP"])
def test_a_message_that_never_ends_is_reported_on_the_second_pass(lab, frames):
    assert lab.column(frames, KEYS, "reason", "-2") == ["incomplete"]


@pytest.mark.parametrize(
    "frames, preference",
    [(fragments(first, 800), "ip.defragment"), (stream(first, 900), "tcp.desegment_tcp_streams")],
    ids=["IP", "TCP"],
)
def test_reassembly_turned_off(lab, frames, preference):
    assert set(lab.column(frames, KEYS, "reason", "-o", f"{preference}:FALSE")) == {"incomplete"}


def test_beside_a_lua_script_that_claims_the_types(lab):
    script = lab.write(
        f"""local types = DissectorTable.get("media_type")
        for _, name in ipairs({{"{body.type}", "application/vnd.3gpp.mcptt-signed+xml"}}) do
            types:add(name, Dissector.get("xml"))
        end""",
        ".lua",
    )
    frames = [udp(request(body)), udp(first)] + stream(http_request("PUT", "/a", body), 9000, 80)
    rows = lab.fields(frames, KEYS, ["plaintext", "/xml.tag"], "-X", f"lua_script:{script}", "-Yxml")
    assert [row["plaintext"] for row in rows] == [[FIRE]] * 3 and all(row["/xml.tag"] for row in rows)

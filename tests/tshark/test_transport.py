"""How messages travel, and what happens when part of one is lost."""
import gzip
import re
from dataclasses import replace

import pytest

from harness import BAD, GOOD, UNVERIFIED, WINDOWS
from sender.bodies import Part, info, multipart, sign, signed
from sender.samples import BOB, FIRE, alice_key
from sender.sip import http_request, http_response, request, response
from sender.tunnels import HTTP2_PREFACE, Tls, gtp, http2, null_esp, websocket
from sender.wire import CLIENT, SERVER, Sctp, Tcp, ethernet, fragments, ip, pcap, udp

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


def over_sctp(messages, size, *packets):
    """Each packet is a list of chunk numbers."""
    association = Sctp()
    chunks = [chunk for message in messages for chunk in association.chunks(message, size)]
    return [association.packet(*(chunks[number] for number in packet)) for packet in packets]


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
tcp = Tcp()
ROUTES["a segment that begins with a keep-alive"] = tcp.open() + [tcp.segment(b"\r\n\r\n" + m) for m in (first, second)]
tcp = Tcp()
opening, lost, following = tcp.open() + tcp.send(request()), tcp.segment(first + second), tcp.send(request())
ROUTES["a segment that is captured only when retransmitted"] = opening + following + [lost, lost]
tcp = Tcp()
pieces = tcp.open() + [tcp.segment(piece) for piece in (enclosing[:200], enclosing[200:], second)]
ROUTES["an enclosed message in a retransmitted segment"] = pieces + [pieces[-2]]
THIRD = len(first) // 3 + 1
unmeasured = [re.sub(rb"Content-Length: \d+\r\n", b"", message) for message in (first, second)]
ROUTES |= {
    "SCTP": over_sctp([first, second], 9000, [0], [0], [1]),
    "SCTP, bundled": over_sctp([first, second], 9000, [0, 1]),
    "SCTP, bundled with no Content-Length": over_sctp(unmeasured, 9000, [0, 1]),
    "SCTP fragments": over_sctp([first, second], THIRD, [0], [1], [2], [0], [5], [4], [3]),
    "SCTP fragments, bundled": over_sctp([first, second], THIRD, [0, 1], [2, 3], [4, 5]),
    "SCTP fragments in one packet": over_sctp([first, second], THIRD, range(6)),
    "an enclosed message in SCTP fragments": over_sctp([enclosing, second], len(second), [0], [1, 2]),
    "SCTP in GTP-U": [gtp(frame) for frame in over_sctp([first, second], THIRD, [0, 1], [2, 3], [4, 5])],
}


@PASSES
@pytest.mark.parametrize("route", ROUTES)
def test_each_message_gets_one_verdict(lab, route, passes):
    rows = lab.fields(ROUTES[route], KEYS, ["verdict", "plaintext"], *options(lab), *passes)
    assert [value for row in rows for value in row["verdict"]] == [GOOD, BAD]
    assert [value for row in rows for value in row["plaintext"]] == [FIRE, BOB]


def verdicts_with_no_tree(lab, frames, *more):
    """From the Info column, and from the command. Wireshark keeps other layers when it builds no tree."""
    summary = re.findall(r"\[MC: (\w+)", lab.tshark(frames, KEYS, *more).stdout)
    status = 1 if "bad" in summary else 3 if "unverified" in summary else 0
    records = lab.records(frames, KEYS, *(option for option in more if option != "-2"), status=status)
    assert [record["verdict"] for record in records[:-1]] == summary
    return summary


@pytest.mark.parametrize("route", ROUTES)
def test_the_same_with_no_tree(lab, route):
    assert verdicts_with_no_tree(lab, ROUTES[route], *options(lab)) == ["good", "bad"]


@PASSES
@pytest.mark.parametrize("transport", ["TCP", "TLS"])
def test_a_stream_cut_anywhere(lab, transport, passes):
    frames, key_log, cuts = [], "", range(len(first) - 30, len(first + second), 11)
    for cut in cuts:
        connection = Tcp(5060 if transport == "TCP" else 5061, client_port=20000 + cut)
        if transport == "TLS":
            connection = Tls(connection)
            key_log += connection.key_log
        frames += connection.open()
        for piece in filter(
            None, ((first + second)[span] for span in (slice(cut), slice(cut, cut + 600), slice(cut + 600, None)))
        ):
            frames += connection.send(piece, size=9000)
    more = ["-o", f"tls.keylog_file:{lab.write(key_log)}", *passes]
    assert lab.column(frames, KEYS, "verdict", *more) == [GOOD, BAD] * len(cuts)
    assert verdicts_with_no_tree(lab, frames, *more) == ["good", "bad"] * len(cuts)


@PASSES
def test_a_frame_trailer_does_not_complete_a_message(lab, passes):
    frames, data = [], first + request(body)
    for missing in range(1, 30):
        connection = Tcp(client_port=20000 + missing)
        frames += connection.open() + [
            connection.segment(piece) + b"\xaa" * 24 for piece in (data[:-missing], data[-missing:])
        ]
    assert lab.column(frames, KEYS, "verdict", *passes) == [GOOD] * 58
    assert verdicts_with_no_tree(lab, frames, *passes) == ["good"] * 58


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


@pytest.mark.parametrize("part", [body, replace(body, type="application/xml"), usual], ids=lambda part: part.type)
@pytest.mark.skipif(bool(WINDOWS), reason="this tshark.exe has no nghttp2")
def test_http2(lab, part):
    web = Tcp(80)
    put = {":method": "PUT", ":scheme": "http", ":authority": "example.org", ":path": "/a", "content-type": part.type}
    frames = web.open() + web.send(HTTP2_PREFACE) + web.send(http2(1, put, part.body))
    frames += web.send(http2(1, {":status": "200", "content-type": part.type}, part.body, size=300), 1)
    assert (
        lab.fields(frames, KEYS, ["verdict", "plaintext"], "-Ymcsec") == [{"verdict": [GOOD], "plaintext": [FIRE]}] * 2
    )


def test_mail_and_icmp_quotes_get_no_item(lab):
    mail = Tcp(25)
    letter = b"From: a@example.org\r\nMIME-Version: 1.0\r\n" + usual.head() + b"\r\n" + usual.body + b".\r\n"
    frames = mail.open() + mail.send(b"DATA\r\n") + mail.send(b"354 go on\r\n", 1) + mail.send(letter, size=9000)
    frames.append(ethernet(ip(b"\x03\x03" + bytes(6) + udp(first)[14:700], 1, SERVER, CLIENT)))
    rows = lab.fields(frames, KEYS, ["/frame.protocols", "verdict"], "-2")
    assert "imf" in rows[-2]["/frame.protocols"][0] and "sip" in rows[-1]["/frame.protocols"][0]
    assert not any(row["verdict"] for row in rows)


@pytest.mark.parametrize(
    "frames", [[udp(first)], stream(first, 9000), over_sctp([first], 9000, [0])], ids=["UDP", "TCP", "SCTP"]
)
def test_every_snap_length(lab, frames):
    lengths = range(frames[-1].index(b"mcptt") + 5, len(frames[-1].rstrip(b"\0")), 7)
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
    assert verdicts_with_no_tree(lab, frames, *passes) == ["unverified"] * len(rows)


@pytest.mark.parametrize(
    "frames",
    [stream(first, 700)[:-1], fragments(first, 800)[:-1], over_sctp([first], THIRD, [0], [2])],
    ids=["TCP", "IP", "SCTP"],
)
def test_a_message_that_never_ends_is_reported_on_the_second_pass(lab, frames):
    assert lab.column(frames, KEYS, "reason", "-2") == ["incomplete"]


@pytest.mark.parametrize(
    "frames, preference",
    [
        (fragments(first, 800), "ip.defragment"),
        (stream(first, 900), "tcp.desegment_tcp_streams"),
        (over_sctp([first], THIRD, [0], [1], [2]), "sctp.reassembly"),
    ],
    ids=["IP", "TCP", "SCTP"],
)
def test_reassembly_turned_off(lab, frames, preference):
    assert set(lab.column(frames, KEYS, "reason", "-o", f"{preference}:FALSE")) == {"incomplete"}


def in_segments(*pieces, lost=None, late=None):
    connection = Tcp()
    frames = connection.open() + connection.send(request())
    segments = [connection.segment(piece) for piece in pieces]
    in_time = [segment for number, segment in enumerate(segments) if number not in (lost, late)]
    return frames + in_time + ([] if late is None else [segments[late]])


@PASSES
@pytest.mark.parametrize(
    "frames, verdicts",
    [
        (in_segments(first[:-10], first[-10:], second, late=0), ["bad", "good"]),
        (in_segments(request() + b"\r\n" + first[:-100], first[-100:], second), ["good", "bad"]),
    ],
    ids=["start comes late", "split after a keep-alive"],
)
def test_what_sip_leaves_unread_is_read(lab, frames, verdicts, passes):
    assert verdicts_with_no_tree(lab, frames, *passes) == verdicts


# In each, the capture lacks the start of `first`.
UNREAD = {
    "start lost, end beside the next message": in_segments(first[:400], first[400:] + second, lost=0),
    "all lost but the signatures": in_segments(first[:-500], first[-500:], second, lost=0),
    "start lost up to the middle of the method": in_segments(first[:3], first[3:] + second, lost=0),
}


@PASSES
@pytest.mark.parametrize("case", UNREAD)
def test_what_sip_leaves_unread_is_not_passed_over(lab, case, passes):
    assert sorted(lab.column(UNREAD[case], KEYS, "reason", *passes)) == ["digest-mismatch", "incomplete"]
    assert sorted(verdicts_with_no_tree(lab, UNREAD[case], *passes)) == ["bad", "unverified"]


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

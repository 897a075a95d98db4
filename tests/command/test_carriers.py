"""Every frame has a fate: what the command reads with no option, and what it lists as unread."""
import gzip
import itertools
import json
import re

import pytest

from harness import BAD, GOOD, ROOT
from sender.bodies import Part, info, multipart, sign, signed
from sender.samples import BOB, FIRE, alice_key
from sender.sip import http_request, http_response, request, response
from sender.tunnels import HTTP2_PREFACE, Tls, esp, gre, gtp, hep, http2, sigcomp, sigcomp_record, vxlan, websocket
from sender.wire import CLIENT, PEER, SERVER, START, Sctp, Tcp, ethernet, ip, pcap, split, udp, with_checksum
from sender.wire import with_options

key = alice_key()
body = info(key, request_uri=FIRE)
good, other = (request(signed(key, info(key, request_uri=FIRE)), call_id="same") for _ in range(2))
bad = request(multipart(info(key, request_uri=BOB), sign(key, body)))
ESP_KEY, NOISE = bytes(range(16)), bytes(range(256)) * 4
ELSEWHERE = {"client": "192.0.2.77", "server": "192.0.2.78"}
IPV6 = "2001:db8::1", "2001:db8::2"
STUN = b"\0\x01\0\xc8\x21\x12\xa4\x42" + NOISE[1:13] + b"\x80\x22\0\xc4" + b"x" * 196
key_log, CASES, client_ports = "", {}, itertools.count(30000)


def case(name, frames, verdicts, *unread):
    """`unread` are kinds, each with its count of frames and its first frame."""
    CASES[name] = frames if isinstance(frames, bytes) else pcap(frames), verdicts.split(), list(unread)


def tcp(*pieces, port=5060, **ends):
    connection = Tcp(port, **ends)
    return connection.open() + [connection.segment(piece) for piece in pieces]


def tls(data, port, has_secrets=True, size=1400, alpn=None, **ends):
    global key_log
    session = Tls(Tcp(port, client_port=next(client_ports), **ends), alpn)
    key_log += session.key_log * has_secrets
    return session.open() + session.send(data, size=size)


def without(frames, *numbers):
    return [frame for number, frame in enumerate(frames, 1) if number not in numbers]


def swapped(frames, number):
    return frames[: number - 1] + [frames[number], frames[number - 1]] + frames[number + 1 :]


def doubled(frames):
    return [copy for frame in frames for copy in (frame, frame)]


def apart(seconds, earlier, later):
    return pcap(earlier, step=0.001) + pcap(later, step=0.001, start=START + seconds)[24:]


for icv in (12, 16, 24, 32):
    case(f"null ESP with an ICV of {icv}", [esp(frame, icv=icv) for frame in [udp(bad)] + tcp(good)], "bad good")
for iv in (bytes(range(8)), bytes(7) + b"\x01"):
    frames = [esp(frame, icv=16, iv=iv) for frame in [udp(good)] + tcp(bad)]
    case(f"null ESP with the IV {iv.hex()}", frames, "good bad")
case("null ESP in UDP", [esp(frame, in_udp=True) for frame in tcp(bad[:700], bad[700:])], "bad")
case("null ESP in fragments", split(esp(udp(bad)), 800, 9), "bad")
case("TLS in null ESP", [esp(frame) for frame in tls(bad, 6100)], "bad")
for port in (22, 53, 80, 443, 3868, 4500, 5061, 6060):
    case(f"SIP on port {port}", [udp(bad, port=port)] + tcp(good[:99], good[99:], port=port), "bad good")
for port in (25, 443, 5060, 6060, 41234):
    case(f"TLS on port {port}", tls(b"\r\n\r\n" + bad + good, port), "bad good")
case("TLS out of order", swapped(tls(bad + good, 5061, size=500), 9), "bad good")
case("TLS doubled", doubled(tls(bad + good, 5061, size=500)), "bad good")
for name, prefix in {
    "a keep-alive": b"\r\n",
    "zeros": bytes(4),
    "a PROXY header": b"PROXY TCP4 192.0.2.10 198.51.100.1 40000 5060\r\n",
    "a long PROXY header": b"\r\n\r\n\0\r\nQUIT\n\x21\x11\x01\x00" + NOISE[:256],
    "STUN": STUN,
    "a little noise": NOISE[:120][::-1],
}.items():
    case(f"behind {name}", [udp(prefix + bad)] + tcp(prefix + good, prefix + bad, port=7000), "bad good bad")
case("SigComp", [udp(sigcomp(bad, 7))], "bad")
case("SigComp that compresses nothing, on any port", [udp(sigcomp(bad), port=7000)], "bad")
case("HEP", [udp(hep(message, compressed=message is bad), PEER, PEER, 9060) for message in (good, bad)], "good bad")
batch = hep(good) + hep(b"{}", kind=100) + hep(bad, compressed=True)
case("HEP twice in a datagram", [udp(batch, port=9060)], "good bad")
case("HEP on TCP", Tcp(9060).send(hep(good) + hep(b"{}", kind=100) + hep(bad), size=333), "good bad")
case("WebSocket, compressed", websocket(Tcp(8088), good, bad, deflated=True), "good bad")
case("WebSocket in pieces", websocket(Tcp(8088), good, bad, size=200), "good bad")
case("GRE and VXLAN", [gre(udp(good))] + [vxlan(frame) for frame in split(udp(bad), 800, 3)], "good bad")
case("IPv6 fragments", doubled(split(udp(bad, "2001:db8::1", "2001:db8::2"), 800, 3))[::-1], "bad")
optioned = split(with_options(with_options(udp(bad, *IPV6))), 800, 3)
case("IPv6 options behind the Fragment header", optioned, "bad")
case("IPv6 options behind the Fragment header, reversed", optioned[::-1], "bad")
unknown = ethernet(ip(bad, 253))
case("an unknown IP protocol", [unknown, gtp(unknown)] + split(unknown, 800, 3), "bad bad bad")
layered = [outer for at, inner in enumerate(split(udp(bad), 800, 3)) for outer in split(gtp(inner), 504, 20 + at)]
case("fragments in fragments", layered, "bad")
case("fragments in fragments, doubled and reversed", doubled(layered)[::-1], "bad")

tampered = multipart(info(key, request_uri=BOB), sign(key, body))
TYPE, SIZE = f"Content-Type: {tampered.type}\r\n", f"Content-Length: {len(tampered.body)}\r\n"
packed = gzip.compress(tampered.body)
chunks = b"7;note=1\r\n" + packed[:7] + b"\r\n%X\r\n" % (len(packed) - 7) + packed[7:] + b"\r\n0\r\nX: y\r\n\r\n"
for name, (headers, content) in {
    "without blanks": ((TYPE + SIZE).replace(": ", ":"), tampered.body),
    "in other letter case": (re.sub(r"Content-\w+|multipart", lambda m: m[0].upper(), TYPE + SIZE), tampered.body),
    "folded": (TYPE.replace(";", ";\r\n\t").replace(": ", ":\r\n ") + SIZE, tampered.body),
    "with bare line feeds": ((TYPE + SIZE).replace("\r", ""), tampered.body),
    "with no type": (SIZE, tampered.body),
    "in chunks": (TYPE + "transfer-encoding:\tChunked \r\nContent-Encoding: x-gzip\r\n", chunks),
    "with a transfer coding": (TYPE + "Transfer-Encoding: gzip, chunked\r\n", chunks),
}.items():
    sent = f"PUT /a HTTP/1.1\r\n{headers}\r\n".encode() + content
    frames = tcp(sent[:50], sent[50:-9], sent[-9:] + http_request("PUT", "/b", body), port=6060)
    case(f"HTTP {name}", frames, "bad good")
web = Tcp(80)
until_close = web.open() + web.send(f"HTTP/1.0 200 OK\r\n{TYPE}\r\n".encode() + tampered.body, 1, 500)
case("HTTP until the close", until_close + [web.segment(side=1, flags=0x11)], "bad")
put = HTTP2_PREFACE + http2(1, {":method": "PUT"}, tampered.body, size=400)
case("HTTP/2 on any port", swapped(tcp(put[:300], put[300:900], put[900:], port=7777), 5), "bad")
case("a retransmission with other content", tcp(good) + tcp(bad)[3:], "good bad")
case("ports that are used again", tcp(good) + tcp(bad), "good bad")

pieces, later = (split(udp(message), 1000, 7) for message in (good, other))
summed, summed_later = (split(with_checksum(udp(message)), 1000, 7) for message in (good, other))
for seconds in (1, 10, 600):
    case(f"a left-over copy after {seconds} s", apart(seconds, doubled(pieces), doubled(later)), "good good")
    stale = ("lost-fragment", 1, 1)
    case(f"a stale fragment after {seconds + 2} s", apart(seconds + 2, pieces[1:], later), "good", stale)
case("a stale fragment that only the checksum shows", summed[1:] + summed_later, "good", ("lost-fragment", 1, 2))
for checksum in ("offloaded", 0xBEEF):
    frames = [split(with_checksum(udp(message), checksum), 1000, 7) for message in (good, bad)]
    case(f"fragments with the checksum {checksum}", frames[0] + frames[1], "good bad")

sip = [udp(good)]
case("TLS on 5061", sip + tls(bad, 5061, False), "good", ("tls", 2, 9))
case("TLS on a port that has SIP", tls(bad, 7000, False) + [udp(good, port=7000)], "good", ("tls", 2, 8))
relayed = udp(request(headers=f"Record-Route: <sip:{SERVER}:7001;transport=TLS;lr>\r\n"))
case("TLS on a port that SIP names", sip + [relayed] + tls(bad, 7001, False), "good", ("tls", 2, 10))
case("TLS joined midway", sip + tls(bad, 5061, False)[7:], "good", ("tls", 2, 2))
case("encrypted ESP", sip + [esp(udp(bad, "192.0.2.99"), key=ESP_KEY[::-1], spi=9)] * 3, "good", ("esp", 3, 2))
case("SigComp that needs an earlier state", sip + [udp(b"\xf9" + NOISE[:90])], "good", ("sigcomp", 1, 2))
case("a whole message lost", without(tcp(good, bad, good), 5), "good good", ("lost-segment", 1, 5))
one_way = Tcp()
asked = one_way.send(good, size=9000)
one_way.send(response(good), 1)
case("one direction only", asked + [one_way.segment(flags=0x10)], "good", ("lost-segment", 1, 2))
case("a stream joined in mid-message", tcp(bad[-20:] + good)[3:], "good", ("lost-segment", 1, 1))
frames = sip + tcp(bad[-400:], port=7000)[3:]
case("the start lost on an unknown port", frames, "good unverified", ("lost-segment", 1, 2))
sent = http_request("PUT", "/a", tampered)
for lost in (4, 5):
    frames = without(tcp(sent[:500], sent[500:900], sent[900:], port=80), lost)
    case(f"HTTP without frame {lost}", frames + sip, "unverified good", ("lost-segment", 1, 4))
case("HTTP/2 that ends early", tcp(put[:900], port=80) + sip, "unverified good", ("cut-short", 1, 4))
case("the first fragment lost", sip + split(udp(bad), 800, 3)[1:2], "good", ("lost-fragment", 1, 2))
case("the last fragment lost", sip + split(udp(bad), 800, 3)[:2], "good unverified", ("lost-fragment", 2, 2))
case("an outer fragment lost", sip + split(gtp(udp(bad)), 800, 3)[1:], "good", ("lost-fragment", 2, 2))
association = Sctp()
packets = [association.packet(*association.chunks(message)) for message in (good, bad, good)]
case("an SCTP chunk lost", without(packets, 2), "good good", ("lost-segment", 1, 2))
case("SCTP out of order", swapped(packets, 2), "good good bad")
case("a snap length within the start line", pcap(sip) + pcap([udp(bad)], 60)[24:], "good", ("cut-short", 1, 2))
broken = bad.replace(b"SIP/2.0", b"SIP/2,0", 1)
case("a damaged start line", sip + [udp(broken, port=7000)], "good", ("unknown-carrier", 1, 2))
case("a damaged start line on TCP", tcp(good, broken, good), "good good", ("unknown-carrier", 1, 5))
case("an unknown form at a SIP port", sip + tcp(NOISE), "good", ("unknown-carrier", 1, 5))
case("behind noise", [udp(NOISE[::-1] + good)], "good", ("unknown-carrier", 1, 1))
frames = tcp(NOISE[::-1] + good, NOISE[::-1] + bad, port=7000)
case("behind noise on TCP", frames, "good bad", ("unknown-carrier", 1, 4))
zipped = gzip.compress(bad, mtime=0)
for name, hidden in {
    "SigComp": sigcomp_record(bad, 7),
    "short SigComp": b"\xf9" + NOISE[:60] + b"\xff\xff",
    "TLS": Tls(Tcp()).seal(bad),
    "gzip": zipped,
}.items():
    case(f"{name} after a plain message", tcp(good, hidden, port=7000), "good", ("unknown-carrier", 1, 5))
    case(f"{name} between plain messages", tcp(good, hidden, good), "good good", ("unknown-carrier", 1, 5))
case("gzip after a message in its datagram", [udp(good + zipped)], "unverified", ("unknown-carrier", 1, 1))
case("gzip at a SIP port", sip + [udp(zipped, *ELSEWHERE.values())], "good", ("unknown-carrier", 1, 2))
asking = udp(good, port=7000, source_port=40000)
case("gzip from another client", [udp(zipped, PEER, SERVER, 7000, 41000), asking], "good", ("unknown-carrier", 1, 1))
case("gzip to the client", [asking, udp(zipped, SERVER, CLIENT, 40000, 7000)], "good", ("unknown-carrier", 1, 2))
case("gzip in HEP", sip + [udp(hep(zipped, port=7000), port=9060)], "good", ("unknown-carrier", 1, 2))
case("gzip after HEP", [udp(hep(good) + zipped, port=9060)], "good", ("unknown-carrier", 1, 1))
case("SigComp in HEP", sip + [udp(hep(sigcomp(bad, 7), port=7000), port=9060)], "good", ("sigcomp", 1, 2))
mirrored = udp(hep(bad, compressed=True), *ELSEWHERE.values(), 9060)
case("compressed HEP without its end", sip + split(mirrored, 600, 3)[:1], "good", ("lost-fragment", 1, 2))
case("IPv6 options without the end", sip + optioned[:1], "good unverified", ("lost-fragment", 1, 2))
for header in (
    f"Contact: <sip:{SERVER}:6100;comp=sigcomp>",
    f"Via: SIP/2.0/UDP {CLIENT}:6100;comp=sigcomp",
    "Security-Client: digest, ipsec-3gpp; alg=hmac-md5-96; port-c=6100; port-s=6101",
    "Security-Verify: ipsec-3gpp;port-c=6101;port-s=6100",
):
    frames = [udp(request(headers=f"{header}\r\n")), esp(udp(sigcomp(bad, 7), port=6100))]
    case(f"SigComp after {header}", sip + frames, "good", ("sigcomp", 1, 3))
frames = tls(bad, 7443)
key_log = key_log[:-9] + "00000000\n"
case("TLS with a wrong secret", sip + frames, "good", ("tls", 2, 9))
case("TLS with secrets that ends early", sip + tls(bad, 7443)[:-1], "good", ("cut-short", 1, 9))
frames = sip + without(tls(bad, 7443), 5)
case("TLS with secrets and no ServerHello", frames, "good", ("tls", 2, 8), ("lost-segment", 1, 6))
case("TLS whose ALPN says SIP", sip + tls(bad, 7443, False, alpn=b"sip/2"), "good", ("tls", 2, 9))

page = http_response(Part("text/html", "<p>" + "Hello. " * 900 + "</p>"))
for name, frames in {
    "TLS": tls(page, 443, False),
    "TLS with a gap": without(tls(page, 443, False), 9),
    "TLS that is decrypted": tls(page, 7443, alpn=b"http/1.1"),
    "TLS that is decrypted and ends early": tls(page * 3, 7443)[:-1],
    "TLS in an unknown form that ends early": tls(NOISE * 20, 7443)[:-1],
    "STUN": [udp(STUN)] + tcp(STUN, STUN),
    "DTLS handshake": [udp(b"\x16\xfe\xfd" + bytes(8) + b"\x04\x00" + NOISE)],
    "HEP": [udp(hep(NOISE, kind=100), port=9060), udp(hep(request()), port=9060)],
    "use of a client's port": [udp(request(), port=7000, source_port=40000)]
    + [udp(first + NOISE, port=9999, source_port=40000) for first in (b"\x01", b"\xf9")],
    "RTP and DNS from a port that had SIP": [udp(request(), port=7000)]
    + [udp(first + NOISE, SERVER, PEER, port, 7000) for first, port in ((b"\x80\x60", 30000), (b"\xf9", 53))],
    "HTTP with a gap": without(tcp(page[:900], page[900:2000], page[2000:], port=80), 5),
    "ESP": [esp(udp(NOISE, *ELSEWHERE.values()), key=ESP_KEY[::-1], spi=9)],
    "null ESP": [esp(udp(NOISE, port=53))],
    "DNS without its last fragment": split(udp(NOISE * 2, port=53), 800, 3)[:-1],
    "Diameter with a gap": without(tcp(NOISE, NOISE, b"INVITE sip:a@b SIP/2.0\r\n" + NOISE, port=3868), 5),
    "keep-alives without end": tcp(request(), *[b"\r\n\r\n", bytes(4)] * 50, request()),
    "keep-alives": [udp(b"\r\n\r\n"), udp(bytes(4))] + tcp(b"\r\n\r\n", b"\r\n\r\n"),
}.items():
    case(f"unrelated {name}", sip + frames, "good")


def fates(output):
    """By file: the verdicts, and what is unread."""
    *messages, summary = map(json.loads, output.splitlines())
    return [
        (
            [message["verdict"] for message in messages if message["file"] == file["file"]],
            [(unread["kind"], unread["frames"], unread["first_frame"]) for unread in file["unread"]],
            file["result"],
        )
        for file in summary["files"]
    ]


@pytest.fixture(scope="module")
def results(lab):
    captures = [lab.capture(capture) for capture, *_ in CASES.values()]
    options = ["--keys", lab.key_file(key.line()), "-o", f"tls.keylog_file:{lab.write(key_log)}", "--format", "jsonl"]
    return dict(zip(CASES, fates(lab.mcsec("check", *options, *captures, status=1).stdout), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_fate(results, name):
    _, verdicts, unread = CASES[name]
    assert results[name] == (verdicts, unread, "fail" if "bad" in verdicts else "inconclusive" if unread else "pass")


@pytest.mark.parametrize(
    "frames, option, kind",
    [
        ([esp(udp(bad))], "-oesp.enable_null_encryption_decode_heuristic:FALSE", "null-esp"),
        ([udp(sigcomp(bad, 7))], "-osigcomp.decomp.msg:FALSE", "sigcomp"),
        (split(udp(request(headers="X: y\r\n" * 200)), 800, 3), "-oip.defragment:FALSE", "reassembly-off"),
        (tcp(bad, port=7000), "-dtcp.port==7000,telnet", "decode-as"),
        (tls(bad, 7003, False), "-dtls.port==7003,sip", "tls"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_users_own_options_win(lab, frames, option, kind):
    ((verdicts, unread, _),) = fates(lab.check(sip + frames, key.line(), "--format", "jsonl", option, status=3).stdout)
    assert (verdicts, [entry[0] for entry in unread]) == (["good"], [kind])


@pytest.mark.parametrize(
    "options, remedies",
    [
        ([], ["Set tls.keylog_file", "Wireshark needs the whole handshake", "Capture from the first message"]),
        (
            ["-otcp.reassemble_out_of_order:FALSE", "-osigcomp.decomp.msg:FALSE"],
            ["Set tls.keylog_file", "Set tcp.reassemble_out_of_order", "Set sigcomp.decomp.msg"],
        ),
    ],
    ids=["by default", "with preferences off"],
)
def test_a_remedy_asks_only_for_what_is_missing(lab, options, remedies):
    session = Tls(Tcp(5061))
    frames = tls(bad, 5061, False) + session.open() + session.send(bad)
    frames += Tcp().send(sigcomp_record(good, 7) * 2, size=700)
    wrong_secret = session.key_log[:-9] + "00000000\n"
    secrets = f"-otls.keylog_file:{lab.write(wrong_secret)}"
    *_, summary = lab.records(sip + frames, key.line(), secrets, *options, status=3)
    for entry, remedy in zip(summary["files"][0]["unread"], remedies, strict=True):
        assert entry["remedy"].startswith(remedy)


def test_esp_with_its_keys(lab):
    frames = [esp(frame, key=ESP_KEY) for frame in [udp(good)] + tcp(bad[:700], bad[700:])]
    authentication = "ANY 96 bit authentication [no checking]"
    association = f'"IPv4","*","*","0x1001","AES-CBC [RFC3602]","0x{ESP_KEY.hex()}","{authentication}",""'
    options = ["--format", "jsonl", "-oesp.enable_encryption_decode:TRUE", f"-ouat:esp_sa:{association}"]
    assert fates(lab.check(frames, key.line(), *options, status=1).stdout) == [(["good", "bad"], [], "fail")]


def test_hep_gives_the_original_addresses_and_time_once_beside_a_lua_dissector(lab):
    frames = [udp(hep(bad, "2001:db8::1", "2001:db8::2", 5070, START - 60), PEER, PEER, 9060)]
    message, _ = lab.records(frames, key.line(), status=1)
    assert [message[name] for name in ("source", "destination", "source_port", "time")] == [
        "2001:db8::1",
        "2001:db8::2",
        5070,
        "2026-01-01T09:59:00.250000Z",
    ]
    script = f"""local hep = Proto("hep3", "HEP")
        function hep.dissector(tvb, pinfo, tree)
            Dissector.get("sip"):call(tvb(tvb:len() - {len(bad)}):tvb(), pinfo, tree)
        end
        DissectorTable.get("udp.port"):add(9060, hep)"""
    rows = lab.fields(frames, key.line(), ["verdict", "/sip.Method"], "-X", f"lua_script:{lab.write(script, '.lua')}")
    assert rows == [{"verdict": [BAD], "/sip.Method": ["MESSAGE"]}]


def test_the_plugin_names_the_preference_and_the_profile_sets_it(lab):
    secret = tls(bad, 5061, False)
    frames = sip + [esp(udp(bad)), udp(sigcomp(bad, 7))] + secret + tls(page, 443, False, **ELSEWHERE)
    for passes in ([], ["-2"]):
        rows = lab.fields(frames, key.line(), ["verdict", "unread", "/_ws.expert.message"], "-Ymcsec", *passes)
        assert [row["verdict"] + row["unread"] for row in rows[:4]] == [[GOOD], ["null-esp"], ["sigcomp"], ["tls"]]
        assert len(rows) == 4 + len(passes)
        for row, name in zip(rows[1:], ["esp.enable_null_encryption", "sigcomp.decomp.msg", "tls.keylog_file"]):
            assert name in "".join(row["/_ws.expert.message"])
    profile = re.findall(r"(?m)^(?:esp|sigcomp|tcp)\..*", (ROOT / "plugin/profile/preferences").read_text())
    options = [f"-o{line}" for line in profile]
    assert lab.column(frames[:3], key.line(), "verdict", *options) == [GOOD, BAD, BAD]


def test_ignoring_what_is_unread(lab):
    frames = [udp(good, CLIENT)] + tls(bad, 5061, False)
    assert lab.check(frames, key.line(), "--ignore", "unread-signalling", status=0).stdout.startswith("PASS")

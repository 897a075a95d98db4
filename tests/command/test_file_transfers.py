"""MCData's files over HTTP, and HTTP bodies in ranges and codings: the command and the plugin must agree."""
import gzip
import hashlib
import itertools
import random
import struct
import zlib

import pytest

from harness import BAD, CLEAR, GOOD, UNVERIFIED
from sender.bodies import info
from sender.files import HOST, OCTETS, announcement, answer, brotli, chunks, get, message, portions, seal, upload_body
from sender.mcdata import authenticated
from sender.protect import Key
from sender.samples import FIRE, alice_key
from sender.tunnels import HTTP2_PREFACE, Tls, http2
from sender.wire import CLIENT, SERVER, Tcp

csk, pck, stranger = alice_key(), Key("PCK", "10000f01", "f1" * 16), Key("PCK", "10000f02", "f2" * 16)
KEYS = csk.line() + pck.line()
STORE = "198.51.100.80"
CONTENT = random.Random(1).randbytes(5000)
LARGE = random.Random(2).randbytes(70000)
(FILE,) = portions(pck, CONTENT)
RUN = portions(pck, CONTENT, 1000)
DOCUMENT = info(csk, request_uri=FIRE)
ports = itertools.count(41000)


def flip(data, at=-20):
    changed = bytearray(data)
    changed[at] ^= 1
    return bytes(changed)


def connection(port=80):
    return Tcp(port, next(ports), server=STORE)


def fetch(path, *answers, web=None):
    web = web or connection()
    return web.open() + [frame for each in answers for frame in web.send(get(path)) + web.send(each, 1)]


def download(path, *answers, **announced):
    return [announcement(csk, path, **announced)] + fetch(path, *answers)


def upload(path, file):
    web, body = connection(), upload_body(file)
    frames = web.open() + web.send(message("POST /files HTTP/1.1", body.body, host=HOST, content_type=body.type))
    return frames + web.send(answer(b"", 201, location=path), 1)


def over_http2(path, body, web=None, method="GET", status="200", **headers):
    web = web or connection()
    asking = {":method": method, ":scheme": "http", ":authority": HOST, ":path": path}
    headers = {name.replace("_", "-"): value for name, value in {"content_type": OCTETS, **headers}.items()}
    frames = web.open() + web.send(HTTP2_PREFACE) + web.send(HTTP2_PREFACE[-9:], 1)
    if method == "POST":
        frames += web.send(http2(1, {**asking, **headers}, body))
        return frames + web.send(without_body(http2(1, {":status": "201", "location": path}, b"")), 1)
    frames += web.send(without_body(http2(1, asking, b"")))
    return frames + web.send(http2(1, {":status": status, **headers}, body, 900), 1)


def without_body(headers):
    return headers[:4] + b"\5" + headers[5:]


def ranged(body, start, end, total=None, **headers):
    return answer(body[start:end], 206, content_range=f"bytes {start}-{end - 1}/{total or len(body)}", **headers)


def byte_ranges(body, *spans):
    parts = (
        b"--b\r\nContent-Range: bytes %d-%d/%d\r\n\r\n%s\r\n" % (start, end - 1, len(body), body[start:end])
        for start, end in spans
    )
    return answer(b"".join(parts) + b"--b--\r\n", 206, content_type="multipart/byteranges; boundary=b")


def closed(path, body):
    web = connection()
    frames = [announcement(csk, path)] + fetch(path, answer(body, content_length=None), web=web)
    return frames + [web.segment(side=1, flags=0x11)]


def apart(path, spoil=bytes):
    parameters, ciphertext = seal(pck, LARGE)
    return download(path, answer(spoil(ciphertext)), parameters=parameters)


def apart_upload(path):
    parameters, ciphertext = seal(pck, CONTENT)
    return upload(path, ciphertext) + [announcement(csk, path, parameters=parameters)]


def wrapped_length():
    header, ciphertext = seal(pck, LARGE)
    return header + b"\0" + (len(ciphertext) % 65536).to_bytes(2, "big") + ciphertext


def raw_deflate(data):
    return zlib.compress(data)[2:-4]


def lose(frames, index):
    return frames[:index] + frames[index + 1 :]


TLS = Tls(connection(443))
TLS2 = Tls(connection(443), b"h2")
SIZE, POSTED, XML = len(FILE), upload_body(FILE), {"content_type": DOCUMENT.type}
IS_GOOD, IS_CLEAR = ("good", "none"), ("clear", "none")
IS_BAD, IS_CUT = ("bad", "tag-mismatch"), ("unverified", "incomplete")
# For each case, its frames given a path; then the verdict and reason of each HTTP message; then any variant.
CASES = {
    "download": (lambda p: download(p, answer(FILE)), [IS_GOOD]),
    "download before its message": (lambda p: fetch(p, answer(CONTENT)) + [announcement(csk, p)], [IS_CLEAR]),
    "download with no message": (lambda p: fetch(p, answer(flip(FILE))), [IS_BAD]),
    "under any type": (lambda p: download(p, answer(FILE, content_type="text/xml")), [IS_GOOD]),
    "altered": (lambda p: download(p, answer(flip(FILE))), [IS_BAD]),
    "altered type": (lambda p: download(p, answer(b"\x03" + FILE[1:])), [IS_BAD]),
    "altered length": (lambda p: download(p, answer(flip(FILE, 33))), [IS_BAD]),
    "missing key": (lambda p: download(p, answer(portions(stranger, CONTENT)[0])), [("unverified", "no-key")]),
    "signed": (lambda p: download(p, answer(authenticated(FILE))), [("unverified", "unsupported")]),
    "clear": (lambda p: download(p, answer(CONTENT)), [IS_CLEAR]),
    "clear and empty": (lambda p: download(p, answer(b"")), [IS_CLEAR]),
    "clear after a redirect": (
        lambda p: download(p, answer(b"", 302, location=f"{p}-moved")) + fetch(f"{p}-moved", answer(CONTENT)),
        [IS_CLEAR],
    ),
    "not found": (lambda p: download(p, answer(b"Not here", 404)), []),
    "cut": (lambda p: download(p, answer(FILE)[:3000]), [IS_CUT]),
    "clear and cut": (lambda p: download(p, answer(CONTENT)[:3000]), [IS_CUT]),
    "lost segment": (lambda p: lose(download(p, answer(FILE)), 6), [IS_CUT]),
    "no answer": (lambda p: download(p, b""), [IS_CUT]),
    "until the connection ends": (lambda p: closed(p, FILE), [IS_GOOD]),
    "connection ends early": (lambda p: closed(p, FILE[:3000]), [IS_CUT]),
    "in chunks": (
        lambda p: download(p, answer(chunks(FILE, 700), content_length=None, transfer_encoding="chunked")),
        [IS_GOOD],
    ),
    "portions": (lambda p: download(p, answer(b"".join(RUN))), [IS_GOOD], "file-portions"),
    "last portion altered": (lambda p: download(p, answer(flip(b"".join(RUN)))), [IS_BAD]),
    "portion left out": (lambda p: download(p, answer(b"".join(lose(RUN, 2)))), [IS_CUT]),
    "portion repeated": (lambda p: download(p, answer(b"".join(RUN[:1] + RUN[:1]))), [IS_CUT]),
    "first portions left out": (lambda p: download(p, answer(b"".join(RUN[2:]))), [IS_CUT]),
    "last portion left out": (lambda p: download(p, answer(b"".join(RUN[:-1])), size=5000), [IS_CUT]),
    "octets after the portions": (lambda p: download(p, answer(b"".join(RUN) + b"more")), [("bad", "malformed")]),
    "unframed": (lambda p: download(p, answer(b"".join(seal(pck, LARGE)))), [IS_GOOD], "file-unframed"),
    "length wrapped": (lambda p: download(p, answer(wrapped_length())), [IS_GOOD], "file-unframed"),
    "unframed and altered": (lambda p: download(p, answer(flip(b"".join(seal(pck, LARGE))))), [IS_BAD]),
    "unframed and cut": (lambda p: download(p, answer(b"".join(seal(pck, LARGE)))[:-100]), [IS_CUT]),
    "parameters apart": (apart, [IS_GOOD], "file-parameters-apart"),
    "parameters apart, altered": (lambda p: apart(p, flip), [IS_BAD]),
    "parameters after the upload": (apart_upload, [IS_GOOD], "file-parameters-apart"),
    "upload": (lambda p: upload(p, FILE), [IS_GOOD]),
    "upload altered": (lambda p: upload(p, flip(FILE)), [IS_BAD]),
    "upload in clear": (lambda p: upload(p, CONTENT), [IS_CLEAR]),
    "TLS": (lambda p: fetch(p, answer(FILE), web=TLS), [IS_GOOD]),
    "HTTP/2": (lambda p: over_http2(p, flip(FILE)), [IS_BAD]),
    "HTTP/2 in clear": (lambda p: [announcement(csk, p)] + over_http2(p, CONTENT), [IS_CLEAR]),
    "HTTP/2 cut": (lambda p: [announcement(csk, p)] + over_http2(p, CONTENT)[:-1], [IS_CUT]),
    "HTTP/2 upload": (lambda p: over_http2(p, POSTED.body, method="POST", content_type=POSTED.type), [IS_GOOD]),
    "HTTP/2 in TLS": (lambda p: over_http2(p, FILE, TLS2), [IS_GOOD]),
    "HTTP/2 br": (lambda p: over_http2(p, brotli(DOCUMENT.body), content_encoding="br", **XML), [IS_GOOD]),
    "HTTP/2 ranges": (
        lambda p: over_http2(p, FILE[:100], status="206", content_range=f"bytes 0-99/{SIZE}")
        + over_http2(p, FILE[100:], status="206", content_range=f"bytes 100-{SIZE - 1}/{SIZE}"),
        [IS_GOOD],
    ),
    "br": (lambda p: download(p, answer(brotli(FILE), content_encoding="br")), [IS_GOOD]),
    "deflate": (lambda p: fetch(p, answer(zlib.compress(flip(FILE)), content_encoding="deflate")), [IS_BAD]),
    "raw deflate": (
        lambda p: fetch(p, answer(raw_deflate(DOCUMENT.body), content_encoding="deflate", content_type=None)),
        [IS_GOOD],
    ),
    "two codings": (lambda p: download(p, answer(brotli(gzip.compress(FILE)), content_encoding="gzip, br")), [IS_GOOD]),
    "unknown coding": (
        lambda p: download(p, answer(CONTENT, content_encoding="zstd")),
        [("unverified", "unsupported")],
    ),
    "too large when decoded": (
        lambda p: download(p, answer(gzip.compress(bytes(9 << 20)), content_encoding="gzip")),
        [("unverified", "limit")],
    ),
    "ranges": (
        lambda p: fetch(p, ranged(FILE, 3000, SIZE)) + fetch(p, ranged(FILE, 0, 10), ranged(FILE, 5, 3000)),
        [IS_GOOD],
    ),
    "ranges altered": (lambda p: fetch(p, ranged(FILE, 0, 99), ranged(flip(FILE), 99, SIZE)), [IS_BAD]),
    "ranges in one answer": (lambda p: fetch(p, byte_ranges(FILE, (900, SIZE), (0, 900))), [IS_GOOD]),
    "one range is all": (lambda p: fetch(p, ranged(FILE, 0, SIZE)), [IS_GOOD]),
    "range missing": (lambda p: download(p, ranged(FILE, 0, 99), ranged(FILE, 100, SIZE)), [IS_CUT]),
    "ranges of two versions": (
        lambda p: download(p, ranged(FILE, 0, 99, etag='"1"'), ranged(flip(FILE), 99, SIZE, etag='"2"')),
        [IS_CUT] * 2,
    ),
    "ranges that disagree": (
        lambda p: download(p, ranged(FILE, 0, 99), ranged(flip(FILE, 90), 80, SIZE)),
        [IS_CUT] * 2,
    ),
    "range of no known size": (lambda p: download(p, ranged(FILE, 0, SIZE, "*")), [IS_CUT]),
    "document in ranges": (
        lambda p: fetch(p, ranged(DOCUMENT.body, 0, 300, **XML), ranged(DOCUMENT.body, 300, len(DOCUMENT.body), **XML)),
        [IS_GOOD],
    ),
    "end of a document": (lambda p: fetch(p, ranged(DOCUMENT.body, 300, len(DOCUMENT.body), **XML)), [IS_CUT]),
    "ordinary": (
        lambda p: fetch(p, answer(CONTENT), answer(b"C" + bytes(5000)), answer("Hello".encode("utf-16-le") * 99)),
        [],
    ),
    "ordinary ranges and cuts": (lambda p: fetch(p, ranged(CONTENT, 9, 99), answer(b"C" + bytes(5000))[:2000]), []),
}
FRAMES, SPANS = [], {}
for number, (title, (make, *_)) in enumerate(CASES.items()):
    first = len(FRAMES) + 1
    FRAMES += make(f"/files/{number}")
    SPANS[title] = range(first, len(FRAMES) + 1)


def secrets(lab):
    return f"-otls.keylog_file:{lab.write(TLS.key_log + TLS2.key_log)}"


def transfers(records):
    return [record for record in records[:-1] if STORE in (record["source"], record["destination"])]


@pytest.fixture(scope="module")
def outcomes(lab):
    records = lab.records(FRAMES, KEYS, secrets(lab), status=1)
    names = ["/tcp.port", "verdict", "reason", "variant"]
    return transfers(records), lab.fields(FRAMES, KEYS, names, "-2", secrets(lab))


@pytest.mark.parametrize("name", CASES)
def test_verdict(outcomes, name):
    _, expected, *variants = CASES[name]
    records = [record for record in outcomes[0] if record["frame"] in SPANS[name]]
    assert [(record["verdict"], record["reason"] or "none") for record in records] == expected
    assert [variant for record in records for variant in record["variants"]] == variants
    assert not any(record["findings"] for record in records if record["verdict"] != "bad")
    rows = [row for row in (outcomes[1][frame - 1] for frame in SPANS[name]) if row["/tcp.port"]]
    numbers = {"good": GOOD, "bad": BAD, "unverified": UNVERIFIED, "clear": CLEAR}
    assert [verdict for row in rows for verdict in row["verdict"]] == [numbers[verdict] for verdict, _ in expected]
    assert [reason for row in rows for reason in row["reason"]] == [why for _, why in expected if why != "none"]


def test_upload_message_and_download_are_linked(lab):
    frames = upload("/a", FILE)
    posted, announced = len(frames) - 1, len(frames) + 1
    frames += download("/a", answer(FILE), name="site%20plan.png", size=5000)
    names = "file file.name file.size file.sha256 file.announced_in file.upload_in sds.upload_in sds.download_in"
    rows = lab.fields(frames, KEYS, names.split(), "-2", "-Ymcsec")
    file = {"file.name": ["site plan.png"], "file.size": ["5000"], "file.announced_in": [str(announced)]}
    file["file.sha256"] = [hashlib.sha256(CONTENT).hexdigest()]
    assert [{name: value for name, value in row.items() if value} for row in rows] == [
        {"file": ["upload"], **file},
        {"sds.upload_in": [str(posted)], "sds.download_in": [str(len(frames))]},
        {"file": ["download"], "file.upload_in": [str(posted)], **file},
    ]
    for record in transfers(lab.records(frames, KEYS, status=0)):
        values = {value["name"]: value["value"] for value in record["values"]}
        assert (values["file-name"], values["file-size"]) == ("site plan.png", "5000")
        assert (values["file-url"], values["file-announced-in"]) == (f"http://{HOST}/a", f"frame {announced}")


def test_export_objects_has_only_good_files_and_keeps_them_in_the_folder(lab):
    names = ["plan.png", "../../up", "..%2f..%5cC:%0a$(x)", "..", None]
    frames, expected = download("/bad", answer(flip(FILE)), name="bad"), {}
    for number, (name, safe) in enumerate(zip(names, ["plan.png", "up", "C____x_", "file.bin", "file.bin"])):
        frames += download(f"/{number}", answer(b"".join(RUN)), name=name)
        expected[f"frame{len(frames)}-1-{safe}"] = CONTENT
    folder = lab.new_folder()
    lab.tshark(frames, KEYS, "-q", "--export-objects", f"mcsec,{folder}")
    assert {path.name: path.read_bytes() for path in folder.iterdir() if "signalling" not in path.name} == expected


def test_findings_and_who_is_blamed(lab):
    spoilt, other = flip(FILE), portions(pck, CONTENT)[0]
    frames = upload("/a", spoilt) + download("/a", answer(spoilt))
    frames += upload("/b", other) + download("/b", answer(flip(other)))
    frames += download("/c", answer(flip(portions(pck, CONTENT)[0])))
    frames += download("/d", answer(CONTENT)) + download("/e", answer(portions(csk, CONTENT)[0]))
    frames += upload("/f", b"".join(portions(pck, CONTENT, 1000, iv=bytes(16))))
    records = transfers(lab.records(frames, KEYS, "--require", "confidentiality", status=1))
    assert [[(finding["rule"], finding["endpoint"]) for finding in record["findings"]] for record in records] == [
        [("decryption-bad", CLIENT)],
        [("decryption-bad", CLIENT)],
        [],
        [("decryption-bad", STORE)],
        [("decryption-bad", f"via {STORE}")],
        [("confidentiality-required", f"via {STORE}")],
        [("mcdata-wrong-key", f"via {STORE}")],
        [("iv-reuse", CLIENT)],
    ]


def test_unknown_coding_is_unread_only_where_mc_content_may_be(lab):
    def coded(kind, client):
        web = Tcp(80, next(ports), client, STORE)
        return fetch("/x", answer(CONTENT, content_type=kind, content_encoding="zstd"), web=web)

    frames = [announcement(csk, "/a")] + coded("text/html", CLIENT) + coded("application/xml", "192.0.2.99")
    lab.check(frames, KEYS, status=0)
    frames += coded("application/xml", SERVER)
    assert "coding that cannot be undone" in lab.check(frames, KEYS, status=3).stdout
    assert lab.fields(frames, KEYS, ["/frame.number", "unread"], "-Ymcsec.unread") == [
        {"/frame.number": [str(len(frames))], "unread": ["http-body"]}
    ]


def test_tls_to_the_server_of_an_announced_file_is_unread(lab):
    def sealed(name):
        web, name = Tls(connection(443)), name.encode()
        web.extensions = struct.pack("!HHHHBH", len(name) + 9, 0, len(name) + 5, len(name) + 3, 0, len(name)) + name
        return fetch("/a", answer(b"?"), web=web)

    frames = [announcement(csk, "/a")] + sealed("maps.example.org")
    lab.check(frames, KEYS, status=0)
    frames += sealed(HOST.upper())
    lab.check(frames, KEYS, status=3)
    unread = lab.column(frames, KEYS, "/frame.number", '-Ymcsec.unread == "tls"')
    assert unread == [str(len(frames) - n) for n in (1, 0)]


def test_files_larger_than_any_other_body(lab):
    file = b"".join(portions(pck, bytes(9 << 20)))
    web = connection()
    frames = [announcement(csk, "/a")] + web.open()
    for each in (
        answer(file),
        answer(chunks(flip(file), 50000), content_length=None, transfer_encoding="chunked"),
        answer(FILE),
        answer(file, content_length=257 << 20),
    ):
        frames += web.send(get("/a")) + web.send(each, 1, 60000)
    records = transfers(lab.records(frames, KEYS, status=1))
    assert [(record["verdict"], record["reason"] or "none") for record in records] == [
        IS_GOOD,
        IS_BAD,
        IS_GOOD,
        ("unverified", "limit"),
    ]
    assert not records[-1]["findings"]

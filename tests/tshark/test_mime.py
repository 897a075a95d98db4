"""How bodies are packed."""
import base64
import gzip
import quopri
import re
import zlib
from dataclasses import replace
from urllib.parse import quote

from harness import BAD, GOOD, UNVERIFIED, Cases
from sender.bodies import SDP, Part, info, location, multipart, resource_list, sign, signed
from sender.samples import BOB, FIRE, alice_key
from sender.sip import request

key = alice_key()
cases = Cases(key.line())
body = info(key, request_uri=FIRE)
signatures = sign(key, body)
usual = multipart(body, signatures)


def good(name, message, count=1, text=FIRE):
    cases.add(
        name,
        message if isinstance(message, bytes) else request(message),
        verdict=GOOD,
        signature__status=[GOOD] * count,
        plaintext=text,
    )


def incomplete(name, message):
    cases.add(name, message, verdict=UNVERIFIED, reason="incomplete")


def sent_as(header, encoded):
    return multipart(replace(body, body=encoded, headers=header + "\r\n"), signatures)


for boundary in ("a b:c=d?(e)", "--", "x" * 70, "semi;colon"):
    good(f"boundary {boundary}", multipart(body, signatures, boundary=boundary))
good("folded type", replace(usual, type='Multipart/Related ; type="a/b";\r\n\tBOUNDARY = mc-boundary'))
good("unknown multipart subtype", replace(usual, type=usual.type.replace("mixed", "other")))
good(
    "preamble, padding and epilogue",
    replace(usual, body=b"hello\r\n" + usual.body.replace(b"boundary\r\n", b"boundary \t\r\n") + b"bye"),
)
good(
    "compact headers",
    re.sub(rb"Content-(Type: m|Length)", lambda m: b"c: m" if b"T" in m[0] else b"l", request(usual)).replace(
        b"Call-ID", b"i"
    ),
)
good("no Content-Length", re.sub(rb"Content-Length: \d+\r\n", b"", request(usual)))
good("part with Content-Length", sent_as(f"Content-Length: {len(body.body)}", body.body))
good("part with Content-Length and a spare line end", sent_as(f"Content-Length: {len(body.body)}", body.body + b"\r\n"))
good("base64 part", sent_as("Content-Transfer-Encoding: BASE64", base64.encodebytes(body.body)))
good("quoted-printable part", sent_as("Content-Transfer-Encoding: quoted-printable", quopri.encodestring(body.body)))
good("gzip part", sent_as("Content-Encoding: gzip", gzip.compress(body.body)))
good("gzip body", replace(usual, body=gzip.compress(usual.body), headers="Content-Encoding: gzip\r\n"))
good("deflate body", replace(usual, body=zlib.compress(usual.body), headers="Content-Encoding: deflate\r\n"))
for ending in ("\r\n", "\n", "\r", "\r\n\r\n"):
    good(f"body ends in {ending!r}", signed(key, replace(body, body=body.body + ending.encode())))
binary = Part("application/octet-stream", b"\0\1\r\n--mc-boundary-not\r\n--mc-boundary--x\r\n\0\xff\r", "binary@x")
good("binary sibling", signed(key, binary, body), count=2)
cases.add(
    "sibling on which MIKEY throws",
    request(multipart(Part("application/mikey", b"\x01\x1a\x05"), body, signatures)),
    verdict=UNVERIFIED,
    reason="mikey-unreadable",
    signature__status=GOOD,
    plaintext=FIRE,
)
good("sibling on which XML throws", signed(key, Part("application/xml", "<", "x@y"), body), count=2)
good("no closing boundary", replace(usual, body=usual.body[: -len("--mc-boundary--\r\n")]))
good("no closing boundary after the signed part", multipart(signatures, body).edited("--mc-boundary--\r\n", ""))
good("plain boundary last", usual.edited("--mc-boundary--", "--mc-boundary"))
unix = replace(body, body=body.body.replace(b"\r\n", b"\n"))
good("LF-only lines", replace(usual, body=signed(key, unix).body.replace(b"\r\n", b"\n")))
good(
    "LF-only message",
    re.sub(rb"\r\n", b"\n", request(replace(usual, body=signed(key, unix).body.replace(b"\r\n", b"\n")))),
)
inner = multipart(Part("application/sdp", SDP), body, boundary="inner", cid="inner@x")
good("reference into a nested multipart", multipart(inner, signatures))
good("nested multipart signed as a whole", signed(key, inner))
register = Part("message/sip", request(usual, "REGISTER"))
good("third-party REGISTER", request(register, "REGISTER"))
good(
    "third-party REGISTER with service information",
    request(multipart(register, Part("application/3gpp-ims+xml", "<ims-3gpp/>"), boundary="outer"), "REGISTER"),
)
good(
    "compressed third-party REGISTER",
    replace(register, body=gzip.compress(register.body), headers="Content-Encoding: gzip\r\n"),
)
cases.add(
    "reference into another message",
    request(multipart(Part("message/sip", request(body)), signatures)),
    verdict=BAD,
    signature__reason="reference-missing",
)


def uri_headers(part):
    return f"?Priv-Answer-Mode=Auto&Content-Type={quote(part.type, safe='')}&body={quote(part.body, safe='')}"


def refer(uri):
    return request(signed(key, resource_list(uri)), "REFER")


embedded = multipart(body, signatures, boundary="embedded")
good("REFER with clear headers", refer(key.uri(BOB) + uri_headers(embedded)), 2, [BOB, FIRE])
good(
    "REFER with encrypted headers", refer(key.uri(BOB + uri_headers(embedded))), 2, [BOB + uri_headers(embedded), FIRE]
)
good("REFER with a clear URI", refer(BOB + uri_headers(embedded)), 2)
good("REFER with no inner Content-Type", refer(BOB + "?body=" + quote(embedded.body)), 2)
cases.add(
    "REFER with an altered inner body",
    refer(key.uri(BOB) + uri_headers(embedded.edited("Params>", "Params> "))),
    verdict=BAD,
    signature__status=[BAD, GOOD],
)

two = signed(key, body, location(key, 1, 2))
for title, whole in [("multipart", two), ("single body", body)]:
    message = request(whole)
    for short in (4, 20, 300, len(whole.body) - 150):
        incomplete(
            f"{title}, Content-Length short by {short}",
            message.replace(b"Length: %d" % len(whole.body), b"Length: %d" % (len(whole.body) - short)),
        )
        incomplete(f"{title}, {short} octets missing", message[:-short])
incomplete("cut between parts", request(replace(usual, body=usual.body[: usual.body.rindex(b"--mc-boundary\r\n")])))
incomplete("cut inside the signed part", request(replace(usual, body=multipart(signatures, body).body[:-80])))
incomplete(
    "cut gzip",
    request(
        replace(usual, body=gzip.compress(usual.body)[:-30], headers="Content-Encoding: gzip\r\n"),
        headers="Accept-Contact: *;+g.3gpp.mcptt\r\n",
    ),
)
cases.add("malformed XML", request(body.edited("</mcpttinfo>", "</other>")), verdict=BAD, problem="malformed")
cases.add(
    "wrong boundary", request(replace(usual, type="multipart/mixed;boundary=x")), verdict=BAD, problem="malformed"
)
for title, part in [
    ("a damaged first boundary", multipart(body, location(key, 1, 2)).edited("--mc-boundary", "--mc-boundarx")),
    ("an early closing boundary", usual.edited("</mcpttinfo>", "</mcpttinfo>\r\n--mc-boundary--")),
]:
    cases.add(f"{title} hides a part", request(part), verdict=UNVERIFIED, problem="unsupported")

test_mime = cases.test()

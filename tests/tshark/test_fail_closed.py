"""Whatever shows protection is checked, or the message is not good."""
import base64
import gzip
import os
import random
import re
import zlib
import subprocess
from dataclasses import replace
from urllib.parse import quote

import pytest

from harness import BAD, CLEAR, GOOD, UNVERIFIED, Cases
from sender import samples
from sender.bodies import SDP, SIGNED, Part, element, info, info_of, location, multipart, presence, resource_list
from sender.bodies import sign, signed
from sender.protect import XMLDSIG, XMLENC
from sender.samples import BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import pcap, udp
from tshark import test_encryption, test_mime, test_signatures

key = alice_key(9)
cases = Cases(key.line(), "-omcsec.require:both")
body = info(key, request_uri=FIRE)
usual = signed(key, body)
SEALED = key.encrypted_data("<mcpttURI>sip:x@example.org</mcpttURI>")
CLEAR_INFO = info(None, request_uri=FIRE)


def unverified(name, message, reason="unsupported"):
    cases.add(name, message, verdict=UNVERIFIED, reason=reason)


def beside(markup):
    """Signed, so that only the markup can keep it from being good."""
    return request(signed(key, info(key, clear=markup, request_uri=FIRE)))


def packed(octets, coding="gzip", part=usual):
    return request(replace(part, body=octets, headers=f"Content-Encoding: {coding}\r\n"))


for label in ("text/plain", "application/sdp", "application/mikey", "application/octet-stream", "image/png"):
    unverified(f"a body typed {label}", request(replace(body, type=label)))
    unverified(f"a multipart typed {label}", request(replace(usual, type=label)))
unverified("UTF-16 under a wrong type", request(Part("text/plain", body.body.decode().encode("utf-16"))))
unverified("no type", re.sub(rb"Content-Type: .*\r\n", b"", request(usual), count=1))
unverified("a length of 0", re.sub(rb"Length: \d+", b"Length: 0", request(usual)), "incomplete")
unverified(
    "a part with no blank line", request(multipart(body, sign(key, body))).replace(b"ed+xml\r\n\r", b"ed+xml\r\n\f")
)
cases.add("gzip that is not declared", request(replace(usual, body=gzip.compress(usual.body))), verdict=BAD)
unverified("text behind the gzip", packed(gzip.compress(usual.body) + b"more"))
unverified("a second gzip member", packed(gzip.compress(usual.body) + gzip.compress(body.body)))
unverified("gzip that shows nothing", packed(gzip.compress(usual.body)[:10] + b"\xff" * 50))
unverified("an unknown coding", packed(b"\x01\x02\x03", "br"))
unverified("gzip over the limit", packed(gzip.compress(bytes(9 << 20) + usual.body)), "limit")
cases.add("damaged gzip", packed(gzip.compress(usual.body)[:-6] + bytes(6)), verdict=BAD, reason="malformed")
cases.add("gzip twice", packed(gzip.compress(gzip.compress(usual.body)), "gzip, gzip"), verdict=GOOD)
cases.add("gzip in two members", packed(gzip.compress(usual.body[:99]) + gzip.compress(usual.body[99:])), verdict=GOOD)
cases.add("two boundaries", request(replace(usual, type=usual.type + ";boundary=b")), verdict=BAD, reason="malformed")
for name, markup in {
    "in another namespace": SEALED.replace(XMLENC, "urn:other"),
    "without EncryptedData": "<CipherData><CipherValue>AAAA</CipherValue></CipherData>",
    "in a comment": f"<!-- {SEALED} -->",
    "in a comment that takes its brackets": f"<!--{SEALED[1:-1]}-->",
    "in a comment that takes its only tag": "<!--CipherValue>AAAA-->",
    "as a URI in a comment": f"<!--{key.uri(BOB)}-->",
    "in CDATA": f"<a><![CDATA[{SEALED}]]></a>",
    "in mixed content": f"<a>{key.uri(BOB)}<b/></a>",
    "under another domain": f'<a b="{key.uri(BOB).replace("mc1-encrypted", "example")}"/>',
    "inside EncryptedData": SEALED.replace("<CipherData>", f"<More>{SEALED}</More><CipherData>"),
}.items():
    unverified(f"protection {name}", beside(markup))
padded = sign(key, body).edited("</Signature>", f"<Object>{SEALED}</Object></Signature>")
unverified("protection inside a Signature", request(multipart(body, padded)))
unverified("a Signature in another namespace", request(multipart(body, sign(key, body).edited(XMLDSIG, "urn:other"))))
unverified("XML in a header", request(usual, headers=f"Subject: {SEALED}\r\n"))
signature_text = re.search(r"(?s)<Signature .*</Signature>", sign(key, body).body.decode())[0]
moved = info_of(element("mcptt-request-uri", "mcpttURI", FIRE + signature_text))
cases.add("a Signature inside a value", request(moved), verdict=BAD, request_uri=FIRE)

lengthened = body.edited("</CipherValue>", "AAAA</CipherValue>")
for name, part, verdict in [("good", body, GOOD), ("altered", lengthened, BAD)]:
    refer = f"Refer-To: <sip:a@example.org?Content-Type={quote(part.type, '')}&body={quote(part.body, '')}>\r\n"
    cases.add(f"a {name} body in Refer-To", request(None, "REFER", headers=refer), verdict=verdict)

for identity in ("sip:stand-by@example.org", "sip:mc1-encrypt@example.org", "sip:a%20b@example.org", "sip:Value@x"):
    message = request(signed(key, info(key, request_uri=identity), resource_list(key.uri(identity))))
    cases.add(f"the identity {identity}", message, verdict=GOOD, request_uri=identity, list_entry=identity)
cases.add("a mention of the words", beside("<a>An EncryptedData has a CipherValue.</a>"), verdict=GOOD)
for words in (" EncryptedData follows; the Signature is in another part ", "EncryptedData", "CipherValue is base64"):
    cases.add(f"the comment '{words}'", beside(f"<!--{words}-->"), verdict=GOOD)
for altitude, metres in [("-12", "-12"), ("32780", "-12"), ("12", "12")]:
    report = location(key, 1, 1).edited("<longitude", element("altitude", "twobytes", altitude, key) + "<longitude")
    cases.add(f"the altitude {altitude}", request(report), altitude=metres)

REQUIRED = ["confidentiality-required", "integrity-required"]
for label in ("application/xml", "text/plain", "application/sdp"):
    cases.add(f"clear and typed {label}", request(replace(CLEAR_INFO, type=label)), verdict=CLEAR, finding=REQUIRED)
for label in ("application/resource-lists+xml", "text/plain"):
    parts = [usual, replace(resource_list(BOB), type=label)]
    dialog = [udp(request(part, call_id=label, cseq=n)) for n, part in enumerate(parts)]
    cases.add(f"a clear {label} in a dialog", dialog, verdict=CLEAR, finding=REQUIRED + ["protection-dropped"])
dialog = [udp(request(part, call_id="sdp", cseq=n)) for n, part in enumerate([usual, Part("application/sdp", SDP)])]
cases.add("SDP alone in a dialog", dialog, verdict=[])

LIST = resource_list(BOB)
for name, place in {"first": 0, "second": 1}.items():
    parts = [Part("application/sdp", SDP), body, sign(key, body)]
    whole = multipart(*parts[:place], LIST, *parts[place:])
    delimiter = b"y\r\n" + LIST.head()
    unverified(f"a clear list behind a damaged {name} boundary", request(whole.edited(delimiter, b"x" + delimiter[1:])))
unverified("a clear list in the epilogue", request(replace(usual, body=usual.body + LIST.body)))
for name, part in {
    "XML without a namespace, as SDP": Part("application/sdp", SDP + "<mcpttinfo><a/></mcpttinfo>"),
    "a part that cannot be read, where protection is required": Part("application/octet-stream", b"\3\4\5"),
    "an empty signature part": Part(SIGNED, ""),
    "an empty MIKEY part": Part("application/mikey", ""),
}.items():
    unverified(name, request(multipart(body, sign(key, body), part)))
cases.add("the status of a REFER", request(signed(key, body, Part("message/sipfrag", "SIP/2.0 200 OK"))), verdict=GOOD)
unverified("zlib that is not declared", request(Part("text/plain", zlib.compress(body.body))))
unverified("base64 that is not declared", request(Part("text/plain", base64.encodebytes(body.body))))
unverified("a value in another namespace", beside(f'<mcptt-client-id xmlns="urn:x">{BOB}</mcptt-client-id>'))
unverified("a value inside EncryptedData", beside(SEALED.replace("</CipherData>", "</CipherData><mcpttURI/>")))
unverified("a host that goes on", request(signed(key, body, resource_list(key.uri(BOB) + ".example.net"))))
beside_signature = sign(key, body).edited("</signatures>", "<mcpttinfo><a>x</a></mcpttinfo></signatures>")
unverified("MC XML beside a Signature", request(multipart(body, beside_signature)))
for name, form in {"before": f"{FIRE} %s", "after": f"%s {FIRE}", "around": f"{FIRE}?X=%s"}.items():
    message = request(signed(key, resource_list(form % key.uri(BOB))))
    found = ["sensitive-in-clear", "confidentiality-required", "dialect-uri-form"]
    cases.add(f"a clear URI {name} an encrypted one", message, list_entry=FIRE, finding=found)

mixed = info(key, clear=element("alert-ind", "mcpttBoolean", "true"), request_uri=FIRE)
cases.add("a clear value, not signed", request(mixed), verdict=GOOD, unauthenticated="alert-ind")
cases.add("a clear value, signed", request(signed(key, mixed)), verdict=GOOD, unauthenticated=[], in_clear="alert-ind")
cases.add(
    "a clear value, altered",
    request(multipart(mixed.edited("true", "false"), sign(key, mixed))),
    unauthenticated="alert-ind",
)

test_case = cases.test()


def test_the_reports_mark_what_is_not_authenticated(lab):
    frames = [udp(request(mixed)), udp(request(signed(key, mixed)))]
    records = lab.records(frames, key.line(), status=1)[:-1]
    marks = [[value["authenticated"] for value in record["values"]] for record in records]
    assert marks == [[False, True], [True, True]]
    assert lab.check(frames, key.line(), "--format", "html", status=1).stdout.count('"not authenticated"') == 1


HEADERS = 42
FLIPS = int(os.environ.get("MCSEC_FLIPS", 700))  # of each message
TYPES = [b"text/plain", b"application/sdp", b"application/xml", b"multipart/related", b"message/sip", b"", b"x"]
CHECKS = ["decryption.status", "signature.status", "mikey.signature.status"]


def changes(message, generator, flips):
    """Single bits anywhere, and each header, type and boundary as a whole."""
    for bit in generator.sample(range(len(message) * 8), flips):
        yield message[: bit // 8] + bytes([message[bit // 8] ^ 1 << bit % 8]) + message[bit // 8 + 1 :]
    for line in re.finditer(rb"(?m)^(?:[\w-]+: |--mc-boundary|a=key-mgmt).*\n|^\r\n", message):
        name = line[0].split(b":")[0]
        lines = [b"", line[0] * 2, b" " + line[0], b"X" + line[0], b"--other\r\n"]
        lines += [b"%s: %s\r\n" % (name, label) for label in TYPES if name == b"Content-Type"]
        if name == b"Content-Length":
            lines += [b"%s: %d\r\n" % (name, generator.randrange(size)) for size in (1, 999, 9999)]
        for new in lines:
            changed = message[: line.start()] + new + message[line.end() :]
            yield changed
            head, blank, rest = changed.partition(b"\r\n\r\n")
            if line.start() > len(head):
                yield re.sub(rb"Content-Length: \d+", b"Content-Length: %d" % len(rest), head) + blank + rest


def alone(message, number):
    """Under a Call-ID of its own, so that no other message shows that it is MC's."""
    return udp(re.sub(rb"(?<=Call-ID: )[^\r]{6}", b"%06d" % number, message, count=1))


@pytest.fixture(scope="module")
def changed(lab):
    flows = [samples.group_call, samples.affiliation, samples.short_data, samples.data_payloads]
    messages = [frame[HEADERS:] for flow in flows for frame in flow() if b"Content-Type" in frame]
    messages += [request(body), request(presence(key.uri(BOB), [key.uri(FIRE)]))]
    generator, originals, frames = random.Random(11), [], []
    for message in messages:
        for one in [message, *changes(message, generator, FLIPS)]:
            originals.append(len(frames) if one is message else originals[-1])
            frames.append(alone(one, len(frames)))
    return lab.capture(frames), frames, originals


def test_no_change_gives_silence_or_a_good_verdict_with_less_checked(lab, changed):
    capture, frames, originals = changed
    names = [f"-emcsec.{name}" for name in ["verdict", "unread", *CHECKS]]
    output = lab.tshark(capture, lab.sample_keys(), "--disable-protocol=sip", "-Tfields", *names).stdout
    rows = [[cell.split(",") * bool(cell) for cell in line.split("\t")] for line in output.splitlines()]
    wrong = []
    for frame, (verdicts, unread, *checks), original in zip(frames, rows, originals, strict=True):
        before = rows[original][2:]
        has_less = any(now.count(GOOD) < then.count(GOOD) for now, then in zip(checks, before))
        if any(before) and not unread and (not verdicts or (set(verdicts) <= {GOOD, CLEAR} and has_less)):
            at = next(at for at, pair in enumerate(zip(frame, frames[original])) if at > 400 and pair[0] != pair[1])
            wrong.append((original, verdicts, frame[at - 30 : at + 30]))
    assert wrong == [] and sum(row[0] == [GOOD] for row in rows) > 1000 and sum(row[0] == [BAD] for row in rows) > 1000


def test_the_same_results_without_short_cuts(lab, changed):
    disguised = [
        CLEAR_INFO.edited("urn:3gpp", "urn:&#51;gpp"),
        presence(key.uri(BOB).replace("mc1-", "mc%31%2d")),
        presence(key.uri(BOB).replace("mc1-", "mc&#49;-")),
        Part("application/sdp", SDP + f"a=x:{key.uri(BOB)}\r\n"),
    ]
    frames = [udp(request(replace(part, type=label))) for part in disguised for label in (part.type, "text/xml", "a/b")]
    frames += cases.frames + test_encryption.cases.frames + test_mime.cases.frames + test_signatures.cases.frames
    capture = lab.capture(pcap(frames + changed[1][::4]))
    keys = ["--keys", lab.sample_keys(), "--keys", lab.key_file(test_encryption.cases.keys)]
    commands = [
        [lab.program, "check", *keys, "--require=confidentiality,integrity", "--format=jsonl", capture],
        ["tshark", "-nr", lab.capture(frames[:12][::-1]), f"-omcsec.keylog_file:{keys[1]}"],
    ]
    for command in commands:
        quick, slow = (
            subprocess.run(lab.command(*setting, *command), capture_output=True).stdout.splitlines()
            for setting in ([], ["MCSEC_NO_SHORT_CUTS=1"])
        )
        assert len(quick) == len(slow) >= 12 and [pair for pair in zip(quick, slow) if pair[0] != pair[1]][:1] == []

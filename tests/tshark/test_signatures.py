"""Signatures: what must verify, what must not, and the mistakes that are named."""
import random
from dataclasses import replace

from lxml import etree

from harness import BAD, GOOD, UNVERIFIED, Cases
from sender.bodies import SDP, SIGNED, Part, element, info, location, multipart, sign, signature_list, signed
from sender.protect import C14N_ALGORITHMS, EXCLUSIVE, XMLDSIG, Key, b64, canonical, reference, signature
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()
wide = Key("SPK", "30000003", "33" * 32, BOB)
swapped = alice_key()
swapped.hmac_key = swapped.cipher_key
stranger = Key("CSK", "2999aaaa", "99" * 16, ALICE)
cases = Cases(key.line() + wide.line())
body, place = info(key, clear="<session-type>chat</session-type>", request_uri=FIRE), location(key, 1, 2)
CID = f"cid:{body.cid}"
CONTEXT = 'xmlns:a="urn:a" xmlns:b="urn:b"'
ENVELOPED = XMLDSIG + "enveloped-signature"


def with_signature(references, *others, context="", **options):
    return multipart(
        body, *others, signature_list(signature(key, references, context=context, **options), context=context)
    )


def valid(name, part, variant=(), count=1):
    cases.add(name, request(part), verdict=GOOD, signature__status=[GOOD] * count, variant=variant or [])


def invalid(name, part, status, reason, verdict=None, **more):
    cases.add(
        name, request(part), verdict=verdict or status, signature__status=status, signature__reason=reason, **more
    )


valid("signatures last", signed(key, body, place), count=2)
valid("signatures first", multipart(sign(key, body, place), place, body), count=2)
valid("signed SDP", signed(key, body, Part("application/sdp", SDP, "sdp@x")), count=2)
valid("256-bit key", signed(wide, body), "key-256")
valid(
    "another root for the signatures",
    multipart(body, sign(key, body).edited("<signatures", "<list").edited("</signatures", "</list")),
)
valid("no KeyInfo", signed(key, body, key_info=""), "no-key-name")
valid(
    "draft media type",
    multipart(body, replace(sign(key, body), type=SIGNED.replace("mcptt", "mcdata"))),
    "draft-media-type",
)
for algorithm in C14N_ALGORITHMS:
    valid(algorithm, with_signature("<!-- note -->" + reference(CID, body.body), c14n=algorithm, context=CONTEXT))
valid("PrefixList", signed(key, body, c14n=EXCLUSIVE, prefixes=["b"], context=CONTEXT))
root = etree.fromstring(body.body)
valid("c14n transform", with_signature(reference(CID, canonical(root, EXCLUSIVE), [EXCLUSIVE])))
valid(
    "several references",
    with_signature(reference(CID, body.body) + reference(f"cid:{place.cid}", place.body), place),
    "several-references",
)
valid("HMAC of 128 bits", signed(key, body, bits=128), "truncated-hmac")
for header, uri in [
    ("a@b", "cid:a@b"),
    ("cid:a@b", "cid:a@b"),
    ("<cid:a@b>", "cid:a@b"),
    ("<a@b>", "cid:a%40b"),
    ("<a@b>", "a@b"),
    ("<a@b>", "cid:&lt;a@b&gt;"),
]:
    named = replace(body, cid=None, headers=f"content-id:\r\n {header}\r\n")
    valid(
        f"Content-ID {header} for {uri}",
        multipart(named, signature_list(signature(key, reference(uri, body.body)))),
        "content-id-form",
    )

own = signature(key, reference("", canonical(root), [ENVELOPED]), bits=128)
enveloped = body.edited("</mcpttinfo>", own + "</mcpttinfo>")
valid("enveloped", enveloped, ["same-document", "truncated-hmac"])
INNER = f'<mcpttinfo Id="doc">{element("mcptt-request-uri", "mcpttURI", FIRE, key)}</mcpttinfo>'
by_id = signature(key, reference("#doc", canonical(etree.fromstring(INNER))))
EVIL = f'<mcpttinfo>{element("mcptt-request-uri", "mcpttURI", BOB)}</mcpttinfo>'


def wrapped(content):
    return replace(body, body=f"<SignedXMLDoc>{content}</SignedXMLDoc>")


valid("by Id", wrapped(INNER + by_id), "same-document")
invalid("enveloped and altered", enveloped.edited("chat", "chap"), BAD, "digest-mismatch")
invalid("duplicate Id", wrapped(INNER + INNER + by_id), BAD, "duplicate-id")
invalid("signed element hidden", wrapped(f"{EVIL}<old>{INNER}</old>{by_id}"), BAD, "misplaced")
invalid(
    "signed element moved into the signature",
    wrapped(EVIL + by_id.replace("</Signature>", f'<Object><w xmlns="">{INNER}</w></Object></Signature>')),
    BAD,
    "misplaced",
)
cases.add("unsigned sibling element", request(wrapped(EVIL + INNER + by_id)), verdict=BAD, reason="unsigned-body")
cases.add(
    "values smuggled into a signature",
    request(enveloped.edited("</Signature>", f'<Object><w xmlns="">{EVIL}</w></Object></Signature>')),
    request_uri=FIRE,
)
cases.add(
    "values smuggled into the signature part",
    request(multipart(body, sign(key, body).edited("</signatures>", EVIL + "</signatures>"))),
    request_uri=FIRE,
)

altered = multipart(body.edited("chat", "chap"), sign(key, body))
invalid("altered body", altered, BAD, "digest-mismatch", plaintext=FIRE, mistake=[])
invalid("altered body and no key", multipart(body.edited("chat", "chap"), sign(stranger, body)), BAD, "digest-mismatch")
invalid("matching digest and no key", signed(stranger, body), UNVERIFIED, "no-key")
invalid(
    "forged HMAC",
    multipart(body, sign(stranger, body).edited(stranger.name, key.name)),
    BAD,
    "hmac-mismatch",
    hint="altered",
)
for bits in (8, 80, 120, 132):
    invalid(f"HMAC of {bits} bits", signed(key, body, bits=bits), BAD, "hmac-truncated")
value = etree.fromstring(sign(key, body).body).findtext(".//{*}SignatureValue")
invalid("short SignatureValue", multipart(body, sign(key, body).edited(value, value[:24])), BAD, "hmac-truncated")
invalid("empty SignatureValue", multipart(body, sign(key, body).edited(value, "")), BAD, "malformed")
invalid("no Reference", with_signature(""), UNVERIFIED, "no-reference")
invalid(
    "only a SignatureValue",
    multipart(
        body,
        signature_list(f'<Signature xmlns="{XMLDSIG}"><SignatureValue>{b64(bytes(32))}</SignatureValue></Signature>'),
    ),
    UNVERIFIED,
    "no-signed-info",
)
invalid(
    "two SignedInfos",
    multipart(body, sign(key, body).edited("</SignedInfo>", "</SignedInfo><SignedInfo/>")),
    BAD,
    "malformed",
)
invalid("duplicate Content-ID", multipart(body, body, sign(key, body)), BAD, "duplicate-id")
invalid("signed part removed", multipart(sign(key, body)), BAD, "reference-missing")
for uri in ("file:///etc/passwd", "http://localhost/x", "../x"):
    invalid(uri, with_signature(reference(uri, "")), BAD, "reference-external")
for transform in ("http://www.w3.org/TR/1999/REC-xslt-19991116", "http://www.w3.org/TR/1999/REC-xpath-19991116"):
    invalid(transform, with_signature(reference(CID, body.body, [transform])), UNVERIFIED, "unsupported")
invalid("RSA", multipart(body, sign(key, body).edited("hmac-sha256", "rsa-sha256")), UNVERIFIED, "unsupported")
invalid(
    "one of two references fails",
    with_signature(reference(CID, body.body) + reference(f"cid:{place.cid}", "x"), place),
    BAD,
    "digest-mismatch",
)
for title, parts in [
    ("uncovered body", [body, place, sign(key, body)]),
    ("uncovered body in a nested multipart", [body, multipart(place, boundary="in"), sign(key, body)]),
    ("uncovered body in an enclosed message", [body, Part("message/sip", request(place)), sign(key, body)]),
    ("body dressed as signatures", [body, replace(place, type=SIGNED), sign(key, body)]),
    ("body with a comment in its type", [body, replace(place, type=place.type + "(x)"), sign(key, body)]),
    ("empty signature list", [body, signature_list()]),
]:
    cases.add(title, request(multipart(*parts)), verdict=BAD, reason="unsigned-body")
DOCTYPE = '<!DOCTYPE a [<!ENTITY e SYSTEM "file:///etc/passwd">]>\n'
cases.add(
    "DOCTYPE in a signed body",
    request(signed(key, body.edited("<mcpttinfo", DOCTYPE + "<mcpttinfo"))),
    verdict=BAD,
    problem="doctype",
    plaintext=[],
)
cases.add(
    "DOCTYPE in the signatures",
    request(multipart(body, sign(key, body).edited("<signatures", DOCTYPE + "<signatures"))),
    verdict=BAD,
    problem="doctype",
    signature__status=[],
)
cases.add(
    "two Content-Types",
    request(signed(key, replace(body, headers="Content-Type: text/plain\r\n"))),
    verdict=BAD,
    problem="malformed",
)

plain = info(None, clear="<session-type>chat</session-type>", request_uri=FIRE)
for mistake, hashed in [
    ("final-crlf", body.body + b"\r\n"),
    ("line-ends", body.body.replace(b"\r\n", b"\n")),
    ("headers-hashed", body.head() + b"\r\n" + body.body),
    ("body-canonicalised", canonical(root)),
    ("signed-before-encrypting", plain.body),
]:
    invalid(mistake, with_signature(reference(CID, hashed)), BAD, "digest-mismatch", mistake=mistake)
invalid("keys swapped", signed(swapped, body), BAD, "hmac-mismatch", mistake="keys-swapped")
invalid(
    "out of context",
    multipart(body, signature_list(signature(key, reference(CID, body.body)), context=CONTEXT)),
    BAD,
    "hmac-mismatch",
    mistake="out-of-context",
)
invalid(
    "no namespace at all",
    signed(key, body, signed_octets=lambda text: canonical(etree.fromstring(text))),
    BAD,
    "hmac-mismatch",
    mistake="out-of-context",
)
invalid(
    "not canonicalised", signed(key, body, signed_octets=str.encode), BAD, "hmac-mismatch", mistake="not-canonicalised"
)

test_signature = cases.test()


def changed(octets, at, generator):
    return octets[:at] + bytes([octets[at] ^ generator.randrange(1, 256)]) + octets[at + 1 :]


def test_a_wrong_part_type_does_not_hide_protection(lab):
    signatures = sign(key, body)
    messages = [
        multipart(body, replace(signatures, type="text/plain")),
        multipart(replace(body, type="application/octet-stream"), signatures),
        multipart(body, signatures, Part("text/html", "<p>Signed and encrypted</p>")),
    ]
    rows = lab.fields([udp(request(part)) for part in messages], key.line(), ["verdict", "problem"])
    assert rows == [{"verdict": [UNVERIFIED], "problem": ["unsupported"]}] * 2 + [{"verdict": [GOOD], "problem": []}]


def test_no_changed_octet_of_a_signed_part_is_good(lab):
    generator, signatures = random.Random(33180), sign(key, body)
    parts = [body] + [replace(body, body=changed(body.body, at, generator)) for at in range(len(body.body))]
    verdicts = lab.column([udp(request(multipart(part, signatures))) for part in parts], key.line(), "verdict")
    assert verdicts == [GOOD] + [BAD] * len(body.body)


def test_no_changed_octet_of_a_ciphertext_is_good(lab):
    generator, text = random.Random(24379), f"<mcpttURI>{FIRE}</mcpttURI>"
    parts = [
        replace(body, body=f"<a>{key.encrypted_data(text, encode=lambda data: b64(changed(data, at, generator)))}</a>")
        for at in range(12 + len(text) + 16)
        for _ in range(4)
    ]
    rows = lab.fields([udp(request(part)) for part in parts], key.line(), ["verdict", "plaintext"])
    assert rows == [{"verdict": [BAD], "plaintext": []}] * len(parts)

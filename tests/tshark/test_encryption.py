"""Encrypted elements and URIs, in every dialect."""
import re
from dataclasses import replace
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

import pytest

from harness import BAD, CLEAR, GOOD, UNVERIFIED, Cases
from sender.bodies import (
    DECLARATION,
    Part,
    element,
    info,
    info_of,
    location,
    multipart,
    presence,
    resource_list,
    signed,
)
from sender.protect import DOMAIN, XMLDSIG, XMLENC, Key, b64, b64url
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()
raw = Key("CSK", "20000002", "22" * 16)
wide = Key("SPK", "30000003", "33" * 32, BOB)
accented = Key("CSK", "20000004", "44" * 16, "sip:zoe\u0308@example.org")
no_user = Key("CSK", "20000005", "55" * 16, BOB)
wrong_user = Key("CSK", "20000006", "66" * 16, BOB)
bare_user, text_id, swapped = (Key("CSK", f"2000000{n}", f"{n}{n}" * 16, ALICE) for n in (7, 8, 9))
bare_user.derive(b"alice@example.org", bare_user.id)
text_id.derive(ALICE.encode(), text_id.name.encode())
swapped.cipher_key = swapped.hmac_key
cases = Cases(
    "".join(k.line() for k in (key, raw, wide, accented, bare_user, text_id, swapped))
    + f"CSK 20000005 {'55' * 16}\nCSK 20000006 {'66' * 16} {ALICE}\n"
)
CHILD = f"<mcpttURI>{FIRE}</mcpttURI>"


def holding(content):
    return info_of(f'<mcptt-request-uri type="Encrypted">{content}</mcptt-request-uri>')


def opens(name, part, variant=(), text=FIRE, **more):
    cases.add(name, request(part), verdict=GOOD, plaintext=text, variant=variant or [], **more)


def fails(name, part, status, reason, **more):
    cases.add(
        name,
        request(part),
        verdict=status,
        decryption__status=status,
        decryption__reason=reason,
        plaintext=[],
        request_uri=[],
        **more,
    )


def by(sender, plaintext=CHILD, **options):
    return holding(sender.encrypted_data(plaintext, **options))


opens("derived key", by(key), key__derivation="derived", request_uri=FIRE)
opens("raw key", by(raw), "raw-key", key__derivation="raw", key__user=[])
opens("256-bit key", by(wide), "key-256")
opens("user ID normalised", by(accented))
opens("user ID without scheme", by(bare_user), "user-without-scheme")
opens("key ID as text in the KDF", by(text_id), "kdf-text-id")
opens("bare text", by(key, f"\n {FIRE} "), "bare-text", request_uri=FIRE)
opens("bare text with an ampersand", by(key, FIRE + "?a=1&b=2"), "bare-text", FIRE + "?a=1&b=2")
opens("entity in the plaintext", by(key, "<mcpttURI>a&amp;b</mcpttURI>"), text="a&b")
opens("comment in the plaintext", by(key, "<mcpttURI>sip:a<!-- -->.evil@b</mcpttURI>"), text="sip:a.evil@b")
opens("non-ASCII identity", by(key, "<mcpttURI>sip:Åsa.李@example.org</mcpttURI>"), text="sip:Åsa.李@example.org")
opens(
    "plaintext uses the parent's prefix",
    by(key, f"<m:uri>{FIRE}</m:uri>").edited("<mcpttinfo ", '<mcpttinfo xmlns:m="urn:3gpp:ns:mcpttInfo:1.0" '),
)
opens("no KeyName", by(key, key_info=""), "no-key-name", key__id="0x2fbff0fe")
opens("no EncryptionMethod", by(wide, method=""), ["key-256", "no-method"])
opens("KeyData", by(key, key_info=f"<KeyData><KeyInfo>{key.name}</KeyInfo></KeyData>"), "key-data")
opens(
    "undeclared prefix",
    by(key, key_info=f"<ds:KeyInfo><ds:KeyName>{key.name}</ds:KeyName></ds:KeyInfo>"),
    "undeclared-prefix",
    finding="dialect-undeclared-prefix",
)
opens("KeyName URL-safe and unpadded", by(key).edited(key.name, "\n L7_w_g "))
opens("KeyName in hex", by(key).edited(key.name, "2FBFF0FE"), "hex-key-name")
opens("base64 wrapped", by(key, encode=lambda data: re.sub("(.{20})", r"\1&#13;\n", b64(data))))
opens(
    "comment and CDATA in CipherValue",
    by(key, encode=lambda data: f"{b64(data)[:9]}<!--x-->{b64(data)[9:30]}<![CDATA[{b64(data)[30:]}]]>"),
)
opens("no XML declaration", by(key).edited(DECLARATION, ""))
opens("byte-order mark", by(key).edited("<?xml", "\ufeff<?xml"))
opens("blank line first and NUL last", by(key).edited("<?xml", "\r\n<?xml").edited("</mcpttinfo>", "</mcpttinfo>\0"))
for charset, declared in [("utf-16", "UTF-16"), ("utf-16-be", "UTF-16"), ("latin-1", "ISO-8859-1")]:
    both = info_of(
        element("mcptt-calling-user-id", "mcpttURI", "sip:zoë@example.org")
        + element("mcptt-request-uri", "mcpttURI", FIRE, key)
    )
    opens(
        f"body in {charset}",
        replace(both, body=both.body.decode().replace("UTF-8", declared).encode(charset)),
        calling_user_id="sip:zoë@example.org",
    )
whole = info(None, request_uri=FIRE)
opens("whole document", replace(whole, body=key.encrypted_data(whole.body)), "whole-document", request_uri=FIRE)
opens("nested encryption", by(key, key.encrypted_data(CHILD)), text=["", FIRE], request_uri=FIRE)
for service in ("mcdata", "mcvideo"):
    opens(service, info(key, service, calling_user_id=FIRE), calling_user_id=FIRE)
for media_type in ("vnd.3gpp.location-info+xml", "vnd.3gpp.mcpttinfo+xml", "vnd.3gpp.mcptt-info"):
    opens(media_type, replace(by(key), type=f"application/{media_type}"), "draft-media-type")
for media_type in ("conference-info", "poc-settings", "xcap-diff", "simple-filter", "vnd.3gpp.mcvideo-regroup"):
    opens(media_type, Part(f"application/{media_type}+xml", f"<a>{key.encrypted_data(CHILD)}</a>"))

fails("missing key", by(Key("CSK", "2999aaaa", "99" * 16)), UNVERIFIED, "no-key")
fails("missing user ID", by(no_user), UNVERIFIED, "no-user-id")
fails("wrong user ID", by(wrong_user), BAD, "tag-mismatch", hint="wrong-key")
fails(
    "altered", by(key, encode=lambda data: b64(data[:-1] + bytes([data[-1] ^ 1]))), BAD, "tag-mismatch", hint="altered"
)
fails("keys swapped", by(swapped), BAD, "tag-mismatch", mistake="keys-swapped")
fails("no key named and none fits", by(no_user, key_info=""), UNVERIFIED, "no-key-fits")
fails("CBC", by(key, method=f'<EncryptionMethod Algorithm="{XMLENC}aes128-cbc"/>'), UNVERIFIED, "unsupported")
fails("key too short for the algorithm", by(key).edited("aes128", "aes256"), UNVERIFIED, "key-length")
fails("not base64", by(key, encode=lambda data: "!" + b64(data)), BAD, "malformed")
fails("too short", by(key, encode=lambda data: b64(data[:27])), BAD, "malformed")
fails("two CipherValues", by(key).edited("</CipherData>", "<CipherValue/></CipherData>"), BAD, "malformed")
fails(
    "CipherReference",
    by(key).edited("<CipherData>", '<CipherData><CipherReference URI="file:///x"/>'),
    UNVERIFIED,
    "unsupported",
)
fails(
    "RetrievalMethod",
    by(key, key_info=f'<KeyInfo xmlns="{XMLDSIG}"><RetrievalMethod URI="x"/></KeyInfo>'),
    UNVERIFIED,
    "unsupported",
)
fails("DOCTYPE in the plaintext", by(key, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), BAD, "doctype")
fails("broken plaintext", by(key, "<a>x</b>"), BAD, "malformed")
cases.add(
    "a second root behind a namespace error",
    request(by(key).edited("</mcpttinfo>", "<undeclared:a/></mcpttinfo><mcpttinfo/>")),
    verdict=BAD,
    reason="malformed",
)
cases.add(
    "foreign namespace",
    request(by(key).edited(f'xmlns="{XMLENC}"', 'xmlns="urn:other"')),
    verdict=UNVERIFIED,
    plaintext=[],
    finding="type-mismatch",
)
cases.add(
    "clear values",
    request(multipart(info(None, request_uri=FIRE), location(None, -45, -90))),
    verdict=CLEAR,
    request_uri=FIRE,
    latitude="-45",
    longitude="-90",
    plaintext=[],
)

STANDARD = "sip:{data};iv={iv};key-id={id};alg=128-aes-gcm@" + DOMAIN
for title, form, variant in [
    ("as published", STANDARD, []),
    ("example domain", STANDARD.replace("encrypted", "encryption"), "uri-example-domain"),
    ("xpk-id", STANDARD.replace("key-id", "xpk-id"), "uri-xpk-id"),
    ("misprinted key-id", STANDARD.replace("key-id=", "=key-id"), "uri-xpk-id"),
    ("tokenized-by", "{data};tokenized-by={iv};key-id={id};alg=128-aes-gcm", "uri-tokenized-by"),
    ("capitals", "SIP:{data};IV={iv};Key-ID={id};ALG=128-AES-GCM@" + DOMAIN.upper(), "uri-letter-case"),
    ("blanks", STANDARD.replace(";iv", " ;iv") + " ", "uri-blanks"),
    ("clear headers", STANDARD + "?Subject=x", "uri-clear-headers"),
    ("IV prefixed", STANDARD.replace("data", "both"), "uri-iv-prefixed"),
    ("no key-id", STANDARD.replace(";key-id={id}", ""), "no-key-name"),
    ("parameters in another order", "sip:{data};alg=128-aes-gcm;key-id={id};iv={iv}@" + DOMAIN, []),
]:
    opens(f"URI {title}", resource_list(key.uri(FIRE, form)), variant, list_entry=FIRE)
opens("URI in standard base64", resource_list(key.uri(FIRE, encode=b64, iv=b"\xff" * 12)), "base64-standard")
opens(
    "URI percent-escaped",
    resource_list(key.uri(FIRE, encode=lambda data: quote(b64(data), safe=""), iv=b"\xfe" * 12)),
    ["base64-standard", "uri-percent-escaped"],
)
opens("URI under a 256-bit key", resource_list(wide.uri(FIRE)), "key-256")
opens("URI in any attribute", Part("application/xcap-diff+xml", f"<a xmlns:x='urn:x' b='\"' x:b='{key.uri(FIRE)}'/>"))
opens("URI in element text", info(None, request_uri=key.uri(FIRE)), "uri-in-text", request_uri=FIRE)
opens(
    "URI within a filter",
    Part("application/simple-filter+xml", f'<include>//a[@id="{key.uri(FIRE)}"]</include>'),
    "uri-in-text",
)
for title, spelt in [("plain", str), ("escaped", lambda uri: quote(uri, safe=""))]:
    path = f"org.3gpp.mcptt.user-profile/users/{spelt(key.uri(ALICE))}/~~/entry[@uri='{spelt(key.uri(BOB))}']"
    cases.add(
        f"{title} URIs within a path",
        request(Part("application/xcap-diff+xml", f'<xcap-diff><document sel="{path}"/></xcap-diff>')),
        verdict=GOOD,
        plaintext=[ALICE, BOB],
    )
fails(
    "draft URI within a path",
    resource_list(key.uri(FIRE, "http://a/{data};tokenized-by={iv};key-id={id};alg=128-aes-gcm/b")),
    UNVERIFIED,
    "unsupported",
)
cases.add(
    "a mention of the domain is no encrypted URI",
    request(by(key), headers=f"Subject: see https://{DOMAIN}/\r\n"),
    verdict=GOOD,
    plaintext=FIRE,
)
cases.add(
    "URIs in headers",
    request(by(key), headers=f'Refer-To: "B" <{key.uri(BOB)}>;x=1, <{key.uri(ALICE)}>\r\n'),
    verdict=GOOD,
    plaintext=[BOB, ALICE, FIRE],
    variant="uri-in-header",
)
cases.add("URI as Request-URI", request(by(key), uri=key.uri(BOB)), verdict=GOOD, plaintext=[BOB, BOB, FIRE])
cases.add(
    "topology hiding is no encrypted URI",
    request(by(key), headers="Route: <sip:abcd@ibcf.example.net;tokenized-by=example.net;lr>\r\n"),
    verdict=GOOD,
    plaintext=FIRE,
)
fails(
    "URI without a tag",
    resource_list(key.uri(FIRE, STANDARD.replace("data", "untagged"))),
    BAD,
    "tag-mismatch",
    mistake="no-tag",
)
fails("URI without an IV", resource_list(key.uri(FIRE, STANDARD.replace(";iv={iv}", ""))), BAD, "malformed")
fails(
    "URI with two IVs",
    resource_list(key.uri(FIRE, STANDARD.replace(";iv", f";iv={b64url(bytes(12))};iv"))),
    BAD,
    "malformed",
)
fails("URI with another algorithm", resource_list(key.uri(FIRE).replace("gcm@", "cbc@")), UNVERIFIED, "unsupported")
cases.add(
    "wire order",
    request(signed(key, presence(key.uri(ALICE), [no_user.uri(BOB)]), by(wrong_user))),
    decryption__status=[GOOD, UNVERIFIED, BAD],
    verdict=BAD,
)

ORDINARY = Part("application/pidf+xml", '<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="sip:a@b"/>')
for title, ordinary in [
    ("presence", ORDINARY),
    ("broken presence", ORDINARY.edited("/>", ">")),
    ("list", multipart(resource_list(BOB), ORDINARY)),
    ("text", Part("text/plain", "mcptt")),
    (
        "other encrypted XML",
        Part(
            "application/soap+xml",
            by(key, key_info="").body.replace(b"urn:3gpp:ns:mcptt", b"urn:").replace(b"aes128-gcm", b"aes128-cbc"),
        ),
    ),
]:
    cases.add(f"ordinary {title}", request(ordinary), verdict=[], finding=[], item=[], contents=[])

test_encryption = cases.test()


@pytest.mark.parametrize("form", [STANDARD, "{data};tokenized-by={iv};key-id={id};alg=128-aes-gcm"])
@pytest.mark.parametrize(
    "place",
    [
        lambda uri: request(multipart(by(key), Part("application/pidf+xml", f"<presence entity={quoteattr(uri)}/>"))),
        lambda uri: request(multipart(by(key), Part("application/pidf+xml", f"<note>{escape(uri)}</note>"))),
        lambda uri: request(by(key), headers=f"Refer-To: <{uri}>\r\n"),
    ],
    ids=["attribute", "text", "header"],
)
def test_a_damaged_uri_is_not_passed_over(lab, form, place):
    """The message has another item, which would make it good if the URI were no longer seen as one."""
    uri = key.uri(FIRE, form)
    at = uri.index(";") - 10
    marks = [chr(code) for code in range(32, 127) if not chr(code).isalnum() and chr(code) not in "+/-_"]
    frames = [udp(place(text)) for text in [uri] + [uri[:at] + mark + uri[at + 1 :] for mark in marks]]
    intact, *damaged = lab.column(frames, key.line(), "verdict")
    assert (intact, len(damaged)) == (GOOD, len(marks)) and set(damaged) <= {BAD, UNVERIFIED}

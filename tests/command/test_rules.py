"""Each rule fires on its fault and not on a near miss, alike in the command and in tshark."""
import hashlib

import pytest
from lxml import etree

from sender.bodies import (
    SDP,
    Part,
    conference,
    element,
    info,
    info_of,
    location,
    multipart,
    presence,
    resource_list,
    sign,
    signature_list,
    signed,
)
from sender.protect import DOMAIN, XMLDSIG, Key, b64, canonical, reference, signature
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, alice_key
from sender.sip import request, response
from sender.wire import PEER, SERVER, reply, udp


key = alice_key()
raw = Key("CSK", "20000002", "22" * 16)
group = Key("XPK", "00000003", "33" * 16, ALICE)
short = Key("CSK", "20000004", "44" * 16, ALICE)
short.derive(b"alice@example.org", short.id)
forth, back = (Key("SPK", "30000005", "55" * 16, user) for user in (ALICE, BOB))
mistyped, proven_late = Key("CSK", "20000006", "66" * 16, ALICE), Key("CSK", "20000007", "77" * 16, ALICE)
KEYS = (
    "".join(k.line() for k in (key, raw, group, short, forth, back, proven_late))
    + f"CSK 20000006 {'60' * 16} {ALICE}\n"
)
INTEGRITY, DECRYPTION = "139 integrity protection check failed", "140 unable to decrypt XML content"


def body(sender=key):
    return info(sender, request_uri=FIRE)


def good(sender=key):
    return signed(sender, body(sender))


def altered():
    return good().edited("Params>", "Params> ")


def undecryptable(sender=key):
    return info_of(
        element("mcptt-request-uri", "mcpttURI", FIRE, sender, encode=lambda data: b64(data[:-16] + bytes(16)))
    )


def sent(*parts, **options):
    return [udp(request(part, **options)) for part in parts]


def answered(part, *answer):
    message = request(part)
    return [udp(message), reply(response(message, *answer))]


def with_iv(number, value, sender=key):
    return info_of(element("mcptt-request-uri", "mcpttURI", value, sender, iv=bytes([number]) * 12))


def with_sha1():
    part = body()
    digest = b64(hashlib.sha1(part.body).digest())
    weak = f'<Reference URI="cid:{part.cid}"><DigestMethod Algorithm="{XMLDSIG}sha1"/>'
    weak += f"<DigestValue>{digest}</DigestValue></Reference>"
    return multipart(part, signature_list(signature(key, weak)))


def enveloped():
    part = body()
    own = signature(key, reference("", canonical(etree.fromstring(part.body)), [XMLDSIG + "enveloped-signature"]))
    return part.edited("</mcpttinfo>", own + "</mcpttinfo>")


def forwarded(part):
    return [udp(request(part, call_id="forwarded")), udp(request(part, call_id="forwarded", via=SERVER), SERVER, PEER)]


def altered_on_the_second_hop():
    part = good()
    first, second = request(part, call_id="hops"), request(
        part.edited("Params>", "Params> "), call_id="hops", via=SERVER
    )
    return [udp(first), udp(second, SERVER, PEER), reply(response(first))]


copied = body()
PREFIXED = f"<ds:KeyInfo%s><ds:KeyName>{key.name}</ds:KeyName></ds:KeyInfo>"
# Frames, and the findings on the last of them.
CASES = {
    "nothing wrong": (answered(good()), []),
    "altered": (sent(altered()), ["signature-bad"]),
    "key missing": (sent(good(Key("CSK", "2999aaaa", "99" * 16))), []),
    "undecryptable": (sent(undecryptable()), ["decryption-bad"]),
    "malformed": (sent(body().edited("</mcpttinfo>", "</x>")), ["malformed-body"]),
    "XML left out": (sent(multipart(part := body(), location(key, 1, 2), sign(key, part))), ["unsigned-body"]),
    "SDP left out": (sent(signed(key, body(), Part("application/sdp", SDP))), []),
    "location in clear": (sent(multipart(body(), location(None, 1, 2))), ["sensitive-in-clear"]),
    "client ID in clear": (sent(presence(key.uri(ALICE), client=CLIENT_ID)), ["sensitive-in-clear error"]),
    "opaque tuple ID": (sent(presence(key.uri(ALICE), client="t1")), []),
    "open item in clear": (
        sent(conference([key.uri(ALICE)]).edited('info">', f'info" entity="{FIRE}">')),
        ["sensitive-in-clear note"],
    ),
    "all in clear": (sent(signed(key, info(None, request_uri=FIRE), location(None, 1, 2))), []),
    "trigger area in clear": (
        sent(
            multipart(
                body(), location(None, 1, 2).edited("<Report ", "<Configuration ").edited("</Report", "</Configuration")
            )
        ),
        [],
    ),
    "Encrypted but clear": (sent(body(None).edited("Normal", "Encrypted")), ["type-mismatch"]),
    "Normal but encrypted": (sent(body().edited('"Encrypted"', '"Normal"')), ["type-mismatch"]),
    "xsd:type": (sent(body().edited(' type="', ' xsd:type="')), []),
    "IV reused": (sent(with_iv(1, FIRE), with_iv(1, BOB)), ["iv-reuse"]),
    "IV reused by a URI": (sent(with_iv(2, FIRE), resource_list(key.uri(BOB, iv=b"\2" * 12))), ["iv-reuse"]),
    "one IV under two keys": (sent(with_iv(3, FIRE, forth), with_iv(3, BOB, back)), []),
    "bad and accepted": (answered(altered(), "202 Accepted"), ["accepted-bad-message"]),
    "bad and pending": (answered(altered(), "100 Trying"), []),
    "bad only on another hop": (altered_on_the_second_hop(), []),
    "accepted under a key that is probably mistyped": (answered(good(mistyped)), []),
    "accepted under a key that works later": (answered(undecryptable(proven_late)), ["accepted-bad-message"]),
    "the key works": (sent(good(proven_late)), []),
    "refused rightly": (answered(altered(), "403 Forbidden", INTEGRITY), []),
    "refused rightly for decryption": (answered(signed(key, undecryptable()), "403 Forbidden", DECRYPTION), []),
    "challenged": (answered(altered(), "407 Proxy Authentication Required"), []),
    "refused without a warning": (answered(altered(), "403 Forbidden"), ["wrong-warning"]),
    "refused with another status": (answered(altered(), "400 Bad Request", INTEGRITY), ["wrong-warning"]),
    "139 for decryption": (answered(signed(key, undecryptable()), "403 Forbidden", INTEGRITY), ["wrong-warning"]),
    "140 although integrity comes first": (
        answered(signed(key, undecryptable()).edited("Params>", "Params> "), "403 Forbidden", DECRYPTION),
        ["wrong-warning"],
    ),
    "good and refused": (answered(good(), "403 Forbidden", INTEGRITY), ["rejected-good-message"]),
    "good and refused for another reason": (answered(good(), "403 Forbidden", "101 service authorisation failed"), []),
    "unsigned and refused": (answered(body(), "403 Forbidden", INTEGRITY), []),
    "leak in a header": (sent(body(), headers=f"Subject: <{FIRE}>\r\n"), ["plaintext-leak"]),
    "leak in SDP": (
        sent(multipart(body(), Part("application/sdp", SDP + f"i={FIRE[4:].upper()}\r\n"))),
        ["plaintext-leak"],
    ),
    "leak of a client ID": (
        sent(info(key, client_id=CLIENT_ID), headers=f'Contact: <sip:h>;+sip.instance="<{CLIENT_ID}>"\r\n'),
        ["plaintext-leak"],
    ),
    "similar identities": (sent(body(), headers=f"Subject: <{FIRE}.uk> <sip:old-{FIRE[4:]}>\r\n"), []),
    "replayed": (sent(copied, copied), ["replayed-ciphertext"]),
    "retransmitted": (sent(body()) * 2, []),
    "proxied": (forwarded(body()), []),
    "in a third-party REGISTER": ([udp(inner := request(body(), "REGISTER"))] + sent(Part("message/sip", inner)), []),
    "dropped": (sent(good(), body(None), call_id="dropped"), ["protection-dropped"]),
    "nothing left to protect": (sent(good(), Part("application/sdp", SDP), call_id="kept"), []),
    "clear in another dialog": (sent(good(), body(None)), []),
    "group key": (sent(good(group)), ["key-purpose"]),
    "server key": (sent(good(forth)), []),
    "SHA-1": (sent(with_sha1()), ["weak-algorithm"]),
    "raw key": (sent(good(raw)), ["dialect-raw-key"]),
    "user ID without scheme": (sent(good(short)), ["dialect-key-derivation"]),
    "draft media type": (sent(good().edited("mcptt-signed", "mcdata-signed")), ["dialect-media-type"]),
    "draft URI": (sent(resource_list(key.uri(BOB, "{data};tokenized-by={iv};key-id={id}"))), ["dialect-uri-form"]),
    "the examples' domain": (sent(resource_list(key.uri(BOB).replace(DOMAIN, "mc1-encryption.3gppnetwork.org"))), []),
    "undeclared prefix": (
        sent(info_of(key.encrypted_data(FIRE, key_info=PREFIXED % ""))),
        ["dialect-undeclared-prefix"],
    ),
    "declared prefix": (sent(info_of(key.encrypted_data(FIRE, key_info=PREFIXED % f' xmlns:ds="{XMLDSIG}"'))), []),
    "own signature": (sent(enveloped()), ["dialect-same-document"]),
}
FRAMES = [frame for frames, _ in CASES.values() for frame in frames]


def last_frame(name):
    names = list(CASES)
    return sum(len(CASES[earlier][0]) for earlier in names[: names.index(name) + 1])


@pytest.fixture(scope="module")
def results(lab):
    *messages, _ = lab.records(FRAMES, KEYS, status=1)
    rows = lab.fields(
        FRAMES, KEYS, ["finding", "finding.frame", "request_in", "response_in", "verdict", "/_ws.expert.message"], "-2"
    )
    return {message["frame"]: message for message in messages}, dict(enumerate(rows, 1))


@pytest.mark.parametrize("name", CASES)
def test_rule(results, name):
    messages, rows = results
    expected = [text.split() for text in CASES[name][1]]
    findings = messages.get(last_frame(name), {"findings": []})["findings"]
    row = rows[last_frame(name)]
    assert [finding["rule"] for finding in findings] == row["finding"] == [words[0] for words in expected]
    for finding, (rule, *severity) in zip(findings, expected):
        assert f"{rule}: {finding['text']}" in row["/_ws.expert.message"]
        assert severity in ([], [finding["severity"]])


def test_findings_link_their_frames(results):
    messages, rows = results
    answer = last_frame("bad and accepted")
    assert rows[answer]["request_in"] == rows[answer]["finding.frame"] == [str(answer - 1)]
    assert rows[answer - 1]["response_in"] == [str(answer)] and rows[answer]["verdict"] == []
    assert messages[answer]["status_code"] == 202 and messages[answer]["findings"][0]["related_frame"] == answer - 1
    assert rows[last_frame("IV reused")]["finding.frame"] == [str(last_frame("IV reused") - 1)]


def test_a_key_that_authenticates_nothing_is_named_as_the_cause(results):
    findings = results[0][last_frame("accepted under a key that is probably mistyped") - 1]["findings"]
    assert len(findings) == 2
    assert all("CSK 20000006 has authenticated nothing in the capture" in finding["text"] for finding in findings)


REQUIRING = sent(good(), body(), signed(key, body(None)), body(None), Part("application/sdp", SDP))
INTEGRITY_ONLY = [[], ["integrity-required"], [], ["integrity-required"]]
BOTH = [[], ["integrity-required"], ["confidentiality-required"], ["confidentiality-required", "integrity-required"]]


def rules_of(records):
    return [[finding["rule"] for finding in record["findings"]] for record in records[:-1]]


@pytest.mark.parametrize("demand, expected", [("integrity", INTEGRITY_ONLY), ("confidentiality,integrity", BOTH)])
def test_require(lab, demand, expected):
    assert rules_of(lab.records(REQUIRING, KEYS, "--require", demand, status=1)) == expected
    assert [
        row["finding"] for row in lab.fields(REQUIRING, KEYS, ["finding"], "-o", f"mcsec.require:{demand}")
    ] == expected + [[]]


@pytest.mark.parametrize(
    "switches, expected",
    [
        ("", BOTH),
        ("<confidentiality-protection>false</confidentiality-protection>", INTEGRITY_ONLY),
        (
            "<confidentiality-protection>0</confidentiality-protection>"
            "<integrity-protection> false </integrity-protection>",
            [[]] * 4,
        ),
    ],
)
def test_service_configuration(lab, switches, expected):
    document = lab.write(
        '<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0"><OnNetwork>'
        f"<signalling-protection>{switches}</signalling-protection>"
        "</OnNetwork></service-configuration-info>"
    )
    assert rules_of(lab.records(REQUIRING, KEYS, "--service-config", document, status=int(any(expected)))) == expected

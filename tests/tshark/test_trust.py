"""Which KMS vouches for a MIKEY message, what a faulty one does to its SIP message, and KMS documents."""
import gzip
import itertools
import re
from dataclasses import replace

import pytest

from harness import BAD, CLEAR, GOOD, UNVERIFIED, needs_wolfssl
from sender.bodies import SDP, Part, info, multipart, sign, signed
from sender.kms import NAMESPACE, Kms, ecdsa_signed, encrypted, key_parameters, redirect, sized
from sender.mcdata import protect, tlv
from sender.media import rand_line
from sender.protect import Key, b64
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, SERVER_ID, alice_key
from sender.sip import request
from sender.wire import Tcp, udp
from tshark.test_mikey import WRAPPING, carrying, csk, fetching, integrity, kms, kms_lines, spoilt, transport, using

pytestmark = needs_wolfssl

own = alice_key()
numbers = itertools.count()
SEEN = ["verdict", "reason", "mikey.signature.status"]


@pytest.fixture(scope="module")
def server(lab):
    return kms_lines(lab, kms.certificate(), kms.key_set(SERVER_ID)) + own.line()


def new_key():
    number = next(numbers)
    return Key("CSK", f"2a{number:06x}", f"a{number:031x}", ALICE)


def beside_good_xml(part):
    body = info(own, client_id=CLIENT_ID)
    return udp(request(multipart(body, sign(own, body), part), "REGISTER"))


def mikey_part(mikey):
    return Part("application/mikey", mikey)


def sdp_part(mikey):
    return Part("application/sdp", f"{SDP}a=key-mgmt:mikey {b64(mikey)}\r\na=sendrecv\r\n")


def gktp_part(mikey):
    return Part("application/xcap-diff+xml", f'<g xmlns="urn:3gpp:ns:mcpttGKTP:1.0"><GKTP>{mikey.hex()}</GKTP></g>')


def seen(lab, frames, keys, names=SEEN, *options):
    """For each MC message, the values of each field joined with blanks."""
    rows = lab.fields(frames, keys, ["verdict", *names], *options)
    return [tuple(" ".join(row[name]) for name in names) for row in rows if row["verdict"]]


def without_kms(payloads):
    return [(kind, content) for kind, content in payloads if kind != 14 or content[0] not in (6, 7)]


def with_parameters(data):
    return lambda payloads: payloads + [(21, b"\7" + sized(data))]


def test_what_mikey_does_to_good_xml_and_to_its_key(lab, server):
    def made(key, issuer=kms, **how):
        return issuer.i_message(key, ALICE, SERVER_ID, **how)

    def parameters(key, content, change=bytes):
        return made(key, edit=with_parameters(change(protect(key, content, kind=3))))

    plain = key_parameters(2)
    good, unreadable = (GOOD, "", GOOD), (UNVERIFIED, "mikey-unreadable", GOOD)
    rejected, forged = (BAD, "key-parameters-mismatch", GOOD), (BAD, "eccsi-mismatch", BAD)
    # How the message is made, what its SIP message gets, and the reason for a later use of its key.
    cases = {
        "sound": (made, good, ""),
        "no KMS named": (lambda key: made(key, edit=without_kms), good, ""),
        "forged, no KMS named": (lambda key: spoilt(made(key, edit=without_kms)), forged, "untrusted-key"),
        "unsigned": (lambda key: made(key, is_signed=False), (BAD, "mikey-unsigned", BAD), "untrusted-key"),
        "early values": (lambda key: made(key, hidden=True, early=True, parameters=plain), good, ""),
        "early values, forged": (lambda key: spoilt(made(key, hidden=True, early=True)), forged, "untrusted-key"),
        "parameters as an element": (lambda key: parameters(key, tlv(0x7A, plain)), good, ""),
        "parameters fail": (lambda key: parameters(key, plain, lambda p: p[:-1] + b"?"), rejected, "untrusted-key"),
        "parameters cut": (lambda key: parameters(key, plain, lambda p: p[:-1]), rejected, "untrusted-key"),
        "parameters unknown": (lambda key: parameters(key, b"short"), unreadable, ""),
        "trailing octets": (lambda key: made(key) + b"more", unreadable, ""),
        "cut": (lambda key: made(key)[:-1], (UNVERIFIED, "mikey-unreadable", UNVERIFIED), "no-key"),
        "another mode": (lambda key: b"\1\0" + made(key)[2:], (UNVERIFIED, "mikey-unreadable", UNVERIFIED), "no-key"),
        "another KMS": (
            lambda key: made(key, Kms("kms.example.net")),
            (UNVERIFIED, "no-kms-material", UNVERIFIED),
            "no-key",
        ),
    }
    frames = []
    for make, _, _ in cases.values():
        key = new_key()
        frames += [beside_good_xml(mikey_part(make(key))), using(key)]
    rows = seen(lab, frames, server + f"USER {ALICE}", SEEN + ["finding"])
    assert {name: (first[:3], use[1]) for name, first, use in zip(cases, rows[::2], rows[1::2])} == {
        name: case[1:] for name, case in cases.items()
    }
    findings = {name: first[3] for name, first in zip(cases, rows[::2]) if first[0] != BAD and first[3]}
    assert findings == {"no KMS named": "mikey-form mikey-form"}
    assert {use[3] for use in rows[1::2] if use[0] != BAD} == {""}


def test_faults_that_show_without_a_certificate(lab):
    def made(**how):
        return beside_good_xml(mikey_part(kms.i_message(own, ALICE, SERVER_ID, **how)))

    sealed = protect(own, key_parameters(2), kind=3)
    frames = [made(edit=with_parameters(data)) for data in (sealed, sealed[:-1] + b"?")] + [made(is_signed=False)]
    assert seen(lab, frames, own.line(), SEEN[:2]) == [
        (GOOD, ""),
        (BAD, "key-parameters-mismatch"),
        (BAD, "mikey-unsigned"),
    ]


def in_xml(mikey):
    """Signed messages that hold it in each way that XML can write a value."""
    markup = {}
    for form, text in {"base64": b64(mikey), "hex": mikey.hex()}.items():
        escaped = f"&#{ord(text[0])};{text[1:]}"
        contents = {
            "plain": text,
            "a reference": escaped,
            "a late reference": f"{text[:99]}&#x{ord(text[99]):x};{text[100:]}",
            "CDATA": f"{text[:2]}<![CDATA[{text[2:]}]]>",
            "a comment": f"{text[:2]}<!-- -->{text[2:]}",
            "an instruction": f"{text[:2]}<?a b?>{text[2:]}",
            "an element": f"{text[:2]}<b/>{text[2:]}",
            "blanks": f"{text[0]}\n {text[1:]}",
            "a bare plaintext": own.encrypted_data(text),
            "a plaintext": own.encrypted_data(f"<b>{text}</b>"),
            "a reference in a plaintext": own.encrypted_data(f"<b>{escaped}</b>"),
        }
        markup |= {f"{form}, {name}": f"<a>{content}</a>" for name, content in contents.items()}
        markup |= {f"{form}, an attribute": f'<a b="{text}"/>', f"{form}, an escaped attribute": f'<a b="{escaped}"/>'}
    bodies = {name: signed(own, info(own, clear=text, request_uri=FIRE)) for name, text in markup.items()}
    frames = {name: udp(request(body)) for name, body in bodies.items()}
    return frames | {"XML as text": beside_good_xml(Part("text/plain", markup["base64, a reference"]))}


def test_mikey_is_found_by_its_content(lab, server):
    forged = spoilt(kms.i_message(new_key(), ALICE, SERVER_ID, hidden=True))
    parts = [
        Part("application/octet-stream", forged),
        Part("text/plain", "\r\n".join(re.findall(".{1,76}", b64(forged))) + "\r\nend"),
        sdp_part(forged).edited("key-mgmt:mikey", "key-mgmu:mikey"),
        sdp_part(forged).edited("mikey ", "likey "),
        gktp_part(forged).edited("<GKTP>", "<GKTQ>").edited("</GKTP>", "</GKTQ>"),
    ]
    frames = {f"label {number}": udp(request(part, "INVITE")) for number, part in enumerate(parts)}
    frames |= {f"forged, {name}": frame for name, frame in in_xml(forged).items()}
    expected = dict.fromkeys(frames, (BAD, "eccsi-mismatch", BAD))
    # A sound one is listed once, in however many ways it is found.
    sound = kms.i_message(new_key(), ALICE, SERVER_ID)
    for name, frame in in_xml(sound).items():
        frames[name], expected[name] = frame, (GOOD, "", GOOD)
    whole = request(signed(own, info(own, request_uri=FIRE)))
    behind = {"binary": forged, "cut": forged[:99], "gzip": gzip.compress(forged)}
    behind |= {"base64": f"\r\nkey: {b64(forged)}".encode(), "hex": forged.hex().encode()}
    cut = {f"{name} behind the length": whole + octets for name, octets in behind.items()}
    usual = signed(own, info(own, request_uri=FIRE))
    cut["across the length"] = request(replace(usual, body=usual.body + b"\r\n" + forged[:9])) + forged[9:]
    for name, message in cut.items():
        frames[name], expected[name] = udp(message), (UNVERIFIED, "incomplete", "")
    frames["padding"], expected["padding"] = udp(whole + b"\r\n\0ARoF"), (GOOD, "", "")
    assert dict(zip(frames, seen(lab, list(frames.values()), server), strict=True)) == expected


def test_no_changed_bit_leaves_mikey_unchecked(lab, server):
    """Every bit of the labels and of the header, and one in 32 of the rest."""
    mikey = kms.i_message(own, ALICE, SERVER_ID, hidden=True, parameters=key_parameters(2))
    frames = []
    for part, start in (mikey_part(mikey), 0), (sdp_part(mikey), len(SDP) - 2), (gktp_part(mikey), 36):
        body = part.body
        bits = [*range(start * 8, (start + 24) * 8), *range((start + 24) * 8, len(body) * 8, 31)]
        for at, bit in (divmod(number, 8) for number in bits):
            changed = Part(part.type, body[:at] + bytes([body[at] ^ 1 << bit]) + body[at + 1 :])
            frames.append(udp(request(multipart(info(own, request_uri=FIRE), changed), "INVITE")))
    keys = kms_lines(lab, kms.certificate()) + own.line()
    rows = seen(lab, frames, keys, ["verdict", "mikey.signature.status"])
    assert len(rows) == len(frames) and {status for verdict, status in rows if verdict == GOOD} == {GOOD}


def test_a_captured_certificate_vouches_only_until_the_user_gives_one(lab, server):
    other = Kms("kms.example.net", seed=b"other")
    frames = fetching(Tcp(80), other.certificate(), other.key_set(SERVER_ID))
    origin = f"frame {len(frames) - 2}"
    frames += [carrying(other.i_message(csk, ALICE, SERVER_ID)), using()]
    *records, summary = lab.records(frames, "", status=0)
    relied = {"uri": other.uri, "source": "capture", "origin": origin, "signatures": 1}
    assert records[-2]["kms"] == [relied] and summary["kms"] == [{**relied, "file": records[0]["file"]}]
    *records, summary = lab.records(frames, server, status=3)
    assert [record["reason"] for record in records[-2:]] == ["kms-not-trusted", "untrusted-key"]
    assert records[-2]["mikey"][0]["detail"].endswith(
        f"that of {other.uri} ({origin}) is only in the capture, and you have given others"
    )
    assert summary["kms"] == []


def test_a_captured_key_set_does_not_lend_a_name(lab, server):
    lie = kms.key_set(BOB).replace(f"<UserUri>{BOB}", f"<UserUri>{ALICE}")

    def as_alice(payloads):
        return [(14, b"\1\1" + sized(ALICE.encode())) if content[:2] == b"\1\1" else (kind, content)
                for kind, content in payloads]

    frames = fetching(Tcp(80), lie) + [carrying(kms.i_message(csk, BOB, SERVER_ID, edit=as_alice))]
    assert seen(lab, frames, server)[-1] == (BAD, "eccsi-mismatch", BAD)


def test_every_report_names_the_kms(lab, server):
    frames = [carrying(kms.i_message(csk, ALICE, SERVER_ID))]
    name = re.match("KMS (.*)", server)[1]
    words = f"KMS {kms.uri}, by the certificate in {name}"
    for report, expected in {
        "text": f"\nRelied on: {words}; 1 signature\n",
        "csv": f" | {words}",
        "junit": f"<system-out>relies on {words}\n</system-out>",
        "html": f'<code>{kms.uri}</code><td><span class="tag good">given</span><td>{name}<td class=n>1\n',
    }.items():
        assert expected in lab.check(frames, server, "--format", report, status=0).stdout
    names = ["mikey.certificate", "mikey.certificate.origin", "mikey.certificate.given"]
    assert seen(lab, frames, server, names) in ([(kms.uri, name, truth)] for truth in ("1", "True"))


def test_validity_and_revocation_of_certificates(lab):
    standings = [
        dict(ValidFrom="2026-01-01T10:00:00", ValidTo="2026-01-01T06:00:00-05:00", Revoked="false"),
        dict(ValidTo="2026-01-01T09:59:59Z"),
        dict(ValidFrom="2026-01-02T00:00:00"),
        dict(Revoked="true"),
    ]
    issuers = [Kms(f"kms{n}.example.org", seed=bytes([n])) for n in range(len(standings))]
    keys = kms_lines(lab, *(issuer.certificate(**standing) for issuer, standing in zip(issuers, standings)))
    frames = [beside_good_xml(mikey_part(issuer.i_message(own, ALICE, SERVER_ID))) for issuer in issuers]
    frames += fetching(Tcp(80), issuers[0].certificate(Revoked="true")) + frames[:1]
    refused = (UNVERIFIED, "kms-not-trusted", UNVERIFIED)
    rows = seen(lab, frames, keys + own.line(), SEEN, "-2")
    assert rows == [(GOOD, "", GOOD), *[refused] * 3, (CLEAR, "", ""), refused]


def test_a_key_is_revoked_only_from_then_on(lab, server):
    def notice(**how):
        return udp(request(mikey_part(kms.i_message(csk, ALICE, SERVER_ID, parameters=key_parameters(2, **how)))))

    frames = [using(), notice(), using(), notice(revoked=True), using(), notice(text="again"), using()]
    rows = lab.fields(frames, server + f"USER {ALICE}", ["finding"], "-2")
    assert [row["finding"] for row in rows[::2]] == [[], [], ["key-validity"], ["key-validity"]]


def test_a_download_in_notify_belongs_to_its_receiver(lab):
    keys = kms_lines(lab, kms.certificate(), kms.key_set(ALICE))
    path = lab.new_folder() / "recovered.keys"
    frames = [carrying(kms.i_message(csk, SERVER_ID, ALICE), method="NOTIFY")]
    lab.mcsec("keys", "--keys", lab.key_file(keys), "--export", path, lab.capture(frames))
    assert path.read_text().splitlines(keepends=True)[1:] == [csk.line(), rand_line(csk)]


def signed_certificate(issuer):
    whole = issuer.certificate()
    plain = re.search("(?s)<KmsCertificate.*</KmsCertificate>", whole)[0]
    wrapped = f'<SignedKmsCertificate xmlns="{NAMESPACE}" Id="c1">{plain}</SignedKmsCertificate>'
    return whole.replace(plain, ecdsa_signed(wrapped, "c1"))


def test_encrypted_responses_from_files_and_over_http(lab):
    short = Key("TRK", "70000001", "73" * 16)
    users = [f"sip:server{n}@example.org" for n in range(4)]
    documents = [
        encrypted(kms.certificate(), "KmsMessage", short),
        encrypted(kms.key_set(users[0], wrapped_with=transport), "KmsMessage", transport),
        encrypted(kms.key_set(users[1]), "KmsKeySet", short),
        encrypted(kms.key_set(users[2]), "UserDecryptKey", short),
        short.encrypted_data(encrypted(kms.key_set(users[3]), "KmsMessage", transport)),
    ]
    keys = WRAPPING + short.line()
    uploads = [carrying(kms.i_message(key, ALICE, user), key) for user in users for key in [new_key()]]
    assert seen(lab, uploads, keys + kms_lines(lab, *documents)) == [(GOOD, "", GOOD)] * 4
    frames = fetching(Tcp(80), *documents) + uploads
    report = lab.check(frames, keys, "--format", "jsonl", status=0).stdout
    assert re.findall('"verdict":"(.*?)"', report) == ["good"] * 9
    assert not any(kms.sakke.receiver_key(kms.uid(user)).hex()[2:18] in report for user in users)


def test_all_that_is_protected_in_a_response_is_checked(lab):
    wrapped, stranger = kms.key_set(BOB, wrapped_with=transport), Key("TRK", "70000009", "79" * 32)
    signing_key = re.findall("<CipherValue>(.*?)<", wrapped)[1]
    smuggled = re.search("(?s)<KmsKeySet.*</KmsKeySet>", kms.key_set(BOB))[0]
    documents = [
        wrapped,
        wrapped.replace(signing_key, b64(bytes(40))),
        kms.key_set(BOB, wrapped_with=stranger),
        encrypted(kms.key_set(BOB), "KmsMessage", stranger),
        signed_certificate(kms),
        signed_certificate(kms).replace("<UserIdFormat>2", "<UserIdFormat>3"),
        kms.certificate(integrity).replace("</KmsResponse>", f"</KmsResponse><TrK-ID>{smuggled}</TrK-ID>"),
        kms.certificate(integrity).replace("xmldsig#", "xmldsig"),
        kms.certificate().replace("sip:lab@example.org", own.uri(ALICE)),
        encrypted(kms.key_set(BOB), "KmsMessage", transport).replace("EncryptedData", "EncryptedDate"),
    ]
    names = ["verdict", "reason", "kms.certificates", "kms.key_sets"]
    assert seen(lab, fetching(Tcp(80), *documents), WRAPPING, names) == [
        (GOOD, "", "0", "1"),
        (BAD, "tag-mismatch", "0", "1"),
        (UNVERIFIED, "no-key", "0", "0"),
        (UNVERIFIED, "no-key", "0", "0"),
        (UNVERIFIED, "unsupported", "1", "0"),
        (BAD, "digest-mismatch", "0", "0"),
        (GOOD, "", "1", "0"),
        *[(UNVERIFIED, "unsupported", "1", "0")] * 2,
        (UNVERIFIED, "unsupported", "0", "0"),
    ]


def test_redirects_and_mentions_of_key_material(lab):
    inner = redirect("a")
    documents = [inner, redirect("b", inner), redirect("b", inner, False), redirect("b", inner.replace(".net", ".com"))]
    frames = [udp(request(Part("application/vnd.3gpp.kmsredirectresponse+xml", text))) for text in documents]
    mention, secret = "sip:KmsResponse-UserDecryptKey@example.org", "c0ffee" * 11
    values = mention, "<k:UserDecryptKey xmlns:k='urn:k'>01</k:UserDecryptKey>", f'"UserDecryptKey": "{secret}"'
    frames += [udp(request(info(own, request_uri=value))) for value in values]
    assert seen(lab, frames, own.line(), ["reason", "plaintext"]) == [
        *[("unsupported", "")] * 3,
        ("digest-mismatch", ""),
        ("", mention),
        *[("", "[key material, not shown]")] * 2,
    ]

"""Keys that the capture itself carries."""
import base64
import json
import re

import pytest
from lxml import etree

from harness import BAD, CLEAR, GOOD, RECOVERS_KEYS, ROOT, UNVERIFIED, needs_wolfssl, vectors
from sender.bodies import SDP, Part, element, info, info_of, multipart, sign, signed
from sender.kms import Kms, key_parameters
from sender.media import rand_line
from sender.protect import Key, b64, b64url, canonical, reference, signature
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, SERVER_ID
from sender.sip import http_request, http_response, request, response
from sender.tunnels import Tls
from sender.wire import START, Tcp, reply, udp

pytestmark = needs_wolfssl

kms = Kms()
csk = Key("CSK", "2b000001", "b1" * 16, ALICE)
transport, integrity = Key("TRK", "00000000", "71" * 32), Key("INK", "00000000", "72" * 32)
transport.name, integrity.name = "tk.1.lab", "ink.1.lab"
WRAPPING = f'TRK "tk.1.lab" {"71" * 32}\nINK "ink.1.lab" {"72" * 32}\n'
SHOWN = ["verdict", "reason", "plaintext", "mikey.key_recovered", "mikey.signature.status"]


def kms_lines(lab, *documents):
    return "".join(f"KMS {lab.write(document, ' kms.xml').name}\n" for document in documents)


@pytest.fixture(scope="module")
def server(lab):
    return kms_lines(lab, kms.certificate(), kms.key_set(SERVER_ID))


def carrying(mikey, key=csk, method="REGISTER"):
    body = info(key, client_id=CLIENT_ID)
    return udp(request(multipart(body, sign(key, body), Part("application/mikey", mikey)), method))


def using(key=csk):
    return udp(request(signed(key, info(key, request_uri=FIRE))))


def outcomes(lab, frames, keys, *options):
    """For each MC message: verdict, reason, plaintext, key recovered, ECCSI status."""
    truth = {"True": "1", "False": "0"}
    return [
        tuple(" ".join(truth.get(value, value) for value in row[name]) for name in SHOWN)
        for row in lab.fields(frames, keys, SHOWN, *options)
        if row["verdict"]
    ]


def spoilt(mikey):
    return mikey[:-100] + bytes([mikey[-100] ^ 1]) + mikey[-99:]


UPLOAD = kms.i_message(csk, ALICE, SERVER_ID) if RECOVERS_KEYS else b""
OPENED, USED = (GOOD, "", CLIENT_ID, "1", GOOD), (GOOD, "", FIRE, "", "")
NO_KEY = (UNVERIFIED, "no-key", "", "", "")


def test_the_sample(lab):
    keys = lab.sample_keys().with_name("kms.keys")
    rows = lab.fields(
        ROOT / "captures/mikey-registration.pcap",
        keys,
        ["verdict", "key.frame", "key.user", "mikey.key_type", "finding"],
        "-Ymcsec",
    )
    assert [row["verdict"] for row in rows] == [[GOOD]] * 4 and not any(row["finding"] for row in rows)
    assert [row["mikey.key_type"] for row in rows] == [["CSK"], ["GMK"], [], []]
    assert all(row["key.frame"] == ["1"] and row["key.user"] == [ALICE] for row in rows)


def test_a_key_opens_earlier_frames_on_the_second_pass(lab, server):
    frames = [using(), carrying(UPLOAD), using()]
    assert outcomes(lab, frames, server) == [NO_KEY, OPENED, USED]
    assert outcomes(lab, frames, server, "-2") == [USED, OPENED, USED]
    assert [record["keys"][0]["origin"] for record in lab.records(frames, server, status=0)[:-1]] == ["frame 2"] * 3


def test_every_carrier_and_map_type(lab, server):
    maps = [b"\0\1", b"\2\0" + bytes(18), b"\1\2" + b"\6\0\1\0\0\0\4abcd", b"\0\1", b"\0\1"]
    keys = [Key("CSK", f"2c00000{n}", f"c{n}" * 16, ALICE) for n in range(len(maps))]
    messages = [kms.i_message(key, ALICE, SERVER_ID, session_map=layout) for key, layout in zip(keys, maps)]
    parts = [
        Part("application/mikey", messages[0]),
        Part("application/mikey", base64.encodebytes(messages[1])),
        Part("application/mikey", b64(messages[2]), headers="Content-Transfer-Encoding: base64\r\n"),
        Part("application/sdp", f"{SDP}a=key-mgmt:mikey {b64(messages[3])}\r\n"),
        Part("application/xcap-diff+xml", f'<g xmlns="urn:3gpp:ns:mcpttGKTP:1.0"><GKTP>{messages[4].hex()}</GKTP></g>'),
    ]
    frames = [frame for part, key in zip(parts, keys) for frame in (udp(request(part, "PUBLISH")), using(key))]
    assert outcomes(lab, frames, server) == [(GOOD, "", "", "1", GOOD), USED] * len(keys)


@pytest.mark.parametrize("form", ["base64", "hex"])
@pytest.mark.parametrize("hidden", [False, True], ids=["clear", "hidden"])
def test_uid_forms_and_another_period(lab, form, hidden):
    vendor, period = Kms(form=form), Kms.NOW - 13
    keys = kms_lines(
        lab, vendor.certificate(), vendor.key_set(SERVER_ID), vendor.key_set(SERVER_ID, period, encode_uid=b64)
    )
    (row,) = lab.fields(
        [carrying(vendor.i_message(csk, ALICE, SERVER_ID, hidden, period))],
        keys + f"USER {ALICE}",
        ["verdict", "mikey.uid_form", "mikey.period", "mikey.initiator"],
    )
    assert row == {
        "verdict": [GOOD],
        "mikey.uid_form": [form],
        "mikey.period": [str(period)],
        "mikey.initiator": [ALICE],
    }


def test_download_and_sakke_to_self(lab):
    keys = kms_lines(lab, kms.certificate(), kms.key_set(ALICE))
    other = Key("CSK", "2b000002", "b2" * 16, ALICE)
    frames = [
        carrying(UPLOAD),
        carrying(kms.i_message(csk, ALICE, SERVER_ID, hidden=True, to_self=True)),
        carrying(kms.i_message(other, SERVER_ID, ALICE, hidden=True), other, "MESSAGE"),
    ]
    assert outcomes(lab, frames, keys) == [(UNVERIFIED, "no-key", "", "0", GOOD), OPENED, OPENED]


def test_a_hidden_user(lab, server):
    hidden = carrying(kms.i_message(csk, ALICE, SERVER_ID, hidden=True))
    assert outcomes(lab, [hidden], server + f"USER {BOB}") == [(UNVERIFIED, "no-user-id", "", "1", GOOD)]
    spk = Key("SPK", "30000001", "31" * 16, SERVER_ID)
    naming = udp(request(info(spk, calling_user_id=ALICE)))
    assert outcomes(lab, [naming, hidden], server + spk.line())[1] == OPENED
    assert outcomes(lab, [hidden, naming, using()], server + spk.line())[2] == USED
    lab.check([hidden, naming], server + spk.line(), status=0)


def test_without_kms_material(lab):
    alone = udp(request(Part("application/mikey", UPLOAD)))
    assert outcomes(lab, [alone, carrying(UPLOAD)], f"CSK 2b000001 {'b1' * 16}") == [
        (UNVERIFIED, "no-kms-material", "", "0", UNVERIFIED),
        (GOOD, "", CLIENT_ID, "0", UNVERIFIED),
    ]
    (row,) = lab.fields(
        [alone], "", ["mikey.key_type", "mikey.key_id", "mikey.initiator", "mikey.responder", "mikey.responder_kms"]
    )
    assert list(row.values()) == [["CSK"], ["0x2b000001"], [ALICE], [SERVER_ID], [kms.uri]]


def test_other_modes_of_mikey_are_not_ours(lab):
    assert outcomes(lab, [udp(request(Part("application/mikey", b"\1\0" + UPLOAD[2:])))], "") == []


@pytest.mark.parametrize("passes", [[], ["-2"]], ids=["one pass", "two passes"])
def test_a_forged_key_opens_nothing_and_displaces_nothing(lab, server, passes):
    forged, lone = Key("CSK", "2b000001", "ee" * 16, ALICE), Key("CSK", "2b000009", "ef" * 16, ALICE)
    rogue = Kms()
    rogue.signing_secret += 1
    frames = [
        carrying(UPLOAD),
        carrying(rogue.i_message(forged, ALICE, SERVER_ID), forged),
        using(forged),
        using(),
        carrying(spoilt(kms.i_message(lone, ALICE, SERVER_ID)), lone),
        using(lone),
    ]
    refused, untrusted = (BAD, "eccsi-mismatch", "", "1", BAD), (UNVERIFIED, "untrusted-key", "", "", "")
    assert outcomes(lab, frames, server, *passes) == [OPENED, refused, untrusted, USED, refused, untrusted]


def test_signatures_that_prove_nothing(lab, server):
    zero = UPLOAD[:-129] + bytes(64) + UPLOAD[-65:]
    unsigned = UPLOAD[: -131 - 278] + b"\0" + UPLOAD[-131 - 277 : -131]
    foreign = Kms("kms.example.net").i_message(csk, ALICE, SERVER_ID)
    rows = outcomes(lab, [carrying(mikey) for mikey in (zero, unsigned, foreign, UPLOAD[:200])], server)
    assert [(row[0], row[2], row[4]) for row in rows] == [(BAD, "", BAD)] * 2 + [(UNVERIFIED, "", UNVERIFIED)] * 2


def test_many_keys(lab, server):
    """Enough of them that numbers with leading zero octets occur."""
    keys = [Key("CSK", f"2d{n:06x}", f"{n:032x}", ALICE) for n in range(200)]
    assert outcomes(lab, [carrying(kms.i_message(key, ALICE, SERVER_ID), key) for key in keys], server) == [
        OPENED
    ] * len(keys)


def test_wrapped_and_signed_responses(lab):
    documents = [kms.certificate(integrity), kms.key_set(SERVER_ID, wrapped_with=transport, signed_with=integrity)]
    lines = kms_lines(lab, *documents)
    assert outcomes(lab, [carrying(UPLOAD)], lines + WRAPPING) == [OPENED]
    for keys, cause in [
        (lines, "no TRK that is loaded"),
        (lines + WRAPPING.replace("72", "73"), "HMAC does not match"),
        (lines + f"TRK * {'71' * 32}\nINK * {'73' * 32}", "signature fails"),
        (kms_lines(lab, documents[0], documents[1].replace("1.1.0", "1.1.1")) + WRAPPING, "digest does not"),
        (kms_lines(lab, documents[0], "<a/>"), "not a KMS response"),
        ("\nKMS absent.xml", "No such file"),
    ]:
        done = lab.tshark([carrying(UPLOAD)], keys, "-Tfields", "-emcsec.verdict")
        assert re.search(rf"\.keys:2: the KMS file: .*{cause}", done.stderr) and done.stdout == f"{UNVERIFIED}\n"


def test_material_smuggled_into_a_signature_is_not_used(lab):
    honest = kms.certificate().partition("\n")[2].strip()
    own = signature(integrity, reference("#xmldoc", canonical(etree.fromstring(honest))))
    smuggled = re.search("(?s)<KmsInit.*</KmsInit>", Kms("rogue.example.org").certificate())[0]
    document = honest.replace(
        "</KmsResponse>", own.replace("</Signature>", f"<Object>{smuggled}</Object></Signature></KmsResponse>")
    )
    output = lab.mcsec("keys", "--keys", lab.key_file(kms_lines(lab, document) + WRAPPING)).stdout
    assert re.findall("certificate of (.*)", output) == [kms.uri]


def fetching(connection, *documents):
    frames = connection.open()
    for document in documents:
        frames += connection.send(http_request("POST", "/keymanagement/identity/v1/keyprov"))
        frames += connection.send(http_response(Part("application/xml", document)), 1)
    return frames


def test_kms_responses_in_the_capture(lab):
    tls = Tls(Tcp(443))
    whole = transport.encrypted_data(kms.key_set(ALICE))
    frames = fetching(
        tls, kms.certificate(), kms.key_set(SERVER_ID, wrapped_with=transport, signed_with=integrity), whole
    )
    log = ["-o", f"tls.keylog_file:{lab.write(tls.key_log)}"]
    assert outcomes(lab, frames + [carrying(UPLOAD)], WRAPPING, *log) == [
        (CLEAR, "", "", "", ""),
        (GOOD, "", "", "", ""),
        (GOOD, "", "[key material, not shown]", "", ""),
        OPENED,
    ]
    assert lab.column(frames, WRAPPING, "kms.key_sets", *log) == ["0", "1", "1"]
    secret = kms.sakke.receiver_key(kms.uid(ALICE)).hex()[2:18]
    assert secret not in lab.tshark(frames, WRAPPING, "-Vx", *log).stdout
    assert secret not in lab.check([carrying(UPLOAD)] + frames, WRAPPING, "--format", "jsonl", *log, status=0).stdout


def test_a_captured_certificate_does_not_stand_beside_the_users_own(lab, server):
    rogue = Kms()
    rogue.signing_public = (other := Kms(seed=b"rogue")).signing_public
    rogue.signing_secret = other.signing_secret
    frames = fetching(Tcp(80), rogue.certificate()) + [carrying(rogue.i_message(csk, ALICE, SERVER_ID))]
    assert outcomes(lab, frames, server)[-1] == (BAD, "eccsi-mismatch", "", "1", BAD)


def test_rules(lab, server):
    def answered(status, warning=None):
        message = request(Part("application/mikey", spoilt(UPLOAD)), "PUBLISH")
        return [udp(message), reply(response(message, status, warning))]

    def valid(number, **times):
        key = Key("CSK", f"2e00000{number}", f"e{number}" * 16, ALICE)
        return carrying(kms.i_message(key, ALICE, SERVER_ID, parameters=key_parameters(2, **times)), key)

    def registering(token_key, client_key):
        return udp(
            request(
                info_of(
                    element("mcptt-access-token", "mcpttString", b64url(b"token"), token_key)
                    + element("mcptt-client-id", "mcpttString", CLIENT_ID, client_key)
                ),
                "REGISTER",
            )
        )

    frames = (
        answered("200 OK")
        + answered("403 Forbidden", "140 x")
        + answered("403 Forbidden", "136 x")
        + answered("488 No", "136 x")
    )
    frames += [
        valid(1, expiry=START - 1),
        valid(2, activation=START + 60),
        valid(3, revoked=True),
        valid(4, activation=START, expiry=START + 60),
    ]
    frames += [registering(csk, None), registering(None, csk), registering(csk, csk), registering(None, None)]
    bad, half = ["mikey-signature-bad"], ["sensitive-in-clear", "partial-registration"]
    assert [row["finding"] for row in lab.fields(frames, server, ["finding"])] == [
        bad,
        ["accepted-bad-message"],
        bad,
        [],  # No clause lays down how a server refuses a CSK.
        bad,
        [],
        bad,
        [],
        *[["key-validity"]] * 3,
        [],
        [*half, "registration-without-mikey"],
        [*half, "registration-without-mikey"],
        ["registration-without-mikey"],
        [],
    ]


def test_export(lab, server):
    lone = Key("CSK", "2b000009", "ef" * 16, ALICE)
    path, frames = lab.new_folder() / "recovered.keys", [carrying(UPLOAD), using()]
    done = lab.mcsec(
        "keys",
        "--keys",
        lab.key_file(server),
        "--export",
        path,
        lab.capture(frames + [carrying(spoilt(kms.i_message(lone, ALICE, SERVER_ID)))]),
    )
    assert path.read_text().splitlines(keepends=True)[1:] == [csk.line(), rand_line(csk), rand_line(lone)]
    assert path.stat().st_mode & 0o777 == 0o600
    assert "left out 1" in done.stderr and csk.secret.hex() not in done.stdout + done.stderr
    lab.check(frames, path, status=0)


def responses_for(uri, period, encryption_key, authentication_key, *key_sets):
    """KMS responses from bare numbers. Each key set is (user, UID, period number, RSK)."""
    sets = "".join(
        f"<KmsKeySet><KmsUri>{uri}</KmsUri><UserUri>{user}</UserUri><UserID>{uid}</UserID>"
        f"<KeyPeriodNo>{number}</KeyPeriodNo><UserDecryptKey>{key}</UserDecryptKey></KmsKeySet>"
        for user, uid, number, key in key_sets
    )
    return (
        f"<KmsResponse><KmsCertificate><KmsUri>{uri}</KmsUri><UserKeyPeriod>{period}</UserKeyPeriod>"
        f"<PubEncKey>{encryption_key}</PubEncKey><PubAuthKey>{authentication_key}</PubAuthKey></KmsCertificate>"
        f"{sets}</KmsResponse>"
    )


def exported(lab, mikey, keys):
    path = lab.new_folder() / "recovered.keys"
    lab.mcsec(
        "keys",
        "--keys",
        lab.key_file(keys),
        "--export",
        path,
        lab.capture([udp(request(Part("application/mikey", mikey), "REGISTER"))]),
    )
    return [line.split()[:3] for line in path.read_text().splitlines()[1:]]


def test_streamwide_vectors(lab):
    folder = vectors() / "streamwide"
    text = (folder / "StreamwideTestVectors.md").read_text()

    def values(name):
        return re.findall(rf"\* {name} +: (\S+)", text)

    keys = kms_lines(
        lab,
        responses_for(
            *(values(name)[0] for name in ("KmsUri", "UserKeyPeriod", "PubEncKey", "PubAuthKey")),
            *zip(*map(values, ("UserUri", "UserID", "KeyPeriodNo", "UserDecryptKey"))),
        ),
    )
    for name, kind in [("csk", "CSK"), ("pck", "PCK"), ("gmk", "GMK"), ("gmk-legacy", "GMK")]:
        assert [kind, values(f"{kind}-ID")[0], values(kind)[0]] in exported(
            lab, (folder / f"{name}.mikey").read_bytes(), keys
        )
    frames = [
        udp(request(Part("application/mikey", (folder / f"{name}.mikey").read_bytes())))
        for name in ("csk", "softil-csk")
    ]
    assert outcomes(lab, frames, keys) == [
        (GOOD, "", "", "1", GOOD),
        (UNVERIFIED, "no-kms-material", "", "0", UNVERIFIED),
    ]
    assert lab.column(frames, keys, "mikey.revoked") in (["0"], ["False"])


def test_streamwide_period_skew(lab):
    for case in json.loads((vectors() / "streamwide/period-skew.json").read_text()):
        uid = Kms(case["kms_uri"]).uid(case["responder"], case["key_period_no"]).hex()
        keys = kms_lines(
            lab,
            responses_for(
                case["kms_uri"],
                case["key_period"],
                case["Z"],
                case["KPAK"],
                (case["responder"], uid, case["key_period_no"], case["RSK"]),
            ),
        )
        message = base64.b64decode(case["i_message_b64"])
        lines = exported(lab, message, keys)
        assert {key for label, _, key in lines if label != "RAND"} == {case["gmk"]}
        (rand,) = {bytes.fromhex(value) for label, _, value in lines if label == "RAND"}
        assert b"\x10" + rand in message


def test_streamwide_kms_responses(lab):
    documents = [(vectors() / f"streamwide/test_{name}_response.xml").read_bytes() for name in ("init", "key_prov")]
    output = lab.mcsec("keys", "--keys", lab.key_file(kms_lines(lab, *documents))).stdout
    assert "certificate of localhost:8080" in output and "key set of alice@org.com for period 625" in output

"""The rules on MIKEY, MCData, KMS responses and tokens: each fault with its exact finding, beside a conformant twin."""
import itertools
import json
import subprocess
from uuid import UUID

import pytest

from harness import needs_wolfssl
from sender import mcdata
from sender.bodies import SDP, Part, info, resource_list, signed
from sender.kms import Kms, encrypted, key_parameters, sized
from sender.protect import Key, b64, b64url, kdf
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, GROUP_SERVER_ID, SERVER_ID, alice_key, bob_key, server_key
from sender.sip import http_response, request, response
from sender.wire import CLIENT, SERVER, START, Tcp, udp

pytestmark = needs_wolfssl
CAROL, STRANGER = "sip:carol@example.org", "sip:named-nowhere@example.org"
RULES = """mikey-wrong-party mikey-form mikey-key-purpose mikey-key-period gmk-id-reused old-csk mcdata-wrong-key
mcdata-element kms-response-form token-claims""".split()
kms, alice, bob, servers = Kms(), alice_key(), bob_key(), server_key()
pck, gmk = Key("PCK", "1b0b0001", "41" * 16), Key("GMK", "0a000001", "42" * 16)
ink, trk = Key("INK", "70000001", "43" * 32), Key("TRK", "70000002", "44" * 32)
serials = itertools.count(1)
CASES, UNJUDGED = {}, set()


def case(name, make, rule, *texts, severity="error"):
    """The last frame that `make` returns has these findings. With none, it must pass the rule."""
    assert name not in CASES
    CASES[name] = make, rule, [(rule, severity, text) for text in texts]


def unjudged(name, make, rule):
    """The rule neither fires nor passes."""
    case(name, make, rule)
    UNJUDGED.add(name)


def token(*left_out, **more):
    claims = {"mcptt_id": ALICE, "scope": "3gpp:mc:ptt_service", "client_id": "lab", "exp": START + 60}
    claims = {**{name: value for name, value in claims.items() if name not in left_out}, **more}
    return ".".join(b64url(piece) for piece in (b"{}", json.dumps(claims).encode(), b"not a signature"))


def mikey(*arguments, **options):
    return Part("application/mikey", kms.i_message(*arguments, **options))


def downlink(part, method="MESSAGE"):
    return [udp(request(part, method), SERVER, CLIENT)]


def call(initiator, responder, hidden=False, caller=None, callee=BOB, clear="", in_dialog=False):
    def make():
        offer = b64(kms.i_message(pck, initiator, responder, hidden=hidden))
        sdp = Part("application/sdp", f"{SDP}a=key-mgmt:mikey {offer}\r\n")
        if caller:
            return downlink(signed(bob, sdp, info(bob, calling_user_id=caller, request_uri=callee)), "INVITE")
        invite = request(signed(alice, sdp, info(alice, clear=clear), resource_list(alice.uri(callee))), "INVITE")
        return [udp(invite.replace(b">\r\nCall-ID", b">;tag=2\r\nCall-ID") if in_dialog else invite)]

    return make


def upload(initiator=ALICE, key_id="25000001", **options):
    def make():
        key = Key("CSK", key_id, "45" * 16)
        body = info(alice, access_token=token(), client_id=CLIENT_ID)
        return [udp(request(signed(alice, mikey(key, initiator, SERVER_ID, **options), body), "REGISTER"))]

    return make


def group_key(responder):
    return lambda: downlink(signed(alice, mikey(gmk, GROUP_SERVER_ID, responder), info(alice)), "NOTIFY")


PARTY, PCK = "mikey-wrong-party", "PCK 1b0b0001 is"
for hide in (False, True):
    how = "hidden" if hide else "clear"
    stranger = "a hidden identity" if hide else STRANGER
    case(f"call sent, {how}", call(ALICE, BOB, hide), PARTY)
    case(f"call delivered, {how}", call(CAROL, BOB, hide, CAROL), PARTY)
    case(f"other signer, {how}", call(ALICE, BOB, hide, CAROL), PARTY, f"{PCK} from {ALICE}, not the caller {CAROL}")
    case(f"stranger, {how}", call(STRANGER, BOB, hide, CAROL), PARTY, f"{PCK} from {stranger}, not the caller {CAROL}")
    case(f"other client, {how}", call(STRANGER, BOB, hide), PARTY, f"{PCK} from {stranger}, not the CSK's user {ALICE}")
    case(f"other callee, {how}", call(ALICE, BOB, hide, callee=CAROL), PARTY, f"{PCK} to {BOB}, not the callee {CAROL}")
    case(f"upload, {how}", upload(hidden=hide), PARTY)
    case(
        f"upload by another, {how}",
        upload(BOB, hidden=hide),
        PARTY,
        f"CSK 25000001 is from {BOB}, not the user of the access token",
    )
ALIAS = "<anyExt><call-to-functional-alias-ind>true</call-to-functional-alias-ind></anyExt>"
case("call to an alias", call(ALICE, BOB, callee=FIRE, clear=ALIAS), PARTY)
unjudged("offer repeated by the callee", call(BOB, ALICE, in_dialog=True), PARTY)
unjudged("no UID is known", call(STRANGER, "sip:also-nowhere@example.org", True, CAROL), PARTY)
case("GMK for the client", group_key(ALICE), PARTY)
case("GMK for another", group_key(BOB), PARTY, f"GMK 0a000001 is to {BOB}, not the CSK's user {ALICE}")


def without(index):
    return upload(edit=lambda payloads: payloads[:index] + payloads[index + 1 :])


def with_octet(index, at, value):
    def edit(payloads):
        kind, content = payloads[index]
        payloads[index] = kind, content[:at] + bytes([value]) + content[at + 1 :]
        return payloads

    return upload(edit=edit)


def unverifiable(at, value):
    """A signature of a KMS that is not known covers whatever is changed."""

    def make():
        message = bytearray(Kms("kms.example.net").i_message(Key("CSK", "27000001", "46" * 16), SERVER_ID, ALICE))
        message[at] = value
        return downlink(Part("application/mikey", bytes(message)))

    return make


def parameters_under(key_id):
    sealed = mcdata.protect(Key("CSK", key_id, "45" * 16), key_parameters(2), kind=3)
    return upload(edit=lambda payloads: payloads + [(21, b"\7" + sized(sealed))])


FORM = "mikey-form"
case("whole MIKEY", upload(), FORM)
for place, payload in {0: "timestamp", 1: "RAND", 3: "IDRr", 4: "IDRkmsi", 5: "IDRkmsr"}.items():
    case(f"no {payload}", without(place), FORM, f"it has no {payload} payload")
case("local time", with_octet(0, 0, 1), FORM, "its TS type is 1, not 0")
case("tel URI scheme", with_octet(6, 1, 1), FORM, "its ID scheme is 1, not 2")
case("early scheme", with_octet(6, 1, 240), FORM)
case("SRTP map", upload(session_map=b"\1\0" + bytes(9)), FORM, "its CS ID map type is 0, not 2")
case("generic map", upload(session_map=b"\1\2\6\0\1\0\0\0\0"), FORM)
case("V bit", unverifiable(3, 0x81), FORM, "its V bit is 1, not 0")
case("RSA", unverifiable(-131, 0), FORM, "its S type is 0, not 2")
case("same DPPK-ID", parameters_under("25000001"), FORM)
case(
    "other DPPK-ID",
    parameters_under("25000002"),
    FORM,
    "the DPPK-ID of its key parameters is 25000002, not the CSB ID 25000001",
)

PURPOSE = "mikey-key-purpose"
case("right tag", upload(parameters=key_parameters(2)), PURPOSE)
case("older parameters", upload(edit=lambda payloads: payloads + [(21, b"\7" + sized(key_parameters(1)))]), PURPOSE)
case("tag 9", upload(key_id="95000001"), PURPOSE, "key ID 95000001 has purpose tag 9, which is not assigned")
case(
    "tag against type",
    upload(parameters=key_parameters(6)),
    PURPOSE,
    "key ID 25000001 has purpose tag 2, but its key parameters say MuSiK",
)
case(
    "MuSiK uploaded",
    upload(key_id="65000001"),
    PURPOSE,
    "key ID 65000001 has purpose tag 6, but a request for authorisation carries a CSK",
)
case("this period", upload(hidden=True), "mikey-key-period")
case(
    "last period",
    upload(hidden=True, period=Kms.NOW - 1),
    "mikey-key-period",
    f"it is for key period {Kms.NOW - 1}, and its timestamp lies in {Kms.NOW}",
    severity="warning",
)


def distribution(group_id, *deliveries):
    def deliver(user, secret, revoked=False):
        salt = int.from_bytes(kdf(bytes.fromhex(secret * 16), 0x50, user.encode()), "big") & 0x0FFFFFFF
        key = Key("GMK", f"{group_id ^ salt:08x}", secret * 16)
        return downlink(mikey(key, GROUP_SERVER_ID, user, parameters=key_parameters(0, revoked=revoked)), "NOTIFY")[0]

    return lambda: [deliver(*delivery) for delivery in deliveries]


REUSED = "gmk-id-reused"
case("one GMK for all", distribution(0xB1, (ALICE, "51"), (BOB, "51")), REUSED)
case("ID of a revoked GMK", distribution(0xB2, (ALICE, "52"), (ALICE, "52", True), (ALICE, "53")), REUSED)
case(
    "a GMK for each",
    distribution(0xB3, (ALICE, "54"), (BOB, "55")),
    REUSED,
    "GMK-ID 000000b3 is that of another key in frame {first}",
)


def download(host, uses_new=False, answer="200 OK", uri=SERVER_ID, is_resent=False, uploads_again=False):
    def make():
        client, new = f"192.0.2.{host}", Key("CSK", f"26{host:06}", f"{host:032x}", ALICE)
        offer = request(mikey(new, SERVER_ID, ALICE))
        key = new if uses_new else alice
        use = udp(request(signed(key, info(key, request_uri=FIRE)), uri=uri), client)
        again = [udp(request(mikey(alice, ALICE, SERVER_ID), "PUBLISH"), client)] if uploads_again else []
        return [use] * is_resent + [udp(offer, SERVER, client), udp(response(offer, answer), client), *again, use]

    return make


case("new CSK", download(101, uses_new=True), "old-csk")
case(
    "old CSK",
    download(102),
    "old-csk",
    "CSK 2fbff0fe is used, though the client accepted CSK 26000102 in frame {second}",
)
unjudged("download refused", download(103, answer="480 Temporarily Unavailable"), "old-csk")
unjudged("another server", download(104, uri="sip:mcdata-server@example.org"), "old-csk")
unjudged("retransmission", download(105, is_resent=True), "old-csk")
unjudged("old CSK uploaded again", download(106, uploads_again=True), "old-csk")


def sds(*elements, data=None, signalling_key=alice, data_key=pck, kind="one-to-one-sds", **options):
    def make():
        head = mcdata.signalling(UUID(int=next(serials)), *elements, **options)
        parts = [
            info(alice, "mcdata", f"<request-type>{kind}</request-type>", client_id=CLIENT_ID),
            mcdata.signalling_part(mcdata.protect(signalling_key, head)),
            mcdata.payload_part(mcdata.protect(data_key, mcdata.data_message(data or mcdata.payload(1, "hello")))),
        ]
        return [udp(request(signed(alice, *parts)))]

    return make


KIND, ELEMENT, LEG = "mcdata-wrong-key", "mcdata-element", "and the XML of this leg under CSK 2fbff0fe"
case("private data", sds(), KIND)
case("group data", sds(data_key=gmk, kind="group-sds"), KIND)
case("data under the CSK", sds(data_key=alice), KIND, "the data is under CSK 2fbff0fe, not a PCK")
case("private data under a GMK", sds(data_key=gmk), KIND, "the data is under GMK 0a000001, not a PCK")
case("group data under a PCK", sds(kind="group-sds"), KIND, "the data is under PCK 1b0b0001, not a GMK")
case("signalling end to end", sds(signalling_key=pck), KIND, "the signalling is under PCK 1b0b0001, not a CSK or SPK")
case("signalling of another leg", sds(signalling_key=servers), KIND, f"the signalling is under SPK 30000001, {LEG}")
case("another CSK", sds(signalling_key=bob), KIND, f"the signalling is under CSK 2a41c07d, {LEG}", severity="warning")
case("sound elements", sds(b"\x22\x01", b"\x83", data=mcdata.payload(1, "a") + mcdata.payload(1, "b")), ELEMENT)
case("reserved request", sds(b"\x84"), ELEMENT, "SDS signalling: disposition-request has a reserved value")
case("repeated element", sds(b"\x22\x01", b"\x22\x02"), ELEMENT, "SDS signalling: application-id is repeated")
case("reserved type", sds(data=mcdata.payload(99, "a")), ELEMENT, "Data payload: payload has a reserved content type")


def from_kms(signed_with=None, sealed=False, ids="", edit=("", ""), bits=256):
    def make():
        document = kms.certificate(signed_with, bits).replace(*edit)
        document = encrypted(document, "KmsMessage", trk) if sealed else document
        start, end, name = document.rpartition("</")
        web = Tcp(80, 40000 + next(serials))
        return web.open() + web.send(http_response(Part("application/xml", start + ids + end + name)), 1)

    return make


KMS = "kms-response-form"
case("signed response", from_kms(ink, ids=f"<Signature-ID>{ink.name}</Signature-ID>"), KMS)
case("no Signature-ID", from_kms(ink), KMS, "it has no Signature-ID", severity="warning")
case(
    "other Signature-ID",
    from_kms(ink, ids="<Signature-ID>70000002</Signature-ID>"),
    KMS,
    "its Signature-ID is 70000002, but key 70000001 is used",
)
case("encrypted response", from_kms(sealed=True, ids=f"<TrK-ID>{trk.name}</TrK-ID>"), KMS)
case("no TrK-ID", from_kms(sealed=True), KMS, "it has no TrK-ID", severity="warning")
case("UserIdFormat 1", from_kms(edit=("Format>2", "Format>1")), KMS, "a certificate's UserIdFormat is not 2")
case(
    "short HMAC",
    from_kms(ink, ids="<Signature-ID>70000001</Signature-ID>", bits=128),
    KMS,
    "its signature is not HMAC-SHA256 of 256 bits",
)


def authorisation(text):
    return lambda: [udp(request(signed(alice, info(alice, access_token=text, client_id=CLIENT_ID)), "PUBLISH"))]


case("whole token", authorisation(token()), "token-claims")
unjudged("opaque token", authorisation("opaque"), "token-claims")
for claim in ("exp", "scope", "client_id", "mcptt_id"):
    nested = token(claim, other={claim: 1}, note=f'"{claim}":')
    case(f"no claim {claim}", authorisation(nested), "token-claims", f"it has no {claim}", severity="warning")


@pytest.fixture(scope="module")
def run(lab):
    """The keys, all the frames, and the numbers of each case's frames."""
    users = (ALICE, BOB, SERVER_ID)
    documents = [kms.certificate(), kms.key_set(SERVER_ID, Kms.NOW - 1), *map(kms.key_set, users)]
    keys = "".join(key.line() for key in (alice, bob, servers, pck, gmk, ink, trk))
    keys += "".join(f"KMS {lab.write(document, '.xml')}\n" for document in documents)
    frames, numbers = [], {}
    for name, (make, _, _) in CASES.items():
        first = len(frames) + 1
        frames += make()
        numbers[name] = range(first, len(frames) + 1)
    return keys, frames, numbers


@pytest.fixture(scope="module")
def records(lab, run):
    keys, frames, _ = run
    return {row["frame"]: row for row in lab.records(frames, keys, status=1) if row["type"] == "message"}


@pytest.mark.parametrize("name", CASES)
def test_findings(run, records, name):
    numbers = run[2][name]
    found = [(f["rule"], f["severity"], f["text"]) for f in records[numbers[-1]]["findings"] if f["rule"] in RULES]
    frames = {"first": numbers[0], "second": numbers[0] + 1}
    assert found == [(rule, severity, text.format(**frames)) for rule, severity, text in CASES[name][2]]


@pytest.mark.parametrize("name", [name for name, (_, _, findings) in CASES.items() if not findings])
def test_a_pass_is_counted_only_where_the_rule_applied(lab, run, name):
    keys, frames, numbers = run
    capture = lab.capture([frames[number - 1] for number in numbers[name]])
    command = lab.command(lab.program, "check", "--keys", lab.key_file(keys), "--format", "jsonl", capture)
    summary = json.loads(subprocess.run(command, capture_output=True).stdout.splitlines()[-1])
    passed = sum(cell["passed"] for cell in summary["requirements"] if cell["rule"] == CASES[name][1])
    assert bool(passed) == (name not in UNJUDGED)


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_tshark_agrees(lab, run, passes):
    keys, frames, numbers = run
    rows = lab.fields(frames, keys, ["finding"], *passes)
    assert {name: [rule for rule in rows[numbers[name][-1] - 1]["finding"] if rule in RULES] for name in CASES} == {
        name: [rule for rule, _, _ in findings] for name, (_, _, findings) in CASES.items()
    }

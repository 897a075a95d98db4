"""Roles and legs, the rules that need them, and the answers that each receiver owes."""
import pytest

from harness import RECOVERS_KEYS, needs_wolfssl
from sender.bodies import SDP, Part, element, info, info_of, location, multipart, sign, signed
from sender.kms import Kms
from sender.protect import Key, b64, b64url
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, SERVER_ID
from sender.sip import request, response
from sender.wire import CLIENT, PEER, SERVER, udp

PROXY, CALLEE = "198.51.100.9", "192.0.2.20"
alice, renewed = Key("CSK", "2c000001", "c1" * 16, ALICE), Key("CSK", "2c000002", "c2" * 16, ALICE)
bob, spk = Key("CSK", "2c000003", "c3" * 16, BOB), Key("SPK", "3c000004", "c4" * 16, SERVER_ID)
long_key, pck = Key("CSK", "2c000005", "c5" * 32, ALICE), Key("PCK", "1c000006", "c6" * 16)
KEYS = "".join(key.line() for key in (alice, renewed, bob, spk, long_key))
INTEGRITY, DECRYPTION, MIKEY = "139 integrity", "140 decryption", "136 MIKEY"
SETTINGS = Part("application/poc-settings+xml", '<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"/>', "s@x")
kms = Kms()


@pytest.fixture(scope="module")
def keys(lab):
    return KEYS + (f"KMS {lab.write(kms.certificate(), '.xml').name}\n" if RECOVERS_KEYS else "")


def findings(lab, keys, frames, *options, status):
    """By frame, each finding as its rule or, where it only warns, as (rule, "warning")."""
    records = [row for row in lab.records(frames, keys, *options, status=status) if row["type"] == "message"]
    return {
        row["frame"]: [(f["rule"], "warning") if f["severity"] == "warning" else f["rule"] for f in row["findings"]]
        for row in records
        if row["findings"]
    }


def calling(key, **values):
    return signed(key, info(key, request_uri=FIRE, **values))


def altered(part):
    return part.edited("Params>", "Params> ")


def mikey(key, initiator, responder, is_forged=False):
    octets = kms.i_message(key, initiator, responder)
    return Part("application/mikey", octets[:-100] + bytes([octets[-100] ^ is_forged]) + octets[-99:])


def with_parts(key, body, *more):
    return multipart(body, *more, sign(key, body, *more))


def authorising(key, *more):
    return with_parts(key, info(key, access_token=b64url(b"token"), client_id=CLIENT_ID), *more)


def exchange(message, source, target, *answer):
    return [udp(message, source, target), udp(response(message, *answer), target, source)]


def proxied(message, source, target, *answer):
    """Four frames: the request on both hops, then the answer on both."""
    copy = message.replace(b"\r\nVia: ", f"\r\nVia: SIP/2.0/UDP {PROXY};branch=z9hG4bKp\r\nVia: ".encode(), 1)
    there, back = exchange(message, source, PROXY, *answer)
    return [there, *exchange(copy, PROXY, target, *answer), back]


@needs_wolfssl
def test_a_conformant_flow_fires_nothing(lab, keys):
    register = request(authorising(alice, mikey(alice, ALICE, SERVER_ID)), "REGISTER")
    frames = exchange(register, CLIENT, PROXY)
    frames += exchange(request(Part("message/sip", register), "REGISTER", via=PROXY), PROXY, SERVER)
    frames += proxied(request(authorising(bob, SETTINGS, mikey(bob, BOB, SERVER_ID)), "PUBLISH"), CALLEE, PEER)
    frames += proxied(request(calling(alice), "INVITE"), CLIENT, SERVER)
    frames += proxied(request(calling(spk, calling_user_id=ALICE), "INVITE"), SERVER, PEER)
    frames += proxied(request(calling(bob, calling_user_id=ALICE), "INVITE"), PEER, CALLEE)
    assert findings(lab, keys, frames, "--require", "confidentiality,integrity", status=0) == {}


def test_the_key_for_a_leg(lab, keys):
    frames = [
        udp(request(calling(spk)), CLIENT, SERVER),
        udp(request(calling(alice)), SERVER, PEER),
        udp(request(calling(alice)), CLIENT, SERVER),
        udp(request(calling(spk)), SERVER, PEER),
    ]
    roles = [f"--endpoint={CLIENT}=a,client", f"--endpoint={SERVER}=b,server", f"--endpoint={PEER}=c,server"]
    assert findings(lab, keys, frames, status=0) == {}
    assert findings(lab, keys, frames, *roles, status=1) == {1: ["wrong-key-for-leg"], 2: ["wrong-key-for-leg"]}


def test_a_client_that_has_registered_may_be_a_server_too(lab, keys):
    frames = [udp(request(info(None, access_token="dG9rZW4"), "REGISTER")), udp(request(calling(spk)))]
    assert findings(lab, keys, frames, status=0) == {2: [("wrong-key-for-leg", "warning")]}


def test_the_form_of_a_message(lab, keys):
    second = info(alice, request_uri=BOB)
    second.cid = "second@example.org"
    bodies = [
        with_parts(alice, info(alice, request_uri=FIRE), location(bob, 1, 2)),
        with_parts(alice, info(alice, request_uri=FIRE), second),
        calling(long_key),
    ]
    assert findings(lab, keys, [udp(request(body)) for body in bodies], status=1) == {
        1: ["mixed-users-keys"],
        2: [("repeated-body", "warning")],
        3: ["cipher-not-allowed"],
    }


def test_signatures_that_stop_in_a_dialog(lab, keys):
    bodies = [calling(alice), info(alice, request_uri=FIRE)]
    frames = [udp(request(body, "INVITE", "one", cseq)) for cseq, body in enumerate(bodies, 1)]
    assert findings(lab, keys, frames, status=0) == {2: [("protection-dropped", "warning")]}


@needs_wolfssl
def test_a_registration_carries_its_key(lab, keys):
    frames = [
        udp(request(authorising(alice), "REGISTER")),
        udp(request(authorising(alice, mikey(alice, ALICE, SERVER_ID)), "REGISTER")),
        udp(request(authorising(alice, SETTINGS), "PUBLISH")),
        udp(request(authorising(renewed, SETTINGS), "PUBLISH")),
    ]
    rule = "registration-without-mikey"
    assert findings(lab, keys, frames, status=1) == {1: [rule], 3: [(rule, "warning")], 4: [rule]}


@needs_wolfssl
def test_a_subscription_keeps_its_key(lab, keys):
    bodies = [authorising(alice, mikey(alice, ALICE, SERVER_ID)), authorising(alice), authorising(renewed)]
    frames = [udp(request(body, "SUBSCRIBE", "documents", cseq)) for cseq, body in enumerate(bodies, 1)]
    assert findings(lab, keys, frames, status=1) == {3: ["resubscribe-key"]}


@needs_wolfssl
@pytest.mark.parametrize("method, expected", [("BYE", {}), ("INFO", {4: ["call-not-released"]})])
def test_a_caller_releases_a_call_whose_answer_is_forged(lab, keys, method, expected):
    invite = request(calling(alice), "INVITE", "private")
    forged = b64(mikey(pck, BOB, ALICE, is_forged=True).body)
    frames = [
        udp(invite),
        udp(response(invite, part=Part("application/sdp", SDP + f"a=key-mgmt:mikey {forged}\r\n")), SERVER, CLIENT),
        udp(request(None, "ACK", "private")),
        udp(request(None, method, "private", 2)),
    ]
    found = findings(lab, keys, frames, f"--endpoint={CLIENT}=a,client", status=1)
    assert found == {2: ["mikey-signature-bad"], **expected}


def answers(lab, keys, cases, *options):
    """The findings on the answer of each (request, status, warning)."""
    frames = [frame for message, *answer in cases for frame in exchange(message(), CLIENT, SERVER, *answer)]
    found = findings(lab, keys, frames, *options, status=1)
    return [found.get(frame, []) for frame in range(2, len(frames) + 1, 2)]


def test_answers_to_registrations(lab, keys):
    def register():
        return request(altered(calling(alice)), "REGISTER")

    def third_party():
        return request(Part("message/sip", register()), "REGISTER")

    def publish():
        return request(altered(with_parts(alice, info(alice, request_uri=ALICE), SETTINGS)), "PUBLISH")

    def half():
        token = element("mcptt-access-token", "mcpttString", "dG9rZW4", alice)
        return request(info_of(token + element("mcptt-client-id", "mcpttString", CLIENT_ID)), "PUBLISH")

    cases = {
        (register, "200 OK"): [],
        (publish, "403 No", INTEGRITY): [],
        (publish, "403 No", DECRYPTION): [],
        (publish, "403 No", "101 other"): ["wrong-warning"],
        (half, "403 No", DECRYPTION): [],
        (half, "200 OK"): ["accepted-bad-message"],
        (third_party, "200 OK"): ["accepted-bad-message"],
    }
    assert answers(lab, keys, cases) == list(cases.values())


@needs_wolfssl
def test_answers_to_a_forged_key(lab, keys):
    def call():
        return request(mikey(pck, ALICE, BOB, is_forged=True), "INVITE")

    def data():
        return request(mikey(pck, ALICE, BOB, is_forged=True), "MESSAGE")

    cases = {
        (call, "488 No", MIKEY): [],
        (call, "403 No", MIKEY): ["wrong-warning"],
        (call, "200 OK"): ["accepted-bad-message"],
        (data, "606 No", MIKEY): [],
        (data, "488 No", MIKEY): ["wrong-warning"],
    }
    assert answers(lab, keys, cases, f"--endpoint={SERVER}=b,client") == list(cases.values())
    assert answers(lab, keys, cases, f"--endpoint={SERVER}=b,server") == [[]] * len(cases)


def test_a_proxy_is_not_blamed_for_the_answer_that_it_passes_on(lab, keys):
    found = findings(lab, keys, proxied(request(altered(calling(alice))), CLIENT, SERVER), status=1)
    assert found == {1: ["signature-bad"], 2: ["signature-bad"], 3: ["accepted-bad-message"]}


def test_a_refusal_from_a_further_leg_may_be_passed_on(lab, keys):
    near = exchange(request(calling(alice)), CLIENT, SERVER, "403 No", INTEGRITY)
    far = exchange(request(altered(calling(spk))), SERVER, PEER, "403 No", INTEGRITY)
    assert findings(lab, keys, [near[0], *far, near[1]], status=1) == {2: ["signature-bad"]}


def test_the_switch_for_legs_between_servers(lab, keys):
    document = lab.write(
        '<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0"><OnNetwork>'
        "<protection-between-mcptt-servers><allow-signalling-protection>false</allow-signalling-protection>"
        "</protection-between-mcptt-servers></OnNetwork></service-configuration-info>"
    )
    frames = [udp(request(info(None, request_uri=FIRE)), *ends) for ends in [(CLIENT, SERVER), (SERVER, PEER)]]
    options = [f"--endpoint={CLIENT}=a,client", f"--endpoint={SERVER}=b,server", f"--endpoint={PEER}=c,server"]
    options += ["--service-config", document]
    both = ["confidentiality-required", "integrity-required"]
    assert findings(lab, keys, frames, *options, status=1) == {1: both}
    assert findings(lab, keys, frames, *options, "--require=integrity", status=1) == {1: both, 2: both[1:]}


def blamed(lab, keys, frames):
    """Who is at fault for each finding, and whether it only repeats an earlier one."""
    records = lab.records(frames, keys, status=1)[:-1]
    return [(found["endpoint"], found["repeat"]) for row in records for found in row["findings"]]


def test_whose_fault_a_copy_is(lab, keys):
    original, copy, *_ = proxied(request(altered(calling(alice))), CLIENT, SERVER)
    assert blamed(lab, keys, [original, original, copy]) == [(CLIENT, False), (CLIENT, True), (CLIENT, True)]
    assert blamed(lab, keys, [copy, original]) == [(f"via {PROXY}", False), (CLIENT, False)]


def test_a_retransmission_passes_nothing_again(lab, keys):
    *messages, summary = lab.records([udp(request(calling(alice)))] * 2, keys, status=0)
    passes = {row["rule"]: row["passed"] for row in summary["requirements"]}
    assert len(messages) == 2 and passes["signature-bad"] == 1 and "protection-dropped" not in passes


def test_the_key_of_another_client(lab, keys):
    frames = [udp(request(authorising(key), "PUBLISH"), host) for key, host in [(alice, CLIENT), (bob, CALLEE)]]
    frames += exchange(request(calling(alice, calling_user_id=ALICE)), SERVER, CALLEE, "403 No", INTEGRITY)
    frames += [udp(request(calling(key))) for key in (bob, alice)]
    assert findings(lab, keys, frames, status=0) == dict.fromkeys([3, 5], [("wrong-key-for-leg", "warning")])

"""A server only copies end-to-end content. Its faults are the author's, unless the server has changed it."""
from uuid import UUID

from scenes import damaged, flipped
from sender import mcdata
from sender.bodies import Part
from sender.kms import Kms
from sender.media import rtp
from sender.samples import ALICE, BOB
from sender.wire import START

from .stage import BAD_MIKEY, CAROL, OK, Call, forged, kms, named, story

SERVERS = {"one server": 1, "two servers": 2}
# How many servers there are, and which of them changes the content.
MEDDLERS = {"the only server": (1, 0), "the first of two": (2, 0), "the second of two": (2, 1)}
FORGED = "mikey-signature-bad"
CONTENT_FAULTS = {
    "sound": None,
    "forged": FORGED,
    "unsigned": FORGED,
    "no KMS of the responder": "mikey-form",
    "the tag of a CSK": "mikey-key-purpose",
    "last period": "mikey-key-period",
}
MIKEY_FAULTS = {**CONTENT_FAULTS, "from another": "mikey-wrong-party", "to another": "mikey-wrong-party"}


def faulty_mikey(s, fault, initiator=ALICE, responder=BOB):
    options = {
        "unsigned": {"is_signed": False},
        "no KMS of the responder": {"edit": lambda payloads: payloads[:5] + payloads[6:]},
        "last period": {"period": Kms.NOW - 1},
    }
    message = kms.i_message(
        s.key("CSK" if fault == "the tag of a CSK" else "PCK"),
        CAROL if fault == "from another" else initiator,
        CAROL if fault == "to another" else responder,
        hidden=True,
        **options.get(fault, {}),
    )
    return forged(message) if fault == "forged" else message


def in_an_offer(s, copies, is_forged):
    """`copies` has the MIKEY message of each leg, from its author's on. Returns the author."""
    call = s.route(s.alice, s.bob)
    for leg, mikey in zip(call.legs, copies):
        s.ring(s.alice, s.bob, mikey, call=Call(leg))
    call.answer(BAD_MIKEY if is_forged else OK)
    return s.alice


def in_a_connect(s, copies, _):
    session, legs = s.pre_established(s.bob), s.route(s.alice, s.bob).legs[:-1]
    for leg, mikey in zip(legs, copies):
        s.ring(s.alice, s.bob, mikey, call=Call(leg))
    s.connect(session, ALICE, copies[-1])
    Call(*legs).answer()
    return s.alice


def in_an_answer(s, copies, _):
    """First-to-answer: Alice is called, makes the PCK, and Bob releases the call (TS 33.180 7.2.4)."""
    call = s.ring(s.bob, s.alice, kind="first-to-answer")
    for leg, mikey in zip(reversed(call.legs), copies):
        leg.answer(mikey=mikey)
    call.end()
    return s.alice


@story({"in an offer": in_an_offer, "in a Connect": in_a_connect}, SERVERS, named(*MIKEY_FAULTS))
def the_callers_key_is_copied(s, carry, servers, fault):
    """TS 24.379 6.3.2.1.1.1, TS 24.380 8.3.3.10."""
    s.has_servers(servers)
    rule = MIKEY_FAULTS[fault]
    s.blames(carry(s, [faulty_mikey(s, fault)] * (servers + 1), rule == FORGED), rule)


@story(SERVERS, named(*CONTENT_FAULTS))
def the_callees_key_is_copied(s, servers, fault):
    s.has_servers(servers)
    s.blames(in_an_answer(s, [faulty_mikey(s, fault)] * (servers + 1), None), CONTENT_FAULTS[fault])


@story({"in an offer": in_an_offer, "in a Connect": in_a_connect, "in an answer": in_an_answer}, MEDDLERS)
def a_server_changes_a_key(s, carry, case):
    servers, meddler = case
    s.has_servers(servers)
    mikey = faulty_mikey(s, "sound")
    carry(s, [mikey] * (meddler + 1) + [forged(mikey)] * (servers - meddler), True)
    s.blames(s.servers[meddler], FORGED)


@story()
def a_server_changes_a_key_that_was_forged_already(s):
    mikey = faulty_mikey(s, "forged")
    s.blames(in_an_offer(s, [mikey, flipped(mikey, -8 * 81)], True), FORGED)
    s.blames(s.server, FORGED)


@story()
def two_callers_send_one_forged_key(s):
    """Equal octets clear only a host that has received them."""
    mikey, other = faulty_mikey(s, "forged"), s.client("alice", "other radio")
    for caller in s.alice, other:
        s.ring(caller, s.bob, mikey).answer(BAD_MIKEY)
        s.blames(caller, FORGED)


@story()
def the_caller_goes_on_after_a_forged_answer(s):
    call = s.ring(s.bob, s.alice, kind="first-to-answer")
    call.answer(mikey=faulty_mikey(s, "forged"))
    for leg in call.legs:
        leg.exchange("INFO")
    s.blames(s.alice, FORGED)
    s.blames(s.bob, "call-not-released")


def short_data(s, copies, *more, answer=OK, elements=lambda leg: b""):
    """The server protects the signalling anew on each leg, and copies the payload (TS 24.282 9.2.2.4.1.1)."""
    message_id, legs, requests = UUID(bytes=s.random(16)), s.route(s.alice, s.bob).legs, []
    for leg, payload in zip(legs, copies):
        kind = "<request-type>one-to-one-sds</request-type>"
        if leg.caller is s.alice:
            bodies = [leg.info(kind), leg.recipients(BOB)]
        else:
            bodies = [leg.info(kind, request_uri=BOB, calling_user_id=ALICE)]
        signalling = mcdata.protect(leg.key, mcdata.signalling(message_id, elements(leg)))
        bodies += [*more, mcdata.signalling_part(signalling), mcdata.payload_part(payload)]
        requests.append((leg, leg.request("MESSAGE", *bodies)))
    for leg, request in reversed(requests):
        leg.respond(request, answer[0], warning=answer[1])


def text(key, words="hello", content_type=1, **options):
    return mcdata.protect(key, mcdata.data_message(mcdata.payload(content_type, words)), **options)


def after_sound_data(s, servers):
    """Returns a PCK that has opened something, so that a failure under it is not put down to the key."""
    s.service = "mcdata"
    s.has_servers(servers)
    key = s.key("PCK")
    short_data(s, [text(key, "first", iv=bytes(16))] * (servers + 1))
    return key


@story(
    SERVERS,
    {
        "sound": (lambda s, key: text(key), None),
        "damaged": (lambda s, key: flipped(text(key), -1), "decryption-bad"),
        "under a GMK": (lambda s, key: text(s.key("GMK")), "mcdata-wrong-key"),
        "a reserved type": (lambda s, key: text(key, content_type=99), "mcdata-element"),
        "cut short": (lambda s, key: mcdata.protect(key, b"\3\1\x78\0\x09\1a"), "mcdata-malformed"),
        "an old IV": (lambda s, key: text(key, iv=bytes(16)), "iv-reuse"),
    },
)
def a_payload_is_copied(s, servers, case):
    short_data(s, [case[0](s, after_sound_data(s, servers))] * (servers + 1))
    s.blames(s.alice, case[1])


@story(SERVERS)
def the_forged_key_of_a_payload_is_copied(s, servers):
    payload, mikey = text(after_sound_data(s, servers)), Part("application/mikey", faulty_mikey(s, "forged"))
    short_data(s, [payload] * (servers + 1), mikey, answer=("606 Not Acceptable", BAD_MIKEY[1]))
    s.blames(s.alice, FORGED)


@story(MEDDLERS)
def a_server_changes_a_payload(s, case):
    servers, meddler = case
    payload = text(after_sound_data(s, servers))
    short_data(s, [payload] * (meddler + 1) + [flipped(payload, -1)] * (servers - meddler))
    s.blames(s.servers[meddler], "decryption-bad")


@story({"a sound payload": 1, "a payload with the same fault": 99})
def a_copied_payload_does_not_excuse_the_servers_signalling(s, content_type):
    payload = text(after_sound_data(s, 1), content_type=content_type)
    short_data(s, [payload] * 2, elements=lambda leg: b"\x84" * (leg.caller is s.server))
    s.blames(s.server, "mcdata-element")
    s.blames(s.alice, content_type == 99 and "mcdata-element")


VOICE_FAULTS = {
    "sound": None,
    "damaged": "media-bad",
    "as another member": "wrong-talker",
    "an index twice": "media-nonce-reuse",
    "under a CSK": "media-key-purpose",
    "under an expired GMK": "key-validity",
    "under another group's GMK": "wrong-media-key",
    "in clear": "media-in-clear",
}


@story(SERVERS, named(*VOICE_FAULTS))
def voice_is_copied(s, servers, fault):
    """TS 24.380 13.3.2."""
    s.has_servers(servers)
    times = {"activation": START - 200, "expiry": START - 100} if fault == "under an expired GMK" else {}
    key = s.gmk("sip:other@example.org" if fault == "under another group's GMK" else s.group, **times)
    call = s.call_group(s.alice, s.bob, s.carol)
    ssrc = call.grant(s.alice)
    if fault == "in clear":
        call.spread(s.alice, [rtp(index, b"clear speech %d" % index, ssrc) for index in range(4)], status="clear")
    elif fault == "under a CSK":
        call.spread(s.alice, s.speech(s.alice.key, None, ssrc))
    else:
        call.spread(s.alice, s.speech(key, BOB if fault == "as another member" else ALICE, ssrc))
    if fault == "damaged":
        call.spread(s.alice, [damaged(s.speech(key, ALICE, ssrc)[0])], status="bad")
    if fault == "an index twice":
        call.spread(s.alice, [s.context(key, ALICE).voice(5000, words, ssrc) for words in (b"one", b"two")])
    call.release(s.alice)
    call.end()
    s.blames(s.alice, VOICE_FAULTS[fault])


@story(MEDDLERS)
def a_server_changes_voice(s, case):
    servers, meddler = case
    s.has_servers(servers)
    key, call = s.gmk(s.group), s.call_group(s.alice, s.bob)
    *sound, last = s.speech(key, ALICE, call.grant(s.alice))
    call.spread(s.alice, sound)
    for number, (leg, sender) in enumerate(call.hops(s.alice)):
        is_changed = number > meddler
        leg.send(sender, damaged(last) if is_changed else last, status="bad" if is_changed else "good")
    s.blames(s.servers[meddler], "media-bad", "media-altered-by-relay")

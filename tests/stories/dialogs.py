"""Forks, dialogs that share a Call-ID, faulty tags, free refusals, and users with an ID for each service."""
from sender.bodies import Part, info, location, multipart, sign, signature_list
from sender.calls import SECOND
from sender.protect import reference, signature
from sender.samples import ALICE, BOB, CLIENT_ID, SERVER_ID
from sender.sip import response

from .stage import BAD_MIKEY, BUSY, OK, Call, forged, kms, named, session_type, story, token

ACCEPTED = "accepted-bad-message"
WRONG_CODE = "403 Forbidden", BAD_MIKEY[1]
BAD_SIGNATURE = "403 Forbidden", "139 integrity protection check failed"
ROUTES = {"from the server": 0, "through a proxy": 1, "through two proxies": 2}


def tampered(key, body, *more):
    return multipart(*more, body.edited("Params>", "Params> "), sign(key, body))


def fork(s, leg, parts, proxies, answers, repeats=1, has_tags=True):
    """Bob's devices get one INVITE, and each answers. A proxy passes on no refusal yet (RFC 3261 16.7)."""
    devices = [s.bob, *(s.enter(f"device {number}", s.user("bob")) for number in range(2, len(answers) + 1))]
    for device in devices[1:]:
        s.leg(device, s.server).exchange("REGISTER")
    invite = leg.request("INVITE", *parts).octets
    s.frames.pop()

    def pass_on(hops, target):
        """Each hop is a leg, and the INVITE as it was on that leg."""
        source, octets = (hops[-1][0].callee, hops[-1][1]) if hops else (s.server, invite)
        branch = f";branch=z9hG4bK{s.random(4).hex()}"
        if hops:
            octets = octets.replace(b"Via:", f"Via: SIP/2.0/UDP {source.address}{branch}\r\nVia:".encode(), 1)
        else:
            octets = octets.replace(b";branch=z9hG4bK", branch.encode(), 1)
        hop = s.leg(source, target)
        return [*hops, (hop, hop.forward(octets).octets)]

    shared = []
    for number in range(1, proxies + 1):
        shared = pass_on(shared, s.enter(f"proxy {number}", s.new_server()))
    paths = [pass_on(shared, device) for device in devices]
    for round_of_answers in [[("180 Ringing", None)] * len(devices)] + [answers] * repeats:
        for number, (path, (status, warning)) in enumerate(zip(paths, round_of_answers)):
            for hop, octets in path[::-1] if status < "3" else path[-1:]:
                hop.forward(response(octets, status, warning, tag=f"device-{number}" * has_tags), hop.callee)
    return devices


def forked_call(s, is_forged, *arguments, **options):
    _, mikey = s.pck(s.alice, s.bob)
    mikey = forged(mikey) if is_forged else mikey
    up, down = s.route(s.alice, s.bob).legs
    s.ring(s.alice, s.bob, mikey, call=Call(up))
    parts = down.sdp(s.server, mikey=mikey), down.info(session_type("private"), request_uri=BOB, calling_user_id=ALICE)
    s.blames(s.alice, is_forged and "mikey-signature-bad")
    return fork(s, down, parts, *arguments, **options)


@story(
    ROUTES,
    {
        "both accept": [OK, OK],
        "the first accepts": [OK, BAD_MIKEY],
        "the second accepts": [BAD_MIKEY, OK],
        "both refuse": [BAD_MIKEY, BAD_MIKEY],
        "both use the wrong code": [WRONG_CODE, WRONG_CODE],
        "three accept": [OK, OK, OK],
        "three differ": [WRONG_CODE, BUSY, OK],
    },
)
def a_forged_key_is_forked(s, route, answers):
    """TS 24.379 11.1.1.2.1.2 step 4d."""
    for device, answer in zip(forked_call(s, True, route, answers), answers):
        s.blames(device, {OK: ACCEPTED, WRONG_CODE: "wrong-warning"}.get(answer))


@story(ROUTES)
def a_sound_key_is_forked(s, route):
    forked_call(s, False, route, [OK, BUSY, OK])


@story(ROUTES, {"with tags": True, "without tags": False})
def forks_repeat_their_answers(s, route, has_tags):
    first, _, third = forked_call(s, True, route, [OK, BAD_MIKEY, OK], repeats=3, has_tags=has_tags)
    s.blames(first, ACCEPTED)
    s.blames(third, ACCEPTED)


@story(ROUTES)
def tampered_xml_is_forked(s, route):
    leg = s.leg(s.server, s.bob)
    body = tampered(leg.key, leg.info(request_uri=BOB, calling_user_id=ALICE), leg.sdp(s.server))
    _, second, third = fork(s, leg, [body], route, [BAD_SIGNATURE, OK, OK])
    s.blames(s.server, "signature-bad")
    s.blames(second, ACCEPTED)
    s.blames(third, ACCEPTED)


@story({"no leg drops protection": False, "the client drops it": True})
def a_clear_leg_keeps_the_call_id(s, drops):
    """A dialog is a Call-ID and both tags (RFC 3261 12). Between servers, protection may be off."""
    s.has_servers(2)
    up = s.leg(s.alice, s.server)
    onward = s.leg(*s.servers, call_id=up.call_id)
    onward.key = None
    s.call_group(s.alice, call=Call(up, onward))
    onward.exchange("INFO", info(None, request_uri=s.group))
    up.key = None if drops else up.key
    up.exchange("INFO", up.info(request_uri=s.group))
    s.blames(s.alice, drops and "protection-dropped")


@story({"the sound one is accepted": False, "the tampered one is accepted": True})
def two_requests_differ_only_in_tag_and_branch(s, accepts):
    sound = s.leg(s.alice, s.server)
    broken = s.leg(s.alice, s.server, call_id=sound.call_id)
    first = sound.request("MESSAGE", sound.info(request_uri=s.group))
    second = broken.request("MESSAGE", tampered(broken.key, broken.info(request_uri=s.group)))
    status, warning = OK if accepts else BAD_SIGNATURE
    sound.respond(first, BUSY[0] if accepts else OK[0])
    broken.respond(second, status, warning=warning)
    s.blames(s.alice, "signature-bad")
    s.blames(s.server, accepts and ACCEPTED)


@story({"the caller's": 0, "the callee's": 1})
def both_ends_use_one_cseq(s, faulty):
    leg = s.call_group(s.alice).legs[0]
    leg.cseqs[s.server] = leg.cseqs[s.alice]
    ends, bodies = [s.alice, s.server], [leg.info(request_uri=s.group) for _ in range(2)]
    bodies[faulty] = tampered(leg.key, bodies[faulty])
    for request in [leg.request("INFO", body, by=end) for end, body in zip(ends, bodies)]:
        leg.respond(request)
    s.blames(ends[faulty], "signature-bad")
    s.blames(ends[1 - faulty], ACCEPTED)


@story()
def one_leg_ends_and_its_namesake_goes_on(s):
    key, up = s.gmk(s.group), s.leg(s.alice, s.server)
    gone, staying = (s.leg(s.server, member, call_id=up.call_id) for member in (s.bob, s.carol))
    s.call_group(s.alice, call=Call(up, gone, staying))
    gone.bye(by=s.bob)
    s.wait(40 * SECOND)
    Call(up, staying).talk(s.alice, key)


TAGS = named("no To tag", "no From tag", "no tags", "equal tags", "the To tag is dropped", "the To tag changes")


@story(TAGS, {"sound": False, "faulty": True})
def tags_are_wrong(s, tags, is_faulty):
    key, leg = s.gmk(s.group), s.leg(s.alice, s.server)
    leg.tags.update(
        {
            "no To tag": {s.server: ""},
            "no From tag": {s.alice: ""},
            "no tags": {s.alice: "", s.server: ""},
            "equal tags": {s.alice: "1", s.server: "1"},
        }.get(tags, {})
    )
    call = s.call_group(s.alice, call=Call(leg))
    leg.tags.update({"the To tag is dropped": {s.server: ""}, "the To tag changes": {s.server: "new"}}.get(tags, {}))
    call.talk(s.alice, key)
    body = leg.info(request_uri=s.group)
    leg.exchange("INFO", tampered(leg.key, body) if is_faulty else body)
    if is_faulty:
        s.blames(s.alice, "signature-bad")
        s.blames(s.server, ACCEPTED)
    # With a tag of its own, a request may be of another dialog.
    if is_faulty and tags != "the To tag changes":
        leg.key = None
        leg.exchange("INFO", info(None, request_uri=s.group))
        s.blames(s.alice, "protection-dropped")
    leg.bye()


@story(
    {
        "480": (("480 Temporarily Unavailable", None), None),
        "486": (BUSY, None),
        "603": (("603 Decline", None), None),
        "500": (("500 Server Internal Error", None), None),
        "480 with warning 110": (("480 Temporarily Unavailable", "110 user declined the call invitation"), None),
        "488 with warning 136": (BAD_MIKEY, None),
        "403 with warning 136": (WRONG_CODE, "wrong-warning"),
        "200": (OK, ACCEPTED),
    }
)
def a_callee_answers_a_forged_key(s, case):
    """It may refuse for any reason before it looks at MIKEY (TS 24.379 11.1.1.2.1.2 steps 1 and 2)."""
    s.ring(s.alice, s.bob, forged(s.pck(s.alice, s.bob)[1])).answer(case[0])
    s.blames(s.alice, "mikey-signature-bad")
    s.blames(s.bob, case[1])


def register(s, claims, keys):
    """One REGISTER with the bodies of each service in `keys` (TS 24.379 7.1)."""
    radio, parts, signatures = s.enter("radio", s.user("alice")), [], []
    for service, key in keys.items():
        body = info(key, service, access_token=token(**claims), client_id=CLIENT_ID)
        body.cid = f"{service}@example.org"
        upload = kms.i_message(key, claims[f"{service}_id"], SERVER_ID, hidden=True)
        parts += [Part("application/mikey", upload), body]
        signatures.append(signature(key, reference(f"cid:{body.cid}", body.body)))
    s.leg(radio, s.server).exchange("REGISTER", multipart(*parts, signature_list(*signatures)))
    return radio


IDS = {"mcptt": ALICE, "mcdata": "sip:alice-data@example.org", "mcvideo": "sip:alice-video@example.org"}


@story({"two services": ["mcptt", "mcdata"], "three services": list(IDS)})
def a_user_has_an_id_for_each_service(s, services):
    keys = {service: s.key("CSK", IDS[service]) for service in services}
    radio = register(s, {f"{service}_id": IDS[service] for service in services}, keys)
    for service, radio.key in keys.items():
        s.leg(radio, s.server, service=service).exchange("MESSAGE", info(radio.key, service, request_uri=s.group))


@story()
def a_register_has_the_key_of_a_user_whom_its_token_does_not_name(s):
    keys = {"mcptt": s.key("CSK", ALICE), "mcdata": s.key("CSK", BOB)}
    s.blames(register(s, {f"{service}_id": IDS[service] for service in keys}, keys), "mixed-users-keys")


@story({"one user": ALICE, "two users": BOB})
def two_keys_protect_the_bodies_of_one_service(s, user):
    s.leg(s.alice, s.server).exchange(
        "MESSAGE", info(s.alice.key, request_uri=s.group), location(s.key("CSK", user), 1, 2)
    )
    s.blames(s.alice, user != ALICE and "mixed-users-keys")

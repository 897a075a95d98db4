"""A packet that verifies may still be under somebody else's key (TS 24.380 13.1)."""
import itertools

from sender import floor
from sender.bodies import Part
from sender.calls import SECOND
from sender.kms import key_parameters
from sender.samples import ALICE, BOB, SERVER_ID

from .channels import OTHER_GROUP
from .stage import ANY_CALL, CAROL, Call, kms, named, session_type, story

WRONG = "wrong-media-key"


@story()
def every_key_is_right(s):
    s.has_servers(2)
    key, call = s.gmk(s.group), s.call_group(s.alice, s.bob, s.carol)
    for talker in s.alice, s.bob:
        call.talk(talker, key)
    call.end()
    call, key = s.call_user(s.alice, s.bob)
    call.talk(s.alice, key)
    call.talk(s.bob, key, cs_id=1)
    for host in s.alice, s.bob, s.server:
        s.clears(host, WRONG)


@story(named("the client", "the server"), named("the caller's leg", "a member's leg"), named("mcptt", "mcvideo"))
def floor_control_is_under_another_users_csk(s, end, which, service):
    s.service = service
    up, down = s.call_group(s.alice, s.bob).legs
    client, leg, other = (s.alice, up, down) if which == "the caller's leg" else (s.bob, down, up)
    asking, refusing = floor.request(), floor.deny(1)
    if service == "mcvideo":
        asking, refusing = floor.message(0, name="MCV0"), floor.message(1, floor.field(2, 1), name="MCV1")
    leg.control(client, asking, other.key if end == "the client" else None)
    leg.control(s.server, refusing, other.key if end == "the server" else None)
    s.blames(client if end == "the client" else s.server, WRONG)


@story(named("the caller", "a member"))
def voice_is_under_another_groups_gmk(s, who):
    key, other, call = s.gmk(s.group), s.gmk(OTHER_GROUP), s.call_group(s.alice, s.bob, s.carol)
    faulty = s.alice if who == "the caller" else s.bob
    call.talk(s.carol, key)
    call.talk(faulty, other)
    s.blames(faulty, WRONG)


@story(named("the caller", "the callee"), {"that has ended": True, "that goes on": False})
def voice_is_under_the_pck_of_another_call(s, who, has_ended):
    faulty = s.alice if who == "the caller" else s.bob
    first, old = s.call_user(faulty, s.carol)
    first.talk(faulty, old)
    if has_ended:
        first.end()
    second, _ = s.call_user(s.alice, s.bob)
    second.talk(faulty, old, cs_id=int(faulty is s.bob))
    s.blames(faulty, WRONG)


@story()
def a_private_call_is_under_a_gmk(s):
    key = s.gmk(s.group)
    s.call_user(s.alice, s.bob)[0].talk(s.alice, key)
    s.blames(s.alice, WRONG)


@story()
def a_group_call_is_under_a_pck(s):
    call, key = s.call_user(s.alice, s.bob)
    call.end()
    s.call_group(s.alice, s.bob).talk(s.alice, key)
    s.blames(s.alice, WRONG)


@story(named("before the call", "in the call"))
def a_new_csk_is_downloaded(s, when):
    """TS 24.379 7.2.5."""
    key, new = s.gmk(s.group), s.key("CSK", ALICE)
    call = when == "in the call" and s.call_group(s.alice, s.bob)
    if call:
        call.talk(s.alice, key)
    mikey = Part("application/mikey", kms.i_message(new, SERVER_ID, ALICE, True, parameters=key_parameters(2)))
    s.leg(s.server, s.alice).exchange("MESSAGE", mikey)
    s.alice.key = new
    call = call or s.call_group(s.alice, s.bob)
    call.legs[0].key = new
    call.talk(s.alice, key)


@story()
def a_group_gets_a_new_gmk_in_a_call(s):
    old, call = s.gmk(s.group), s.call_group(s.alice, s.bob)
    call.talk(s.alice, old)
    new = s.gmk(s.group)
    call.talk(s.alice, new)
    call.talk(s.bob, old)


@story(named("it names two groups", "it names no group", "its delivery is not captured"))
def a_gmk_may_be_the_groups(s, case):
    s.gmk(s.group)
    if case == "its delivery is not captured":
        key = s.key("GMK")
    else:
        key = s.gmk(OTHER_GROUP, s.group) if case == "it names two groups" else s.gmk()
    s.call_group(s.alice, s.bob).talk(s.alice, key)


@story()
def a_temporary_group_has_a_gmk_of_its_own(s):
    """The caller names its constituent group beside it (TS 24.379 10.1.1.2.1.1)."""
    temporary = f"sip:temporary-{s.group[4:]}"
    s.gmk(s.group)
    key, call = s.gmk(temporary), s.call_group(s.alice, s.bob, group=temporary, constituent=s.group)
    for talker in s.alice, s.bob:
        call.talk(talker, key)


@story()
def a_re_invite_brings_a_new_pck(s):
    call, old = s.call_user(s.alice, s.bob)
    call.talk(s.alice, old)
    call.talk(s.alice, s.call_user(s.alice, s.bob, call)[1])


@story(named("none", "the PCK of the call before", "the GMK of the call before"))
def a_pre_established_session_has_calls_in_turn(s, fault):
    """Only Alice's leg is captured. In each call it is she who talks."""
    keys = {group: s.gmk(group) for group in (s.group, OTHER_GROUP)}
    leg, last = s.pre_established(s.alice), None
    for party in BOB, CAROL, s.group, OTHER_GROUP, BOB:
        key = keys.get(party) or s.key("PCK")
        if party in keys:
            session = s.connect(leg, BOB, group=party)
        else:
            session = s.connect(leg, party, kms.i_message(key, party, ALICE, hidden=True))
        is_stale = {"the PCK of the call before": CAROL, "the GMK of the call before": OTHER_GROUP}.get(fault) == party
        Call(leg).talk(s.alice, last if is_stale else key, cs_id=None if party in keys else 1)
        s.disconnect(leg, session)
        s.wait(2 * SECOND)
        last = key
    s.blames(s.alice, fault != "none" and WRONG)


@story()
def a_pre_established_session_makes_a_call_by_refer(s):
    """The caller's PCK is in the REFER, and its own Connect has none (TS 24.379 11.1.1.2.2.1)."""
    leg, (_, earlier) = s.pre_established(s.alice), s.pck(s.carol, s.alice)
    s.disconnect(leg, s.connect(leg, CAROL, earlier))
    key, mikey = s.pck(s.alice, s.bob)
    dialog = f"Target-Dialog: {leg.call_id};local-tag={leg.tags[s.alice]};remote-tag={leg.tags[s.server]}"
    bodies = leg.sdp(s.alice, mikey=mikey), leg.info(session_type("private")), leg.recipients(BOB)
    s.leg(s.alice, s.server).exchange("REFER", *bodies, headers=f"{dialog}\r\nRefer-To: <cid:list@example.org>\r\n")
    down = s.ring(s.alice, s.bob, mikey, call=Call(s.leg(s.server, s.bob))).legs[0]
    down.answer()
    s.connect(leg)
    Call(leg, down).talk(s.alice, key)


@story({"the winner's key": False, "the loser's key": True})
def two_callees_answer_first_to_answer(s, is_wrong):
    up, *legs = s.route(s.alice, s.bob, s.carol).legs
    up.invite(up.info(session_type("first-to-answer")), up.recipients(BOB, CAROL))
    for leg in legs:
        s.ring(s.alice, leg.callee, kind="first-to-answer", call=Call(leg))
    (key, won), (other, lost) = (s.pck(leg.callee, s.alice) for leg in legs)
    legs[0].answer(mikey=won)
    legs[1].answer(mikey=lost)
    up.answer(mikey=won)
    legs[1].bye()
    call = Call(up, legs[0])
    call.talk(s.bob, key)
    call.talk(s.alice, other if is_wrong else key, cs_id=1)
    s.blames(s.alice, is_wrong and WRONG)


@story(named("MuSiK", "MKFC"), {"from the call's own port": True, "from another port": False})
def floor_control_goes_by_multicast(s, label, shares_port):
    key, call = s.gmk(s.group), s.call_group(s.alice, s.bob)
    up, down = call.legs
    ssrc, port = call.grant(s.alice), down.ports[s.server] if shares_port else next(s.server.ports)

    def send(packet, line):
        s.stray(packet, (s.server.address, port + line), ("232.1.2.3", 42000 + line), ANY_CALL)

    send(s.context(s.key("MSCCK")).srtcp(floor.map_group(s.group, "232.1.2.3", 42000, 42002)), 4)
    send(s.context(s.key(label)).srtcp(floor.taken(ALICE, floor.audio_ssrc(ssrc))), 2)
    for packet in s.speech(key, ALICE, ssrc):
        up.send(s.alice, packet)
        send(packet, 0)


@story(named("a group call", "a private call"), named("no signalling", "a re-INVITE"))
def the_capture_starts_in_mid_call(s, kind, seen):
    call, is_group = s.route(s.alice, s.bob), kind == "a group call"
    key, first = s.gmk(s.group) if is_group else s.key("PCK"), len(s.frames)
    s.call_group(s.alice, call=call)
    del s.frames[first:]
    for leg in call.legs:
        if seen == "a re-INVITE":
            leg.invite(leg.info(emergency_ind="true"))
            leg.answer()
        else:
            leg.call_id = None
    call.talk(s.alice, key)


@story(named("a group call", "a private call"))
def the_server_passes_voice_into_another_call(s, kind):
    if kind == "a group call":
        key, talker = s.gmk(OTHER_GROUP), CAROL
        s.gmk(s.group)
        wrong, own = s.call_group(s.alice, s.bob), s.call_group(s.carol, group=OTHER_GROUP)
    else:
        (wrong, _), (own, key), talker = s.call_user(s.alice, s.bob), s.call_user(s.carol, s.client("dave")), None
    for packet in s.speech(key, talker, own.grant(s.carol)):
        own.spread(s.carol, [packet])
        wrong.legs[1].send(s.server, packet)
    s.blames(s.server, WRONG)


@story()
def the_server_names_another_talker_than_it_granted(s):
    key, call, ssrc = s.gmk(s.group), s.call_group(s.bob, s.carol), s.ssrc()
    call.legs[0].control(s.server, floor.granted(floor.audio_ssrc(ssrc)))
    call.legs[1].control(s.server, floor.taken(ALICE, floor.audio_ssrc(ssrc)))
    call.spread(s.bob, s.speech(key, BOB, ssrc))
    s.blames(s.server, "wrong-talker")


@story(named("MuSiK", "MSCCK", "MKFC"))
def a_client_uses_a_key_of_multicast(s, label):
    s.call_group(s.alice).legs[0].control(s.alice, floor.request(), s.key(label))
    s.blames(s.alice, WRONG)


@story()
def the_first_original_is_lost(s):
    s.gmk(s.group)
    other, call = s.gmk(OTHER_GROUP), s.call_group(s.alice, s.bob)
    first, *others = s.speech(other, ALICE, call.grant(s.alice))
    call.legs[1].send(s.server, first)
    call.spread(s.alice, others)
    s.blames(s.alice, WRONG)


@story()
def a_bye_is_challenged(s):
    s.gmk(s.group)
    other, call = s.gmk(OTHER_GROUP), s.call_group(s.alice)
    call.legs[0].exchange("BYE", answer=("407 Proxy Authentication Required", None))
    s.wait(3 * SECOND)
    call.talk(s.alice, other)
    s.blames(s.alice, WRONG)


@story()
def nat_gives_each_client_the_port_that_the_other_announced(s):
    one, other = s.alice, s.user("bob")
    s.public[other], other.ports = s.public[one], itertools.count(30000, 10)
    s.authorise(other)
    one.address, other.address = "192.168.0.2", "192.168.0.3"
    key, call = s.gmk(s.group), s.call_group(one, other)
    up, down = call.legs
    up.ports[one], down.ports[other] = down.ports[other], up.ports[one]
    call.talk(one, key)
    call.talk(other, key)

"""A conformant, protected example of each kind of call and request of TS 24.379, 24.281 and 24.282."""
import re
from dataclasses import replace
from urllib.parse import quote
from uuid import UUID

from . import floor, mcdata
from .bodies import DECLARATION, Part, element, location, presence, resource_list
from .calls import SECOND, Leg
from .kms import key_parameters
from .protect import b64, b64url
from .wire import udp

EXAMPLES = {}
PTT, VOICE, ALL = ("mcptt",), ("mcptt", "mcvideo"), ("mcptt", "mcvideo", "mcdata")
ALIAS = "sip:engine-driver@example.org"


def example(services, **variants):
    """Adds the script for each service and variant. A variant is its further arguments."""

    def add(script):
        for service in services:
            for name, arguments in (variants or {"": ()}).items():
                title = " ".join(filter(None, (service, script.__name__, name)))
                EXAMPLES[title] = lambda net, leg=HidingLeg, s=service, a=arguments: script(Cast(net, s, leg), *a)
        return script

    return add


def tags(**values):
    return "".join(f"<{name}>{value}</{name}>".replace("_", "-") for name, value in values.items())


def ext(*elements, **values):
    return f"<anyExt>{''.join(elements)}{tags(**values)}</anyExt>"


class HidingLeg(Leg):
    """It encrypts every identity (TS 24.379 6.6.2.3.2), even where the schema gives it no encrypted form."""

    def hide(self, part):
        text = re.sub("(?<=>)sip:[^<]*", lambda uri: self.key.encrypted_data(uri[0]), part.body.decode())
        return replace(part, body=re.sub('(?<=entity=")sip:[^";]*(?=")', lambda uri: self.key.uri(uri[0]), text))

    def body(self, parts):
        return super().body([self.hide(part) if part.cid else part for part in parts])


class Cast:
    """A server, three users who have been authorised, and their group."""

    def __init__(self, net, service, leg_class):
        self.leg_class = leg_class
        self.net, self.icsi, self.service = net, service, service.partition(".")[0]
        self.server, self.group = net.server(), net.group(f"fire-{next(net.numbers)}")
        self.alice, self.bob, self.carol = map(net.user, ("alice", "bob", "carol"))
        for user in self.alice, self.bob, self.carol:
            leg = self.up(user)
            leg.transact("REGISTER", *self.credentials(leg))

    def up(self, user, **options):
        return self.leg_class(self.net, user, self.server, self.icsi, **options)

    def down(self, user, **options):
        return self.leg_class(self.net, self.server, user, self.icsi, **options)

    def credentials(self, leg):
        user = leg.caller
        claims = f'{{"{self.service}_id":"{user.id}","scope":"3gpp:mc","client_id":"lab","exp":1767265200}}'
        token = ".".join(b64url(piece.encode()) for piece in ('{"alg":"RS256"}', claims, "not a signature"))
        upload = Part("application/mikey", self.net.mikey(user.key, user, self.server))
        return leg.info(access_token=token, client_id=user.client_id), upload

    def hidden(self, leg, name, value, kind="URI"):
        return element(name, self.service + kind, value, leg.key)

    def xml(self, name, root, namespace, content):
        text = f'{DECLARATION}<{root} xmlns="urn:3gpp:ns:{namespace}:1.0">{content}</{root}>'
        return Part(f"application/vnd.3gpp.{self.service}-{name}+xml", text, f"{name}@example.org")

    def location(self, leg):
        part = location(leg.key, 51.50072, -0.12462).edited("mcptt", self.service)
        part.type = part.type.replace("mcptt", self.service)
        return part

    def join(self, user, kind, *more, clear="", session=None, **values):
        leg = self.up(user, session=session)
        leg.to_uri = session or leg.to_uri
        body = leg.info(tags(session_type=kind) + clear, request_uri=self.group.id, client_id=user.client_id, **values)
        leg.accept(leg.invite(body, *(make(leg) for make in more)))
        return leg

    def ring(self, user, kind, session, clear="", **options):
        leg = self.down(user, session=session)
        ids = dict(request_uri=user.id, calling_user_id=self.alice.id)
        if kind in ("prearranged", "adhoc"):
            ids["calling_group_id"] = self.group.id
        return leg, leg.invite(leg.info(tags(session_type=kind) + clear, **ids), **options)

    def group_call(self, **values):
        return self.net.group_call(self.server, self.group, self.alice, self.bob, service=self.service, **values)

    def burst(self, user, leg, key, *listeners, flags=floor.NORMAL, asks=True):
        """One turn at the floor (TS 24.380 6), or one transmission (TS 24.581 6)."""
        ssrc, indicator, server = floor.audio_ssrc(user.ssrc), floor.indicator(flags), self.server
        if self.service == "mcptt":
            ask, grant = floor.request(indicator), floor.granted(ssrc, floor.priority(5), indicator)
            tell = floor.taken(user.id, ssrc, indicator, sequence=next(self.net.numbers))
            ending = [(user, floor.release(indicator))]
            idle = floor.idle(indicator, sequence=next(self.net.numbers))
        else:
            ssrc += floor.video_ssrc(user.ssrc + 1)
            ask = floor.message(0, floor.priority(5), indicator, name="MCV0")
            grant = floor.message(0, floor.field(1, 30), ssrc, indicator, name="MCV1")
            tell = floor.message(6, floor.field(4, user.id), ssrc, name="MCV1")
            ending = [(user, floor.message(0, name="MCV2")), (server, floor.message(1, name="MCV2"))]
            idle = floor.message(15, floor.field(8, next(self.net.numbers)), name="MCV1")
        for by, message in [(user, ask)] * asks + [(server, grant)]:
            leg.control(by, message)
        for listener in listeners:
            listener.control(server, tell)
        for is_video in {False, self.service == "mcvideo"}:
            packets = leg.talk(user, key, 2, is_video=is_video)
            for listener in listeners:
                listener.relay(server, packets, is_video)
        for by, message in ending:
            leg.control(by, message)
        for each in leg, *listeners:
            each.control(server, idle)

    def end(self, first, *others):
        first.bye()
        for leg in others:
            leg.bye(by=self.server)

    def pass_on(self, sender, receiver, clear, **values):
        """A MESSAGE from one user to another."""
        up, down = self.up(sender), self.down(receiver)
        up.transact("MESSAGE", up.info(clear, **values), up.recipients(receiver.id))
        values.update(request_uri=receiver.id, calling_user_id=sender.id)
        down.transact("MESSAGE", down.info(clear, **values))


@example(ALL)
def authorisation(c):
    """TS 24.379 7.2.2 and 7.3.3"""
    leg = c.up(c.alice)
    settings = Part(
        "application/poc-settings+xml",
        f'<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="{c.alice.client_id}"><am-settings>'
        "<answer-mode>automatic</answer-mode></am-settings></entity></poc-settings>",
        "settings@example.org",
    )
    several = leg.info(element("multiple-devices-ind", c.service + "Boolean", "true"))
    leg.transact("PUBLISH", *c.credentials(leg), settings, headers="Event: poc-settings\r\n", answer=[several])


@example(VOICE)
def prearranged(c):
    """TS 24.379 10.1.1, with late entry (10.1.1.4.6) and rejoin (10.1.1.2.4)."""
    up, down = c.group_call()
    c.burst(c.alice, up, c.group.key, down)
    late, invite = c.ring(c.carol, "prearranged", up.session)
    late.accept(invite)
    down.bye(by=c.bob)
    c.net.wait(SECOND)
    again = c.join(c.bob, "prearranged", session=up.session)
    c.burst(c.bob, again, c.group.key, up, late)
    c.end(up, again, late)


@example(VOICE)
def two_servers(c):
    """TS 24.379 10.1.1.3 and 10.1.1.4: the participating and the controlling function are apart."""
    up, controlling = c.up(c.alice), c.net.server()
    inner, kind = c.net.leg(c.server, controlling, c.icsi), tags(session_type="prearranged")
    ids = dict(request_uri=c.group.id, client_id=c.alice.client_id)
    invite = up.invite(up.info(kind, **ids), fmtp="mc_priority=5;mc_granted;mc_implicit_request")
    options = dict(fmtp=f"mc_priority=5;mc_granted;mc_implicit_request;mc_ssrc={c.alice.ssrc}")
    inner.accept(inner.invite(inner.info(kind, calling_user_id=c.alice.id, **ids), **options), **options)
    up.accept(invite, **options)
    inner.relay(c.server, up.talk(c.alice, c.group.key))
    up.bye()
    inner.bye()


@example(VOICE)
def chat(c):
    """TS 24.379 10.1.2, and the conference event package of 10.1.3."""
    first = c.join(c.alice, "chat")
    second, watch = c.join(c.bob, "chat", session=first.session), c.up(c.alice)
    watch.transact("SUBSCRIBE", watch.info(request_uri=c.group.id), headers="Event: conference\r\n")
    users = "".join(f'<user entity="{watch.key.uri(user.id)}"/>' for user in (c.alice, c.bob))
    state = Part(
        "application/conference-info+xml",
        f'<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="{c.group.id}">'
        f"<users>{users}</users></conference-info>",
        "conference@example.org",
    )
    body = watch.info(request_uri=c.alice.id, calling_group_id=c.group.id)
    watch.transact("NOTIFY", body, state, by=c.server, headers="Event: conference\r\n")
    c.burst(c.bob, second, c.group.key, first)
    c.end(first, second)


@example(VOICE, automatic=[False], manual=[True])
def private(c, is_manual):
    """TS 24.379 11.1.1"""
    up, down, pck = c.net.private_call(c.server, c.alice, c.bob, c.service, is_manual)
    c.burst(c.alice, up, pck, down)
    c.burst(c.bob, down, pck, up)
    c.end(up, down)


@example(PTT)
def private_without_floor_control(c):
    """TS 24.379 11.1.2"""
    up, down, pck = c.net.private_call(c.server, c.alice, c.bob, has_control=False)
    down.relay(c.server, up.talk(c.alice, pck))
    up.relay(c.server, down.talk(c.bob, pck))
    c.end(up, down)


@example(PTT, cancelled=[False], released=[True])
def first_to_answer(c, both_answer):
    """TS 24.379 11.1.1.2.1: the callee makes the PCK, and sends it in the SDP answer."""
    up, pck = c.up(c.alice), c.net.key("PCK")
    invite = up.invite(up.info(tags(session_type="first-to-answer")), up.recipients(c.bob.id, c.carol.id))
    (won, winning), (lost, losing) = (c.ring(user, "first-to-answer", up.session) for user in (c.bob, c.carol))
    won.respond(winning, "180 Ringing")
    lost.respond(losing, "180 Ringing")
    mikey = c.net.mikey(pck, c.bob, c.alice)
    won.accept(winning, mikey=mikey)
    up.accept(invite, up.info(called_party_id=c.bob.id), mikey=mikey)
    if both_answer:
        lost.accept(losing, mikey=c.net.mikey(c.net.key("PCK"), c.carol, c.alice))
        lost.bye(lost.info(ext(release_reason="not selected for call")))
    else:
        lost.cancel(losing)
    c.burst(c.alice, up, pck, won)
    c.end(up, won)


@example(PTT, group=["prearranged"], private=["private"])
def pre_established(c, kind):
    """TS 24.379 8, 10.1.1.2.2 and 11.1.1.2.2; TS 24.380 9. Two calls use the same pair of sessions in turn."""
    up, down = c.up(c.alice), c.up(c.bob)
    for leg in up, down:
        leg.accept(leg.invite())
    for group in c.group, c.net.group("medical"):
        is_private, session = kind == "private", f"sip:session-{next(c.net.numbers)}@ims.example.net"
        key, target = (c.net.key("PCK"), c.bob.id) if is_private else (group.key, group.id)
        mikey = c.net.mikey(key, c.alice, c.bob) if is_private else None
        parts = [up.sdp(c.alice, mikey=mikey)] * is_private
        inner = up.body([*parts, up.info(tags(session_type=kind), client_id=c.alice.client_id)])
        entries = resource_list(f"{up.key.uri(target)}?Content-Type={quote(inner.type)}&body={quote(inner.body)}")
        dialog = f"Target-Dialog: {up.call_id};local-tag={up.tags[c.alice]};remote-tag={up.tags[c.server]}\r\n"
        refer = c.up(c.alice)
        refer.to_uri = up.session
        refer.transact("REFER", entries, headers=f"Refer-To: <cid:{entries.cid}>\r\nRefer-Sub: false\r\n{dialog}")
        for leg in up, down:
            fields = [floor.field(5, c.alice.id)] * (leg is down) + [floor.field(3, group.id)] * (not is_private)
            carried = mikey if leg is down else None
            leg.control(c.server, floor.connect(session, *fields, kind=1 if is_private else 3, mikey=carried))
            leg.control(leg.caller, floor.message(2, floor.field(6, 0), name="MCPC"))
        c.burst(c.alice, up, key, down)
        c.burst(c.bob, down, key, up)
        leave = c.up(c.alice)
        leave.to_uri = up.session
        leave.transact("REFER", headers=f"Refer-To: <{session};method=BYE>\r\nRefer-Sub: false\r\n{dialog}")
        disconnect = floor.message(1 | floor.WANTS_ACK, floor.field(1, b"\0" + session.encode()), name="MCPC")
        down.control(c.server, disconnect)
        down.control(c.bob, floor.message(2, floor.field(6, 0), name="MCPC"))
    c.end(up, down)


@example(VOICE, emergency=["emergency_ind", floor.EMERGENCY], peril=["imminentperil_ind", floor.IMMINENT_PERIL])
def upgrade_and_cancel(c, indicator, flag):
    """TS 24.379 10.1.1.2.1.3 to 10.1.1.2.1.6"""
    (up, down), kind = c.group_call(), tags(session_type="prearranged")
    for value, flags in ("true", flag), ("false", floor.NORMAL):
        body = up.info(kind, request_uri=c.group.id, client_id=c.alice.client_id, **{indicator: value})
        up.accept(up.invite(body, c.location(up), headers="Resource-Priority: mcpttp.15\r\n"))
        ids = dict(request_uri=c.bob.id, calling_user_id=c.alice.id, calling_group_id=c.group.id)
        down.accept(down.invite(down.info(kind, **ids, **{indicator: value})))
        c.burst(c.alice, up, c.group.key, down, flags=flags)
    c.end(up, down)


@example(VOICE)
def private_emergency_upgrade(c):
    """TS 24.379 11.1.1.2.1.5. It is the callee that upgrades the call."""
    up, down, pck = c.net.private_call(c.server, c.alice, c.bob, c.service)
    down.accept(down.invite(down.info(emergency_ind="true", alert_ind="false"), by=c.bob))
    up.accept(up.invite(up.info(calling_user_id=c.bob.id, emergency_ind="true"), by=c.server))
    c.burst(c.bob, down, pck, up, flags=floor.EMERGENCY)
    c.end(up, down)


@example(ALL)
def emergency_alert(c):
    """TS 24.379 12.1"""
    for value in "true", "false":
        up, down, receipt = c.up(c.alice), c.down(c.bob), c.down(c.alice)
        own = dict(alert_ind=value, client_id=c.alice.client_id)
        up.transact("MESSAGE", up.info(request_uri=c.group.id, **own), c.location(up))
        ids = dict(request_uri=c.bob.id, calling_user_id=c.alice.id, calling_group_id=c.group.id)
        down.transact("MESSAGE", down.info(tags(mc_org="Fire"), alert_ind=value, **ids), c.location(down))
        received = "true" if c.service == "mcdata" else f"<{c.service}Boolean>true</{c.service}Boolean>"
        receipt.transact("MESSAGE", receipt.info(tags(alert_ind_rcvd=received), request_uri=c.alice.id, **own))


@example(
    VOICE,
    broadcast=["prearranged", tags(broadcast_ind="true"), floor.BROADCAST],
    temporary=["prearranged", tags(associated_group_id="sip:medical@example.org"), floor.TEMPORARY],
    ad_hoc=["adhoc", ext(end_to_end_security="true", preconfigured_group_id="sip:spare@example.org"), floor.NORMAL],
)
def special_group(c, kind, clear, flags):
    """TS 24.379 4.12, 10.1.1.5 and 17"""
    up = c.join(c.alice, kind, *[lambda leg: leg.recipients(c.bob.id)] * (kind == "adhoc"), clear=clear)
    down, invite = c.ring(c.bob, kind, up.session, clear)
    down.accept(invite)
    c.burst(c.alice, up, c.group.key, down, flags=flags)
    c.end(up, down)


@example(ALL)
def regroup(c):
    """TS 24.379 16. The new group has the key of the preconfigured one."""
    spare, c.group.id = c.group.id, "sip:regrouped@example.org"
    members = tags(group="sip:medical@example.org")
    content = tags(preconfigured_group=spare, regroup_action="create", groups_for_regroup=members)
    content += f"<{c.service}-regroup-uri>{c.group.id}</{c.service}-regroup-uri>"
    body = c.xml("regroup", f"{c.service}-regroup", "preconfiguredRegroup", content)
    up, down = c.up(c.alice), c.down(c.bob)
    up.transact("MESSAGE", up.info(client_id=c.alice.client_id), body)
    down.transact("MESSAGE", down.info(request_uri=c.bob.id), body)
    if c.service != "mcdata":
        up, down = c.group_call()
        c.burst(c.alice, up, c.group.key, down)
        c.end(up, down)


def call_of_kind(c, kind, clear, is_callee_heard):
    up, pck = c.up(c.alice), c.net.key("PCK")
    mikey = c.net.mikey(pck, c.alice, c.bob)
    invite = up.invite(up.info(tags(session_type=kind) + clear), up.recipients(c.bob.id), mikey=mikey)
    down, relayed = c.ring(c.bob, kind, up.session, clear, mikey=mikey)
    down.accept(relayed)
    up.accept(invite)
    talker, leg, listener = (c.bob, down, up) if is_callee_heard else (c.alice, up, down)
    c.burst(talker, leg, pck, listener, asks=False)
    c.end(up, down)


@example(VOICE, remote=["remote-init"], local=["local-init"])
def ambient(c, start):
    """TS 24.379 11.1.6, TS 24.281 15"""
    kind = "ambient-listening" if c.service == "mcptt" else "ambient-viewing"
    call_of_kind(c, kind, ext(**{f"{kind}-type": start}), start == "remote-init")


@example(["mcvideo"], pull=["one-to-one video pull", True], push=["one-to-one video push", False])
def video(c, kind, is_callee_seen):
    """TS 24.281 12 and 13"""
    call_of_kind(c, kind, "", is_callee_seen)


@example(
    PTT,
    call_back=["private-call-call-back", dict(urgency_ind="high", time_of_request="2026-01-01T10:00:00")],
    remotely_initiated=["remotely-initiated-private-call", dict(notify_remote_user="true")],
    transfer=["transfer-private-call", dict(call_to_functional_alias_ind="false")],
    forwarding=[
        "forward-private-call",
        dict(forwarded_by_mcptt_id="sip:bob@example.org", forwarding_target_orig_id="sip:carol@example.org"),
    ],
)
def request_for_call(c, kind, details):
    """TS 24.379 11.1.5 and 11.1.7 to 11.1.9: Bob asks Alice to make a call."""
    target = dict(called_party_id=c.carol.id) if kind.startswith("transfer") else {}
    c.pass_on(c.bob, c.alice, ext(request_type=f"{kind}-request", **details), **target)
    c.pass_on(c.alice, c.bob, ext(response_type=f"{kind}-response"))
    callee = c.carol if kind.startswith(("transfer", "forward")) else c.bob
    c.end(*c.net.private_call(c.server, c.alice, callee)[:2])


@example(VOICE)
def call_to_functional_alias(c):
    """TS 24.379 11.1.1.4.1: the server names the user behind the alias, and the client calls again."""
    up, kind = c.up(c.alice), tags(session_type="private")
    own = c.hidden(up, "functional-alias-URI", "sip:controller@example.org")
    invite = up.invite(up.info(kind + ext(own, call_to_functional_alias_ind="true")), up.recipients(ALIAS))
    up.refuse(invite, "300 Multiple Choices", None, up.info(request_uri=c.bob.id))
    c.end(*c.net.private_call(c.server, c.alice, c.bob, c.service)[:2])


@example(ALL, affiliation=[False], functional_alias=[True])
def status(c, is_alias):
    """TS 24.379 9 and 9A"""

    def state(leg, standing=""):
        uri = leg.key.uri
        part = presence(uri(c.alice.id), [uri(ALIAS if is_alias else c.group.id)], uri(c.alice.client_id), standing)
        if is_alias:
            part = part.edited("affiliation group", "functionalAlias functionalAliasID").edited("Info:", "InfoFA:")
        return part.edited("ns:mcptt", f"ns:{c.service}")

    watch, publish, event = c.up(c.alice), c.up(c.alice), "Event: presence\r\n"
    only_own = Part(
        "application/simple-filter+xml",
        '<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><filter id="1"><what><include>'
        f'//pidf:presence/pidf:tuple[@id="{c.alice.client_id}"]</include></what></filter></filter-set>',
    )
    watch.transact("SUBSCRIBE", watch.info(request_uri=c.alice.id), only_own, headers=event)
    publish.transact("PUBLISH", publish.info(request_uri=c.alice.id), state(publish), headers=event)
    standing = ' status="activated"' if is_alias else ' status="affiliated"'
    watch.transact("NOTIFY", state(watch, standing), by=c.server, headers=event)


@example(ALL)
def negotiated_affiliation_and_binding(c):
    """TS 24.379 9.2.1.4 and 9A.4"""
    command = c.xml("affiliation-command", "command-list", "affiliationCommand", tags(affiliate=tags(group=c.group.id)))
    up, down, bind = c.up(c.alice), c.down(c.bob), c.up(c.bob)
    up.transact("MESSAGE", up.info(request_uri=c.bob.id), command)
    down.transact("MESSAGE", down.info(request_uri=c.bob.id, calling_user_id=c.alice.id), command)
    binding = ext(request_type="fa-group-binding-req", binding_ind="true", binding_fa_uri=ALIAS)
    bind.transact("MESSAGE", bind.info(binding, request_uri=c.bob.id), bind.recipients(c.group.id))


@example(ALL)
def location_reporting(c):
    """TS 24.379 13. Only a report has an encrypted form."""
    corner = tags(Corner="".join(element(name, "threebytes", 4800215) for name in ("longitude", "latitude")))
    area = tags(EnterSpecificAreaType=tags(GeographicalArea=tags(PolygonArea=3 * corner)))
    wanted = tags(NonEmergencyLocationInformation="<ServingEcgi/><NeighbouringEcgi/><MbmsSaId/>")
    setting = tags(Configuration=wanted + tags(TriggeringCriteria=tags(GeographicalAreaChange=area)))
    for content in setting, '<Request RequestId="1"/>':
        down = c.down(c.alice)
        body = c.xml("location-info", "location-info", f"{c.service}LocationInfo", content)
        down.transact("MESSAGE", down.info(request_uri=c.alice.id), body)
    up = c.up(c.alice)
    up.transact("MESSAGE", c.location(up))


@example(VOICE)
def mbms(c):
    """TS 24.379 14.2.2 (the announcement, with the MSCCK), 14.3.3 (listening) and 14.2.5 (the MuSiK)."""

    def usage(content):
        return c.xml("mbms-usage-info", f"{c.service}-mbms-usage-info", f"{c.service}MbmsUsage", content)

    def mikey(key, kind):
        return c.net.mikey(key, c.server, c.alice, parameters=key_parameters(kind))

    def multicast(packet, port):
        c.net.add(udp(packet, c.server.address, "239.1.1.1", port))

    mscck, musik = c.net.key("MSCCK"), c.net.key("MuSiK")
    down, up, keying, version = c.down(c.alice), c.up(c.alice), c.down(c.alice), tags(version=1)
    bearer = Part(
        "application/sdp",
        f"v=0\r\no=- 1 1 IN IP4 {c.server.address}\r\ns=-\r\nt=0 0\r\nm=audio 9 RTP/AVP 8\r\nc=IN IP4 0.0.0.0\r\n"
        f"m=application 30000 udp {'MCPTT' if c.service == 'mcptt' else 'MCVideo'}\r\nc=IN IP4 239.1.1.1/16\r\n"
        f"a=key-mgmt:mikey {b64(mikey(mscck, 5))}\r\n",
    )
    announcement = usage(tags(announcement=tags(TMGI="00000100f110", QCI=65, GPMS=2)) + version)
    down.transact("MESSAGE", bearer, announcement, down.info(request_uri=c.alice.id))
    listening = tags(mbms_listening_status=tags(mbms_listening_status="listening", TMGI="00000100f110"))
    up.transact("MESSAGE", usage(listening + version), up.info(request_uri=c.alice.id))
    groups = f"<group>{keying.key.encrypted_data(c.group.id)}</group>"
    download = usage(f"{version}<anyExt><mbms-explicitMuSiK-download>{groups}</mbms-explicitMuSiK-download></anyExt>")
    carrier = Part("application/mikey", mikey(musik, 6))
    keying.transact("MESSAGE", download, keying.info(request_uri=c.alice.id), carrier)
    if c.service != "mcptt":
        return
    # TS 24.380 10: Alice hears Bob over the bearer.
    talker, listener = c.net.group_call(c.server, c.group, c.bob, c.alice)
    ssrc = floor.audio_ssrc(c.bob.ssrc)
    multicast(c.net.context(mscck).srtcp(floor.map_group(c.group.id, "239.1.1.1", 30002, 30004)), 30000)
    talker.control(c.bob, floor.request())
    talker.control(c.server, floor.granted(ssrc))
    multicast(c.net.context(musik).srtcp(floor.taken(c.bob.id, ssrc)), 30004)
    for packet in talker.talk(c.bob, c.group.key):
        multicast(packet, 30002)
    c.end(talker, listener)


@example(VOICE)
def csk_download(c):
    """TS 24.379 7.2.5 and 7.3.7"""
    key = c.net.key("CSK", c.alice.id)
    c.down(c.alice).transact("MESSAGE", Part("application/mikey", c.net.mikey(key, c.server, c.alice)))
    c.alice.key = key
    up, down = c.group_call()
    c.burst(c.alice, up, c.group.key, down)
    c.end(up, down)


@example(
    VOICE,
    declined=["480 Temporarily Unavailable", "110 user declined the call invitation"],
    busy=["486 Busy Here", None],
    not_forced=["403 Forbidden", "143 not authorised to force auto answer"],
    no_codec=["488 Not Acceptable Here", None],
)
def refused_by_callee(c, status, warning):
    """TS 24.379 11.1.1.2.1.2 and 6.2.3.2.1"""
    up, mikey = c.up(c.alice), c.net.mikey(c.net.key("PCK"), c.alice, c.bob)
    invite = up.invite(up.info(tags(session_type="private")), up.recipients(c.bob.id), mikey=mikey)
    down, relayed = c.ring(c.bob, "private", up.session, mikey=mikey)
    down.refuse(relayed, status, warning)
    up.refuse(invite, status, warning)


@example(VOICE)
def refused_by_server(c):
    """TS 24.379 10.1.1.4.2: for want of affiliation, and of the right to declare an emergency."""
    for is_emergency in False, True:
        up, more = c.up(c.alice), dict(emergency_ind="true") if is_emergency else {}
        invite = up.invite(up.info(tags(session_type="prearranged"), request_uri=c.group.id, **more))
        if is_emergency:
            up.refuse(invite, "403 Forbidden", None, up.info(emergency_ind="false", alert_ind="false"))
        else:
            up.refuse(invite, "403 Forbidden", "120 user is not affiliated to this group")


@example(["mcdata.sds", "mcdata.fd"], one_to_one=["one-to-one"], group=["group"])
def data(c, reach):
    """TS 24.282 9.2.2, 10.2.4 and 12.2. The dispositions of a group come aggregated."""
    is_file, is_group, message_id = c.icsi.endswith("fd"), reach == "group", UUID(bytes=c.net.random(16), version=4)
    kind, members = tags(request_type=f"{reach}-{c.icsi[7:]}"), [c.bob, c.carol][: 1 + is_group]
    key = c.group.key if is_group else c.net.key("PCK")
    link = [b"\x91", mcdata.payload(4, "https://files.example.org/1")] if is_file else [b"\x81"]
    asking, content = mcdata.signalling(message_id, *link, kind=1 + is_file), []
    if not is_file:
        content += [mcdata.payload_part(mcdata.protect(key, mcdata.data_message(mcdata.payload(1, "Road closed"))))]
    if not is_group:
        content += [Part("application/mikey", c.net.mikey(key, c.alice, c.bob))]

    def send(leg, messages, *parts):
        signalling = (mcdata.signalling_part(mcdata.protect(leg.key, message)) for message in messages)
        leg.transact("MESSAGE", *parts, *signalling, status="200 OK" if leg.caller.is_server else "202 Accepted")

    up, group = c.up(c.alice), dict(calling_group_id=c.group.id) if is_group else {}
    if is_group:
        send(up, [asking], up.info(kind, request_uri=c.group.id, client_id=c.alice.client_id), *content)
    else:
        send(up, [asking], up.info(kind), up.recipients(c.bob.id), *content)
    reports = []
    for member in members:
        down, back = c.down(member), c.up(member)
        send(down, [asking], down.info(kind, request_uri=member.id, calling_user_id=c.alice.id, **group), *content)
        sender = mcdata.tlv(0x51, member.id.encode())
        reports.append(mcdata.signalling(message_id, sender, kind=5 + is_file, disposition=2))
        send(back, reports[-1:], back.recipients(c.alice.id), *[back.info(**group)] * is_group)
    down = c.down(c.alice)
    send(down, reports, down.info(request_uri=c.alice.id, **group))

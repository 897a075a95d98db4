"""What the stories share: their hosts, the usual ways to set up a call, and the capture that holds them all."""
import collections
import functools
import itertools
import json
from dataclasses import dataclass
from pathlib import Path

from scenes import flipped
from sender import calls, floor, media
from sender.bodies import Part, element, info, multipart
from sender.calls import MS, Network
from sender.kms import Kms, key_parameters
from sender.protect import Key, b64url
from sender.samples import ALICE, CLIENT_ID, GROUP_SERVER_ID
from sender.wire import START, timed_pcap, udp

CAROL = "sip:carol@example.org"
OK, BUSY = ("200 OK", None), ("486 Busy Here", None)
BAD_MIKEY = "488 Not Acceptable Here", "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"
VOICE, CONTROL, VIDEO = 0, 2, 4  # from the first port of a leg's end
ACKNOWLEDGE = floor.message(2, floor.field(6, 0), name="MCPC")
ANY_CALL = object()
SCRIPTS = {}
# What a frame of media must be counted as: "good", "bad", "clear", or None if it is no MC media.
Packet = collections.namedtuple("Packet", "status call_id")


class SendingKms(Kms):
    """It makes no receiver keys, so one SAKKE key will do."""

    sakke = functools.cached_property(Kms.sakke.fget)


kms = SendingKms()


def story(*choices):
    """Adds the script once for each way to take one case from each dictionary. The cases are its arguments."""

    def add(script):
        for cases in itertools.product(*(choice.items() for choice in choices)):
            name = ", ".join([script.__name__, *(name for name, _ in cases)])
            assert name not in SCRIPTS
            SCRIPTS[name] = script, [case for _, case in cases]

    return add


def named(*names):
    return {name: name for name in names}


def forged(mikey):
    return flipped(mikey, -8 * 80)


def token(**ids):
    claims = {**ids, "scope": "3gpp:mc:ptt_service", "client_id": "lab", "exp": START + 86400}
    return ".".join(b64url(piece) for piece in (b'{"alg":"RS256"}', json.dumps(claims).encode(), b"not a signature"))


def session_type(kind):
    return f"<session-type>{kind}</session-type>"


class Leg(calls.Leg):
    """It may also lack a key or a tag, and it notes what each packet must be counted as."""

    def body(self, parts):
        return super().body(parts) if self.key else multipart(*parts) if parts else None

    def forward(self, octets, by=None):
        return super().forward(octets.replace(b";tag=\r\n", b"\r\n"), by)

    def exchange(self, method, *parts, answer=OK, **options):
        self.transact(method, *parts, status=answer[0], warning=answer[1], **options)

    def invite(self, *parts, **options):
        self.offered = super().invite(*parts, **options)

    def answer(self, answer=OK, **options):
        """Answers the last INVITE."""
        if answer == OK:
            self.accept(self.offered, **options)
        else:
            self.refuse(self.offered, *answer)

    def send(self, by, packet, offset=VOICE, status="good"):
        self.net.packets[super().send(by, packet, offset)] = Packet(status, self.call_id)


class Call:
    """The legs that servers have joined, from the caller's on."""

    def __init__(self, *legs):
        self.legs, self.story, self.sequence = legs, legs[0].net, itertools.count(1)

    def hops(self, source, came_by=None):
        """Each leg with its sender, in the order in which something from `source` spreads."""
        for leg in self.legs:
            if leg is not came_by and source in leg.ports:
                yield leg, source
                yield from self.hops(leg.peer(source), leg)

    def answer(self, answer=OK, **options):
        for leg in reversed(self.legs):
            leg.answer(answer, **options)

    def spread(self, source, packets, offset=VOICE, status="good"):
        for packet, (leg, sender) in itertools.product(packets, list(self.hops(source))):
            leg.send(sender, packet, offset, status)

    def grant(self, talker):
        """Gives the talker the floor, and returns the SSRC of its voice."""
        ssrc = self.story.ssrc()
        (own, _), *others = self.hops(talker)
        own.control(talker, floor.request())
        own.control(own.peer(talker), floor.granted(floor.audio_ssrc(ssrc)))
        for leg, sender in others:
            leg.control(sender, floor.taken(talker.id, floor.audio_ssrc(ssrc), sequence=next(self.sequence)))
        return ssrc

    def release(self, talker):
        (own, _), *others = self.hops(talker)
        own.control(talker, floor.release())
        for leg, sender in [(own, own.peer(talker)), *others]:
            leg.control(sender, floor.idle(sequence=next(self.sequence)))

    def talk(self, talker, key, cs_id=None):
        user = talker.id if key.label == "GMK" else None
        self.spread(talker, self.story.speech(key, user, self.grant(talker), cs_id))
        self.release(talker)

    def end(self):
        for leg in self.legs:
            leg.bye()


class Story(Network):
    """Alice is served by the first server, and everybody else by the last. Clients authorise when first named."""

    def __init__(self, name, number, now):
        super().__init__(name, 20 * MS)
        self.now, self.hosts, self.service = now, itertools.count(number << 4 | 1), "mcptt"
        self.names, self.public, self.packets = {}, {}, {}
        self.faults, self.passes = collections.Counter(), set()
        self.servers = [self.enter("server", self.server("mcptt-server"))]
        # Network's makers of servers and groups give way to the one of each that most stories need.
        self.new_server, self.server, self.group = self.server, self.servers[0], f"sip:group-{number}@example.org"

    def blames(self, host, *rules):
        """A rule that is named twice is broken twice. Whatever no story names must not be found."""
        self.faults.update((self.names[self.public[host]], rule) for rule in rules if rule)

    def clears(self, host, rule):
        """The rule must have been exercised, and met."""
        self.passes.add((self.names[self.public[host]], rule))

    def enter(self, name, host):
        """The capture shows the address that the host has now. To put it behind NAT, give it another."""
        self.names[host.address], self.public[host] = name, host.address
        return host

    def has_servers(self, count):
        self.servers += [self.enter("peer", self.new_server()) for _ in range(count - 1)]

    def home(self, client):
        return self.servers[0 if client.id == ALICE else -1]

    def leg(self, caller, callee, service=None, **options):
        leg = Leg(self, caller, callee, service or self.service, **options)
        leg.addresses = {host: self.public[host] for host in (caller, callee)}
        return leg

    def authorise(self, client):
        claims = token(**{"mcptt_id": client.id, f"{self.service}_id": client.id})
        body = info(client.key, self.service, access_token=claims, client_id=CLIENT_ID)
        self.leg(client, self.home(client)).exchange("PUBLISH", body)
        return client

    def client(self, user, name=None):
        return self.authorise(self.enter(name or user, self.user(user)))

    alice = functools.cached_property(lambda self: self.client("alice"))
    bob = functools.cached_property(lambda self: self.client("bob"))
    carol = functools.cached_property(lambda self: self.client("carol"))

    def ssrc(self):
        return int.from_bytes(self.random(4), "big")

    def speech(self, key, talker, ssrc, cs_id=None):
        """A short burst of SRTP."""
        context, sequence = self.context(key, talker, cs_id), self.sequences.setdefault(ssrc, itertools.count(1000))
        return [context.voice(next(sequence), self.random(20), ssrc) for _ in range(4)]

    def stray(self, packet, source, target, call_id=None):
        """A good packet on no leg. The ends are pairs of address and port."""
        self.packets[self.add(udp(packet, source[0], target[0], target[1], source[1]))] = Packet("good", call_id)

    def gmk(self, *groups, **parameters):
        """A GMK that Alice gets from the group management server. Only her key set is given, to open it."""
        key = self.key("GMK")
        own = Key("GMK", media.guk_id(key, ALICE).hex(), key.secret.hex())
        parameters = key_parameters(0, groups=groups, **parameters)
        mikey = kms.i_message(own, GROUP_SERVER_ID, ALICE, True, parameters=parameters, rand=media.rand_of(key))
        notice = Part(
            "application/xcap-diff+xml",
            '<xcap-diff xmlns="urn:ietf:params:xml:ns:xcap-diff"><element><GKTP xmlns="urn:3gpp:ns:mcpttGKTP:1.0">'
            f"{mikey.hex()}</GKTP></element></xcap-diff>",
            "diff@example.org",
        )
        self.leg(self.server, self.alice).exchange("NOTIFY", notice, headers="Event: xcap-diff\r\n")
        return key

    def pck(self, initiator, responder):
        key = self.key("PCK")
        return key, kms.i_message(key, initiator.id, responder.id, hidden=True)

    def session(self):
        return f"sip:session-{self.random(4).hex()}@ims.example.net"

    def route(self, caller, *callees):
        """The legs of a call, on which nothing has been sent yet."""
        session, servers = self.session(), dict.fromkeys(map(self.home, (caller, *callees)))
        pairs = [*itertools.pairwise([caller, *servers]), *((self.home(callee), callee) for callee in callees)]
        return Call(*(self.leg(*pair, session=session) for pair in pairs))

    def ring(self, caller, callee, mikey=None, kind="private", call=None):
        """The INVITEs of a private call."""
        call = call or self.route(caller, callee)
        for leg in call.legs:
            if leg.caller is caller:
                leg.invite(leg.info(session_type(kind)), leg.recipients(callee.id), mikey=mikey)
            else:
                leg.invite(leg.info(session_type(kind), request_uri=callee.id, calling_user_id=caller.id), mikey=mikey)
        return call

    def call_user(self, caller, callee, call=None):
        key, mikey = self.pck(caller, callee)
        call = self.ring(caller, callee, mikey, call=call)
        call.answer()
        return call, key

    def call_group(self, caller, *members, group=None, call=None, constituent=None):
        call, group = call or self.route(caller, *members), group or self.group
        for leg in call.legs:
            names = {"request_uri": group if leg.callee.is_server else leg.callee.id}
            if leg.caller is not caller:
                names.update(calling_user_id=caller.id, calling_group_id=group)
            associated = element("associated-group-id", "mcpttURI", constituent, leg.key) if constituent else ""
            leg.invite(leg.info(session_type("prearranged") + associated, **names))
        call.answer()
        return call

    def pre_established(self, client):
        leg = self.leg(client, self.home(client))
        leg.invite()
        leg.answer()
        return leg

    def connect(self, leg, inviting=None, mikey=None, group=None):
        """Starts a call in a pre-established session (TS 24.380 9.3.2), and returns its identity."""
        session = self.session()
        fields = [floor.field(number, value) for number, value in ((3, group), (5, inviting)) if value]
        leg.control(leg.callee, floor.connect(session, *fields, kind=3 if group else 1, mikey=mikey))
        leg.control(leg.caller, ACKNOWLEDGE)
        return session

    def disconnect(self, leg, session):
        identity = floor.field(1, b"\0" + session.encode())
        leg.control(leg.callee, floor.message(floor.WANTS_ACK | 1, identity, name="MCPC"))
        leg.control(leg.caller, ACKNOWLEDGE)


@dataclass
class Stage:
    """`numbers` has the frame numbers of each story."""

    stories: dict
    numbers: dict
    capture: Path
    keys: Path


@functools.cache
def staged(lab):
    stories, numbers, frames, now = {}, {}, [], 0
    for number, (name, (script, cases)) in enumerate(SCRIPTS.items()):
        one = stories[name] = Story(name, number, now)
        script(one, *cases)
        numbers[name] = range(len(frames) + 1, len(frames) + len(one.frames) + 1)
        frames, now = frames + one.frames, one.now
    keys = "".join(f"KMS {lab.write(document, '.xml')}\n" for document in (kms.certificate(), Kms().key_set(ALICE)))
    keys += "".join(media.key_lines(*one.keys) for one in stories.values())
    return Stage(stories, numbers, lab.capture(timed_pcap(frames)), lab.key_file(keys))

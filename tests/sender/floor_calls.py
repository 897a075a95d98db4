"""Floor control and voice in a group call, scripted by time (TS 24.380, TS 24.581).

    call = FloorCall(Network(), "alice", "bob")
    call.take(call.alice, at=1.0)
    call.talk(call.alice, 1.1, 3.0)
    call.release(call.alice, at=3.0)
    call.play()

Times are seconds since the call was set up. The capture is taken at the server.
"""
import functools
import itertools

from . import floor, media
from .calls import MS, SECOND

VIDEO = {  # TS 24.581 9.2.2.1
    floor.REQUEST: ("MCV0", 0), floor.RELEASE: ("MCV2", 0), floor.GRANTED: ("MCV1", 0), floor.DENY: ("MCV1", 1),
    floor.REVOKE: ("MCV1", 4), floor.QUEUE_INFO: ("MCV1", 5), floor.TAKEN: ("MCV1", 6), floor.IDLE: ("MCV1", 15),
}
NO_PERMISSION, PRE_EMPTED = 3, 4


class FloorCall:
    """`spacing` is between packets of voice, and `relay_delay` is the server's; both are in milliseconds."""

    def __init__(self, net, *names, service="mcptt", is_clear=False, spacing=20, relay_delay=2, **sdp):
        self.net, self.is_clear, self.spacing, self.relay_delay = net, is_clear, spacing, relay_delay
        self.server, self.group = net.server(), net.group(f"group-{next(net.numbers)}")
        self.users = [net.user(name) for name in names]
        vars(self).update(zip(names, self.users))
        self.events, self.sequence, self.is_video = [], itertools.count(1), service == "mcvideo"
        self.indexes = {user: itertools.count(1000) for user in self.users}
        self.set_up(service, **sdp)

    def set_up(self, service, offer=None, answer=None):
        """`offer` and `answer` are the parameters of floor control on the caller's leg."""
        caller, kind = self.users[0], "<session-type>prearranged</session-type>"
        first = self.net.leg(caller, self.server, service)
        self.legs = {caller: first}
        invite = first.invite(first.info(kind, request_uri=self.group.id), **{"fmtp": offer} if offer else {})
        for member in self.users[1:]:
            leg = self.legs[member] = self.net.leg(self.server, member, service, session=first.session)
            ids = dict(request_uri=member.id, calling_user_id=caller.id, calling_group_id=self.group.id)
            leg.accept(leg.invite(leg.info(kind, **ids)))
        first.accept(invite, **{"fmtp": answer} if answer else {})

    def others(self, user):
        return [other for other in self.users if other is not user]

    def send(self, at, by, user, message):
        if self.is_video:
            name, subtype = VIDEO[message[0] & 15]
            message = bytes([0x80 | subtype]) + message[1:8] + name.encode() + message[12:]
        leg = self.legs[user]
        if self.is_clear:
            message = message[:4] + leg.control_ssrcs[by].to_bytes(4, "big") + message[8:]
        self.events.append((at, lambda: leg.send(by, message, 2) if self.is_clear else leg.control(by, message)))

    def ask(self, user, at):
        self.send(at, user, user, floor.request())

    def tell(self, user, at, message):
        self.send(at, self.server, user, message)

    def announce(self, talker, at, flags=0, listeners=None):
        fields, number = [floor.audio_ssrc(talker.ssrc), floor.indicator(floor.NORMAL | flags)], next(self.sequence)
        for other in self.others(talker) if listeners is None else listeners:
            self.tell(other, at, floor.taken(talker.id, *fields, sequence=number))

    def grant(self, user, at, flags=0, listeners=None):
        self.tell(user, at, floor.granted(floor.audio_ssrc(user.ssrc), floor.indicator(floor.NORMAL | flags)))
        self.announce(user, at, flags, listeners)

    def take(self, user, at, wait=0.02, **options):
        self.ask(user, at - wait)
        self.grant(user, at, **options)

    def idle(self, at, listeners=None, flags=0):
        number = next(self.sequence)
        for user in self.users if listeners is None else listeners:
            self.tell(user, at, floor.idle(floor.indicator(floor.NORMAL | flags), sequence=number))

    def give_up(self, user, at):
        self.send(at, user, user, floor.release())

    def release(self, user, at):
        self.give_up(user, at)
        self.idle(at + 0.005)

    def queue(self, user, at):
        self.ask(user, at)
        self.tell(user, at + 0.01, floor.message(floor.QUEUE_INFO, floor.field(3, b"\1\5")))

    def deny(self, user, at):
        self.ask(user, at)
        self.tell(user, at + 0.01, floor.deny(1))

    def revoke(self, user, cause, *times):
        for at in times:
            self.tell(user, at, floor.revoke(cause))

    def talk(self, user, start, end, relayed_until=None):
        context = self.net.context(self.group.key, user.id, self.legs[user].cs_id(self.group.key))
        for number in range(round((end - start) * 1000 / self.spacing)):
            at, index = start + number * self.spacing / 1000, next(self.indexes[user])
            arguments = index, self.net.random(20), user.ssrc
            header = dict(marker=not number, time=round(at * 8000))
            packet = (media.rtp if self.is_clear else context.voice)(*arguments, **header)
            self.events.append((at, functools.partial(self.legs[user].send, user, packet)))
            for other in self.others(user) * (relayed_until is None or at < relayed_until):
                relay = functools.partial(self.legs[other].send, self.server, packet)
                self.events.append((at + self.relay_delay / 1000, relay))

    def play(self):
        """Sends it all in the order of time, and ends the call."""
        start, step, self.net.step = self.net.now, self.net.step, 0
        for at, action in sorted(self.events, key=lambda event: event[0]):
            self.net.now = start + round(at * SECOND)
            action()
        self.net.step = step
        self.net.wait(100 * MS)
        for leg in self.legs.values():
            leg.bye()
        self.net.wait(2 * SECOND)


# Each of these is legal. It begins on an idle floor at `t`, and returns the time at which the floor is idle again.


def plain_turn(call, rng, t, one, other):
    length = rng.uniform(0.2, 3)
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + length + rng.choice([0, 0.08]), relayed_until=t + length)
    call.release(one, t + length)
    if rng.random() < 0.5:
        call.revoke(one, NO_PERMISSION, t + length + 0.03)
    return t + length + 0.1


def two_quick_turns(call, rng, t, one, other):
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 1)
    call.release(one, t + 1)
    gap = rng.uniform(0.15, 0.4)
    call.take(one, t + 1 + gap)
    call.talk(one, t + 1.02 + gap, t + 4.6)
    call.release(one, t + 4.6)
    return t + 4.7


def retransmissions(call, rng, t, one, other):
    call.ask(one, t)
    call.take(one, t + 0.5)
    call.take(one, t + 1, listeners=[])
    call.talk(one, t + 1.02, t + 3.5)
    call.give_up(one, t + 3.5)
    call.release(one, t + 4)
    call.idle(t + 4.5)
    return t + 4.6


def denial(call, rng, t, one, other):
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 1.5)
    call.deny(other, t + 1)
    call.release(one, t + 1.5)
    return plain_turn(call, rng, t + 1.6, other, one)


def queueing(call, rng, t, one, other):
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 2)
    call.queue(other, t + 0.5)
    call.give_up(one, t + 2)
    call.grant(other, t + 2.01)
    call.tell(other, t + 3.01, floor.granted())
    call.queue(one, t + 3.2)
    call.give_up(one, t + 4)
    call.talk(other, t + 3.1, t + 5.5)
    call.release(other, t + 5.5)
    return t + 5.6


def pre_emption(call, rng, t, one, other):
    """The talker gets the first Floor Revoke, or only the second or third."""
    stop = t + 1.05 + rng.choice([0, 1, 2])
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, stop)
    call.ask(other, t + 1)
    call.revoke(one, PRE_EMPTED, *(t + 1.001 + again for again in range(3) if t + 1 + again < stop))
    call.give_up(one, stop)
    call.grant(other, stop + 0.01)
    call.talk(other, stop + 0.03, stop + 2.5)
    call.release(other, stop + 2.5)
    return stop + 2.6


def audio_cut_in(call, rng, t, one, other):
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 1.15, relayed_until=t + 1)
    call.revoke(one, PRE_EMPTED, t + 1)
    call.take(other, t + 1.001)
    call.give_up(one, t + 1.15)
    call.talk(other, t + 1.03, t + 3.5)
    call.release(other, t + 3.5)
    return t + 3.6


def dual_floor(call, rng, t, one, other):
    rest = [user for user in call.users if user not in (one, other)]
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 6)
    call.take(other, t + 1, flags=floor.DUAL, listeners=[one])
    call.idle(t + 1.001, rest)
    call.announce(other, t + 1.002, floor.DUAL, rest)
    call.talk(other, t + 1.03, t + 3.5)
    call.give_up(other, t + 3.5)
    call.idle(t + 3.501, flags=floor.DUAL)
    call.announce(one, t + 3.502, listeners=rest)
    call.release(one, t + 6)
    return t + 6.1


def several_talkers(call, rng, t, one, other):
    flags = floor.MULTI_TALKER * (not call.is_video)
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 3.5)
    call.take(other, t + 1, flags=flags)
    call.talk(other, t + 1.02, t + 6)
    call.give_up(one, t + 3.5)
    for user in call.others(one) * (not call.is_video):
        call.tell(user, t + 3.501, floor.message(15, floor.user(one.id), floor.audio_ssrc(one.ssrc)))
    call.release(other, t + 6)
    return t + 6.1


def silent_talker(call, rng, t, one, other):
    """T1 frees the floor, and the queued user gets it."""
    call.take(one, t + 0.1)
    call.talk(one, t + 0.12, t + 0.5)
    call.queue(other, t + 1)
    call.grant(other, t + 4.5)
    call.talk(other, t + 4.52, t + 7)
    call.release(other, t + 7)
    return t + 7.1


VIDEO_TURNS = [plain_turn, two_quick_turns, retransmissions, denial, queueing, pre_emption, several_talkers]
TURNS = VIDEO_TURNS + [audio_cut_in, dual_floor, silent_talker]

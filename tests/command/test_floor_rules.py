"""The rules on the floor: each fault is laid to its device, and no legal call draws a finding, whatever is lost."""
import itertools
import json
import os
import random
from pathlib import Path

import pytest

from sender import floor
from sender.calls import Network
from sender.floor_calls import NO_PERMISSION, PRE_EMPTED, TURNS, VIDEO_TURNS, FloorCall
from sender.media import key_lines
from sender.wire import timed_pcap

DOUBLE, IDLE, UNASKED, FORM = RULES = "floor-double-grant", "floor-idle-while-held", "talk-without-floor", "floor-form"
BOTH, PROTECTED = ("protected", "clear"), ("protected",)
SEEDS = int(os.environ.get("MCSEC_SEEDS", 2))
CASES = {}


class Loopback(Network):
    def __init__(self, seed):
        super().__init__(seed)
        self.ports = itertools.count(20000, 10)

    def leg(self, caller, callee, *arguments, **options):
        for host in caller, callee:
            host.address, host.ports = "127.0.0.1", self.ports
        return super().leg(caller, callee, *arguments, **options)


def case(kinds=BOTH, services=("mcptt",), **options):
    """The script returns the hosts at fault, each with its rule."""

    def add(script):
        for kind in kinds:
            for service in services:
                CASES[f"{script.__name__}, {kind}, {service}"] = script, dict(
                    options, is_clear=kind == "clear", service=service
                )

    return add


def any_service(kinds=BOTH, **options):
    return case(kinds, ("mcptt", "mcvideo"), **options)


def overlap(call, **options):
    call.take(call.alice, 0.5)
    call.take(call.bob, 1.5, **options)
    call.give_up(call.alice, 4)
    call.release(call.bob, 4.1)
    return {(call.server, DOUBLE)}


@case()
def two_are_granted_and_relayed(call):
    call.talk(call.alice, 0.52, 4)
    call.talk(call.bob, 1.52, 4)
    return overlap(call, listeners=[call.carol])


@case()
def two_are_granted_and_the_first_is_only_told(call):
    call.talk(call.alice, 0.52, 4, relayed_until=1.5)
    call.talk(call.bob, 1.52, 4)
    return overlap(call)


@case(PROTECTED)
def two_are_granted_and_nobody_talks(call):
    return overlap(call)


@case(("clear",))
def without_voice_or_indexes_a_second_grant_proves_nothing(call):
    overlap(call)


@case(services=("mcvideo",))
def several_may_transmit_video(call):
    call.talk(call.alice, 0.52, 4)
    call.talk(call.bob, 1.52, 4)
    overlap(call)


@case(offer="mc_implicit_request;mc_granted", answer="mc_implicit_request;mc_granted")
def a_second_is_granted_after_an_implicit_grant(call):
    call.announce(call.alice, 0)
    call.talk(call.alice, 0.1, 4)
    call.take(call.bob, 1.5, listeners=[call.carol])
    return {(call.server, DOUBLE)}


@any_service(offer="mc_implicit_request;mc_granted", answer="mc_implicit_request;mc_granted;mc_ssrc=7")
def the_answer_grants_the_floor(call):
    call.talk(call.alice, 0.1, 3)
    call.idle(7)


@any_service()
def a_listener_is_told_idle(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 3)
    call.idle(1, [call.bob])
    call.release(call.alice, 3)
    return {(call.server, IDLE)}


@any_service()
def the_talker_is_told_idle_and_still_relayed(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 5)
    call.idle(1)
    call.release(call.alice, 5)
    return {(call.server, IDLE)}


@any_service()
def voice_goes_on_after_the_release(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 4, relayed_until=1)
    call.release(call.alice, 1)
    return {(call.alice, UNASKED)}


@case()
def the_server_passes_on_what_follows_the_release(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 4)
    call.release(call.alice, 1)
    return {(call.alice, UNASKED)}


@any_service()
def a_revoked_talker_goes_on(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 7, relayed_until=4)
    call.ask(call.bob, 1)
    call.revoke(call.alice, PRE_EMPTED, 1, 2, 3)
    call.grant(call.bob, 4)
    call.talk(call.bob, 4.02, 7)
    return {(call.alice, UNASKED)}


@any_service()
def a_client_never_asks(call):
    call.talk(call.bob, 0.5, 3.5, relayed_until=0)
    call.revoke(call.bob, NO_PERMISSION, 0.51, 1.51, 2.51)
    return {(call.bob, UNASKED)}


@case()
def a_denied_client_talks_beside_the_holder(call):
    call.take(call.alice, 0.5)
    call.talk(call.alice, 0.52, 4)
    call.deny(call.bob, 1)
    call.talk(call.bob, 1.2, 4, relayed_until=0)
    return {(call.bob, UNASKED)}


@any_service(PROTECTED)
def a_denied_client_talks_and_the_server_says_nothing(call):
    call.take(call.alice, 0.5)
    call.deny(call.bob, 1)
    call.talk(call.bob, 1.2, 4, relayed_until=0)
    call.release(call.alice, 5)
    return {(call.bob, UNASKED)}


@any_service()
def idle_has_no_number(call):
    call.tell(call.alice, 1, floor.message(floor.IDLE))
    return {(call.server, FORM)}


@case()
def taken_has_no_number(call):
    call.tell(call.bob, 1, floor.message(floor.TAKEN, floor.field(4, call.alice.id)))
    return {(call.server, FORM)}


@any_service()
def deny_has_no_cause(call):
    call.tell(call.bob, 1, floor.message(floor.DENY))
    return {(call.server, FORM)}


@any_service()
def a_field_runs_past_its_message(call):
    call.send(1, call.bob, call.bob, floor.message(floor.REQUEST, b"\6\x40ab"))
    return {(call.bob, FORM)}


@any_service(offer="mc_priority=5", answer="mc_priority=5;mc_queueing")
def the_answer_adds_a_parameter(call):
    return {(call.server, FORM)}


@case(offer="MCPTT mc_priority=0", answer="MCPTT mc_priority=0 mc_granted")
def the_answer_adds_one_after_a_doubled_token(call):
    return {(call.server, FORM)}


@case(offer="MCPTT mc_queueing; mc_priority=0", answer="mc_priority=0:mc_queueing")
def the_answer_is_only_spelt_otherwise(call):
    pass


@case(offer="mc_no_floor_ctrl", answer="mc_implicit_request")
def no_floor_control_is_answered_as_the_clause_says(call):
    pass


def floor_findings(records):
    rows = [row for row in records if row["type"] == "message"] + records[-1]["streams"]
    return [(row, one) for row in rows for one in row["findings"] if one["rule"] in RULES]


@pytest.fixture(scope="module")
def played(lab):
    net, expected = Network(), {}
    for name, (script, options) in CASES.items():
        call = FloorCall(net, "alice", "bob", "carol", **options)
        if "offer" not in options:
            call.idle(0)
        faults = {(host.address, rule) for host, rule in script(call) or ()}
        expected[name] = {host.address for host in (call.server, *call.users)}, faults
        call.play()
    capture, keys = net.write(lab.new_folder())
    found = {(one["endpoint"], one["rule"]) for _, one in floor_findings(lab.records(capture, keys, status=1))}
    return expected, found, capture, keys


@pytest.mark.parametrize("name", CASES)
def test_who_is_at_fault(played, name):
    hosts, faults = played[0][name]
    assert {(host, rule) for host, rule in played[1] if host.split()[-1] in hosts} == faults


def test_the_same_is_found_when_one_host_runs_all(lab):
    names, folder, keys = [name for name in CASES if name.endswith("mcptt")], lab.new_folder(), ""
    expected = {}
    for number, name in enumerate(names):
        (script, options), net = CASES[name], Loopback(name)
        call = FloorCall(net, "alice", "bob", "carol", **options)
        if "offer" not in options:
            call.idle(0)
        expected[name] = {rule for _, rule in script(call) or ()}
        call.play()
        (folder / f"{number}.pcap").write_bytes(net.pcap())
        keys += key_lines(*net.keys)
    found = {name: set() for name in names}
    output = lab.mcsec("check", "--keys", lab.key_file(keys), "--format", "jsonl", folder, status=1).stdout
    for row, one in floor_findings([json.loads(line) for line in output.splitlines()]):
        found[names[int(Path(row["file"]).stem)]].add(one["rule"])
    assert found == expected


def test_a_fault_of_the_server_is_found_once_and_names_its_frame(lab):
    net = Network()
    call = FloorCall(net, "alice", "bob", "carol")
    CASES["two_are_granted_and_relayed, protected, mcptt"][0](call)
    call.play()
    [(_, found)] = floor_findings(lab.records(*net.write(lab.new_folder()), status=1))
    assert found["text"].startswith(f"frame {found['related_frame']} gives the floor to sip:bob@example.org while")
    assert net.frames[found["related_frame"] - 1][0] == 1509000


def test_tshark_finds_the_same_in_one_pass_and_in_two(lab, played):
    expected, _, capture, keys = played
    for options in (), ("-2",):
        rows = lab.fields(capture, keys, ["finding", "/ip.src", "/ip.dst"], "-Ymcsec.finding", *options)
        for name, (hosts, faults) in expected.items():
            found = {rule for row in rows if row["/ip.src"][0] in hosts for rule in row["finding"] if rule in RULES}
            assert found == {rule for _, rule in faults}, name


def losses(rng):
    """Each way to lose frames, as a function that says whether one stays."""
    def port(frame):
        return int.from_bytes(frame[36:38], "big")

    def is_control(frame):
        return port(frame) % 10 == 2

    def outages(length, period):
        phase = rng.randrange(period)
        return lambda time, frame: (time + phase) % period > length

    yield lambda time, frame: True
    for share in 0.1, 0.6:
        yield lambda time, frame, share=share: rng.random() > share
    for share in 0.15, 0.4, 0.6, 0.85:
        yield lambda time, frame, share=share: not is_control(frame) or rng.random() > share
    yield outages(400000, 1300000)
    yield outages(3000000, 7100000)
    brief = outages(500000, 1700000)
    yield lambda time, frame: not is_control(frame) or brief(time, frame)
    yield lambda time, frame: port(frame) != 5060 and (not is_control(frame) or rng.random() > 0.3)
    # A tap at a third of the clients.
    yield lambda time, frame: (frame[29] if frame[27] == 1 else frame[33]) % 3 == 0 and rng.random() > 0.1


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_legal_call_draws_no_finding_whatever_is_lost(lab, seed):
    rng, net = random.Random(seed), Network(seed)
    for service, turns in ("mcptt", TURNS), ("mcvideo", VIDEO_TURNS):
        for is_clear in False, True:
            call = FloorCall(net, "a", "b", "c", service=service, is_clear=is_clear, spacing=rng.choice([40, 80]))
            call.idle(0)
            time = 0.1
            for turn in rng.sample(turns, len(turns)):
                time = turn(call, rng, time, *rng.sample(call.users, 2))
            call.play()
    folder = lab.new_folder()
    _, keys = net.write(lab.new_folder())
    for number, stays in enumerate(losses(rng)):
        (folder / f"{number}.pcap").write_bytes(timed_pcap([one for one in net.frames if stays(*one)]))
    output = lab.mcsec("check", "--keys", keys, "--format", "jsonl", folder, status=3).stdout
    records = [json.loads(line) for line in output.splitlines()]
    assert [(row["file"], one["frame"], one["text"]) for row, one in floor_findings(records)] == []
    passed = {one["rule"] for one in records[-1]["requirements"] if one["passed"]}
    assert passed >= set(RULES)

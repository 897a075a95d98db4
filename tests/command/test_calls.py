"""mcsec calls, and the calls, refusals, figures and limits in reports."""
import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest

from sender import floor, media
from sender.calls import MS, SECOND, Network
from sender.floor_calls import FloorCall
from sender.sip import response, with_body
from sender.wire import udp

ALICE, BOB = "sip:alice@example.org", "sip:bob@example.org"
NOT_AFFILIATED = "120 user is not affiliated to this group"
GROUP = "<session-type>prearranged</session-type>"


class Run:
    """A capture and its keys."""

    def __init__(self, lab, net):
        self.lab = lab
        self.capture, self.keys = net.write(lab.new_folder())

    def calls(self, *options, status=0):
        return self.lab.mcsec("calls", "--keys", self.keys, *options, self.capture, status=status)

    def check(self, *options, status=0):
        return self.lab.check(self.capture, self.keys, *options, status=status).stdout

    def summary(self, *options, status=0):
        return self.lab.records(self.capture, self.keys, *options, status=status)[-1]


def pick(objects, *names):
    return [tuple(one[name] for name in names) for one in objects]


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def cells(text):
    return [re.split(r"  +", line) for line in text.splitlines()]


@pytest.fixture(scope="module")
def day(lab):
    """A group call with a queued request, a refused call, a cancelled one, and an emergency."""
    net = Network()
    call = FloorCall(net, "alice", "bob")
    call.take(call.alice, 0.5, wait=0.1)
    call.talk(call.alice, 0.6, 1.0)
    call.queue(call.bob, 0.7)
    call.give_up(call.alice, 1.0)
    call.grant(call.bob, 1.2)
    call.talk(call.bob, 1.3, 1.5)
    call.release(call.bob, 1.5)
    call.play()
    leg = net.leg(call.bob, call.server)
    leg.refuse(leg.invite(leg.info(GROUP, request_uri="sip:police@example.org")), "403 Forbidden", NOT_AFFILIATED)
    leg = net.leg(call.bob, call.server, "mcvideo")
    leg.cancel(leg.invite(leg.info("<session-type>private</session-type>"), leg.recipients(ALICE)))
    net.group_call(call.server, net.group("fire"), call.alice, emergency_ind="true")
    return Run(lab, net)


def test_each_call_is_an_object(day):
    listed = objects(day.calls("--format", "jsonl").stdout)
    assert pick(listed, "number", "service", "kind", "caller", "emergency", "outcome", "status", "setup_ms") == [
        (1, "MCPTT", "prearranged", ALICE, False, "answered", 200, 4),
        (2, "MCPTT", "prearranged", BOB, False, "refused", 403, None),
        (3, "MCVideo", "private", BOB, False, "cancelled", 487, None),
        (4, "MCPTT", "prearranged", ALICE, True, "answered", 200, 1),
    ]
    assert pick(listed[1:3], "called", "warning") == [("sip:police@example.org", NOT_AFFILIATED), (ALICE, None)]
    assert [len(call["call_ids"]) for call in listed] == [2, 1, 1, 1]
    assert pick(listed[0]["talks"], "user", "frame", "access_ms", "queued", "seconds", "packets", "lost") == [
        (ALICE, 8, 100, False, 0.4, 20, 0),
        (BOB, 53, 500, True, 0.2, 10, 0),
    ]
    assert [sample["ms"] for sample in listed[0]["samples"] if sample["figure"] == "access"] == [100]
    *messages, summary = day.lab.records(day.capture, day.keys, status=0)
    assert summary["calls"] == listed and [message["call"] for message in messages] == [1, 1, 2, 3, 4]
    assert {stream["call"] for stream in summary["streams"]} == {1}


def test_the_list_has_a_line_for_each_call(day):
    calls, refusals, timing = day.calls().stdout.split("\n\n")
    heading, *lines = calls.splitlines()[1:]
    assert [row[:1] + row[2:5] + row[6:] for row in cells("\n".join(lines))] == [
        ["1", "MCPTT", "prearranged", ALICE, "4 ms", "good", "answered 200", "alice, bob"],
        ["2", "MCPTT", "prearranged", BOB, "-", "good", f"refused 403: {NOT_AFFILIATED}"],
        ["3", "MCVideo", "private", BOB, "-", "good", "cancelled 487"],
        ["4", "MCPTT", "emergency prearranged", ALICE, "1 ms", "good", "answered 200"],
    ]
    assert {line.index("good") for line in lines} == {heading.index("Verdict")}
    assert cells(refusals)[2] == [
        "1", "83", "10.2.0.1", "10.1.0.3", f"INVITE refused with 403 Forbidden: {NOT_AFFILIATED}"
    ]
    assert ["Floor access time", "10.2.0.1", "1", "100 ms", "100 ms", "100 ms", "1", "8"] in cells(timing)


def test_csv_has_only_calls_and_the_refusals_go_to_standard_error(day):
    done = day.calls("--format", "csv")
    assert pick(csv.DictReader(io.StringIO(done.stdout)), "number", "outcome", "setup_ms", "talkers", "talks") == [
        ("1", "answered", "4", f"{ALICE} {BOB}", "2"),
        ("2", "refused", "", "", "0"),
        ("3", "cancelled", "", "", "0"),
        ("4", "answered", "1", "", "0"),
    ]
    assert NOT_AFFILIATED in done.stderr


def test_the_ladder(day):
    _, ladder, talks = day.calls("--call", "1").stdout.split("\n\n")
    assert ladder.splitlines()[:2] + ladder.splitlines()[7:13] == [
        "Frame  Seconds  10.1.0.2  10.2.0.1  10.1.0.3  Verdict  Message",
        "1      0.000    |-------->|         |         good     INVITE",
        "7      0.406    |-------->|         |         good     Floor Request",
        "8      0.506    |<--------|         |         good     Floor Granted",
        f"9      0.506    |         |-------->|         good     Floor Taken, {ALICE}",
        f"10     0.606    |========>|         |         good     talk burst of {ALICE}, 0.4 s, 20 packets",
        f"11     0.608    |         |========>|         good     talk burst of {ALICE}, 0.4 s, 20 packets",
        "21     0.706    |         |<--------|         good     Floor Request",
    ]
    assert cells(talks)[3] == ["53", BOB, "500 ms (queued)", "0.2 s", "10", "0"]
    refused = day.calls("--call", "2").stdout
    assert f"403 Forbidden (INVITE): {NOT_AFFILIATED}" in refused and "Floor" not in refused
    assert pick(objects(day.calls("--call", "3", "--format", "jsonl").stdout), "number") == [(3,)]


def test_a_ladder_of_many_hosts_names_them_in_each_step(lab):
    net = Network()
    net.group_call(net.server(), net.group("fire"), *(net.user(f"user{number}") for number in range(12)))
    assert ["2", "0.001", "10.2.0.1 -> 10.1.0.3", "good", "INVITE"] in cells(Run(lab, net).calls("--call=1").stdout)


def test_a_stream_gives_the_same_ladder_as_its_file(day):
    script = f"cat {day.capture} | {day.lab.program} calls --keys {day.keys} --call 1 -"
    assert day.lab.run("sh", "-c", script).stdout.splitlines()[1:] == day.calls("--call=1").stdout.splitlines()[1:]


def test_without_keys_it_shows_what_is_known(day):
    done = day.lab.mcsec("calls", "--format", "jsonl", day.capture)
    listed = objects(done.stdout)
    assert pick(listed[:2], "kind", "outcome", "warning", "verdict") == [
        ("prearranged", "answered", None, "unverified"),
        ("prearranged", "refused", NOT_AFFILIATED, "unverified"),
    ]
    assert listed[0]["caller"].startswith("sip:impu-") and "Keys are missing" in done.stderr
    assert pick(listed[0]["talks"], "user", "endpoint", "packets") == [(None, "10.1.0.2", 20), (None, "10.1.0.3", 10)]


def test_each_recording_numbers_its_own_calls(day):
    copy = day.lab.write(day.capture.read_bytes(), ".pcap")
    listed = objects(day.calls("--format", "jsonl", "-j2", copy).stdout)
    assert pick(listed, "file", "number") == [(str(file), n) for file in (copy, day.capture) for n in (1, 2, 3, 4)]


def test_the_verdict_of_a_call(lab):
    net = Network()
    faulty = FloorCall(net, "alice", "bob")
    faulty.take(faulty.alice, 0.1)
    faulty.talk(faulty.alice, 0.2, 5)
    faulty.take(faulty.bob, 1)
    faulty.talk(faulty.bob, 1.1, 5)
    faulty.play()
    clear = FloorCall(net, "carol", "dave", is_clear=True)
    clear.take(clear.carol, 0.1)
    clear.play()
    FloorCall(net, "erin", "frank").play()
    run = Run(lab, net)
    rest = [("clear", None), ("good", None)]
    assert pick(run.summary(status=1)["calls"], "verdict", "fault") == [("bad", "floor-double-grant")] + rest
    ignoring = objects(run.calls("--format=jsonl", "--ignore=floor-double-grant").stdout)
    assert pick(ignoring, "verdict", "fault") == [("good", None)] + rest
    assert "! error floor-double-grant, by 10.2.0.1: " in run.calls("--call=1").stdout


def test_unread_frames_are_not_passed_over(lab):
    capture = lab.capture([udp(b"MESSAGE sip:a@example.org SIP/2.0\r\n" + bytes(3000))[:100]])
    assert "may have more calls: 1 frame unread" in lab.mcsec("calls", capture).stdout


@pytest.fixture(scope="module")
def refused(lab):
    net = Network()
    server, proxy, alice, bob = net.server(), net.server("proxy"), net.user("alice"), net.user("bob")
    for user in (alice, bob, alice):
        leg = net.leg(user, server)
        leg.transact("MESSAGE", leg.info(request_uri=BOB), status="403 Forbidden", warning=NOT_AFFILIATED)
    # Only its headers are MC's. It goes through a proxy, and its answer is sent twice.
    near, far = net.leg(alice, proxy), net.leg(proxy, server)
    sent = near.request("SUBSCRIBE")
    answer = far.respond(far.forward(sent.octets), "489 Bad Event").octets
    far.forward(answer, server)
    near.forward(answer, proxy)
    # One challenge is answered, and one is not.
    leg = net.leg(alice, server)
    leg.transact("PUBLISH", status="407 Proxy Authentication Required")
    leg.transact("PUBLISH")
    net.leg(bob, server).transact("REFER", status="401 Unauthorized")
    # The call goes on without Bob.
    up, fire = net.leg(alice, server), net.group("fire")
    invite = up.invite(up.info(GROUP, request_uri=fire.id))
    down = net.leg(server, bob, session=up.session)
    down.refuse(down.invite(down.info(GROUP, calling_group_id=fire.id)), "486 =Busy\x1b[2J")
    up.accept(invite)
    # This is no MC service.
    plain = with_body("MESSAGE sip:a@example.net SIP/2.0\r\nCall-ID: plain\r\nCSeq: 1 MESSAGE\r\n", None)
    net.add(udp(plain))
    net.add(udp(response(plain, "404 Not Found")))
    return Run(lab, net)


def test_refusals_are_grouped_by_cause(refused):
    summary = refused.summary()
    assert pick(summary["refusals"], "method", "status", "count", "requesters", "frame", "refuser", "requester") == [
        ("MESSAGE", 403, 3, 2, 2, "10.2.0.1", "10.1.0.3"),
        ("SUBSCRIBE", 489, 1, 1, 9, "10.2.0.1", "10.1.0.3"),
        ("REFER", 401, 1, 1, 17, "10.2.0.1", "10.1.0.4"),
        ("INVITE", 486, 1, 1, 20, "10.1.0.4", "10.2.0.1"),
    ]
    assert pick(summary["refused_requests"], "frame", "warning")[:3] == [(n, NOT_AFFILIATED) for n in (2, 4, 6)]
    assert summary["refused_requests"][0]["user"] == "sip:impu-2bd806@ims.example.net"
    assert summary["refusals"][-1]["call"] == 1 and pick(summary["calls"], "outcome") == [("answered",)]


@pytest.mark.parametrize("form", ["text", "jsonl", "csv", "junit"])
def test_every_report_has_the_refusals_and_passes(refused, form):
    report = refused.check("--format", form)
    assert f"MESSAGE refused with 403 Forbidden: {NOT_AFFILIATED}" in report and "489 Bad Event" in report
    assert "\x1b" not in report + refused.calls("--call=1").stdout + refused.calls().stdout


def turns(lab, *waits):
    """The server takes these milliseconds to grant the floor."""
    net = Network()
    call = FloorCall(net, "alice", "bob")
    for number, wait in enumerate(waits):
        call.take(call.alice, 2 * number + 1, wait=wait / 1000)
        call.release(call.alice, 2 * number + 1.1)
    call.play()
    return Run(lab, net)


@pytest.fixture(scope="module")
def twenty(lab):
    return turns(lab, 900, *range(10, 200, 10))


def access(summary):
    figures = [one for one in summary["figures"] if one["figure"] == "access"]
    return pick(figures, "endpoint", "count", "median", "p95", "worst", "frame")


def test_figures(twenty):
    summary = twenty.summary()
    assert access(summary) == [("10.2.0.1", 20, 105, 190, 900, 8)]
    assert summary["limits"] == [] and "too-slow" in summary["not_exercised"]


def test_loss_and_relay_delay(lab):
    net = Network()
    call = FloorCall(net, "alice", "bob", relay_delay=7)
    call.take(call.alice, 0.1)
    count = len(call.events)
    call.talk(call.alice, 0.2, 1.0)
    del call.events[count + 20:count + 22]
    call.play()
    summary = Run(lab, net).summary()
    figures = pick(summary["figures"], "figure", "endpoint", "unit", "worst")
    assert ("relay", "10.2.0.1", "ms", 7) in figures and ("loss", "10.1.0.2", "percent", 2.5) in figures
    assert pick(summary["calls"][0]["talks"], "packets", "lost") == [(39, 1)]


@pytest.mark.parametrize(
    "limit, over, failed",
    [("access=900ms", 0, 0), ("access=0.8999s", 1, 1), ("access=190ms@95%", 1, 0), ("access=190ms@95.1%", 1, 1),
     ("access=180ms@95%", 2, 2)],
)
def test_limits(twenty, limit, over, failed):
    summary = twenty.summary("--limit", limit, status=min(failed, 1))
    assert pick(summary["limits"], "limit", "samples", "over", "result") == [
        (limit, 20, over, "fail" if failed else "pass")
    ]
    tallies = [one for one in summary["requirements"] if one["rule"] == "too-slow"]
    assert pick(tallies, "endpoint", "passed", "failed") == [("10.2.0.1", 20 - over, failed)]
    assert pick(summary["calls"], "verdict", "fault") == [("bad", "too-slow") if failed else ("good", None)]


def test_a_limit_is_judged_over_the_whole_run(lab, twenty):
    slow = turns(lab, 500)
    assert slow.summary("--limit=access=300ms@90%", status=1)["rules"] == {"too-slow": 1}
    both = ["--keys", twenty.keys, twenty.capture]
    assert access(slow.summary("--limit=access=300ms@90%", *both))[0][:2] == ("10.2.0.1", 21)
    assert pick(slow.summary("--limit=access=300ms", *both, status=1)["files"], "result") == [("fail",)] * 2


def test_too_slow_can_be_ignored(twenty):
    summary = twenty.summary("--limit=access=1ms", "--ignore=too-slow")
    assert (summary["ignored"], summary["limits"], summary["calls"][0]["verdict"]) == (["too-slow"], [], "good")


def test_the_device_that_was_awaited_is_blamed_once(lab):
    net = Network()
    server, alice, bob = net.server(), net.user("alice"), net.user("bob")
    up, fire = net.leg(alice, server), net.group("fire")
    down = net.leg(server, bob, session=up.session)
    first = up.invite(up.info(GROUP, request_uri=fire.id))
    second = down.invite(down.info(GROUP, calling_group_id=fire.id))
    net.wait(2 * SECOND - MS)
    down.accept(second)
    up.accept(first)
    summary = Run(lab, net).summary("--limit", "setup=1s", status=1)
    assert pick(summary["causes"], "rule", "endpoint", "count", "first_frame") == [("too-slow", bob.address, 1, 3)]


def test_a_limit_with_no_sample_is_not_exercised(refused):
    limits = "--limit", "setup=1s,access=300ms"
    assert pick(refused.summary(*limits)["limits"], "figure", "result") == [
        ("setup", "pass"), ("access", "not-exercised")
    ]
    for form in ("text", "csv"):
        assert "Limit access=300ms: not exercised" in refused.check(*limits, "--format", form)
    suites = ElementTree.fromstring(refused.check(*limits, "--format=junit"))
    cases = [case for case in suites.iter("testcase") if case.get("name").startswith("limit ")]
    assert [[child.tag for child in case] for case in cases] == [[], ["skipped"]]


@pytest.fixture(scope="module")
def judged(day, twenty, refused):
    """The arguments of a check of three captures that fails a limit, and its JSON Lines."""
    arguments = ["--limit=access=150ms", "--limit=setup=3ms"]
    for run in (day, twenty, refused):
        arguments += ["--keys", run.keys, run.capture]
    return arguments, day.lab.mcsec("check", "--format=jsonl", *arguments, status=1).stdout


@pytest.mark.parametrize("form", ["jsonl", "csv", "junit"])
def test_report_gives_what_check_gave(lab, judged, form):
    arguments, lines = judged
    checked = lab.mcsec("check", "--format", form, *arguments, status=1).stdout
    merged = lab.mcsec("report", "--format", form, lab.write(lines), status=1).stdout
    assert "too-slow" in checked and re.sub('"date":".*?"', "", merged) == re.sub('"date":".*?"', "", checked)


def test_merged_reports_pool_their_samples_and_keep_their_failures(lab, twenty):
    options = "--format=jsonl", "--limit=access=300ms@90%"
    reports = [lab.write(twenty.check(*options)), lab.write(turns(lab, 500).check(*options, status=1))]
    summary = objects(lab.mcsec("report", "--format=jsonl", *reports, status=1).stdout)[-1]
    assert access(summary) == [("10.2.0.1", 21, 110, 500, 900, 8)] and not summary["mixed_terms"]
    assert pick(summary["limits"], "samples", "over", "result") == [(21, 2, "fail")]


@pytest.mark.parametrize(
    "old, new, complaint",
    [
        (',"too_slow":"access=150ms"', "", "the summary and the messages differ"),
        ('"calls":4', '"calls":3', "as many calls and refusals"),
        ('"setup_ms":4', '"setup_ms":-4', '"setup_ms" is missing, or is not a number'),
        ('"setup_ms":4', '"setup_ms":1e300', '"setup_ms" is too great'),
        ('"limit":"setup', '"limit":"\\u001b', "is not a value of --limit"),
    ],
)
def test_damaged_calls_are_refused(lab, judged, old, new, complaint):
    assert old in judged[1]
    assert complaint in lab.mcsec("report", lab.write(judged[1].replace(old, new, 1)), status=2).stderr


@pytest.mark.parametrize(
    "option, complaint",
    [(f"--limit={value}", "write setup=TIME or access=TIME") for value in ("", "access", "jitter=1s")]
    + [(f"--limit=access={time}", "needs the unit") for time in ("300", "-1s", "0ms", "1.s", "1e3ms", "9" * 30 + "s")]
    + [(f"--limit=access=1s@{share}", "after @ comes a share") for share in ("", "95", "0%", "101%")]
    + [("--limit=access=1s,access=2s", "contradicts access=1s")]
    + [(f"--call={number}", "--call takes the number of a call") for number in ("0", "-1", "x", "4294967296")]
    + [("--call=5", "the last call is number 4"), ("--format=html", "takes text, jsonl or csv")],
)
def test_bad_values(day, option, complaint):
    done = day.calls(option, status=2)
    assert complaint in done.stderr and done.stdout == ""


def test_a_log_without_times_gives_no_figures(lab):
    net = Network()
    leg = net.leg(net.user("alice"), net.server())
    invite = leg.invite(leg.info(GROUP, request_uri="sip:fire@example.org"))
    log = lab.write(invite.octets + b"\n" + leg.accept(invite).octets, ".log")
    summary = lab.records(log, Run(lab, net).keys, "--limit=setup=1s", status=0)[-1]
    assert pick(summary["calls"], "outcome", "time", "setup_ms", "samples") == [("answered", None, None, [])]
    assert pick(summary["limits"], "result") == [("not-exercised",)]


def test_a_call_that_floor_control_turns_down_is_a_refusal(lab):
    net = Network()
    server, alice = net.server(), net.user("alice")
    session = net.leg(alice, server)
    session.accept(session.invite())
    session.control(server, floor.connect("sip:call-1@ims.example.net", kind=3))
    session.control(alice, floor.message(2, floor.field(6, b"\0\1"), name="MCPC"))
    summary = Run(lab, net).summary(status=0)
    assert pick(summary["refusals"], "method", "status", "refuser", "requester", "call", "cause") == [
        ("call", None, alice.address, server.address, 2, "call refused: busy")
    ]


@pytest.mark.parametrize("status, outcome", [("200 OK", "answered"), ("403 Forbidden", "refused")])
def test_a_new_attempt_may_be_answered_under_the_old_tag(lab, status, outcome):
    net = Network()
    leg, group = net.leg(net.user("alice"), net.server()), net.group("fire")
    leg.refuse(leg.invite(leg.info(GROUP, request_uri=group.id)), "407 Proxy Authentication Required")
    leg.respond(leg.invite(leg.info(GROUP, request_uri=group.id)), status)
    assert pick(Run(lab, net).summary()["calls"], "outcome", "status") == [(outcome, int(status[:3]))]


@pytest.mark.parametrize("status, is_emergency", [("200 OK", True), ("403 Forbidden", False)])
def test_an_upgrade_to_emergency_counts_once_accepted(lab, status, is_emergency):
    net = Network()
    [leg] = net.group_call(net.server(), net.group("fire"), net.user("alice"))
    leg.respond(leg.invite(leg.info(emergency_ind="true")), status)
    assert pick(Run(lab, net).summary()["calls"], "emergency") == [(is_emergency,)]


def test_a_server_that_waits_for_another_is_in_its_call_and_not_blamed(lab):
    net = Network()
    alice, near, far, group = net.user("alice"), net.server(), net.server(), net.group("fire")
    up, inner = net.leg(alice, near), net.leg(near, far)
    first = up.invite(up.info(GROUP, request_uri=group.id))
    second = inner.invite(inner.info(GROUP, request_uri=group.id, calling_user_id=alice.id))
    net.wait(2 * SECOND)
    inner.accept(second)
    up.accept(first)
    summary = Run(lab, net).summary("--limit", "setup=1s", status=1)
    assert len(summary["calls"]) == 1
    assert [one["endpoint"] for one in summary["requirements"] if one["failed"]] == [far.address]


def test_a_call_whose_start_was_missed_is_one_call_and_the_server_inherits_no_loss(lab):
    net = Network()
    call = FloorCall(net, "alice", "bob", "carol")
    net.frames.clear()
    call.take(call.alice, 1)
    call.talk(call.alice, 1.02, 1.42)
    del call.events[-30:-24]
    call.release(call.alice, 1.5)
    call.play()
    del net.frames[-6:]
    [found] = Run(lab, net).summary()["calls"]
    assert pick(found["talks"], "user", "packets", "lost") == [(ALICE, 18, 2)]
    assert sorted(one["percent"] for one in found["samples"] if one["figure"] == "loss") == [0, 0, 10]


def test_key_presses_add_no_jitter(lab):
    net = Network()
    [leg] = net.group_call(net.server(), net.group("fire"), net.user("alice"))
    for number in range(20):
        is_event = 8 <= number < 12
        leg.relay(leg.caller, [media.rtp(number, kind=101 if is_event else 8, time=160 * (8 if is_event else number))])
    [found] = Run(lab, net).summary()["calls"]
    assert [one["ms"] for one in found["samples"] if one["figure"] == "jitter"] == [0]

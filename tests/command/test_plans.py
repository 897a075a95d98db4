"""--under-test and --plan: whose faults decide, test cases, waivers, and mistakes in a plan."""
import csv
import json
from xml.etree import ElementTree

import pytest

from harness import ROOT
from sender.bodies import info, signed
from sender.samples import FIRE, alice_key, bob_key
from sender.sip import request, response
from sender.wire import CLIENT, SERVER, pcap, reply, udp

PROXY, OTHER = "203.0.113.5", "192.0.2.20"
KEY = alice_key()


def good(key=KEY, **how):
    return request(signed(key, info(key, request_uri=FIRE)), **how)


def altered(**how):
    body = signed(KEY, info(KEY, clear="<session-type>prearranged</session-type>", request_uri=FIRE))
    return request(body, **how).replace(b"prearranged", b"prearrangeD")


def provoked(*answer):
    message = altered()
    return [udp(message), reply(response(message, *answer))]


REFUSED = provoked("403 Forbidden", "139 integrity protection check failed")
RELAYED = altered(headers="Via: SIP/2.0/UDP 192.0.2.77;branch=z9hG4bKfirst\r\n")
GOOD = [udp(good())]


class Run:
    """One check in every format. mcsec report must make the same of its JSON Lines."""

    def __init__(self, lab, *arguments, status):
        folder = lab.new_folder()
        endings = "txt", "jsonl", "csv", "xml", "html"
        lab.mcsec("check", *arguments, *(f"--output={folder}/a.{ending}" for ending in endings), status=status)
        lab.mcsec("report", folder / "a.jsonl", *(f"--output={folder}/b.{end}" for end in endings), status=status)
        self.text, lines, table, junit, self.html = ((folder / f"a.{ending}").read_text() for ending in endings)
        *self.messages, self.summary = map(json.loads, lines.splitlines())
        again = json.loads((folder / "b.jsonl").read_text().splitlines()[-1])
        assert again | {"date": None} == self.summary | {"date": None}
        assert (folder / "b.txt").read_text() == self.text and (folder / "b.xml").read_text() == junit
        self.rows = list(csv.DictReader(table.splitlines()))
        self.junit = junit
        cases = ElementTree.fromstring(junit).iter("testcase")
        self.cases = {case.get("name"): next((part.tag for part in case), "system-out") for case in cases}
        worst = {0: set(), 1: {"failure"}}.get(status, {"error"})
        assert worst <= set(self.cases.values()) and (status == 1 or "failure" not in self.cases.values())
        assert status or "error" not in self.cases.values()


def judge(lab, frames, *options, status):
    return Run(lab, "--keys", lab.key_file(KEY.line()), *options, lab.capture(frames), status=status)


def test_a_testers_bad_message_is_listed_apart(lab):
    run = judge(lab, REFUSED, f"--endpoint={SERVER}=as", "--under-test", SERVER, status=0)
    heading = "From other devices, and not counted"
    assert run.text.splitlines()[1:3] == ["Under test: as.", f"{heading}: {CLIENT} (signature-bad)."]
    assert f"\n{heading}:\nerror signature-bad" in run.text and f"<h2>{heading}</h2>" in run.html
    assert [finding["standing"] for finding in run.messages[0]["findings"]] == ["other-device"]
    assert run.rows[0]["standing"] == "other-device" and run.cases["frame 1 MESSAGE"] == "skipped"
    assert run.summary["under_test"] == [{"endpoint": "as", "sent": True}]


@pytest.mark.parametrize(
    "frames, devices, status",
    [
        (REFUSED, [CLIENT], 1),
        (provoked("200 OK"), [SERVER], 1),
        (GOOD, [SERVER], 3),
        (GOOD, [CLIENT, OTHER], 3),
        (GOOD + [udp(good(bob_key()), OTHER)], [CLIENT], 0),
        (GOOD + [udp(good(bob_key()))], [CLIENT], 3),
        (GOOD + [udp(good(), OTHER)[:-40]], [CLIENT], 3),
        (GOOD + [udp(RELAYED, PROXY)], [CLIENT], 3),
        (GOOD + [udp(RELAYED, PROXY, CLIENT)], [CLIENT], 0),
        (GOOD + [udp(altered(), source_port=5070)], [f"{CLIENT}:5060"], 3),
        (GOOD + [udp(altered(), source_port=5070)], [f"{CLIENT}:5070"], 1),
    ],
    ids="own accepts silent one-silent other-unverified unverified unread via via-to-it other-port own-port".split(),
)
def test_whose_fault_decides(lab, frames, devices, status):
    judge(lab, frames, *(f"--under-test={device}" for device in devices), status=status)


def test_an_unknown_sender_may_be_the_device(lab):
    run = judge(lab, GOOD, "--join", "--under-test", CLIENT, lab.write(altered(), ".txt"), status=3)
    assert "Perhaps from the device under test, so it cannot pass: unknown (signature-bad)." in run.text


def test_a_name_must_match(lab):
    done = lab.check(GOOD, KEY.line(), f"--endpoint={CLIENT}=radio-7", "--under-test=radio7", status=2)
    assert 'the nearest is "radio-7"' in done.stderr and not done.stdout


def planned(lab, text, **captures):
    folder = lab.new_folder()
    (folder / "lab.keys").write_text(KEY.line())
    (folder / "empty").mkdir()
    for name, frames in captures.items():
        (folder / f"{name}.pcap").write_bytes(pcap(frames))
    (folder / "run.plan").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / "run.plan"


CAMPAIGN = f"""[plan]
title = Model <7>
keys = lab.keys
under-test = as
endpoint = {SERVER}=as,server
[test 1]
title = Refuses <b>; and says why
captures = refused.pcap
exercises = wrong-warning; accepted-bad-message
[test 2]
captures = accepted.pcap
[test 3]
captures = ./refused.pcap
exercises = signature-bad
[test 4]
captures = refused.pcap; later.pcap; empty/
[test 5]
[waive iv-reuse]
reason = Not <needed>
"""


def test_results_by_test_case(lab):
    run = Run(lab, "--plan", planned(lab, CAMPAIGN, refused=REFUSED, accepted=provoked("200 OK")), status=1)
    tests = run.summary["tests"]
    assert [test["result"] for test in tests] == ["pass", "fail"] + ["inconclusive"] * 3
    assert tests[2]["not_exercised"] == ["signature-bad"] and len(tests[3]["missing_captures"]) == 2
    assert [file["tests"] for file in run.summary["files"]] == [["1", "3", "4"], ["2"]]
    assert run.cases == {"1 Refuses <b>; and says why": "system-out", "2": "failure"} | dict.fromkeys("345", "error")
    assert "\nfail          2\n  accepted-bad-message by as, 1 time, in " in run.text
    assert "\ninconclusive  3\n  not exercised by the device under test: signature-bad\n" in run.text
    assert "<b>1</b> Refuses &lt;b&gt;; and says why" in run.html
    assert [row["reason"] for row in run.rows if row["message"] == "(test)"] == [test["result"] for test in tests]
    for report in run.text, run.html, run.junit, run.rows[-1]["details"]:
        assert "Waiver of iv-reuse, which matches nothing: Not " in report


@pytest.mark.parametrize("endpoint, matches, status", [(SERVER, 1, 0), (OTHER, 0, 1)])
def test_a_waiver_covers_its_endpoint(lab, endpoint, matches, status):
    text = CAMPAIGN.split("[test 1]")[0] + "[test 1]\ncaptures = a.pcap\n"
    text += f"[waive accepted-bad-message]\nendpoint = {endpoint}\nreason = Until 2.1\n"
    run = Run(lab, "--plan", planned(lab, text, a=provoked("200 OK")), status=status)
    assert [(one["reason"], one["matches"]) for one in run.summary["waivers"]] == [("Until 2.1", matches)]
    assert ("\nWaived:\nerror accepted-bad-message" in run.text) == bool(matches)


def test_a_waiver_excuses_the_verdict_but_not_what_is_unverified(lab):
    hidden = request(signed(KEY, info(bob_key(), clear="<session-type>chat</session-type>", request_uri=FIRE)))
    text = f"[plan]\nkeys = lab.keys\nunder-test = {CLIENT}\n[test a]\ncaptures = a.pcap\n[test b]\ncaptures = b.pcap\n"
    text += "[waive signature-bad]\nreason = Known\n[waive unread-signalling]\nreason = The tap cuts frames\n"
    cut = [udp(good(), OTHER)[:-40]]
    plan = planned(lab, text, a=REFUSED + cut, b=[udp(hidden.replace(b">chat<", b">chaT<"))])
    run = Run(lab, "--plan", plan, status=3)
    assert [test["result"] for test in run.summary["tests"]] == ["pass", "inconclusive"]
    assert [waiver["matches"] for waiver in run.summary["waivers"]] == [2, 1]


@pytest.mark.parametrize("device, status", [(SERVER, 1), (CLIENT, 0)])
def test_a_slow_answer_is_the_servers(lab, device, status):
    options = "--limit=access=1ms", "--under-test", device, lab.capture(ROOT / "captures/busy-group.pcap")
    Run(lab, "--keys", lab.sample_keys(), *options, status=status)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_from_windows_with_no_capture_yet(lab, encoding):
    text = "[test 1] \r\n\ttitle = Caf\u00e9 \r\ncaptures =\r\n".encode(encoding)
    run = Run(lab, "--plan", planned(lab, text), status=3)
    assert run.cases == {"1 Caf\u00e9": "error"}


MISTAKES = [
    ("title = x", '"title" stands before the first group'),
    ("[plan]", None),
    ("version = 2", 'reads plans of version 1, not "2"'),
    ("undertest = x", '[plan]: this group has no key "undertest"; the nearest is "under-test"'),
    ("under-test =", '"under-test" has no value'),
    ("require = integrty", 'the nearest is "integrity"'),
    ("limit = access=300", "the time needs the unit"),
    ("schemas = none", "none: No such file"),
    ("[tset 1]", 'the nearest is "test"'),
    ("[test 1]", None),
    ("exercises = signature-bad; signatur-bad", '[test 1]: exercises: there is no rule "signatur-bad"; the nearest is'),
    ("exercises = iv-reuse", 'line 11 has "exercises" already'),
    ("captures = a\\q.pcap", "a backslash that begins no escape"),
    ("just words", "a line is [GROUP], KEY = VALUE"),
    ("[test  1]", "line 10 has this group already"),
    ("[test 2]", None),
    ("exercises = dialect-raw-key", "a remark and not a requirement"),
    ("[waive sensitive-in-claer]", 'the nearest is "sensitive-in-clear"'),
    ("[waive iv-reuse]", "a waiver needs a reason"),
    ("endpoint = radio", '"radio" is not an IP address'),
]


def test_every_mistake_is_named_with_its_line(lab):
    plan = planned(lab, "\n".join(line for line, _ in MISTAKES))
    done = lab.mcsec("check", "--plan", plan, status=2)
    said = {int(line.split(":")[2]): line for line in done.stderr.splitlines()}
    expected = {number: text for number, (_, text) in enumerate(MISTAKES, 1) if text}
    assert set(said) == set(expected) and not done.stdout
    assert [said[number] for number, text in expected.items() if text not in said[number]] == []


def test_the_plan_is_not_overwritten(lab):
    plan = planned(lab, "[test 1]\n")
    assert "the plan of this run" in lab.mcsec("check", "--plan", plan, "--output", plan, status=2).stderr
    assert "no capture beside it" in lab.mcsec("check", "--plan", plan, plan, status=2).stderr


@pytest.mark.parametrize("again, change", [(REFUSED, "fixed"), (None, "not-exercised")])
def test_a_fault_is_fixed_only_if_its_test_case_is_repeated(lab, again, change):
    head = f"[plan]\nkeys = lab.keys\nunder-test = {SERVER}\n[test 1]\ncaptures = one.pcap\n"
    both, reports = head + "[test 2]\ncaptures = two.pcap\n", []
    for second, status in (provoked(), 1), (again, 0):
        plan = planned(lab, both if second else head, one=REFUSED, two=second or GOOD)
        reports.append(lab.write(lab.mcsec("check", "--plan", plan, "--format=jsonl", status=status).stdout, ".jsonl"))
    summary = json.loads(lab.mcsec("report", "--baseline", *reports, "--format=jsonl").stdout.splitlines()[-1])
    assert [one["change"] for one in summary["changes"] if one["rule"] == "accepted-bad-message"] == [change]

"""mcsec report --baseline, and the same report given twice."""
import json
from pathlib import Path

import pytest

from sender import samples
from sender.bodies import info, signed
from sender.calls import Network
from sender.floor_calls import FloorCall
from sender.samples import FIRE
from sender.sip import request
from sender.wire import udp

KEY = samples.alice_key()
RADIO = "192.0.2.10"
RELEASED = Path(__file__).parent / "released/0.1.0.jsonl"
GOOD = request(signed(KEY, info(KEY, request_uri=FIRE)))


def saved(lab, frames, keys, *options, status):
    return lab.write(lab.check(frames, keys, "--format=jsonl", *options, status=status).stdout, ".jsonl")


def compared(lab, old, *new, status):
    done = lab.mcsec("report", "--format=jsonl", "--baseline", old, *new, status=status)
    return json.loads(done.stdout.splitlines()[-1])


def changes_of(rule, summary):
    return [(one["endpoint"], one["change"]) for one in summary["changes"] if one["rule"] == rule]


@pytest.fixture(scope="module")
def bad(lab):
    return saved(lab, samples.tampered(), KEY.line() + samples.server_key().line(), status=1)


@pytest.fixture(scope="module")
def good(lab):
    return saved(lab, [udp(GOOD)], KEY.line(), status=0)


def test_new_and_fixed(lab, bad, good):
    summary = compared(lab, bad, good, status=0)
    assert changes_of("signature-bad", summary)[0] == (RADIO, "fixed")
    assert changes_of("accepted-bad-message", summary) == [("198.51.100.1", "not-exercised")]
    assert changes_of("signature-bad", compared(lab, good, bad, status=1)) == [(RADIO, "new")]
    assert compared(lab, bad, bad, status=1)["changes"] == []
    text = lab.mcsec("report", "--baseline", bad, good).stdout
    assert f"  fixed: signature-bad on {RADIO} (was 1 failed" in text and "Since the baseline: 0 new, " in text
    page = lab.mcsec("report", "--format=html", "--baseline", bad, good).stdout
    assert f">fixed</span><td>Signatures verify <code class=note>signature-bad</code><td>{RADIO}<td>was 1 f" in page


@pytest.mark.parametrize(
    "keys, option, status",
    [
        (KEY.line(), "--ignore=signature-bad", 0),
        (KEY.line(), f"--endpoint={RADIO}=another", 0),
        (samples.server_key().line(), "--title=No key", 3),
    ],
    ids=["ignored", "another device", "no key"],
)
def test_only_a_pass_on_that_device_is_a_fix(lab, bad, keys, option, status):
    new = saved(lab, [udp(GOOD)], keys, option, status=status)
    assert (RADIO, "not-exercised") in changes_of("signature-bad", compared(lab, bad, new, status=status))


def test_the_first_release_on_either_side(lab, bad, good):
    assert changes_of("signature-bad", compared(lab, RELEASED, good, status=0)) == [(RADIO, "fixed")]
    assert "fixed" not in {one["change"] for one in compared(lab, bad, RELEASED, status=2)["changes"]}
    assert "The baseline is from an earlier mcsec" in lab.mcsec("report", "--baseline", RELEASED, good).stdout


def timed(lab, wait, limit, status):
    net = Network()
    call = FloorCall(net, "alice", "bob")
    call.take(call.alice, 0.5, wait=wait)
    call.release(call.alice, 1.5)
    call.play()
    return saved(lab, *net.write(lab.new_folder()), "--limit", limit, status=status)


def test_times_and_limits(lab):
    slow, fast = timed(lab, 0.4, "access=300ms", 1), timed(lab, 0.1, "access=300ms", 0)
    summary = compared(lab, slow, fast, status=0)
    assert [change for _, change in changes_of("too-slow", summary)] == ["fixed"]
    (access,) = [one for one in summary["figure_changes"] if one["figure"] == "access"]
    assert (access["before"]["median"], access["now"]["median"]) == (400, 100)
    assert "median 400 ms -> 100 ms (-300 ms)" in lab.mcsec("report", "--baseline", slow, fast).stdout
    lenient = compared(lab, slow, timed(lab, 0.4, "access=1s", 0), status=0)
    assert [change for _, change in changes_of("too-slow", lenient)] == ["not-exercised"]


def test_the_same_report_counts_once(lab, bad):
    once = lab.mcsec("report", "--format=jsonl", bad, status=1)
    copy = lab.write(bad.read_text().replace("\n", "\r\n") + bad.read_text())
    thrice = lab.mcsec("report", "--format=jsonl", bad, copy, status=1)
    assert thrice.stdout == once.stdout and thrice.stderr.count(f"is the same report as {bad}:") == 2


def test_a_baseline_is_checked_and_spared(lab, bad, good):
    cut = lab.write(bad.read_text().splitlines(True)[0])
    done = lab.mcsec("report", "--baseline", cut, good, status=2)
    assert done.stdout == "" and f"{cut}:1: the report is cut short" in done.stderr
    assert "is also an input" in lab.mcsec("report", "--baseline", bad, "--output", bad, good, status=2).stderr

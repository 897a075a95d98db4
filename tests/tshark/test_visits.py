"""What is known of calls does not depend on who asks, or in which order: tshark, its second pass, the GUI, mcsec."""
import json
import random
import re
import subprocess

import pytest

from harness import WINDOWS, needs_program, needs_wolfssl
from sender.media import Context, voice_frame
from sender.protect import Key
from stories import SCRIPTS, staged

pytestmark = needs_wolfssl
needs_sharkd = pytest.mark.skip("there is no sharkd for Windows") if WINDOWS else needs_program("sharkd")
VERDICTS = "bad", "good", "unverified", "clear"
# Only a second pass can point to a later frame.
FORWARD_LINKS = {"response_in"}
# A request to sharkd has room only for the fields that depend on other frames.
FROM_OTHER_FRAMES = re.compile(r"call|finding|media\.|verdict|status|.*(_in|_to|frame|role|author|_time)$")


@pytest.fixture(scope="module")
def names(lab):
    rows = (line.split("\t") for line in lab.run("tshark", "-G", "fields").stdout.splitlines() if "\tmcsec." in line)
    return sorted({row[2].removeprefix("mcsec.") for row in rows if row[0] == "F"})


def fields(lab, names, *options):
    """For each frame, the fields that it has."""
    options = "-T", "json", *(f"-emcsec.{name}" for name in names), *options
    packets = json.loads(lab.tshark(staged(lab).capture, staged(lab).keys, *options).stdout, strict=False)
    rows = (packet["_source"]["layers"] for packet in packets)
    return [{name.removeprefix("mcsec."): values for name, values in row.items()} for row in rows]


@pytest.fixture(scope="module")
def one_pass(lab, names):
    return fields(lab, names)


@pytest.fixture(scope="module")
def two_passes(lab, names):
    return fields(lab, names, "-2")


def place(lab, frame):
    """A frame's story, and its number there."""
    return next((name, frame - numbers[0] + 1) for name, numbers in staged(lab).numbers.items() if frame in numbers)


def differences(lab, one, other):
    assert one.keys() == other.keys()
    return [(*place(lab, frame), one[frame], other[frame]) for frame in one if one[frame] != other[frame]]


def test_a_second_pass_changes_nothing(lab, names, one_pass, two_passes):
    assert FORWARD_LINKS < set(names)
    changed = [
        (*place(lab, frame), name, first.get(name), second.get(name))
        for frame, (first, second) in enumerate(zip(one_pass, two_passes, strict=True), 1)
        for name in sorted({*first, *second} - FORWARD_LINKS)
        if first.get(name) != second.get(name)
    ]
    assert changed == []


def test_tshark_finds_each_fault(lab, one_pass):
    for name in SCRIPTS:
        found = {rule for frame in staged(lab).numbers[name] for rule in one_pass[frame - 1].get("finding", [])}
        assert found == {rule for _, rule in staged(lab).stories[name].faults}, name


def test_the_command_agrees(lab, two_passes):
    """It gives a stream's finding once, at the first packet that has it."""
    *messages, summary = lab.records(staged(lab).capture, staged(lab).keys, status=1)
    reported, shown = {}, {}
    for message in messages:
        row = two_passes[message["frame"] - 1]
        verdicts = [message["verdict"]] * message["mc_content"]
        reported[message["frame"]] = verdicts, sorted(finding["rule"] for finding in message["findings"])
        shown[message["frame"]] = [VERDICTS[int(one)] for one in row.get("verdict", [])], sorted(row.get("finding", []))
    assert differences(lab, reported, shown) == []
    on_streams = {(one["frame"], one["rule"]) for stream in summary["streams"] for one in stream["findings"]}
    others = ((frame, row) for frame, row in enumerate(two_passes, 1) if frame not in reported)
    on_packets = {(frame, rule) for frame, row in others for rule in row.get("finding", [])}
    assert on_streams <= on_packets
    assert {(place(lab, frame)[0], rule) for frame, rule in on_streams} == {
        (place(lab, frame)[0], rule) for frame, rule in on_packets
    }


def test_the_calls_are_the_commands(lab, two_passes):
    capture, keys = staged(lab).capture, staged(lab).keys
    calls = list(map(json.loads, lab.mcsec("calls", "--format=jsonl", "--keys", keys, capture).stdout.splitlines()))
    verdicts = {"clear": "not protected"}
    listed = [(one["number"], one["frame"], one["kind"], verdicts.get(one["verdict"], one["verdict"])) for one in calls]
    for passes in [], ["-2"]:
        text = lab.tshark(capture, keys, "-qzmcsec,calls", *passes).stdout
        rows = re.findall(r"(?m)^ *(\d+) \| *(\d+) \|.*?\|.*?\|(.*?) *\|.*\|(.*) \|$", text)
        assert [(int(number), int(frame), kind, verdict) for number, frame, kind, verdict in rows] == listed
    assert [two_passes[frame - 1]["call"] for _, frame, *_ in listed] == [[str(number)] for number, *_ in listed]
    timed = {(int(*row["call"]), round(float(*row["call.setup_time"]) * 1000, 1)) for row in two_passes
             if "call.setup_time" in row}
    assert {(one["number"], round(one["setup_ms"], 1)) for one in calls if one["setup_ms"] is not None} <= timed


def visit(lab, capture, keys, names, spans):
    """sharkd loads a capture and dissects frames on demand, as the GUI does. Each has three columns."""
    wanted = "mcsec.finding", " || ".join(f"mcsec.{name}" for name in names), "_ws.expert.message"
    columns = {f"column{number}": f"{field}:0" for number, field in enumerate(wanted)}
    calls = [("setconf", {"name": "mcsec.keylog_file", "value": str(keys)})]
    calls += [("load", {"file": str(capture)}), *(("frames", {**columns, **span}) for span in spans)]
    script = "".join(
        json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": parameters}) + "\n"
        for number, (method, parameters) in enumerate(calls, 1)
    )
    done = subprocess.run(lab.command("sharkd", "-"), input=script.encode(), capture_output=True, timeout=600)
    answers = [json.loads(line.decode(errors="replace"), strict=False) for line in done.stdout.splitlines()[2:]]
    return [{frame["num"]: frame["c"] for frame in answer["result"]} for answer in answers]


def one_frame(skip):
    return {"limit": 1, "skip": skip} if skip else {"limit": 1}


@needs_sharkd
def test_the_order_of_visits_changes_nothing(lab, two_passes):
    shown = sorted({name for row in two_passes for name in row if FROM_OTHER_FRAMES.match(name)})
    skips = random.Random(1).sample(range(len(two_passes)), len(two_passes))
    *singles, in_order = visit(lab, staged(lab).capture, staged(lab).keys, shown, [*map(one_frame, skips), {}])
    shuffled = {frame: columns for single in singles for frame, columns in single.items()}
    assert differences(lab, shuffled, in_order) == []
    assert all(shuffled[frame][1] for frame, row in enumerate(two_passes, 1) if row.keys() & shown)
    found = {frame: ",".join(row.get("finding", [])) for frame, row in enumerate(two_passes, 1)}
    assert differences(lab, {frame: columns[0] for frame, columns in shuffled.items()}, found) == []


@needs_sharkd
def test_a_packet_that_a_later_one_explains_may_be_visited_last(lab):
    """Under an unknown key, the first packet is MC media only because the second ends alike."""
    context = Context(Key("PCK", "1c7e94a3", "c6" * 16))
    capture = lab.capture([voice_frame(context.voice(index)) for index in range(3)])
    spans = [*map(one_frame, (2, 1, 0)), {}]
    *singles, in_order = visit(lab, capture, lab.key_file(""), ["media.reason", "media.stream"], spans)
    assert {frame: columns for single in singles for frame, columns in single.items()} == in_order
    assert all(columns[1] for columns in in_order.values())

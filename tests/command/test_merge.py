"""mcsec report, and checking on many machines."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import ROOT, needs_program
from remote import needs_sshd, sshd
from sender import samples
from sender.bodies import info, signed
from sender.samples import FIRE
from sender.sip import request
from sender.wire import pcap, udp

key = samples.alice_key()
KEYS = key.line() + samples.server_key().line()
RELEASED = Path(__file__).parent / "released/0.1.0.jsonl"
GOOD = request(signed(key, info(key, request_uri=FIRE)), call_id='"summary" \u202e\U0001f692\\')
FAULTS = samples.tampered()


def lines_of(text):
    return [json.loads(line) for line in text.splitlines()]


def merge(lab, text, *options, status):
    done = subprocess.run(
        lab.command(lab.program, "report", *options, "-"), input=text, capture_output=True, text=True, cwd=lab.folder
    )
    assert done.returncode == status, done.stderr
    return done


@pytest.fixture(scope="module")
def runs(lab):
    """A function that checks some of three sets of inputs, and the report of each set."""
    first, second = lab.new_folder(), lab.new_folder()
    for path, content in {
        first / "t.pcap": pcap(FAULTS[:3]),
        first / "t.pcap1": pcap(FAULTS[3:], start=2000000000),
        first / "notes": b"none",
        second / "call.pcap": pcap(samples.group_call() + [udp(GOOD)]),
        second / "cut.pcap": pcap(samples.short_data())[:-9],
        second / "empty.pcap": pcap([]),
        second / "stack.log": GOOD + b"10:00:00 sip: cannot parse " + re.search(b"<[a-z:]*CipherValue>.{20}", GOOD)[0],
    }.items():
        path.write_bytes(content)
    sets = [[first], [second], [second / "call.pcap", second / "call.pcap", "absent.pcap"]]
    options = ["--keys", lab.key_file(KEYS), "--require=integrity", "--endpoint=192.0.2.10=radio", "--title=Trial 7"]

    def check(numbers, name, status):
        paths = [path for number in numbers for path in sets[number]]
        return lab.mcsec("check", *options, "--format", name, *paths, status=status).stdout

    return check, [check([number], "jsonl", status) for number, status in enumerate([1, 3, 2])]


@pytest.mark.parametrize("name", ["text", "jsonl", "csv", "junit"])
def test_reports_merge_into_that_of_one_run(lab, runs, name):
    check, (first, second, third) = runs
    merged = merge(lab, third, "--format", name, lab.write(f"{first}\n{second}"), status=2)
    assert merged.stdout == check([0, 1, 2], name, 2)


def test_status_title_and_format_by_ending(lab, runs):
    _, (first, second, _) = runs
    assert merge(lab, second, status=3).stdout.startswith("INCONCLUSIVE: ")
    folder = lab.new_folder()
    starts = {"r.HTML": "<!DOCTYPE html>", "r.xml": "<?xml", "r.csv": "file,", "r.jsonl": '{"type"', "r.txt": "FAIL: "}
    for name, start in starts.items():
        merge(lab, second + first, "--output", folder / name, "--title", "Trial 8", status=1)
        assert (folder / name).read_text().startswith(start)
    assert lines_of((folder / "r.jsonl").read_text())[-1]["title"] == "Trial 8"
    merge(lab, first, "--output", folder / "r.csv", "--format", "text", status=1)
    assert (folder / "r.csv").read_text().startswith("FAIL: ")


def test_reports_on_different_terms(lab, runs):
    _, (_, second, _) = runs
    log = lines_of(second)[-1]["files"][-1]["file"]
    lenient = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--ignore=unread-signalling", "--format=jsonl", log)
    assert merge(lab, lenient.stdout, status=0).stdout.startswith("PASS: ")
    both = merge(lab, second + lenient.stdout, "--format", "jsonl", status=3).stdout
    summary = lines_of(both)[-1]
    assert (summary["required"], summary["ignored"], summary["mixed_terms"]) == ([], ["unread-signalling"], True)
    assert [file["result"] for file in summary["files"] if file["file"] == log] == ["inconclusive", "pass"]
    assert "made on different terms" in merge(lab, both, status=3).stdout


def replacing(number, old, new):
    def edit(lines):
        assert old in lines[number - 1]
        return [*lines[: number - 1], lines[number - 1].replace(old, new, 1), *lines[number:]]

    return edit


# The report has five messages, of which the second is bad, and then its summary.
DAMAGE = {
    "no summary": (lambda lines: lines[:-1], "5: the report is cut short: no summary follows"),
    "cut line": (lambda lines: [lines[0], lines[1][:40]], "2: the JSON is damaged or cut short, from column"),
    "lost line": (lambda lines: [lines[0], *lines[2:]], "5: the summary counts 2 MC messages in"),
    "line twice": (lambda lines: [lines[0], *lines], "2: the summary does not count this message of"),
    "other file": (replacing(1, "t.pcap", "\\u001bu.pcap"), "1: the next summary does not list"),
    "no comma": (replacing(2, ',"frame"', '"frame"'), "2: the JSON is damaged or cut short, from column"),
    "other text": (lambda lines: [lines[0], "ssh: timed out\n", *lines[1:]], "2: this is not a line of a JSON Lines"),
    "deep": (replacing(2, '"variants":[', '"variants":' + "[" * 99999), "2: the JSON is damaged"),
    "NUL": (replacing(2, '"call_id":"', '"call_id":"\\u0000'), "2: the JSON is damaged"),
    "half a pair": (replacing(2, '"call_id":"', '"call_id":"\\ud800'), "2: the JSON is damaged"),
    "member twice": (replacing(2, '"frame":3', '"frame":3,"frame":4'), "2: the JSON is damaged"),
    "check": (replacing(2, '"status":"bad"', '"status":"good"'), '2: "status" does not fit the members beside it'),
    "type": (replacing(2, '"frame":3', '"frame":-3'), '2: "frame" is missing, or is not a count'),
    "verdict": (replacing(2, '"verdict":"bad"', '"verdict":"good"'), "2: the verdict does not fit its reason"),
    "new rule": (replacing(2, "signature-bad", "later"), '2: mcsec 0.1.0 does not know the rule "later"'),
    "other rule": (replacing(2, "signature-bad", "iv-reuse"), "6: the summary and the messages differ in the failures"),
    "schema": (replacing(6, '"schema":1', '"schema":2'), "6: mcsec 0.1.0 reads schema 1, not 2"),
    "status": (replacing(6, '"exit_status":1', '"exit_status":0'), "6: the summary's result is not the worst"),
    "total": (replacing(6, '"bad":2', '"bad":0'), "6: the summary's totals are not the sum of its files"),
    "matrix": (replacing(6, '"failed":1', '"failed":0'), "6: the summary and the messages differ in the failures"),
    "empty": (lambda lines: [], " there is no report in it"),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_is_refused_by_file_and_line(lab, runs, name):
    _, (first, second, _) = runs
    damage, complaint = DAMAGE[name]
    path = lab.write("".join(damage(first.splitlines(True))))
    done = lab.mcsec("report", "--format", "jsonl", lab.write(second), path, status=2)
    version = lines_of(first)[-1]["version"]
    assert done.stderr.startswith(f"mcsec: {path}:{complaint.replace('0.1.0', version)}")
    assert done.stdout == "" and "\x1b" not in done.stderr


@pytest.mark.parametrize("charset", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_report_that_windows_saved(lab, runs, charset):
    _, (first, second, _) = runs

    def saved(*reports):
        return lab.write(b"".join(text.replace("\n", "\r\n").encode(charset) for text in reports))

    merged = lab.mcsec("report", "--format", "jsonl", saved(first, second), status=1)
    assert merged.stdout == merge(lab, first + second, "--format", "jsonl", status=1).stdout
    damaged = saved(first.replace(',"frame":3', '"frame":3', 1))
    assert f"{damaged}:2: the JSON is damaged" in lab.mcsec("report", damaged, status=2).stderr


def test_no_output_replaces_an_input_or_follows_a_refusal(lab, runs):
    _, (first, second, _) = runs
    path = lab.new_folder() / "all.jsonl"
    merge(lab, first, "--output", path, status=1)
    assert "is also an input" in lab.mcsec("report", "--output", path, path, status=2).stderr
    done = merge(lab, second.splitlines(True)[0] + first, "--output", path, status=2)
    assert "standard input:1: the next summary does not list" in done.stderr
    for name in ("text", "csv", "junit", "html"):
        assert merge(lab, second + "{", "--format", name, status=2).stdout == ""
    assert path.read_text() == first


def is_within(old, new):
    if isinstance(old, dict):
        return all(name == "clause" or is_within(value, new[name]) for name, value in old.items())
    return len(old) == len(new) and all(map(is_within, old, new)) if isinstance(old, list) else old == new


def test_a_report_of_the_first_release(lab):
    done = merge(lab, RELEASED.read_text(), "--format", "jsonl", status=2)
    old, new = lines_of(RELEASED.read_text()), lines_of(done.stdout)
    assert [number for number, pair in enumerate(zip(old, new)) if not is_within(*pair)] == [] and len(old) == len(new)
    assert "They lack passes, roles, unread frames, hashes" in done.stderr and new[-1]["partial"]
    assert {(row["rule"], row["endpoint"], row["passed"], row["failed"]) for row in new[-1]["requirements"]} == {
        ("signature-bad", "192.0.2.10", 0, 1),
        ("decryption-bad", "192.0.2.10", 0, 1),
        ("accepted-bad-message", "198.51.100.1", 0, 1),
        ("rejected-good-message", "198.51.100.1", 0, 2),
        ("protection-dropped", "198.51.100.1", 0, 1),
    }
    assert merge(lab, done.stdout, "--format", "jsonl", status=2).stdout == done.stdout
    assert [(row["cause"], row["count"]) for row in new[-1]["causes"] if row["rule"] == "rejected-good-message"] == [
        ("not recorded", 2)
    ]


@needs_sshd
@needs_program("parallel")
@needs_program("rsync")
def test_the_recipe_for_many_machines(lab):
    (recipe,) = re.findall(r"(?s)```sh\n([^`]*--sshloginfile.*?)```", (ROOT / "docs/command.md").read_text())
    keys, here, there = lab.key_file(KEYS), lab.new_folder(), lab.new_folder()
    (here / "captures").mkdir()
    for name, frames in {"a call": samples.group_call(), "faults": FAULTS}.items():
        (here / f"captures/{name}.pcapng").write_bytes(pcap(frames))

    def run(script):
        command = lab.command(f"PATH={lab.folder}:/usr/bin:/bin", "bash", "-c", script, home=here)
        return subprocess.run(command, cwd=here, capture_output=True, text=True, timeout=120)

    with sshd(lab, home=there) as (login, log):
        (here / "machines").write_text(f"2/{login}\n")
        done = run(recipe.replace("/etc/mcsec/lab.keys", str(keys)))
        assert done.returncode == 1 and "Accepted publickey" in log.read_text(), done.stderr
        assert "in 2 captures" in (here / "review.html").read_text() and not list(there.rglob("*.pcapng"))
        merged, whole = run("mcsec report reports/*.jsonl"), run(f"mcsec check --keys {keys} captures")
        assert merged.stdout == whole.stdout and merged.stdout.startswith("FAIL: ")

        # A job that gives no report must not leave a pass of the others.
        shutil.rmtree(here / "reports")
        (here / "captures/faults.pcapng").unlink()
        done = run(recipe.replace("/etc/mcsec/lab.keys", "absent.keys"))
        assert done.returncode == 2 and "reports/1.jsonl: there is no report in it" in done.stderr

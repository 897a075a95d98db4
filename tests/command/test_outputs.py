"""What the command writes, and what it leaves alone."""
import json
import os
import signal
import subprocess

import pytest

from harness import ROOT
from sender import samples
from sender.wire import pcap

KEYS = samples.alice_key().line()
CALL = pcap(samples.group_call())


@pytest.mark.parametrize("output", [[], ["--output", "/dev/stdout"]])
def test_a_lua_plugin_cannot_print_into_the_report(lab, output):
    home = lab.new_folder()
    plugins = home / ".local/lib/wireshark/plugins"
    plugins.mkdir(parents=True)
    (plugins / "noisy.lua").write_text(
        'print("loaded")\nlocal noisy = Proto("noisy", "Noisy")\n'
        'function noisy.dissector() io.write("frame\\n") end\nregister_postdissector(noisy)\n'
    )
    report = lab.new_folder() / "report"
    command = [lab.program, "check", "--keys", lab.key_file(KEYS), "--format", "jsonl", *output, lab.capture(CALL)]
    done = lab.run("sh", "-c", f'"$@" >{report}', "sh", *command, home=home)
    assert [json.loads(line)["type"] for line in report.read_text().splitlines()] == ["message"] * 5 + ["summary"]
    assert "loaded\n" in done.stderr and "frame\n" in done.stderr


def test_no_output_replaces_a_file_that_the_run_reads(lab):
    folder, documents, captures = lab.new_folder(), lab.new_folder(), lab.new_folder()
    contents = {
        folder / "kms.xml": (ROOT / "keys/kms/certificate.xml").read_bytes(),
        folder / "lab.keys": f"{KEYS}KMS kms.xml\n".encode(),
        folder / "tls.log": b"# secrets\n",
        documents / "list.xml": b"<list/>",
        captures / "call": CALL,
    }
    for path, content in contents.items():
        path.write_bytes(content)
    (folder / "link").symlink_to("kms.xml")
    os.link(documents / "list.xml", folder / "twin")
    options = ["-o", f"mcsec.keylog_file:{folder}/lab.keys", "-o", f"tls.keylog_file:{folder}/tls.log"]
    options += ["--documents", documents, captures]
    attempts = [("check", "--output", path) for path in contents]
    attempts += [("decrypt", "--output", folder / "link"), ("keys", "--export", folder / "twin")]
    attempts += [("check", "-o", f"tls.debug_file:{captures}/call"), ("check", "-o", f"dtls.debug_file:{folder}/link")]
    for attempt in attempts:
        assert "is also an input" in lab.mcsec(*attempt, *options, status=2).stderr, attempt
    assert {path: path.read_bytes() for path in contents} == contents


def test_wireshark_still_writes_its_debug_file(lab):
    notes = lab.new_folder() / "notes"
    lab.mcsec("check", "--keys", lab.key_file(KEYS), "-o", f"tls.debug_file:{notes}", lab.capture(CALL))
    assert "debug log" in notes.read_text()


def test_a_report_may_go_into_the_folder_again(lab):
    folder = lab.new_folder()
    (folder / "call").write_bytes(CALL)
    for _ in range(2):
        lab.mcsec("check", "--keys", lab.key_file(KEYS), "--output", folder / "report", folder)
    assert f"{folder}/report: the output of this run" in (folder / "report").read_text()
    assert sorted(path.name for path in folder.iterdir()) == ["call", "report"]


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_no_file(lab, number):
    folder = lab.new_folder()
    command = lab.command(f"TMPDIR={folder}", lab.program, "check", "--format", "html", "--output", folder / "out", "-")
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as mcsec:
        # More than a pipe holds, so the output is open by the time this returns.
        mcsec.stdin.write(CALL + CALL[24:] * 30)
        mcsec.send_signal(number)
        assert mcsec.wait() == -number
    assert list(folder.iterdir()) == []


ENDINGS = {"txt": "text", "jsonl": "jsonl", "csv": "csv", "xml": "junit", "html": "html"}


@pytest.mark.parametrize("command", ["check", "report"])
def test_every_output_is_written_as_it_would_be_alone(lab, command):
    folder, keys = lab.new_folder(), lab.sample_keys()
    busy = lab.write((ROOT / "captures/busy-group.pcap").read_bytes())
    inputs = ["--keys", keys, lab.capture(samples.tampered()), busy]
    if command == "report":
        inputs = [lab.write(lab.mcsec("check", "--format=jsonl", *inputs, status=1).stdout)]
    done = lab.mcsec(command, *inputs, *(f"--output={folder}/a.{ending}" for ending in ENDINGS), status=1)
    for ending, name in ENDINGS.items():
        alone = lab.mcsec(command, *inputs, "--format", name, status=1).stdout
        assert (folder / f"a.{ending}").read_text() == alone, name
    result = (folder / "a.txt").read_text().splitlines()[:2]
    assert (done.stdout.splitlines(), done.stderr) == (result, "") and result[1].startswith("At fault: 192.0.2.10 (")


def test_the_result_line_never_spoils_machine_output(lab):
    folder, capture, keys = lab.new_folder(), lab.capture(CALL), lab.key_file(KEYS)

    def check(*options):
        done = lab.check(capture, keys, *options, status=0)
        return done.stdout, done.stderr

    text, lines = check()[0], check("--format=jsonl")[0]
    result = text.splitlines(keepends=True)[0]
    assert check("--output", folder / "a.html") == (result, "")
    assert check("--output", folder / "a.html", "--output=-") == (text, "")
    assert check("--format=jsonl", "--output=-") == (lines, "")
    assert check("--format=jsonl", "--output", folder / "b.html") == ("", result)
    assert check("--format=jsonl", "--output", folder / "c.html", "--output=-") == (lines, result)
    assert (folder / "b.html").read_text() == lines and (folder / "c.html").read_text().startswith("<!")


def test_outputs_that_cannot_all_be_written(lab):
    folder, capture, keys = lab.new_folder(), lab.capture(CALL), lab.key_file(KEYS)
    (folder / "link").symlink_to(".")
    for first, second, complaint in [
        (folder / "a.html", folder / "link/a.html", "are the same file"),
        ("-", "/dev/stdout", "are the same file"),
        (folder / "absent/a.html", folder / "a.txt", "cannot write"),
        (folder / "a.txt", folder, "cannot write"),
        (folder / "a.txt", capture, "is also an input"),
        (folder / "a.txt", "", "is empty"),
    ]:
        done = lab.check(capture, keys, "--output", first, "--output", second, status=2)
        assert complaint in done.stderr and not done.stdout
    twice = "--output", folder / "a", "--output", folder / "b"
    assert "give --output once" in lab.mcsec("decrypt", *twice, capture, status=2).stderr
    assert [path.name for path in folder.iterdir()] == ["link"]

    done = lab.check(capture, keys, "--output=/dev/full", "--output", folder / "a.txt", status=2)
    assert "cannot write /dev/full" in done.stderr and not done.stdout
    assert (folder / "a.txt").read_text().startswith("PASS")

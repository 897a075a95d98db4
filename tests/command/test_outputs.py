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

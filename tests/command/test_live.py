"""mcsec check: --verbose, live streams, and Ctrl+C."""
import contextlib
import json
import os
import pty
import select
import signal
import subprocess
import threading

import pytest

from sender import samples
from sender.bodies import info, signed
from sender.sip import request
from sender.wire import pcap, udp

key = samples.alice_key()
KEYS = key.line()
CALL, FAULTS = samples.group_call(), samples.tampered()
PATIENCE = 90  # seconds
MESSAGE = request(signed(key, info(key, request_uri=samples.FIRE)))


def headings(text):
    return [line.split("  ") for line in text.splitlines() if line.startswith("frame ")]


def test_verbose_lists_each_message_before_the_whole_report(lab):
    hostile = request(signed(key, info(key, request_uri="sip:a\nframe 9\x9b2J@example.org")))
    capture = lab.capture([udp(MESSAGE), udp(hostile), udp(request(info(None, request_uri=samples.FIRE)))] + FAULTS)
    keys = lab.key_file(KEYS)
    plain = lab.check(capture, keys, status=1).stdout
    listed, report = lab.check(capture, keys, "--verbose", status=1).stdout.split("\n\n", 1)
    assert report.startswith(plain + "\nKeys:\n  CSK   2fbff0fe  works") and key.secret.hex() not in listed + report
    assert [heading[-1] for heading in headings(listed)] == [
        "good",
        "good",
        "not protected",
        "good",
        "bad (digest-mismatch)",
        "no MC content",
        "bad (tag-mismatch)",
        "unverified (no-key)",
    ]
    assert [line for line in listed.splitlines() if "request-uri" in line][:3] == [
        f"    mcptt-request-uri: {samples.FIRE}",
        "    mcptt-request-uri: sip:a\\x0aframe 9\\x9b2J@example.org",
        f"    mcptt-request-uri (in clear, not authenticated): {samples.FIRE}",
    ]
    other = lab.check(capture, keys, "-v", "--format", "jsonl", status=1)
    assert other.stderr == listed + "\n" and json.loads(other.stdout.splitlines()[-1])["messages"] == 7


def kill_group(leader):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader.pid, signal.SIGKILL)


@contextlib.contextmanager
def live(lab, *options, stdout=subprocess.PIPE, name="check"):
    """mcsec in a process group of its own, as a shell would start it. No read from it can wait for ever."""
    command = lab.command(lab.program, name, "--keys", lab.key_file(KEYS), *options)
    pipes = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, bufsize=0, start_new_session=True) as mcsec:
        watchdog = threading.Timer(PATIENCE, kill_group, [mcsec])
        watchdog.start()
        try:
            yield mcsec
        finally:
            is_late = watchdog.finished.is_set()
            watchdog.cancel()
            kill_group(mcsec)
            assert not is_late, "mcsec hung"


@pytest.mark.parametrize(
    "form, sign",
    [
        ("text", b"PASS: 2 MC messages"),
        ("jsonl", b'"note":"stopped by the user after frame 2"'),
        ("csv", b',2,"2026-'),
        ("junit", b"</testsuites>"),
        ("html", b"</html>"),
    ],
)
def test_ctrl_c_gives_the_whole_report(lab, form, sign):
    """Like dumpcap, the writer gets the signal too. It writes one more packet, and stops within the next."""
    stream = pcap([udp(MESSAGE)] * 3)
    first = len(pcap([udp(MESSAGE)]))
    with live(lab, "--verbose", "--format", form, "-") as mcsec:
        mcsec.stdin.write(stream[:first])
        assert (mcsec.stdout if form == "text" else mcsec.stderr).readline().endswith(b"  good\n")
        os.killpg(mcsec.pid, signal.SIGINT)
        report, complaints = mcsec.communicate(stream[first:-100], timeout=60)
    assert mcsec.returncode == 0 and sign in report and b"mcsec:" not in complaints


def test_ctrl_c_gives_the_list_of_calls(lab):
    """The padding is more than a pipe holds, so mcsec is reading by the time that it is written."""
    with live(lab, "-", name="calls") as mcsec:
        stream = memoryview(pcap(CALL + [udp(bytes(1000), port=9)] * 300))
        while stream:
            stream = stream[mcsec.stdin.write(stream):]
        os.killpg(mcsec.pid, signal.SIGINT)
        assert mcsec.wait(60) == 0
        listed = mcsec.stdout.read().decode()
    assert ": 1 call, " in listed and "answered 200" in listed and "stopped by the user after frame" in listed


def test_a_signal_to_mcsec_alone_ends_a_stream_that_stays_open(lab):
    output = lab.new_folder() / "report.jsonl"
    with live(lab, "--verbose", "--output", output, "-", lab.capture(CALL)) as mcsec:
        mcsec.stdin.write(pcap(FAULTS))
        mcsec.stderr.readline()
        mcsec.terminate()
        assert mcsec.wait(60) == 1
    files = json.loads(output.read_text().splitlines()[-1])["files"]
    assert [(file["result"], file["messages"], file["note"]) for file in files] == [
        ("fail", 4, f"stopped by the user after frame {len(FAULTS)}"),
        ("pass", 5, None),
    ]


def test_a_stop_before_any_packet_is_no_pass(lab):
    """The first file's line shows that the run has begun. The named pipe never gets a writer."""
    os.mkfifo(lab.folder / "silent")
    with live(lab, "--verbose", "--format", "csv", lab.capture([udp(MESSAGE)]), lab.folder / "silent") as mcsec:
        mcsec.stderr.readline()
        os.killpg(mcsec.pid, signal.SIGINT)
        assert mcsec.wait(60) == 3


def test_no_worker_outlives_mcsec_on_a_stream_that_stays_open(lab):
    """It would keep the output open, and whoever reads that would wait for ever."""
    with live(lab, "--verbose", "--format", "csv", "-") as mcsec:
        mcsec.stdin.write(pcap([udp(MESSAGE)]))
        assert mcsec.stderr.readline().endswith(b"  good\n")
        mcsec.kill()
        ended = select.poll()
        ended.register(mcsec.stdout, select.POLLHUP)
        assert ended.poll(20_000)


def test_a_stream_that_breaks_off_by_itself_is_cut_short(lab):
    with live(lab, "-") as mcsec:
        report, complaints = mcsec.communicate(pcap(CALL)[:-10], timeout=60)
    assert mcsec.returncode == 3 and report.startswith(b"INCONCLUSIVE") and b"cut short" in complaints


def test_a_terminal_shows_live_messages_without_verbose(lab):
    ours, theirs = pty.openpty()
    with live(lab, "-", stdout=theirs) as mcsec, open(ours, "rb", buffering=0) as terminal:
        os.close(theirs)
        mcsec.stdin.write(pcap([udp(MESSAGE)]))
        assert terminal.readline().endswith(b"\033[1;32mgood\033[0m\r\n")

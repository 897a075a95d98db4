"""mcsec check: inputs, exit statuses and behaviour at a terminal."""
import contextlib
import gzip
import json
import os
import pty
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import BUILD, ROOT
from sender import samples
from sender.bodies import info, signed
from sender.sip import request
from sender.tunnels import Tls
from sender.wire import Tcp, pcap, udp

key = samples.alice_key()
KEYS = key.line()
CALL, FAULTS = samples.group_call(), samples.tampered()
MESSAGE = request(signed(key, info(key, request_uri=samples.FIRE)))


@pytest.mark.parametrize(
    "capture, keys, status, word",
    [
        (pcap(CALL), KEYS, 0, "PASS: 5 MC messages"),
        (gzip.compress(pcap(CALL)), KEYS, 0, "PASS: 5 MC messages"),
        (pcap([udp(request(info(None, request_uri=samples.FIRE)))]), KEYS, 0, "PASS"),
        (pcap(FAULTS), KEYS, 1, "FAIL"),
        (pcap(FAULTS)[:-100], KEYS, 1, "FAIL"),
        (pcap(CALL), "", 3, "INCONCLUSIVE"),
        (pcap([]), KEYS, 3, "INCONCLUSIVE"),
        (pcap([udp(request())]), KEYS, 3, "INCONCLUSIVE"),
        (pcap(CALL)[:-10], KEYS, 3, "INCONCLUSIVE"),
        (pcap(CALL) + pcap([udp(MESSAGE)], 150)[24:], KEYS, 3, "INCONCLUSIVE"),
        (pcap(CALL + Tcp().send(MESSAGE, size=900)[:1]), KEYS, 3, "INCONCLUSIVE: 6 MC messages"),
        (pcap(CALL) + b"\xff" * 64, KEYS, 2, "ERROR: 5 MC messages"),
        (b"\x99 not a capture " * 9, KEYS, 2, "ERROR"),
    ],
    ids="good gzip clear bad bad-and-cut no-key empty no-mc cut snapped unfinished damaged no-capture".split(),
)
def test_exit_status(lab, capture, keys, status, word):
    assert lab.check(capture, keys, status=status).stdout.startswith(word)


@pytest.mark.parametrize(
    "options, message",
    [
        (["--format", "pdf"], "--format takes"),
        (["--ignore", "x"], "no rule"),
        (["--require", "all"], "--require takes"),
        (["-j0"], "-j takes"),
        (["--frobnicate"], "Unknown option"),
        (["--keys", "absent"], "cannot read the key file"),
        (["-o", "no.such:1"], "no such preference"),
        (["-d", "tcp.port==x,sip"], "selector"),
        (["--service-config", "absent"], "absent"),
        (["--output", "absent/report"], "cannot write"),
    ],
)
def test_usage_errors(lab, options, message):
    done = lab.check(CALL, KEYS, *options, status=2)
    assert message in done.stderr and not done.stdout


def test_ignoring_a_rule_does_not_pass_a_bad_verdict(lab):
    *_, summary = lab.records(
        FAULTS, KEYS, "--ignore", "signature-bad,decryption-bad", "--ignore", "accepted-bad-message", status=1
    )
    assert summary["rules"] == {} and summary["verdicts"]["bad"] == 2


def test_preferences_and_decode_as(lab):
    tls = Tls(Tcp(4444))
    frames = tls.open() + tls.send(MESSAGE)
    log = ["-o", f"tls.keylog_file:{lab.write(tls.key_log)}"]
    lab.check(frames, KEYS, status=3)
    lab.check(frames, KEYS, *log, "-d", "tcp.port==4440-4450,tls", "-dtls.port==4444,sip", status=0)


def test_tls_secrets_inside_the_capture(lab):
    tls = Tls(Tcp(5061))
    merged = lab.folder / "secrets.pcapng"
    lab.run(
        "editcap",
        "--inject-secrets",
        f"tls,{lab.write(tls.key_log)}",
        lab.capture(tls.open() + tls.send(MESSAGE)),
        merged,
    )
    lab.check(merged, KEYS, status=0)


def test_as_this_user_with_no_plugin(lab):
    done = subprocess.run(
        [BUILD / "mcsec", "check", "--keys", ROOT / "keys/sample.keys", ROOT / "captures/mcdata-sds.pcap"],
        env={"HOME": str(lab.new_folder())},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("PASS")


def test_a_folder_in_parallel_keeps_its_order_and_survives_a_damaged_file(lab):
    folder = lab.new_folder()
    contents = [pcap(CALL * 300), b"\x99 junk " * 9, pcap(FAULTS), pcap(CALL), pcap(samples.affiliation())]
    for number, content in enumerate(contents):
        (folder / f"{number}.pcap").write_bytes(content)
    (folder / "notes.txt").write_text("not a capture")
    common = ["check", "--keys", lab.key_file(KEYS), "--format", "jsonl", folder]
    alone, together = (lab.mcsec(*common, "-j", jobs, status=2) for jobs in (1, 4))
    assert alone.stdout == together.stdout and "1.pcap: cannot be read" in together.stderr
    files = json.loads(together.stdout.splitlines()[-1])["files"]
    assert [(file["result"], file["messages"]) for file in files] == [
        ("pass", 1500),
        ("error", 0),
        ("fail", 4),
        ("pass", 5),
        ("pass", 2),
    ]


def test_standard_input_is_streamed(lab):
    command = lab.command(lab.program, "check", "--keys", lab.key_file(KEYS), "--format", "jsonl", "-")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as mcsec:
        mcsec.stdin.write(pcap(CALL))
        assert json.loads(mcsec.stdout.readline())["verdict"] == "good"
        mcsec.stdin.close()
        assert json.loads(mcsec.stdout.readlines()[-1])["messages"] == 5
    assert mcsec.returncode == 0


def drain(terminal):
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(terminal, 4096):
            shown += chunk
    os.close(terminal)
    return shown


def test_colour_and_progress_only_on_a_terminal(lab):
    assert "\033" not in lab.check(FAULTS, KEYS, status=1).stdout
    ours, theirs = pty.openpty()
    command = lab.command(lab.program, "check", "--keys", lab.key_file(KEYS), "-")
    with ThreadPoolExecutor(1) as reader:
        # A terminal holds little, and the command would wait for room in it.
        drained = reader.submit(drain, ours)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=theirs, stderr=theirs, bufsize=0) as mcsec:
            os.close(theirs)
            # The first write returns only once the run has begun, which the pause then makes a long one.
            mcsec.stdin.write(pcap(CALL * 100))
            time.sleep(1.2)
            mcsec.stdin.write(pcap(CALL * 100)[24:])
    shown = drained.result()
    assert b"[1/1] -: 2048 frames" in shown and b"\033[1;32mPASS\033[0m" in shown


def test_output_is_whole_or_absent_and_never_an_input(lab):
    folder, capture, keys = lab.new_folder(), lab.capture(CALL), lab.key_file(KEYS)
    (folder / "report").write_text("earlier")
    # Room for the worker's records, but not for the report.
    done = lab.run(
        "prlimit",
        "--fsize=8000",
        lab.program,
        "check",
        "--keys",
        keys,
        "--format",
        "html",
        "--output",
        folder / "report",
        capture,
        status=2,
    )
    assert "cannot write" in done.stderr and [path.read_text() for path in folder.iterdir()] == ["earlier"]
    for victim in (capture, keys):
        assert "is also an input" in lab.mcsec("check", "--keys", keys, "--output", victim, capture, status=2).stderr


def test_keys(lab):
    output = lab.mcsec("keys", "--keys", lab.key_file(KEYS), lab.capture(FAULTS)).stdout
    assert "CSK   2fbff0fe  works; 8 uses, first in frame 1; derived for sip:alice@example.org" in output
    assert "CSK   2c0ffee1  missing; 2 uses, first in frame 7" in output and key.secret.hex() not in output
    assert ":2: the key length" in lab.mcsec("keys", "--keys", lab.key_file(KEYS + "CSK 20000001 00"), status=1).stderr


def test_a_long_file_gives_what_a_stream_gives(lab):
    """A file goes to the second thread in batches, and this fills them all several times. A stream does not."""
    capture = pcap((CALL + FAULTS) * 250)
    from_file = lab.records(capture, KEYS, status=1)[:-1]
    command = lab.command(lab.program, "check", "--keys", lab.key_file(KEYS), "--format", "jsonl", "-")
    piped = subprocess.run(command, input=capture, capture_output=True).stdout.splitlines()[:-1]

    def essence(record):
        return [record[name] for name in ("frame", "time", "source", "destination", "verdict", "items", "signatures")]

    assert len(capture) > 6e6 and sum(record["verdict"] == "good" for record in from_file) == 6 * 250
    assert list(map(essence, from_file)) == [essence(json.loads(line)) for line in piped]


def required(done):
    return json.loads(done.stdout.splitlines()[-1])["required"]


def test_require_both(lab):
    clear = [udp(request(info(None, request_uri=samples.FIRE)))]
    done = lab.check(clear, KEYS, "--format", "jsonl", "--require", "both", status=1)
    assert required(done) == ["confidentiality", "integrity"]


def test_a_profile_gives_keys_and_preferences_and_options_win(lab):
    home, capture = lab.new_folder(), lab.capture(CALL)
    label, key_id, secret, user = KEYS.split()
    for name, file, content in [
        ("my lab", "preferences", f"mcsec.keylog_file: {lab.key_file(KEYS)}\nmcsec.require: both\n"),
        ("table", "mcsec_keys", f'"{label}","{key_id}","{secret}","{user}"\n'),
    ]:
        (home / ".config/wireshark/profiles" / name).mkdir(parents=True)
        (home / ".config/wireshark/profiles" / name / file).write_text(content)

    def check(*options, status):
        return lab.run(lab.program, "check", "--format", "jsonl", *options, capture, home=home, status=status)

    assert required(check("-Ctable", status=0)) == []
    assert required(check("-C", "my lab", status=0)) == ["confidentiality", "integrity"]
    assert required(check("-C", "my lab", "--require", "integrity", status=0)) == ["confidentiality", "integrity"]
    options = "-o", "mcsec.keylog_file:", "--require", "none,integrity"
    assert required(check("-C", "my lab", *options, status=3)) == ["integrity"]
    complaint = check("-C", "..", status=2).stderr
    assert 'no profile ".."' in complaint and '"my lab"' in complaint and '"table"' in complaint

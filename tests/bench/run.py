"""./run bench [MESSAGES] [GROUP...]: times mcsec beside stock tshark, checks every answer, and prints ratios."""
import itertools
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass

from bench import by_hand, downloads, registrations, traffic
from harness import RECOVERS_KEYS, ROOT, Lab
from sender.media import key_lines
from sender.msrp import Session
from sender.tunnels import Tls

ROUNDS = 3
BYE = ["-Y", 'sip.Method == "BYE"']
VOICE_MESSAGES, PACKETS_PER_MESSAGE, REGISTRATIONS = 4000, 249, 1000


@dataclass
class Run:
    command: list
    is_right: object  # given the output
    rounds: int = ROUNDS
    seconds: float = float("inf")
    cpu_seconds: float = float("inf")
    kilobytes: int = 0

    def start(self, lab, *wrapper):
        self.output, self.started = lab.write(b"").open("w+"), time.perf_counter()
        folder = ROOT / "tests" if self.command[0] == sys.executable else lab.folder
        self.process = subprocess.Popen([*wrapper, *self.command], stdout=self.output, cwd=folder)

    def finish(self):
        """Returns the time that it took, and its CPU time."""
        _, status, usage = os.wait4(self.process.pid, 0)
        seconds, self.kilobytes = time.perf_counter() - self.started, usage.ru_maxrss
        with self.output:
            self.output.seek(0)
            assert status == 0 and self.is_right(self.output.read()), self.command
        os.unlink(self.output.name)
        return seconds, usage.ru_utime + usage.ru_stime

    def measure(self, lab):
        """Keeps the fastest round, which other load on the machine has disturbed least."""
        self.start(lab)
        self.seconds, self.cpu_seconds = map(min, self.finish(), (self.seconds, self.cpu_seconds))


def race(lab, run, other):
    """The ratio of two CPU times. The runs share one core, so that a busy machine slows both alike."""
    for each in run, other:
        each.start(lab, "taskset", "--cpu-list", str(max(os.sched_getaffinity(0))))
    return run.finish()[1] / other.finish()[1]


def print_row(title, other_title, ratio):
    print(f"| {title} | {other_title} | {ratio:.{3 if ratio < 0.2 else 2}f} |")


def xmlsec1_seconds(lab, capture, keys, sample=50):
    """For each message, two verifications and three decryptions; xmlsec1 knows nothing of encrypted URIs."""
    total = 0
    for message, key in zip(itertools.islice(by_hand.messages(capture), sample), keys):
        files = {cid: lab.write(body) for cid, body in by_hand.parts(message).items()}
        maps = [word for cid, path in files.items() if cid for word in (f"--url-map:cid:{cid}", path)]
        commands = [
            ["verify", "--hmackey", lab.write(key.hmac_key), *maps, "--node-xpath", f"/*/*[{n}]", files[None]]
            for n in (1, 2)
        ]
        commands += [
            [
                "decrypt",
                "--aeskey",
                lab.write(key.cipher_key),
                "--node-xpath",
                f"(//*[local-name()='EncryptedData'])[{n}]",
                files["info@example.org"],
            ]
            for n in (1, 2, 3)
        ]
        start = time.perf_counter()
        for command in commands:
            subprocess.run(["xmlsec1", *command], check=True, capture_output=True)
        total += time.perf_counter() - start
    return total / sample


def is_empty(text):
    return not text


class Bench:
    """Makes captures and runs. `count` is the number of messages in the main capture."""

    def __init__(self, lab, count):
        self.lab, self.count, self.no_plugin = lab, count, lab.new_folder()
        self.keys = traffic.make_keys(1000)
        self.key_text = "".join(key.line() for key in self.keys)
        self.key_file = lab.key_file(self.key_text)

    def capture(self, frames, step=0):
        return traffic.write(self.lab.write(b"", ".pcap"), frames, step)

    def stock(self, path, *options, is_right=is_empty):
        return Run(self.lab.command("tshark", "-nr", path, *options, home=self.no_plugin), is_right)

    def plugin(self, path, *options, keys=None, is_right=is_empty):
        setting = f"mcsec.keylog_file:{keys or self.key_file}"
        return Run(self.lab.command("tshark", "-nr", path, "-o", setting, *options), is_right)

    def check(self, path, messages, keys=None):
        expected = f"PASS: {messages} MC messages in 1 capture: {messages} good"
        command = self.lab.command(self.lab.program, "check", "--keys", keys or self.key_file, path)
        return Run(command, lambda text: text.startswith(expected))

    def compare(self, *rows):
        """Each row is a title, a run, and the title and run that it is compared with."""
        runs = list({id(run): run for row in rows for run in row[1::2]}.values())
        for number, run in itertools.product(range(ROUNDS), runs):
            if number < run.rounds:
                run.measure(self.lab)
        print("\n| Run | Compared with | Relative time |\n| --- | --- | --- |")
        for title, run, other_title, other in rows:
            ratio = run.cpu_seconds / other.cpu_seconds if "CPU time" in title else run.seconds / other.seconds
            print_row(title, other_title, ratio)

    def compare_closely(self, *rows):
        """More rows for the table, of runs that use one thread."""
        for title, run, other_title, other in rows:
            print_row(title, other_title, statistics.median(race(self.lab, run, other) for _ in range(ROUNDS)))


def signalling(bench):
    count, lab, keys = bench.count, bench.lab, bench.keys
    capture, long = (bench.capture(traffic.protected(messages, keys)) for messages in (count, 10 * count))
    plain, presence = (bench.capture(traffic.ordinary(2 * count, with_presence)) for with_presence in (False, True))
    small_lists, large_lists = (
        bench.check(bench.capture(traffic.conferences(messages, 100000 // messages, keys[0])), messages)
        for messages in (200, 20)
    )
    many_keys = lab.key_file("".join(key.line() for key in traffic.make_keys(100000)))
    baseline, no_xml = bench.stock(capture, *BYE), bench.stock(capture, *BYE, "--disable-protocol", "xml")
    check, long_check = bench.check(capture, count), bench.check(long, 10 * count)
    filtered = bench.plugin(capture, "-Y", "mcsec.verdict == 0")
    numbers = bench.stock(capture, "-Tfields", "-eframe.number", is_right=lambda text: text.count("\n") == count)
    script = Run(
        [sys.executable, "-m", "bench.by_hand", bench.key_file, capture], lambda text: int(text) == count, rounds=1
    )

    def plaintexts(*options):
        def is_right(text):
            return text.splitlines() == [",".join(traffic.plaintexts(number)) for number in range(count)]

        return bench.plugin(capture, "-Tfields", "-emcsec.plaintext", *options, is_right=is_right)

    base, fields = ("The baseline", baseline), ("Stock tshark, `-T fields -e frame.number`", numbers)
    bench.compare(
        ("`mcsec check`", check, *base),
        ("`mcsec check`, CPU time of both its threads", check, "The baseline's CPU time", baseline),
        ("`mcsec check` with 100,000 keys", bench.check(capture, count, many_keys), "1,000 keys", check),
        (f"`mcsec check` on {10 * count:,} messages", long_check, f"{count:,} messages", check),
        (
            "`mcsec check` on 100,000 encrypted URIs, in NOTIFYs of 5,000",
            large_lists,
            "The same in NOTIFYs of 500",
            small_lists,
        ),
        ("Stock tshark on an empty capture, which is its start-up time", bench.stock(bench.capture([])), *base),
        ("Stock tshark with `--disable-protocol xml`", no_xml, *base),
        ("A Python script that does the checks with lxml and cryptography", script, *base),
    )
    ratio = xmlsec1_seconds(lab, capture, keys) * count / baseline.seconds
    print(f"| `xmlsec1` run on each message, estimated from 50 messages | The baseline | {ratio:.0f} |")
    bench.compare_closely(
        ("tshark with the plugin, `-Y 'mcsec.verdict == 0'`", filtered, *base),
        ("tshark with the plugin, `-T fields -e mcsec.plaintext`", plaintexts(), *fields),
        ("The same with `-o mcsec.dissect_xml:FALSE`", plaintexts("-omcsec.dissect_xml:FALSE"), *fields),
        *(
            (f"tshark with the plugin, on {what}", bench.plugin(path, *BYE), "Stock tshark", bench.stock(path, *BYE))
            for what, path in [("ordinary SIP calls", plain), ("ordinary SIP calls and presence", presence)]
        ),
    )
    own = (filtered.kilobytes - no_xml.kilobytes) * 1024 / count
    growth = (long_check.kilobytes - check.kilobytes) * 1024 / (9 * count)
    print(f"\n{count} messages of {capture.stat().st_size // count} octets; the baseline took {baseline.seconds:.2f} s")
    print(f"Peak memory that the plugin adds to tshark with `-Y`: {own:.0f} octets a message")
    print(f"Growth of `mcsec check`'s peak memory, including Wireshark's share: {growth:.0f} octets a message")


def voice(bench):
    lab, messages = bench.lab, VOICE_MESSAGES
    keys = lab.key_file(bench.key_text + key_lines(*traffic.GROUP_KEYS))
    sizes = PACKETS_PER_MESSAGE, PACKETS_PER_MESSAGE // 10
    capture, short = (bench.capture(traffic.voice(messages, size, bench.keys), step=400) for size in sizes)
    for path, size in zip((capture, short), sizes):
        streams = json.loads(lab.check(path, keys, "--format", "jsonl", status=0).stdout.splitlines()[-1])["streams"]
        assert len(streams) == traffic.STREAMS and sum(stream["good"] for stream in streams) == messages * size
    check, short_check = (bench.check(path, messages, keys) for path in (capture, short))
    baseline = bench.stock(capture, *BYE)
    base = "The baseline", baseline
    bench.compare(
        ("`mcsec check`, every tag verified", check, *base),
        ("`mcsec check` on a tenth of the voice", short_check, *base),
    )
    bench.compare_closely(
        ("tshark with the plugin, every tag verified", bench.plugin(capture, *BYE, keys=keys), *base),
        ("tshark with the plugin and no media key", bench.plugin(capture, *BYE), *base),
    )
    print(f"\n{messages * (sizes[0] + 1)} frames; the baseline took {baseline.seconds:.2f} s")
    print(f"Peak memory of `mcsec check`, against a tenth of the voice: {check.kilobytes / short_check.kilobytes:.2f}")


def calls(bench):
    counts = [bench.count // 100, bench.count // 10, bench.count // 2]
    peaks = []
    for count in counts:
        command = bench.lab.command(bench.lab.program, "check", bench.capture(traffic.calls(count), step=1000))
        run = Run(command, lambda text: text.startswith(f"PASS: {2 * count} MC messages"))
        run.measure(bench.lab)
        peaks.append(run.kilobytes * 1024)
    print()
    for (few, low), (many, high) in itertools.pairwise(zip(counts, peaks)):
        growth = (high - low) / (many - few)
        print(f"Growth of `mcsec check` from {few:,} to {many:,} calls: {growth:.0f} octets a call")


def file_transfers(bench):
    lab = bench.lab
    keys, secrets = lab.key_file(downloads.KEYS), lab.write(downloads.KEY_LOG)
    print("\n| Download | CPU seconds | Against a quarter of the size | Peak memory, MB |\n| --- | --- | --- | --- |")
    for title in downloads.WAYS:
        runs = []
        for size in (downloads.SIZE // 4, downloads.SIZE):
            # A child's peak memory starts at its parent's, so this process must never hold the file.
            capture = lab.write(b"", ".pcap")
            writing = [sys.executable, "-m", "bench.downloads", title, str(size), capture]
            subprocess.run(writing, cwd=ROOT / "tests", check=True)
            command = lab.command(lab.program, "check", "--keys", keys, f"-otls.keylog_file:{secrets}", capture)
            runs.append(Run(command, lambda text: text.startswith("PASS: 2 MC messages")))
            runs[-1].measure(lab)
            capture.unlink()
        small, large = runs
        peak = large.kilobytes * 1024
        print(f"| {title} | {large.cpu_seconds:.1f} | {large.cpu_seconds / small.cpu_seconds:.1f} | {peak / 1e6:.0f} |")
        assert peak < 3 * downloads.SIZE or "TLS" in title  # Wireshark keeps two copies of what it decrypts


def msrp(bench):
    keys = bench.lab.key_file(bench.key_text + traffic.GROUP_KEYS[0].line())
    print("\n| A file of 100 MB | CPU seconds | The same for 25 MB | Peak memory, MB |\n| --- | --- | --- | --- |")
    secrets = f"-otls.keylog_file:{bench.lab.write(Tls(Session('bench').tcp).key_log)}"
    ways = {"One SEND": (None, False), "Chunks of 2,048 octets": (2048, False), "One SEND in TLS": (None, True)}
    for title, way in ways.items():
        runs = []
        for megabytes in 25, 100:
            # A child's peak memory starts from its parent's, so the capture is made elsewhere.
            path = bench.lab.write(b"", ".pcap")
            maker = multiprocessing.Process(target=traffic.write_msrp, args=(path, bench.keys[0], megabytes, *way))
            maker.start()
            maker.join()
            runs.append(bench.check(path, 2, keys))
            runs[-1].command.append(secrets)
            for _ in range(ROUNDS):
                runs[-1].measure(bench.lab)
            path.unlink()
        small, large = runs
        print(f"| {title} | {large.cpu_seconds:.2f} | {small.cpu_seconds:.2f} | {large.kilobytes * 1024 / 1e6:.0f} |")
        # Wireshark keeps what it has decrypted.
        assert "TLS" in title or large.kilobytes * 1024 < 3e8


def key_recovery(bench):
    if not RECOVERS_KEYS:
        print("\nKey recovery is not measured: this build has no wolfSSL.")
        return
    capture = bench.capture(registrations.frames(bench.keys[:REGISTRATIONS]))
    check = bench.check(capture, REGISTRATIONS, registrations.key_file(bench.lab))
    loop = Run([sys.executable, "-m", "bench.registrations", capture], lambda text: int(text) == REGISTRATIONS)
    bench.compare(
        ("`mcsec check` on 1,000 registrations with MIKEY-SAKKE", check, "A bare loop of wolfSSL's derivation", loop),
        ("The same, CPU time of all its threads", check, "The loop's CPU time", loop),
    )
    print(f"\nThe loop took {loop.seconds:.2f} s")


GROUPS = {
    "signalling": signalling,
    "voice": voice,
    "calls": calls,
    "files": file_transfers,
    "msrp": msrp,
    "sakke": key_recovery,
}


def main(words):
    counts, names = [int(word) for word in words if word.isdecimal()], [word for word in words if not word.isdecimal()]
    if len(counts) > 1 or 0 in counts or not set(names) <= set(GROUPS):
        sys.exit(f"usage: ./run bench [MESSAGES] [{'|'.join(GROUPS)}]...")
    for name in names or GROUPS:
        with Lab(is_lean=False) as lab:
            GROUPS[name](Bench(lab, counts[0] if counts else 100000))


if __name__ == "__main__":
    main(sys.argv[1:])

"""./run bench: times mcsec beside stock tshark, checks every answer, and prints ratios."""
import itertools
import os
import subprocess
import sys
import time
from dataclasses import dataclass

from bench import by_hand, traffic
from harness import ROOT, Lab

ROUNDS = 3
BYE = ["-Y", 'sip.Method == "BYE"']


@dataclass
class Run:
    command: list
    is_right: object  # given the output
    rounds: int = ROUNDS
    seconds: float = float("inf")
    cpu_seconds: float = float("inf")
    kilobytes: int = 0

    def measure(self, lab):
        """Keeps the fastest round, which other load on the machine has disturbed least."""
        with (lab.folder / "output").open("w+") as output:
            start = time.perf_counter()
            process = subprocess.Popen(
                self.command, stdout=output, cwd=ROOT / "tests" if self.command[0] == sys.executable else lab.folder
            )
            _, status, usage = os.wait4(process.pid, 0)
            self.seconds, self.kilobytes = min(self.seconds, time.perf_counter() - start), usage.ru_maxrss
            self.cpu_seconds = min(self.cpu_seconds, usage.ru_utime + usage.ru_stime)
            output.seek(0)
            assert status == 0 and self.is_right(output.read()), self.command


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


def main(lab, count):
    many_keys = traffic.make_keys(100000)
    keys = many_keys[:1000]
    key_file, big_key_file = (lab.key_file("".join(key.line() for key in listed)) for listed in (keys, many_keys))
    capture, long, plain, presence, empty, small_lists, large_lists = (
        traffic.write(lab.folder / f"bench-{number}.pcap", frames)
        for number, frames in enumerate(
            [
                traffic.protected(count, keys),
                traffic.protected(10 * count, keys),
                traffic.ordinary(2 * count, False),
                traffic.ordinary(2 * count, True),
                [],
                traffic.conferences(200, 500, keys[0]),
                traffic.conferences(20, 5000, keys[0]),
            ]
        )
    )
    del many_keys
    no_plugin = lab.new_folder()

    def stock(path, *options, is_right=lambda text: not text, **more):
        return Run(lab.command("tshark", "-nr", path, *options, home=no_plugin), is_right, **more)

    def plugin(path, *options, is_right=lambda text: not text, **more):
        return Run(
            lab.command("tshark", "-nr", path, "-o", f"mcsec.keylog_file:{key_file}", *options), is_right, **more
        )

    def check(path, messages, keys=key_file, **more):
        expected = f"PASS: {messages} MC messages in 1 capture: {messages} good"
        return Run(
            lab.command(lab.program, "check", "--keys", keys, path), lambda text: text.startswith(expected), **more
        )

    runs = {
        "start-up": stock(empty),
        "baseline": stock(capture, *BYE),
        "floor": stock(capture, *BYE, "--disable-protocol", "xml"),
        "check": check(capture, count),
        "filter": plugin(capture, "-Y", "mcsec.verdict == 0"),
        "stock fields": stock(capture, "-Tfields", "-eframe.number", is_right=lambda text: text.count("\n") == count),
        "fields": plugin(
            capture,
            "-Tfields",
            "-emcsec.plaintext",
            is_right=lambda text: text.splitlines() == [",".join(traffic.plaintexts(n)) for n in range(count)],
        ),
        "stock, no MC": stock(plain, *BYE),
        "no MC": plugin(plain, *BYE),
        "stock, presence": stock(presence, *BYE),
        "presence": plugin(presence, *BYE),
        "many keys": check(capture, count, big_key_file),
        "long check": check(long, 10 * count),
        "small lists": check(small_lists, 200),
        "large lists": check(large_lists, 20),
        "python": Run(
            [sys.executable, "-m", "bench.by_hand", key_file, capture], lambda text: int(text) == count, rounds=1
        ),
    }
    for number, run in itertools.product(range(ROUNDS), runs.values()):
        if number < run.rounds:
            run.measure(lab)

    def row(title, target, name, against="baseline"):
        print(f"| {title} | {target} | {runs[name].seconds / runs[against].seconds:.2f} |")

    baseline = runs["baseline"].seconds
    print(f"{count} messages of {capture.stat().st_size // count} octets; the baseline took {baseline:.2f} s\n")
    print("| Run | Target | Ratio |\n| --- | --- | --- |")
    row("tshark on an empty capture", "", "start-up")
    row("The floor: stock tshark without XML", "", "floor")
    row("`mcsec check`", "0.6", "check")
    cpu_ratio = runs["check"].cpu_seconds / runs["baseline"].cpu_seconds
    print(f"| The same in CPU time, both threads added | | {cpu_ratio:.2f} |")
    row("tshark, `-Y 'mcsec.verdict == 0'`", "1.0", "filter")
    row("tshark, `-T fields -e mcsec.plaintext`, against stock `-e frame.number`", "1.3", "fields", "stock fields")
    row("Ordinary SIP calls, plugin against stock", "1.03", "no MC", "stock, no MC")
    row("Ordinary SIP calls and presence, plugin against stock", "1.03", "presence", "stock, presence")
    row("`mcsec check`, 100,000 keys against 1,000", "1.2", "many keys", "check")
    row("`mcsec check`, ten times the messages", "10", "long check", "check")
    row("100,000 URIs in NOTIFYs of 5,000, against NOTIFYs of 500", "", "large lists", "small lists")
    row("A Python script on lxml and cryptography", "", "python")
    ratio = xmlsec1_seconds(lab, capture, keys) * count / baseline
    print(f"| `xmlsec1` on each message, from a sample of 50 | | {ratio:.0f} |")
    own = (runs["filter"].kilobytes - runs["floor"].kilobytes) * 1024 / count
    growth = (runs["long check"].kilobytes - runs["check"].kilobytes) * 1024 / (9 * count)
    print(f"\nGrowth of `mcsec check`'s peak memory, Wireshark's share included: {growth:.0f} octets a message")
    print(f"Peak memory beyond stock tshark's, with `-Y`: {own:.0f} octets a message (target 400)")


if __name__ == "__main__":
    with Lab(is_lean=False) as running:
        main(running, int(sys.argv[1]) if sys.argv[1:] else 100000)

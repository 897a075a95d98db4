"""Runs real tshark with the built plugin, in a home folder of its own."""
import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from sender.wire import pcap, udp

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("MCSEC_BUILD", ROOT / "build"))
BAD, GOOD, UNVERIFIED, CLEAR = "0123"
# The public numbering of mcsec.*.reason, written out so that a change to it fails the tests.
REASONS = """none tag-mismatch hmac-mismatch digest-mismatch malformed doctype hmac-truncated duplicate-id
reference-missing reference-external misplaced unsigned-body no-key no-user-id no-key-fits key-length unsupported
incomplete limit no-signed-info no-reference eccsi-mismatch no-kms-material sakke-mismatch untrusted-key
mikey-unreadable no-wolfssl hash-mismatch size-mismatch no-document no-node inexact-copy
mikey-unsigned key-parameters-mismatch kms-not-trusted decrypted-copy
no-rand unproven-context no-talker no-mki""".split()
CMAKE_CACHE = "".join(path.read_text() for path in BUILD.glob("CMakeCache.txt"))
RECOVERS_KEYS = "MCSEC_RECOVERS_KEYS:INTERNAL=OFF" not in CMAKE_CACHE
SANITIZER_RUNTIME = "".join(re.findall("MCSEC_SANITIZER_RUNTIME:INTERNAL=(.*)", CMAKE_CACHE))
# Most of the tests' time goes into starting libwireshark, and these files of unrelated protocols are a third of that.
DICTIONARIES = "diameter radius manuf wka services enterprises.tsv tpncp wimaxasncp".split()
# ./run test-windows names a tshark.exe, to be run under Wine.
WINDOWS = os.environ.get("MCSEC_WINDOWS_TSHARK")

needs_wolfssl = pytest.mark.skipif(not RECOVERS_KEYS, reason="built without wolfSSL")


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not installed")


def vectors():
    """The folder of outside test vectors, which CI must have."""
    folder = Path(os.environ.get("MCSEC_VECTORS", ROOT.parent / "shared" / "vectors"))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("MCSEC_REQUIRE_VECTORS") else pytest.skip)("no outside vectors")
    return folder


class Lab:
    PLUGIN = "mcsec.so"

    def __init__(self, is_lean=True):
        """A lean lab hides what slows each start of Wireshark, and bears on no test."""
        self.is_lean, self.environment = is_lean, []

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="mcsec-test-"))
        self.folder.chmod(0o777)
        self.home = self.folder / "home"
        shutil.copytree(BUILD / "plugins", self.home / ".local/lib/wireshark/plugins")
        self.numbers = itertools.count()
        self.prepare()
        # tshark exits 0 without the plugin, which would make every absence look right.
        assert self.PLUGIN in self.run("tshark", "-G", "plugins").stdout
        return self

    def prepare(self):
        self.program = shutil.copy(BUILD / "mcsec", self.folder)
        if self.is_lean:
            self.make_lean()
        if SANITIZER_RUNTIME:
            self.prepare_sanitizers()

    def make_lean(self):
        stock = Path(re.search(r"Global configuration:\s*(.*)", self.run("tshark", "-G", "folders").stdout)[1])
        lean = self.folder / "data"
        lean.mkdir()
        for path in stock.iterdir():
            if path.name not in DICTIONARIES:
                (lean / path.name).symlink_to(path)
        self.environment = [
            f"WIRESHARK_DATA_DIR={lean}",
            f"WIRESHARK_EXTCAP_DIR={self.new_folder()}",  # or tshark runs each of its capture helpers
            "GLIBC_TUNABLES=glibc.malloc.top_pad=0x4000000",  # the heap grows in one step
        ]

    def prepare_sanitizers(self):
        """tshark needs the sanitizers' runtime to load the plugin, and other programs must not get it."""
        programs = self.new_folder()
        (programs / "tshark").write_text(f'#!/bin/sh\nLD_PRELOAD={SANITIZER_RUNTIME} exec /usr/bin/tshark "$@"\n')
        (programs / "tshark").chmod(0o755)
        log = f"log_path={self.folder}/sanitizer"
        # libwireshark leaks, so leaks are left to the fuzz targets and valgrind. Short stacks cost less at each start.
        self.environment += [
            f"PATH={programs}:/usr/bin:/bin",
            f"ASAN_OPTIONS={log}:detect_leaks=0:malloc_context_size=2",
            f"UBSAN_OPTIONS={log}:print_stacktrace=1",
        ]

    def take_sanitizer_reports(self):
        reports = ""
        for path in self.folder.glob("sanitizer.*") if SANITIZER_RUNTIME else []:
            reports += path.read_text()
            path.unlink()
        return reports

    def __exit__(self, *error):
        shutil.rmtree(self.folder)

    def command(self, *arguments, home=None):
        # Wireshark loads no personal plugins for root.
        drop = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] * (0 in (os.getuid(), os.getgid()))
        return drop + [
            "env",
            "-i",
            f"HOME={home or self.home}",
            "PATH=/usr/bin:/bin",
            "LANG=C.UTF-8",
            "TZ=UTC",
            "SOURCE_DATE_EPOCH=1767348000",  # the date of every report: 2026-01-02T10:00:00Z
            *self.environment,
            *map(str, arguments),
        ]

    def run(self, *arguments, home=None, status=0):
        done = subprocess.run(
            self.command(*arguments, home=home),
            capture_output=True,
            text=True,
            errors="replace",
            cwd=self.folder,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        assert "Dissector bug" not in done.stderr and "Dissector bug, protocol" not in done.stdout
        return done

    def write(self, content, suffix=""):
        path = self.folder / f"{next(self.numbers)}{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        path.chmod(0o644)
        return path

    def new_folder(self):
        path = self.folder / str(next(self.numbers))
        path.mkdir()
        path.chmod(0o777)
        return path

    def capture(self, frames):
        """`frames` may also be a capture file, or its content."""
        if isinstance(frames, Path):
            return frames if self.folder in frames.parents else self.write(frames.read_bytes(), frames.suffix)
        return self.write(frames if isinstance(frames, bytes) else pcap(frames), ".pcap")

    def key_file(self, keys):
        return keys if isinstance(keys, Path) else self.write(keys, ".keys")

    def sample_keys(self):
        """A copy of keys/ that tshark's user can read."""
        return shutil.copytree(ROOT / "keys", self.folder / "keys", dirs_exist_ok=True) / "sample.keys"

    def tshark(self, frames, keys, *options, **how):
        key_file = ["-o", f"mcsec.keylog_file:{self.key_file(keys)}"] if keys else []
        return self.run("tshark", "-n", "-r", self.capture(frames), *key_file, *options, **how)

    def mcsec(self, *arguments, status=0):
        return self.run(self.program, *arguments, status=status)

    def check(self, frames, keys, *options, status):
        return self.mcsec("check", "--keys", self.key_file(keys), *options, self.capture(frames), status=status)

    def records(self, frames, keys, *options, status):
        """The JSON Lines of mcsec check; the last is the summary."""
        output = self.check(frames, keys, "--format", "jsonl", *options, status=status).stdout
        return [json.loads(line) for line in output.splitlines()]

    def fields(self, frames, keys, names, *options):
        """For each frame, a dictionary of lists. Names are short of "mcsec.", and reasons come by name."""
        full = {name: name[1:] if name[0] == "/" else f"mcsec.{name}" for name in names}
        output = self.tshark(frames, keys, "-T", "json", *(f"-e{name}" for name in full.values()), *options).stdout
        rows = [
            {name: packet["_source"]["layers"].get(full[name], []) for name in names}
            for packet in json.loads(output, strict=False)
        ]
        for row, name in itertools.product(rows, names):
            if name.endswith("reason") or name == "problem":
                row[name] = [REASONS[int(number)] for number in row[name]]
        return rows

    def column(self, frames, keys, name, *options):
        """All values of one field, in order."""
        return [value for row in self.fields(frames, keys, [name], *options) for value in row[name]]


class WineLab(Lab):
    """The same, with tshark.exe and mcsec.dll. A test is skipped where it first asks for what is not there."""

    PLUGIN = "mcsec.dll"

    def prepare(self):
        pass

    @property
    def program(self):
        pytest.skip("there is no mcsec command for Windows")

    def command(self, *arguments, home=None):
        start = arguments.index("tshark")
        settings, options = arguments[:start], [str(option) for option in arguments[start + 1:]]
        if any(option.startswith("lua_script:") for option in options):
            pytest.skip("this tshark.exe has no Lua")
        # On Windows, personal plugins lie among the settings.
        home = home or self.home
        built, plugins = home / ".local/lib/wireshark/plugins", home / ".config/wireshark/plugins"
        if built.exists() and not plugins.exists():
            shutil.copytree(built, plugins)
        return ["env", f"WIRESHARK_APPDATA=Z:{plugins.parent}", "TZ=UTC", *settings, "wine", WINDOWS, *options]


class Cases:
    """Messages that go through one tshark run, each with the exact field values that it must give.

    A keyword names a field, with __ for a dot. A single value stands for a list of one.
    """

    def __init__(self, keys, *options):
        self.keys, self.options, self.cases, self.frames, self.rows = keys, options, {}, [], None

    def add(self, name, message, **expected):
        """`message` may be a list of frames, of which the last is checked."""
        assert name not in self.cases and expected
        self.frames += message if isinstance(message, list) else [udp(message)]
        self.cases[name] = len(self.frames) - 1, {
            field.replace("__", "."): [value] if isinstance(value, str) else value for field, value in expected.items()
        }

    def test(self):
        @pytest.mark.parametrize("name", self.cases)
        def check(lab, name):
            if self.rows is None:
                names = sorted({field for _, expected in self.cases.values() for field in expected})
                self.rows = lab.fields(self.frames, self.keys, names, *self.options)
            index, expected = self.cases[name]
            assert {field: self.rows[index][field] for field in expected} == expected

        return check

"""The manual against the code."""
import gzip
import re
import shlex
import shutil
import subprocess
from collections import defaultdict

import pytest

from harness import RECOVERS_KEYS, REASONS, ROOT, needs_wolfssl
from sender.bodies import Part, info, signed
from sender.samples import ALICE, FIRE, SERVER_ID, alice_key
from sender.sip import request
from sender.tunnels import Tls, esp, hep
from sender.wire import Tcp, pcap, udp
from tshark.test_mikey import kms, kms_lines, spoilt, using

RELEASED = ROOT / "tests/command/released"
PAGES = [ROOT / "README.md", ROOT / "captures/README.md", *sorted(ROOT.glob("docs/*.md"))]


def rows(page, heading=""):
    """The cells of the table rows that start with a name or a number, from `heading` to the next."""
    text = (ROOT / "docs" / page).read_text()
    text = text.split(f"## {heading}\n")[1].split("\n## ")[0] if heading else text
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in re.findall(r"(?m)^\| [`\d].*", text)]


def workplace(lab, files):
    """A folder with these files and the samples, and a function that runs a line of the manual in it."""
    folder = lab.new_folder()
    for name in ("captures", "docs", "keys"):
        shutil.copytree(ROOT / name, folder / name)
    for name, content in files.items():
        (folder / name).write_bytes(content)

    def run(script):
        return lab.run("bash", "-c", f"cd {folder}; PATH={lab.folder}:$PATH; exec 2>&1\n{script}\nexit 0").stdout

    return folder, run


def test_fields(lab):
    registered = re.findall(r"(?m)^F\t[^\t]*\t(mcsec\.(?!expert)\S+)", lab.run("tshark", "-G", "fields").stdout)
    assert sorted(row[0] for row in rows("fields.md") if row[0].startswith("mcsec.")) == sorted(registered)


def test_reasons(lab):
    registered = re.findall(r"(?m)^V\tmcsec\.reason\t(\d+)\t(.*)", lab.run("tshark", "-G", "values").stdout)
    shown = dict(reversed(registered))  # the first label of each number
    assert {row[0]: row[3] for row in rows("fields.md", "Reasons")} == shown
    assert [row[1] for row in rows("fields.md", "Reasons")] == REASONS


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_released_labels(lab, release):
    """A filter may quote a label, in any letter case. Each list is from that release's tshark -G values."""
    released = [line.split("\t") for line in (RELEASED / f"{release}.labels").read_text().splitlines()]
    numbers = defaultdict(list)
    values = lab.run("tshark", "-G", "values").stdout
    for field, number, label in re.findall(r"(?m)^V\t(mcsec\S+)\t(\d+)\t(.*)", values):
        numbers[field, label.lower()].append(number)
    assert [row for row in released if numbers[row[0], row[2].lower()] != [row[1]]] == [] and len(released) > 200
    lab.tshark([], None, "-Y", " || ".join(f'{field} == "{label}"' for field, _, label in released))


@needs_wolfssl
def test_a_reworded_reason_is_found_by_both_wordings(lab):
    key = alice_key()
    mikey = kms.i_message(key, ALICE, SERVER_ID)
    keys = kms_lines(lab, kms.certificate(), kms.key_set(SERVER_ID))
    frames = [udp(request(Part("application/mikey", one), "REGISTER")) for one in (mikey[:-1], spoilt(mikey))]
    frames.append(using(key))
    unreadable, untrusted = "MIKEY message cannot be read in full", "the key came in a MIKEY message"
    for frame, former, present in [
        (1, "MIKEY message is malformed or unsigned", unreadable),
        (3, f"{untrusted} whose signature is bad or unverified", f"{untrusted} that is bad or unverified"),
    ]:
        both = f'mcsec.reason == "{former}" && mcsec.reason == "{present}"'
        shown = lab.tshark(frames, keys, "-V", "-Y", both).stdout
        assert re.findall(r"(?m)^Frame (\d+):", shown) == [str(frame)]
        assert f"Reason: {present} (" in shown and former not in shown


def test_rules(lab):
    listed = re.findall(r"(?m)^(\S+) +(\S+) +(.*)\n +(.*)\.$", lab.mcsec("rules").stdout)
    assert [tuple(row) for row in rows("rules.md")] == listed and len(listed) > 20
    paths = [*ROOT.glob("tests/*/test_*.py"), *ROOT.glob("tests/stories/*.py")]
    tests = "".join(path.read_text() for path in paths)
    assert [name for name, *_ in listed if f'"{name}"' not in tests] == []


@pytest.mark.parametrize("heading, prefix", [("Variants", "MC_VARIANT_"), ("Mistakes", "MC_MISTAKE_")])
def test_variants_and_mistakes(heading, prefix):
    names = re.findall(rf'X\({prefix}(?!NONE)\w+,[\s\\]*"([^"]+)"', (ROOT / "plugin/core/base/outcome.h").read_text())
    assert [row[0] for row in rows("dialects.md", heading)] == names


def test_the_man_page_has_every_option(lab):
    commands = "calls", "check", "decrypt", "keys", "protect", "report"
    helps = "".join(lab.mcsec(command, "--help").stdout for command in commands)
    documented = re.findall(r"--[a-z-]+", (ROOT / "docs/mcsec.1").read_text().replace("\\-", "-"))
    assert set(re.findall(r"--[a-z-]+", helps)) - {"--help"} == set(documented)


def test_the_json_schema_has_every_member(lab):
    def members(value):
        if isinstance(value, list):
            return {name for item in value for name in members(item)}
        if not isinstance(value, dict):
            return set()
        return set(value) | members([item for item in value.values() if isinstance(item, list)])

    keys = lab.sample_keys()
    found = set()
    for name, key_file, status in [
        ("tampered", keys, 1),
        ("content-indirection", keys, 0),
        ("busy-group", keys, 0),
        ("mikey-registration", keys.with_name("kms.keys"), 0 if RECOVERS_KEYS else 3),
    ]:
        found |= members(lab.records(ROOT / f"captures/{name}.pcap", key_file, "--limit=setup=9s", status=status))
    schema = (ROOT / "docs/command.md").read_text() + (ROOT / "docs/calls.md").read_text()
    assert found - set(re.findall(r'[`"](\w+)[`"]', schema)) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower(), anchor


def test_the_readme_commands(lab):
    lab.sample_keys()
    shutil.copytree(ROOT / "captures", lab.folder / "captures", dirs_exist_ok=True)
    checked, shown, reviewed = (
        shlex.split(line) for line in re.findall(r"(?m)^(?:tshark|mcsec) -?\w+ .*captures.*", PAGES[0].read_text())
    )
    assert "MC security: good" in lab.run(*shown).stdout
    lab.mcsec(*checked[1:])
    lab.mcsec(*reviewed[1:], status=1)
    assert f"in {len(list(ROOT.glob('captures/*.pcap')))} captures" in (lab.folder / "review.html").read_text()


def follow(lab, page, count):
    """Runs the console sessions of a page, and returns their folder."""
    folder, run = workplace(lab, {})
    sessions = re.findall(r"(?s)```console\n(.*?)```", (ROOT / page).read_text())
    assert len(sessions) == count
    command = re.compile(r"(?m)^\$ ((?:.*\\\n)*.*\n)")
    for session in sessions:
        output = run("".join(command.findall(session)))
        # A line of three dots stands for lines that are left out.
        shown = command.sub("", session).splitlines(keepends=True)
        assert set(shown) - {"...\n"}
        pattern = "".join(r"(?:.*\n)+?" if line == "...\n" else re.escape(line) for line in shown)
        assert re.fullmatch(pattern, output), f"The page has:\n{session}\nThe program prints:\n{output}"
    return folder


def test_the_readme_session(lab):
    follow(lab, "README.md", 1)


def test_the_walkthrough(lab):
    folder = follow(lab, "docs/walkthrough.md", 10)
    report = (folder / "review.html").read_text()
    assert "Group call, run 1" in report and "radio-7" in report


def test_the_acceptance_walkthrough(lab):
    folder = follow(lab, "docs/acceptance.md", 5)
    signed_off, evidence = ((folder / name).read_text() for name in ("acceptance.html", "vendor.html"))
    assert "Accepted until 4.2" in signed_off and "sip:alice@example.org" in signed_off
    assert "Altered requests are refused" in evidence and "sip:alice@example.org" not in evidence


def test_the_recipes(lab):
    key, session = alice_key(), Tls(Tcp(5061))
    message = request(signed(key, info(key, request_uri=FIRE)))
    files = {
        "lab.keys": key.line().encode(),
        "wire.pcap": pcap([udp(message)]),
        "tls.pcap": pcap(session.open() + session.send(message)),
        "tls.log": session.key_log.encode(),
        "null-esp.pcap": pcap([esp(udp(message))]),
        "esp.pcap": pcap([esp(udp(message), key=bytes(range(16)))]),
        "hep.pcap": pcap([udp(hep(message), port=9060)]),
        "sip.log": gzip.compress(b"message received:\n\n" + message),
    }
    _, run = workplace(lab, files)
    run("mkdir ring")
    recipes = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/recipes.md").read_text())
    assert len(recipes) == 8
    for recipe in recipes:
        # dumpcap reads a file in place of the interface.
        output = run(re.sub(r"-i eth0 -f '.*?'", "-i - <wire.pcap", recipe))
        assert re.search(r"(?m)^PASS: 1 MC message in 1 [\w ]+: 1 good", output), recipe + output


def test_completion(lab):
    script = f'source "{ROOT}/plugin/cli/completion.bash"; COMP_WORDS=(mcsec "$@"); COMP_CWORD=$#; _mcsec {lab.program}'

    def completions(*words):
        return subprocess.check_output(
            ["bash", "-c", script + '; echo "${COMPREPLY[@]}"', "-", *words], text=True
        ).split()

    assert completions("ch") == ["check"] and completions("keys", "--ex") == ["--export"]
    assert completions("check", "--ignore", "iv") == ["iv-reuse"]
    assert completions("calls", "--format", "") == ["text", "jsonl", "csv"]
    assert completions("check", "--limit", "a") == ["access="] and completions("ca") == ["calls"]

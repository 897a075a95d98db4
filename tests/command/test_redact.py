"""Evidence for a vendor: --redact, and mcsec decrypt --call."""
import base64
import html
import json
import re
from urllib.parse import quote

import pytest

from harness import ROOT
from sender import samples
from sender.bodies import info, signed
from sender.call_types import EXAMPLES
from sender.calls import SECOND, Network
from sender.floor_calls import FloorCall
from sender.samples import ALICE, FIRE
from sender.sip import request
from test_demands import Story, group

ENDINGS = ["txt", "html", "jsonl", "csv", "xml"]
# Whatever element they stand in, the sender's identities have one of these in them.
MARKS = ["example.org", "example.com", "alice", "sip:", "urn:uuid", "eyJ"]
CUTS = re.compile(r'[\s",<>]')


def objects(text):
    return [json.loads(line) for line in text.splitlines()]


def forms(value):
    yield from {value, quote(value, safe=""), json.dumps(value)[1:-1], html.escape(value), value.encode().hex()}
    for shift in range(3):
        yield base64.b64encode(bytes(shift) + value.encode()).decode()[4 if shift else 0 :][:-4]


def secrets_of(records):
    """What the sender put in, as a report without --redact has it."""
    found = set()
    for row in records[:-1]:
        found |= {one["value"] for one in row["values"]} | {one["plaintext"] for one in row["items"]}
        found |= {one[name] for one in row["indirect"] for name in ("url", "value")} | {row["call_id"]}
    for stream in records[-1]["streams"]:
        found |= {stream["guk_id"], stream["talker"]}
    return {value for value in found if value and len(value) >= 7 and not value.startswith("frame ")}


def every_format(lab, *arguments, status):
    folder = lab.new_folder()
    outputs = [f"--output={folder}/report.{ending}" for ending in ENDINGS]
    done = lab.mcsec(*arguments, "--verbose", "--matrix", *outputs, status=status)
    texts = {ending: (folder / f"report.{ending}").read_text() for ending in ENDINGS}
    texts["html"] = re.sub(r"(?s)<style>.*?</style>|<script>.*?</script>", "", texts["html"])
    return {**texts, "terminal": done.stdout + done.stderr}


@pytest.fixture(scope="module")
def inputs(lab):
    net = Network()
    for script in EXAMPLES.values():
        script(net)
        net.wait(SECOND)
    capture, keys = net.write(lab.new_folder())
    story = Story()
    story.fetch(group(protect_media="true"))
    story.call()
    key_files = [keys, ROOT / "keys/sample.keys", ROOT / "keys/kms.keys"]
    captures = [capture, lab.capture(story.frames), *sorted(ROOT.glob("captures/*.pcap"))]
    return [f"--keys={path}" for path in key_files] + captures


@pytest.fixture(scope="module")
def plain(lab, inputs):
    return lab.mcsec("check", "--format=jsonl", "--show-tokens", "--require=both", *inputs, status=1).stdout


@pytest.fixture(scope="module")
def redacted(lab, inputs):
    return every_format(lab, "check", "--redact", "-j2", "--require=both", *inputs, status=1)


def leaks(texts, plain):
    secrets = secrets_of(objects(plain))
    assert {ALICE, FIRE} < secrets and len(secrets) > 100 and f'"group":"{FIRE}"' in plain
    # A kind of call is no secret, and some values are words of every report.
    own = {"prearranged", "private", "first-to-answer", "emergency", "rejected"}
    sought = {form for value in secrets - own for form in forms(value) if len(form) >= 7} | set(MARKS)
    # The formats repeat themselves, so a look at each different piece rules most out quickly.
    whole = "\0".join({piece for text in texts.values() for piece in CUTS.split(text)})
    return sorted(form for form in sought if (max(CUTS.split(form), key=len) in whole and any_has(texts, form)))


def any_has(texts, form):
    return any(form in text for text in texts.values())


def test_no_format_holds_a_value(redacted, plain):
    assert leaks(redacted, plain) == []
    assert "holds decrypted identities" not in redacted["html"] and "Redacted: " in redacted["txt"]


def test_a_report_is_redacted_afterwards(lab, plain):
    assert leaks(every_format(lab, "report", "--redact", lab.write(plain), status=1), plain) == []


def test_calls_and_advice_on_keys(lab, inputs, plain):
    wrong = lab.write(re.sub(r"\b[0-9a-f]{32}\b", "5a" * 16, (ROOT / "keys/sample.keys").read_text()) + f"{ALICE}\n")
    texts = every_format(lab, "check", "--redact", "--keys", wrong, ROOT / "captures", status=1)
    assert "Check your keys first" in texts["txt"] and "about the key files" in texts["terminal"]
    busy = ["calls", "--redact", *inputs[:3], ROOT / "captures/busy-group.pcap"]
    texts |= {option: lab.mcsec(*busy, option).stdout for option in ["--call=2", "--format=text", "--format=csv"]}
    assert "403: 120" in texts["--format=text"] and leaks(texts, plain) == []


def test_verdicts_stay_and_pseudonyms_are_stable(lab, redacted, plain):
    *before, old = objects(plain)
    *after, new = objects(redacted["jsonl"])
    for name in ("file", "frame", "verdict", "reason", "sender", "call", "method"):
        assert [row[name] for row in before] == [row[name] for row in after]
    for name in ("files", "requirements", "rules", "figures"):
        assert old[name] == new[name]
    pairs = {
        (one["value"], other["value"])
        for row, twin in zip(before, after)
        for one, other in zip(row["values"], twin["values"])
        if (one["value"] or "").startswith("sip:")
    } | {(one["caller"], other["caller"]) for one, other in zip(old["calls"], new["calls"]) if one["caller"]}
    assert len(pairs) == len(dict(pairs)) == len({alias for _, alias in pairs})
    assert re.fullmatch("id-[0-9a-f]{12}", dict(pairs)[ALICE])
    assert dict(pairs)[ALICE] not in lab.mcsec("report", "--redact", "-v", lab.write(plain), status=1).stdout
    again = objects(lab.mcsec("report", "--format=jsonl", lab.write(redacted["jsonl"]), status=1).stdout)
    assert again[:-1] == after and again[-1]["redacted"]


def test_options_that_contradict_it(lab):
    assert "choose one" in lab.mcsec("check", "--redact", "--show-tokens", "x.pcap", status=2).stderr
    assert "choose one" in lab.mcsec("calls", "--redact", "--audio=voice", "x.pcap", status=2).stderr


def test_decrypt_writes_one_call(lab):
    net = Network()
    for names in [("alice", "bob"), ("carol", "dave")]:
        call = FloorCall(net, *names)
        call.take(call.alice if "alice" in names else call.carol, 0.5, wait=0.1)
        call.play()
        net.wait(600 * SECOND)
    capture, keys = net.write(lab.new_folder())
    output = lab.new_folder() / "copy.pcapng"
    calls = objects(lab.mcsec("calls", "--keys", keys, "--format=jsonl", capture).stdout)

    def copy(*options):
        lab.mcsec("decrypt", "--keys", keys, "--media", "--output", output, *options, capture)
        return lab.run("tshark", "-r", output, "-Tfields", "-eframe.time_epoch", "-esip.Call-ID").stdout.splitlines()

    first, second = copy("--call=1"), copy("--call=2")
    assert first + second == copy() and len(calls) == 2
    assert {line.split("\t")[1] for line in second} == {"", *calls[1]["call_ids"]}
    output.unlink()
    done = lab.mcsec("decrypt", "--keys", keys, "--call=3", "--output", output, capture, status=2)
    assert "--call 3: the last call is number 2" in done.stderr and not output.exists()


def test_decrypt_writes_one_call_of_a_log(lab):
    key = samples.alice_key()
    body = signed(key, info(key, request_uri=FIRE))
    one, two = (request(body, "INVITE", call_id=name) for name in ("one", "two"))
    log = lab.write(b"about one\n" + one + b"\nabout two\n" + two, ".log")
    text = lab.mcsec("decrypt", "--keys", lab.key_file(key.line()), "--call=2", "--output=-", log).stdout
    assert re.findall(r"Call-ID: (\w+)", text) == ["two"] and FIRE in text and "about" not in text

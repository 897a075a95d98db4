"""The text report gives the answer first, stays short, and says what it leaves out."""
import re

from harness import RECOVERS_KEYS, ROOT
from sender import samples
from sender.bodies import Part, info, multipart, sign, signed
from sender.protect import Key
from sender.samples import FIRE
from sender.sip import request, response
from sender.tunnels import Tls
from sender.wire import Tcp, pcap, udp

key = samples.alice_key()
KEYS = key.line()
PROXY, SERVER = "198.51.100.7", "198.51.100.1"
A_FEW_SCREENS = 100


def device(number):
    return f"10.0.{number // 250}.{number % 250 + 1}"


def altered(sender):
    original = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE)
    return request(multipart(original.edited("prearranged", "chat"), sign(key, original)), via=sender)


def test_each_sample_that_passes_fits_in_15_lines(lab):
    keys = lab.sample_keys()
    needs_recovery = {"mikey-registration", "off-network", "whole-call"}
    for capture in sorted(ROOT.glob("captures/*.pcap")):
        if capture.stem == "tampered" or capture.stem in needs_recovery and not RECOVERS_KEYS:
            continue
        more = ["--keys", keys.with_name("kms.keys")] * (capture.stem in needs_recovery)
        text = lab.mcsec("check", "--keys", keys, *more, lab.write(capture.read_bytes())).stdout
        assert text.startswith("PASS: ") and len(text.splitlines()) <= 15, text
        assert re.search(r"\nRequirements: \d+ met, 0 failed, \d+ not exercised. --matrix lists them.\n", text)


def test_one_fault_has_one_count(lab):
    """Three messages each reuse an IV in two items, and are seen twice before a proxy and once behind it."""
    careless = samples.alice_key()
    careless.next_iv = lambda: bytes(12)
    frames = []
    for number in range(3):
        body = info(careless, request_uri=f"sip:group-{number}@example.org", client_id=f"urn:uuid:{number}")
        message = request(signed(careless, body), via=device(0))
        relayed = message.replace(b"Via:", f"Via: SIP/2.0/UDP {PROXY};branch=z9hG4bK{number}\r\nVia:".encode(), 1)
        frames += [udp(message, device(0), PROXY)] * 2 + [udp(relayed, PROXY, SERVER)]
    text = lab.check(frames, KEYS, "--matrix", status=1).stdout
    assert "; 3 errors, 0 warnings, 0 notes\nAt fault: 10.0.0.1 (iv-reuse).\n" in text
    assert "), not met 3 times: No IV is used twice with one key\n" in text
    assert re.findall(r"  by 10.0.0.1, (\d) times, first in frame (\d)", text) == [("3", "1"), ("2", "4")]
    assert re.search(r"#1  10.0.0.1 .*, 3 errors\n", text) and re.search(r"\n  iv-reuse +FAIL 3/3 ", text)


def test_a_fail_names_its_cause_under_ignore(lab):
    ignored = "--ignore=signature-bad,decryption-bad,accepted-bad-message"
    text = lab.check(samples.tampered(), KEYS, ignored, status=1).stdout
    assert text.splitlines()[1] == "Bad, which always fails: tag-mismatch (1), digest-mismatch (1)."
    assert (
        "\nbad digest-mismatch\n"
        "  sent by 192.0.2.10, 1 time, in frame 3: digest does not match: cid:info@example.org\n"
    ) in text
    assert "  sent by 192.0.2.10, 1 time, in frame 5: authentication tag does not match" in text
    assert "Rules ignored: signature-bad, decryption-bad, accepted-bad-message.\n" in text
    saved = lab.write(lab.check(samples.tampered(), KEYS, ignored, "--format=jsonl", status=1).stdout)
    assert lab.mcsec("report", saved, status=1).stdout == text


def test_many_devices_causes_keys_and_refusals(lab):
    frames = []
    for number in range(300):
        sender, unknown = device(number), Key("CSK", f"2abc{number:04x}", "00" * 16, samples.ALICE)
        bad = altered(sender)
        keyless = request(signed(unknown, info(unknown, request_uri=FIRE)), via=sender)
        broken = request(multipart(info(None, request_uri=FIRE), Part(f"application/x{'y' * number}+xml", "<a>")))
        frames += [udp(message, sender, SERVER) for message in (bad, keyless, broken)]
        frames.append(udp(response(keyless, "403 Forbidden", f"{100 + number} no"), SERVER, sender))
    capture = lab.capture(frames)
    text = lab.check(capture, KEYS, status=1).stdout
    assert len(text.splitlines()) <= A_FEW_SCREENS / 2 and max(map(len, text.splitlines())) < 400
    assert re.fullmatch(r"At fault: (10\.0\.0\.\d \([^)]+\)(, | )){5}and 295 more devices\.", text.splitlines()[1])
    devices = "10.0.0.1 (1), 10.0.0.2 (1), 10.0.0.3 (1) and 297 more devices, 300 times"
    assert f"  by {devices}, first in frame 1: signature: digest does not match" in text
    assert f"  from {devices}, first in frame 2: no such key: CSK 2abc0000" in text
    assert f"  by {SERVER} to 10.0.0.1, 1 time, in frame 4: MESSAGE refused with 403 Forbidden: 100 no\n" in text
    assert "\n  and 294 more causes; --verbose lists them\n\nMissing keys" in text
    assert 'CSK 2abc0007 <key in hex> <user ID>\n# and 292 more keys; --verbose and "mcsec keys" list them\n' in text

    whole = lab.check(capture, KEYS, "--verbose", "--matrix", status=1).stdout
    for line in (r"  by \S+, 1 time, in .*: signature: digest", r"CSK \w+ <key in hex>", r"  by .* refused with"):
        assert len(re.findall(f"(?m)^{line}", whole)) == 300
    assert len(re.findall(r"(?m)^  #\d+  10\.0\.", whole)) == 300 and "--verbose lists" not in whole
    assert re.search(r"\n  #300  10.0.1.50 .*; signature-bad FAIL 1/1", whole)


def test_a_long_text_from_a_packet_is_cut(lab):
    message = request(signed(key, info(key, request_uri=FIRE)))
    warning = "120 " + "\u00e9" * 5000
    capture = lab.capture([udp(message), udp(response(message, "403 Forbidden", warning), SERVER, "192.0.2.10")])
    text = lab.check(capture, KEYS, status=0).stdout
    assert "\u00e9... (--verbose shows the rest)\n" in text and len(text) < 1000
    assert warning in lab.check(capture, KEYS, "--verbose", status=0).stdout


def test_many_captures(lab):
    folder, tls = lab.new_folder(), Tls(Tcp(5061))
    call = samples.group_call()
    contents = {"good": pcap(call), "secret": pcap(call + tls.open() + tls.send(request())), "cut": pcap(call)[:-9]}
    for number in range(14):
        (folder / f"note-{number}-a.txt").write_text("not a capture")
        for name, content in contents.items():
            (folder / f"{name}-{number}-a.pcap").write_bytes(content)
    done = lab.mcsec("check", "--keys", lab.key_file(KEYS), "-j2", folder, status=3)
    assert len(done.stdout.splitlines()) <= A_FEW_SCREENS / 2
    assert len(re.findall(r"(?m)^  inconclusive  \S+/cut-\S+: ", done.stdout)) == 8
    assert "\n  and 34 more captures (20 inconclusive, 14 pass); --verbose lists them\n" in done.stdout
    assert "\n  and 11 more skipped files; --verbose lists them\n" in done.stdout
    assert re.search(r"secret-0-a.pcap frame \d+: .*tls.keylog_file.*\n    likewise in 13 more captures", done.stdout)
    assert done.stderr.splitlines()[10:] == ["mcsec: and 4 more could not be read to the end"]


def test_a_key_file_of_bad_lines_does_not_flood_the_terminal(lab):
    keys = lab.key_file(KEYS + "CSK zz 00\n" * 500)
    told = lab.check(samples.group_call(), keys, status=0).stderr.splitlines()
    assert told[10:] == ['mcsec: and 490 more about the key files; "mcsec keys" lists them all']
    assert len(lab.mcsec("keys", "--keys", keys, status=1).stderr.splitlines()) == 500

"""A slip in the key file is shown as that, and a missing key says where it can be had."""
import html
import json
import re

import pytest

from harness import BAD, GOOD, UNVERIFIED, needs_wolfssl
from sender import samples
from sender.bodies import Part, info, multipart, sign, signed
from sender.kms import Kms
from sender.protect import Key, b64, b64url
from sender.samples import ALICE, BOB, FIRE, SERVER_ID, alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()
HEX = key.secret.hex()
HEADING = "Check your keys first. These failures may come from the key file, not the sender:"


def using(sender):
    return udp(request(signed(sender, info(sender, request_uri=FIRE))))


def sender_of(number):
    return Key("CSK", f"2000{number:04x}", "fbff" + f"{number:02x}" * 14, ALICE)


def test_keys_that_open_nothing_lead_every_report(lab):
    wrong_user, no_user, unknown = (sender_of(number) for number in range(3))
    keys = lab.key_file(
        f"{key.line()}CSK 20000000 {wrong_user.secret.hex()} alise@example.org\nUSER sip:<b>@example.org\n"
        f"CSK 20000001 {no_user.secret.hex()}\n"
    )
    capture = lab.capture([using(sender) for sender in (key, wrong_user, no_user, unknown)])
    lead = [
        f"CSK 20000000 ({keys.name}:2) has opened nothing in 2 attempts. User IDs tried: alise@example.org, "
        "sip:alise@example.org, sip:<b>@example.org. The key or its user ID is probably wrong.",
        f"CSK 20000001 ({keys.name}:4) has opened nothing in 2 attempts. User IDs tried: sip:<b>@example.org. "
        "None is known to be this key's: add the right one to its line, or as a USER line.",
    ]
    text = lab.check(capture, keys, status=1).stdout
    assert text.splitlines()[1] == "At fault, if your keys are right: 192.0.2.10 (signature-bad, decryption-bad)."
    assert text.splitlines()[2:7] == ["", HEADING, "  " + lead[0], "  " + lead[1], ""]
    lines = lab.check(capture, keys, "--format", "jsonl", status=1).stdout
    assert [json.loads(line).get("reason") for line in lines.splitlines()[:4]] == [
        None,
        "hmac-mismatch",
        "no-user-id",
        "no-key",
    ]
    saved = lab.write(lines, ".jsonl")
    assert lab.mcsec("report", saved, status=1).stdout == text
    page = lab.mcsec("report", "--format", "html", saved, status=1).stdout
    box = re.search("id=suspects>(.*?)</div>", page, re.S)[1]
    assert "<b>" not in box and [html.unescape(item) for item in re.findall("<li>(.*)", box)] == lead
    assert lead[0] in lab.mcsec("keys", "--keys", keys, capture).stdout


def test_a_user_line_makes_a_failure_bad_only_once_it_has_worked(lab):
    forger = Key("CSK", "2fbff0fe", "99" * 16, ALICE)
    keys = f"CSK 2fbff0fe {HEX}\nUSER {ALICE}\n"
    frames = [using(forger), using(key), using(forger)]
    assert lab.column(frames, keys, "verdict") == [UNVERIFIED, GOOD, BAD]
    text = lab.check(frames, keys, status=1).stdout
    assert "1 good, 2 bad, 0 unverified" in text and HEADING not in text


def test_ways_to_write_a_key(lab):
    forms = [
        lambda name, secret: f"CSK {name.hex()} {b64(secret)}",
        lambda name, secret: f"CSK {name.hex()} {b64url(secret).rstrip('=')}",
        lambda name, secret: f"CSK {name.hex()} {secret.hex(' ')}",
        lambda name, secret: f"CSK {name.hex()} {secret.hex('-', 2)}",
        lambda name, secret: f"CSK {name.hex()} " + ", ".join(f"0x{octet:02x}" for octet in secret),
        lambda name, secret: f"{name.hex()} {secret.hex(' ', 4)}",
        lambda name, secret: f"{b64(name)}\t{secret.hex()}",
    ]
    lines = [form(bytes([0x20, 0, 0, number]), sender_of(number).secret) for number, form in enumerate(forms)]
    files = ["".join(f"{line} {ALICE}\n" for line in lines)]
    sheets = [
        "{id},{key},{user}",
        "MCPTT ID;CSK;CSK ID\n{user};{key};{id}",
        "Key ID\tKey\tUser ID\n{id}\t{key}\t{user}",
        "Kind,Key ID,Key,User\nCSK,{id},{key},{user}",
        "Key,Key ID,Kind,User\n{key},{id},CSK,{user}",
        "Lab keys, Madrid\nCSK,{id},{key},{user}",
        "<Lab keys>,,\nCSK,{id},{key},{user}",
    ]
    for number, sheet in enumerate(sheets, len(forms)):
        files.append(sheet.format(id=f"2000{number:04x}", key=sender_of(number).secret.hex(), user=ALICE))
    count = len(forms) + len(sheets)
    given = [word for content in files for word in ("--keys", lab.key_file(content))]
    done = lab.mcsec("keys", *given, lab.capture([using(sender_of(number)) for number in range(count)]))
    assert done.stderr == ""
    assert re.findall(r"CSK +(\w+) +works", done.stdout) == [f"2000{number:04x}" for number in range(count)]


def test_what_is_ambiguous_is_refused(lab):
    faults = [
        ("2.35E+07,1.01112E+31", "is a number"),
        (f"CSK 20000001 {(HEX * 2)[:42]}0", "odd number"),  # as base64 it would be 32 octets
        (f"CSK 20000001 {HEX[:21]}A", "key length"),  # and this 16
        (f"CSK 20000001 {HEX[:24]} {HEX[24:]}", "groups"),
        (f"CSK 20000001 {b64(bytes(range(100, 120)))}", "characters of base64"),
        (f"Client {HEX}", "unknown label"),
        (f"{HEX} {ALICE}", "starts with a key"),
        (f"2.35E+07,{HEX}", "is a number"),
        ("20000001", "must follow"),
    ]
    content = "Key ID,Key\n" + "".join(line + "\n" for line, _ in faults)
    done = lab.mcsec("keys", "--keys", lab.key_file(content), status=1)
    *messages, warning = done.stderr.splitlines()
    assert len(messages) == len(faults) and "has no key" in warning and done.stdout == "Keys loaded: 0\n"
    for message, (line, cause) in zip(messages, faults):
        assert cause in message and HEX[:12] not in message


def test_a_file_with_no_key_gets_a_warning(lab):
    template = lab.sample_keys().with_name("template.keys")
    keys, users = lab.key_file(key.line()), lab.key_file(f"USER {BOB}")
    done = lab.mcsec("keys", "--keys", template, "--keys", keys, "--keys", users)
    (warning,) = done.stderr.splitlines()
    assert f"{template}: warning: the key file has no key" in warning


@pytest.fixture(scope="module")
def kms():
    return Kms()


def carrying(kms, csk):
    body = info(csk, request_uri=FIRE)
    mikey = Part("application/mikey", kms.i_message(csk, ALICE, SERVER_ID))
    return udp(request(multipart(body, sign(csk, body), mikey), "REGISTER"))


@needs_wolfssl
def test_a_missing_key_names_its_frame_and_key_set(lab, kms):
    capture = lab.capture([using(key), carrying(kms, key), using(key), using(sender_of(1))])
    certificate = lab.write(kms.certificate(), ".xml")
    advice = f"frame 2 carries it in MIKEY, and the KMS key set of {SERVER_ID} would open it"
    missing = "Unverified: no such key: CSK 2fbff0fe (base64 L7/w/g==); "
    rows = lab.fields(capture, certificate, ["/_ws.expert.message"], "-2")
    told = [[text for text in row["/_ws.expert.message"] if "carries it" in text] for row in rows]
    assert [[text[: len(missing + advice)] for text in texts] for texts in told] == [[missing + advice]] * 3 + [[]]
    assert f"        {advice}, with the KMS certificate\n" in lab.mcsec("keys", capture).stdout
    lines = lab.check(capture, certificate, "--format", "jsonl", status=3).stdout
    records = [json.loads(line) for line in lines.splitlines()]
    assert [[used.get("carried") for used in record["keys"]] for record in records] == [[advice]] * 3 + [
        [None],
        [advice, None],
    ]
    assert f"<td>{advice}" in lab.mcsec("report", "--format", "html", lab.write(lines), status=3).stdout


@needs_wolfssl
def test_kms_responses_are_known_by_their_content(lab, kms):
    capture = lab.capture([carrying(kms, key), using(key)])
    certificate, key_set = lab.write(kms.certificate(), ".txt"), lab.write(kms.key_set(SERVER_ID))
    script = '"$0" check --keys "$1" --keys <(cat "$2") "$3"'
    done = lab.run("bash", "-c", script, lab.program, certificate, key_set, capture)
    assert "2 good, 0 bad, 0 unverified" in done.stdout and done.stderr == ""
    other = lab.write('<?xml version="1.0"?><secret>c0ffee</secret>')
    done = lab.mcsec("keys", "--keys", other, status=1)
    assert done.stderr == f"mcsec: {other}: the KMS file: it is not a KMS response\n"


def test_a_wrong_label_or_a_list_of_users_is_no_fault_of_the_sender(lab):
    text = lab.check(samples.group_call(), f"SPK 2fbff0fe {HEX} {BOB},{ALICE}\n", status=0).stdout
    assert text.startswith("PASS: 5 MC messages in 1 capture: 5 good") and "; 0 errors" in text


def test_a_misplaced_key_is_never_repeated(lab):
    keys = lab.key_file(f"CSK 2fbff0fe {HEX} {ALICE},{HEX} key:0x{HEX} k:{b64(key.secret)} {ALICE}\n")
    done = lab.check([using(key)], keys, status=0)
    assert f"{keys}:1: a user ID holds the key itself and is ignored" in done.stderr
    missing = lab.mcsec("keys", "--keys", HEX, status=2)
    assert "a key was given in place of a key file's name" in missing.stderr
    assert HEX not in done.stdout + done.stderr + missing.stdout + missing.stderr


@needs_wolfssl
def test_the_advice_names_what_kms_material_lacks(lab):
    folder, capture = lab.sample_keys().parent / "kms", lab.capture(samples.registration())
    given = ["keys", capture, "--keys", folder / "server.xml"]
    assert "would open it with the KMS certificate (KmsInit), which is missing" in lab.mcsec(*given).stdout
    assert "USER <user ID>  # the user of CSK 25eed001\n" in lab.mcsec(*given, "-k", folder / "certificate.xml").stdout

"""Key files as people save them, the key table, and live captures."""
import subprocess

import pytest

from harness import BAD, GOOD, UNVERIFIED
from sender.bodies import info, signed
from sender.protect import Key, b64
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import pcap, udp

key = alice_key()
HEX = key.secret.hex()
LINE = key.line()
FRAMES = [udp(request(signed(key, info(key, request_uri=FIRE))))]
FORMS = {
    "BOM": "\ufeff" + LINE,
    "UTF-16": LINE.encode("utf-16"),
    "UTF-16 big-endian without a BOM": LINE.encode("utf-16-be"),
    "CRLF": "# keys\r\n\r\n" + LINE.replace("\n", "\r\n"),
    "CR": "# keys\r" + LINE.replace("\n", "\r"),
    "no final newline": LINE.strip(),
    "tabs": "\t" + LINE.replace(" ", "\t\t"),
    "no-break spaces": LINE.replace(" ", "\u00a0"),
    "any case": f"csk 2FBFF0FE {HEX.upper()} {ALICE}",
    "0x": f"CSK 0x2fbff0fe 0X{HEX} {ALICE}",
    "colons": f"CSK 2f:bf:f0:fe {key.secret.hex(':')} {ALICE}",
    "angle brackets and a comment": f"CSK 2fbff0fe {HEX} <{ALICE}> # Alice's radio",
    "comment in a code page": b"# Zo\xeb\n" + LINE.encode(),
    "base64 ID": f"CSK L7/w/g== {HEX} {ALICE}",
    "URL-safe ID": f"CSK L7_w_g {HEX} {ALICE}",
    "any ID": f"XPK * {HEX} {ALICE}",
    "USER line": f"CSK 2fbff0fe {HEX}\nUSER {BOB}\nUSER {ALICE}",
    "several users": f"CSK 2fbff0fe {HEX} {BOB};user=phone {ALICE}",
    "two keys under one ID": f"CSK 2fbff0fe {'ab' * 16} {ALICE}\n{LINE}",
    "user ID without sip:": f"CSK 2fbff0fe {HEX} {ALICE[4:]}",
    "USER line without sip:": f"CSK 2fbff0fe {HEX}\nUSER {ALICE[4:]}",
    "base64 key": f"CSK 2fbff0fe {b64(key.secret)} {ALICE}",
    "hex in groups": f"CSK 2fbff0fe {key.secret.hex(' ', 4)} {ALICE}",
    "no label column": f"Lab keys, Madrid\nUser,Key,Key ID\n{ALICE},{HEX},2fbff0fe\n",
    "commas": f"Lab keys,,,\r\n,,,\r\nLabel,Key ID,Key,User ID\r\nCSK,2fbff0fe,{HEX},{ALICE},\r\n,,,\r\n",
    "semicolons and quotes": f'sep=;\n"CSK keys";;\n"CSK";"2fbff0fe";"{HEX}";"{BOB} {ALICE}"\n',
    "text cells": f'CSK,="2fbff0fe",\'{HEX},{ALICE}\n',
    "columns in another order": f"MC user IDs,Key,Key ID,Label\n{BOB} {ALICE},{HEX},2fbff0fe,CSK\n",
    "empty cells, remarks": f"Key ID;Note;Key type;Key;User\n2fbff0fe;at 10:00;CSK;{HEX};\n;;USER;;{ALICE}\n",
    "a plain line under a header": f"Key,Key ID,Label\nCSK 2fbff0fe {HEX} {BOB};a=b,c {ALICE}\n",
    "tabs with a header": f"Our keys\nType\tKey ID\tKey\tUser\nCSK\t2fbff0fe\t{HEX}\t{ALICE}\n".encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_key_file(lab, form):
    done = lab.tshark(FRAMES, FORMS[form], "-Tfields", "-emcsec.verdict", "-emcsec.plaintext", "-emcsec.key.user")
    assert (done.stdout, done.stderr) == (f"{GOOD}\t{FIRE}\t{ALICE}\n", "")


def test_bad_lines_are_named_but_not_shown(lab):
    secret = "c0ffee" * 5
    faults = [
        (f"CKS 20000001 {secret}11", "unknown label"),
        (f"CSK 20000001 {secret}", "key length"),
        (f"CSK 20000001 {secret}zz", "not hex"),
        (f"CSK {secret}11 20000001", "the key ID is not"),
        (f"CSK,2.35E+07,{secret}11", "is a number"),
        (f"CSK,123456,{secret}11", "is a number"),
        ("CSK,20000001,1.01112E+31", "the key is a number"),
        ("CSK 20000001", "must follow"),
        (f"CSK 20000001 {'11' * 16} {secret}11", "not a URI"),
        (f'CSK "name {secret}11', "quotation mark"),
        ("USER", "needs a user ID"),
    ]
    path = lab.write("".join(line + "\n" for line, _ in faults) + LINE, ".keys")
    done = lab.tshark(FRAMES, path, "-V")
    messages = done.stderr.strip().splitlines()
    assert len(messages) == len(faults)
    for number, (message, (_, cause)) in enumerate(zip(messages, faults), 1):
        assert f"{path}:{number}: " in message and cause in message
    assert "c0ffee" not in done.stderr + done.stdout and "MC security: good" in done.stdout


def test_unreadable_key_files(lab):
    assert "No such file" in lab.tshark(FRAMES, lab.folder / "absent.keys").stderr
    assert "it is not text" in lab.tshark(FRAMES, b"PK\3\4\0\0\0").stderr


def test_text_key_name(lab):
    named = Key("XPK", "00000000", HEX)
    named.name = "Lab key 1"
    (row,) = lab.fields(
        [udp(request(info(named, request_uri=FIRE)))], f'XPK "Lab key 1" {HEX}', ["verdict", "key.name"]
    )
    assert row == {"verdict": [GOOD], "key.name": ["Lab key 1"]}


def test_a_key_in_the_id_column_is_not_shown(lab):
    secret = bytes.fromhex("c0ffee" * 5 + "11")
    forms = secret.hex(), secret.hex(" "), secret.hex()[:-1], b64(secret)
    lines = "".join(f'CSK "{form}" {HEX}\n' for form in forms) + f'CSK "Lab key 1" {HEX}'
    listed = lab.mcsec("keys", "--keys", lab.key_file(lines)).stdout.splitlines()[1:]
    assert [line[8:].partition(" 128 bits")[0] for line in listed] == ["(a name that looks like a key)"] * 4 + [
        '"Lab key 1"'
    ]


def test_a_wildcard_key_blames_only_where_it_has_worked(lab):
    forger, other = Key("CSK", "2fbff0fe", "99" * 16, ALICE), Key("CSK", "20000009", "99" * 16, ALICE)
    frames = [udp(request(info(sender, request_uri=FIRE))) for sender in (forger, key, forger, other)]
    for passes in ([], ["-2"]):
        assert lab.column(frames, f"XPK * {HEX} {ALICE}", "verdict", *passes) == [UNVERIFIED, GOOD, BAD, UNVERIFIED]


def test_key_table(lab):
    done = lab.tshark(
        FRAMES,
        None,
        "-o",
        'uat:mcsec_keys:"CSK","20000001","c0ffee",""',
        "-o",
        f'uat:mcsec_keys:"CSK","L7/w/g==","{HEX}","{BOB} {ALICE}"',
        "-Tfields",
        "-emcsec.verdict",
        "-emcsec.key.origin",
    )
    assert done.stdout == f"{GOOD}\tkey table:2\n"
    assert "key table, row 1: the key length" in done.stderr and "c0ffee" not in done.stderr


def test_lines_appended_during_a_live_capture(lab):
    path = lab.write("# empty so far\n", ".keys")
    command = lab.command("tshark", "-lnr-", "-o", f"mcsec.keylog_file:{path}", "-Tfields", "-emcsec.verdict")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as tshark:

        def verdict_after(addition):
            with path.open("a") as file:
                file.write(addition)
            tshark.stdin.write(pcap(FRAMES)[24:])
            return tshark.stdout.readline().decode().strip()

        tshark.stdin.write(pcap([]))
        # The half-written user ID would give a false Bad if it were read.
        assert [verdict_after(text) for text in ("", LINE[:-8], LINE[-8:])] == [UNVERIFIED, UNVERIFIED, GOOD]

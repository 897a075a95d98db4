"""Files and folders, where Unix and Windows differ."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import GOOD, ROOT, UNVERIFIED, WINDOWS, needs_wolfssl
from sender.bodies import info, resource_list, signed
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import request
from sender.wire import pcap, udp
from test_indirection import pointing

ODD_NAME = "my files é Ж 鍵 🔑"
only_on_windows = pytest.mark.skipif(not WINDOWS, reason="for ./run test-windows")


def native(path):
    return "Z:" + str(path).replace("/", "\\") if WINDOWS else str(path)


def store(path, uri):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(resource_list(uri).body)
    return path


def found(lab, folder, *paths):
    frames = [udp(pointing(url=f"https://xcap.example.org/{path}")) for path in paths]
    rows = lab.fields(frames, "", ["indirect.value"], "-o", f"mcsec.documents:{native(folder)}")
    return ["".join(row["indirect.value"]) for row in rows]


@needs_wolfssl
def test_key_and_kms_files_under_any_name(lab):
    folder = lab.new_folder() / ODD_NAME
    kms = shutil.copytree(ROOT / "keys/kms", folder / f"kms {ODD_NAME}")
    keys = folder / f"{ODD_NAME}.keys"
    lines = (ROOT / "keys/kms.keys").read_text()
    assert "kms/server.xml" in lines and "kms/alice.xml" in lines
    lines = lines.replace("kms/server.xml", native(kms / "server.xml")).replace("kms/", f"{kms.name}\\")
    keys.write_text(lines, newline="\r\n")
    capture = ROOT / "captures/mikey-registration.pcap"
    done = lab.tshark(capture, None, f"-omcsec.keylog_file:{native(keys)}", "-Ymcsec", "-Tfields", "-emcsec.verdict")
    assert set(done.stdout.split()) == {GOOD} and done.stderr == ""


def test_documents_under_any_name(lab):
    folder = lab.new_folder() / ODD_NAME
    store(folder / "Ж 鍵/list.xml", ALICE)
    store(folder / "users" / (BOB.replace(":", "%3A") if WINDOWS else BOB) / "index", BOB)
    assert found(lab, folder, "%D0%96%20%E9%8D%B5/list", f"users/{BOB}/index") == [ALICE, BOB]


def test_a_document_is_found_only_by_its_very_name(lab):
    folder = lab.new_folder()
    store(folder / "a long name/list", ALICE)
    store(folder / "sip%3Abob/list", BOB)
    others = "A%20long%20name/list", "a%20long%20name/LIST", "a%20long%20name./list", "a%20long%20name/list%20"
    assert found(lab, folder, "a%20long%20name/list", "sip:bob/list", *others) == [ALICE, BOB, "", "", "", ""]


def test_a_folder_is_no_key_file(lab):
    done = lab.tshark([udp(b"")], None, f"-omcsec.keylog_file:{native(lab.new_folder())}")
    assert "Is a directory" in done.stderr


@only_on_windows
def test_quotes_round_the_name_of_a_key_file(lab):
    done = lab.tshark([udp(b"")], None, f'-omcsec.keylog_file:"{native(lab.key_file(""))}"')
    assert "its name is not valid; look for quotes" in done.stderr


def test_no_linked_folder_or_backslash_leads_out(lab):
    folder = lab.new_folder()
    outside = store(lab.new_folder() / "list", BOB)
    store(folder / "in/list", ALICE)
    (folder / "link").symlink_to(outside.parent)
    back = f"in%5C..%5C..%5C{outside.parent.name}%5Clist"
    assert found(lab, folder, "in/list", "link/list", back) == [ALICE, "", ""]


@pytest.mark.skipif(bool(WINDOWS), reason="Wine shows a Unix link to a file as a plain file")
def test_no_linked_file_leads_out(lab):
    folder = lab.new_folder()
    store(folder / "list", ALICE)
    (folder / "link").symlink_to(store(lab.new_folder() / "list", BOB))
    assert found(lab, folder, "list", "link") == [ALICE, ""]
    record, _ = lab.records([udp(pointing(url="https://xcap.example.org/link"))], "", "--documents", folder, status=3)
    assert record["indirect"][0]["value"] is None


@only_on_windows
def test_no_device_name_leads_out(lab):
    folder = lab.new_folder()
    store(folder / "list", ALICE)
    # In Wine, a link in this folder says what a device is.
    device = Path(os.environ["WINEPREFIX"]) / "dosdevices/lpt9"
    device.unlink(missing_ok=True)
    device.symlink_to(store(lab.new_folder() / "list", BOB))
    assert found(lab, folder, "list", "lpt9", "LPT9.xml", "lpt9%20", "nul") == [ALICE, "", "", "", ""]


def test_a_key_file_replaced_by_one_of_the_same_size_and_time(lab):
    key = alice_key()
    path, replacement = lab.write("#" + key.line()[1:], ".keys"), lab.write(key.line(), ".keys")
    for each in path, replacement:
        os.utime(each, (1767348000, 1767348000))
    command = lab.command("tshark", "-lnr-", "-o", f"mcsec.keylog_file:{native(path)}", "-Tfields", "-emcsec.verdict")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as tshark:

        def verdict():
            tshark.stdin.write(pcap([udp(request(signed(key, info(key, request_uri=FIRE))))])[24:])
            return tshark.stdout.readline().decode().strip()

        tshark.stdin.write(pcap([]))
        assert verdict() == UNVERIFIED
        replacement.replace(path)
        assert verdict() == GOOD

"""Keys that --keys does not name one by one: in a folder, or among the captures."""
import json
import shutil

from command.test_inputs import BAD, GOOD, KEYS, fill, key
from harness import ROOT, needs_wolfssl
from sender.bodies import Part
from sender.kms import Kms
from sender.sip import request
from sender.wire import pcap, udp

KMS = ROOT / "keys/kms"
REGISTRATION = ROOT / "captures/mikey-registration.pcap"


def summary_of(lab, *arguments, status):
    return json.loads(lab.mcsec("check", "--format=jsonl", *arguments, status=status).stdout.splitlines()[-1])


def reasons(summary):
    return {file["file"].split("/")[-1]: file["reason"] for file in summary["skipped"]}


def test_a_folder_of_keys(lab):
    folder = fill(lab, {"README": "Ask Kim.\n", "logo.png": b"\x89PNG\0\0", "call.pcap": pcap([udp(GOOD)])})
    assert "holds no key file and no KMS response" in lab.mcsec("check", "-k", folder, folder, status=2).stderr
    (folder / "site").mkdir()
    (folder / "site/a.txt").write_text(KEYS, "utf-16")
    done = lab.mcsec("check", "-k", folder, folder)
    assert done.stderr == "" and "a.txt: a key file of this run" in lab.mcsec("keys", "-k", folder, folder).stdout


def test_a_key_file_among_the_captures(lab):
    folder = fill(lab, {"a": "notes", "b": "notes", "c": "notes", "lab.txt": KEYS, "x.pcap": pcap([udp(BAD)])})
    for arguments in ([folder], [folder / "x.pcap", folder / "lab.txt"]):
        assert f"{folder}/lab.txt: used as keys" in lab.mcsec("check", *arguments, status=1).stdout
    assert "Keys loaded: 1" in lab.mcsec("keys", folder / "lab.txt").stdout
    assert "is also an input" in lab.mcsec("check", "--output", folder / "lab.txt", folder, status=2).stderr


def test_a_key_in_a_folder_is_no_rival_to_the_users(lab):
    folder = fill(lab, {"theirs.keys": KEYS, "x.pcap": pcap([udp(GOOD)])})
    mine = KEYS.replace(KEYS.split()[2], "5a" * 16)
    assert mine != KEYS
    summary = summary_of(lab, "-k", lab.key_file(mine), folder, status=1)
    assert reasons(summary) == {"theirs.keys": "a key file that contradicts yours; --keys would add it"}


@needs_wolfssl
def test_kms_responses_among_the_captures(lab):
    summary = summary_of(lab, "-k", *sorted(KMS.iterdir()), REGISTRATION, status=0)
    assert reasons(summary) == {"certificate.xml": "used as keys", "server.xml": "used as keys"}
    assert summary_of(lab, "-k", KMS, REGISTRATION, status=0)["skipped"] == []
    folder = lab.new_folder()
    for path in (*KMS.iterdir(), REGISTRATION):
        shutil.copy(path, folder)
    assert set(reasons(summary_of(lab, folder, status=0)).values()) == {"used as keys"}

    # The user trusts another KMS, so the certificate that came with the capture proves nothing.
    other = lab.write((KMS / "certificate.xml").read_text().replace("kms.example.org", "kms.example.net"), ".xml")
    done = lab.mcsec("check", "-k", other, folder, status=3)
    assert "kms-not-trusted" in done.stdout and "only the certificates that you named are trusted" in done.stdout


@needs_wolfssl
def test_keys_lists_what_mikey_carries(lab):
    upload = Kms().i_message(key, "sip:alice@example.org", "sip:mcptt-server@example.org")
    output = lab.mcsec("keys", lab.capture([udp(request(Part("application/mikey", upload), "REGISTER"))])).stdout
    assert ": none" not in output and "  CSK   2fbff0fe  not used; frame 1 carries it in MIKEY: " in output

"""The sample captures, as a user meets them."""
import re
from xml.etree import ElementTree

import pytest

from harness import BAD, GOOD, RECOVERS_KEYS, ROOT, UNVERIFIED, needs_wolfssl
from sender import samples
from sender.bodies import Part, multipart
from sender.samples import ALICE, BOB, CLIENT_ID, FIRE, MEDICAL
from sender.sip import http_request, request
from sender.wire import Tcp, udp

KEYS = (ROOT / "keys/sample.keys").read_text()
CALL, TAMPERED = ROOT / "captures/mcptt-group-call.pcap", ROOT / "captures/tampered.pcap"


@needs_wolfssl
def test_the_files_are_what_the_generator_writes():
    for name, content in samples.files().items():
        assert (ROOT / name).read_bytes() == content, name


def test_group_call(lab):
    rows = lab.fields(
        CALL,
        KEYS,
        [
            "verdict",
            "plaintext",
            "request_uri",
            "emergency",
            "alert",
            "latitude",
            "longitude",
            "signature.status",
            "key.id",
            "key.type",
            "key.derivation",
            "key.user",
            "key.origin",
            "token.claim",
            "finding",
        ],
    )
    assert [number for number, row in enumerate(rows, 1) if row["verdict"] == [GOOD]] == [1, 3, 4, 6, 8]
    assert not any(row["finding"] for row in rows)
    alert = rows[5]
    assert alert["plaintext"] == [FIRE, "true", "true", CLIENT_ID, "16771408", "4800215"]
    assert alert["request_uri"] == [FIRE] and alert["signature.status"] == [GOOD, GOOD]
    assert alert["emergency"] == alert["alert"] and alert["alert"] in (["1"], ["True"])
    assert float(*alert["latitude"]) == pytest.approx(51.50072, abs=3e-5)
    assert float(*alert["longitude"]) == pytest.approx(-0.12462, abs=3e-5)
    assert [alert[f"key.{name}"] for name in ("id", "type", "derivation", "user")] == [
        ["0x2fbff0fe"],
        ["CSK"],
        ["derived"],
        [ALICE],
    ]
    assert re.fullmatch(r"\d+\.keys:2", *alert["key.origin"])
    claims = [f"mcptt_id={ALICE}", "scope=3gpp:mc:ptt_service", "client_id=lab", "exp=1767265200"]
    assert rows[0]["token.claim"] == claims


def test_affiliation(lab):
    row = lab.fields(ROOT / "captures/mcptt-affiliation.pcap", KEYS, ["verdict", "plaintext", "entity", "group_id"])[2]
    assert row == {
        "verdict": [GOOD],
        "plaintext": [ALICE, ALICE, CLIENT_ID, FIRE, MEDICAL],
        "entity": [ALICE],
        "group_id": [FIRE, MEDICAL],
    }


def test_each_leg_has_its_own_key(lab):
    rows = lab.fields(ROOT / "captures/mcdata-sds.pcap", KEYS, ["verdict", "key.type", "list_entry"], "-Ymcsec")
    assert rows == [{"verdict": [GOOD], "key.type": [kind], "list_entry": [BOB]} for kind in ("CSK", "SPK")]


def test_tampering_and_a_missing_key(lab):
    rows = lab.fields(TAMPERED, KEYS, ["verdict", "reason", "plaintext", "hint"], "-Ymcsec.verdict")
    assert rows == [
        {"verdict": [GOOD], "reason": [], "plaintext": [FIRE, "true"], "hint": []},
        {"verdict": [BAD], "reason": ["digest-mismatch"], "plaintext": [FIRE], "hint": []},
        {"verdict": [BAD], "reason": ["tag-mismatch"], "plaintext": ["false"], "hint": ["altered"]},
        {"verdict": [UNVERIFIED], "reason": ["no-key"], "plaintext": [], "hint": []},
    ]
    assert lab.column(TAMPERED, KEYS, "/_ws.expert.message", "-Yframe.number==7") == [
        "Unverified: no such key: CSK 2c0ffee1 (base64 LA/+4Q==)"
    ]


def test_what_the_tree_says(lab):
    text = lab.tshark(CALL, KEYS, "-O", "mcsec", "-x").stdout
    assert "\nMC security: good, 6 decrypted, 2 signatures valid, CSK 2fbff0fe\n" in text
    assert f"\n    mcptt-request-uri: {FIRE}\n" in text
    assert f"Claim (not verified): mcptt_id={ALICE}" in text
    for tab in ("Decrypted mcptt-info", "Decrypted mcptt-location-info", "Canonical SignedInfo 2"):
        assert f"\n{tab} (" in text
    faults = lab.tshark(TAMPERED, KEYS, "-O", "mcsec").stdout
    assert re.search(r"Stated digest: +\S{44}\]\n +\[Computed digest: \S{44}\]", faults)


def test_key_recovery_works_or_names_what_it_lacks(lab):
    capture, keys = ROOT / "captures/mikey-registration.pcap", lab.sample_keys().with_name("kms.keys")
    assert lab.column(capture, keys, "verdict") == [GOOD if RECOVERS_KEYS else UNVERIFIED] * 4
    assert ("built without wolfSSL" in lab.tshark(capture, keys).stderr) == (not RECOVERS_KEYS)


def test_the_info_column_is_added_to(lab):
    lines = lab.tshark(TAMPERED, KEYS).stdout.splitlines()
    assert re.search(r"Request: MESSAGE .* \[MC: good\]$", lines[0])
    assert lines[2].endswith("[MC: bad, digest-mismatch]") and lines[6].endswith("[MC: unverified, no-key]")


def test_an_item_highlights_its_ciphertext(lab):
    frame = samples.affiliation()[0]
    packet = ElementTree.fromstring(lab.tshark([frame], KEYS, "-Tpdml").stdout)
    marked = [
        frame[int(field.get("pos")) :][: int(field.get("size"))]
        for field in packet.iter("field")
        if field.get("name") == "mcsec.item"
    ]
    assert marked == re.findall(rb'(?<=<CipherValue>)[^<]+|sip:[^"]+3gppnetwork.org', frame)
    assert len(marked) == 5


@pytest.mark.parametrize("capture", [CALL, TAMPERED], ids=lambda path: path.stem)
def test_every_way_of_reading_agrees(lab, capture):
    names = ["verdict", "signature.reason", "decryption.reason", "plaintext", "hint", "finding"]
    assert lab.fields(capture, KEYS, names) == lab.fields(capture, KEYS, names, "-2")
    no_tree, *others = (
        re.findall(r"\[MC: .*\]", lab.tshark(capture, KEYS, *options).stdout)
        for options in ([], ["-2"], ["-PV"], ["-Yframe"])
    )
    assert no_tree and all(other == no_tree for other in others)


@pytest.mark.parametrize("options", [[], ["--disable-protocol", "mcsec"]], ids=["enabled", "disabled"])
def test_stock_dissection_is_unchanged(lab, options):
    draft = Part("application/vnd.3gpp.mcdata-signed+xml", "<signatures/>")
    web = Tcp(80)
    frames = samples.group_call() + samples.short_data() + [udp(request(draft)), udp(request(multipart(draft)))]
    capture = lab.capture(frames + web.open() + web.send(http_request("PUT", "/a", draft)))
    stock = lab.tshark(capture, None, "-V", home=lab.new_folder()).stdout
    ours = lab.tshark(capture, KEYS, "-V", *options).stdout
    assert "eXtensible Markup Language" in stock and ("MC security" in ours) == (not options)
    assert re.sub(r"(?m)^(MC security|\[MC call:|\[Set-up time:).*\n( .*\n)*", "", ours) == stock


def test_no_key_octets_in_any_output(lab):
    key = samples.alice_key()
    output = lab.tshark(TAMPERED, KEYS, "-Tpdml").stdout + lab.tshark(TAMPERED, KEYS, "-Vx").stdout
    for secret in (key.secret, key.cipher_key, key.hmac_key):
        assert secret.hex()[:16] not in re.sub("[ :]", "", output)


@pytest.mark.parametrize(
    "shown", ["sip", "xml", 'xml.tag contains "KeyName"', "presence", 'frame.protocols contains "xml"']
)
def test_passing_over_xml_never_shows(lab, shown):
    capture = lab.capture(samples.group_call() + samples.affiliation())
    stock = lab.tshark(capture, None, "-Y", shown, home=lab.new_folder()).stdout
    assert "SIP/XML" in stock and lab.tshark(capture, KEYS, "-Y", shown).stdout.replace(" [MC: good]", "") == stock

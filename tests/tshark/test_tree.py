"""What the tree shows: decrypted XML, custom elements, one line for each value, and the next step."""
import re
import shutil
from xml.etree import ElementTree

from harness import GOOD, ROOT, needs_wolfssl
from sender import samples
from sender.bodies import Part, element, info, info_of, presence, resource_list, signed
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE, MEDICAL
from sender.sip import request
from sender.wire import udp

key = Key("CSK", "2fbff0fe", "5a" * 16, ALICE)
stranger = Key("CSK", "2c0ffee1", "6b" * 16, ALICE)
KEYS = key.line()
SESSION = "<session-type>prearranged</session-type>"
CALL = udp(request(signed(key, info(key, clear=SESSION, request_uri=FIRE, emergency_ind="true"))))


def frames_of(*parts):
    return [udp(request(part)) for part in parts]


def matching(lab, frames, display_filter, *options):
    """Without -T fields, which would build the whole tree whatever the filter needs."""
    return lab.tshark(frames, KEYS, "-Y", display_filter, *options).stdout.splitlines()


def table(*names):
    return [f'-ouat:mcsec_elements:"{name}",""' for name in names]


def top_lines(lab, frames, keys):
    """For each message, the field, value and label of the lines that show when only our tree is unfolded."""
    packets = ElementTree.fromstring(lab.tshark(frames, keys, "-Tpdml").stdout)
    return [
        [(line.get("name"), line.get("show"), line.get("showname")) for line in tree if not line.get("hide")]
        for tree in packets.iterfind("packet/proto[@name='mcsec']")
    ]


def test_xml_filters_find_plaintext(lab):
    frames, wanted = [CALL, *frames_of(info(key, request_uri=MEDICAL))], 'xml.cdata contains "fire-north"'
    (line,) = matching(lab, frames, wanted)
    assert line.split()[0] == "1" and " SIP/XML/XML " in line  # once for each part on the wire, as in stock
    assert matching(lab, frames, wanted, "-omcsec.dissect_xml:FALSE") == []


def test_a_field_of_a_dtd_counts_as_one_of_xml(lab):
    document = Part("application/cpim-pidf+xml", presence(key.uri(ALICE)).body)
    assert len(matching(lab, frames_of(document), "presence && mcsec.document")) == 1


def test_xml_is_dissected_only_for_those_who_look(lab):
    """The line above the XML exists only if the XML dissector is called."""
    assert matching(lab, [CALL], "mcsec.document") == []
    assert len(matching(lab, [CALL], 'mcsec.document == "mcptt-info" && xml.tag')) == 1


def test_trouble_in_the_xml_dissector_loses_nothing(lab):
    deep = info(key, clear="<a>" * 40 + "</a>" * 40, request_uri=FIRE)
    # Wireshark throws an exception when a tree gets deeper than this.
    text = lab.tshark(frames_of(deep), KEYS, "-Omcsec", "-ogui.max_tree_depth:30", "--disable-protocol", "sip").stdout
    assert "[Verdict: Good (1)]" in text and f"\n    mcptt-request-uri: {FIRE}\n" in text
    assert "Decrypted mcptt-info (the XML dissector stopped early; see its tab)" in text


def test_kms_material_stays_out_of_the_tree(lab):
    secret, transport = "0123456789ABCDEF" * 4, Key("TRK", "70000001", "7c" * 32, ALICE)
    key_set = f"<KmsKeySet><UserDecryptKey>{secret}</UserDecryptKey></KmsKeySet>"
    response = '<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0"><KmsMessage>{}</KmsMessage></KmsResponse>'
    frames = frames_of(
        Part("application/xml", response.format(transport.encrypted_data(f"<KmsKeyProv>{key_set}</KmsKeyProv>"))),
        info(key, clear=f"<anyExt>{key.encrypted_data(response.format(key_set))}</anyExt>", request_uri=FIRE),
    )
    names = table("UserDecryptKey", "KmsMessage", "anyExt")
    text = lab.tshark(frames, KEYS + transport.line(), "-Vx", *names).stdout
    assert text.count("[Decryption: Good (1)]") == 3 and secret[:16] not in text


def test_custom_elements(lab):
    frames = [CALL] + frames_of(
        info(None, request_uri=MEDICAL),
        info(stranger, clear="<session-type/>", request_uri=FIRE),
        resource_list(key.uri(BOB), stranger.uri(FIRE), ALICE),
        info_of(element("anyExt", "session-type", "chat", key)),
    )
    names = ["session-type", "mcptt-request-uri", "uri", "entry.uri", "list.uri", "KeyName"]
    rows = lab.fields(frames, KEYS, [f"element.{name}" for name in names], *table(*names, "uri"))
    assert [{name[8:]: values for name, values in row.items() if values} for row in rows] == [
        {"session-type": ["prearranged"], "mcptt-request-uri": [FIRE]},
        {"mcptt-request-uri": [MEDICAL]},
        {"session-type": [""]},
        {"uri": [BOB, ALICE], "entry.uri": [BOB, ALICE]},
        {"session-type": ["chat"]},
    ]
    (line,) = matching(lab, frames, 'mcsec.element.session-type == "chat"', *table("session-type"))
    assert line.split()[0] == "5"


def test_a_name_that_no_filter_could_spell_is_refused(lab):
    assert "without a namespace prefix" in lab.tshark([CALL], KEYS, *table("mcpttPI10:status"), status=1).stderr


def test_each_value_has_one_line_whose_field_is_that_value(lab):
    other = info_of(element("anyExt", "note", "hello", key))
    mixed = resource_list(ALICE, key.uri(BOB), FIRE)
    call, unknown, entries = top_lines(lab, [CALL, *frames_of(other, mixed)], KEYS)
    assert [line for line in call if FIRE in line[2]] == [("mcsec.request_uri", FIRE, f"mcptt-request-uri: {FIRE}")]
    assert [name for name, _, label in call if "true" in label.lower()] == ["mcsec.emergency"]
    assert ("mcsec.plaintext", "hello", "anyExt: hello") in unknown
    assert [value for name, value, _ in entries if name == "mcsec.list_entry"] == [ALICE, BOB, FIRE]


def test_the_fields_of_an_item_stay(lab):
    assert lab.fields([CALL], KEYS, ["item", "plaintext", "decryption.status"], "-Ymcsec.contents") == [
        {"item": ["mcptt-request-uri", "emergency-ind"], "plaintext": [FIRE, "true"], "decryption.status": [GOOD] * 2}
    ]


def test_the_next_step_follows_the_verdict(lab):
    wrong, no_user = Key("CSK", "20000002", "11" * 16, ALICE), Key("CSK", "20000003", "22" * 16, BOB)
    forger = Key("CSK", "2fbff0fe", "99" * 16, ALICE)
    keys = lab.key_file(f"{KEYS.strip()}\nCSK 20000002 {'12' * 16} {ALICE}\nCSK 20000003 {'22' * 16}\n")
    senders = (key, stranger, wrong, no_user, forger)
    trees = top_lines(lab, frames_of(*(signed(each, info(each, request_uri=FIRE)) for each in senders)), keys)
    assert [[value for name, value, _ in tree if name == "mcsec.next_step"] for tree in trees] == [
        [],
        ["Add CSK 2c0ffee1 in Protocol Preferences > Key table"],
        [f"Check the key and its user ID in {keys.name}:2"],
        [f"Add the user ID (sip:...) after the key in {keys.name}:3"],
        ["The key works elsewhere; compare with the sender's copy"],
    ]
    assert all(tree[1][0] == "mcsec.next_step" for tree in trees[1:])
    assert lab.column(frames_of(info(wrong, request_uri=FIRE)), keys, "next_step.user") == [ALICE]


@needs_wolfssl
def test_the_next_step_points_to_the_frame_that_carries_the_key(lab):
    names = ["next_step", "next_step.frame", "next_step.note"]
    row = lab.fields(ROOT / "captures/mikey-registration.pcap", None, names, "-Ymcsec.expert.no_key")[-1]
    assert re.fullmatch(r"Add CSK \w{8}, or the KMS key set that opens frame 1", *row["next_step"])
    assert row["next_step.frame"] == ["1"]
    assert row["next_step.note"] == [
        "frame 1 carries it in MIKEY",
        "and the KMS key set of the receiving server (its identity is hashed) would open it",
        "with the KMS certificate",
    ]


def test_the_profile_keeps_the_protocol_column_and_the_stock_colours(lab):
    home = shutil.copytree(lab.home / ".local", lab.new_folder() / ".local").parent
    shutil.copytree(ROOT / "plugin/profile", home / ".config/wireshark/profiles/mcsec")
    options = ["-Cmcsec", "--color", "-PV", "-Oframe"]
    done = lab.tshark(samples.group_call()[:2], samples.alice_key().line(), *options, home=home)
    assert re.search(r" SIP/XML/XML +Good ", done.stdout) and done.stderr == ""
    assert re.findall(r"Coloring Rule Name: (.*)\]", done.stdout) == ["MC good", "UDP"]

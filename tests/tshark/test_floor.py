"""How media packets and floor control are shown: fields, Info, expert items, statistics and the profile."""
import ipaddress
import re
import shutil
import struct

from harness import BAD, GOOD, ROOT, UNVERIFIED, Cases, needs_wolfssl
from sender import floor, media
from sender.floor import field, message
from sender.kms import Kms
from sender.media import Context, floor_frame, voice_frame
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE, alice_key, private_key

CSK = alice_key()
GMK = Key("GMK", "0df9bc39", "a0" * 16)
NO_RAND = Key("CSK", "2000aaaa", "b1" * 16, ALICE)
MISSING = Key("CSK", "2000cccc", "b3" * 16, ALICE)
KEYS = media.key_lines(CSK, GMK) + NO_RAND.line()
PLMN, LONG_PLMN = bytes.fromhex("32f451"), bytes.fromhex("130062")
control, voice = Context(CSK), Context(GMK, ALICE)
cases = Cases(KEYS)


class Truth(list):
    """The one value of a boolean field, which Wireshark's versions print as a digit or as a word."""

    def __eq__(self, values):
        return len(values) == 1 and values[0] in self


YES, NO = Truth(["1", "True"]), Truth(["0", "False"])


def flipped(packet):
    return packet[:13] + bytes([packet[13] ^ 1]) + packet[14:]


def add(name, packet, **expected):
    """Both decrypted and clear. The keywords are short of "floor."."""
    expected = {f"floor__{key}": value for key, value in {"fault": [], **expected}.items()}
    cases.add(name, [floor_frame(control.srtcp(packet))], media__status=GOOD, verdict=[], **expected)
    if not name.startswith("framing"):
        cases.add(f"{name}, clear", [floor_frame(packet, port=20004)], media__status=[], **expected)


TITLES = {
    "MCPT": "Floor Request,Floor Granted,Floor Taken,Floor Deny,Floor Release,Floor Idle,Floor Revoke,,"
    "Floor Queue Position Request,Floor Queue Position Info,Floor Ack,Unicast Media Flow Control,,,"
    "Queued Floor Requests,Floor Release Multi Talker",
    "MCPC": "Connect,Disconnect,Acknowledge,",
    **dict.fromkeys(
        ("MCMC", "MCCP", "MCV3"), "Map Group To Bearer,Unmap Group To Bearer,Application Paging,Bearer Announcement"
    ),
    **dict.fromkeys(("MCNC", "MCV4"), "Group Dynamic Data Notify"),
    **dict.fromkeys(
        ("MCSC", "MCV5"),
        "Map Group To Session Stream,Unmap Group From Session Stream,MBS Application Paging,Session Announcement",
    ),
    "MCV0": "Transmission Request,,Transmission Release,Queue Position Request,Receive Media Request,,,"
    "Remote Transmission Request,Remote Transmission Cancel Request",
    "MCV1": "Transmission Granted,Transmission Rejected,Transmission Arbitration Taken,"
    "Transmission Arbitration Release,Transmission Revoked,Queue Position Info,Media Transmission Notification,"
    "Receive Media Response,Media Reception Notification,,Transmission Cancel Request Notify,"
    "Remote Transmission Response,Remote Transmission Cancel Response,Media Reception Override Notification,"
    "Transmission End Notify,Transmission Idle",
    "MCV2": "Transmission End Request,Transmission End Response,Media Reception End Request,"
    "Media Reception End Response,Transmission Control Ack",
}
for name, listed in TITLES.items():
    titles = [title or f"{name} message {subtype}" for subtype, title in enumerate(listed.split(","))]
    add(name, b"".join(message(subtype, name=name) for subtype in range(len(titles))), message=titles)

TRACK = field(11, b"\1\x0adispatcher\0\0" + struct.pack("!II", 7, 0xCAFE0001))
GRANT = message(
    floor.GRANTED | floor.WANTS_ACK, field(1, 30), floor.audio_ssrc(media.SSRC), floor.priority(200), floor.user(ALICE),
    field(7, 2), field(9, BOB), field(3, b"\2\5"), TRACK, floor.indicator(floor.EMERGENCY | floor.QUEUEING),
)
TAKEN = floor.taken(ALICE, field(17, "sip:chief@example.org"), floor.location(51.5, -0.125), sequence=513)
ECGI = floor.request(field(19, b"\1" + PLMN + bytes.fromhex("01234567")))
add(
    "grant", GRANT, message="Floor Granted", subtype="1", ack_required=YES, ssrc="0x05e4e001", duration="30",
    audio_ssrc="0x0a11ce01", priority="200", user=ALICE, queue_size="2", queued_user=BOB, queue_position="2",
    queue_priority="5", queueing="1", participant_type="dispatcher", reference=["0x00000007", "0xcafe0001"],
    indicator="0x1400", emergency=YES, can_queue=YES, normal=NO, imminent_peril=NO, multi_talker=NO,
)
add("taken", TAKEN, user=ALICE, permission="1", sequence="513", alias="sip:chief@example.org", ack_required=NO)
add("coordinates", floor.request(field(19, bytes.fromhex("06c00000e00000"))), latitude="-45", longitude="-45")
add("cell", ECGI, location_type="1", plmn="234-15", cell="0x01234567")
add(
    "list of locations",
    floor.request(field(20, b"\6\0\2" + LONG_PLMN + b"\1\2\3" + PLMN + b"\4\1\0\5\x09\7\x80\x0c")),
    location_type=list("023457"), plmn=["310-260", "234-15"], tracking_area="258", service_area="256",
    mbsfn_area="9", altitude="-12",
)
add(
    "several talkers",
    message(2, floor.uris(15, ALICE, BOB), field(16, struct.pack("!BxII", 2, 1, 2)), floor.uris(18, "sip:a", "sip:b")),
    user=[ALICE, BOB], audio_ssrc=["0x00000001", "0x00000002"], alias=["sip:a", "sip:b"],
)
add("track of whole words", floor.request(field(11, b"\0\4unit\0\0\0\1")), participant_type="unit",
    reference="0x00000001")
add("deny", message(3, field(2, b"\0\7try later")), cause="7", phrase="try later")
add("ack", message(10, field(10, 2), field(12, b"\4\0")), source="2", acknowledged="4")
add("flow", message(11, field(24, b"\x80\0")), flow="1")
add("queue", message(14, field(21, 1), floor.uris(22, ALICE, BOB), field(23, 4)), queue_purpose="1",
    queued_user=[ALICE, BOB], result="4")
add("queue as drawn", message(14, b"\x16\0\x0f\2\0\5sip:a\0\5sip:b\0\0", field(23, 0)), queued_user=["sip:a", "sip:b"],
    result="0")
add("early IDs", message(2, field(106, ALICE), field(108, 1), field(116, floor.EMERGENCY)), user=ALICE,
    permission="1", emergency=YES)
add("unknown fields", message(0, field(99, b"\1\2"), field(200, b"\3"), floor.user(BOB)), unknown=["0102", "03"],
    user=BOB)
add("counted padding", message(0, field(6, b"sip:a\0")), user="sip:a")
add("RTCP padding", message(0x20, floor.user(BOB), b"\0\0\0\4"), user=BOB)
add("after a report", media.report(floor.SERVER_SSRC) + floor.idle(), message="Floor Idle")
add(
    "connect",
    floor.connect("sip:call@x", field(0, b"\1\2"), field(2, "107 no"), field(3, FIRE), field(4, 1), field(5, BOB),
                  kind=3),
    session="sip:call@x", session_type="3", audio_line="1", control_line="2", warning="107 no", group=FIRE,
    answer_state="1", user=BOB,
)
add("disconnect", message(1, field(7, 9), name="MCPC") + message(2, field(6, 3), name="MCPC"), cause=["9", "3"])
add("bearer", floor.map_group(FIRE, "239.1.2.3", 5000, 5002), group=FIRE, tmgi="00000100f110", audio_line="1",
    control_line="2", audio_port="5000", control_port="5002", ipv4="239.1.2.3")
add("bearer with one port", message(0, field(0, struct.pack("!BBI4B", 0x10, 0, 5000, 239, 0, 0, 1)), name="MCMC"),
    audio_port="5000", control_port=[], ipv4="239.0.0.1")
SUBCHANNEL = struct.pack("!BBB3x5I", 0x12, 0x34, 0x10, 1, 2, 3, 4, 5) + ipaddress.ip_address("ff0e::1").packed
add(
    "video session stream",
    message(0, field(0, SUBCHANNEL), field(1, b"\xab"), field(3, b"\1"), name="MCV5"),
    video_line="1", audio_line="2", control_line="3", fec_line="4", control_port="1", control_ssrc="0x00000002",
    video_port="3", audio_port="4", fec_port="5", ipv6="ff0e::1", mbs_session="ab", monitoring="1",
)
add(
    "notification",
    message(0, field(0, 1), field(1, BOB), field(2, b"\1"), field(3, "sip:a"), field(4, "sip:b"), name="MCNC"),
    group_status="1", user=BOB, call_ongoing="1", broadcast_alias="sip:a", regroup_alias="sip:b",
)
add(
    "video",
    message(
        13, field(15, 1), field(17, ALICE), field(18, BOB), field(19, b"\7\0"), field(20, FIRE), field(21, "sip:a"),
        field(22, 1), field(23, b"\0\0\0\1\0\0"), field(24, b"\0\0\0\2\0\0"), floor.indicator(0x1400), name="MCV1",
    ),
    result="1", overriding_user=ALICE, overridden_user=BOB, reception_priority="7", group=FIRE, alias="sip:a",
    reception_mode="1", video_ssrc=["0x00000001", "0x00000002"], emergency=YES, can_queue=[], latitude=[],
)
VIDEO_ACK = message(4, field(12, b"\4\0"), field(16, b"MCV1\0\0"), name="MCV2")
add("video ack", VIDEO_ACK, acknowledged="4", acknowledged_name="MCV1")

for bad, fault, read in (
    (field(1, b"\1"), "field 1 (Duration) is too short", {"duration": []}),
    (field(1, b"\0\1\2"), "field 1 (Duration) is too long", {"duration": "1"}),
    (field(15, b"\3\5sip:a\x20x"), "field 15 (List of Granted Users) ends in entry 2 of 3", {"user": ["sip:a", BOB]}),
    (field(16, b"\xff\0\0\0\0\1"), "field 16 (List of SSRCs) ends in entry 2 of 255", {"audio_ssrc": "0x00000001"}),
    (field(19, b"\6\x40\0\0\1"), "field 19 (Location) is too short", {"latitude": "45", "longitude": []}),
    (field(20, b"\2\x09\0"), "field 20 (List of Locations) has the unknown location type 9", {"location_type": "9"}),
    (field(11, b"\1\xffab"), "field 11 (Track Info) is too short", {"participant_type": []}),
):
    add(fault, floor.request(bad, floor.user(BOB)), fault=fault, **{"priority": "5", "user": BOB, **read})
add("overrun", floor.request(b"\6\xffab"), priority="5", user=[],
    fault="field 6 (User ID) runs past the end of the message")
add("IP version", message(0, field(0, b"\x10\x20\0\0\0\1abcd"), name="MCMC"), audio_port="1", ipv4=[],
    fault="field 0 (MBMS Subchannel) has the unknown IP version 2")
add("framing: cut", floor.request(floor.user(BOB))[:16], priority="5", fault="its length says 40 octets, but it has 16")
add("framing: junk", floor.request() + b"\1\2\3\4", priority="5", fault="4 octets after it are not RTCP")
add("framing: padding", message(0x20, floor.priority(5), b"\0\0\0\x63"), priority="5",
    fault="its padding of 99 octets is longer than its content")

cases.add(
    "voice", [voice_frame(voice.voice(0x20001, b"test"))], media__status=GOOD, media__reason="none", media__kind="srtp",
    media__ssrc="0x0a11ce01", media__index="131073", media__mki=voice.mki.hex(), media__talker=ALICE,
    media__guk_id=f"0x{voice.mki[4:].hex()}", media__variant="CS-ID 4, MKI of 8 octets, ROC",
    media__payload="74657374", key__id="0x0df9bc39", key__type="GMK", finding=[], verdict=[],
)
for name, findings, index in (("first bad packet", ["media-bad"], 0x20002), ("second bad packet", [], 0x20003)):
    cases.add(name, [voice_frame(flipped(voice.voice(index)))], media__status=BAD, media__reason="tag-mismatch",
              media__payload=[], media__talker=[], finding=findings, **{"/_ws.expert.severity": "8388608"})
cases.add("bad floor control", [floor_frame(flipped(control.srtcp(GRANT)))], media__status=BAD, floor__message=[])
for port, (key, reason, step) in enumerate(
    (
        (MISSING, "no-key", "Add CSK 2000cccc in Protocol Preferences > Key table"),
        (NO_RAND, "no-rand", 'Add the line "RAND 2000aaaa <hex>" to the key file'),
    )
):
    cases.add(reason, [floor_frame(Context(key).srtcp(GRANT), port=20010 + 2 * port)], media__status=UNVERIFIED,
              media__reason=reason, next_step=step, media__index="1", floor__message=[], media__payload=[])
SSRCS = field(16, struct.pack("!BxII", 2, 0xB0B, 0xA11CE))
for port, (name, ssrc, findings) in enumerate((("her own", 0xA11CE, []), ("another's", 0xB0B, ["wrong-talker"]))):
    named = floor.taken(BOB if findings else ALICE, floor.uris(15, BOB, ALICE), SSRCS)
    frames = [floor_frame(control.srtcp(named)), voice_frame(voice.voice(1, ssrc=ssrc), port=20020 + 2 * port)]
    cases.add(f"one of several talkers with {name} SSRC", frames, media__talker=ALICE, finding=findings)
cases.add(
    "more keys on one flow than streams are kept",
    [floor_frame(Context(CSK, mki=bytes([0x21, 0, 0, n])).srtcp(GRANT), port=20030) for n in range(70)],
    media__status=UNVERIFIED, media__reason="limit", media__ssrc="0x05e4e001",
)
test_fields = cases.test()


def call():
    sender, stranger = Context(CSK), Context(MISSING)
    return [
        floor_frame(sender.srtcp(GRANT)),
        *(voice_frame(voice.voice(index)) for index in (1, 2)),
        *(voice_frame(flipped(voice.voice(index))) for index in (3, 4)),
        *(floor_frame(stranger.srtcp(GRANT), port=20010) for _ in range(2)),
        *(floor_frame(floor.idle(), port=20004) for _ in range(2)),
        floor_frame(sender.srtcp(floor.deny(4) + floor.revoke(4) + VIDEO_ACK)),
        floor_frame(sender.srtcp(message(0, floor.user("sip:a\nb\x1b"), field(1, b"")))),
    ]


def test_info_tree_statistics_and_expert_items(lab):
    output = lab.tshark(call(), KEYS, "-P", "-Omcsec", "-x", "-zmcsec,stat", "-zexpert").stdout
    assert re.findall(r"\[MC: .*", output) == [
        f"[MC: good] Floor Granted, {ALICE}, emergency",
        *[f"[MC: good] {ALICE}"] * 2,
        *["[MC: bad, tag-mismatch]"] * 2,
        *["[MC: unverified, no-key]"] * 2,
        "[MC: not protected, floor-in-clear] Floor Idle",
        "[MC: not protected] Floor Idle",
        "[MC: good] Floor Deny, retry-after timer has not expired; Floor Revoke, media burst pre-empted; "
        "Transmission Control Ack, for Transmission Revoked",
        r"[MC: good, floor-form] Floor Request, sip:a\nb\033, malformed",
    ]
    assert "MC security: SRTCP, good, CSK 2fbff0fe, Floor Granted\n" in output
    assert re.findall(r"Decrypted (RTC?P) \((\d+)", output)[:3] == [("RTCP", str(len(GRANT)))] + [("RTP", "44")] * 2
    assert CSK.secret.hex() not in output.replace(" ", "")
    table = re.sub(r" *\| *", "|", output)
    assert re.findall(r"(?m)^\d+: S?RT.*", table) == [
        "0: SRTCP 192.0.2.10:20002 > 198.51.100.1:20002, SSRC 05e4e001|3|1|3 good; CSK 2fbff0fe|",
        f"1: SRTP 192.0.2.10:20000 > 198.51.100.1:20000, SSRC 0a11ce01|4|2|2 bad, 2 good; GMK 0df9bc39; {ALICE}|",
        "2: SRTCP 192.0.2.10:20010 > 198.51.100.1:20010, SSRC 05e4e001|2|6|2 unverified (no-key); CSK 2000cccc|",
        "3: RTCP 192.0.2.10:20004 > 198.51.100.1:20004, SSRC 05e4e001|2|8|2 clear|",
    ]
    assert "\nmedia-bad|1|4|" in table and "\nfloor-in-clear|1|8|" in table and "\nGood|0|0|" in table
    assert sorted(re.findall(r"(?m)^ +(\d+) +\w+ +MCSEC +(.*)", output)) == [
        ("1", "An SRTP or SRTCP packet fails its tag"),
        ("1", "Floor Request: field 1 (Duration) is too short"),
        ("1", "Unverified stream: no such key: CSK 2000cccc"),
        ("1", "floor-form: Floor Request is malformed: field 1 (Duration) is too short"),
        ("1", "floor-in-clear: Floor Idle is sent in clear"),
        ("1", "media-bad: the tag does not match under GMK 0df9bc39, which has authenticated other packets"),
    ]


def test_the_profile_and_required_media_in_two_passes(lab):
    shutil.copytree(ROOT / "plugin/profile", lab.home / ".config/wireshark/profiles/media")
    names = ["/frame.coloring_rule.name", "finding.severity", "expert.media_required", "expert.no_key"]
    rows = lab.fields(call(), KEYS, names, "-Cmedia", "--color", "-2", "-omcsec.require:integrity, Media")
    colours = ["good"] * 3 + ["bad"] * 2 + ["unverified"] * 2 + ["bad", "not protected", "good", "bad"]
    assert [row[names[0]] for row in rows] == [[f"MC {colour}"] for colour in colours]
    assert [[number for number, row in enumerate(rows, 1) if row[name]] for name in names[1:]] == [[4, 8, 11], [8], [6]]


def test_stock_wireshark_reads_clear_floor_control_alike(lab):
    same = {
        "duration": "duration", "queue_size": "queue_size", "queue_position": "queue_pos_inf",
        "queue_priority": "queue_pri_lev", "permission": "perm_to_req_floor", "sequence": "msg_seq_num",
        "indicator": "floor_ind", "audio_ssrc": "rtcp", "reference": "floor_participant_ref", "source": "source",
        "queueing": "queueing_cap", "location_type": "loc_type", "cell": "ecgi_eci", "acknowledged": "msg_type",
        "cause": "rej_cause.floor_deny",
    }
    pairs = [(f"floor.{ours}", f"/rtcp.app_data.mcptt.{theirs}") for ours, theirs in same.items()]
    packets = GRANT, TAKEN, ECGI, floor.deny(3), message(10, field(10, 2), field(12, b"\4\0"))
    rows = lab.fields([floor_frame(packet) for packet in packets], None, sum(pairs, ()), "-dudp.port==20002,rtcp")

    def numbers(name):
        return [int(value, 0) for row in rows for value in row[name]]

    assert {ours: numbers(ours) for ours, _ in pairs} == {ours: numbers(theirs) or None for ours, theirs in pairs}


@needs_wolfssl
def test_a_connect_shows_its_mikey_message(lab):
    kms, pck = Kms(), private_key()
    mikey = kms.i_message(pck, BOB, ALICE)
    keys = KEYS + "".join(f"KMS {lab.write(text, '.xml').name}\n" for text in (kms.certificate(), kms.key_set(ALICE)))
    forged = mikey[:-70] + bytes([mikey[-70] ^ 1]) + mikey[-69:]
    frames = [floor_frame(control.srtcp(floor.connect("sip:call@x", mikey=octets))) for octets in (mikey, forged)]
    frames.insert(1, voice_frame(Context(pck).voice(1)))
    names = "media.status", "mikey.key_id", "mikey.signature.status", "key.frame", "finding", "verdict"
    assert [[",".join(row[name]) for name in names] for row in lab.fields(frames, keys, names)] == [
        [GOOD, "0x1b0b0001", GOOD, "", "", ""],
        [GOOD, "", "", "1", "", ""],
        [GOOD, "0x1b0b0001", BAD, "", "mikey-signature-bad", ""],
    ]

"""How datagrams reach the core: their carriers, later visits, the command's short cut, and the decrypted copy."""
import json
import re
import struct
import subprocess

import pytest

from harness import BAD, GOOD, UNVERIFIED
from sender import floor, tunnels
from sender.bodies import Part, info, signed
from sender.media import Context, floor_frame, key_lines, rtp, sdp, voice_frame
from sender.protect import Key
from sender.sip import request, response
from sender.wire import CLIENT, PEER, SERVER, START, ethernet, ip, pcap, reply, split, udp

ALICE = "sip:alice@example.org"
CSK = Key("CSK", "2fbff0fe", "00" * 15 + "01", ALICE)
GMK = Key("GMK", "0df9bc39", "00" * 15 + "02")
KEYS = key_lines(CSK, GMK)
VOICE = Context(GMK, ALICE)
SPEECH = bytes(range(160))  # more than may go unread on a signalling port
ESP_KEY = bytes(range(16))
ESP_OPTIONS = [
    "-oesp.enable_null_encryption_decode_heuristic:TRUE",
    "-oesp.enable_encryption_decode:TRUE",
    f'-ouat:esp_sa:"IPv4","*","*","0x00002002","AES-CBC [RFC3602]","0x{ESP_KEY.hex()}",'
    '"ANY 96 bit authentication [no checking]",""',
]


def message():
    return request(signed(CSK, info(CSK, calling_user_id=ALICE)))


def voice(ssrc, count=4, first=1):
    return [VOICE.voice(index, SPEECH, ssrc=ssrc) for index in range(first, first + count)]


def damaged(packet):
    return packet[:20] + bytes([packet[20] ^ 1]) + packet[21:]


def vlan(frame):
    return frame[:12] + b"\x81\x00\x00\x07" + frame[12:]


def counts(summary):
    return [(stream["good"], stream["bad"], stream["unverified"]) for stream in summary["streams"]]


CARRIERS = {
    "IPv4": lambda packet: [voice_frame(packet)],
    "IPv6": lambda packet: [voice_frame(packet, "2001:db8::1", "2001:db8::2")],
    "multicast": lambda packet: [voice_frame(packet, SERVER, "239.1.2.3")],
    "the port of SIP": lambda packet: [udp(packet)],
    "VLAN": lambda packet: [vlan(voice_frame(packet))],
    "GTP-U": lambda packet: [tunnels.gtp(voice_frame(packet))],
    "GRE": lambda packet: [tunnels.gre(voice_frame(packet))],
    "VXLAN": lambda packet: [tunnels.vxlan(voice_frame(packet))],
    "null ESP": lambda packet: [tunnels.esp(voice_frame(packet))],
    "ESP": lambda packet: [tunnels.esp(voice_frame(packet), 0x2002, key=ESP_KEY)],
    "fragments": lambda packet: split(voice_frame(packet), 128, packet[3] << 8 | packet[11]),
    "fragments in GTP-U": lambda packet: [
        tunnels.gtp(piece) for piece in split(voice_frame(packet), 128, packet[3] << 8 | packet[11])[::-1]
    ],
}


@pytest.fixture(scope="module")
def carried():
    """The frames, and the status of each: a stream in each carrier, whose third packet is damaged."""
    frames, statuses = [udp(message())], [[]]
    for ssrc, carry in enumerate(CARRIERS.values(), 1):
        for number, packet in enumerate(voice(ssrc)):
            pieces = carry(damaged(packet) if number == 2 else packet)
            frames += pieces
            statuses += [[]] * (len(pieces) - 1) + [[BAD if number == 2 else GOOD]]
    return frames, statuses


@pytest.mark.parametrize("passes", [[], ["-2"]], ids=["first visit", "later visit"])
def test_the_plugin_finds_media_in_every_carrier(lab, carried, passes):
    frames, statuses = carried
    rows = lab.fields(frames, KEYS, ["media.status", "unread"], *ESP_OPTIONS, *passes)
    assert [row["media.status"] for row in rows] == statuses
    assert not any(row["unread"] for row in rows if row["media.status"] or passes)


def both_ways(lab, frames, *options):
    """The command's records, which must not depend on its short cuts."""
    command = [lab.program, "check", "--keys", lab.key_file(KEYS), "--format", "jsonl", *options, lab.capture(frames)]
    quick, slow = (
        subprocess.run(lab.command(*setting, *command), capture_output=True, text=True)
        for setting in ([], ["MCSEC_NO_SHORT_CUTS=1"])
    )
    assert (quick.returncode, quick.stderr, quick.stdout) == (slow.returncode, slow.stderr, slow.stdout)
    return [json.loads(line) for line in quick.stdout.splitlines()]


def test_the_command_finds_media_in_every_carrier(lab, carried):
    summary = both_ways(lab, carried[0], *ESP_OPTIONS)[-1]
    assert counts(summary) == [(3, 1, 0)] * len(CARRIERS)
    assert summary["files"][0]["unread"] == []


def test_signalling_on_the_ports_of_media_is_still_read(lab):
    frames, messages, unread = [], [], []
    for ssrc, wrap in enumerate([lambda frame: frame, tunnels.gtp], 1):
        packets = iter(voice(ssrc, 20))

        def add(payload, expected_in):
            frames.extend(wrap(voice_frame(each)) for each in (next(packets), next(packets), payload))
            expected_in.append(len(frames))

        add(message(), messages)
        add(rtp(100, message(), ssrc), messages)
        add(b"\x01" + bytes(range(33, 233)), unread)
        add(rtp(101, b"<EncryptedData>" + SPEECH, ssrc), unread)
    # Only the SIP inside the tunnel makes this suspect.
    frames.append(ethernet(ip(struct.pack("!II", 0x3003, 1) + SPEECH[::-1], 50, PEER, "203.0.113.9")))
    frames.append(ethernet(ip(struct.pack("!II", 0x3004, 1) + SPEECH[::-1], 50, PEER, SERVER)))
    *records, summary = both_ways(lab, frames)
    assert [record["frame"] for record in records if record["verdict"] == "good"] == messages
    assert {entry["kind"]: (entry["frames"], entry["first_frame"]) for entry in summary["files"][0]["unread"]} == {
        "unknown-carrier": (4, unread[0]),
        "esp": (1, len(frames)),
    }
    assert [good for good, _, _ in counts(summary) if good] == [8, 8]


def test_the_short_cut_agrees_about_every_damaged_header(lab):
    frames = [udp(message())]
    for ssrc, wrap in enumerate([vlan, tunnels.gtp, lambda frame: voice_frame(frame[42:], "::1", "::2")], 1):
        packets = iter(voice(ssrc, 1000))
        frames += [wrap(voice_frame(next(packets))) for _ in range(2)]
        for bit in range(8 * (len(frames[-1]) - len(voice(ssrc)[0]) + 1)):
            frame = bytearray(wrap(voice_frame(next(packets))))
            frame[bit // 8] ^= 1 << bit % 8
            frames.append(bytes(frame))
        frames += [wrap(voice_frame(next(packets)))[:-1], wrap(voice_frame(next(packets))) + bytes(4)]
    assert sum(good for good, _, _ in counts(both_ways(lab, frames)[-1])) > 1000


def test_a_second_pass_counts_each_packet_once(lab):
    cut_message = udp(message()[:-50] + bytes(3000))
    frames = [udp(message()), *map(voice_frame, voice(1)), split(cut_message, 1480, 9)[0]]
    *records, summary = lab.records(frames, KEYS, status=3)
    assert [record["frame"] for record in records] == [1, 6]
    assert counts(summary) == [(4, 0, 0)]


def test_messages_keep_their_order_among_media(lab):
    frames = []
    for number, packet in enumerate(voice(1, 3)):
        frames += [udp(message()) for _ in range(70 + 80 * number)] + [voice_frame(packet)]
    *records, summary = lab.records(frames, KEYS, status=0)
    assert [record["frame"] for record in records] == [n for n in range(1, len(frames)) if n not in (71, 222)]
    assert counts(summary) == [(3, 0, 0)]


@pytest.fixture(scope="module")
def copy(lab):
    """A call whose SDP says RTP/SAVP, a stream with no SDP, and one with no key."""
    offer = Part("application/sdp", sdp(profile="RTP/SAVP"))
    invite = request(signed(CSK, offer, info(CSK, calling_user_id=ALICE)), "INVITE")
    answer = response(invite, part=Part("application/sdp", sdp(SERVER, profile="RTP/SAVP")))
    stranger = Context(Key("GMK", "0badc0de", "ff" * 16), ALICE)
    frames = [udp(invite), reply(answer), floor_frame(Context(CSK).srtcp(floor.taken(ALICE)), SERVER, CLIENT)]
    frames += [voice_frame(packet) for packet in voice(0xA1, 5) + [damaged(voice(0xA1, 1, 6)[0])]]
    frames += [voice_frame(packet, PEER, "239.1.2.3", 30000) for packet in voice(0xB2, 3)]
    frames += [voice_frame(stranger.voice(index, ssrc=0xC3), PEER, port=30002) for index in range(2)]
    path = lab.new_folder() / "clear.pcapng"
    arguments = ["decrypt", "--keys", lab.key_file(KEYS), lab.capture(pcap(frames)), "--output"]
    return path, lab.mcsec(*arguments, path, "--media").stderr, arguments


def test_stock_wireshark_reads_the_media_of_the_copy(lab, copy):
    path, said, _ = copy
    assert "wrote 9 of 12 media packets; of all: 9 good, 1 bad, 2 unverified, 0 not protected" in said
    names = "sdp.media.proto rtp.payload srtp.enc_payload rtcp.mcptt.granted_partys_id _ws.malformed".split()
    output = lab.run(
        "tshark", "-nr", path, "-Tfields", *(f"-e{name}" for name in names), "-zrtp,streams", home=lab.new_folder()
    ).stdout
    assert [line.split("\t") for line in output.splitlines() if "\t" in line] == (
        [["RTP/AVP,udp", "", "", "", ""]] * 2 + [["", "", "", ALICE, ""]] + [["", SPEECH.hex(), "", "", ""]] * 8
    )
    assert sorted(re.findall(r"(\S+) +(\d+) +(\S+) +(\d+) 0x000000(..) +g711A +(\d+) +0 ", output)) == [
        (CLIENT, "20000", SERVER, "20000", "A1", "5"),
        (PEER, "30000", "239.1.2.3", "30000", "B2", "3"),
    ]


def test_media_in_the_copy_is_never_good_and_draws_no_finding(lab, copy):
    rows = lab.fields(copy[0], KEYS, ["media.status", "/_ws.expert.message", "/frame.comment"], "-2")[2:]
    assert [row["media.status"] for row in rows] == [[UNVERIFIED]] * 9
    experts = [text for row in rows for text in row["/_ws.expert.message"] if text not in row["/frame.comment"]]
    assert experts == ["Unverified stream: a copy that mcsec has decrypted"] * 3
    assert [comment for row in rows for comment in row["/frame.comment"]] == [
        "MC security: this stream was protected under CSK 2fbff0fe; original frame 3",
        f"MC security: this stream was protected under GMK 0df9bc39; talker {ALICE}; original frame 4",
        f"MC security: this stream was protected under GMK 0df9bc39; talker {ALICE}; original frame 10",
    ]
    summary = lab.records(copy[0], KEYS, "--require", "media", status=3)[-1]
    assert counts(summary) == [(0, 0, 1), (0, 0, 5), (0, 0, 3)]


def test_media_is_written_only_on_request(lab, copy):
    path = lab.new_folder() / "sip.pcapng"
    assert "left out 12 media packets; --media writes them too" in lab.mcsec(*copy[2], path).stderr
    assert lab.column(path, None, "/sdp.media.proto") == ["RTP/SAVP", "udp"] * 2
    assert b"rtp\0" not in path.read_bytes()


def test_frames_keep_their_numbers_in_long_captures_that_overlap(lab):
    frames = [voice_frame(packet) for packet in voice(1, 6000)]
    frames[301] = udp(bytes(range(33, 233)))
    paths = [lab.capture(pcap(frames[side::2], start=START + side, step=2)) for side in (0, 1)]
    output = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--format", "jsonl", "--join", *paths, status=3).stdout
    summary = json.loads(output.splitlines()[-1])
    assert [[entry["first_frame"] for entry in file["unread"]] for file in summary["files"]] == [[], [151]]
    assert counts(summary) == [(5999, 0, 0)]

"""Calls as Wireshark shows them: the number and the times, the table, stock RTCP, and what the RTP Player gets."""
import base64
import itertools
import json
import re
import subprocess
from types import SimpleNamespace

import pytest

from harness import BAD, GOOD, WINDOWS, needs_program
from sender import floor, media
from sender.bodies import Part
from sender.calls import MS, SECOND, Network
from sender.media import Context, floor_frame
from sender.protect import Key
from sender.samples import ALICE
from sender.sip import request
from sender.wire import udp

needs_sharkd = pytest.mark.skip("there is no sharkd for Windows") if WINDOWS else needs_program("sharkd")
CSK, GMK = Key("CSK", "2fbff0fe", "5a" * 16, ALICE), Key("GMK", "0df9bc39", "a0" * 16)
KEYS = media.key_lines(CSK, GMK)
WARNING = "120 user is not affiliated to this group"
PREARRANGED = "<session-type>prearranged</session-type>"


def flipped(packet):
    return packet[:13] + bytes([packet[13] ^ 1]) + packet[14:]


@pytest.fixture(scope="module")
def day(lab):
    """A call with talk, a refused one, one with two grants at once, and one whose floor is granted in SDP."""
    net, calls = Network(), []
    server, alice, bob = net.server(), net.user("alice"), net.user("bob")
    fire, police, medics = map(net.group, ("fire", "police", "medics"))

    def end_call(number):
        calls.extend([str(number)] * (len(net.frames) - len(calls)))
        net.wait(5 * SECOND)

    up, down = net.leg(alice, server), net.leg(server, bob)
    invite = up.invite(up.info(PREARRANGED, request_uri=fire.id, emergency_ind="true"))
    up.respond(invite, "100 Trying")
    second = down.invite(down.info(PREARRANGED, request_uri=bob.id, calling_user_id=alice.id, calling_group_id=fire.id))
    down.respond(second, "180 Ringing")
    net.wait(100 * MS)
    answers = down.accept(second), up.accept(invite)
    asked = up.control(alice, floor.request())
    net.wait(24 * MS)
    granted = up.control(server, floor.granted(floor.audio_ssrc(alice.ssrc)))
    down.control(server, floor.taken(alice.id))
    down.relay(server, up.talk(alice, fire.key))
    up.control(alice, floor.release())
    for leg in up, down:
        leg.control(server, floor.idle())
        leg.bye()
    end_call(1)

    leg = net.leg(bob, server)
    leg.refuse(leg.invite(leg.info(PREARRANGED, request_uri=police.id)), "403 Forbidden", WARNING)
    end_call(2)

    net.leg(bob, server).transact("OPTIONS")
    end_call("")

    legs = net.group_call(server, medics, bob, alice)
    speech, indexes = net.context(medics.key, bob.id), itertools.count(1)
    for leg, user in zip(legs, (bob, alice)):
        leg.control(user, floor.request())
        leg.control(server, floor.granted(floor.audio_ssrc(user.ssrc)))
        legs[0].relay(bob, [speech.voice(next(indexes), ssrc=bob.ssrc) for _ in range(120)])
    for leg in legs:
        leg.bye()
    end_call(3)

    leg, options = net.leg(alice, server), "mc_priority=5;mc_granted;mc_implicit_request"
    implicit = leg.invite(leg.info(PREARRANGED, request_uri=police.id), fmtp=options)
    net.wait(49 * MS)
    in_sdp = leg.accept(implicit, fmtp=options)
    end_call(4)
    return SimpleNamespace(
        capture=lab.capture(net.pcap()), keys=lab.key_file(media.key_lines(*net.keys)), calls=calls,
        times={
            answers[0].frame: {"call.setup_time": 102, "call.request_in": second.frame},
            answers[1].frame: {"call.setup_time": 106, "call.request_in": invite.frame},
            granted: {"floor.access_time": 25, "floor.request_in": asked},
            in_sdp.frame: {"call.setup_time": 50, "call.request_in": implicit.frame,
                           "floor.access_time": 50, "floor.request_in": implicit.frame},
        },
    )


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_each_frame_of_a_call_has_its_number_and_an_answer_its_time(lab, day, passes):
    names = ["call.setup_time", "call.request_in", "floor.access_time", "floor.request_in"]
    rows = lab.fields(day.capture, day.keys, ["call", *names], *passes)
    assert ["".join(row["call"]) for row in rows] == day.calls
    for frame, expected in day.times.items():
        shown = {name: float(*rows[frame - 1][name]) for name in names if rows[frame - 1][name]}
        assert {name: round(value * (1000 if "time" in name else 1), 3) for name, value in shown.items()} == expected
    first_call = [frame for frame, row in enumerate(rows, 1) if row["call"] == ["1"] and any(map(row.get, names))]
    assert first_call == list(day.times)[:3]


def test_frames_that_cannot_be_opened_are_in_a_call_too(lab, day):
    """Without keys nothing joins the legs, so the numbers differ."""
    rows = lab.fields(day.capture, None, ["call", "media.reason"], "-2")
    assert [bool(row["call"]) for row in rows] == list(map(bool, day.calls))
    assert ["no-key"] in [row["media.reason"] for row in rows]


def test_a_message_without_mc_content_is_in_the_call_but_not_in_the_filter_mcsec(lab, day):
    lines = lab.tshark(day.capture, day.keys, "-Y", "mcsec.call == 1 && !mcsec && !mcsec.verdict").stdout.splitlines()
    found = [re.search(r"(?:Request|Status): (\w+)", line)[1] for line in lines]
    assert found == ["100", "180", "200", "ACK", "200", "ACK", "BYE", "200", "BYE", "200"]


def table(lab, day, *options):
    lines = lab.tshark(day.capture, day.keys, "-q", *options).stdout.splitlines()
    return [[cell.strip() for cell in line.split("|")[:-1]] for line in lines if re.match(r" *\d+ \|", line)]


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_the_table_of_calls(lab, day, passes):
    alice, bob, fire, police, medics = (f"sip:{name}@example.org" for name in "alice bob fire police medics".split())
    rows = table(lab, day, "-zmcsec,calls", *passes)
    assert [row[:2] for row in rows] == [[number, str(day.calls.index(number) + 1)] for number in "1234"]
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.000", rows[0][2])
    assert {tuple(row[3:5]) for row in rows} == {("MCPTT", "prearranged")}
    assert [row[5:] for row in rows] == [
        [alice, fire, "emergency", "answered", "106.0 ms", alice, "good"],
        [bob, police, "", f"refused: 403 Forbidden ({WARNING})", "", "", "good"],
        [bob, medics, "", "answered", "4.0 ms", f"{bob}, {alice}", "bad"],
        [alice, police, "", "answered", "50.0 ms", alice, "good"],
    ]


def test_a_filter_chooses_calls_and_leaves_their_verdicts(lab, day):
    assert [(row[0], row[-1]) for row in table(lab, day, '-zmcsec,calls,sip.Method == "BYE"')] == [
        ("1", "good"), ("3", "bad")
    ]


def test_a_floor_rule_is_an_expert_item(lab, day):
    rows = lab.fields(day.capture, day.keys, ["call", "finding"], "-Ymcsec.expert.floor_double_grant")
    assert rows == [{"call": ["3"], "finding": ["floor-double-grant"]}]


def test_the_flow_graph_names_floor_messages(lab, day):
    text = lab.tshark(day.capture, day.keys, "-qzflow,any,network,mcsec.call == 1").stdout
    assert re.findall(r"SRTCP: \[MC: good\] Floor (\w+)", text) == "Request Granted Taken Release Idle Idle".split()


def test_voip_calls_gets_each_floor_message(lab, day):
    """tshark has no such window, so a script listens to its tap."""
    script = lab.write("tap = Listener.new('voip') function tap.packet(pinfo) print(pinfo.number) end", ".lua")
    floor_frames = lab.column(day.capture, day.keys, "/frame.number", "-Ymcsec.floor.message")
    for keys in day.keys, None:
        assert lab.tshark(day.capture, keys, "-q2", "-X", f"lua_script:{script}").stdout.split() == floor_frames != []


def announcing(profile, port):
    """SDP whose voice is on `port`, so that Wireshark expects RTCP on the next."""
    body = Part("application/sdp", media.sdp(media.SERVER, port, port + 1, profile))
    return udp(request(body), media.SERVER, media.CLIENT)


def test_wireshark_does_not_dissect_the_ciphertext_of_floor_control(lab):
    control, frames = Context(CSK), [announcing("RTP/AVP", 30000), announcing("RTP/SAVP", 31000)]
    forms = [{}, {"clear": 12}, {"is_encrypted": False}]
    for port in 29001, 30001, 31001:
        for sequence in range(20):
            taken = floor.taken(ALICE, sequence=sequence)
            datagrams = [control.srtcp(taken, **form) for form in forms]
            datagrams += [control.srtcp(taken + floor.idle()), control.srtcp(taken) + control.srtcp(floor.idle())]
            frames += [floor_frame(datagram, port=port) for datagram in datagrams]
    frames.append(floor_frame(flipped(control.srtcp(floor.idle())), port=30001))
    names = ["media.status", "/_ws.malformed", "/_ws.expert.message", "/rtcp.pt"]
    for passes in [], ["-2"]:
        *good, bad = lab.fields(frames, KEYS, names, *passes)[2:]
        assert {value for row in good for value in row["media.status"]} == {GOOD}
        assert {row["/rtcp.pt"][0] for row in good} == {"204"}
        assert not any(row["/_ws.malformed"] for row in good)
        remarks = {text for row in good for text in row["/_ws.expert.message"]}
        assert remarks == {"srtcp-form: SRTCP is not encrypted: its E bit is 0"}
        assert bad["media.status"] == [BAD] and len(bad["/_ws.expert.message"]) == 1


def test_other_rtcp_is_left_to_wireshark(lab):
    sealed = floor_frame(Context(CSK).srtcp(floor.idle()))
    frames, names = [sealed, floor_frame(floor.taken(ALICE), port=20004), sealed], ["/frame.protocols"]

    def last_stock_layers(*options):
        rows = lab.fields(frames, KEYS, names, *options)
        return [re.findall("s?rtcp|data", *row["/frame.protocols"]) for row in rows]

    assert last_stock_layers() == [["srtcp"], ["rtcp"], ["srtcp"]]
    assert last_stock_layers("--disable-heuristic", "mcsec_srtcp_udp") == [["rtcp"]] * 3
    assert last_stock_layers("--disable-protocol", "mcsec") == [["rtcp"]] * 3
    assert last_stock_layers("--disable-protocol", "rtcp") == [["data"]] * 3


def played(lab, frames, keys, *ports):
    """sharkd decodes a stream from the RTP Player's tap, with the Player's code. Returns each one's samples."""
    calls = [("setconf", {"name": "mcsec.keylog_file", "value": str(lab.key_file(keys))})]
    calls += [("load", {"file": str(lab.capture(frames))}), ("tap", {"tap0": "rtp-streams"})]
    tokens = (f"rtp:{media.CLIENT}_{port}_{media.SERVER}_{port}_{media.SSRC:x}" for port in ports)
    calls += [("download", {"token": token}) for token in tokens]
    script = "".join(
        json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": parameters}) + "\n"
        for number, (method, parameters) in enumerate(calls, 1)
    )
    done = subprocess.run(lab.command("sharkd", "-"), input=script, capture_output=True, text=True, timeout=600)
    _, _, streams, *downloads = (json.loads(line)["result"] for line in done.stdout.splitlines())
    counts = {stream["dport"]: stream["pkts"] for stream in streams["taps"][0]["streams"]}
    return [(counts[port], base64.b64decode(download["data"])[44:]) for port, download in zip(ports, downloads)]


@needs_sharkd
def test_the_rtp_player_gets_the_decrypted_voice_once(lab):
    """It must sound as the same packets do in clear, with either profile in SDP and with no SDP."""
    def voice(index):
        packet = media.rtp(index, bytes((index * 7 + at) % 256 for at in range(160)))
        return packet, (bytes([packet[0] | 0x20]) + packet[1:] + b"\0\0\3" if index == 4 else packet)

    ports, context = (32000, 30000, 31000, 29000), Context(GMK, ALICE)
    frames = [announcing(*each) for each in zip(("RTP/AVP", "RTP/AVP", "RTP/SAVP"), ports)]
    for index in range(1, 11):
        clear, padded = voice(index)
        sealed = flipped(context.srtp(clear)) if index == 7 else context.srtp(padded)
        frames += [udp(clear, media.CLIENT, media.SERVER, ports[0], ports[0])] * (index != 7)
        frames += [udp(sealed, media.CLIENT, media.SERVER, port, port) for port in ports[1:]]
    (count, samples), *decrypted = played(lab, frames, KEYS, *ports)
    assert count == 9 and len(samples) == 9 * 160 * 2
    assert decrypted == [(10, samples), (10, samples), (9, samples)]
    assert [sound for _, sound in played(lab, frames, "", *ports[1:3])] == [b""] * 2

"""Streams in the totals and in every report, media keys in mcsec keys, and the timelines of the HTML report."""
import csv
import io
import json
import re
import subprocess

import lxml.etree
import lxml.html
import pytest

from browser import Browser, why_absent
from harness import ROOT, needs_wolfssl
from sender import floor, samples
from sender.bodies import Part, info, signed
from sender.kms import Kms
from sender.media import (
    SSRC, Context, floor_frame, guk_id, key_lines, rand_line, rand_of, report, rtp, sdp, voice_frame,
)
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE
from sender.sip import request, response
from sender.wire import CLIENT, PEER, SERVER, pcap, udp

CSK, PCK = samples.alice_key(), samples.private_key()
GMK, OTHER_GMK = Key("GMK", "0a1b2c3d", "50" * 16), Key("GMK", "0d0e0f01", "60" * 16)
KEYS = key_lines(CSK, GMK) + f"USER {ALICE}\nUSER {BOB}\n"
BOB_SSRC, STRANGER, PAUSE = 0x0B0B0002, "203.0.113.2", udp(b"pause", port=9)
HOSTILE = 'sip:</title><img src=x>"\x1b[2J@example.org'
ESCAPED = HOSTILE.replace("\x1b", "\\x1b")


def damaged(packet):
    return packet[:20] + bytes([packet[20] ^ 1]) + packet[21:]


def dialog():
    offer = signed(CSK, Part("application/sdp", sdp()), info(CSK, request_uri=FIRE))
    invite = request(offer, "INVITE", call_id="call")
    answer = signed(CSK, Part("application/sdp", sdp(SERVER)), info(CSK, calling_group_id=FIRE))
    return [udp(invite), udp(response(invite, part=answer), SERVER, CLIENT)]


def call():
    """Frames 1 to 25: Alice talks, then Bob, who pauses. Frame 15 is damaged."""
    control, alice, bob = Context(CSK), Context(GMK, ALICE), Context(GMK, BOB)

    def up(message):
        return floor_frame(control.srtcp(message))

    def down(message):
        return floor_frame(control.srtcp(message), SERVER, CLIENT)

    heard = [bob.voice(index, ssrc=BOB_SSRC) for index in range(1, 7)]
    heard = [voice_frame(damaged(packet) if i == 2 else packet, SERVER, CLIENT) for i, packet in enumerate(heard)]
    return [
        *dialog(),
        up(floor.request()),
        down(floor.granted(floor.indicator(floor.EMERGENCY))),
        *(voice_frame(alice.voice(index)) for index in range(1, 6)),
        up(floor.release()),
        down(floor.idle()),
        down(floor.taken(BOB)),
        *heard[:4],
        *[PAUSE] * 6,
        *heard[4:],
        down(floor.idle()),
    ]


def in_clear():
    return [floor_frame(floor.taken(HOSTILE), PEER, STRANGER)]


def under(key, count=3, source=PEER, target=STRANGER, **header):
    context = Context(key, ALICE)
    return [voice_frame(context.voice(index, **header), source, target) for index in range(1, count + 1)]


@pytest.fixture(scope="module")
def review(lab):
    return lab.capture(pcap(call() + in_clear() + under(OTHER_GMK), step=0.1))


@pytest.fixture(scope="module")
def lines(lab, review):
    return lab.records(review, KEYS, "--endpoint=192.0.2.10=radio,client", status=1)


def test_the_summary_lists_the_streams(lines):
    names = "kind source destination ssrc key_id good bad unverified clear verdict frame call_id talker".split()
    assert [line["type"] for line in lines] == ["message", "message", "summary"]
    assert [[stream[name] for name in names] for stream in lines[-1]["streams"]] == [
        ["srtcp", CLIENT, SERVER, floor.CLIENT_SSRC, "2fbff0fe", 2, 0, 0, 0, "good", 3, "call", None],
        ["srtcp", SERVER, CLIENT, floor.SERVER_SSRC, "2fbff0fe", 4, 0, 0, 0, "good", 4, "call", None],
        ["srtp", CLIENT, SERVER, SSRC, "0a1b2c3d", 5, 0, 0, 0, "good", 5, "call", ALICE],
        ["srtp", SERVER, CLIENT, BOB_SSRC, "0a1b2c3d", 5, 1, 0, 0, "bad", 13, "call", BOB],
        ["rtcp", PEER, STRANGER, floor.SERVER_SSRC, None, 0, 0, 0, 1, "clear", 26, None, None],
        ["srtp", PEER, STRANGER, SSRC, "0d0e0f01", 0, 0, 3, 0, "unverified", 27, None, None],
    ]
    bad = lines[-1]["streams"][3]
    assert (bad["guk_id"], bad["reason_frame"], bad["last_frame"]) == (guk_id(GMK, BOB).hex(), 15, 24)
    assert [(one["rule"], one["frame"], one["packets"]) for one in bad["findings"]] == [("media-bad", 15, 1)]
    assert lines[-1]["packets"] == {"good": 16, "bad": 1, "unverified": 3, "clear": 1}


def test_a_stream_counts_once_for_its_sender_and_its_key(lines):
    cells = {(one["rule"], one["endpoint"]): (one["passed"], one["failed"]) for one in lines[-1]["requirements"]}
    assert {place: cell for place, cell in cells.items() if place[0] in ("media-bad", "floor-in-clear")} == {
        ("media-bad", "radio"): (2, 0),
        ("media-bad", SERVER): (1, 1),
        ("floor-in-clear", "radio"): (1, 0),
        ("floor-in-clear", SERVER): (1, 0),
        ("floor-in-clear", PEER): (0, 1),
    }
    assert [one["endpoint"] for one in lines[-1]["endpoints"]] == ["radio", SERVER, PEER]
    assert [(key["id"], key["state"], key["uses"]) for key in lines[-1]["keys"]] == [
        ("2fbff0fe", "works", 6),
        ("0a1b2c3d", "works", 2),
        ("0d0e0f01", "missing", 1),
    ]


@pytest.fixture(scope="module")
def cases(lab):
    good = under(GMK)
    return {
        name: lab.capture(frames)
        for name, frames in {
            "no media": dialog(),
            "good": dialog() + under(GMK, source=CLIENT, target=SERVER),
            "unverified": dialog() + under(OTHER_GMK),
            "clear floor": dialog() + in_clear(),
            "one clear packet": dialog() + [voice_frame(rtp(1))],
            "bad": call(),
            "good alone": good,
            "unverified alone": good + under(OTHER_GMK, ssrc=7),
            "clear alone": good + in_clear(),
        }.items()
    }


@pytest.mark.parametrize(
    "options, results",
    [
        ([], "pass pass pass pass pass fail pass doubt doubt"),
        (["--require=media"], "doubt pass doubt fail doubt fail pass doubt fail"),
        (
            ["--require=media", "--ignore=floor-in-clear,media-bad"],
            "doubt pass doubt doubt doubt fail pass doubt doubt",
        ),
    ],
)
def test_what_media_does_to_the_result(lab, cases, options, results):
    done = lab.mcsec("check", "-k", lab.key_file(KEYS), "--format=jsonl", *options, *cases.values(), status=1)
    summary = json.loads(done.stdout.splitlines()[-1])
    assert [file["result"] for file in summary["files"]] == results.replace("doubt", "inconclusive").split()
    assert summary["required"] == ["media"] * bool(options)
    assert ("media-bad" in summary["rules"]) == (len(options) < 2)


def test_a_pass_says_that_media_is_unverified_and_stays_short(lab):
    many = [frame for ssrc in range(1, 2001) for frame in under(GMK, 1, ssrc=ssrc)]
    capture = lab.capture(dialog() + many + under(OTHER_GMK))
    text = lab.check(capture, KEYS, "--require=both", status=0).stdout
    assert text.splitlines()[0] == (
        "PASS: 2 MC messages in 1 capture: 2 good, 0 bad, 0 unverified, 0 not protected; "
        "0 errors, 0 warnings, 0 notes; "
        "2001 media streams: 2000 good, 0 bad, 1 unverified, 0 not protected (media was left unverified)"
    )
    assert f"  from {PEER}, 1 time, in frame 2003: no such key: GMK 0d0e0f01\n" in text and len(text.splitlines()) < 25
    text = lab.check(capture, KEYS, "--require=both", "--verbose", status=0).stdout
    assert (
        "Media streams, the worst first:\n"
        f"  unverified     SRTP   {PEER} port 20000 -> {STRANGER} port 20000, from frame 2003\n"
        "      SSRC 0a11ce01, GMK 0d0e0f01; packets: 3 unverified\n"
    ) in text
    assert text.count("\n  good           SRTP ") == 2000


def test_verbose_lists_floor_messages_and_no_voice_packet(lab, review):
    listed = lab.check(review, KEYS, "--verbose", status=1).stdout.split("\nFAIL: ")[0]
    headings = re.findall(r"^frame (\d+)  \S+  \S+ -> \S+  (.*)", listed, re.M)
    assert headings[2:9] == [
        ("3", "Floor Request  good"),
        ("4", "Floor Granted  good"),
        ("10", "Floor Release  good"),
        ("11", "Floor Idle  good"),
        ("12", "Floor Taken  good"),
        ("25", "Floor Idle  good"),
        ("26", "Floor Taken  not protected"),
    ]
    assert [frame for frame, what in headings[9:] if " stream  " in what] == ["3", "4", "5", "13", "26", "27"]
    assert len(headings) == 15 and f"Floor Taken  good\n    {BOB}\n" in listed and "\x1b" not in listed


def test_a_live_stream_shows_floor_messages_as_they_come(lab):
    command = lab.command("timeout", "-sKILL", 60, lab.program, "check", "-k", lab.key_file(KEYS), "-v", "-")
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as running:
        running.stdin.write(pcap(call()[:9]))
        running.stdin.flush()
        assert any(b"Floor Granted  good" in line for line in running.stdout)
        running.stdin.close()
        assert b"; 3 media streams: 3 good, 0 bad" in running.stdout.read() and running.wait() == 0


def test_csv_has_a_row_for_each_stream(lab, review):
    rows = list(csv.DictReader(io.StringIO(lab.check(review, KEYS, "--format=csv", status=1).stdout), strict=True))
    names = "frame message verdict stream_verdict reason keys findings at_fault talker good bad unverified clear"
    assert [row["stream_verdict"] for row in rows] == ["", "", "good", "good", "good", "bad", "clear", "unverified"]
    assert ["|".join(row[name] for name in names.split()) for row in rows[5:]] == [
        f"13|(SRTP stream)||bad|tag-mismatch|0a1b2c3d|media-bad|{SERVER}|{BOB}|5|1|0|0",
        f"26|(RTCP stream)||clear|||floor-in-clear|{PEER}||0|0|0|1",
        "27|(SRTP stream)||unverified|no-key|0d0e0f01||||0|0|3|0",
    ]


@pytest.mark.parametrize("options, last", [([], ["skipped", "skipped"]), (["--require=media"], ["failure", "error"])])
def test_junit_fails_a_job_only_where_the_status_does(lab, review, options, last):
    suite = lxml.etree.fromstring(lab.check(review, KEYS, "--format=junit", *options, status=1).stdout.encode())[0]
    streams = [case for case in suite if case.get("name", "").endswith(" stream")]
    assert [case[0].tag for case in streams] == ["system-out"] * 3 + ["failure", *last]
    assert (streams[3].get("name"), streams[3][0].get("type")) == ("frame 13 SRTP stream", "media-bad")


@pytest.fixture(scope="module")
def keyed(lab):
    """A private call whose PCK comes in a Connect, and a key file that has only the CSK and KMS material."""
    kms, control, voice = Kms(), Context(CSK), Context(PCK)
    connect = floor.connect("sip:session@example.org", mikey=kms.i_message(PCK, BOB, ALICE))
    frames = [PAUSE, floor_frame(control.srtcp(floor.idle()), SERVER, CLIENT)]
    frames += [floor_frame(control.srtcp(connect), SERVER, CLIENT), *(voice_frame(voice.voice(i)) for i in (1, 2, 3))]
    material = "".join(f"KMS {lab.write(one, '.xml')}\n" for one in (kms.certificate(), kms.key_set(ALICE)))
    return lab.capture(frames), material


@needs_wolfssl
def test_reports_with_streams_merge_into_that_of_one_run(lab, review, cases, keyed):
    folder, frames = lab.new_folder(), call()
    (folder / "t.pcap").write_bytes(pcap(frames[:14]))
    (folder / "t.pcap1").write_bytes(pcap(frames[14:], start=2000000000))
    sets = [[cases["good alone"], folder, keyed[0]], [review, review, cases["one clear packet"]]]
    options = ["check", "-k", lab.key_file(KEYS + keyed[1]), "--require=media"]
    reports = [lab.write(lab.mcsec(*options, "--format=jsonl", *paths, status=1).stdout) for paths in sets]
    for name in ("text", "jsonl", "csv", "junit"):
        whole = lab.mcsec(*options, "--format", name, *sets[0], *sets[1], status=1).stdout
        assert lab.mcsec("report", "--format", name, *reports, status=1).stdout == whole
    summary = json.loads(reports[0].read_text().splitlines()[-1])
    (bad,) = [stream for stream in summary["streams"] if stream["bad"]]
    assert (bad["file"], bad["frame"]) == (f"{folder}/t.pcap", 13)
    assert (bad["findings"][0]["file"], bad["findings"][0]["frame"]) == (f"{folder}/t.pcap1", 1)


@pytest.mark.parametrize(
    "edit, cause",
    [
        (lambda streams: streams.pop(3), "does not list as many streams as it counts"),
        (lambda streams: streams[0].update(bad=1), "the verdict of a stream does not fit its packets"),
        (lambda streams: streams[0].update(good=3), "differ in the verdicts, findings or result"),
        (lambda streams: streams[3].update(file="other.pcap"), '"file" is not a file of the same recording'),
        (lambda streams: streams[3].pop("keys"), '"keys"'),
    ],
)
def test_a_report_whose_streams_are_damaged_is_refused(lab, lines, edit, cause):
    summary = json.loads(json.dumps(lines[-1]))
    edit(summary["streams"])
    done = lab.mcsec("report", lab.write("".join(json.dumps(one) + "\n" for one in [*lines[:-1], summary])), status=2)
    assert cause in done.stderr and not done.stdout


def test_keys_asks_for_what_media_lacks(lab):
    unknown = Context(PCK)
    frames = under(GMK) + [voice_frame(unknown.voice(index)) for index in (1, 2, 3)]
    text = lab.mcsec("keys", "-k", lab.key_file(GMK.line()), lab.capture(dialog() + frames)).stdout
    assert "  GMK   0a1b2c3d  needs a RAND; 1 use (1 media stream), first in frame 3; loaded from " in text
    assert text.endswith("RAND 0a1b2c3d <RAND in hex>\nPCK 1b0b0001 <key in hex>\nRAND 1b0b0001 <RAND in hex>\n")


def test_a_key_that_opens_media_may_still_need_its_user(lab):
    keys = f"CSK {CSK.id.hex()} {CSK.secret.hex()}\n" + rand_line(CSK)
    text = lab.mcsec("keys", "-k", lab.key_file(keys), lab.capture(call()[:3])).stdout
    assert "  CSK   2fbff0fe  needs a user ID; 5 uses (1 media stream), first in frame 1;" in text
    assert text.endswith("USER <user ID>  # the user of CSK 2fbff0fe\n")


@needs_wolfssl
def test_a_key_from_a_connect_is_listed_and_exported(lab, keyed):
    capture, material = keyed
    exported = lab.new_folder() / "out.keys"
    text = lab.mcsec("keys", "-k", lab.key_file(key_lines(CSK) + material), "--export", exported, capture).stdout
    assert "  PCK   1b0b0001  works; 1 use (1 media stream), first in frame 4; loaded from frame 3\n" in text
    assert re.search(r"Relied on:\n  KMS kms.example.org, by the certificate in \S+; 1 signature\n", text)
    assert "  RAND  2fbff0fe  128 bits\n" in text and rand_of(CSK).hex() not in text
    assert exported.read_text().endswith(rand_line(CSK) + rand_line(PCK))
    voice = [voice_frame(Context(PCK).voice(index)) for index in (1, 2, 3)]
    assert lab.records(voice, exported, status=0)[-1]["packets"]["good"] == 3


@needs_wolfssl
def test_export_has_the_rand_of_a_typed_key_and_the_talker(lab):
    mikey = Part("application/mikey", Kms().i_message(GMK, BOB, ALICE))
    context, exported = Context(GMK, BOB, short_mki=True), lab.new_folder() / "out.keys"
    voice = [voice_frame(context.voice(index)) for index in (1, 2, 3)]
    lab.mcsec("keys", "-k", lab.key_file(GMK.line()), "--export", exported, lab.capture([udp(request(mikey)), *voice]))
    assert exported.read_text().splitlines(True)[1:] == [rand_line(GMK), f"USER {BOB}\n"]
    assert lab.records(voice, GMK.line(), "-k", exported, status=0)[-1]["packets"]["good"] == 3


@needs_wolfssl
def test_a_connect_that_cannot_be_verified_leaves_its_stream_unverified(lab, keyed):
    stream = lab.records(keyed[0], key_lines(CSK, PCK), status=3)[-1]["streams"][0]
    assert (stream["good"], stream["verdict"], stream["reason_frame"]) == (2, "unverified", 3)
    assert stream["detail"].startswith("MIKEY message in Connect: ")


def html(lab, capture, status):
    return lab.write(lab.check(capture, KEYS, "--format=html", status=status).stdout, ".html")


def timelines(path):
    """For each call, the text of each line and of its marks."""
    return {
        one.findtext("h3/code"): [
            (" ".join(" ".join(lane.xpath("span//text()")).split()), [title.text for title in lane.iter("title")])
            for lane in one.xpath("figure/div")
        ]
        for one in lxml.html.fromstring(path.read_text()).find_class("call")
    }


@pytest.fixture(scope="module")
def page(lab, review):
    return html(lab, review, 1)


def test_the_timeline_shows_the_floor_and_the_voice(page):
    assert timelines(page) == {
        "call": [
            (f"floor {ALICE} emergency 1 good", ["0.00 to 0.60 s, from frame 4, emergency"]),
            (f"floor {BOB} 1 good", ["0.80 to 2.10 s, from frame 12"]),
            (f"voice {ALICE} 5 good", ["0.10 to 0.50 s, from frame 5: 5 good"]),
            (f"voice {BOB} 1 bad 5 good", ["0.90 to 2.00 s, from frame 13: 5 good, 1 bad"]),
        ],
        f"(no Call-ID) {PEER} and {STRANGER}": [
            (f"floor {ESCAPED} 1 clear", ["0.00 to 0.30 s, from frame 26, not seen to end"]),
            (f"voice {ESCAPED} 3 unverified", ["0.10 to 0.30 s, from frame 27: 3 unverified"]),
        ],
    }
    first = lxml.html.fromstring(page.read_text()).xpath("//rect")[0]
    assert (first.get("x"), first.get("width")) == ("0.00%", "28.57%")


def test_the_floor_changes_hands_only_when_it_does(lab):
    """A repeated grant, the others' Floor Taken, a release from the queue, and then pre-emption."""
    frames = dialog() + [
        floor_frame(floor.granted(), SERVER, CLIENT),
        floor_frame(floor.granted(), SERVER, CLIENT),
        floor_frame(floor.taken(ALICE), SERVER, PEER),
        floor_frame(floor.release(), PEER, SERVER),
        floor_frame(floor.taken(BOB), SERVER, CLIENT),
        floor_frame(floor.idle(), SERVER, CLIENT),
    ]
    assert timelines(html(lab, pcap(frames, step=1), 0))["call"] == [
        (f"floor {ALICE} 1 clear", ["0.00 to 4.00 s, from frame 3"]),
        (f"floor {BOB} 1 clear", ["4.00 to 5.00 s, from frame 7"]),
    ]


def test_several_hold_a_multi_talker_floor(lab):
    shared, carol = floor.indicator(floor.MULTI_TALKER), "sip:carol@example.org"
    messages = [floor.taken(user, shared) for user in (ALICE, BOB, ALICE, carol)]
    messages += [floor.message(15, floor.user(user), shared) for user in (carol, ALICE)] + [floor.idle(shared)]
    frames = dialog() + [floor_frame(message, SERVER, CLIENT) for message in messages]
    assert timelines(html(lab, pcap(frames, step=1), 0))["call"] == [
        (f"floor {ALICE} 1 clear", ["0.00 to 5.00 s, from frame 3"]),
        (f"floor {BOB} 1 clear", ["1.00 to 6.00 s, from frame 4"]),
        (f"floor {carol} 1 clear", ["3.00 to 4.00 s, from frame 6"]),
    ]


def test_talkers_who_share_a_stream_each_get_their_bursts(lab):
    packets = [Context(GMK, user, short_mki=True).voice(index) for index, user in enumerate([ALICE, ALICE, BOB, ALICE])]
    capture = pcap(list(map(voice_frame, packets)), step=0.1)
    assert timelines(html(lab, capture, 0)).popitem()[1] == [
        (f"voice {ALICE} 3 good", ["0.00 to 0.10 s, from frame 1: 2 good", "0.30 to 0.30 s, from frame 4: 1 good"]),
        (f"voice {BOB} 1 good", ["0.20 to 0.20 s, from frame 3: 1 good"]),
    ]
    (stream,) = lab.records(capture, KEYS, status=0)[-1]["streams"]
    assert (stream["good"], stream["talker"], stream["guk_id"]) == (4, None, None)


def test_voice_belongs_to_the_call_that_assigned_its_ssrc(lab):
    frames, calls = [], [f"{'long' * 30}-{number}" for number in (1, 2)]
    for number, call_id in enumerate(calls, 1):
        offer = signed(CSK, Part("application/sdp", sdp(ssrc=number)), info(CSK, request_uri=FIRE))
        frames.append(udp(request(offer, "INVITE", call_id=call_id)))
    taken = floor.taken(BOB, floor.audio_ssrc(BOB_SSRC), ssrc=1)
    frames.append(floor_frame(Context(CSK).srtcp(taken), SERVER, CLIENT))
    frames += [voice_frame(Context(GMK, BOB).voice(1, ssrc=ssrc), SERVER, CLIENT) for ssrc in (BOB_SSRC, SSRC)]
    streams = lab.records(frames, KEYS, status=0)[-1]["streams"]
    assert [stream["call_id"] for stream in streams] == [calls[0], *calls]


@pytest.mark.parametrize("seconds, kinds", [(299, ["srtp", "rtp"]), (301, ["srtp"])])
def test_ports_are_not_watched_for_ever(lab, seconds, kinds):
    capture = pcap([voice_frame(Context(GMK, ALICE).voice(1)), voice_frame(rtp(1, ssrc=2))], step=seconds)
    summary = lab.records(capture, KEYS, status=3 if "rtp" in kinds else 0)[-1]
    assert [stream["kind"] for stream in summary["streams"]] == kinds


def test_the_button_no_voice_keeps_floor_control_that_fails(lab):
    button = re.search(r'"No voice","(.*?)"', (ROOT / "plugin/profile/dfilter_buttons").read_text())[1]
    control = Context(CSK)
    packets = [control.srtcp(floor.request()), control.srtcp(report()), damaged(control.srtcp(floor.request()))]
    frames = [*map(floor_frame, packets), *under(GMK, 2)]
    assert lab.column(frames, KEYS, "/frame.number", "-Y", button.replace("\\x22", '"')) == ["1", "3"]


def test_packets_far_apart_do_not_each_make_a_burst(lab):
    ((name, bursts),) = timelines(html(lab, pcap(under(GMK, 3000), step=1), 0)).popitem()[1]
    assert name == f"voice {ALICE} 3000 good" and len(bursts) == 1025


@pytest.mark.skipif(bool(why_absent()), reason=str(why_absent()))
def test_the_ladder_has_the_floor_messages_the_streams_and_the_timeline(page):
    with Browser() as browser:
        browser.open(page)
        assert browser.texts(".dialog h3 code") == ["call", f"(no Call-ID) {PEER} and {STRANGER}"]
        assert " ".join(browser.texts(".dialog .frame")) == "1 2 3 3 4 4 5 10 11 12 13 25 26 26 27"
        assert browser.texts(".floor-row .label")[4] == f"Floor Taken good {BOB}"
        assert len(browser.texts(".dialog .timeline svg")) == 6
        browser.click('#error-media-bad a[href^="#at-"]')
        assert browser.texts("#target .frame") == ["13"] and "media-bad" in browser.texts("#target dt")
        browser.click("#reset")
        browser.type("#search", "<img")
        assert browser.texts("#found") == ["Found: 1 message in 1 dialog."]
        assert browser.evaluate("document.images.length") == 0 and browser.complaints() == []

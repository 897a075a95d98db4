"""Finding and opening SRTP and SRTCP, in tshark with one pass and with two, and in the command."""
import hashlib

from harness import GOOD
from scenes import SILENT, Scenes, damaged, flipped
from sender import floor, media
from sender.media import Context, rtp
from sender.samples import ALICE, BOB, tone
from sender.tunnels import gtp
from sender.wire import split, udp

scenes = Scenes(status=1)
BAD_TAG, UNPROVEN = "tag-mismatch", "unproven-context"
SHORT, LONG = "MKI of 4 octets", "MKI of 8 octets"


def breaks_tag(scene, key, frame):
    text = f"the tag does not match under {key.label} {key.id.hex()}, which has authenticated other packets"
    scene.breaks("media-bad", "error", frame, text)


def voice_context(scene, label, **options):
    key = scene.key(label)
    return key, Context(key, ALICE if label == "GMK" else None, **options)


@scenes.each(
    {
        "caller": ("PCK", {}, f"CS-ID 0, {SHORT}"),
        "callee": ("PCK", {"cs_id": 1}, f"CS-ID 1, {SHORT}"),
        "private video": ("PCK", {"cs_id": 3}, f"CS-ID 3, {SHORT}"),
        "private with ROC": ("PCK", {"roc_rate": 1}, f"CS-ID 0, {SHORT}, ROC"),
        "unassigned CS-ID": ("PCK", {"cs_id": 9}, f"CS-ID 9, {SHORT}"),
        "other constant": ("PCK", {"constant": media.ENCRYPTION_KEY}, f"CS-ID 0, {SHORT}, key constant 15798CEF"),
        "group": ("GMK", {}, f"CS-ID 4, {LONG}, ROC"),
        "group video": ("GMK", {"cs_id": 5}, f"CS-ID 5, {LONG}, ROC"),
        "group without ROC": ("GMK", {"roc_rate": 0}, f"CS-ID 4, {LONG}"),
        "group with CS-ID 0": ("GMK", {"cs_id": 0}, f"CS-ID 0, {LONG}, ROC"),
    }
)
def voice(scene, case):
    label, options, variant = case
    key, context = voice_context(scene, label, **options)
    for index in range(7, 10):
        scene.send(context.voice(index), media__variant=[variant])
    scene.has_streams(("srtp", key, 3, 0, 0, 0))
    scene.meets("media-bad", "media-in-clear", "media-key-purpose", "media-nonce-reuse")


@scenes.each(
    {
        "CSK": ("CSK", {}, 8, f"CS-ID 6, {SHORT}"),
        "video": ("CSK", {"cs_id": 8}, 8, f"CS-ID 8, {SHORT}"),
        "SPK": ("SPK", {}, 8, f"CS-ID 6, {SHORT}"),
        "SPK with CS-ID 0": ("SPK", {"cs_id": 0}, 8, f"CS-ID 0, {SHORT}"),
        "MuSiK": ("MuSiK", {}, 8, f"CS-ID 7, {SHORT}"),
        "MuSiK for video": ("MuSiK", {"cs_id": 9}, 8, f"CS-ID 9, {SHORT}"),
        "MSCCK": ("MSCCK", {}, 8, f"CS-ID 7, {SHORT}"),
        "MKFC": ("MKFC", {}, 8, f"CS-ID 7, {SHORT}"),
        "readable name": ("CSK", {}, 12, f"CS-ID 6, {SHORT}, 12 clear octets"),
        "old label": ("CSK", {"label_octet": 9}, 8, f"CS-ID 6, {SHORT}, label before erratum 3712"),
        "all at once": (
            "CSK",
            {"cs_id": 2, "label_octet": 9, "constant": media.ENCRYPTION_KEY},
            12,
            f"CS-ID 2, {SHORT}, 12 clear octets, label before erratum 3712, key constant 15798CEF",
        ),
    }
)
def control(scene, case):
    label, options, clear, variant = case
    key = scene.key(label)
    context = Context(key, **options)
    scene.send(context.srtcp(floor.request(floor.user(BOB)), 0, clear), media__variant=[variant], floor__user=[BOB])
    scene.answer(context.srtcp(floor.granted(), 1, clear), media__variant=[variant])
    scene.send(context.srtcp(media.report(floor.CLIENT_SSRC)))
    scene.has_streams(("srtcp", key, 2, 0, 0, 0), ("srtcp", key, 1, 0, 0, 0))
    scene.meets("media-bad", "floor-in-clear", "srtcp-form", "media-key-purpose", "media-nonce-reuse")


@scenes.add
def headers_and_sizes(scene):
    _, context = voice_context(scene, "GMK")
    scene.send(context.voice(1, sources=(1, 2), extension=bytes(8)))
    scene.send(context.voice(2, b""))
    scene.send(context.voice(3, bytes(1400), kind=96, marker=True))


@scenes.each({"PCK": "PCK", "GMK": "GMK"})
def roc_on_every_fourth_packet(scene, label):
    key, context = voice_context(scene, label, roc_rate=4)
    for index in range(0x2FFFD, 0x30006):
        scene.send(context.voice(index))
    scene.has_streams(("srtp", key, 9, 0, 0, 0))


@scenes.add
def two_messages_in_a_datagram(scene):
    key = scene.key("CSK")
    context, first, second = Context(key), floor.request(floor.user(ALICE)), floor.release(floor.user(BOB))
    scene.send(context.srtcp(first + second), floor__user=[ALICE, BOB])
    scene.send(context.srtcp(first) + context.srtcp(second), ["good", "good"], floor__user=[ALICE, BOB])
    frame = scene.send(context.srtcp(first) + damaged(context.srtcp(second)), ["good", BAD_TAG], floor__user=[ALICE])
    scene.has_streams(("srtcp", key, 4, 1, 0, 0))
    breaks_tag(scene, key, frame)


@scenes.add
def several_rands(scene):
    key, rands = scene.key("CSK"), [scene.random(16), scene.random(32)]
    scene.lines += "".join(media.rand_line(key, rand) for rand in rands)
    for index, rand in enumerate([rands[1], None, rands[0], rands[1]]):
        scene.send(Context(key, rand=rand).srtcp(floor.request(), index))


@scenes.each({"CSK": "CSK", "PCK": "PCK", "GMK": "GMK"})
def what_is_lacking(scene, label):
    """However long a stream fails, it is not bad until its context has authenticated a packet."""
    keys = scene.key(label, has_rand=False), scene.key(label), scene.key(label, is_given=False)
    for key, reason, ssrc in zip(keys, ("no-rand", UNPROVEN, "no-key"), (1, 2, 3)):
        context = Context(key, ALICE if label == "GMK" else None, rand=b"another RAND, 16")
        for index in range(20):
            packet = context.srtcp(floor.request(ssrc=ssrc)) if label == "CSK" else context.voice(index, ssrc=ssrc)
            # One packet with an unknown short MKI looks like any RTP, until the next ends in the same way.
            is_hidden = (label, reason, index) == ("PCK", "no-key", 0)
            scene.send(packet, SILENT if is_hidden else reason, late=reason, floor__message=[])
    scene.has_streams(*(("srtcp" if label == "CSK" else "srtp", key, 0, 0, 20, 0) for key in keys))


@scenes.add
def wrong_key(scene):
    key = scene.key("CSK")
    key.secret = scene.random(16)
    scene.send(Context(key).srtcp(floor.request(), clear=12), UNPROVEN, floor__message=[])


@scenes.each({"PCK": "PCK", "GMK": "GMK"})
def failing_before_and_after_the_first_good_packet(scene, label):
    key, context = voice_context(scene, label)
    scene.send(damaged(context.voice(1)), UNPROVEN)
    scene.send(context.voice(2))
    frame = scene.send(damaged(context.voice(3)), BAD_TAG)
    scene.send(context.voice(4))
    scene.has_streams(("srtp", key, 2, 1, 1, 0))
    breaks_tag(scene, key, frame)


@scenes.add
def one_direction_proves_a_csk_for_the_other(scene):
    key = scene.key("CSK")
    scene.send(Context(key).srtcp(floor.request()))
    breaks_tag(scene, key, scene.answer(damaged(Context(key).srtcp(floor.granted())), BAD_TAG, floor__message=[]))


@scenes.add
def one_talker_proves_nothing_about_another(scene):
    key = scene.key("GMK")
    scene.send(Context(key, ALICE).voice(1))
    scene.answer(Context(key, BOB, rand=scene.random(16)).voice(1, ssrc=2), UNPROVEN)


@scenes.add
def good_again_after_a_long_failure(scene):
    key, context = voice_context(scene, "PCK")
    scene.send(context.voice(0))
    frames = [scene.send(damaged(context.voice(index)), BAD_TAG) for index in range(1, 41)]
    scene.send(context.voice(41))
    # Packets that were not captured take the counter on by more than can be estimated.
    scene.send(context.voice(0x30000))
    breaks_tag(scene, key, frames[0])


@scenes.add
def a_false_roc(scene):
    key, context = voice_context(scene, "GMK")
    scene.send(context.voice(1))
    breaks_tag(scene, key, scene.send(flipped(context.voice(2), -1), BAD_TAG))


ORDERS = {
    "roll-over": [0xFFFE, 0xFFFF, 0x10000, 0x10001],
    "reordered over the roll-over": [0xFFFD, 0x10001, 0xFFFF, 0x10000, 0xFFFE, 0x10002],
    "first packet is past the roll-over": [0x10000, 0xFFFF, 0x10001],
    "late start": [0xC81234, 0xC81235],
    "many roll-overs": range(0, 0x50000, 0x3000),
    "long gap": [5, 0x7000A, 0x7000B],
    "copies": [1, 2, 2, 1],
}


@scenes.each({f"{label}, {name}": (label, order) for name, order in ORDERS.items() for label in ("PCK", "GMK")})
def order(scene, case):
    key, context = voice_context(scene, case[0])
    for index in case[1]:
        scene.send(context.voice(index), media__index=[str(index)])
    scene.has_streams(("srtp", key, len(case[1]), 0, 0, 0))


@scenes.add
def a_start_too_late_to_search(scene):
    scene.send(voice_context(scene, "PCK")[1].voice(256 << 16), UNPROVEN)
    scene.answer(voice_context(scene, "GMK")[1].voice(0x12345 << 16))


@scenes.add
def one_ssrc_between_like_addresses(scene):
    """Streams are kept by a hash, which must tell apart directions, and an address from a port."""
    key, context = voice_context(scene, "GMK")
    for port in range(20000, 20016):
        scene.send(context.voice(1), port=port)
        scene.answer(context.voice(1), port=port)
    for network, port in (("10.2", 20000), ("11.2", 20001)):
        scene.send(context.voice(1), way=(f"{network}.0.1", f"{network}.0.2"), port=port)
    scene.has_streams(*[("srtp", key, 1, 0, 0, 0)] * 34)


@scenes.add
def a_change_of_key(scene):
    (old, before), (new, after) = voice_context(scene, "GMK"), voice_context(scene, "GMK")
    for index, context in enumerate([before, before, after, before, after]):
        scene.send(context.voice(index))
    scene.has_streams(("srtp", old, 3, 0, 0, 0), ("srtp", new, 2, 0, 0, 0))


@scenes.add
def talkers(scene):
    key, listed, heard = scene.key("GMK"), "sip:listed@example.org", "sip:heard@example.org"
    scene.lines += f"USER {listed}\n"
    scene.send(Context(key, listed).voice(1, ssrc=0x7A01), media__talker=[listed])
    scene.send(Context(key, "sip:unknown@example.org").voice(1, ssrc=0x7A02), media__talker=[])
    scene.answer(Context(scene.key("CSK")).srtcp(floor.taken(heard)))
    scene.answer(Context(key, heard).voice(1, ssrc=0x7A03), media__talker=[heard])


@scenes.each({"with ROC": 1, "without ROC": 0})
def short_group_mki(scene, rate):
    key = scene.key("GMK")
    listed, heard, unknown = (f"sip:{name}-{rate}@example.org" for name in ("listed", "heard", "unknown"))
    scene.lines += f"USER {listed}\n"

    def packet(talker, ssrc, index=1):
        return Context(key, talker, short_mki=True, roc_rate=rate).voice(index, ssrc=0x7B00 + 16 * rate + ssrc)

    scene.send(packet(listed, 1), media__talker=[listed])
    scene.send(packet(unknown, 2), "no-talker", media__talker=[])
    scene.answer(packet(heard, 3), "no-talker", late="good")
    scene.answer(Context(scene.key("CSK")).srtcp(floor.taken(heard)))
    scene.answer(packet(heard, 3, 2), media__talker=[heard])
    scene.send(packet(heard, 1, 2), media__talker=[heard])


def short_mki_talkers(scene):
    key, stranger = scene.key("GMK"), f"sip:{scene.random(4).hex()}@example.org"
    scene.lines += f"USER {ALICE}\n"
    return key, Context(key, ALICE, short_mki=True), Context(key, stranger, short_mki=True)


@scenes.add
def an_unknown_talker_takes_over_an_ssrc_under_a_short_mki(scene):
    key, known, unknown = short_mki_talkers(scene)
    scene.send(known.voice(1000, ssrc=0x7B81))
    # The second of these has the sequence number that the first talker would have used.
    for index in (700, 1001):
        scene.send(unknown.voice(index, ssrc=0x7B81, time=0x40000000 + index), "no-talker")
    scene.relay(unknown.voice(1001, ssrc=0x7B81, time=0x40000000 + 1001), "no-talker")
    scene.send(known.voice(1001, ssrc=0x7B81))
    frame = scene.send(damaged(known.voice(1002, ssrc=0x7B81)), BAD_TAG)
    for bit in (16, 32):  # the highest of the sequence number, and of the timestamp
        scene.send(flipped(known.voice(1003, ssrc=0x7B81), bit), BAD_TAG)
    breaks_tag(scene, key, frame)


@scenes.add
def floor_control_gives_an_ssrc_to_an_alias_under_a_short_mki(scene):
    _, known, unknown = short_mki_talkers(scene)
    scene.answer(known.voice(1, ssrc=0x7B82))
    scene.answer(Context(scene.key("CSK")).srtcp(floor.taken("sip:alias@example.org", floor.audio_ssrc(0x7B82))))
    scene.answer(unknown.voice(2, ssrc=0x7B82), "no-talker")


@scenes.each({
    "Floor Idle": floor.idle(),
    "no user named": floor.message(floor.TAKEN, floor.field(8, 1), floor.audio_ssrc(0x7B83)),
})
def the_floor_changes_hands_under_a_short_mki(scene, message):
    _, known, unknown = short_mki_talkers(scene)
    scene.answer(known.voice(1, ssrc=0x7B83))
    scene.answer(Context(scene.key("CSK")).srtcp(message))
    scene.answer(unknown.voice(2, ssrc=0x7B83), "no-talker")


@scenes.each({"long MKI": False, "short MKI": True})
def a_talker_known_from_the_line_of_another_key(scene, is_short):
    user = f"sip:{scene.random(4).hex()}@example.org"
    scene.key("CSK", user)
    scene.send(Context(scene.key("GMK"), user, short_mki=is_short).voice(1, ssrc=0x7B84), media__talker=[user])


@scenes.add
def ports_that_have_carried_good_voice_are_watched(scene):
    key, context = voice_context(scene, "GMK")
    scene.send(context.voice(1))
    scene.send(b"\x80\xcc" + context.voice(2)[2:], "unsupported", port=media.VOICE_PORT)
    frames = [scene.answer(rtp(index, ssrc=2), SILENT, media__kind=["rtp"]) for index in (1, 2)]
    scene.answer(rtp(1, ssrc=3), SILENT, port=30000, media__kind=[])
    scene.has_streams(("srtp", key, 1, 0, 0, 0), ("srtcp", None, 0, 0, 1, 0), ("rtp", None, 0, 0, 0, 2))
    scene.breaks("media-in-clear", "warning", frames[1], "RTP has no MKI: it is in clear, or its key is not named")


@scenes.each({"CSK": ("CSK", "SPK"), "SPK": ("SPK", "CSK")})
def the_purpose_tag_outweighs_the_label(scene, case):
    key = scene.key(case[0], is_given=False)
    scene.lines += media.key_lines(key).replace(*case, 1)
    scene.send(Context(key).srtcp(floor.request()), key__type=[case[0]])


@scenes.add
def a_gmk_given_under_a_members_guk_id(scene):
    key = scene.key("GMK", is_given=False)
    name = media.guk_id(key, ALICE).hex()
    scene.lines += f"GMK {name} {key.secret.hex()}\nRAND {name} {media.rand_of(key).hex()}\n"
    scene.send(Context(key, ALICE).voice(1))
    scene.answer(Context(key, BOB).voice(1, ssrc=2))


@scenes.add
def a_gmk_id_that_was_changed_on_the_way(scene):
    """The tag does not cover the MKI, but a receiver would find no key."""
    key, context = voice_context(scene, "GMK")
    scene.send(context.voice(1))
    scene.send(flipped(context.voice(2), -70), "no-key")


@scenes.each({"RTP/AVP": "RTP/AVP", "RTP/SAVP": "RTP/SAVP"})
def announced(scene, profile):
    scene.call(profile=profile)
    (pck, context), csk, unknown = voice_context(scene, "PCK"), scene.key("CSK"), scene.key("PCK", is_given=False)
    scene.send(Context(csk).srtcp(floor.request()))
    scene.send(context.voice(1))
    scene.send(Context(csk).srtcp(media.report()), port=media.VOICE_PORT + 1)
    scene.answer(Context(unknown).voice(1), SILENT, late="no-key")
    scene.answer(Context(unknown).voice(2), "no-key")
    streams = [("srtcp", csk, 1, 0, 0, 0), ("srtp", pck, 1, 0, 0, 0), ("srtcp", csk, 1, 0, 0, 0)]
    scene.has_streams(*streams, ("srtp", unknown, 0, 0, 2, 0))


@scenes.each(
    {
        "GTP-U": lambda packet: [gtp(udp(packet, "10.1.0.1", "10.1.0.2", 20000))],
        "IPv6": lambda packet: [udp(packet, "2001:db8::1", "2001:db8::2", 20000)],
        "IPv6 in GTP-U": lambda packet: [gtp(udp(packet, "2001:db8::3", "2001:db8::4", 20000))],
        "multicast": lambda packet: [udp(packet, "10.1.0.3", "239.1.2.3", 20000)],
        "IPv6 multicast": lambda packet: [udp(packet, "2001:db8::5", "ff3e::8000:1", 20000)],
        "fragments": lambda packet: split(udp(packet, "10.1.0.4", "10.1.0.5", 20000), 32, len(packet)),
        "the port of SIP": lambda packet: [udp(packet, "10.1.0.6", "10.1.0.7", 5060)],
        "the port of DNS": lambda packet: [udp(packet, "10.1.0.8", "10.1.0.9", 53)],
    }
)
def carried(scene, wrap):
    (gmk, context), musik = voice_context(scene, "GMK"), scene.key("MuSiK")
    for packet in (context.voice(1), Context(musik).srtcp(floor.idle())):
        *leading, last = wrap(packet)
        for frame in leading:
            scene.add(frame)
        scene.add(last, "good")
    scene.has_streams(("srtp", gmk, 1, 0, 0, 0), ("srtcp", musik, 1, 0, 0, 0))


@scenes.add
def a_packet_that_names_no_key_in_a_protected_stream(scene):
    key, context = voice_context(scene, "PCK")
    scene.send(context.voice(1))
    scene.send(rtp(2), "no-mki")
    scene.has_streams(("srtp", key, 1, 0, 0, 0), ("srtp", None, 0, 0, 1, 0))


@scenes.each(
    {
        "silence": [b"\xd5" * 160] * 20,
        "zeros": [bytes(160)] * 20,
        "tone": tone(440) + tone(400) + tone(1000),
        "noise": [hashlib.shake_128(b"%d" % number).digest(33) for number in range(300)],
        "padded noise": [hashlib.shake_128(b"%d" % number).digest(32) + b"\0\0\0\4" for number in range(20)],
    }
)
def plain_rtp_is_no_stream(scene, payloads):
    for index, payload in enumerate(payloads):
        scene.send(rtp(index, payload), SILENT)
    scene.send(media.report(), SILENT)
    scene.has_streams()


@scenes.add
def dns_is_no_stream(scene):
    """With these IDs it begins as RTP does, and EDNS ends as a long MKI and a ROC do."""
    edns = bytes.fromhex("00002904b0000000000000")
    for name in (b"\3api\7example\3org", b"\4time\7example\3net\2uk"):
        scene.send(bytes.fromhex("a23401200001000000000001") + name + b"\0\0\1\0\1" + edns, SILENT, port=53)
    question = bytes.fromhex("a23481800001000100000001") + b"\3api\7example\3org\0\0\x1c\0\1"
    record = bytes.fromhex("c00c001c000100000e100010") + scene.random(15) + b"\7"
    scene.answer(question + record + edns, SILENT, port=53)
    scene.has_streams()


test_scene = scenes.test()


def test_no_altered_bit_is_ever_good(lab):
    """In a stream that is proven, where every way of opening the packet has its chance."""
    scene, frames = scenes.played["voice, group"], []
    gmk, pck, csk = (scene.key(label) for label in ("GMK", "PCK", "CSK"))
    packets = [
        (Context(gmk, ALICE).voice(0x10001, b"voice", sources=[1], extension=b"more"), 12),
        (Context(pck).voice(1, b"voice"), 4),
        (Context(csk).srtcp(floor.request(), 1), 4),
        (Context(csk).srtcp(floor.request(), 2, clear=12), 4),
        (Context(csk).srtcp(floor.request(), 3, is_encrypted=False), 4),
    ]
    whole = []
    for port, (packet, uncovered) in enumerate(packets, 30000):
        whole.append(len(frames))
        altered = [flipped(packet, bit) for bit in range(8 * (len(packet) - uncovered))]
        frames += [udp(one, port=port) for one in [packet, *altered]]
    capture, keys = lab.capture(frames), media.key_lines(gmk, pck, csk)
    rows = lab.fields(capture, keys, ["media.status", "floor.message"])
    assert [at for at, row in enumerate(rows) if GOOD in row["media.status"]] == whole
    assert [at for at, row in enumerate(rows) if row["floor.message"]] == whole[2:]
    assert sum(stream["good"] for stream in lab.records(capture, keys, status=1)[-1]["streams"]) == len(whole)

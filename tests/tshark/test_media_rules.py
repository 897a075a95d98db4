"""The rules on media, each broken and met, and the keys and RANDs that come in MIKEY."""
from harness import needs_wolfssl
from scenes import SILENT, Scenes, damaged, flipped
from sender import floor, media
from sender.bodies import Part, info, signed
from sender.kms import Kms, key_parameters
from sender.media import Context, rtp
from sender.protect import Key, b64
from sender.samples import ALICE, BOB, FIRE, GROUP_SERVER_ID, SERVER_ID
from sender.wire import START

scenes = Scenes(status=1)


@scenes.add
def off_the_network_rtcp_shares_the_media_key(scene):
    """It comes first, before the capture has any SIP."""
    scene.send(Context(scene.key("PCK")).srtcp(floor.request()))
    scene.answer(Context(scene.key("GMK"), ALICE).srtcp(floor.taken(ALICE)))


@scenes.each({"PCK": ("PCK", 1), "GMK": ("GMK", 0)})
def rtcp_under_a_media_key(scene, case):
    scene.call()
    key = scene.key(case[0])
    frame = scene.send(Context(key, ALICE if key.label == "GMK" else None).srtcp(media.report()))
    text = f"RTCP is under key ID {key.id.hex()}, which has purpose tag {case[1]} ({key.label})"
    scene.breaks("media-key-purpose", "error", frame, text)


@scenes.each({"CSK": ("CSK", 2), "MuSiK": ("MuSiK", 6)})
def rtp_under_a_signalling_key(scene, case):
    key = scene.key(case[0])
    text = f"RTP is under key ID {key.id.hex()}, which has purpose tag {case[1]} ({key.label})"
    scene.breaks("media-key-purpose", "error", scene.send(Context(key).voice(1)), text)


@scenes.add
def mcdata_over_multicast_is_under_a_musik(scene):
    scene.send(Context(scene.key("MuSiK")).voice(1), way=(scene.server, "239.1.2.3"))


@scenes.each({"version": 0, "count of sources": 4})
def a_packet_that_is_no_longer_rtp(scene, bit):
    context, control = Context(scene.key("PCK")), Context(scene.key("CSK"))
    scene.send(context.voice(1, b"voice"))
    scene.send(flipped(context.voice(2, b"voice"), bit), "unsupported")
    scene.send(control.srtcp(floor.request()))
    scene.send(flipped(control.srtcp(floor.release()), 0), "unsupported")


@scenes.add
def voice_that_is_made_to_look_like_rtcp(scene):
    packet = Context(scene.key("PCK")).voice(1)
    scene.send(packet[:1] + b"\xcc" + packet[2:], "unsupported")


@scenes.add
def clear_floor_control(scene):
    frame = scene.send(floor.request(floor.user(ALICE)), SILENT, floor__user=[ALICE])
    scene.send(floor.release(), SILENT)
    scene.has_streams(("rtcp", None, 0, 0, 0, 2))
    scene.breaks("floor-in-clear", "warning", frame, "Floor Request is sent in clear")


@scenes.add
def floor_control_that_drops_its_protection(scene):
    key = scene.key("CSK")
    scene.send(Context(key).srtcp(floor.request()))
    scene.breaks("floor-in-clear", "warning", scene.send(floor.release(), SILENT), "Floor Release is sent in clear")
    scene.has_streams(("srtcp", key, 1, 0, 0, 0), ("rtcp", None, 0, 0, 0, 1))


@scenes.add
def clear_voice_in_an_mc_call(scene):
    scene.call()
    frames = [scene.send(rtp(index), SILENT) for index in range(3)]
    scene.breaks("media-in-clear", "warning", frames[1], "RTP has no MKI: it is in clear, or its key is not named")
    frame = scene.send(media.report(), SILENT, port=media.VOICE_PORT + 1)
    scene.breaks("media-in-clear", "warning", frame, "RTCP is sent in clear")
    scene.answer(rtp(1), SILENT, port=media.VOICE_PORT + 10)
    scene.has_streams(("rtp", None, 0, 0, 0, 3), ("rtcp", None, 0, 0, 0, 1))


@scenes.add
def clear_voice_that_happens_to_end_like_an_mki(scene):
    scene.call()
    frames = [scene.send(rtp(1, scene.random(32) + bytes.fromhex(end)), SILENT) for end in ("2a5e1c0700000004", "", "")]
    scene.breaks("media-in-clear", "warning", frames[1], "RTP has no MKI: it is in clear, or its key is not named")
    scene.has_streams(("rtp", None, 0, 0, 0, 3))


@scenes.add
def an_ordinary_call_takes_the_ports_over(scene):
    scene.call()
    offer, answer = (Part("application/sdp", media.sdp(host, floor=None)) for host in (scene.client, scene.server))
    scene.signal(offer, "INVITE", answer=answer)
    for index in range(3):
        scene.send(rtp(index), SILENT)
    scene.has_streams()


@scenes.each({"with the key": True, "without": False})
def srtcp_that_is_not_encrypted(scene, is_given):
    packet = Context(scene.key("CSK", is_given=is_given)).srtcp(floor.request(), is_encrypted=False)
    frame = scene.send(packet, "good" if is_given else "no-key")
    scene.breaks("srtcp-form", "error", frame, "SRTCP is not encrypted: its E bit is 0")


@scenes.add
def srtcp_without_an_mki(scene):
    scene.call()
    frame = scene.send(Context(scene.key("CSK"), mki=b"").srtcp(floor.request()), "no-mki")
    scene.breaks("srtcp-form", "error", frame, "SRTCP has no MKI")


@scenes.add
def a_faithful_relay(scene):
    context = Context(scene.key("GMK"), ALICE)
    for index in range(3):
        scene.send(context.voice(index))
        scene.relay(context.voice(index))
    scene.meets("media-altered-by-relay", "media-nonce-reuse")


@scenes.each({"SSRC": 8 * 11, "payload": 8 * 13})
def a_relay_that_alters(scene, bit):
    packet = Context(scene.key("GMK", is_given=False), ALICE).voice(1)
    scene.send(packet, "no-key")
    frame = scene.relay(flipped(packet, bit), "no-key")
    text = f"it passes on a packet with another {'SSRC' if bit == 8 * 11 else 'payload'}"
    scene.breaks("media-altered-by-relay", "error", frame, text)


REUSED = "is used twice with this key and SSRC, for different content"


@scenes.add
def both_ends_choose_one_ssrc(scene):
    context = Context(scene.key("CSK"))
    scene.send(context.srtcp(floor.request(ssrc=1), 1))
    frame = scene.answer(context.srtcp(floor.granted(ssrc=1), 1))
    scene.breaks("media-nonce-reuse", "error", frame, f"index 1 {REUSED}")


@scenes.add
def a_sequence_that_starts_again(scene):
    context = Context(scene.key("GMK"), ALICE)
    for index in range(100):
        scene.send(context.voice(index, b"first"))
    scene.breaks("media-nonce-reuse", "error", scene.send(context.voice(0, b"second")), f"sequence number 0 {REUSED}")


@scenes.add
def nonce_reuse_without_the_key(scene):
    context = Context(scene.key("CSK", is_given=False))
    scene.send(context.srtcp(floor.request(), 1), "no-key")
    frame = scene.send(context.srtcp(floor.release(), 1), "no-key")
    doubt = "or one of the two packets was altered, which only the key can tell"
    scene.breaks("media-nonce-reuse", "warning", frame, f"index 1 {REUSED}; {doubt}")


@scenes.add
def one_index_under_other_session_keys(scene):
    pck, csk = scene.key("PCK"), scene.key("CSK")
    scene.send(Context(pck).voice(1, b"caller"))
    scene.answer(Context(pck, cs_id=1).voice(1, b"callee"))
    scene.send(Context(pck).voice(0x10001, b"a roll-over later"))
    scene.send(Context(csk).srtcp(floor.request(), 1))
    scene.send(Context(csk, cs_id=8).srtcp(floor.message(0, name="MCV0", ssrc=floor.CLIENT_SSRC), 1))
    scene.meets("media-nonce-reuse")


@scenes.add
def a_damaged_copy_is_no_reuse(scene):
    key = scene.key("CSK")
    packet = Context(key).srtcp(floor.request())
    scene.send(packet)
    text = f"the tag does not match under CSK {key.id.hex()}, which has authenticated other packets"
    scene.breaks("media-bad", "error", scene.send(flipped(packet, -8 * 23), "tag-mismatch"), text)


def take_floor(scene, user, ssrc):
    scene.answer(Context(scene.key("CSK")).srtcp(floor.taken(user, floor.audio_ssrc(ssrc))))


@scenes.add
def talkers_who_take_turns_with_one_ssrc(scene):
    key = scene.key("GMK")
    for index, user in enumerate([ALICE, BOB, ALICE]):
        take_floor(scene, user, 0x7C01)
        for later in range(120):
            scene.answer(Context(key, user).voice(200 * index + later, ssrc=0x7C01))
    take_floor(scene, BOB, 0x7C01)
    # This one was already on its way.
    scene.answer(Context(key, ALICE).voice(600, ssrc=0x7C01))
    scene.meets("wrong-talker")


@scenes.add
def a_talker_with_a_long_user_id(scene):
    user = f"sip:{'long' * 55}@example.org"
    take_floor(scene, user, 0x7C07)
    scene.answer(Context(scene.key("GMK"), user).voice(1, ssrc=0x7C07), media__talker=[user])
    scene.meets("wrong-talker")


@scenes.add
def two_servers_assign_one_ssrc(scene):
    key = scene.key("GMK")
    take_floor(scene, ALICE, 0x7C04)
    elsewhere = "10.1.0.1", "10.1.0.2"
    scene.send(Context(scene.key("CSK")).srtcp(floor.taken(BOB, floor.audio_ssrc(0x7C04))), way=elsewhere)
    scene.answer(Context(key, ALICE).voice(1, ssrc=0x7C04))
    scene.send(Context(key, ALICE).voice(1, ssrc=0x7C04))
    scene.meets("wrong-talker")


@scenes.add
def a_grant_ends_the_last_talkers_claim_to_an_ssrc(scene):
    key = scene.key("GMK")
    take_floor(scene, BOB, 0x7C05)
    scene.answer(Context(key, BOB).voice(1, ssrc=0x7C05))
    scene.answer(Context(scene.key("CSK")).srtcp(floor.granted(floor.audio_ssrc(0x7C05))))
    scene.send(Context(key, ALICE).voice(1, ssrc=0x7C05))


@scenes.add
def a_grant_lapses_when_the_floor_is_idle(scene):
    key, control = scene.key("GMK"), Context(scene.key("CSK"))
    scene.lines += f"USER {ALICE}\n"
    for message in floor.taken(BOB, floor.audio_ssrc(0x7C06)), floor.idle():
        scene.answer(control.srtcp(message))
    scene.answer(Context(key, ALICE).voice(1, ssrc=0x7C06))
    # The same grant holds again, and the Floor Idle of another call on these ports does not end it.
    for message in floor.taken(BOB, floor.audio_ssrc(0x7C06)), floor.idle(ssrc=2):
        scene.answer(control.srtcp(message))
    text = f"the floor is {BOB}'s, but GUK-ID {media.guk_id(key, ALICE).hex()} is {ALICE}'s"
    scene.breaks("wrong-talker", "error", scene.answer(Context(key, ALICE).voice(2, ssrc=0x7C06), port=30000), text)


@scenes.add
def another_known_user_talks(scene):
    key = scene.key("GMK")
    scene.lines += f"USER {BOB}\n"
    take_floor(scene, ALICE, 0x7C02)
    text = f"the floor is {ALICE}'s, but GUK-ID {media.guk_id(key, BOB).hex()} is {BOB}'s"
    scene.breaks("wrong-talker", "error", scene.answer(Context(key, BOB).voice(1, ssrc=0x7C02)), text)


@scenes.add
def two_of_several_talkers_swap_their_ssrcs(scene):
    key, users = scene.key("GMK"), [f"sip:one-of-three-{number}@example.org" for number in range(3)]
    ssrcs = floor.field(16, bytes([3, 0]) + b"".join((0x7C10 + number).to_bytes(4, "big") for number in range(3)))
    scene.answer(Context(scene.key("CSK")).srtcp(floor.taken(users[0], floor.uris(15, *users), ssrcs)))
    scene.answer(Context(key, users[0]).voice(1, ssrc=0x7C10), media__talker=users[:1])
    for ssrc, granted, talker in ((0x7C11, users[1], users[2]), (0x7C12, users[2], users[1])):
        text = f"the floor is {granted}'s, but GUK-ID {media.guk_id(key, talker).hex()} is {talker}'s"
        frame = scene.answer(Context(key, talker).voice(1, ssrc=ssrc), media__talker=[talker])
        scene.breaks("wrong-talker", "error", frame, text)


@scenes.add
def an_unknown_user_talks(scene):
    key, stranger = scene.key("GMK"), "sip:stranger@example.org"
    take_floor(scene, ALICE, 0x7C03)
    text = f"the floor is {ALICE}'s, but GUK-ID {media.guk_id(key, stranger).hex()} is not that user's"
    scene.breaks("wrong-talker", "warning", scene.answer(Context(key, stranger).voice(1, ssrc=0x7C03)), text)


test_scene = scenes.test()
kms = Kms()


def kms_lines(lab):
    documents = kms.certificate(), kms.key_set(SERVER_ID), kms.key_set(ALICE)
    return "".join(f"KMS {lab.write(document, '.xml')}\n" for document in documents)


keyed = Scenes(status=1, prepare=kms_lines)


def mikey(*arguments, **options):
    return Part("application/mikey", kms.i_message(*arguments, **options))


def send_gmk(scene, key, **options):
    own = Key("GMK", media.guk_id(key, ALICE).hex(), key.secret.hex())
    scene.signal(mikey(own, GROUP_SERVER_ID, ALICE, **options), "NOTIFY", is_up=False)


@keyed.add
def an_uploaded_csk(scene):
    key, rand = scene.key("CSK", ALICE, is_given=False), scene.random(24)
    context = Context(key, rand=rand)
    scene.send(context.srtcp(floor.request()), "no-key", late="good")
    scene.signal(mikey(key, ALICE, SERVER_ID, rand=rand, parameters=key_parameters(2, START, START + 3600)), "PUBLISH")
    scene.send(context.srtcp(floor.release()))
    scene.has_streams(("srtcp", key, 2, 0, 0, 0))
    scene.meets("key-validity")


@keyed.add
def a_given_key_takes_its_rand_from_mikey_that_cannot_be_opened(scene):
    key, rand = scene.key("PCK", has_rand=False), scene.random(16)
    scene.send(Context(key, rand=rand).voice(1), "no-rand", late="good")
    offer = media.sdp(scene.client, mikey=b64(kms.i_message(key, "sip:carol@example.org", BOB, rand=rand)))
    scene.signal(Part("application/sdp", offer), "INVITE")
    scene.send(Context(key, rand=rand).voice(2))


@keyed.add
def a_gmk_that_came_with_two_rands(scene):
    key, rands = scene.key("GMK", is_given=False), [scene.random(16), scene.random(16)]
    for rand in rands:
        send_gmk(scene, key, rand=rand, parameters=key_parameters(0, groups=[FIRE]))
    scene.send(Context(key, ALICE, rands[0]).voice(1), media__talker=[ALICE])
    scene.answer(Context(key, BOB, rands[1]).voice(1, ssrc=2))
    scene.relay(Context(key, ALICE, rands[1], short_mki=True).voice(1, ssrc=3), media__talker=[ALICE])


@keyed.add
def a_pck_in_a_connect(scene):
    csk, pck = scene.key("CSK"), scene.key("PCK", is_given=False)
    scene.answer(Context(csk).srtcp(floor.connect("sip:session@example.org", mikey=kms.i_message(pck, BOB, ALICE))))
    scene.answer(Context(pck).voice(1))
    scene.send(Context(pck, cs_id=1).voice(1))
    scene.has_streams(("srtcp", csk, 1, 0, 0, 0), ("srtp", pck, 1, 0, 0, 0), ("srtp", pck, 1, 0, 0, 0))
    scene.meets("mikey-signature-bad")


@keyed.add
def a_forged_pck_in_a_connect(scene):
    pck = scene.key("PCK", is_given=False)
    connect = floor.connect("sip:session@example.org", mikey=flipped(kms.i_message(pck, BOB, ALICE), -8 * 80))
    frame = scene.answer(Context(scene.key("CSK")).srtcp(connect))
    scene.answer(Context(pck).voice(1), "untrusted-key")
    scene.breaks("mikey-signature-bad", "error", frame, "MIKEY message in Connect: ECCSI signature does not match")


@keyed.add
def a_connect_that_fails_its_tag_gives_no_key(scene):
    pck = scene.key("PCK", is_given=False)
    connect = floor.connect("sip:session@example.org", mikey=kms.i_message(pck, BOB, ALICE))
    scene.answer(damaged(Context(scene.key("CSK")).srtcp(connect)), "unproven-context")
    scene.answer(Context(pck, roc_rate=1).voice(1), SILENT, late="no-key")
    scene.answer(Context(pck, roc_rate=1).voice(2), "no-key")


@keyed.each(
    {
        "expired": ({"activation": START - 200, "expiry": START - 100}, "after its expiry"),
        "early": ({"activation": START + 3600}, "before its activation"),
    }
)
def a_gmk_out_of_its_time(scene, case):
    key = scene.key("GMK", is_given=False)
    send_gmk(scene, key, rand=media.rand_of(key), parameters=key_parameters(0, groups=[FIRE], **case[0]))
    frame = scene.send(Context(key, ALICE).voice(1))
    scene.breaks("key-validity", "error", frame, f"GMK {key.id.hex()} is used {case[1]}")


@keyed.add
def a_gmk_revoked_in_mid_stream(scene):
    key = scene.key("GMK", is_given=False)
    for index, revoked in enumerate([False, True]):
        send_gmk(scene, key, rand=media.rand_of(key), parameters=key_parameters(0, revoked=revoked, groups=[FIRE]))
        frame = scene.send(Context(key, ALICE).voice(index))
    scene.breaks("key-validity", "error", frame, f"GMK {key.id.hex()} is used although it is revoked")


@keyed.add
def a_downloaded_csk_displaces_the_old_one(scene):
    old, new = scene.key("CSK", ALICE), scene.key("CSK", ALICE, is_given=False)
    scene.signal(signed(old, info(old, request_uri=FIRE)))
    scene.send(Context(old).srtcp(floor.request(), 1))
    scene.signal(mikey(new, SERVER_ID, ALICE), is_up=False)
    text = f"CSK {old.id.hex()} is used, though the client has accepted CSK {new.id.hex()}"
    scene.breaks("old-csk", "warning", scene.send(Context(old).srtcp(floor.request(), 2)), text)
    scene.send(Context(new).srtcp(floor.request(), 1))
    scene.meets("old-csk")


test_keyed_scene = needs_wolfssl(keyed.test())

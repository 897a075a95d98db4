"""A rule holds wherever its content can stand: in video as in voice, in a Connect as in SDP, for any downloaded key."""
from sender import floor
from sender.bodies import Part, info
from sender.kms import key_parameters
from sender.protect import b64
from sender.samples import ALICE, BOB, SERVER_ID

from .dialogs import WRONG_CODE
from .relays import MIKEY_FAULTS, faulty_mikey
from .stage import BAD_MIKEY, OK, VIDEO, VOICE, forged, kms, named, story

VIDEO_SSRC, NOTIFICATION = 24, 6  # TS 24.581 9.2.3.23, 9.2.2.1


def transmit(s, call, talker, key, users):
    """`users` says, for voice and video, whose GUK-ID it has."""
    ssrcs = {line: s.ssrc() for line in users}
    fields = floor.audio_ssrc(ssrcs[VOICE]), floor.field(VIDEO_SSRC, ssrcs[VIDEO].to_bytes(4, "big") + bytes(2))
    (own, _), *others = call.hops(talker)
    own.control(talker, floor.message(floor.REQUEST, name="MCV0"))
    own.control(s.server, floor.message(0, floor.field(1, 30), *fields, name="MCV1"))
    for leg, sender in others:
        leg.control(sender, floor.message(NOTIFICATION, floor.field(4, talker.id), *fields, name="MCV1"))
    for line, user in users.items():
        call.spread(talker, s.speech(key, user, ssrcs[line], cs_id=5 if line == VIDEO else 4), line)


@story({"neither": (), "voice": (VOICE,), "video": (VIDEO,), "both": (VOICE, VIDEO)})
def a_transmission_has_another_members_guk_id(s, lines):
    """TS 33.180 7.4.2. Carol transmits at the same time, as she may."""
    s.service = "mcvideo"
    key, call = s.gmk(s.group), s.call_group(s.alice, s.bob, s.carol)
    transmit(s, call, s.carol, key, dict.fromkeys((VOICE, VIDEO), s.carol.id))
    transmit(s, call, s.alice, key, {line: BOB if line in lines else ALICE for line in (VOICE, VIDEO)})
    s.blames(s.alice, *["wrong-talker"] * len(lines))
    s.clears(s.carol, "wrong-talker")


@story(named(*MIKEY_FAULTS))
def only_the_connect_is_captured(s, fault):
    s.connect(s.pre_established(s.bob), ALICE, faulty_mikey(s, fault))
    s.blames(s.server, MIKEY_FAULTS[fault])


@story({"anonymous": "anonymous@anonymous.invalid", "not named": None})
def a_connect_hides_the_caller(s, inviting):
    """TS 24.380 9.3.2.3.3."""
    s.connect(s.pre_established(s.bob), inviting, faulty_mikey(s, "sound"))


def usage(content):
    return Part(
        "application/vnd.3gpp.mcptt-mbms-usage-info+xml",
        f'<mcptt-mbms-usage-info xmlns="urn:3gpp:ns:mcpttMbmsUsage:1.0">{content}</mcptt-mbms-usage-info>',
        "usage@example.org",
    )


def download(label, mikey):
    """TS 24.379 7.2.5, 14.3.4 and 14.3.2."""
    if label == "MSCCK":
        sdp = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nt=0 0\r\nm=application 42000 udp MCPTT\r\n"
        sdp += f"c=IN IP4 232.9.9.9/16\r\na=key-mgmt:mikey {b64(mikey)}\r\n"
        areas = "<mbms-service-areas><mbms-service-area-id>0001</mbms-service-area-id></mbms-service-areas>"
        announcement = f"<announcement><TMGI>00000100F110</TMGI>{areas}<GPMS>1</GPMS></announcement>"
        return [Part("application/sdp", sdp), usage(f"{announcement}<version>1</version>")]
    default = usage("<version>1</version><anyExt><mbms-defaultMuSiK-download/></anyExt>")
    return [default] * (label == "MuSiK") + [Part("application/mikey", mikey)]


@story(
    {"CSK": ("CSK", 2), "MuSiK": ("MuSiK", 6), "MSCCK": ("MSCCK", 5)},
    {
        "sound and accepted": (False, OK, None),
        "forged and refused": (True, BAD_MIKEY, None),
        "forged and accepted": (True, OK, "accepted-bad-message"),
        "forged and refused with 403": (True, WRONG_CODE, "wrong-warning"),
        "forged and refused as short data": (True, ("606 Not Acceptable", BAD_MIKEY[1]), "wrong-warning"),
    },
)
def a_key_is_downloaded(s, kind, case):
    (label, tag), (is_forged, answer, rule) = kind, case
    mikey = kms.i_message(s.key(label), SERVER_ID, BOB, hidden=True, parameters=key_parameters(tag))
    parts = download(label, forged(mikey) if is_forged else mikey)
    s.leg(s.server, s.bob).exchange("MESSAGE", *parts, info(s.bob.key, request_uri=BOB), answer=answer)
    s.blames(s.server, is_forged and "mikey-signature-bad")
    s.blames(s.bob, rule)

"""MCData's binary messages, clear and protected."""
from uuid import UUID

from harness import BAD, CLEAR, GOOD, ROOT, UNVERIFIED, Cases, needs_wolfssl
from sender import samples
from sender.bodies import Part, info, multipart, signed
from sender.kms import Kms
from sender.mcdata import CONVERSATION, data_message, payload, payload_part, protect, signalling, signalling_part, tlv
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE
from sender.sip import request
from sender.wire import udp

csk, pck = Key("CSK", "20000d01", "d1" * 16), samples.private_key()
gmk, wide = Key("GMK", "00000d02", "d2" * 16), Key("PCK", "10000d03", "d3" * 32)
cases = Cases(csk.line() + pck.line() + gmk.line() + wide.line())
ID, EARLIER = UUID(int=1), UUID(int=2)
TEXT = "Grüße von der Brücke"
SAYING = data_message(payload(1, TEXT))
ASKING = signalling(ID, b"\x21" + EARLIER.bytes, b"\x22\x07", b"\x83", tlv(0x51, ALICE.encode()))
FIELDS = dict(
    sds="SDS signalling",
    sds__conversation_id=str(CONVERSATION),
    sds__message_id=str(ID),
    sds__reply_to=str(EARLIER),
    sds__application_id="7",
    sds__disposition_request="delivery and read",
    sds__sender=ALICE,
)


def add(name, message, **expected):
    cases.add(name, request(payload_part(message)), **expected)


def opens(name, message, variant=(), count=1):
    add(
        name,
        message,
        verdict=GOOD,
        sds__text=[TEXT] * count,
        decryption__status=[GOOD] * count,
        plaintext=[],
        variant=variant or [],
    )


cases.add("signalling in clear", request(signalling_part(ASKING)), verdict=CLEAR, **FIELDS)
cases.add(
    "signalling under a CSK with no user ID", request(signalling_part(protect(csk, ASKING))), verdict=GOOD, **FIELDS
)
add(
    "notification",
    protect(csk, signalling(ID, kind=5, disposition=3)),
    sds="SDS notification",
    sds__disposition="read",
    sds__message_in="1",
)
add(
    "notification of an unknown message",
    signalling(UUID(int=9), kind=6, disposition=3),
    sds__disposition="completed",
    sds__message_in=[],
)
add(
    "file",
    signalling(UUID(int=3), b"\x91\xa1", payload(4, "https://files.example.org/1"), tlv(0x79, b"name=map.png"), kind=2),
    sds="FD signalling",
    sds__url="https://files.example.org/1",
    sds__metadata="name=map.png",
    finding=[],
)
add(
    "every kind of payload",
    data_message(
        payload(1, TEXT),
        payload(2, b"\0\xff"),
        payload(3, "https://example.org"),
        payload(5, bytes.fromhex("c00000 400000")),
    ),
    verdict=CLEAR,
    sds__text=TEXT,
    sds__octets="00ff",
    sds__url="https://example.org",
    latitude="-45",
    longitude="90",
)
add("another type", b"\x0a\x01", sds="Communication release", sds__octets="01")
add("cut short in clear", SAYING[:-3], verdict=CLEAR, finding="mcdata-malformed", sds__text=[])

opens("whole", protect(pck, SAYING))
opens("any IEI", protect(pck, SAYING, iei=0x78))
opens("extra octet", protect(pck, SAYING, extra=b"\1"), "payload-extra-octet")
opens("short nonce", protect(pck, SAYING, nonce_size=12), "payload-short-nonce")
opens("AES-256 from a 128-bit key", protect(pck, SAYING, algorithm=2))
opens("256-bit key", protect(wide, SAYING, algorithm=2), "key-256")
opens("GMK named by a GUK-ID", protect(Key("GMK", "0abcdef0", "d2" * 16), SAYING))
opens(
    "nested",
    data_message(
        *(tlv(0x7A, protect(gmk, inner, kind=0x3A)) for inner in (payload(1, TEXT), payload(1, TEXT)[3:], SAYING))
    ),
    count=3,
)
add(
    "nested within protected signalling",
    protect(csk, data_message(tlv(0x7A, protect(pck, payload(1, TEXT), kind=3)))),
    sds__text=TEXT,
    key__type=["CSK", "PCK"],
)
add(
    "no key",
    protect(Key("PCK", "19999999", "99" * 16), SAYING),
    verdict=UNVERIFIED,
    decryption__reason="no-key",
    sds__text=[],
)
add(
    "wrong key",
    protect(Key("PCK", pck.id.hex(), "99" * 16), SAYING),
    verdict=BAD,
    decryption__reason="tag-mismatch",
    hint="altered",
)
add("wrong length", protect(pck, SAYING)[:-1], verdict=BAD, decryption__reason="malformed")
add("octets appended", protect(pck, SAYING) + payload(1, "evil"), verdict=BAD, sds__text=[])
cases.add("cut short", request(payload_part(protect(pck, SAYING)))[:-5], verdict=UNVERIFIED, reason="incomplete")
add(
    "authenticated",
    b"\x83" + tlv(0, SAYING) + b"\1" + tlv(0, b"uid") + tlv(0, bytes(129)),
    verdict=UNVERIFIED,
    reason="unsupported",
    sds__text=TEXT,
)
add("first use of an IV", protect(pck, SAYING, iv=bytes(16)), finding=[])
add("IV reused", protect(pck, data_message(payload(1, "other")), iv=bytes(16)), finding="iv-reuse")

test_mcdata = cases.test()


def test_no_changed_octet_of_a_protected_payload_is_good(lab):
    key, message = samples.alice_key(), protect(pck, SAYING)
    envelope = info(key, "mcdata", request_uri=FIRE)
    iei = 32  # the one octet that nothing authenticates
    changed = [
        message[:at] + bytes([message[at] ^ 1 << bit]) + message[at + 1 :]
        for at in range(len(message))
        for bit in range(8)
        if at != iei
    ]
    verdicts = lab.column(
        [udp(request(multipart(envelope, payload_part(body)))) for body in [message] + changed],
        key.line() + pck.line(),
        "verdict",
    )
    assert verdicts[0] == GOOD and set(verdicts[1:]) == {BAD, UNVERIFIED} and len(verdicts) == len(changed) + 1


@needs_wolfssl
def test_a_key_from_mikey(lab):
    kms = Kms()
    keys = "".join(f"KMS {lab.write(document)}\n" for document in (kms.certificate(), kms.key_set(BOB)))
    body = multipart(payload_part(protect(pck, SAYING)), Part("application/mikey", kms.i_message(pck, ALICE, BOB)))
    assert lab.fields([udp(request(body))], keys, ["verdict", "sds.text"]) == [{"verdict": [GOOD], "sds.text": [TEXT]}]


def test_the_sample_and_its_reports(lab):
    capture, keys = ROOT / "captures/mcdata-payloads.pcap", lab.sample_keys()
    rows = lab.fields(capture, keys, ["verdict", "sds.text", "sds.message_in", "sds.notification_in"], "-2", "-Ymcsec")
    assert [list(row.values()) for row in rows] == [
        [[GOOD], ["Road closed at the bridge"], [], ["3"]],
        [[GOOD], [], ["1"], []],
    ]
    assert lab.column(capture, keys, "key.type") == ["CSK", "PCK", "CSK"]
    assert {"name": "sds-text", "value": "Road closed at the bridge", "encrypted": True} in lab.records(
        capture, keys, status=0
    )[0]["values"]
    for name in ("csv", "html"):
        assert "Road closed at the bridge" in lab.check(capture, keys, "--format", name, status=0).stdout


def test_decrypt_puts_the_clear_message_in_place(lab):
    output = lab.new_folder() / "clear.pcapng"
    frames = [udp(request(payload_part(protect(csk, data_message(tlv(0x7A, protect(pck, payload(1, TEXT), kind=3)))))))]
    lab.mcsec("decrypt", "--keys", lab.key_file(cases.keys), "--output", output, lab.capture(frames))
    assert b"Content-Length: %d\r\n\r\n" % len(SAYING) + SAYING in output.read_bytes()


def test_another_dissector_still_gets_the_body(lab):
    script = lab.write(
        """local theirs = Proto("theirs", "Another MCData dissector")
        function theirs.dissector(tvb, pinfo, tree) tree:add(theirs, tvb()) return tvb:len() end
        DissectorTable.get("media_type"):add("application/vnd.3gpp.mcdata-payload", theirs)""",
        ".lua",
    )
    key = samples.alice_key()
    frames = [
        udp(request(part))
        for part in (payload_part(SAYING), signed(key, info(key, request_uri=FIRE), payload_part(SAYING)))
    ]
    assert lab.column(frames, key.line(), "sds.text", "-X", f"lua_script:{script}", "-Ytheirs") == [TEXT] * 2

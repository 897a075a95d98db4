"""MCData's binary messages, clear and protected."""
from uuid import UUID

from harness import BAD, CLEAR, GOOD, ROOT, UNVERIFIED, Cases, needs_wolfssl
from sender import samples
from sender.bodies import Part, info, multipart, signed
from sender.kms import Kms
from sender.mcdata import (
    CONVERSATION,
    TIME,
    authenticated,
    data_message,
    deferred_response,
    payload,
    payload_part,
    protect,
    signalling,
    signalling_part,
    tlv,
)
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

opens("signalling algorithm AES-256", protect(csk, SAYING, extra=b"\2", key_size=32), "payload-extra-octet")
opens("AES-128 by default beside payload algorithm 2", protect(csk, SAYING, algorithm=2, key_size=16))
opens("AES-128 from a 256-bit key", protect(wide, SAYING, key_size=16), "key-256")
opens("IV of 32 octets", protect(pck, SAYING, algorithm=2, iv=pck.next_iv(32), nonce_size=32), "payload-long-iv")
add(
    "two payloads in one ciphertext",
    data_message(tlv(0x7A, protect(pck, payload(1, TEXT) + payload(1, "more"), kind=3))),
    verdict=GOOD,
    sds__text=[TEXT, "more"],
)
add(
    "unknown elements of each format",
    signalling(UUID(int=4), b"\x30\x02ab", b"\xe1", b"\x23\x00", b"\x52\x01x", tlv(0x51, ALICE.encode())),
    sds__octets=["30026162", "e1", "2300", "520178"],
    sds__sender=ALICE,
    finding=[],
)
add(
    "emergency alert",
    b"\x11" + tlv(0, FIRE.encode())[1:] + tlv(0, ALICE.encode())[1:] + tlv(0x7F, b"Brigade"),
    sds__group=FIRE,
    sds__sender=ALICE,
    sds__metadata="Brigade",
    finding=[],
)

NESTED = tlv(0x7A, protect(pck, payload(1, TEXT), kind=3))
FILE = signalling(UUID(int=5), payload(4, "https://files.example.org/2"), kind=2)
OFF_NETWORK = b"\7" + TIME + b"\1" + CONVERSATION.bytes + ID.bytes + tlv(0, ALICE.encode())[1:]
for name, build in {
    "a deferred response": deferred_response,
    "signalling": lambda element: signalling(UUID(int=6), element),
    "an off-network message": lambda element: OFF_NETWORK + element,
    "a deferred message": lambda element: deferred_response(tlv(0x52, signalling(UUID(int=7), element, kind=2))),
}.items():
    add(f"nested in {name}", protect(csk, build(NESTED)), verdict=GOOD, sds__text=TEXT, key__type=["CSK", "PCK"])
    add(f"corrupt in {name}", protect(csk, build(NESTED[:-1] + b"?")), verdict=BAD, reason="tag-mismatch")
for iei in (0x52, 0x78):
    add(
        f"protected deferred message in element {iei:x}",
        deferred_response(tlv(iei, protect(csk, FILE))),
        verdict=GOOD,
        sds=["Deferred data response", "FD signalling"],
        sds__url="https://files.example.org/2",
    )
for name, message in {
    "in a group ID": data_message(b"\x7b" + NESTED[1:]),
    "in a message of unknown type": b"\x04\x01" + NESTED,
    "after a broken element": data_message(b"\x78\xff\xff", NESTED),
    "after a stray line end": b"\r\n" + protect(pck, SAYING),
    "under off-network security parameters": OFF_NETWORK + b"\x23" + bytes(31) + payload(2, bytes(20)),
    "authenticated, with no type": authenticated(SAYING),
    "flagged as authenticated, with no signature": protect(pck, SAYING, kind=0x83),
}.items():
    add(f"unchecked {name}", message, verdict=UNVERIFIED, reason="unsupported")
add("nested and cut short", data_message(NESTED)[:-1], verdict=BAD, decryption__reason="malformed")

test_mcdata = cases.test()


def test_no_changed_bit_hides_a_nested_payload(lab):
    key = samples.alice_key()
    envelope, short = info(key, "mcdata", request_uri=FIRE), protect(pck, b"\1!", kind=3)
    messages = [data_message(payload(1, "a"), tlv(0x7A, short)), deferred_response(tlv(0x52, short))]
    changed = [
        message[:at] + bytes([message[at] ^ 1 << bit]) + message[at + 1 :]
        for message in messages
        for at in range(len(message))
        for bit in range(8)
    ]
    frames = [udp(request(multipart(envelope, payload_part(body)))) for body in messages + changed]
    rows = lab.fields(frames, key.line() + pck.line(), ["verdict", "decryption.status"])
    whole = {"verdict": [GOOD], "decryption.status": [GOOD, GOOD]}
    assert rows[:2] == [whole] * 2 and all(row == whole or row["verdict"] in ([BAD], [UNVERIFIED]) for row in rows)


def test_confidentiality_is_required_of_payloads(lab):
    key = samples.alice_key()
    added = [
        [payload_part(protect(pck, SAYING))],
        [payload_part(data_message(NESTED))],
        [payload_part(protect(pck, SAYING)), payload_part(SAYING)],
        [payload_part(data_message(NESTED, payload(1, "added")))],
        [signalling_part(SAYING)],
        [signalling_part(signalling(ID))],
        [signalling_part(protect(csk, ASKING))],
        [signalling_part(ASKING)],
        [signalling_part(signalling(ID, tlv(0x7B, FIRE.encode()), tlv(0x7C, BOB.encode()), tlv(0x7E, bytes(6))))],
        [signalling_part(deferred_response(tlv(0x52, ASKING)))],
    ]
    frames = [udp(request(multipart(info(key, "mcdata", request_uri=FIRE), *parts))) for parts in added]
    keys = key.line() + pck.line() + csk.line()
    records = lab.records(frames, keys, "--require", "confidentiality", status=1)[:-1]
    texts = [[f["text"] for f in record["findings"] if f["rule"] == "confidentiality-required"] for record in records]
    assert texts[:7] == [[]] * 2 + [["not encrypted: the MCData payload"]] * 3 + [[]] * 2
    clear = ["sender", "group, recipient, user-location", "sender"]
    assert texts[7:] == [[f"not encrypted in the MCData signalling: {names}"] for names in clear]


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
    value = {"name": "sds-text", "value": "Road closed at the bridge", "encrypted": True, "authenticated": True}
    assert value in lab.records(capture, keys, status=0)[0]["values"]
    for name in ("csv", "html"):
        assert "Road closed at the bridge" in lab.check(capture, keys, "--format", name, status=0).stdout


def test_decrypt_puts_the_clear_message_in_place(lab):
    output = lab.new_folder() / "clear.pcapng"
    frames = [udp(request(payload_part(protect(csk, data_message(tlv(0x7A, protect(pck, payload(1, TEXT), kind=3)))))))]
    frames.append(udp(request(signalling_part(deferred_response(tlv(0x52, protect(csk, FILE)))))))
    lab.mcsec("decrypt", "--keys", lab.key_file(cases.keys), "--output", output, lab.capture(frames))
    assert b"\r\n\r\n" + deferred_response(tlv(0x52, FILE)) in output.read_bytes()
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

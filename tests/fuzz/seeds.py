"""Writes a folder of seeds for each fuzz target, from the samples and the test cases, and their key file."""
import base64
import binascii
import hashlib
import re
import struct
import subprocess
import sys
from pathlib import Path

from command import test_carriers, test_demands, test_file_transfers, test_msrp, test_off_network, test_text
from harness import ROOT, Lab
from sender import files, floor, loggers, media, samples, voice
from sender.kms import encrypted, key_parameters, redirect
from sender.mcdata import protect, tlv
from sender.msrp import Session
from sender.wire import pcap
from tshark import test_media, test_media_rules, test_transport
from tshark import test_encryption, test_indirection, test_keys, test_mcdata, test_mikey, test_mime, test_signatures

UDP_PAYLOAD = 42
MIXED = (
    b"<?p q?><a xmlns='urn:a' xmlns:b='urn:b' xml:lang='en'><b:c z='&amp;&#9;' b:y='\"'>&#13;&gt;<![CDATA[<]]></b:c>"
    b"<d xmlns=''><e/><!--f--></d></a>"
)
CLAIMS = [
    b'{"mcptt_id":"sip:alice@example.org","exp":1800000000,"scope":"openid 3gpp:mc:ptt_service"}',
    rb'{"a":{"mcptt_id":"inner"},"b":["mcdata_id",1],"c":"\"}", "mcdata_id" : "sip:\u0061@x","mcvideo_id":null}',
]


SCENES = [*test_media.scenes.played.values(), *test_media_rules.scenes.played.values()]
FLOOR = [
    floor.request(floor.user(samples.ALICE), floor.location(51.5, -0.1), floor.indicator(floor.EMERGENCY)),
    floor.taken(samples.BOB, floor.audio_ssrc(1), floor.uris(15, samples.ALICE, samples.BOB)) + floor.idle(),
    floor.deny(1, floor.field(11, b"\1\4type" + bytes(4))),
    floor.connect("sip:session@example.org", mikey=test_mikey.UPLOAD),
    floor.map_group(samples.FIRE, "ff3e::1", 20000, 20002),
    floor.message(0, floor.field(24, bytes(6)), floor.field(16, b"MCV0\0\0"), name="MCV1"),
]


def datagrams(scene):
    """The input of the target "media": each datagram after its length, whose top bit marks a relayed one."""
    relayed = bytes(map(int, scene.listener.split(".")))
    return b"".join(
        ((frame[30:34] == relayed) << 15 | len(frame) - UDP_PAYLOAD).to_bytes(2, "big") + frame[UDP_PAYLOAD:]
        for frame in scene.frames[:8]
    )


def frames_of(capture):
    at = 24
    while at < len(capture):
        (size,) = struct.unpack_from("<I", capture, at + 8)
        yield capture[at + 16 : at + 16 + size]
        at += 16 + size


def pieces(frames, content_of):
    """The input of a target in carriers.c. The flags tell only the direction."""
    contents = [(frame[26:30] != frames[0][26:30], content_of(frame)) for frame in frames]
    return b"~NEXT~".join(bytes([is_answer]) + content for is_answer, content in contents if content)


def carrier_seeds():
    captures = [capture for capture, *_ in test_carriers.CASES.values()] + [*map(pcap, test_transport.ROUTES.values())]
    rows = [list(frames_of(capture)) for capture in captures]
    spans = (span for span in test_file_transfers.SPANS.values() if len(span) < 20)
    rows += [test_file_transfers.FRAMES[span.start - 1 : span.stop - 1] for span in spans]

    def over(protocol, header_size):
        wanted = b"\x45", bytes([protocol])
        chosen = ([frame for frame in frames if (frame[14:15], frame[23:24]) == wanted] for frames in rows)
        return [pieces(frames, lambda frame: frame[34 + header_size :]) for frames in chosen if frames]

    return {
        "ip": [pieces(frames, lambda frame: frame[14:]) for frames in rows],
        "esp": over(50, 0),
        "sctp": over(132, 0),
        "tcp": over(6, 0),
        "datagram": over(17, 8),
        "stream": over(6, 20),
        "msrp": msrp_seeds(),
        "msrp-chunks": [b"\0" + octets[:300] + b"~NEXT~\0" + octets[300:] for octets in msrp_seeds()],
    }


def file_seeds():
    key, content = test_mcdata.pck, bytes(range(100))
    parameters, ciphertext = files.seal(key, content)
    plain, apart = (
        files.announcement(test_mcdata.csk, "/a", "a%20b.png", 100, given)[UDP_PAYLOAD:] for given in (None, parameters)
    )
    forms = [b"".join(files.portions(key, content, size)) for size in (30, 100)] + [parameters + ciphertext, content]
    return forms + [plain + form for form in forms] + [apart + ciphertext]


def msrp_seeds():
    sessions = [b"".join(build(Session(name))) for name, (build, _) in test_msrp.CASES.items()]
    return [octets for octets in sessions if len(octets) < 8000]


def log_seeds():
    messages = test_text.GOOD, test_text.UNIX, test_text.CALL
    logs = [b"".join(map(test_text.sipdump, messages)), test_text.sipp(*messages), *messages, test_text.BODY.body]
    return logs + [*map(test_text.lf, logs)]


def prefixed_log_seeds():
    return [log([test_text.GOOD, test_text.CALL]) for log in loggers.READABLE.values()]


def report_seeds():
    """Reports short enough to be mutated whole: the last release's, and some of a few frames each."""
    call = list(frames_of((ROOT / "captures/whole-call.pcap").read_bytes()))
    captures = [samples.tampered()[:2], samples.short_data()[:1], samples.registration()[:1], call[-30:]]
    with Lab() as lab:
        command = lab.command(lab.program, "check", "--keys", lab.sample_keys(), "--format", "jsonl", "-")
        reports = [subprocess.run(command, input=pcap(frames), capture_output=True).stdout for frames in captures]
    assert all(b'"summary"' in report for report in reports)
    return reports + [path.read_bytes() for path in ROOT.glob("tests/command/released/*.jsonl")]


def seeds():
    frames = (
        samples.group_call()
        + samples.affiliation()
        + samples.short_data()
        + samples.tampered()
        + samples.registration()
    )
    kms, csk, wrap = test_mikey.kms, test_mikey.csk, test_mikey.transport
    parties = samples.ALICE, samples.SERVER_ID
    for module in (test_encryption, test_mcdata, test_mime, test_signatures):
        frames += module.cases.frames
    messages = [frame[UDP_PAYLOAD:] for frame in frames]
    bodies = [message.partition(b"\r\n\r\n")[2] for message in messages]
    parameters = key_parameters(0, text="Fire", groups=parties)
    mikeys = [test_mikey.UPLOAD] + [
        kms.i_message(csk, *parties, hidden=True, to_self=True, parameters=parameters, early=early)
        for early in (False, True)
    ]
    responses = [
        text.encode()
        for text in (
            kms.certificate(ValidFrom="2026-01-01T00:00:00", ValidTo="2027-01-01T00:00:00Z", Revoked="false"),
            kms.key_set(samples.BOB),
            kms.key_set(samples.BOB, wrapped_with=wrap, signed_with=test_mikey.integrity),
            encrypted(kms.key_set(samples.BOB, wrapped_with=wrap), "KmsMessage", wrap),
            redirect("outer", redirect("inner")),
        )
    ]
    data = [frame.partition(b"\r\n\r\n")[2] for frame in test_mcdata.cases.frames]
    return {
        **carrier_seeds(),
        "file": file_seeds(),
        "content-range": [b"bytes 0-699/1152", b"bytes 5-9/*"],
        "log": log_seeds(),
        "prefixed-log": prefixed_log_seeds(),
        "encoded-sign": [encode(test_text.GOOD[:600])[-4000:] for encode in loggers.ENCODINGS.values()],
        "jsonl": report_seeds(),
        "message": messages + [first + second for first, second in zip(messages[:20], messages[1:])],
        "sip": messages,
        "part": [message[message.find(b"Content-Type") :] for message in messages]
        + [b"Content-Encoding: br\r\n\r\n" + files.brotli(MIXED)],
        "selector": [
            url + b"\0" + test_indirection.DOCUMENT.body
            for frame in test_indirection.cases.frames
            for url in re.findall(rb'URL="(.*)"', frame)
        ],
        "mime": [body for body in bodies if body.startswith(b"--")],
        "xml": [body for body in bodies if not body.startswith(b"--")]
        + [test_demands.OFF.body, test_demands.group(protect_media="true").body],
        "uri": re.findall(rb'[^"<>]*;(?:iv|tokenized-by)=[^"<>]*', b"".join(messages)),
        "mikey": mikeys,
        "i-message": [form(mikey) for mikey in mikeys for form in (bytes, base64.b64encode, binascii.hexlify)],
        "key-parameters": [parameters, tlv(0, parameters), protect(csk, parameters, kind=3)],
        "claims": CLAIMS,
        "rtp": [scene.frames[-1][UDP_PAYLOAD:] for scene in SCENES],
        "sdp": [media.sdp(address, ssrc=1).encode() + b"a=rtcp:9\r\n" for address in ("192.0.2.1", "2001:db8::1")],
        "amr": [
            voice.amr_payload([bytes([kind << 3 | 4]) + bytes(60), voice.NO_DATA], sizes, is_octet_aligned)
            for sizes in (voice.AMR_BITS, voice.AMR_WB_BITS)
            for kind in sizes
            for is_octet_aligned in (False, True)
        ],
        "floor": FLOOR,
        "monp": [frame[UDP_PAYLOAD:] for frame in test_off_network.cases.frames + samples.off_network()],
        "media": [datagrams(scene) for scene in SCENES],
        "kms": responses,
        "kms-response": responses,
        "mcdata": data,
        "data-message": data,
        "protected-payload": data,
        "indirect": [
            test_indirection.DOCUMENT.body + b"\0" + frame[UDP_PAYLOAD:]
            for frame in test_indirection.cases.frames
            if b"external-body" in frame
        ],
        "c14n": re.findall(rb"(?s)<signatures .*?</signatures>", b"".join(messages)) + [MIXED],
        "keys": [form.encode() if isinstance(form, str) else form for form in test_keys.FORMS.values()],
    }


def main(folder):
    for target, contents in seeds().items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for content in contents:
            (folder / target / hashlib.sha256(content).hexdigest()[:16]).write_bytes(content)
    (folder / "kms.xml").write_text(test_mikey.kms.certificate())
    (folder / "server.xml").write_text(test_mikey.kms.key_set(samples.SERVER_ID))
    keys = test_encryption.cases.keys + test_mikey.WRAPPING + test_mcdata.cases.keys
    (folder / "fuzz.keys").write_text(keys + test_mikey.csk.line())
    (folder / "media.keys").write_text("".join(scene.lines for scene in SCENES))
    # Only one target gets KMS material: it makes each run far slower.
    (folder / "mikey.keys").write_text(keys + "KMS kms.xml\nKMS server.xml\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

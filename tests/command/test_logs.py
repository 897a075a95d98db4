"""Logs that put prefixes or escapes in a message's lines, split it, or hold it in an encoding."""
import base64
import json
import os
import random
import re
import time

import pytest

from command.test_inputs import check as check_folder, fill
from command.test_text import BAD, BODY, GOOD, KEYS, check, key
from sender import samples
from sender.bodies import Part, info, multipart, signed
from sender.loggers import ENCODINGS, READABLE, SYSLOG, THREADTIME, by_line, cut, in_chunks, in_width, lines_of
from sender.loggers import quoted, syslog_escaped
from sender.sip import request, response
from sender.wire import pcap, udp

SEEDS = range(int(os.environ.get("MCSEC_SEEDS", 300)))
OTHER = request(signed(key, info(key, request_uri=samples.BOB)))
UNSIGNED = request(multipart(info(key, request_uri=samples.BOB)))


def with_other_ciphertext(message):
    at = message.index(b"<CipherValue>") + 40
    return message[:at] + (b"B" if message[at : at + 1] == b"A" else b"A") + message[at + 1 :]


def outcomes(lab, logs, status):
    results = check(lab, logs.values(), status)
    return {
        name: (file["result"], [message["verdict"] for message in messages])
        for name, (messages, file) in zip(logs, results, strict=True)
    }


def test_good_messages_are_read(lab):
    logs = {name: log([GOOD, response(GOOD), OTHER]) for name, log in READABLE.items()}
    assert outcomes(lab, logs, 0) == {name: ("pass", ["good", "good"]) for name in logs}


def test_doubled_quotes_are_no_fault_of_the_sender(lab):
    logs = {"CSV": b'1,"' + GOOD.replace(b'"', b'""') + b'"\n'}
    assert outcomes(lab, logs, 3) == {"CSV": ("inconclusive", ["unverified"])}


def test_a_body_need_not_end_its_last_line(lab):
    part = signed(key, BODY)
    message = request(Part(part.type, part.body.rstrip()))
    logs = {name: READABLE[name]([message]) for name in ("logcat threadtime", "logcat in chunks", "syslog", "ngrep")}
    assert outcomes(lab, logs, 0) == {name: ("pass", ["good"]) for name in logs}


def test_tampering_is_bad_only_where_the_log_is_exact(lab):
    found = outcomes(lab, {name: log([OTHER, BAD]) for name, log in READABLE.items()}, 1)
    exact = {"logcat on Windows", "logcat with CR", "journal as numbers", "syslog", "syslog by line", "Docker"}
    exact |= {"logfmt", "Python", "entities"}
    assert found == {
        name: ("fail", ["good", "bad"]) if name in exact else ("inconclusive", ["good", "unverified"]) for name in found
    }


def test_places_are_the_lines_of_the_file(lab):
    logs = [READABLE[name]([OTHER, GOOD]) for name in ("logcat threadtime", "syslog", "Docker", "logcat in colour")]
    for log, (messages, _) in zip(logs, check(lab, logs, 0), strict=True):
        starts = [number for number, line in enumerate(log.split(b"\n"), 1) if b"MESSAGE sip:" in line]
        assert [message["line"] for message in messages] == starts


def test_two_threads_at_once(lab):
    broken = with_other_ciphertext(OTHER)
    threads = [
        [b"01-01 10:00:00.120  4711  %d I Ptt: %s\n" % (thread, line) for line in lines_of(message)]
        for thread, message in ((4730, GOOD), (4731, broken))
    ]
    log = b"".join(b"".join(pair) for pair in zip(*threads)) + b"".join(threads[0][len(threads[1]) :])
    assert outcomes(lab, {"log": log}, 1) == {"log": ("fail", ["good", "bad"])}


def test_what_a_log_has_changed_is_unverified(lab):
    logcat = by_line(THREADTIME)
    text = request(signed(key, info(key, clear="<note>Zoë</note>", request_uri=samples.BOB)))
    logs = {
        "lost a line": (re.sub(rb".*<mcptt-request-uri.*\n", b"", logcat([UNSIGNED])), "added or lost lines"),
        "lost a part": (re.sub(rb".*(a=|m=|c=).*\n", b"", logcat([GOOD])), "added or lost lines"),
        "truncated": (by_line(SYSLOG, lambda one: [syslog_escaped(one)[:1400]])([GOOD]), "cut the message short"),
        "dots": (re.sub(rb"[\x80-\xff]", b".", text), "octets that it cannot print"),
        "ngrep": (READABLE["ngrep"]([text]), "changed some octets"),
        "unknown entry": (GOOD.replace(b"<CipherValue>", b"<CipherValue>\nmore:\n", 1), "added or lost lines"),
    }
    for (name, (_, cause)), ((message,), file) in zip(logs.items(), check(lab, [log for log, _ in logs.values()], 3)):
        assert (name, message["verdict"], message["findings"]) == (name, "unverified", [])
        assert cause in json.dumps(message) or name == "truncated" and "cut short" in json.dumps(file), name


def test_what_stands_beside_a_message_is_accounted_for(lab):
    beside = base64.b64encode(BAD).decode()
    logs = {
        "member": json.dumps({"log": GOOD.decode(), "more": beside}).encode(),
        "entry": json.dumps({"log": GOOD.decode() + beside}).encode(),
        "after": syslog_escaped(GOOD + BAD),
        "before": beside.encode() + b" " + syslog_escaped(GOOD),
    }
    assert outcomes(lab, logs, 3) == {name: ("inconclusive", ["good"]) for name in logs}


@pytest.mark.parametrize("name", ["logcat threadtime", "syslog", "Docker", "ngrep of segments"])
def test_decrypt_keeps_every_line(lab, name):
    message = request(BODY, call_id="c")
    log, path = READABLE[name]([message, response(message)]), lab.new_folder() / "clear"
    lab.mcsec("decrypt", "--keys", lab.key_file(KEYS), "--output", path, lab.write(log))
    clear = request(info(None, clear="<session-type>prearranged</session-type>", request_uri=samples.FIRE), call_id="c")
    at = log.rfind(b"\n", 0, log.index(b"MESSAGE sip:")) + 1
    assert path.read_bytes() == log[:at] + clear + b"\r\n" + log[at:]


SIGNS = {
    "protection": BAD[BAD.index(b"<mcptt-Params") :],
    "header": b"CSeq: 1 REFER\r\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\nExpires: 0\r\n\r\n",
    "feature tag": b"CSeq: 1 INVITE\r\nAccept-Contact: *;+g.3gpp.mcvideo;require;explicit\r\nExpires: 0\r\n\r\n",
    "media type": b"Expires: 0\r\nContent-Type: application/vnd.3gpp.mcdata-signalling\r\nExpires: 0\r\n\r\n",
    "SDP": b"t=0 0\r\nm=application 49200 udp MCPTT\r\na=fmtp:MCPTT mc_queueing;mc_priority=5\r\na=sendrecv\r\n",
}


def test_a_sign_in_any_encoding_is_unread(lab):
    files = {f"{sign}, {name}": encode(SIGNS[sign]) for sign in SIGNS for name, encode in ENCODINGS.items()}
    files |= {f"{name}, after a message": GOOD + content for name, content in files.items() if "binary" not in name}
    files["packets.xml"] = b'<pdml><field value="%s"/></pdml>' % BAD.hex().encode()
    _, summary = check_folder(lab, fill(lab, files), "-j2", status=3)
    found = {file["file"]: [entry["kind"] for entry in file["unread"]] for file in summary["files"]}
    assert found == {name: ["unframed-text"] for name in files}


def test_ordinary_files_are_skipped(lab):
    plain = request(Part("application/sdp", "v=0\r\n"))
    files = {name: encode(plain.replace(b"SIP/2.0", b"SIP")) for name, encode in ENCODINGS.items()}
    files["notes.md"] = "# MCPTT and MCData trial\nKMS was down.\nThe CipherValue was wrong on Monday.\n"
    files["SHA256SUMS"] = "ab" * 32 + "  call.pcap\n"
    files["tls.log"] = f"CLIENT_RANDOM {'ab' * 32} {'cd' * 48}\n"
    files["logcat.txt"] = by_line(THREADTIME)([b"MCPTT service started\n"])
    files["group.xml"] = (
        '<group xmlns="urn:oma:xml:poc:list-service"><service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt"/></group>'
    )
    capture = lab.capture([udp(BAD)])
    for number, words in enumerate(["check --verbose", "calls", "calls --format jsonl", "calls --format csv", "keys"]):
        done = lab.mcsec(*words.split(), "--keys", lab.key_file(KEYS), capture, status=int("check" in words))
        files[f"report {number}"] = done.stdout
    _, summary = check_folder(lab, fill(lab, {**files, "call.pcap": pcap([udp(GOOD)])}), status=0)
    assert {file["file"] for file in summary["skipped"] if "keys" not in file["reason"]} == set(files)


def random_log(seed, message):
    """Up to three loggers, one after another. Some lose text."""
    chance = random.Random(seed)

    def logger():
        words = ["{time}", "{pid}", "[{tag}]", "{tag}:", "{count}", "|", "<7>", "INFO", "I:", "#", '"', "--", "\t"]
        form = " ".join(chance.choices(words, k=chance.randint(1, 5)))
        form += chance.choice([" {}", " {}", "{}", "\n{}", ' "{}"', " {} ({tag})", " {}\r", " {}."])
        size = chance.choice([40, 80, 256, 1000, chance.randint(30, 2000)])
        split = chance.choice(
            [lines_of, lambda text: lines_of(text, True), in_chunks(size), in_width(size), in_width(size, True)]
            + [lambda text: cut(text, size), lambda text: cut(syslog_escaped(text), size)]
            + [lambda text: [quoted(text)], lambda text: map(quoted, text.splitlines(True))]
            + [lambda text: [line[: size + 100] for line in lines_of(text)], lambda text: filter(None, lines_of(text))]
        )
        return by_line(form, split, others=chance.random() < 0.5)

    for _ in range(chance.choice([1, 1, 1, 2])):
        message = chance.choice([logger(), logger(), chance.choice(list(READABLE.values()))])([message])
    return chance.choice(list(ENCODINGS.values())[:-1])(message) if chance.random() < 0.1 else message


def test_however_it_is_logged_a_bad_message_never_passes(lab):
    tampered = [BAD, with_other_ciphertext(GOOD), with_other_ciphertext(UNSIGNED)]
    logs = {seed: OTHER + random_log(seed, tampered[seed % 3]) for seed in SEEDS}
    found = outcomes(lab, logs, 1)
    assert {seed: one for seed, one in found.items() if one[0] == "pass" or one[1].count("good") != 1} == {}


def test_however_it_is_logged_a_good_message_never_fails(lab):
    logs = {seed: OTHER + random_log(seed, [GOOD, UNSIGNED][seed % 2]) for seed in SEEDS}
    found = outcomes(lab, logs, 3)
    assert {seed: one for seed, one in found.items() if one[0] in ("fail", "error")} == {}
    assert sum(one == ("pass", ["good", "good"]) for one in found.values()) > len(SEEDS) / 4


def test_time_is_linear_in_start_lines_that_lead_nowhere(lab):
    def seconds(count):
        head = b"t%d: BYE sip:a SIP/2.0\nt%d: CSeq: 1 BYE\nt%d: l: 9999999\n"
        log = b"".join(head % (at, at, at) for at in range(count))
        began = time.monotonic()
        lab.mcsec("check", lab.write(GOOD + log), status=3)
        return time.monotonic() - began

    assert seconds(16000) < 20 * seconds(2000)

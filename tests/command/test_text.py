"""Text as input: one message, one body, or a log."""
import gzip
import json

from sender import samples
from sender.bodies import SDP, Part, info, multipart, sign, signed
from sender.sip import request, response

key = samples.alice_key()
KEYS = key.line()
BODY = info(key, clear="<session-type>prearranged</session-type>", request_uri=samples.FIRE)
GOOD = request(signed(key, Part("application/sdp", SDP), BODY))
BAD = request(multipart(BODY.edited("prearranged", "chat"), sign(key, BODY)))
UNIX = request(signed(key, Part(BODY.type, BODY.body.replace(b"\r\n", b"\n"), BODY.cid)))
CALL = request(Part("application/sdp", SDP), "INVITE")
LINE_ENDS = "the log may have changed the line ends"


def sipdump(message, source="192.0.2.10", target="198.51.100.1"):
    envelope = (
        f"{'=' * 20}\ntag: rcv\npid: 7\nprocess: 1\ntime: 1767261600.250000\ndate: Thu Jan  1 10:00:00 2026\n"
        f"proto: udp ipv4\nsrcip: {source}\nsrcport: 5070\ndstip: {target}\ndstport: 5060\n{'~' * 20}\n"
    )
    return envelope.encode() + message + b"|" * 20 + b"\n"


def sipp(*messages):
    return b"".join(
        b"%s 2026-01-01 10:00:00.250000\nUDP message sent (%d bytes):\n\n%s\n" % (b"-" * 47, len(message), message)
        for message in messages
    )


def lf(text):
    return text.replace(b"\r\n", b"\n")


def check(lab, texts, status):
    """For each text, its messages and its entry in the summary."""
    paths = [lab.write(text, ".log") for text in texts]
    output = lab.mcsec("check", "--keys", lab.key_file(KEYS), "--format", "jsonl", "-j2", *paths, status=status).stdout
    *messages, summary = map(json.loads, output.splitlines())
    return [([message for message in messages if message["file"] == file["file"]], file) for file in summary["files"]]


def test_forms_of_text(lab):
    log = sipp(CALL, GOOD, response(GOOD))
    at = BAD.index(b"<CipherValue>") + 40
    broken = BAD[:at] + (b"B" if BAD[at : at + 1] == b"A" else b"A") + BAD[at + 1 :]
    intruder = b"<mcptt-Params>\n12:00 other thread"
    nested = request(multipart(Part("message/sip", GOOD), boundary="outer"), "REGISTER")
    cases = {
        "message": (GOOD, "pass", ["good"], None),
        "tampered": (BAD, "fail", ["bad"], None),
        "body": (BODY.body, "pass", ["good"], None),
        "wide body": (BODY.body.decode().replace("UTF-8", "UTF-16").encode("utf-16"), "pass", ["good"], None),
        "signatures alone": (sign(key, BODY).body, "inconclusive", ["unverified"], None),
        "log": (log, "pass", ["good"], None),
        "gzip": (gzip.compress(log), "pass", ["good"], None),
        "gzip cut": (gzip.compress(log)[:-6], "inconclusive", ["good"], None),
        "gzip twice over": (gzip.compress(log) + gzip.compress(BAD) + bytes(99), "fail", ["good", "bad"], None),
        "gzip, then text": (gzip.compress(log) + BAD, "error", ["good"], None),
        "another line in the body": (GOOD.replace(b"<mcptt-Params>", intruder), "inconclusive", ["unverified"], None),
        "bom": (b"\xef\xbb\xbf" + GOOD, "pass", ["good"], None),
        "utf-16": (log.decode().encode("utf-16"), "pass", ["good"], None),
        "leading NULs": (bytes(8) + b"started\n" * 900 + BAD, "fail", ["bad"], None),
        "prefix": (b"got SIP/2.0 200 OK\nDEBUG: read: " + BAD, "fail", ["bad"], None),
        "back to back": (GOOD + BAD + nested, "fail", ["good", "bad", "good"], None),
        "trimmed": (request().rstrip() + b"\nsent\n" + GOOD, "pass", ["good"], None),
        "lf": (lf(log), "pass", ["good"], LINE_ENDS),
        "lf, tampered": (lf(sipp(BAD, response(BAD))), "inconclusive", ["unverified"], LINE_ENDS),
        "lf, ciphertext tampered": (lf(broken), "fail", ["bad"], LINE_ENDS),
        "lf, as the part had": (lf(sipp(UNIX)), "pass", ["good"], LINE_ENDS),
        "crlf, as the part had not": (lf(UNIX).replace(b"\n", b"\r\n"), "inconclusive", ["unverified"], LINE_ENDS),
        "cr cr lf": (log.replace(b"\n", b"\r\n"), "pass", ["good"], LINE_ENDS),
        "cr": (lf(log).replace(b"\n", b"\r"), "pass", ["good"], LINE_ENDS),
        "cut": (sipp(GOOD[:-300], GOOD), "inconclusive", ["unverified", "good"], None),
        "cut before its MC part": (sipp(GOOD[: GOOD.index(b"m=audio")], GOOD), "inconclusive", ["good"], None),
        "indented": (GOOD + BAD.replace(b"\n", b"\n   "), "fail", ["good", "bad"], None),
        "escaped": (GOOD + json.dumps(BAD.decode()).encode(), "fail", ["good", "bad"], None),
        "body in a log": (GOOD + b"body:\n" + BODY.body, "inconclusive", ["good"], None),
        "no MC": (CALL, "inconclusive", [], None),
    }
    results = check(lab, [text for text, *_ in cases.values()], 2)
    assert {
        name: (file["result"], [message["verdict"] for message in messages], file["note"])
        for name, (messages, file) in zip(cases, results)
    } == {name: case[1:] for name, case in cases.items()}
    (excused,), _ = results[list(cases).index("lf, tampered")]
    assert (excused["reason"], excused["findings"]) == ("inexact-copy", [])
    assert excused["signatures"][0]["detail"] == f"the text may not be what was sent: {LINE_ENDS}"
    (excused,), _ = results[list(cases).index("another line in the body")]
    assert excused["signatures"][0]["detail"].endswith("the log may have added or lost lines")


def test_places_are_lines(lab):
    dump = sipdump(BAD) + sipdump(response(BAD), "198.51.100.1", "192.0.2.10")
    ((asked, answered), file), ((body,), _) = check(lab, [dump, b"\n" + BODY.body], 1)
    names = "frame line time source source_port destination destination_port protocol".split()
    time = "2026-01-01T10:00:00.250000Z"
    assert [asked[name] for name in names] == [13, 13, time, "192.0.2.10", 5070, "198.51.100.1", 5060, "sip"]
    assert [body[name] for name in names] == [2, 2, None, None, None, None, None, "xml"]
    assert answered["line"] == sipdump(BAD).count(b"\n") + 13
    assert answered["findings"][0]["text"] == (
        "200 accepts the request in line 13, which fails verification; "
        "403 with warning 139 is due (TS 24.379 6.6.3.4.2)"
    )
    assert (file["kind"], file["frames"]) == ("text", dump.count(b"\n"))


def test_standard_input(lab):
    log = lab.write(gzip.compress(sipp(response(BAD), BAD)))
    output = lab.run("sh", "-c", f"cat {log} | {lab.program} check --keys {lab.key_file(KEYS)} -", status=1).stdout
    assert "1 bad, 0 unverified, 0 not protected; 2 errors" in output
    assert ", 1 time, in line 4: 200 accepts the request in line 16, which fails verification" in output


def test_decrypt_gives_text(lab):
    def decrypted(text):
        path = lab.new_folder() / "clear"
        lab.mcsec("decrypt", "--keys", lab.key_file(KEYS), "--output", path, lab.write(text))
        return path.read_bytes()

    clear = info(None, clear="<session-type>prearranged</session-type>", request_uri=samples.FIRE)
    assert decrypted(BODY.body) == clear.body
    before, after = b"started\n" + sipp(CALL), b"stopped\n"
    assert decrypted(before + request(BODY, call_id="c") + after) == before + request(clear, call_id="c") + after

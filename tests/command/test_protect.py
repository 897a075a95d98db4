"""mcsec protect, judged by the Python sender's cryptography, xmlsec1, the JDK and SIPp, as well as by mcsec."""
import base64
import email
import hashlib
import hmac
import re
import shutil
import subprocess
import threading
from dataclasses import replace
from urllib.parse import quote, unquote

import pytest
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from lxml import etree

from harness import ROOT, needs_program
from producers import LOOPBACK, free_ports, udp_socket
from sender.bodies import SDP, SIGNED, Part, info, location, multipart, presence, resource_list, signed
from sender.protect import XMLDSIG, b64, canonical
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import request, response
from sender.wire import CLIENT, SERVER, udp

key = alice_key()
ELEMENT = re.compile(rb'type="Encrypted"><EncryptedData .*?<CipherValue>(.*?)<.*?</EncryptedData>')
URI = re.compile(rb"sip:([\w-]+);iv=([\w-]+);key-id=L7_w_g;alg=128-aes-gcm@mc1-encrypted\.3gppnetwork\.org")
BINARY = Part("application/octet-stream", bytes(range(256)) + b"\n")
ALERT = replace(info(None, request_uri=FIRE, alert_ind="true"), cid=None)
CALL = [Part("application/sdp", SDP), ALERT, resource_list(BOB), location(None, 51.5, -0.1), BINARY]
CLEAR = {
    "one body": request(ALERT),
    "several": request(multipart(*CALL), "INVITE"),
    "mcdata": request(info(None, "mcdata", request_uri=FIRE, calling_user_id=ALICE)),
    "mcvideo": request(info(None, "mcvideo", request_uri=FIRE, emergency_ind="true")),
    "presence": request(presence(ALICE, [FIRE], "urn:uuid:1"), "PUBLISH"),
    "response": response(request(), part=ALERT),
}


def protect(lab, message, *options, keys=key.line(), status=0):
    output = lab.new_folder() / "out"
    arguments = ["--keys", lab.key_file(keys), "--key-id", key.id.hex(), "--output", output, *options]
    said = lab.mcsec("protect", *arguments, lab.write(message), status=status).stderr
    assert output.exists() == (status == 0) and key.secret.hex() not in said
    return output.read_bytes() if status == 0 else said


def parts_of(message):
    """By Python's own MIME parser."""
    head, body = message.split(b"\r\n\r\n", 1)
    assert int(re.search(rb"Content-Length: *(\d+)", head)[1]) == len(body)
    whole = email.message_from_bytes(message.split(b"\r\n", 1)[1])
    return [
        Part(part.get_content_type(), part.get_payload(decode=True), part.get("Content-ID", "").strip("<>"))
        for part in (whole.get_payload() if whole.is_multipart() else [whole])
    ]


def decrypted(body):
    def opened(sealed):
        return AESGCM(key.cipher_key).decrypt(sealed[:12], sealed[12:], None)

    body = ELEMENT.sub(lambda found: b'type="Normal">' + opened(base64.b64decode(found[1])), body)
    return URI.sub(lambda found: opened(base64.urlsafe_b64decode(found[2] + found[1] + b"==")), body)


def due_warning(message):
    """What a receiver makes of it (TS 24.379 6.6.1.4)."""
    *parts, signatures = parts_of(message)
    digests = {f"cid:{part.cid}": b64(hashlib.sha256(part.body).digest()) for part in parts if "xml" in part.type}
    for signature in etree.fromstring(signatures.body):
        signed_info, value, _ = signature
        reference = signed_info.find(f"{{{XMLDSIG}}}Reference")
        expected = b64(hmac.digest(key.hmac_key, canonical(signed_info), "sha256"))
        if digests.pop(reference.get("URI")) != reference[1].text or value.text != expected:
            return "139 integrity protection check failed"
    assert signatures.type == SIGNED and not digests
    try:
        [decrypted(part.body) for part in parts]
    except InvalidTag:
        return "140 unable to decrypt XML content"
    return None


def contents(message):
    return [(part.type, part.body) for part in parts_of(message) if part.type != SIGNED]


@pytest.fixture(scope="module")
def made(lab):
    spoilt = {what: protect(lab, CLEAR["several"], "--spoil", what) for what in ("signature", "ciphertext")}
    return {name: protect(lab, message) for name, message in CLEAR.items()} | spoilt


def test_the_python_sender_gets_the_input_back(made):
    for name, clear in CLEAR.items():
        assert due_warning(made[name]) is None and not re.search(rb"fire-north|alice@|bob@|Boolean|threeb", made[name])
        assert [(kind, decrypted(body)) for kind, body in contents(made[name])] == contents(clear)
        assert made[name].split(b"Content-")[0] == clear.split(b"Content-")[0]
    assert [due_warning(made[what])[:3] for what in ("signature", "ciphertext")] == ["139", "140"]
    ivs = [found[:16] for message in made.values() for found in ELEMENT.findall(message)]
    assert len(set(ivs)) == len(ivs) == 20


def test_mcsec_finds_only_the_fault_that_was_asked_for(lab, made):
    *records, _ = lab.records([udp(message) for message in made.values()], key.line(), status=1)
    found = [(record["verdict"], [finding["rule"] for finding in record["findings"]]) for record in records]
    assert found == [("good", [])] * len(CLEAR) + [("bad", ["signature-bad"]), ("bad", ["decryption-bad"])]


def test_decrypt_is_its_inverse_both_ways(lab, made):
    copy = lab.new_folder() / "copy"
    lab.mcsec("decrypt", "--keys", lab.key_file(key.line()), "--output", copy, lab.write(made["several"]))
    assert contents(copy.read_bytes()) == contents(CLEAR["several"])
    again = protect(lab, copy.read_bytes())
    assert due_warning(again) is None and b"Mcsec-Copy" not in again and again.count(SIGNED.encode()) == 1


def test_a_message_as_an_editor_leaves_it(lab):
    """LF line ends and a stale length; binary content stays as it is."""
    text = request(multipart(*CALL[:2], Part(BINARY.type, "@@")), "INVITE").replace(b"\r\n", b"\n")
    message = protect(lab, b"\n" + text.replace(b"@@", BINARY.body))
    assert due_warning(message) is None
    assert [decrypted(body) for _, body in contents(message)] == [SDP.encode(), ALERT.body, BINARY.body]


def test_other_shapes(lab):
    inner = quote(ALERT.head() + b"\r\n" + ALERT.body, safe="")
    refer = request(resource_list(f"{BOB}?Priv-Answer-Mode=Auto&body={inner}"), "REFER")
    wide = Part(ALERT.type + ";charset=UTF-16", ALERT.body.decode().replace("UTF-8", "UTF-16").encode("utf-16"))
    untyped = ALERT.edited(' type="Normal"', "")
    enclosed = request(Part("message/sip", request(ALERT, "REGISTER")), "REGISTER")
    messages = [protect(lab, one) for one in (refer, request(wide), request(untyped), enclosed)]
    *records, _ = lab.records([udp(message) for message in messages], key.line(), "--require=both", status=0)
    assert [(record["verdict"], record["findings"]) for record in records] == [("good", [])] * 4
    uri = unquote(decrypted(parts_of(messages[0])[0].body).decode())
    assert f"{BOB}?Priv-Answer-Mode=Auto&body=" in uri and SIGNED in uri and FIRE not in uri


@pytest.mark.parametrize(
    "message, options, keys, cause",
    [
        (request(signed(key, info(key, request_uri=FIRE))), [], key.line(), "it is already protected"),
        (request(ALERT.edited("</mcptt-Params>", "")), [], key.line(), "XML is not well-formed"),
        (request(CALL[0]), [], key.line(), "it has no XML body"),
        (request(ALERT) * 2, [], key.line(), "more than one SIP message"),
        (ALERT.body, [], key.line(), "does not begin with a SIP request line"),
        (request(info(None)), ["--spoil=ciphertext"], key.line(), "no ciphertext to spoil"),
        (request(ALERT), ["--spoil=both"], key.line(), "--spoil takes signature or ciphertext"),
        (request(ALERT), ["--spoil=signature", "--spoil=ciphertext"], key.line(), "give it once"),
        (request(ALERT), ["--key-id=2a41c07d"], key.line(), "no key has the ID 2a41c07d"),
        (request(ALERT), [f"--key-id={key.secret.hex()}"], key.line(), "--key-id takes the ID"),
        (request(ALERT), [], key.line().replace(ALICE, ""), "has no user ID"),
    ],
    ids=range(11),
)
def test_what_it_refuses(lab, message, options, keys, cause):
    assert cause in protect(lab, message, *options, keys=keys, status=2)


@needs_program("xmlsec1")
@needs_program("java")
def test_xmlsec1_and_the_jdk(lab, made):
    def xmlsec(*arguments):
        return subprocess.run(["xmlsec1", *map(str, arguments)], capture_output=True)

    folders, verified, opened = [lab.new_folder() for _ in range(3)], [], []
    hmac_key, cipher_key = lab.write(key.hmac_key), lab.write(key.cipher_key)
    for folder, name in zip(folders, ["several", "signature", "ciphertext"]):
        _, *parts, _, signatures = parts_of(made[name])
        (folder / "signatures").write_bytes(signatures.body)
        verified.append("")
        for number, part in enumerate(parts, 1):
            (folder / part.cid).write_bytes(part.body)
            which = ["--node-xpath", f"/*/*[{number}]", f"--url-map:cid:{part.cid}", folder / part.cid]
            done = xmlsec("verify", f"--hmackey:{key.name}", hmac_key, *which, folder / "signatures")
            verified[-1] += "-" if done.returncode else "+"
        done = xmlsec("decrypt", f"--aeskey:{key.name}", cipher_key, folder / parts[0].cid)
        opened.append(FIRE.encode() in done.stdout)
    command = ["java", "-XX:TieredStopAtLevel=1", ROOT / "tests/oracles/Verify.java", key.hmac_key.hex(), *folders]
    assert verified == subprocess.check_output(command, text=True).split() == ["+++", "-++", "+++"]
    assert opened == [True, True, False]


@needs_program("sipp")
@pytest.mark.parametrize("is_strict", [True, False], ids=["answers rightly", "accepts anything"])
def test_the_sipp_recipe(lab, is_strict):
    folder, (port, own_port), frames = lab.new_folder(), free_ports(2), []
    shutil.copytree(ROOT / "docs/examples", folder / "docs/examples")
    (folder / "lab.keys").write_text(key.line())
    (recipe,) = re.findall(r"(?s)```bash\n(.*?)```", (ROOT / "docs/recipes.md").read_text())
    local = f"-bind_local -i {LOOPBACK} -ci {LOOPBACK} -mi {LOOPBACK} -p {own_port} -nr -nostdin"
    assert recipe.count("203.0.113.1:5060") == 1
    recipe = recipe.replace("203.0.113.1:5060", f"{local} {LOOPBACK}:{port}")

    def serve():
        for _ in range(3):
            message, sender = server.recvfrom(65535)
            warning = due_warning(message) if is_strict else None
            answer = response(message, "403 Forbidden" if warning else "200 OK", warning, tag="1")
            frames.extend([udp(message), udp(answer, SERVER, CLIENT)])
            server.sendto(answer, sender)

    with udp_socket(port) as server:
        thread = threading.Thread(target=serve)
        thread.start()
        done = lab.run("bash", "-c", f"cd {folder}; PATH={lab.folder}:$PATH\n{recipe}")
        thread.join()
    assert done.stderr.count("send it with Content-Type: multipart/mixed;boundary=mcsec-boundary\n") == 3
    outcome = "pass" if is_strict else "FAIL"
    assert done.stdout == f"good: pass\nbad-signature: {outcome}\nbad-ciphertext: {outcome}\n"
    records = lab.records(frames, key.line(), status=1)[:-1]
    blame = [] if is_strict else ["accepted-bad-message"]
    rules = [finding["rule"] for record in records for finding in record["findings"]]
    assert rules == ["signature-bad", *blame, "decryption-bad", *blame]

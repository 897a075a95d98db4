"""What a lab would write instead of mcsec: enough for the benchmark's capture, and no more.

python3 -m bench.by_hand KEY_FILE CAPTURE prints how many messages verify.
"""
import base64
import hashlib
import hmac
import re
import struct
import sys

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from lxml import etree

from sender.protect import Key, canonical


def messages(path):
    with open(path, "rb") as file:
        file.read(24)
        while header := file.read(16):
            yield file.read(struct.unpack("<IIII", header)[2])[42:]


def parts(message):
    """Content-ID, or None, to body."""
    pieces = (piece.split(b"\r\n\r\n", 1) for piece in message.split(b"\r\n--mc-boundary")[1:-1])
    return {(found := re.search(rb"Content-ID: <(.*)>", head)) and found[1].decode(): body for head, body in pieces}


def decode(text):
    return base64.urlsafe_b64decode(text + "==")


def verifies(message, keys):
    bodies = parts(message)
    for signature in etree.fromstring(bodies.pop(None)):
        body = bodies[signature.find(".//{*}Reference").get("URI")[4:]]
        key = keys[decode(signature.findtext(".//{*}KeyName"))]
        if hashlib.sha256(body).digest() != decode(signature.findtext(".//{*}DigestValue")):
            return False
        if hmac.digest(key.hmac_key, canonical(signature[0]), "sha256") != decode(signature[1].text):
            return False
        document = etree.fromstring(body)
        sealed = [decode(value.text) for value in document.iterfind(".//{*}CipherValue")]
        sealed += [
            decode(iv) + decode(data)
            for uri in document.xpath("//@uri")
            for data, iv in re.findall("sip:(.*?);iv=(.*?);", uri)
        ]
        for octets in sealed:
            AESGCM(key.cipher_key).decrypt(octets[:12], octets[12:], None)
    return True


if __name__ == "__main__":
    with open(sys.argv[1]) as key_file:
        known = {key.id: key for key in (Key(*line.split()) for line in key_file)}
    print(sum(verifies(message, known) for message in messages(sys.argv[2])))

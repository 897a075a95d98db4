"""MCData's binary messages (TS 24.282 clause 15) and their protection (TS 33.180 8.5.4)."""
from uuid import UUID

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .bodies import Part
from .protect import kdf, octets
from .wire import START

CONVERSATION = UUID("c0000000-1111-4222-8333-444444444444")
TIME = START.to_bytes(5, "big")


def tlv(iei, value):
    return bytes([iei]) + len(value).to_bytes(2, "big") + value


def protect(key, message, kind=None, iei=0, extra=b"", nonce_size=16, algorithm=1, iv=None, key_size=None):
    iv = iv or key.next_iv(16)
    header = bytes([0x40 | (kind or message[0])]) + TIME + bytes(5) + bytes([algorithm]) + extra + iv + key.id
    cipher_key = kdf(key.secret, 0x53, key.id)[-(key_size or (32 if algorithm == 2 else len(key.secret))) :]
    return header + tlv(iei, AESGCM(cipher_key).encrypt(iv[:nonce_size], message, header))


def signalling(message_id, *elements, kind=1, disposition=None):
    return (
        bytes([kind] + [disposition] * bool(disposition))
        + TIME
        + CONVERSATION.bytes
        + message_id.bytes
        + b"".join(elements)
    )


def payload(content_type, data):
    return tlv(0x78, bytes([content_type]) + octets(data))


def data_message(*elements):
    return bytes([3, len(elements)]) + b"".join(elements)


def deferred_response(*elements):
    return bytes([12, len(elements)]) + b"".join(elements)


def authenticated(original):
    """TS 33.180 table 8.5.5-1. The signature is not a real one."""
    return tlv(0, original) + b"\1" + tlv(0, b"uid") + tlv(0, bytes(64) + b"\4" + bytes(64))


def signalling_part(message):
    return Part("application/vnd.3gpp.mcdata-signalling", message)


def payload_part(message):
    return Part("application/vnd.3gpp.mcdata-payload", message)

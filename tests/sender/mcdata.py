"""MCData's binary messages (TS 24.282 clause 15) and their protection (TS 33.180 8.5.4)."""
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .protect import kdf
from .wire import START

TIME = START.to_bytes(5, "big")


def tlv(iei, value):
    return bytes([iei]) + len(value).to_bytes(2, "big") + value


def protect(key, message, kind=None, iei=0, extra=b"", nonce_size=16, algorithm=1, iv=None):
    iv = iv or key.next_iv(16)
    header = bytes([0x40 | (kind or message[0])]) + TIME + bytes(5) + bytes([algorithm]) + extra + iv + key.id
    cipher_key = kdf(key.secret, 0x53, key.id)[-(32 if algorithm == 2 else len(key.secret)) :]
    return header + tlv(iei, AESGCM(cipher_key).encrypt(iv[:nonce_size], message, header))

"""MCData's file distribution over HTTP (TS 24.282 10.2): protected files, and the messages that carry them."""
from uuid import uuid5, NAMESPACE_URL

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .bodies import Part, info_of, multipart
from .mcdata import TIME, payload, protect, signalling, signalling_part, tlv
from .protect import kdf
from .sip import request
from .wire import udp

HOST = "content.example.org"
OCTETS = "application/octet-stream"


def seal(key, content, sequence=0, iv=None):
    """The security parameters, and the ciphertext with its tag."""
    iv = iv or key.next_iv(16)
    header = b"\x43" + TIME + bytes(4) + bytes([sequence % 256, 1]) + iv + key.id
    return header, AESGCM(kdf(key.secret, 0x53, key.id)[-16:]).encrypt(iv, content, header)


def portions(key, content, size=65000, iv=None):
    pieces = (seal(key, content[at : at + size], at // size, iv) for at in range(0, len(content), size))
    return [header + tlv(0, ciphertext) for header, ciphertext in pieces]


def announcement(key, path, name=None, size=None, parameters=None):
    """A frame with FD signalling."""
    url = f"https://{HOST}{path}"
    selector = "file-selector:" + f'name:"{name}" ' * bool(name) + f"size:{size}" * bool(size)
    elements = [payload(4, url), tlv(0x79, selector.encode())] + ([tlv(0x7A, parameters)] if parameters else [])
    message = signalling(uuid5(NAMESPACE_URL, url), *elements, kind=2)
    return udp(request(signalling_part(protect(key, message)), call_id=path))


def upload_body(file):
    return multipart(info_of("<request-type>one-to-one-fd</request-type>", "mcdata"), Part(OCTETS, file))


def message(start, body=b"", **headers):
    """HTTP/1. A header of None is left out."""
    headers = {"content_length": len(body), **headers}
    lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items() if value is not None)
    return f"{start}\r\n{lines}\r\n".encode() + body


def get(path):
    return message(f"GET {path} HTTP/1.1", host=HOST, content_length=None)


def answer(body, status=200, **headers):
    return message(f"HTTP/1.1 {status} Status", body, **{"content_type": OCTETS, **headers})


def chunks(body, size):
    pieces = [body[at : at + size] for at in range(0, len(body), size)] + [b""]
    return b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)


def brotli(content):
    """One uncompressed meta-block, and an empty last one (RFC 7932 9.2)."""
    return ((len(content) - 1) << 4 | 1 << 20).to_bytes(3, "little") + content + b"\x03"

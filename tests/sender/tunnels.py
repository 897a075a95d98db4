"""TLS, WebSocket, HTTP/2, ESP and GTP-U."""
import hashlib
import hmac
import struct

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .wire import PEER, SERVER, datagram, ethernet, ip, udp


def _prf(secret, seed, size):
    output, chain = b"", seed
    while len(output) < size:
        chain = hmac.digest(secret, chain, "sha256")
        output += hmac.digest(secret, chain + seed, "sha256")
    return output


class Tls:
    """A resumed TLS 1.2 session with AES-128-GCM over a Tcp."""

    def __init__(self, tcp):
        self.tcp = tcp
        self.randoms = [hashlib.sha256(repr(end).encode()).digest() for end in tcp.ends]
        master = hashlib.sha384(b"test master secret").digest()
        self.key_log = f"CLIENT_RANDOM {self.randoms[0].hex()} {master.hex()}\n"
        block = _prf(master, b"key expansion" + self.randoms[1] + self.randoms[0], 40)
        self.keys, self.salts, self.counts = [block[:16], block[16:32]], [block[32:36], block[36:40]], [0, 0]

    @staticmethod
    def _record(kind, content):
        return struct.pack("!BHH", kind, 0x0303, len(content)) + content

    def _hello(self, side, choices):
        body = b"\x03\x03" + self.randoms[side] + b"\x20" + bytes(range(32)) + choices
        return self._record(22, bytes([side + 1]) + len(body).to_bytes(3, "big") + body)

    def seal(self, data, side=0, kind=23):
        number = self.counts[side].to_bytes(8, "big")
        self.counts[side] += 1
        associated = number + struct.pack("!BHH", kind, 0x0303, len(data))
        return self._record(kind, number + AESGCM(self.keys[side]).encrypt(self.salts[side] + number, data, associated))

    def open(self):
        frames = self.tcp.open() + self.tcp.send(self._hello(0, b"\x00\x02\x00\x9c\x01\x00"))
        frames += self.tcp.send(self._hello(1, b"\x00\x9c\x00"), 1)
        for side in (1, 0):
            frames += self.tcp.send(self._record(20, b"\x01") + self.seal(b"\x14\0\0\x0c" + bytes(12), side, 22), side)
        return frames

    def send(self, data, side=0, record_size=16384, size=1400):
        records = (self.seal(data[at : at + record_size], side) for at in range(0, len(data), record_size))
        return self.tcp.send(b"".join(records), side, size)


def websocket(tcp, *messages):
    upgrade = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n\r\n"
    frames = tcp.open() + tcp.send(f"GET / HTTP/1.1\r\nHost: sip.example.net\r\n{upgrade}".encode())
    frames += tcp.send(f"HTTP/1.1 101 Switching Protocols\r\n{upgrade}".encode(), 1)
    mask = b"\x11\x22\x33\x44"
    for message in messages:
        masked = bytes(octet ^ mask[at % 4] for at, octet in enumerate(message))
        frames += tcp.send(struct.pack("!BBH", 0x81, 0xFE, len(message)) + mask + masked)
    return frames


HTTP2_PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\x04" + bytes(5)


def http2(stream, headers, body, size=16384):
    """The frames of one request or response, with its headers as short literals."""

    def frame(kind, flags, content):
        return len(content).to_bytes(3, "big") + struct.pack("!BBI", kind, flags, stream) + content

    block = b"".join(b"\0" + b"".join(bytes([len(text)]) + text.encode() for text in pair) for pair in headers.items())
    data = [frame(0, at + size >= len(body), body[at : at + size]) for at in range(0, len(body), size)]
    return frame(1, 4, block) + b"".join(data)


def null_esp(message):
    content = datagram(message)
    padding = -(len(content) + 2) % 4
    trailer = bytes(range(1, padding + 1)) + bytes([padding, 17]) + b"\xaa" * 12
    return ethernet(ip(struct.pack("!II", 0x1001, 1) + content + trailer, 50))


def gtp(frame):
    packet = frame[14:]
    return udp(struct.pack("!BBHI", 0x30, 0xFF, len(packet), 1) + packet, PEER, SERVER, 2152)

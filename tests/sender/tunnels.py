"""TLS, WebSocket, HTTP/2, ESP, tunnels, HEP and SigComp."""
import hashlib
import hmac
import ipaddress
import struct
import zlib

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .wire import CLIENT, PEER, SERVER, START, datagram, ethernet, ip, udp


def _prf(secret, seed, size):
    output, chain = b"", seed
    while len(output) < size:
        chain = hmac.digest(secret, chain, "sha256")
        output += hmac.digest(secret, chain + seed, "sha256")
    return output


class Tls:
    """A resumed TLS 1.2 session with AES-128-GCM over a Tcp."""

    def __init__(self, tcp, alpn=None):
        self.tcp, self.extensions = tcp, b""
        if alpn:
            self.extensions = struct.pack("!HHHHB", len(alpn) + 7, 16, len(alpn) + 3, len(alpn) + 1, len(alpn)) + alpn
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
        frames = self.tcp.open() + self.tcp.send(self._hello(0, b"\x00\x02\x00\x9c\x01\x00" + self.extensions))
        frames += self.tcp.send(self._hello(1, b"\x00\x9c\x00"), 1)
        for side in (1, 0):
            frames += self.tcp.send(self._record(20, b"\x01") + self.seal(b"\x14\0\0\x0c" + bytes(12), side, 22), side)
        return frames

    def send(self, data, side=0, record_size=16384, size=1400):
        records = (self.seal(data[at : at + record_size], side) for at in range(0, len(data), record_size))
        return self.tcp.send(b"".join(records), side, size)


def websocket(tcp, *messages, deflated=False, size=60000):
    upgrade = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n\r\n"
    frames = tcp.open() + tcp.send(f"GET / HTTP/1.1\r\nHost: sip.example.net\r\n{upgrade}".encode())
    frames += tcp.send(f"HTTP/1.1 101 Switching Protocols\r\n{upgrade}".encode(), 1)
    mask = b"\x11\x22\x33\x44"
    packer, sent = zlib.compressobj(wbits=-15), b""
    for message in messages:
        if deflated == "in final blocks":  # RFC 7692 7.2.3.4
            packer = zlib.compressobj(wbits=-15, zdict=sent) if sent else zlib.compressobj(wbits=-15)
            sent, message = sent + message, packer.compress(message) + packer.flush() + b"\0"
        elif deflated:
            message = (packer.compress(message) + packer.flush(zlib.Z_SYNC_FLUSH))[:-4]
        for at in range(0, len(message), size):
            masked = bytes(octet ^ mask[index % 4] for index, octet in enumerate(message[at : at + size]))
            first = (at + size >= len(message)) << 7 | (0 if at else bool(deflated) << 6 | 1)
            frames += tcp.send(struct.pack("!BBH", first, 0xFE, len(masked)) + mask + masked)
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


def esp(packet, spi=0x1001, icv=12, key=None, in_udp=False, iv=b""):
    """Transport mode around the payload of an IPv4 frame: with no encryption (GMAC has an IV), or AES-128-CBC."""
    header, content = packet[14:34], packet[34:]
    padding = -(len(content) + 2) % (16 if key else 4)
    content += bytes(range(1, padding + 1)) + bytes([padding, header[9]])
    if key:
        iv = hashlib.md5(content).digest()
        content = Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor().update(content)
    content = struct.pack("!II", spi, 1) + iv + content + hashlib.sha512(content).digest()[:icv]
    hosts = header[12:16], header[16:20]
    return udp(content, *hosts, 4500) if in_udp else ethernet(ip(content, 50, *hosts))


def gre(frame):
    return ethernet(ip(b"\0\0" + frame[12:], 47, PEER, SERVER))


def vxlan(frame):
    return udp(b"\x08\0\0\0\0\0\x01\0" + frame, PEER, SERVER, 4789)


def hep(message, source=CLIENT, target=SERVER, port=5060, seconds=START, compressed=False, kind=1, protocol=17):
    """A HEP 3 packet, to be sent over UDP or TCP."""
    source, target = ipaddress.ip_address(source), ipaddress.ip_address(target)
    first = 3 if source.version == 4 else 5
    chunks = {
        1: bytes([2 if source.version == 4 else 10]),
        2: bytes([protocol]),
        first: source.packed,
        first + 1: target.packed,
        7: port.to_bytes(2, "big"),
        8: port.to_bytes(2, "big"),
        9: seconds.to_bytes(4, "big"),
        10: (250000).to_bytes(4, "big"),
        11: bytes([kind]),
        16 if compressed else 15: zlib.compress(message) if compressed else message,
    }
    content = b"".join(struct.pack("!HHH", 0, number, 6 + len(value)) + value for number, value in chunks.items())
    return b"HEP3" + struct.pack("!H", 6 + len(content)) + content


def sigcomp(message, mask=0):
    """With bytecode that outputs each octet of its input, after adding `mask` to it (RFC 3320 9)."""
    read_one, add, output = b"\x1c\x01\xa0\x41\x0d", bytes([0x06, 0x20, mask]), b"\x22\xa0\x41\x01"
    code = read_one[:-1] + bytes([len(read_one + add + output) + 2]) + add + output
    code += bytes([0x16, 0xE0 | -len(code) & 0x1F]) + b"\x23" + bytes(7)
    return b"\xf8" + struct.pack("!H", len(code) << 4 | 1) + code + bytes((octet - mask) % 256 for octet in message)


def sigcomp_record(message, mask=0):
    """As it is sent on a stream (RFC 3320 4.2.2)."""
    return sigcomp(message, mask).replace(b"\xff", b"\xff\x00") + b"\xff\xff"

"""Packets and capture files."""
import ipaddress
import struct

CLIENT, SERVER, PEER = "192.0.2.10", "198.51.100.1", "203.0.113.1"
START = 1767261600  # 2026-01-01 10:00 UTC


def checksum(data):
    total = int.from_bytes(data + b"\0" * (len(data) % 2), "big") % 0xFFFF
    return 0xFFFF - total if total else 0xFFFF


def ip(payload, protocol, source=CLIENT, target=SERVER, ident=1, fragment=0):
    source, target = ipaddress.ip_address(source), ipaddress.ip_address(target)
    if source.version == 6:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + source.packed + target.packed + payload
    header = struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(payload), ident, fragment, 64, protocol, 0)
    header += source.packed + target.packed
    return header[:10] + struct.pack("!H", checksum(header)) + header[12:] + payload


def ethernet(packet):
    return bytes.fromhex("020000000002020000000001") + (b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00") + packet


def datagram(payload, port=5060, source_port=None):
    return struct.pack("!HHHH", source_port or port, port, 8 + len(payload), 0) + payload


def udp(payload, source=CLIENT, target=SERVER, port=5060, source_port=None):
    return ethernet(ip(datagram(payload, port, source_port), 17, source, target))


def with_options(frame):
    """An IPv6 frame with a Destination Options header before its payload."""
    return ethernet(ip(bytes([frame[20], 0, 1, 4, 0, 0, 0, 0]) + frame[54:], 60, frame[22:38], frame[38:54]))


def reply(payload):
    return udp(payload, SERVER, CLIENT)


def fragments(payload, size=1480, ident=7):
    return split(udp(payload), size, ident)


def with_checksum(frame, value=None):
    """An IPv4 frame of UDP with its checksum filled in; "offloaded" gives what a network card is left with."""
    pseudo = frame[26:34] + struct.pack("!HH", 17, len(frame) - 34)
    if value is None:
        value = checksum(pseudo + frame[34:])
    elif value == "offloaded":
        value = 0xFFFF - checksum(pseudo)
    return frame[:40] + struct.pack("!H", value) + frame[42:]


def split(frame, size, ident):
    """The fragments of an IPv4 or IPv6 frame that has no options and is not a fragment itself."""
    is_v6 = frame[14] >> 4 == 6
    data = frame[54 if is_v6 else 34 :]
    pieces = [(at, at + size < len(data), data[at : at + size]) for at in range(0, len(data), size)]
    if is_v6:
        return [
            ethernet(ip(struct.pack("!BBHI", frame[20], 0, at | more, ident) + piece, 44, frame[22:38], frame[38:54]))
            for at, more, piece in pieces
        ]
    return [
        ethernet(ip(piece, frame[23], frame[26:30], frame[30:34], ident, at // 8 | more << 13))
        for at, more, piece in pieces
    ]


class Tcp:
    """A connection. Each method returns frames."""

    def __init__(self, port=5060, client_port=40000, client=CLIENT, server=SERVER):
        self.ends = [(client, client_port), (server, port)]
        self.next = [1000, 5000]

    def segment(self, payload=b"", side=0, flags=0x18):
        (source, source_port), (target, target_port) = self.ends[side], self.ends[1 - side]
        acknowledged = self.next[1 - side] if flags & 0x10 else 0
        header = struct.pack(
            "!HHIIBBHHH", source_port, target_port, self.next[side], acknowledged, 0x50, flags, 65535, 0, 0
        )
        self.next[side] += len(payload) + (flags >> 1 & 1)
        return ethernet(ip(header + payload, 6, source, target))

    def open(self):
        return [self.segment(flags=0x02), self.segment(side=1, flags=0x12), self.segment(flags=0x10)]

    def send(self, data, side=0, size=1400):
        return [self.segment(data[at : at + size], side) for at in range(0, len(data), size)]


class Sctp:
    """One direction of an association."""

    def __init__(self, port=5060):
        self.port, self.chunks_sent, self.messages_sent = port, 0, 0

    def chunks(self, message, size=9000):
        """The DATA chunks of one message."""
        chunks = []
        for at in range(0, len(message), size):
            piece, flags = message[at : at + size], (at == 0) << 1 | (at + size >= len(message))
            header = struct.pack("!BBHIHHI", 0, flags, 16 + len(piece), self.chunks_sent, 0, self.messages_sent, 0)
            chunks.append(header + piece + bytes(-len(piece) % 4))
            self.chunks_sent += 1
        self.messages_sent += 1
        return chunks

    def packet(self, *chunks):
        return ethernet(ip(struct.pack("!HHII", self.port, self.port, 0x5C79, 0) + b"".join(chunks), 132))


def pcap(frames, snap_length=262144, step=0.02, start=START, link_type=1):
    timed = ((round(number * step * 1e6), frame) for number, frame in enumerate(frames))
    return timed_pcap(timed, snap_length, start, link_type)


def timed_pcap(frames, snap_length=262144, start=START, link_type=1):
    """Each of `frames` is a time in microseconds from `start`, and a frame."""
    records = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap_length, link_type)]
    for time, frame in frames:
        seconds, micros = divmod(time, 10**6)
        kept = frame[:snap_length]
        records.append(struct.pack("<IIII", start + seconds, micros, len(kept), len(frame)) + kept)
    return b"".join(records)

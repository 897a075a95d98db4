"""Clear floor, session, bearer and transmission control messages (TS 24.380 8, TS 24.581 9)."""
import ipaddress
import struct

CLIENT_SSRC, SERVER_SSRC = 0x0C11E001, 0x05E4E001
REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE, REVOKE = range(7)
QUEUE_REQUEST, QUEUE_INFO, ACK = 8, 9, 10
WANTS_ACK = 16
NORMAL, BROADCAST, SYSTEM, EMERGENCY, IMMINENT_PERIL, QUEUEING, DUAL, TEMPORARY, MULTI_TALKER = (
    0x8000 >> bit for bit in range(9)
)


def field(number, value):
    """`value` is octets, text, or a number of two octets."""
    value = value.to_bytes(2, "big") if isinstance(value, int) else value.encode() if isinstance(value, str) else value
    whole = bytes([number]) + len(value).to_bytes(2 if number >= 192 else 1, "big") + value
    return whole + bytes(-len(whole) % 4)


def message(subtype, *fields, name="MCPT", ssrc=SERVER_SSRC):
    content = b"".join(fields)
    return struct.pack("!BBHI4s", 0x80 | subtype, 204, 2 + len(content) // 4, ssrc, name.encode()) + content


def priority(level):
    return field(0, bytes([level, 0]))


def user(uri):
    return field(6, uri)


def indicator(flags):
    return field(13, flags)


def audio_ssrc(ssrc):
    return field(14, struct.pack("!IH", ssrc, 0))


def video_ssrc(ssrc):
    return field(24, struct.pack("!IH", ssrc, 0))


def uris(number, *members):
    return field(number, bytes([len(members)]) + b"".join(bytes([len(uri)]) + uri.encode() for uri in members))


def location(latitude, longitude):
    """Degrees, coded as in TS 23.032 6.1."""
    north = (latitude < 0) << 23 | int(abs(latitude) * 2**23 / 90)
    east = int(longitude * 2**24 // 360) % 2**24
    return field(19, b"\6" + north.to_bytes(3, "big") + east.to_bytes(3, "big"))


def request(*fields, level=5, ssrc=CLIENT_SSRC):
    return message(REQUEST, priority(level), *fields, ssrc=ssrc)


def granted(*fields, seconds=30, ssrc=SERVER_SSRC):
    return message(GRANTED, field(1, seconds), *fields, ssrc=ssrc)


def taken(talker, *fields, sequence=1, ssrc=SERVER_SSRC):
    return message(TAKEN, field(4, talker), field(5, 1), field(8, sequence), *fields, ssrc=ssrc)


def deny(cause, *fields, ssrc=SERVER_SSRC):
    return message(DENY, field(2, cause), *fields, ssrc=ssrc)


def release(*fields, ssrc=CLIENT_SSRC):
    return message(RELEASE, *fields, ssrc=ssrc)


def idle(*fields, sequence=2, ssrc=SERVER_SSRC):
    return message(IDLE, field(8, sequence), *fields, ssrc=ssrc)


def revoke(cause, *fields, ssrc=SERVER_SSRC):
    return message(REVOKE, field(2, cause), *fields, ssrc=ssrc)


def connect(session, *fields, kind=1, mikey=None, ssrc=SERVER_SSRC):
    """`kind` 1 is a private call, 3 a prearranged group call. `mikey` is the I_MESSAGE with the PCK."""
    carried = [field(192, mikey)] if mikey else []
    return message(WANTS_ACK, field(1, bytes([kind]) + session.encode()), *fields, *carried, name="MCPC", ssrc=ssrc)


def map_group(group, address, voice_port, floor_port, tmgi=bytes.fromhex("00000100f110"), ssrc=SERVER_SSRC):
    """Map Group To Bearer, with the audio in m-line 1 and floor control in m-line 2."""
    address = ipaddress.ip_address(address)
    subchannel = struct.pack("!BBII", 0x12, (address.version == 6) << 4, floor_port, voice_port) + address.packed
    return message(0, field(2, group), field(1, tmgi), field(0, subchannel), name="MCMC", ssrc=ssrc)

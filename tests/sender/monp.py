"""Off-network signalling (TS 24.379 15, TS 24.281 17, TS 24.282 15.1.7)."""
from . import mcdata
from .protect import octets
from .wire import udp

PORT, RADIO, OTHER_RADIO, GROUP_ADDRESS = 8809, "169.254.7.10", "169.254.7.20", "239.1.2.3"
RINGING, ACCEPT, REJECT, RELEASE, RELEASE_ACK, ACCEPT_ACK = range(9, 15)


def sized(*values):
    return b"".join(len(octets(value)).to_bytes(2, "big") + octets(value) for value in values)


def head(kind, call_id):
    return bytes([kind]) + call_id.to_bytes(2, "big")


def setup(call_id, caller, callee, sdp, call_type=5):
    return head(8, call_id) + bytes([0, call_type]) + sized(caller, callee, sdp)


def private(kind, call_id, caller, callee, *sdp, reason=None):
    return head(kind, call_id) + bytes([] if reason is None else [reason]) + sized(caller, callee, *sdp)


def announcement(call_id, group, caller, sdp, call_type=1):
    return head(2, call_id) + bytes([call_type, 0x27, 0x10]) + mcdata.TIME * 2 + sized(group, sdp, caller, caller)


def video(message):
    """The MCVideo twin of an MCPTT message of type 1 to 14, in its carrier."""
    return bytes([0x16, 0x80 | message[0]]) + message[1:]


def sds(message_id, sender, *elements):
    ids = mcdata.CONVERSATION.bytes + message_id.bytes
    return b"\7" + mcdata.TIME + b"\1" + ids + sized(sender) + b"".join(elements)


def data(message):
    return b"\x15" + message


def frame(message, source=RADIO, target=OTHER_RADIO, port=PORT):
    return udp(message, source, target, port)


def answer(message):
    return frame(message, OTHER_RADIO, RADIO)

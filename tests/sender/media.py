"""SRTP and SRTCP under MC keys (TS 33.180 7.4, 7.5 and 9.4, RFC 7714), and the SDP that announces them."""
import hashlib
import hmac
import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .protect import kdf
from .wire import CLIENT, SERVER, udp

TEK, ENCRYPTION_KEY, SALT = 0x2AD01C64, 0x15798CEF, 0x39A2C14B  # the constants of RFC 3830 4.1.3
CS_IDS = {"PCK": 0, "GMK": 4, "CSK": 6, "SPK": 6, "MuSiK": 7, "MSCCK": 7, "MKFC": 7}  # of MCPTT, TS 33.180 E.1.3
VOICE_PORT, FLOOR_PORT = 20000, 20002
SSRC = 0x0A11CE01


def rand_of(key):
    """The RAND that an I_MESSAGE of the test KMS carries unless it is given another."""
    return hashlib.sha256(key.id).digest()[:16]


def rand_line(key, rand=None):
    return f"RAND {key.id.hex()} {(rand or rand_of(key)).hex()}\n"


def key_lines(*keys):
    """A key file with these keys and their RANDs."""
    return "".join(key.line() + rand_line(key) for key in keys)


def guk_id(gmk, user):
    salt = int.from_bytes(kdf(gmk.secret, 0x50, user.encode()), "big") & 0x0FFFFFFF
    return (int.from_bytes(gmk.id, "big") ^ salt).to_bytes(4, "big")


def prf(secret, constant, cs_id, csb_id, rand):
    label = struct.pack("!IB", constant, cs_id) + csb_id + rand
    return hmac.digest(secret, hmac.digest(secret, label, "sha256") + label, "sha256")


def xor(one, other):
    return (int.from_bytes(one, "big") ^ int.from_bytes(other, "big")).to_bytes(len(one), "big")


def rtp(sequence, payload=b"\xd5" * 32, ssrc=SSRC, kind=8, time=None, marker=False, sources=(), extension=b""):
    """A clear RTP packet; PCMA by default. `extension` is whole words."""
    time = 160 * sequence if time is None else time
    first = 0x80 | bool(extension) << 4 | len(sources)
    header = struct.pack("!BBHII", first, marker << 7 | kind, sequence & 0xFFFF, time & 0xFFFFFFFF, ssrc)
    header += b"".join(source.to_bytes(4, "big") for source in sources)
    return header + (extension and struct.pack("!HH", 0xBEDE, len(extension) // 4) + extension) + payload


def report(ssrc=SSRC, name="alice@192.0.2.10"):
    """A compound RTCP packet: an empty receiver report and a CNAME."""
    item = bytes([1, len(name)]) + name.encode()
    item += bytes(4 - len(item) % 4)
    return struct.pack("!BBHI", 0x80, 201, 1, ssrc) + struct.pack("!BBHI", 0x81, 202, 1 + len(item) // 4, ssrc) + item


def header_length(packet):
    length = 12 + 4 * (packet[0] & 15)
    return length + 4 + 4 * int.from_bytes(packet[length + 2 : length + 4], "big") if packet[0] & 0x10 else length


class Context:
    """What one sender derives from a protect.Key. A GMK has its GMK-ID as ID, and needs the `talker`.

    The other arguments choose among the ways in which implementations differ. `mki` replaces the whole MKI.
    `roc_rate` is the R of RFC 4771, or 0 for no ROC in the packet. `label_octet` is where the RTCP labels go.
    """

    def __init__(
        self, key, talker=None, rand=None, cs_id=None, short_mki=False, mki=None, roc_rate=None, constant=TEK,
        label_octet=7,
    ):
        csb_id = guk_id(key, talker) if talker else key.id
        inputs = CS_IDS[key.label] if cs_id is None else cs_id, csb_id, rand or rand_of(key)
        self.master_key, self.master_salt = prf(key.secret, constant, *inputs)[:16], prf(key.secret, SALT, *inputs)[:12]
        self.mki = (key.id + csb_id if talker and not short_mki else key.id) if mki is None else mki
        self.roc_rate = int(key.label == "GMK") if roc_rate is None else roc_rate
        self.rtp_cipher, self.rtp_salt = AESGCM(self.session_value(0)), self.session_value(2)[:12]
        self.rtcp_cipher = AESGCM(self.session_value(3, label_octet))
        self.rtcp_salt = self.session_value(5, label_octet)[:12]
        self.last_index = {}

    def session_value(self, label, octet=7):
        block = bytearray(self.master_salt + bytes(4))
        block[octet] ^= label
        return Cipher(algorithms.AES(self.master_key), modes.ECB()).encryptor().update(bytes(block))

    def srtp(self, packet, roc=0):
        length, counter = header_length(packet), roc.to_bytes(4, "big")
        nonce = xor(self.rtp_salt, packet[8:12] + counter + packet[2:4])
        sealed = packet[:length] + self.rtp_cipher.encrypt(nonce, packet[length:], packet[:length]) + self.mki
        has_roc = self.roc_rate and int.from_bytes(packet[2:4], "big") % self.roc_rate == 0
        return sealed + counter if has_roc else sealed

    def voice(self, index, *arguments, **header):
        """The SRTP packet with this 48-bit index. The other arguments are those of rtp()."""
        return self.srtp(rtp(index, *arguments, **header), index >> 16)

    def srtcp(self, packet, index=None, clear=8, is_encrypted=True):
        """Without `index`, each SSRC counts from 1. `clear` is 12 where the name of an APP packet stays readable."""
        ssrc = packet[4:8]
        index = self.last_index[ssrc] = self.last_index.get(ssrc, 0) + 1 if index is None else index
        clear = clear if is_encrypted else len(packet)
        word = (is_encrypted << 31 | index).to_bytes(4, "big")
        nonce = xor(self.rtcp_salt, ssrc + index.to_bytes(6, "big"))
        return packet[:clear] + self.rtcp_cipher.encrypt(nonce, packet[clear:], packet[:clear] + word) + word + self.mki


def voice_frame(packet, source=CLIENT, target=SERVER, port=VOICE_PORT):
    return udp(packet, source, target, port)


def floor_frame(packet, source=CLIENT, target=SERVER, port=FLOOR_PORT):
    return udp(packet, source, target, port)


def sdp(address=CLIENT, voice=VOICE_PORT, floor=FLOOR_PORT, profile="RTP/AVP", service="MCPTT", ssrc=None, mikey=None):
    """An offer or answer (TS 24.380 14). `ssrc` is what the peer must send floor control with; `mikey` is base64."""
    network = f"IN IP{6 if ':' in address else 4} {address}"
    lines = ["v=0", f"o=- 1 1 {network}", "s=-", f"c={network}", "t=0 0"]
    lines += [f"a=key-mgmt:mikey {mikey}"] * bool(mikey)
    lines += [f"m=audio {voice} {profile} 8", "i=speech", "a=rtpmap:8 PCMA/8000"] * bool(voice)
    options = "mc_queueing;mc_priority=5" + (f";mc_floor_ssrc={ssrc}" if ssrc else "")
    lines += [f"m=application {floor} udp {service}", f"a=fmtp:{service} {options}"] * bool(floor)
    return "".join(line + "\r\n" for line in lines)

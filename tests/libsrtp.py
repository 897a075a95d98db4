"""libsrtp2 through ctypes, as an oracle for SRTP and SRTCP with AEAD_AES_128_GCM."""
import ctypes
import ctypes.util
import functools
from ctypes import POINTER, byref, c_char_p, c_int, c_uint, c_ulong, c_void_p, pointer

import pytest

NAME = ctypes.util.find_library("srtp2")
SPECIFIC_SSRC, AUTHENTICATE_ONLY, ROOM_FOR_TRAILER = 1, 2, 256

needs_libsrtp = pytest.mark.skipif(not NAME, reason="libsrtp2 is not installed")


class CryptoPolicy(ctypes.Structure):
    _fields_ = [(name, c_int) for name in "cipher cipher_key_size auth auth_key_size tag_size services".split()]


class MasterKey(ctypes.Structure):
    _fields_ = [("key_and_salt", c_char_p), ("mki", c_char_p), ("mki_size", c_uint)]


class Policy(ctypes.Structure):
    _fields_ = [
        ("ssrc_type", c_int),
        ("ssrc", c_uint),
        ("rtp", CryptoPolicy),
        ("rtcp", CryptoPolicy),
        ("key", c_char_p),
        ("keys", POINTER(POINTER(MasterKey))),
        ("key_count", c_ulong),
        ("ekt", c_void_p),
        ("window_size", c_ulong),
        ("allows_repeats", c_int),
        ("encrypted_extensions", c_void_p),
        ("encrypted_extension_count", c_int),
        ("next", c_void_p),
    ]


@functools.cache
def library():
    loaded = ctypes.CDLL(NAME)
    assert loaded.srtp_init() == 0
    return loaded


class Stream:
    """One end of one SSRC's packets. Of the sender's Context it takes only the master key and salt, and the MKI."""

    def __init__(self, context, ssrc, roc=0, encrypts_rtcp=True):
        master = MasterKey(context.master_key + context.master_salt, context.mki, len(context.mki))
        policy = Policy(ssrc_type=SPECIFIC_SSRC, ssrc=ssrc, keys=pointer(pointer(master)), key_count=1)
        for part in (policy.rtp, policy.rtcp):
            library().srtp_crypto_policy_set_aes_gcm_128_16_auth(byref(part))
        if not encrypts_rtcp:
            policy.rtcp.services = AUTHENTICATE_ONLY
        self.session = c_void_p()
        assert library().srtp_create(byref(self.session), byref(policy)) == 0
        assert library().srtp_set_stream_roc(self.session, c_uint(ssrc), roc) == 0

    def call(self, verb, packet, *arguments):
        function = getattr(library(), f"srtp_{verb}{'_rtcp' if 192 <= packet[1] <= 223 else ''}_mki")
        buffer, size = ctypes.create_string_buffer(packet, len(packet) + ROOM_FOR_TRAILER), c_int(len(packet))
        return None if function(self.session, buffer, byref(size), *arguments) else buffer.raw[: size.value]

    def protect(self, packet):
        return self.call("protect", packet, 1, 0)

    def open(self, packet):
        """None if libsrtp2 refuses it."""
        return self.call("unprotect", packet, 1)

"""A test KMS and MIKEY-SAKKE sender. Its secrets are public, and its output is the same on every run.

SAKKE's curve arithmetic is wolfSSL's, through ctypes; ECCSI is put together from cryptography's P-256.
"""
import ctypes
import ctypes.util
import hashlib
import re
import struct
import unittest

from cryptography.hazmat.primitives import keywrap, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree

from .bodies import DECLARATION
from .mcdata import protect
from .media import rand_of
from .protect import INCLUSIVE, XMLDSIG, XMLENC, b64, canonical, kdf_input, reference, signature
from .wire import START

WOLFSSL = ctypes.util.find_library("wolfssl")
NTP_OFFSET = 2208988800
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
NAMESPACE = "urn:3gpp:ns:mcsecKMSInterface:1.0"
FORMS = {"raw": bytes, "base64": lambda uid: b64(uid).encode(), "hex": lambda uid: uid.hex().encode()}


def sha256(*pieces):
    return hashlib.sha256(b"".join(pieces)).digest()


def number(*pieces):
    return int.from_bytes(sha256(*pieces), "big")


def times_generator(scalar):
    public = ec.derive_private_key(scalar % P256_ORDER, ec.SECP256R1()).public_key()
    return public.public_bytes(serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint)


class Sakke:
    SHA256 = 6  # enum wc_HashType

    def __init__(self, secret):
        if not WOLFSSL:
            raise unittest.SkipTest("the sender's SAKKE needs wolfSSL")
        self.library = ctypes.CDLL(WOLFSSL)
        self.library.wc_ecc_new_point.restype = ctypes.c_void_p
        self.key = ctypes.create_string_buffer(1 << 20)  # ample for an opaque SakkeKey
        self.call("wc_InitSakkeKey", None, -2)
        self.call("wc_ImportSakkePrivateKey", secret.rjust(128, b"\0"), 128)
        self.public = self.point("wc_MakeSakkePublicKey")
        self.call("wc_ImportSakkeKey", secret.rjust(128, b"\0") + self.public[1:], 384)

    def call(self, name, *arguments):
        assert getattr(self.library, name)(self.key, *arguments) == 0, name

    def point(self, name, *arguments):
        point, encoded = ctypes.c_void_p(self.library.wc_ecc_new_point()), ctypes.create_string_buffer(257)
        self.call(name, *arguments, point)
        self.call("wc_EncodeSakkeRsk", point, encoded, ctypes.byref(ctypes.c_uint32(257)), 0)
        return encoded.raw

    def receiver_key(self, identity):
        return self.point("wc_MakeSakkeRsk", identity, len(identity))

    def encapsulate(self, identity, secret):
        hint, point = ctypes.create_string_buffer(secret, 16), ctypes.create_string_buffer(257)
        self.call("wc_SetSakkeIdentity", identity, len(identity))
        self.call("wc_MakeSakkeEncapsulatedSSV", self.SHA256, hint, 16, point, ctypes.byref(ctypes.c_uint16(257)))
        return point.raw + hint.raw


def key_parameters(kind, activation=0, expiry=0, revoked=False, text="", groups=()):
    listed = bytes([len(groups)]) + b"".join(b"\x7b" + sized(group.encode()) for group in groups)
    return (
        struct.pack("!BI", kind, not revoked)
        + activation.to_bytes(5, "big")
        + expiry.to_bytes(5, "big")
        + sized(text.encode())
        + (sized(listed) if groups else b"")
    )


def sized(octets):
    return len(octets).to_bytes(2, "big") + octets


def encrypted(document, name, key):
    """The document with the content of its first element of that name encrypted (TS 33.180 D.3.1)."""
    pattern = f"(?s)(<{name}\\b[^>]*>)(.*?)(</{name}>)"
    return re.sub(pattern, lambda m: m[1] + key.encrypted_data(m[2]) + m[3], document, count=1)


def ecdsa_signed(document, record_id):
    """A certificate or redirect signed as in TS 33.180 D.3.4.3 and D.4.3: a true digest, and a made-up value."""
    own = (
        f'<Signature xmlns="{XMLDSIG}"><SignedInfo><CanonicalizationMethod Algorithm="{INCLUSIVE}"/>'
        '<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/>'
        f'{reference(f"#{record_id}", canonical(etree.fromstring(document)))}</SignedInfo>'
        f"<SignatureValue>{b64(bytes(64))}</SignatureValue></Signature>"
    )
    content, end, name = document.rpartition("</")
    return content + own + end + name


def redirect(record_id, received="", is_signed=True):
    received = received and f"<ReceivedKmsRedirectResponse>{received}</ReceivedKmsRedirectResponse>"
    document = (
        f'<KmsRedirectResponse xmlns="urn:3gpp:ns:mcsecKMSKRR:1.0" Id="{record_id}">'
        f"<ReceiverKmsUri>kms.example.net</ReceiverKmsUri>{received}</KmsRedirectResponse>"
    )
    return ecdsa_signed(document, record_id) if is_signed else document


class Kms:
    PERIOD = 2592000
    NOW = (START + NTP_OFFSET) // PERIOD

    def __init__(self, uri="kms.example.org", form="raw", seed=b"test KMS"):
        self.uri, self.form, self.seed = uri, FORMS[form], seed
        self.signing_secret = number(seed, b"KSAK")
        self.signing_public = times_generator(self.signing_secret)

    @property
    def sakke(self):
        """A new one for each use: wolfSSL makes wrong receiver keys once it has encapsulated."""
        return Sakke(sha256(self.seed, b"z"))

    def uid(self, user, period=NOW):
        numbers = (n.to_bytes(max(1, (n.bit_length() + 7) // 8), "big") for n in (self.PERIOD, 0, period))
        return sha256(kdf_input(0, b"MIKEY-SAKKE-UID", user.encode(), self.uri.encode(), *numbers))

    def signing_pair(self, identity):
        """RFC 6507 5.1.1: SSK, PVT and HS."""
        v = number(self.seed, identity)
        token = times_generator(v)
        hashed = sha256(times_generator(1), self.signing_public, identity, token)
        return (self.signing_secret + int.from_bytes(hashed, "big") * v) % P256_ORDER, token, hashed

    def sign(self, identity, message):
        """RFC 6507 5.2.1"""
        secret, token, hashed = self.signing_pair(identity)
        j = number(self.seed, identity, message)
        r = times_generator(j)[1:33]
        s = pow(number(hashed, r, message) + int.from_bytes(r, "big") * secret, -1, P256_ORDER) * j % P256_ORDER
        return r + s.to_bytes(32, "big") + token

    def _response(self, user, content, signed_with, bits=256):
        document = (
            f'<KmsResponse xmlns="{NAMESPACE}" Id="xmldoc">\n<UserUri>{user}</UserUri>\n<KmsUri>{self.uri}</KmsUri>\n'
            f"<KmsMessage>\n{content}\n</KmsMessage>\n</KmsResponse>"
        )
        if signed_with:
            own = signature(signed_with, reference("#xmldoc", canonical(etree.fromstring(document))), bits=bits)
            document = f'<SignedKmsResponse xmlns="{NAMESPACE}">{document}{own}</SignedKmsResponse>'
        return DECLARATION.strip() + "\n" + document + "\n"

    def certificate(self, signed_with=None, bits=256, **standing):
        """`standing` may give ValidFrom, ValidTo and Revoked."""
        elements = "".join(f"<{name}>{value}</{name}>" for name, value in standing.items())
        return self._response(
            "sip:lab@example.org",
            f'<KmsInit Version="1.0.0"><KmsCertificate Version="1.1.0" Role="Root">\n<KmsUri>{self.uri}</KmsUri>\n'
            f"{elements}<UserIdFormat>2</UserIdFormat>\n<UserKeyPeriod>{self.PERIOD}</UserKeyPeriod>\n"
            f"<UserKeyOffset>0</UserKeyOffset>\n<PubEncKey>{self.sakke.public.hex()}</PubEncKey>\n"
            f"<PubAuthKey>{self.signing_public.hex()}</PubAuthKey>\n</KmsCertificate></KmsInit>",
            signed_with,
            bits,
        )

    def key_set(self, user, period=NOW, wrapped_with=None, signed_with=None, encode_uid=bytes.hex):
        def value(octets):
            if not wrapped_with:
                return octets.hex()
            padding = -len(octets) % 8
            wrapped = keywrap.aes_key_wrap(
                wrapped_with.cipher_key, octets + bytes([padding]).rjust(padding, b"\0")[:padding]
            )
            return (
                f'<EncryptedKey xmlns="{XMLENC}"><EncryptionMethod Algorithm="{XMLENC}kw-aes256"/>'
                f"{wrapped_with.key_info()}<CipherData><CipherValue>{b64(wrapped)}</CipherValue></CipherData>"
                "</EncryptedKey>"
            )

        uid = self.uid(user, period)
        secret, token, _ = self.signing_pair(self.form(uid))
        return self._response(
            user,
            f'<KmsKeyProv Version="1.0.0"><KmsKeySet Version="1.1.0">\n<KmsUri>{self.uri}</KmsUri>\n'
            f"<UserUri>{user}</UserUri>\n<UserID>{encode_uid(uid)}</UserID>\n<KeyPeriodNo>{period}</KeyPeriodNo>\n"
            f"<UserDecryptKey>{value(self.sakke.receiver_key(self.form(uid)))}</UserDecryptKey>\n"
            f'<UserSigningKeySSK>{value(secret.to_bytes(32, "big"))}</UserSigningKeySSK>\n'
            f"<UserPubTokenPVT>{value(token)}</UserPubTokenPVT>\n</KmsKeySet></KmsKeyProv>",
            signed_with,
        )

    def i_message(
        self,
        key,
        initiator,
        responder,
        hidden=False,
        period=NOW,
        to_self=False,
        parameters=None,
        session_map=b"\0\1",
        early=False,
        edit=list,
        is_signed=True,
        rand=None,
    ):
        """`early` takes the private-use values of TS 24.481 7.5. `edit` changes the (type, content) payloads."""

        def identity(role, value):
            return 14, bytes([role, 1]) + sized(value)

        def sakke(user):
            return b"\1\2" + sized(self.sakke.encapsulate(self.form(self.uid(user, period)), key.secret))

        rand = rand or rand_of(key)
        payloads = [(5, struct.pack("!BII", 0, START + NTP_OFFSET, 0)), (11, bytes([len(rand)]) + rand)]
        for role, user in enumerate((initiator, responder), 1):
            hashed = identity(242 - role if early else role + 7, self.uid(user, period))
            payloads.append(hashed if hidden else identity(role, user.encode()))
        payloads += [identity(6, self.uri.encode()), identity(7, self.uri.encode()), (26, sakke(responder))]
        if to_self:
            payloads.append((21, bytes([241 if early else 6]) + sized(b"\0" + sakke(initiator))))
        if parameters:
            payloads.append((21, bytes([242 if early else 7]) + sized(protect(key, parameters, kind=3))))
        payloads = edit(payloads)
        kinds = [kind for kind, _ in payloads] + [4 if is_signed else 0]
        message = bytes([1, 26, kinds[0], 1]) + key.id + session_map
        message += b"".join(bytes([following]) + content for following, (_, content) in zip(kinds[1:], payloads))
        if not is_signed:
            return message
        message += struct.pack("!H", 2 << 12 | 129)
        return message + self.sign(self.form(self.uid(initiator, period)), message)

"""Key derivation, XML and URI encryption, and signatures, as TS 33.180 clause 9.3 describes them."""
import base64
import hashlib
import hmac
import itertools
import unicodedata

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from lxml import etree

XMLENC = "http://www.w3.org/2001/04/xmlenc#"
XMLDSIG = "http://www.w3.org/2000/09/xmldsig#"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
INCLUSIVE_11 = "http://www.w3.org/2006/12/xml-c14n11"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
C14N_ALGORITHMS = [
    INCLUSIVE,
    INCLUSIVE + "#WithComments",
    INCLUSIVE_11,
    INCLUSIVE_11 + "#WithComments",
    EXCLUSIVE,
    EXCLUSIVE + "WithComments",
]
HMAC_SHA256 = "http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"
DOMAIN = "mc1-encrypted.3gppnetwork.org"


def b64(octets):
    return base64.b64encode(octets).decode()


def b64url(octets):
    return base64.urlsafe_b64encode(octets).decode().rstrip("=")


def octets(text):
    return text.encode() if isinstance(text, str) else text


def kdf_input(code, *parameters):
    return bytes([code]) + b"".join(p + len(p).to_bytes(2, "big") for p in parameters)


def kdf(key, code, *parameters):
    return hmac.digest(key, kdf_input(code, *parameters), "sha256")


class Key:
    """An XPK. With no user it is used raw. Its IVs are distinct and the same on every run."""

    def __init__(self, label, key_id, secret, user=None):
        self.label, self.id, self.secret, self.user = label, bytes.fromhex(key_id), bytes.fromhex(secret), user
        self.name = b64(self.id)
        self.cipher_key = self.hmac_key = self.secret
        if user:
            self.derive(unicodedata.normalize("NFKC", user).encode(), self.id)
        self.counter = itertools.count()

    def derive(self, p0, p1):
        self.cipher_key, self.hmac_key = (kdf(self.secret, fc, p0, p1)[-len(self.secret) :] for fc in (0x51, 0x52))

    def line(self):
        return f"{self.label} {self.id.hex()} {self.secret.hex()} {self.user or ''}".strip() + "\n"

    def next_iv(self, size=12):
        return hashlib.sha256(self.id + self.cipher_key + str(next(self.counter)).encode()).digest()[:size]

    def seal(self, plaintext, iv=None):
        iv = iv or self.next_iv()
        return iv, AESGCM(self.cipher_key).encrypt(iv, octets(plaintext), None)

    def key_info(self):
        return f'<KeyInfo xmlns="{XMLDSIG}"><KeyName>{self.name}</KeyName></KeyInfo>'

    def encrypted_data(self, plaintext, iv=None, method=None, key_info=None, encode=b64):
        if method is None:
            algorithm = f"http://www.w3.org/2009/xmlenc11#aes{len(self.secret) * 8}-gcm"
            method = f'<EncryptionMethod Algorithm="{algorithm}"/>'
        return (
            f'<EncryptedData xmlns="{XMLENC}" Type="{XMLENC}Content">{method}'
            f"{self.key_info() if key_info is None else key_info}<CipherData><CipherValue>"
            f'{encode(b"".join(self.seal(plaintext, iv)))}</CipherValue></CipherData></EncryptedData>'
        )

    def uri(self, plaintext, form="sip:{data};iv={iv};key-id={id};alg=128-aes-gcm@" + DOMAIN, encode=b64url, iv=None):
        iv, data = self.seal(plaintext, iv)
        return form.format(
            data=encode(data), iv=encode(iv), id=encode(self.id), both=encode(iv + data), untagged=encode(data[:-16])
        )


def canonical(element, algorithm=INCLUSIVE, prefixes=None):
    exclusive = algorithm.startswith(EXCLUSIVE)
    if not exclusive:
        # Parsed anew, the element declares what it inherited; lxml mishandles default namespaces otherwise.
        element = etree.fromstring(etree.tostring(element, with_tail=False))
    return etree.tostring(
        element,
        method="c14n",
        exclusive=exclusive,
        with_comments=algorithm.endswith("WithComments"),
        inclusive_ns_prefixes=prefixes,
    )


def reference(uri, content, transforms=()):
    listed = "".join(f'<Transform Algorithm="{name}"/>' for name in transforms)
    return (
        f'<Reference URI="{uri}">{f"<Transforms>{listed}</Transforms>" if listed else ""}'
        f'<DigestMethod Algorithm="{XMLENC}sha256"/>'
        f"<DigestValue>{b64(hashlib.sha256(octets(content)).digest())}</DigestValue></Reference>"
    )


def signature(key, references, c14n=INCLUSIVE, bits=None, context="", prefixes=None, key_info=None, signed_octets=None):
    """`context` holds the namespace declarations of the element that the signature will stand in."""
    length = f"<HMACOutputLength>{bits}</HMACOutputLength>" if bits else ""
    listed = f'<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="{" ".join(prefixes)}"/>' if prefixes else ""
    info = (
        f'<SignedInfo><CanonicalizationMethod Algorithm="{c14n}">{listed}</CanonicalizationMethod>'
        f'<SignatureMethod Algorithm="{HMAC_SHA256}">{length}</SignatureMethod>{references}</SignedInfo>'
    )
    placed = etree.fromstring(f'<context {context}><Signature xmlns="{XMLDSIG}">{info}</Signature></context>')
    signed = signed_octets(info) if signed_octets else canonical(placed[0][0], c14n, prefixes)
    value = hmac.digest(key.hmac_key, signed, "sha256")[: (bits or 256) // 8]
    return (
        f'<Signature xmlns="{XMLDSIG}">{info}<SignatureValue>{b64(value)}</SignatureValue>'
        f"{key.key_info() if key_info is None else key_info}</Signature>"
    )

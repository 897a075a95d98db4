"""The text of a message, as the HTML report gets it, holds no token and no key."""
import base64

from sender import samples
from sender.bodies import Part, info, multipart, signed
from sender.samples import ALICE, FIRE
from sender.sip import request
from sender.wire import udp

key = samples.alice_key()
HEADERS = (
    "Authorization: Bearer  token-in-header\r\n"
    f"X-Identity: {samples.token(ALICE)}\r\n"
    'WWW-Authenticate: Digest nonce="shown-nonce",ck="aka-cipher-key", ik="aka-integrity-key"\r\n'
)
SDP = "v=0\r\nk=clear:sdp-own-key\r\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:sdes-master-key|2^20\r\na=shown-line\r\n"
HIDDEN_BODY = info(None, access_token="token-in-base64").body
TOKENS = ["token-in-header", "token-in-clear", "token-encrypted", "token-cut-short", samples.token(ALICE)[:20]]
NEVER = ["aka-cipher-key", "aka-integrity-key", "sdp-own-key", "sdes-master-key"]
NEVER += [base64.b64encode(HIDDEN_BODY).decode()[:40]]


def test_masks(lab):
    whole = info(None, access_token="token-cut-short")
    encoded = request(Part(whole.type, base64.b64encode(HIDDEN_BODY)), headers="Content-Transfer-Encoding: base64\r\n")
    messages = [
        request(multipart(Part("application/sdp", SDP), info(key, request_uri=FIRE)), headers=HEADERS),
        request(info(None, access_token="token-in-clear")),
        request(signed(key, info(key, access_token="token-encrypted"))),
        request(whole).split(b"token-cut-short")[0] + b"token-cut-short",
        encoded,
    ]
    for options, hidden in [([], TOKENS + NEVER), (["--show-tokens"], NEVER)]:
        page = lab.check(list(map(udp, messages)), key.line(), "--format=html", *options, status=3).stdout
        assert [secret for secret in TOKENS + NEVER if secret not in page] == hidden
        assert "shown-nonce" in page and "a=shown-line" in page and "octets, not shown]" in page

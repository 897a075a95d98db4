"""Registrations that each carry a CSK in MIKEY-SAKKE, and the least that opening them can cost on one core."""
import ctypes
import sys
from pathlib import Path

from sender.bodies import Part, info, signed
from sender.kms import Kms, Sakke
from sender.samples import SERVER_ID
from sender.sip import request
from sender.wire import udp

DATA_SIZE = 273


def frames(keys):
    kms = Kms()
    for key in keys:
        upload = Part("application/mikey", kms.i_message(key, key.user, SERVER_ID))
        yield udp(request(signed(key, upload, info(key, client_id=key.user)), "REGISTER", call_id=key.user))


def key_file(lab):
    kms = Kms()
    return lab.key_file(f"KMS {lab.write(kms.certificate())}\nKMS {lab.write(kms.key_set(SERVER_ID))}\n")


def bare_loop(capture):
    """Only wolfSSL's derivation, with its state set up once. Returns how many keys it gave."""
    kms = Kms()
    identity, maker = kms.uid(SERVER_ID), kms.sakke
    receiver_key, point = maker.receiver_key(identity), ctypes.c_void_p(maker.library.wc_ecc_new_point())
    sakke = kms.sakke
    sakke.call("wc_DecodeSakkeRsk", receiver_key, len(receiver_key), point)
    sakke.call("wc_SetSakkeRsk", point, None, 0)
    sakke.call("wc_SetSakkeIdentity", identity, len(identity))
    payloads = capture.read_bytes().split(b"\1\2" + DATA_SIZE.to_bytes(2, "big") + b"\4")[1:]
    for payload in payloads:
        hint = ctypes.create_string_buffer(payload[256:272], 16)
        sakke.call("wc_DeriveSakkeSSV", Sakke.SHA256, hint, 16, b"\4" + payload[:256], 257)
    return len(payloads)


if __name__ == "__main__":
    print(bare_loop(Path(sys.argv[1])))

"""A test campaign: clients authorise and make group calls, through a proxy to a server. Three are faulty.

python3 -m sender.fleet FOLDER [CALLS [CLIENTS]] writes fleet.pcap and fleet.keys there.
"""
import hashlib
import re
import sys
from pathlib import Path
from uuid import UUID

from .bodies import SDP, Part, element, info, multipart, sign, signed
from .protect import Key
from .samples import FIRE, MEDICAL, token
from .sip import contact, request, response, tag_for
from .wire import pcap, udp

PROXY, SERVER = "198.51.100.1", "203.0.113.1"
SERVICE = "P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt\r\n"
SESSION = "<session-type>prearranged</session-type>"
# The faulty clients, by number: one changes a body after signing it, one keeps its IV, one leaves its ID in clear.
ALTERS, KEEPS_IV, LEAKS = 7, 12, 18


def address(number):
    return f"192.0.2.{number}" if number < 255 else f"10.0.{number // 256}.{number % 256}"


def user(number):
    return f"sip:unit-{number:02}@example.org"


class Client:
    def __init__(self, number):
        secret = hashlib.sha256(b"fleet %d" % number).digest()[:16]
        self.number, self.address = number, address(number)
        self.key = Key("CSK", f"2f1e{number:04x}", secret.hex(), user(number))
        self.id = f"urn:uuid:{UUID(int=0x7D444840 << 96 | number, version=4)}"
        if number == KEEPS_IV:
            self.key.next_iv = lambda: bytes(12)

    def offer(self, group):
        """The body of its INVITE, and the answer that is due."""
        sdp = Part("application/sdp", SDP.replace("192.0.2.10", self.address))
        if self.number == LEAKS:
            body = info(self.key, clear=SESSION + element("mcptt-client-id", "mcpttString", self.id), request_uri=group)
        else:
            body = info(self.key, clear=SESSION, request_uri=group, client_id=self.id)
        if self.number == ALTERS:
            altered = multipart(sdp, body.edited("prearranged", "chat"), sign(self.key, body))
            return altered, ("403 Forbidden", "139 integrity protection check failed")
        return signed(self.key, sdp, body), ("200 OK", None)

    def transaction(self, call_id, method, cseq, body=None, answer=None, acknowledges_refusal=False):
        """A request and its answer, each on both legs."""
        sender, via = f"sip:impu-{self.number}@ims.example.net", f"{self.address}:5060"
        tag, focus, is_invite = tag_for(call_id), f"sip:session-{call_id}", method == "INVITE"
        dialog = {} if body else dict(to_tag=tag, target=focus)
        if acknowledges_refusal:
            dialog.update(target=None, transaction="INVITE")
        headers = SERVICE * bool(body) + contact(f"sip:{via}") * is_invite
        sent = request(body, method, call_id, cseq, headers, sender=sender, via=via, **dialog)
        own = re.search(b"Via:.*\n", sent)[0]
        added = f"Via: SIP/2.0/UDP {PROXY}:5060;branch=z9hG4bK{hashlib.sha256(own).hexdigest()[:8]}\r\n".encode()
        # Each hop acknowledges a refusal for itself (RFC 3261 17.1.1.3).
        relayed = sent.replace(own, added + own * (not acknowledges_refusal), 1)
        frames = [udp(sent, self.address, PROXY), udp(relayed, PROXY, SERVER)]
        if answer:
            more = dict(tag=tag, headers=contact(focus) * (is_invite and answer[0] == "200 OK"))
            frames.append(udp(response(relayed, *answer, **more), SERVER, PROXY))
            frames.append(udp(response(sent, *answer, **more), PROXY, self.address))
        return frames

    def authorise(self):
        body = signed(self.key, info(self.key, access_token=token(user(self.number)), client_id=self.id))
        return self.transaction(f"authorise-{self.number}@ims.example.net", "PUBLISH", 1, body, ("200 OK", None))

    def call(self, number):
        call_id = f"call-{number}@ims.example.net"
        body, answer = self.offer((FIRE, MEDICAL)[number % 2])
        frames, is_refused = self.transaction(call_id, "INVITE", 1, body, answer), answer[0] != "200 OK"
        frames += self.transaction(call_id, "ACK", 1, acknowledges_refusal=is_refused)
        return frames + ([] if is_refused else self.transaction(call_id, "BYE", 2, answer=answer))


def campaign(calls=300, clients=20):
    """The frames, and the text of the key file."""
    fleet = [Client(number) for number in range(1, clients + 1)]
    frames = [frame for client in fleet for frame in client.authorise()]
    frames += [frame for number in range(calls) for frame in fleet[number % clients].call(number + 1)]
    return frames, "".join(client.key.line() for client in fleet)


if __name__ == "__main__":
    all_frames, keys = campaign(*map(int, sys.argv[2:]))
    Path(sys.argv[1], "fleet.pcap").write_bytes(pcap(all_frames))
    Path(sys.argv[1], "fleet.keys").write_text(keys)

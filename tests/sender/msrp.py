"""MSRP (RFC 4975), and the MCData sessions that use it (TS 24.582 6, 7)."""
import hashlib
import itertools

from .bodies import Part, info, signed
from .sip import contact, request, response, tag_for
from .wire import CLIENT, SERVER, Tcp, udp

FILE = "application/vnd.3gpp.mcdata-file"


class Session:
    """One leg. Side 0 sends the INVITE, and opens the connection. Each name gives other IDs and ports."""

    def __init__(self, name, hosts=(CLIENT, SERVER), port=2855, scheme="msrp"):
        self.name, self.hosts, self.scheme, self.numbers = name, hosts, scheme, itertools.count()
        self.call_id = f"{self.word('call')}@ims.example.net"
        self.tcp = Tcp(port, 20000 + int(self.word("port"), 16) % 40000, *hosts)
        self.paths = [f"{scheme}://{host}:{at}/{self.word(host)};tcp" for host, at in self.tcp.ends]

    def word(self, purpose=None):
        return hashlib.sha256(f"{self.name} {purpose or next(self.numbers)}".encode()).hexdigest()[:16]

    def sdp(self, side, more=""):
        host, port = self.tcp.ends[side]
        return Part(
            "application/sdp",
            f"v=0\r\no=- 1 1 IN IP4 {host}\r\ns=-\r\nc=IN IP4 {host}\r\nt=0 0\r\n"
            f"m=message {port} TCP/{'TLS/' * (self.scheme == 'msrps')}MSRP *\r\na=path:{self.paths[side]}\r\n"
            f"a=accept-types:*\r\na=setup:{('actpass', 'passive')[side]}\r\n{more}",
        )

    def invite(self, key=None, kind="group-sds", *parts, sdp="", **values):
        """The frames of the INVITE, its answer and the ACK. With no key the call is an ordinary one."""
        body, headers = self.sdp(0, sdp), contact(f"sip:{self.hosts[0]}")
        if key:
            body = signed(key, body, info(key, "mcdata", f"<request-type>{kind}</request-type>", **values), *parts)
            headers += f"P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.{kind.split('-')[-1]}\r\n"
        via, tag = f"{self.hosts[0]}:5060", tag_for(self.call_id)
        invite = request(body, "INVITE", self.call_id, headers=headers, via=via)
        answer = response(invite, part=self.sdp(1, sdp), tag=tag, headers=contact(f"sip:{self.hosts[1]}"))
        ack = request(None, "ACK", self.call_id, via=via, to_tag=tag, target=f"sip:{self.hosts[1]}")
        return [udp(invite, *self.hosts), udp(answer, *reversed(self.hosts)), udp(ack, *self.hosts)]

    def bye(self):
        dialog = dict(via=f"{self.hosts[0]}:5060", to_tag=tag_for(self.call_id), target=f"sip:{self.hosts[1]}")
        bye = request(None, "BYE", self.call_id, 2, **dialog)
        return [udp(bye, *self.hosts), udp(response(bye), *reversed(self.hosts))]

    def unit(self, start, headers="", part=None, flag="$", side=0, transaction=None):
        transaction = transaction or self.word()
        head = f"MSRP {transaction} {start}\r\nTo-Path: {self.paths[1 - side]}\r\nFrom-Path: {self.paths[side]}\r\n"
        content = part.head() + b"\r\n" + part.body + b"\r\n" if part else b""
        return (head + headers).encode() + content + f"-------{transaction}{flag}\r\n".encode()

    def chunk(self, part, message_id, byte_range, flag="$", side=0):
        ranged = f"Byte-Range: {byte_range}\r\n" * bool(byte_range)
        return self.unit("SEND", f"Message-ID: {message_id}\r\n{ranged}", part, flag, side)

    def chunks(self, part, size=None, side=0):
        total, message_id = len(part.body), self.word()
        size = size or total
        return [
            self.chunk(
                Part(part.type, part.body[at : at + size]),
                message_id,
                f"{at + 1}-{min(at + size, total)}/{total}",
                "$" if at + size >= total else "+",
                side,
            )
            for at in range(0, total, size)
        ]

    def exchange(self, *requests, side=0):
        """Frames, in which each request is answered."""
        frames = []
        for sent in requests:
            frames += self.tcp.send(sent, side)
            frames += self.tcp.send(self.unit("200 OK", side=1 - side, transaction=sent.split()[1].decode()), 1 - side)
        return frames

    def open(self):
        """The connection, and the empty SEND that binds it."""
        return self.tcp.open() + self.exchange(self.chunk(None, self.word(), "1-0/0"))

    def send(self, part, size=None, side=0):
        return self.exchange(*self.chunks(part, size, side), side=side)

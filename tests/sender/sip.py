"""SIP and HTTP messages."""
import itertools
import re
import zlib

IMPU, PSI = "sip:impu-1@ims.example.net", "sip:participating@ims.example.net"
COPIED = "(Via|From|To|Call-ID|CSeq):"
_calls = itertools.count(1)


def with_body(head, part):
    body = part.body if part else b""
    return head.encode() + (part.head() if part else b"") + f"Content-Length: {len(body)}\r\n\r\n".encode() + body


def tag_for(call_id):
    """A To tag."""
    return f"{zlib.adler32(call_id.encode()):08x}"


def contact(uri):
    return f"Contact: <{uri}>\r\n"


def request(
    part=None,
    method="MESSAGE",
    call_id=None,
    cseq=1,
    headers="",
    uri=PSI,
    sender=IMPU,
    via="192.0.2.10:5060",
    to_tag=None,
    target=None,
    transaction=None,
):
    """In a dialog it has `to_tag`, and the peer's Contact as `target`. It shares its branch with the request of the
    method `transaction`, as the ACK of a refusal does with its INVITE."""
    call_id = call_id or f"call-{next(_calls)}@192.0.2.10"
    branch = zlib.crc32(f"{call_id} {cseq} {transaction or method} {via}".encode())
    return with_body(
        f"{method} {target or uri} SIP/2.0\r\nVia: SIP/2.0/UDP {via};branch=z9hG4bK{branch:08x}\r\n"
        f"Max-Forwards: 70\r\nFrom: <{sender}>;tag={zlib.crc32(call_id.encode()):08x}\r\n"
        f"To: <{uri}>{f';tag={to_tag}' if to_tag else ''}\r\nCall-ID: {call_id}\r\nCSeq: {cseq} {method}\r\n{headers}",
        part,
    )


def response(to, status="200 OK", warning=None, part=None, tag=None, headers=""):
    """`tag` is added to a To that has none (RFC 3261 8.2.6.2)."""
    lines = [line for line in to.split(b"\r\n\r\n")[0].decode().split("\r\n") if re.match(COPIED, line)]
    if tag and not status.startswith("100"):
        lines = [line + f";tag={tag}" * (line.startswith("To:") and ";tag=" not in line) for line in lines]
    copied = "".join(line + "\r\n" for line in lines)
    warning = f'Warning: 399 server.example.net "{warning}"\r\n' if warning else ""
    return with_body(f"SIP/2.0 {status}\r\n{copied}{warning}{headers}", part)


def http_request(method, path, part=None, host="xcap.example.org"):
    return with_body(f"{method} {path} HTTP/1.1\r\nHost: {host}\r\n", part)


def http_response(part=None, status="200 OK"):
    return with_body(f"HTTP/1.1 {status}\r\n", part)

"""SIP and HTTP messages."""
import itertools
import re
import zlib

COPIED = "(Via|From|To|Call-ID|CSeq):"
_calls = itertools.count(1)


def with_body(head, part):
    body = part.body if part else b""
    return head.encode() + (part.head() if part else b"") + f"Content-Length: {len(body)}\r\n\r\n".encode() + body


def request(
    part=None,
    method="MESSAGE",
    call_id=None,
    cseq=1,
    headers="",
    uri="sip:participating@ims.example.net",
    sender="sip:impu-1@ims.example.net",
    via="192.0.2.10:5060",
):
    call_id = call_id or f"call-{next(_calls)}@192.0.2.10"
    branch = zlib.crc32(f"{call_id} {cseq} {method} {via}".encode())
    return with_body(
        f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {via};branch=z9hG4bK{branch:08x}\r\n"
        f"Max-Forwards: 70\r\nFrom: <{sender}>;tag={zlib.crc32(call_id.encode()):08x}\r\n"
        f"To: <{uri}>\r\nCall-ID: {call_id}\r\nCSeq: {cseq} {method}\r\n{headers}",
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

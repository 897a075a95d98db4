"""Writes a capture in which a large protected file is announced and downloaded."""
import random
import sys
from pathlib import Path

from sender.files import HOST, announcement, answer, chunks, get, portions, seal
from sender.protect import Key
from sender.samples import alice_key
from sender.tunnels import HTTP2_PREFACE, Tls, http2
from sender.wire import Tcp, pcap

SIZE, RANGE = 100 * 10**6, 10**6
CSK, PCK = alice_key(), Key("PCK", "10000f01", "f1" * 16)
KEYS, KEY_LOG = CSK.line() + PCK.line(), Tls(Tcp(443)).key_log


def exchange(web, *answers):
    return web.open() + [frame for each in answers for frame in web.send(get("/a")) + web.send(each, 1)]


def in_ranges(file):
    spans = [(at, min(at + RANGE, len(file))) for at in range(0, len(file), RANGE)]
    return [answer(file[at:end], 206, content_range=f"bytes {at}-{end - 1}/{len(file)}") for at, end in spans]


def over_http2(web, file):
    asking = http2(1, {":method": "GET", ":scheme": "http", ":authority": HOST, ":path": "/a"}, b"")
    frames = web.open() + web.send(HTTP2_PREFACE + asking[:4] + b"\5" + asking[5:])
    return frames + web.send(HTTP2_PREFACE[-9:] + http2(1, {":status": "200"}, file), 1)


def run_of(content):
    return b"".join(portions(PCK, content))


WAYS = {
    "HTTP/1.1": lambda content: exchange(Tcp(80), answer(run_of(content))),
    "HTTP/1.1 in chunks": lambda content: exchange(
        Tcp(80), answer(chunks(run_of(content), 8192), content_length=None, transfer_encoding="chunked")
    ),
    "HTTP/1.1 in ranges of 1 MB": lambda content: exchange(Tcp(80), *in_ranges(run_of(content))),
    "HTTP/1.1, as one ciphertext": lambda content: exchange(Tcp(80), answer(b"".join(seal(PCK, content)))),
    "HTTP/2": lambda content: over_http2(Tcp(80), run_of(content)),
    "HTTP/2 in TLS": lambda content: over_http2(Tls(Tcp(443), b"h2"), run_of(content)),
    "HTTP/1.1 in TLS": lambda content: exchange(Tls(Tcp(443)), answer(run_of(content))),
}

if __name__ == "__main__":
    frames = WAYS[sys.argv[1]](random.Random(0).randbytes(int(sys.argv[2])))
    Path(sys.argv[3]).write_bytes(pcap([announcement(CSK, "/a")] + frames, step=0.0001))

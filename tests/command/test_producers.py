"""One exchange, recorded in every way that a lab records it, gives the same verdicts.

SIPp --UDP or TCP--> Kamailio --TLS--> a server
"""
import json
from types import SimpleNamespace

import pytest

import producers
from harness import needs_program
from sender.bodies import info, location, multipart, sign, signed
from sender.protect import Key
from sender.samples import FIRE, alice_key

pytestmark = [needs_program("sipp"), producers.needs_kamailio]

key = alice_key()
TRANSPORTS = ["udp", "tcp"]
VERDICTS = [("good", None), ("bad", "digest-mismatch"), ("bad", "tag-mismatch"), ("unverified", "no-key")]
SENT = sorted((transport, *verdict) for transport in TRANSPORTS for verdict in VERDICTS)
RELAYED = sorted(SENT * 2)  # as Kamailio receives them, and as it sends them on
RECORDED = 2 * len(RELAYED)  # with the answers


def bodies():
    """One for each of VERDICTS."""
    call = info(key, clear="<session-type>prearranged</session-type>", request_uri=FIRE)
    forger = Key("CSK", "2fbff0fe", "f1" * 16, key.user)
    stranger = Key("CSK", "2c0ffee1", "f0" * 16, "sip:carol@example.org")
    return [
        signed(key, info(key, request_uri=FIRE, alert_ind="true"), location(key, 51.50072, -0.12462)),
        multipart(call.edited("prearranged", "chat"), sign(key, call)),
        signed(key, info(forger, request_uri=FIRE)),
        signed(stranger, info(stranger, request_uri=FIRE)),
    ]


@pytest.fixture(scope="module")
def recorded(lab):
    folder = lab.new_folder()
    made = SimpleNamespace(
        wire=folder / "wire.pcapng",
        hep=folder / "hep.pcapng",
        secrets=folder / "tls.keylog",
        logs=[folder / f"sipp-{transport}.log" for transport in TRANSPORTS],
    )
    certificate = folder / "server.pem"
    producers.write_certificate(certificate)
    proxy, proxy_tls, server, collector, *clients = producers.free_ports(4 + len(TRANSPORTS))

    def dumps():
        return sorted(folder.glob("kamailio-sipdump-*.data"))

    with (
        producers.udp_socket(collector) as copies,
        producers.tls_server(server, certificate, made.secrets),
        producers.kamailio(
            folder, proxy, tls_port=proxy_tls, server=server, collector=collector, certificate=certificate
        ) as wait_until,
        producers.capturing(made.wire, server, *clients),
        producers.capturing(made.hep, collector),
    ):
        for log, transport, client in zip(made.logs, TRANSPORTS, clients):
            producers.sipp(log, bodies(), transport, client, proxy)
        for _ in range(RECORDED):
            assert copies.recv(1 << 16).startswith(b"HEP3")
        wait_until(lambda: sum(path.read_bytes().count(b"\n" + b"|" * 20) for path in dumps()) == RECORDED)
    made.dumps = dumps()
    for path in folder.iterdir():
        path.chmod(0o644)
    return made


def check(lab, *arguments):
    """The verdicts on the requests, and the kinds of what was unread."""
    output = lab.mcsec("check", "--keys", lab.key_file(key.line()), "--format", "jsonl", *arguments, status=1).stdout
    *messages, summary = map(json.loads, output.splitlines())
    verdicts = [(m["call_id"], m["verdict"], m["reason"]) for m in messages if m["status_code"] is None]
    return sorted(verdicts), [unread["kind"] for file in summary["files"] for unread in file["unread"]]


def test_capture(lab, recorded):
    assert check(lab, "-o", f"tls.keylog_file:{recorded.secrets}", recorded.wire) == (RELAYED, [])


def test_ring_buffer(lab, recorded):
    ring = lab.new_folder()
    producers.ring_buffer(recorded.wire, ring, frames=5)
    assert len(list(ring.iterdir())) > RECORDED / 5
    assert check(lab, "-o", f"tls.keylog_file:{recorded.secrets}", ring) == (RELAYED, [])


def test_hep_copy(lab, recorded):
    assert check(lab, recorded.hep) == (RELAYED, [])


def test_kamailio_text_dump(lab, recorded):
    assert check(lab, *recorded.dumps) == (RELAYED, [])


def test_sipp_message_log(lab, recorded):
    assert check(lab, *recorded.logs) == (SENT, [])

"""Other people's programs that send, relay and record SIP. All of them keep to the loopback interface."""
import contextlib
import datetime
import os
import random
import re
import signal
import socket
import ssl
import subprocess
import threading
import time

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from harness import BUILD
from sender.sip import response

LOOPBACK = "127.0.0.1"
PATIENCE = 60  # seconds
KAMAILIO = BUILD / "kamailio"  # ./run unpacks it there
# Each process of pytest-xdist has a range of its own.
FIRST_PORT = 25100 + 400 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
UNUSED_PORTS = iter(random.sample(range(FIRST_PORT, FIRST_PORT + 400), 400))

needs_kamailio = pytest.mark.skipif(not KAMAILIO.is_dir(), reason="no Kamailio in the build folder")


def wait_until(condition, process, log):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.02)


def free_ports(count):
    """Ports below those that the kernel hands out, so that they stay free until they are bound.

    None is given twice, since an earlier one may not be bound yet.
    """
    found = []
    for port in UNUSED_PORTS:
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp, contextlib.suppress(OSError):
            tcp.bind((LOOPBACK, port))
            udp.bind((LOOPBACK, port))
            found.append(port)
        if len(found) == count:
            return found
    raise OSError("no free ports")


def udp_socket(port=0):
    bound = socket.socket(type=socket.SOCK_DGRAM)
    bound.bind((LOOPBACK, port))
    bound.settimeout(PATIENCE)
    return bound


def capture_rights():
    for prefix in ([], ["sudo", "-n"]):
        with contextlib.suppress(FileNotFoundError, PermissionError):
            if subprocess.run([*prefix, "dumpcap", "-i", "lo", "-L"], capture_output=True).returncode == 0:
                return prefix
    return pytest.skip("this user may not capture")


@contextlib.contextmanager
def capturing(path, *ports):
    """dumpcap writes all that passes these ports to `path`, between two datagrams that are not SIP."""
    rights, log = capture_rights(), path.with_suffix(".stderr")
    with udp_socket(*free_ports(1)) as marker, path.open("wb") as output, log.open("wb") as errors:
        wanted = " or ".join(f"port {port}" for port in (*ports, marker.getsockname()[1]))
        options = ["-i", "lo", "-f", f"host {LOOPBACK} and ({wanted})", "-a", "duration:300"]
        dumpcap = subprocess.Popen([*rights, "dumpcap", "-q", *options, "-w", "-"], stdout=output, stderr=errors)

        def mark(text):
            marker.sendto(text, marker.getsockname())
            wait_until(lambda: text in path.read_bytes(), dumpcap, log)

        try:
            # The file's header is written once the filter is in place.
            wait_until(lambda: path.stat().st_size, dumpcap, log)
            mark(b"the test begins")
            yield
            mark(b"the test is over")
        finally:
            dumpcap.terminate()
            dumpcap.wait(PATIENCE)


def ring_buffer(capture, folder, frames):
    """dumpcap rotates the capture into files of so many frames each."""
    with capture.open("rb") as source:
        command = ["dumpcap", "-q", "-i", "-", "-b", f"packets:{frames}", "-w", folder / "ring.pcapng"]
        subprocess.run(command, stdin=source, check=True, capture_output=True, timeout=PATIENCE)
    for path in folder.iterdir():
        path.chmod(0o644)


SIPP_EXCHANGE = """<send><![CDATA[
MESSAGE sip:service@[remote_ip]:[remote_port] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
Max-Forwards: 70
From: <sip:impu@[local_ip]>;tag=[call_number]
To: <sip:service@[remote_ip]>
Call-ID: [call_id]
CSeq: {cseq} MESSAGE
Content-Type: {type}
Content-Length: [len]

{body}]]></send><recv response="200"/>"""


def sipp(log, parts, transport, port, target):
    """SIPp frames each part as a MESSAGE and awaits its answer. The transport's name is the Call-ID."""
    scenario = log.with_suffix(".xml")
    exchanges = "".join(
        SIPP_EXCHANGE.format(cseq=cseq, type=part.type, body=part.body.decode().replace("\r", ""))
        for cseq, part in enumerate(parts, 1)
    )
    scenario.write_text(f'<?xml version="1.0"?><scenario name="messages">{exchanges}</scenario>')
    local = ["-bind_local", "-i", LOOPBACK, "-ci", LOOPBACK, "-mi", LOOPBACK, "-p", str(port)]
    call = ["-sf", scenario, "-m", "1", "-nr", "-t", f"{transport[0]}1", "-cid_str", transport]
    done = subprocess.run(
        ["sipp", *local, *call, "-nostdin", "-trace_msg", "-message_file", log, f"{LOOPBACK}:{target}"],
        capture_output=True,
        timeout=PATIENCE,
        cwd=log.parent,
    )
    assert done.returncode == 0, done.stderr


def write_certificate(path):
    """A private key and its self-signed certificate."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "server.example.org")])
    since, until = datetime.datetime(2020, 1, 1), datetime.datetime(2120, 1, 1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, since, until).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(private + certificate.public_bytes(pem))


def answer_requests(listener):
    with listener.accept()[0] as connection, connection.makefile("rb") as stream:
        head = b""
        for line in stream:
            head += line
            if line == b"\r\n":
                stream.read(int(re.search(rb"Content-Length: *(\d+)", head)[1]))
                connection.sendall(response(head))
                head = b""


@contextlib.contextmanager
def tls_server(port, certificate, key_log):
    """Accepts every request of one connection. Debian 12's SIPp has no TLS, and its Kamailio logs no secrets."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    context.keylog_filename = key_log
    with context.wrap_socket(socket.create_server((LOOPBACK, port)), server_side=True) as listener:
        threading.Thread(target=answer_requests, args=[listener], daemon=True).start()
        yield


# It has no control socket, asks no name server, and relays to one place whatever a message says.
KAMAILIO_CONFIGURATION = """#!KAMAILIO
children=1
tcp_children=1
auto_aliases=no
dns=no
rev_dns=no
use_dns_cache=no
enable_sctp=no
enable_tls=yes
listen=udp:{host}:{port}
listen=tcp:{host}:{port}
listen=tls:{host}:{tls_port}

loadmodule "tls.so"
modparam("tls", "tls_method", "TLSv1.2+")
modparam("tls", "certificate", "{certificate}")
modparam("tls", "private_key", "{certificate}")

loadmodule "pv.so"

loadmodule "siptrace.so"
modparam("siptrace", "trace_on", 1)
modparam("siptrace", "trace_init_mode", 1)
modparam("siptrace", "trace_mode", 1)
modparam("siptrace", "trace_to_database", 0)
modparam("siptrace", "hep_mode_on", 1)
modparam("siptrace", "hep_version", 3)
modparam("siptrace", "duplicate_uri", "sip:{host}:{collector}")

loadmodule "sipdump.so"
modparam("sipdump", "enable", 1)
modparam("sipdump", "wait", 10000)
modparam("sipdump", "folder", "{folder}")

request_route {{
    $du = "sip:{host}:{server};transport=tls";
    forward();
}}
"""


def accepts_connections(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


@contextlib.contextmanager
def kamailio(folder, port, **settings):
    """Relays from `port` to a TLS server. Yields a function that waits for a condition while it runs."""
    configuration, log = folder / "kamailio.cfg", folder / "kamailio.stderr"
    configuration.write_text(KAMAILIO_CONFIGURATION.format(host=LOOPBACK, folder=folder, port=port, **settings))
    (libraries,) = KAMAILIO.glob("usr/lib/*/kamailio")
    places = ["-f", configuration, "-L", libraries / "modules", "-Y", folder, "-w", folder]
    with log.open("wb") as output:
        process = subprocess.Popen(
            [KAMAILIO / "usr/sbin/kamailio", "-DD", "-E", "--atexit=no", *places],
            stdout=output,
            stderr=output,
            env={"LD_LIBRARY_PATH": libraries},
            start_new_session=True,
        )
    try:
        wait_until(lambda: accepts_connections(port), process, log)
        yield lambda condition: wait_until(condition, process, log)
    finally:
        # Its workers are in the process group that it leads.
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

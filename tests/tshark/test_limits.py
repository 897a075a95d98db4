"""Past a limit the verdict is Unverified; just below it the message is still checked."""
import gzip
import resource
from dataclasses import replace

import pytest

from harness import BAD, GOOD, UNVERIFIED
from sender.bodies import Part, conference, info, info_of, multipart, signature_list, signed
from sender.mcdata import data_message, payload, payload_part
from sender.protect import EXCLUSIVE, Key, reference, signature
from sender.samples import ALICE, FIRE, alice_key
from sender.sip import request
from sender.wire import Tcp

key = alice_key()
body = info(key, request_uri=FIRE)
REFERENCE = reference(f"cid:{body.cid}", body.body)


def beside(text):
    return body.edited("</mcpttinfo>", text + "</mcpttinfo>")


def nested(wrap, innermost, depth):
    for level in range(depth):
        innermost = wrap(innermost, level)
    return innermost


def inflating(size):
    return replace(body, body=gzip.compress(body.body.ljust(size)), headers="Content-Encoding: gzip\r\n")


def transformed(count):
    part = replace(body, body="<a></a>")
    return multipart(part, signature_list(signature(key, reference(f"cid:{part.cid}", part.body, [EXCLUSIVE] * count))))


# The largest message that is checked, and how to make one of a given size.
LIMITS = {
    "body size": (8 << 20, lambda n: replace(body, body=body.body.ljust(n))),
    "inflated size": (8 << 20, inflating),
    "parts": (1023, lambda n: multipart(body, *[Part("text/plain", "x")] * (n - 1))),
    "MIME depth": (8, lambda n: nested(lambda part, level: multipart(part, boundary=f"b{level}"), body, n)),
    "XML depth": (63, lambda n: beside("<a>" * n + "</a>" * n)),
    "XML nodes": (500000 - 12, lambda n: beside("<a/>" * n)),
    "attributes": (256, lambda n: beside("<a " + " ".join(f'attribute{i:08}="1"' for i in range(n)) + "/>")),
    "namespaces": (63, lambda n: beside("<a " + " ".join(f'xmlns:n{i}="urn:{i}"' for i in range(n)) + "/>")),
    "nested encryption": (4, lambda n: info_of(nested(lambda text, _: key.encrypted_data(text), FIRE, n))),
    "items": (50000, lambda n: conference([key.uri(FIRE)] * n)),
    "signatures": (256, lambda n: multipart(body, signature_list(*[signature(key, REFERENCE)] * n))),
    "references": (30, lambda n: multipart(body, signature_list(signature(key, REFERENCE * n)))),
    "transforms": (5, transformed),
}


def over_tcp(*parts):
    tcp = Tcp()
    return tcp.open() + [
        frame for part in parts for frame in tcp.send(request(part), size=60000) + [tcp.segment(side=1, flags=0x10)]
    ]


@pytest.mark.parametrize("name", LIMITS)
def test_limit(lab, name):
    limit, make = LIMITS[name]
    rows = lab.fields(
        over_tcp(make(limit), make(limit + 1)),
        key.line(),
        ["verdict", "reason"],
        "-Ymcsec",
        "--disable-protocol",
        "xml",
        "--disable-protocol",
        "mime_multipart",
    )
    assert rows == [{"verdict": [GOOD], "reason": []}, {"verdict": [UNVERIFIED], "reason": ["limit"]}]


def test_no_limit_draws_a_finding(lab):
    """Neither what seems to be missing or in clear past the limit, nor the answer to it."""
    uris = [key.uri(FIRE) for _ in range(50000)]
    over = [make(limit + 1) for name, (limit, make) in LIMITS.items() if name not in ("items", "XML nodes")]
    over += [conference(uris + [key.uri(FIRE)]), multipart(conference(uris), body)]
    fields = data_message(payload(2, "x") * 1100)
    over += [signed(key, body, payload_part(fields)), signed(key, *[replace(body, cid=f"{n}@a") for n in range(257)])]
    *messages, summary = lab.records(over_tcp(*over), key.line(), "--require", "both", status=3)
    assert [(one["verdict"], one["reason"]) for one in messages] == [("unverified", "limit")] * len(over)
    assert summary["rules"] == {}


def test_a_limit_excuses_no_failed_tag(lab):
    stranger = Key("CSK", key.id.hex(), "99" * 16, ALICE)
    part = multipart(info(stranger, request_uri=FIRE), LIMITS["XML depth"][1](64))
    message, _ = lab.records(over_tcp(part), key.line(), status=1)
    assert [finding["rule"] for finding in message["findings"]] == ["decryption-bad"]


def processor_seconds_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def test_malformed_xml_stops_at_its_first_error(lab):
    """libxml2 takes time that grows with the square of the input if it goes on through broken comments."""
    faults = ["<!--", "--x", "<!-- -- -->", "<!--\u00e9--", "]]>", "&", "<?", "<a b='<"]
    frames = over_tcp(*(beside("<!--" * fault.startswith("--") + fault * (800000 // len(fault))) for fault in faults))
    stock_off = ["--disable-protocol", "xml"]
    before = processor_seconds_of_children()
    rows = lab.fields(frames, key.line(), ["verdict", "reason"], "-Ymcsec", *stock_off)
    assert rows == [{"verdict": [BAD], "reason": ["malformed"]}] * len(faults)
    assert processor_seconds_of_children() - before < 10


def test_key_trials(lab):
    stranger = Key("CSK", "2999aaaa", "99" * 16, ALICE)
    keys = "".join(f"CSK {0x20000000 + n:08x} {n:032x} {ALICE}\n" for n in range(20000))
    frames = over_tcp(info_of(stranger.encrypted_data(FIRE, key_info="")))
    assert lab.column(frames, keys, "reason") == ["limit"]


def test_a_conference_of_5000(lab):
    members = [f"sip:member-{number}@example.org" for number in range(5000)]
    frames = over_tcp(signed(key, conference([key.uri(member) for member in members])))
    (row,) = lab.fields(frames, key.line(), ["verdict", "user_id"], "-Ymcsec")
    assert row == {"verdict": [GOOD], "user_id": members}

"""Conformant flows draw no warning, and what a service's configuration or schema asks binds nothing else."""
from uuid import UUID

import pytest

from harness import needs_wolfssl
from sender import mcdata
from sender.bodies import element, info, multipart, resource_list, signed
from sender.call_types import EXAMPLES
from sender.calls import SECOND, Leg, Network
from sender.protect import Key
from sender.samples import ALICE, BOB, FIRE
from sender.sip import request
from sender.wire import udp

KEY = Key("CSK", "2ca11001", "ca" * 16, ALICE)


@pytest.fixture(scope="module")
def played(lab):
    """The frames of each example, and the records of one run on all."""
    net, frames = Network(), {}
    for name, script in EXAMPLES.items():
        first = len(net.frames) + 1
        script(net)
        frames[name] = range(first, len(net.frames) + 1)
        net.wait(SECOND)
    records = lab.records(*net.write(lab.new_folder()), "--require", "both", "--require", "media", status=3)
    # In some of the calls nobody talks.
    assert [one["kind"] for one in records[-1]["files"][0]["unread"]] == ["no-media"]
    return frames, records


@needs_wolfssl
@pytest.mark.parametrize("name", EXAMPLES)
def test_conformant_example(played, name):
    frames, records = played
    messages = [row for row in records if row["type"] == "message" and row["frame"] in frames[name]]
    streams = [row for row in records[-1]["streams"] if row["frame"] in frames[name]]
    assert [one for row in messages + streams for one in row["findings"] if one["severity"] != "note"] == []
    assert {row.get("verdict") for row in messages} - {None} == {"good"}
    assert [row for row in streams if row["bad"] or row["unverified"] or row["clear"]] == []


@needs_wolfssl
def test_identities_that_a_schema_leaves_in_clear_are_notes(lab):
    net = Network()
    for name in ("chat", "regroup", "special_group ad_hoc", "request_for_call forwarding"):
        EXAMPLES[f"mcptt {name}"](net, Leg)
    records = lab.records(*net.write(lab.new_folder()), status=0)[:-1]
    found = {(one["rule"], one["severity"]) for row in records for one in row.get("findings", [])}
    assert found == {("sensitive-in-clear", "note"), ("plaintext-leak", "note")}


def findings(lab, messages, *options, status):
    records = lab.records([udp(message) for message in messages], KEY.line(), *options, status=status)
    rows = [row for row in records if row["type"] == "message"]
    return [[(one["rule"], one["severity"]) for one in row["findings"]] for row in rows]


def configuration(lab, service, switches=""):
    return "--service-config", lab.write(
        f'<service-configuration-info xmlns="urn:3gpp:ns:{service}ServiceConfig:1.0">'
        f"<signalling-protection>{switches}</signalling-protection></service-configuration-info>"
    )


def test_configuration_binds_its_own_service(lab):
    shown = [f"P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.{name}\r\n" for name in ("mcptt", "mcdata.sds")]
    shown += ["a: *;+g.3gpp.mcvideo;require\r\n", "Contact: <sip:mcptt.example.org>;+g.3gpp.mcdata.fd\r\n", ""]
    messages = [request(info(None, service, request_uri=FIRE)) for service in ("mcptt", "mcdata", "mcvideo")]
    messages += [request(multipart(resource_list(BOB, KEY.uri(FIRE))), headers=headers) for headers in shown]
    both = info(KEY, request_uri=FIRE), info(None, "mcdata", request_uri=BOB)
    both[1].cid = "data@example.org"
    messages.append(request(signed(KEY, *both)))
    hide, sign = ("confidentiality-required", "error"), ("integrity-required", "error")
    mixed = ("sensitive-in-clear", "error")
    unhidden = "<confidentiality-protection>false</confidentiality-protection>"
    options = *configuration(lab, "mcptt"), *configuration(lab, "mcvideo", unhidden)
    assert findings(lab, messages, *options, status=1) == [
        *([hide, sign], [], [sign]),
        *([mixed, hide, sign], [mixed], [mixed, sign], [mixed], [mixed, hide, sign]),
        [],
    ]
    assert findings(lab, messages[:3], "--require", "integrity", *options, status=1) == [[hide, sign], [sign], [sign]]
    report = lab.check([udp(messages[1])], KEY.line(), *options, "--format", "jsonl", status=0).stdout
    spared = "No confidentiality is required of MCData or MCVideo.\nNo integrity is required of MCData.\n"
    assert spared in lab.mcsec("report", lab.write(report, ".jsonl")).stdout


def test_what_the_exceptions_leave_a_fault(lab):
    def signalling(kind, disposition=None):
        message = mcdata.signalling(UUID(int=1), kind=kind, disposition=disposition)
        return mcdata.signalling_part(mcdata.protect(KEY, message))

    def beside(clear):
        return signed(KEY, info(KEY, clear=clear, calling_user_id=BOB))

    bodies = [
        signed(KEY, info(KEY, "mcdata", request_uri=BOB), signalling(5, 2), signalling(5, 2), signalling(1)),
        beside(f"<mcptt-request-uri>{KEY.encrypted_data(f'<mcpttURI>{FIRE}</mcpttURI>')}</mcptt-request-uri>"),
        beside(element("migration-auth-result", "mcpttBoolean", "true")),
        beside(f"<forwarded-by-mcptt-id>{BOB}</forwarded-by-mcptt-id>"),
        beside(f"<forwarded-by-mcptt-id>{BOB}</forwarded-by-mcptt-id><mc-org>{BOB}</mc-org>"),
    ]
    left_open = [("sensitive-in-clear", "warning"), ("plaintext-leak", "note")]
    assert findings(lab, map(request, bodies), "--require", "both", status=1) == [
        [("repeated-body", "warning")],
        [("type-mismatch", "error")],
        [],
        left_open,
        [*left_open, ("plaintext-leak", "warning")],
    ]

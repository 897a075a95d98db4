"""In each story of tests/stories, exactly the hosts that it names break exactly the rules that it names."""
import collections

import pytest

from harness import needs_wolfssl
from sender.bodies import info
from sender.samples import FIRE
from sender.sip import request
from sender.wire import udp
from stories import SCRIPTS, staged
from stories.stage import ANY_CALL

pytestmark = needs_wolfssl


@pytest.fixture(scope="module")
def records(lab):
    return lab.records(staged(lab).capture, staged(lab).keys, status=1)


def about(story, rows):
    """The rows about a story's hosts, each with the host's name. Blame "via" a host counts as blame on it."""
    hosts = ((story.names.get(row["endpoint"].removeprefix("via ")), row) for row in rows)
    return [(host, row) for host, row in hosts if host]


@pytest.mark.parametrize("name", SCRIPTS)
def test_who_is_blamed(lab, records, name):
    story, summary = staged(lab).stories[name], records[-1]
    cells, failed = about(story, summary["requirements"]), collections.Counter()
    for host, cell in cells:
        failed += {(host, cell["rule"]): cell["failed"]}
    assert dict(failed) == dict(story.faults)
    assert {(host, cause["rule"]) for host, cause in about(story, summary["causes"])} == set(story.faults)
    assert story.passes <= {(host, cell["rule"]) for host, cell in cells if cell["passed"]}


@pytest.mark.parametrize("name", SCRIPTS)
def test_all_is_read_and_media_is_tied_to_its_call(lab, records, name):
    story, numbers = staged(lab).stories[name], staged(lab).numbers[name]
    assert [row["frame"] for row in records[:-1] if row["frame"] in numbers and row["verdict"] == "unverified"] == []
    streams = [stream for stream in records[-1]["streams"] if stream["frame"] in numbers]
    sent = collections.Counter(packet.status for packet in story.packets.values())
    statuses = "good", "bad", "unverified", "clear"
    assert {one: sum(stream[one] for stream in streams) for one in statuses} == {one: sent[one] for one in statuses}
    due = {stream["frame"]: story.packets[stream["frame"] - numbers[0] + 1].call_id for stream in streams}
    due = {frame: call_id for frame, call_id in due.items() if call_id is not ANY_CALL}
    assert {stream["frame"]: stream["call_id"] for stream in streams if stream["frame"] in due} == due


def test_nobody_outside_the_stories_is_blamed(lab, records):
    causes = records[-1]["causes"]
    assert sum(len(about(story, causes)) for story in staged(lab).stories.values()) == len(causes)


@pytest.mark.parametrize("service", ["mcptt", "mcvideo", "mcdata"])
def test_a_service_configuration_binds_its_own_service(lab, service):
    """TS 24.484 8.4.2.7, 9.4.2.7 and 10.4.2.7."""
    hosts = {"mcptt": "192.0.2.1", "mcvideo": "192.0.2.2", "mcdata": "192.0.2.3"}
    document = lab.write(
        f'<service-configuration-info xmlns="urn:3gpp:ns:{service}ServiceConfig:1.0"><service-configuration-params>'
        "<on-network><signalling-protection><confidentiality-protection>true</confidentiality-protection>"
        "<integrity-protection>true</integrity-protection></signalling-protection></on-network>"
        "</service-configuration-params></service-configuration-info>"
    )
    frames = [udp(request(info(None, name, request_uri=FIRE)), host) for name, host in hosts.items()]
    summary = lab.records(frames, "", "--service-config", document, status=1)[-1]
    assert {(cause["endpoint"], cause["rule"]) for cause in summary["causes"]} == {
        (hosts[service], "confidentiality-required"),
        (hosts[service], "integrity-required"),
    }

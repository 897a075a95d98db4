"""What the capture's own documents demand; expired tokens; bodies beside an enclosed message."""
import json

import pytest

from harness import BAD, GOOD, Cases
from sender import floor, mcdata, media
from sender.bodies import Part, info, multipart, signed
from sender.protect import b64url, reference, signature
from sender.samples import ALICE, CLIENT_ID, FIRE, MEDICAL, alice_key
from sender.sip import http_request, http_response, request, response
from sender.wire import CLIENT, SERVER, START, Tcp, pcap, reply, udp

key = alice_key()
KEYS = media.key_lines(key)
BOTH = {"confidentiality-required", "integrity-required"}


def switches(prefix="", **values):
    return "".join(f"<{prefix}{name}>{value}</{prefix}{name}>".replace("_", "-") for name, value in values.items())


def configuration(service="mcptt", **values):
    return Part(
        f"application/vnd.3gpp.{service}-service-config+xml",
        f'<service-configuration-info xmlns="urn:3gpp:ns:{service}ServiceConfig:1.0"><on-network>'
        f"<signalling-protection>{switches(**values)}</signalling-protection></on-network>"
        "</service-configuration-info>",
    )


def group(uri=FIRE, service="mcptt", wrapper="{}", inner="", **values):
    document = (
        '<group xmlns="urn:oma:xml:poc:list-service" xmlns:g="urn:3gpp:ns:mcpttGroupInfo:1.0">'
        f'<list-service uri="{uri}"><supported-services><service enabler="urn:urn-7:3gpp-service.ims.icsi.{service}"/>'
        f"</supported-services>{inner}{switches('g:', **values)}</list-service></group>"
    )
    return Part("application/vnd.oma.poc.groups+xml", wrapper.format(document))


OFF = configuration(confidentiality_protection="false", integrity_protection="0")


class Story:
    def __init__(self):
        self.web = Tcp(80)
        self.frames = self.web.open()

    def exchange(self, method, sent=None, got=None, status="200 OK", path="/document"):
        """Returns the frame of the document."""
        self.frames += self.web.send(http_request(method, path, sent), size=9000)
        self.frames += self.web.send(http_response(got, status), 1, size=9000)
        return len(self.frames) - (got is None)

    def fetch(self, document):
        return self.exchange("GET", got=document)

    def send(self, part=None, service="mcptt"):
        self.frames.append(udp(request(part or info(None, service, request_uri=FIRE))))
        return len(self.frames)

    def call(self, uri=FIRE):
        """With its voice and floor control in clear."""
        port = 20000 + 4 * len(self.frames)
        offer, accepted = (Part("application/sdp", media.sdp(host, port, port + 2)) for host in (CLIENT, SERVER))
        called = info(key, clear="<session-type>chat</session-type>", request_uri=uri)
        invite = request(signed(key, offer, called), "INVITE")
        self.frames += [udp(invite), reply(response(invite, part=accepted, tag="1"))]
        self.frames += [media.floor_frame(floor.request(), port=port + 2)]
        self.frames += [media.voice_frame(media.rtp(n), port=port) for n in range(3)]
        self.frames += [udp(request(None, "BYE", invite.split(b"Call-ID: ")[1].split()[0].decode(), 2, to_tag="1"))]


def findings(lab, story, *options, status=1):
    *messages, _ = lab.records(story.frames, KEYS, *options, status=status)
    return {one["frame"]: one["findings"] for one in messages if one["findings"]}


def rules(found):
    return {frame: {one["rule"] for one in some} for frame, some in found.items()}


def test_a_configuration_binds_its_service_until_it_is_replaced(lab):
    story = Story()
    story.send()
    first = story.fetch(configuration())
    story.fetch(configuration())
    bound = story.send()
    story.send(service="mcvideo")
    second = story.fetch(configuration(confidentiality_protection="false"))
    unsigned = story.send()
    third = story.fetch(OFF)
    story.send()
    found = findings(lab, story)
    assert rules(found) == {bound: BOTH, unsigned: {"integrity-required"}}
    assert [one["related_frame"] for one in found[bound] + found[unsigned]] == [first, first, second]
    assert found[unsigned][0]["text"].endswith(f"is not signed; the service configuration in frame {second} demands it")
    for passes in ([], ["-2"]):
        rows = lab.fields(story.frames, KEYS, ["finding"], *passes)
        assert {number: set(row["finding"]) for number, row in enumerate(rows, 1) if row["finding"]} == rules(found)
    basis = "Protection required: " + "; ".join(
        f"{what} for MCPTT, by the service configuration in frame {frame}"
        for what, frame in [
            ("confidentiality and integrity", first),
            ("integrity", second),
            ("floor control between servers", third),
        ]
    )
    report = lab.write(lab.check(story.frames, KEYS, "--format", "jsonl", status=1).stdout, ".jsonl")
    for done in (lab.check(story.frames, KEYS, status=1), lab.mcsec("report", report, status=1)):
        assert basis + ". Rules ignored" in " ".join(done.stdout.split())


def test_a_configuration_goes_by_its_content_and_another_does_not_replace_it(lab):
    story = Story()
    story.exchange("GET", got=Part("application/octet-stream", configuration().body), status="203 Cached")
    story.exchange("GET", got=OFF, path="/other-domain")
    bound = story.send()
    assert rules(findings(lab, story)) == {bound: BOTH}


def test_what_proves_nothing(lab):
    story = Story()
    story.exchange("PUT", configuration(), status="403 Forbidden")
    story.exchange("POST", configuration())
    story.exchange("GET", got=configuration(), status="404 Not Found")
    story.send()
    accepted = story.exchange("PUT", configuration())
    story.exchange("PUT", OFF, status="409 Conflict")
    forged = story.fetch(OFF.edited("<on-network>", signature(key, reference("", b"other")) + "<on-network>"))
    bound = story.send()
    found = findings(lab, story)
    assert rules(found)[bound] == BOTH and set(found) == {forged, bound}
    assert [one["frame"] for one in lab.records(story.frames, KEYS, status=1)[-1]["demands"]] == [accepted]


def test_the_user_has_the_last_word(lab):
    story = Story()
    story.fetch(OFF)
    allowed = story.send()
    story.fetch(configuration())
    bound = story.send()
    assert rules(findings(lab, story, "--require", "both")) == {allowed: BOTH, bound: BOTH}
    assert rules(findings(lab, story, "--require", "integrity"))[bound] == {"integrity-required"}
    assert rules(findings(lab, story, "--require", "media")) == {bound: BOTH}
    assert findings(lab, story, "--require", "none", status=0) == {}
    assert findings(lab, story, "--service-config", lab.write(OFF.body), status=0) == {}
    assert rules(findings(lab, story, "--service-config", lab.write(configuration("mcdata").body))) == {bound: BOTH}
    assert lab.column(story.frames, KEYS, "finding", "-omcsec.require:none") == []
    assert len(lab.column(story.frames, KEYS, "finding", "-omcsec.require:both")) == 4


def test_a_group_document_binds_its_group(lab):
    story = Story()
    regrouped = f"<g:on-network-regrouped>{switches('g:', protect_media='false')}</g:on-network-regrouped>"
    story.call()
    first = story.fetch(group(inner=regrouped))
    story.fetch(group(MEDICAL, "mcdata"))
    story.call()
    story.call(MEDICAL)
    wrapper = '<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0"><response>{}</response></document>'
    second = story.exchange("POST", got=group(wrapper=wrapper, protect_media="false"))
    story.call()

    def judged(*options, status):
        streams = lab.records(story.frames, KEYS, *options, status=status)[-1]["streams"]
        return [(one["severity"], one["related_frame"]) for stream in streams for one in stream["findings"]]

    free = ("warning", None)
    assert judged(status=1) == [free, free, ("error", first), ("error", first), free, free, ("error", second), free]
    assert judged("--require", "none", status=0) == [free] * 8
    assert judged("--require", "media", status=1) == [("error", None)] * 8
    text = " ".join(lab.check(story.frames, KEYS, status=1).stdout.split())
    assert f"required: media and floor control for MCPTT in {FIRE}, by the group document in frame {first};" in text
    assert f"Floor Request is sent in clear; the group document in frame {first} demands protection" in text


@pytest.mark.parametrize("value, status", [("true", 1), ("false", 0)])
def test_a_group_document_decides_on_its_data(lab, value, status):
    story = Story()
    story.fetch(configuration("mcdata"))
    document = story.fetch(group(service="mcdata", mcdata_protect_media=value))
    payload = mcdata.payload_part(mcdata.data_message(mcdata.payload(1, "Hello")))
    sent = story.send(signed(key, info(key, "mcdata", request_uri=FIRE), payload))
    found = findings(lab, story, status=status).get(sent, [])
    assert [(one["rule"], one["related_frame"]) for one in found] == [("confidentiality-required", document)] * status


def test_an_expired_token(lab):
    def publish(expiry):
        claims = {"mcptt_id": ALICE, "scope": "ptt", "client_id": "lab", "exp": expiry}
        token = ".".join(b64url(piece) for piece in (b"{}", json.dumps(claims).encode(), b"signature"))
        return request(signed(key, info(key, access_token=token, client_id=CLIENT_ID)), "PUBLISH")

    expiries = [START + 1, START - 30, START - 31, START - 30.5, str(START - 86400), "soon", START * 1000]
    *messages, _ = lab.records(pcap([udp(publish(one)) for one in expiries], step=0), KEYS, status=0)
    found = [[(one["rule"], one["severity"]) for one in message["findings"]] for message in messages]
    assert found == [[("token-expired", "warning")] * count for count in (0, 0, 1, 1, 1, 0, 0)]
    assert messages[4]["findings"][0]["text"] == "it expired 86400 s before"
    summary = lab.records(lab.write(publish(1), ".txt"), KEYS, status=0)[-1]
    assert "token-expired" in summary["not_exercised"]


def enclosing(outer, inner, *others):
    enclosed = Part("message/sip", request(signed(key, info(key, request_uri=FIRE)), inner))
    return request(multipart(*others, enclosed, boundary="outer"), outer)


beside = Cases(KEYS)
unsigned = info(key, request_uri=MEDICAL)
beside.add("third-party REGISTER", enclosing("REGISTER", "REGISTER", unsigned), verdict=GOOD)
beside.add("nothing beside it", enclosing("MESSAGE", "MESSAGE"), verdict=GOOD)
for outer, inner in [("MESSAGE", "MESSAGE"), ("MESSAGE", "REGISTER"), ("REGISTER", "INVITE")]:
    beside.add(f"{inner} in {outer}", enclosing(outer, inner, unsigned), verdict=BAD, reason="unsigned-body")
sibling = Part("message/sip", request(unsigned))
beside.add("in a second message", enclosing("MESSAGE", "MESSAGE", sibling), verdict=BAD, reason="unsigned-body")
test_an_unsigned_body_beside_a_signed_message = beside.test()

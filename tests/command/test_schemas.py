"""--schemas, with small schemas that are written here."""
import json
import socket

import pytest

from producers import LOOPBACK
from sender.bodies import Part, element, info, info_of, presence, signed
from sender.protect import Key
from sender.samples import ALICE, FIRE, alice_key
from sender.sip import request
from sender.wire import udp

key = alice_key()
INFO, TOKEN = "urn:3gpp:ns:mcpttInfo:1.0", "secret': [facet 'token'] is not a valid value of secret"


def schema(namespace, content):
    return (
        f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:types" xmlns:o="urn:outside" '
        f'targetNamespace="{namespace}" elementFormDefault="qualified">{content}</xs:schema>'
    )


def holder(name, *children, occurs=""):
    content = f'<xs:sequence>{"".join(children)}</xs:sequence><xs:attribute name="type" fixed="Normal"/>'
    return f'<xs:element name="{name}" {occurs}><xs:complexType>{content}</xs:complexType></xs:element>'


def value(name, child, kind):
    return holder(name, f'<xs:element name="{child}" type="{kind}"/>', occurs='minOccurs="0"')


def simple(name, facet):
    return f'<xs:simpleType name="{name}"><xs:restriction base="xs:string">{facet}</xs:restriction></xs:simpleType>'


def command(child):
    return Part("application/vnd.3gpp.mcptt-affiliation-command+xml", f'<list xmlns="urn:shared"><{child}/></list>')


PARAMS = holder(
    "mcptt-Params",
    value("mcptt-access-token", "mcpttString", "t:short"),
    value("mcptt-request-uri", "mcpttURI", "xs:anyURI"),
    value("alert-ind", "mcpttBoolean", "xs:boolean"),
)
CASES = {
    "valid": (signed(key, info(key, request_uri=FIRE, alert_ind="true")), None),
    "order": (info(key, alert_ind="true", request_uri=FIRE), "'mcptt-request-uri': This element is not expected."),
    "type": (
        info(key, alert_ind=TOKEN),
        "Element 'mcpttBoolean': The value is not a valid value of the atomic type 'xs:boolean'.",
    ),
    "token": (info(key, access_token=TOKEN), "Element 'mcpttString': The value breaks the facet 'maxLength'."),
    "clear": (info_of("<other/>"), "Element 'other': This element is not expected. Expected is one of"),
    "not decrypted": (
        info_of("<other/>" + element("alert-ind", "mcpttBoolean", "true", Key("CSK", "2c0ffee1", "11" * 16, ALICE))),
        None,
    ),
    "first of a namespace": (command("a"), None),
    "second of a namespace": (command("b"), None),
    "neither": (command("c"), "Element 'c': This element is not expected. Expected is ( a )."),
    "extension": (
        presence(key.uri(ALICE), [key.uri(FIRE)]),
        "Element 'affiliation': The attribute 'status' is required but missing.",
    ),
    "no schema": (info(key, "mcvideo", request_uri=FIRE), None),
}


@pytest.fixture(scope="module")
def run(lab):
    outside, folder = lab.new_folder() / "outside.xsd", lab.new_folder()
    outside.write_text(schema("urn:outside", simple("word", "")))
    (folder / "link.xsd").symlink_to(outside)
    (folder / "more").mkdir()
    with socket.create_server((LOOPBACK, 0)) as web:
        url = f"http://{LOOPBACK}:{web.getsockname()[1]}/outside.xsd"
        imports = f'<xs:import namespace="urn:types"/><xs:import namespace="urn:unused" schemaLocation="{url}"/>'
        status = '<xs:attribute name="group"/><xs:attribute name="status" use="required"/>'
        status = f"<xs:complexType>{status}</xs:complexType>"
        include = '<xs:include schemaLocation="../piece.xsd"/>'
        files = {
            "info": schema(INFO, imports + holder("mcpttinfo", PARAMS)),
            "more/types": f'<!DOCTYPE schema SYSTEM "{url}">' + schema("urn:types", include),
            "piece": schema("urn:types", simple("short", '<xs:maxLength value="5"/>')),
            "pres": schema("urn:3gpp:ns:mcpttPresInfo:1.0", f'<xs:element name="affiliation">{status}</xs:element>'),
            "broken": "<xs:schema",
            **{name: schema("urn:shared", holder("list", f'<xs:element name="{name}"/>')) for name in "ab"},
        }
        ways_out = {"up": f"../{outside.parent.name}/outside.xsd", "path": outside, "linked": "link.xsd", "web": url}
        for name, place in ways_out.items():
            use = f'<xs:import namespace="urn:outside" schemaLocation="{place}"/><xs:element name="e" type="o:word"/>'
            files[name] = schema(f"urn:{name}", use)
        for name, text in files.items():
            (folder / f"{name}.xsd").write_text(text)
        frames = [udp(request(part)) for part, _ in CASES.values()]
        done = lab.check(frames, key.line(), "--schemas", folder, "--format=jsonl", status=3)
        web.setblocking(False)
        with pytest.raises(BlockingIOError):
            web.accept()
    return dict(zip(CASES, map(json.loads, done.stdout.splitlines()))), done.stderr


@pytest.mark.parametrize("name", CASES)
def test_findings(run, name):
    record, expected = run[0][name], CASES[name][1]
    findings = [finding for finding in record["findings"] if finding["rule"] == "schema-invalid"]
    assert [(one["severity"], expected in one["text"]) for one in findings] == [("warning", True)] * bool(expected)
    assert "secret" not in json.dumps(findings)


def test_what_is_not_used_is_named(run):
    named = [line.split(".xsd")[0].rsplit("/")[-1] for line in run[1].splitlines() if "does not compile" in line]
    assert sorted(named) == ["broken", "link", "linked", "path", "up", "web"]
    assert 'none is for the namespace "urn:3gpp:ns:mcvideoInfo:1.0"' in run[1]


def test_a_folder_without_schemas(lab):
    assert "holds no XML schema" in lab.check([], key.line(), "--schemas", lab.new_folder(), status=2).stderr

"""External bodies that point into XCAP documents."""
import hashlib
from dataclasses import replace
from urllib.parse import quote

from harness import BAD, CLEAR, GOOD, ROOT, UNVERIFIED, Cases
from sender.bodies import Part, element, external, multipart, resource_list
from sender.protect import b64
from sender.samples import ALICE, BOB, FIRE, alice_key
from sender.sip import http_request, http_response, request
from sender.tunnels import Tls
from sender.wire import Tcp, udp

key = alice_key()
PATH = "/lists/alice"
URL = f"https://xcap.example.org{PATH}"
ENTRY = f'<entry uri="{BOB}" x:role="a/b &amp; c"><display-name>Bob</display-name></entry>'
DOCUMENT = Part(
    "application/resource-lists+xml",
    '<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists" xmlns:x="urn:example:x">'
    f'<list name="work"><x:entry uri="other"/><entry uri="{ALICE}"/>{ENTRY}</list>'
    f'<list name="hidden"><entry uri="{key.uri(FIRE)}"/>'
    f'{element("note", "text", "secret", key)}</list></resource-lists>',
)
FIRST = "resource-lists/list[1]/entry[1]/@uri"


def get(connection, part, path=PATH, status="200 OK"):
    return connection.send(http_request("GET", path)) + connection.send(http_response(part, status), 1)


def put(connection, part, path=PATH, status="200 OK"):
    return connection.send(http_request("PUT", path, part)) + connection.send(http_response(None, status), 1)


def pointing(selector=FIRST, *parameters, url=URL, bindings="", **options):
    escaped = quote(selector, safe="/@*:=") + (bindings and "?" + bindings)
    return request(external(f"{url}/~~/{escaped}" if selector else url, *parameters, **options))


cases = Cases(key.line())
web = Tcp(80)
cases.add("before the document", pointing(), verdict=UNVERIFIED, reason="no-document", indirect__value=[])
cases.frames += web.open() + get(web, DOCUMENT)
CARRIER = str(len(cases.frames))
for selector, value in [
    (FIRST, ALICE),
    ("*/*[1]/*[2]/@uri", ALICE),
    ('resource-lists/list[@name="work"]/entry[2]/@uri', BOB),
    ("resource-lists/list[1][@name='work']/ entry[2]/display-name", "Bob"),
    ("resource-lists/list[1]/entry[2]", ENTRY),
    ("resource-lists/list[1]/y:entry/@uri", "other"),
    ('resource-lists/list[1]/entry[@y:role="a/b &amp; c"]/@uri', BOB),
]:
    cases.add(
        selector,
        pointing(selector, bindings="xmlns(z=urn:z)xmlns(y=urn:example:x)"),
        verdict=CLEAR,
        indirect__value=value,
        indirect__frame=CARRIER,
        finding=[],
    )
for selector, value in [
    ("resource-lists/list[2]/entry/@uri", FIRE),
    ("resource-lists/list[2]/note", "secret"),
    ("resource-lists/list[2]/entry", f'<entry uri="{FIRE}"/>'),
]:
    cases.add(selector, pointing(selector), verdict=GOOD, indirect__value=value, decryption__status=GOOD, finding=[])
for selector in [
    "resource-lists/list/entry",
    "resource-lists/list[3]",
    'resource-lists/list[2][@name="work"]',
    "list",
    "resource-lists/list[1]/@absent",
    "resource-lists/list[1]/x:entry",
    "resource-lists/list[0]",
    "//entry",
    "resource-lists/list[1]/..",
    "resource-lists/list[last()]",
    FIRST + "/more",
    "document('file:///etc/passwd')",
]:
    cases.add(selector, pointing(selector), verdict=UNVERIFIED, reason="no-node", indirect__value=[])

DIGEST = hashlib.sha1(ALICE.encode()).digest()
for name, stated in [
    ("hex", DIGEST.hex().upper()),
    ("base64", f'"{b64(DIGEST)}"'),
    ("unquoted base64", b64(DIGEST)),
    ("of the quoted value", hashlib.sha1(f'"{ALICE}"'.encode()).hexdigest()),
]:
    cases.add(
        f"hash {name}",
        pointing(FIRST, f"hash={stated}", f"size={len(ALICE)}"),
        verdict=CLEAR,
        indirect__hash__status=GOOD,
        indirect__size__status=GOOD,
        finding=[],
    )
cases.add(
    "whole document",
    pointing("", f"hash={hashlib.sha1(DOCUMENT.body).hexdigest()}", f"size={len(DOCUMENT.body)}"),
    verdict=GOOD,
    indirect__hash__status=GOOD,
    plaintext=[FIRE, "secret"],
)
cases.add(
    "wrong hash",
    pointing(FIRST, f"hash={'00' * 20}"),
    verdict=BAD,
    indirect__hash__status=BAD,
    finding="indirect-hash-mismatch",
)
cases.add(
    "wrong size",
    pointing(FIRST, "size=3"),
    verdict=UNVERIFIED,
    indirect__size__status=BAD,
    finding="indirect-size-mismatch",
)
cases.add("expired", pointing(expiration="Thu, 1 January 2026 10:59:00 +0100"), finding="indirect-expired")
cases.add("not yet expired", pointing(expiration="Thu, 01 Jan 2026 10:01:00 GMT"), finding=[])
cases.add("not https", pointing(url=URL.replace("https", "http")), finding="indirect-not-https", indirect__value=ALICE)
cases.add(
    "another spelling", pointing(url="HTTPS://XCAP.example.org:443/%6cists/alice"), indirect__value=ALICE, finding=[]
)
cases.add("another host", pointing(url=URL.replace("xcap.", "xcap2.")), reason="no-document")
cases.add("file URL", pointing(url="file:///etc/passwd"), verdict=UNVERIFIED, reason="unsupported")
for name, indent in [("folded", "  "), ("not even folded", "")]:
    lines = [
        'access-type="URL";',
        'expiration="Mon, 24 June 2030 09:01:32 GMT";',
        f'URL="{URL}/~~/{FIRST}"',
        "size=21",
        "hash=0123456789ABCDEF0123",
    ]
    sloppy = Part(
        "message/external-body;" + "".join(f"\r\n{indent}{line}" for line in lines),
        "",
        headers="Content-Type: application/recipient-list+xml\r\nContent-Disposition: recipient-list\r\n",
    )
    cases.add(
        f"sloppy parameters, {name}",
        request(multipart(sloppy)),
        verdict=UNVERIFIED,
        indirect__value=ALICE,
        indirect__size="21",
        indirect__hash__status=UNVERIFIED,
        indirect__expiration="Mon, 24 June 2030 09:01:32 GMT",
        indirect__header=["Content-Type: application/recipient-list+xml", "Content-Disposition: recipient-list"],
    )
cases.add(
    "a picture is not ours",
    request(replace(external("http://example.org/a.png"), body="Content-Type: image/png\r\n")),
    verdict=[],
    finding=[],
)


def after(name, frames, selector=FIRST, **expected):
    cases.add(name, frames + [udp(pointing(selector))], **expected)


after("a PUT replaces it", put(web, resource_list("sip:put@x")), indirect__value="sip:put@x")
after(
    "a refused PUT does not",
    put(web, resource_list("sip:refused@x"), status="409 Conflict"),
    indirect__value="sip:put@x",
)
after(
    "nor does an error page",
    get(web, resource_list("sip:error@x"), status="404 Not Found"),
    indirect__value="sip:put@x",
)
NODE = f"{PATH}/~~/{quote(FIRST, safe='/@')}"
after(
    "a GET of the node itself",
    get(web, Part("application/xcap-att+xml", f'"{key.uri(BOB)}"'), NODE),
    indirect__value=BOB,
)
after(
    "a PUT of another node",
    put(web, Part("application/xcap-el+xml", "<entry/>"), f"{PATH}/~~/a/b"),
    reason="no-document",
)
piped = Tcp(80, 40001)
after(
    "pipelined requests are not guessed at",
    piped.open()
    + piped.send(http_request("GET", "/other") + http_request("GET", PATH))
    + piped.send(http_response(resource_list("sip:other@x")), 1),
    indirect__value=[],
)

test_indirection = cases.test()


def test_the_sample_and_its_reports(lab):
    capture, keys = ROOT / "captures/content-indirection.pcap", lab.sample_keys()
    assert lab.fields(
        capture, keys, ["verdict", "indirect.value", "indirect.hash.status", "indirect.frame"], "-Ymcsec"
    ) == [{"verdict": [GOOD], "indirect.value": [BOB], "indirect.hash.status": [GOOD], "indirect.frame": ["5"]}]
    assert lab.records(capture, keys, status=0)[0]["indirect"][0]["value"] == BOB
    for name in ("csv", "html"):
        assert BOB in lab.check(capture, keys, "--format", name, status=0).stdout


def test_the_first_later_version_on_the_second_pass(lab):
    tls = Tls(Tcp(443))
    frames = [udp(pointing())] + tls.open() + get(tls, resource_list(ALICE)) + get(tls, resource_list(BOB))
    log = ["-o", f"tls.keylog_file:{lab.write(tls.key_log)}"]
    assert lab.column(frames, "", "indirect.value", *log) == []
    assert lab.column(frames, "", "indirect.value", "-2", *log) == [ALICE]
    assert lab.records(frames, "", *log, status=0)[0]["indirect"][0]["value"] == ALICE


def test_no_url_leaves_the_folder(lab):
    folder, outside = lab.new_folder(), lab.write(resource_list("sip:outside@x").body)
    for name, uri in [("xcap.example.org/lists/alice", ALICE), ("lists/bob.xml", BOB)]:
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_bytes(resource_list(uri).body)
    (folder / "up").symlink_to(lab.folder)
    name = outside.name
    escapes = [
        f"../{name}",
        f"%2e%2e/{name}",
        f"..%2f{name}",
        f"lists/../../{name}",
        str(outside),
        f"up/{name}",
        "lists/bob.xml%00",
    ]
    urls = [URL, URL.replace("alice", "bob"), f"https://../{name}"] + [
        f"https://xcap.example.org/{path}" for path in escapes
    ]
    frames = [udp(pointing(url=url)) for url in urls]
    expected = [[ALICE], [BOB]] + [[]] * (len(urls) - 2)
    assert [
        row["indirect.value"] for row in lab.fields(frames, "", ["indirect.value"], "-o", f"mcsec.documents:{folder}")
    ] == expected
    records = lab.records(frames, "", "--documents", folder, status=3)[:-1]
    assert [record["indirect"][0]["value"] for record in records] == [ALICE, BOB] + [None] * (len(urls) - 2)


def test_remembered_documents_are_bounded(lab):
    connection = Tcp(80)
    frames = connection.open() + get(connection, resource_list(ALICE))
    for number in range(34):
        frames += connection.send(http_request("GET", f"/{number}"))
        frames += connection.send(http_response(Part("application/xml", b"<a/>".ljust(1 << 20))), 1, 60000)
    record, _ = lab.records(frames + [udp(pointing())], "", status=3)
    assert record["reason"] == "limit"

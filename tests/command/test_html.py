"""The HTML report: as a file, and clicked in Chromium."""
import base64
import hashlib
import json
import re
import subprocess
from dataclasses import replace
from itertools import product
from uuid import UUID
from xml.sax.saxutils import escape

import lxml.html
import pytest

from browser import Browser, why_absent
from harness import ROOT, needs_program
from sender import fleet, floor, mcdata, samples
from sender.bodies import SDP, Part, element, info, info_of, location, multipart, sign, signed
from sender.calls import Network
from sender.floor_calls import FloorCall
from sender.samples import ALICE, BOB, FIRE
from sender.sip import request
from sender.wire import Tcp, pcap, udp

key = samples.alice_key()
KEYS = key.line() + samples.server_key().line()
FAULTS = samples.tampered()
TITLE = 'Group calls <"A" & B>'
NOT_AFFILIATED = "120 user is not affiliated to this group"
ALTERS, _, LEAKS = FAULTY = [fleet.address(number) for number in (fleet.ALTERS, fleet.KEEPS_IV, fleet.LEAKS)]


def report(lab, frames, *options, keys=KEYS, status=1):
    return lab.write(lab.check(frames, keys, "--format", "html", *options, status=status).stdout, ".html")


def parsed(path):
    return lxml.html.fromstring(path.read_text())


def digest_of(octets):
    return base64.b64encode(hashlib.sha256(octets).digest()).decode()


def words(element):
    return " ".join(" ".join(element.itertext()).split())


def matrix(page):
    """The text of each cell, by the heading of its column and by its rule."""
    cells = {}
    for table in page.find_class("matrix"):
        names = [link.text for link in table.xpath("thead//a")]
        for row in table.xpath("tr"):
            for name, cell in zip(names, row.findall("td"), strict=True):
                cells.setdefault(name, {})[row.findtext("th//code")] = words(cell)
    return cells


@pytest.fixture(scope="module")
def chromium():
    if why_absent():
        pytest.skip(why_absent())
    with Browser() as running:
        yield running


@pytest.fixture
def browser(chromium):
    yield chromium
    assert chromium.complaints() == []


@pytest.fixture(scope="module")
def campaign(lab):
    frames, keys = fleet.campaign()
    return lab.capture(frames), lab.key_file(keys)


@pytest.fixture(scope="module")
def review(lab, campaign):
    capture, keys = campaign
    return report(lab, capture, "--title", TITLE, "--require", "integrity", "--ignore", "weak-algorithm", keys=keys)


@pytest.fixture(scope="module")
def of_samples(lab):
    keys = "--keys", ROOT / "keys/sample.keys", "--keys", ROOT / "keys/kms.keys"
    return lab.write(lab.mcsec("check", *keys, "--format", "html", ROOT / "captures", status=1).stdout, ".html")


@pytest.fixture(scope="module")
def day(lab):
    """A call with a slow grant and a queue, a refused call, and a refused request. The capture and the key file."""
    net = Network()
    call = FloorCall(net, "alice", "bob")
    call.take(call.alice, 1, wait=0.04)
    call.talk(call.alice, 1.1, 2.1)
    call.queue(call.bob, 1.5)
    call.give_up(call.alice, 2.2)
    call.grant(call.bob, 2.25)
    call.release(call.bob, 3)
    call.take(call.alice, 4, wait=0.45)
    call.release(call.alice, 5)
    call.play()
    carol = net.user("carol")
    leg = net.leg(carol, call.server)
    invite = leg.invite(leg.info("<session-type>prearranged</session-type>", request_uri=call.group.id))
    leg.refuse(invite, "403 Forbidden", NOT_AFFILIATED)
    leg = net.leg(carol, call.server)
    leg.transact("MESSAGE", leg.info(request_uri=call.group.id), status="404 <b>Not</b> Found")
    return net.write(lab.new_folder())


@pytest.fixture(scope="module", params=["check", "report"])
def day_page(lab, day, request):
    """The page, and whether it has the messages that JSON Lines lack."""
    check = "check", "--keys", day[1], "--limit", "access=300ms", day[0], "--format"
    if request.param == "check":
        return lab.write(lab.mcsec(*check, "html", status=1).stdout, ".html"), True
    lines = lab.write(lab.mcsec(*check, "jsonl", status=1).stdout, ".jsonl")
    return lab.write(lab.mcsec("report", "--format", "html", lines, status=1).stdout, ".html"), False


@pytest.fixture(scope="module")
def faults(lab):
    return report(lab, FAULTS)


def test_it_is_one_file_under_a_strict_policy(faults):
    page = parsed(faults)
    assert hashlib.sha256(pcap(FAULTS)).hexdigest() in words(page.get_element_by_id("captures"))
    assert not page.xpath("//link | //*[@src or @style] | //*[@href and not(starts-with(@href, '#'))]")
    policy = page.xpath("//meta[@http-equiv='Content-Security-Policy']/@content")[0]
    assert policy.startswith("default-src 'none';") and "unsafe" not in policy
    for own in page.xpath("//style | //script[not(@type)]"):
        assert f"{own.tag}-src 'sha256-{digest_of(own.text.encode())}';" in policy


def test_the_headline_says_what_it_rests_on(lab, review):
    headline = words(parsed(review).get_element_by_id("result"))
    assert headline.startswith("fail 640 MC messages in 1 capture")
    assert "Protection required: integrity. Rules ignored: weak-algorithm." in headline
    folder = lab.new_folder()
    (folder / "clear.pcap").write_bytes(pcap([udp(request(info(None, request_uri=FIRE)))]))
    (folder / "notes").write_text("none")
    page = lxml.html.fromstring(lab.mcsec("check", "--format", "html", folder).stdout)
    headline = words(page.get_element_by_id("result"))
    for fact in "pass 1 MC", "required: nothing", "Unprotected: 1 of 1 ", "Unread: 0 frames", "Files skipped: 1":
        assert fact in headline


def test_the_matrix_agrees_with_json_lines(lab, campaign, review):
    options = "--require", "integrity", "--ignore", "weak-algorithm"
    counts = lab.records(*campaign, *options, status=1)[-1]["requirements"]
    page = parsed(review)
    columns = matrix(page)
    assert set(list(columns)[:3]) == set(FAULTY) and len(columns) <= 8
    seen = set()
    for name, cells in columns.items():
        members = [link.text for link in page.xpath(f"//p[b='{name.split(':')[0]}:']/a")] or [name]
        seen |= set(members)
        for rule, text in cells.items():
            own = [one for one in counts if one["rule"] == rule and one["endpoint"] in members]
            sums = {outcome: sum(one[outcome] for one in own) for outcome in ("failed", "passed")}
            assert text == (" ".join(f"{outcome} {n}" for outcome, n in sums.items() if n) or "not exercised")
    assert seen >= {one["endpoint"] for one in counts}
    idle = [name.text for name in page.get_element_by_id("idle").findall("code")]
    assert set(columns[ALTERS]) == {one["rule"] for one in counts if one["passed"] or one["failed"]}
    assert "mikey-signature-bad" in idle and not set(idle) & {*columns[ALTERS], "weak-algorithm"}
    assert f" {len(idle)} not exercised" in words(page.get_element_by_id("basis"))
    assert {link[1:] for link in page.xpath("//*[@class='matrix']//td/a/@href")} <= set(page.xpath("//@id"))


def test_hundreds_of_endpoints_make_few_columns(lab, browser):
    frames, keys = fleet.campaign(calls=20, clients=320)
    path = report(lab, frames, keys=keys)
    assert len(matrix(parsed(path))) <= 8 and matrix(parsed(path))[ALTERS]["signature-bad"] == "failed 1 passed 1"
    browser.open(path)
    assert "more endpoints are not shown" in browser.texts("#endpoints p")[0]
    browser.choose("endpoint", fleet.address(320))
    assert "signature-bad: passed 1" in browser.texts("#own .tag")


def test_endpoints_that_all_differ_get_several_tables_and_a_count_of_the_rest(lab):
    frames, keys = [], ""
    for number, (leaks, mislabels, keeps_iv, doubles, *signing) in enumerate(product((False, True), repeat=6), 100):
        client = fleet.Client(number)
        if keeps_iv:
            client.key.next_iv = lambda: bytes(12)
        clear = element("alert-ind", "mcpttBoolean", "true") * leaks
        body = info(client.key, clear=clear, request_uri=FIRE, client_id=client.id)
        body = body.edited('"Encrypted"', '"Normal"') if mislabels else body
        parts = [body] + [info_of("", cid="second@example.org")] * doubles
        signatures = [sign(client.key, body.edited("?>", "?> ") if signing[1] else body)] * signing[0]
        frames.append(udp(request(multipart(*parts, *signatures)), client.address))
        keys += client.key.line()
    page = parsed(report(lab, frames, keys=keys))
    assert [len(table.xpath("thead//a")) for table in page.find_class("matrix")] == [8] * 5
    named = set(page.xpath("//*[@id='requirements']//@data-endpoint"))
    counts = lab.records(frames, keys, status=1)[-1]["requirements"]
    failing = {one["endpoint"] for one in counts if one["failed"]} - named
    said = f"{len(frames) + 1 - len(named)} more endpoints have no column, of which {len(failing)} failed"
    assert failing and said in words(page.get_element_by_id("requirements"))


def test_findings_are_grouped_and_read_without_script(browser, review):
    browser.open(review, has_script=False)
    assert browser.texts(".result b") == ["FAIL"] and "failed 15" in browser.texts(".matrix td a")
    assert set(browser.texts(".finding:has(.is-error) .share b")) == set(FAULTY)
    assert all(address in browser.texts(".blame")[0] for address in FAULTY)
    assert browser.texts("#error-signature-bad p") == [
        "signature: digest does not match: cid:info@example.org",
        f"By {ALTERS} client, 15 times, first in frame 141",
        "Remedy: Check the key and its user ID, then compare the stated and computed digests with the sender's.",
    ]
    assert browser.texts("#controls") == [] and "need JavaScript" in browser.texts("#messages")[0]
    assert {text.split()[0] for text in browser.texts("#endpoints tr:has(.is-error)")} == set(FAULTY)
    assert browser.texts("#endpoints tr:has(.is-error) .good") == []


def test_a_fault_is_counted_alike_everywhere(review):
    def total(texts, pattern):
        return sum(int(number) for text in texts for number in re.findall(pattern, words(text)))

    page = parsed(review)
    errors = "//*[@class='finding'][starts-with(@id, 'error-')]"
    assert {
        total(page.xpath("//*[@id='result']/p[1]"), r"(\d+) errors"),
        total(page.xpath(f"{errors}/h3"), r"(\d+) time"),
        total(page.xpath(f"{errors}//*[@class='share'][@id]"), r"(\d+) time"),
        total(page.xpath("//td[@class='is-error']"), r"failed (\d+)"),
        total(page.xpath("//*[@id='endpoints']"), r"(\d+) error"),
    } == {46}
    assert "15 of its 16 times" in words(page.get_element_by_id("error-iv-reuse"))


def test_a_red_cell_leads_to_its_own_device(lab, browser):
    clients = [fleet.Client(number) for number in range(100, 112)]
    for client in clients:
        client.number = fleet.ALTERS
    frames = [frame for client in clients for frame in client.authorise() + client.call(clients.index(client))[:1]]
    keys = "".join(client.key.line() for client in clients)
    browser.open(report(lab, frames, "--endpoint", "192.0.2.101=radio é/#1", keys=keys))
    names = [name for name in browser.texts(".matrix thead a") if name.startswith(("192.", "radio"))]
    cells = "[...document.querySelectorAll('.matrix td a[href^=\"#signature-bad\"]')]"
    assert len(names) == browser.evaluate(cells + ".length") == 12
    for number, name in enumerate(names):
        browser.evaluate(f"{cells}[{number}].click()")
        assert browser.texts(".share:target b") == [name]
        assert 0 <= browser.evaluate("document.querySelector(':target').getBoundingClientRect().top / innerHeight") < 1


def test_a_missing_key_comes_with_the_line_to_add(lab, faults):
    page, line = parsed(faults), "CSK 2c0ffee1 <key in hex> <user ID>"
    assert page.xpath("//*[@id='missing']/pre/text()") == [line + "\n"]
    assert line in words(page.get_element_by_id("keys")) and line in lab.check(FAULTS, KEYS, status=1).stdout


def test_a_fail_names_its_cause_though_the_rule_is_ignored(lab, browser):
    browser.open(report(lab, FAULTS[:3], "--ignore", "signature-bad"))
    assert browser.texts(".finding[id^=bad-] .share b") == ["192.0.2.10"]
    browser.click(".finding[id^=bad-] .share a")
    assert browser.texts("#target .frame") == ["3"]


def test_every_finding_leads_to_its_message(browser, review):
    browser.open(review)
    missed = browser.evaluate(
        """[...document.querySelectorAll(".share a:not(.all)")].filter(link => {
            link.click();
            const rule = link.closest(".finding").querySelector("code").textContent;
            const target = byId("target");
            return !target.open || target.querySelector(".frame").textContent !== link.text.split(" ").pop() ||
                ![...target.querySelectorAll("dt")].some(name => name.textContent === rule);
        }).map(link => link.hash)"""
    )
    assert missed == [] and len(browser.texts(".share")) >= 4
    for _ in range(2):  # the second time the address does not change
        browser.click("#error-signature-bad .share a")
        assert browser.texts(".dialog h3 code") == ["call-7@ims.example.net"]
        assert 0 <= browser.evaluate("byId('target').getBoundingClientRect().top / innerHeight") < 1
        browser.evaluate("scrollTo(0, 0)")
    browser.open(review, anchor=browser.evaluate("location.hash"))
    assert browser.texts(".dialog:has(#target[open]) h3 code") == ["call-7@ims.example.net"]


def test_a_link_tells_the_messages_of_one_frame_apart(lab, browser):
    stream, body = Tcp(), info(key, clear="<session-type>chat</session-type>", request_uri=FIRE)
    sound = signed(key, body)
    messages = request(sound, call_id="sound") + request(sound.edited("chat", "char"), call_id="not")
    browser.open(report(lab, stream.open() + stream.send(messages, size=9000)))
    browser.click("#error-signature-bad .share a")
    assert browser.texts(".dialog h3 code") == ["not"]


def test_an_opened_message_has_an_address_of_its_own(lab, browser):
    stream, body = Tcp(), signed(key, info(key, request_uri=FIRE))
    messages = b"".join(request(body, method, call_id="one") for method in ("MESSAGE", "PUBLISH", "NOTIFY"))
    path, addresses = report(lab, stream.open() + stream.send(messages, size=9000), status=0), {}
    browser.open(path)
    for number, method in enumerate(("MESSAGE", "PUBLISH", "NOTIFY"), 1):
        browser.click(f".message:nth-child({number}) summary")
        addresses[method] = browser.evaluate("location.hash")
    for number, left in (3, addresses["PUBLISH"]), (1, addresses["PUBLISH"]), (2, "#messages"):
        browser.click(f".message:nth-child({number}) summary")
        assert browser.evaluate("location.hash") == left
    for method, address in addresses.items():
        browser.open(path, anchor=address)
        assert [text.split()[0] for text in browser.texts("[open] .label")] == [method]


def test_back_and_reload_show_what_the_controls_say(browser, review):
    def state():
        return browser.evaluate("[...FILTERS.map(name => byId(name).value), byId('found').textContent]")

    browser.open(review)
    states = [state()]
    for step in (
        lambda: browser.choose("verdict", "bad"),
        lambda: browser.type("#search", "call-247"),
        lambda: browser.click("#error-signature-bad .share a"),
        lambda: browser.click(f'#endpoints a[data-endpoint="{LEAKS}"]'),
    ):
        step()
        states.append(state())
    assert states[2] == ["call-247", "", "", "bad", "Found: 2 messages in 1 dialog."]
    browser.click(".dialog:last-child .message summary")
    opened = browser.texts("[open] .frame")
    browser.reload()
    assert state() == states[-1] and browser.texts("[open] .frame") == opened != []
    browser.call("/url", url="about:blank")
    for before in reversed(states):
        browser.back()
        assert state() == before


def test_a_damaged_link_is_called_that(browser, faults):
    browser.open(faults)
    for anchor in "at-0-99-message", "at-7-1-message", "at-0-3-signa", "at-0", "call-0-9", "messages?rule=sig", "%zz":
        browser.click("#reset")
        browser.call("/url", url=f"{faults.as_uri()}#{anchor}")
        assert browser.texts("#found") == [
            "This link leads to nothing here: it is damaged, or was made for another report."
        ]


def test_search_finds_what_a_message_is(browser, of_samples):
    browser.open(of_samples)
    for query, label in [
        ("alert", "MESSAGE good emergency alert, emergency, location"),
        ("short data", "MESSAGE good short data"),
        ("403", '403 (MESSAGE) no MC content Forbidden "140 unable to decrypt XML content"'),
        ("140", "403 (MESSAGE)"),
        ("forbidden message", "403 (MESSAGE)"),
        ("floor taken", "Floor Taken good sip:bob@example.org"),
        ("affiliation notify", "NOTIFY good affiliation"),
        ("document change", "NOTIFY good document change"),
        ("road closed", "MESSAGE good short data, location"),
        ("decryption bad", "MESSAGE bad"),
        ("digest does not match", "INVITE bad"),
    ]:
        browser.type("#search", query)
        assert any(text.startswith(label) for text in browser.texts(".match .label")), query
    assert browser.texts("#found") == ["Found in the full text: 1 message in 1 dialog."]


def test_search_finds_a_file_by_its_name(lab, browser):
    def offer(name):
        metadata = mcdata.tlv(0x79, f'name:"{name}" size:9'.encode())
        message = mcdata.signalling(UUID(int=1), metadata, kind=2)
        return signed(key, mcdata.signalling_part(mcdata.protect(key, message)))

    sdp = Part("application/sdp", SDP + 'a=file-selector:name:"site plan.pdf" size:9\r\n')
    bodies = offer("site plan.pdf"), signed(key, sdp, info(key, request_uri=FIRE)), offer("x" * 300 + "map.png")
    browser.open(report(lab, [udp(request(body, call_id=f"c{n}")) for n, body in enumerate(bodies)], status=0))
    for query, frames in ("site plan.pdf", ["1", "2"]), ("map.png", ["3"]), ("file distribution", ["1", "3"]):
        browser.type("#search", query)
        assert browser.texts(".match .frame") == frames


def test_no_two_rows_of_a_message_have_one_name(lab, browser):
    places = location(key, 45, 45), replace(location(key, -45, 90), cid="second@example.org")
    frames = [udp(request(signed(key, *places[:count]), call_id="one", cseq=count)) for count in (1, 2)]
    browser.open(report(lab, frames, status=0))
    for number in (1, 2):
        browser.click(f".message:nth-child({number}) summary")
    rows = zip(browser.texts(".opened dt"), browser.texts(".opened dd"))
    assert [row for row in rows if row[0].startswith("latitude")] == [
        ("latitude", "good 45.00000 sent as 4194304"),
        ("latitude (1 of 2)", "good 45.00000 sent as 4194304"),
        ("latitude (2 of 2)", "good -45.00000 sent as 12582912"),
    ]


def rows(browser, selector):
    return [[" ".join(cell.split()) for cell in row.split("\t")] for row in browser.texts(selector + " tbody tr")]


def test_the_answer_comes_first_and_then_the_calls(browser, day_page):
    browser.open(day_page[0], has_script=False)
    assert browser.texts("h2")[:4] == ["Findings", "Refusals", "Calls", "Timing"]
    assert browser.texts(".blame") == ["At fault: 10.2.0.1 (too-slow)."]
    assert "Limit access=300ms: not met; 1 of 2 took longer." in browser.texts("#basis li")
    assert [row[:3] + row[4:] for row in rows(browser, "#refusals")] == [
        [f"INVITE refused with 403 Forbidden: {NOT_AFFILIATED}", "1", "10.2.0.1", "frame 129"],
        ["MESSAGE refused with 404 <b>Not</b> Found", "1", "10.2.0.1", "frame 132"],
    ]
    kind, group = "MCPTT prearranged", "sip:group-3@example.org"
    assert rows(browser, "#calls") == [
        [
            *("Call 1", "bad too-slow", "10:00:00.000", kind, f"{ALICE} 10.1.0.2", group),
            *("answered", "4 ms", f"{ALICE} {BOB}"),
        ],
        [
            *("Call 2", "good", "10:00:07.115", kind, "sip:carol@example.org 10.1.0.4", group),
            *(f"refused 403 Forbidden: {NOT_AFFILIATED}", "", ""),
        ],
    ]
    figures = rows(browser, "#timing")
    assert ["Floor access time", "10.2.0.1", "2", "245 ms", "450 ms", "450 ms", "frame 119 in call 1"] in figures


def test_a_call_leads_to_its_ladder_and_talks(browser, day_page):
    browser.open(day_page[0])
    browser.click("#calls td a")
    browser.reload()
    assert browser.texts(".about") == [
        f"MCPTT prearranged from {ALICE} to sip:group-3@example.org, answered, set-up 4 ms bad"
    ]
    assert rows(browser, ".talks") == [
        [ALICE, "8", "10:00:01.006", "40 ms", "1 s", "50", "0"],
        [BOB, "113", "10:00:02.256", "queued 750 ms", "0.75 s", "0", "0"],
        [ALICE, "119", "10:00:04.006", "450 ms", "1 s", "0", "0"],
    ]
    assert browser.texts(".dialog .frame")[:2] == ["1", "2"]
    for query in "403", "not affiliated", "refused", "call 2":
        browser.type("#search", query)
        assert browser.texts(".dialog h3 [data-slot=number]") == ["Call 2"]


def test_a_frame_leads_to_its_arrow_or_else_to_its_call(browser, day_page):
    path, has_all = day_page
    browser.open(path)
    for link, call, frame, label in [
        ("#error-too-slow .share a", 1, 119, "Floor Granted good too-slow"),
        ("#timing tbody:nth-of-type(2) a", 1, 119, "Floor Granted good too-slow"),
        ("#timing tbody:nth-of-type(4) a", 1, 12, None),
        ("#refusals a", 2, 129, f'403 (INVITE) no MC content Forbidden "{NOT_AFFILIATED}"'),
    ]:
        browser.click(link)
        assert browser.texts(".dialog h3 [data-slot=number]") == [f"Call {call}"]
        if has_all and label:
            assert browser.texts("#target .frame, #target .label") == [str(frame), label]
        else:
            assert f"in which frame {frame} has no arrow" in browser.texts("#found")[0]
    assert len(browser.texts("#error-too-slow .all")) == has_all


def test_the_calls_of_a_fleet(lab, browser, campaign, review):
    lines = lab.mcsec("calls", "--keys", campaign[1], "--format", "jsonl", campaign[0]).stdout
    calls = list(map(json.loads, lines.splitlines()))
    browser.open(review)
    assert [(row[0], row[4].split()[0], row[5], row[6].split()[0]) for row in rows(browser, "#calls")] == [
        (f"Call {one['number']}", one["caller"], one["called"], one["outcome"]) for one in calls
    ]
    browser.click("#unsound")
    assert len(calls) == 300 and len(rows(browser, "#calls")) == 45
    assert {row[4].split()[1] for row in rows(browser, "#calls")} == set(FAULTY)


def test_calls_are_listed_by_capture(browser, of_samples):
    browser.open(of_samples)
    names = [name.rsplit("/")[-1] for name in browser.texts("#calls tbody th")]
    assert len(names) == len(set(names)) and names[-2:] == ["tampered.pcap", "whole-call.pcap"]
    browser.click("#calls tbody tr:last-child a")
    (heading,) = browser.texts(".dialog h3")
    assert heading.startswith("Call 1 ") and heading.endswith("whole-call.pcap")


def test_the_floor_line_names_the_user_if_anything_does(lab):
    """By the key of the signalling, by the Floor Request, by the key of the voice, and not at all."""
    net = Network()
    for name in "alice", "bob", "carol", "dave":
        call = FloorCall(net, name, is_clear=name != "alice")
        user = call.users[0]
        if name != "alice":
            net.keys.remove(user.key)
        call.send(0.9, user, user, floor.request(*[floor.user(user.id)] * (name == "bob")))
        call.grant(user, 1)
        if name == "carol":
            net.user(name)
            call.is_clear = False
            call.talk(user, 1.1, 1.5)
        call.play()
    capture, keys = net.write(lab.new_folder())
    page = lxml.html.fromstring(lab.mcsec("check", "--keys", keys, "--format", "html", capture, status=3).stdout)
    holders = {one.findtext("h3").strip(): one.findtext(".//bdi") for one in page.find_class("call")}
    assert holders == {"Call 1": ALICE, "Call 2": BOB, "Call 3": "sip:carol@example.org", "Call 4": user.address}


def test_a_ladder(lab, browser):
    browser.open(report(lab, samples.short_data() + FAULTS))
    assert browser.texts(".dialog:first-child .lanes > *") == ["192.0.2.10", "198.51.100.1", "203.0.113.1"]
    assert browser.texts(".dialog:first-child .arrow") == [
        "MESSAGE good short data CSK 2fbff0fe",
        "202 (MESSAGE) no MC content",
        "MESSAGE good short data SPK 30000001",
        "202 (MESSAGE) no MC content",
    ]
    assert [len(browser.texts(f".dialog:first-child .arrow.{way}")) for way in ("left", "right")] == [2, 2]


def test_a_message_opens(browser, faults):
    browser.open(faults)
    assert browser.texts(".opened dd") == []
    browser.click(".message summary")
    assert browser.texts(".opened dt") == ["time", "route", "mcptt-request-uri", "alert-ind", "signature mcptt-info"]
    assert browser.texts(".sip pre")[0].startswith("MESSAGE sip:participating@ims.example.net SIP/2.0\nVia: ")
    (document,) = browser.texts(".xml pre")
    assert re.search(f"\n    <mcptt-request-uri[^>]*>\n      <mcpttURI>{FIRE}</mcpttURI>\n", document)

    browser.click("#error-signature-bad .share a")
    facts = dict(zip(browser.texts("#target dt"), browser.texts("#target dd")))
    sent = re.search(rb"<\?xml.*?</mcpttinfo>", FAULTS[2], re.S)[0]
    for name, body in ("stated digest", sent.replace(b"chat", b"prearranged")), ("computed digest", sent):
        assert digest_of(body) in facts[name]
    (signed_info,) = browser.texts("#target .canonical pre")
    assert signed_info.startswith('<SignedInfo xmlns="http://www.w3.org/2000/09/xmldsig#">') and "/>" not in signed_info


def test_what_is_not_authenticated_is_marked(lab, browser):
    body = info(key, clear=element("alert-ind", "mcpttBoolean", "true"), request_uri=FIRE)
    browser.open(report(lab, [udp(request(part, call_id="one")) for part in (body, signed(key, body))]))
    for number in (1, 2):
        browser.click(f".message:nth-child({number}) summary")
    assert [text for text in browser.texts(".opened dd") if text.endswith("true")] == [
        "clear not authenticated true",
        "clear true",
    ]


def test_the_filters_of_a_small_report(browser, faults):
    browser.open(faults)
    seen = {}
    for select, value in [("verdict", name) for name in ("bad", "unverified", "good", "clear", "")] + [("rule", "*")]:
        browser.choose(select, value)
        seen[value] = len(browser.texts(".dialog"))
    assert seen == {"": 4, "bad": 2, "unverified": 1, "*": 2, "good": 1, "clear": 0}


def test_search_and_filters(browser, review):
    def found():
        return browser.texts("#found")[0]

    browser.open(review)
    assert found() == "3020 messages in 320 dialogs. The first 20 are drawn."
    browser.click("#more")
    assert len(browser.texts(".dialog")) == 40
    for query, expected in [
        ("CALL-287@", "6 messages in 1 dialog."),
        ("unit-03@", "32 messages in 16 dialogs."),
        ("impu-3@", "154 messages in 16 dialogs."),
        ("medical", "300 messages in 150 dialogs. The first 20 are drawn."),
        ("nobody", "0 messages in 0 dialogs."),
        ("frame 7", "1 message in 1 dialog."),
        ("2931", "1 message in 1 dialog."),
    ]:
        browser.type("#search", query)
        assert found() == "Found: " + expected
    assert browser.texts(".match .frame") == ["2931"]
    browser.click("#reset")
    browser.choose("endpoint", LEAKS)
    assert found() == "Found: 92 messages in 16 dialogs."
    browser.choose("rule", "signature-bad")
    assert found() == "Found: 0 messages in 0 dialogs."
    browser.click("#error-signature-bad .all")
    assert browser.evaluate("byId('endpoint').value") == ALTERS
    assert found() == "Found: 15 messages in 15 dialogs, and 15 relayed or sent again."


def test_detail_is_capped_for_good_messages_and_kept_for_bad_ones(lab, browser):
    server = samples.server_key()
    padding = Part("text/plain", "Padding.\r\n" * 1200)
    frames = [udp(request(multipart(info(server, request_uri=FIRE), padding), call_id="long")) for _ in range(600)]
    browser.open(report(lab, frames + FAULTS))
    assert re.match(r"Detail is capped: \d+ of 608 messages .* 0 of them are bad", browser.texts("#messages .cap")[0])
    assert browser.texts("#found") == ["608 messages in 5 dialogs."]
    browser.click(".rest")
    assert len(browser.texts(".dialog:first-child .message")) == 200
    browser.type("#search", "600")
    browser.click(".match summary")
    assert "text and checks of this message are left out" in browser.texts(".opened .cap")[0]
    browser.click("#error-decryption-bad .share a")
    assert len(browser.texts("#target .sip")) == 1


def test_it_says_what_else_it_leaves_out(lab, browser):
    unknown = [fleet.Client(number) for number in range(100, 160)]
    documents = [replace(info(key, request_uri=FIRE), cid=f"{number}@example.org") for number in range(20)]
    frames = [udp(request(signed(key, *documents)))] + [client.authorise()[0] for client in unknown]
    browser.open(report(lab, frames, "--ignore", "repeated-body", status=3))
    assert len(browser.texts("#unverified-no-key .group")) == 1
    assert len(browser.texts("#unverified-no-key .share")) == 10
    assert browser.texts("#unverified-no-key summary") == ["50 more endpoints"]
    browser.click(".message summary")
    assert "4 more documents or digests; Wireshark shows them" in browser.texts(".opened dd")
    browser.click("#unverified-no-key summary")
    browser.click("#unverified-no-key details .share:last-child .all")
    assert browser.texts(".dialog h3 code") == ["authorise-159@ims.example.net"]


def test_from_json_lines_it_says_what_it_lacks(lab, browser, faults):
    lines = lab.write(lab.check(FAULTS, KEYS, "--format", "jsonl", status=1).stdout, ".jsonl")
    path = lab.write(lab.mcsec("report", "--format", "html", lines, status=1).stdout, ".html")
    assert matrix(parsed(path)) == matrix(parsed(faults)) != {}
    assert hashlib.sha256(pcap(FAULTS)).hexdigest() in words(parsed(path).get_element_by_id("captures"))
    browser.open(path)
    browser.click("#error-decryption-bad .share a")
    assert "made from JSON Lines" in browser.texts("#messages .cap")[0]
    assert "no SIP text for this message" in browser.texts("#target")[0] and "false" in browser.texts("#target code")


def test_packet_text_stays_text(lab, browser):
    markup = "</script><!--<script>document.title='x'</script><img/src=x>{{&script}}\""
    hostile, shown = markup + "\x1b\u202e", markup + "\\x1b\\u202e"
    body = signed(key, info(key, client_id=escape(markup))).edited("cid:info@example.org", "cid:&lt;/ul>&lt;img>")
    path = report(lab, [udp(request(body, call_id=hostile))], "--endpoint", '192.0.2.10="><img>', "--title", hostile)
    browser.open(path)
    browser.click(".share a")
    assert browser.texts(".dialog h3 code") == browser.texts("h1 span") == [shown]
    assert markup in browser.texts("#target dd code") and f"Call-ID: {shown}\n" in browser.texts(".sip pre")[0]
    assert browser.texts(".lanes > *")[0] == '"><img>' and "cid:</ul><img>" in browser.texts("#findings")[0]
    assert browser.evaluate("[document.images.length, document.scripts.length]") == [0, 3]
    assert browser.evaluate("document.title").startswith("MC signalling review: fail")
    assert json.loads(parsed(path).get_element_by_id("index").text)["dialogs"] == [[shown, 0]]


def test_phone_width_and_dark_mode(browser, review):
    brightness = "['color', 'backgroundColor'].map(n => getComputedStyle(document.body)[n].match(/\\d+/)[0] > 128)"
    browser.open(review, width=360, height=740, scheme="dark")
    browser.click("#error-signature-bad .share a")
    assert browser.evaluate("document.documentElement.scrollWidth") <= 360
    assert browser.evaluate(brightness) == [True, False]
    browser.open(review)
    assert browser.evaluate(brightness) == [False, True]


@needs_program("pdftotext")
def test_the_print_is_short_and_whole(lab, browser, campaign, review):
    browser.open(review)
    browser.choose("endpoint", LEAKS)  # a filter must not take anything out of the print
    text = subprocess.run(["pdftotext", "-", "-"], input=browser.pdf(), capture_output=True, check=True).stdout.decode()
    assert text.count("\f") <= 4 and re.search(r"Checked by mcsec \d\S+ on \d{4}-\d\d-\d\d", text)
    digest = hashlib.sha256(campaign[0].read_bytes()).hexdigest()
    for expected in TITLE, *FAULTY, "failed 15", "digest does not match", "messages are not printed":
        assert expected in text
    assert "139 integrity" in text and "290 more calls" in text and len(re.findall(r"Call \d", text)) == 10
    assert digest in "".join(text.split())

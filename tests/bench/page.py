"""python3 -m bench.page [MESSAGES]: the size of a large HTML report, and how soon Chromium shows it."""
import sys
import time

from bench import traffic
from browser import Browser
from harness import Lab

ROUNDS = 3


def seconds(action, *arguments):
    start = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - start


def main(count):
    keys = traffic.make_keys(1000)
    with Lab() as lab, Browser() as browser:
        capture = traffic.write(lab.folder / "bench.pcap", traffic.protected(count, keys))
        page = lab.new_folder() / "report.html"
        lab.check(capture, "".join(key.line() for key in keys), "--format", "html", "--output", page, status=0)
        rounds = []
        for _ in range(ROUNDS):
            usable = seconds(browser.open, page)
            painted = browser.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime") / 1000
            print(*browser.texts("#messages .cap"), *browser.texts("#found"))
            searched = seconds(browser.evaluate, "filterBy({search: 'sip:callee77@'})")
            assert browser.texts("#found") == ["Found: 1 message in 1 dialog."]
            rounds.append((painted, usable, searched, seconds(browser.click, ".match summary")))
        assert browser.complaints() == []
        print(f"file: {page.stat().st_size / 1e6:.0f} MB")
        for name, times in zip(("result shown", "all loaded", "one search", "first message opened"), zip(*rounds)):
            print(f"{name}: {min(times):.2f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100000)

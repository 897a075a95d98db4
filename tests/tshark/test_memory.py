"""tshark under valgrind, over the samples whole and damaged."""
import re

import pytest

from harness import ROOT
from sender.bodies import info, signed
from sender.samples import FIRE, alice_key
from sender.sip import request
from sender.wire import Sctp


def over_sctp():
    """In small chunks, so that damage often strikes their headers."""
    key, association = alice_key(), Sctp()
    messages = [request(signed(key, info(key, request_uri=FIRE))) for _ in range(20)]
    chunks = [
        chunk for number, message in enumerate(messages) for chunk in association.chunks(message, 60 << number % 7)
    ]
    return [association.packet(*chunks[at : at + 4]) for at in range(0, len(chunks), 4)]


@pytest.mark.slow
def test_no_error_or_leak_of_ours(lab):
    whole, damaged, both = (lab.folder / f"valgrind-{name}.pcapng" for name in ("whole", "damaged", "both"))
    captures = [*sorted(ROOT.glob("captures/*.pcap")), over_sctp()]
    lab.run("mergecap", "-a", "-w", whole, *map(lab.capture, captures))
    lab.run("editcap", "-E", "0.001", "--seed", "1", whole, damaged)
    lab.run("mergecap", "-a", "-w", both, whole, damaged)
    done = lab.run(
        "env",
        "G_SLICE=always-malloc",
        "WIRESHARK_DEBUG_WMEM_OVERRIDE=simple",
        "valgrind",
        "--leak-check=full",
        "--keep-debuginfo=yes",
        "--num-callers=30",
        "--fullpath-after=",
        "tshark",
        "-2",
        "-nVr",
        both,
        "-o",
        f"mcsec.keylog_file:{lab.sample_keys()}",
    )
    assert "MC security: good" in done.stdout and "MC security: bad" in done.stdout and "ERROR SUMMARY" in done.stderr
    # dissect_body only hands a body on, so it stands in the stacks of the stock dissectors' faults too.
    ours = [
        report
        for report in re.split(r"\n==\d+== \n", done.stderr)
        if re.search(r"(at|by) 0x\w+: (?!dissect_body)\w.*(/plugin/(core|wireshark)/|mcsec\.so)", report)
    ]
    assert ours == [], "\n".join(ours)

"""tshark under valgrind, over the samples whole and damaged."""
import re

import pytest

from harness import ROOT


@pytest.mark.slow
def test_no_error_or_leak_of_ours(lab):
    whole, damaged, both = (lab.folder / f"valgrind-{name}.pcapng" for name in ("whole", "damaged", "both"))
    lab.run("mergecap", "-a", "-w", whole, *(lab.capture(path) for path in sorted(ROOT.glob("captures/*.pcap"))))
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
    assert ours == []

"""Starting up, and the preferences as scripts give them and profiles store them."""
import shutil

import pytest

from sender.bodies import info
from sender.samples import FIRE
from sender.sip import request
from sender.wire import udp

UNPROTECTED = [udp(request(info(None, request_uri=FIRE)))]
CONFIDENTIALITY, INTEGRITY = "confidentiality-required", "integrity-required"
# The GUI stores either a value's name or its description, depending on the version of Wireshark.
SPELLINGS = {
    "none": [],
    "Nothing": [],
    "Confidentiality": [CONFIDENTIALITY],
    "integrity": [INTEGRITY],
    "confidentiality,integrity": [CONFIDENTIALITY, INTEGRITY],
    "Confidentiality and integrity": [CONFIDENTIALITY, INTEGRITY],
    "both": [CONFIDENTIALITY, INTEGRITY],
    "confidentiality-and-integrity": [CONFIDENTIALITY, INTEGRITY],
}


def findings(lab, stored, *options):
    """With these lines in the preferences of a new home folder."""
    home = shutil.copytree(lab.home / ".local", lab.new_folder() / ".local").parent
    (home / ".config/wireshark").mkdir(parents=True)
    (home / ".config/wireshark/preferences").write_text(stored)
    done = lab.tshark(UNPROTECTED, None, "-Tfields", "-Eaggregator=/s", "-emcsec.finding", *options, home=home)
    assert done.stderr == ""
    return done.stdout.split()


def something_else(spelling):
    """Wireshark keeps the earlier value if it does not know a spelling, so that value must differ."""
    return f"mcsec.require: {'none' if SPELLINGS[spelling] else 'integrity'}\n"


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_require_as_an_option_in_any_case(lab, spelling):
    assert findings(lab, something_else(spelling), "-o", f"mcsec.require:{spelling.swapcase()}") == SPELLINGS[spelling]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_require_from_a_profile(lab, spelling):
    assert findings(lab, f"{something_else(spelling)}mcsec.require: {spelling}\n") == SPELLINGS[spelling]


def test_the_command_takes_the_preference(lab):
    done = lab.mcsec("check", "-o", "mcsec.require:confidentiality,integrity", lab.capture(UNPROTECTED), status=1)
    assert CONFIDENTIALITY in done.stdout and INTEGRITY in done.stdout and done.stderr == ""

"""Starting up, and the preferences as scripts give them and profiles store them."""
import shutil

import pytest

from sender.bodies import info
from sender.samples import ALICE, FIRE, alice_key
from sender.sip import request
from sender.wire import udp

UNPROTECTED = [udp(request(info(None, request_uri=FIRE)))]
CONFIDENTIALITY, INTEGRITY = "confidentiality-required", "integrity-required"
# Depending on the version of Wireshark, profiles of release 0.1.0 hold the name of a value or its description.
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
    """An earlier setting with another meaning, which the spelling under test must replace."""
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


def test_a_slip_in_require_is_reported_and_requires_both(lab):
    done = lab.tshark(UNPROTECTED, None, "-Tfields", "-emcsec.finding", "-omcsec.require:integrety")
    assert done.stdout == f"{CONFIDENTIALITY},{INTEGRITY}\n" and "mcsec.require must be none," in done.stderr


def test_a_stored_key_table_with_a_bad_row_opens_whole(lab):
    key = alice_key()
    home = shutil.copytree(lab.home / ".local", lab.new_folder() / ".local").parent
    (home / ".config/wireshark").mkdir(parents=True)
    (home / ".config/wireshark/mcsec_keys").write_text(
        f'"CSK","20000001","c0ffee",""\n"CSK","2fbff0fe","{key.secret.hex()}","{ALICE}"\n'
    )
    done = lab.tshark([udp(request(info(key, request_uri=FIRE)))], None, "-Tfields", "-emcsec.key.origin", home=home)
    assert done.stdout == "key table:2\n" and "key table, row 1: " in done.stderr and "c0ffee" not in done.stderr

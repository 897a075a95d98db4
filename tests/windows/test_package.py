"""The Windows zip, and what its DLLs import. ./run package-windows runs this in its chroot."""
import os
import re
import subprocess
import zipfile
from pathlib import Path

import pefile
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["MCSEC_BUILD"])
SERIES = ["4.0", "4.4", "4.6"]
WIRESHARK = {"libwireshark.dll", "libwiretap.dll", "libwsutil.dll"}
# For each other library of the official installer: Debian's list of its symbols, and the newest release to rely on.
OTHERS = {"glib-2.0-0.dll": ("libglib2.0-0", (2, 68)), "libgcrypt-20.dll": ("libgcrypt20", (1, 10))}
WINDOWS = re.compile(r"(kernel32|advapi32|api-ms-win-crt-[a-z]+-l1-1-0)\.dll")

each_series = pytest.mark.parametrize("series", SERIES)


@pytest.fixture(scope="module")
def files():
    (path,) = BUILD.glob("mcsec-*-windows-x64.zip")
    with zipfile.ZipFile(path) as archive:
        return {name.removeprefix(f"{path.stem}/"): archive.read(name) for name in archive.namelist()}


@pytest.fixture
def dll(files, series):
    return pefile.PE(data=files[f"plugins/{series}/epan/mcsec.dll"])


@pytest.fixture
def imports(dll):
    """The names imported from each library. An import by number has none, and fails here."""
    found = {}
    for entry in dll.DIRECTORY_ENTRY_IMPORT:
        found.setdefault(entry.dll.decode().lower(), set()).update(symbol.name.decode() for symbol in entry.imports)
    return found


def test_contents(files):
    assert {name for name in files if name.endswith(".dll")} == {f"plugins/{each}/epan/mcsec.dll" for each in SERIES}
    copies = {
        "licences/mcsec.txt": "LICENSE",
        "profiles/mcsec/preferences": "plugin/profile/preferences",
        **{name: name for name in ("captures/tampered.pcap", "keys/kms/alice.xml", "docs/windows.md")},
    }
    for name, source in copies.items():
        assert files[name] == (ROOT / source).read_bytes()
    assert files["windows.md"].replace(b"](docs/", b"](") == files["docs/windows.md"]
    links = re.findall(r"\]\(([^#)]+)", files["windows.md"].decode())
    assert links and {*links, "keys/sample.keys"} <= set(files)
    for name in "libxml2", "wolfssl", "zlib", "mingw-w64", "libgcc":
        assert b"Copyright" in files[f"licences/{name}.txt"]
    assert len(re.findall(rb"(?m)^[\w-]+ \d", files["licences/debian-sources.txt"])) == 5


@each_series
def test_exports_name_the_series(dll, series):
    exports = {symbol.name.decode(): symbol.address for symbol in dll.DIRECTORY_ENTRY_EXPORT.symbols}
    assert set(exports) == {f"plugin_{name}" for name in "version want_major want_minor register describe".split()}
    major, minor = (dll.get_dword_at_rva(exports[name]) for name in ("plugin_want_major", "plugin_want_minor"))
    assert f"{major}.{minor}" == series
    assert dll.FILE_HEADER.Machine == pefile.MACHINE_TYPE["IMAGE_FILE_MACHINE_AMD64"]


@each_series
def test_only_the_installers_libraries_and_ucrt_are_imported(imports):
    foreign = {name for name in imports if not WINDOWS.fullmatch(name)}
    assert {"libwireshark.dll", "libwsutil.dll", *OTHERS} <= foreign <= {*WIRESHARK, *OTHERS}
    assert "malloc" in imports["api-ms-win-crt-heap-l1-1-0.dll"]


@each_series
def test_wireshark_has_each_symbol(imports, series):
    for name in WIRESHARK & set(imports):
        (library,) = BUILD.glob(f"steps/wireshark-{series}/usr/lib/*/{name.removesuffix('.dll')}.so")
        listing = subprocess.run(["nm", "-Dj", "--defined-only", library], check=True, capture_output=True, text=True)
        assert imports[name] - set(listing.stdout.split()) == set()


@each_series
def test_no_symbol_is_too_new(imports):
    for name, (package, newest) in OTHERS.items():
        listed = re.findall(r"(?m)^ (\w+)@\S+ (\d+)\.(\d+)", (BUILD / "steps/symbols" / package).read_text())
        assert imports[name] - {symbol for symbol, *since in listed if tuple(map(int, since)) <= newest} == set()


@each_series
def test_nothing_takes_a_gstatbuf(imports):
    assert not imports["glib-2.0-0.dll"] & {"g_stat", "g_lstat"}

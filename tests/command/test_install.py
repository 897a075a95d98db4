"""cmake --install and the uninstall target."""
import os
import subprocess

import pytest

from harness import BUILD


@pytest.fixture
def manifest():
    """Puts back the record of any real installation from this build folder."""
    path = BUILD / "install_manifest.txt"
    kept = path.read_bytes() if path.exists() else None
    yield
    path.unlink() if kept is None else path.write_bytes(kept)


@pytest.mark.parametrize("prefix", ["/usr", "/opt/my tools"])
def test_install_and_uninstall(lab, manifest, prefix):
    stage = lab.new_folder()

    def cmake(*arguments):
        subprocess.run(
            ["cmake", *arguments], env={**os.environ, "DESTDIR": str(stage)}, check=True, capture_output=True, cwd=BUILD
        )
        return {f"/{path.relative_to(stage)}" for path in stage.rglob("*") if path.is_file()}

    installed = cmake("--install", BUILD, "--prefix", prefix)
    release = next((BUILD / "plugins").iterdir()).name
    own_folder = subprocess.check_output(["pkg-config", "--variable=plugindir", "wireshark"], text=True).strip()
    folder = own_folder if prefix == "/usr" else f"{prefix}/lib/wireshark/plugins/{release}"
    assert {f"{folder}/epan/mcsec.so", f"{prefix}/bin/mcsec", f"{prefix}/share/man/man1/mcsec.1"} <= installed
    assert all(path.startswith(prefix) for path in installed)
    assert cmake("--build", BUILD, "--target", "uninstall") == set()

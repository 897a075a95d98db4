"""Another machine: an sshd with no privileges, on the loopback interface, that takes one key made for the test."""
import contextlib
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD
from producers import LOOPBACK, free_ports, wait_until

UNPACKED = BUILD / "openssh-server"  # ./run unpacks it there
# It gives the user a shell and a home of the test's choosing.
NSS_WRAPPER = next(Path("/usr/lib").glob("*/libnss_wrapper.so"), None)

needs_sshd = pytest.mark.skipif(
    not (UNPACKED.is_dir() and NSS_WRAPPER and shutil.which("ssh")),
    reason="no sshd in the build folder, or no ssh or libnss-wrapper",
)

SERVER = """ListenAddress {host}:{port}
HostKey {folder}/host
PidFile none
AllowUsers lab
AuthenticationMethods publickey
AuthorizedKeysFile {folder}/user.pub
StrictModes no
UsePAM no
DisableForwarding yes
PermitTTY no
PermitUserRC no
SetEnv PATH={programs}:/usr/bin:/bin LANG=C.UTF-8
"""
CLIENT = """HostName {host}
Port {port}
User lab
BatchMode yes
IdentitiesOnly yes
IdentityAgent none
IdentityFile {folder}/user
GlobalKnownHostsFile /dev/null
UserKnownHostsFile {folder}/known_hosts
"""
# From OpenSSH 9.8 on, sshd is several programs.
PARTS = {"sshd-session": "SshdSessionPath", "sshd-auth": "SshdAuthPath"}


@contextlib.contextmanager
def sshd(lab, home):
    """Gives the command that logs in, and the server's log."""
    folder, (port,) = lab.new_folder(), free_ports(1)
    settings = {"host": LOOPBACK, "port": port, "folder": folder, "programs": lab.folder}
    for name in ("host", "user"):
        lab.run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name)
    owner = (folder / "user").stat()
    parts = "".join(
        f"{option} {shutil.copy(path, folder)}\n" for name, option in PARTS.items() for path in UNPACKED.rglob(name)
    )
    for name, content in {
        "sshd_config": SERVER.format(**settings) + parts,
        "ssh_config": CLIENT.format(**settings),
        "known_hosts": f"[{LOOPBACK}]:{port} {(folder / 'host.pub').read_text()}",
        "passwd": f"lab:x:{owner.st_uid}:{owner.st_gid}::{home}:/bin/sh\n",
        "group": f"lab:x:{owner.st_gid}:\n",
    }.items():
        (folder / name).write_text(content)
    users = [f"LD_PRELOAD={NSS_WRAPPER}", f"NSS_WRAPPER_PASSWD={folder}/passwd", f"NSS_WRAPPER_GROUP={folder}/group"]
    program, log = shutil.copy(UNPACKED / "usr/sbin/sshd", folder), folder / "log"
    with log.open("w") as errors:
        server = subprocess.Popen(lab.command(*users, program, "-D", "-e", "-f", folder / "sshd_config"), stderr=errors)
    try:
        wait_until(lambda: f"Server listening on {LOOPBACK} port {port}" in log.read_text(), server, log)
        yield f"ssh -F {folder}/ssh_config machine", log
    finally:
        server.terminate()
        server.wait()

#!/usr/bin/env bash
# Tests in a fresh Debian chroot, which is removed afterwards. ./run calls this as root.
#   chroot.sh tests SUITE [NAME=VALUE]...
#   chroot.sh package FILE.deb
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022
root=$(mktemp -d /var/tmp/mcsec-chroot-XXXXXX)
trap 'rm -rf --one-file-system "$root" "$root.log"' EXIT
chmod 755 "$root"
# shellcheck source=plugin/packaging/chroot.sh
source plugin/packaging/chroot.sh

test_suite() {
    bootstrap "$1"
    copy_source src/mcsec
    copy_vectors
    inside MCSEC_NO_BROWSER=1 "${@:2}" <<'END'
[[ -n $MCSEC_REQUIRE_VECTORS ]] || unset MCSEC_REQUIRE_VECTORS
MCSEC_MAY_LACK+=" browser pdftotext" /src/mcsec/run test
/src/mcsec/run demo >/dev/null
tshark --version 2>/dev/null | sed -n 1p
END
}

test_package() {
    bootstrap "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)"
    cp "$1" "$root/tmp/mcsec.deb"
    chmod 644 "$root/tmp/mcsec.deb"
    cat >"$root/main-job" <<'END'
# As a user, with the samples in $1: the verdicts from tshark, then the command's pass and fail.
set -eu
cd "$1"
verdicts=$(tshark -r captures/tampered.pcap -o mcsec.keylog_file:keys/sample.keys -Y mcsec.verdict -T fields -e mcsec.verdict)
[ "$(echo "$verdicts" | tr -d '\n')" = 1002 ]
tshark -C mcsec -r captures/mcptt-group-call.pcap -o mcsec.keylog_file:keys/sample.keys | grep 'Good.*sip:fire-north' >/dev/null
mcsec check --keys keys/kms.keys captures/mikey-registration.pcap
mcsec check --keys keys/sample.keys captures/tampered.pcap >/dev/null && exit 1 || [ $? = 1 ]
END
    inside <<'END'
apt-get update -qq
apt-get install -y -qq --no-install-recommends /tmp/mcsec.deb tshark sudo git >/tmp/log 2>&1 || { cat /tmp/log; exit 1; }
useradd -m user
echo 'user ALL=(ALL) NOPASSWD:SETENV: ALL' >/etc/sudoers.d/user
echo 'Defaults env_keep += http_proxy' >>/etc/sudoers.d/user
dpkg-query -W -f '${Depends}\n' mcsec | grep libwireshark
test -s /usr/share/man/man1/mcsec.1.gz -a -s /usr/share/bash-completion/completions/mcsec
su - user -c 'sh /main-job /usr/share/mcsec'
dpkg --purge mcsec >/dev/null
echo "The package does the main job."
END
    copy_source home/user/origin
    inside <<'END'
chown -R user: /home/user/origin
su - -w http_proxy user <<'USER'
set -eu
rm -rf .config/wireshark # tshark has copied the package's profile there
git -C origin init -q && git -C origin add -A && git -C origin -c user.name=test -c user.email=test@example.org commit -qm test
git clone -q file:///home/user/origin 'my checkout'
'my checkout/run' install --profile </dev/null
PATH=$HOME/.local/bin:$PATH sh /main-job 'my checkout'
'my checkout/run' uninstall
if tshark -G plugins | grep mcsec; then exit 1; fi
USER
echo "./run install does the main job."
END
}

case $1 in
tests) test_suite "${@:2}" ;;
package) test_package "$2" ;;
esac

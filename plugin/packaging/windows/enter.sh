#!/usr/bin/env bash
# Runs the Windows recipe in a chroot of Debian 13, the first with a MinGW for UCRT. ./run calls this as root.
#   enter.sh package|test BUILD_FOLDER CMAKE_OPTIONS [PYTEST_ARGUMENT]...
# The chroot stays in BUILD_FOLDER/windows with all finished steps. Remove that folder to start afresh.
set -euo pipefail
cd "$(dirname "$0")/../../.."
umask 022
root=$2/windows/root
# shellcheck source=plugin/packaging/chroot.sh
source plugin/packaging/chroot.sh

if [[ ! -d $root/build ]]; then
    rm -rf --one-file-system "$root"
    mkdir -p "$root"
    bootstrap trixie
    mkdir "$root/build"
fi
copy_source src/mcsec
inside MCSEC_CMAKE_OPTIONS="$3" <<<"/src/mcsec/plugin/packaging/windows/package.sh"
install -m 644 -t "$2" "$root"/build/mcsec-*.zip
echo "Made $2/$(basename "$root"/build/mcsec-*.zip)"
[[ $1 == test ]] || exit 0
copy_vectors
inside <<<"/src/mcsec/plugin/packaging/windows/test.sh $(shift 3 && echo "${*@Q}")"

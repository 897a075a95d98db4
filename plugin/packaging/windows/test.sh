#!/usr/bin/env bash
# Cross-builds tshark 4.0, and runs the tests under Wine on the DLL from the zip. Arguments, such as -k NAME, go to pytest.
set -euo pipefail
# shellcheck source=plugin/packaging/windows/common.sh
source "$(dirname "$0")/common.sh"

test_tools() {
    install_packages g++-mingw-w64-ucrt64 gcc libc6-dev flex wine wine64 xmlsec1 libwolfssl-dev libsrtp2-1 \
        libvo-amrwbenc0 python3-{cryptography,lxml,pytest-xdist}
}

cares() {
    enter_source c-ares bookworm trixie
    # Its own definition of INADDRSZ is lost with this MinGW.
    cross_cmake -B out -DCMAKE_C_FLAGS='-w -DINADDRSZ=4' -DCARES_BUILD_TOOLS=OFF
    ninja -C out install
}

tshark() {
    local name
    enter_source wireshark bookworm
    # The parser generator must run here.
    gcc -w -o lemon tools/lemon/lemon.c
    sed -i "s|\$<TARGET_FILE:lemon>|$PWD/lemon|" cmake/modules/UseLemon.cmake
    # File names are case-sensitive here.
    for name in Windows.h Ws2tcpip.h VersionHelpers.h; do echo "#include <${name,,}>" >$prefix/include/$name; done
    # Without Npcap's headers this file lacks an include.
    sed -i '/#include "config.h"/a #include <wsutil/feature_list.h>' capture/capture-wpcap.c
    # MSYSTEM: or it downloads its libraries. HAVE_C99_VSNPRINTF: the check runs a program.
    # -fpermissive: the code is older than GCC 14.
    MSYSTEM=MINGW64 cross_cmake -B out -DCMAKE_C_FLAGS="-w -fpermissive -I$prefix/include" -DHAVE_C99_VSNPRINTF=1 \
        -D{BUILD_wireshark,ENABLE_{PCAP,LIBXML2,WERROR,WINSPARKLE}}=OFF
    ninja -C out tshark copy_data_files
    cp -r out/run/. $prefix/bin
    cp /usr/x86_64-w64-mingw32/bin/lib{gcrypt-20,gpg-error-0}.dll /usr/$target/lib/libwinpthread-1.dll $prefix/bin
}

unit_tests() {
    configure_mcsec 4.0
    ninja -C /build/mcsec test_{core,mikey,srtp}
}

step test_tools
step cares
step tshark
logged unit_tests

export WINEPREFIX=/build/wine WINEDEBUG=-all WINEPATH=$prefix/bin LANG=C.UTF-8 MCSEC_VECTORS=/src/shared/vectors
export XDG_RUNTIME_DIR=/tmp # or Wine complains on standard error
# A server that stays up saves seconds at each start. It ends with the chroot's other processes.
mkdir -p $WINEPREFIX
wineserver --persistent
logged wineboot

status=0
for program in /build/mcsec/tests/test_*.exe; do wine "$program" | grep -v '^#' || status=1; done
rm -rf /build/unpacked
python3 -m zipfile --extract /build/mcsec-*.zip /build/unpacked
cd /src/mcsec/tests
MCSEC_BUILD=$(echo /build/unpacked/*) MCSEC_WINDOWS_TSHARK=$prefix/bin/tshark.exe \
    python3 -m pytest -q -m 'not slow' --numprocesses auto --maxprocesses 8 --dist loadfile tshark "$@"
((status == 0))

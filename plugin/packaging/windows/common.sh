# shellcheck shell=bash
# What package.sh and test.sh share. They run inside the chroot.
prefix=/build/prefix # headers and libraries for Windows
target=x86_64-w64-mingw32ucrt
export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig PYTHONDONTWRITEBYTECODE=1

# step FUNCTION [ARGUMENT]...: runs it in an empty folder, unless it has succeeded before in the same words.
step() {
    local folder=/build/steps/$1${2:+-$2} words
    words=$(declare -f "$1" && echo "$@")
    [[ ! -e $folder.done || $(<"$folder.done") != "$words" ]] || return 0
    rm -rf "$folder" "$folder.done"
    mkdir -p "$folder"
    (cd "$folder" && logged "$@")
    echo "$words" >"$folder.done"
}

# logged COMMAND...: shows its output only if it fails.
logged() {
    local log=/build/$1${2:+-$2}.log start=$SECONDS
    # As a job, since errexit would not hold inside a condition.
    "$@" >"$log" 2>&1 &
    wait $! || { tail -n 40 "$log" >&2 && echo "Failed: $*" >&2 && exit 1; }
    echo "$*: $((SECONDS - start)) s"
}

install_packages() {
    apt-get install -y -qq --no-install-recommends -t trixie -o Dpkg::Options::=--force-unsafe-io "$@"
}

# enter_source PACKAGE SUITE...: from the first suite that delivers it; a mirror may list a source that it lacks.
enter_source() {
    local suite
    for suite in "${@:2}"; do
        apt-get source -qq --only-source "$1/$suite" && cd "$1"-*/ && return
    done
    echo "The source of $1 cannot be had from Debian ${*:2}." >&2
    return 1
}

# describe NAME VERSION LIBS [CFLAGS]: writes a pkg-config file.
describe() {
    printf '%s\n' "Name: $1" "Description: $1" "Version: $2" "Libs: -L$prefix/lib $3" "Cflags: -I$prefix/include ${4:-}" \
        >"$PKG_CONFIG_LIBDIR/$1.pc"
}

cross_cmake() {
    cmake -G Ninja -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 -DCMAKE_BUILD_TYPE=None \
        -DCMAKE_C_COMPILER=$target-gcc -DCMAKE_CXX_COMPILER=$target-g++ -DCMAKE_RC_COMPILER=$target-windres \
        -DCMAKE_PREFIX_PATH=$prefix -DCMAKE_INSTALL_PREFIX=$prefix "$@"
}

# configure_mcsec SERIES: all series share one folder, so that the core is compiled once.
configure_mcsec() {
    # GLIB_VERSION_*: newer headers would import functions that the GLib of an older Wireshark lacks.
    # -static: libgcc and winpthread go into the DLL. Import libraries are named by path, and stay dynamic.
    # shellcheck disable=SC2086 # the options are several words
    PKG_CONFIG_PATH=/build/steps/wireshark-$1 cross_cmake -S /src/mcsec -B /build/mcsec -U '*WIRESHARK*' -U 'HAVE_*' \
        -DCMAKE_C_FLAGS='-O2 -DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_68 -DGLIB_VERSION_MAX_ALLOWED=GLIB_VERSION_2_68' \
        -DCMAKE_{EXE,MODULE}_LINKER_FLAGS='-static -s' ${MCSEC_CMAKE_OPTIONS:-}
}

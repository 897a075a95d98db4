#!/usr/bin/env bash
# Cross-builds the plugin for each series of Wireshark, and makes and checks the zip.
set -euo pipefail
recipe=/src/mcsec/plugin/packaging/windows
# shellcheck source=plugin/packaging/windows/common.sh
source $recipe/common.sh

lists() {
    local mirror
    read -r _ mirror _ </etc/apt/sources.list
    printf "deb $mirror %s main\n" trixie bookworm forky >/etc/apt/sources.list
    printf "deb-src $mirror %s main\n" trixie bookworm >>/etc/apt/sources.list
    apt-get update -qq
}

tools() {
    install_packages gcc-mingw-w64-ucrt64 lib{gcrypt,gpg-error,z}-mingw-w64-dev cmake meson pkgconf dpkg-dev \
        autoconf automake libtool python3-{pytest,pefile}
    # These lie among the files for msvcrt.dll, which the compiler must not see. zlib is linked in.
    mkdir -p $prefix/{bin,include,lib/pkgconfig}
    ln -sf /usr/x86_64-w64-mingw32/include/{gcrypt,gpg-error,gpgrt,zlib,zconf}.h $prefix/include
    ln -sf /usr/x86_64-w64-mingw32/lib/lib{gcrypt.dll,gpg-error.dll,z}.a $prefix/lib
    describe libgcrypt 1 -lgcrypt
    describe zlib 1 -lz
}

pcre2() {
    enter_source pcre2 bookworm trixie
    cross_cmake -B out -DBUILD_SHARED_LIBS=ON -DBUILD_STATIC_LIBS=OFF -DPCRE2_BUILD_{TESTS,PCRE2GREP}=OFF
    ninja -C out install
}

# The package needs only its headers and import library. The tests run with its DLL.
glib() {
    enter_source glib2.0 trixie
    # As in the official Wireshark, which is built by MSVC: the name glib-2.0-0.dll, and MSVC's GStatBuf.
    # Only GLib itself gets that layout, so a use of g_stat in the plugin fails the tests as it would fail users.
    sed -i "s/^  soversion *: soversion,/& name_prefix: '',/" {glib,gmodule,gthread}/meson.build
    sed -i 's/^typedef struct _stat64 GStatBuf;/#ifdef GLIB_COMPILATION\ntypedef struct _stat64i32 GStatBuf;\n#else\n&\n#endif/' \
        glib/gstdio.h
    # Nothing needs GObject, or what it needs.
    sed -i -E "/^ *subdir\('(gobject|gio|girepository|fuzzing|docs.*)'\)/d" meson.build
    describe libffi 3.4 ''
    cp $recipe/libintl.h $prefix/include
    cat >cross.ini <<END
[binaries]
c = ['$target-gcc', '-I$prefix/include']
windres = '$target-windres'
ar = '$target-ar'
pkg-config = 'pkgconf'
[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
[properties]
pkg_config_libdir = '$PKG_CONFIG_LIBDIR'
END
    meson setup out --cross-file cross.ini --prefix $prefix --buildtype plain -Dtests=false -D{nls,introspection,sysprof}=disabled
    ninja -C out install
}

libxml2() {
    enter_source libxml2 trixie bookworm
    # LIBXML_STATIC: or the plugin would export all its functions.
    cross_cmake -B out -DCMAKE_C_FLAGS='-O2 -DLIBXML_STATIC' -DBUILD_SHARED_LIBS=OFF \
        -DLIBXML2_WITH_{ICONV,ZLIB,LZMA,HTTP,FTP,MODULES,PYTHON,PROGRAMS,TESTS}=OFF
    ninja -C out install
    describe libxml-2.0 2 -lxml2 "-I$prefix/include/libxml2 -DLIBXML_STATIC"
}

wolfssl() {
    enter_source wolfssl trixie bookworm
    autoreconf --install
    ./configure --host=x86_64-w64-mingw32 CC=$target-gcc AR=$target-ar RANLIB=$target-ranlib --prefix=$prefix \
        --enable-{static,cryptonly,sakke,eccsi} --disable-{shared,examples,crypttests}
    make -j "$(nproc)" install
}

# wireshark SERIES SUITE: its headers, and import libraries with the symbols of its Linux libraries.
wireshark() {
    local name version libraries=()
    for name in wireshark wiretap wsutil; do
        apt-get download -qq "lib$name-dev/$2"
        apt-get download -qq "$(dpkg-deb --field lib$name-dev_*.deb Depends | grep -oP "lib$name\d\w*")/$2"
    done
    for name in *.deb; do dpkg-deb --extract "$name" .; done
    version=$(sed -n 's/^Version: //p' usr/lib/*/pkgconfig/wireshark.pc)
    [[ $version == "$1".* ]] || { echo "Debian $2 now has Wireshark $version, not $1." && return 1; }
    for name in libwireshark libwiretap libwsutil; do
        # Linking an empty DLL is much faster than dlltool, which runs the assembler once for each symbol.
        nm -D --defined-only usr/lib/*/$name.so |
            awk '$3 !~ /^_/ { print $2 == "T" ? "void " $3 "(void) {}" : "char " $3 ";" }' >$name.c
        $target-gcc -shared -o $name.dll $name.c -Wl,--out-implib,$name.dll.a
        libraries+=("-l${name#lib}")
    done
    PKG_CONFIG_LIBDIR=. describe wireshark "$version" "-L$PWD ${libraries[*]}" "-I$PWD/usr/include/wireshark"
    echo "Requires: glib-2.0" >>wireshark.pc
}

# For the test of the import tables: the release in which each function first appeared.
symbols() {
    local name
    for name in libglib2.0-0 libgcrypt20; do
        apt-get download -qq $name/bookworm
        dpkg-deb --info "$name"_*.deb symbols >$name
    done
}

plugin() {
    configure_mcsec "$1"
    grep -x MCSEC_RECOVERS_KEYS:INTERNAL=ON /build/mcsec/CMakeCache.txt
    ninja -C /build/mcsec mcsec_plugin
}

archive() {
    local name folder
    folder=mcsec-$(sed -n 's/^CMAKE_PROJECT_VERSION:STATIC=//p' /build/mcsec/CMakeCache.txt)-windows-x64
    cd /build
    rm -rf mcsec-*-windows-x64*
    mkdir -p "$folder"/{licences,profiles}
    cp -r mcsec/plugins /src/mcsec/{captures,keys,docs} "$folder"
    sed -E 's|\]\(([a-z-]+\.md)|](docs/\1|g' /src/mcsec/docs/windows.md >"$folder/windows.md"
    cp -r /src/mcsec/plugin/profile "$folder/profiles/mcsec"
    cp /src/mcsec/LICENSE "$folder/licences/mcsec.txt"
    for name in libxml2 wolfssl; do
        cp steps/$name/$name-*/debian/copyright "$folder/licences/$name.txt"
        dpkg-parsechangelog -l steps/$name/$name-*/debian/changelog -S Version | sed "s/^/$name /"
    done >"$folder/licences/debian-sources.txt"
    for name in zlib:libz-mingw-w64-dev mingw-w64:mingw-w64-common libgcc:gcc-mingw-w64-base; do
        cp "/usr/share/doc/${name#*:}/copyright" "$folder/licences/${name%:*}.txt"
        dpkg-query -W -f '${source:Package} ${source:Version}\n' "${name#*:}"
    done >>"$folder/licences/debian-sources.txt"
    for name in GPL-2 GPL-3; do cp /usr/share/common-licenses/$name "$folder/licences/$name.txt"; done
    python3 -m zipfile --create "$folder.zip" "$folder"
}

logged lists
step tools
# Side by side, since configuring takes longer than compiling and uses one core.
{
    step libxml2
    step wolfssl
} &
static_libraries=$!
step pcre2
step glib
step symbols
step wireshark 4.6 forky
step wireshark 4.4 trixie
step wireshark 4.0 bookworm
wait $static_libraries
for series in 4.6 4.4 4.0; do logged plugin $series; done
logged archive
cd /src/mcsec/tests
MCSEC_BUILD=/build python3 -m pytest -q --noconftest windows/test_package.py

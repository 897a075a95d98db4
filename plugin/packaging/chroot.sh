# shellcheck shell=bash
# Debian chroots from apt's own mirror. Source this as root, with $root set to the chroot's folder.
: "${root:?}"

eval "$(apt-config shell proxy Acquire::http::Proxy)"
[[ -z ${proxy:-} ]] || export http_proxy=$proxy

# bootstrap SUITE
bootstrap() {
    local mirror
    apt-get update -qq || true
    # shellcheck disable=SC2016 # apt expands it
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    [[ -n $mirror ]] || { echo "apt has no Debian mirror" >&2 && exit 1; }
    echo "Making a chroot of Debian $1"
    # debootstrap has no script for a release newer than itself, but all recent releases share sid's.
    debootstrap --variant=minbase "$1" "$root" "$mirror" sid >"$root.log" 2>&1 || { tail -n 20 "$root.log" >&2 && exit 1; }
    # It uses this machine's mirror, so it takes this machine's rule on how old the mirror's lists may be.
    apt-config dump Acquire::Check-Valid-Until >"$root/etc/apt/apt.conf.d/50host"
    # Nothing in it has to survive a crash.
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
}

# inside [NAME=VALUE]...: runs the script on standard input. Its mounts and processes are private, and end with it.
inside() {
    cat >"$root/script"
    # shellcheck disable=SC2016 # the inner shell expands them
    unshare --mount --pid --fork --mount-proc="$root/proc" \
        sh -c 'mount --rbind /dev "$0/dev" && exec chroot "$0" env -i "$@" bash -euo pipefail /script' "$root" \
        HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive http_proxy="${http_proxy:-}" "$@" </dev/null
}

# copy_source FOLDER: replaces it. The files keep their times, so that a build there need not start again.
copy_source() {
    rm -rf "${root:?}/$1"
    mkdir -p "$root/$1"
    cp -r --preserve=timestamps CMakeLists.txt README.md LICENSE run captures docs keys plugin tests "$root/$1"
    chmod -R a+rX "$root/$1"
}

# Puts the outside test vectors where the tests of src/mcsec look for them.
copy_vectors() {
    [[ ! -d ../shared/vectors ]] || { mkdir -p "$root/src/shared" && cp -r ../shared/vectors "$root/src/shared"; }
}

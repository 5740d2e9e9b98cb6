#!/bin/sh
# Runs the Processing tests on the QGIS of a newer Debian, in a chroot. It needs root, and 3 GB of disk.
#
#   sh tools/newest_qgis.sh                     on unstable, which has the newest QGIS
#   SUITE=trixie sh tools/newest_qgis.sh -k csv arguments go to pytest
#
# The chroot is kept under CHROOTS for the next time. Delete it to get a newer QGIS. The exit status
# is pytest's, or 75 if QGIS could not be installed, as happens on unstable.
set -eu
cd "$(dirname "$0")/.."
[ "$(id -u)" = 0 ] || exec sudo --preserve-env=SUITE,CHROOTS sh tools/newest_qgis.sh "$@"

suite=${SUITE:-sid}
root=${CHROOTS:-/var/tmp}/floodtree-$suite
packages="qgis python3-qgis python3-gdal python3-numba python3-scipy python3-sklearn python3-matplotlib
    python3-pytest python3-pip python3-setuptools python3-wheel fonts-dejavu-core git"

# The mounts are private to the command, so deleting the chroot can never reach outside it.
inside() {
    # shellcheck disable=SC2016
    unshare --mount sh -ec '
        root=$1; shift
        mount -t proc proc "$root/proc"
        mount --rbind /dev "$root/dev"
        exec chroot "$root" env -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 "$@"
    ' inside "$root" "$@"
}

trap 'exit 75' EXIT
if [ ! -e "$root/.bootstrapped" ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 install -y -qq debootstrap debian-archive-keyring >/dev/null
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    rm -rf --one-file-system "$root"
    # shellcheck disable=SC2086
    unshare --mount debootstrap --variant=minbase "$suite" "$root" $mirror >/dev/null
    apt-config dump | grep -E '^Acquire::(Check-Valid-Until|https?::Proxy)' >"$root/etc/apt/apt.conf.d/99host" || true
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/fast"
    touch "$root/.bootstrapped"
fi

if [ "$(cat "$root/.installed" 2>/dev/null)" != "$packages" ]; then
    cp /etc/resolv.conf /etc/hosts "$root/etc/"
    inside apt-get update -qq
    # shellcheck disable=SC2086
    inside DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null
    inside apt-get clean
    python3 -m pip install --quiet --no-deps --upgrade --ignore-requires-python --target "$root/opt/tests" pytest-qgis
    echo "$packages" >"$root/.installed"
fi

trap - EXIT

rm -rf "$root/floodtree"
mkdir "$root/floodtree"
git ls-files -z --cached --others --exclude-standard |
    tar --create --null --ignore-failed-read --files-from - | tar --extract --directory "$root/floodtree"
inside dpkg-query --show qgis python3 python3-gdal python3-numpy python3-numba
# pip builds with Debian's setuptools, so the tests need no network. To pip, 0 turns isolation off.
inside PIP_NO_BUILD_ISOLATION=0 QT_QPA_PLATFORM=offscreen OPENBLAS_NUM_THREADS=1 PYTHONPATH=/opt/tests \
    env -C /floodtree python3 -m pytest -q -p no:cacheprovider -o testpaths=tests/algorithms "$@"

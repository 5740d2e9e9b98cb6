#!/bin/sh
# Installs what is missing on Debian or Ubuntu: QGIS from apt, and the tools into .venv.
set -eu
cd "$(dirname "$0")/.."

missing=""
for package in qgis python3-qgis python3-numba python3-scipy python3-gdal python3-venv \
    python3-pip python3-matplotlib git libegl1; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
if [ -n "$missing" ]; then
    if [ "$(id -u)" = 0 ]; then root=""; else root="sudo"; fi
    $root apt-get update -qq
    # shellcheck disable=SC2086
    $root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

if ! cmp -s tools/requirements.txt .venv/installed.txt; then
    [ -x .venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .venv
    # QGIS's GDAL and numba are built for the system's numpy, so pip must keep to it.
    /usr/bin/python3 -c 'import numpy, scipy; print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' \
        >.venv/constraints.txt
    .venv/bin/pip install --quiet --constraint .venv/constraints.txt --requirement tools/requirements.txt
    cp tools/requirements.txt .venv/installed.txt
fi

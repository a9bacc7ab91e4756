#!/bin/sh
# Installs what is missing for `build`, `test`, `dist ARCH` or `check-dist ARCH`.
# Elsewhere than Debian and Ubuntu, it names it.
set -eu
cd "$(dirname "$0")/.."

packages="build-essential cmake clang libclang-dev pkg-config libopencv-dev ffmpeg"
if [ "${1:-build}" = test ]; then
    packages="$packages python3-venv python3-opencv opencv-doc camera-calibration-parsers-tools poppler-utils librsvg2-bin time"
    packages="$packages iproute2 nftables python3-rosmaster python3-rospy python3-nav-msgs python3-sensor-msgs python3-tf2-msgs"
    packages="$packages python3-rosnode topic-tools"
    # Ubuntu ships Chromium only as a snap, so there the browser tests show as ignored unless one is installed.
    if grep -qsx ID=debian /etc/os-release; then packages="$packages chromium"; fi
elif [ "${1:-build}" = dist ]; then
    packages="$packages patchelf python3"
    # The three libraries are for Debian's rustc, which compiles when rustup has no such target.
    [ "$2" = "$(uname -m)" ] || packages="$packages g++-$(echo "$2" | tr _ -)-linux-gnu libedit2 libxml2 libz3-4"
elif [ "${1:-build}" = check-dist ]; then
    packages="debootstrap debian-archive-keyring"
    [ "$2" = "$(uname -m)" ] || packages="$packages qemu-user-static"
fi

if command -v dpkg-query >/dev/null && command -v apt-get >/dev/null; then
    missing=""
    for package in $packages; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        echo "Installing:$missing"
        [ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
        # A fresh machine often runs its own updates first. `update` has no option to wait for their lock.
        tries=0
        until $sudo apt-get update -qq; do
            tries=$((tries + 1))
            pgrep -x 'apt|apt-get|aptd|packagekitd|unattended-upgr' >/dev/null && [ $tries -lt 120 ] || exit 1
            echo "Waiting for another program to release apt's lock"
            sleep 5
        done
        # shellcheck disable=SC2086
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 \
            install -y -qq --no-install-recommends $missing
    fi
else
    echo "Only Debian and Ubuntu are set up automatically. Install your system's equivalents of: $packages" >&2
fi

if [ "${1:-build}" = test ]; then
    cargo fmt --version >/dev/null 2>&1 && cargo clippy --version >/dev/null 2>&1 || rustup component add rustfmt clippy
    for part in "" -ros; do
        if ! cmp -s scripts/requirements$part.txt .venv$part/installed.txt; then
            python3 -m venv .venv$part
            .venv$part/bin/pip install --quiet --disable-pip-version-check -r scripts/requirements$part.txt
            cp scripts/requirements$part.txt .venv$part/installed.txt
        fi
    done
fi

#!/bin/sh
# Runs the vision tests against each given version of OpenCV, from conda-forge. `make check-opencv` calls this.
# The builds share the usual target folder, so only the opencv crate and this one are compiled again.
set -eu
cd "$(dirname "$0")/.."
fail() { echo "$1" >&2 && exit 1; }
command -v micromamba >/dev/null || fail "This needs micromamba: https://mamba.readthedocs.io"

for version in "$@"; do
    echo "== OpenCV $version"
    prefix=$PWD/target/opencv/$version
    if [ ! -e "$prefix/complete" ]; then
        rm -rf "$prefix"
        micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "libopencv=$version"
        touch "$prefix/complete"
    fi
    # Only OpenCV may come from there: the prefix has its own zlib and more, which other crates would find.
    # LD_LIBRARY_PATH would also reach the programs that the tests start, so the binaries get an RPATH instead.
    mkdir -p "$prefix/only-opencv"
    for file in "$prefix"/lib/pkgconfig/opencv*.pc; do
        # shellcheck disable=SC2016
        sed 's|^Libs:|& -Wl,-rpath,${libdir}|' "$file" >"$prefix/only-opencv/${file##*/}"
    done
    (
        export PKG_CONFIG_PATH="$prefix/only-opencv"
        cargo test --locked --no-fail-fast --lib --test cli -- \
            ${ROBOT_CLI_CORPUS:+--include-ignored} vision:: frames:: calibration:: markers::
        ldd target/debug/robot-cli | grep -qF "$prefix/lib/libopencv_core" || fail "The tests ran with another OpenCV"
    )
done
echo "The vision tests pass with OpenCV $*."

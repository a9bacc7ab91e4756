#!/bin/sh
# Installs the committed tree as a user would, from a git URL and from the packaged crate, and runs the demo from each
# outside the checkout. Then checks the build with no OpenCV. `make check-install` calls this.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The three builds share their dependencies.
export CARGO_TARGET_DIR="$project/target"

try_demo() {
    (cd "$scratch" && "$scratch/$1/bin/robot-cli" demo --out "$1-demo" && test -s "$1-demo/index.html")
}

cargo install --quiet --locked --git "file://$project" --rev "$(git -C "$project" rev-parse HEAD)" --root "$scratch/git" robot-cli
try_demo git

cargo package --quiet --locked --no-verify --allow-dirty --manifest-path "$project/Cargo.toml"
# shellcheck disable=SC2012
tar -xzf "$(ls -t "$CARGO_TARGET_DIR"/package/robot-cli-*.crate | head -n 1)" -C "$scratch"
cargo install --quiet --locked --path "$scratch"/robot-cli-*/ --root "$scratch/crate"
try_demo crate

cargo install --quiet --locked --path "$scratch"/robot-cli-*/ --root "$scratch/lean" --no-default-features
try_demo lean
if ldd "$scratch/lean/bin/robot-cli" | grep opencv; then exit 1; fi
"$scratch/lean/bin/robot-cli" calibrate photos 2>&1 | grep -q 'needs OpenCV'
echo "Every install works."

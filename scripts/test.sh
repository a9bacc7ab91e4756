#!/bin/sh
# Runs every group of tests that this machine can, and names the others. `make test` calls this.
set -eu
cd "$(dirname "$0")/.."
skipped=""
skip() { skipped="$skipped\n  $1"; }

if [ -n "${ROBOT_CLI_CORPUS:-}" ]; then
    cargo test --locked -- --include-ignored --skip browser_ --skip on_the_wire
else
    cargo test --locked
    skip "public recordings, photos and maps: set ROBOT_CLI_CORPUS to their folder"
fi
.venv/bin/python -m unittest discover -s tests/node
if command -v chromium >/dev/null; then
    cargo test --locked --test cli -- --ignored browser_
else
    skip "reports in a browser: install chromium"
fi
if scripts/isolated.sh true; then
    cargo test --locked --test cli -- --ignored --test-threads 4 on_the_wire
else
    skip "live robots: allow network namespaces, or run as root"
fi

if [ -n "$skipped" ]; then
    printf 'The tests that ran have passed. These groups were skipped:%b\n' "$skipped"
else
    echo "Every test has passed, and no group was skipped."
fi

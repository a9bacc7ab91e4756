BINARY := target/release/robot-cli
PYTHON := PYTHONPATH=scripts .venv/bin/python

.PHONY: demo test lint setup setup-tests bench fixtures

demo: setup
	cargo run --release --locked -- demo

# The tests on public recordings run when ROBOT_CLI_CORPUS names their folder, and show as ignored otherwise.
test: setup-tests lint
	cargo test --locked -- $(if $(ROBOT_CLI_CORPUS),--include-ignored)

lint: setup-tests
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	.venv/bin/ruff check --quiet .
	.venv/bin/ruff format --quiet --check .
	.venv/bin/mypy

setup:
	scripts/setup.sh build

setup-tests:
	scripts/setup.sh test

bench: setup-tests
	cargo build --release --locked
	$(PYTHON) benches/replay.py $(BINARY)
	/usr/bin/python3 benches/calibration.py $(BINARY)
	/usr/bin/python3 benches/markers.py $(BINARY)

# Also needs Debian's python3-rosbag.
fixtures: setup-tests
	$(PYTHON) scripts/make_log_fixtures.py

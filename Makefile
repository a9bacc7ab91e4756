BINARY := target/release/robot-cli
PYTHON := PYTHONPATH=scripts .venv/bin/python
ARCH := $(shell uname -m)
OPENCV := 4.13 5.0

.PHONY: demo test lint setup setup-tests bench check-install check-opencv dist check-dist fixtures screenshots

demo: setup
	cargo run --release --locked -- demo

test: setup-tests lint
	scripts/test.sh

lint: setup-tests
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets --no-default-features -- -D warnings
	.venv/bin/ruff check --quiet .
	.venv/bin/ruff format --quiet --check .
	.venv/bin/mypy

setup:
	scripts/setup.sh build

setup-tests:
	scripts/setup.sh test

bench: setup-tests
	cargo build --release --locked
	.venv/bin/pip install --quiet --disable-pip-version-check ir-sim==2.12.0 mujoco==4.2.0
	$(PYTHON) benches/replay.py $(BINARY)
	/usr/bin/python3 benches/calibration.py $(BINARY)
	/usr/bin/python3 benches/markers.py $(BINARY)
	$(PYTHON) benches/sim.py $(BINARY)
	$(PYTHON) benches/physics.py $(BINARY)
	$(PYTHON) benches/navigation.py $(BINARY)
	$(PYTHON) benches/robot_calibration.py $(BINARY)
	$(PYTHON) benches/mapping.py $(BINARY)
	$(PYTHON) benches/safety.py $(BINARY)
	PYTHONPATH=scripts scripts/isolated.sh .venv/bin/python benches/live.py $(BINARY)

check-install: setup
	scripts/check-install.sh

# The vision tests against these versions of OpenCV, from conda-forge. Needs micromamba.
check-opencv: setup-tests
	scripts/check-opencv.sh $(OPENCV)

# A tarball and a wheel in target/dist/. ARCH=aarch64 cross-builds them.
dist:
	scripts/setup.sh dist $(ARCH)
	scripts/dist/build.sh $(ARCH)

check-dist:
	scripts/setup.sh check-dist $(ARCH)
	$(if $(filter 0,$(shell id -u)),,sudo) scripts/dist/check.sh $(ARCH)

# Also needs Debian's python3-rosbag.
fixtures: setup-tests
	$(PYTHON) scripts/make_log_fixtures.py

screenshots: setup-tests
	cargo build --locked
	$(PYTHON) scripts/screenshots.py target/debug/robot-cli

# `make demo` and `make test` each set up what they lack, inside .venv. See docs/install.md.

# A ROS installation's packages are built for the system's Python, and need its modules.
PYTHON ?= $(if $(ROS_DISTRO),/usr/bin/python3,python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The core, one spec of each kind, and the main job from a spec to a measured error.
OLDEST_TESTS := ecp_description/test ecp_control/test/test_distribution.py \
	ecp_planning/test/test_planner.py test/released/format_1/test_format_1_files.py \
	test/system/test_stock_machine.py
MESSAGES := $(wildcard ecp_msgs/*.* ecp_msgs/*/*.*)

# A sourced Jazzy brings these plug-ins, which the pinned pytest cannot load.
export PYTEST_ADDOPTS += -p no:launch_testing -p no:launch_ros

.PHONY: demo test setup ros lint warm test-oldest pins clean

demo: setup
	$(BIN)/ecp design helix_joint -o out/helix_joint
	@if $(BIN)/with-ros python -P -c 'import rclpy, ecp_msgs.msg' 2>/dev/null; then ros=--ros; \
	else echo 'There is no ROS 2 here, so the demo runs the same loop in one process.'; fi; \
	set -x; $(BIN)/ecp run out/helix_joint $$ros --as-built 10 -o out/helix_run

test: .venv/dev.done
	$(MAKE) --no-print-directory --jobs=2 --output-sync=target test-oldest ros warm lint
	$(BIN)/with-ros pytest --numprocesses=2 --dist=loadfile --durations=10

setup: .venv/ecp.done ros

# Without ROS everything else still works, so only CI insists on it.
ros: .venv/ecp.done
	@$(MAKE) --no-print-directory .venv/ros-$(or $(ROS_DISTRO),wheels).done || test -z "$(CI)"

lint: .venv/dev.done
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/lint-imports
	$(BIN)/mypy

# Numba compiles once here, not in each worker and node at the same time.
warm: .venv/ecp.done
	$(BIN)/ecp design helix_joint -o .venv/warm/design
	$(BIN)/ecp run .venv/warm/design -o .venv/warm/run

test-oldest: .venv/ecp.done
	@if $(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 13))'; then set -ex; \
	$(MAKE) --no-print-directory .venv/oldest.done; \
	ECP_TEST_OLDEST=1 NUMBA_CACHE_DIR="$$PWD/.venv/oldest/numba-cache" \
	.venv/oldest/bin/pytest --quiet -p no:cacheprovider -m 'not ros' $(OLDEST_TESTS); \
	else echo "Skipped the tests on Ubuntu 24.04's libraries, which this Python cannot have."; fi

# Keeps each version that still fits; `make pins UPGRADE=--upgrade` takes the newest.
COMPILE := $(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.11 $(UPGRADE)
# The virtual environment has these, or the build does without them.
NOT_FOR_ROS := coverage iniconfig numpy packaging pluggy pygments pyparsing pytest pytest-cov \
	pytest-repeat pytest-rerunfailures python-dateutil pyyaml ros-wheels-bootstrapper tzdata
pins:
	$(COMPILE) --universal pyproject.toml requirements/dev.in -o requirements/pins.txt
	$(COMPILE) --python-platform x86_64-manylinux_2_36 --generate-hashes requirements/ros.in \
		$(NOT_FOR_ROS:%=--no-emit-package %) -o requirements/ros.txt

clean:
	rm -rf .venv out

.venv/ecp.done: pyproject.toml requirements/pins.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'ECP needs Python 3.11 or later: make PYTHON=/path/to/python3' >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) .venv
	$(PIP) --constraint requirements/pins.txt --editable .
	install -m 755 scripts/with-ros $(BIN)
	@touch $@

.venv/dev.done: .venv/ecp.done requirements/dev.in
	$(PIP) --constraint requirements/pins.txt --requirement requirements/dev.in
	@touch $@

# As on a Jazzy computer: Ubuntu's libraries first, then the pip line of docs/launch.md.
.venv/oldest.done: pyproject.toml requirements/oldest.txt | .venv/ecp.done
	$(BIN)/python -m venv --clear .venv/oldest
	.venv/oldest/bin/pip install --quiet --no-compile --requirement requirements/oldest.txt
	.venv/oldest/bin/pip install --quiet --no-compile "numpy<2" --editable . hypothesis yourdfpy
	@touch $@

.venv/ros-%.done: requirements/ros.txt scripts/setup-ros $(MESSAGES) | .venv/ecp.done
	@rm -f .venv/ros-*.done
	scripts/setup-ros
	@touch $@

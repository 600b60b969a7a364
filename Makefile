# `make demo` and `make test` each set up what they lack, inside .venv. See docs/install.md.

# A ROS installation's packages are built for the system's Python, and need its modules.
PYTHON ?= $(if $(ROS_DISTRO),/usr/bin/python3,python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CORE_TESTS := ecp_description/test ecp_control/test ecp_planning/test
MESSAGES := $(wildcard ecp_msgs/*.* ecp_msgs/*/*.*)

# The matrices are tiny, and processes already share the cores.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# A sourced Jazzy brings these plug-ins, which the pinned pytest cannot load.
export PYTEST_ADDOPTS += -p no:launch_testing -p no:launch_ros

.PHONY: demo test setup ros lint warm test-oldest pins clean

demo: setup
	$(BIN)/ecp design helix_joint -o out/helix_joint
	@if $(BIN)/with-ros python -P -c 'import rclpy, ecp_msgs.msg' 2>/dev/null; then ros=--ros; \
	else echo 'There is no ROS 2 here, so the demo runs the same loop in one process.'; fi; \
	set -x; $(BIN)/ecp run out/helix_joint $$ros -o out/helix_run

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

test-oldest: .venv/dev.done
	@if $(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 13))'; then set -ex; \
	test -d .venv/oldest || $(PIP) --no-deps --target .venv/oldest -r requirements/oldest.txt; \
	PYTHONPATH="$$PWD/.venv/oldest" NUMBA_CACHE_DIR="$$PWD/.venv/oldest/numba-cache" \
	$(BIN)/pytest --quiet -p no:cacheprovider -m 'not ros' $(CORE_TESTS); \
	else echo 'Skipped the tests on NumPy 1.26 and SciPy 1.11, which this Python cannot have.'; fi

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

.venv/ros-%.done: requirements/ros.txt scripts/setup-ros $(MESSAGES) | .venv/ecp.done
	@rm -f .venv/ros-*.done
	scripts/setup-ros
	@touch $@

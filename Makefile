# Each target makes the virtual environment that it needs, from pinned requirements.
PYTHON ?= python3
RUN := .venv/bin
DEV := .venv-dev/bin

.PHONY: demo install compiled test lint bench soak pins

demo: install
	$(RUN)/crossing demo $(ARGS)

install: .venv/ready

# As pip does for an installed package. Where PYTHONDONTWRITEBYTECODE is set, every process would compile it all again.
compiled: .venv-dev/ready
	$(DEV)/python -m compileall -q contrib crossing scheduler

test: compiled
	$(DEV)/python -m pytest -n 2 $(ARGS)

lint: .venv-dev/ready
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports --no-cache

bench: compiled
	$(DEV)/python -m tests.benchmarks $(ARGS)

soak: compiled
	$(DEV)/python -m tests.contrib.faults.soak $(ARGS)
	$(DEV)/python -m tests.contrib.simulator --steps 20000
	$(DEV)/python -m tests.contrib.formats.fuzz --seconds 300

# After a change to the dependencies in pyproject.toml. It needs uv.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(COMPILE) --extra dev -o requirements-dev.txt
	$(COMPILE) -c requirements-dev.txt -o requirements.txt

.venv/ready: requirements.txt
.venv-dev/ready: requirements-dev.txt
.venv/ready .venv-dev/ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -r $(filter %.txt,$^) -e .
	touch $@

# Each target installs what it needs into .venv before it runs. Sage comes from the passagemath wheels.
PYTHON ?= python3
VENV := .venv
INSTALLED := $(VENV)/.installed
WITH_TOOLS := $(VENV)/.with-tools
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
CHECK_PYTHON := import sys; (3, 11) <= sys.version_info[:2] < (3, 15) or sys.exit( \
	"The passagemath wheels need Python 3.11 to 3.14, and %s is %d.%d. Choose another, as in: " \
	"make clean install PYTHON=python3.13" % ((sys.executable,) + sys.version_info[:2]))

.PHONY: run test test-physics test-slow lint docs install install-dev wheel venv clean

run: $(INSTALLED)
	SAGE_BOOT_PROGRESS=1 $(VENV)/bin/python examples/ising.py

test: $(WITH_TOOLS)
	$(VENV)/bin/pytest -n auto --maxprocesses 8 --dist worksteal

test-physics: $(WITH_TOOLS)
	$(VENV)/bin/pytest -n auto --maxprocesses 8 --dist worksteal -m ci

test-slow: $(WITH_TOOLS)
	$(VENV)/bin/pytest -m slow

lint: $(WITH_TOOLS)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

docs: $(WITH_TOOLS)
	$(VENV)/bin/sphinx-build --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/manual
	@echo "Open build/manual/index.html"

install: $(INSTALLED)

install-dev: $(WITH_TOOLS)

# auditwheel tags the wheel with the oldest C library that it runs on.
wheel: venv
	$(VENV)/bin/pip install --quiet auditwheel build patchelf
	rm -rf build/wheel
	$(VENV)/bin/python -m build --outdir build/wheel
	$(VENV)/bin/auditwheel repair --wheel-dir dist build/wheel/*.whl
	cp build/wheel/*.tar.gz dist

$(INSTALLED): pyproject.toml setup.py $(wildcard sage_boot/*/kernel/*) | venv
	$(VENV)/bin/pip install --editable ".[passagemath]"
	touch $@

# By its name pip takes the package that is installed, and does not compile the kernel again.
$(WITH_TOOLS): $(INSTALLED)
	$(VENV)/bin/pip show --quiet sage_boot
	$(VENV)/bin/pip install "sage_boot[dev]"
	touch $@

venv:
	@$(if $(wildcard $(VENV)/bin/pip),$(VENV)/bin/python,$(PYTHON)) -c '$(CHECK_PYTHON)'
	@test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)

clean:
	rm -rf $(VENV) build dist sage_boot.egg-info sage_boot/_kernel*.so

# Each target sets up .venv, with Sage from the passagemath wheels, before it runs.
PYTHON ?= python3
VENV := .venv
INSTALLED := $(VENV)/.installed
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
CHECK_PYTHON := import sys; (3, 11) <= sys.version_info[:2] < (3, 15) or sys.exit( \
	"The passagemath wheels need Python 3.11 to 3.14, and %s is %d.%d. Choose another, as in: " \
	"make clean install PYTHON=python3.13" % ((sys.executable,) + sys.version_info[:2]))

.PHONY: run test test-physics test-slow lint docs install clean

run: $(INSTALLED)
	SAGE_BOOT_PROGRESS=1 $(VENV)/bin/sage -python examples/ising.py

test: $(INSTALLED)
	$(VENV)/bin/pytest -n auto --maxprocesses 8 --dist worksteal

test-physics: $(INSTALLED)
	$(VENV)/bin/pytest -n auto --maxprocesses 8 --dist worksteal -m ci

test-slow: $(INSTALLED)
	$(VENV)/bin/pytest -m slow

lint: $(INSTALLED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

docs: $(INSTALLED)
	$(VENV)/bin/sphinx-build --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/manual
	@echo "Open build/manual/index.html"

install: $(INSTALLED)

$(INSTALLED): pyproject.toml setup.py $(wildcard sage_boot/*/kernel/*)
	@$(if $(wildcard $(VENV)/bin/pip),$(VENV)/bin/python,$(PYTHON)) -c '$(CHECK_PYTHON)'
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --editable ".[passagemath,dev]"
	touch $@

clean:
	rm -rf $(VENV) build sage_boot.egg-info sage_boot/_kernel*.so

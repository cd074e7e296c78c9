"""benchmarks/interface.py leaves no public call untimed."""

from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("interface")


def test_every_public_call_and_command_has_an_entry(benchmark, monkeypatch):
    assert not benchmark.left_out(), "Add these to benchmarks/interface_calls.py."
    monkeypatch.delitem(benchmark.CALLS, "sage-boot doctor")
    assert benchmark.left_out() == ["sage-boot doctor"]


def test_an_entry_is_timed_with_the_inputs_that_others_make(benchmark):
    run = benchmark.Run("small", "^Sector.replace$")
    run.calls()
    assert list(run.seconds) == ["Sector.replace"] and not run.failures

"""Fixtures for the tests and for the examples in docstrings."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import sage_boot

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def _skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and no test may skip in CI")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def skip_outside_ci():
    """Skips a test whose outside needs are not met, or in CI fails it."""
    return _skip_outside_ci


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test files, beside the checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not (folder / "sdpb-cases").is_dir():
        _skip_outside_ci("the outside test files in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def sdpb():
    """The real SDPB."""
    if shutil.which("sdpb") is None:
        _skip_outside_ci("SDPB is not installed")
    return sage_boot.SDPB()


@pytest.fixture(autouse=True)
def _docstring_setting(request, doctest_namespace):
    """Docstring examples see ``sb``, and run in an empty folder."""
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace["sb"] = sage_boot
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))

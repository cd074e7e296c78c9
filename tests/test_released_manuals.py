"""The code in each released manual runs unchanged."""

import subprocess
from pathlib import Path

import manual
import pytest

# Each release's commit, and those of its pages under docs/ that have code.
TOPICS = {
    "bcb35cd": """blocks bounds clusters equations exports formats groups navigator notebooks scans
        sdpb solvers spectra spectrum systems""",
    "d170376": """blocks bounds certificates clusters equations exports extremal-spectra
        families formats groups navigator notebooks problems ratios scans sdpb solvers spinning
        sum_rules systems truncated-crossing tutorial""",
}
PAGES = [
    f"{commit}:{page}.md"
    for commit, topics in TOPICS.items()
    for page in ["README", *(f"docs/{topic}" for topic in topics.split())]
]


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize("page", PAGES)
def test_code_runs(page, tmp_path, monkeypatch, skip_outside_ci):
    command = ["git", "-C", Path(__file__).parent, "show", page]
    try:
        text = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    except (OSError, subprocess.CalledProcessError):
        skip_outside_ci(f"git cannot show {page}")
    monkeypatch.chdir(tmp_path)
    manual.run(text, page)

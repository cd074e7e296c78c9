"""The code in the first release's manual runs unchanged."""

import re
import subprocess
from pathlib import Path

import pytest

import sage_boot as sb

RELEASE = "bcb35cd"
TOPICS = ["blocks", "bounds", "clusters", "equations", "exports", "formats", "groups", "navigator"]
TOPICS += ["notebooks", "scans", "sdpb", "solvers", "spectra", "spectrum", "systems"]
PAGES = ["README", *(f"docs/{topic}" for topic in TOPICS)]


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize("page", PAGES)
def test_code_runs(page, tmp_path, monkeypatch, skip_outside_ci):
    command = ["git", "-C", Path(__file__).parent, "show", f"{RELEASE}:{page}.md"]
    try:
        text = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    except (OSError, subprocess.CalledProcessError):
        skip_outside_ci(f"git cannot show the manual of commit {RELEASE}")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        exec(compile(block, f"{page}.md", "exec"), namespace)
    assert namespace["sb"] is sb

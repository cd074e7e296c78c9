"""The example notebooks run on Sage's kernel, and show what they compute."""

import json
import re
import sys
from pathlib import Path

import jupytext
import pytest
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from sage_session import use_this_sage

NOTEBOOKS = Path(__file__).parent.parent / "examples" / "notebooks"

FINISHED_PROGRESS = {"text/plain": ""}
SAGES_OWN_WARNING = r"\S*/sage/\S*: DeprecationWarning"
MATHJAX_BUFFER = 5 * 1024
LONG = [pytest.mark.slow, pytest.mark.ci]

# The number of plots in each, and phrases that its outputs must have.
EXPECTED = {
    "tour": (3, ["5 crossing equations", "Proved for the program", "(r1, spin 0): 1.4"]),
    "o2_equations": (0, ["22 of 22", "They are equivalent", "equations[9] does not follow"]),
    "finite_group": (1, ["All checks passed", "|lambda(φ, φ, φ)| <=", "3 points: 3 bounded"]),
}


@pytest.fixture
def execute(monkeypatch, tmp_path):
    """Run a notebook in place. Its kernel is the one that Sage installs, with this Python."""
    use_this_sage(monkeypatch, tmp_path)
    command = [sys.executable, "-m", "sage.repl.ipython_kernel", "-f", "{connection_file}"]
    kernel = tmp_path / "kernels" / "sagemath"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "language": "sage"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.delenv("SAGE_BOOT_PROGRESS", raising=False)

    def run(notebook):
        manager = AsyncKernelManager(kernel_name=notebook.metadata.kernelspec.name, ip="127.0.0.1")
        client = NotebookClient(notebook, km=manager, timeout=1800, startup_timeout=600)
        client.execute(cwd=str(tmp_path), cleanup_kc=True)

    return run


def test_every_notebook_is_run():
    assert {path.stem for path in NOTEBOOKS.glob("*.md")} == set(EXPECTED)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=LONG if name != "o2_equations" else []) for name in EXPECTED]
)
def test_notebook_runs_and_shows_mathematics(name, execute):
    notebook = jupytext.read(NOTEBOOKS / f"{name}.md")
    execute(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    streams = [output.text for output in outputs if "text" in output]
    assert [text for text in streams if not re.match(SAGES_OWN_WARNING, text)] == []
    shown = [each.data for each in outputs if "data" in each and each.data != FINISHED_PROGRESS]
    plots, phrases = EXPECTED[name]

    assert sum("image/png" in data for data in shown) == plots
    assert [data for data in shown if set(data) == {"text/plain"}] == []
    text = "\n".join(data["text/plain"] for data in shown)
    assert [phrase for phrase in phrases if phrase not in text] == []
    formulas = re.findall(r"\\\((.*?)\\\)", "".join(data.get("text/html", "") for data in shown))
    assert 0 < max(map(len, formulas)) < MATHJAX_BUFFER

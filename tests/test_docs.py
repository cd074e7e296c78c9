"""The code in the manual runs, its links lead somewhere, and every public name has an example."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import sage_boot as sb

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LONG_PAGES = {"tutorial.md"}


def code_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def marked(page):
    marks = [pytest.mark.slow, pytest.mark.ci] if page.name in LONG_PAGES else []
    return pytest.param(page, id=page.name, marks=marks)


@pytest.mark.parametrize("page", [*map(marked, filter(code_blocks, PAGES))])
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in code_blocks(page):
        exec(compile(block, str(page), "exec"), namespace)
    assert namespace["sb"] is sb


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", sb.__all__)
def test_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(inspect.getdoc(getattr(sb, name)) or "")

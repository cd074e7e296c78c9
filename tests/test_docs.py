"""The manual's code does what it says, its links lead somewhere, and public names have examples."""

import doctest
import inspect
import re
from pathlib import Path

import manual
import pytest

import sage_boot as sb

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
LONG_PAGES = {"tutorial.md", "islands.md"}


def has_code(page):
    return "```python\n" in page.read_text()


def marked(page):
    marks = [pytest.mark.slow, pytest.mark.ci] if page.name in LONG_PAGES else []
    return pytest.param(page, id=page.name, marks=marks)


@pytest.mark.parametrize("page", [*map(marked, filter(has_code, PAGES))])
def test_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    assert manual.broken_promises(text, manual.run(text, str(page))) == []


@pytest.mark.parametrize(
    ("code", "broken"),
    [
        ("print(1 + 1, 'a  # b')  # 2 a # b", []),
        ("print(1 / 3)  # 0.333...", []),
        ("print('not allowed')  # allowed", [(3, "allowed", "not allowed")]),
        ("print(1)  # 2\nprint(2)  # 1", [(3, "2", "1"), (4, "1", "2")]),
        ("print(\n    1\n)  # 2", [(3, "2", "1")]),
        ("if False:\n    print(1)  # 1", [(4, "1", "")]),
        ("print(1)\nprint(2)\n```\n```text\n1\n...", []),
        ("print(1)\n```\n```text\n2", [(2, "2\n", "1")]),
    ],
)
def test_a_false_promise_is_found(code, broken):
    page = f"# A page\n```python\n{code}\n```\n"
    assert manual.broken_promises(page, manual.run(page, "page.md")) == broken


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().partition("## Manual")[2]
    unlisted = [page.name for page in PAGES if f"({page.relative_to(ROOT)})" not in table]
    assert unlisted == ["README.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", sb.__all__)
def test_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(inspect.getdoc(getattr(sb, name)) or "")

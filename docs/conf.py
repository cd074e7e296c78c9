"""Sphinx's settings. The site is made of the README, docs/, the notebooks and the docstrings."""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "docs"), str(ROOT / "tests")]

from reference_pages import write_reference  # noqa: E402
from sage_session import sage_environment  # noqa: E402

project = html_title = "sage_boot"
root_doc = "README"
include_patterns = ["*.md", "docs/**", "examples/notebooks/*.md"]
exclude_patterns = [".*", "build", "sage_boot", "tests"]
# MathJax comes from a package, so that a page fetches nothing.
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
myst_update_mathjax = False  # a notebook's outputs hold formulas too
highlight_language = "python"

nb_execution_mode = "cache"
nb_execution_in_temp = True
nb_execution_timeout = 1800
nb_execution_raise_on_error = True
nb_output_stderr = "remove"

autodoc_member_order = "bysource"
autodoc_typehints = "signature"
python_use_unqualified_type_names = True
maximum_signature_line_length = 90

html_theme = "furo"
html_show_copyright = html_show_sphinx = html_copy_source = False


def _add_contents(app, name, source):
    """Make the README's table of pages the site's contents, so that there is one list."""
    if name == root_doc:
        pages = re.findall(r"\(([\w/-]+)\.md\)", source[0].partition("## Manual")[2])
        notebooks = sorted(ROOT.glob("examples/notebooks/*.md"), reverse=True)
        parts = {
            "Manual": dict.fromkeys(pages),
            "Notebooks": [f"examples/notebooks/{path.stem}" for path in notebooks],
            "Reference": ["docs/reference/index"],
        }
        for caption, entries in parts.items():
            listed = "\n".join(entries)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{listed}\n```\n"


def _add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def _provide_kernel(folder):
    """Let the notebooks run on Sage's kernel, with this Python."""
    kernel = folder / "kernels" / "sagemath"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "sage.repl.ipython_kernel", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "language": "sage"}))
    os.environ.update(sage_environment(folder), JUPYTER_PATH=str(folder), SAGE_BOOT_PROGRESS="0")


def setup(app):
    app.scratch = tempfile.TemporaryDirectory()
    _provide_kernel(Path(app.scratch.name))
    write_reference(ROOT / "docs" / "reference")
    app.set_html_assets_policy("always")
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_front_page)

"""Writes the reference: a page for each public name, and for each class that calls return."""

import inspect
import shutil
import textwrap

from public_names import INTERNAL, public_classes

import sage_boot as sb


def write_reference(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    named = {f"sb.{name}": (f"sage_boot.{name}", getattr(sb, name)) for name in sorted(sb.__all__)}
    returned = {
        each.__name__: (f"{each.__module__}.{each.__name__}", each)
        for each in sorted(public_classes(), key=lambda each: each.__name__)
        if all(each is not value for _, value in named.values())
    }
    index = _title("Reference", "=") + "Every name is in ``import sage_boot as sb``.\n\n"
    for heading, pages in (("Functions and classes", named), ("What calls return", returned)):
        index += _title(heading, "-") + ".. toctree::\n   :maxdepth: 1\n\n"
        for title, (path, value) in pages.items():
            (folder / f"{title}.rst").write_text(_title(title, "=") + _directive(path, value))
            index += f"   {title}\n"
        index += "\n"
    (folder / "index.rst").write_text(index)


def _title(text, line):
    return f"{text}\n{line * len(text)}\n\n"


def _directive(path, value):
    if inspect.isfunction(value):
        return f".. autofunction:: {path}\n"
    if not inspect.isclass(value):  # a symbol
        return f".. py:data:: {path}\n\n{textwrap.indent(inspect.getdoc(value), '   ')}\n"
    bases = (base for base in value.__mro__ if not base.__module__.startswith("sage_boot"))
    others = ", ".join(base.__name__ for base in bases)
    hidden = ", ".join(sorted(INTERNAL.get(value.__name__, ["_"])))
    return (
        f".. autoclass:: {path}\n   :members:\n   :special-members: __call__\n"
        f"   :inherited-members: {others}\n   :exclude-members: {hidden}\n"
    )

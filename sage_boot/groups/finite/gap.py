"""Calls of GAP, which starts only when a finite group first needs it."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap

from ..fields import Field, Scalar, conductor, cyclotomic_field

_SCRIPTS = ("characters.g", "representations.g", "presentations.g")


@cache
def _scripts() -> dict[str, GapElement]:
    # The scripts lie inside the package once it is installed, and beside it in a checkout.
    package = Path(__file__).resolve().parents[2]
    folder = package / "gap_scripts"
    for name in _SCRIPTS:
        libgap.Read(str((folder if folder.is_dir() else package.parent / "gap_scripts") / name))
    return dict(libgap.eval("SageBoot"))


def call(name: str, *arguments: object) -> GapElement:
    """Call a function of the record ``SageBoot`` in gap_scripts/."""
    return _scripts()[name](*arguments)


def permutation_group(generators: Sequence[Sequence[int]]) -> GapElement:
    """Return the group of these permutations, each a list of the images of 1, 2, ..."""
    permutations = [libgap.PermList(list(images)) for images in generators]
    return libgap.Group(permutations, libgap.eval("()"))


def integers(rows: GapElement) -> list[tuple[int, ...]]:
    """Return a GAP list of lists of integers."""
    return [tuple(map(int, row)) for row in rows]


def field_of(values: GapElement) -> Field:
    """Return the smallest cyclotomic field that holds a nested GAP list of numbers."""
    return cyclotomic_field(int(libgap.Conductor(libgap.Flat(values))))


def number(value: GapElement, field: Field) -> Scalar:
    """Return a GAP cyclotomic as an element of ``field``."""
    if value.IsRat():
        return field(value.sage())
    root, coefficients = field.gen(), value.CoeffsCyc(conductor(field)).sage()
    return sum(c * root**power for power, c in enumerate(coefficients) if c)

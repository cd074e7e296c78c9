"""The types of what users pass and get, for editors and type checkers. None is enforced.

Those that need groups or systems are in ``statement/aliases.py``.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias, TypeVar

# 0.52, "0.52" or "13/25"; a Fraction; a number of Sage, NumPy or mpmath.
Number: TypeAlias = str | SupportsFloat
# An integer of Python, Sage or NumPy.
WholeNumber: TypeAlias = SupportsIndex
# (low, high), as a tuple, a list or an array.
NumberPair: TypeAlias = Iterable[Number]
NumberOrPair: TypeAlias = Number | NumberPair

_Key = TypeVar("_Key", covariant=True)
_Value = TypeVar("_Value", covariant=True)


class Keyed(Protocol[_Key, _Value]):
    """A dict. Unlike ``Mapping``, this also takes one whose keys are of a narrower type."""

    def items(self) -> Iterable[tuple[_Key, _Value]]: ...


class HasParameters(Protocol):
    """A row of a scan, which stands for its point."""

    @property
    def parameters(self) -> Mapping[str, Number]: ...


ParameterPoint: TypeAlias = Mapping[str, Number] | HasParameters
ParameterBox: TypeAlias = Mapping[str, NumberOrPair]
ParameterGrid: TypeAlias = Mapping[str, Number | Iterable[Number]]


# Sage's classes are compiled and have no stubs. These name them, and allow every operation.


class SageRational(Any):
    """An element of Sage's ``QQ``."""


class SageReal(Any):
    """An element of one of Sage's ``RealField``."""


class SageNumber(Any):
    """An element of one of Sage's number fields."""


class SagePolynomial(Any):
    """A polynomial of Sage, or a quotient of two."""


class SageVector(Any):
    """A vector of Sage."""


class SageExpression(Any):
    """An element of Sage's symbolic ring."""


class SageMatrix(Any):
    """A matrix of Sage."""


if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure

    class PlotAxes(Axes):
        """Axes on a whole figure, so that ``axes.figure.savefig`` passes a type check."""

        figure: Figure

else:  # matplotlib is slow to import

    class Axes:
        """The Axes of matplotlib."""

    PlotAxes = Axes

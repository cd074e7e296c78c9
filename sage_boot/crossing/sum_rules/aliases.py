"""The types of what users type in sum rules, for editors and type checkers."""

from collections.abc import Iterable, Sequence
from types import EllipsisType
from typing import Protocol, TypeAlias

from ...common.aliases import Keyed, Number, SageExpression, SageMatrix, WholeNumber

Value: TypeAlias = Number | SageExpression
Entries: TypeAlias = Sequence[Value | SageMatrix | Sequence[Sequence[Value]]]
Dimensions: TypeAlias = Value | Keyed[WholeNumber | EllipsisType, Value]
RowNames: TypeAlias = Sequence[str | tuple[str | int, ...]]


class FromSpin(Protocol):
    """What ``sb.spins_from`` returns."""

    @property
    def lowest(self) -> Number: ...


SectorSpins: TypeAlias = Iterable[WholeNumber] | FromSpin


WardIdentity: TypeAlias = tuple[str, int, Sequence[Value]] | tuple[str, int, Sequence[Value], Value]

"""One sector of a user's sum rules, with its options."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

from ...common.calls import checked_call
from ...common.stored import stored
from .aliases import Dimensions, Entries, RowNames, SectorSpins


@stored("typed sector")
@dataclass(frozen=True, eq=False, repr=False)
class Sector:
    """A vector of ``SumRules`` with more to say than its entries, which it lists like the vector.

    INPUT:

    - ``vector`` -- an entry for each equation: a sum of ``sb.F``, a symmetric matrix of them, or 0.
    - ``coefficients`` -- a name for the OPE coefficient of each row: its two externals, such as
      ``("sigma", "epsilon")``, or any text. By default they are the externals on its diagonal.
    - ``bound`` -- the least dimension, if it is not the usual unitarity bound: an expression in
      ``sb.ell``, ``sb.d`` and ``sb.Delta_of(...)``, or a dict of those by spin, where ``...`` is
      every other spin. Infinity leaves only the short multiplets.
    - ``spins`` -- a list of the only spins, or ``sb.spins_from(...)``.
    - ``short`` -- a list of isolated dimensions that are always allowed, each given like ``bound``.

    OUTPUT: a value with these attributes. ``SumRules`` checks it.

    EXAMPLES::

        >>> minus, twice = sb.F("s", "s", "s", "s"), 2 * sb.Delta_of("s")
        >>> sector = sb.Sector([minus], bound=twice + sb.ell + 2, short=[twice + sb.ell])
        >>> sector[0], sector.bound
        (F_minus_s_s_s_s, 2*Delta_s + ell + 2)
    """

    vector: Entries
    _: KW_ONLY
    coefficients: RowNames | None = None
    bound: Dimensions | None = None
    spins: SectorSpins | None = None
    short: Dimensions | Sequence[Dimensions] | None = None

    def replace(self, **changes: Entries | RowNames | Dimensions | SectorSpins | None) -> "Sector":
        """Return this sector with some arguments changed.

        INPUT:

        - ``**changes`` -- any arguments of ``Sector``.

        OUTPUT: a new ``Sector``.

        EXAMPLES::

            >>> sb.Sector([sb.F("s", "s", "s", "s")]).replace(spins=[0, 2])
            Sector([F_minus_s_s_s_s], spins=[0, 2])
        """
        given: dict[str, Any] = changes
        return replace(self, **given)

    def __getitem__(self, equation: Any) -> Any:
        return self.vector[equation]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.vector)

    def __len__(self) -> int:
        return len(self.vector)

    def __repr__(self) -> str:
        options = ((each.name, getattr(self, each.name)) for each in fields(self)[1:])
        given = "".join(f", {name}={value!r}" for name, value in options if value is not None)
        return f"Sector({self.vector!r}{given})"


Sector.__init__ = checked_call(Sector.__init__)  # type: ignore[method-assign]

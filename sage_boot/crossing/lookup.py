"""Finding an OPE coefficient or a block by its operators."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..common.errors import InputError, suggestion
from ..common.exact import whole
from ..groups.base import Irrep
from ..tensors.arguments import check_irrep
from .equations import ConformalBlock, Equations
from .operators import DUAL_MARK, Coefficient, Operator, as_typed, fits

_MOST_LISTED = 12
_SIDES = ("G", "X", "Gt", "Xt")
_EXAMPLE = '("sigma", "sigma", "epsilon")'
_PARTS = ("Re", "Im")


@dataclass(frozen=True)
class TypedCoefficient:
    """An OPE coefficient as a problem takes it: three operators, and what may follow them."""

    names: tuple[str, ...]
    point: str | None  # the one of them that is no external
    index: int | None
    part: str | None
    label: str | None  # of a spin structure

    @staticmethod
    def checked(data: Equations, points: Collection[str], typed: Any) -> "TypedCoefficient":
        """In typed rules a coefficient's own name serves too, alone or with a named point."""
        if isinstance(typed, Coefficient) and typed.spin_parity is None:
            typed = as_typed(typed)
        parts = [typed] if isinstance(typed, str) else typed
        is_listed = isinstance(parts, tuple | list) and all(isinstance(x, str) for x in parts[:3])
        texts = [x for x in parts[3:] if isinstance(x, str)] if is_listed else []
        numbers = [x for x in parts[3:] if not isinstance(x, str)] if is_listed else []
        labels = [x for x in texts if x not in _PARTS and data.primaries]
        texts = [x for x in texts if x not in labels]
        if (
            not is_listed
            or len(parts) < (1 if data.is_typed else 3)
            or max(map(len, (texts, numbers, labels))) > 1
        ):
            raise InputError(
                f"An OPE coefficient is named by its three operators, as in {_EXAMPLE}, not by "
                f"{typed!r}."
            )
        names, known = tuple(parts[:3]), [*data.names, *points]
        operators = names[len(names) < 3 :]
        for name in operators:
            if name not in points and name.removesuffix(DUAL_MARK) not in data.names:
                raise InputError(
                    f"There is no operator {name!r}, only "
                    f"{', '.join(known)}.{suggestion(name, known)} "
                    "An exchanged one gets its name from sb.point(delta, name=...) in the spectrum."
                )
        index = whole(numbers[0], "An OPE coefficient's index", 1) if numbers else None
        point, *others = [name for name in operators if name in points] or [None]
        given = TypedCoefficient(
            names, point, index, *(next(iter(x), None) for x in (texts, labels))
        )
        if others:
            raise InputError(
                f"The OPE coefficient {given.key!r} is in no equation: two of its operators must "
                "be externals."
            )
        return given

    @property
    def key(self) -> tuple[str | int, ...]:
        return *self.names, *filter(None, [self.index, self.part, self.label])

    @property
    def externals(self) -> tuple[str, ...]:
        """All of its names but the point's."""
        place = None if self.point is None else self.names.index(self.point)
        return tuple(name for k, name in enumerate(self.names) if k != place)


def find_coefficient(
    data: Equations, operators: tuple[Any, ...], spin: object, index: object, part: object
) -> Coefficient:
    """Return the one coefficient that fits the arguments of ``CrossingSystem.coefficient``."""
    if len(operators) == 1 and isinstance(operators[0], str):
        return _by_name(data, operators[0])
    if len(operators) != 3:
        raise InputError(
            "An OPE coefficient is named by three externals, or by two externals and an irrep, "
            f"not by {operators!r}."
        )
    parity = _spin_parity(data, operators[2], spin)
    same_spin = [each for each in data.coefficients if each.spin_parity == parity]
    candidates = with_operators(data, same_spin, operators)
    if part not in (None, *_PARTS):
        raise InputError(f"part must be 'Re' or 'Im', not {part!r}.")
    number = None if index is None else whole(index, "index", least=1)
    chosen = [each for each in candidates if fits(each, number, part)]
    if len(chosen) == 1:
        return chosen[0]
    what = f"({', '.join(map(str, operators))})" + ("" if spin is None else f" at spin {spin}")
    if not candidates:
        raise InputError(f"There is no OPE coefficient {what}: symmetry makes it vanish.")
    raise InputError(
        f"{what} has the coefficients {listed(candidates)}. Choose one with index=, part= or "
        f"a {DUAL_MARK} on a dual's name, or give its whole name."
    )


def find_block(
    data: Equations,
    externals: Sequence[object],
    exchanged: Any,
    spin: object,
    sign: int,
    side: str | None,
) -> ConformalBlock:
    """Return the block for the arguments of ``CrossingSystem.block``."""
    if sign not in (1, -1):
        raise InputError(f"sign must be -1 for F_- or 1 for F_+, not {sign!r}.")
    order = data.first_order([str(_external(data, name).name) for name in externals])
    if data.primaries:
        if side not in _SIDES or not (exchanged is None or isinstance(exchanged, Irrep)):
            raise InputError(
                f"With sb.primary, a block takes an irrep or none, and a side in {_SIDES}."
            )
        sector = None if exchanged is None else sector_of(data, exchanged)
        return ConformalBlock(0, order, sector, side=side)
    if side is not None:
        raise InputError("The blocks of scalars take sign=, and no side.")
    parity = _spin_parity(data, exchanged, spin)
    if parity is not None:
        return ConformalBlock(int(sign), order, sector_of(data, exchanged), parity)
    name = None if exchanged is None else _external(data, exchanged).name
    return ConformalBlock(int(sign), order, name)


def sector_of(data: Equations, irrep: Irrep) -> Irrep:
    """Return the one of an irrep and its dual that stands for both."""
    return irrep.dual if any(each.irrep == irrep.dual for each in data.continuous) else irrep


def _spin_parity(data: Equations, exchanged: object, spin: object) -> int | None:
    """Return the spin mod 2 of an operator in an irrep, and None for any other."""
    if isinstance(exchanged, Irrep):
        check_irrep(data.group, exchanged, "The exchanged operator's irrep")
        if spin is None:
            raise InputError(f"Give the spin of the operator in {exchanged}, as in spin=0.")
        return whole(spin, "spin") % 2
    if spin is not None and whole(spin, "spin"):
        raise InputError(
            f"The unit and the externals are scalars, with no spin {spin}. A spin needs an irrep."
        )
    return None


def _by_name(data: Equations, name: str) -> Coefficient:
    known = {coefficient.name: coefficient for coefficient in data.coefficients}
    if name not in known:
        raise InputError(f"There is no OPE coefficient {name!r}.{suggestion(name, known)}")
    return known[name]


def with_operators(
    data: Equations, among: Sequence[Coefficient], given: tuple[Any, ...]
) -> list[Coefficient]:
    """Return the coefficients of these operators, or if there are none, of any of their duals."""
    third = Operator(None, given[2]) if isinstance(given[2], Irrep) else _external(data, given[2])
    wanted = _external(data, given[0]), _external(data, given[1]), third
    patterns = [_pattern(wanted), _pattern(operator.dual for operator in wanted)]
    for pattern in patterns:
        if found := [each for each in among if _pattern(each.operators) == pattern]:
            return found
    if any(operator.is_dual for operator in wanted):
        return []
    return [each for each in among if _without_duals(each.operators) == _without_duals(wanted)]


def _external(data: Equations, name: object) -> Operator:
    externals = dict(data.externals)
    partner = name.removesuffix(DUAL_MARK) if isinstance(name, str) else None
    if partner is None or partner not in externals:
        raise InputError(
            f"{name!r} is not an external of this system, which has {listed(externals)}."
            + suggestion(name, externals)
        )
    operator = Operator(partner, externals[partner])
    return operator if partner == name else operator.dual


def _pattern(operators: Iterable[Operator]) -> Counter[object]:
    return Counter(each.irrep if each.name is None else each for each in operators)


def _without_duals(operators: Iterable[Operator]) -> Counter[object]:
    return Counter(each.name or min(each.irrep, each.irrep.dual) for each in operators)


def listed(items: Iterable[object]) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:_MOST_LISTED]) + (", ..." if len(texts) > _MOST_LISTED else "")

"""The ratios of OPE coefficients that a user or a Ward identity fixes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..common.errors import InputError
from ..common.exact import exact_or_rounded, exact_text
from ..common.stored import stored
from ..crossing.model import Coupling
from ..crossing.subject import NamedCoupling

Ratio = dict[NamedCoupling, Fraction]
Direction = dict[Coupling, Fraction]

# Two statements of one number may differ by this share of it, as typed square roots do.
AGREEMENT = Fraction(1, 10**9)


def checked_ratios(ratios: object, look_up: Callable[[object], NamedCoupling]) -> list[Ratio]:
    """Return one dict or several, from OPE coefficients to numbers that they are in ratio to."""
    groups = [ratios] if isinstance(ratios, Mapping) else ratios
    if not isinstance(groups, Sequence) or not all(isinstance(g, Mapping) for g in groups):
        raise InputError(
            'ope_ratios must be a dict such as {("sigma", "sigma", "epsilon"): 1, '
            f'("epsilon", "epsilon", "epsilon"): 1.457}}, or a list of them, not {ratios!r}.'
        )
    seen: dict[Coupling, NamedCoupling] = {}
    checked = []
    for group in filter(None, groups):
        ratio: Ratio = {}
        for key, value in group.items():
            named = look_up(key)
            if named.coupling in seen:
                raise InputError(
                    f"ope_ratios names {twice(seen[named.coupling], named)}. Put all its ratios "
                    "in one dict."
                )
            ratio[named] = exact_or_rounded(value, f"The ratio for {named}")
        seen |= {named.coupling: named for named in ratio}
        direction(ratio)  # refuses two numbers for one coefficient
        if len(ratio) == 1 and any(ratio.values()):
            raise InputError(
                f"ope_ratios fixes ratios, and {named} alone has none. Add a second coefficient."
            )
        checked.append(ratio)
    return checked


def direction(ratio: Ratio) -> Direction:
    found: Direction = {}
    for named, value in ratio.items():
        if found.setdefault(named.coupling, named.sign * value) != named.sign * value:
            first = next(each for each in ratio if each.coupling == named.coupling)
            raise InputError(
                f"ope_ratios names {twice(first, named)}, with unequal numbers. Leave one out."
            )
    return found


def twice(first: NamedCoupling, second: NamedCoupling) -> str:
    if first.key == second.key:
        return f"{first} twice"
    return f"one coefficient twice, as {first} and as {second}"


def joined(named: Iterable[tuple[str, Direction]]) -> list[Direction]:
    """Return disjoint directions. Those that overlap must agree, and the later one is kept."""
    kept: list[tuple[str, Direction]] = []
    for what, new in named:
        for source, old in [each for each in kept if each[1].keys() & new.keys()]:
            shared = old.keys() & new.keys()
            scale = next((new[key] / old[key] for key in shared if old[key]), None)
            if scale == 0 or any(
                abs((scale or 0) * old[key] - new[key]) > AGREEMENT * abs(new[key])
                for key in shared
            ):
                raise InputError(
                    f"{source} and {what} give the same OPE coefficients different ratios. "
                    "Leave one out."
                )
            kept.remove((source, old))
            rest = {key: (scale or 1) * x for key, x in old.items() if key not in shared}
            if scale:
                new = new | rest
            elif rest:
                kept.append((source, rest))
        kept.append((what, new))
    return [each for _, each in kept]


def ratio_text(ratio: Ratio) -> str:
    return f"{' : '.join(map(repr, ratio))} = {' : '.join(map(exact_text, ratio.values()))}"


@stored("Ward identity")
@dataclass(frozen=True)
class Ward:
    """The named operator is the stress tensor, or the current with this place in the model's."""

    name: str
    current: int | None = None

    @staticmethod
    def added(current: int | None) -> "Ward":
        """Return one that the user did not name. The spaces keep its name from any external's."""
        name = "the stress tensor" if current is None else f"the current {current + 1}"
        return Ward(name, current)

    @property
    def is_added(self) -> bool:
        return self == Ward.added(self.current)

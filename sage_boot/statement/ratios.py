"""The ratios of OPE coefficients that a user or a Ward identity fixes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..common.errors import InputError
from ..common.exact import exact_or_rounded, exact_text, whole
from ..common.stored import stored
from ..crossing.model import Conserved, Coupling, Key, Model, NamedCoupling, Setting

Ratio = dict[NamedCoupling, Fraction]
Direction = dict[Coupling, Fraction]

# Two statements of one number may differ by this share of it, as typed square roots do.
AGREEMENT = Fraction(1, 10**9)


def checked_ratios(model: Model, operators: Mapping[str, Key], ratios: Any) -> list[Ratio]:
    """Return one dict or several, from OPE coefficients to numbers that they are in ratio to."""
    groups = [ratios] if isinstance(ratios, Mapping) else ratios
    if not isinstance(groups, Sequence) or not all(isinstance(g, Mapping) for g in groups):
        raise InputError(
            'ope_ratios must be a dict such as {("sigma", "sigma", "epsilon"): 1, '
            f'("epsilon", "epsilon", "epsilon"): 1.457}}, or a list of them, not {ratios!r}.'
        )
    seen: set[Coupling] = set()
    checked = []
    for group in filter(None, groups):
        ratio: Ratio = {}
        for key, value in group.items():
            named = model.coupling(operators, key)
            if named.coupling in seen:
                raise InputError(f"ope_ratios names {named} twice. Put all its ratios in one dict.")
            seen.add(named.coupling)
            ratio[named] = exact_or_rounded(value, f"The ratio for {named}")
        if len(ratio) == 1 and any(ratio.values()):
            raise InputError(
                f"ope_ratios fixes ratios, and {named} alone has none. Add a second coefficient."
            )
        checked.append(ratio)
    return checked


def direction(ratio: Ratio) -> Direction:
    return {named.coupling: named.sign * value for named, value in ratio.items()}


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
        """Return that of an operator which the user did not name. No external's has a space."""
        name = "the stress tensor" if current is None else f"the current {current + 1}"
        return Ward(name, current)

    @property
    def is_added(self) -> bool:
        return self == Ward.added(self.current)

    def operator(self, model: Model, setting: Setting) -> Conserved:
        _refuse_line(setting)
        if self.current is not None:
            return model.currents(setting)[self.current]
        if (tensor := model.stress_tensor(setting)) is None:
            raise InputError(
                "These equations do not say how the stress tensor couples. Sum rules take that "
                "as stress_tensor=."
            )
        return tensor

    def direction(self, model: Model, setting: Setting) -> Direction:
        """Return all its coefficients, up to the factor that the central charge fixes."""
        return {(self.name, key): x for key, x in self.operator(model, setting).couplings.items()}

    def largest(self, model: Model, setting: Setting) -> tuple[Coupling, Fraction]:
        """Return its largest coefficient, and the square of that at a central charge of 1."""
        operator = self.operator(model, setting)
        name = max(operator.couplings, key=lambda each: abs(operator.couplings[each]))
        return (self.name, name), operator.couplings[name] ** 2 * operator.scale

    def quantity(self, model: Model, setting: Setting) -> str:
        name = "c_T" if self.current is None else "c_J"
        return f"{name} / {name}({self.operator(model, setting).reference})"


def current_index(model: Model, setting: Setting, current: Any) -> int:
    """Return the place of the current that the user named by its sector or its position."""
    _refuse_line(setting)
    labels = [each.key[0] for each in model.currents(setting)]
    if not labels:
        if (symmetry := dict(model.facts()).get("symmetry")) is None:
            raise InputError(
                "These equations do not say how a current couples. Name it with "
                "sb.point(..., name=...) and use sb.max_ope_coefficient."
            )
        raise InputError(
            f"There is no current: no continuous symmetry of {symmetry} acts on the externals."
        )
    if setting.d == 2:
        raise InputError(
            "c_J is given in units of a free field's, and in d = 2 a free scalar is no primary. "
            "Name the current with sb.point(1, name=...) and use sb.max_ope_coefficient."
        )
    if current is not None and not isinstance(current, type(labels[0])):
        return whole(current, "The position of the current", 1, len(labels)) - 1
    matches = [index for index, label in enumerate(labels) if current in (None, label)]
    if len(matches) != 1:
        listed = ", ".join(f"{place} (in {label})" for place, label in enumerate(labels, 1))
        raise InputError(f"Pick one current with current=. They are {listed}.")
    return matches[0]


def _refuse_line(setting: Setting) -> None:
    if setting.d == 1:
        raise InputError(
            "In d = 1 there is no stress tensor and no current, so there is no central charge."
        )

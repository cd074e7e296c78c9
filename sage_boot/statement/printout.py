"""A statement in words: what it assumes, and where its truncation is in doubt."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from ..common.exact import exact_text
from ..crossing.display.report import Fact
from ..crossing.model import Key, key_text
from .isolated import IsolatedOperators
from .known import signed_points
from .premises import Premises
from .ratios import Ward, ratio_text
from .truncation import spins_text


def facts(
    premises: Premises, isolated: IsolatedOperators, replacing: Mapping[Key, str]
) -> list[Fact]:
    spectrum = {key: repr(x) for key, x in premises.by_channel.items()} | dict(replacing)
    cut, labels = premises.truncation, premises.subject.labels
    model = premises.model
    spins = tuple(spin for spin in cut.spins if not model.is_fitted or model.keys([spin]))
    truncation = (
        f"derivatives {cut.derivatives}; spins {spins_text(spins)}; "
        f"poles {cut.poles}; precision {cut.precision}"
    )
    if premises.equations is not None:
        numbers = ", ".join(str(equation + 1) for equation in sorted(premises.equations))
        truncation += f"; only equations {numbers}"
    wards = [*(ward.name for ward in premises.wards), *premises.subject.wards.of_externals]
    return [
        *premises.subject.facts,
        *[("d", exact_text(premises.d))] * bool(premises.d),
        *(
            (name, exact_text(x) + ("" if labels.get(name) is None else f", in {labels[name]}"))
            for name, x in premises.dimensions.items()
        ),
        *((key_text(key), text) for key, text in spectrum.items()),
        *(
            ("OPE ratio", ratio_text(ratio))
            for ratio in (*premises.ratios, premises.trial)
            if ratio
        ),
        *(
            (premises.charge_name(ward), f"{charge}, with {ward.name} allowed")
            for ward, charge in zip(isolated.known_wards, premises.charges.values(), strict=True)
        ),
        *((repr(named), str(window)) for named, window in premises.values.items()),
        *[("OPE ratio", "within one arc of a search")] * bool(premises.arc),
        *(("Ward identity", f"for every coefficient of {name}") for name in dict.fromkeys(wards)),
        *(("assumed", text) for text in _assumptions(premises, isolated)),
        (
            "truncation",
            truncation + "; unchecked" * bool(premises.model.why_unbounded(premises.setting)),
        ),
    ]


def _assumptions(premises: Premises, isolated: IsolatedOperators) -> Iterator[str]:
    """Yield what the arguments imply without saying it."""
    yield "unitarity" + ", though d is no integer" * (premises.d.denominator > 1)
    if premises.d == 1:
        yield "a reflection, under which the externals are even"
    labels = premises.subject.labels
    externals = dict.fromkeys(premises.model.conserved_externals) | dict(premises.dimensions)
    for (a, x), (b, y) in combinations(externals.items(), 2):
        if x == y and labels.get(a) == labels.get(b):
            yield f"{a} and {b} are orthogonal"
    for name in filter(premises.free_fields().__contains__, premises.dimensions):
        yield f"{name} obeys the equation of motion of a free field"
    single = dict.fromkeys(isolated.exchanged_externals)
    for ward in isolated.wards:
        if not ward.is_added:
            yield f"{ward.name} is {Ward.added(ward.current).name}"
        single[ward.name] = None
    if single:
        yield f"an operator degenerate with {' or '.join(single)} exists only if listed"
    in_ratios = {named.coupling[0] for ratio in premises.ratios for named in ratio}
    for name in filter(isolated.degenerate.__contains__, premises.points):
        if name in in_ratios:
            yield f"every operator at {name} has the given ratios"
        if name in signed_points(isolated.separate_values):
            yield f"summed over the operators at {name}, products have the given signs"
    for point in dict.fromkeys(
        x.coupling[0] for x in premises.values if x not in isolated.separate_values
    ):
        others = " and ".join(isolated.overlaps(point))
        yield f"the values of {point} are lower limits on the sum with {others}"


def caveat(premises: Premises) -> str:
    """Warn of a truncation that can exclude too much."""
    caveats = []
    if reason := premises.model.why_unbounded(premises.setting):
        caveats.append(f"The truncation is unchecked, because {reason}.")
    if shortfalls := premises.truncation.shortfalls(lambda spin: premises.model.keys([spin])):
        caveats.append(
            f"The choice of {' and '.join(shortfalls)} is far below the default, which can "
            "exclude too much: check with the default."
        )
    return " ".join(caveats)

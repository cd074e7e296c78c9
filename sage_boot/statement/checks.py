"""The checks of a problem's arguments."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..blocks.family import has_spin
from ..common.errors import InputError, brief, respelled, suggestion
from ..common.exact import exact, exact_text, is_float, snapped
from ..crossing.model import Key, Model, key_text
from ..crossing.rules.model import RulesModel
from ..crossing.scalars.model import ScalarModel
from ..crossing.spinning.model import SpinningModel
from ..crossing.spinning.system import SpinningSystem
from ..crossing.system import CrossingSystem
from ..crossing.typed.rules import SumRules
from .patterns import check_overlaps, checked_pattern, first_keys, is_pattern
from .spectrum import Spectrum, dimension
from .truncation import spins_text

HIGHEST_D = 100
# The operators that a much heavier external needs lie beyond the sample points and the spins.
HEAVIEST_EXTERNAL = 100


def checked_model(system: Any) -> Model:
    if isinstance(system, CrossingSystem):
        return ScalarModel(system)
    if isinstance(system, SumRules):
        return RulesModel(system)
    if isinstance(system, SpinningSystem):
        return SpinningModel(system)
    if not isinstance(system, Model):
        raise InputError(
            f"A problem's first argument is sb.SumRules or an sb.CrossingSystem, not "
            f"{brief(system)}."
        )
    return system


def checked_d(model: Model, d: Any) -> Fraction:
    value = exact(d, "d, the dimension of space,")
    model.check_d(value)
    if not (model.least_d <= value <= HIGHEST_D or (value == 1 and model.has_line)):
        limits = f"from {model.least_d} to {HIGHEST_D}{', or 1' * model.has_line}"
        raise InputError(f"d must be {limits}, not {exact_text(value)}.")
    return value


def checked_dimensions(model: Model, d: Fraction, dimensions: Any) -> dict[str, Fraction]:
    """Return a dimension for each external, in the model's order."""
    names = list(model.externals)
    if not isinstance(dimensions, Mapping):
        example = ", ".join(f"{name!r}: ..." for name in names)
        raise InputError(f"dimensions must be a dict such as {{{example}}}, not {dimensions!r}.")
    dimensions = {respelled(name, names): value for name, value in dimensions.items()}
    for name in dimensions:
        if name not in names:
            raise InputError(
                f"dimensions names the unknown operator {name!r}; the externals are "
                f"{', '.join(names)}.{suggestion(name, names)}"
            )
    missing = [name for name in names if name not in dimensions]
    if missing:
        raise InputError(f"The dimension of {' and '.join(missing)} is missing from dimensions.")
    typed = {name: dimension(dimensions[name], f"The dimension of {name}") for name in names}
    values: dict[str, Fraction] = {}
    for name in sorted(names, key=typed.__getitem__):
        delta, bound = typed[name], model.external_bound(d, name)
        if is_float(dimensions[name]) and bound:
            delta = snapped(delta, [bound, *model.partner_dimensions(d, values, 0)], d)
        if delta < bound:
            spin = model.external_spin(name)
            raise _below_unitarity(f"The dimension of {name}", delta, bound, spin, d)
        if delta > HEAVIEST_EXTERNAL:
            raise InputError(
                f"The dimension of {name} is {exact_text(delta)}, and an external's must be at "
                f"most {HEAVIEST_EXTERNAL}."
            )
        if delta == 0:
            raise InputError(
                f"The dimension of {name} is 0, which unitarity allows only for the unit "
                "operator. Give a positive one."
            )
        values[name] = delta
    return {name: values[name] for name in names}


def _below_unitarity(
    what: str, delta: Fraction, bound: Fraction, spin: Any, d: Fraction
) -> Exception:
    return InputError(
        f"{what} is {exact_text(delta)}, below the unitarity bound {exact_text(bound)} for "
        f"spin {spin} in d = {exact_text(d)}."
    )


def unitary(model: Model, d: Fraction, key: Key, typed: Any, what: str) -> Fraction:
    """Return the dimension of an operator of this channel."""
    delta, bound = dimension(typed, what), model.unitarity_bound(d, key)
    short = model.short_dimensions(key)
    delta = snapped(delta, [bound, *short], d) if is_float(typed) else delta
    if delta < bound and delta not in short:
        raise _below_unitarity(what, delta, bound, key[1], d)
    return delta


def is_delicate(d: Fraction, dimensions: Collection[Fraction]) -> bool:
    """Tell whether the first release could exclude falsely here, so that its rows do not count."""
    nearly_free = d / 2 - 1 + Fraction(1, 10**6)
    return d > 6 or any(not nearly_free <= delta <= 6 for delta in dimensions)


def check_parities(model: Model, spins: tuple[int, ...]) -> None:
    """Refuse a list of spins that skips a whole sector, as one copied from a single scalar can."""
    [parity, *others] = {spin % 2 for spin in spins}
    if len(spins) > 1 and not others and (skipped := model.keys([1 - parity])):
        raise InputError(
            f"The externals exchange {'even' if parity else 'odd'} spins in {skipped[0][0]}, and "
            f"spins={spins_text(spins)} has none, which would exclude too much. Add them, or "
            "leave spins out."
        )


def check_spin(d: Fraction, spin: Any) -> None:
    if not has_spin(d, spin):
        raise InputError(
            f"There is no spin {spin} in d = 1. Its spins are 0 and 1: the operators that are "
            "even and odd under exchange."
        )


def checked_key(model: Model, d: Fraction, spins: tuple[int, ...], typed: tuple[Any, ...]) -> Key:
    if is_pattern(typed):
        raise InputError(f"This needs one irrep and one spin, and {key_text(typed)} has many.")
    key = model.key(typed)
    if math.floor(key[1]) not in spins:
        check_spin(d, key[1])
        raise InputError(
            f"Spin {key[1]} is not in the problem, whose spins are {spins_text(spins)}. "
            "Add it to spins=."
        )
    return key


def checked_spectrum(
    model: Model,
    d: Fraction,
    dimensions: Mapping[str, Fraction],
    spins: tuple[int, ...],
    typed: Any,
) -> dict[Key, Spectrum]:
    """Return the assumptions in the order of their channels, under the labels that the user gave.

    A named operator lies in the irrep that the user gave, which may be its sector's dual.
    """
    example = "{(G.trivial, 0): sb.gap(3)}"
    if not isinstance(typed, Mapping):
        raise InputError(f"spectrum must be a dict such as {example}, not {typed!r}.")
    checked: dict[Key, Spectrum] = {}
    labels = {}
    for stated, allowed in typed.items():
        if not isinstance(stated, tuple) or len(stated) < 2:
            raise InputError(
                f"A key of spectrum is (irrep, spin), as in {example}, not {stated!r}."
            )
        many = is_pattern(stated)
        key = checked_pattern(model, stated) if many else checked_key(model, d, spins, stated)
        where, labels[key] = key_text(key), stated[0]
        if not isinstance(allowed, Spectrum):
            raise InputError(
                f"The spectrum of {where} must be sb.gap(x), sb.interval(a, b) or sb.point(x), "
                f"or several joined by |, not {allowed!r}."
            )
        if many and any(name for _, name in allowed.points):
            raise InputError(f"A named point needs one irrep and one spin, and {where} has many.")
        channels = first_keys(model, key) if many else [key]
        for each in channels:
            # At these dimensions a verdict can jump, so rounding must not miss them.
            special = [
                model.unitarity_bound(d, each),
                *model.short_dimensions(each),
                *model.partner_dimensions(d, dimensions, each[1]),
            ]
            allowed = replace(allowed.snapped(special, each[1], d), floats=allowed.floats)
        # Other spins of a range keep their own bound where it is the higher.
        first = min(channels, key=lambda each: model.unitarity_bound(d, each))
        short, bound = model.short_dimensions(first), model.unitarity_bound(d, first)
        long = replace(allowed, points=tuple(p for p in allowed.points if p[0] not in short))
        if long.twist is not None and long.twist + first[1] < bound:
            what = f"The twist gap of {where}"
            raise _below_unitarity(what, long.twist, bound - first[1], first[1], d)
        if (lowest := long.lowest()) is not None and lowest < bound:
            raise _below_unitarity(f"The lowest dimension of {where}", lowest, bound, first[1], d)
        if checked.setdefault(key, replace(allowed, floats=frozenset())) != allowed:
            raise InputError(
                f"The spectrum of {where} is given twice, as {checked[key]} and as {allowed}. "
                "An irrep and its dual name one sector."
            )
    check_overlaps(model, checked)
    single = sorted(key for key in checked if not is_pattern(key))
    order = [*single, *sorted(filter(is_pattern, checked), key=key_text)]
    return {(labels[key], *key[1:]): checked[key] for key in order}


def named_operators(model: Model, spectrum: Mapping[Key, Spectrum]) -> dict[str, Key]:
    """Return the isolated operators that have names, which must all differ."""
    operators: dict[str, Key] = {}
    named = [(key, name) for key in spectrum for _, name in spectrum[key].points if name]
    for key, name in named:
        if name in model.externals or name in model.conserved_externals:
            raise InputError(
                f"The name {name!r} belongs to an external, which is exchanged by itself. "
                "Leave that point out, or give it another name."
            )
        if name in operators:
            raise InputError(f"Two points of the spectrum are both named {name!r}.")
        operators[name] = key
    return operators

"""The checks of a problem's arguments."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ..common.calls import CallError
from ..common.errors import InputError, respelled, suggestion
from ..common.exact import exact, exact_text, is_float, snapped
from ..crossing.model import Key, Model, Setting, key_text
from ..crossing.subject import Subject
from .patterns import is_pattern, lowest_spin, narrowest
from .premises import Premises
from .spectrum import Spectrum, dimension
from .truncation import spins_text

# The operators that a much heavier external needs lie beyond the sample points and the spins.
HEAVIEST_EXTERNAL = 100


def checked_d(subject: Subject, d: object) -> Fraction:
    if d is None:
        if reason := subject.domain.why_needs_d():
            raise CallError(f"The problem needs d, the dimension of space, since {reason}.")
        return Fraction(0)
    subject.domain.check_d(value := exact(d, "d, the dimension of space,"))
    return value


def checked_dimensions(subject: Subject, d: Fraction, dimensions: object) -> dict[str, Fraction]:
    """Return a dimension for each external, in the model's order."""
    names = list(subject.model.externals)
    dimensions = {} if dimensions is None and not names else dimensions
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
        delta, (bound, spin) = typed[name], subject.domain.external_bound(d, name)
        if is_float(dimensions[name]) and bound:
            delta = snapped(
                delta, [bound, *subject.domain.special_dimensions(Setting(d, values), 0)], d
            )
        if delta < bound:
            raise _below_unitarity(f"The dimension of {name}", delta, bound, spin, d)
        if delta > HEAVIEST_EXTERNAL:
            raise InputError(
                f"The dimension of {name} is {exact_text(delta)}, and an external's must be at "
                f"most {HEAVIEST_EXTERNAL}."
            )
        if delta == 0 <= bound:
            raise InputError(
                f"The dimension of {name} is 0, which unitarity allows only for the unit "
                "operator. Give a positive one."
            )
        values[name] = delta
    return {name: values[name] for name in names}


def _below_unitarity(
    what: str, delta: Fraction, bound: Fraction, spin: object, d: Fraction
) -> Exception:
    return InputError(
        f"{what} is {exact_text(delta)}, below the unitarity bound {exact_text(bound)} for "
        f"spin {spin}{f' in d = {exact_text(d)}' * bool(d)}."
    )


def unitary(premises: Premises, key: Key, typed: object, what: str) -> Fraction:
    """Return the dimension of an operator of this channel."""
    delta, bound = dimension(typed, what), premises.bound(key)
    short, d = premises.short_dimensions(key), premises.d
    delta = snapped(delta, [bound, *short], d) if is_float(typed) else delta
    if delta < bound and delta not in short:
        raise _below_unitarity(what, delta, bound, key[1], d)
    return delta


def check_parities(model: Model, spins: tuple[int, ...]) -> None:
    """Refuse a list of spins that skips a whole sector, as one copied from a single scalar can."""
    [parity, *others] = {spin % 2 for spin in spins}
    if len(spins) > 1 and not others and (skipped := model.keys([1 - parity])):
        raise InputError(
            f"The externals exchange {'even' if parity else 'odd'} spins in {skipped[0].sector}, "
            f"and spins={spins_text(spins)} has none, which would exclude too much. Add them, or "
            "leave spins out."
        )


def checked_spectrum(premises: Premises, typed: object) -> dict[Key, Spectrum]:
    """Return the assumptions in the order of their channels, under the labels that the user gave.

    A named operator lies in the irrep that the user gave, which may be its sector's dual.
    """
    example, d = "{(G.trivial, 0): sb.gap(3)}", premises.d
    if not isinstance(typed, Mapping):
        raise InputError(f"spectrum must be a dict such as {example}, not {typed!r}.")
    checked: dict[Key, Spectrum] = {}
    labels = {}
    for stated, allowed in typed.items():
        if not isinstance(stated, tuple) or len(stated) < 2:
            raise InputError(
                f"A key of spectrum is (irrep, spin), as in {example}, not {stated!r}."
            )
        many, key = is_pattern(stated), premises.pattern(*stated)
        where, labels[key] = key_text(key), stated[0]
        if not isinstance(allowed, Spectrum):
            raise InputError(
                f"The spectrum of {where} must be sb.gap(x), sb.interval(a, b) or sb.point(x), "
                f"or several joined by |, not {allowed!r}."
            )
        if many and any(name for _, name in allowed.points):
            raise InputError(f"A named point needs one irrep and one spin, and {where} has many.")
        channels = premises.first_keys(key) if many else [key]
        for each in channels:
            # At these dimensions a verdict can jump, so rounding must not miss them.
            special = [
                premises.bound(each),
                *premises.short_dimensions(each),
                *premises.subject.domain.special_dimensions(premises.setting, each.spin),
            ]
            allowed = replace(allowed.snapped(special, each.spin, d), floats=allowed.floats)
        # Other spins of a range keep their own bound where it is the higher.
        first = min(channels, key=premises.bound)
        short, bound = premises.short_dimensions(first), premises.bound(first)
        long = replace(allowed, points=tuple(p for p in allowed.points if p[0] not in short))
        if long.twist is not None and long.twist + first.spin < bound:
            what = f"The twist gap of {where}"
            raise _below_unitarity(what, long.twist, bound - first.spin, first.spin, d)
        if (lowest := long.lowest()) is not None and lowest < bound:
            raise _below_unitarity(f"The lowest dimension of {where}", lowest, bound, first.spin, d)
        if checked.setdefault(key, replace(allowed, floats=frozenset())) != allowed:
            raise InputError(
                f"The spectrum of {where} is given twice, as {checked[key]} and as {allowed}. "
                "An irrep and its dual name one sector."
            )
    _check_overlaps(premises, checked)
    single = sorted(key for key in checked if not is_pattern(key))
    order = [*single, *sorted(filter(is_pattern, checked), key=key_text)]
    return {Key(labels[key], *key[1:]): checked[key] for key in order}


def _check_overlaps(premises: Premises, assumed: Mapping[Key, Spectrum]) -> None:
    """Refuse patterns that contradict each other. Past the last named spin nothing new comes."""
    if sum(map(is_pattern, assumed)) > 1:
        named = {int(lowest_spin(key.spin)) for key in assumed} | set(premises.truncation.starts)
        for key in premises.model.keys(
            sorted({spin + step for spin in named for step in range(3)})
        ):
            narrowest(key, assumed)

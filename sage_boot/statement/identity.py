"""What identifies a statement in a store, and which of a store's old rows still count."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any

from ..common.exact import exact_text
from ..crossing.model import Key
from .isolated import IsolatedOperators
from .premises import Premises
from .ratios import direction


def description(premises: Premises, isolated: IsolatedOperators) -> dict[str, Any]:
    """Canonical data for JSON. Scans find their stored rows by it, so it must stay the same."""
    ratios = [
        sorted([name or "", coefficient, exact_text(x)] for (name, coefficient), x in r.items())
        for r in map(direction, (*premises.ratios, *filter(None, [premises.trial])))
    ]
    spectrum = [
        [*(part if isinstance(part, int) else str(part) for part in key), repr(allowed)]
        for key, allowed in premises.by_channel.items()
    ]
    unusual = {
        "revision": _revision(premises, isolated),
        "equations": sorted(premises.equations or ()),
        "caveat": dict(premises.subject.facts).get("caveat"),
        "arc": premises.arc and repr(premises.arc.terms),
        "charges": [[index, str(window)] for index, window in premises.charges.items()],
        "ope_values": sorted(
            [named.coupling[0] or "", named.coupling[1], named.sign, str(window)]
            for named, window in premises.values.items()
        ),
    }
    return {name: value for name, value in unusual.items() if value} | {
        "version": 1,
        "system": premises.model.fingerprint,
        "d": exact_text(premises.d),
        "dimensions": {name: exact_text(x) for name, x in premises.dimensions.items()},
        "spectrum": spectrum,
        "ope_ratios": sorted(ratios),
        "ward_identities": [[ward.name, ward.current] for ward in premises.wards],
        "derivatives": premises.truncation.derivatives,
        "spins": list(premises.truncation.spins),
        "poles": premises.truncation.poles,
        "precision": premises.truncation.precision,
    }


def _revision(premises: Premises, isolated: IsolatedOperators) -> int:
    """Return a number that sets aside stored rows which an earlier release may have got wrong."""
    if has_other_blocks(premises):
        return 4
    points = [x.coupling[0] for x in premises.values if x.coupling[0] in isolated.degenerate]
    if (
        len(set(points)) < len(points)
        or len(isolated.separate_values) < len(premises.values)
        or isolated.shared_currents
        or any(_has_companion(premises, isolated.key_of(ward.current)) for ward in isolated.wards)
        or premises.subject.has_typed_spectrum
    ):
        return 3
    return 2 * may_be_false(premises.d, premises.dimensions.values())


def has_other_blocks(premises: Premises) -> bool:
    """Tell whether the ties, or a point's named coefficients, changed a problem with spin."""
    subject = premises.subject
    return subject.has_ties or (subject.has_spin and bool(premises.named_places))


def revision_of_bounds(premises: Premises, isolated: IsolatedOperators) -> int:
    """Return the same for a bound, which adds a conserved operator or singles out a named point."""
    subject = premises.subject
    conserved = [*filter(None, [subject.wards.stress_tensor(premises.setting)]), *premises.currents]
    keys = [subject.names.key(each.key) for each in conserved]
    known = (isolated.key_of(ward.current) for ward in isolated.wards)
    return 3 * (
        any(keys.count(key) > 1 for key in known)
        or any(_has_companion(premises, key) for key in keys)
        or any(map(isolated.overlaps, premises.points))
    )


def _has_companion(premises: Premises, key: Key) -> bool:
    """Tell whether an operator without a name is stated beside a conserved one."""
    bound = premises.bound(key)
    return (bound, None) in premises.assumed(key).points


def may_be_false(d: Fraction, dimensions: Collection[Fraction]) -> bool:
    """Tell whether the first release could exclude falsely here, so that its rows do not count."""
    nearly_free = d / 2 - 1 + Fraction(1, 10**6)
    return d > 6 or any(not nearly_free <= delta <= 6 for delta in dimensions)

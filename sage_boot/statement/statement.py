"""All that determines the answer to a problem, as one frozen value."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..common.errors import InputError, suggestion
from ..common.stored import stored
from ..crossing.display.report import Fact
from ..crossing.model import Key, Setting
from ..crossing.subject import Allowed, NamedCoupling
from ..crossing.subjects import subject_of
from . import checks, identity, printout
from .isolated import IsolatedOperators
from .known import Condition, checked_charges, checked_values
from .premises import Premises
from .ratios import Ward, checked_ratios, direction
from .spectrum import Spectrum
from .truncation import Truncation

_LIFT = Fraction(1, 10**8)


@stored("statement")
@dataclass(frozen=True, eq=False)
class Statement(Premises):
    """``checked`` makes one from a user's arguments. Two are equal if their descriptions are."""

    @staticmethod
    def checked(typed: Mapping[str, Any], like: Truncation | None = None) -> "Statement":
        """Take the arguments of ``Problem``. The defaults are at least as fine as in ``like``."""
        subject = subject_of(typed["system"])
        given = {name: value for name, value in typed.items() if value is not None}
        d = checks.checked_d(subject, typed["d"])
        dimensions = checks.checked_dimensions(subject, d, typed["dimensions"])
        chosen = (typed[name] for name in ("derivatives", "spins", "poles", "precision"))
        truncation = Truncation.checked(max([d, *dimensions.values()]), like, *chosen)
        truncation = truncation.following(subject.model.spin_runs(Setting(d, dimensions)))
        checks.check_parities(subject.model, truncation.spins)
        bare = Statement(subject, d, dimensions, truncation)
        stated = replace(bare, spectrum=checks.checked_spectrum(bare, given.get("spectrum", {})))
        stated.check_allowed(truncation.spins)
        charges = typed["central_charge"], typed["current_central_charge"]
        statement = replace(
            stated,
            ratios=tuple(checked_ratios(given.get("ope_ratios", []), stated.coupling)),
            charges=checked_charges(*charges, stated.current_index),
            values=checked_values(given.get("ope_values", {}), stated.coupling),
        )
        _ = statement.conditions  # refuses contradictions, and points of one name
        return statement

    def changed(self, **changes: Any) -> "Statement":
        """Return this with other arguments of ``checked``, and with all of its equations."""
        truncation = self.truncation
        arguments: dict[str, Any] = {
            "system": self.subject.system,
            "d": self.d or None,
            "dimensions": self.dimensions,
            "derivatives": truncation.derivatives,
            "spectrum": self.spectrum,
            "ope_ratios": self.typed_ratios(),
            "spins": truncation.chosen_spins,
            "poles": truncation.chosen_poles,
            "precision": truncation.chosen_precision,
            "central_charge": self.charges.get(None),
            "current_central_charge": {i + 1: x for i, x in self.charges.items() if i is not None}
            or None,
            "ope_values": {named.key: window for named, window in self.values.items()} or None,
        }
        for name in changes:
            if name not in arguments:
                raise InputError(
                    f"A problem has no {name!r}.{suggestion(name, arguments)} It has "
                    f"{', '.join(arguments)}."
                )
        if "system" not in changes and isinstance(changes.get("dimensions"), Mapping):
            changes["dimensions"] = {**self.dimensions, **changes["dimensions"]}
        like = None if {"derivatives", "precision"} & set(changes) else truncation
        new = Statement.checked(arguments | changes, like)
        return replace(new, wards=tuple(ward for ward in self.wards if new.has(ward.name)))

    @cached_property
    def isolated(self) -> IsolatedOperators:
        return IsolatedOperators(self)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.isolated.conditions

    @cached_property
    def equation_count(self) -> int:
        """The number of the model's equations. Those of ``conditions`` are numbered after them."""
        return len(self.model.components(self.setting))

    def allowed(self, key: Key) -> Spectrum:
        return self.isolated.allowed(key)

    def check_allowed(self, spins: Sequence[int]) -> None:
        """Raise an error if the equations are singular at an allowed dimension of these spins."""

        def allowed(key: Key) -> Allowed:
            spectrum = self.allowed(key)
            return spectrum.covers, [delta for delta, _ in spectrum.points]

        self.subject.domain.check_allowed(self.setting, spins, allowed)

    def allowing(self, key: Key, allowed: Spectrum) -> "Statement":
        stated = next((each for each in self.spectrum if self.pattern(*each) == key), key)
        return self.changed(spectrum={**self.spectrum, stated: allowed})

    def with_ward(self, current: int | None) -> tuple["Statement", Ward]:
        """Return this with the stress tensor or a current, tied by its Ward identity."""
        ward, key = self.isolated.ward_of(current), self.isolated.key_of(current)
        statement = self
        if not self.has(ward.name):
            point = Spectrum((), ((self.bound(key), ward.name),))
            statement = self.allowing(key, self.allowed(key) | point)
        others = (each for each in statement.wards if each.name != ward.name)
        return replace(statement, wards=(*others, ward), equations=None), ward

    def typed_ratios(self) -> list[dict[tuple[Any, ...], Fraction]]:
        tried = direction(self.trial or {}).keys()
        ratios = [each for each in self.ratios if not tried & direction(each).keys()]
        ratios += [self.trial] if self.trial else []
        return [{named.key: value for named, value in each.items()} for each in ratios]

    def lifted(self, names: set[str]) -> "Statement":
        """Return the nearby statement in which these externals are a little heavier."""
        return self.changed(dimensions={name: self.dimensions[name] + _LIFT for name in names})

    @cached_property
    def description(self) -> dict[str, Any]:
        return identity.description(self, self.isolated)

    @property
    def revision_of_bounds(self) -> int:
        return identity.revision_of_bounds(self, self.isolated)

    def facts(self, replacing: Mapping[Key, str] | None = None) -> list[Fact]:
        return printout.facts(self, self.isolated, replacing or {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Statement) and self.description == other.description

    def __hash__(self) -> int:
        return hash(json.dumps(self.description, sort_keys=True))

    def __getstate__(self) -> dict[str, Any]:
        data = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return data | {"model": self.subject.system}

    @staticmethod
    def restored(model: object, **data: Any) -> "Statement":
        statement = Statement(subject_of(model), **data)
        if not statement.subject.has_spin:
            return statement

        def renamed(old: NamedCoupling) -> NamedCoupling:
            """A release that did not tie these coefficients had other rows for the same names."""
            with suppress(InputError):
                return statement.coupling(old.key)
            return old

        ratios = tuple({renamed(k): x for k, x in each.items()} for each in statement.ratios)
        values = {renamed(k): x for k, x in statement.values.items()}
        return replace(statement, ratios=ratios, values=values)

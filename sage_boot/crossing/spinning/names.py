"""The channels and OPE coefficients of operators with spin, as users name them."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...common.errors import InputError
from ...groups.base import Irrep
from ..lookup import sector_of
from ..model import Key, key_text
from ..primary import checked_parity, checked_spin
from ..subject import NamedCoupling, Names
from .model import SpinningModel
from .pairs import unitarity_bound
from .vectors import externals_of

_HALF = Fraction(1, 2)
_FERMIONIC = "fermionic"


class SpinningNames(Names):
    model: SpinningModel

    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 3:
            raise InputError(
                'With spinning externals a channel has a parity, as in (G.trivial, 0, "odd") in a '
                f'spectrum or parity="odd" in a call. Add it to {typed!r}.'
            )
        irrep, spin, parity = typed[0], checked_spin(typed[1]), checked_parity(typed[2])
        if not isinstance(irrep, Irrep) or irrep.group != self.model.data.group:
            raise InputError(
                f"A sector is named by an irrep of {self.model.data.group}, not {irrep!r}."
            )
        key = Key(sector_of(self.model.data, irrep), spin, parity)
        if not self.model.generic.of(key):
            raise InputError(f"The externals exchange no operator in {key_text(key)}.")
        return key

    def coupling(self, points: Mapping[str, Key], typed: object) -> NamedCoupling:
        known = {**points, **{name: self.model.key_of(name) for name in self.model.primaries}}
        if not (
            isinstance(typed, tuple | list)
            and len(typed) >= 3
            and all(isinstance(name, str) for name in typed)
            and list(typed[3:]) in ([], [_FERMIONIC])
            and typed[2] in known
            and set(typed[:2]) <= set(self.model.primaries)
        ):
            raise InputError(
                "An OPE coefficient is named by two externals and then an external or a named "
                f"point, from {', '.join(known)}; not by {typed!r}."
            )
        key, spins = known[typed[2]], {self.model.primaries[name].spin for name in typed[:2]}
        key = Key(sector_of(self.model.data, key.sector), *key[1:])
        found = [
            (name, externals_of(tensor) == tuple(typed[:2]), side.at(key.spin))
            for name, (tensor, side) in self.model.generic.of(key).items()
            if sorted(externals_of(tensor)) == sorted(typed[:2])
        ]
        if not found:
            raise InputError(f"The OPE coefficient {typed!r} vanishes by symmetry.")
        delta, is_fermionic = None, len(typed) > 3
        is_named = not is_fermionic and (spins == {0} or (spins == {_HALF} and key.spin == 0))
        if any(each.is_fermionic for *_, each in found):
            delta, is_named = unitarity_bound(2 * key.spin), True
            found = [x for x in found if (x[2].is_fermionic if is_fermionic else x[2].ward)]
        if len(found) > 1 or not is_named or not found[0][1]:
            raise InputError(
                f"The OPE coefficient {typed!r} has no name. The single real coefficient of two "
                "scalars, or of two fermions with a scalar, has one, with the two in the system's "
                f"order. So have three conserved operators, with or without {_FERMIONIC!r}."
            )
        return NamedCoupling(tuple(typed), (typed[2], found[0][0]), 1, delta)

"""The channels and OPE coefficients of operators with spin, as users name them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from ...common.errors import InputError
from ...groups.base import Irrep
from ..lookup import TypedCoefficient, listed, sector_of, with_operators
from ..model import Key, Setting, key_text
from ..operators import DUAL_MARK, fits
from ..primary import checked_parity, checked_spin
from ..subject import NamedCoupling, Names
from .coefficients import NamedCoefficient, helicity_label, point_coefficients
from .model import SpinningModel
from .structures import exchange_sign


class SpinningNames(Names):
    """Which coefficients exist depends on the dimensions, which by default are generic."""

    model: SpinningModel

    def __init__(self, model: SpinningModel, dimensions: Mapping[str, Fraction] | None = None):
        self.model, self._setting = model, Setting(Fraction(3), dimensions or {})

    def at(self, dimensions: Mapping[str, Fraction]) -> Self:
        return type(self)(self.model, dimensions)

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
        given = TypedCoefficient.checked(self.model.data, points, typed)
        found, sign = self._find(points, given)
        return NamedCoupling(given.key, (given.point, found.name), sign)

    def in_rows(self, points: Mapping[str, Key], typed: object) -> Mapping[str, Fraction]:
        found, sign = self._find(points, TypedCoefficient.checked(self.model.data, points, typed))
        return {row: sign * x for row, x in found.form.items()}

    def as_typed(self, coefficient: str) -> object:
        tied = (each.named for each in self.model.tied(self._setting))
        return next(each.typed for each in tied if each.name == coefficient)

    def _find(
        self, points: Mapping[str, Key], given: TypedCoefficient
    ) -> tuple[NamedCoefficient, int]:
        """Return the one coefficient that fits, and the sign that the typed order gives it."""
        operators: tuple[Any, ...] = given.externals
        if given.point is None:
            every = [each.named for each in self.model.tied(self._setting)]
        else:
            key, delta = points[given.point], self._setting.dimensions[given.point]
            rows, bits = self.model.rows(self._setting), self.model.bits(self._setting)
            every = point_coefficients(rows, self.key(key), delta, bits)
            operators = (*operators, key.sector)
        tensors = with_operators(self.model.data, [each.tensor for each in every], operators)
        if not (candidates := [each for each in every if each.tensor in tensors]):
            raise InputError(
                f"There is no OPE coefficient {given.key!r}: at these dimensions a symmetry, a "
                "conservation law or a Ward identity makes it vanish."
            )
        own = [*(str(x.name or given.point) for x in candidates[0].tensor.operators)]
        places = _places(own, [name.removesuffix(DUAL_MARK) for name in given.names])
        label = _in_order(given.label, places)
        chosen = [each for each in candidates if fits(each.tensor, given.index, given.part)]
        if label or any(not each.label for each in chosen):
            chosen = [each for each in chosen if each.label == label]
        if len(chosen) != 1:
            names = ((*x.typed[:2], given.point or x.typed[2], *x.extras) for x in candidates)
            raise InputError(
                f"{given.key!r} names {'several OPE coefficients' if chosen else 'none'}. At these "
                f"dimensions its operators have the OPE coefficients {listed(names)}."
            )
        [found], is_swapped = chosen, places[0] > places[1]
        sign = exchange_sign(found.pair.spins, found.spin) * found.pair.parity if is_swapped else 1
        return found, sign


def _places(own: Sequence[str], typed: Sequence[str]) -> list[int]:
    """Return where each of a coefficient's operators was typed."""
    places: list[int] = []
    for name in own:
        places.append(next(k for k, x in enumerate(typed) if x == name and k not in places))
    return places


def _in_order(label: str | None, places: Sequence[int]) -> str:
    """Return a label with its helicities, if it has three, in the order of ``places``."""
    try:
        three = list(map(Fraction, (label or "").strip("[] ").split(",")))
    except (ValueError, ZeroDivisionError):
        return label or ""
    return helicity_label(three[k] for k in places) if len(three) == 3 else label or ""

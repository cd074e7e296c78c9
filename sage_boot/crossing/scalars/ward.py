"""The couplings of the stress tensor and the currents to scalars."""

from collections.abc import Mapping
from fractions import Fraction

from ...common.errors import InputError
from ..equations import Equations
from ..model import Key, Setting
from ..operators import Coefficient
from ..subject import Conserved, WardIdentities
from ..surd import Surd, rounded
from .terms import typed_value


class ScalarWards(WardIdentities):
    def __init__(self, data: Equations) -> None:
        self._data = data

    def stress_tensor(self, setting: Setting) -> Conserved | None:
        data, d = self._data, setting.d
        if d == 1 or not (data.stress_tensor or data.unit_couplings):
            return None
        if (typed := data.stress_tensor) is None:
            key = Key(data.group.trivial, 2)
            values = self._values(key, data.unit_couplings, setting)
            couplings = {
                c.name: x * setting.dimensions[str(c.operators[0].name)] for c, x in values.items()
            }
            return Conserved(key, couplings, d / (d - 1))
        key, trees = Key(typed.sector, typed.spin), (*typed.couplings, typed.scale)
        *numbers, scale = (typed_value(tree, setting, key, setting.precision) for tree in trees)
        if scale <= 0 or not any(numbers):
            raise InputError("The stress tensor needs a positive scale and some coupling.")
        names = map(str, self._values(key, {}, setting))
        return Conserved(key, dict(zip(names, numbers, strict=True)), scale)

    def currents(self, setting: Setting) -> list[Conserved]:
        found = []
        for current in self._data.currents if setting.d != 1 else ():
            key = Key(current.irrep, 1)
            values = self._values(key, current.couplings, setting)
            couplings = {c.name: x for c, x in values.items()}
            found.append(Conserved(key, couplings, setting.d / 2 - 1, f"free {current.free_field}"))
        return found

    def _values(
        self, key: Key, known: Mapping[Coefficient, Surd], setting: Setting
    ) -> dict[Coefficient, Fraction]:
        """Return every coefficient of a channel, with a zero unless it is ``known``."""
        return {
            each: rounded(known[each], setting.precision) if each in known else Fraction(0)
            for sector in self._data.continuous
            if (sector.irrep, sector.spin_parity) == (key.sector, key.spin % 2)
            for each in sector.coefficients
        }

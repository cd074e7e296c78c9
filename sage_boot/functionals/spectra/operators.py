"""One operator of an extremal spectrum."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...arithmetic import BigArray
from ...common.aliases import SageReal, WholeNumber
from ...common.errors import InputError
from ...common.stored import stored
from ...common.to_sage import sage_real
from ...crossing.model import Exchanged, Key, key_text
from ...crossing.subjects import subject_of
from ...statement.aliases import ReturnedLabel
from ...statement.statement import Statement

INTERIOR, EDGE, ISOLATED = "interior", "edge", "isolated"
VALUE_BITS = 53
_UNNAMED = "this operator"
# A square so far below the largest at its place is the solver's noise.
_NOISE_BITS = 80


@stored("extremal operator")
@dataclass(frozen=True, repr=False, eq=False)
class ExtremalOperator:
    """One operator of an extremal spectrum.

    ATTRIBUTES:

    - ``irrep`` -- its irrep.
    - ``spin`` -- its spin.
    - ``parity`` -- its parity, or None unless the externals come from ``sb.primary``.
    - ``delta`` -- its dimension, a Sage real.
    - ``kind`` -- "interior" for a double zero of the functional, "edge" for a zero at the end of an
      allowed range, and "isolated" for a point of the spectrum or an external.
    - ``name`` -- that of an external or a named point, or None.
    - ``coefficients`` -- its OPE coefficients by name, as Sage reals, up to one common sign. None
      stands for one that the bound does not fix.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> sb.min_central_charge(problem).spectrum()[even, 2][0]
        (r1, spin 2)  Delta 3 (the stress tensor)  lambda(sigma,sigma,O:r1+) = ...
    """

    irrep: ReturnedLabel
    spin: int
    delta: SageReal
    kind: str
    name: str | None
    coefficients: Mapping[str, SageReal | None]
    _system: Any = field(kw_only=True)
    parity: str | None = field(default=None, kw_only=True)
    # The exact dimensions of the externals and of this operator, on which names can depend.
    _dimensions: Mapping[str, Fraction] = field(default_factory=dict, kw_only=True)

    def coefficient(
        self,
        first: str,
        second: str,
        *,
        index: WholeNumber | None = None,
        part: str | None = None,
        structure: str | None = None,
    ) -> SageReal:
        """Return the OPE coefficient of this operator with two externals.

        INPUT:

        - ``first``, ``second`` -- the externals' names; ``"phi*"`` is the dual of ``"phi"``.
        - ``index`` -- which invariant tensor, counted from 1; needed only where the operators have
          several.
        - ``part`` -- ``"Re"`` or ``"Im"``; needed only where the coefficient is complex.
        - ``structure`` -- the label of a spin structure, such as ``"[1/2,-1/2,0]"``; needed only
          where operators from ``sb.primary`` have several.

        OUTPUT: a Sage real. A coefficient that the bound does not fix raises an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> stress_tensor = sb.min_central_charge(problem).spectrum()[even, 2][0]
            >>> 0.6 < stress_tensor.coefficient("sigma", "sigma") < 0.8
            True
        """
        subject = subject_of(self._system)
        names = subject.names.at({_UNNAMED: Fraction(float(self.delta)), **self._dimensions})
        is_external = self.name in {*subject.model.externals, *subject.model.conserved_externals}
        # Where the externals had spin, earlier releases gave them the rows of their channels.
        is_tied = is_external and bool(self._dimensions or not self.parity)
        points = {} if is_tied else {_UNNAMED: key_of(self)}
        extras = [extra for extra in (index, part, structure) if extra is not None]
        typed = (first, second, self.name if is_tied else _UNNAMED, *extras)
        named = names.coupling(points, typed)
        shares: Mapping[str, Fraction] = {named.coupling[1]: Fraction(named.sign)}
        if not is_tied and named.coupling[1] not in self.coefficients:
            shares = names.in_rows(points, typed)
        total = sage_real(Fraction(0), VALUE_BITS)
        for name, share in shares.items():
            # One that never meets this operator's own in an equation is another operator's.
            if share and (value := self.coefficients.get(name, 0)) is None:
                raise InputError(f"This bound does not fix {named}: its functional vanishes there.")
            total += share and value * sage_real(share, VALUE_BITS)
        return total

    def __repr__(self) -> str:
        remark = self.name or {INTERIOR: "", EDGE: "edge", ISOLATED: "isolated"}[self.kind]
        values = ", ".join(f"{name} {_value_text(x)}" for name, x in self.coefficients.items())
        place = f"Delta {float(self.delta):.9g}{f' ({remark})' if remark else ''}"
        return f"{key_text(key_of(self))}  {place}  {values}"


def key_of(operator: ExtremalOperator) -> Key:
    return Key(operator.irrep, operator.spin, operator.parity)


def operators_at(
    statement: Statement, place: Exchanged, couplings: list[list[Fraction | None]]
) -> Iterator[ExtremalOperator]:
    """Yield the fewest operators with the same ``sum beta beta^T``, which is all that is fixed.

    As in a Cholesky factor, each begins with more zeros than the one before, and then is positive.
    """
    vectors = BigArray.of(
        [[x or 0 for x in beta] for beta in couplings], statement.setting.precision
    )
    products = (vectors[:, :, None] * vectors[:, None, :]).sum(axis=0)
    noise = products.log2().max() - _NOISE_BITS
    delta, kind = sage_real(place.delta, VALUE_BITS), _kind(statement, place)
    for row in range(len(products)):
        pivot = products[row, row]
        if pivot.signs() <= 0 or pivot.log2() < noise:
            continue
        beta = products[row] / pivot.sqrt()
        beta[:row] = 0
        products = products - beta[:, None] * beta
        known = zip(place.coefficients, couplings[0], beta.fractions(), strict=True)
        values = {key: None if was is None else sage_real(x, VALUE_BITS) for key, was, x in known}
        yield ExtremalOperator(
            place.key.sector,
            place.key.spin,
            delta,
            kind,
            place.name,
            values,
            _system=statement.subject.system,
            parity=place.key.parity,
            _dimensions={**statement.dimensions, _UNNAMED: place.delta},
        )


def _kind(statement: Statement, place: Exchanged) -> str:
    allowed = statement.allowed(place.key)
    if place.name is not None or not allowed.covers(place.delta):
        return ISOLATED
    return EDGE if any(place.delta in ends for ends in allowed.ranges) else INTERIOR


def _value_text(value: Any) -> str:
    """Eight digits, also beyond the range of doubles, where those of high spins lie."""
    if value is None:
        return "is not fixed"
    return f"= {float(value):.8g}" if math.isfinite(value) else f"= {value.str(digits=8)}"

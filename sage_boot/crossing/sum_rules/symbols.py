"""The symbols of sum rules, in Sage's symbolic ring.

A block is a symbol whose name spells it out, so it survives matrices, ``subs`` and pickles.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ...common.aliases import Number, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact, whole
from ...common.stored import stored
from ...common.to_sage import sage_rational
from ..derivation.request import check_name
from ..display.expressions import symbol_named
from ..display.names import tex_name
from ..display.notation import block_tex, shifted_place
from ..equations import ConformalBlock
from ..formulas.python import Pickled, pickle_all, unpickle_all
from ..formulas.reading import held, python_held_in
from ..sectors import equal_orders
from ..trees import dimension_name, escaped, symbolic, unescaped

# isort: split
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

TAYLOR, COMPONENT = "taylor", "component"  # the names of symbolic functions
_LARGEST_SHIFT = 100
_NAME = r"((?:[^\W_]|__[0-9a-f]+__)+)"
_BLOCK = re.compile(
    rf"F_(minus|plus)_{_NAME}_{_NAME}_{_NAME}_{_NAME}"
    rf"(?:_shifted_(m?\d+(?:over[1-9]\d*)?)_(m?\d+))?(?:_of_{_NAME})?"
)


def _arithmetic(name: str) -> Callable[..., Any]:
    def method(self: Any, *others: Any) -> Any:
        # Sage's own expressions refuse Python's fractions.
        known = (sage_rational(x) if isinstance(x, Fraction) else x for x in others)
        result = getattr(Expression, name)(self, *known)
        return Formula(result) if isinstance(result, Expression) else result

    return method


@stored("formula")
class Formula(Expression):
    """An expression of Sage's symbolic ring that takes fractions too, and can be shifted."""

    def __init__(
        self, expression: Expression, functions: Pickled = (), typed_order: tuple[str, ...] = ()
    ) -> None:
        super().__init__(SR, expression)
        unpickle_all(functions)
        self._typed_order = typed_order  # of the externals, if ``F`` returned this

    __add__, __radd__, __sub__, __rsub__, __mul__, __rmul__, __truediv__, __rtruediv__ = (
        _arithmetic(f"__{side}{name}__")
        for name in ("add", "sub", "mul", "truediv")
        for side in ("", "r")
    )
    __neg__, __pow__, __rpow__, __abs__ = map(
        _arithmetic, ("__neg__", "__pow__", "__rpow__", "__abs__")
    )

    def shifted(self, delta: Number = 0, spin: WholeNumber = 0) -> "Formula":
        """Return this with its blocks at another dimension and spin.

        INPUT:

        - ``delta`` -- a rational number, added to the dimension.
        - ``spin`` -- a whole number, added to the spin. A block of a spin that does not exist is 0.

        OUTPUT: an expression.

        EXAMPLES::

            >>> sb.F("s", "s", "s", "s").shifted(delta=1, spin=-1)
            F_minus_s_s_s_s_shifted_1_m1
        """
        step = exact(symbolic(delta, "A shift"), "The shift of the dimension")
        turn = whole(spin, "The shift of the spin", -_LARGEST_SHIFT, _LARGEST_SHIFT)
        if abs(step) > _LARGEST_SHIFT:
            raise InputError(f"A dimension is shifted by at most {_LARGEST_SHIFT}, not by {step}.")
        blocks = {x: block for x in self.variables() if (block := block_named(str(x)))}
        if not blocks or {"Delta", "ell"} & set(map(str, self.variables())):
            raise InputError(f"Shift an sb.F before Delta or ell multiply it, and not {self}.")
        moved = {
            x: block_symbol(
                b._replace(delta_shift=b.delta_shift + step, spin_shift=b.spin_shift + turn)
            )
            for x, b in blocks.items()
        }
        return Formula(self.subs(moved))

    def of(self, function: Number | Expression) -> "Formula":
        """Return this F with a known function in the place of its block.

        INPUT:

        - ``function`` -- an expression that is symmetric in ``sb.z`` and ``sb.zbar``, and may be
          0/0 where they are equal. It may hold ``sb.Delta``, ``sb.ell``, ``sb.d`` and
          ``sb.Delta_of(...)``. In d = 1 it is taken at ``zbar = z``.

        OUTPUT: an expression, which stands wherever an ``sb.F`` can.

        EXAMPLES::

            >>> sb.F("O", "O", "O", "O").of(1 + (sb.z * sb.zbar) ** 2)
            F_minus_O_O_O_O_of(z^2*zbar^2 + 1)
        """
        inside = symbolic(function, "The function in sb.F(...).of")
        blocks = {x: block for x in self.variables() if (block := block_named(str(x)))}
        if not blocks or any(block.is_shifted for block in blocks.values()):
            raise InputError(f"of() needs an sb.F that is not shifted, and not {self}.")
        for x, block in blocks.items():
            a, b, c, d = order = self._typed_order or block.externals
            if not self._typed_order and sorted([a, d]) != sorted([b, c]):
                raise InputError(
                    f"The power of v in {x} depends on the order in which its externals were "
                    "typed. Call of() on sb.F(...) itself."
                )
            alike = (each for each in equal_orders(order) if sorted(each[1:3]) == sorted([b, c]))
            blocks[x] = known_block(block._replace(externals=min(alike)), inside)
        return Formula(self.subs(blocks))

    def __getstate__(self) -> dict[str, Any]:
        functions = pickle_all(python_held_in(self))
        return {"expression": Expression(SR, self)} | (
            {"functions": functions} if functions else {}
        )


@checked_call
def F(a: str, b: str, c: str, d: str, *, sign: int = -1, exchanged: str | None = None) -> Formula:
    """Return the crossed block ``v^((Delta_b + Delta_c)/2) g(u, v) + sign * (u <-> v)``.

    INPUT:

    - ``a``, ``b``, ``c``, ``d`` -- the names of four externals; g is the block of (ab)(cd). It is
      normalised as in ``block_derivatives``, so odd spins carry ``(-1)^l``.
    - ``sign`` -- -1 for ``F_-``, or 1 for ``F_+``.
    - ``exchanged`` -- the name of an external, if the block is its own and not a sector's.

    OUTPUT: an expression of Sage's symbolic ring for ``SumRules``, with the methods ``shifted``
    and ``of``.

    EXAMPLES::

        >>> minus = sb.F("phi", "phi", "phi", "phi", sign=-1)
        >>> minus / 3
        1/3*F_minus_phi_phi_phi_phi
        >>> sb.Delta * minus.shifted(delta=2)
        Delta*F_minus_phi_phi_phi_phi_shifted_2_0
    """
    for name in (a, b, c, d) if exchanged is None else (a, b, c, d, exchanged):
        _check_external(name)
    if isinstance(sign, bool) or sign not in (1, -1):
        raise InputError(f"sign must be -1 for F_- or 1 for F_+, not {sign!r}.")
    externals = min(equal_orders((a, b, c, d)))
    block = ConformalBlock(int(sign), externals, exchanged)
    return Formula(block_symbol(block), typed_order=(a, b, c, d))


@checked_call
def Delta_of(name: str) -> Formula:
    """Return the symbol for an external's dimension, to use in ``SumRules``.

    INPUT:

    - ``name`` -- the external's.

    OUTPUT: a symbol. For "phi" it is the same as Sage's ``var("Delta_phi")``.

    EXAMPLES::

        >>> 2 * sb.Delta_of("phi") + sb.ell
        2*Delta_phi + ell
    """
    _check_external(name)
    return Formula(symbol_named(dimension_name(name)))


def _check_external(name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f"An external is named by text, such as 'phi', not by {name!r}.")
    check_name(name)


def block_symbol(block: ConformalBlock) -> Expression:
    parts = ["F", "plus" if block.sign > 0 else "minus", *map(escaped, block.externals)]
    if block.is_shifted:
        numbers = f"{block.delta_shift}_{block.spin_shift}".replace("-", "m").replace("/", "over")
        parts += ["shifted", numbers]
    if block.exchanged:
        parts += ["of", escaped(str(block.exchanged))]
    # Without an external, a block may yet stand in any sector.
    general = block if block.exchanged else block._replace(exchanged="", spin_parity=0)
    place = shifted_place(general, lambda name: rf"\Delta_{{{tex_name(name)}}}", r"\Delta", r"\ell")
    if block.exchanged and not block.is_shifted:
        place = tex_name(str(block.exchanged))
    return SR.symbol("_".join(parts), latex_name=block_tex(block, place, tex_name))


def known_block(block: ConformalBlock, function: Expression) -> Expression:
    return held(f"{block_symbol(block)}_of", function)


def known_block_named(name: str) -> ConformalBlock | None:
    """Return the block that ``known_block`` was given, with its externals in their own order."""
    return _block_as_spelled(name[:-3]) if name.endswith("_of") else None


@lru_cache(maxsize=4096)
def block_named(name: str) -> ConformalBlock | None:
    block = _block_as_spelled(name)
    return block and block._replace(externals=min(equal_orders(block.externals)))


def _block_as_spelled(name: str) -> ConformalBlock | None:
    if (found := _BLOCK.fullmatch(name)) is None:
        return None
    sign, *externals, delta, spin, exchanged = (unescaped(x or "") for x in found.groups())
    return ConformalBlock(
        1 if sign == "plus" else -1,
        tuple(externals),
        exchanged or None,
        delta_shift=Fraction(delta.replace("m", "-").replace("over", "/") or 0),
        spin_shift=int(spin.replace("m", "-") or 0),
    )


def _documented(name: str, meaning: str, example: str) -> Formula:
    symbol = Formula(symbol_named(name))
    symbol.__doc__ = f"""The symbol for {meaning}, to use in ``SumRules``.

    It is the same as Sage's ``var("{name}")``.

    EXAMPLES::

        >>> 1 / (sb.{name} + 1)
        {example}
    """
    return symbol


Delta = _documented("Delta", "the dimension of the exchanged operator", "1/(Delta + 1)")
ell = _documented("ell", "the spin of the exchanged operator", "1/(ell + 1)")
d = _documented("d", "the dimension of space", "1/(d + 1)")
z = _documented("z", "the first cross-ratio, where u = z zbar", "1/(z + 1)")
zbar = _documented("zbar", "the second cross-ratio, where u = z zbar", "1/(zbar + 1)")
__test__ = {str(symbol): symbol.__doc__ for symbol in (Delta, ell, d, z, zbar)}

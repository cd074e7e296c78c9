"""Entries of sum rules that are no conformal blocks."""

from collections.abc import Callable, Mapping
from typing import Any

from ...common.aliases import SageExpression
from ...common.calls import checked_call
from ...common.errors import InputError, brief
from ..formulas.python import registered
from ..formulas.reading import held, held_python
from ..trees import symbolic
from .aliases import Value
from .symbols import COMPONENT, TAYLOR, Delta, Formula, ell

_MOST_VARIABLES = 2


@checked_call
def taylor(expression: Value, point: Mapping[SageExpression, Value]) -> Formula:
    """Return an entry of ``SumRules`` whose components are an expression's Taylor coefficients.

    All of them up to the total order ``derivatives`` are used. Those that vanish, or that follow
    from others, are removed when the program is built.

    INPUT:

    - ``expression`` -- in one or two variables, and in ``sb.Delta``, ``sb.ell``, ``sb.d`` and
      ``sb.Delta_of(...)``. It may be 0/0 at the point.
    - ``point`` -- a dict from each variable to its value, the same in all terms of an equation.

    OUTPUT: an expression, which may be multiplied by coefficients and added to others like it.

    EXAMPLES::

        >>> sb.taylor(sb.z**sb.Delta - (1 - sb.z) ** sb.Delta, {sb.z: 0.5})
        taylor(z^Delta - (-z + 1)^Delta, z, 1/2)
    """
    if not isinstance(point, Mapping) or not 1 <= len(point) <= _MOST_VARIABLES:
        raise InputError(
            "sb.taylor takes a dict from one or two variables to their values, such as "
            f"{{sb.z: 0.5}}, not {brief(point)}."
        )
    arguments = [symbolic(expression, "The expression in sb.taylor")]
    for variable in sorted(point, key=str):
        is_symbol = hasattr(variable, "is_symbol") and variable.is_symbol()
        if not is_symbol or str(variable).partition("_")[0] in ("Delta", "ell", "d"):
            raise InputError(
                f"{variable!r} cannot be a variable of sb.taylor. Use sb.z, or a symbol of your "
                "own, such as var('s')."
            )
        arguments += [variable, symbolic(point[variable], f"The value of {variable}")]
    return Formula(held(TAYLOR + str(len(point)) * (len(point) > 1), *arguments))


@checked_call
def component(function: Callable[..., Any] | Value, *arguments: Value) -> Formula:
    """Return an entry of ``SumRules`` for an equation with one component, such as an integral.

    The other entries of that equation, the unit's too, may be plain numbers or expressions.

    INPUT:

    - ``function`` -- a Python function of the dimension, a Sage rational, and the spin, an int,
      that returns a real number. It is copied now, with the data that it reads. Or an expression
      in ``sb.Delta`` and ``sb.ell``.
    - ``*arguments`` -- expressions, such as ``sb.Delta_of("phi")``, whose values the Python
      function takes as further arguments.

    OUTPUT: an expression, which may be multiplied by coefficients and added to others like it.

    EXAMPLES::

        >>> def mean(delta, spin):
        ...     return delta
        >>> sb.SumRules([-1, -2], {("x", "all"): sb.Sector([sb.component(1), sb.component(mean)],
        ...                                                bound=0, spins=[0, 1])})
        2 sum rules
        (1) 0 = -1
        ...
              + sum c1(O:x-)^2 mean(Delta, ell)
        ...
    """
    further = [symbolic(each, "An argument of sb.component") for each in arguments]
    if callable(function) and not hasattr(function, "parent"):
        identity = registered(function, len(further)).identity
        return Formula(held(COMPONENT, held_python(identity, Delta, ell, *further)))
    if further:
        raise InputError("sb.component takes further arguments only for a Python function.")
    return Formula(held(COMPONENT, symbolic(function, "The expression in sb.component")))

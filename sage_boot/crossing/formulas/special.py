"""The functions that a formula may hold, under their names in Sage, on balls and on series."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any, TypeAlias

from ...common.flint import acb, acb_series, arb, arb_series, ctx, fmpq
from .series import (
    Scalar,
    Singular,
    Value,
    add,
    as_series,
    composed,
    constant_term,
    inverse,
    multiply,
    regular,
    whole_power,
)

Regular: TypeAlias = Scalar | arb_series

_HALF, _ONE = fmpq(1, 2), fmpq(1)
_LARGEST_EXACT_POWER = 4096
_LARGEST_IN_SERIES = 20_000
_MOST_DOUBLINGS = 6  # of the precision of one hypergeometric value


def _method(name: str) -> Callable[[Regular], Regular]:
    return lambda x: getattr(x if isinstance(x, arb_series) else arb(x), name)()


_exp, _log, _sin, _cos, reciprocal_gamma = map(_method, ("exp", "log", "sin", "cos", "rgamma"))


def _whole(value: Regular) -> int | None:
    return int(value) if isinstance(value, fmpq) and value.q == 1 else None


def _parameter(value: Regular) -> Scalar:
    if isinstance(value, arb_series):
        raise NotImplementedError("the order of a special function cannot depend on a variable")
    return value


def _power(base: Regular, exponent: Regular) -> Value:
    if (whole := _whole(exponent)) is not None:
        if isinstance(base, fmpq) and abs(whole) > _LARGEST_EXACT_POWER:
            base = arb(base)
        return whole_power(base, whole)
    if isinstance(base, fmpq) and not base and not isinstance(exponent, arb_series):
        return base if exponent > 0 else inverse(base)
    return _exp(_log(base) * exponent)


def _sinh(x: Regular) -> Regular:
    return (_exp(x) - _exp(-x)) * _HALF


def _cosh(x: Regular) -> Regular:
    return (_exp(x) + _exp(-x)) * _HALF


def _ratio(top: Callable[[Regular], Regular], bottom: Callable[[Regular], Regular]) -> "Special":
    return lambda x: multiply(top(x), inverse(bottom(x)))


def _one(_: Regular) -> Regular:
    return _ONE


def _gamma(x: Regular, start: Regular | None = None) -> Value:
    if start is None:
        return inverse(reciprocal_gamma(x))
    if isinstance(start, arb_series):
        return arb_series.gamma_upper(arb(_parameter(x)), start)
    return arb(start).gamma_upper(_parameter(x))


def _polygamma(*arguments: Regular) -> Regular:
    order, x = _whole(arguments[0]) if arguments[1:] else 0, arguments[-1]
    if order is None or order < 0:
        raise NotImplementedError("the order of psi must be a whole number")
    length = ctx.cap
    ctx.cap += order + 1
    taylor = arb_series([arb(constant_term(x)), 1]).rgamma()
    taylor = -taylor.derivative() * regular(inverse(taylor))
    for _ in range(order):
        taylor = taylor.derivative()
    ctx.cap = length
    return composed(taylor, x) if isinstance(x, arb_series) else constant_term(taylor)


def _polylog(order: Regular, x: Regular) -> Regular:
    """Each derivative in log x lowers the order by 1."""
    s, start = _parameter(order), arb(constant_term(x))
    if not isinstance(x, arb_series):
        return start.polylog(s)
    if start.is_zero():
        return composed(arb_series([0, *(arb(k) ** -arb(s) for k in range(1, x.prec))]), x)
    terms = [start.polylog(s - k) / math.factorial(k) for k in range(x.prec)]
    return composed(arb_series(terms), (x * (1 / start)).log())


def _bessel(name: str, up: int, down: int, order: Regular, x: Regular) -> Regular:
    """The derivative is half of ``up`` times the next order, plus ``down`` times the last."""
    nu, at = _parameter(order), getattr(arb(constant_term(x)), name)
    if not isinstance(x, arb_series):
        return at(nu)
    row, terms = [at(nu + k) for k in range(1 - x.prec, x.prec)], []
    for k in range(1, x.prec + 1):
        terms.append(row[len(row) // 2])
        row = [(down * a + up * b) / (2 * k) for a, b in zip(row, row[2:], strict=False)]
    return composed(arb_series(terms), x)


def _sign(x: Regular) -> fmpq:
    start = constant_term(x)
    if isinstance(x, fmpq) or start > 0 or start < 0:
        return fmpq(int(start > 0) - int(start < 0))
    raise Singular


def _abs(x: Regular) -> Any:
    return x * _sign(x) if isinstance(x, arb_series) else abs(x)


def _floor(x: Regular) -> fmpq:
    whole = x.floor() if isinstance(x, fmpq) else arb(constant_term(x)).floor().unique_fmpz()
    if whole is None or (isinstance(x, arb_series) and arb(constant_term(x)).contains_integer()):
        raise Singular
    return fmpq(whole)


def _extreme(sign: int, *values: Regular) -> Regular:
    return reduce(lambda a, b: (a + b + sign * _abs(a - b)) * _HALF, values)


def _hypergeometric(count: Regular, *arguments: Regular) -> Regular:
    """Take the number of upper parameters, all parameters, and the argument."""
    upper, lower, x = arguments[: _whole(count)], arguments[_whole(count) : -1], arguments[-1]
    if any(isinstance(each, arb_series) for each in (*upper, *lower)):
        top, bottom = ([acb_series(as_series(each)) for each in side] for side in (upper, lower))
        found = acb_series.hypgeom(top, bottom, acb_series(as_series(x)))
        return arb_series([each.real for each in found.coeffs()], prec=found.prec)
    length = x.prec if isinstance(x, arb_series) else 1
    taylor = _hypergeometric_series(
        *(tuple(map(_key, side)) for side in (upper, lower, [constant_term(x)])), length, ctx.prec
    )
    return composed(taylor, x) if isinstance(x, arb_series) else constant_term(taylor)


_Key: TypeAlias = fmpq | tuple[tuple[int, int], ...]


def _key(value: Any) -> _Key:
    """Balls have no hash, so they stand as their middle and radius."""
    return value if isinstance(value, fmpq) else (value.mid().man_exp(), value.rad().man_exp())


@lru_cache(maxsize=64)
def _hypergeometric_series(
    upper: tuple[_Key, ...], lower: tuple[_Key, ...], at: tuple[_Key], length: int, bits: int
) -> arb_series:
    """Return the Taylor series at a point, which all directions and both channels share."""
    top, bottom, [x] = (
        [each if isinstance(each, fmpq) else arb(*each) for each in side]
        for side in (upper, lower, at)
    )
    has_recurrence = (len(top), len(bottom)) == (2, 1) and not arb(x * (1 - x)).contains(0)
    terms, factor = [], arb(1)
    if has_recurrence and (doubled := _with_doubled_parameter(top, bottom[0], x)):
        terms = doubled[:length]
    for k in range(len(terms), min(2, length) if has_recurrence else length):
        terms.append(factor * _hypergeometric_value(top, bottom, x, k))
        below = math.prod((b + k for b in bottom), start=fmpq(k + 1))
        factor *= math.prod((a + k for a in top), start=arb(1)) / below
    for k in range(length - len(terms)):  # by the differential equation
        (a, b), [c] = top, bottom
        slope = (k + 1) * ((1 - 2 * x) * k + c - (a + b + 1) * x)
        following = (a + k) * (b + k) * terms[k] - slope * terms[k + 1]
        terms.append(following / (x * (1 - x) * (k + 1) * (k + 2)))
    return arb_series(terms, prec=length)


def _with_doubled_parameter(top: Sequence[Scalar], c: Scalar, x: Scalar) -> list[arb]:
    """Return the value and slope of 2F1(a, b; 2b; x), from its fast series in rho^2; or nothing."""
    a, b = top if 2 * top[1] == c else top[::-1]
    if not (2 * b == c and b > 1 and x < 1):
        return []
    root = (1 - arb(x)).sqrt()
    rho, lower = (1 - root) / (1 + root), arb(b + _HALF)
    upper = arb(a), arb(a - b + _HALF)
    value = (rho * rho).hypgeom_2f1(*upper, lower)
    slope = (
        (rho * rho).hypgeom_2f1(upper[0] + 1, upper[1] + 1, lower + 1) * math.prod(upper) / lower
    )
    slope = (a * value + 2 * rho * slope / (1 + root)) / (root * (1 + root))
    found = [each * ((1 + root) / 2) ** arb(-2 * a) for each in (value, slope)]
    return found if all(each.rel_accuracy_bits() > ctx.prec - 48 for each in found) else []


def _gauss_value(a: arb, b: arb, c: arb, x: arb) -> arb:
    """At parameters of some hundreds, the plain series is ten times as fast as Arb's own choice."""
    if x < 0:
        return _gauss_value(a, c - b, c, x / (x - 1)) * (1 - x) ** -a
    if x < 0.6 and abs(a) + abs(b) + abs(c) < _LARGEST_IN_SERIES:
        count = int(float(abs(a) + abs(b)) * 2 + 2 * ctx.prec / -math.log2(float(x) + 2**-8))
        value = acb(x).hypgeom([a, b], [c], n=count).real
        if value.rel_accuracy_bits() > ctx.prec - 40:
            return value
    return x.hypgeom_2f1(a, b, c)


def _hypergeometric_value(
    top: Sequence[Scalar], bottom: Sequence[Scalar], x: Scalar, k: int
) -> arb:
    """Raise every parameter by k. Large ones need more bits than their result has."""
    wanted, value = ctx.prec, arb("nan")
    if any((whole := _whole(b + k)) is not None and whole <= 0 for b in bottom):
        raise Singular  # even if the series ends before its pole, since the limit may differ
    is_exact = all(arb(each).is_exact() or isinstance(each, fmpq) for each in (*top, *bottom, x))
    for step in range(_MOST_DOUBLINGS if is_exact else 1):
        with ctx.workprec(wanted * 2**step + 16):
            above, below = ([arb(each + k) for each in side] for side in (top, bottom))
            if (len(top), len(bottom)) == (2, 1):
                value = _gauss_value(above[0], above[1], below[0], arb(x))
            else:
                value = arb(x).hypgeom([*above], [*below])
        if value.rel_accuracy_bits() >= wanted - 32:
            break
    return value


def _gauss(a: Regular, b: Regular, c: Regular, x: Regular) -> Regular:
    return _hypergeometric(fmpq(2), a, b, c, x)


def _binomial(top: Regular, bottom: Regular) -> Value:
    if (whole := _whole(bottom)) is not None:
        return math.prod(((top - k) * fmpq(1, k + 1) for k in range(whole)), start=fmpq(whole >= 0))
    return multiply(
        _gamma(top + 1), reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    )


def _jacobi(n: Regular, a: Regular, b: Regular, x: Regular) -> Value:
    return multiply(_binomial(n + a, n), _gauss(-n, n + a + b + 1, a + 1, (1 - x) * _HALF))


def _gegenbauer(n: Regular, a: Regular, x: Regular) -> Value:
    series = _gauss(-n, n + 2 * a, a + _HALF, (1 - x) * _HALF)
    return multiply(_binomial(n + 2 * a - 1, n), series)


def _laguerre(n: Regular, a: Regular, x: Regular) -> Value:
    return multiply(_binomial(n + a, n), _hypergeometric(_ONE, -n, a + 1, x))


def _area(sign: int, x: Regular) -> Regular:
    return _log(regular(add(x, _power(x * x + sign, _HALF))))


Special: TypeAlias = Callable[..., Value]

FUNCTIONS: dict[str, Special] = {
    "pi": arb.pi,
    "euler_gamma": arb.const_euler,
    "catalan": arb.const_catalan,
    "power": _power,
    "exp": _exp,
    "log": _log,
    "sin": _sin,
    "cos": _cos,
    "tan": _ratio(_sin, _cos),
    "cot": _ratio(_cos, _sin),
    "sec": _ratio(_one, _cos),
    "csc": _ratio(_one, _sin),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _ratio(_sinh, _cosh),
    "coth": _ratio(_cosh, _sinh),
    "sech": _ratio(_one, _cosh),
    "csch": _ratio(_one, _sinh),
    "arcsin": _method("asin"),
    "arccos": _method("acos"),
    "arctan": _method("atan"),
    "arcsinh": partial(_area, 1),
    "arccosh": partial(_area, -1),
    "arctanh": lambda x: (_log(1 + x) - _log(1 - x)) * _HALF,
    "gamma": _gamma,
    "log_gamma": _method("lgamma"),
    "psi": _polygamma,
    "factorial": lambda x: _gamma(x + 1),
    "binomial": _binomial,
    "beta": lambda a, b: multiply(multiply(_gamma(a), _gamma(b)), reciprocal_gamma(a + b)),
    "zeta": _method("zeta"),
    "erf": _method("erf"),
    "erfc": _method("erfc"),
    "dilog": partial(_polylog, fmpq(2)),
    "polylog": _polylog,
    "hypergeometric": _hypergeometric,
    "hypergeometric_M": partial(_hypergeometric, _ONE),
    "elliptic_kc": lambda m: _gauss(_HALF, _HALF, _ONE, m) * (arb.pi() / 2),
    "elliptic_ec": lambda m: _gauss(-_HALF, _HALF, _ONE, m) * (arb.pi() / 2),
    "bessel_J": partial(_bessel, "bessel_j", -1, 1),
    "bessel_Y": partial(_bessel, "bessel_y", -1, 1),
    "bessel_I": partial(_bessel, "bessel_i", 1, 1),
    "bessel_K": partial(_bessel, "bessel_k", -1, -1),
    "jacobi_P": _jacobi,
    "gegenbauer": _gegenbauer,
    "legendre_P": lambda n, x: _gauss(-n, n + 1, _ONE, (1 - x) * _HALF),
    "chebyshev_T": lambda n, x: _gauss(-n, n, _HALF, (1 - x) * _HALF),
    "chebyshev_U": lambda n, x: _gegenbauer(n, _ONE, x),
    "laguerre": lambda n, x: _laguerre(n, fmpq(0), x),
    "gen_laguerre": _laguerre,
    "abs": _abs,
    "sgn": _sign,
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "max": partial(_extreme, 1),
    "min": partial(_extreme, -1),
}

"""The equations and a theorem, in a physicist's words. Every number is printed exactly."""

from collections.abc import Iterable, Iterator
from math import isqrt

from flint import fmpq

from .theorem import INVERSE_ROOT, Allowed, Coupling, Equations, Inequality, Surd, Term, Theorem

_CONVENTIONS = """\
  F-+[a,b,c,d] = v^((Delta_b + Delta_c)/2) g(u, v) -+ (u <-> v), where g is the block of the
  operator after the semicolon. It is 1 for the unit, and else g(z, z) starts with z^Delta times
  (d - 2)_l / ((-2)^l (d/2 - 1)_l). Each O is summed over primaries of that irrep, and of even (+)
  or odd (-) spin l. Each lambda is real."""


def equations_text(equations: Equations) -> str:
    listed = ", ".join(f"{name} in {irrep}" for name, irrep in equations.externals.items())
    lines = [f"Taken on trust: the crossing equations of {listed}, for {equations.symmetry}."]
    parts: list[list[str]] = [[] for _ in equations.signs]
    groups = [("unit", equations.unit)] + [
        (each.exchanged or f"O:{each.irrep}{'+-'[each.parity]}", each.terms)
        for each in equations.sectors
    ]
    for operator, terms in groups:
        for term in terms:
            parts[term.equation].append(_term_text(term, equations.signs[term.equation], operator))
    lines += [f"  ({i}) 0 = " + "\n          ".join(own) for i, own in enumerate(parts, 1)]
    lines.append(_CONVENTIONS)
    for name, (irrep, spin, couplings) in equations.charges.items():
        factor = "Delta_external sqrt(d / ((d - 1) c))" if spin == 2 else "sqrt((d - 2) / (2 c))"
        values = ", ".join(f"{x} = {_surd_text(y)}" for x, y in couplings.items())
        lines.append(
            f"  Ward identity for c = {name}, at spin {spin} in {irrep}:\n"
            f"    {values} and the others 0, in units of {factor}."
        )
    return "\n".join(lines)


def _term_text(term: Term, sign: int, operator: str) -> str:
    value = _surd_text(term.value._replace(sign=1))
    factors = ["2"] * (term.row != term.column) + [value] * (value != "1")
    factors += [f"{term.row}^2"] if term.row == term.column != "" else [term.row, term.column]
    block = f"F{'+' if sign > 0 else '-'}[{','.join(term.externals)}; {operator}]"
    return f"{'+' if term.value.sign > 0 else '-'} {' * '.join(filter(None, [*factors, block]))}"


def theorem_text(equations: Equations, theorem: Theorem) -> str:
    lines = [f"No unitary CFT in d = {number_text(theorem.d)} has all of these properties."]
    return "\n  - ".join([*lines, *_properties(equations, theorem)])


def _properties(equations: Equations, theorem: Theorem) -> Iterator[str]:
    yield f"It has the symmetry {equations.symmetry}, and its correlators obey the equations."
    for name, delta in theorem.dimensions.items():
        motion = ", so it obeys a free field's equation" * (name in theorem.free_fields())
        irrep = equations.externals[name]
        yield f"{name} is a scalar primary in {irrep} with Delta = {number_text(delta)}{motion}."
    if len(theorem.dimensions) > 1:
        yield "These externals are orthogonal to each other."
    for name, (irrep, spin, delta, charge) in theorem.operators.items():
        count = "one primary" if name in theorem.single_operators() else "any number of primaries"
        ward = f", with the Ward identity for {charge}" if charge else ""
        yield f"{name} is {count} in {irrep}, of spin {spin} at Delta = {number_text(delta)}{ward}."
    others = "the unit and the operators above"
    if theorem.spectrum:
        rules = "".join(f"\n      {_rule_text(rule)}" for rule in theorem.spectrum)
        yield (
            f"Apart from {others}, the primaries in the externals' OPEs obey{rules}"
            "\n    and, for every other irrep and spin, only the unitarity bound."
        )
    for ratio in theorem.ratios:
        names, values = [_coupling_text(x) for x in ratio], list(map(number_text, ratio.values()))
        each = ", for each operator" * any(name for name, _ in ratio)
        yield f"({', '.join(names)}) is a multiple of ({', '.join(values)}){each}."
    for inequality in theorem.inequalities:
        yield _inequality_text(inequality, theorem)
    if theorem.d.q != 1:
        yield "Unitarity means real OPE coefficients and the unitarity bounds, as d is no integer."


def _rule_text(rule: Allowed) -> str:
    spins = f"spins from {rule.first}" + ("" if rule.last is None else f" to {rule.last}")
    pieces = [_range_text(*ends) for ends in rule.ranges]
    pieces += [] if rule.twist is None else [f"Delta >= spin + {number_text(rule.twist)}"]
    place = f"spin {rule.first}" if rule.first == rule.last else spins
    return f"{rule.irrep}, {place}: {' or '.join(pieces) or 'there are none'}"


def _range_text(lower: fmpq, upper: fmpq | None) -> str:
    if upper is None or upper == lower:
        return f"Delta {'>=' if upper is None else '='} {number_text(lower)}"
    return f"{number_text(lower)} <= Delta <= {number_text(upper)}"


def _inequality_text(inequality: Inequality, theorem: Theorem) -> str:
    name, products, limit = inequality
    sign = -1 if all(factor < 0 for factor, _, _ in products) else 1
    if products and products[0][1] == INVERSE_ROOT:
        relation = "<=" if sign > 0 else ">="
        return f"{theorem.operators[name].charge} {relation} {number_text(sign / limit)}."
    total = _sum_text((sign * x, f"{a}^2" if a == b else f"{a} * {b}") for x, a, b in products)
    over = f", summed over {name}" if name else ""
    return f"{total} {'>=' if sign > 0 else '<='} {number_text(sign * limit)}{over}."


def _sum_text(terms: Iterable[tuple[fmpq, str]]) -> str:
    return " + ".join(text if x == 1 else f"{number_text(x)} * {text}" for x, text in terms) or "0"


def _coupling_text(coupling: Coupling) -> str:
    return f"{coupling[1]} of {coupling[0]}" if coupling[0] else coupling[1]


def _surd_text(surd: Surd) -> str:
    sign = "-" * (surd.sign < 0)
    if len(surd.polynomial) > 2:
        polynomial = _sum_text((fmpq(x), f"x^{k}") for k, x in enumerate(surd.polynomial) if x)
        return f"{sign}sqrt(real root number {surd.root + 1} of {polynomial})"
    square = fmpq(-surd.polynomial[0], surd.polynomial[1])
    root = fmpq(isqrt(int(square.p)), isqrt(int(square.q)))
    return sign + (str(root) if root**2 == square else f"sqrt({square})")


def number_text(x: fmpq) -> str:
    """Return a decimal if that is exact, and else a fraction."""
    places = x.q.bit_length()
    if (scaled := abs(x) * 10**places).q != 1:
        return str(x)
    digits = str(scaled).rjust(places + 1, "0")
    return "-" * (x < 0) + f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")

"""From a file's JSON to the values of ``theorem.py``. Whatever is not understood is refused."""

import hashlib
import json
import re
from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from flint import fmpq

from .theorem import (
    EXTERNALS,
    INVERSE_ROOT,
    Allowed,
    Charge,
    Coupling,
    Covering,
    Equations,
    Functional,
    Inequality,
    Operator,
    Refusal,
    Sector,
    Surd,
    Term,
    Theorem,
    unitarity_bound,
)

FORMAT, VERSION = "sage_boot proof", 1
MOST_BYTES = 2**26
_MOST_CHARACTERS, _HIGHEST_ORDER, _HIGHEST_SPIN, _HIGHEST_DEGREE = 2000, 99, 10_000, 200
_NUMBER = re.compile(r"-?[0-9]+(/[1-9][0-9]*|(\.[0-9]+)?(e-?[0-9]{1,3})?)")


def checksum(data: dict[str, object]) -> str:
    """Return a digest of all but the checksum itself, which no change of layout alters."""
    content = {key: value for key, value in data.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read(path: str | Path, is_edited: bool = False) -> tuple[Equations, list[Theorem]]:
    return contents(load(path, is_edited))


def load(path: str | Path, is_edited: bool = False) -> dict[str, object]:
    try:
        with open(path, "rb") as file:
            text = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    _require(len(text) <= MOST_BYTES, f"{path} is too large: the limit is {MOST_BYTES} bytes")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
        digest = checksum(data) if isinstance(data, dict) else None
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{path} is damaged, or is no proof file ({error}).") from None
    _require(digest is not None and data.get("format") == FORMAT, f"{path} is no proof file")
    _require(
        data.get("version") == VERSION,
        f"{path} has the version {data.get('version')!r:.20}, and this checker reads {VERSION}",
    )
    _require(
        is_edited or data.get("checksum") == digest,
        f"{path} is damaged or edited: its checksum differs. --edited checks it as it is",
    )
    return dict(data)


def contents(data: object) -> tuple[Equations, list[Theorem]]:
    *_, stated, claims = _fields(data, "format version checksum equations theorems")
    equations = read_equations(stated)
    theorems = [read_theorem(each, equations) for each in _list(claims)]
    _require(bool(theorems), "The file has no theorem")
    return equations, theorems


def read_equations(data: object) -> Equations:
    names = "symmetry externals signs unit sectors charges"
    symmetry, externals, signs, unit, sectors, charges = _fields(data, names)
    equations = Equations(
        _name(symmetry),
        {name: _name(irrep) for name, irrep in _dict(externals).items()},
        [-1 if _one_of(sign, ("-", "+")) == "-" else 1 for sign in _list(signs)],
        unit=[],
        sectors=[],
        charges={},
    )
    equations.unit.extend(_term(each, equations, 3) for each in _list(unit))
    equations.sectors.extend(_sector(each, equations) for each in _list(sectors))
    own = [x for each in equations.sectors if each.irrep for x in each.pairs]
    _require(len(set(own)) == len(own), "Two sectors share an OPE coefficient")
    for name, charge in _dict(charges).items():
        irrep, spin, couplings = _fields(charge, "irrep spin couplings")
        place = _name(irrep), _whole(spin, 1, 2)
        values = {_one_of(x, equations.pairs_of(*place)): y for x, y in _dict(couplings).items()}
        equations.charges[name] = Charge(*place, {x: _surd(y) for x, y in values.items()})
    return equations


def _term(data: object, equations: Equations, length: int) -> Term:
    equation, value, externals, *coefficients = _list(data, length)
    names = tuple(_one_of(name, equations.externals) for name in _list(externals, 4))
    number = _whole(equation, 1, len(equations.signs)) - 1
    return Term(number, _surd(value), names, *map(_name, coefficients))


def _sector(data: object, equations: Equations) -> Sector:
    if "exchanged" in _dict(data):
        exchanged, listed = _fields(data, "exchanged terms")
        kind: tuple[str | None, int, str | None] = None, 0, _one_of(exchanged, equations.externals)
    else:
        irrep, spins, listed = _fields(data, "irrep spins terms")
        kind = _name(irrep), int(_one_of(spins, ("even", "odd")) == "odd"), None
    terms = [_term(each, equations, 5) for each in _list(listed)]
    pairs = {
        t.row: (min(t.externals[:2]), max(t.externals[:2])) for t in terms if t.row == t.column
    }
    for term in terms:
        halves = sorted(tuple(sorted(term.externals[i : i + 2])) for i in (0, 2))
        _require(
            halves == sorted(pairs.get(x, ()) for x in (term.row, term.column)),
            f"A term in {term.row} and {term.column} has other externals than their squares",
        )
    return Sector(terms, pairs, *kind)


def read_theorem(data: object, equations: Equations) -> Theorem:
    names = "d dimensions spectrum operators ratios inequalities functionals covering"
    d, dimensions, spectrum, operators, ratios, inequalities, functionals, covering = _fields(
        data, names
    )
    d = _number(d, 2, 100)
    _require(_dict(dimensions).keys() == equations.externals.keys(), "Each external needs a Delta")
    dimensions = {name: _number(x, d / 2 - 1, 100) for name, x in _dict(dimensions).items()}
    rules = [_allowed(each, equations) for each in _list(spectrum)]
    for one, other in pairwise(sorted(rules, key=lambda rule: (rule.irrep, rule.first))):
        is_apart = one.irrep != other.irrep or (one.last is not None and one.last < other.first)
        _require(is_apart, f"The spectrum states the spin {other.first} of {one.irrep} twice")
    named = {name: _operator(x, equations, d) for name, x in _dict(operators).items()}
    charges = [each.charge for each in named.values() if each.charge]
    _require(len(set(charges)) == len(charges), "Two operators have one Ward identity")
    known = {name: list(equations.pairs_of(x.irrep, x.spin)) for name, x in named.items()}
    known[EXTERNALS] = [x for each in equations.sectors if each.exchanged for x in each.pairs]
    entries = [[_list(entry, 3) for entry in _list(ratio)] for ratio in _list(ratios)]
    in_ratio = [_coupling(entry[:2], known) for ratio in entries for entry in ratio]
    _require(len(set(in_ratio)) == len(in_ratio), "The ratios name a coefficient twice")
    _require(
        not any(name and named[name].charge for name, _ in in_ratio),
        "A ratio names an operator that has a Ward identity",
    )
    directions = [{_coupling(x[:2], known): _number(x[2]) for x in ratio} for ratio in entries]
    stated = [_inequality(each, named, known) for each in _list(inequalities)]
    own = [_functional(each, equations, len(stated)) for each in _list(functionals)]
    cones = None if covering is None else _covering(covering, known, len(own))
    _require(len(own) == 1 or cones is not None, "Without a covering there is one functional")
    return Theorem(d, dimensions, rules, named, directions, stated, own, cones)


def _allowed(data: object, equations: Equations) -> Allowed:
    irrep, spins, ranges, twist = _fields(data, "irrep spins dimensions twist")
    lowest, highest = _list(spins, 2)
    first = _whole(lowest, 0, _HIGHEST_SPIN)
    ends = [_list(each, 2) for each in _list(ranges)]
    return Allowed(
        _one_of(irrep, [each.irrep for each in equations.sectors if each.irrep]),
        first,
        None if highest is None else _whole(highest, first, _HIGHEST_SPIN),
        [(_number(a), None if b is None else _number(b, _number(a))) for a, b in ends],
        None if twist is None else _number(twist),
    )


def _operator(data: object, equations: Equations, d: fmpq) -> Operator:
    if "charge" in _dict(data):
        name = _one_of(_fields(data, "charge")[0], equations.charges)
        charge = equations.charges[name]
        _require(d > 2 or charge.spin == 2, "In d = 2 a current's central charge has no unit")
        return Operator(charge.irrep, charge.spin, unitarity_bound(d, charge.spin), name)
    irrep, spin, dimension = _fields(data, "irrep spin dimension")
    irrep, spin = _name(irrep), _whole(spin, 0, _HIGHEST_SPIN)
    _require(bool(equations.sectors_of(irrep, spin)), f"No sector has {irrep} at spin {spin}")
    return Operator(irrep, spin, _number(dimension, unitarity_bound(d, spin), 10_000), None)


def _inequality(
    data: object, named: dict[str, Operator], known: dict[str, list[str]]
) -> Inequality:
    for side, sign in (("charge_at_most", 1), ("charge_at_least", -1)):
        if side in _dict(data):
            name, limit = _fields(data, f"operator {side}")
            name, limit = _one_of(name, [x for x in named if named[x].charge]), _number(limit)
            _require(limit > 0, "A central charge is positive")
            return Inequality(name, [(fmpq(sign), INVERSE_ROOT, INVERSE_ROOT)], sign / limit)
    name, products, at_least = _fields(data, "operator products at_least")
    name, listed = _one_of(name, known), [_list(each, 3) for each in _list(products)]
    terms = [(_number(x), _one_of(a, known[name]), _one_of(b, known[name])) for x, a, b in listed]
    return Inequality(name, terms, _number(at_least))


def _functional(data: object, equations: Equations, inequalities: int) -> Functional:
    listed, point, weights, multipliers = _fields(data, "derivatives point weights multipliers")
    derivatives: dict[int, dict[tuple[int, int], fmpq]] = {}
    for equation, m, n, value in (_list(each, 4) for each in _list(listed)):
        equation, m = _whole(equation, 1, len(equations.signs)) - 1, _whole(m, 0, _HIGHEST_ORDER)
        label, own = (
            (m, _whole(n, 0, (_HIGHEST_ORDER - m) // 2)),
            derivatives.setdefault(equation, {}),
        )
        _require(
            label not in own and (-1) ** m == equations.signs[equation],
            f"The coefficient {label} of equation {equation + 1} is repeated, or vanishes",
        )
        own[label] = _number(value)
    _require(fmpq(1, 2) < _number(point) < 1, "The functional's point must lie between 1/2 and 1")
    return Functional(
        derivatives,
        _number(point),
        [_number(x) for x in _list(weights, len(equations.signs))],
        [_number(x, 0) for x in _list(multipliers, inequalities)],
    )


def _covering(data: object, known: dict[str, list[str]], functionals: int) -> Covering:
    listed, basis, cones = _fields(data, "coefficients basis steps")
    couplings = [_coupling(_list(each, 2), known) for each in _list(listed)]
    size = _whole(len(couplings), 1, 16)
    steps: list[tuple[int, int] | dict[int, fmpq]] = []
    for step in _list(cones):
        if "halve" in _dict(step):
            i, j = (_whole(x, 1, size) - 1 for x in _list(_fields(step, "halve")[0], 2))
            steps.append((i, j))
        else:
            parts = [_list(each, 2) for each in _list(_fields(step, "add")[0])]
            steps.append({_whole(k, 1, functionals) - 1: _number(x, 0) for k, x in parts})
    rows = [[_number(x) for x in _list(row, size)] for row in _list(basis, size)]
    return Covering(couplings, rows, steps)


def _coupling(data: list[object], known: dict[str, list[str]]) -> Coupling:
    name = _one_of(data[0], known)
    return name, _one_of(data[1], known[name])


def _surd(data: object) -> Surd:
    if isinstance(data, dict):
        sign, listed, root = _fields(data, "sign square_solves root")
        whole = [_number(x) for x in _list(listed)]
        _require(
            2 <= len(whole) <= _HIGHEST_DEGREE and whole[-1] > 0 and all(x.q == 1 for x in whole),
            f"{listed!r:.80} is no polynomial with whole coefficients, the last one positive",
        )
        factor = -1 if _one_of(sign, ("-", "+")) == "-" else 1
        surd = Surd(factor, tuple(int(x.p) for x in whole), _whole(root, 1, len(whole)) - 1)
    else:
        is_root = re.fullmatch(r"-?sqrt\((.*)\)", text := _name(data))
        square = _number(is_root[1], 0) if is_root else _number(text) ** 2
        surd = Surd(-1 if text[0] == "-" else 1, (-int(square.p), int(square.q)), 0)
    _require(surd.square() >= 0, f"{data!r:.80} is no real number")
    return surd


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise Refusal(message + ".")


def _expected(what: str, data: object) -> Refusal:
    return Refusal(f"The file has {data!r:.80} where {what} belongs.")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return dict(pairs)


def _dict(data: object) -> dict[str, object]:
    if not isinstance(data, dict):
        raise _expected("an object", data)
    return {_name(key): value for key, value in data.items()}


def _fields(data: object, names: str) -> list[object]:
    if sorted(fields := _dict(data)) != sorted(names.split()):
        raise _expected(f"an object with the keys {names.split()}", list(fields))
    return [fields[name] for name in names.split()]


def _list(data: object, length: int | None = None) -> list[object]:
    if not isinstance(data, list) or length not in (None, len(data)):
        raise _expected("a list" if length is None else f"a list of {length}", data)
    return data


def _name(data: object) -> str:
    """A name is printed, so it may not break a line or steer a terminal."""
    if not (isinstance(data, str) and data.isprintable() and 0 < len(data) <= _MOST_CHARACTERS):
        raise _expected(f"one line of at most {_MOST_CHARACTERS} characters", data)
    return data


def _one_of(data: object, known: Collection[str]) -> str:
    if not isinstance(data, str) or data not in known:
        raise _expected(f"one of {list(known)!r:.200}", data)
    return data


def _whole(data: object, lowest: int, highest: int) -> int:
    if type(data) is not int or not lowest <= data <= highest:
        raise _expected(f"a whole number from {lowest} to {highest}", data)
    return data


def _number(data: object, lowest: fmpq | int | None = None, highest: int | None = None) -> fmpq:
    if not (isinstance(data, str) and len(data) <= _MOST_CHARACTERS and _NUMBER.fullmatch(data)):
        raise _expected(
            f"a decimal or a fraction in quotes, of at most {_MOST_CHARACTERS} digits", data
        )
    value = fmpq(*Fraction(data).as_integer_ratio())
    if lowest is not None and value < lowest:
        raise _expected(f"a number of at least {lowest}", data)
    if highest is not None and value > highest:
        raise _expected(f"a number of at most {highest}", data)
    return value

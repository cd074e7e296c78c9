"""From what a user typed to sum rules as data, with errors that name the place."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations_with_replacement, islice
from typing import Any

from ...common.errors import InputError, brief, suggestion
from ...common.exact import is_list, is_plus_infinity, whole
from ..data import DUAL_MARK
from .coefficients import ZERO, Tree, symbolic, symbols_in, tree_of, value_of
from .data import (
    NO_CONTINUUM,
    PARITIES,
    Block,
    BySpin,
    Label,
    RulesData,
    RuleTerm,
    SectorData,
    StressTensor,
)
from .sector import Sector
from .symbols import block_named, d, dimension_name

_PARITIES: dict[Any, tuple[int, ...]] = {"even": (0,), "odd": (1,), "all": (0, 1)}
_PARITIES |= {"+": (0,), "-": (1,), 0: (0,), 1: (1,)}
_HIGHEST_SPIN = 10_000
_LONGEST_NAME = 200


def read_rules(unit: Any, sectors: Any, exchanged: Any, stress_tensor: Any) -> RulesData:
    """Take the arguments of ``SumRules``."""
    count = len(_entries(unit, "The unit"))
    first = SectorData((), ())
    first = first._replace(terms=_terms(first, _matrices(unit, first, count)))
    if any(term.row or term.column for term in first.terms):
        raise InputError("The unit has no OPE coefficients, so its entries are no matrices.")
    if not isinstance(sectors, Mapping) or not sectors:
        raise InputError(
            "sectors must be a dict such as {('S', 'even'): [0, minus, plus]}, not "
            f"{brief(sectors)}."
        )
    read: dict[tuple[str, int], SectorData] = {}
    for key, typed in sectors.items():
        for name, parity in _keys(key):
            sector = _sector(typed, SectorData((), (), name, parity), count)
            if read.setdefault((name, parity), sector) is not sector:
                raise InputError(f"The {sector.title} is given twice.")
    own = _exchanged(exchanged, read, count)
    signs = _signs([first, own, *read.values()], count)
    data = RulesData(signs, first, own, tuple(read.values()), _stress_tensor(stress_tensor, read))
    check_symbols(data)
    return data


def _keys(key: Any) -> list[tuple[str, int]]:
    is_pair = isinstance(key, tuple) and len(key) == 2 and key[1] in _PARITIES
    if not is_pair:
        raise InputError(
            f"A key of sectors is a name and 'even', 'odd' or 'all', such as ('S', 'even'), not "
            f"{key!r}."
        )
    return [(_name(str(key[0]), "a sector"), parity) for parity in _PARITIES[key[1]]]


def _name(name: str, what: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise InputError(
            f"{name!r} cannot name {what}. Use 1 to {_LONGEST_NAME} printable characters."
        )
    return name


def _entries(vector: Any, what: str) -> list[Any]:
    is_vector = is_list(vector) and not isinstance(vector, Mapping)
    if not is_vector or hasattr(vector, "operands") or hasattr(vector, "nrows"):
        raise InputError(
            f"{what} must be a list with an entry for each equation, such as [0, minus, plus], "
            f"not {brief(vector)}."
        )
    return list(vector)


def _is_nested(entry: Any) -> bool:
    is_element = hasattr(entry, "parent") and not hasattr(entry, "dot_product")
    return hasattr(entry, "nrows") or (is_list(entry) and not is_element)


def _matrices(vector: Any, sector: SectorData, count: int) -> dict[int, list[list[Any]]]:
    """Return the square matrix of each equation, all of one size. A plain 0 suits any size."""
    entries = _entries(vector, sector.title[0].upper() + sector.title[1:])
    if len(entries) != count:
        raise InputError(
            f"The vector of {sector.title} has {len(entries)} entries, and the unit's has {count}. "
            "Give one for each equation, with 0 where there is no term."
        )
    matrices: dict[int, list[list[Any]]] = {}
    for equation, entry in enumerate(entries):
        place = f"equation {equation + 1} of {sector.title}"
        if not _is_nested(entry):
            if not symbolic(entry, f"The entry in {place}").is_trivial_zero():
                matrices[equation] = [[entry]]
        else:
            rows = [list(row) if _is_nested(row) else None for row in entry]
            if any(row is None or len(row) != len(rows) for row in rows):
                raise InputError(f"The matrix in {place} is not square.")
            matrices[equation] = [row or [] for row in rows]
        first = next(iter(matrices), equation)
        if equation in matrices and (size := len(matrices[equation])) != len(matrices[first]):
            raise InputError(
                f"The matrix in {place} has size {size}, and that in equation {first + 1} has "
                f"size {len(matrices[first])}."
            )
    return matrices


def _terms(sector: SectorData, matrices: Mapping[int, list[list[Any]]]) -> tuple[RuleTerm, ...]:
    terms = []
    for equation, matrix in matrices.items():
        for row, column in combinations_with_replacement(range(len(matrix)), 2):
            upper, lower = (
                _linear_form(matrix[i][j], sector, sector.place(equation, i, j))
                for i, j in ((row, column), (column, row))
            )
            if not all(_agree(upper.get(b, ZERO), lower.get(b, ZERO)) for b in upper | lower):
                raise InputError(
                    f"The matrix is not symmetric in {sector.place(equation, row, column)}: it has "
                    f"{matrix[row][column]} there, and {matrix[column][row]} opposite."
                )
            terms += [RuleTerm(equation, row, column, *item) for item in sorted(upper.items())]
    if not terms:
        raise InputError(f"The vector of {sector.title} is zero.")
    return tuple(terms)


def _linear_form(entry: Any, sector: SectorData, place: str) -> dict[Block, Tree]:
    expression = symbolic(entry, f"The entry in {place}")
    blocks = {x: block for x in expression.variables() if (block := block_named(str(x)))}
    parts = {x: expression.diff(x) for x in blocks}
    is_linear = not any(part.has(x) for part in parts.values() for x in blocks)
    if not is_linear or not expression.subs(dict.fromkeys(blocks, 0)).is_trivial_zero():
        raise InputError(
            f"The entry in {place} must be a sum of coefficients times one sb.F each, not "
            f"{expression}."
        )
    sums: dict[Block, Any] = {}
    for x, block in blocks.items():
        if bool(block.exchanged) != bool(sector.labels and not sector.name):
            raise InputError(
                f"{x} cannot stand in {place}. The blocks under exchanged=, and only those, name "
                "their operator, as in sb.F(..., exchanged='phi')."
            )
        sums[block] = sums.get(block, 0) + parts[x]
    trees = {b: tree_of(x, f"A coefficient in {place}", sector.parity) for b, x in sums.items()}
    return {block: tree for block, tree in trees.items() if not _agree(tree, ZERO)}


def _agree(first: Tree, second: Tree) -> bool:
    """Compare two rational functions at a point that is no root of any that people type."""
    if first == second:
        return True
    names = sorted(symbols_in(first) | symbols_in(second))
    point = {name: Fraction(3**60, 2**95 + 7 ** (31 + k) % 2**94) for k, name in enumerate(names)}
    try:
        left, right = (value_of(tree, point, 400) for tree in (first, second))
    except ZeroDivisionError:
        return False
    return abs(left - right) * 2**300 <= abs(left)


def _sector(typed: Any, sector: SectorData, count: int) -> SectorData:
    """Fill in ``sector``, whose name and parity say where it stands."""
    face = typed if isinstance(typed, Sector) else Sector(typed)
    matrices = _matrices(face.vector, sector, count)
    size = max(map(len, matrices.values()), default=1)
    sector = sector._replace(labels=(Label(()),) * size)
    sector = sector._replace(terms=_terms(sector, matrices))
    spins, lowest = _spins(face.spins, sector)
    is_listed = isinstance(face.short, list | tuple)
    short: Any = face.short if is_listed else [] if face.short is None else [face.short]
    sector = sector._replace(
        labels=_labels(face.coefficients, sector),
        spins=spins,
        lowest_spin=lowest,
        bound=() if face.bound is None else _by_spin(face.bound, sector, "The bound"),
        short=tuple(_by_spin(each, sector, "A short multiplet's dimension") for each in short),
    )
    if not sector.name and (spins or lowest or sector.bound or sector.short):
        raise InputError("Exchanged externals take no bound, spins or short multiplets.")
    return sector


def _spins(typed: Any, sector: SectorData) -> tuple[tuple[int, ...] | None, int]:
    what = f"A spin of {sector.title}"
    if typed is None or hasattr(typed, "lowest"):  # sb.spins_from
        return None, whole(getattr(typed, "lowest", 0), what)
    if not is_list(typed):
        raise InputError(
            f"The spins of {sector.title} must be a list, such as [0, 2], or sb.spins_from(2), "
            f"not {typed!r}."
        )
    listed = {whole(spin, what, 0, _HIGHEST_SPIN) for spin in islice(typed, 2 * _HIGHEST_SPIN)}
    if not (own := sorted(spin for spin in listed if spin % 2 == sector.parity)):
        raise InputError(f"The spins of {sector.title} have no {PARITIES[sector.parity]} one.")
    return tuple(own), 0


def _by_spin(typed: Any, sector: SectorData, what: str) -> BySpin:
    place = f"{what} in {sector.title}"

    def tree(value: Any) -> Tree:
        if what == "The bound" and is_plus_infinity(value):
            return NO_CONTINUUM
        return tree_of(symbolic(value, place), place, sector.parity, piecewise=True)

    values = typed if isinstance(typed, Mapping) else {...: typed}
    spin = f"A spin of {sector.title}"
    return tuple((None if k is ... else whole(k, spin), tree(x)) for k, x in values.items())


def _labels(typed: Any, sector: SectorData) -> tuple[Label, ...]:
    size, externals = len(sector.labels), 2 if sector.name else 3
    if typed is None:
        return _evident_labels(sector)
    if not isinstance(typed, list | tuple) or len(typed) != size:
        raise InputError(
            f"coefficients= of {sector.title} must list {size}, one for each row, such as "
            f"{[('phi',) * externals]}, not {typed!r}."
        )
    labels = tuple(label_of(each, externals) for each in typed)
    if len({label.unordered for label in labels}) < size:
        raise InputError(f"Two coefficients of {sector.title} have the same name: {typed!r}.")
    return labels


def label_of(typed: Any, externals: int) -> Label:
    """Read a name, or some operators that an index and "Re" or "Im" may follow."""
    if isinstance(typed, str):
        return Label((_name(typed, "an OPE coefficient"),))
    parts = list(typed) if isinstance(typed, list | tuple) else []
    names, extras = parts[:externals], parts[externals:]
    part = extras.pop() if extras and str(extras[-1]) in ("Re", "Im") else ""
    if len(names) < externals or len(extras) > 1 or not all(isinstance(x, str) for x in names):
        raise InputError(
            f"An OPE coefficient here is a name, or {externals} operators' names such as "
            f"{('phi',) * externals}, not {typed!r}."
        )
    tensor = whole(extras[0], "An OPE coefficient's index", 1) if extras else 0
    return Label(tuple(names), tensor, part)


def _evident_labels(sector: SectorData) -> tuple[Label, ...]:
    """Name each row by the externals on its diagonal, where that leaves no doubt."""
    found: list[Label | None] = []
    for row in range(len(sector.labels)):
        blocks = [term.block for term in sector.terms if term.row == term.column == row]
        own = {
            Label((*pair, *filter(None, [block.exchanged]))).unordered
            for block in blocks
            for pair in (block.externals[:2], block.externals[2:])
        }
        found.append(own.pop() if len(own) == 1 else None)
    return tuple(
        label if label and found.count(label) == 1 else Label((f"c{row + 1}",))
        for row, label in enumerate(found)
    )


def _exchanged(typed: Any, sectors: Mapping[tuple[str, int], SectorData], count: int) -> SectorData:
    if typed is None:
        return SectorData((), ())
    if isinstance(typed, Mapping):
        return joined(_as_external(name, own, sectors) for name, own in typed.items())
    return _sector(typed, SectorData((Label(()),), ()), count)


def _as_external(name: Any, own: Any, sectors: Mapping[tuple[str, int], SectorData]) -> SectorData:
    """Return a sector's vector at the dimension of an external that lies in it."""
    label = str(own[0] if isinstance(own, tuple) and own[1:] in (("even",), (0,)) else own)
    if (sector := sectors.get((label, 0))) is None or not isinstance(name, str):
        known = [each for each, parity in sectors if not parity]
        raise InputError(
            f"exchanged= takes an external's name to its sector of even spin, one of "
            f"{', '.join(known)}, and not {name!r} to {own!r}.{suggestion(label, known)}"
        )
    if any(len(each.operators) == 1 for each in sector.labels):
        raise InputError(
            f"To exchange {name} in {sector.title}, name each of its rows by two externals, with "
            "sb.Sector(..., coefficients=)."
        )
    return SectorData(
        tuple(each._replace(operators=(*each.operators, name)) for each in sector.labels),
        tuple(t._replace(block=t.block._replace(exchanged=name)) for t in sector.terms),
    )


def joined(parts: Iterable[SectorData]) -> SectorData:
    """Return the sum of some vectors, in which coefficients of the same name are one."""
    labels: dict[Label, Label] = {}
    terms = []
    for part in parts:
        for label in part.labels:
            labels.setdefault(label.unordered, label)
        rows = [list(labels).index(label.unordered) for label in part.labels]
        for term in part.terms:
            row, column = sorted([rows[term.row], rows[term.column]])
            terms.append(term._replace(row=row, column=column))
    return SectorData(tuple(labels.values()), tuple(sorted(terms, key=lambda term: term[:4])))


def _signs(parts: list[SectorData], count: int) -> tuple[int, ...]:
    seen: list[dict[int, str]] = [{} for _ in range(count)]
    for sector in parts:
        for term in sector.terms:
            seen[term.equation].setdefault(term.block.sign, sector.place(*term[:3]))
    for places in seen:
        if len(places) > 1:
            raise InputError(
                f"There is an F_- in {places[-1]}, and an F_+ in {places[1]}. They have no Taylor "
                "coefficient in common, so write two equations."
            )
    return tuple(next(iter(places), -1) for places in seen)


def _stress_tensor(typed: Any, sectors: Mapping[Any, SectorData]) -> StressTensor | None:
    if typed is None:
        return None
    if not isinstance(typed, tuple | list) or len(typed) not in (3, 4):
        raise InputError(
            "stress_tensor is a sector's name, a spin and the couplings, such as "
            f"('S', 2, [sb.Delta_of('phi')]), not {typed!r}."
        )
    name, spin = str(typed[0]), whole(typed[1], "The stress tensor's spin")
    if (sector := sectors.get((name, spin % 2))) is None or not sector.has_spin(spin):
        raise InputError(f"stress_tensor names spin {spin} of {name}, which the rules lack.")
    couplings = list(typed[2]) if _is_nested(typed[2]) else [typed[2]]
    what = "A coupling of the stress tensor"
    scale = typed[3] if typed[3:] else d / (d - 1)
    *trees, last = (tree_of(symbolic(x, what), what) for x in (*couplings, scale))
    if len(trees) != len(sector.labels) or set(trees) == {ZERO}:
        raise InputError(
            f"The stress tensor needs {len(sector.labels)} couplings, one for each row of "
            f"{sector.title}, and not all zero."
        )
    return StressTensor(name, spin, tuple(trees), last)


def check_symbols(data: RulesData) -> None:
    """Refuse names and symbols that no problem would give a value."""
    externals = data.externals()
    given = ["d", *map(dimension_name, externals)]
    for tree, own, place in _trees(data):
        for name in sorted(symbols_in(tree) - {*own, *given}):
            raise InputError(
                f"The symbol {name} in {place} has no value. Give it one with subs; only "
                f"{', '.join([*own, *given])} can stay.{suggestion(name, [*own, *given])}"
            )
    for sector in data.parts():
        names = {term.block.exchanged for term in sector.terms} - {""}
        pairs = (label.operators for label in sector.labels if len(label.operators) > 1)
        names |= {name.removesuffix(DUAL_MARK) for pair in pairs for name in pair}
        for name in sorted(names - set(externals)):
            raise InputError(
                f"{name!r}, named in {sector.title}, is in no sb.F. The externals are "
                f"{', '.join(externals)}.{suggestion(name, externals)}"
            )


def _trees(data: RulesData) -> Iterator[tuple[Tree, list[str], str]]:
    """Yield each tree, with its own symbols and its place."""
    for sector in data.parts():
        for term in sector.terms:
            yield term.coefficient, ["Delta", "ell"], sector.place(*term[:3])
        for _, tree in (pair for each in (sector.bound, *sector.short) for pair in each):
            yield tree, ["ell"], f"the bound or a short multiplet of {sector.title}"
    if tensor := data.stress_tensor:
        yield from ((tree, [], "stress_tensor") for tree in (*tensor.couplings, tensor.scale))

"""From what a user typed to sum rules as data, with errors that name the place."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from ...common.errors import InputError, brief, suggestion
from ...common.exact import is_list, is_plus_infinity, whole
from ..derivation.request import check_name
from ..display.expressions import shown
from ..equations import Equations, ExactSector, StressTensor
from ..formulas.reading import check_nodes
from ..operators import DUAL_MARK, Coefficient, Operator, Part
from ..sectors import (
    KNOWN,
    NO_CONTINUUM,
    SPIN_PARITIES,
    USUAL_SPECTRUM,
    BySpin,
    Sector,
    SectorSpectrum,
    Term,
    place_in,
    title_of,
)
from ..trees import (
    ZERO,
    Tree,
    dimension_name,
    symbolic,
    symbols_in,
    term_value,
    tree_from,
    tree_of,
    unescaped,
)
from .entries import agree, linear_form, not_linear
from .sector import Sector as TypedSector
from .symbols import d

# isort: split
from sage.symbolic.expression import Expression

# For each equation, the first place where it has each kind of components: those of an F of one
# sign, or of a Taylor series at one point. None stands for a plain expression.
_Signs = list[dict[int | tuple[Tree, ...] | None, str]]

_UNNAMED = Coefficient(())
_PARITIES: dict[str | int, tuple[int, ...]] = {"even": (0,), "odd": (1,), "all": (0, 1)}
_PARITIES |= {"+": (0,), "-": (1,), 0: (0,), 1: (1,)}
_HIGHEST_SPIN = 10_000
_LONGEST_NAME = 200


class Kept(NamedTuple):
    """A vector of earlier rules, with their signs. It stands for itself, and is not read again."""

    sector: ExactSector
    signs: tuple[int, ...]


def read_rules(
    unit: object, sectors: object, exchanged: object, stress_tensor: object
) -> Equations:
    """Take the arguments of ``SumRules``."""
    first: ExactSector = Sector((), ())
    if isinstance(unit, Kept):
        signs: _Signs = [{} for _ in unit.signs]
        first = _kept(unit, signs)
    else:
        signs = [{} for _ in _entries(unit, "The unit")]
        first = replace(first, terms=_terms(first, _matrices(unit, first, len(signs)), signs))
    if any(term.row or term.column for term in first.terms):
        raise InputError("The unit has no OPE coefficients, so its entries are no matrices.")
    if not isinstance(sectors, Mapping) or not sectors:
        raise InputError(
            "sectors must be a dict such as {('S', 'even'): [0, minus, plus]}, not "
            f"{brief(sectors)}."
        )
    read: dict[tuple[str, int], ExactSector] = {}
    for key, typed in sectors.items():
        keys = _keys(key)
        for name, parity in [each for each in keys if _has_parity(typed, each[1])] or keys:
            sector = _sector(typed, Sector((), (), name, parity), signs)
            if read.setdefault((name, parity), sector) is not sector:
                raise InputError(f"The {title_of(sector)} is given twice.")
    parts = [first, _exchanged(exchanged, read, signs), *read.values()]
    chosen = list(map(_sign, signs))
    data = typed_equations(chosen, parts, _stress_tensor(stress_tensor, read))
    check_symbols(data)
    return data


def _sign(places: Mapping[Any, str]) -> int:
    """Return an equation's sign, or 0 if it has no F. Its terms must have the same components."""
    if None in places and () not in places:
        raise not_linear(places[None], "a plain number or expression")
    first, *others = [kind for kind in places if kind is not None] or [-1]
    for other in others:
        raise InputError(
            f"There is {_kind_text(first)} in {places[first]}, and {_kind_text(other)} in "
            f"{places[other]}. They have no Taylor coefficient in common, so write two equations."
        )
    return first if isinstance(first, int) else 0


def _kind_text(kind: int | tuple[Tree, ...]) -> str:
    if isinstance(kind, int):
        return "an F_+" if kind > 0 else "an F_-"
    point = ", ".join(f"{name} = {shown(at)}" for _, name, at in kind)
    return f"an sb.taylor at {point}" if kind else "an sb.component"


def typed_equations(
    signs: Iterable[int],
    sectors: Iterable[ExactSector],
    tensor: StressTensor | None,
    is_unitary: bool = True,
) -> Equations:
    """Return typed equations. ``sectors`` has the unit, any exchanged externals, and the rest."""
    kept = tuple(sector for sector in sectors if sector.terms)
    names = {name for sector in kept for term in sector.terms for name in term.externals}
    data = Equations((), tuple(signs), kept, stress_tensor=tensor, is_unitary=is_unitary)
    if not all(data.signs):  # without blocks, nothing but its dimension names an external
        symbols = set[str]().union(*(symbols_in(tree) for tree, _, _ in _trees(data)))
        names |= {unescaped(x[len("Delta_") :]) for x in symbols if x.startswith("Delta_")}
    return replace(data, externals=tuple((name, None) for name in sorted(names)))


def _keys(key: Any) -> list[tuple[str, int]]:
    is_pair = isinstance(key, tuple) and len(key) == 2 and key[1] in _PARITIES
    if not is_pair:
        raise InputError(
            f"A key of sectors is a name and 'even', 'odd' or 'all', such as ('S', 'even'), not "
            f"{key!r}."
        )
    return [(_name(str(key[0]), "a sector"), parity) for parity in _PARITIES[key[1]]]


def _has_parity(typed: object, parity: int) -> bool:
    """A sector of "all" spins may list only even ones, or only odd ones."""
    spins = typed.spins if isinstance(typed, TypedSector) else None
    if not isinstance(spins, Collection) or not is_list(spins):
        return True
    return any(whole(spin, "A spin") % 2 == parity for spin in spins)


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


def _check_length(length: int, sector: ExactSector, count: int) -> None:
    if length != count:
        raise InputError(
            f"The vector of {title_of(sector)} has {length} entries, and the unit's has "
            f"{count}. Give one for each equation, with 0 where there is no term."
        )


def _kept(kept: Kept, signs: _Signs) -> ExactSector:
    _check_length(len(kept.signs), kept.sector, len(signs))
    for term in kept.sector.terms:
        place = place_in(kept.sector, term.equation, term.row, term.column)
        kind = kept.signs[term.equation] or tree_from(term.value)[2:]
        signs[term.equation].setdefault(kind, place)
    return kept.sector


def _matrices(vector: object, sector: ExactSector, count: int) -> dict[int, list[list[Any]]]:
    """Return the square matrix of each equation, all of one size. A plain 0 suits any size."""
    entries = _entries(vector, title_of(sector)[0].upper() + title_of(sector)[1:])
    _check_length(len(entries), sector, count)
    matrices: dict[int, list[list[Any]]] = {}
    for equation, entry in enumerate(entries):
        place = f"equation {equation + 1} of {title_of(sector)}"
        if callable(entry) and not hasattr(entry, "parent"):
            raise InputError(f"The entry in {place} is a function. Put it into sb.component.")
        if not _is_nested(entry):
            if not symbolic(entry, f"The entry in {place}").is_trivial_zero():
                matrices[equation] = [[entry]]
        else:
            rows = _rows(entry)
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


def _rows(matrix: Any) -> list[list[Any] | None]:
    if hasattr(matrix, "nrows"):  # whose own rows are vectors, which cost far more than lists
        flat, width = matrix.list(), matrix.ncols()
        return [flat[k * width : (k + 1) * width] for k in range(matrix.nrows())]
    return [list(row) if _is_nested(row) else None for row in matrix]


def _occupied(matrix: list[list[Any]]) -> list[tuple[int, int]]:
    """Return the places above the diagonal, or on it, where it or its transpose may not be 0."""
    return sorted(
        {
            (min(i, j), max(i, j))
            for i, row in enumerate(matrix)
            for j, x in enumerate(row)
            if not (x.is_trivial_zero() if isinstance(x, Expression) else type(x) is int and not x)
        }
    )


def _terms(
    sector: ExactSector, matrices: Mapping[int, list[list[Any]]], signs: _Signs
) -> tuple[Term, ...]:
    terms = []
    for equation, matrix in matrices.items():
        for row, column in _occupied(matrix):
            place = place_in(sector, equation, row, column)
            upper = lower = linear_form(matrix[row][column], sector, place)
            if (opposite := matrix[column][row]) is not matrix[row][column]:
                lower = linear_form(opposite, sector, place_in(sector, equation, column, row))
            if not all(agree(upper.get(b, ZERO), lower.get(b, ZERO)) for b in upper | lower):
                raise InputError(
                    f"The matrix is not symmetric in {place}: it has {matrix[row][column]} there, "
                    f"and {opposite} opposite."
                )
            for (block, point, is_bare), tree in upper.items():
                signs[equation].setdefault(None if is_bare else block.sign or point, place)
                exchanged = str(block.exchanged) if block.exchanged else None
                where = block.externals, exchanged, block.delta_shift, block.spin_shift
                terms.append(Term(equation, row, column, term_value(tree), *where, block.side))
    if not terms:
        raise InputError(f"The vector of {title_of(sector)} is zero.")
    return _ordered(terms)


def _sector(typed: Any, sector: ExactSector, signs: _Signs) -> ExactSector:
    """Fill in ``sector``, whose name and parity say where it stands."""
    if isinstance(typed, Kept):
        return _kept(typed, signs)
    face = typed if isinstance(typed, TypedSector) else TypedSector(typed)
    matrices = _matrices(face.vector, sector, len(signs))
    sector = replace(sector, coefficients=(_UNNAMED,) * max(map(len, matrices.values()), default=1))
    sector = replace(sector, terms=_terms(sector, matrices, signs))
    is_listed = isinstance(face.short, list | tuple)
    short: Any = face.short if is_listed else [] if face.short is None else [face.short]
    spectrum = SectorSpectrum(
        *_spins(face.spins, sector),
        () if face.bound is None else _by_spin(face.bound, sector, "The bound"),
        tuple(_by_spin(each, sector, "A short multiplet's dimension") for each in short),
    )
    if sector.irrep is None and spectrum != USUAL_SPECTRUM:
        raise InputError("Exchanged externals take no bound, spins or short multiplets.")
    return replace(sector, coefficients=_coefficients(face.coefficients, sector), spectrum=spectrum)


def _spins(typed: Any, sector: ExactSector) -> tuple[tuple[int, ...] | None, int]:
    what, parity = f"A spin of {title_of(sector)}", sector.spin_parity or 0
    if typed is None or hasattr(typed, "lowest"):  # sb.spins_from
        return None, whole(getattr(typed, "lowest", 0), what)
    if not is_list(typed):
        raise InputError(
            f"The spins of {title_of(sector)} must be a list, such as [0, 2], or sb.spins_from(2), "
            f"not {typed!r}."
        )
    listed = {whole(spin, what, 0, _HIGHEST_SPIN) for spin in islice(typed, 2 * _HIGHEST_SPIN)}
    if not (kept := sorted(spin for spin in listed if spin % 2 == parity)):
        raise InputError(f"The spins of {title_of(sector)} have no {SPIN_PARITIES[parity]} one.")
    return tuple(kept), 0


def _by_spin(typed: object, sector: ExactSector, what: str) -> BySpin:
    place, parity = f"{what} in {title_of(sector)}", sector.spin_parity or 0

    def tree(value: object) -> Tree:
        if what == "The bound" and is_plus_infinity(value):
            return NO_CONTINUUM
        return tree_of(symbolic(value, place), place, parity, piecewise=True)

    values = typed if isinstance(typed, Mapping) else {...: typed}
    spin = f"A spin of {title_of(sector)}"
    return tuple((None if k is ... else whole(k, spin), tree(x)) for k, x in values.items())


def _coefficients(typed: object, sector: ExactSector) -> tuple[Coefficient, ...]:
    size, count = len(sector.coefficients), 3 if sector.irrep is None else 2
    if typed is None:
        return _evident_coefficients(sector)
    if not isinstance(typed, list | tuple) or len(typed) != size:
        raise InputError(
            f"coefficients= of {title_of(sector)} must list {size}, one for each row, such as "
            f"{[('phi',) * count]}, not {typed!r}."
        )
    coefficients = tuple(_coefficient(each, sector, count) for each in typed)
    if len(set(map(_unordered, coefficients))) < size:
        raise InputError(f"Two coefficients of {title_of(sector)} have the same name: {typed!r}.")
    return coefficients


def _coefficient(typed: object, sector: ExactSector, count: int) -> Coefficient:
    """Read a name, or ``count`` externals that an index and "Re" or "Im" may follow."""
    if isinstance(typed, str):
        return coefficient_in(sector, [_name(typed, "an OPE coefficient")])
    parts = list(typed) if isinstance(typed, list | tuple) else []
    names, extras = parts[:count], parts[count:]
    part = extras.pop() if extras and str(extras[-1]) in ("Re", "Im") else None
    if len(names) < count or len(extras) > 1 or not all(isinstance(x, str) for x in names):
        raise InputError(
            f"An OPE coefficient here is a name, or {count} operators' names such as "
            f"{('phi',) * count}, not {typed!r}."
        )
    index = whole(extras[0], "An OPE coefficient's index", 1) if extras else None
    return coefficient_in(sector, names, index, part)


def coefficient_in(
    sector: ExactSector, names: Sequence[str], index: int | None = None, part: Part | None = None
) -> Coefficient:
    """Return a sector's coefficient of some externals, or with one name of the user's."""
    operators = [Operator(x.removesuffix(DUAL_MARK), None, x.endswith(DUAL_MARK)) for x in names]
    operators += [] if sector.irrep is None else [Operator(None, sector.irrep)]
    return Coefficient(tuple(operators), sector.spin_parity, index or None, part or None)


def _unordered(coefficient: Coefficient) -> Hashable:
    return *sorted(coefficient.externals), coefficient.index, coefficient.part


def _evident_coefficients(sector: ExactSector) -> tuple[Coefficient, ...]:
    """Name each row by the externals on its diagonal, where that leaves no doubt."""
    found: list[tuple[str, ...] | None] = []
    for row in range(len(sector.coefficients)):
        names = {
            tuple(sorted([*pair, *filter(None, [term.exchanged])]))
            for term in sector.terms
            if term.row == term.column == row and term.externals
            for pair in (term.externals[:2], term.externals[2:])
        }
        found.append(names.pop() if len(names) == 1 else None)
    return tuple(
        coefficient_in(sector, each if each and found.count(each) == 1 else [f"c{row + 1}"])
        for row, each in enumerate(found)
    )


def _exchanged(
    typed: object, sectors: Mapping[tuple[str, int], ExactSector], signs: _Signs
) -> ExactSector:
    if typed is None or isinstance(typed, Mapping):
        return joined([_as_external(*each, sectors) for each in (typed or {}).items()])
    return _sector(typed, Sector((_UNNAMED,), ()), signs)


def _as_external(
    name: object, key: object, sectors: Mapping[tuple[str, int], ExactSector]
) -> ExactSector:
    """Return a sector's vector at the dimension of an external that lies in it."""
    label = str(key[0] if isinstance(key, tuple) and key[1:] in (("even",), (0,)) else key)
    if (sector := sectors.get((label, 0))) is None or not isinstance(name, str):
        known = [each for each, parity in sectors if not parity]
        raise InputError(
            f"exchanged= takes an external's name to its sector of even spin, one of "
            f"{', '.join(known)}, and not {name!r} to {key!r}.{suggestion(label, known)}"
        )
    if any(len(each.externals) == 1 for each in sector.coefficients):
        raise InputError(
            f"To exchange {name} in {title_of(sector)}, name each of its rows by two externals, "
            "with sb.Sector(..., coefficients=)."
        )
    found: ExactSector = Sector((), tuple(replace(term, exchanged=name) for term in sector.terms))
    rows = (
        coefficient_in(found, (*c.externals, name), c.index, c.part) for c in sector.coefficients
    )
    return replace(found, coefficients=tuple(rows))


def joined(parts: Sequence[ExactSector]) -> ExactSector:
    """Return the sum of some vectors, in which coefficients of the same name are one."""
    coefficients: dict[Hashable, Coefficient] = {}
    terms = []
    for part in parts:
        for each in part.coefficients:
            coefficients.setdefault(_unordered(each), each)
        rows = [list(coefficients).index(_unordered(each)) for each in part.coefficients] or [0]
        for term in part.terms:
            row, column = sorted([rows[term.row], rows[term.column]])
            terms.append(replace(term, row=row, column=column))
    first = parts[0] if parts else Sector((), ())
    return replace(first, coefficients=tuple(coefficients.values()), terms=_ordered(terms))


def _ordered(terms: Iterable[Term]) -> tuple[Term, ...]:
    def key(t: Term) -> tuple[object, ...]:
        block = t.externals, str(t.delta_shift), t.spin_shift, t.exchanged or "", t.side
        return t.equation, t.row, t.column, block

    return tuple(sorted(terms, key=key))


def _stress_tensor(
    typed: object, sectors: Mapping[tuple[str, int], ExactSector]
) -> StressTensor | None:
    if typed is None:
        return None
    if not isinstance(typed, tuple | list) or len(typed) not in (3, 4):
        raise InputError(
            "stress_tensor is a sector's name, a spin and the couplings, such as "
            f"('S', 2, [sb.Delta_of('phi')]), not {typed!r}."
        )
    name, spin = str(typed[0]), whole(typed[1], "The stress tensor's spin")
    if (sector := sectors.get((name, spin % 2))) is None or not sector.spectrum.has_spin(spin):
        raise InputError(f"stress_tensor names spin {spin} of {name}, which the rules lack.")
    couplings = list(typed[2]) if _is_nested(typed[2]) else [typed[2]]
    what = "A coupling of the stress tensor"
    scale = typed[3] if typed[3:] else d / (d - 1)
    *trees, last = (tree_of(symbolic(x, what), what) for x in (*couplings, scale))
    if len(trees) != len(sector.coefficients) or set(trees) == {ZERO}:
        raise InputError(
            f"The stress tensor needs {len(sector.coefficients)} couplings, one for each row of "
            f"{title_of(sector)}, and not all zero."
        )
    return StressTensor(name, spin, tuple(trees), last)


def check_symbols(data: Equations) -> None:
    """Refuse names and symbols that no problem would give a value."""
    externals = data.names
    for name in externals:
        check_name(name)
    for tree, symbols, place in _trees(data):
        check_nodes(tree)
        known = [*symbols, "d", *map(dimension_name, externals)]
        for name in sorted(symbols_in(tree) - set(known)):
            raise InputError(
                f"The symbol {name} in {place} has no value. Give it one with subs; only "
                f"{', '.join(known)} can stay.{suggestion(name, known)}"
            )
    for sector in data.sectors:
        names = {term.exchanged for term in sector.terms}
        names |= {o.name for c in sector.coefficients if len(c.externals) > 1 for o in c.operators}
        for name in sorted(set(filter(None, names)) - set(externals)):
            raise InputError(
                f"{name!r}, named in {title_of(sector)}, is in no sb.F. The externals are "
                f"{', '.join(externals)}.{suggestion(name, externals)}"
            )


def _trees(data: Equations) -> Iterator[tuple[Tree, list[str], str]]:
    """Yield each tree, with its own symbols and its place."""
    for sector in data.sectors:
        for t in sector.terms:
            place = place_in(sector, t.equation, t.row, t.column)
            yield tree_from(t.value), ["Delta", "ell", *["z", "zbar"] * (t.side == KNOWN)], place
        _, _, bound, short = sector.spectrum
        for _, tree in (pair for each in (bound, *short) for pair in each):
            yield tree, ["ell"], f"the bound or a short multiplet of {title_of(sector)}"
    if tensor := data.stress_tensor:
        yield from ((tree, [], "stress_tensor") for tree in (*tensor.couplings, tensor.scale))

"""At an integer N, the diagrams give what the matrices of the fixed group give."""

from collections import Counter, defaultdict
from functools import cache

import numpy as np
import pytest

import sage_boot as sb
from sage_boot.crossing.face import equations_of
from sage_boot.crossing.families.substitution import fixed_group_name

slow = pytest.mark.slow


@cache
def family_of(name, irreps):
    G = sb.group(name)
    return sb.CrossingSystem(G, {f"x{k}": G.irrep(r) for k, r in enumerate(irreps.split())})


def symmetric_irrep(H, n, rows):
    """Tell an irrep of S_n by its dimension and the contents, which a transposition sums."""
    shape = (n - sum(rows), *rows)
    dim = sb.group("S_N").irrep(young=rows).dim(n)
    contents = sum(j - i for i, length in enumerate(shape) for j in range(length))
    table = H.character_table()
    k = list(zip(table.orders, table.sizes, strict=True)).index((2, n * (n - 1) // 2))
    (found,) = (
        r
        for r, row in zip(table.irreps, table.values, strict=True)
        if r.dim == dim and row[k] * table.sizes[k] == contents * dim
    )
    return found


def fixed_irrep(irrep, H, n):
    labels = irrep.label if len(H.factors) > 1 else [irrep.label]
    parts = []
    for own, factor, rows in zip(irrep.group.factors, H.factors, labels, strict=True):
        if "N" not in str(own):
            parts.append(factor.irrep(own.theory.label_text(rows)))
        elif str(own) == "S_N":
            parts.append(symmetric_irrep(factor, n, rows))
        else:
            zeros = [0] * (n - len(rows)) if "U" in str(own) else []
            parts.append(factor.irrep(young=sorted([*rows, *zeros], reverse=True)))
    return H.irrep(*parts) if len(parts) > 1 else parts[0]


def both(name, irreps, n):
    family = family_of(name, irreps)
    H = sb.group(fixed_group_name(family.group, n))
    image = cache(lambda irrep: fixed_irrep(irrep, H, n))
    fixed = sb.CrossingSystem(H, {key: image(r) for key, r in family.externals.items()})
    return family.subs(N=n), fixed, image


def cases(*rows):
    return [
        pytest.param(name, irreps, n, marks=[] if k < quick else slow)
        for name, irreps, values, quick in rows
        for k, n in enumerate(values)
    ]


@pytest.mark.parametrize(
    ("name", "irreps", "n"),
    cases(
        ("O(N)", "vector", (2, 3, 7), 3),
        ("O(N)", "vector trivial Y[2]", (4, 5, 8), 1),
        ("O(N)", "vector adjoint", (5, 6, 7), 1),
        ("O(N)", "Y[2] adjoint", (5, 6, 7), 0),
        ("U(N)", "vector", (2, 3, 4), 3),
        ("U(N)", "vector Y[2]", (3, 4, 5), 0),
        ("U(N)", "Y[1,1]", (4, 5, 6), 0),
        ("SU(N)", "vector", (3, 5, 6), 3),
        ("SU(N)", "adjoint", (4, 5, 6), 1),
        ("SU(N)", "vector adjoint", (5, 6, 7), 1),
        ("S_N", "vector trivial", (4, 5, 7), 3),
        ("O(N) x Z2", "vector (Y[],r2)", (2, 3, 4), 1),
        ("S3 x O(N)", "vector", (2, 3, 4), 1),
        ("U(N) x SU(2)", "vector", (2, 3, 4), 1),
        ("SU(N) x U(1)", "vector", (2, 3, 4), 1),
        ("SU(N) x SU(N)", "vector", (5, 6, 7), 0),
        ("O(N) x O(2) x Z3", "vector", (2, 3, 4), 0),
        ("S_N x Z2", "vector", (4, 5, 6), 0),
    ),
)
def test_the_equations_and_ward_identities_are_the_fixed_groups(name, irreps, n):
    system, fixed, image = both(name, irreps, n)
    assert system.signs == fixed.signs

    @cache
    def translated(own):
        a, b, c = own.operators
        third = str(c) if c.name else image(c.irrep)
        options = {"spin": own.spin_parity, "index": own.index, "part": own.part}
        return fixed.coefficient(str(a), str(b), third, **options)

    def term(multiple, value, coefficients, block):
        exchanged = block.exchanged if block.spin_parity is None else image(block.exchanged)
        found = fixed.block(*block.externals, exchanged, spin=block.spin_parity, sign=block.sign)
        symbols = (fixed.symbol(translated(each)) for each in coefficients)
        return found.mul(multiple * value.symbolic(), *symbols)

    equations = [
        sum(term(*each) for each in equation) for equation in equations_of(system).equations()
    ]
    answer = fixed.implies(equations, rescale=True)
    assert answer and answer.missing == 0
    assert set(answer.factors.values()) <= {-1}  # the normalisation is the same too

    def signed(couplings):
        sign = {c: int(answer.factors.get(translated(c), 1)) for c in couplings}
        return {translated(c): x if sign[c] > 0 else -x for c, x in couplings.items()}

    mine, theirs = equations_of(system), equations_of(fixed)
    assert {translated(c): x for c, x in mine.unit_couplings.items()} == theirs.unit_couplings
    currents = {image(j.irrep): (j.free_field, signed(j.couplings)) for j in mine.currents}
    assert len(currents) == len(theirs.currents)
    for j in theirs.currents:
        opposite = {c: -x for c, x in j.couplings.items()}
        assert currents[j.irrep] in [(j.free_field, j.couplings), (j.free_field, opposite)]


def weights_of_span(system, image):
    """Return the sizes of the blocks of the orthogonal projector on the equations.

    No rotation among the tensors of three operators changes them.
    """
    columns, kinds = {}, defaultdict(list)
    rows = [Counter() for _ in system.signs]
    for row, equation in zip(rows, equations_of(system).equations(), strict=True):
        for multiple, value, coefficients, block in equation:
            if (coefficients, block) not in columns:
                exchanged = block.exchanged if block.spin_parity is None else image(block.exchanged)
                names = sorted(tuple(o.name or "" for o in c.operators) for c in coefficients)
                kinds[block._replace(exchanged=exchanged), *names].append(len(columns))
            place = columns.setdefault((coefficients, block), len(columns))
            row[place] += multiple**0.5 * float(value)
    basis, _ = np.linalg.qr([[row[k] for row in rows] for k in range(len(columns))])
    projector = basis @ basis.T
    return {
        (first, second): np.sum(projector[np.ix_(left, right)] ** 2)
        for first, left in kinds.items()
        for second, right in kinds.items()
    }


@pytest.mark.parametrize(
    ("name", "irreps", "n"),
    cases(
        ("S_N", "Y[1,1]", (6,), 0),
        ("O(N) x Q8", "vector", (2, 3, 4), 0),
        ("O(N) x A4", "vector", (2, 3, 4), 0),
        ("O(N) x A5", "(Y[1],r2)", (2, 3, 4), 0),
    ),
)
def test_the_span_is_the_fixed_groups_where_tensors_differ_by_phases_or_rotations(name, irreps, n):
    system, fixed, image = both(name, irreps, n)
    assert system.signs == fixed.signs
    assert weights_of_span(system, image) == pytest.approx(weights_of_span(fixed, lambda r: r))


@pytest.mark.parametrize(
    ("name", "n", "shapes"),
    [
        ("O(N)", 9, [[1], [2], [1, 1]]),
        ("U(N)", 5, [[1], [-1], [2], [-1, -1], [1, -1]]),
        ("S_N", 6, [[1], [1, 1]]),
    ],
)
def test_products_and_dimensions_are_the_fixed_groups(name, n, shapes):
    G = sb.group(name)
    H = sb.group(fixed_group_name(G, n))
    irreps = [G.irrep(young=shape) for shape in shapes]
    for r in irreps:
        for s in irreps:
            found = {fixed_irrep(t, H, n): m for t, m in (r * s).items()}
            assert found == fixed_irrep(r, H, n) * fixed_irrep(s, H, n)
            assert [t.dim(n) for t in r * s] == [t.dim for t in found]
            assert sum(m * t.dim for t, m in (r * s).items()) == r.dim * s.dim

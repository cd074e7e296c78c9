"""Equations for every N as a user meets them."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

import pytest

import sage_boot as sb
from sage_boot.crossing.face import equations_of, face_of
from sage_boot.crossing.families.radicals import SYMBOL as N
from sage_boot.crossing.families.radicals import Radical

# isort: split
from sage.rings.real_mpfr import RealField
from sage.symbolic.ring import SR

O = sb.group("O(N)")  # noqa: E741
S, V, T, A = O.trivial, O.vector, O.irrep(young=[2]), O.adjoint
CAVEAT = "no unitary theory is implied"


@cache
def family(name, irreps):
    G = sb.group(name)
    externals = zip(("phi", "t", "s"), map(G.irrep, irreps.split()), strict=False)
    return sb.CrossingSystem(G, dict(externals))


def vector(n=None):
    return family("O(N)", "vector") if n is None else family("O(N)", "vector").subs(N=n)


def problem(n, gap=1, derivatives=3, **options):
    arguments = {"d": 3, "dimensions": {"phi": "0.53"}, "spectrum": {(S, 0): sb.gap(gap)}}
    return sb.Problem(vector(n), derivatives=derivatives, **arguments, **options)


def published(system, n, error=0):
    """The sum rule of arXiv:1307.6856, with our sign for odd spins."""

    def total(irrep, sign):
        spin = int(irrep == A)
        squared = system.symbol("phi", "phi", irrep, spin=spin) ** 2
        found = squared * system.block(*4 * ["phi"], irrep, spin=spin, sign=sign)
        return found + system.block(*4 * ["phi"], sign=sign) * int(irrep == S)

    return [
        total(T, -1) + total(A, -1),
        total(S, -1) + (1 - 2 / n) * total(T, -1) - total(A, -1),
        total(S, 1) - (1 + (2 + error) / n) * total(T, 1) + total(A, 1),
    ]


@pytest.mark.parametrize(
    ("typed", "name"),
    [("o(n)", "O(N)"), ("SU(N)", "SU(N)"), ("S_N x Z2", "S_N x Z2"), ("Z2×S(N)", "Z2 x S_N")],
)
def test_groups_print_and_pickle(typed, name):
    G = sb.group(typed)
    assert str(G) == name and sb.group(name) == G == pickle.loads(pickle.dumps(G))
    assert all(G.irrep(str(r)) == r == pickle.loads(pickle.dumps(r)) for r in G.vector * G.vector)


def test_a_published_sum_rule_is_checked_for_every_n():
    system = vector()
    answer = system.verify(published(system, N), rescale=True)
    assert answer and answer.missing == 0
    assert answer.factors[system.coefficient("phi", "phi", S, spin=0)] ** 2 == 1 / N
    assert not system.implies(published(system, N))
    # Right at N = 3, 4 and 5, and at no other.
    wrong = published(system, N, error=(N - 3) * (N - 4) * (N - 5) / N**3)
    assert not system.implies(wrong, rescale=True)


@pytest.mark.parametrize("n", ["1/2", "3/2", "7/2", 4])
def test_positivity_is_that_of_the_published_sum_rule(n):
    """Below N = 1 the dimensions of T and A are negative, and a real factor flips no square."""
    system = vector(n)
    answer = system.implies(published(system, SR(n)), rescale=True)
    assert answer and answer.missing == 0


def test_the_symbolic_equations_are_those_of_subs():
    system = family("O(N)", "vector Y[2] trivial")
    assert len(system.equations) == 29 and N in system.equations[0].variables()
    answer = system.subs(N="9/2").implies([x.subs(N=SR(9) / 2) for x in system.equations])
    assert answer and answer.missing == 0
    assert r"\frac{N}{N + 2}" in vector()._latex_()


@pytest.mark.parametrize(
    ("name", "irreps", "n"),
    [
        ("O(N)", "vector Y[2] trivial", "5/2"),  # Y[2,2] has a negative dimension
        ("SU(N)", "vector adjoint", "7/3"),
        ("S_N x Z2", "vector", "3/2"),  # the vector's tensor has a negative norm
        pytest.param("S_N", "Y[1,1]", "9/2", marks=pytest.mark.slow),
        pytest.param("S_N", "Y[2] vector", "15/2", marks=pytest.mark.slow),
        pytest.param("O(N) x A5", "(Y[1],r2)", "1/2", marks=pytest.mark.slow),
        pytest.param("U(N) x Q8", "vector", "3/2", marks=pytest.mark.slow),
    ],
)
def test_free_fields_with_real_coefficients_solve_the_equations(name, irreps, n):
    system = family(name, irreps)
    assert "for every N" in system.verify().checks["free fields"]
    assert "free fields" in system.subs(N=n).verify().checks


def test_verify_finds_a_wrong_sign():
    for system in (vector(), vector("5/2")):
        *others, last = system.sectors
        terms = (replace(last.terms[0], value=-last.terms[0].value), *last.terms[1:])
        data = replace(equations_of(system), sectors=(*others, replace(last, terms=terms)))
        with pytest.raises(sb.SageBootError, match="free fields"):
            face_of(sb.CrossingSystem, data).verify()


@pytest.mark.parametrize(
    ("name", "irreps", "n", "message"),
    [
        ("O(N)", "vector", 1, r"sector Y\[(2|1,1)\] degenerates.*'O\(1\)'"),
        ("O(N)", "vector Y[2] trivial", 3, r"sector Y\[2,2\] degenerates.*'O\(3\)'"),
        ("SU(N)", "vector", 2, r"sector Y\[.*degenerates.*'SU\(2\)'"),
        ("SU(N)", "vector", 4, r"sector Y\[-1,-1\] degenerates.* as Y\[1,1\].*'SU\(4\)'"),
        ("SU(N)", "adjoint", 3, r"sector Y\[1,1,-1,-1\] degenerates.*'SU\(3\)'"),
        ("S_N x Z2", "vector", 3, r"sector \(Y\[N-2,2\], r1\) degenerates.*'S3 x Z2'"),
        ("O(N)", "vector", 0, "degenerates"),
        ("O(N)", "vector", "-1/2", "phi has -1/2 components"),
        ("O(N)", "vector Y[2] trivial", "3/2", r"sector Y\[2\] has norms of both signs"),
        ("S_N", "vector", "3/2", r"not positive, that of lambda\(phi,phi,phi\)"),
        ("O(N)", "vector", "three", "N must be a finite real number"),
    ],
)
def test_subs_refuses(name, irreps, n, message):
    with pytest.raises(sb.SageBootError, match=message):
        family(name, irreps).subs(N=n)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: problem(None), "subs"),
        (lambda: vector().numerical(100), "subs"),
        (lambda: vector(3).subs(N=4), "no symbol N"),
        (lambda: vector(3).tensors, "no matrices"),
        (lambda: sb.group("Sp(N)"), "needs a number"),
        (lambda: sb.group("S_N").irrep("Y[N-1,2]"), "first row is N-2"),
        (lambda: O.irrep(dynkin=[1]), "young="),
        (lambda: sb.CrossingSystem(O, {"x": O.irrep(young=[3])}), "3 indices"),
        (lambda: sb.CrossingSystem(O, {"x": V}, precision=100), "exact in N"),
        (lambda: vector().implies([N.log() * vector().equations[0]]), "rational functions"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(sb.SageBootError, match=message):
        mistake()


@pytest.mark.parametrize("name", ["SU(N) x Z3", pytest.param("O(N) x A5", marks=pytest.mark.slow)])
def test_families_and_their_systems_are_stored(name, tmp_path):
    own = family(name, "(Y[1],r2)").with_tex_names({"phi": r"\Phi"})
    for system in (own, own.subs(N="7/2")):
        system.save(tmp_path / "system.json")
        loaded = sb.CrossingSystem.load(tmp_path / "system.json")
        for copy in (loaded, pickle.loads(pickle.dumps(system))):
            assert copy == system and copy.fingerprint == system.fingerprint
            assert copy.latex_document() == system.latex_document() and copy.N == system.N
        assert pickle.loads(pickle.dumps(system.sectors)) == system.sectors
    assert pickle.loads(pickle.dumps(own)).subs(N="7/2") == loaded != own.subs(N="9/2")
    record = json.loads(json.dumps(own.__getstate__()))
    record["family"]["version"] += 1
    with pytest.raises(sb.SageBootError, match="Upgrade"):
        sb.CrossingSystem._from_record(**record)


def test_radicals_compute_as_numbers_do_at_large_n():
    random, two = Random(1), SR(2)
    atoms = [N, 1 / (N - 3), two.sqrt(), (N + 2).sqrt(), (2 * N**2 - 8).sqrt(), (1 / N).sqrt()]
    for extra in [N**0] * 8 + [(1 + two.sqrt()).sqrt()]:
        x, y = (sum(random.choice([-2, 1, 3]) * a for a in random.sample(atoms, 2)) for _ in "xy")
        found = Radical.read(x * extra) / Radical.read(y) - 1
        expected = RealField(200)((x * extra / y - 1).subs(N=10**6))
        assert abs(RealField(200)(found.symbolic().subs(N=10**6)) - expected) < 1e-40
        assert found.sign == expected.sign()


def test_the_singlet_bound_at_seven_halves_is_the_reference():
    """The reference was made with qboot from the published sum rule."""
    spins = [*range(13), 15, 16, 23, 24, 47, 48]
    results = [problem(3.5, gap, 7, spins=spins).solve() for gap in ("1.825", "1.8263")]
    assert [result.verdict for result in results] == ["allowed", "excluded"]


def test_results_say_that_no_unitary_theory_is_implied():
    result = problem("5/2", 3).solve()
    bound = sb.max_gap(problem("5/2"), S, 0, tolerance=0.5)
    for each in (result, result.certify(), bound, vector("5/2"), result.problem):
        assert CAVEAT in repr(each) and CAVEAT in each._repr_html_()
        assert CAVEAT in repr(pickle.loads(pickle.dumps(each)))
    assert "1911.07895" in bound.citations()
    assert "O(N) at N = 3" in repr(problem(3)) and CAVEAT not in repr(problem(3))


def test_central_charges_are_the_fixed_groups():
    H = sb.group("O(3)")
    fixed = problem(3).replace(system=sb.CrossingSystem(H, {"phi": H.vector}), spectrum={})
    own = problem(3).replace(spectrum={})
    for bound in (sb.min_central_charge, sb.min_current_central_charge):
        assert float(bound(own).value) == pytest.approx(float(bound(fixed).value), rel=1e-9)


@pytest.mark.slow
def test_the_bound_of_su_n_is_that_of_o_2n():
    own = family("SU(N)", "vector").subs(N=Fraction(7, 4))
    unitary = problem("7/2").replace(system=own, spectrum={})
    bounds = [
        sb.max_gap(each, each.system.group.trivial, 0, tolerance=1e-4)
        for each in (unitary, problem("7/2"))
    ]
    assert float(bounds[0].excluded) == pytest.approx(float(bounds[1].excluded), abs=2e-4)


def test_a_scan_tells_values_of_n_apart_and_keeps_the_caveat(tmp_path):
    sb.Scan(lambda n: problem(n, 2), tmp_path / "scan.db", workers=1).grid({"n": [1.5, 10]})
    rows = sb.load_scan(tmp_path / "scan.db")
    assert [row.verdict for row in rows] == ["excluded", "allowed"]
    assert CAVEAT in repr(rows) and CAVEAT in repr(rows[0]) and CAVEAT not in repr(rows[1])

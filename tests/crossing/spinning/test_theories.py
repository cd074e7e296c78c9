"""Systems with spin against free fields, generalised free fields and the scalar model."""

import pickle
from fractions import Fraction

import pytest
from internals import empty_caches

import sage_boot as sb
from sage_boot.blocks.spinning import table
from sage_boot.crossing.spinning import functions, structures
from sage_boot.problem import statement_of

HALF = Fraction(1, 2)
slow = pytest.mark.slow


def majorana(group="Z1", **others):
    G = sb.group(group)
    irrep = G.trivial if group == "Z1" else G.vector
    externals = {name: sb.primary(G.trivial, parity=own) for name, own in others.items()}
    return sb.CrossingSystem(G, {"psi": sb.primary(irrep, spin="1/2"), **externals})


def problem(system, derivatives=5, spectrum=None, **dimensions):
    return sb.Problem(
        system, d=3, dimensions=dimensions, derivatives=derivatives, spectrum=spectrum
    )


def scalar_gaps(system, even, odd):
    one = system.group.trivial
    return {(one, 0, "even"): sb.gap(even), (one, 0, "odd"): sb.gap(odd)}


@pytest.mark.parametrize(
    "make",
    [
        majorana,
        lambda: majorana(sigma="odd"),
        lambda: majorana("U(1)"),
        pytest.param(lambda: majorana("O(3)", sigma="odd", epsilon="even"), marks=slow),
        pytest.param(lambda: majorana("SU(2)"), marks=slow),
        pytest.param(lambda: majorana("SU(3)"), marks=slow),
    ],
)
def test_generalised_free_fields_solve_the_equations(make):
    assert "free fields" in make().verify().checks


@pytest.fixture
def fresh_blocks():
    empty_caches(functions, structures)
    yield
    empty_caches(functions, structures)


@pytest.mark.parametrize(
    "module, name, others",
    [
        pytest.param(table, "spinor_factor", {"sigma": "odd"}, marks=slow),
        (structures, "exchange_sign", {}),
    ],
)
def test_verify_sees_a_wrong_sign(fresh_blocks, monkeypatch, module, name, others):
    right = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: -right(*arguments))
    with pytest.raises(sb.SageBootError, match="Generalised free fields leave"):
        majorana(**others).verify()


def test_a_fermion_has_five_functions_less_one_on_the_axis():
    # Five structures, of which regularity at z = zbar ties two (arXiv:1612.08987).
    for order, count in [(3, 5 * 3 - 2), (5, 5 * 6 - 3)]:
        statement = statement_of(problem(majorana(), order, psi=1.2))
        assert sum(map(len, statement.model.components(statement.setting))) == count


def test_the_generalised_free_fermion_is_allowed_and_a_moved_one_is_not():
    system = majorana()
    one = system.group.trivial

    def verdict(moved):
        # Both parities, with the lowest operator of each spin isolated.
        lowest = {(0, "even"): 1, (0, "odd"): 0, (1, "odd"): 1, (2, "even"): 1, (2, "odd"): 2}
        deltas = {key: Fraction(12, 5) + n + moved for key, n in lowest.items()}
        spectrum = {(one, *key): sb.point(x) | sb.gap(x + 2) for key, x in deltas.items()}
        return problem(system, 7, spectrum, psi=1.2).solve().verdict

    assert [verdict(Fraction(k, 5)) for k in (0, 1, -1)] == ["allowed", "excluded", "excluded"]


@pytest.mark.parametrize("group, fields", [("Z1", 1), ("O(3)", 3)])
def test_free_fermions_are_allowed_and_nearly_saturate_their_central_charges(group, fields):
    system = majorana(group)
    free = problem(system, 7, scalar_gaps(system, 100, 2), psi=1)
    assert free.solve().verdict == "allowed"
    assert free.replace(spectrum=scalar_gaps(system, 1, 2.01)).solve().verdict == "excluded"
    assert 0.9 * fields < sb.min_central_charge(free).value <= fields
    if fields > 1:
        assert 0.9 < sb.min_current_central_charge(free).value <= 1


@slow
def test_a_nearly_free_fermion_is_allowed_and_bounded():
    system = majorana()
    near = problem(system, 7, scalar_gaps(system, "3.000002", "2.000002"), psi="1.000001")
    assert near.solve().verdict == "allowed"
    excluded = near.replace(spectrum=scalar_gaps(system, 3, 2.2)).solve()
    assert excluded.verdict == "excluded" and excluded.certify().proved
    alpha, one = excluded.functional(), system.group.trivial
    assert alpha(one, 0, 2, parity="odd") < 0 < alpha(one, 0, 2.2, parity="odd")
    assert len(alpha.coefficients(one, 2, parity="even")) == 2


@pytest.mark.parametrize("group", ["O(2)", pytest.param("SU(3)", marks=slow)])
def test_scalars_give_the_scalar_models_bounds(group):
    G = sb.group(group)
    plain, ours = (
        problem(sb.CrossingSystem(G, {"phi": phi}), 3, phi=0.55)
        for phi in (G.vector, sb.primary(G.vector))
    )
    for bound in (sb.min_central_charge, lambda each: sb.min_current_central_charge(each, 1)):
        assert bound(ours).value == pytest.approx(bound(plain).value, rel=1e-6)


def test_the_truncation_is_checked():
    system = majorana()
    few = problem(system, 5, scalar_gaps(system, 3.4, 2.4), psi=1.2).replace(spins=1)
    assert "fails on omitted spins" in few.solve().reason


def test_studies_take_the_parity_and_their_results_pickle():
    system = majorana()
    one = system.group.trivial
    bound = sb.max_gap(problem(system, psi=1.02), one, 0, (2, 4), 0.1, parity="odd")
    assert 2.04 < bound.excluded < 3
    spectrum = pickle.loads(pickle.dumps(bound)).spectrum()
    lowest = spectrum[one, 0, "odd"][0]
    assert (lowest.parity, float(lowest.delta)) == ("odd", pytest.approx(float(bound.allowed)))
    assert pickle.loads(pickle.dumps(system)) == system


def test_a_system_with_spin_is_symbolic_and_says_what_follows_from_it():
    system = majorana("U(1)")
    assert type(system) is sb.CrossingSystem and set(system.signs) == {0}
    first, unit = system.equations[0], system.block(*["psi"] * 4, side="G")
    assert unit in first.variables()
    assert system.implies([2 * first, first + unit]).follows == (True, False)
    assert system.latex_document().count("0 &=") == str(system).count(" 0 = ") == len(system.signs)
    for refused in (system.sum_rules, lambda: system.numerical(100)):
        with pytest.raises(sb.SageBootError, match="needs a system of scalars"):
            refused()


def test_a_ladder_has_room_for_the_generalised_free_fermion():
    system = majorana()
    one = system.group.trivial
    ladder = sb.ladder(problem(system, psi=1.1), one, 0, rungs=1, tolerance=0.1, parity="odd")
    assert 2.2 < ladder.rungs[0] < 2.4


@pytest.mark.slow
@pytest.mark.ci
def test_sdpb_gives_the_same_verdicts(sdpb):
    system = majorana()
    for odd, verdict in [(2.2, "allowed"), (2.4, "excluded")]:
        own = problem(system, 5, scalar_gaps(system, 1, odd), psi=1.1)
        assert own.solve().verdict == own.solve(sdpb).verdict == verdict


def test_mistakes():
    system = majorana()
    one = system.group.trivial

    def with_external(**kind):
        return sb.CrossingSystem(one.group, {"V": sb.primary(one, **kind)})

    for mistake, message in [
        (lambda: problem(system, psi=1.2).replace(d=4), "need d = 3"),
        (lambda: problem(system, psi=0.9), "unitarity bound 1 for spin 1/2"),
        (lambda: problem(system, 5, {(one, 0): sb.gap(2)}, psi=1.2), "has a parity"),
        (lambda: problem(system, 5, {(one, 1, "even"): sb.gap(2)}, psi=1.2), "no operator"),
        (lambda: problem(system, 5, {(one, 0, "-"): sb.gap(2)}, psi=1.2), '"even" or "odd"'),
        (lambda: sb.max_gap(problem(system, psi=1.2), one, 0), "has a parity"),
        (lambda: sb.primary(one, spin="1/3"), "0, 1/2, 1"),
        (lambda: sb.primary(one, spin="1/2", conserved=True), "no divergence"),
        (lambda: problem(with_external(spin=1), V=2), "conserved=True"),
        (lambda: problem(with_external(spin=2), V=2.5), "unitarity bound 3 for spin 2"),
        (lambda: with_external(spin="5/2"), "at most 2"),
        (lambda: with_external(spin="3/2", conserved=True), "1 or 2"),
        (lambda: majorana("O(N)"), "a number for N"),
    ]:
        with pytest.raises(sb.SageBootError, match=message):
            mistake()

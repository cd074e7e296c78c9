import pickle
from fractions import Fraction

import pytest
from ising_problems import EVEN, single, vector

import sage_boot as sb
from sage_boot.functionals.verdicts.finding import Finding
from sage_boot.problem import statement_of
from sage_boot.solvers.solution import Solution, Status
from sage_boot.studies.bounds.search import GapSearch


def assert_within(bound, allowed, excluded):
    """The reference's bracket and ours both hold the bound."""
    assert bound.converged
    assert float(bound.allowed) < excluded and allowed < float(bound.excluded)


@pytest.mark.parametrize(
    ("d", "sigma", "derivatives", "spins", "allowed", "excluded"),
    [
        (3, "0.52", 7, 16, 1.441, 1.442),
        (3, "0.5181489", 11, 24, 1.41784, 1.41785),
        (2, "0.125", 11, 24, 1.0004, 1.0005),
        (4, "1.1", 11, 24, 2.5832, 2.5833),
    ],
)
@pytest.mark.parametrize("defaults", [False, True])
def test_reference_brackets(d, sigma, derivatives, spins, allowed, excluded, defaults):
    options = {} if defaults else {"spins": spins, "poles": 10}
    problem = single(sigma, d=d, derivatives=derivatives, **options)
    bound = sb.max_gap(problem, EVEN, 0, (allowed - 0.01, excluded + 0.02), "1e-6")
    assert_within(bound, allowed, excluded)
    assert (bound.excluded - bound.allowed) * 10**6 <= 1


@pytest.mark.parametrize(
    ("name", "young", "allowed", "excluded"),
    [("O(3)", [], 1.651, 1.652), ("O(6)", [], 1.932, 1.933), ("O(2)", [2], 1.253, 1.254)],
)
def test_reference_brackets_of_vectors(name, young, allowed, excluded):
    problem = vector(name, "0.52", derivatives=7, spins=16, poles=10)
    irrep = problem.system.group.irrep(young=young)
    assert_within(sb.max_gap(problem, irrep, 0, (1.2, 2)), allowed, excluded)


def test_sdpb_finds_the_same_bracket(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    ours, theirs = (
        sb.max_gap(single(derivatives=3), EVEN, 0, (1, 2), 0.01, solver=solver)
        for solver in (None, sdpb)
    )
    assert (theirs.allowed, theirs.excluded) == (ours.allowed, ours.excluded)


def test_a_bracket_is_found_for_any_spin():
    bound = sb.max_gap(single("0.6", derivatives=7), EVEN, 4, tolerance=0.01)
    assert 5.2 < bound.allowed < bound.excluded < 7  # a generalised free field has 5.2


def test_points_stay_while_the_gap_moves():
    bound = sb.max_gap(single(scalars=sb.point("1.412625") | sb.gap(1)), EVEN, 0, tolerance=0.1)
    assert bound.excluded > 3.83
    assert "point(1.412625) | gap(x)" in repr(bound)


def test_a_gap_without_a_bound():
    bound = sb.max_gap(single(3, derivatives=3), EVEN, 0)
    assert float(bound.excluded) == float("inf")
    assert "every gap is allowed" in repr(bound)


def test_solves_start_hot_and_a_bound_is_a_start():
    problem = single(derivatives=7)
    bound = pickle.loads(pickle.dumps(sb.max_gap(problem, EVEN, 0, (1.3, 1.5))))
    at_the_bound = problem.replace(spectrum={(EVEN, 0): sb.gap(bound.excluded)})
    cold = at_the_bound.solve().iterations
    assert bound.iterations < bound.solves * cold / 2
    assert at_the_bound.solve(start=bound).iterations < cold


class Undecided:
    """Leaves the solves at some positions undecided."""

    def __init__(self, positions):
        self.positions, self.count = positions, 0

    def solve(self, program, task, start=None):
        self.count += 1
        if self.count in self.positions:
            return Solution(Status.UNDECIDED, "the node crashed", 0, 0.0)
        return sb.EmbeddedSolver().solve(program, task, start)


def test_undecided_is_never_a_verdict():
    problem = single(derivatives=3)
    truth = sb.max_gap(problem, EVEN, 0, (1, 2), "1e-4")
    patchy = sb.max_gap(problem, EVEN, 0, (1, 2), 0.01, solver=Undecided({3, 5, 6}))
    assert_within(patchy, truth.allowed, truth.excluded)
    stuck = sb.max_gap(problem, EVEN, 0, (1, 2), 0.01, solver=Undecided(range(3, 99)))
    assert not stuck.converged
    assert (stuck.excluded - stuck.allowed) * 2 == 1
    assert "the node crashed" in repr(stuck)
    for end in (1, 2):
        with pytest.raises(sb.SageBootError, match="undecided: the node crashed"):
            sb.max_gap(problem, EVEN, 0, (1, 2), solver=Undecided(range(end, 99)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bracket": (1, 1.1)}, "upper end of the bracket, 1.1, is allowed"),
        ({"bracket": (2, 3)}, "lower end of the bracket, 2, is excluded"),
        ({"bracket": (2, 1)}, "empty"),
        ({"bracket": (Fraction(1, 4), 2)}, "unitarity"),
        ({"bracket": 2}, "two gaps"),
        ({"tolerance": 0}, "positive"),
        ({"spin": 1}, "only even spins"),
        ({"problem": None}, "sb.Problem"),
    ],
)
def test_mistakes_are_named(options, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        sb.max_gap(**{"problem": single(derivatives=3), "irrep": EVEN, "spin": 0} | options)


@pytest.mark.parametrize("bracket", [None, (1.2, 1.9)])
def test_an_earlier_bound_saves_solves_and_never_changes_the_answer(bracket):
    def bound(sigma, start=None, derivatives=5):
        return sb.max_gap(single(sigma, derivatives=derivatives), EVEN, 0, bracket, start=start)

    alone, unbounded = bound("0.52"), sb.max_gap(single(3, derivatives=3), EVEN, 0)
    starts = [bound("0.52001"), bound("0.51"), bound("0.52", derivatives=3), unbounded]
    found = [bound("0.52", start) for start in starts]
    for each in found:
        assert (each.allowed, each.excluded) == (alone.allowed, alone.excluded)
    assert found[0].iterations < alone.iterations / 2 and found[0].certify().proved
    assert found[0].functional()(EVEN, 0, found[0].excluded) > 0


def test_an_earlier_bound_hides_no_wrong_bracket():
    problem = single(derivatives=3)
    start = sb.max_gap(problem, EVEN, 0, tolerance=0.01)
    for bracket, cause in (((1, 1.1), "1.1, is allowed"), ((2, 3), "2, is excluded")):
        with pytest.raises(sb.SageBootError, match=cause):
            sb.max_gap(problem, EVEN, 0, bracket, start=start)


def bracket_around(turn, iterations=0, high=None):
    """Search with a function that decides, and return the bracket and the gaps that it tried."""
    statement, tried = statement_of(single(derivatives=3)), []
    key = statement.key(EVEN, 0)

    def solve(trial):
        _, gap = trial.statement.allowed(key).without_gap()
        tried.extend([gap] if gap else [])
        status = Status.INFEASIBLE if gap is not None and gap < turn else Status.FEASIBLE
        return Finding(trial.statement, Solution(status, "", iterations, 0.0))

    def check_ends():
        for end in filter(None, (Fraction(1), high)):
            search.decide(end)

    search = GapSearch(statement, key, Fraction(1, 1000), solve)
    return search.bracket(sb.nothing(), (Fraction(1), high), None, check_ends), tried


def test_the_search_needs_only_a_function_that_decides():
    found, _ = bracket_around(turn := Fraction(22, 7))
    assert turn - Fraction(1, 1000) <= found.allowed < turn <= found.excluded
    assert found.excluded - found.allowed <= Fraction(1, 1000)


@pytest.mark.parametrize("high", [None, Fraction(129)])
def test_slow_solves_shorten_the_strides_and_leave_the_bracket(high):
    turn = Fraction(29, 7)
    (quick, far), (slow, near) = (bracket_around(turn, count, high) for count in (1, 20))
    assert (slow.allowed, slow.excluded) == (quick.allowed, quick.excluded)
    assert max(near) == 4.5 < max(far)
    assert len(bracket_around(Fraction(701, 7), 20, high)[1]) < 45

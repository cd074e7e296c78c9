"""Ranges of spins, every irrep, and twist gaps."""

import pickle

import pytest
from ising_problems import EVEN, ODD, mixed, single

import sage_boot as sb
from sage_boot.problem import statement_of


def twisted(twist, first=0, **options):
    return single(1, spectrum={(EVEN, sb.spins_from(first)): sb.twist_gap(twist)}, **options)


@pytest.mark.parametrize("order", [5, 11])
def test_a_generalised_free_field_has_its_own_twist_gap_and_no_larger(order):
    assert twisted(2, derivatives=3).replace(derivatives=order).solve().verdict == "allowed"
    result = twisted("2.6", derivatives=3).replace(derivatives=order).solve()
    assert result.verdict == "excluded" and result.certify()


@pytest.mark.parametrize(("low", "high"), [(7, 11), (3, 5), (5, 7), (11, 27), (11, 3)])
def test_a_twist_gap_holds_in_every_spin_of_any_truncation(low, high):
    moved = twisted(2, derivatives=low).replace(derivatives=high)
    spins = [spin for spin in (*moved.spins, 998) if spin % 2 == 0]
    assert [statement_of(moved).allowed((EVEN, x)) for x in spins] == [sb.gap(x + 2) for x in spins]
    assert "(r1, spins_from(0))  twist_gap(2)" in repr(moved)


def test_it_writes_the_program_of_the_gaps_spelled_out(tmp_path):
    stated = twisted("1.5", first=2, spins=8)
    spelled = stated.replace(spectrum={(EVEN, x): sb.gap(x + 1.5) for x in (2, 4, 6, 8)})
    stated.write(tmp_path / "a.json")
    spelled.write(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    assert stated != spelled and pickle.loads(pickle.dumps(stated)) == stated


def test_the_narrower_key_wins():
    spectrum = {
        (EVEN, sb.spins_from(4)): sb.twist_gap("1.02"),
        (..., sb.spins_from(3)): sb.twist_gap("1.000001"),
        (EVEN, 6): sb.twist_gap(1),
        (..., 0): sb.gap(3),
    }
    problem = mixed(spectrum=spectrum)
    lowest = {(EVEN, 4): "5.02", (ODD, 4): "5.000001", (EVEN, 6): 7, (ODD, 2): 3, (ODD, 0): 3}
    assert {key: statement_of(problem).allowed(key) for key in lowest} == {
        key: sb.gap(x) for key, x in lowest.items()
    }
    assert problem.spectrum == spectrum and "(..., spins_from(3))" in repr(problem)


def test_each_spin_keeps_its_unitarity_bound():
    statement = statement_of(mixed(spectrum={(..., sb.spins_from(0)): sb.twist_gap(0.7)}))
    assert [statement.allowed((ODD, spin)) for spin in (0, 1)] == [sb.gap(0.7), sb.gap(2)]


def test_the_largest_twist_gap_lies_just_above_the_double_twist():
    bound = sb.max_gap(single(1, derivatives=7), EVEN, sb.spins_from(2), tolerance=0.01)
    assert 2 < bound.excluded < 2.3 and bound.certify()
    assert "Largest twist gap" in repr(bound) and "twist_gap(x)" in repr(bound)
    assert bound.spectrum()[EVEN, 2][0].delta == pytest.approx(float(bound.allowed + 2))


def test_the_navigator_moves_a_twist_gap():
    row = sb.Navigator(lambda twist: twisted(twist), {"twist": (1.5, 3)}).evaluate({"twist": 2.6})
    assert row.verdict == "excluded" and row.gradient["twist"] > 0


@pytest.mark.parametrize(
    ("spectrum", "message"),
    [
        (
            {(EVEN, sb.spins_from(2)): sb.twist_gap(2), (..., sb.spins_from(4)): sb.twist_gap(3)},
            "neither is the narrower",
        ),
        ({(..., 2): sb.point(3, name="T")}, "needs one irrep and one spin"),
        ({(EVEN, sb.spins_from(2)): sb.twist_gap("0.9")}, "below the unitarity bound"),
        ({("sigma", sb.spins_from(2)): sb.twist_gap(2)}, "named by an irrep"),
    ],
)
def test_a_mistake_is_named(spectrum, message):
    with pytest.raises(sb.SageBootError, match=message):
        mixed(spectrum=spectrum)

import pytest
from ising_problems import ODD, mixed

import sage_boot as sb
from sage_boot.assembly import builder
from sage_boot.assembly.guesses import guess
from sage_boot.program.sampled import Guess
from sage_boot.solvers.embedded.starts import Starts
from sage_boot.solvers.embedded.state import History
from sage_boot.solvers.embedded.steps import Kind, Step
from sage_boot.solvers.solution import Task


def stalls(start_index, length):
    """Take 300 steps as the loop would: of this length, or full ones that only centre."""
    starts = Starts(Task.FEASIBILITY, (), 0, range(104, 257))
    history = History(start_index, cold_iterations=1000)
    for _ in range(300):
        step = Step(1, 1, Kind.CENTRING) if history.is_recentring else Step(length, length)
        starts.record(history, step)
        if starts.has_stalled(history):
            return True
    return False


@pytest.mark.parametrize(
    ("start_index", "length", "expected"),
    [(-1, 0.03, False), (-1, 0.005, True), (0, 0.03, True), (0, 0.2, False)],
)
def test_only_the_last_start_is_given_time_for_slow_progress(start_index, length, expected):
    assert stalls(start_index, length) is expected


def test_the_weights_of_a_cft_shorten_a_cold_solve(monkeypatch):
    guessed = mixed(derivatives=11).solve()
    monkeypatch.setattr(builder, "guess", lambda channel, samples: None)
    plain = mixed(derivatives=11).solve()
    assert guessed.verdict == plain.verdict == "allowed"
    assert guessed.iterations < 0.8 * plain.iterations


@pytest.mark.parametrize(("epsilon", "verdict"), [("1.412625", "allowed"), ("1.7", "excluded")])
def test_weights_upside_down_leave_the_verdict(epsilon, verdict, monkeypatch):
    def upside_down(channel, samples):
        right = guess(channel, samples)
        return Guess(right.log2_weights[:, ::-1], right.depth)

    monkeypatch.setattr(builder, "guess", upside_down)
    assert mixed(epsilon=epsilon, derivatives=7).solve().verdict == verdict


def test_a_sector_far_heavier_than_the_others_does_not_hold_up_a_verdict():
    result = mixed(spectrum={(ODD, sb.spins_from(0)): sb.twist_gap(300)}).solve()
    assert result.verdict == "allowed"
    assert result.iterations < 30

import pytest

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

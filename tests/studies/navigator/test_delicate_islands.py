"""The search for an end where slightly wrong slopes hold the steps back, as at Lambda = 51."""

import numpy as np
import pytest
from ising_problems import mixed

import sage_boot as sb
from sage_boot.studies.navigator import ends
from sage_boot.studies.navigator.descent import Sample
from sage_boot.studies.navigator.ends import EndSearch, Place
from sage_boot.studies.navigator.steps import Aim, Reply

CENTRE, END, TOLERANCE = 0.5, 0.5001, 0.02


def search(thinness):
    """Return the tip and the steps. A step times its slopes' error is at most ``thinness``."""
    inside = np.array([CENTRE])
    start = Place(inside, Reply(0, inside), Sample(inside, True))
    running = EndSearch(Aim((1.0,)), start, CENTRE, TOLERANCE, None).run(lambda _: False)
    reply, steps = None, []
    try:
        while True:
            asked = running.send(reply)
            if isinstance(asked, np.ndarray):
                reply = Sample(asked, asked[0] < END, asked[0] - END, np.ones(1))
                continue
            step, last = asked
            steps.append(step)
            (here,), one_sided = step.position, 0 if step.is_central else 1e-9
            error = one_sided + abs(here - last.target[0]) + last.length**2 + step.accuracy / 1000
            value = min(END, here + thinness / error)
            was_held = last.length and last.value < END
            mismatch = np.array([1000 if was_held else 0.01]) if step.kind == "follow" else None
            length = abs(value - here)
            reply = Reply(value, np.array([value]), {}, np.zeros(1), mismatch, 0, length=length)
    except StopIteration as ended:
        return ended.value, steps


@pytest.mark.parametrize("thinness", [1e-14, 1e-15, 1e-16])
def test_steps_that_are_held_back_give_no_false_end(thinness):
    tip, _ = search(thinness)
    assert tip.is_delicate and tip.outcome == "found"
    assert END < tip.bound < END + TOLERANCE * (END - CENTRE)


def test_an_ordinary_island_takes_no_further_step():
    tip, steps = search(thinness=1)
    assert tip.outcome == "found" and tip.bound > END and not tip.is_delicate
    assert [step.kind for step in steps] == ["turn", "follow"]


@pytest.mark.slow
@pytest.mark.ci
def test_exact_steps_find_the_same_table(monkeypatch):
    def table():
        box = {"sigma": (0.51, 0.53), "epsilon": (1.35, 1.5)}
        navigator = sb.Navigator(
            lambda sigma, epsilon: mixed(sigma, epsilon, derivatives=13),
            box,
            verdict=sb.search_ope_ratios,
            workers=1,
        )
        names = [*box, ("sigma", "sigma", "epsilon")]
        return navigator.extents({"sigma": 0.518149, "epsilon": 1.412625}, names, tolerance=0.02)

    usual = table()
    monkeypatch.setattr(ends, "_MOST_MISMATCH", 0)
    for exact, other in zip(table().values(), usual.values(), strict=True):
        close = pytest.approx([other.lower, other.upper], abs=0.02 * (other.upper - other.lower))
        assert [exact.lower, exact.upper] == close

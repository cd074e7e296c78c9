import numpy as np

from sage_boot.studies.navigator.quasi_newton import Sample, descend


def sample_at(position):
    """A bowl that is negative around (0.2, 0.5), and a third as high beyond x = 0.6."""
    offset, factor = position - [0.2, 0.5], 1 if position[0] > 0.6 else 3
    return Sample(position, factor * (offset @ offset - 1e-4), factor * 2 * offset)


def test_a_descent_steps_over_a_jump_of_the_navigator():
    search, path = descend(sample_at(np.array([0.62, 0.5])), False), [None]
    try:
        while len(path) < 30:
            path.append(sample_at(search.send(path[-1])))
    except StopIteration:
        pass
    assert path[-1].value < 0

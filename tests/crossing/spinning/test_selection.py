"""The components that plane waves choose, against an elimination on true blocks."""

from fractions import Fraction

import numpy as np
import pytest

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.crossing.face import equations_of
from sage_boot.crossing.model import Setting
from sage_boot.crossing.spinning.selection import (
    candidates,
    independent_columns,
    independent_labels,
)
from sage_boot.crossing.spinning.vectors import SpinningRows, SpinningVectors

BITS = 256
slow, ci = pytest.mark.slow, pytest.mark.ci


def system(group, precision=None, **externals):
    """Each external is the name of an irrep, a spin, and the words "odd" and "conserved"."""
    G, primaries = sb.group(group), {}
    for name, text in externals.items():
        irrep, spin, *words = text.split()
        parity, is_conserved = "odd" if "odd" in words else "even", "conserved" in words
        primaries[name] = sb.primary(getattr(G, irrep), spin, parity=parity, conserved=is_conserved)
    return sb.CrossingSystem(G, primaries, precision=precision)


def chosen_by_blocks(rows, order):
    spins = ([rows.primaries[name].doubled_spin for name in names] for names in rows.correlators)
    every = [candidates(own, order) for own in spins]
    setting = Setting(Fraction(3), rows.dimensions, order, 1, BITS)
    vectors, starts = SpinningVectors(rows, setting, every), np.cumsum([0, *map(len, every)])
    samples = []
    for channel in filter(None, map(vectors.channel, rows.keys(range(order + 6)))):
        deltas = [channel.bound + k * k + Fraction(45, 128) for k in range(order // 2 + 2)]
        special, values, sizes = channel.allowed_only_at(), {}, {}
        for row, column, equation, function, factor in channel.vector.entries:
            if row not in special and column not in special:
                term = BigArray.zeros((len(deltas), starts[-1]), BITS)
                table = function.table(setting, channel.spin, deltas) * factor
                term[:, starts[equation] : starts[equation + 1]] = table
                values[row, column] = term + values.get((row, column), 0)
                sizes[row, column] = abs(table).sum(1) + sizes.get((row, column), 0)
        samples += [values[x] / sizes[x][:, None] for x in values if sizes[x].signs().all()]
    columns = [(number, label) for number, own in enumerate(every) for label in own]
    ranks = [(sum(label[4:]), label[5], number) for number, label in columns]
    ranked = sorted(range(len(columns)), key=ranks.__getitem__)
    kept = independent_columns(BigArray.concatenate(samples)[:, ranked], -BITS * 5 / 8)
    return {columns[ranked[k]] for k in kept}


@pytest.mark.parametrize(
    "group, externals, order",
    [
        ("Z1", {"psi": "trivial 1/2"}, 6),
        ("Z1", {"psi": "trivial 1/2 odd", "s": "trivial 0 odd"}, 3),
        ("U(1)", {"psi": "vector 1/2"}, 3),
        ("Z1", {"J": "trivial 1 conserved odd", "s": "trivial 0"}, 2),
        pytest.param("SU(2)", {"psi": "vector 1/2"}, 3, marks=[slow, ci]),
        pytest.param("O(3)", {"J": "adjoint 1 conserved"}, 4, marks=[slow, ci]),
        pytest.param("Z1", {"J": "trivial 1 conserved"}, 7, marks=slow),
        pytest.param("O(2)", {"J": "adjoint 1 conserved", "phi": "vector 0"}, 5, marks=slow),
        pytest.param("Z1", {"T": "trivial 2 conserved", "s": "trivial 0 odd"}, 3, marks=slow),
        pytest.param("Z1", {"J": "trivial 1 conserved", "psi": "trivial 1/2"}, 3, marks=slow),
        pytest.param("Z1", {"V": "trivial 1 odd", "J": "trivial 1 conserved"}, 2, marks=slow),
        pytest.param("Z1", {"chi": "trivial 3/2", "s": "trivial 0"}, 1, marks=slow),
    ],
)
def test_plane_waves_choose_what_true_blocks_choose(group, externals, order):
    rows = SpinningRows(equations_of(system(group, **externals)))
    ours = {(k, label) for k, own in enumerate(independent_labels(rows, order)) for label in own}
    assert ours == chosen_by_blocks(rows, order)


def test_rounded_equations_keep_the_same_components():
    exact, rounded = (
        SpinningRows(equations_of(system("S4", precision, psi="vector 1/2")))
        for precision in (None, 100)
    )
    assert independent_labels(rounded, 19) == independent_labels(exact, 19)


def test_independent_columns():
    columns = [[0, 0, 0], [1, 2, 3], [2, 4, 6], [1, 0, 0], [0, 2, 3]] * 9 + [[0, 0, 2**-90]]
    samples = BigArray.of(columns, BITS).T / 3
    assert independent_columns(samples, -160) == [1, 3, 45]
    assert independent_columns(samples, -80) == [1, 3]

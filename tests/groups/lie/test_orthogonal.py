from collections import Counter

import pytest
from group_checks import assert_sound_module, dense, discrete_matrices, module_of, squares_of

import sage_boot as sb
from sage_boot.groups.base import adams

SHAPES = [[], [1], [2], [1, 1], [2, 1], [1, 1, 1]]


def small_irreps(n):
    group = sb.group(f"O({n})")
    shapes = [rows for rows in SHAPES if len(rows) + sum(row > 1 for row in rows) <= n]
    found = {group.irrep(young=rows, associate=twist) for rows in shapes for twist in (False, True)}
    return sorted(r for r in found if r.dim <= 20)


def invariants(irrep, power):
    parts = Counter({irrep.group.trivial: 1})
    for _ in range(power):
        parts = sum(
            (Counter({t: m * k for t, k in (r * irrep).items()}) for r, m in parts.items()),
            Counter(),
        )
    return parts[irrep.group.trivial]


def test_the_epsilon_tensor_is_no_invariant():
    assert [invariants(sb.group(name).vector, 3) for name in ("SO(3)", "O(3)")] == [1, 0]
    assert [invariants(sb.group(name).vector, 4) for name in ("SO(4)", "O(4)")] == [4, 3]
    assert [invariants(sb.group(name).adjoint, 4) for name in ("SO(8)", "O(8)")] == [7, 6]


@pytest.mark.parametrize("n", range(2, 8))
def test_the_last_generator_acts_on_the_pseudoscalar_as_the_determinant(n):
    group = sb.group(f"O({n})")
    pseudoscalar = group.irrep(young=[1] * n)
    assert discrete_matrices(group.vector)[0].det() == discrete_matrices(pseudoscalar)[0] == -1
    assert pseudoscalar * pseudoscalar == {group.trivial: 1}


def on_coset(irrep):
    """The matrix of an element outside SO(N), generic enough to tell irreps apart."""
    module = module_of(irrep)
    (element,) = discrete_matrices(irrep)
    for k, generator in enumerate((*module.raising, *module.lowering)):
        term = total = element.parent().one()
        for power in range(1, module.dim):
            term = term * dense(generator, module.field) * (k + 1) / power
            if not term:
                break
            total = total + term
        element = element * total
    return element


@pytest.mark.parametrize("n", range(2, 7))
def test_products_and_squares_agree_with_traces_outside_the_rotations(n):
    irreps = small_irreps(n)
    traces = {}

    def trace(parts):
        for t in parts.keys() - traces.keys():
            traces[t] = on_coset(t).trace()
        return sum(m * traces[t] for t, m in parts.items())

    for r in irreps:
        assert_sound_module(r)
        if r.dim <= 10:
            assert trace(adams(r)) == (on_coset(r) ** 2).trace()
        for s in irreps:
            assert sum(m * t.dim for t, m in (r * s).items()) == r.dim * s.dim
            if r.dim * s.dim <= 100:
                assert trace(r * s) == trace({r: 1}) * trace({s: 1})


def test_a_large_rank():
    vector = sb.group("O(50)").vector
    assert [[t.dim for t in half] for half in squares_of(vector)] == [[1, 1274], [1225]]
    assert discrete_matrices(vector)[0].trace() == 48

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from group_checks import assert_represents, assert_sound_module, discrete_matrices, module_of
from sage.matrix.constructor import matrix
from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field import CyclotomicField, QuadraticField
from sage.rings.real_mpfr import RealField
from sage.rings.universal_cyclotomic_field import UniversalCyclotomicField
from sage.symbolic.ring import SR

import sage_boot as sb

MIRROR = [[1, 0], [0, -1]]


def polygon(cosine, sine):
    return [[[cosine, -sine], [sine, cosine]], MIRROR]


def test_the_defining_irrep_keeps_the_users_matrices():
    i = CyclotomicField(4).gen()
    generators = [matrix([[0, i], [i, 0]]), matrix([[0, 1], [-1, 0]])]
    vector = sb.group(generators).vector
    assert vector.reality == "pseudoreal"
    assert discrete_matrices(vector) == generators
    assert module_of(vector).norms == (1, 1)


def test_matrices_that_are_not_unitary_are_orthogonalised():
    vector = sb.group([[[0, -1], [1, -1]], [[0, 1], [1, 0]]]).vector
    assert_sound_module(vector)
    assert_represents(vector)


@pytest.mark.parametrize(
    "root",
    [SR(3).sqrt(), QuadraticField(3).gen(), UniversalCyclotomicField()(3).sqrt()],
    ids=["symbolic", "quadratic", "universal"],
)
def test_algebraic_entries_stay_exact(root):
    group = sb.group(polygon(-(root**0) / 2, root / 2))
    assert (group.theory.precision, module_of(group.vector).field) == (None, CyclotomicField(12))
    assert_represents(group.vector)
    assert complex(discrete_matrices(group.vector)[0][1, 0]).real == pytest.approx(
        complex(root) / 2
    )


def test_precise_numbers_give_a_numerical_irrep():
    angle = 2 * RealField(300).pi() / 5
    group = sb.group(polygon(angle.cos(), angle.sin()))
    assert [r.dim for r in group.irreps()] == [1, 1, 2, 2]
    assert 280 < group.theory.precision <= 300
    assert module_of(group.vector).field is ComplexField(group.theory.precision)
    assert abs(discrete_matrices(group.vector)[0][1, 0] - angle.sin()) < 2**-280
    again = pickle.loads(pickle.dumps(group))
    assert again == group
    assert discrete_matrices(again.vector) == discrete_matrices(group.vector)


def test_the_precision_is_measured_and_not_taken_on_trust():
    with mpmath.workdps(50):
        sine = mpmath.nstr(mpmath.sqrt(3) / 2, 50)
    assert 155 < sb.group(polygon(-0.5, RealField(1000)(sine))).theory.precision < 175
    with mpmath.workdps(60):
        assert sb.group(polygon(Fraction(-1, 2), mpmath.sqrt(3) / 2)).theory.precision > 190


def test_doubles_are_enough_to_recognise_the_group_exactly():
    group = sb.group(np.array(polygon(math.cos(math.tau / 7), math.sin(math.tau / 7))))
    assert (str(group), group.theory.precision) == ("MatrixGroup(order=14)", None)
    assert_represents(group.vector)
    rotation = discrete_matrices(group.vector)[0]
    assert complex(rotation.trace()) == pytest.approx(2 * math.cos(math.tau / 7))


def test_exact_entries_in_no_cyclotomic_field_give_exact_irreps():
    root = SR(2) ** (SR(1) / 3)
    group = sb.group([[[0, root], [1 / root, 0]], MIRROR])
    assert group.theory.precision is None
    assert_represents(group.vector)


def test_a_reducible_representation_names_its_parts():
    group = sb.group([[[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[0, 1, 0], [1, 0, 0], [0, 0, 1]]])
    with pytest.raises(sb.SageBootError, match=r"\{r1: 1, r3: 1\}"):
        _ = group.vector


@pytest.mark.parametrize(
    ("generators", "cause"),
    [
        ([], "at least one matrix"),
        ([[1, 0], [0, 1]], "list of square matrices"),
        ([[[1, 0]]], "square"),
        ([MIRROR, [[1]]], "one size"),
        ([[[1, 0], [0, 0]]], "determinant"),
        ([[[2, 1], [1, 1]]], "finite"),
        ([[["one"]]], "entry"),
        ([[[float("nan")]]], "entry"),
        ([[[SR.var("x")]]], "entry"),
        (polygon(Fraction(3, 5), Fraction(4, 5)), "finite"),
        (polygon(-0.5, 0.866), "12 digits"),
        (polygon(Fraction(-1, 2), Fraction(866025403784439, 10**15)), "nearly"),
    ],
)
def test_bad_matrices_are_refused(generators, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        sb.group(generators)

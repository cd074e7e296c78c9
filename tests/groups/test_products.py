from group_checks import assert_sound_module, squares_of

import sage_boot as sb


def test_a_product_of_finite_groups_has_the_characters_of_the_same_group_taken_whole():
    def rows(name):
        table = sb.group(name).character_table()
        return sorted(
            sorted(
                (order, size, round(complex(x).real, 9), round(complex(x).imag, 9))
                for order, size, x in zip(table.orders, table.sizes, row, strict=True)
            )
            for row in table.values
        )

    assert rows("S3 x Z4") == rows("SmallGroup(24,5)")


def test_irreps_are_named_factor_by_factor():
    group = sb.group("O(2) x S3")
    rotations, permutations = group.factors
    assert group.irrep(rotations.vector, permutations.vector) == group.vector
    assert group.irrep({"young": [1]}, 3) == group.vector
    assert group.irrep(young=[1, 1]) == group.adjoint
    finite = sb.group("Z2 x S3")
    assert [finite.irrep(n + 1) for n in range(6)] == sorted(finite.irreps())


def test_two_pseudoreal_factors_make_a_real_irrep():
    vector = sb.group("Q8 x SU(2) x Z1").vector
    assert vector.reality == "real"
    assert [sum(m * t.dim for t, m in half.items()) for half in squares_of(vector)] == [10, 6]
    assert vector.group.trivial in squares_of(vector)[0]


def test_modules_join_the_factors_fields_and_generators():
    vector = sb.group("Z3 x O(4) x Q8").vector
    for irrep in (vector, *(vector * vector)):
        assert_sound_module(irrep)

"""Conformal blocks of operators with spin in three dimensions.

Every spin j and helicity m in this folder is doubled, so that it is a whole number.

Operators stand at 0, w = (y, 0, x), e = (0, 0, 1) and infinity, and helicities refer to the axis e.
A multiplet's component m is the monomial ``u^(j + m) v^(j - m)``, so that all is rational. The one
at infinity is the limit of ``L^(2 Delta) O_m(L e)``. On the axis, a correlator in the order of its
points is then cyclic with no sign, even for fermions. Phases make every correlator real, which
gives a two-point function the sign ``(-1)^floor(j)``.
"""

"""Free and generalised free theories with a composite external, and their exact coefficients."""

import math
from functools import cache
from typing import NamedTuple

from wick import bilinear, fermion, mass, named_value, scalar, single, times, total

import sage_boot as sb
from sage_boot.crossing.spinning.model import SpinningModel

PHI, CHI, ETA = scalar("1"), scalar("2"), scalar("3")
PSI, XI = fermion("1"), fermion("2")
# Generalised free fields, which give composites that are not conserved.
A, B, F = scalar("a", "0.6"), scalar("b", "0.7"), fermion("f", "1.1")
ROOT_2 = math.sqrt(2)


class Theory(NamedTuple):
    group: str
    externals: object  # from the group to a dict
    # For each three externals: one component of each, and the length of the group's tensor where
    # that component is 1.
    triples: dict
    dimensions: dict

    @property
    def system(self):
        return _system(self.group, self.externals)

    def problem(self, derivatives, **more):
        return sb.Problem(
            self.system, d=3, dimensions=self.dimensions, derivatives=derivatives, **more
        )

    def values(self, names):
        """Return the value of each of these names, as the manual defines them."""
        return {name: self._value(name) for name in names}

    def _value(self, name):
        *three, length = self.triples[name[:3]]
        return length * named_value(three, *name[3:])


def spoil_tie(monkeypatch, operators, external, factor):
    """Multiply what the channel of one external sees of a three-point function."""
    right = SpinningModel.tied

    def wrong(model, setting):
        tied = list(right(model, setting))
        for place, each in enumerate(tied):
            if set(each.named.typed[:3]) == set(operators):
                seen = {row: factor * x for row, x in each.channels[external].items()}
                tied[place] = each._replace(channels={**each.channels, external: seen})
        return tied

    monkeypatch.setattr(SpinningModel, "tied", wrong)


@cache
def _system(group, externals):
    G = sb.group(group)
    return sb.CrossingSystem(G, externals(G))


def current(G):
    return sb.primary(G.adjoint, spin=1, conserved=True)


def stress(G):
    return sb.primary(G.trivial, spin=2, conserved=True)


def dirac(G):
    return sb.primary(G.vector, spin="1/2")


def pseudoscalar(G):
    return sb.primary(G.trivial, parity="odd")


def two_signs(G):
    """The irreps of Z2 x Z2 of two fields, and of their product."""
    return G.irreps()[1:]


def _current_and_stress(a, b, n):
    J, T = bilinear(a, b, 1 - n), total(bilinear(a, a, 2 - n), bilinear(b, b, 2 - n))
    triples = {("J", "J", "T"): (J, J, T, 1), ("T", "T", "T"): (T, T, T, 1)}
    return Theory("O(2)", _with_current_and_stress, triples, {})


def _vector_and_stress():
    """V has spin 1 and is not conserved."""
    V = times(bilinear(PHI, CHI, 1), ETA)
    T = total(*(bilinear(x, x, 2) for x in (PHI, CHI, ETA)))
    triples = {("V", "V", "T"): (V, V, T, 1), ("T", "T", "T"): (T, T, T, 1)}
    return Theory(
        "Z2", lambda G: {"V": sb.primary(G.irreps()[1], 1), "T": stress(G)}, triples, {"V": "5/2"}
    )


def _with_current_and_stress(G):
    return {"J": current(G), "T": stress(G)}


_phi, _psi, _square, _T = single(PHI), single(PSI), bilinear(PHI, PHI, 0), bilinear(PHI, PHI, 2)
_J = [bilinear(PHI, CHI, 1), bilinear(CHI, ETA, 1), bilinear(ETA, PHI, 1)]
_a, _f, _aa = single(A), single(F), bilinear(A, A, 0)

THEORIES = {
    "psi, psibar psi": Theory(
        "Z1",
        lambda G: {"psi": sb.primary(G.trivial, spin="1/2"), "m": pseudoscalar(G)},
        {("psi", "psi", "m"): (_psi, _psi, mass(PSI), 1)},
        {"psi": 1, "m": 2},
    ),
    "J, phi": Theory(
        "O(2)",
        lambda G: {"J": current(G), "phi": G.vector},
        {("phi", "phi", "J"): (_phi, single(CHI), _J[0], ROOT_2)},
        {"phi": "1/2"},
    ),
    "J, phi of O(3)": Theory(
        "O(3)",
        lambda G: {"J": current(G), "phi": G.vector},
        {
            ("phi", "phi", "J"): (_phi, single(CHI), _J[0], math.sqrt(6)),
            ("J", "J", "J"): (_J[1], _J[2], _J[0], math.sqrt(6)),
        },
        {"phi": "1/2"},
    ),
    "T, phi, phi^2": Theory(
        "Z2",
        lambda G: {"T": stress(G), "phi": G.irreps()[1], "s": G.trivial},
        {
            ("T", "T", "T"): (_T, _T, _T, 1),
            ("T", "T", "s"): (_T, _T, _square, 1),
            ("phi", "phi", "T"): (_phi, _phi, _T, 1),
            ("s", "s", "T"): (_square, _square, _T, 1),
            ("phi", "phi", "s"): (_phi, _phi, _square, 1),
            ("s", "s", "s"): (_square, _square, _square, 1),
        },
        {"phi": "1/2", "s": 1},
    ),
    "psi, J": Theory(
        "O(2)",
        lambda G: {"psi": dirac(G), "J": current(G)},
        {("psi", "psi", "J"): (_psi, single(XI), bilinear(PSI, XI, 0), ROOT_2)},
        {"psi": 1},
    ),
    "psi, psibar psi, J": Theory(
        "O(2)",
        lambda G: {"psi": dirac(G), "m": pseudoscalar(G), "J": current(G)},
        {
            ("psi", "psi", "J"): (_psi, single(XI), bilinear(PSI, XI, 0), ROOT_2),
            ("psi", "psi", "m"): (_psi, _psi, total(mass(PSI), mass(XI)), ROOT_2),
            ("J", "J", "m"): (*[bilinear(PSI, XI, 0)] * 2, total(mass(PSI), mass(XI)), 1),
        },
        {"psi": 1, "m": 2},
    ),
    "psi, T": Theory(
        "Z1",
        lambda G: {"psi": sb.primary(G.trivial, spin="1/2"), "T": stress(G)},
        {
            ("psi", "psi", "T"): (_psi, _psi, bilinear(PSI, PSI, 1), 1),
            ("T", "T", "T"): (*[bilinear(PSI, PSI, 1)] * 3, 1),
        },
        {"psi": 1},
    ),
    "psi, psibar psi, T": Theory(
        "Z1",
        lambda G: {"psi": sb.primary(G.trivial, spin="1/2"), "m": pseudoscalar(G), "T": stress(G)},
        {
            ("psi", "psi", "m"): (_psi, _psi, mass(PSI), 1),
            ("psi", "psi", "T"): (_psi, _psi, bilinear(PSI, PSI, 1), 1),
            ("m", "m", "T"): (mass(PSI), mass(PSI), bilinear(PSI, PSI, 1), 1),
            ("T", "T", "m"): (*[bilinear(PSI, PSI, 1)] * 2, mass(PSI), 1),
            ("T", "T", "T"): (*[bilinear(PSI, PSI, 1)] * 3, 1),
        },
        {"psi": 1, "m": 2},
    ),
    "V, T": _vector_and_stress(),
    "J, T of bosons": _current_and_stress(PHI, CHI, 0),
    "J, T of fermions": _current_and_stress(PSI, XI, 1),
    "spin 1": Theory(
        "Z2 x Z2",
        lambda G: dict(
            zip("abV", map(sb.primary, two_signs(G), (0, 0, 1)), strict=True),
        ),
        {("a", "b", "V"): (_a, single(B), bilinear(A, B, 1), 1)},
        {"a": "0.6", "b": "0.7", "V": "2.3"},
    ),
    "spin 3/2": Theory(
        "Z2 x Z2",
        lambda G: dict(
            zip("afR", map(sb.primary, two_signs(G), (0, "1/2", "3/2")), strict=True),
        ),
        {("a", "f", "R"): (_a, _f, bilinear(A, F, 1), 1)},
        {"a": "0.6", "f": "1.1", "R": "2.7"},
    ),
    "spin 2": Theory(
        "Z2",
        lambda G: {"a": G.irreps()[1], "W": sb.primary(G.trivial, spin=2)},
        {
            ("a", "a", "W"): (_a, _a, bilinear(A, A, 2), 1),
            ("W", "W", "W"): (*[bilinear(A, A, 2)] * 3, 1),
        },
        {"a": "0.6", "W": "3.2"},
    ),
}

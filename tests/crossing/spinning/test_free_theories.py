"""Free theories with a composite external are allowed, and excluded with a wrong tie.

A sign shows only where a channel sees several coefficients. A factor in the channel of a free field
shows only beside the stress tensor, since the composite could be mixed with a generalised free one.
"""

from fractions import Fraction

import pytest
from free_theories import THEORIES, spoil_tie

import sage_boot as sb
from sage_boot.problem import statement_of

CENTRAL_CHARGES = {"J, phi": 2, "J, phi of O(3)": 3, "psi, J": 2, "psi, psibar psi, J": 2}


def case(name, order, *wrong_ties, marks=pytest.mark.slow):
    """A wrong tie has the operators, the external whose channel is wrong, and the factor."""
    return pytest.param(name, order, wrong_ties, marks=marks, id=name)


def exact_problem(name, order):
    """Each external is the only operator of its channel below a gap."""
    theory = THEORIES[name]
    statement = statement_of(plain := theory.problem(order))
    model, setting = statement.model, statement.setting
    rows = model.rows(setting)
    spectrum = {tuple(rows.key_of(x)): sb.gap(delta + 1) for x, delta in rows.dimensions.items()}
    known = {"ope_values": theory.values(each.named.typed for each in model.tied(setting))}
    if name in CENTRAL_CHARGES:
        spectrum[theory.system.group.trivial, 2, "even"] = sb.point(3, name="T") | sb.gap(4)
        known["central_charge"] = CENTRAL_CHARGES[name]
    return plain.replace(spectrum=spectrum, **known)


@pytest.mark.parametrize(
    "name, order, wrong_ties",
    [
        case("psi, psibar psi", 3, ("psi m", "m", "0.9"), ("psi m", "m", "1.1"), marks=[]),
        case("J, phi", 5, ("phi J", "phi", "0.7"), ("phi J", "phi", "1.4")),
        case("J, phi of O(3)", 5, ("J", "J", -1)),
        case("T, phi, phi^2", 3, ("phi s", "phi", -1), ("s T", "T", -1), ("phi T", "phi", "1.4")),
        case("psi, J", 3, ("psi J", "J", "1.4"), ("psi J", "psi", "1.4")),
        case("psi, psibar psi, J", 3, ("J m", "m", -1)),
        case("psi, T", 3, ("psi T", "T", "1.4")),
        case("J, T of bosons", 3, ("J T", "T", -1), ("J T", "J", 2)),
        case("J, T of fermions", 3, ("J T", "T", -1)),
        case("spin 1", 5, ("a b V", "V", "1.4")),
        case("spin 3/2", 3, ("a f R", "R", "1.4")),
        case("spin 2", 3, ("a W", "W", "1.4")),
    ],
)
def test_exact_coefficients_are_allowed_and_wrong_ties_are_not(name, order, wrong_ties):
    assert exact_problem(name, order).solve().verdict == "allowed"
    for operators, external, factor in wrong_ties:
        with pytest.MonkeyPatch.context() as patch:
            spoil_tie(patch, operators.split(), external, Fraction(factor))
            assert exact_problem(name, order).solve().verdict == "excluded"

"""An external operator with a spin and a parity."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ..common.aliases import Number
from ..common.calls import checked_call
from ..common.errors import InputError, brief
from ..common.exact import exact, exact_text
from ..common.stored import stored
from ..groups.base import Irrep

PARITIES = {"even": 1, "odd": -1}


@stored("primary")
@dataclass(frozen=True)
class Primary:
    """An external operator with a spin and a parity.

    ATTRIBUTES:

    - ``irrep`` -- its irrep.
    - ``spin`` -- its spin, a fraction.
    - ``parity`` -- ``"even"`` or ``"odd"``.
    - ``conserved`` -- whether its divergence vanishes.
    """

    irrep: Irrep
    spin: Fraction
    parity: str
    conserved: bool

    @property
    def doubled_spin(self) -> int:
        return int(2 * self.spin)

    def __repr__(self) -> str:
        return f"{self.irrep}, spin {self.spin}, {self.parity}" + ", conserved" * self.conserved


@checked_call
def primary(
    irrep: Irrep,
    spin: Number = 0,
    *,
    parity: Literal["even", "odd"] = "even",
    conserved: bool = False,
) -> Primary:
    """Describe an external operator in d = 3, for ``CrossingSystem``.

    INPUT:

    - ``irrep`` -- its irrep of the global symmetry. A fermion in a real one is Majorana.
    - ``spin`` -- (default: ``0``), ``"1/2"``, 1, ``"3/2"`` or 2.
    - ``parity`` -- (default: ``"even"``) or ``"odd"``. A polar vector is even.
    - ``conserved`` -- (default: ``False``) True for a current or the stress tensor, of spin 1 or 2,
      which then takes no dimension.

    OUTPUT: a value with the attributes ``irrep``, ``spin``, ``parity`` and ``conserved``.

    EXAMPLES::

        >>> G = sb.group("O(3)")
        >>> sb.primary(G.vector, spin="1/2").spin
        Fraction(1, 2)
        >>> sb.primary(G.trivial, parity="odd").parity
        'odd'
    """
    if not isinstance(irrep, Irrep):
        raise InputError(f"A primary's first argument is an irrep, not {brief(irrep)}.")
    value = Fraction(checked_spin(spin))
    if not isinstance(conserved, bool):
        raise InputError(f"conserved must be True or False, not {brief(conserved)}.")
    if conserved and value < 1:
        raise InputError(
            f"An operator of spin {value} has no divergence. For a free field, leave conserved "
            "out and give it the dimension of the unitarity bound."
        )
    return Primary(irrep, value, checked_parity(parity), conserved)


def checked_spin(typed: object) -> int | Fraction:
    spin = exact(typed, "A spin")
    if spin < 0 or spin.denominator > 2:
        raise InputError(f"A spin must be one of 0, 1/2, 1, 3/2, ..., not {exact_text(spin)}.")
    return halved(int(2 * spin))


def checked_parity(typed: object) -> str:
    if not isinstance(typed, str) or typed not in PARITIES:
        raise InputError(f'A parity is "even" or "odd", not {brief(typed)}.')
    return str(typed)


def halved(doubled: int) -> int | Fraction:
    return Fraction(doubled, 2) if doubled % 2 else doubled // 2

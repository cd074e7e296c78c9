"""The crossing equations of operators with spin."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import astuple
from types import MappingProxyType
from typing import Any

from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import whole
from ...common.stored import stored
from ...groups.base import Group, Irrep
from ...groups.symbolic.families import is_symbolic
from ...tensors.arguments import MAX_COMPONENTS, checked_bits
from ..derivation.request import MAX_EQUATIONS, check_size, checked_externals
from ..verification.failure import require
from ..verification.report import Verification
from .display import as_latex, as_text, equation_text
from .equations import GroupTheory
from .primary import Primary, primary
from .vectors import Sectors
from .verification import ORDER, TOLERANCE, free_residual

# The spins that are tested against free fields, each with whether it is conserved.
_COVERED = {(0, False), (1, False), (2, True), (4, True)}


@stored("spinning system")
class SpinningSystem:
    """What ``CrossingSystem`` returns if an external is an ``sb.primary``.

    ATTRIBUTES:

    - ``group`` -- the global symmetry.
    - ``externals`` -- the ``sb.primary`` of each name.
    - ``equations`` -- each equation as text. It holds for all helicities.
    - ``fingerprint`` -- a hash of the externals and the equations, the same in every process.

    EXAMPLES::

        >>> G = sb.group("Z1")
        >>> system = sb.CrossingSystem(G, {"psi": sb.primary(G.trivial, spin="1/2")})
        >>> system.externals["psi"]
        r1, spin 1/2, even
    """

    @checked_call
    def __init__(
        self,
        group: Group,
        externals: Mapping[str, Irrep | Primary],
        *,
        precision: int | None = None,
        max_components: int = MAX_COMPONENTS,
        max_equations: int = MAX_EQUATIONS,
    ) -> None:
        plain = {n: own.irrep if isinstance(own, Primary) else own for n, own in externals.items()}
        irreps = checked_externals(group, plain)
        if is_symbolic(group.theory):
            raise InputError(f"Externals from sb.primary need a number for N in {group}.")
        self._primaries = {
            str(name): own if isinstance(own, Primary) else primary(own)
            for name, own in externals.items()
        }
        for name, own in self._primaries.items():
            if (own.doubled_spin, own.conserved) not in _COVERED:
                raise InputError(
                    f"{name} has spin {own.spin}, and an external must be a scalar, have spin 1/2, "
                    "or have spin 1 or 2 with conserved=True."
                )
        conserved = [name for name, own in self._primaries.items() if own.conserved]
        if conserved and sum(own.spin > 0 for own in self._primaries.values()) > 1:
            raise InputError(
                f"Beside the conserved {conserved[0]}, every external must be a scalar. Other "
                "systems with a conserved operator are not covered."
            )
        self._limits = {
            "max_components": whole(max_components, "max_components", least=1),
            "max_equations": whole(max_equations, "max_equations", least=1),
        }
        check_size(irreps, **self._limits)
        self._group, self._bits = group, None if precision is None else checked_bits(precision)
        self.group_theory = GroupTheory(self._primaries, self._bits)
        values = [
            (own.externals, [(*term[:3], astuple(term.value)) for term in own.terms])
            for own in self.group_theory.equations
        ]
        content = ["spinning", group, self._primaries, self.group_theory.tensors, values]
        self.fingerprint = hashlib.sha256(repr(content).encode()).hexdigest()

    group = property(lambda self: self._group)
    externals = property(lambda self: MappingProxyType(self._primaries))
    equations = property(
        lambda self: tuple(equation_text(self.group_theory, e) for e in self.group_theory.equations)
    )

    def verify(self) -> Verification:
        """Check that generalised free fields solve the equations; raise an error if they do not.

        OUTPUT: what was checked. The test is numerical, on the low derivatives of true blocks.

        EXAMPLES::

            >>> G = sb.group("Z1")
            >>> sb.CrossingSystem(G, {"psi": sb.primary(G.trivial, spin="1/2")}).verify()
            All checks passed, to 23 bits:
              free fields     generalised free fields solve 5 derivatives of every equation
        """
        left = free_residual(Sectors.generic(self.group_theory, self._primaries))
        require(left < TOLERANCE, f"Generalised free fields leave {left:.2g} of the equations.")
        finding = f"generalised free fields solve {ORDER} derivatives of every equation"
        return Verification({"free fields": finding}, int(-math.log2(TOLERANCE)))

    def __repr__(self) -> str:
        return as_text(self.group_theory, self._primaries, self._group)

    def _latex_(self) -> str:
        return as_latex(self.group_theory)

    def _repr_latex_(self) -> str:
        return f"$${self._latex_()}$$"

    def __getstate__(self) -> dict[str, Any]:
        own = {"group": self._group, "externals": self._primaries, "precision": self._bits}
        return own | self._limits

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpinningSystem) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

"""A proof as users see it, and its file."""

from __future__ import annotations

import json
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import cast

from ..checker import argument, reading, wording
from ..checker.theorem import Refusal
from ..common.aliases import SageRational
from ..common.calls import checked_call
from ..common.errors import FileError, InputError, TooLargeError
from ..common.exact import exact_text
from ..common.files import PathLike, as_path, atomic_output
from ..common.stored import stored
from ..common.to_sage import sage_rational
from ..crossing.display.report import Fact, Report, table_html
from ..crossing.system import CrossingSystem
from ..crossing.verification.report import Verification
from .equations import Record, covered_equations, equations_record
from .prover import Proved


@stored("proof")
class Proof(Report):
    """Theorems about true conformal blocks and every spin, which the checker has verified.

    ATTRIBUTES:

    - ``theorems`` -- the text of each: one for an exclusion, a bound, a rung or a row.
    - ``bounds`` -- the proved bounds, as Sage rationals, in that order. An exclusion has none.
    - ``given_up`` -- the most by which one of these is weaker than the unproved bound.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().prove()
        Proved, for true conformal blocks and every spin
        No unitary CFT in d = 3 has all of these properties.
          ...
    """

    theorems: tuple[str, ...]
    bounds: tuple[SageRational, ...]
    given_up: SageRational

    def __init__(
        self,
        equations: Record,
        theorems: list[Record],
        bounds: Sequence[Fraction] = (),
        given_up: Fraction = Fraction(0),
    ) -> None:
        self._equations, self._theorems = equations, theorems
        self._bounds, self._given_up = tuple(bounds), given_up
        self.bounds, self.given_up = tuple(map(sage_rational, bounds)), sage_rational(given_up)
        checked, read = reading.contents(self._record())
        self.theorems = tuple(wording.theorem_text(checked, each) for each in read)

    def __getstate__(self) -> dict[str, object]:
        bounds = {"bounds": self._bounds, "given_up": self._given_up}
        return {"equations": self._equations, "theorems": self._theorems, **bounds}

    def save(self, path: PathLike) -> None:
        """Write the proof as text, for ``sage-boot check`` or ``sb.load_proof``.

        INPUT:

        - ``path`` -- the file. It may replace an earlier proof, and nothing else.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().prove().save("gap.proof")
            >>> len(sb.load_proof("gap.proof").theorems)
            1
        """
        text = (_laid_out(self._record(), "") + "\n").encode()
        if len(text) > reading.MOST_BYTES:
            raise TooLargeError(
                f"This proof has {len(text)} bytes, and the checker reads {reading.MOST_BYTES}. "
                "Prove fewer rows at a time."
            )
        with atomic_output(path, _is_proof) as draft:
            draft.write_bytes(text)

    def verify_equations(self, system: CrossingSystem) -> Verification:
        """Check what the checker takes on trust: that its equations are those of a symmetry.

        INPUT:

        - ``system`` -- derived afresh, with the group and the externals that the proof names.

        OUTPUT: the report of ``system.verify()``. Other equations than the system's raise an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> proof = problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().prove()
            >>> report = proof.verify_equations(system)
        """
        for part, value in equations_record(covered_equations(system)).items():
            if value != self._equations[part]:
                raise InputError(f"The proof and this system differ in their {part}.")
        return system.verify()

    def _record(self) -> Record:
        record: Record = {"format": reading.FORMAT, "version": reading.VERSION, "checksum": ""}
        record |= {"equations": self._equations, "theorems": self._theorems}
        return record | {"checksum": reading.checksum(record)}

    def _headline(self) -> str:
        return "Proved, for true conformal blocks and every spin"

    def _facts(self) -> list[Fact]:
        if not self._bounds:
            return []
        bounds = ", ".join(map(exact_text, self._bounds))
        return [("proved bound", bounds), ("given up", f"{float(self._given_up):.2g}")]

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.theorems])

    def _repr_html_(self) -> str:
        theorems = [("theorem", text) for text in self.theorems]
        return table_html(self._headline(), [*self._facts(), *theorems])


def proof_of(proved: Sequence[Proved]) -> Proof:
    equations = proved[0].equations
    if any(each.equations != equations for each in proved):
        raise InputError("A proof has one system of equations. Prove each system's rows apart.")
    bounds = [each.bound for each in proved if each.bound is not None]
    given_up = max(each.given_up for each in proved)
    return Proof(equations, [each.theorem for each in proved], bounds, given_up)


@checked_call
def load_proof(path: PathLike) -> Proof:
    """Read a proof file, and verify it as ``sage-boot check`` does.

    INPUT:

    - ``path`` -- the file that ``save`` wrote.

    OUTPUT: the proof, without ``bounds``. A file that is no proof raises an error.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> problem.replace(spectrum={(even, 0): sb.gap(3)}).solve().prove().save("gap.proof")
        >>> print(sb.load_proof("gap.proof").theorems[0])
        No unitary CFT in d = 3 has all of these properties.
          ...
    """
    try:
        record = reading.load(as_path(path))
        equations, theorems = reading.contents(record)
        for theorem in theorems:
            argument.verify(equations, theorem)
    except Refusal as refusal:
        raise FileError(f"Not proved. {refusal}") from None
    return Proof(cast(Record, record["equations"]), cast(list[Record], record["theorems"]))


def _is_proof(path: Path) -> bool:
    with path.open("rb") as file:
        return f'"format": "{reading.FORMAT}"'.encode() in file.read(200)


def _laid_out(value: object, indent: str) -> str:
    """Return JSON with a line for each term of an equation and each component of a functional."""
    flat, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if isinstance(value, dict) and len(flat) > 100:
        lines = [f"{_laid_out(key, inner)}: {_laid_out(x, inner)}" for key, x in value.items()]
    elif isinstance(value, list) and len(flat) > 100 and not isinstance(value[0], int):
        lines = [_laid_out(each, inner) for each in value]
    else:
        return flat
    return f"{flat[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{flat[-1]}"

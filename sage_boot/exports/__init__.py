"""Source code that builds a problem's program with another generator, for a second opinion."""

import warnings
from pathlib import Path

from ..assembly.builder import Builder
from ..assembly.goals import CouplingGoal
from ..common.files import PathLike, atomic_output
from ..program.formats import FORMATS, choose_format, write_program
from ..statement.statement import Statement
from .cboot import cboot_script
from .qboot import qboot_program
from .translation import MARK, ExportedProblem

_WRITERS = {"qboot": qboot_program, "cboot": cboot_script}
_EXPORTS = {"qboot": ".cpp", "cboot": ".py"}


def write_statement(
    statement: Statement, goal: CouplingGoal | None, path: PathLike, format: str | None
) -> None:
    """Write source code for another generator or, in any other format, our own program."""
    format = choose_format(path, format, FORMATS | _EXPORTS)
    if format in FORMATS:
        write_program(Builder(statement).program(goal), path, format)
        return
    if free := statement.free_fields():
        warnings.warn(
            f"{format} cannot use a free field's equation of motion, so this is the problem with "
            f"{' and '.join(sorted(free))} heavier by 1e-8, whose answer may differ.",
            stacklevel=3,
        )
    text = _WRITERS[format](ExportedProblem(statement.lifted(free), goal))
    with atomic_output(path, _is_ours) as draft:
        draft.write_text(text, encoding="utf-8")


def _is_ours(path: Path) -> bool:
    with path.open(encoding="utf-8") as file:
        return MARK in file.readline(200)

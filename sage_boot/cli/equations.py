"""Print the crossing equations of some scalars, or those of a saved system.

For example: sage-boot equations "O(2)" s=trivial phi=vector "t=Y[2]"
"""

import argparse
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..common.errors import InputError
from ..common.files import as_path

if TYPE_CHECKING:
    from ..crossing.system import CrossingSystem

_SETTINGS = ("precision", "max_components", "max_equations")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("group", metavar="GROUP", help="a name such as 'SU(3)', or the file of a saved system")
    add(
        "externals",
        metavar="NAME=IRREP",
        nargs="*",
        help="IRREP is trivial, vector, adjoint, a position such as 5, Dynkin labels such as "
        "[1,0], Y[2], det*Y[1], Q[3], spin=1/2, or (Y[1],2) in a product",
    )
    formats = ("text", "symbolic", "latex", "document")
    add("--format", choices=formats, default="text", type=str.lower, help="default: text")
    add("--tex", metavar="NAME=TEX", action="append", default=[], help="for an external or irrep")
    add("--verify", action="store_true", help="run the exact checks, and report on stderr")
    add("--save", metavar="PATH", help="write the system to a file too")
    add("--precision", metavar="BITS", help="derive numerically, not exactly")
    add("--max-components", metavar="N", help="raise the limit on the externals' components")
    add("--max-equations", metavar="N", help="raise the limit on the equations")


def run(arguments: argparse.Namespace) -> int:
    if arguments.save is not None:
        from ..crossing.storage import SYSTEM

        SYSTEM.check_target(arguments.save)
    system = _system(arguments)
    system = system.with_tex_names(
        {_tex_subject(system, key): tex for key, tex in _pairs(arguments.tex, "NAME=TEX").items()}
    )
    if arguments.verify:
        print(system.verify(), file=sys.stderr)
    if arguments.save is not None:
        system.save(arguments.save)
    print(_formatted(system, arguments.format))
    return 0


def _system(arguments: argparse.Namespace) -> "CrossingSystem":
    from ..crossing.system import CrossingSystem
    from ..groups.catalogue import group

    settings = {key: value for key in _SETTINGS if (value := getattr(arguments, key)) is not None}
    if arguments.externals:
        symmetry = group(arguments.group)
        named = _pairs(arguments.externals, "NAME=IRREP, such as phi=vector")
        externals = {name: symmetry.irrep(irrep) for name, irrep in named.items()}
        return CrossingSystem(symmetry, externals, **settings)
    if not os.path.exists(as_path(arguments.group)):
        raise InputError(
            f"There is no file {arguments.group!r}. If that is a group, add its externals, "
            "such as phi=vector or phi=2."
        )
    if settings:
        raise InputError("A saved system is already derived, so it takes no precision or limits.")
    return CrossingSystem.load(arguments.group)


def _pairs(texts: list[str], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"Cannot read {text!r}. Write {form}.")
        if name in pairs:
            raise InputError(f"{name!r} is given twice.")
        pairs[name] = value
    return pairs


def _tex_subject(system: "CrossingSystem", key: str) -> Any:
    if key not in system.externals:
        with suppress(InputError):
            return system.group.irrep(key)
    return key


def _formatted(system: "CrossingSystem", form: str) -> str:
    if form == "symbolic":
        return "\n".join(map(str, system.equations))
    if form == "document":
        return system.latex_document().rstrip()
    return system._latex_() if form == "latex" else str(system)

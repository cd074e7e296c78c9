"""The equations of a spinning system as text and as LaTeX."""

from collections.abc import Iterator, Mapping

from ...tensors.four_point import permuted
from ..display.names import tex_name
from .equations import SWAPPED, Equation, GroupTheory, Term
from .primary import Primary

_LEGEND = (
    "Each holds for all helicities. G is a block at w, and X is the crossed one at e - w, with the "
    "sign of that exchange. Terms with O are summed over its irrep, and over the spin structures "
    "of both lambda: + and - mark those that are even and odd under exchange."
)


def as_text(theory: GroupTheory, primaries: Mapping[str, Primary], group: object) -> str:
    externals = "; ".join(f"{name} in {own}" for name, own in primaries.items())
    lines = (f"({k}) 0 = {equation_text(theory, own)}" for k, own in enumerate(theory.equations, 1))
    return "\n".join([f"Crossing equations of {group} in d = 3: {externals}", *lines, _LEGEND])


def equation_text(theory: GroupTheory, equation: Equation) -> str:
    def factors(term: Term) -> Iterator[str]:
        for tensor in (theory.tensors[k] for k in (term.first, term.second) if k):
            yield f"lambda{_mark(tensor.symmetry)}({tensor.name})"
        exchanged = f"O:{theory.tensors[term.first].irrep}" if term.first else "1"
        yield f"{'GX'[term.is_crossed]}({','.join(_names(equation, term))}; {exchanged})"

    return _sum([(str(term.value), list(factors(term))) for term in equation.terms])


def as_latex(theory: GroupTheory) -> str:
    def factors(equation: Equation, term: Term) -> Iterator[str]:
        exchanged = "1"
        if term.first:
            exchanged = r"\mathcal{O}"
            yield rf"\sum_{{\mathcal{{O}} : {theory.tensors[term.first].irrep._latex_()}}}"
        for tensor in (theory.tensors[k] for k in (term.first, term.second) if k):
            indices = r"\,".join(map(tex_name, tensor.name.split(",")))
            yield rf"\lambda^{{{_mark(tensor.symmetry)}}}_{{{indices}}}"
        names = r"\,".join(map(tex_name, _names(equation, term)))
        yield rf"{'GX'[term.is_crossed]}^{{{names}}}_{{{exchanged}}}"

    lines = [
        _sum([(t.value.symbolic()._latex_(), list(factors(own, t))) for t in own.terms])
        for own in theory.equations
    ]
    return "\n".join(
        [r"\begin{aligned}", " \\\\\n".join(f"0 &= {x}" for x in lines), r"\end{aligned}"]
    )


def _sum(terms: list[tuple[str, list[str]]]) -> str:
    pieces = []
    for value, factors in terms:
        is_sum = " + " in value or " - " in value
        sign, size = ("-", value[1:].strip()) if value[0] == "-" and not is_sum else ("+", value)
        pieces += [sign, *([f"({size})" if is_sum else size] * (size != "1")), *factors]
    return " ".join(pieces).removeprefix("+ ")


def _names(equation: Equation, term: Term) -> tuple[str, ...]:
    return permuted(equation.externals, SWAPPED) if term.is_crossed else equation.externals


def _mark(symmetry: int) -> str:
    return {1: "+", -1: "-", 0: ""}[symmetry]

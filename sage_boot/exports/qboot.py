"""A C++ program for qboot (M. Go, arXiv:2006.04173)."""

from collections.abc import Iterator
from fractions import Fraction
from string import Template

from ..common.errors import InputError
from ..common.exact import exact_text
from ..crossing.sectors import Term
from .translation import UNIT, ExportedProblem, NamedSector

_PROGRAM = Template("""\
// $mark, for qboot 0.8.
//
$summary
//
// Usage: PROGRAM [DIRECTORY [THREADS]]. It writes SDPB 2's text directory, which
// `sage-boot solve DIRECTORY` reads too.
// $meaning

#include <algorithm>
#include <cstdint>
#include <iostream>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "qboot/qboot.hpp"

using qboot::PrimaryOperator, qboot::Sector, qboot::SectorType;
using qboot::algebra::FunctionSymmetry;
using qboot::mp::real;

static real number(const char* text) { return real(qboot::mp::parse(text).value()); }

int main(int argc, char* argv[])
{
    const qboot::fs::path directory = argc > 1 ? argv[1] : "sdp";
    const uint32_t cores = std::max(std::thread::hardware_concurrency(), 1u);
    const uint32_t threads = argc > 2 ? uint32_t(std::stoul(argv[2])) : cores;

    qboot::mp::global_prec = $precision;
    qboot::mp::global_rnd = MPFR_RNDN;
    const uint32_t n_max = $series_order, lambda = $derivatives, numax = $poles;
    const qboot::Context context(n_max, lambda, qboot::mp::parse("$d").value(), threads);

    const PrimaryOperator unit(context);
$operators

    std::vector<Sector> sectors;
$sectors

    // Each term is a sector, the row and column of two OPE coefficients, a factor, the exchanged
    // operator unless the sector is continuous, and the externals.
    qboot::BootstrapEquation boot(context, std::move(sectors), numax);
$equations
    boot.finish();

    auto program = boot.convert($mode, threads);
    std::move(program).create_input(threads).write(directory, threads);
    std::cout << directory.string() << std::endl;
}
""")


def qboot_program(exported: ExportedProblem) -> str:
    if exported.d == 2:
        raise InputError(
            "qboot crashes at d = 2. Export problem.replace(d='2.00000001'), or use format='cboot'."
        )
    mode = f'qboot::FindContradiction("{UNIT}")'
    if exported.target is not None:
        upper = "true" if exported.direction > 0 else "false"
        mode = f'qboot::ExtremalOPE({upper}, "{exported.target}", "{UNIT}")'
    operators = (
        f"const PrimaryOperator {o.name}({_number(o.delta)}, {o.spin}, context);"
        f"  // {o.description}"
        for o in exported.operators.values()
    )
    return _PROGRAM.substitute(
        exported.settings(comment="//"),
        operators=_body(operators),
        sectors=_body(line for sector in exported.sectors for line in _sector(sector)),
        equations=_body(_equations(exported)),
        mode=mode,
    )


def _sector(sector: NamedSector) -> Iterator[str]:
    yield f"// {sector.description}"
    kind = "Continuous" if sector.ranges else "Discrete"
    yield f'sectors.emplace_back("{sector.name}", {len(sector.coefficients)}u, SectorType::{kind});'
    for allowed in sector.ranges:
        ends = ", ".join(_number(end) for end in (allowed.lower, allowed.upper) if end is not None)
        yield f"sectors.back().add_op({allowed.channel.spin}, {ends});"


def _equations(exported: ExportedProblem) -> Iterator[str]:
    for number, sign in enumerate(exported.signs):
        symmetry = "Odd" if sign < 0 else "Even"
        yield "{"
        yield f"    qboot::Equation equation(boot, FunctionSymmetry::{symmetry});"
        for sector in exported.sectors:
            yield from (_term(sector, term) for term in sector.terms if term.equation == number)
        yield "    boot.add_equation(std::move(equation));"
        yield "}"


def _term(sector: NamedSector, term: Term[Fraction]) -> str:
    factor = _number(term.multiple * term.value)
    arguments = [f'"{sector.name}"', str(term.row), str(term.column), factor]
    arguments += [term.exchanged] if term.exchanged else []
    return f"    equation.add({', '.join(arguments)}, {{{', '.join(term.externals)}}});"


def _number(value: Fraction) -> str:
    return f'number("{exact_text(value)}")'


def _body(lines: Iterator[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)

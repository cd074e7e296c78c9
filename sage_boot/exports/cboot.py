"""A Python script for cboot (T. Ohtsuki), which runs under Python 2 and 3."""

from collections.abc import Iterator
from string import Template

from ..common.errors import InputError
from ..common.exact import exact_text
from ..crossing.model import key_text
from .translation import UNIT, ExportedProblem, NamedSector

_SCRIPT = Template('''\
# -*- coding: utf-8 -*- $mark, for cboot.
#
$summary
#
# Usage: sage -python SCRIPT [FILE.xml]. It writes the XML that SDPB and `sage-boot solve` read.
# $meaning

import sys

import numpy
import sage.cboot as cb
from sage.misc.cachefunc import cached_function
from sage.rings.real_mpfr import RealField

PRECISION = $precision
LAMBDA = $derivatives
POLES = $poles
SERIES_ORDER = $series_order


def number(text):
    top, _, bottom = text.partition("/")
    return RealField(PRECISION)(top) / RealField(PRECISION)(bottom or "1")


EPSILON = number("$d") / 2 - 1
context = cb.context_for_scalar(epsilon=EPSILON, Lambda=LAMBDA, Prec=PRECISION, nMax=SERIES_ORDER)

# The spin and the dimension of each operator.
OPERATORS = {
    "$unit": (0, number("0")),
$operators
}

# For each equation, -1 if it is in F_-, and +1 if it is in F_+.
SIGNS = $signs

# Each term is an equation, the row and column of two OPE coefficients, a factor, the externals,
# and the exchanged operator unless the sector is continuous. Each gap is a spin and a dimension.
SECTORS = [
$sectors
]

# With a target, alpha(unit) is maximised at alpha(target) = DIRECTION.
TARGET, DIRECTION = $target, $direction


def normalisation(spin):
    """The factor that takes cboot's block to that of arXiv:2006.04173, with its (-1)^spin."""
    factor = number("-1" if spin else "1")
    for k in range(1, spin):
        factor *= -(2 * EPSILON + k) / (2 * EPSILON + 2 * k)
    return factor


@cached_function
def crossing_matrix(sign, exponent):
    return context.F_minus_matrix(exponent) if sign < 0 else context.F_plus_matrix(exponent)


@cached_function
def isolated_block(spin, delta, delta12, delta34):
    return context.gBlock(spin, delta, delta12, delta34)


@cached_function
def rational_block(spin, gap, delta12, delta34, unequal):
    """Return a prefactor and the numerators, as functions of x = Delta - gap."""
    # Unequal externals have a pole at the unitarity bound. Clearing it makes the other entries
    # vanish there for every functional, and an interior-point solver needs them positive.
    if unequal:
        gap = max(gap, (spin + 2 * EPSILON if spin else EPSILON) + number("1e-10"))
    block = context.approx_cb(POLES, spin, delta12, delta34, include_odd=unequal).shift(gap)
    prefactor, numerators = block.prefactor, block.matrix
    for pole, order in block.prefactor.poles.items():
        # In d = 4 cboot gives scalars a pole at Delta = 2, which their numerators cancel.
        if pole > number("1e-15"):
            divisor = (context.Delta - pole) ** order
            numerators = numpy.frompyfunc(lambda each: each // divisor, 1, 1)(numerators)
        # The prefactor is only a weight, whose moments a pole at or near x = 0 would spoil.
        if pole > number("-1e-8"):
            prefactor = prefactor.remove_poles({pole: order})
    return prefactor, numerators


def dimensions(externals):
    return [OPERATORS[name][1] for name in externals.split()]


def matrices(sector, spin=None, gap=None):
    """Return a sector's matrix in each equation."""
    size, totals, prefactor = sector["size"], {}, None
    # With the same poles in every term, the numerators can be added.
    quadruples = [dimensions(term[4]) for term in sector["terms"]]
    unequal = any(a != b or c != d for a, b, c, d in quadruples)
    for equation, row, column, value, externals, exchanged in sector["terms"]:
        a, b, c, d = dimensions(externals)
        if exchanged is None:
            prefactor, block = rational_block(spin, gap, a - b, c - d, unequal)
        else:
            spin, delta = OPERATORS[exchanged]
            block = isolated_block(spin, delta, a - b, c - d)
        factor = number(value) * normalisation(spin) / 2
        half = (crossing_matrix(SIGNS[equation], (b + c) / 2) * factor).dot(block)
        for place in ((equation, row, column), (equation, column, row)):
            totals[place] = totals[place] + half if place in totals else half
    result = [[[0] * size for _ in range(size)] for _ in SIGNS]
    for (equation, row, column), total in totals.items():
        entry = total if prefactor is None else context.prefactor_numerator(prefactor, total)
        result[equation][row][column] = entry
    return result


def program():
    vectors, constraints = {}, []
    for sector in SECTORS:
        if sector["name"] in ("$unit", TARGET):
            vectors[sector["name"]] = [matrix[0][0] for matrix in matrices(sector)]
        elif sector["gaps"]:
            constraints += [matrices(sector, spin, number(gap)) for spin, gap in sector["gaps"]]
        else:
            constraints.append(matrices(sector))
    if TARGET is None:
        return context.sumrule_to_SDP(vectors["$unit"], 0, constraints)
    target = [part * DIRECTION for part in vectors[TARGET]]
    return context.sumrule_to_SDP(target, vectors["$unit"], constraints)


if __name__ == "__main__":
    path = sys.argv[1] if len(sys.argv) > 1 else "sdp.xml"
    program().write(path)
    print(path)
''')


def cboot_script(exported: ExportedProblem) -> str:
    _check_expressible(exported)
    operators = (
        f'    "{o.name}": ({o.spin}, number("{exact_text(o.delta)}")),  # {o.description}'
        for o in exported.operators.values()
    )
    return _SCRIPT.substitute(
        exported.settings(comment="#"),
        unit=UNIT,
        operators="\n".join(operators),
        signs=exported.signs,
        sectors="\n".join(f"    {line}" for s in exported.sectors for line in _sector(s)),
        target=repr(exported.target),
        direction=exported.direction,
    )


def _check_expressible(exported: ExportedProblem) -> None:
    if exported.d > 4 and exported.d % 2 == 0:
        raise InputError(
            f"cboot has no blocks for even d above 4. Export problem.replace(d='{exported.d}"
            ".00000001'), or use format='qboot'."
        )
    for allowed in (allowed for sector in exported.sectors for allowed in sector.ranges):
        if allowed.upper is not None:
            raise InputError(
                f"cboot cannot express the finite interval from {exact_text(allowed.lower)} to "
                f"{exact_text(allowed.upper)} in {key_text(allowed.channel.key)}. "
                "Use gaps and points only, or format='qboot'."
            )


def _sector(sector: NamedSector) -> Iterator[str]:
    yield f"{{  # {sector.description}"
    yield f'    "name": "{sector.name}",'
    yield f'    "size": {len(sector.coefficients)},'
    yield f'    "gaps": {[(each.channel.spin, exact_text(each.lower)) for each in sector.ranges]},'
    yield '    "terms": ['
    for term in sector.terms:
        value, externals = exact_text(term.multiple * term.value), " ".join(term.externals)
        yield f"        {(term.equation, term.row, term.column, value, externals, term.exchanged)},"
    yield "    ],"
    yield "},"

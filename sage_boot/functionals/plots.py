"""The picture of a functional."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic import BigArray
from ..assembly.constraints import Continuum
from ..common.errors import InputError
from ..common.style import ALLOWED, ALLOWED_FILL, UNDECIDED, canvas, legend_beside
from ..crossing.display.names import tex_name
from ..crossing.model import Key
from ..statement.checks import unitary
from ..statement.spectrum import dimension
from ..statement.statement import Statement
from .action import Action
from .eigen import eigenvalues
from .zeros import dips_in, polynomial_matrix

_STEPS = 256
_DEFAULT_WIDTH = 12
_DECADES_BELOW = 4  # the curve's usual level, down to which its zeros are followed


def draw_functional(action: Action, key: Key, between: Any, axes: Any) -> Any:
    """Draw the magnitudes on a log scale, where zeros are spikes and negative parts are dashed."""
    statement, (irrep, spin, *_) = action.builder.statement, key
    low, high = _checked_range(statement, key, between)
    axes = canvas(axes)
    # The first point is off the end, where the blocks may have a pole.
    grid = [low + (high - low) * Fraction(max(8 * k, 1), 8 * _STEPS) for k in range(_STEPS + 1)]
    deltas = sorted({*grid, *(x for x in _dips(action, key) if low < x < high)})
    exact = BigArray.concatenate(
        [eigenvalues(action.values(channel, deltas)) for channel in action.channels(key)], axis=1
    )
    # Blocks of a high spin lie beyond the range of doubles.
    decades = 100 * int(np.nan_to_num(exact.log2().max(), neginf=0) * math.log10(2) / 100)
    values = (exact / Fraction(10) ** decades).to_float()
    # At a double zero the true blocks dip below it by the interpolation's error, at one point.
    negative = np.pad(values < 0, ((1, 1), (0, 0)))
    negative = negative[1:-1] & (negative[:-2] | negative[2:])
    for part, colour, style, label in (
        (~negative, ALLOWED, "-", "positive"),
        (negative, UNDECIDED, "--", "negative"),
    ):
        if part.any():
            shown = np.where(part, np.abs(values), np.nan)
            lines = axes.plot(np.array(deltas, float), shown, color=colour, linestyle=style)
            lines[0].set_label(label)
    allowed = statement.allowed(key)
    for index, (lower, upper) in enumerate(allowed.ranges):
        label = "" if index else "allowed dimensions"
        ends = (float(lower), float(high if upper is None else upper))
        axes.axvspan(*ends, color=ALLOWED_FILL, alpha=0.5, linewidth=0, zorder=0, label=label)
    for delta, _ in allowed.points:
        axes.axvline(float(delta), color=ALLOWED_FILL, linewidth=3, zorder=0)
    axes.set_yscale("log")
    sizes = np.abs(values[values != 0])
    if sizes.size:
        axes.set_ylim(np.percentile(sizes, 10) / 10**_DECADES_BELOW, 5 * sizes.max())
    axes.set_xlim(float(low), float(high))
    axes.set_xlabel(r"$\Delta$")
    symbol = rf"\alpha(V_{{{label_tex(statement, irrep)},\,\Delta,\,\ell = {spin}}})"
    if decades:
        symbol += rf" \cdot 10^{{{-decades}}}"
    axes.set_ylabel(rf"$|{symbol}|$" if values.shape[1] == 1 else rf"|eigenvalues| of ${symbol}$")
    legend_beside(axes)
    return axes


def _checked_range(statement: Statement, key: Key, between: Any) -> tuple[Fraction, Fraction]:
    if between is None:
        return statement.bound(key), statement.bound(key) + _DEFAULT_WIDTH
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise InputError(f"between must be two dimensions, such as (1, 10), not {between!r}.")
    low, high = (dimension(end, "An end of the range") for end in between)
    if low >= high:
        raise InputError(f"The range {between!r} is empty. Give the lower dimension first.")
    return unitary(statement, key, between[0], "The lower end of the range"), high


def _dips(action: Action, key: Key) -> list[Fraction]:
    """Return where the functional is least, which no grid would hit."""
    builder, dips = action.builder, []
    for index, c in enumerate(builder.constraints):
        if isinstance(c, Continuum) and c.channel.key == key:
            dips += [c.lower, *dips_in(c, polynomial_matrix(builder.rows(index), action.z))]
    return dips


def label_tex(statement: Statement, irrep: Any) -> str:
    """Return the system's TeX for an irrep, or plain text where matplotlib cannot set that."""
    from matplotlib.mathtext import MathTextParser

    tex = statement.subject.tex(irrep) if statement.subject.tex else tex_name(str(irrep))
    try:
        MathTextParser("path").parse(f"${tex}$")
    except ValueError:
        return tex_name(str(irrep))
    return tex

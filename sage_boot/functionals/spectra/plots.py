"""The picture of a spectrum."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from ...common.style import EXCLUDED, canvas, legend_beside
from ...statement.statement import Statement
from ..plots import label_tex
from .operators import ISOLATED, ExtremalOperator

_MARKERS = "osD^vP<>Xh"


def draw_spectrum(statement: Statement, shown: Sequence[ExtremalOperator], axes: Any) -> Any:
    """Draw each irrep with its own marker, hollow for isolated operators."""
    from matplotlib.ticker import MaxNLocator

    axes = canvas(axes)
    irreps = list(dict.fromkeys(operator.irrep for operator in shown))
    for index, (irrep, marker) in enumerate(zip(irreps, cycle(_MARKERS), strict=False)):
        own = [operator for operator in shown if operator.irrep == irrep]
        colour, aside = f"C{index % 10}", 0.4 * ((index + 0.5) / len(irreps) - 0.5)
        axes.scatter(
            [operator.spin + aside for operator in own],
            [float(operator.delta) for operator in own],
            marker=marker,
            edgecolors=colour,
            facecolors=["white" if operator.kind == ISOLATED else colour for operator in own],
        )
        axes.scatter([], [], marker=marker, color=colour, label=f"${label_tex(statement, irrep)}$")
    if any(operator.kind == ISOLATED for operator in shown):
        axes.scatter([], [], edgecolors=EXCLUDED, facecolors="white", label="isolated")
    spins = range(int(max((operator.spin for operator in shown), default=0)) + 2)
    keys = sorted(statement.model.keys(spins), key=statement.bound, reverse=True)
    bounds = {float(key.spin): float(statement.bound(key)) for key in keys}  # the lowest of each
    line = zip(*sorted(bounds.items()), strict=True)
    axes.plot(*line, color=EXCLUDED, linestyle=":", zorder=0, label="unitarity bound")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(r"$\ell$")
    axes.set_ylabel(r"$\Delta$")
    legend_beside(axes)
    return axes

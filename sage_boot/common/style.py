"""The colours and axes that all pictures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

# These stay distinct in greyscale, and for colour-blind readers.
ALLOWED = "#0072B2"
ALLOWED_FILL = "#BFDCEC"
EXCLUDED = "#8C8C8C"
UNDECIDED = "#D55E00"
UNDECIDED_FILL = "#FBE3D0"


def canvas(axes: Any = None) -> Any:
    """Return ``axes``, or those of a new figure."""
    if axes is None:
        return panels(1)[0]
    if not hasattr(axes, "add_collection"):
        raise InputError(f"axes must be matplotlib Axes, as from pyplot.subplots(), not {axes!r}.")
    return axes


def panels(count: int) -> list[Any]:
    """Return the Axes of a new figure, up to three in a row and on one scale."""
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    size = (6.4, 4.8) if count == 1 else (3.8 * columns, 3.3 * rows)
    figure = pyplot.figure(figsize=size, layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    others = (
        figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first)
        for index in range(1, count)
    )
    return [first, *others]


def triangle(side: int) -> dict[tuple[int, int], Axes]:
    """Return the Axes on and below the diagonal of a new figure, by their row and column."""
    from matplotlib import pyplot

    size = (6.4, 4.8) if side == 1 else (1.2 + 2.3 * side, 0.6 + 2.1 * side)
    figure = pyplot.figure(figsize=size, layout="constrained")
    places = ((row, column) for row in range(side) for column in range(row + 1))
    return {(i, j): figure.add_subplot(side, side, i * side + j + 1) for i, j in places}


def legend_beside(axes: Axes, sources: Sequence[Axes] = ()) -> Legend | None:
    """Put the legend of ``sources``, or else its own, to the right of ``axes``, clear of data."""
    entries: dict[str, Artist] = {}
    for source in sources or [axes]:
        handles, labels = source.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if not entries:
        return None
    legend = axes.legend(
        list(entries.values()),
        list(entries),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        fontsize="small",
        frameon=False,
    )
    figure = axes.figure
    if not figure.get_layout_engine():
        # Nothing else will make room for it, so the axes give up theirs, as for a colour bar.
        to_figure, place = figure.transSubfigure.inverted(), axes.get_position()
        edge = cell.get_position(figure.figure).x1 if (cell := axes.get_subplotspec()) else 1
        excess = legend.get_window_extent().transformed(to_figure).x1 - edge
        if 0 < excess < place.width:
            axes.set_position((place.x0, place.y0, place.width - excess, place.height))
            axes.set_in_layout(True)
    return legend

"""The colours and axes that all pictures share."""

from typing import Any

from .errors import InputError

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

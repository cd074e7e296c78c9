"""Bounds as functions of a parameter, and the ladder's bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from ....common.style import ALLOWED, ALLOWED_FILL
from ...driver.records import DECIDED, Record
from .islands import draw_points


def draw_curve(axes: Any, records: Sequence[Record], x: str, label: str | None) -> None:
    """Draw one bound. With a ``label`` it is one of several, and its allowed side is left white."""
    records = sorted(records, key=lambda record: record.point[x])
    xs = [float(record.point[x]) for record in records]
    kind = records[0].question["kind"]
    if kind == "ladder":
        draw_bands(axes, xs, [list(map(float, r.answer.numbers.values())) for r in records])
    else:
        # The excluded end of a bracket is the one that is proved. A gap breaks the line.
        name = "excluded" if kind == "max_gap" else "value"
        ys = [
            float(r.answer.numbers[name]) if r.answer.verdict == "bounded" else np.nan
            for r in records
        ]
        axes.plot(xs, ys, marker="o", markersize=3, label=label, color=None if label else ALLOWED)
        if label is None:
            limits = axes.get_ylim()
            side = limits[0] if kind.startswith("max") else limits[1]
            axes.fill_between(xs, ys, side, color=ALLOWED_FILL, linewidth=0, label="allowed")
            axes.set_ylim(limits)
    unknown = [record for record in records if record.answer.verdict not in DECIDED]
    along_the_foot = [(float(record.point[x]), 0.04) for record in unknown]
    draw_points(axes, unknown, along_the_foot, transform=axes.get_xaxis_transform())
    axes.update_datalim([(each, 0) for each in xs], updatey=False)
    axes.autoscale_view()


def draw_bands(axes: Any, xs: Sequence[float], rungs: Sequence[Sequence[float]]) -> None:
    """Fill between each two of ``f_0 < f_1 < ...`` at each x; white where a ladder has ended."""
    ends = np.full((max(map(len, rungs)), len(xs)), np.nan)
    for index, own in enumerate(rungs):
        ends[: len(own), index] = own
    for number in range(1, len(ends)):
        colour = colormaps["tab10"]((number - 1) % 10)
        label = rf"$f_{{{number - 1}}} \leq \Delta \leq f_{{{number}}}$"
        axes.fill_between(
            xs, ends[number - 1], ends[number], color=colour, alpha=0.35, linewidth=0, label=label
        )
        axes.plot(xs, ends[number], color=colour, linewidth=1.2, marker=".", markersize=3)

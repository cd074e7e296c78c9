"""Draw every result in the current folder: ``sage -python figures.py``."""

import csv
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


def grouped(rows, column):
    groups: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def numbers(rows, column):
    return [float(row[column]) for row in rows]


def ising_island(figure, rows):
    axes = figure.subplots()
    axes.fill(numbers(rows, "sigma"), numbers(rows, "epsilon"), fc="#cfe2f3", ec="#1f5fa8")
    published = Rectangle((0.5181479, 1.412615), 2e-6, 2e-5, fill=False, ec="#b3361f")
    axes.add_patch(published).set_label("The error bars of arXiv:1603.04436")
    axes.set(xlabel=r"$\Delta_\sigma$", ylabel=r"$\Delta_\epsilon$")
    axes.legend(loc="upper left")


def ising_ladders(figure, rows):
    ladders = grouped(rows, "ladder")
    figure.set_figwidth(4 * len(ladders))
    panels = figure.subplots(1, len(ladders), squeeze=False)[0]
    for axes, (name, own) in zip(panels, ladders.items(), strict=True):
        across = list(grouped(own, "epsilon"))
        found = [
            {r["epsilon"]: float(r["delta"]) for r in rung}
            for rung in grouped(own, "rung").values()
        ]
        # A band is white where its ladder has ended.
        for low, high in pairwise([rung.get(x, float("nan")) for x in across] for rung in found):
            axes.fill_between(list(map(float, across)), low, high, alpha=0.35, linewidth=0)
            axes.plot(list(map(float, across)), high, marker=".")
        axes.set(title=name, xlabel=r"$\Delta_\epsilon$", ylabel=r"$\Delta$")


def o2_slices(figure, rows):
    axes = figure.subplots()
    for t, own in grouped(rows, "t").items():
        axes.fill(numbers(own, "phi"), numbers(own, "s"), alpha=0.4, label=rf"$\Delta_t$ = {t}")
    axes.set(xlabel=r"$\Delta_\phi$", ylabel=r"$\Delta_s$")
    axes.legend()


for draw in (ising_island, ising_ladders, o2_slices):
    for path in sorted(Path().glob(f"{draw.__name__}_*.csv")):
        figure = Figure(layout="constrained")
        with path.open(newline="") as file:
            draw(figure, list(csv.DictReader(file)))
        for axes in figure.axes:
            axes.ticklabel_format(useOffset=False)
            axes.locator_params(axis="x", nbins=5)
        figure.suptitle(rf"$\Lambda$ = {int(path.stem.rpartition('_')[2])}")
        figure.savefig(path.with_suffix(".png"), dpi=120)
        print(f"Drew {path.with_suffix('.png')}.")

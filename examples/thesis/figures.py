"""Draw every result in the current folder: ``python figures.py``."""

import csv
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def grouped(rows, column):
    groups: dict[str, list[dict[str, str]]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def numbers(rows, column):
    return [float(row[column]) for row in rows]


def ising_island(figure, order):
    axes, rows = figure.subplots(), table(f"ising_island_{order}.csv")
    axes.fill(numbers(rows, "sigma"), numbers(rows, "epsilon"), fc="#cfe2f3", ec="#1f5fa8")
    published = Rectangle((0.5181479, 1.412615), 2e-6, 2e-5, fill=False, ec="#b3361f")
    axes.add_patch(published).set_label("The error bars of arXiv:1603.04436")
    axes.set(xlabel=r"$\Delta_\sigma$", ylabel=r"$\Delta_\epsilon$")
    axes.legend(loc="upper left")


def ising_ladders(figure, order):
    paths = sorted(Path().glob(f"ising_ladders_*_{order}.csv"))
    compared = Path(f"ising_spectrum_{order}.csv")
    stable = [r for r in table(compared) if r["source"] == "thesis"] if compared.exists() else []
    figure.set_figwidth(4 * len(paths))
    panels = figure.subplots(1, len(paths), sharey=True, squeeze=False)[0]
    for axes, path in zip(panels, paths, strict=True):
        name = "_".join(path.stem.split("_")[2:-1])
        ladders = {float(x): own for x, own in grouped(table(path), "epsilon").items()}
        # Bars, since nothing is known between two points, where the rungs may jump.
        width = 0.7 * min((b - a for a, b in pairwise(sorted(ladders))), default=1e-5)
        for epsilon, own in ladders.items():
            for band, (low, high) in enumerate(pairwise(numbers(own, "delta"))):
                axes.bar(epsilon, high - low, width, low, fc=f"C{band}", ec="k", lw=0.6, alpha=0.6)
        for delta in numbers([r for r in stable if r["ladder"] == name], "delta"):
            axes.axhline(delta, color="k", ls=":", lw=1)
        axes.set(title=name.replace("_", " "), xlabel=r"$\Delta_\epsilon$")
    panels[0].set(ylabel=r"$\Delta$")


def o2_slices(figure, order):
    axes = figure.subplots()
    for t, own in grouped(table(f"o2_slices_{order}.csv"), "t").items():
        axes.fill(numbers(own, "phi"), numbers(own, "s"), alpha=0.4, label=rf"$\Delta_t$ = {t}")
    axes.set(xlabel=r"$\Delta_\phi$", ylabel=r"$\Delta_s$")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


for draw in (ising_island, ising_ladders, o2_slices):
    found = Path().glob(f"{draw.__name__}_*.csv")
    for order in sorted({int(path.stem.rpartition("_")[2]) for path in found}):
        figure, image = Figure(layout="constrained"), f"{draw.__name__}_{order}.png"
        draw(figure, order)
        for axes in figure.axes:
            axes.ticklabel_format(useOffset=False)
            axes.locator_params(axis="x", nbins=5)
        figure.suptitle(rf"$\Lambda$ = {order}")
        figure.savefig(image, dpi=120)
        print(f"Drew {image}.")

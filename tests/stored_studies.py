"""A user's studies, whose stores, checkpoints and results are frozen in stored/studies_2.

To freeze a release's, run this file with that release, in a new folder.
"""

import gzip
import json
import pickle
from pathlib import Path

import sage_boot as sb

EVEN, ODD = sb.group("Z2").irreps()
SINGLE = sb.CrossingSystem(ODD.group, {"sigma": ODD})
MIXED = sb.CrossingSystem(ODD.group, {"sigma": ODD, "epsilon": EVEN})
SSE = ("sigma", "sigma", "e")
SMALL = {"d": 3, "derivatives": 3}


def single(sigma, gap=1):
    spectrum = {(EVEN, 0): sb.gap(gap)}
    return sb.Problem(SINGLE, dimensions={"sigma": sigma}, spectrum=spectrum, **SMALL)


def isolated(sigma):
    return single(sigma).replace(spectrum={(EVEN, 0): sb.point(1.4, name="e") | sb.gap(3)})


def mixed(epsilon):
    dimensions = {"sigma": 0.518, "epsilon": epsilon}
    return sb.Problem(MIXED, dimensions=dimensions, spectrum={(EVEN, 0): sb.gap(3)}, **SMALL)


def disc(x, y):
    return single("0.52", 1.3 + x**2 + y**2)


def scans(sigma="0.52", epsilon="1.41"):
    """Return a call for each kind of store, by the store's name."""
    at, own = {"sigma": sigma}, {"workers": 1, "checkpoints": 1}

    def curve(function, *bound, **options):
        return lambda store: sb.Scan(function, store, **own).curve(at, *bound, **options)

    return {
        "verdicts": lambda store: sb.Scan(single, store, **own).points(at | {"gap": 1.45}),
        "ratios": lambda store: sb.Scan(mixed, store, verdict=sb.search_ope_ratios, **own).points(
            {"epsilon": epsilon}
        ),
        "gaps": curve(single, sb.max_gap, EVEN, 0, tolerance=0.01),
        "ladders": curve(single, sb.ladder, EVEN, 0, tolerance=0.01),
        "coefficients": curve(isolated, sb.max_ope_coefficient, SSE),
        "charges": curve(single, sb.min_central_charge),
    }


def navigator(store):
    return sb.Navigator(disc, {"x": (-1, 1), "y": (-1, 1)}, store, workers=1, checkpoints=1)


def navigated(store):
    start, own = {"x": 0.6, "y": 0.1}, navigator(store)
    return {
        "navigator_row": own.evaluate(start),
        "descent": own.descend(start),
        "extents": own.extents(start, "x", tolerance=0.1),
        "boundary": own.boundary(start, resolution=0.5),
    }


def bounds():
    excluded = sb.search_ope_ratios(mixed("1.9"))
    return {
        "gap": sb.max_gap(single("0.52"), EVEN, 0, tolerance=0.01),
        "ladder": sb.ladder(single("0.52"), EVEN, 0, tolerance=0.01),
        "coefficient": sb.min_ope_coefficient(isolated("0.52"), SSE),
        "charge": sb.min_central_charge(single("0.52")),
        "allowed_ratio": sb.search_ope_ratios(mixed("1.41")),
        "excluded_ratios": excluded,
        "covering": excluded.certify(),
    }


if __name__ == "__main__":
    found = {name: call(f"{name}.db") for name, call in scans().items()}
    found |= navigated("navigator.db") | bounds()
    for name, value in found.items():
        Path(f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(value), mtime=0))
    printed = {name: repr(value) for name, value in found.items()}
    Path("printed.json").write_text(json.dumps(printed, indent=1) + "\n")

"""A user's scripts, whose stores and checkpoints are frozen in stored/release_1.

Each runs in the current folder. Frozen scans name these functions, so do not rename them.
"""

import sage_boot as sb

EVEN, ODD = sb.group("Z2").irreps()
SINGLE = sb.CrossingSystem(ODD.group, {"sigma": ODD})


def single(sigma, gap=1):
    spectrum = {(EVEN, 0): sb.gap(gap)}
    return sb.Problem(SINGLE, d=3, dimensions={"sigma": sigma}, spectrum=spectrum, derivatives=5)


def at_one_dimension(gap):
    return single("0.52", gap)


def scan(store="scan.db"):
    return sb.Scan(single, store, workers=1, checkpoints=2)


def navigator(store="navigator.db"):
    return sb.Navigator(at_one_dimension, {"gap": (1.3, 2)}, store, workers=1, checkpoints=1)


def scan_script(scan):
    curve = {"sigma": ["0.52", "0.54"], "gap": "1.3"}
    return {
        "gap_curve": scan.curve(curve, sb.max_gap, EVEN, 0, tolerance=0.05),
        "ladder_curve": scan.curve({"sigma": "0.52", "gap": 1}, sb.ladder, EVEN, 0, tolerance=0.1),
        "charge_curve": scan.curve(curve, sb.min_central_charge),
        "refined": scan.refine({"sigma": (0.52, 0.55), "gap": (1.2, 2.2)}, points=8),
        "grid": scan.grid({"sigma": ["0.525", "0.535"], "gap": ["1.25", "2"]}),
    }


def navigator_script(navigator):
    return {
        "navigator_row": navigator.evaluate({"gap": 1.9}),
        "navigator_descent": navigator.descend({"gap": 1.9}),
        "extents": navigator.extents({"gap": 1.9}),
    }


def checkpointed_script(**limits):
    return single("0.52", 2).solve(sb.EmbeddedSolver(checkpoint="checkpoints", **limits))

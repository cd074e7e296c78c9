"""An island's shadow on a plane, enclosed by the lines that touch it from all directions."""

from fractions import Fraction

import numpy as np

from ...common.errors import SageBootError
from ..parameters import Floats, Point
from .island import Island
from .steps import Aim

_SIDES = (1, 0), (0, 1), (-1, 0), (0, -1)
_CAUSES = {
    "at wall": "reaches the edge of the box. Widen the box",
    "doubtful": "needs more spins and poles",
}


def shadow(
    island: Island, plane: list[str], resolution: float, most: int
) -> tuple[list[Point], str]:
    """Return the corners of a convex polygon, anticlockwise, and why it is rough if it is."""
    box = island.space.box
    axes = np.eye(len(box.free))[[box.free.index(name) for name in plane]]
    normals = [np.array(each, float) for each in _SIDES]

    def aim(normal: Floats) -> Aim:
        return Aim(tuple(map(float, normal @ axes)))

    def line(normal: Floats) -> tuple[Floats, float] | None:
        """Without one of its slanted lines the polygon still encloses."""
        tip = island.end(aim(normal))
        if tip and tip.reply and tip.outcome == "found":
            return axes @ tip.reply.target, tip.bound
        if tuple(normal) in _SIDES or (tip and tip.outcome == "at wall"):
            cause = _CAUSES.get(tip.outcome if tip else "", "has an end that was not found")
            raise SageBootError(f"The island has no closed boundary: it {cause}.")
        return None

    lacks_lines = False
    while True:
        island.seek(list(map(aim, normals)))
        island.make_sure(seeks_lobes=len(normals) == 4)
        lines = [(normal, found) for normal in normals if (found := line(normal))]
        lacks_lines |= len(lines) < len(normals)
        normals = [normal for normal, _ in lines]
        touching, bounds = map(np.array, zip(*(found for _, found in lines), strict=True))
        # Lengths are measured where the island is round, once some tips are off its diagonal.
        spread = 2 * np.cov(touching.T, bias=True)
        frame = np.linalg.cholesky(spread + 1e-8 * np.diag(np.diag(spread)) + 1e-24 * np.eye(2))
        corners, finer = [], []
        for index, normal in enumerate(normals):
            pair = [index, (index + 1) % len(normals)]
            corners.append(np.linalg.solve([normal, normals[pair[1]]], bounds[pair]))
            finer.append(normal)
            ends = touching[pair]
            chord = ends[1] - ends[0]
            across = np.array([chord[1], -chord[0]]) / (np.linalg.norm(chord) or 1)
            # The lines' own margins are no reason for another.
            exact = np.linalg.solve(
                [normal, normals[pair[1]]], [normal @ ends[0], normals[pair[1]] @ ends[1]]
            )
            is_between = min(_turn(normal, across), _turn(across, normals[pair[1]])) > 1e-7
            is_far = across @ (exact - ends[0]) > resolution * np.linalg.norm(across @ frame)
            if is_between and is_far and aim(across.round(9)) not in island.tips:
                finer.append(across.round(9))
        if len(finer) == len(normals) or 3 * len(finer) > most:
            break
        normals = finer
    lows = [box.ranges[name][0] for name in plane]
    curve = [
        {name: low + Fraction(f"{x:.12g}") for name, low, x in zip(plane, lows, own, strict=True)}
        for own in np.array(corners) * (axes @ box.widths)
    ]
    if len(finer) > len(normals):
        return curve, f"it used its {most} points. Ask for more to go on."
    return curve, "in some directions no end was found." * lacks_lines


def _turn(first: Floats, second: Floats) -> float:
    return float(first[0] * second[1] - first[1] * second[0])

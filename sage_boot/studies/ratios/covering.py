"""Whether some quadratic forms leave a direction on which all of them are negative.

Space is cut into simplicial cones. A cone is covered if some positive sum of the forms, written in
its generators, has no negative entry; else it is split along an edge (Bundfuss and Duer, Linear
Algebra Appl. 428, 1511). Doubles find the splits and the sums, and fractions check them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.optimize import linprog, minimize

from ...common.stored import stored

Floats = NDArray[np.float64]
Form = NDArray[Any]  # symmetric, of fractions

_MOST_CONES = 20_000
# Entries below this share of a form's largest are rounding.
_NOISE = 1e-12
_ROUNDING = 1e-14  # of a sum of doubles, as a share of its terms' sizes
_SHORTEST_EDGE = 1e-12  # of a cone, as an angle
_CENTRING_STEPS = 60
_RANDOM_DIRECTIONS, _POLISHED = 2000, 3


@stored("covering")
@dataclass(frozen=True)
class Covering:
    """The cones, depth first. Each step is an edge ``(i, j)`` to halve, or the weights of a sum."""

    basis: tuple[tuple[Fraction, ...], ...]  # its columns span the first cones
    steps: tuple[tuple[int, int] | dict[int, Fraction], ...]

    @property
    def needed(self) -> list[int]:
        """The indices of the forms that take part. Later cuts make many early ones needless."""
        return sorted({index for step in self.steps if isinstance(step, dict) for index in step})

    def holds(self, forms: Sequence[Form]) -> bool:
        """Tell, exactly, whether some form is not negative on each direction."""
        basis = np.array(self.basis, object)
        if not _is_invertible(basis):
            return False
        forms = [basis.T @ form @ basis for form in forms]
        cones = [cone.astype(int).astype(object) for cone in _orthants(len(basis))]
        for step in self.steps:
            if not cones:
                return False
            cone = cones.pop()
            if isinstance(step, tuple):
                cones += _halves(cone, *step, Fraction(1, 2))
                continue
            total = sum(weight * forms[index] for index, weight in step.items())
            if not step or min(step.values()) <= 0 or (cone.T @ total @ cone < 0).any():
                return False
        return not cones


class Cuts:
    """Forms that each exclude the directions on which they are not negative.

    In ``basis``, a triangular matrix with its rows in any order, the directions that matter should
    spread over angles of order one.
    """

    def __init__(self, basis: Floats) -> None:
        self._basis = np.vectorize(Fraction, otypes=[object])(basis)
        self._forms: list[Floats] = []
        self._scales: list[Fraction] = []
        self._random = np.random.default_rng(0)

    def add(self, form: Form) -> None:
        exact = self._basis.T @ form @ self._basis
        self._scales.append(abs(exact).max() or Fraction(1))
        self._forms.append((exact / self._scales[-1]).astype(float))

    def next_direction(self) -> Floats | Covering | None:
        """Return a direction amid those that no form has cut, or why there is none, or None."""
        size = len(self._basis)
        trials = self._random.normal(size=(_RANDOM_DIRECTIONS, size))
        trials = trials[np.argsort(-self._clearance(trials))[:_POLISHED]]
        best = max(map(self._polished, trials), key=lambda each: self._clearance(each[None])[0])
        if self._clearance(best[None])[0] <= _NOISE:
            if not isinstance(found := self._subdivide(), np.ndarray):
                return found
            best = self._polished(found)
        if size > 2:
            best = _analytic_centre(np.array(self._forms), best)
        return self._basis.astype(float) @ best

    def leaves(self, direction: Floats) -> bool:
        """Tell whether no form has cut this direction."""
        own = np.linalg.solve(self._basis.astype(float), direction)
        return not self._forms or bool(self._clearance(own[None])[0] > _NOISE)

    def arc_around(self, direction: Floats) -> Floats:
        """In a plane, return a form that is positive on just the uncut arc around a direction."""
        inverse = np.linalg.inv(self._basis.astype(float))
        middle = inverse @ direction / np.linalg.norm(inverse @ direction)
        axes = np.array([middle, [-middle[1], middle[0]]])
        angles = [-np.pi / 2, np.pi / 2]
        for (a, b), (_, c) in axes @ np.array(self._forms) @ axes.T:
            angles += [np.arctan(root.real) for root in np.roots([c, 2 * b, a]) if not root.imag]
        low = max(angle for angle in angles if angle < 0)
        high = min(angle for angle in angles if angle >= 0)
        left, right = np.array([[-np.sin(low), np.cos(low)], [np.sin(high), -np.cos(high)]]) @ axes
        form = np.outer(left @ inverse, right @ inverse)
        return (form + form.T) / abs(form).max()

    def _clearance(self, directions: Floats) -> Floats:
        """Return about the angle from each direction to the nearest cut; negative inside one."""
        unit = directions / np.linalg.norm(directions, axis=1)[:, None]
        return self._distances(unit).min(axis=0)

    def _distances(self, unit: Floats) -> Floats:
        slopes = np.einsum("kab,nb->kna", self._forms, unit)
        return -(slopes * unit).sum(axis=2) / (2 * np.linalg.norm(slopes, axis=2) + _NOISE)

    def _polished(self, start: Floats) -> Floats:
        start = start / np.linalg.norm(start)
        limits = [
            {"type": "ineq", "fun": lambda x: self._distances(x[None, :-1])[:, 0] - x[-1]},
            {"type": "eq", "fun": lambda x: x[:-1] @ x[:-1] - 1},
        ]
        first = np.append(start, self._clearance(start[None]))
        options = {"maxiter": 40, "ftol": _NOISE}
        end = minimize(lambda x: -x[-1], first, method="SLSQP", constraints=limits, options=options)
        both = np.array([start, end.x[:-1]])
        return both[np.nanargmax(self._clearance(both))]

    def _subdivide(self) -> Floats | Covering | None:
        cones = list(_orthants(len(self._basis)))
        steps: list[Any] = []
        is_needed = np.zeros(len(self._forms), bool)
        upper, forms = np.triu_indices(len(self._basis)), np.array(self._forms)
        while cones and len(steps) < _MOST_CONES:
            cone = cones.pop()
            points = np.vstack([cone.sum(axis=1), cone.T])
            if (clearance := self._clearance(points)).max() > _NOISE:
                return points[clearance.argmax()]
            # All forms nearly vanish on a coefficient that the order hardly sees, so each entry
            # has its own allowance for rounding.
            rounding = _ROUNDING * abs(cone.T) @ abs(forms) @ abs(cone)
            entries = (cone.T @ forms @ cone - rounding)[:, upper[0], upper[1]]
            step: Any = _weights(entries)
            if step is None:
                unit = cone / np.linalg.norm(cone, axis=0)
                edges = np.linalg.norm(unit[:, :, None] - unit[:, None, :], axis=0)
                step = tuple(map(int, np.unravel_index(edges.argmax(), cone.shape)))
                if edges.max() < _SHORTEST_EDGE:
                    # Such a cone lies on the edge of a region that is left, or where cuts touch.
                    inside = self._polished(points[0])
                    return inside if self._clearance(inside[None])[0] > _NOISE else None
                cones += _halves(cone, step[0], step[1], 0.5)
            else:
                # Each form that takes part costs a certificate.
                adds_one = is_needed.any() and step[~is_needed].any()
                if adds_one and (fewer := _weights(entries[is_needed])) is not None:
                    step = np.zeros(len(forms))
                    step[is_needed] = fewer
                is_needed |= step > 0
                step = {k: Fraction(x) / self._scales[k] for k, x in enumerate(step) if x > 0}
            steps.append(step)
        return None if cones else Covering(tuple(map(tuple, self._basis)), tuple(steps))


def _analytic_centre(forms: Floats, direction: Floats) -> Floats:
    """Go from a direction that is left to the middle of its region, however long and thin that is.

    The middle has the largest product of the forms' values, each as a share of what it would be
    with eigenvalues of one sign.
    """
    sizes, axes = np.linalg.eigh(forms)
    unsigned = axes * abs(sizes)[:, None, :] @ axes.transpose(0, 2, 1)

    def barrier(x: Floats) -> float:
        values, wholes = -(forms @ x @ x), unsigned @ x @ x
        return float(np.log(wholes / values).sum()) if min(*values, *wholes) > 0 else np.inf

    x = direction
    for _ in range(_CENTRING_STEPS):
        x = x / np.linalg.norm(x)
        if np.isinf(height := barrier(x)):
            break
        tangents, gradient, hessian = null_space(x[None]), 0.0, 0.0
        for sign, matrices in ((1, unsigned), (-1, forms)):
            scaled = 2 * matrices / (matrices @ x @ x)[:, None, None]
            slopes = scaled @ x @ tangents
            gradient += sign * slopes.sum(axis=0)
            hessian += sign * (tangents.T @ scaled.sum(axis=0) @ tangents - slopes.T @ slopes)
        # Newton's step, turned downhill where the barrier is not convex.
        bends, own = np.linalg.eigh(hessian)
        step = -tangents @ own @ (own.T @ gradient / abs(bends).clip(1))
        trials = (x + step / 2**halvings for halvings in range(20))
        if (lower := next((y for y in trials if barrier(y) < height - 1e-3), None)) is None:
            break
        x = lower
    return x


def _is_invertible(matrix: Form) -> bool:
    """Tell whether it is triangular with a full diagonal, once its rows are put in order."""
    lengths = [max(np.flatnonzero(row), default=-1) for row in matrix]
    return sorted(lengths) == list(range(len(matrix)))


def _orthants(size: int) -> Iterator[Floats]:
    """A direction and its opposite are one, so half of them do."""
    return (np.diag([1.0, *signs]) for signs in product((1, -1), repeat=size - 1))


def _halves(cone: Any, first: int, second: int, half: Any) -> list[Any]:
    halves = [cone.copy(), cone.copy()]
    halves[0][:, first] = halves[1][:, second] = (cone[:, first] + cone[:, second]) * half
    return halves


def _weights(entries: Floats) -> Floats | None:
    """Return weights of the rows that leave no column negative, if there are any."""
    count, lowest = len(entries), entries.min(axis=1)
    if lowest.max() >= 0:
        return np.eye(count)[lowest.argmax()]
    if entries.max(axis=0).min() < 0:
        return None
    scales = abs(entries).max(axis=1)
    rows = np.hstack([-(entries / scales[:, None]).T, np.ones((entries.shape[1], 1))])
    total = [[1] * count + [0]]
    best = linprog([0] * count + [-1], rows, np.zeros(len(rows)), total, [1])
    if not best.success:
        return None
    weights = np.maximum(best.x[:-1], 0) / scales
    return weights if (weights @ entries).min() >= 0 else None

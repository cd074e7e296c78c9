"""The named families of finite groups, as permutations with fixed generators."""

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial
from typing import Any

from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap

from ...common.exact import whole
from . import gap
from .characters import FiniteGroup, check_classes, check_order

# The images of 0, 1, 2, ...
Permutation = list[int]


@dataclass(frozen=True)
class _Family:
    name: Callable[[int], str]
    tex: Callable[[int], str]
    order: Callable[[int], int]
    generators: Callable[[int], list[Permutation]]
    trace: Callable[[int, Permutation], GapElement | int]  # in the defining representation


def _cycle(points: list[int], degree: int) -> Permutation:
    following = dict(zip(points, points[1:] + points[:1], strict=True))
    return [following.get(point, point) for point in range(degree)]


def _twice_cosine(k: int, n: int) -> GapElement:
    return libgap.E(n) ** k + libgap.E(n) ** -k


def _fixed_points_less_one(n: int, images: Permutation) -> int:
    return sum(images[i] == i for i in range(n)) - 1


def _dihedral(n: int) -> list[Permutation]:
    # The corners of a polygon, and its two faces.
    return [_cycle([*range(n)], n + 2), [*(-k % n for k in range(n)), n + 1, n]]


def _dicyclic(n: int) -> list[Permutation]:
    # Point k + 2 n j is the element a^k b^j, and a generator multiplies it from the right.
    m = 2 * n
    a = [*((k + 1) % m for k in range(m)), *(m + (k - 1) % m for k in range(m))]
    b = [*(m + k for k in range(m)), *((k + n) % m for k in range(m))]
    return [a, b]


def _symmetric(n: int) -> list[Permutation]:
    return [_cycle([*range(n)], n), _cycle([*range(min(n, 2))], n)]


def _alternating(n: int) -> list[Permutation]:
    return [_cycle([*range(1 - n % 2, n)], n), _cycle([0, 1, 2], n)] if n >= 3 else []


def _hypercubic(n: int) -> list[Permutation]:
    # Points i and n + i are the two ends of axis i.
    axes = [[*images, *(n + i for i in images)] for images in _symmetric(n)]
    return [*axes, _cycle([0, n], 2 * n)]


_FAMILIES = {
    "cyclic": _Family(
        "Z{}".format,
        r"\mathbb{{Z}}_{{{}}}".format,
        lambda n: n,
        lambda n: [_cycle([*range(n)], n)],
        lambda n, images: libgap.E(n) ** images[0],
    ),
    "dihedral": _Family(
        lambda n: f"Dihedral(order={2 * n})",
        lambda n: rf"\mathrm{{Dih}}_{{{n}}}",
        lambda n: 2 * n,
        _dihedral,
        lambda n, images: _twice_cosine(images[0], n) if images[n] == n else 0,
    ),
    "dicyclic": _Family(
        lambda n: f"Q{4 * n}",
        lambda n: f"Q_{{{4 * n}}}",
        lambda n: 4 * n,
        _dicyclic,
        lambda n, images: _twice_cosine(images[0], 2 * n) if images[0] < 2 * n else 0,
    ),
    "symmetric": _Family(
        "S{}".format, "S_{{{}}}".format, factorial, _symmetric, _fixed_points_less_one
    ),
    "alternating": _Family(
        "A{}".format,
        "A_{{{}}}".format,
        lambda n: max(1, factorial(n) // 2),
        _alternating,
        _fixed_points_less_one,
    ),
    "hypercubic": _Family(
        "Hypercubic({})".format,
        r"\mathbb{{Z}}_2 \wr S_{{{}}}".format,
        lambda n: 2**n * factorial(n),
        _hypercubic,
        lambda n, images: sum((images[i] == i) - (images[i] == n + i) for i in range(n)),
    ),
}


class FamilyGroup(FiniteGroup):
    """Member ``n`` of a family: the dihedral group has order 2 n, and the dicyclic one 4 n."""

    def __init__(self, family: str, n: int) -> None:
        self._family, self._n = _FAMILIES[family], n
        name, tex = self._family.name(n), self._family.tex(n)
        super().__init__(name, tex, kind="family", family=family, n=n)
        whole(n, f"The size in {self.name}", least=1)
        if family in ("cyclic", "dihedral", "dicyclic"):
            check_classes(self.name, n // 2 if family == "dihedral" else n)
        else:  # the factorial of an absurd n would itself take long
            check_order(self.name, self._family.order(min(n, 100)))
        if family == "cyclic":
            self.keywords = ("charge",)

    def _make_gap_group(self) -> GapElement:
        generators = self._family.generators(self._n)
        return gap.permutation_group([[i + 1 for i in images] for images in generators])

    def _trace(self, element: GapElement) -> GapElement:
        images = libgap.ListPerm(element, 4 * self._n)
        return self._family.trace(self._n, [int(i) - 1 for i in images])

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> int:
        if position or not labels or tuple(labels) != self.keywords:
            return super().find_label(position, labels)
        charge = whole(labels["charge"], "A charge", -(10**9), 10**9) % self._n
        return self._only_constituent(self._constituents(lambda g: self._trace(g) ** charge))

"""Invariant tensors as diagrams: products of Kronecker deltas, which make sense for any N.

A diagram gives each index the number of its delta, counted in order of appearance. The deltas of
O(N) and U(N) have two indices, and those of S_N any number. See Binder and Rychkov,
arXiv:1911.07895.

An irrep is named by the rows of a Young diagram, and is traceless tensors with an index for each
box. Negative rows, which come last, stand for lower indices.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate, combinations

Rows = tuple[int, ...]
Diagram = tuple[int, ...]
# An operator's number of indices, and the sign of swapping two, or 0 if that is no symmetry.
Slot = tuple[int, int]


def upper_and_lower(rows: Rows) -> tuple[Rows, Rows]:
    return tuple(x for x in rows if x > 0), tuple(-x for x in reversed(rows) if x < 0)


def size(rows: Rows) -> int:
    return sum(map(abs, rows))


def slot(rows: Rows) -> Slot:
    """Return the slot of an external, which has at most two indices."""
    return size(rows), 0 if abs(sum(rows)) != 2 else 1 if len(rows) == 1 else -1


def renumbered(deltas: Iterable[Hashable]) -> Diagram:
    numbers: dict[Hashable, int] = {}
    return tuple([numbers.setdefault(delta, len(numbers)) for delta in deltas])


def split(diagram: Diagram, sizes: Iterable[int]) -> list[Diagram]:
    """Return the indices of each operator."""
    ends = list(accumulate(sizes, initial=0))
    return [diagram[ends[k] : ends[k + 1]] for k in range(len(ends) - 1)]


def joined(parts: Iterable[Sequence[int]]) -> Diagram:
    return renumbered(delta for part in parts for delta in part)


def contracted(left: Diagram, right: Diagram, count: int) -> tuple[Diagram, int]:
    """Sum over the last ``count`` indices of one and the first of the other; count the loops."""
    kept = len(left) - count
    deltas = [*left, *(delta + len(left) for delta in right)]
    for k in range(kept, len(left)):
        new, old = deltas[k], deltas[k + count]
        if new != old:
            deltas = [new if delta == old else delta for delta in deltas]
    rest = deltas[:kept] + deltas[len(left) + count :]
    return renumbered(rest), len(set(deltas)) - len(set(rest))


@lru_cache(maxsize=1 << 16)
def on_traceless(slots: tuple[Slot, ...], diagram: Diagram) -> tuple[Diagram, int]:
    """Return the least diagram that is equal on these operators up to a sign, and that sign.

    The sign is 0 if the diagram vanishes there. The least diagrams that do not are a basis.
    """
    parts = split(diagram, (count for count, _ in slots))
    if any(len(set(part)) < len(part) for part in parts) or 1 in map(diagram.count, diagram):
        return diagram, 0
    forms = [(parts, 1)]
    for k, (_, swap) in enumerate(slots):
        if swap:
            forms += [([*p[:k], p[k][::-1], *p[k + 1 :]], sign * swap) for p, sign in forms]
    signed = {(joined(form), sign) for form, sign in forms}
    least, sign = min(signed)
    return least, 0 if (least, -sign) in signed else sign


def three_point_diagrams(arrows: Sequence[Sequence[int]], only_pairs: bool) -> list[Diagram]:
    """Return the diagrams without traces, given 1, -1 or 0 for each index of each operator."""
    indices = [
        (operator, arrow) for operator, its_arrows in enumerate(arrows) for arrow in its_arrows
    ]

    def partitions(free: tuple[int, ...]) -> Iterable[dict[int, int]]:
        if not free:
            yield {}
            return
        for count in (1,) if only_pairs else (1, 2):
            for others in combinations(free[1:], count):
                delta = (free[0], *others)
                operators, directions = zip(*(indices[k] for k in delta), strict=True)
                if len(set(operators)) == len(delta) and not sum(directions):
                    for rest in partitions(tuple(k for k in free if k not in delta)):
                        yield rest | dict.fromkeys(delta, free[0])

    everything = tuple(range(len(indices)))
    return sorted(renumbered(each[k] for k in everything) for each in partitions(everything))


@cache
def young_projector(rows: Rows) -> dict[tuple[int, ...], Fraction]:
    """Return the Hermitian projector on the first standard tableau, as a sum of permutations.

    It is the joint eigenspace of the Jucys-Murphy elements with the contents as eigenvalues.
    """
    projector, start = {tuple(range(size(rows))): Fraction(1)}, 0
    for shape in upper_and_lower(rows):
        contents = [j - i for i, length in enumerate(shape) for j in range(length)]
        for k, content in enumerate(contents):
            for other in set(range(-k, k + 1)) - {content}:
                terms: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
                for order, value in projector.items():
                    terms[order] -= value * other / (content - other)
                    for j in range(start, start + k):
                        swapped = list(order)
                        swapped[j], swapped[start + k] = order[start + k], order[j]
                        terms[tuple(swapped)] += value / (content - other)
                projector = {order: value for order, value in terms.items() if value}
        start += len(contents)
    return projector


def three_point_slots(r: Rows, s: Rows, t: Rows) -> tuple[Slot, ...]:
    """A tensor from t into r x s lists the indices of t, of r and of s."""
    return (size(t), 0), slot(r), slot(s)


def intertwiner(r: Rows, s: Rows, t: Rows, diagram: Diagram, swap: bool) -> dict[Diagram, Fraction]:
    """Return a diagram with the Young symmetry of t, and with ``swap`` the places of r and s."""
    of_t, first, second = split(diagram, map(size, (t, r, s)))
    pair = (second, first) if swap else (first, second)
    slots = three_point_slots(*((s, r) if swap else (r, s)), t)
    terms: dict[Diagram, Fraction] = defaultdict(Fraction)
    for order, value in young_projector(t).items():
        least, sign = on_traceless(slots, joined([[of_t[k] for k in order], *pair]))
        terms[least] += sign * value
    return {least: value for least, value in terms.items() if value}

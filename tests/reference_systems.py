"""Systems that the tests of several subpackages share, each derived once."""

from functools import cache

import sage_boot as sb


def find_irrep(group, description):
    """Return the irrep for a description in the reference file of equation counts."""
    if description.get("trivial"):
        return group.trivial
    if "dim" not in description:
        return group.irrep(**description)
    wanted = description["dim"], description["reality"]
    return next(r for r in group.irreps()[1:] if (r.dim, r.reality) == wanted)


def described_system(case, **options):
    group = sb.group(case["group"])
    irreps = [find_irrep(group, description) for description in case["externals"]]
    return sb.CrossingSystem(group, dict(zip("abcd", irreps, strict=False)), **options)


@cache
def ising():
    group = sb.group("Z2")
    even, odd = group.irreps()
    return sb.CrossingSystem(group, {"sigma": odd, "epsilon": even})


@cache
def o2():
    group = sb.group("O(2)")
    return sb.CrossingSystem(
        group, {"s": group.trivial, "phi": group.vector, "t": group.irrep(young=[2])}
    )

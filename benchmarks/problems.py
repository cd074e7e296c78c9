"""The problems that the benchmarks share. The first release can state them too."""

import sage_boot as sb

# For each Lambda: the poles and the spins.
SIZES = {
    11: (8, [*range(21)]),
    19: (14, [*range(27), 49, 50]),
    27: (10, [*range(27), 29, 30, 33, 34, 37, 38, 41, 42, 45, 46, 49, 50]),
}


def mixed_ising(derivatives, precision=None, sigma="0.5181489", epsilon="1.412625"):
    """Sigma and epsilon as the only relevant scalars, by default at the published point."""
    poles, spins = SIZES[derivatives]
    dimensions = {"sigma": sigma, "epsilon": epsilon}
    return ising(derivatives, **dimensions).replace(spins=spins, poles=poles, precision=precision)


def ising(derivatives, sigma="0.5181489", epsilon="1.412625"):
    """The same with the default truncation."""
    even, odd = sb.group("Z2").irreps()
    return sb.Problem(
        sb.CrossingSystem(odd.group, {"sigma": odd, "epsilon": even}),
        d=3,
        dimensions={"sigma": sigma, "epsilon": epsilon},
        spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
        derivatives=derivatives,
    )


def o2(derivatives, **moved):
    """O(2) with s, phi and t, by default at the point of arXiv:1912.03324."""
    G = sb.group("O(2)")
    irreps = {"s": G.trivial, "phi": G.vector, "t": G.irrep(young=[2])}
    return sb.Problem(
        sb.CrossingSystem(G, irreps),
        d=3,
        dimensions={"s": "1.51136", "phi": "0.519088", "t": "1.23629"} | moved,
        spectrum={(irrep, 0): sb.gap(3) for irrep in irreps.values()},
        derivatives=derivatives,
    )


def o3(derivatives):
    """O(3) with s and phi, inside its island."""
    G = sb.group("O(3)")
    return sb.Problem(
        sb.CrossingSystem(G, {"s": G.trivial, "phi": G.vector}),
        d=3,
        dimensions={"s": "1.5957", "phi": "0.51928"},
        spectrum={(G.trivial, 0): sb.gap(3), (G.vector, 0): sb.gap(3)},
        derivatives=derivatives,
    )


def su4(derivatives):
    """One adjoint of SU(4), with a gap among the singlets."""
    G = sb.group("SU(4)")
    return sb.Problem(
        sb.CrossingSystem(G, {"phi": G.irrep(young=[2, 1, 1])}),
        d=3,
        dimensions={"phi": "0.6"},
        spectrum={(G.trivial, 0): sb.gap(3)},
        derivatives=derivatives,
    )

"""The 3d Ising model from the correlators of T, sigma and epsilon, as in arXiv:2411.15300.

    python examples/ising_stress_tensor.py 11            # verdicts at two points
    python examples/ising_stress_tensor.py 11 --table    # error bars, with unique externals

One point is the paper's. The other lies near the tip of the island that unique sigma and epsilon
leave at Lambda = 11. Stop it whenever you like: the next run goes on from the store.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("derivatives", nargs="?", type=int, default=7, help="Lambda (default 7)")
parser.add_argument("--other", nargs=2, default=["0.5192", "1.4205"], help="the other point")
parser.add_argument("--unique", action="store_true", help="search the OPE ratios with T too")
parser.add_argument("--table", action="store_true", help="find error bars in place of verdicts")
parser.add_argument("--tolerance", default="0.1", help="as a share of an error bar")
parser.add_argument("--workers", type=int, default=1, help="solves at once, each with its memory")
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
scalars = {"sigma": odd, "epsilon": even}
without_t = sb.CrossingSystem(G, scalars)
with_t = sb.CrossingSystem(G, {"T": sb.primary(even, spin=2, conserved=True), **scalars})


def problem(system, dimensions, **assumptions):
    return sb.Problem(
        system, d=3, dimensions=dimensions, derivatives=options.derivatives, **assumptions
    )


# Both assume that sigma and epsilon are the only relevant scalars, and that T' is above 4.
def ising(**dimensions):
    spectrum = {(..., 0, "even"): sb.gap(3), (even, 2, "even"): sb.gap(4)}
    return problem(with_t, dimensions, spectrum=spectrum)


def scalars_alone(**dimensions):
    spectrum = {(..., 0): sb.gap(3), (even, 2): sb.point(3, name="T") | sb.gap(4)}
    return problem(without_t, dimensions, spectrum=spectrum, central_charge=(0, float("inf")))


published = {"sigma": "0.518148806", "epsilon": "1.41262528"}
stem = f"ising_stress_tensor_{options.derivatives}"

if options.table:
    box = {"sigma": (0.51, 0.53), "epsilon": (1.35, 1.5)}
    navigator = sb.Navigator(
        ising, box, f"{stem}_table.sqlite", verdict=sb.search_ope_ratios, workers=options.workers
    )
    names: list[str | tuple[str, ...]] = [*box, "central_charge", ("T", "T", "epsilon")]
    table = navigator.extents(published, names, tolerance=options.tolerance)
    print(table)
    table.to_csv(f"{stem}.csv")
    print(f"Wrote {stem}.csv. The paper has c_T = 0.946538675(42).")
    # Ours is the value at helicity 0. The coefficient of V1^2 V2^2 is Delta (Delta + 2) / 12 of it.
    delta = float(published["epsilon"])
    print(f"Its lambda_TTe is {0.95331513 * 12 / (delta * (delta + 2)):.6f} in our units.")
else:
    points = [published, dict(zip(scalars, options.other, strict=True))]
    solver = sb.EmbeddedSolver(checkpoint=f"{stem}_solves")
    for function, is_unique in (scalars_alone, True), (ising, options.unique):
        name, verdict = function.__name__, sb.search_ope_ratios if is_unique else None
        scan = sb.Scan(function, f"{stem}_{name}.sqlite", verdict=verdict, solver=solver, workers=1)
        for point in points:
            [row] = scan.points([point])
            print(name, *point.values(), row.verdict, flush=True)

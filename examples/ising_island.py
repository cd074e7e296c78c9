"""The island of the 3d Ising model, in which sigma and epsilon are the only relevant scalars.

Run it with ``python examples/ising_island.py``. Stop it whenever you like: the next run
goes on from the store.
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--derivatives", type=int, default=11, help="Lambda")
parser.add_argument("--points", type=int, default=400)
parser.add_argument("--search-ratios", action="store_true", help="for a smaller island")
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})


def ising(sigma, epsilon):
    return sb.Problem(
        system,
        d=3,
        dimensions={"sigma": sigma, "epsilon": epsilon},
        spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
        derivatives=options.derivatives,
    )


published = {"sigma": 0.5181489, "epsilon": 1.412625}  # arXiv:1603.04436
box = {"sigma": (0.514, 0.526), "epsilon": (1.37, 1.47)}

stem = "ising_ratios" if options.search_ratios else "ising_island"
verdict = sb.search_ope_ratios if options.search_ratios else None
scan = sb.Scan(ising, f"{stem}.sqlite", verdict=verdict)
island = scan.refine(box, seeds=[published], points=options.points)
print(island)
print("The island is closed." if island.is_closed() else "The island is not closed.")
for name in box:
    low, high = island.allowed.span(name)
    print(f"Allowed points have {name} from {float(low):.5f} to {float(high):.5f}.")

island.to_csv(f"{stem}.csv")
axes = island.plot(zoom=True)
axes.plot(*published.values(), "*", color="black", markersize=9, zorder=4, label="3d Ising")
axes.set_title(rf"Mixed correlators of $\sigma$ and $\epsilon$, $\Lambda = {options.derivatives}$")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
axes.figure.savefig(f"{stem}.png", dpi=150)
print(f"Drew {stem}.png.")

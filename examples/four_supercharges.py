"""The largest dimension of the first scalar in Phi x Phibar, for a chiral Phi in d = 3.

The bound has a kink near Delta = 2/3, at the critical Wess-Zumino model. The rules are those of
Bobev, El-Showk, Mazac and Paulos, arXiv:1503.02081, for four supercharges in any d.
Run it with ``python examples/four_supercharges.py``.
"""

import argparse
from fractions import Fraction

import sage_boot as sb
from sage_boot import Delta, d, ell

twist = Delta - ell - d + 2  # above the unitarity bound
up = (Delta + ell) / (2 * (Delta + ell + 1))
down = ell * (ell + d - 3) / ((2 * ell + d - 4) * (2 * ell + d - 2)) * twist / (2 * (twist + 1))
top = Delta * (Delta - d + 3) / ((2 * Delta - d + 4) * (2 * Delta - d + 2))
top *= up * twist / (2 * (twist + 1))


def superblock(block, order):
    """That of <Phi Phibar Phi Phibar> for order -1, and of <Phibar Phi Phi Phibar> for 1."""
    middle = up * block.shifted(delta=1, spin=1) + down * block.shifted(delta=1, spin=-1)
    return block + order * middle + top * block.shifted(delta=2)


minus, plus = (sb.F("Phi", "Phi", "Phi", "Phi", sign=sign) for sign in (-1, 1))
square = 2 * sb.Delta_of("Phi")
rules = sb.SumRules(
    unit=[minus, minus, plus],
    sectors={
        ("neutral", "all"): sb.Sector(
            [(-1) ** ell * superblock(minus, -1), superblock(minus, 1), superblock(plus, 1)],
            bound=ell + d - 2,
        ),
        # One primary of each multiplet appears in Phi x Phi. That at d - 2 Delta_Phi is unitary
        # only up to Delta_Phi = d/4, so beyond there this bound is weaker than it need be.
        ("charged", "even"): sb.Sector(
            [0, minus, -plus],
            bound=abs(square - d + 1) + ell + d - 1,
            short=[square + ell, {0: d - square}],
        ),
    },
)


def chiral(Phi, derivatives):
    return sb.Problem(rules, d=3, dimensions={"Phi": Phi}, derivatives=derivatives)


if __name__ in ("__main__", "sage.all"):  # the second is its name under Sage 10.9's `sage`
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--derivatives", type=int, default=13, help="Lambda")
    parser.add_argument("--steps", type=int, default=15, help="values of Delta, up to 3/4")
    options = parser.parse_args()

    points = [Fraction(1, 2) + Fraction(k + 1, 4 * options.steps) for k in range(options.steps)]
    scan = sb.Scan(lambda Phi: chiral(Phi, options.derivatives), "four_supercharges.sqlite")
    curve = scan.curve({"Phi": points}, sb.max_gap, "neutral", 0, bracket=(1, 3), tolerance=1e-3)
    print(curve)

    axes = curve.plot()
    axes.plot(2 / 3, 1.910, "*", color="black", markersize=9, label="Wess-Zumino model")
    axes.set_ylabel(r"$\Delta_{\bar\Phi \Phi}$")
    axes.set_title(rf"Four supercharges, $\Lambda = {options.derivatives}$")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    axes.figure.savefig("four_supercharges.png", dpi=150)
    print("Drew four_supercharges.png.")

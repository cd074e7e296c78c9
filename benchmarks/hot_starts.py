"""Iterations along a line of ten nearby points through the Ising island, cold and hot.

python benchmarks/hot_starts.py
"""

from fractions import Fraction

from measure import print_table
from problems import mixed_ising

from sage_boot.common.exact import exact_text

POINTS = [
    (Fraction("0.5165") + step * Fraction("0.0004"), Fraction("1.398") + step * Fraction("0.0036"))
    for step in range(10)
]


def main():
    rows, previous = [], None
    for sigma, epsilon in POINTS:
        problem = mixed_ising(11, sigma=sigma, epsilon=epsilon)
        cold, previous = problem.solve(), problem.solve(start=previous)
        if cold.verdict != previous.verdict:
            raise SystemExit(f"The verdicts differ at {sigma}, {epsilon}.")
        point = f"{exact_text(sigma)}, {exact_text(epsilon)}"
        rows.append([point, cold.verdict, cold.iterations, previous.iterations])
    print_table(["Point", "Verdict", "Cold", "From the point before"], rows)
    for name, counted in (("All ten", rows), ("The nine that have a start", rows[1:])):
        cold, hot = (sum(row[column] for row in counted) for column in (2, 3))
        print(f"\n{name}: {cold} iterations cold, {hot} hot, {cold / hot:.1f} times fewer.")
    print("\nThe thesis (section 4.4) reports 10 to 20 times for excluded points, from experience.")


if __name__ == "__main__":
    main()

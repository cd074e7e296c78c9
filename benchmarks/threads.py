"""What a second thread gains, beside what the machine gives two separate processes.

python benchmarks/threads.py o2:19
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

from cold_solves import solve
from measure import machine, print_table


def wall_seconds(case, threads):
    return solve(case, SAGE_BOOT_THREADS=str(threads))[2]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", metavar="NAME:LAMBDA")
    case = parser.parse_args().case
    one, two = wall_seconds(case, 1), wall_seconds(case, 2)
    with ThreadPoolExecutor(2) as pool:
        apart = max(pool.map(wall_seconds, [case] * 2, [1] * 2)) / 2
    runs = {"One thread": one, "Two threads": two, "Two processes, for each solve": apart}
    print(machine(), end="\n\n")
    rows = ([name, f"{wall:.1f}", f"{one / wall:.2f}"] for name, wall in runs.items())
    print_table(["Run", "Wall s", "Speed"], rows)
    # By Amdahl's law two threads take (1 + s) / 2 of the time, and two processes 1 / 2.
    print(f"\nThe serial share is {two / apart - 1:.1%}.")


if __name__ == "__main__":
    main()

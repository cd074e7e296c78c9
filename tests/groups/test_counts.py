"""The characters alone give the published numbers of equations."""

import json
from collections import Counter

from reference_systems import find_irrep

import sage_boot as sb
from sage_boot.groups.base import adams


def equation_count(externals):
    real = Counter()
    for r in externals:
        real.update([r] if r.reality == "real" else [r, r.dual])
    square, of_square = Counter(), Counter()
    for r, m in real.items():
        of_square.update({t: m * k for t, k in adams(r).items()})
        for s, n in real.items():
            square.update({t: m * n * k for t, k in (r * s).items()})
    return (sum(m * m for m in square.values()) + 3 * sum(m * m for m in of_square.values())) / 4


def test_reference_counts(shared):
    for case in json.loads((shared / "reference" / "equation-counts.json").read_text()):
        group = sb.group(case["group"])
        externals = [find_irrep(group, external) for external in case["externals"]]
        assert equation_count(externals) == case["equations"], case

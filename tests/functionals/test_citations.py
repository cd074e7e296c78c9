import re

from ising_problems import EVEN, mixed, single
from pybtex.database import parse_string
from toy_model import MomentProblem

import sage_boot as sb

PLAIN = {"0807.0004", "1109.5176", "1502.02033", "1903.10522", "2006.04173", "2509.14307"}


def cited(result):
    return set(re.findall(r"eprint = \{(.*)\}", result.citations()))


def test_only_the_methods_that_were_used_are_cited():
    problem = single(derivatives=3)
    assert cited(problem.solve()) == PLAIN
    assert cited(sb.min_central_charge(problem)) - PLAIN == {"1009.2087", "1208.6449"}
    assert "1208.6449" in cited(sb.max_gap(problem, EVEN, 0, tolerance=0.5))
    assert "2006.04173" in cited(sb.ladder(problem, EVEN, 0, tolerance=0.5))
    assert {"1406.4858", "1912.03324"} <= cited(sb.search_ope_ratios(mixed(1, 3, derivatives=1)))
    toy = sb.Problem(MomentProblem(), d=2, dimensions={"a": 1}, derivatives=3)
    assert "1903.10522" not in cited(toy.solve())


def test_sdpb_is_cited_where_it_ran(sdpb):
    assert cited(single(derivatives=1).solve(sdpb)) - PLAIN == {"1909.09745"}


def test_the_entries_are_bibtex():
    entries = parse_string(
        sb.min_central_charge(single(derivatives=3)).citations(), "bibtex"
    ).entries
    thesis = entries["Go:2006.04173"]
    assert (thesis.persons["author"][0].last_names, thesis.fields["year"]) == (["Go"], "2020")
    assert len(entries) == 8

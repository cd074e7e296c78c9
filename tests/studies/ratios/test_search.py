import pickle

import pytest
from ising_problems import EEE, EVEN, LAMBDA_EEE, LAMBDA_SSE, SSE, mixed, single
from reference_systems import o2

import sage_boot as sb

# The plain problem allows this point, by adding a second operator at epsilon's dimension.
BETWEEN = "0.520", "1.426"


def test_the_ising_model_is_allowed_near_its_published_ratio():
    problem = mixed(derivatives=11)
    found = sb.search_ope_ratios(problem)
    assert found.verdict == "allowed" and found.solves <= 4
    ratio = found.ope_ratios[EEE] / found.ope_ratios[SSE]
    assert ratio == pytest.approx(LAMBDA_EEE / LAMBDA_SSE, abs=0.02)
    again = problem.replace(ope_ratios=found.ope_ratios).solve(start=found.last)
    assert again.verdict == "allowed"
    assert sb.search_ope_ratios(mixed("0.5182", "1.413", derivatives=11), start=found).solves == 1
    with pytest.raises(sb.SageBootError, match="only an exclusion"):
        found.certify()


def test_it_excludes_and_proves_a_point_that_the_plain_problem_allows():
    problem = mixed(*BETWEEN, derivatives=11)
    assert problem.solve().verdict == "allowed"
    found = pickle.loads(pickle.dumps(sb.search_ope_ratios(problem)))
    assert (found.verdict, found.ope_ratios) == ("excluded", None) and found.solves <= 10
    certificate = found.certify()
    assert certificate and certificate.covers and repr(certificate).startswith("Proved")


def test_too_few_solves_decide_nothing():
    found = sb.search_ope_ratios(mixed(*BETWEEN, derivatives=11), solves=2)
    assert found.verdict == "undecided" and "raise solves" in found.reason


def test_one_solve_does_where_no_ratio_is_open_or_none_is_needed():
    tied = mixed(derivatives=7, ope_ratios={SSE: 1, EEE: "1.457"})
    found = [sb.search_ope_ratios(each) for each in (single(), tied, mixed(epsilon=1.9))]
    assert [(x.verdict[0], x.solves) for x in found] == [("a", 1), ("a", 1), ("e", 1)]
    assert found[1].ope_ratios == tied.ope_ratios[0] and found[2].certify()


def test_known_values_stay_in_force():
    problem = mixed(derivatives=7, central_charge=(0.9, 1), ope_values={EEE: (1.5, 1.6)})
    found = sb.search_ope_ratios(problem)
    assert problem.replace(ope_ratios=found.ope_ratios).solve().verdict == "allowed"


def test_a_scan_takes_it_as_its_verdict(tmp_path):
    def problem(epsilon):
        return mixed(epsilon=epsilon, derivatives=3, spectrum={(EVEN, 0): sb.gap(3)})

    def scan(**options):
        return sb.Scan(problem, tmp_path / "store", workers=1, **options)

    rows = scan(verdict=sb.search_ope_ratios).grid({"epsilon": [1.41, 1.411, 1.9]})
    assert [(row.verdict[0], row.numbers["solves"]) for row in rows] == [
        ("a", 2),
        ("a", 1),
        ("e", 2),
    ]
    assert "lambda(sigma, sigma, epsilon)" in rows[0].numbers and rows.plot().has_data()
    assert not scan().points([{"epsilon": 1.41}])[0].numbers


def test_its_scan_is_drawn_like_a_plain_one():
    def problem(sigma, epsilon):
        return mixed(sigma, epsilon, derivatives=3, spectrum={(EVEN, 0): sb.gap(3)})

    grid = {"sigma": [0.518, 0.52], "epsilon": [1.41, 1.9]}
    plain, searched = (
        [len(each.get_paths()) for each in scan.grid(grid).plot().collections]
        for verdict in (None, sb.search_ope_ratios)
        for scan in [sb.Scan(problem, verdict=verdict, workers=1)]
    )
    assert searched == plain and len(plain) > 2  # a filled region, beside the two kinds of point


def o2_problem(s, phi, t, singlet_gap=3, derivatives=11):
    system = o2()
    gaps = {(irrep, 0): sb.gap(3) for irrep in system.externals.values()}
    gaps[system.group.trivial, 0] = sb.gap(singlet_gap)
    dimensions = {"s": s, "phi": phi, "t": t}
    return sb.Problem(system, d=3, dimensions=dimensions, spectrum=gaps, derivatives=derivatives)


@pytest.mark.slow
def test_the_o2_model_is_allowed_with_its_four_coefficients():
    found = sb.search_ope_ratios(o2_problem("1.51136", "0.519088", "1.23629"))  # arXiv:1912.03324
    assert found.verdict == "allowed" and len(found.ope_ratios) == 4


@pytest.mark.slow
def test_it_excludes_and_proves_an_o2_point_that_the_plain_problem_allows():
    problem = o2_problem("1.53", "0.6", "1.25", singlet_gap="3.7", derivatives=7)
    assert problem.solve().verdict == "allowed"
    found = sb.search_ope_ratios(problem, solves=400)
    assert found.verdict == "excluded" and found.certify().proved

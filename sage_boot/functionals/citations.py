"""BibTeX for the methods that a result rests on."""

from collections.abc import Iterable, Iterator

from ..assembly.goals import CouplingGoal
from .verdicts.finding import Finding

# By their arXiv numbers: the authors, the title, and what we take from the paper.
PAPERS = {
    "0807.0004": (
        "Rattazzi, R. and Rychkov, V. S. and Tonni, E. and Vichi, A.",
        "Bounding scalar operator dimensions in 4D CFT",
        "Bounds from linear functionals",
    ),
    "1009.2087": (
        "Poland, D. and Simmons-Duffin, D.",
        "Bounds on 4D Conformal and Superconformal Field Theories",
        "Bounds on OPE coefficients and central charges",
    ),
    "1109.5176": (
        "Poland, D. and Simmons-Duffin, D. and Vichi, A.",
        "Carving Out the Space of 4D CFTs",
        "The bootstrap as a semidefinite program",
    ),
    "1208.6449": (
        "Pappadopulo, D. and Rychkov, S. and Espin, J. and Rattazzi, R.",
        "OPE Convergence in Conformal Field Theory",
        "The check of the truncation",
    ),
    "1406.4858": (
        "Kos, F. and Poland, D. and Simmons-Duffin, D.",
        "Bootstrapping Mixed Correlators in the 3D Ising Model",
        "Mixed correlators",
    ),
    "1502.02033": (
        "Simmons-Duffin, D.",
        "A Semidefinite Program Solver for the Conformal Bootstrap",
        "Polynomial matrix programs and their interior-point method",
    ),
    "1612.08987": (
        "Kravchuk, P. and Simmons-Duffin, D.",
        "Counting Conformal Correlators",
        "The structures of operators with spin",
    ),
    "1706.07813": (
        "Karateev, D. and Kravchuk, P. and Simmons-Duffin, D.",
        "Weight Shifting Operators and Conformal Blocks",
        "The blocks of operators with spin",
    ),
    "1903.10522": (
        "Go, M. and Tachikawa, Y.",
        "autoboot: A generator of bootstrap equations with global symmetry",
        "Crossing equations from group theory",
    ),
    "1909.09745": (
        "Landry, W. and Simmons-Duffin, D.",
        "Scaling the semidefinite program solver SDPB",
        "The solver SDPB",
    ),
    "1911.07895": (
        "Binder, D. J. and Rychkov, S.",
        "Deligne Categories in Lattice Models and Quantum Field Theory, or Making Sense of $O(N)$ "
        "Symmetry with Non-integer $N$",
        "Equations for any N",
    ),
    "1912.03324": (
        "Chester, S. M. and Landry, W. and Liu, J. and Poland, D. and Simmons-Duffin, D. and "
        "Su, N. and Vichi, A.",
        "Carving out OPE space and precise $O(2)$ model critical exponents",
        "The search over OPE ratios",
    ),
    "2006.04173": (
        "Go, M.",
        "An Automated Generation of Bootstrap Equations for Numerical Study of Critical Phenomena",
        "The form of the program, hot starts, intervals and ladders",
    ),
    "2104.09518": (
        "Reehorst, M. and Rychkov, S. and Simmons-Duffin, D. and Sirois, B. and Su, N. and "
        "van Rees, B.",
        "Navigator Function for the Conformal Bootstrap",
        "The navigator",
    ),
    "2509.14307": (
        "Chang, C.-H. and Dommes, V. and Kravchuk, P. and Poland, D. and Simmons-Duffin, D.",
        "Accurate bootstrap bounds from optimal interpolation",
        "The sample points",
    ),
}
CUTTING_SURFACE, NAVIGATOR = "1912.03324", "2104.09518"


def bibtex(findings: Iterable[Finding | None], *more: str) -> str:
    """Return an entry for each method behind these findings, and for ``more`` papers."""
    used = {number for found in findings if found is not None for number in _papers(found)}
    return "\n".join(map(_entry, sorted(used.union(more))))


def _papers(found: Finding) -> Iterator[str]:
    yield from ("0807.0004", "1109.5176", "1502.02033", "2006.04173", "2509.14307")
    yield from found.statement.subject.papers
    optional = {
        "1009.2087": isinstance(found.goal, CouplingGoal),
        "1208.6449": found.has_functional,
        "1406.4858": len(found.statement.dimensions) > 1,
        "1909.09745": "SDPB" in found.solution.reason,
    }
    yield from (number for number, is_used in optional.items() if is_used)


def _entry(number: str) -> str:
    authors, title, method = PAPERS[number]
    fields = {
        "author": authors,
        "title": f"{{{title}}}",
        "year": f"20{number[:2]}",
        "eprint": number,
        "archivePrefix": "arXiv",
        "primaryClass": "hep-th",
    }
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return f"% {method}\n@article{{{authors.partition(',')[0]}:{number},\n{body}}}\n"

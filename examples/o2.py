"""The 22 crossing equations of s, phi and t in the O(2) model (section 6.2 of arXiv:2006.04173).

Run it with ``python examples/o2.py``. For a typeset page::

    python examples/o2.py --latex > o2.tex && pdflatex o2.tex
"""

import argparse

import sage_boot as sb

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("--latex", action="store_true", help="print a LaTeX document")
options = parser.parse_args()

G = sb.group("O(2)")
V, T, S3, S4 = (G.irrep(young=[n]) for n in range(1, 5))
system = sb.CrossingSystem(G, {"s": G.trivial, "phi": V, "t": T})
report = system.verify()

if options.latex:
    names = {G.trivial: "I^+", G.adjoint: "I^-", V: "V", T: "T", S3: "S^3", S4: "S^4"}
    bold = {irrep: rf"\mathbf{{{name}}}" for irrep, name in names.items()}
    print(system.with_tex_names(bold).latex_document())
else:
    print(system, report, sep="\n\n")

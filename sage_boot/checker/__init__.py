"""Verifies a proof file, with python-flint alone. docs/proofs.md has the argument.

This folder imports nothing else of sage_boot. Copy it anywhere, and run ``python -m checker FILE``.

- ``theorem.py``: what a file holds. ``reading.py`` reads it, and ``wording.py`` prints it.
- ``blocks.py``: conformal blocks, as series in z with coefficients that are rational in Delta.
- ``levels.py``: a functional on one sector, and the level from which it is positive by itself.
- ``positivity.py``: whether a matrix, or a matrix of polynomials, is positive.
- ``argument.py``: the proof by contradiction, which uses all of these.
"""

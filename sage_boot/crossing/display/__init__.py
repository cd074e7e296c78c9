"""Equations as text, as LaTeX and in the symbolic ring."""

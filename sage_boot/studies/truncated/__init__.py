"""Truncated crossing (Gliozzi, arXiv:1307.3111): a few operators, and no positivity."""

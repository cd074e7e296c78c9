"""Scalars with a global symmetry, as a model."""

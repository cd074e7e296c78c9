"""Equations in the blocks of four scalars, derived or typed, as a model."""

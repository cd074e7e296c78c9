"""Typed formulas as numbers: their Taylor coefficients, by series arithmetic in Arb."""

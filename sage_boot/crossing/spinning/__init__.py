"""Operators with spin in three dimensions with parity, as a model.

Spins and helicities are doubled wherever they are whole numbers, as in ``blocks/spinning``.
"""

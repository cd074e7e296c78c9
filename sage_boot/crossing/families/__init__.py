"""Equations for every N at once, and their values at one rational N."""

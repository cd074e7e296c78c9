"""Finite groups, whose characters and matrices come from GAP."""

"""Compact Lie groups, from their root systems. They never start GAP."""

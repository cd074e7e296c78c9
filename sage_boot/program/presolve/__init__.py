"""Removing from a program what would defeat an interior-point method."""

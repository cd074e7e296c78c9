"""Checks of a system's equations, and of a user's against them."""
